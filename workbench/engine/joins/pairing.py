"""Which rows of two tables pair: those with equal keys, in tiles that fit the first-level cache.

A tile pairs the rows from MANY to MANY_END of the larger table with those from FEW to FEW_END of
the smaller. Its pairs are numbered from FIRST to END, and the larger table's row runs fastest.
"""

from __future__ import annotations

import numpy as np

from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Ints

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
        side = np.int64(row < len(few))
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
        side = np.int64(row < len(few))
        at = starts[groups[row] + 1, side]
        starts[groups[row] + 1, side] += 1
        if side:
            few_rows[at] = row
        else:
            many_rows[at] = row - len(few)
    return starts[: count + 1]


@kernel
def tile(starts: Ints) -> Ints:
    """The tiles of the groups of rows that begin at `starts`."""
    count = 0
    for group in range(len(starts) - 1):
        many, few = starts[group + 1, 0] - starts[group, 0], starts[group + 1, 1] - starts[group, 1]
        count += -(-many // TILE_LENGTH) * -(-few // _TILE_DEPTH)
    tiles, at, pairs = np.empty((count, 6), dtype=np.int64), 0, 0
    for group in range(len(starts) - 1):
        for many in range(starts[group, 0], starts[group + 1, 0], TILE_LENGTH):
            many_end = min(many + TILE_LENGTH, starts[group + 1, 0])
            for few in range(starts[group, 1], starts[group + 1, 1], _TILE_DEPTH):
                few_end = min(few + _TILE_DEPTH, starts[group + 1, 1])
                tiles[at, MANY], tiles[at, MANY_END], tiles[at, FIRST] = many, many_end, pairs
                pairs += (many_end - many) * (few_end - few)
                tiles[at, FEW], tiles[at, FEW_END], tiles[at, END] = few, few_end, pairs
                at += 1
    return tiles


def pair_count(tiles: Ints) -> int:
    return int(tiles[-1, END] - tiles[0, FIRST]) if len(tiles) else 0


def pages(tiles: Ints, pairs: int) -> list[Ints]:
    """Runs of tiles with about this many pairs each."""
    if pair_count(tiles) <= pairs:
        return [tiles]
    return np.split(tiles, np.flatnonzero(np.diff(tiles[:, FIRST] // pairs)) + 1)
