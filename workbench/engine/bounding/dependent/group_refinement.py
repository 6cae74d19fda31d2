"""Bounds with shared-risk groups.

The states of the groups are disjoint cases, opened likeliest first. A family of cases that is still
closed is no better than the case with only its common groups struck, and no worse than failure.
That is tight where groups are rarely struck, and it shares the time with `CoupledCases`.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from workbench.engine.bounding.bracket import Bracket, one_of
from workbench.engine.bounding.dependent.couplings import CoupledCases, weakened
from workbench.engine.bounding.refinement import FIRST_EFFORT, Refinement
from workbench.engine.exact.dependence import solve_model
from workbench.engine.reduction.reductions import CERTAIN, Chance, in_series
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.failures import FailureModel, Group
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget

_FEW_GROUPS = 3
_FIRST_SWEEP_SECONDS = 0.3
_SHARE_FOR_SWEEPS = 0.3
_SHARE_WHEN_BEHIND = 0.15


class _Case(NamedTuple):
    """One state of all the groups, and the time that it has had."""

    mass: float
    refinement: Refinement
    spent: float


class _Family(NamedTuple):
    """Of the groups before `start`, just `struck` are; of the others, at least one is."""

    mass: float
    refinement: Refinement
    struck: tuple[int, ...]
    start: int
    prefix: float


class GroupRefinement:
    """Like `Refinement`, for a problem with risk groups."""

    def __init__(self, problem: Problem, groups: Sequence[Group], budget: Budget) -> None:
        self._budget = budget
        plain = [g for g in groups if len(g.members) == 1 or not g.up or not g.down]
        self._problem = weakened(problem, plain)
        shared = (g for g in groups if len(g.members) > 1 and g.up and g.down)
        self._groups = sorted(shared, key=lambda group: -group.down)
        # From each group on: the chances that all are spared, and that some are struck.
        self._later: list[Chance] = [CERTAIN]
        for group in reversed(self._groups):
            self._later.append(in_series((group.up, group.down), self._later[-1]))
        self._later.reverse()
        self._waiting: list[tuple[float, int, _Case | _Family]] = []
        self._closed: list[tuple[float, Bracket]] = []
        self._ticket = count()
        self._open_case((), 0, 1.0)
        self._exact: Bracket | None = None
        many = len(self._groups) > _FEW_GROUPS
        self._sweep_seconds = _FIRST_SWEEP_SECONDS if many else math.inf
        self._coupled = CoupledCases(self._problem, self._groups, budget) if many else None
        self._share_for_couplings = 0.5
        self._on_couplings = self._on_cases = 0.0

    @property
    def bracket(self) -> Bracket:
        if self._exact is not None:
            return self._exact
        known = one_of([*self._closed, *((e.mass, _bracket(e)) for _, _, e in self._waiting)])
        if self._coupled is not None:
            coupled = self._coupled.bracket
            ahead = coupled.gap < known.gap
            self._share_for_couplings = 1 - _SHARE_WHEN_BEHIND if ahead else _SHARE_WHEN_BEHIND
            known = known.meet(coupled)
        return known

    @property
    def finished(self) -> bool:
        return self._exact is not None or not self._waiting

    def advance(self) -> None:
        budget = self._budget
        budget.poll()
        started = budget.elapsed
        if self._sweep_seconds <= min(
            max(_SHARE_FOR_SWEEPS * started, _FIRST_SWEEP_SECONDS), budget.remaining / 2
        ):
            return self._try_to_solve()
        coupled, spent = self._coupled, self._on_couplings + self._on_cases
        if (
            coupled
            and not coupled.finished
            and self._on_couplings <= self._share_for_couplings * spent
        ):
            coupled.advance()
            self._on_couplings += budget.elapsed - started
        else:
            self._advance_cases()
            self._on_cases += budget.elapsed - started
        return None

    def _advance_cases(self) -> None:
        budget = self._budget
        started = budget.elapsed
        entry = heapq.heappop(self._waiting)[-1]
        if isinstance(entry, _Case):
            entry.refinement.advance()
            return self._queue(entry._replace(spent=entry.spent + budget.elapsed - started))
        group, start = self._groups[entry.start], entry.start + 1
        self._open_case((*entry.struck, entry.start), start, entry.prefix * group.down)
        return self._queue_family(entry.refinement, entry.struck, start, entry.prefix * group.up)

    def _try_to_solve(self) -> None:
        part = self._budget.part(self._sweep_seconds)
        try:
            works, fails, size, _ = solve_model(FailureModel.of(self._problem, self._groups), part)
            self._exact = Bracket((works, fails), (works, fails), size)
        except OutOfTime:
            self._sweep_seconds *= 3
        except OutOfMemory:
            self._sweep_seconds = math.inf

    def _open_case(self, struck: tuple[int, ...], start: int, prefix: float) -> None:
        certain = [Group(self._groups[number].members, 0.0, 1.0) for number in struck]
        refinement = Refinement(weakened(self._problem, certain), self._budget)
        self._queue(_Case(prefix * self._later[start][0], refinement, 0.0))
        self._queue_family(refinement, struck, start, prefix)

    def _queue_family(
        self, refinement: Refinement, struck: tuple[int, ...], start: int, prefix: float
    ) -> None:
        if start < len(self._groups):
            self._queue(_Family(prefix * self._later[start][1], refinement, struck, start, prefix))

    def _queue(self, entry: _Case | _Family) -> None:
        bracket = _bracket(entry)
        if bracket.is_closed or (isinstance(entry, _Case) and entry.refinement.finished):
            self._closed.append((entry.mass, bracket))
            return
        cost = FIRST_EFFORT + (entry.spent if isinstance(entry, _Case) else FIRST_EFFORT)
        heapq.heappush(self._waiting, (-entry.mass * bracket.gap / cost, next(self._ticket), entry))


def _bracket(entry: _Case | _Family) -> Bracket:
    known = entry.refinement.bracket
    return known if isinstance(entry, _Case) else Bracket(best=known.best, size=known.size)
