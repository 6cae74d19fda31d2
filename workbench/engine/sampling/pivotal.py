"""Every component's Birnbaum importance at once, from a sample of networks that work.

In a working network, the components whose loss would break it are the dominators of the terminals.
The chance of that is p times the importance. Networks are drawn as if no group struck: plainly, or
by `growth` if few would work. The groups are drawn afterwards, and each is tried on its own.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.engine.runtime.compile import kernel
from workbench.engine.sampling.arc_sampling import Arcs, as_arcs
from workbench.engine.sampling.growth import UNDRAWN, UP, Guide, grown
from workbench.engine.sampling.intervals import Mean, both_means, clopper_pearson, is_skewed
from workbench.engine.sampling.samplers import population_for
from workbench.model.failures import FailureModel
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.running.budget import Budget

_CELLS_PER_BATCH = 1_200_000  # samples times arcs and nodes
_CELLS_TO_GROW = 8_000_000
_FEWEST_BATCHES, _MOST_BATCHES = 6, 40
_SAMPLES_PER_BATCH = 16, 2000
_RARE = 0.02
_CELLS_FOR_GROUPS = 3_000_000  # in a batch
_PILOT_SAMPLES, _FEW_WORK = 200, 10
_SHARE_OF_TIME = 0.7


class Pivotal(NamedTuple):
    """`birnbaum` has three rows: the estimates, and the lower and upper ends of their intervals.

    If `failure_is_rare`, hardly any sample failed for a reason that had to be drawn.
    If `is_skewed`, the batches differ too widely for the intervals to be trusted.
    """

    works: Mean
    fails: Mean
    birnbaum: Floats
    samples: int
    failure_is_rare: bool
    is_skewed: bool = False


def sample_importance(
    model: FailureModel, confidence: float, rng: np.random.Generator, budget: Budget
) -> Pivotal:
    """A fixed amount of work, or as much as fits the budget's time if it has a limit."""
    # The loss of what is never up is never seen.
    own = np.r_[model.up[: model.first_group], np.ones(len(model.members))]
    unknown = np.where(own > 0, 0.0, [[np.nan], [0.0], [1.0]])
    arcs = as_arcs(model.problem)
    if not arcs.reached_over(arcs.rates > 0):
        return Pivotal(Mean(0, 0, 0, 0), Mean(1, 0, 1, 1), unknown, 0, False)
    tally = _Tally(model, arcs)
    # What the network always needs is up in every working state, so it need not be drawn.
    by_arc, by_node, _ = tally.critical(np.ones((1, len(arcs.heads)), np.bool_), np.ones(1))
    always = by_arc > 0
    log_up = arcs.log_terminals_up + float(_log_up(arcs.rates[always]).sum())
    needed = arcs.needed.copy()
    needed[arcs.heads[always & arcs.needed[arcs.tails]]] = False
    arcs = replace(arcs, rates=np.where(always, np.inf, arcs.rates), needed=needed)
    failed = arcs.failures(_PILOT_SAMPLES, np.zeros(1, np.uint64), terminals=False)
    plain = _PILOT_SAMPLES - failed > _FEW_WORK
    sizes, losses, squares, table = _batches(tally, arcs, plain, rng, budget)

    scales = np.exp(-losses)
    chances = scales * table[:, -1]
    works, fails = both_means(sizes, np.c_[chances, 1 - chances], plain, confidence)
    base, shares, trials = Mean(1, 0, 1, 1), table[:, :-1].mean(axis=0), sizes.sum()
    if not plain:
        base = both_means(sizes, np.c_[scales, 1 - scales], False, confidence)[0]
        shares, trials = _pooled(table[:, :-1], np.exp(losses.min() - losses), squares)
    trials, shares = trials * np.ones(len(shares)), shares.clip(0.0, 1.0)
    trials[model.first_group :] *= tally.tried(int(sizes[0])) / sizes[0]
    lower, upper = clopper_pearson(shares * trials, trials, confidence)
    decides = np.array([shares * base.value, lower * base.lower, upper * base.upper])
    decides[:, np.flatnonzero(tally.own(by_arc, by_node))] = np.c_[[works.value, *works[2:]]]
    rest, lost = math.exp(log_up), -math.expm1(log_up)
    birnbaum = np.minimum(np.divide(rest * decides, own, out=unknown, where=own > 0), 1.0)
    rare = plain and fails.value < _RARE
    works, fails = works.scaled(rest), fails.scaled(rest, lost)
    return Pivotal(works, fails, birnbaum, int(sizes.sum()), rare, is_skewed(scales))


def _batches(
    tally: _Tally, arcs: Arcs, plain: bool, rng: np.random.Generator, budget: Budget
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each, its size, -log of its scale, the sum of its squared weights, and its tally."""
    size, wanted = int(np.clip(_CELLS_PER_BATCH // arcs.size, *_SAMPLES_PER_BATCH)), _MOST_BATCHES
    if not plain:
        size = population_for(arcs, budget) // 2
        wanted = int(np.clip(_CELLS_TO_GROW // (size * arcs.size), _FEWEST_BATCHES, _MOST_BATCHES))
    guide, rows = Guide.of(arcs), list[Floats]()
    while (done := _share_done(len(rows), wanted, budget)) < 1:
        budget.check()
        budget.progress(done)
        budget.reserve(arcs.size * (16 * size + 32 * len(rows)))
        up, weights, loss = rng.random((size, len(guide.down))) >= guide.down, np.ones(size), 0.0
        if not plain:
            loss, networks = grown(guide, size, rng, budget)
            up = np.where(networks.fates == UNDRAWN, up, networks.fates == UP)
            weights = networks.weights
        weights /= size
        rows.append(np.r_[loss, weights @ weights, tally.sums(up, weights, rng, budget)])
    table = np.array(rows)
    return np.full(len(rows), float(size)), table[:, 0], table[:, 1], table[:, 2:]


def _log_up(rates: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(rates > 1, np.log1p(-np.exp(-rates)), np.log(-np.expm1(-rates)))


def _share_done(batches: int, wanted: int, budget: Budget) -> float:
    if budget.seconds == math.inf or batches < _FEWEST_BATCHES:
        return batches / wanted
    return budget.elapsed / (_SHARE_OF_TIME * budget.seconds)


def _pooled(shares: Floats, weights: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Weighted means of batches, and the numbers of independent trials that would be as good.

    That is the least of what the weights and the batches' scatter say (Korn and Graubard, 1998).
    """
    weights = weights / weights.sum()
    mean = (weights @ shares).clip(0.0, 1.0)
    count = len(weights)
    variance = weights**2 @ (shares - mean) ** 2 * count / (count - 1)
    trials = np.full(len(mean), 1 / (weights**2 @ squares))
    varies = (variance > 0) & (mean > 1e-9) & (mean < 1 - 1e-9)
    trials[varies] = np.minimum(trials[varies], (mean * (1 - mean))[varies] / variance[varies])
    # A variance from so few batches is itself uncertain, as Student's t allows for.
    return mean, trials * (count - 1) / (count + 3)


class _Tally:
    """Counts, for each component of the model, the states in which it decides."""

    def __init__(self, model: FailureModel, arcs: Arcs) -> None:
        self._model, self._arcs, guide = model, arcs, Guide.of(arcs)
        self._graph = arcs.first, arcs.heads, guide.last, guide.entering, guide.tails, arcs.needed
        self._spares, self._fatal = [], []
        for members in model.members:
            nodes = members[members >= model.link_count] - model.link_count
            hit = np.isin(arcs.owners, model.variables[members])
            self._spares.append(~hit & ~np.isin(arcs.heads, arcs.entrances[nodes]))
            self._fatal.append(0 in arcs.entrances[nodes])
        # Each independent cause: its groups, of which at most one strikes.
        rivals = [each.groups for each in model.exclusive]
        alone = np.setdiff1d(np.arange(len(model.members)), np.concatenate([[], *rivals]))
        self._causes = [*rivals, *alone[:, None]]

    def critical(self, up: Flags, weights: Floats) -> tuple[Floats, Floats, Flags]:
        """The weight of the states that need each arc and each node, and which states work."""
        nodes = len(self._arcs.needed)
        sums = np.zeros(up.shape[1]), np.zeros(nodes), np.zeros(len(up), np.bool_)
        _dominate(*self._graph, up, weights, np.empty((7, nodes), np.int64), *sums)
        return sums

    def tried(self, states: int) -> int:
        """On how many of a batch's states the groups are tried, since each takes a search."""
        searches = max(len(self._spares) * self._arcs.size, 1)
        return min(math.ceil(_CELLS_FOR_GROUPS / searches), states)

    def sums(self, up: Flags, weights: Floats, rng: np.random.Generator, budget: Budget) -> Floats:
        """The weight of the states that each component decides, and last of those that work."""
        model = self._model
        # For each state and arc, how many causes have struck it. The last column is the source's.
        strikes, drawn = np.zeros((len(up), up.shape[1] + 1), np.int16), []
        for groups in self._causes:
            ends = model.down[model.first_group + groups].cumsum()
            drawn.append(np.searchsorted(ends, rng.random(len(up)), side="right"))
            self._strike(strikes, groups, drawn[-1], 1)
        alive = weights * (strikes[:, -1] == 0)
        by_arc, by_node, works = self.critical(up & (strikes[:, :-1] == 0), alive)

        some = rng.permutation(len(up))[: self.tried(len(up))]
        by_group, nothing = np.zeros(len(model.members)), np.zeros(len(some))
        for groups, picks in zip(self._causes, drawn, strict=True):
            others, worked = strikes[some], works[some]
            self._strike(others, groups, picks[some], -1)
            calm = up[some] & (others[:, :-1] == 0)
            if (picks[some] < len(groups)).any():
                worked = self.critical(calm, nothing)[2]
            at_stake = weights[some] * (worked & (others[:, -1] == 0)) * len(up) / len(some)
            for group in groups.tolist():
                budget.check()
                survives = self.critical(calm & self._spares[group], nothing)[2]
                by_group[group] = at_stake @ (~survives | self._fatal[group])
        return np.r_[self.own(by_arc, by_node), by_group, alive @ works]

    def _strike(self, strikes: Ints, groups: Ints, picks: Ints, change: int) -> None:
        for pick in np.unique(picks[picks < len(groups)]).tolist():
            hit = np.append(~self._spares[groups[pick]], self._fatal[groups[pick]])
            strikes[picks == pick] += np.int16(change) * hit

    def own(self, by_arc: Floats, by_node: Floats) -> Floats:
        """The same sums by the model's links and nodes."""
        model, arcs = self._model, self._arcs
        by_link = np.bincount(arcs.owners, by_arc, model.problem.component_count)
        return np.r_[by_link[: model.link_count], by_node[arcs.entrances[: model.node_count]]]


@kernel
def _dominate(
    first: Ints,
    heads: Ints,
    last: Ints,
    entering: Ints,
    tails: Ints,
    needed: Flags,
    up: Flags,
    weights: Floats,
    scratch: Ints,
    by_arc: Floats,
    by_node: Floats,
    works: Flags,
) -> None:
    """Dominators from semidominators and common ancestors. Nodes go by their place in a search."""
    order, place, above, leads = scratch[0], scratch[1], scratch[2], scratch[3]
    semi, forest, least = scratch[4], scratch[5], scratch[6]
    cursor = least
    for i in range(len(up)):
        missing = 0
        for v in range(len(needed)):
            place[v] = -1
            missing += needed[v]
        order[0] = place[0] = cursor[0] = k = 0
        above[0], size = -1, 1
        while k >= 0:
            arc, end = cursor[k], first[order[k] + 1]
            while arc < end and not (up[i, arc] and place[heads[arc]] < 0):
                arc += 1
            if arc == end:
                k = above[k]
                continue
            w, cursor[k] = heads[arc], arc + 1
            order[size], place[w], above[size], cursor[size] = w, size, k, first[w]
            k, size, missing = size, size + 1, missing - needed[w]
        works[i] = not missing
        if missing or not weights[i]:
            continue
        for k in range(size - 1, 0, -1):
            semi[k] = forest[k] = above[k]
            for at in range(last[order[k]], last[order[k] + 1]):
                other = place[tails[entering[at]]]
                if up[i, entering[at]] and other >= 0:
                    if other > k:
                        # Halve the path up the places after k, keeping the least semidominator.
                        while forest[other] > k:
                            parent = forest[other]
                            least[other] = min(least[other], least[parent])
                            forest[other] = forest[parent]
                            semi[k] = min(semi[k], least[other])
                            other = forest[other] if forest[other] > k else other
                        other = least[other]
                    semi[k] = min(semi[k], other)
            least[k] = semi[k]
        for k in range(size):
            leads[k] = needed[order[k]]
        for k in range(1, size):
            while above[k] > semi[k]:
                above[k] = above[above[k]]
        by_node[0] += weights[i]
        for k in range(size - 1, 0, -1):
            if not leads[k]:
                continue
            leads[above[k]] = 1
            by_node[order[k]] += weights[i]
            # An arc is needed if every other way into its head starts from the head itself.
            ways, only = 0, 0
            for at in range(last[order[k]], last[order[k] + 1]):
                other = place[tails[entering[at]]]
                while other > k:
                    other = above[other]
                if up[i, entering[at]] and 0 <= other < k:
                    ways, only = ways + 1, entering[at]
            if ways == 1:
                by_arc[only] += weights[i]
