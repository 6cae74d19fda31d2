"""Choose between a line and a tree for some links."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import networkx as nx
import numpy as np

from workbench.engine.joins.leaves import FATE_SHIFT
from workbench.engine.joins.networks import Joined, as_leaves
from workbench.engine.joins.tables import Joiner, forecast_bytes
from workbench.engine.planning.ordering import LinkOrder, OrderSearch
from workbench.engine.planning.tree_cost import PLANAR_STATES, Outline, line_rows
from workbench.engine.planning.trees import SECONDS_PER_PAIR, Tree, TreeSearch
from workbench.engine.sweep.levels import Outcome
from workbench.engine.sweep.specification import FAILS, WORKS
from workbench.model.problem import Flags, Floats, Ints, Problem
from workbench.model.running.budget import Budget

# Costs are counted in the pairs of a join.
_PAIRS_PER_STATE, _PAIRS_PER_LEVEL = 1.4, 1000.0
_BYTES_PER_STATE = 72
# Below these, a sweep is over before a tree is planned, let alone its kernels compiled.
_FEW_STATES, _FEW_STATES_A_LINK = 5e6, 5000.0
_PAIRS_WORTH_A_TEST = 5e5  # a link; the test for planarity then takes 3% of the time
# A tree seldom beats the line on a lattice. Elsewhere a good one can take ten rounds to turn up.
_PATIENCE_ON_A_LATTICE, _PATIENCE, _MOSTLY = 0.5, 4.0, 0.6
_BEYOND_ANY_SEARCH = 1e16
#: Enough for a fair plan of a few thousand links, in a fraction of a second.
QUICK_SEARCH = 2e7
_TREES_LEAD = 1.5  # A tree must look this much cheaper, since its forecast is the less certain.

forced: ContextVar[str | None] = ContextVar("forced", default=None)


@contextmanager
def only(kind: Literal["line", "tree", "trimmed"]) -> Iterator[None]:
    """In this block, where possible, use just lines, whole trees or trimmed ones. For measuring."""
    token = forced.set(kind)
    try:
        yield
    finally:
        forced.reset(token)


def rival_cost(line_cost: float) -> float:
    """What a tree has to beat."""
    return {None: line_cost / _TREES_LEAD, "line": 0.0}.get(forced.get(), math.inf)


@dataclass(frozen=True, eq=False)
class Line:
    """A sweep in this `order`, with forecasts of its states in all and in the `largest` level."""

    order: LinkOrder
    states: float
    largest: float

    @classmethod
    def of(cls, order: LinkOrder) -> Line:
        """By the search's own estimate. The widest tenth or so of the levels hold most states."""
        return cls(order, order.states, order.states / max(1, len(order.links) / 10))

    @property
    def width(self) -> int:
        return self.order.width

    @property
    def cost(self) -> float:
        return _PAIRS_PER_STATE * self.states + _PAIRS_PER_LEVEL * len(self.order.links)

    @property
    def seconds(self) -> float:
        return SECONDS_PER_PAIR * self.cost

    @property
    def bytes(self) -> float:
        return _BYTES_PER_STATE * self.largest


@dataclass(frozen=True, eq=False)
class Branching:
    """Joins along a `tree`, whose leaves are those of `joined`."""

    joined: Joined
    tree: Tree

    @property
    def width(self) -> int:
        return self.tree.width

    @property
    def states(self) -> float:
        return float(self.tree.rows.sum())

    @property
    def cost(self) -> float:
        return self.tree.cost * self.joined.specification.pair_cost

    @property
    def seconds(self) -> float:
        return SECONDS_PER_PAIR * self.cost

    @property
    def bytes(self) -> float:
        return forecast_bytes(self.tree, recording=False)

    def run(self, up: Floats, down: Floats, budget: Budget) -> Outcome:
        weights = self.joined.weights(up, down)
        return outcome_of(Joiner(self.joined.specification, self.tree, weights, budget))


def outcome_of(joiner: Joiner) -> Outcome:
    states, weights = joiner.run()
    fates = states[:, 0] >> FATE_SHIFT
    works, fails = (math.fsum(weights[fates == fate]) for fate in (WORKS, FAILS))
    return Outcome(works, fails, joiner.size, joiner.peak_size)


class Planner:
    """The searches for a line and for a tree. Each stops at a share of the cheaper one's cost.

    `links` are as for `order_links`, and the other arguments as for `as_leaves`.
    """

    def __init__(
        self,
        problem: Problem,
        links: Ints,
        fallible: Flags | None = None,
        members: Sequence[Ints] = (),
        rare: Flags | None = None,
    ) -> None:
        self.problem, self._links, self._failures = problem, links, (fallible, members, rare)
        self._has_groups = any(map(len, members))
        self._lines = OrderSearch(problem, links)
        self._trees: TreeSearch | None = None

    def best(
        self, budget: Budget, effort: float = 1.0, most_work: float = math.inf
    ) -> Line | Branching:
        """A later call goes on from here. `most_work` limits the searches, in pairs of a join."""

        def line(rival: float) -> Line:
            most_states = min(rival / _PAIRS_PER_STATE, most_work)
            return self._priced(self._lines.improve(budget, effort, most_states))

        if self._trees is None:
            order = self._lines.improve(budget, effort, _FEW_STATES)
            if not self._start_trees(order, budget):
                return line(math.inf)
        assert self._trees and self._joined
        pair_cost = self._joined.specification.pair_cost
        if min(self._trees.cost, line(0.0).cost) > _BEYOND_ANY_SEARCH:
            most_work = min(most_work, QUICK_SEARCH)
        found = line(self._trees.cost * pair_cost)
        rival = rival_cost(found.cost)
        # The model of a meshed network may be several times too high, for both plans alike.
        doubt = 1.0 if forced.get() else min(1.0, Line.of(found.order).cost / found.cost)
        patience = _PATIENCE_ON_A_LATTICE * doubt if self._is_lattice() else _PATIENCE
        self._trees.improve(budget, effort, rival / pair_cost, most_work, patience)
        tree = self.branching()
        return tree if tree and tree.cost < rival else line(math.inf)

    def branching(self) -> Branching | None:
        """The best tree so far, whether it beats the line or not."""
        tree = self._trees.tree() if self._trees else None
        return Branching(self._joined, tree) if tree and self._joined else None

    @cached_property
    def _joined(self) -> Joined | None:
        return as_leaves(self.problem, self._links, *self._failures)

    def _start_trees(self, order: LinkOrder, budget: Budget) -> bool:
        """Find a first tree, if one could pay."""
        few = max(_FEW_STATES, _FEW_STATES_A_LINK * len(self._links))
        few = {None: few, "line": math.inf}.get(forced.get(), -1.0)
        if (order.states <= few and not self._has_groups) or not self._joined:
            return False
        outline = self._joined.specification.outline
        line = self._by_tree_cost(order, outline)
        if line.states <= few:
            return False
        self._trees = TreeSearch(outline)
        self._trees.improve(budget, most_work=0.0)
        dear = min(self._trees.cost, line.cost) > _PAIRS_WORTH_A_TEST * len(self._links)
        if dear and self._trees.cost < math.inf and self._is_planar():
            self._trees = TreeSearch(outline._replace(states=PLANAR_STATES))
            self._trees.improve(budget, most_work=0.0)
        return True

    def _priced(self, order: LinkOrder) -> Line:
        return self._by_tree_cost(order, self._trees.outline) if self._trees else self._own(order)

    def _own(self, order: LinkOrder) -> Line:
        """By the order's own estimate, which knows of no groups, times what those add."""
        if not self._has_groups or not self._joined:
            return Line.of(order)
        outline = self._joined.specification.outline
        is_node = np.arange(len(outline.bulk)) < self.problem.node_count
        without = outline._replace(bulk=outline.bulk * is_node)
        growth = self._rows(order, outline).sum() / self._rows(order, without).sum()
        return Line.of(order._replace(states=order.states * float(growth)))

    def _by_tree_cost(self, order: LinkOrder, outline: Outline) -> Line:
        # A directed sweep forgets so much that its own estimate is the better one.
        if self.problem.directed:
            return self._own(order)
        rows = self._rows(order, outline)
        return Line(order, float(rows.sum()), float(rows.max()))

    def _rows(self, order: LinkOrder, outline: Outline) -> Floats:
        assert self._joined
        starts, components = self._joined.specification.leaves.starts, self._joined.components
        leaf_of = np.empty(components.max() + 1, dtype=np.int64)
        leaf_of[components[starts[:-1]]] = np.arange(len(starts) - 1)
        return line_rows(outline, leaf_of[order.links])

    def _is_lattice(self) -> bool:
        """Whether most nodes have one and the same degree."""
        degrees = np.bincount(
            np.r_[self.problem.tails[self._links], self.problem.heads[self._links]]
        )
        alike = np.bincount(degrees)[1:]
        return bool(alike.max() > _MOSTLY * alike.sum())

    def _is_planar(self) -> bool:
        ends = np.column_stack((self.problem.tails, self.problem.heads))[self._links]
        return not self.problem.directed and nx.is_planar(nx.from_edgelist(ends.tolist()))
