"""Minimal cuts by decreasing probability. With capacities -log q, that is by maximum flows."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Container, Iterator
from typing import TypeAlias

from workbench.engine.graphs.flows import INNER, SINK, FlowGraph
from workbench.engine.graphs.ranked_cuts import Ranking, in_units
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.component_digraph import Arc, Digraph, reachable
from workbench.papers.toolkit.precise_probability import Odds, mask_of, members

#: The tail and the head of an arc, standing for all the arcs between them.
Pair: TypeAlias = tuple[int, int]


class Cuts:
    """The cuts of a graph. Arcs that never work are left out, and cuts that never fail."""

    def __init__(self, graph: Digraph, odds: list[Odds], budget: Budget) -> None:
        self._budget = budget
        self._leaving = [[a for a in arcs if odds[a.component].up > 0] for arcs in graph.leaving]
        self._arcs = list(itertools.chain.from_iterable(self._leaving))
        self._costs = [in_units(odds[arc.component].opposite().cost) for arc in self._arcs]
        tails, heads = [arc.tail for arc in self._arcs], [arc.head for arc in self._arcs]
        self._flows = FlowGraph(len(self._leaving), tails, heads, list(self._costs))

    def ranked(self) -> Iterator[int]:
        """The mincuts of a connected undirected graph, after Vazirani and Yannakakis (1992).

        A class of cuts fixes the sides of nodes 0 to k. Its best cut is a maximum flow away,
        and the others fall into classes by the first node at which they differ from it.
        """
        n = len(self._leaving)
        heap: list[tuple[float, int, int]] = []
        side, fixed = (1 << n) - 1, 1
        while True:
            for node in range(fixed, n):
                prefix = (2 << node) - 1
                inside = (side ^ 1 << node) & prefix
                cost, best = self._minimum(inside, prefix & ~inside)
                if cost < math.inf:
                    heapq.heappush(heap, (cost, best, node + 1))
            if not heap:
                return
            _, side, fixed = heapq.heappop(heap)
            other = (1 << n) - 1 & ~side
            if self._is_connected(side) and self._is_connected(other):
                yield mask_of(arc.component for arc in self._between(side, other))

    def disjoint(self) -> Iterator[int]:
        """Each time the likeliest mincut that shares no link with those before (Silva, 3.1)."""
        used: set[Pair] = set()
        while True:
            nodes = range(1, len(self._leaving))
            cost, side = min(self._minimum((1 << v) - 1, 1 << v, used) for v in nodes)
            if cost == math.inf:
                return
            arcs = self._between(side, ~side)
            yield mask_of(arc.component for arc in arcs)
            used |= {pair for _, u, v in arcs for pair in ((u, v), (v, u))}

    def ranked_between(self, source: int, target: int, most: float) -> Iterator[int | None]:
        """The mincuts of at most `most` components between two vertices. None marks time.

        Classes go by arcs here, as in Lawler's scheme, which takes far fewer flows on a large
        network.
        """
        owners = [arc.component for arc in self._arcs]
        for cut in Ranking(self._flows, owners, [source, target]).cuts(self._budget, most):
            yield None if cut is None else mask_of(cut)

    def _between(self, tails: int, heads: int) -> list[Arc]:
        return [arc for v in members(tails) for arc in self._leaving[v] if heads >> arc.head & 1]

    def _is_connected(self, nodes: int) -> bool:
        return reachable(self._leaving, nodes.bit_length() - 1, nodes) == nodes

    def _minimum(
        self, inside: int, outside: int, spared: Container[Pair] = ()
    ) -> tuple[float, int]:
        """The cost and the smallest inner side of the cheapest cut between two masks."""
        flows = self._flows
        flows.capacity = [
            math.inf if arc[1:] in spared else cost
            for arc, cost in zip(self._arcs, self._costs, strict=True)
        ]
        roles = [SINK if outside >> v & 1 else INNER for v in range(flows.node_count)]
        found = flows.cheapest_cut(roles, (list(members(inside)), []), {}, self._budget)
        if found is None:
            return math.inf, inside
        return sum(flows.capacity[arc] for arc in found[0]), mask_of(found[1])
