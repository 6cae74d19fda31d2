"""Which rows of two tables pair: those with equal keys, in tiles that fit the first-level cache.

A tile pairs the rows from MANY to MANY_END of the larger table with those from FEW to FEW_END of
the smaller. Its pairs are numbered from FIRST to END, and the larger table's row runs fastest.
"""

from __future__ import annotations

import math

import numpy as np

from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Floats, Ints

U = np.uint64

MANY, MANY_END, FEW, FEW_END, FIRST, END = range(6)
TILE_LENGTH, _TILE_DEPTH = 512, 64


@kernel
def match(many: Ints, few: Ints, many_rows: Numbers, few_rows: Numbers) -> Ints:
    """List the rows key by key. Return where each key's begin in the two lists, and the end."""
    mask = 15
    while mask < 2 * len(few):
        mask = 2 * mask + 1
    table = np.zeros(mask + 1, dtype=np.int32)
    known, count = np.empty(len(few) + 1, dtype=np.int64), 0
    groups = np.empty(len(many) + len(few), dtype=np.int32)
    starts = np.zeros((len(few) + 3, 2), dtype=np.int64)
    for row in range(len(groups)):
        side = 1 if row < len(few) else 0
        key = few[row] if side else many[row - len(few)]
        probe = np.int64((U(key) * U(0x9E3779B97F4A7C15)) >> U(32)) & mask
        while table[probe] and known[table[probe] - 1] != key:
            probe = (probe + 1) & mask
        if side and not table[probe]:
            known[count] = key
            count += 1
            table[probe] = count
        groups[row] = table[probe] - 1 if table[probe] else count  # the rows with no partner
        starts[groups[row] + 2, side] += 1
    for group in range(2, count + 2):
        for side in range(2):
            starts[group, side] += starts[group - 1, side]
    for row in range(len(groups)):
        side = 1 if row < len(few) else 0
        at = starts[groups[row] + 1, side]
        starts[groups[row] + 1, side] += 1
        if side:
            few_rows[at] = row
        else:
            many_rows[at] = row - len(few)
    return starts[: count + 1]


@kernel
def tile(starts: Ints, ends: Ints) -> Ints:
    """The tiles of groups that have the rows from `starts` to `ends` of the two tables."""
    count = 0
    for group in range(len(starts)):
        many, few = ends[group, 0] - starts[group, 0], ends[group, 1] - starts[group, 1]
        count += -(-many // TILE_LENGTH) * -(-few // _TILE_DEPTH)
    tiles, at, pairs = np.empty((count, 6), dtype=np.int64), 0, 0
    for group in range(len(starts)):
        for many in range(starts[group, 0], ends[group, 0], TILE_LENGTH):
            many_end = min(many + TILE_LENGTH, ends[group, 0])
            for few in range(starts[group, 1], ends[group, 1], _TILE_DEPTH):
                few_end = min(few + _TILE_DEPTH, ends[group, 1])
                tiles[at, MANY], tiles[at, MANY_END], tiles[at, FIRST] = many, many_end, pairs
                pairs += (many_end - many) * (few_end - few)
                tiles[at, FEW], tiles[at, FEW_END], tiles[at, END] = few, few_end, pairs
                at += 1
    return tiles


def two_branches(count: int) -> Ints:
    """Tiles for a smaller table of two rows, whose pairs are numbered as a sweep's children are."""
    many, few = np.divmod(np.arange(2 * -(-count // TILE_LENGTH)), 2)
    many *= TILE_LENGTH
    ends = np.minimum(many + TILE_LENGTH, count)
    return np.column_stack((many, ends, few, few + 1, few * count + many, few * count + ends))


def likeliest_first(weights: Floats) -> Numbers:
    """To within a quarter, by the leading bits, which NumPy sorts in linear time."""
    keys = ~(weights.view(np.uint64) >> U(50)).astype(np.uint16)
    return np.argsort(keys, kind="stable").astype(np.int32)


def likely_tiles(many: Floats, few: Floats, floor: float) -> tuple[Ints, float]:
    """The tiles with a pair likelier than `floor`, and the probability of the pairs left out.

    Both tables have their likeliest rows first.
    """
    starts = np.arange(0, len(many), TILE_LENGTH)
    with np.errstate(divide="ignore", over="ignore"):
        least = floor / np.maximum.reduceat(many, starts)
    depths = len(few) - np.searchsorted(np.maximum.accumulate(few[::-1]), least)
    lost = math.fsum(np.add.reduceat(many, starts) * np.append(few[::-1].cumsum()[::-1], 0)[depths])
    ends = np.column_stack((np.minimum(starts + TILE_LENGTH, len(many)), depths))
    return tile(np.column_stack((starts, np.zeros_like(starts))), ends), lost


def pair_count(tiles: Ints) -> int:
    return int(tiles[-1, END] - tiles[0, FIRST]) if len(tiles) else 0


def pages(tiles: Ints, pairs: int) -> list[Ints]:
    """Runs of tiles with about this many pairs each."""
    if pair_count(tiles) <= pairs:
        return [tiles]
    return np.split(tiles, np.flatnonzero(np.diff(tiles[:, FIRST] // pairs)) + 1)
