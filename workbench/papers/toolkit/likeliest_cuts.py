"""Minimal cuts by decreasing probability. With capacities -log q, that is by maximum flows."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from workbench.model.budget import Budget
from workbench.papers.toolkit.component_digraph import Arc, Digraph, reachable
from workbench.papers.toolkit.precise_probability import Odds, mask_of, members

#: The tail and the head of an arc, standing for all the arcs between them.
Pair: TypeAlias = tuple[int, int]

# Whole numbers keep the flows exact. Rounding can swap cuts of almost equal probability only.
_UNITS = 1 << 40
_UNCUTTABLE = 1 << 100


class Cuts:
    """The cuts of a graph. Arcs that never work are left out, and cuts that never fail."""

    def __init__(self, graph: Digraph, odds: list[Odds], budget: Budget) -> None:
        self._budget = budget
        self._leaving, self._entering = (
            [[arc for arc in arcs if odds[arc.component].up > 0] for arcs in way.leaving]
            for way in (graph, graph.reversed())
        )
        self._capacity: list[dict[int, int]] = [{} for _ in self._leaving]
        for component, tail, head in itertools.chain.from_iterable(self._leaving):
            cost = min(odds[component].opposite().cost * _UNITS, _UNCUTTABLE)
            self._capacity[tail][head] = self._capacity[tail].get(head, 0) + max(round(cost), 1)
            self._capacity[head].setdefault(tail, 0)

    def ranked(self) -> Iterator[int]:
        """The mincuts of a connected undirected graph, after Vazirani and Yannakakis (1992).

        A class of cuts fixes the sides of nodes 0 to k. Its best cut is a maximum flow away,
        and the others fall into classes by the first node at which they differ from it.
        """
        n = len(self._leaving)
        heap: list[tuple[int, int, int]] = []
        side, fixed = (1 << n) - 1, 1
        while True:
            for node in range(fixed, n):
                prefix = (2 << node) - 1
                inside = (side ^ 1 << node) & prefix
                cost, best = self._minimum(inside, prefix & ~inside)
                if cost < _UNCUTTABLE:
                    heapq.heappush(heap, (cost, best, node + 1))
            if not heap:
                return
            _, side, fixed = heapq.heappop(heap)
            other = (1 << n) - 1 & ~side
            if self._is_connected(side) and self._is_connected(other):
                yield mask_of(arc.component for arc in self._between(side, other))

    def disjoint(self) -> Iterator[int]:
        """Each time the likeliest mincut that shares no link with those before (Silva, 3.1)."""
        used: list[Pair] = []
        while True:
            nodes = range(1, len(self._leaving))
            cost, side = min(self._minimum((1 << v) - 1, 1 << v, used) for v in nodes)
            if cost >= _UNCUTTABLE:
                return
            arcs = self._between(side, ~side)
            yield mask_of(arc.component for arc in arcs)
            used += [pair for _, u, v in arcs for pair in ((u, v), (v, u))]

    def ranked_between(self, source: int, target: int, most: float) -> Iterator[int | None]:
        """The mincuts of at most `most` components between two vertices. None marks time.

        Classes go by arcs here, as in Lawler's scheme, which takes far fewer flows on a large
        network: any other mincut lacks a first arc of this one, and holds those before it.
        """
        heap: list[tuple[int, int, tuple[Pair, ...], tuple[Pair, ...]]] = []
        classes: list[tuple[tuple[Pair, ...], tuple[Pair, ...]]] = [((), ())]
        capacities = (c for row in self._capacity for c in row.values() if c < _UNCUTTABLE)
        ceiling = min(_UNCUTTABLE - 1, most * max(capacities, default=1))
        while True:
            for held, lacking in classes:
                inside = mask_of([source, *(tail for tail, _ in held)])
                outside = mask_of([target, *(head for _, head in held)])
                if not inside & outside and len(held) <= most:
                    cost, side = self._minimum(inside, outside, lacking)
                    if cost <= ceiling:
                        heapq.heappush(heap, (cost, side, held, lacking))
                    yield None
            if not heap:
                return
            _, side, held, lacking = heapq.heappop(heap)
            near = reachable(self._leaving, source, side)
            arcs = self._between(near, reachable(self._entering, target, ~near))
            if len(arcs) <= most and len(arcs) == len(self._between(side, ~side)):
                yield mask_of(arc.component for arc in arcs)
            free = tuple(dict.fromkeys((u, v) for _, u, v in arcs if (u, v) not in held))
            classes = [(held + free[:i], (*lacking, pair)) for i, pair in enumerate(free)]

    def _between(self, tails: int, heads: int) -> list[Arc]:
        return [arc for v in members(tails) for arc in self._leaving[v] if heads >> arc.head & 1]

    def _is_connected(self, nodes: int) -> bool:
        return reachable(self._leaving, nodes.bit_length() - 1, nodes) == nodes

    def _minimum(self, inside: int, outside: int, spared: Iterable[Pair] = ()) -> tuple[int, int]:
        """The cost and the inner side of the cheapest cut between two masks (Edmonds-Karp)."""
        residual = [row.copy() for row in self._capacity]
        for tail, head in spared:
            residual[tail][head] = 2 * _UNCUTTABLE
        sources, sinks = list(members(inside)), set(members(outside))
        flow = 0
        while flow < _UNCUTTABLE:
            self._budget.poll()
            parents, end = _search(residual, sources, sinks)
            if end is None:
                return flow, mask_of(parents)
            path = []
            while parents[end] != end:
                path.append((parents[end], end))
                end = parents[end]
            extra = min(residual[tail][head] for tail, head in path)
            for tail, head in path:
                residual[tail][head] -= extra
                residual[head][tail] += extra
            flow += extra
        return flow, inside


def _search(
    residual: list[dict[int, int]], sources: list[int], sinks: set[int]
) -> tuple[dict[int, int], int | None]:
    """The tree of a breadth-first search, and the first sink that it meets."""
    parents = {source: source for source in sources}
    waiting = list(sources)
    for tail in waiting:
        for head, room in residual[tail].items():
            if room and head not in parents:
                parents[head] = tail
                if head in sinks:
                    return parents, head
                waiting.append(head)
    return parents, None
