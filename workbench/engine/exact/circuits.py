"""A failure model that is planned once, and then evaluated at any probabilities."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE
from workbench.engine.diagrams.conditioning import Conditionals, settled_pairs
from workbench.engine.exact.plans import QUICK_SEARCH, Branching, Line, Planner
from workbench.engine.exact.trimming import is_worth_trimming, trim
from workbench.engine.joins.networks import Joined
from workbench.engine.joins.recording import Recording, record
from workbench.engine.reduction.blocks import relevant_links
from workbench.engine.sweep.specification import FAILS, WORKS
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

# Twice a float's digits, less what long sums can cost, leave five in a difference this small.
_NOISE = 1e-24
# Trimming may cost this share of the smaller outcome, and must leave a difference five digits.
_TRIMMED_SHARE, _CLEAR_OF_LOSS = 1e-20, 1e5
_DEAR_CIRCUIT = 2e8


@dataclass(frozen=True, eq=False)
class Circuit:
    """A recorded tree of joins, in place of a diagram. Components are numbered as in the model."""

    joined: Joined
    recording: Recording
    #: Perfect terminals that the tree leaves out. Their failure needs no working out.
    vital: Ints

    @classmethod
    def of(
        cls, model: FailureModel, chosen: Branching, budget: Budget, floor: float = 0.0
    ) -> Circuit:
        """With a `floor`, it is trimmed, and serves the model's own probabilities alone."""
        joined = _renumbered(chosen.joined, model)
        weights = _weights(joined, model.up, model.down) if floor else None
        vital = np.setdiff1d(model.link_count + model.ends.terminals, joined.components)
        recording = record(joined.specification, chosen.tree, budget, weights, floor)
        return cls(joined, recording, vital[model.fallible[vital]])

    def leaves(self, up: Floats, down: Floats, budget: Budget) -> Floats:
        """As `Evaluator.leaves`: rows FALSE and TRUE, and a column for each of `up` and `down`."""
        return self._seeds @ self.recording.evaluate(_weights(self.joined, up, down), budget)

    def conditionals(self, up: Floats, down: Floats, budget: Budget) -> Conditionals:
        """As for a diagram. A difference that the precision or the trimming could blur is 0."""
        root, slopes = self.recording.gradients(
            _weights(self.joined, up, down), self._seeds, budget
        )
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
        if self.recording.lost:
            birnbaum[birnbaum * np.minimum(up, down) < _CLEAR_OF_LOSS * self.recording.lost] = 0.0
        given[0, self.vital], birnbaum[self.vital] = (1.0, 0.0), settled_pairs(overall)[TRUE]
        if_down, if_up = settled_pairs(given)
        return Conditionals(settled_pairs(overall), if_down, if_up, birnbaum)

    @property
    def _seeds(self) -> Floats:
        return np.equal.outer((FAILS, WORKS), self.recording.fates).astype(np.float64)


def _renumbered(joined: Joined, model: FailureModel) -> Joined:
    """The links that stand for an AnyOf are no components: they come last, and are always up."""
    component = np.full(model.shape.component_count + len(model.members), len(model.up))
    component[model.variables] = np.arange(len(model.up))
    return joined._replace(components=component[joined.components])


def _weights(joined: Joined, up: Floats, down: Floats) -> Floats:
    always = np.ones((1, *up.shape[1:]))
    return joined.weights(np.concatenate((up, always)), np.concatenate((down, 0 * always)))


def planner_of(model: FailureModel, budget: Budget, fixed: bool = False) -> Planner | None:
    """For `model.shape` with no reductions, or None if there is nothing to sweep.

    Exclusive groups are left out. If the probabilities are `fixed`, a node that is fallible but
    perfect costs a tree little.
    """
    plain = model.without_exclusive_groups()
    shape = plain.shape
    links = relevant_links(shape, budget)
    if links is None or not len(links):
        return None
    fallible, own = np.zeros(shape.component_count, dtype=np.bool_), slice(model.first_group)
    fallible[model.variables[own]] = plain.fallible[own]
    rare = None
    if fixed:
        perfect = model.problem.down == 0
        for group in model.members:
            perfect[model.variables[group]] = False
        rare, terminals = perfect[shape.link_count :], shape.link_count + shape.terminals
        fallible[terminals] &= ~perfect[terminals]
    return Planner(shape, links, fallible, [model.variables[g] for g in plain.members], rare)


def plan_model(
    model: FailureModel, budget: Budget, effort: float = 1.0, fixed: bool = False
) -> Line | Branching | None:
    planner = planner_of(model, budget, fixed)
    return planner.best(budget, effort) if planner else None


def trimmed_circuit(model: FailureModel, planner: Planner | None, budget: Budget) -> Circuit | None:
    """For the model's own probabilities, where the whole plan is dear and links seldom fail."""
    if planner is None or model.has_groups:
        return None
    whole = planner.best(budget, most_work=QUICK_SEARCH)
    tree = planner.branching()
    if not tree or not is_worth_trimming(whole, model.down[: model.link_count], _DEAR_CIRCUIT):
        return None
    weights = _weights(_renumbered(tree.joined, model), model.up, model.down)
    # Given a state of a component, what is lost counts for more, by the inverse of its chance.
    tolerance = _TRIMMED_SHARE * float(weights.min())
    found = trim(tree, weights, tolerance, whole.cost, budget) if tolerance else None
    return Circuit.of(model, tree, budget, found.floor) if found else None
