"""Ever tighter bounds on the probability that a threshold is met. Three tactics share the time.

The decomposition takes any width. A sweep that sets aside its least likely states takes the whole
network if it is narrow. The same sweep of the links that witnesses use most gives a lower bound,
since further links can only help.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from workbench.engine.bounding.auto import auto
from workbench.engine.service.decomposition import Decomposition, between
from workbench.engine.service.question import Question
from workbench.engine.sweep.levels import Sweep
from workbench.model.budget import Budget
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.failures import FailureModel
from workbench.model.step import Interval, Step

_FIRST_BEAM, _BEAM_GROWTH = 256, 4
_CARE = 5_000  # in ordering, for each state of the beam
_MOST_WORDS = 1 << 25  # choosing among a level's states cannot be interrupted
_FIRST_CORE, _CORE_GROWTH = 24, 0.3
_LARGEST_CORE = 0.7  # of the links; past that, the whole is little harder
_HEAD_START = 0.02  # seconds in which the decomposition settles small cases and ranks the links
_HANDICAP = 4.0  # on the time of a tactic whose last result was no news


def tighten(
    question: Question, search: Decomposition, budget: Budget
) -> Generator[Step, None, str]:
    """Yield bounds that each hold on their own. The question has useful links only."""
    if not search.is_met_by(question.problem.up > 0):
        yield between(0.0, 1.0, 0.0, 0)
        return "exact"
    if question.any_route_will_do:
        return (yield from auto(FailureModel.of(question.problem), budget))
    passes = search.passes()
    next(passes)  # a pause, so that loading its kernel is not charged to it
    charged = {passes: -_HEAD_START}
    charged |= dict.fromkeys((_whole(question, budget), _cores(question, search, budget)), 0.0)
    rate, best = dict.fromkeys(charged, 1.0), np.array([0.0, -1.0, 0.0, -1.0])
    while charged:
        budget.check()
        tactic, started = min(charged, key=charged.__getitem__), budget.elapsed
        try:
            step = next(tactic)
        except (StopIteration, OutOfMemory):
            del charged[tactic]
            continue
        charged[tactic] += rate[tactic] * (budget.elapsed - started)
        if step is not None:
            merits = np.array([*step.reliability, *step.unreliability]) * (1, -1, 1, -1)
            rate[tactic] = 1.0 if (merits > best).any() else _HANDICAP
            best = np.maximum(best, merits)
            yield step
    return "exhausted"


def _whole(question: Question, budget: Budget) -> Iterator[Step | None]:
    beam = _FIRST_BEAM
    while True:
        if step := (yield from _sweep(question, beam, budget)):
            beam *= _BEAM_GROWTH
        yield step


def _cores(question: Question, search: Decomposition, budget: Budget) -> Iterator[Step | None]:
    """Widen the beam while it is what limits the bound, and otherwise take in more links."""
    beam, size, more, unmet_before = _FIRST_BEAM, 0, _FIRST_CORE, 1.0
    while more and size + more < _LARGEST_CORE * question.problem.link_count:
        core = question.only(np.sort(np.argsort(-search.usage, kind="stable")[: size + more]))
        try:
            step = yield from _sweep(core, beam, budget)
        except OutOfMemory:
            more //= 2
            continue
        if step is None:
            more = -(-more // 2)
            yield None
            continue
        certain, unmet = step.unreliability
        yield Step(Interval(step.reliability.lower, 1.0), Interval(0.0, unmet), step.size)
        if unmet - certain > unmet_before - unmet and unmet > certain:
            beam *= _BEAM_GROWTH
        if unmet - certain <= max(unmet_before - certain, 0.0) / 2:
            size, unmet_before = size + more, unmet
            more = min(2 * more, round(_CORE_GROWTH * size) + 1)


def _sweep(question: Question, beam: int, budget: Budget) -> Generator[None, None, Step | None]:
    """Keep the `beam` likeliest states of each level. None if it is too soon to afford a start."""
    share = budget.memory_limit / 2
    try:
        start = budget.part(seconds=0.25 + budget.elapsed / 2, memory=share)
        links = question.link_order(start, _CARE * beam)
        if not len(links):
            return between(0.0, 1.0, 0.0, 0)
        specification = question.specification(links, start, decide=True)
    except OutOfTime:
        return None
    levels = Sweep(specification, budget.part(memory=share / 2), forecast=False)
    problem, undecided = question.problem, 0.0
    for level, component in enumerate(specification.variables.tolist()):
        if levels.count * specification.words(level) > _MOST_WORDS:
            raise OutOfMemory
        levels.advance(problem.up[component], problem.down[component])
        if not levels.count:
            break
        if levels.count > beam:
            states, weights = levels.open_states()
            ranks = np.argpartition(weights, -beam)
            undecided += float(weights[ranks[:-beam]].sum())
            levels.replace(states[ranks[-beam:]], weights[ranks[-beam:]])
        yield None
    return between(levels.worked, levels.failed, undecided, levels.size)
