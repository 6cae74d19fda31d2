"""Bounds at any width, by splitting the states on witnesses (after Doulliez and Jamoulle, 1972).

A box is the states in which some components are up and some are down. If it has no witness, all of
it is unmet. Otherwise it splits into the part where the whole witness is up, which is met, and one
box for each member that can be the first to be down. Boxes below a cutoff are left undecided.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.service.question import Question
from workbench.engine.service.witness import DOWN, FREE, UP, Arcs, Scratch, find_witness
from workbench.model.failures import FailureModel
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.results.step import Interval, Step

_MET, _UNMET, _UNDECIDED = range(3)
_USED, _BLAMED = range(2)
_ARCS_PER_CALL = 200_000
_MOST_BOXES_PER_CALL = 1_000
_GROWTH = 3.0  # of the work from one pass to the next


class Odds(NamedTuple):
    """Each component's chances, and its state before anything is fixed.

    A component in the set `rivalry[c]` of exclusive groups, or -1, has the rivals from
    `rivals[set, 0]` up to `rivals[set, 1]`. None of them strikes with the probability `calm[set]`.
    """

    up: Floats
    down: Floats
    start: Ints
    rivalry: Ints
    rivals: Ints
    calm: Floats

    @classmethod
    def of(cls, model: FailureModel) -> Odds:
        rivalry, rivals = np.full(len(model.up), -1), np.empty((len(model.exclusive), 2), np.int64)
        for number, (groups, _) in enumerate(model.exclusive):
            assert (np.diff(groups) == 1).all()
            rivalry[model.first_group + groups] = number
            rivals[number] = model.first_group + groups[[0, -1]] + (0, 1)
        start = np.select([model.down == 0, model.up == 0], [UP, DOWN], FREE)
        calm = np.array([calm for _, calm in model.exclusive], dtype=np.float64)
        return cls(model.up.copy(), model.down.copy(), start, rivalry, rivals, calm)


class Boxes(NamedTuple):
    """The boxes of one pass as a tree, in which box 0 is all states.

    Box b has `component[b]` down. It has the component of box `parent[b] // 2` down too if
    `parent[b]` is odd, and otherwise up; and so on to box 0. `undecided` is the probability of each
    box that was left so, and `size[0]` how many boxes there are.
    """

    parent: Ints
    component: Ints
    undecided: Floats
    size: Ints

    @classmethod
    def with_room(cls, room: int) -> Boxes:
        parent, component = np.zeros((2, room), dtype=np.int64)
        return cls(parent, component, np.zeros(room), np.ones(1, dtype=np.int64))

    def for_drawing(self) -> Boxes:
        """Without the spare room, and with `undecided` summed up to each box."""
        own = slice(self.size[0])
        running = self.undecided[own].cumsum()
        return Boxes(self.parent[own].copy(), self.component[own].copy(), running, self.size)


class _Trail(NamedTuple):
    """The components that are fixed, in order; for each, its box and that box's probability."""

    state: Ints
    component: Ints
    box: Ints
    mass: Floats


class Decomposition:
    """`usage` is, for each link, the probability of the boxes whose witness has needed it."""

    def __init__(self, question: Question) -> None:
        self.graph, self.odds = Arcs.of(question), Odds.of(question.model)
        self._scratch = Scratch.of(self.graph)
        self._scores = np.zeros((2, len(question.model.up)))
        self.usage = self._scores[_USED, : question.model.link_count]
        self.boxes = Boxes.with_room(0)
        self.searches = 0

    def is_met_by(self, up: Flags) -> bool:
        """Whether the threshold is met with just these components up."""
        return find_witness(self.graph, np.where(up, UP, DOWN), self._scratch)

    def passes(
        self, room: int = 0, is_spent: Callable[[], bool] = lambda: False
    ) -> Generator[Step | None, None, None]:
        """Search with ever lower cutoffs until nothing is left undecided. None is a pause.

        With `room`, each pass is recorded in `boxes`, and splits no more than fit. Once the work
        `is_spent`, the pass leaves the rest undecided, and is the last.
        """
        cutoff, drop, visited_before = 1.0, 4.0, 1
        state = self.odds.start.copy()
        trail = _Trail(state, np.empty_like(state), np.empty_like(state), np.empty(len(state)))
        quota = min(_ARCS_PER_CALL // (len(self.graph.price) + 1) + 1, _MOST_BOXES_PER_CALL)
        while True:
            depth = visited = 0
            self.boxes = Boxes.with_room(room)
            sums: list[Floats] = []
            while depth or not sums:
                sums.append(np.zeros(3))
                cutoff = math.inf if is_spent() else cutoff
                depth, seen, searched = _search(
                    self.graph, self._scratch, self.odds, trail, self.boxes, cutoff, quota, depth,
                    self._scores, sums[-1],
                )  # fmt: skip
                visited, self.searches = visited + seen, self.searches + searched
                yield None
            met, unmet, undecided = map(math.fsum, np.transpose(sums))
            yield between(met, unmet, undecided, visited)
            if not undecided or cutoff == math.inf:
                return
            drop = min(max(drop * _GROWTH * visited_before / visited, 1.5), 1e3)
            cutoff, visited_before = cutoff / drop, visited


def between(met: float, unmet: float, undecided: float, size: int) -> Step:
    return Step(Interval(met, met + undecided), Interval(unmet, unmet + undecided), size)


@helper
def _chance_given(odds: Odds, state: Ints, component: int) -> tuple[float, float]:
    """That a component is up and down, given which of its rivals are. It is itself not FREE."""
    rivalry, down = odds.rivalry[component], odds.down[component]
    if rivalry < 0:
        return odds.up[component], down
    rest, lost = odds.calm[rivalry], 0.0
    for rival in range(odds.rivals[rivalry, 0], odds.rivals[rivalry, 1]):
        if state[rival] == DOWN:
            return 1.0, 0.0
        # Kahan's sum, since the errors of a witness's many groups would add up.
        term = odds.down[rival] * (state[rival] == FREE) - lost
        total = rest + term
        rest, lost = total, (total - rest) - term
    return rest / (rest + down), down / (rest + down)


@kernel
def _search(
    graph: Arcs,
    scratch: Scratch,
    odds: Odds,
    trail: _Trail,
    boxes: Boxes,
    cutoff: float,
    quota: int,
    depth: int,
    scores: Floats,
    sums: Floats,
) -> tuple[int, int, int]:
    """Go on, depth first, for `quota` searches.

    Returns the depth, which is 0 at the end, and how many boxes were met and searched. The present
    box has fixed the first `depth` components of the trail, the last of them DOWN.
    """
    state, fixed, box, masses = trail
    room, searched, visited = len(boxes.parent), 0, 0
    while searched < quota:
        mass, present = (masses[depth - 1], box[depth - 1]) if depth else (1.0, 0)
        outcome, visited = _UNDECIDED, visited + 1
        if mass >= cutoff and mass > 0 and (not room or boxes.size[0] + len(state) <= room):
            searched += 1
            outcome = _MET if find_witness(graph, state, scratch) else _UNMET
        if outcome == _UNMET:
            for place in range(depth):
                scores[_BLAMED, fixed[place]] += mass * (state[fixed[place]] == DOWN)
        elif outcome == _MET:
            first, depth = depth, _extend(graph, scratch.carried, scores, state, fixed, depth)
            for place in range(first, depth):
                scores[_USED, fixed[place]] += mass
                state[fixed[place]] = FREE
            parent = 2 * present + 1
            for place in range(first, depth):
                state[fixed[place]] = UP
                up, down = _chance_given(odds, state, fixed[place])
                masses[place], mass = mass * down, mass * up
                if room:
                    new = box[place] = boxes.size[0]
                    boxes.parent[new], boxes.component[new] = parent, fixed[place]
                    boxes.size[0], parent = new + 1, 2 * new
        elif room:
            boxes.undecided[present] = mass
        sums[outcome] += mass
        while depth and state[fixed[depth - 1]] == DOWN:
            state[fixed[depth - 1]], depth = FREE, depth - 1
        if not depth:
            break
        state[fixed[depth - 1]] = DOWN
    return depth, visited, searched


@helper
def _extend(
    graph: Arcs, carried: Floats, scores: Floats, state: Ints, fixed: Ints, depth: int
) -> int:
    """Add the witness's FREE components to the trail, and return its new depth.

    Those most often to blame go first, so that their cuts stay in one piece.
    """
    first = depth
    for arc in range(len(carried)):
        if carried[arc] > 0:
            for need in range(graph.first_need[arc], graph.first_need[arc + 1]):
                member, place = graph.needs[need], depth
                if state[member] != FREE:
                    continue
                while place > first and scores[_BLAMED, fixed[place - 1]] < scores[_BLAMED, member]:
                    fixed[place], place = fixed[place - 1], place - 1
                fixed[place], state[member], depth = member, UP, depth + 1
    return depth
