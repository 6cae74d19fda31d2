"""A beam search for a node order that keeps the frontier narrow.

Placing a node decides its links to the nodes placed before it. A placed node stays on the frontier
while it has unplaced neighbours.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from workbench.engine.planning.order_cost import LARGEST_EXPONENT, LASTING, node_weight
from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Floats, Ints


@helper
def _sift(heap: Ints, size: int, at: int, score: Floats) -> None:
    moving = heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and score[heap[child + 1]] < score[heap[child]]
        if score[heap[child]] >= score[moving]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = moving


@kernel
def beam_search(
    offsets: Ints,
    neighbours: Ints,
    feeds: Ints,
    weights: Floats,
    codes: Ints,
    starts: Ints,
    start_counts: NDArray[np.int32],
    beam: int,
    foresight: float,
    work_limit: int,
    order: Ints,
) -> int:
    """Fill `order`, for a connected graph. Return the work done, or -1 if that passes its limit.

    `feeds` marks the neighbours to which a node has an arc. `codes` are random, to hash node sets.
    `start_counts` has, for each node, its neighbours, the arcs into it, and a zero for "placed".
    """
    n = len(order)
    counts = np.empty((beam, 3 * n), dtype=np.int32)
    frontier = np.empty((beam, n), dtype=np.int32)
    history = np.empty((n, 2 * beam), dtype=np.int32)
    sizes, keys = np.zeros(beam, dtype=np.int64), np.zeros(beam, dtype=np.int64)
    weight, cost = np.zeros(beam), np.zeros(beam)
    alive, chosen = np.zeros(beam, dtype=np.int64), np.zeros(beam, dtype=np.int64)
    taken, seen = np.zeros(beam, dtype=np.int64), np.zeros(n, dtype=np.int64)
    room = beam * min(n, 512) + n
    parents, nodes = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
    heap = np.empty(room, dtype=np.int64)
    new_weight, new_cost, score = np.empty(room), np.empty(room), np.empty(room)
    known = np.zeros(8 * beam, dtype=np.int64)
    for i in range(3 * n):
        counts[0, i] = start_counts[i]
    alive_count, stamp, work = 1, 0, 0
    for step in range(n):
        total = 0
        for rank in range(alive_count):
            row, first = alive[rank], total
            if total + n > room:
                break
            stamp += 1
            if step == 0:
                for node in starts:
                    nodes[total] = node
                    total += 1
            for i in range(sizes[row]):
                for edge in range(offsets[frontier[row, i]], offsets[frontier[row, i] + 1]):
                    node = neighbours[edge]
                    work += 1
                    if not counts[row, 3 * node + 2] and seen[node] != stamp:
                        seen[node], nodes[total] = stamp, node
                        total += 1
            before = math.exp(min(weight[row], LARGEST_EXPONENT))
            for candidate in range(first, total):
                node, links = nodes[candidate], 0
                after = weight[row] + weights[node, LASTING]
                after += node_weight(
                    weights, node, counts[row, 3 * node], counts[row, 3 * node + 1]
                )
                for edge in range(offsets[node], offsets[node + 1]):
                    other = neighbours[edge]
                    if counts[row, 3 * other + 2]:
                        waiting, incoming = counts[row, 3 * other], counts[row, 3 * other + 1]
                        after += node_weight(weights, other, waiting - 1, incoming - feeds[edge])
                        after -= node_weight(weights, other, waiting, incoming)
                        links += 1
                work += 8 + offsets[node + 1] - offsets[node]
                states = math.exp(min(after, LARGEST_EXPONENT))
                parents[candidate], new_weight[candidate], heap[candidate] = row, after, candidate
                new_cost[candidate] = cost[row] + links * (before + states) / 2
                score[candidate] = new_cost[candidate] + foresight * states
        if work > work_limit:
            return -1

        # Keep the best candidates, and one of each set of placed nodes.
        for at in range(total // 2 - 1, -1, -1):
            _sift(heap, total, at, score)
        for i in range(len(known)):
            known[i] = 0
        alive_count = 0
        while total and alive_count < beam:
            candidate = heap[0]
            total -= 1
            heap[0] = heap[total]
            _sift(heap, total, 0, score)
            key = keys[parents[candidate]] ^ codes[nodes[candidate]]
            probe = key % len(known)
            while known[probe] != 0 and known[probe] != key:
                probe = (probe + 1) % len(known)
            if known[probe] == 0:
                known[probe], chosen[alive_count] = key, candidate
                alive_count += 1

        # A parent's first child takes over its row, and the others copy it to a free one.
        for rank in range(alive_count):
            row = parents[chosen[rank]]
            alive[rank] = -1 if taken[row] == step + 1 else row
            taken[row] = step + 1
        free = 0
        for rank in range(alive_count):
            if alive[rank] < 0:
                while taken[free] == step + 1:
                    free += 1
                row = parents[chosen[rank]]
                alive[rank], taken[free], sizes[free], keys[free] = (
                    free, step + 1, sizes[row], keys[row],
                )  # fmt: skip
                source, target = counts[row], counts[free]
                for i in range(3 * n):
                    target[i] = source[i]
                for i in range(sizes[row]):
                    frontier[free, i] = frontier[row, i]
                work += n // 8

        for rank in range(alive_count):
            row, candidate = alive[rank], chosen[rank]
            node = nodes[candidate]
            history[step, 2 * row], history[step, 2 * row + 1] = parents[candidate], node
            weight[row], cost[row] = new_weight[candidate], new_cost[candidate]
            keys[row] ^= codes[node]
            counts[row, 3 * node + 2] = 1
            for edge in range(offsets[node], offsets[node + 1]):
                counts[row, 3 * neighbours[edge]] -= 1
                counts[row, 3 * neighbours[edge] + 1] -= feeds[edge]
            frontier[row, sizes[row]] = node
            size = 0
            for i in range(sizes[row] + 1):
                frontier[row, size] = frontier[row, i]
                size += counts[row, 3 * frontier[row, i]] > 0
            sizes[row] = size
    row = alive[0]
    for step in range(n - 1, -1, -1):
        order[step] = history[step, 2 * row + 1]
        row = history[step, 2 * row]
    return work
