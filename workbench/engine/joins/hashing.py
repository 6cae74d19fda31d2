"""Merge the equal states among a join's pairs: at once if they are few, and else shard by shard.

A record is a state's words, the first of them inverted so that 0 is an empty place, and one more
word. That holds its probability or, when `targets` are being recorded, the number of its pair; in a
shard it holds the sum, or the number of the row. `len(shape)` is as in `sweep.merging`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.engine.joins.leaves import DROPPED, FATE_SHIFT
from workbench.engine.joins.pairing import FEW, FEW_END, FIRST, MANY, MANY_END
from workbench.engine.planning.tree_cost import Numbers
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.runtime.prefetch import prefetch
from workbench.engine.sweep.specification import FAILS, WORKS, States
from workbench.model.problem import Floats, Ints

U = np.uint64

SHARDS = 16
#: After the shards come the pairs that are dropped, and those that just fail and just work.
BUCKETS = SHARDS + 3

_AHEAD = U(24)  # records, between asking for a place and using it
_CODE_BITS = 5  # A recorded target is at first its row in its bucket, and then the bucket.


@helper
def _hash(words: States, start: Any, count: int, inverted: Any, salt: int) -> Any:
    """The salt keeps the order of one table, which is by hash, from crowding the next."""
    value = inverted ^ U(salt)
    for word in range(count):
        value = (value ^ words[start + U(word)]) * U(0x9E3779B97F4A7C15)
        value = (value ^ (value >> U(32))) * U(0xD6E8FEB86659FD93)
    return value


@helper
def _place(value: Any, capacity: Any) -> Any:
    """From the bits below those that choose the shard."""
    return (((value >> U(28)) & U(0xFFFFFFFF)) * capacity) >> U(32)


@kernel
def merge_few(
    shape: Any,
    children: States,
    tiles: Ints,
    many: Floats,
    few: Floats,
    sums: Floats,
    targets: Numbers,
) -> int:
    """Move the distinct states to the front of `children`, and return how many there are."""
    words, flat = len(shape), children.reshape(-1)
    capacity = U(2 * len(children) + 1)
    table = np.zeros(capacity, dtype=np.uint32)
    pair = end = U(0)
    for tile in range(len(tiles)):
        for b in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            for a in range(tiles[tile, MANY], tiles[tile, MANY_END]):
                source, row = pair * U(words), np.int64(-1)
                if flat[source] != DROPPED:
                    for word in range(words):
                        flat[end * U(words) + U(word)] = flat[source + U(word)]
                    probe = _place(_hash(flat, source, words, U(0), 0), capacity)
                    while True:
                        place = U(table[probe]) - U(1) if table[probe] else end
                        difference = U(0)
                        for word in range(words):
                            difference |= flat[place * U(words) + U(word)] ^ flat[source + U(word)]
                        if difference == U(0):
                            break
                        probe = probe + U(1) if probe + U(1) < capacity else U(0)
                    table[probe], row = place + U(1), np.int64(place)
                    end += U(place == end)
                if len(targets):
                    targets[pair] = row
                elif row >= 0:
                    sums[U(row)] += many[U(a)] * few[U(b)]
                pair += U(1)
    return np.int64(end)  # type: ignore[return-value]


@kernel
def scatter(
    shape: Any,
    children: States,
    tiles: Ints,
    many: Floats,
    few: Floats,
    salt: int,
    records: States,
    start: int,
    offsets: Ints,
    targets: Numbers,
) -> tuple[float, float]:
    """Sort a page's pairs into `records` from `start` on, and note where each bucket begins.

    Return the probabilities of those that just fail and just work. Summed page by page, the many
    tiny terms of these two are not lost beside their totals.
    """
    words, stride, flat = len(shape), U(len(shape) + 1), children.reshape(-1)
    values, count = records.view(np.float64), U(len(children))
    buckets = np.empty(count, dtype=np.uint8)
    for i in range(count):
        first, rest = flat[i * U(words)], U(0)
        for word in range(1, words):
            rest |= flat[i * U(words) + U(word)]
        bucket = _hash(flat, i * U(words), words, DROPPED, salt) >> U(60)
        decided = (first != U(0)) & ((first << U(2)) | rest == U(0))
        bucket = U(SHARDS) + (first >> FATE_SHIFT) if decided else bucket
        buckets[i] = U(SHARDS) if first == DROPPED else bucket
    tallies = np.zeros((4, BUCKETS), dtype=np.uint64)
    for i in range(count):
        tallies[i & U(3), buckets[i]] += U(1)
    cursor = np.empty(BUCKETS, dtype=np.uint64)
    offsets[0] = start
    for bucket in range(BUCKETS):
        cursor[bucket], offsets[bucket + 1] = U(offsets[bucket]) * stride, offsets[bucket]
        for lane in range(4):
            offsets[bucket + 1] += np.int64(tallies[lane, bucket])
    pair, base, recording = U(0), U(tiles[0, FIRST]), len(targets) > 0
    for tile in range(len(tiles)):
        for b in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            weight = 0.0 if recording else few[b]
            for a in range(U(tiles[tile, MANY]), U(tiles[tile, MANY_END])):
                at = cursor[buckets[pair]]
                cursor[buckets[pair]] = at + stride
                records[at] = ~flat[pair * U(words)]
                for word in range(1, words):
                    records[at + U(word)] = flat[pair * U(words) + U(word)]
                if recording:
                    records[at + U(words)], targets[base + pair] = base + pair, buckets[pair]
                else:
                    values[at + U(words)] = many[a] * weight
                pair += U(1)
    failed = worked = 0.0
    for fate in (FAILS, WORKS):
        total = 0.0
        for record in range(offsets[SHARDS + fate], offsets[SHARDS + fate + 1] * (not recording)):
            total += values[U(record) * stride + U(words)]
        failed, worked = worked, total
    return failed, worked


@helper
def _find(words: int, table: States, capacity: Any, records: States, source: Any, salt: int) -> Any:
    """Where the record's state is in the table, or belongs."""
    stride = U(words + 1)
    at, end = (
        _place(_hash(records, source, words, U(0), salt), capacity) * stride,
        capacity * stride,
    )
    while True:
        difference = U(0)
        for word in range(words):
            difference |= table[at + U(word)] ^ records[source + U(word)]
        if min(difference, table[at]) == U(0):
            return at
        at = at + stride if at + stride < end else U(0)


@kernel
def insert(
    shape: Any,
    records: States,
    offsets: Ints,
    shard: int,
    salt: int,
    table: States,
    count: int,
    most: int,
    targets: Numbers,
) -> int:
    """Add each page's records of this shard to its table of `count` states; return the new count.

    It stops at `most` states. `offsets[:, 0]` to `offsets[:, 1]` are the records still to do.
    """
    words, stride = len(shape), U(len(shape) + 1)
    capacity, recording = U(len(table)) // stride, len(targets) > 0
    values, sums = records.view(np.float64), table.view(np.float64)
    for page in range(len(offsets)):
        record, end = U(offsets[page, 0]), U(offsets[page, 1])
        while record < end and count < most:
            source, ahead = record * stride, min(record + _AHEAD, end - U(1)) * stride
            prefetch(table, _place(_hash(records, ahead, words, U(0), salt), capacity) * stride)
            at = _find(words, table, capacity, records, source, salt)
            new = table[at] == U(0)
            for word in range(words):
                table[at + U(word)] = records[source + U(word)]
            if recording:
                table[at + U(words)] += U(count * new)
                targets[records[source + U(words)]] = table[at + U(words)] << U(_CODE_BITS) | U(
                    shard
                )
            else:
                sums[at + U(words)] += values[source + U(words)]
            count += new
            record += U(1)
        offsets[page, 0] = record
    return count


@kernel
def rehash(shape: Any, old: States, salt: int, table: States) -> None:
    words, stride = len(shape), len(shape) + 1
    for source in range(0, len(old), stride):
        if old[source]:
            at = _find(words, table, U(len(table) // stride), old, U(source), salt)
            for word in range(stride):
                table[at + U(word)] = old[source + word]


@kernel
def drain(shape: Any, table: States, numbered: bool, states: States, sums: Floats) -> None:
    """Copy out a shard's states: to the rows that they are `numbered` with, or else in turn."""
    words, flat, values = len(shape), states.reshape(-1), table.view(np.float64)
    source = count = U(0)
    while count < U(len(states)):
        used = table[source] != U(0)
        if used or not numbered:  # An empty place is copied too, and then overwritten.
            row = table[source + U(words)] if numbered else count
            flat[row * U(words)] = ~table[source]
            for word in range(1, words):
                flat[row * U(words) + U(word)] = table[source + U(word)]
            if not numbered:
                sums[row] = values[source + U(words)]
        count += U(used)
        source += U(words + 1)


@kernel
def renumber(targets: Numbers, starts: Ints) -> None:
    """Turn rows of buckets into rows of the table. The dropped bucket starts at -1."""
    for pair in range(len(targets)):
        code = U(np.uint32(targets[pair]))
        targets[pair] = starts[code & U(2**_CODE_BITS - 1)] + np.int64(code >> U(_CODE_BITS))
