"""A failure model that is planned once, and then evaluated at any probabilities."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE
from workbench.engine.diagrams.conditioning import Conditionals, settled_pairs
from workbench.engine.exact.plans import Branching, Line, plan
from workbench.engine.joins.networks import Joined
from workbench.engine.joins.recording import Recording, record
from workbench.engine.reduction.blocks import relevant_links
from workbench.engine.sweep.specification import FAILS, WORKS
from workbench.model.budget import Budget
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats

# Twice a float's digits, less what long sums can cost, leave five in a difference this small.
_NOISE = 1e-24


@dataclass(frozen=True, eq=False)
class Circuit:
    """A recorded tree of joins, in place of a diagram. Components are numbered as in the model."""

    joined: Joined
    recording: Recording

    @classmethod
    def of(cls, model: FailureModel, chosen: Branching, budget: Budget) -> Circuit:
        # The links that stand for an AnyOf are no components: they come last, and are always up.
        component = np.full(model.shape.component_count + len(model.members), len(model.up))
        component[model.variables] = np.arange(len(model.up))
        joined = chosen.joined._replace(components=component[chosen.joined.components])
        return cls(joined, record(joined.specification, chosen.tree, budget))

    def leaves(self, up: Floats, down: Floats, budget: Budget) -> Floats:
        """As `Evaluator.leaves`: rows FALSE and TRUE, and a column for each of `up` and `down`."""
        return self._seeds @ self.recording.evaluate(self._weights(up, down), budget)

    def conditionals(self, up: Floats, down: Floats, budget: Budget) -> Conditionals:
        """As for a diagram. A difference below 1e-24 of the smaller outcome is taken as 0."""
        root, slopes = self.recording.gradients(self._weights(up, down), self._seeds, budget)
        overall = self._seeds @ root[:, 0]
        starts = self.recording.leaf_starts
        components, ups = self.joined.components[starts[:-1]], self.joined.ups
        # A leaf with no row for being down is that of a component that cannot fail of itself.
        tested = ~np.logical_and.reduceat(ups, starts[:-1])
        given = np.tile(overall, (2, len(up), 1))
        for state, rows in enumerate((~ups, ups)):
            sums = np.add.reduceat(slopes[:, :, 0] * rows, starts[:-1], axis=1)
            given[state, components[tested]] = sums.T[tested]
        signed = (slopes * np.where(ups, 1.0, -1.0)[:, None]).reshape(2, -1).tolist()
        birnbaum = np.zeros(len(up))
        for leaf in np.flatnonzero(tested).tolist():
            # Of Q0 - Q1 and R1 - R0, the one between the smaller numbers.
            q0, r1 = given[0, components[leaf], FALSE], given[1, components[leaf], TRUE]
            side, sign = (FALSE, -1) if q0 < r1 else (TRUE, 1)
            gap = sign * math.fsum(signed[side][2 * starts[leaf] : 2 * starts[leaf + 1]])
            birnbaum[components[leaf]] = gap if gap > _NOISE * min(q0, r1) else 0.0
        if_down, if_up = settled_pairs(given)
        return Conditionals(settled_pairs(overall), if_down, if_up, birnbaum)

    @property
    def _seeds(self) -> Floats:
        return np.equal.outer((FAILS, WORKS), self.recording.fates).astype(np.float64)

    def _weights(self, up: Floats, down: Floats) -> Floats:
        always = np.ones((1, *up.shape[1:]))
        return self.joined.weights(np.concatenate((up, always)), np.concatenate((down, 0 * always)))


def plan_model(
    model: FailureModel, budget: Budget, effort: float = 1.0, fixed: bool = False
) -> Line | Branching | None:
    """A plan for `model.shape` with no reductions, or None if there is nothing to sweep.

    If the probabilities are `fixed`, a node that is fallible but perfect costs a tree little.
    """
    rare = None
    if fixed:
        perfect = model.problem.down == 0
        for group in model.members:
            perfect[model.variables[group]] = False
        rare = perfect[model.problem.link_count :]
    model = model.without_exclusive_groups()
    shape = model.shape
    links = relevant_links(shape, budget)
    if links is None or not len(links):
        return None
    fallible, own = np.zeros(shape.component_count, dtype=np.bool_), slice(model.first_group)
    fallible[model.variables[own]] = model.fallible[own]
    members = [model.variables[group] for group in model.members]
    return plan(shape, links, budget, effort, fallible, members, rare)
