"""Bounds with groups that exclude each other: their states are cases, opened likeliest first.

A case is no better than the network that they all spare, and no worse than failure.
"""

from __future__ import annotations

import heapq
import math

from workbench.engine.bounding.bracket import Bracket, one_of
from workbench.engine.bounding.dependent.group_refinement import GroupRefinement
from workbench.engine.bounding.refinement import FIRST_EFFORT, Refinement
from workbench.engine.reduction.cases import Cases
from workbench.model.failures import FailureModel
from workbench.model.running.budget import Budget


def refinement_of(
    model: FailureModel, budget: Budget
) -> Refinement | GroupRefinement | ExclusiveRefinement:
    """The simplest search that takes this model."""
    if model.exclusive:
        return ExclusiveRefinement(Cases(model), budget)
    if model.has_groups:
        return GroupRefinement(model.problem, model.risks, budget)
    return Refinement(model.problem, budget)


class ExclusiveRefinement:
    """Like `Refinement`, for a model with exclusive groups."""

    def __init__(self, cases: Cases, budget: Budget) -> None:
        self._cases, self._budget = cases, budget
        self._chances: list[float] = cases.chances.tolist()
        self._spared = refinement_of(cases.spared, budget)
        self._ceiling = Bracket()
        self._known: list[Bracket] = []  # of the cases that have been opened
        self._waiting: list[tuple[float, int, float, Refinement | GroupRefinement]] = []
        self._on_spared = self._on_cases = 0.0

    @property
    def bracket(self) -> Bracket:
        opened = [known.meet(self._ceiling) for known in self._known]
        unopened = math.fsum(self._chances[len(opened) :])
        return one_of([*zip(self._chances, opened, strict=False), (unopened, self._ceiling)])

    @property
    def finished(self) -> bool:
        return len(self._known) == len(self._chances) and not self._waiting

    def advance(self) -> None:
        budget, case = self._budget, len(self._known)
        budget.poll()
        started, unopened = budget.elapsed, case < len(self._chances)
        if unopened and not self._spared.finished and 4 * self._on_spared < self._on_cases:
            self._spared.advance()
            self._ceiling = Bracket(best=self._spared.bracket.best)
            self._on_spared += budget.elapsed - started
            return
        urgency = self._chances[case] / (2 * FIRST_EFFORT) if unopened else -1.0
        if self._waiting and -self._waiting[0][0] > urgency:
            _, case, spent, work = heapq.heappop(self._waiting)
            work.advance()
        else:
            spent, work = 0.0, refinement_of(self._cases[case], budget)  # type: ignore[assignment]
            self._known.append(Bracket())
        known = self._known[case] = work.bracket
        seconds = budget.elapsed - started
        self._on_cases += seconds
        if not work.finished and not known.is_closed:
            urgency = self._chances[case] * known.gap / (spent + seconds + FIRST_EFFORT)
            heapq.heappush(self._waiting, (-urgency, case, spent + seconds, work))
