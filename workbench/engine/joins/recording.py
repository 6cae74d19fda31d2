"""A tree of joins that is run once, and then evaluated and differentiated at any probabilities.

The root's weights are sums of products, with one row of each leaf in each. A pass back from the
root gives their derivatives by the leaves' rows. No pass subtracts.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.engine.diagrams.compensated import exact_sum, halves
from workbench.engine.joins.leaves import FATE_SHIFT, Joinable
from workbench.engine.joins.pairing import FEW, FEW_END, FIRST, MANY, MANY_END, pages
from workbench.engine.joins.tables import BYTES_PER_RECORDED_PAIR, Join, Joiner
from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.planning.trees import Tree
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.runtime.threads import share, thread_count
from workbench.model.budget import Budget
from workbench.model.problem import Floats, Ints

U = np.uint64

_LANES = 16
_VALUES_AT_ONCE = 1 << 24  # in the lanes of the largest table
_WORK_BETWEEN_CHECKS = 1 << 24
_PAIRS_WORTH_THREADS = 500  # a join, on average; with fewer, threads only queue for the interpreter


@dataclass(frozen=True, eq=False)
class Recording:
    """Leaf i is table i, with the rows from `leaf_starts[i]` on; each of the `joins` adds a table.

    `fates` says of each of the root's rows whether it is OPEN, FAILS or WORKS.
    """

    leaf_starts: Ints
    joins: list[Join]
    fates: Ints
    pairs: int

    def evaluate(self, weights: Floats, budget: Budget) -> Floats:
        """The root's rows from the leaves', with a column for each set of probabilities."""
        largest = max(join.size for join in self.joins)
        lanes = max(1, min(_LANES, weights.shape[1], _VALUES_AT_ONCE // largest))
        batches = -(-weights.shape[1] // lanes)
        budget.reserve(self._bytes + 24 * largest * lanes * min(batches, thread_count()))

        def fold(batch: int) -> Floats:
            tables = self._by_leaf(weights[:, batch * lanes : (batch + 1) * lanes].copy())
            for number, join in enumerate(self.joins, len(tables)):
                left, right = tables.pop(join.left), tables.pop(join.right)
                out = tables[number] = np.zeros((join.size, left.shape[1]))
                for tiles in pages(join.tiles, _WORK_BETWEEN_CHECKS // lanes):
                    budget.check()
                    _forward(join.left_rows, join.right_rows, tiles, join.targets, left, right, out)
            return out

        return np.hstack(share(fold, batches, budget))

    def gradients(self, weights: Floats, seeds: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """The root's rows, and for each of the `seeds` the derivatives of its product with them.

        Both have a last axis of two numbers, whose sum has twice the digits of one.
        """
        sizes = [join.size for join in self.joins]
        budget.reserve(self._bytes + 16 * sum(sizes) + 48 * max(sizes) * len(seeds))
        tables = self._by_leaf(np.column_stack((weights, np.zeros(len(weights)))))
        leaves = len(tables)
        for number, join in enumerate(self.joins, leaves):
            tables[number] = np.zeros((join.size, 2))
            arrays = tables[join.left], tables[join.right], tables[number]
            for tiles in pages(join.tiles, _WORK_BETWEEN_CHECKS):
                budget.check()
                _forward_finely(join.left_rows, join.right_rows, tiles, join.targets, *arrays)
        found = np.zeros((len(seeds), len(weights), 2))

        def backward(seed: int) -> None:
            slopes = self._by_leaf(found[seed])
            slopes[len(tables) - 1] = np.column_stack((seeds[seed], np.zeros(len(self.fates))))
            for number, join in zip(reversed(tables), reversed(self.joins), strict=False):
                for child in (join.left, join.right):
                    if child >= leaves:
                        slopes[child] = np.zeros(tables[child].shape)
                values = tables[join.left], tables[join.right]
                arrays = *values, slopes.pop(number), slopes[join.left], slopes[join.right]
                for tiles in pages(join.tiles, _WORK_BETWEEN_CHECKS):
                    budget.check()
                    _backward(join.left_rows, join.right_rows, tiles, join.targets, *arrays)

        if self.pairs > _PAIRS_WORTH_THREADS * len(self.joins):
            share(backward, len(seeds), budget)
        else:
            for seed in range(len(seeds)):
                backward(seed)
        return tables[len(tables) - 1], found

    @property
    def _bytes(self) -> int:
        return BYTES_PER_RECORDED_PAIR * self.pairs

    def _by_leaf(self, rows: Floats) -> dict[int, Floats]:
        starts = self.leaf_starts.tolist()
        return {leaf: rows[starts[leaf] : starts[leaf + 1]] for leaf in range(len(starts) - 1)}


def record(specification: Joinable, tree: Tree, budget: Budget) -> Recording:
    joiner = Joiner(specification, tree, None, budget)
    fates = (joiner.run().states[:, 0] >> FATE_SHIFT).astype(np.int64)
    return Recording(specification.leaves.starts, joiner.joins, fates, joiner.pairs)


@helper
def _row(rows: Numbers, place: int) -> np.uint64:
    return U(rows[U(place)]) if len(rows) else U(place)


@kernel
def _forward(
    left_rows: Numbers,
    right_rows: Numbers,
    tiles: Ints,
    targets: Numbers,
    left: Floats,
    right: Floats,
    out: Floats,
) -> None:
    for tile in range(len(tiles)):
        pair = U(tiles[tile, FIRST])
        for few in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            b = _row(right_rows, few)
            for many in range(tiles[tile, MANY], tiles[tile, MANY_END]):
                a, c = _row(left_rows, many), targets[pair]
                for lane in range(U(out.shape[1] if c >= 0 else 0)):
                    out[U(c), lane] += left[a, lane] * right[b, lane]
                pair += U(1)


@helper
def _add_product(
    sums: Floats, c: np.uint64, x: Floats, a: np.uint64, y: Floats, b: np.uint64
) -> None:
    """sums[c] += x[a] × y[b], where each row is a number and its round-off."""
    (x1, x2), (y1, y2), product = halves(x[a, 0]), halves(y[b, 0]), x[a, 0] * y[b, 0]
    lost = ((x1 * y1 - product) + x1 * y2 + x2 * y1) + x2 * y2
    total, lacking = exact_sum(sums[c, 0], product)
    rest = sums[c, 1] + (lacking + (lost + (x[a, 0] * y[b, 1] + x[a, 1] * y[b, 0])))
    rounded = total + rest
    sums[c, 0], sums[c, 1] = rounded, rest - (rounded - total)


@kernel
def _forward_finely(
    left_rows: Numbers,
    right_rows: Numbers,
    tiles: Ints,
    targets: Numbers,
    left: Floats,
    right: Floats,
    out: Floats,
) -> None:
    for tile in range(len(tiles)):
        pair = U(tiles[tile, FIRST])
        for few in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            b = _row(right_rows, few)
            for many in range(tiles[tile, MANY], tiles[tile, MANY_END]):
                if targets[pair] >= 0:
                    _add_product(out, U(targets[pair]), left, _row(left_rows, many), right, b)
                pair += U(1)


@kernel
def _backward(
    left_rows: Numbers,
    right_rows: Numbers,
    tiles: Ints,
    targets: Numbers,
    left: Floats,
    right: Floats,
    slopes: Floats,
    left_slopes: Floats,
    right_slopes: Floats,
) -> None:
    for tile in range(len(tiles)):
        pair = U(tiles[tile, FIRST])
        for few in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            b = _row(right_rows, few)
            for many in range(tiles[tile, MANY], tiles[tile, MANY_END]):
                if targets[pair] >= 0:
                    a, c = _row(left_rows, many), U(targets[pair])
                    _add_product(left_slopes, a, slopes, c, right, b)
                    _add_product(right_slopes, b, slopes, c, left, a)
                pair += U(1)
