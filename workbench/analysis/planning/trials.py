"""The exact loss with any set of candidates built, and how much they can add to each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.analysis.planning.candidates import NEW, NOISE, Candidates
from workbench.analysis.planning.objective import Objective
from workbench.analysis.planning.shared_plans import SharedPlans
from workbench.engine.exact.dependence import solve_model
from workbench.model.errors import TooLargeError
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.running.budget import Budget
from workbench.model.terminals import Ends

_MOST_REMEMBERED_BYTES = 1 << 26


class Trials:
    """A set is a row of flags over the candidates. `count` sets have been tried."""

    def __init__(self, objective: Objective, candidates: Candidates, budget: Budget) -> None:
        self.objective, self.candidates, self.budget = objective, candidates, budget
        self.count = 0
        self._known: dict[bytes, Floats] = {}
        self._quiet = budget.part()
        self._synergy = np.full(len(candidates), np.nan)
        self._refused: set[str] = set()
        self.before = objective.outcome(self._quiet)
        self.plans = SharedPlans(objective, candidates, self._quiet)

    def outcomes(self, sets: Flags) -> Floats:
        """For each set, the loss and what is kept."""
        keys = [row.tobytes() for row in np.packbits(sets, axis=1)]
        if len(self._known) * (300 + len(keys[0])) > _MOST_REMEMBERED_BYTES:
            self._known.clear()
        if unknown := [i for i, key in enumerate(keys) if key not in self._known]:
            for i, outcome in zip(unknown, self._try(sets[unknown]), strict=True):
                self._known[keys[i]] = outcome
            self.count += len(unknown)
        return np.array([self._known[key] for key in keys])

    def _try(self, sets: Flags) -> Floats:
        if plan := self.plans.holding(np.logical_or.reduce(sets)):
            return plan.outcomes(sets, self._quiet)
        if len(sets) > 1:
            return np.concatenate([self._try(half) for half in np.array_split(sets, 2)])
        model = self.candidates.built(self.objective.model, np.flatnonzero(sets[0]))
        return replace(self.objective, model=model).outcome(self._quiet)[None]

    def synergy(self, rows: Ints) -> Floats:
        """For each candidate, a figure such that a set gains at most the sum of its members' own
        gains and figures. That holds whatever is built already.

        A link u-v that helps only along with others finds the network in a state that it does not
        mend alone. Such states grow rarer with all that is built, so their chance today is a bound.
        """
        for row in rows[np.isnan(self._synergy[rows])].tolist():
            self._synergy[row] = self._synergy_of(row)
        return self._synergy[rows]

    def _synergy_of(self, row: int) -> float:
        candidates, model = self.candidates, self.objective.model
        link, ends = candidates.links[row], np.array([candidates.tails[row], candidates.heads[row]])
        # The candidate counts only where its ends are up, and where it alone lifts the link.
        up, down, lift = model.up.copy(), model.down.copy(), candidates.up[row]
        up[model.link_count + ends], down[model.link_count + ends] = 1.0, 0.0
        if link != NEW:
            lift = max(down[link] - candidates.down[row], lift - up[link])
            up[link], down[link] = 0.0, 1.0
        lift *= model.up[model.link_count + ends].prod()

        def parted(question: str, asked: Ends) -> float:
            if question not in self._refused:
                try:
                    own = replace(model, ends=asked, up=up, down=down)
                    return lift * solve_model(own, self.plans.part()).unreliability * (1 + NOISE)
                except TooLargeError:
                    self.budget.check()
                    self._refused.add(question)
            return lift * (1 + NOISE)

        apart = parted("from each other", Ends(ends))
        if self.objective.demand is not None:
            # The last new link on a customer's route is enough alone, or has both ends cut off.
            neither = parted("from the sources", Ends(ends[:0], model.ends.sources, ends))
            return self.objective.total * min(neither, apart)
        alone = self.outcomes(np.arange(len(candidates))[None] == row)[0, 0]
        return max(apart - (self.before[0] - alone), 0.0) + NOISE * self.before[0]
