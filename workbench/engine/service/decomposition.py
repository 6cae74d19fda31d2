"""Bounds at any width, by splitting the states on witnesses (after Doulliez and Jamoulle, 1972).

A box is the states in which some components are up and some are down. If it has no witness, all of
it is unmet. Otherwise it splits into the part where the whole witness is up, which is met, and one
box for each member that can be the first to be down. Boxes below a cutoff are left undecided.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from workbench.engine.graphs.arc_network import Digraph
from workbench.engine.runtime.compile import kernel
from workbench.engine.service.question import Question
from workbench.engine.service.witness import DOWN, FREE, UP, Arcs, Scratch, find_flow, find_route
from workbench.model.problem import Floats, Ints
from workbench.model.step import Interval, Step

_MET, _UNMET, _UNDECIDED = range(3)
_USED, _BLAMED = range(2)
_ARCS_PER_CALL = 200_000
_MOST_BOXES_PER_CALL = 1_000
_GROWTH = 3.0  # of the work from one pass to the next
_DETOUR = 0.3  # the share of the spare length that is worth spending to avoid one usual link


class Decomposition:
    """`usage` is, for each link, the probability of the boxes whose witness has needed it."""

    def __init__(self, question: Question) -> None:
        self._problem = problem = question.problem
        self._is_flow = question.kind == "flow"
        self._graph = _arcs_of(question)
        self._scratch = Scratch.of(len(self._graph.onward), len(self._graph.weight))
        self._scores = np.zeros((2, problem.component_count))
        self.usage = self._scores[_USED, : problem.link_count]

    def is_met_by(self, up: np.ndarray) -> bool:
        """Whether the threshold is met with just these components up."""
        find = find_flow if self._is_flow else find_route
        return find(self._graph, np.where(up, UP, DOWN), self._scratch)

    def passes(self) -> Iterator[Step | None]:
        """Search with ever lower cutoffs until nothing is left undecided. None is a pause."""
        problem, cutoff, drop, boxes_before = self._problem, 1.0, 4.0, 1
        state = np.select([problem.down == 0, problem.up == 0], [UP, DOWN], FREE)
        trail, before = np.empty(len(state), dtype=np.int64), np.empty(len(state))
        quota = min(_ARCS_PER_CALL // (len(self._graph.weight) + 1) + 1, _MOST_BOXES_PER_CALL)
        while True:
            depth = boxes = 0
            sums: list[Floats] = []
            while depth or not sums:
                sums.append(np.zeros(3))
                depth, visited = _search(
                    self._graph, self._scratch, self._is_flow, problem.up, problem.down, cutoff,
                    quota, state, trail, before, depth, self._scores, sums[-1],
                )  # fmt: skip
                boxes += visited
                yield None
            met, unmet, undecided = map(math.fsum, np.transpose(sums))
            yield between(met, unmet, undecided, boxes)
            if not undecided:
                return
            drop = min(max(drop * _GROWTH * boxes_before / boxes, 1.5), 1e3)
            cutoff, boxes_before = cutoff / drop, boxes


def between(met: float, unmet: float, undecided: float, size: int) -> Step:
    return Step(Interval(met, met + undecided), Interval(unmet, unmet + undecided), size)


def _arcs_of(question: Question) -> Arcs:
    problem, limit = question.problem, question.limit
    graph = Digraph.of(problem)
    source = int(problem.terminals[0])
    target = int(np.flatnonzero(graph.origin == problem.terminals[-1])[-1])  # its exit, if it fails
    price = graph.lengths / (graph.lengths.mean() if len(graph.lengths) else 1.0)
    if question.kind == "flow":
        at_nodes, onward = np.inf, np.zeros(graph.node_count)
    else:
        at_nodes, onward = 0.0, question.distances(-1)[graph.origin]
        limit = min(limit, 2 * float(question.scale.units.sum()))
        price *= _DETOUR * max(limit - onward[source], 0.0)
    weight = np.append(question.scale.units, np.full(problem.node_count, at_nodes))[graph.component]
    arrays = graph.offsets, graph.arcs, graph.ends, graph.component
    return Arcs(*arrays, weight, price, onward, source, target, limit)


@kernel
def _search(
    graph: Arcs,
    scratch: Scratch,
    is_flow: bool,
    up: Floats,
    down: Floats,
    cutoff: float,
    quota: int,
    state: Ints,
    trail: Ints,
    before: Floats,
    depth: int,
    scores: Floats,
    sums: Floats,
) -> tuple[int, int]:
    """Go on, depth first, for `quota` searches. Return the depth, 0 at the end, and the boxes met.

    The present box has fixed the components `trail[:depth]`, the last of them DOWN. `before` is the
    probability of the box in which each was fixed.
    """
    searched = visited = 0
    while searched < quota:
        mass = before[depth - 1] * down[trail[depth - 1]] if depth else 1.0
        outcome, visited = _UNDECIDED, visited + 1
        if mass >= cutoff and mass > 0:
            searched += 1
            found = (
                find_flow(graph, state, scratch) if is_flow else find_route(graph, state, scratch)
            )
            outcome = _MET if found else _UNMET
        if outcome == _UNMET:
            for place in range(depth):
                scores[_BLAMED, trail[place]] += mass * (state[trail[place]] == DOWN)
        elif outcome == _MET:
            first = depth
            for arc in range(len(graph.component)):
                member = graph.component[arc]
                if scratch.carried[arc] > 0 and state[member] == FREE:
                    # Those most often to blame go first, so that their cuts stay in one piece.
                    place = depth
                    while (
                        place > first
                        and scores[_BLAMED, trail[place - 1]] < scores[_BLAMED, member]
                    ):
                        trail[place], place = trail[place - 1], place - 1
                    trail[place], state[member], depth = member, UP, depth + 1
                    scores[_USED, member] += mass
            for place in range(first, depth):
                before[place], mass = mass, mass * up[trail[place]]
        sums[outcome] += mass
        while depth and state[trail[depth - 1]] == DOWN:
            state[trail[depth - 1]], depth = FREE, depth - 1
        if not depth:
            break
        state[trail[depth - 1]] = DOWN
    return depth, visited
