"""Choose between a line and a tree for some links, and run the one that is chosen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal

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
from workbench.model.budget import Budget
from workbench.model.problem import Flags, Floats, Ints, Problem

#: What a state of a sweep costs, in the pairs of a join.
PAIRS_PER_STATE = 1.4
_PAIRS_PER_LEVEL, _BYTES_PER_STATE = 1000.0, 72

# Below these, a sweep is over before a tree is planned, let alone its kernels compiled.
_FEW_STATES, _FEW_STATES_A_LINK = 1e6, 1500.0
_PAIRS_WORTH_A_TEST = 1e5  # a link; the test for planarity then takes 3% of the time
_TREES_LEAD = 1.5  # A tree must look this much cheaper, since its forecast is the less certain.

_only: ContextVar[str | None] = ContextVar("only", default=None)
_most_work: ContextVar[float] = ContextVar("most_work", default=math.inf)


def only(kind: Literal["line", "tree"]) -> AbstractContextManager[None]:
    """Plan nothing else in this block, where that is possible. For tests and benchmarks."""
    return _setting(_only, kind)


def rival_cost(line_cost: float) -> float:
    """What a tree has to beat."""
    return {"line": 0.0, "tree": math.inf, None: line_cost / _TREES_LEAD}[_only.get()]


def searching_at_most(seconds: float) -> AbstractContextManager[None]:
    """In this block, a plan's search does no more work than takes about this long."""
    return _setting(_most_work, seconds / SECONDS_PER_PAIR)


@contextmanager
def _setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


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
        return PAIRS_PER_STATE * self.states + _PAIRS_PER_LEVEL * len(self.order.links)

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
    def cost(self) -> float:
        return self.tree.cost * self.joined.specification.pair_cost

    @property
    def width(self) -> int:
        return self.tree.width

    @property
    def states(self) -> float:
        return float(self.tree.rows.sum())

    @property
    def seconds(self) -> float:
        return SECONDS_PER_PAIR * self.cost

    @property
    def bytes(self) -> float:
        return forecast_bytes(self.tree, recording=False)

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
    lines, most_work = OrderSearch(problem, links), _most_work.get()
    order = lines.improve(budget, effort, _FEW_STATES)
    joined = None
    if forced == "tree" or (not forced and (order.states > few or any(map(len, members)))):
        joined = as_leaves(problem, links, fallible, members, rare)
    if joined is None:
        return Line.of(lines.improve(budget, effort, most_work))
    outline, pair_cost = joined.specification.outline, joined.specification.pair_cost

    def priced(rival: float) -> Line:
        order = lines.improve(budget, effort, min(rival / PAIRS_PER_STATE, most_work))
        # A directed sweep forgets so much that its own estimate is the better one.
        return Line.of(order) if problem.directed else _by_tree_cost(order, joined, outline)

    line = priced(0.0)
    if line.states <= few and not forced:
        return priced(math.inf)
    trees = TreeSearch(outline, most_work)
    trees.improve(budget, effort, 0.0)
    dear = min(trees.cost, line.cost) > _PAIRS_WORTH_A_TEST * len(links)
    if dear and trees.cost < math.inf and _is_planar(problem, links):
        outline = outline._replace(states=PLANAR_STATES)
        trees = TreeSearch(outline, most_work)
        trees.improve(budget, effort, 0.0)
    line = priced(trees.cost * pair_cost)
    trees.improve(budget, effort, rival_cost(line.cost) / pair_cost)
    tree = trees.tree()
    if tree is None or tree.cost * pair_cost > rival_cost(line.cost):
        return priced(math.inf)
    return Branching(joined, tree)


def _by_tree_cost(order: LinkOrder, joined: Joined, outline: Outline) -> Line:
    starts = joined.specification.leaves.starts
    leaf_of = np.empty(joined.components.max() + 1, dtype=np.int64)
    leaf_of[joined.components[starts[:-1]]] = np.arange(len(starts) - 1)
    rows = line_rows(outline, leaf_of[order.links])
    return Line(order, float(rows.sum()), float(rows.max()))


def _is_planar(problem: Problem, links: Ints) -> bool:
    ends = zip(problem.tails[links].tolist(), problem.heads[links].tolist(), strict=True)
    return not problem.directed and nx.is_planar(nx.Graph(ends))
