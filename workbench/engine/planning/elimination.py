"""A first tree: take the vertex that adds the least fill, and join all subtrees that touch it."""

from __future__ import annotations

import numpy as np

from workbench.engine.graphs.heap import drop_least, push
from workbench.engine.planning.tree_cost import WIDEST_RIM, Draft, Numbers, Outline
from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Floats, Ints

_MOST_PARTS = 24  # A hub waits until no more subtrees than this touch it.
_DEGREE = 0.05  # what a pair counts that shares a rim already
# Rows of the vertices' table. A vertex's subtrees are listed from START to END.
_PARTS, _START, _END, _SEEN, _BIT = range(5)
# Rows of the subtrees' table: the one that has taken it in, the hash of its rim, and a stamp.
_OWNER, _HASH, _LISTED = range(3)


@helper
def _owner(parts: Ints, part: int) -> int:
    while parts[_OWNER, part] != part:
        parts[_OWNER, part] = parts[_OWNER, parts[_OWNER, part]]
        part = parts[_OWNER, part]
    return part


@helper
def _refresh(vertex: int, vertices: Ints, parts: Ints, listed: Ints, stamp: int) -> None:
    """Bring the vertex's list of subtrees up to date."""
    end = vertices[_START, vertex]
    for at in range(end, vertices[_END, vertex]):
        part = _owner(parts, listed[at])
        if parts[_LISTED, part] != stamp:
            parts[_LISTED, part], listed[end] = stamp, part
            end += 1
    vertices[_END, vertex] = end


@helper
def _unite(rims: Numbers, vertices: Ints, a: int, b: int, made: int, stamp: int) -> bool:
    """Give `made` its rim, and return whether that fits."""
    for i in range(1, rims[a, 0] + 1):
        vertices[_SEEN, rims[a, i]] = stamp
    for i in range(1, rims[b, 0] + 1):
        vertices[_PARTS, rims[b, i]] -= vertices[_SEEN, rims[b, i]] == stamp
    size = 0
    for side in (a, b):
        for i in range(1, rims[side, 0] + 1):
            vertex = rims[side, i]
            if vertices[_PARTS, vertex] > 1 and (side == a or vertices[_SEEN, vertex] != stamp):
                if size == WIDEST_RIM:
                    return False
                size += 1
                rims[made, size] = vertex
    rims[made, 0] = size
    return True


@helper
def _fill(
    vertex: int, bulk: Ints, rims: Numbers, vertices: Ints, parts: Ints, listed: Ints, near: Ints
) -> float:
    """How many pairs of vertices would share a rim for the first time, by their bulk.

    A neighbour's bit is its place in `near`. One past the room there, the fill is large enough.
    """
    count = 0
    for at in range(vertices[_START, vertex], vertices[_END, vertex]):
        for i in range(1, rims[listed[at], 0] + 1):
            other = rims[listed[at], i]
            if other != vertex and not vertices[_BIT, other] and count < len(near):
                near[count], vertices[_BIT, other] = other, 1 << count
                count += 1
    fill = 0.0
    for place in range(count):
        other, known = near[place], 0
        hub = vertices[_END, other] - vertices[_START, other] > _MOST_PARTS
        for at in range(vertices[_START, other], 0 if hub else vertices[_END, other]):
            part = _owner(parts, listed[at])
            for i in range(1, rims[part, 0] + 1):
                known |= vertices[_BIT, rims[part, i]]
        for earlier in range(place):
            fill += bulk[other] * bulk[near[earlier]] * (1.0 + _DEGREE - (known >> earlier & 1))
    for place in range(count):
        vertices[_BIT, near[place]] = 0
    return fill


@kernel
def eliminate(outline: Outline, noise: Floats, codes: Ints, draft: Draft) -> bool:
    """Fill in the draft's children and rims, or return False if a rim grows too wide.

    `noise` scales each vertex's fill, and the random `codes` hash sets of vertices.
    """
    children, rims, touches = draft.children, draft.rims, outline.touches
    leaves, count = len(touches), len(noise)
    vertices = np.zeros((5, count), dtype=np.int64)
    parts = np.zeros((3, len(children)), dtype=np.int64)
    listed = np.empty(touches.size, dtype=np.int64)
    by_hash = np.zeros(8 * leaves, dtype=np.int64)
    room = count + leaves * (WIDEST_RIM + touches.shape[1])
    keys, heap = np.empty((1, room)), np.empty((1, room), dtype=np.int64)
    fills, near = np.empty(count), np.empty(2 * WIDEST_RIM, dtype=np.int64)
    for leaf in range(leaves):
        for i in range(touches.shape[1]):
            if touches[leaf, i] >= 0:
                vertices[_PARTS, touches[leaf, i]] += 1
    start = 0
    for vertex in range(count):
        vertices[_START, vertex] = vertices[_END, vertex] = start
        start += vertices[_PARTS, vertex]
        vertices[_PARTS, vertex] += outline.lasting[vertex]
    for leaf in range(leaves):
        parts[_OWNER, leaf], rims[leaf, 0] = leaf, 0
        for i in range(touches.shape[1]):
            vertex = touches[leaf, i]
            if vertex >= 0 and vertices[_PARTS, vertex] > 1:
                listed[vertices[_END, vertex]] = leaf
                vertices[_END, vertex] += 1
                rims[leaf, 0] += 1
                rims[leaf, rims[leaf, 0]] = vertex

    made, looked_at, waiting, stamp, loose, chosen = leaves, 0, 0, 0, 0, -1
    while made < len(children):
        a = b = -1
        if looked_at < made:
            # A new subtree joins one with the same rim at once. Otherwise its vertices are scored.
            part = looked_at
            looked_at += 1
            if parts[_OWNER, part] != part:
                continue
            for i in range(1, rims[part, 0] + 1):
                parts[_HASH, part] ^= codes[rims[part, i]]
            place = parts[_HASH, part] % len(by_hash)
            twin, by_hash[place] = by_hash[place] - 1, part + 1
            if twin >= 0 and parts[_OWNER, twin] == twin:
                a, b = (twin, part) if parts[_HASH, twin] == parts[_HASH, part] else (a, b)
            for i in range(1, rims[part, 0] + 1 if a < 0 else 0):
                vertex = rims[part, i]
                if vertices[_PARTS, vertex] <= _MOST_PARTS and not outline.lasting[vertex]:
                    stamp += 1
                    _refresh(vertex, vertices, parts, listed, stamp)
                    fill = _fill(vertex, outline.bulk, rims, vertices, parts, listed, near)
                    fills[vertex] = fill * noise[vertex]
                    if waiting < room:
                        push(keys, heap, 0, waiting, fills[vertex], vertex)
                        waiting += 1
        elif chosen >= 0 and vertices[_PARTS, chosen] > 1:
            stamp += 1
            _refresh(chosen, vertices, parts, listed, stamp)
            for at in range(vertices[_START, chosen], vertices[_END, chosen]):
                part = listed[at]  # The two with the smallest rims go first.
                if a < 0 or rims[part, 0] < rims[a, 0]:
                    a, b = part, a
                elif b < 0 or rims[part, 0] < rims[b, 0]:
                    b = part
        elif waiting:
            chosen = heap[0, 0] if keys[0, 0] == fills[heap[0, 0]] else -1
            waiting -= 1
            drop_least(keys, heap, 0, waiting)
        else:  # What is left is not connected, or only through hubs.
            while parts[_OWNER, loose] != loose:
                loose += 1
            a, b = loose, made - 1
        if a >= 0:
            stamp += 1
            if not _unite(rims, vertices, a, b, made, stamp):
                return False
            children[made, 0], children[made, 1] = a, b
            parts[_OWNER, a] = parts[_OWNER, b] = parts[_OWNER, made] = made
            made += 1
    return True
