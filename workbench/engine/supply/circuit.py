"""The recorded joins of the guesses as one list of products, and slopes carried along it.

A slope is the derivative in one direction. Toward the demands of the nodes that are out, it makes
a probability an expected loss. Toward the components' rates of failing, it makes it a frequency.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.engine.joins.connections import Connections
from workbench.engine.joins.leaves import Joinable
from workbench.engine.joins.pairing import FEW, FEW_END, FIRST, MANY, MANY_END
from workbench.engine.joins.reaching import Reaching
from workbench.engine.joins.recording import record
from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.planning.trees import Tree, TreeSearch
from workbench.engine.runtime.compile import kernel
from workbench.engine.supply.guesses import Guesses
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

Products = NDArray[np.uint32]

_PRODUCTS_AT_ONCE = 1 << 23
_SECONDS_PER_PRODUCT = 3e-9
_SECONDS_PER_PAIR = 1.5e-8  # to join it, list it and pass over it
_BYTES_PER_PAIR = 16
_FORECAST_MARGIN = 2.0
_FEW_PAIRS, _MANY_PAIRS = 1e7, 1.5e9


@dataclass(frozen=True, eq=False)
class Circuit:
    """Row c is the sum of row a times row b, over all the `products` (a, b, c).

    Table t has the rows `starts[t]` to `starts[t + 1]` - 1. The leaves come first, and the last row
    is the root. Join j has the tables `sides[j]` and the products `ends[j]` to `ends[j + 1]` - 1.
    """

    products: Products
    starts: Ints
    sides: Ints
    ends: Ints

    @classmethod
    def of(
        cls, guesses: Guesses, directed: bool, budget: Budget, patience: float, effort: float
    ) -> Circuit:
        """Refuses at once if the forecast is more than `patience` seconds."""
        kind = Reaching if directed else Connections
        specification = kind(guesses.vertex_count, guesses.leaves, source=guesses.hub)
        tree = _plan(specification, budget, patience, effort)
        recording = record(specification, tree, budget)
        joins, leaf_starts = recording.joins, recording.leaf_starts
        starts = np.r_[leaf_starts, leaf_starts[-1] + np.cumsum([join.size for join in joins])]
        sides = np.array([(join.left, join.right) for join in joins])
        offsets = np.c_[starts[sides], starts[len(leaf_starts) - 1 : -1]]
        if starts[-1] >= 2**32:
            raise OutOfMemory(f"The tables have too many rows. {budget.advice}")
        budget.reserve(_BYTES_PER_PAIR * recording.pairs + 32 * starts[-1])
        # Room that is left over for the pairs that cannot happen is never touched.
        products, ends = np.empty((recording.pairs, 3), np.uint32), [0]
        for join, own in zip(joins, offsets, strict=True):
            budget.check()
            pairs = join.left_rows, join.right_rows, join.tiles, join.targets
            ends.append(_unroll(*pairs, own, products, ends[-1]))
        return cls(products[: ends[-1]], starts, sides, np.array(ends))

    @property
    def seconds(self) -> float:
        """A forecast for one pass."""
        return _SECONDS_PER_PRODUCT * len(self.products)

    def forward(self, weights: Floats, slopes: Floats, budget: Budget) -> Floats:
        """The value and the slope of every row, from those of the leaves' rows."""
        values = np.zeros((self.starts[-1], 2))
        values[: len(weights), 0], values[: len(weights), 1] = weights, slopes
        for first, last in self._stretches():
            budget.check()
            _forward(self.products, first, last, values)
        assert abs(values[-1, 0] - 1) < 1e-6, "one guess survives for each state"
        return values

    def means(self, weights: Floats, losses: Floats, budget: Budget) -> Floats:
        """For each column of weights, the expected sum of the leaves' rows' losses."""
        if weights.shape[1] == 1:
            whole, lost = self.forward(weights[:, 0], weights[:, 0] * losses, budget)[-1]
            return np.array([lost / whole])
        found, values = np.empty(weights.shape[1]), np.empty((self.starts[-1], 2))
        _means(self.products, np.ascontiguousarray(weights.T), losses, values, found)
        return found

    def backward(self, values: Floats, budget: Budget) -> Floats:
        """The derivative of the root by each row, and its slope."""
        outside = np.zeros_like(values)
        outside[-1, 0] = 1.0
        for first, last in reversed(self._stretches()):
            budget.check()
            _backward(self.products, first, last, values, outside)
        return outside

    def _stretches(self) -> list[tuple[int, int]]:
        count, step = len(self.products), _PRODUCTS_AT_ONCE
        return [(first, min(first + step, count)) for first in range(0, count, step)]


def _plan(specification: Joinable, budget: Budget, patience: float, effort: float) -> Tree:
    """However costly the best tree is, the search takes a few seconds at most."""
    seconds_per_pair = _SECONDS_PER_PAIR * specification.pair_cost
    fitting = _FORECAST_MARGIN * budget.memory_limit / _BYTES_PER_PAIR
    search, most = TreeSearch(specification.outline), min(patience / seconds_per_pair, fitting)
    search.improve(budget, 1.0, _MANY_PAIRS)
    if search.cost > max(most, _FEW_PAIRS):
        raise OutOfMemory(f"The network is too wide for an exact answer. {budget.advice}")
    search.improve(budget, min(effort, _MANY_PAIRS / search.cost))
    tree = search.tree()
    assert tree is not None
    return tree


def require_patience(seconds: float, patience: float, budget: Budget) -> None:
    """A forecast may be some times too high, so the time that is left gets the benefit of that."""
    if seconds > min(patience, 10 * budget.remaining):
        raise OutOfTime(f"{budget.task} would take about {seconds:.2g} s exactly. {budget.advice}")


@kernel
def _unroll(
    left_rows: Numbers, right_rows: Numbers, tiles: Ints, targets: Numbers, offsets: Ints,
    products: Products, at: int,
) -> int:  # fmt: skip
    """Write one join's products from `at` on, and return where they end."""
    for tile in range(len(tiles)):
        pair = tiles[tile, FIRST]
        for few in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            for many in range(tiles[tile, MANY], tiles[tile, MANY_END]):
                if targets[pair] >= 0:
                    products[at, 0] = offsets[0] + (left_rows[many] if len(left_rows) else many)
                    products[at, 1] = offsets[1] + (right_rows[few] if len(right_rows) else few)
                    products[at, 2] = offsets[2] + targets[pair]
                    at += 1
                pair += 1
    return at


@kernel
def _forward(products: Products, first: int, last: int, values: Floats) -> None:
    for i in range(first, last):
        a, b, c = products[i, 0], products[i, 1], products[i, 2]
        x, dx, y, dy = values[a, 0], values[a, 1], values[b, 0], values[b, 1]
        values[c, 0] += x * y
        values[c, 1] += x * dy + dx * y


@kernel
def _means(
    products: Products, weights: Floats, losses: Floats, values: Floats, found: Floats
) -> None:
    for i in range(len(weights)):
        for row in range(len(values)):
            weight = weights[i, row] if row < len(losses) else 0.0
            values[row, 0], values[row, 1] = weight, weight * losses[row] if weight else 0.0
        _forward(products, 0, len(products), values)
        found[i] = values[-1, 1] / values[-1, 0]


@kernel
def _backward(products: Products, first: int, last: int, values: Floats, outside: Floats) -> None:
    for i in range(last - 1, first - 1, -1):
        a, b, c = products[i, 0], products[i, 1], products[i, 2]
        x, dx, y, dy = values[a, 0], values[a, 1], values[b, 0], values[b, 1]
        z, dz = outside[c, 0], outside[c, 1]
        outside[a, 0] += z * y
        outside[a, 1] += z * dy + dz * y
        outside[b, 0] += z * x
        outside[b, 1] += z * dx + dz * x
