"""Run a tree of joins: the one place that owns their tables, memory and threads.

Pages and shards depend on the sizes of the tables alone. So every sum has the same terms in the
same order, however many threads do the work.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from workbench.engine.joins import hashing
from workbench.engine.joins.chains import Chain
from workbench.engine.joins.hashing import BUCKETS, SHARDS
from workbench.engine.joins.leaves import FATE_SHIFT, LEFT, RIGHT, Joinable
from workbench.engine.joins.pairing import (
    FIRST,
    likeliest_first,
    likely_tiles,
    match,
    pages,
    pair_count,
    tile,
)
from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.planning.trees import Tree
from workbench.engine.runtime.threads import share
from workbench.engine.sweep.levels import Sweep
from workbench.engine.sweep.merging import shape_of
from workbench.engine.sweep.specification import FAILS, WORKS, States
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget, format_bytes

_FEW_PAIRS = 1 << 16
_PAGE_PAIRS = 1 << 16
_PAGES_PER_ROUND = 16
_ROOMY_ROWS = 1 << 19
_CHAIN_ROWS = 1 << 12
_PAIRS_WORTH_TRIMMING = 1 << 13
_NO_KEYS: Ints = np.empty(0, dtype=np.int64)
_FROM_THE_START = np.zeros((1, 2), dtype=np.int64)
_FULLEST, _LEAST_CAPACITY = 0.6, 256
_MOST_RECORDED_ROWS = 1 << 27  # of a shard, for its number to fit beside them
#: A table's states, those of the table it is made from, and the shards between them.
BYTES_PER_ROW = 56
BYTES_PER_RECORDED_PAIR = 4
# Until large tables tell better, a forecast of n rows may turn out as n to this power.
_HOPEFUL_POWER, _TELLING_ROWS, _FORECAST_MARGIN = 0.85, 1 << 18, 3.0
_NO_NUMBERS, _NO_WEIGHTS = np.empty(0, dtype=np.int32), np.empty(0)


class TooManyPairs(Exception):
    """A run has passed its `most_pairs`."""


class Table(NamedTuple):
    """States with their probabilities, of which a recording has none."""

    states: States
    weights: Floats

    @property
    def bytes(self) -> int:
        return self.states.nbytes + self.weights.nbytes

    def take(self, rows: Numbers) -> Table:
        weights = self.weights.take(rows) if len(self.weights) else self.weights
        return Table(self.states.take(rows, axis=0), weights)


class Join(NamedTuple):
    """Where each pair of rows of the tables `left` and `right` went, among `size` rows, or -1.

    The `tiles` count rows in the order of `left_rows` and `right_rows`, unless those are empty.
    """

    left: int
    right: int
    size: int
    left_rows: Numbers
    right_rows: Numbers
    tiles: Ints
    targets: Numbers


def forecast_bytes(tree: Tree, recording: bool, power: float = 1.0) -> float:
    """The most memory in use, if each table has its forecast number of rows to this `power`."""
    rows = tree.rows**power
    kept = BYTES_PER_RECORDED_PAIR * (tree.work**power).sum() + 16 * rows.sum()
    return float(BYTES_PER_ROW * rows.max() + recording * kept)


class Joiner:
    """`run` makes the tables in turn. With no `weights` for the leaves' rows, it fills `joins`.

    With a `floor`, large joins with no marks leave out most pairs that are less likely than that.
    The root then lacks no more probability than the sum of `lost`. To record such a run, give
    `reweigh`, which gets the weights of a join's table from those of its left and right.
    """

    def __init__(
        self,
        specification: Joinable,
        tree: Tree,
        weights: Floats | None,
        budget: Budget,
        floor: float = 0.0,
        most_pairs: float = math.inf,
        reweigh: Callable[[Join, Floats, Floats], Floats] | None = None,
    ) -> None:
        self.specification, self.tree, self.budget, self.floor = specification, tree, budget, floor
        self.joins: list[Join] = []
        self.lost: list[float] = []
        self.pairs = self.size = self.peak_size = 0
        self._most_pairs, self._reweigh = most_pairs, reweigh
        self._recording = weights is None or reweigh is not None
        self._refuse_if_hopeless(_HOPEFUL_POWER)
        self._layout, states = specification.start(tree)
        self._leaves = Table(states, _NO_WEIGHTS if weights is None else weights)
        self._starts, self._children = specification.leaves.starts.tolist(), tree.children.tolist()
        self._words = specification.words(self._layout)
        self._done = np.append(0.0, tree.work.cumsum()) / tree.pairs
        self._waiting: dict[int, Table] = {}
        self._held = 0
        self._records = np.empty(0, dtype=np.uint64)

    def run(self) -> Table:
        """The root's table."""
        join, leaves = 0, self.tree.leaf_count
        chains = not (self._recording or self.floor or self.specification.has_marks)
        while True:
            self.budget.check()
            table, count = self._join(join), 1
            while True:
                self.size += len(table.states)
                self.peak_size = max(self.peak_size, len(table.states))
                join += count
                count = chains and len(table.states) >= _CHAIN_ROWS and self._links_ahead(join)
                if not count:
                    break
                table = self._sweep(table, join, count)
            if join == len(self._children):
                return table
            self._waiting[leaves + join - 1] = table
            self._held += table.bytes

    def _links_ahead(self, first: int) -> int:
        """How many joins in a row add a table of two rows to the one made just before."""
        for join in range(first, len(self._children)):
            other, latest = sorted(self._children[join])
            if latest != self.tree.leaf_count + join - 1:
                return join - first
            rows = len(self._waiting[other].states) if other in self._waiting else 0
            if (rows or self._starts[other + 1] - self._starts[other]) != 2:
                return join - first
        return len(self._children) - first

    def _sweep(self, table: Table, first: int, count: int) -> Table:
        children = self._children[first : first + count]
        sides = [LEFT if left > right else RIGHT for left, right in children]
        links = [self._table(min(pair)) for pair in children]
        chain = Chain(
            self.specification, self._layout, np.arange(first, first + count), sides,
            [link.states for link in links], self._words,
        )  # fmt: skip
        levels = Sweep(chain, self.budget.part(), forecast=False)
        levels.held = self._held + table.bytes + self._records.nbytes
        levels.replace(*table)
        for join, link in enumerate(links, first):
            self.budget.progress(float(self._done[join]))
            levels.advance(*link.weights[::-1].tolist())
        self.pairs, self.size = (
            self.pairs + 2 * levels.size,
            self.size + levels.size - len(table.states),
        )
        self.peak_size = max(self.peak_size, levels.peak_size)
        states, weights = levels.open_states()
        decided = np.zeros((2, states.shape[1]), dtype=np.uint64)
        decided[:, 0] = np.array([FAILS, WORKS], dtype=np.uint64) << FATE_SHIFT
        sums = np.array([levels.failed, levels.worked])
        del levels
        return Table(
            np.concatenate((states, decided[sums > 0])), np.append(weights, sums[sums > 0])
        )

    def _table(self, number: int) -> Table:
        if number in self._waiting:
            self._held -= self._waiting[number].bytes
            return self._waiting.pop(number)
        rows = slice(self._starts[number], self._starts[number + 1])
        return Table(self._leaves.states[rows], self._leaves.weights[rows])

    def _join(self, join: int) -> Table:
        left, right = self._children[join]
        many, few, side = self._table(left), self._table(right), LEFT
        if len(many.states) < len(few.states):
            many, few, left, right, side = few, many, right, left, RIGHT
        keys, rows = _NO_KEYS, (_NO_NUMBERS, _NO_NUMBERS)
        if self.specification.has_marks:
            keys = self.specification.keys(self._layout, join, side, many.states)
        if len(keys):
            self.budget.reserve(self._held + 2 * (many.bytes + few.bytes) + 48 * len(keys))
            rows = np.empty(len(keys), np.int32), np.empty(len(few.states), np.int32)
            others = self.specification.keys(self._layout, join, LEFT + RIGHT - side, few.states)
            starts = match(keys, others, *rows)
            tiles = tile(starts[:-1], starts[1:])
            many, few = many.take(rows[0]), few.take(rows[1])
        elif self.floor and len(many.states) * len(few.states) > _PAIRS_WORTH_TRIMMING:
            self.budget.reserve(self._held + 3 * (many.bytes + few.bytes))
            rows = likeliest_first(many.weights), likeliest_first(few.weights)
            many, few = many.take(rows[0]), few.take(rows[1])
            tiles, lost = likely_tiles(many.weights, few.weights, self.floor)
            self.lost.append(lost)
        else:
            tiles = tile(_FROM_THE_START, np.array([(len(many.states), len(few.states))]))
        pairs, words = pair_count(tiles), self._words[join]
        self.pairs += pairs
        if self.pairs > self._most_pairs:
            raise TooManyPairs
        targets = _NO_NUMBERS
        if self._recording:
            self._held += BYTES_PER_RECORDED_PAIR * pairs + tiles.nbytes + rows[0].nbytes
            self.budget.reserve(self._held)
            targets = np.empty(pairs, dtype=np.int32)
        combine = partial(
            self.specification.combine, self._layout, join, side, many.states, few.states
        )
        if pairs <= _FEW_PAIRS:
            children = np.empty((pairs, words), dtype=np.uint64)
            sums = _NO_WEIGHTS if self._recording else np.zeros(pairs)
            combine(tiles, children)
            size = hashing.merge_few(
                shape_of(words), children, tiles, many.weights, few.weights, sums, targets
            )
            table = Table(children[:size].copy(), sums[:size].copy())
        else:
            table = self._join_many(join, combine, many, few, tiles, targets)
        if self._recording:
            self.joins.append(Join(left, right, len(table.states), *rows, tiles, targets))
        if self._reweigh:
            in_order = self.joins[-1]._replace(left_rows=_NO_NUMBERS, right_rows=_NO_NUMBERS)
            table = Table(table.states, self._reweigh(in_order, many.weights, few.weights))
        return table

    def _join_many(
        self,
        join: int,
        combine: Callable[[Ints, States], None],
        many: Table,
        few: Table,
        tiles: Ints,
        targets: Numbers,
    ) -> Table:
        pairs, words, budget = pair_count(tiles), self._words[join], self.budget
        runs = pages(tiles, _PAGE_PAIRS)
        room = min(pairs, (_PAGES_PER_ROUND + 1) * _PAGE_PAIRS) * (words + 1)
        held = (
            self._held + many.bytes + few.bytes + tiles.nbytes + 8 * max(room, len(self._records))
        )
        budget.reserve(held)
        if len(self._records) < room:
            self._records = np.empty(room, dtype=np.uint64)
        guess = min(self.tree.rows[self.tree.leaf_count + join], pairs / 2, 2 * len(many.states))
        shards = _Shards(words, join, guess, targets, held, budget)

        def spread(batch: list[Ints], offsets: Ints, page: int) -> tuple[float, float]:
            children = np.empty((pair_count(batch[page]), words), dtype=np.uint64)
            combine(batch[page], children)
            start = batch[page][0, FIRST] - batch[0][0, FIRST]
            return hashing.scatter(
                shape_of(words), children, batch[page], many.weights, few.weights, join,
                self._records, start, offsets[page], targets,
            )  # fmt: skip

        for first in range(0, len(runs), _PAGES_PER_ROUND):
            budget.progress(
                float(
                    np.interp(
                        join + first / len(runs), (join, join + 1), self._done[join : join + 2]
                    )
                )
            )
            batch = runs[first : first + _PAGES_PER_ROUND]
            offsets = np.empty((len(batch), BUCKETS + 1), dtype=np.int64)
            decided = share(partial(spread, batch, offsets), len(batch), budget)
            shards.add(self._records, offsets, decided)
        table = shards.table()
        expected = self.tree.rows[self.tree.leaf_count + join]
        if len(table.states) > max(self.peak_size, _TELLING_ROWS):
            self._refuse_if_hopeless(min(math.log(len(table.states), expected), 1.0))
        return table

    def _refuse_if_hopeless(self, power: float) -> None:
        size = forecast_bytes(self.tree, self._recording, power) / _FORECAST_MARGIN
        if not self.floor and size > 1 << 24 and size > self.budget.memory_limit:
            raise OutOfMemory(
                f"{self.budget.task} is out of reach: the narrowest tree found has "
                f"{self.tree.width} nodes on its frontier, and the states would outgrow the "
                f"memory_limit of {format_bytes(self.budget.memory_limit)}. {self.budget.advice}"
            )


class _Shards:
    """A table in the making. Each shard is a hash table that one thread at a time adds to."""

    def __init__(
        self, words: int, salt: int, guess: float, targets: Numbers, held: int, budget: Budget
    ) -> None:
        self.words, self.salt, self.targets, self.held, self.budget = (
            words,
            salt,
            targets,
            held,
            budget,
        )
        self.counts = [0] * BUCKETS
        # Where the table fits the cache anyway, more room saves mispredicted collisions.
        room = max(guess / _FULLEST, min(4 * guess, _ROOMY_ROWS))
        self.capacities = [int(room / SHARDS) + _LEAST_CAPACITY] * SHARDS
        self.decided: list[tuple[float, float]] = []
        self._reserve(0)
        self.tables = [np.zeros(size * (words + 1), dtype=np.uint64) for size in self.capacities]

    def add(self, records: States, offsets: Ints, decided: list[tuple[float, float]]) -> None:
        self.decided.append((math.fsum(d[0] for d in decided), math.fsum(d[1] for d in decided)))
        for bucket in (SHARDS + FAILS, SHARDS + WORKS):
            self.counts[bucket] |= bool((offsets[:, bucket + 1] > offsets[:, bucket]).any())
        share(partial(self._insert, records, offsets), SHARDS, self.budget)

    def _insert(self, records: States, offsets: Ints, shard: int) -> None:
        shape, left = shape_of(self.words), offsets[:, shard : shard + 2].copy()
        while True:
            most = int(_FULLEST * self.capacities[shard])
            self.counts[shard] = hashing.insert(
                shape, records, left, shard, self.salt, self.tables[shard], self.counts[shard],
                most, self.targets,
            )  # fmt: skip
            if self.counts[shard] < most:
                return
            if len(self.targets) and 2 * most > _MOST_RECORDED_ROWS:
                raise OutOfMemory(f"The tables have too many rows. {self.budget.advice}")
            self.capacities[shard] *= 2
            self._reserve(self.capacities[shard])
            larger = np.zeros(2 * len(self.tables[shard]), dtype=np.uint64)
            hashing.rehash(shape, self.tables[shard], self.salt, larger)
            self.tables[shard] = larger

    def _reserve(self, spare_rows: int) -> None:
        self.budget.reserve(self.held + 8 * (self.words + 1) * (sum(self.capacities) + spare_rows))

    def table(self) -> Table:
        starts, recording = np.cumsum([0, *self.counts]), len(self.targets) > 0
        # Each shard is freed once it is copied, and memory is lent only as it is touched.
        self._reserve(2 * max(self.counts))
        states = np.zeros((starts[-1], self.words), dtype=np.uint64)
        weights = _NO_WEIGHTS if recording else np.empty(starts[-1])

        def drain(shard: int) -> None:
            rows, table = slice(starts[shard], starts[shard + 1]), self.tables[shard]
            self.tables[shard] = table[:0].copy()
            hashing.drain(shape_of(self.words), table, recording, states[rows], weights[rows])

        share(drain, SHARDS, self.budget)
        for fate, sums in zip((FAILS, WORKS), zip(*self.decided, strict=True), strict=True):
            rows = slice(starts[SHARDS + fate], starts[SHARDS + fate + 1])
            states[rows, 0], weights[rows] = np.uint64(fate) << FATE_SHIFT, math.fsum(sums)
        if recording:
            starts[SHARDS], step = -1, _PAGE_PAIRS * _PAGES_PER_ROUND
            share(
                lambda part: hashing.renumber(
                    self.targets[part * step : (part + 1) * step], starts
                ),
                -(-len(self.targets) // step),
                self.budget,
            )
        return Table(states, weights)
