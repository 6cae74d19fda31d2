"""The exact loss with any set of candidates built, and how much they can add to each other."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from workbench.analysis.planning.candidates import NEW, NOISE, Candidates
from workbench.analysis.planning.objective import Objective, Plan
from workbench.engine.exact.dependence import solve_model
from workbench.model.budget import Budget
from workbench.model.errors import OutOfMemory, TooLargeError
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.terminals import Ends

# A plan that needs more is slower than solving each set's own, much narrower, network.
_MOST_SHARED_BYTES = 1 << 27
_MOST_REMEMBERED_BYTES = 1 << 26


class Trials:
    """A set is a row of flags over the candidates.

    All sets share one plan, of the network with every new link in it, unless that is too wide.
    """

    def __init__(self, objective: Objective, candidates: Candidates, budget: Budget) -> None:
        self.objective, self.candidates, self.budget = objective, candidates, budget
        self.count = 0
        self._known: dict[bytes, Floats] = {}
        self._quiet = budget.part()
        self._plan: Plan | None = None
        self._synergy: Floats | None = None
        self.before = self.outcomes(np.zeros((1, len(candidates)), dtype=np.bool_))[0]
        rows = np.flatnonzero(candidates.useful)
        # Of several upgrades of one link, the best comes last and prevails.
        self._rows = rows[np.lexsort((candidates.up[rows], -candidates.down[rows]))]
        model, self._links = candidates.placed(objective.model, self._rows)
        self._widened = replace(objective, model=model)
        self._plan = self._shared_plan()

    def _shared_plan(self) -> Plan | None:
        with suppress(TooLargeError):
            return Plan(
                self._widened, self.budget.part(self.budget.remaining / 3, _MOST_SHARED_BYTES)
            )
        return None

    @property
    def shared(self) -> bool:
        """Whether a set of many candidates costs no more to try than one of few."""
        return self._plan is not None

    def outcomes(self, sets: Flags) -> Floats:
        """For each set, the loss and what is kept."""
        keys = [row.tobytes() for row in np.packbits(sets, axis=1)]
        if len(self._known) * (300 + len(keys[0])) > _MOST_REMEMBERED_BYTES:
            self._known.clear()
        if unknown := [i for i, key in enumerate(keys) if key not in self._known]:
            self._known.update(
                zip([keys[i] for i in unknown], self._try(sets[unknown]), strict=True)
            )
            self.count += len(unknown)
        return np.array([self._known[key] for key in keys])

    def _try(self, sets: Flags) -> Floats:
        objective, candidates = self.objective, self.candidates
        if self._plan is None:
            models = (candidates.built(objective.model, np.flatnonzero(own)) for own in sets)
            return np.array([replace(objective, model=m).outcome(self._quiet) for m in models])

        def take(part: slice) -> tuple[Floats, Floats]:
            built = sets[part][:, self._rows]
            up, down = self._widened.columns(len(built))
            for place in np.flatnonzero(built.any(axis=0)).tolist():
                row, where = self._rows[place], (self._links[place], built[:, place])
                up[where], down[where] = candidates.up[row], candidates.down[row]
            return up, down

        return self._plan.outcomes(take, len(sets), self._quiet).T

    def synergy(self) -> Floats:
        """For each candidate, a figure such that a set gains at most the sum of its members' own
        gains and figures. That holds whatever is built already.

        A link u-v that helps only along with others finds the network in a state that it does not
        mend alone. Such states grow rarer with all that is built, so their chance today is a bound.
        """
        if self._synergy is None:
            found = np.full(len(self.candidates), self.objective.total)
            for row in self._rows.tolist():
                with suppress(OutOfMemory):
                    found[row] = self._synergy_of(row)
            self._synergy = found
        return self._synergy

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

        def apart(terminals: Ints, sources: Ints = ends[:0], sinks: Ints = ends[:0]) -> float:
            asked = replace(model, ends=Ends(terminals, sources, sinks), up=up, down=down)
            return lift * solve_model(asked, self._quiet).unreliability * (1 + NOISE)

        if self.objective.demand is not None:
            # The last new link on a customer's route is enough alone, or has both ends cut off.
            neither = apart(ends[:0], model.ends.sources, ends)
            return self.objective.total * min(neither, apart(ends))
        alone = self.outcomes(np.arange(len(candidates))[None] == row)[0, 0]
        return max(apart(ends) - (self.before[0] - alone), 0.0) + NOISE * self.before[0]
