"""Choose between a line and a tree for some links, and run the one that is chosen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench.engine.joins.leaves import FATE_SHIFT
from workbench.engine.joins.networks import Joined, as_leaves
from workbench.engine.joins.tables import Joiner
from workbench.engine.planning.ordering import LinkOrder, OrderSearch
from workbench.engine.planning.tree_cost import line_rows
from workbench.engine.planning.trees import Tree, TreeSearch
from workbench.engine.sweep.levels import Outcome
from workbench.engine.sweep.specification import FAILS, WORKS
from workbench.model.budget import Budget
from workbench.model.problem import Flags, Floats, Ints, Problem

#: What a state of a sweep costs, in the pairs of a join.
PAIRS_PER_STATE = 1.5

# Below these, a sweep is over before a tree is planned, let alone its kernels compiled.
_FEW_STATES, _FEW_STATES_A_LINK = 1e6, 1500.0
_TREES_LEAD = 1.5  # A tree must look this much cheaper, since its forecast is the less certain.

_only: ContextVar[str | None] = ContextVar("only", default=None)


@contextmanager
def only(kind: Literal["line", "tree"]) -> Iterator[None]:
    """Plan nothing else in this block, where that is possible. For tests and benchmarks."""
    token = _only.set(kind)
    try:
        yield
    finally:
        _only.reset(token)


@dataclass(frozen=True, eq=False)
class Line:
    """A sweep in this `order`, with forecasts of its states in all and in the largest level."""

    order: LinkOrder
    states: float

    @property
    def cost(self) -> float:
        return PAIRS_PER_STATE * self.states


@dataclass(frozen=True, eq=False)
class Branching:
    """Joins along a `tree`, whose leaves are those of `joined`."""

    joined: Joined
    tree: Tree

    @property
    def cost(self) -> float:
        return self.tree.cost * self.joined.specification.pair_cost

    def run(self, up: Floats, down: Floats, budget: Budget) -> Outcome:
        joiner = Joiner(self.joined.specification, self.tree, self.joined.weights(up, down), budget)
        states, weights = joiner.run()
        fates = states[:, 0] >> FATE_SHIFT
        works, fails = (math.fsum(weights[fates == fate]) for fate in (WORKS, FAILS))
        return Outcome(works, fails, joiner.size, joiner.peak_size)


def plan(
    problem: Problem,
    links: Ints,
    budget: Budget,
    effort: float = 1.0,
    fallible: Flags | None = None,
    members: Sequence[Ints] = (),
    rare: Flags | None = None,
) -> Line | Branching:
    """The cheaper plan. `links` and `effort` are as for `order_links`, the rest as for `as_leaves`.

    The two searches take turns, and each stops at a share of the cheaper plan's cost.
    """
    forced, few = _only.get(), max(_FEW_STATES, _FEW_STATES_A_LINK * len(links))
    lines = OrderSearch(problem, links)
    order = lines.improve(budget, effort, _FEW_STATES)
    joined = None
    if forced == "tree" or (not forced and (order.states > few or any(map(len, members)))):
        joined = as_leaves(problem, links, fallible, members, rare)
    if joined is None:
        order = lines.improve(budget, effort)
        return Line(order, order.states)

    def priced(rival: float) -> Line:
        order = lines.improve(budget, effort, rival / PAIRS_PER_STATE)
        return Line(order, order.states if problem.directed else _states(joined, order.links))

    line = priced(0.0)
    if line.states <= few and not forced:
        return priced(math.inf)
    trees, pair_cost = TreeSearch(joined.specification.outline), joined.specification.pair_cost
    for rival in (0.0, 1.0):
        trees.improve(budget, effort, rival * line.cost / (pair_cost * _TREES_LEAD))
        line = priced(trees.cost * pair_cost)
    tree = trees.tree()
    if tree is None or (tree.cost * pair_cost * _TREES_LEAD > line.cost and not forced):
        return priced(math.inf)
    return Branching(joined, tree)


def _states(joined: Joined, links: Ints) -> float:
    """Of a sweep, by the trees' model."""
    outline, starts = joined.specification.outline, joined.specification.leaves.starts
    leaf_of = np.empty(joined.components.max() + 1, dtype=np.int64)
    leaf_of[joined.components[starts[:-1]]] = np.arange(len(starts) - 1)
    return float(line_rows(outline, leaf_of[links]).sum())
