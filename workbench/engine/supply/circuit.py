"""The recorded joins of the guesses as one list of products, and slopes carried along it.

A slope is the derivative in one direction. Toward the demands of the nodes that are out, it makes
a probability an expected loss. Toward the components' rates of failing, it makes it a frequency.
"""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray

from workbench.engine.runtime.compile import kernel
from workbench.engine.supply.guesses import Guesses
from workbench.model.budget import Budget
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.problem import Floats, Ints

Products = NDArray[np.int32]

_PRODUCTS_AT_ONCE = 1 << 23
_SECONDS_PER_PRODUCT = 3e-9


@dataclass(frozen=True, eq=False)
class Circuit:
    """Row c is the sum of row a times row b, over the columns (a, b, c) of `products`.

    Table t has the rows `starts[t]` to `starts[t + 1]` - 1. The leaves come first, and the last row
    is the root. Join j has the tables `sides[j]` and the products `ends[j]` to `ends[j + 1]` - 1.
    """

    products: Products
    starts: Ints
    sides: Ints
    ends: Ints

    @classmethod
    def of(cls, guesses: Guesses, directed: bool, budget: Budget, patience: float) -> Circuit:
        """Refuses at once if the forecast is more than `patience` seconds."""
        if directed or not find_spec("workbench.engine.joins"):
            raise OutOfMemory(f"There is no exact method for this network. {budget.advice}")
        from workbench.engine.joins.connections import Connections
        from workbench.engine.joins.leaves import Leaves
        from workbench.engine.joins.recording import record
        from workbench.engine.planning.trees import plan_tree

        leaves = [Leaves(*kind) for kind in guesses.leaves]
        specification = Connections(guesses.vertex_count, leaves, source=guesses.hub)
        tree = plan_tree(specification.outline, budget)
        if tree is None:
            raise OutOfMemory(f"The network is too wide for an exact answer. {budget.advice}")
        require_patience(tree.seconds, patience, budget)
        recording = record(specification, tree, budget)
        joins = recording.joins
        sizes = np.r_[np.diff(recording.leaf_starts), [join.size for join in joins]]
        starts = np.r_[0, sizes.cumsum()].astype(np.int64)
        sides = np.array([(join.left, join.right) for join in joins], np.int64).reshape(-1, 2)
        triples = [join.triples() for join in joins]
        ends = np.r_[0, np.cumsum([len(triple[0]) for triple in triples])].astype(np.int64)
        budget.reserve(28 * ends[-1] + 32 * starts[-1])
        products = np.empty((3, ends[-1]), np.int32)
        tables = (*sides.T, np.arange(len(sizes) - len(joins), len(sizes)))
        for side, row in enumerate(products if joins else ()):
            np.concatenate([triple[side] for triple in triples], out=row)
            row += np.repeat(starts[tables[side]].astype(np.int32), np.diff(ends))
        return cls(products, starts, sides, ends)

    @property
    def seconds(self) -> float:
        """A forecast for one pass."""
        return _SECONDS_PER_PRODUCT * self.products.shape[1]

    def forward(self, weights: Floats, slopes: Floats, budget: Budget) -> Floats:
        """The value and the slope of every row, from those of the leaves' rows."""
        values = np.zeros((self.starts[-1], 2))
        values[: len(weights), 0], values[: len(weights), 1] = weights, slopes
        for first, last in self._stretches():
            budget.check()
            _forward(self.products, first, last, values)
        return values

    def backward(self, values: Floats, budget: Budget) -> Floats:
        """The derivative of the root by each row, and its slope."""
        outside = np.zeros_like(values)
        outside[-1, 0] = 1.0
        for first, last in reversed(self._stretches()):
            budget.check()
            _backward(self.products, first, last, values, outside)
        return outside

    def _stretches(self) -> list[tuple[int, int]]:
        count, step = self.products.shape[1], _PRODUCTS_AT_ONCE
        return [(first, min(first + step, count)) for first in range(0, count, step)]


def require_patience(seconds: float, patience: float, budget: Budget) -> None:
    if seconds > patience:
        raise OutOfTime(f"{budget.task} would take about {seconds:.2g} s exactly. {budget.advice}")


@kernel
def _forward(products: Products, first: int, last: int, values: Floats) -> None:
    for i in range(first, last):
        a, b, c = np.uint32(products[0, i]), np.uint32(products[1, i]), np.uint32(products[2, i])
        x, dx, y, dy = values[a, 0], values[a, 1], values[b, 0], values[b, 1]
        values[c, 0] += x * y
        values[c, 1] += x * dy + dx * y


@kernel
def _backward(products: Products, first: int, last: int, values: Floats, outside: Floats) -> None:
    for i in range(last - 1, first - 1, -1):
        a, b, c = np.uint32(products[0, i]), np.uint32(products[1, i]), np.uint32(products[2, i])
        x, dx, y, dy = values[a, 0], values[a, 1], values[b, 0], values[b, 1]
        z, dz = outside[c, 0], outside[c, 1]
        outside[a, 0] += z * y
        outside[a, 1] += z * dy + dz * y
        outside[b, 0] += z * x
        outside[b, 1] += z * dx + dz * x
