"""Bounds on the probability that a threshold is met. Several tactics share the time.

The decomposition takes any width. A sweep that sets aside its least likely states takes the whole
network if it is narrow. The same sweep of some of the links gives a lower bound, since further
links can only help. Upper bounds come from the connection, which every route and flow needs, and
for a flow from the sweep of a network whose middle is merged into one node.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from itertools import product
from typing import TypeAlias

import numpy as np

from workbench.engine.bounding.auto import auto
from workbench.engine.problems.risk_groups import UnderModel, is_plain
from workbench.engine.service.decomposition import Decomposition, between
from workbench.engine.service.grades import nested
from workbench.engine.service.minors import in_steps, one_way, round_the_ends, strip_ranks
from workbench.engine.service.question import Question
from workbench.engine.sweep.levels import Sweep
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.failures import struck_down, victims_of
from workbench.model.problem import Floats
from workbench.model.results.step import Interval, Step
from workbench.model.running.budget import Budget

#: Yields bounds that each hold on their own, and None for a pause.
Tactic: TypeAlias = Generator[Step | None, None, None]

_FIRST_BEAM, _BEAM_GROWTH = 256, 4
_LEAST_BEAM = 16  # for one state of the exclusive groups
_CARE = 5_000  # in ordering, for each state of the beam
_MOST_WORDS = 1 << 25  # choosing among a level's states cannot be interrupted
_FIRST_CORE, _CORE_GROWTH = 24, 0.3
_FIRST_ENDS = 8
_LARGEST_CORE = 0.7  # of the network; past that, the whole is little harder
_HEAD_START = 0.02  # seconds in which the decomposition settles small cases and ranks the links
_NEWS = 0.01  # the share of the gap that a result must close to count
_HANDICAP, _MOST_HANDICAP = 2.0, 8.0  # on a tactic's time, for each result in a row with no news
_SHARE_OF_MEMORY = 0.2
_SECONDS_TO_START = 0.25  # a sweep, besides a share of the time so far
_NO_NEWS = between(0.0, 0.0, 1.0, 0)


def tighten(
    question: Question, search: Decomposition, budget: Budget, patient: bool = False
) -> Generator[Step, None, str]:
    """Yield bounds that each hold on their own. The question has useful links only.

    If `patient`, time spent compiling is added to the budget.
    """
    if not search.is_met_by(question.model.up > 0):
        yield between(0.0, 1.0, 0.0, 0)
        return "exact"
    if question.any_route_will_do:
        return (yield from auto(question.connection(), budget, patient))
    passes = search.passes()
    next(passes)  # a pause, so that loading its kernel is not charged to it
    own = budget.part()
    own.seconds = math.inf if patient else own.seconds
    others = [
        _strip(question, own),
        _cores(question, search.usage, _FIRST_CORE, own),
        _whole(question, own),
        _connection(question, own),
        *([_ends(question, own)] if question.kind == "flow" else []),
    ]
    with ExitStack() as stack:
        charged = {stack.enter_context(closing(tactic)): 0.0 for tactic in others}
        yield from _in_turns({passes: -_HEAD_START, **charged}, budget, patient)
    return "exhausted"


def _in_turns(charged: dict[Tactic, float], budget: Budget, patient: bool) -> Iterator[Step]:
    """Always go on with the tactic that has been charged the least time."""
    rate, best = dict.fromkeys(charged, 1.0), np.array([0.0, -1.0, 0.0, -1.0])
    allowed = budget.seconds
    budget.seconds += patient * budget.compile_seconds
    while charged:
        budget.check()
        tactic = min(charged, key=charged.__getitem__)
        started = budget.elapsed - budget.compile_seconds
        try:
            step = next(tactic)
        except (StopIteration, OutOfMemory):
            del charged[tactic]
            continue
        finally:
            budget.seconds = allowed + patient * budget.compile_seconds
        charged[tactic] += rate[tactic] * max(budget.elapsed - budget.compile_seconds - started, 0)
        if step is not None:
            gap = _gap(best)
            best = np.maximum(best, np.r_[step.reliability, step.unreliability] * (1, -1, 1, -1))
            news = _gap(best) < (1 - _NEWS) * gap
            rate[tactic] = 1.0 if news else min(rate[tactic] * _HANDICAP, _MOST_HANDICAP)
            yield step


def _gap(merits: Floats) -> float:
    """From the side that has more digits."""
    return float(-merits[:2].sum() if merits[1] > merits[3] else -merits[2:].sum())


def _as_lower(step: Step) -> Step:
    met, unmet = step.reliability.lower, step.unreliability.upper
    return Step(Interval(met, 1.0), Interval(0.0, unmet), step.size)


def _as_upper(step: Step) -> Step:
    met, unmet = step.reliability.upper, step.unreliability.lower
    return Step(Interval(0.0, met), Interval(unmet, 1.0), step.size)


def _connection(question: Question, budget: Budget) -> Tactic:
    share = budget.part(memory=_SHARE_OF_MEMORY * budget.memory_limit)
    with closing(auto(question.connection(), share)) as steps:
        yield from map(_as_upper, steps)


def _whole(question: Question, budget: Budget) -> Tactic:
    beam = _FIRST_BEAM
    while True:
        if step := (yield from _sweep(question, beam, budget)):
            beam *= _BEAM_GROWTH
        yield step or _NO_NEWS


def _ends(question: Question, budget: Budget) -> Tactic:
    """As `_cores`, with ever more nodes round the terminals."""
    beam, count, unmet_before = _FIRST_BEAM, _FIRST_ENDS, 0.0
    while count < _LARGEST_CORE * question.model.node_count:
        step = yield from _sweep(round_the_ends(question, count), beam, budget)
        yield _as_upper(step or _NO_NEWS)
        if step is not None:
            unmet, possible = step.unreliability
            if possible - unmet > max(unmet - unmet_before, 0.0):
                beam *= _BEAM_GROWTH
            else:
                count, unmet_before = count + count // 2, unmet


def _strip(question: Question, budget: Budget) -> Tactic:
    """A long route has too many different lengths, so a strip counts them in steps."""
    is_distance = question.kind == "distance"
    question = one_way(question) if is_distance else question
    scores, size = strip_ranks(question)
    yield from _cores(question, scores, max(3 * size, _FIRST_CORE), budget, stepped=is_distance)


def _cores(
    question: Question, scores: Floats, first: int, budget: Budget, stepped: bool = False
) -> Tactic:
    """Sweep the links that score most, of which there are `first` to begin with.

    Widen the beam while it is what limits the bound, and otherwise take in more links.
    """
    beam, size, more, unmet_before = _FIRST_BEAM, 0, first, 1.0
    while more and size + more < _LARGEST_CORE * question.model.link_count:
        core = question.only(np.sort(np.argsort(-scores, kind="stable")[: size + more]))
        try:
            step = yield from _sweep(
                in_steps(core, 2 * beam**0.25) if stepped else core, beam, budget
            )
        except OutOfMemory:
            more //= 2
            continue
        yield _as_lower(step or _NO_NEWS)
        if step is None:
            more = -(-more // 2)
            continue
        certain, unmet = step.unreliability
        if unmet - certain > unmet_before - unmet and unmet > certain:
            beam *= _BEAM_GROWTH
        if unmet - certain <= max(unmet_before - certain, 0.0) / 2:
            size, unmet_before = size + more, unmet
            more = min(2 * more, round(_CORE_GROWTH * size) + 1)


def _sweep(question: Question, beam: int, budget: Budget) -> Generator[None, None, Step | None]:
    """Keep the `beam` likeliest states of each level. None if it is too soon to afford a start.

    The likeliest states of the exclusive groups share the beam, and the others are left undecided.
    """
    share = _SHARE_OF_MEMORY * budget.memory_limit
    try:
        start = budget.part(seconds=_SECONDS_TO_START + budget.elapsed / 4, memory=share)
        links = question.link_order(start, _CARE * beam)
        if not len(links):
            return between(0.0, 1.0, 0.0, 0)
        specification = nested(question.specification(links, start, decide=True), question.follows)
    except OutOfTime:
        return None
    if not is_plain(question.independent):
        specification = UnderModel(specification, question.independent)
    model, taken = question.model, max(beam // _LEAST_BEAM, 1)
    states = product(*model.exclusive_states())
    cases = [(math.prod(chance for chance, _ in state), state) for state in states]
    cases = sorted((case for case in cases if case[0]), key=lambda case: -case[0])
    sums, size = [(0.0, 0.0, chance) for chance, _ in cases[taken:]], 0
    for chance, state in cases[:taken]:
        case = struck_down(model.up, model.down, victims_of(state))
        levels = Sweep(specification, budget.part(memory=share / 2), forecast=False)
        width = max(round(beam * chance), min(beam, _LEAST_BEAM))
        undecided = yield from _truncated(levels, *case, width)
        sums.append((chance * levels.worked, chance * levels.failed, chance * undecided))
        size += levels.size
    met, unmet, undecided = map(math.fsum, zip(*sums, strict=True))
    return between(met, unmet, undecided, size)


def _truncated(levels: Sweep, up: Floats, down: Floats, beam: int) -> Generator[None, None, float]:
    """Sweep to the end, and return the probability that was set aside."""
    specification, undecided = levels.specification, 0.0
    for level, component in enumerate(specification.variables.tolist()):
        if levels.count * specification.words(level) > _MOST_WORDS:
            raise OutOfMemory
        levels.advance(up[component], down[component])
        if not levels.count:
            break
        if levels.count > beam:
            states, weights = levels.open_states()
            ranks = np.argpartition(weights, -beam)
            undecided += float(weights[ranks[:-beam]].sum())
            levels.replace(states[ranks[-beam:]], weights[ranks[-beam:]])
        yield None
    return undecided
