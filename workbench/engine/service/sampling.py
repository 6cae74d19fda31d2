"""Monte Carlo for a threshold: decide the likely boxes, and draw states from the others alone.

Each draw is a plain trial, so a binomial interval is exact however rare failure is. It is scaled by
the probability that is left undecided, and so lies within guaranteed bounds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sampling.arc_sampling import RandomState, uniform
from workbench.engine.service.decomposition import Boxes, Decomposition, Odds
from workbench.engine.service.question import Question
from workbench.engine.service.witness import DOWN, FREE, UP, Arcs, Scratch, find_witness
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

_ARCS_PER_BATCH = 1_000_000
_MOST_SEARCHES, _MOST_ARCS_SEARCHED = 20_000, 100_000_000
_SEARCHES_ON_TRIAL = 300  # after these, the decomposition stops unless it has decided much
_MOST_BOXES, _BYTES_PER_BOX = 400_000, 80
_SHARE_OF_TIME = 0.3
_HASTE = 1.1  # on the distance to go, so that the search follows one of many equal routes


@dataclass(frozen=True, eq=False)
class Strata:
    """The probabilities proved `met` and `unmet`, and a sampler of the `undecided` rest."""

    met: float
    unmet: float
    undecided: float
    _graph: Arcs
    _odds: Odds
    _boxes: Boxes

    @classmethod
    def of(cls, question: Question, budget: Budget, decompose: bool = True) -> Strata:
        """The work is counted, and not timed, unless it takes much of the budget."""
        patient = Budget()  # which can be cancelled, but has no end
        question = question.only(question.useful_links(patient))
        search = Decomposition(question)
        graph, odds, boxes = search.graph, search.odds, _everything()
        # Any witness will do for a sample, so its search heads straight for the target.
        graph = graph._replace(price=0 * graph.price, guide=_HASTE * graph.guide)
        if not search.is_met_by(odds.up > 0):
            return cls(0.0, 1.0, 0.0, graph, odds, boxes)
        if search.is_met_by(odds.down == 0):
            return cls(1.0, 0.0, 0.0, graph, odds, boxes)
        best = cls(0.0, 0.0, 1.0, graph, odds, boxes)
        best(0, np.random.default_rng(0), patient)  # so that no batch waits for the compiler
        most = min(_MOST_SEARCHES, _MOST_ARCS_SEARCHED // len(graph.price))

        def is_spent() -> bool:
            hopeless = search.searches > _SEARCHES_ON_TRIAL and best.undecided > 0.9
            late = patient.elapsed - patient.compile_seconds > _SHARE_OF_TIME * budget.seconds
            return hopeless or late or search.searches > most

        room = int(min(_MOST_BOXES, budget.memory_limit / _BYTES_PER_BOX)) + 1
        for step in search.passes(room, is_spent) if decompose else ():
            patient.check()
            if step is not None and (left := float(search.boxes.undecided.sum())) < best.undecided:
                proved = step.reliability.lower, step.unreliability.lower
                best = cls(*proved, left, graph, odds, search.boxes.for_drawing())
        return best

    @property
    def batch(self) -> int:
        """A number of samples that takes a moment."""
        return max(1, _ARCS_PER_BATCH // (len(self._graph.price) + len(self._odds.up)))

    def __call__(self, samples: int, rng: np.random.Generator, budget: Budget) -> float:
        """The share of so many undecided states that are unmet."""
        budget.check()
        state = rng.integers(2**64, size=1, dtype=np.uint64)
        unmet = _count_unmet(
            self._graph, Scratch.of(self._graph), self._odds, self._boxes, samples, state,
            np.empty_like(self._odds.start), np.empty(0),
        )  # fmt: skip
        return unmet / max(samples, 1)


def arcs_used(graph: Arcs, odds: Odds, samples: int, state: RandomState) -> Floats:
    """For each arc, how many witnesses use it in so many random states."""
    usage, scratch = np.zeros(len(graph.price)), Scratch.of(graph)
    _count_unmet(graph, scratch, odds, _everything(), samples, state, odds.start.copy(), usage)
    return usage


def _everything() -> Boxes:
    boxes = Boxes.with_room(1)
    boxes.undecided[0] = 1.0
    return boxes


@kernel
def _count_unmet(
    graph: Arcs,
    scratch: Scratch,
    odds: Odds,
    boxes: Boxes,
    samples: int,
    random: RandomState,
    state: Ints,
    usage: Floats,
) -> int:
    """The boxes are `for_drawing`. A component that is drawn to be up is left FREE."""
    unmet, running = 0, boxes.undecided
    for _ in range(samples):
        for component in range(len(state)):
            state[component] = odds.start[component]
        box, last, drawn, known = 0, len(running) - 1, uniform(random) * running[-1], DOWN
        while box < last:
            middle = (box + last) // 2
            box, last = (box, middle) if running[middle] > drawn else (middle + 1, last)
        while box:
            state[boxes.component[box]] = known
            box, known = boxes.parent[box] >> 1, DOWN if boxes.parent[box] & 1 else UP
        for rivalry in range(len(odds.calm)):
            _strike_one(odds, state, rivalry, uniform(random))
        for component in range(len(state)):
            if state[component] == FREE and uniform(random) < odds.down[component]:
                state[component] = DOWN
        if find_witness(graph, state, scratch):
            for arc in range(len(usage)):
                usage[arc] += scratch.carried[arc] > 0
        else:
            unmet += 1
    return unmet


@helper
def _strike_one(odds: Odds, state: Ints, rivalry: int, drawn: float) -> None:
    """Settle a set of exclusive groups, given those of them that the box has fixed."""
    rivals, total, struck = range(odds.rivals[rivalry, 0], odds.rivals[rivalry, 1]), 0.0, False
    for rival in rivals:
        total += odds.down[rival] * (state[rival] == FREE)
        struck |= state[rival] == DOWN
    left = -1.0 if struck else drawn * (total + odds.calm[rivalry])
    for rival in rivals:
        if state[rival] == FREE:
            state[rival] = DOWN if 0 <= left < odds.down[rival] else UP
            left -= odds.down[rival]
