"""Merge equal states: scatter them into buckets by hash, then gather each bucket within cache.

A record is a state's words and one more, which holds its probability or, when arcs are being
recorded, the number of the arc that led to it. The number of words is `len(shape)`: a tuple
makes that a constant for the compiler, and an array leaves it variable.

After the hashed buckets come four more. Lone children equal no other, and so skip the hashing. The
next two take the children that fail and that work. The last takes an up child that equals its
sibling, which then carries the probability of both.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.runtime.prefetch import prefetch
from workbench.engine.sweep.specification import FAILS, LONE_DOWN, LONE_UP, WORKS, Outcomes, States
from workbench.model.problem import Floats

Arcs = NDArray[np.int32]
Offsets = NDArray[np.uint64]

UNHASHED_BUCKETS = 4
_LONE, _TWIN = 0, 3

# Unsigned indices spare Numba its test for negative ones.
U = np.uint64
_MULTIPLIER = U(0x9E3779B97F4A7C15)
_AHEAD = U(16)  # words; the processor's own prefetching cannot follow so many buckets
_ROOMY_TABLE = 1 << 15
_INDEX_BITS = 52  # the bits of a hash above these choose its bucket


def shape_of(words: int) -> Any:
    return (0,) if words == 1 else np.empty(words, dtype=np.uint8)


@helper
def _hash(words: States, start: Any, count: int) -> Any:
    value = U(0)
    for word in range(count):
        value ^= words[start + U(word)]
        value = (value ^ (value >> U(29))) * _MULTIPLIER
    return value


@kernel
def scatter(
    shape: Any,
    children: States,
    outcomes: Outcomes,
    weights: Floats,
    down: float,
    up: float,
    lone: int,
    first_state: int,
    records: States,
    start: int,
    offsets: Offsets,
    arcs: Arcs,
) -> tuple[float, float]:
    """Sort one page's children into `records` from `start` on, and note where each bucket begins.

    Return the probabilities of the children that fail and of those that work.
    """
    words, stride = len(shape), U(len(shape) + 1)
    values = records.view(np.float64)
    count, buckets = len(weights), len(offsets) - 1 - UNHASHED_BUCKETS
    recording = len(arcs) > 0
    bucket_of = np.empty(2 * count, dtype=np.uint16)
    for i in range(2 * count):
        hashed = ((_hash(children, U(i * words), words) >> U(48)) * U(buckets)) >> U(16)
        bucket_of[U(i)] = U(buckets + outcomes[U(i)]) if outcomes[U(i)] else hashed
    lows, highs, twin = bucket_of[:count], bucket_of[count:], buckets + _TWIN
    for i in range(count):
        difference = U(0)
        for word in range(words):
            difference |= children[U(i * words + word)] ^ children[U((count + i) * words + word)]
        low, high = lows[U(i)], highs[U(i)]
        both_open = (low < buckets) & (high < buckets)
        apart, same = both_open & (difference != U(0)), both_open & (difference == U(0))
        lows[U(i)] = buckets + _LONE if apart & (lone & LONE_DOWN != 0) else low
        high = buckets + _LONE if apart & (lone & LONE_UP != 0) else high
        highs[U(i)] = twin if same & (not recording) else high
    cursor = np.zeros(buckets + UNHASHED_BUCKETS, dtype=np.uint64)
    for i in range(2 * count):
        cursor[bucket_of[U(i)]] += U(1)
    offsets[0] = start
    for bucket in range(buckets + UNHASHED_BUCKETS):
        offsets[bucket + 1] = offsets[bucket] + cursor[bucket]
        cursor[bucket] = offsets[bucket] * stride
    chances = np.empty(2)
    for branch in range(2):
        chances[0], chances[1] = up if branch else down, down + up
        for i in range(count):
            child = U(branch * count + i)
            bucket = bucket_of[child]
            at = cursor[bucket]
            cursor[bucket] = at + stride
            prefetch(records, at + _AHEAD)
            for word in range(words):
                records[at + U(word)] = children[child * U(words) + U(word)]
            if recording:
                records[at + U(words)] = 2 * (first_state + i) + branch
            else:
                values[at + U(words)] = chances[U(highs[U(i)] == twin)] * weights[U(i)]
    failed = worked = 0.0
    for outcome in (FAILS, WORKS):
        total = 0.0
        for record in range(offsets[buckets + outcome], offsets[buckets + outcome + 1]):
            if recording:
                arcs[records[U(record) * stride + U(words)]] = -outcome
            else:
                total += values[U(record) * stride + U(words)]
        failed, worked = worked, total
    return failed, worked


@kernel
def gather(
    shape: Any,
    records: States,
    offsets: Offsets,
    first_bucket: int,
    last_bucket: int,
    states: States,
    weights: Floats,
    start: int,
    arcs: Arcs,
) -> int:
    """Write the distinct states of some buckets, and those buckets' share of the lone states.

    They go from `start` on; return where they end.
    """
    words, stride = len(shape), U(len(shape) + 1)
    values = records.view(np.float64)
    largest = np.int64(0)
    for bucket in range(first_bucket, last_bucket):
        size = np.int64(0)
        for page in range(len(offsets)):
            size += np.int64(offsets[page, bucket + 1] - offsets[page, bucket])
        largest = max(largest, size)
    capacity, shift = 16, U(_INDEX_BITS - 4)
    while capacity < (6 if capacity < _ROOMY_TABLE else 2) * largest:
        capacity, shift = 2 * capacity, shift - U(1)
    # An entry is a state's place plus one. Those of earlier buckets count as empty.
    table = np.zeros(capacity, dtype=np.uint32)
    mask, base, end = U(capacity - 1), U(start), U(start)
    recording = len(arcs) > 0
    for bucket in range(first_bucket, last_bucket):
        stale = end - base
        for page in range(len(offsets)):
            for record in range(offsets[page, bucket], offsets[page, bucket + 1]):
                source = U(record) * stride
                # Append first, so that new and known states take the same, predictable path.
                for word in range(words):
                    states[end * U(words) + U(word)] = records[source + U(word)]
                weights[end] = 0.0
                probe = (_hash(records, source, words) >> shift) & mask
                while True:
                    entry = U(table[probe])
                    place = base + entry - U(1) if entry > stale else end
                    difference = U(0)
                    for word in range(words):
                        known = states[place * U(words) + U(word)]
                        difference |= known ^ records[source + U(word)]
                    if difference == U(0):
                        break
                    probe = (probe + U(1)) & mask
                table[probe] = place - base + U(1)
                end += U(place == end)
                if recording:
                    arcs[records[source + U(words)]] = place
                else:
                    weights[place] += values[source + U(words)]
    buckets = offsets.shape[1] - 1 - UNHASHED_BUCKETS
    lone = np.int64(0)
    for page in range(len(offsets)):
        lone += np.int64(offsets[page, buckets + 1] - offsets[page, buckets])
    # One stretch of them all, so that most stay with the core that has them in its cache.
    first, last = lone * first_bucket // buckets, lone * last_bucket // buckets
    for page in range(len(offsets)):
        begin, stop = np.int64(offsets[page, buckets]), np.int64(offsets[page, buckets + 1])
        stretch = range(begin + max(first, 0), min(begin + last, stop))
        first, last = first - (stop - begin), last - (stop - begin)
        for record in stretch:
            source = U(record) * stride
            for word in range(words):
                states[end * U(words) + U(word)] = records[source + U(word)]
            if recording:
                arcs[records[source + U(words)]] = end
            else:
                weights[end] = values[source + U(words)]
            end += U(1)
    return np.int64(end)  # type: ignore[return-value]
