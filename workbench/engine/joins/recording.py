"""A tree of joins that is run once, and then evaluated and differentiated at any probabilities.

The root's weights are sums of products, with one row of each leaf in each. A pass back from the
root gives their derivatives by the leaves' rows. No pass subtracts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.engine.diagrams.compensated import exact_sum, halves
from workbench.engine.joins.leaves import FATE_SHIFT, Joinable
from workbench.engine.joins.pairing import FEW, FEW_END, FIRST, MANY, MANY_END, pages
from workbench.engine.joins.tables import BYTES_PER_RECORDED_PAIR, Join, Joiner
from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.planning.trees import Tree
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.runtime.threads import share, thread_count
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

U = np.uint64

_LANES = 32
_VALUES_AT_ONCE = 1 << 25  # in one thread's tables
_FREED = np.empty((0, 0))
_WORK_BETWEEN_CHECKS = 1 << 24
_PAIRS_WORTH_THREADS = 500  # a join, on average; with fewer, threads only queue for the interpreter


@dataclass(frozen=True, eq=False)
class Recording:
    """Leaf i is table i, with the rows from `leaf_starts[i]` on; each of the `joins` adds a table.

    `fates` says of each of the root's rows whether it is OPEN, FAILS or WORKS. `lost` is
    the probability that trimming left out.
    """

    leaf_starts: Ints
    joins: list[Join]
    fates: Ints
    pairs: int
    lost: float

    def evaluate(self, weights: Floats, budget: Budget) -> Floats:
        """The root's rows from the leaves', with a column for each set of probabilities."""

        def fold(batch: Floats) -> Floats:
            return self._forward(_forward, batch, budget, keep=False)[-1]

        return self._in_batches(fold, weights, 3 * max(join.size for join in self.joins), budget)

    def slopes(self, weights: Floats, seeds: Floats, budget: Budget) -> Floats:
        """By seed, leaf's row and column: the derivative of the seed's product with the root."""

        def fold(batch: Floats) -> Floats:
            tables = self._forward(_forward, batch, budget)
            starts = (np.repeat(seed[:, None], batch.shape[1], axis=1) for seed in seeds)
            return np.array([self._backward(_backward, tables, start, budget) for start in starts])

        return self._in_batches(fold, weights, 2 * self._rows + 3 * len(weights), budget)

    def gradients(self, weights: Floats, seeds: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """The root's rows and the `slopes` for one set of probabilities, to twice the digits.

        Both have a last axis of two: a number and its round-off.
        """
        largest = max(join.size for join in self.joins)
        budget.reserve(self._bytes + 16 * self._rows + 48 * largest * len(seeds))
        tables = self._forward(_forward_finely, np.outer(weights, (1.0, 0.0)), budget)

        def fold(seed: int) -> Floats:
            return self._backward(
                _backward_finely, tables, np.outer(seeds[seed], (1.0, 0.0)), budget
            )

        threaded = self.pairs > _PAIRS_WORTH_THREADS * len(self.joins)
        found = share(fold, len(seeds), budget) if threaded else map(fold, range(len(seeds)))
        return tables[-1], np.array(list(found))

    def _in_batches(
        self, fold: Callable[[Floats], Floats], weights: Floats, rows: int, budget: Budget
    ) -> Floats:
        """`fold` holds this many `rows` for each column."""
        lanes = max(1, min(_LANES, weights.shape[1], _VALUES_AT_ONCE // rows))
        batches = -(-weights.shape[1] // lanes)
        budget.reserve(self._bytes + 8 * rows * lanes * min(batches, thread_count()))
        found = share(
            lambda i: fold(weights[:, i * lanes : (i + 1) * lanes].copy()), batches, budget
        )
        return np.concatenate(found, axis=-1)

    def _forward(
        self, step: Callable[..., None], weights: Floats, budget: Budget, keep: bool = True
    ) -> list[Floats]:
        tables, lanes = self._by_leaf(weights), weights.shape[1]
        for join in self.joins:
            tables.append(np.zeros((join.size, lanes)))
            _apply(step, join, budget, tables[join.left], tables[join.right], tables[-1])
            if not keep:
                tables[join.left] = tables[join.right] = _FREED
        return tables

    def _backward(
        self, step: Callable[..., None], tables: list[Floats], seed: Floats, budget: Budget
    ) -> Floats:
        found = np.zeros((self.leaf_starts[-1], seed.shape[1]))
        slopes = [*self._by_leaf(found), *[_FREED] * (len(self.joins) - 1), seed]
        for join in reversed(self.joins):
            for child in (join.left, join.right):
                if slopes[child] is _FREED:
                    slopes[child] = np.zeros(tables[child].shape)
            values = tables[join.left], tables[join.right], slopes.pop()
            _apply(step, join, budget, *values, slopes[join.left], slopes[join.right])
        return found

    @property
    def _rows(self) -> int:
        return sum(join.size for join in self.joins)

    @property
    def _bytes(self) -> int:
        return BYTES_PER_RECORDED_PAIR * self.pairs

    def _by_leaf(self, rows: Floats) -> list[Floats]:
        return [rows[start:end] for start, end in pairwise(self.leaf_starts.tolist())]


def _apply(step: Callable[..., None], join: Join, budget: Budget, *tables: Floats) -> None:
    most = _WORK_BETWEEN_CHECKS // tables[0].shape[1]
    for tiles in pages(join.tiles, most) if len(join.targets) > most else (join.tiles,):
        budget.check()
        step(join.left_rows, join.right_rows, tiles, join.targets, *tables)


def record(
    specification: Joinable,
    tree: Tree,
    budget: Budget,
    weights: Floats | None = None,
    floor: float = 0.0,
) -> Recording:
    """With a `floor`, it is trimmed as a `Joiner`'s run is, and serves these `weights` alone."""

    def reweigh(join: Join, left: Floats, right: Floats) -> Floats:
        out = np.zeros((join.size, 1))
        _apply(_forward, join, budget, left.reshape(-1, 1), right.reshape(-1, 1), out)
        return out.ravel()

    joiner = Joiner(specification, tree, weights, budget, floor, reweigh=reweigh if floor else None)
    fates = (joiner.run().states[:, 0] >> FATE_SHIFT).astype(np.int64)
    starts = specification.leaves.starts
    return Recording(starts, joiner.joins, fates, joiner.pairs, math.fsum(joiner.lost))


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
                a, c = _row(left_rows, many), targets[pair]
                lanes = U(slopes.shape[1] if c >= 0 else 0)
                for lane in range(lanes):
                    left_slopes[a, lane] += slopes[U(c), lane] * right[b, lane]
                for lane in range(lanes):
                    right_slopes[b, lane] += slopes[U(c), lane] * left[a, lane]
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
def _backward_finely(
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
