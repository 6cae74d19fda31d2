"""Which nodes of a partly repaired network may be merged without changing its fate."""

from __future__ import annotations

from workbench.engine.graphs.forest import root
from workbench.engine.runtime.compile import helper
from workbench.model.problem import Flags, Ints

NONE = -1


@helper
def join_links(
    n: int, first: Ints, heads: Ints, up: Flags, needed: Flags, group: Ints, wanted: Ints
) -> bool:
    """Group what the links join under its lowest node, and say whether the network works."""
    apart = 0
    for v in range(n):
        group[v], wanted[v] = NONE, needed[v]
        apart += needed[v]
    wanted[0] = 1
    for v in range(n):
        for link in range(first[v], first[v + 1]):
            if up[link]:
                g, h = root(group, v), root(group, heads[link])
                if g != h:
                    g, h = min(g, h), max(g, h)
                    apart -= wanted[g] & wanted[h]
                    group[h], wanted[g], wanted[h] = g, wanted[g] | wanted[h], 0
    for v in range(n):
        group[v] = v if group[v] == NONE else group[group[v]]
    return apart == 0


@helper
def reach(
    n: int, first: Ints, heads: Ints, up: Flags, needed: Flags, group: Ints, order: Ints
) -> int:
    """Put what the source reaches in group 0, and return its size; or 0 if the network works."""
    missing = 0
    for v in range(n):
        group[v] = NONE
        missing += needed[v]
    group[0] = order[0] = 0
    done, size = 0, 1
    while missing and done < size:
        v = order[done]
        done += 1
        for arc in range(first[v], first[v + 1]):
            w = heads[arc]
            if up[arc] and group[w] == NONE:
                group[w], order[size] = 0, w
                size += 1
                missing -= needed[w]
    return size if missing else 0


@helper
def strong_components(
    n: int,
    first: Ints,
    heads: Ints,
    up: Flags,
    placed: int,
    group: Ints,
    order: Ints,
    scratch: Ints,
) -> int:
    """Group the other nodes (Tarjan), and append them to `order`, downstream groups first."""
    low, cursor, path, stack = scratch[0], scratch[1], scratch[2], scratch[3]
    groups = 1
    for v in range(n):
        low[v] = NONE
    for start in range(n):
        if group[start] != NONE:
            continue
        depth, height, path[0] = 0, 0, start
        while depth >= 0:
            v = path[depth]
            if low[v] == NONE:
                low[v], stack[height], cursor[v] = height, v, first[v]
                height += 1
            arc, end = cursor[v], first[v + 1]
            while arc < end:
                w = heads[arc]
                if up[arc] and group[w] == NONE:
                    if low[w] == NONE:
                        break
                    low[v] = min(low[v], low[w])
                arc += 1
            if arc < end:
                cursor[v] = arc
                depth += 1
                path[depth] = heads[arc]
                continue
            depth -= 1
            if stack[low[v]] == v:
                while height > low[v]:
                    height -= 1
                    group[stack[height]], order[placed] = groups, stack[height]
                    placed += 1
                groups += 1
    return groups


@helper
def merge_sink(
    n: int,
    first: Ints,
    heads: Ints,
    up: Flags,
    needed: Flags,
    reached: int,
    groups: int,
    group: Ints,
    order: Ints,
    wanted: Ints,
    mark: Ints,
) -> int:
    """Mark the groups that are `wanted`: those with a terminal that no other terminal reaches.

    If there is only one, it is the sink, and takes in all that reaches it.
    """
    for g in range(groups):
        wanted[g] = mark[g] = 0
    for k in range(reached, n):
        wanted[group[order[k]]] |= needed[order[k]]
    for k in range(n - 1, reached - 1, -1):
        v = order[k]
        if wanted[group[v]] or mark[group[v]]:
            for arc in range(first[v], first[v + 1]):
                if up[arc] and group[heads[arc]] != group[v]:
                    mark[group[heads[arc]]] = 1
    count, sink = 0, NONE
    for g in range(groups):
        wanted[g] &= 1 - mark[g]
        mark[g] = wanted[g]
        if wanted[g]:
            count, sink = count + 1, g
    if count > 1:
        return NONE
    for k in range(reached, n):
        v = order[k]
        for arc in range(first[v], first[v + 1]):
            mark[group[v]] |= up[arc] & mark[group[heads[arc]]]
    for v in range(n):
        if mark[group[v]]:
            group[v] = sink
    return sink
