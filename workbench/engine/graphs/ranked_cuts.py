"""Minimal cuts by increasing weight, at any width: Lawler's scheme over maximum flows.

Cuts fall into classes by the first terminal that they cut off. The cheapest of a class is a flow
away, and any other lacks a first arc of that one and holds those before it. A risk group lends each
of its arcs a share of its weight, which can only understate a cut's; a class whose cut touches the
group is split on it. Cuts come in order, so one that is not minimal holds one that came before.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from workbench.engine.graphs.arc_network import Digraph
from workbench.engine.graphs.flows import INNER, SINK, SOURCE, FlowGraph
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

# Whole numbers keep the flows exact. Rounding can swap cuts of almost equal weight only.
_UNITS = 1 << 40
_MOST_SOURCES = 32  # more are only searched for, and never from


def in_units(weight: float) -> float:
    """A positive whole number, or infinity."""
    return weight if weight == math.inf else max(round(weight * _UNITS), 1)


class Cause(NamedTuple):
    """A component that takes out several arcs, of which a cut has `size` at most."""

    component: int
    weight: float
    arcs: list[int]
    size: int
    rivals: tuple[int, ...] = ()


class _Class(NamedTuple):
    """The cuts with `held` arcs and `struck` causes, and no `lacking` arc or `spared` cause."""

    terminal: int
    flow: dict[int, float]
    held: tuple[int, ...] = ()
    lacking: tuple[int, ...] = ()
    struck: tuple[int, ...] = ()
    spared: tuple[int, ...] = ()


class Ranking:
    """The cuts that keep the first of `terminals` from another. Arc a belongs to `owners[a]`."""

    def __init__(
        self,
        graph: FlowGraph,
        owners: list[int],
        terminals: Sequence[int],
        causes: Sequence[Cause] = (),
    ) -> None:
        self._graph, self._owners, self._terminals, self._causes = graph, owners, terminals, causes
        self._rank = np.full(graph.node_count, len(terminals))
        self._rank[list(terminals)] = np.arange(len(terminals))
        self._own = list(graph.capacity)
        self._causes_of: dict[int, list[int]] = defaultdict(list)
        for number, cause in enumerate(causes):
            for arc in cause.arcs:
                self._causes_of[arc].append(number)
        self._set_capacities(self._causes_of, _Class(0, {}))

    def cuts(self, budget: Budget, most: float = math.inf) -> Iterator[frozenset[int] | None]:
        """Those of at most `most` components. None comes between them, to mark time."""
        weights = [w for w in (*self._own, *(c.weight for c in self._causes)) if w < math.inf]
        ceiling, ticket = most * max(weights, default=1), count()
        # A class waits under its parent's weight until it is solved. Solved ones go first in a tie.
        reached = set(self._graph.reached_from(self._terminals[0]))
        least = min(weights, default=0) if reached.issuperset(self._terminals) else 0
        heap: list[tuple[float, bool, int, _Class, list[int]]]
        heap = [
            (least, True, next(ticket), _Class(t, {}), []) for t in range(1, len(self._terminals))
        ]
        known: dict[int, list[frozenset[int]]] = defaultdict(list)
        while heap:
            weight, unsolved, _, case, arcs = heapq.heappop(heap)
            if unsolved:
                case = case._replace(flow=dict(case.flow))
                solved = self._solve(case, budget)
                if solved is not None and solved[0] <= ceiling:
                    heapq.heappush(heap, (solved[0], False, next(ticket), case, solved[1]))
                yield None
                continue
            children = self._split_on_cause(case, arcs)
            if not children:
                members = frozenset(
                    [
                        *(self._owners[a] for a in arcs),
                        *(self._causes[c].component for c in case.struck),
                    ]
                )
                inner = next((cut for m in members for cut in known[m] if cut <= members), None)
                if inner is None and len(members) <= most:
                    yield members
                if not members:
                    return
                if inner is None:
                    known[min(members, key=lambda m: len(known[m]))].append(inner := members)
                free = tuple(a for a in arcs if self._owners[a] in inner and a not in case.held)
                children = [
                    case._replace(held=case.held + free[:i], lacking=(*case.lacking, arc))
                    for i, arc in enumerate(free)
                    if len(case.held) + i <= most
                ]
            for child in children:
                heapq.heappush(heap, (weight, True, next(ticket), child, []))

    def _split_on_cause(self, case: _Class, arcs: list[int]) -> list[_Class]:
        touched = {cause for arc in arcs for cause in self._causes_of.get(arc, ())}
        if not (undecided := touched.difference(case.spared)):
            return []
        cause = min(undecided)
        rest = (*case.spared, *self._causes[cause].rivals)
        return [
            case._replace(spared=(*case.spared, cause)),
            case._replace(struck=(*case.struck, cause), spared=rest, flow={}),
        ]

    def _solve(self, case: _Class, budget: Budget) -> tuple[float, list[int]] | None:
        """The least weight in the class, and the arcs that no struck cause takes out of its cut."""
        graph, terminal = self._graph, case.terminal
        roles = bytearray(np.where(self._rank < terminal, SOURCE, INNER).astype(np.uint8))
        tails = [graph.tails[arc] for arc in case.held]
        sinks = [self._terminals[terminal], *(graph.heads[arc] for arc in case.held)]
        for node in tails:
            roles[node] = SOURCE
        if any(roles[node] == SOURCE for node in sinks):
            return None
        for node in sinks:
            roles[node] = SINK
        sources = [*self._terminals[:terminal], *tails] if terminal <= _MOST_SOURCES else []
        decided = (self._causes[cause].arcs for cause in {*case.struck, *case.spared})
        changed = {arc for arcs in decided for arc in arcs}.union(case.lacking)
        self._set_capacities(changed, case)
        found = graph.cheapest_cut(roles, (sources, sinks), case.flow, budget)
        arcs = [arc for arc in found[0] if graph.capacity[arc]] if found else []
        weight = sum(graph.capacity[arc] for arc in arcs)
        self._set_capacities(changed, _Class(0, {}))
        return found and (weight + sum(self._causes[cause].weight for cause in case.struck), arcs)

    def _set_capacities(self, arcs: Iterable[int], case: _Class) -> None:
        struck, spared = set(case.struck), set(case.spared)
        for arc in arcs:
            causes = self._causes_of.get(arc, ())
            lent = (
                self._causes[c].weight // self._causes[c].size for c in causes if c not in spared
            )
            capacity = min([self._own[arc], *(max(share, 1) for share in lent)])
            if struck.intersection(causes):
                capacity = 0
            self._graph.capacity[arc] = math.inf if arc in case.lacking else capacity


def ranked_cuts(model: FailureModel, weights: Floats, budget: Budget) -> Iterator[list[int]]:
    """The model's minimal cuts, lightest first. A component of infinite weight is in none."""
    shape, units = (
        model.shape,
        list(map(in_units, np.where(model.fallible, weights, np.inf).tolist())),
    )
    graph = Digraph.of(shape)
    component = np.full(shape.component_count, -1)
    component[model.variables[: model.first_group]] = np.arange(model.first_group)
    owners = component[graph.component]
    capacity = [units[owner] if owner >= 0 else math.inf for owner in owners.tolist()]
    groups = [
        g
        for g, members in enumerate(model.members)
        if len(members) and units[model.first_group + g] < math.inf
    ]
    number = {group: i for i, group in enumerate(groups)}
    rivals = {g: each.groups.tolist() for each in model.exclusive for g in each.groups.tolist()}
    causes = [
        Cause(
            model.first_group + g,
            units[model.first_group + g],
            np.flatnonzero(np.isin(owners, model.members[g])).tolist(),
            len(model.members[g]),
            tuple(number[other] for other in rivals.get(g, ()) if other != g and other in number),
        )
        for g in groups
    ]
    flows = FlowGraph(graph.node_count, graph.tails.tolist(), graph.heads.tolist(), capacity)
    ranking = Ranking(flows, owners.tolist(), _outwards(graph, flows), causes)
    return (sorted(cut) for cut in ranking.cuts(budget) if cut is not None)


def _outwards(graph: Digraph, flows: FlowGraph) -> list[int]:
    """The source, and the terminals' exits from the nearest on, so that each class is local."""
    exits = np.zeros(graph.node_count, np.int64)
    np.maximum.at(exits, graph.origin, np.arange(graph.node_count))
    source = int(graph.terminals[0])
    order = {node: i for i, node in enumerate(flows.reached_from(source))}
    needed = set(exits[graph.terminals].tolist()) - {source}
    return [source, *sorted(needed, key=lambda node: order.get(node, -1))]
