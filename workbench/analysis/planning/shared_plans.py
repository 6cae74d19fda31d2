"""Plans of the network with some of the candidates in it, which serve every set of those."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from workbench.analysis.planning.candidates import NEW, Candidates
from workbench.analysis.planning.objective import Objective, Plan
from workbench.model.errors import TooLargeError
from workbench.model.problem import Flags, Floats
from workbench.model.running.budget import Budget

# New links widen a plan. Past this work, and this many times that of the network as it is, several
# narrower plans are quicker.
_LIGHT_WORK = 100_000
_MOST_GROWTH = 32
_BYTES_PER_WORK = 300
_MOST_KEPT = 4
# Even finding that a plan with more new links is too heavy takes seconds.
_MOST_NEW_LINKS = 128


class SharedPlan:
    """It has room for the candidates that it `holds`."""

    def __init__(
        self, objective: Objective, candidates: Candidates, holds: Flags, budget: Budget
    ) -> None:
        self.holds, self._candidates = holds, candidates
        rows = np.flatnonzero(holds)
        # Of several upgrades of one link, the best comes last and prevails.
        self._rows = rows[np.lexsort((candidates.up[rows], -candidates.down[rows]))]
        model, self._links = candidates.placed(objective.model, self._rows)
        self._objective = replace(objective, model=model)
        self._plan = Plan(self._objective, budget)
        self.work = self._plan.work

    def outcomes(self, sets: Flags, budget: Budget) -> Floats:
        def take(part: slice) -> tuple[Floats, Floats]:
            built = sets[part][:, self._rows]
            up, down = self._objective.columns(len(built))
            for place in np.flatnonzero(built.any(axis=0)).tolist():
                row, where = self._rows[place], (self._links[place], built[:, place])
                up[where], down[where] = self._candidates.up[row], self._candidates.down[row]
            return up, down

        return self._plan.outcomes(take, len(sets), budget).T


class SharedPlans:
    """One plan for all the candidates if that is light, and else for as many at a time as are.

    `too_many` is the number of new links from which no plan is tried.
    """

    def __init__(self, objective: Objective, candidates: Candidates, budget: Budget) -> None:
        self._objective, self._candidates, self._budget = objective, candidates, budget
        self._upgrades = candidates.useful & (candidates.links != NEW)
        self._kept: list[SharedPlan] = []
        self.too_many, self._most_work = 0, _LIGHT_WORK
        with suppress(TooLargeError):
            share = budget.part(memory=budget.memory_limit / (_MOST_KEPT + 1))
            self._kept.append(SharedPlan(objective, candidates, self._upgrades, share))
            self._most_work = max(_LIGHT_WORK, _MOST_GROWTH * self._kept[0].work)
            self.too_many = _MOST_NEW_LINKS + 1

    def part(self) -> Budget:
        """A budget that refuses what is much harder than the network itself."""
        most = min(_BYTES_PER_WORK * self._most_work, self._budget.memory_limit / (_MOST_KEPT + 1))
        return self._budget.part(memory=most)

    def holding(self, rows: Flags) -> SharedPlan | None:
        """A plan with room for these candidates, unless it would be too heavy."""
        for plan in self._kept:
            if not (rows & ~plan.holds).any():
                self._kept = [plan, *(other for other in self._kept if other is not plan)]
                return plan
        count = int((rows & ~self._upgrades).sum())
        if count >= self.too_many:
            return None
        with suppress(TooLargeError):
            plan = SharedPlan(self._objective, self._candidates, rows | self._upgrades, self.part())
            if plan.work <= self._most_work:
                self._kept = [plan, *self._kept[: _MOST_KEPT - 1]]
                return plan
        self._budget.check()
        self.too_many = count - count // 5
        return None
