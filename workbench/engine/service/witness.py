"""A witness is a route or a flow that meets the threshold. It should rely on little that can fail.

One search finds both: a route is a flow of one unit with a limit on its length, and a flow's arcs
have no length.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.engine.graphs.arc_network import BACKWARD, Digraph
from workbench.engine.graphs.heap import drop_least, push
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.service.question import Question, distances
from workbench.model.problem import Floats, Ints

#: What is known of a component. An arc is as bad as the worst of those that it needs.
UP, FREE, DOWN = range(3)

_PRICE_OF_A_HOP = 1e-3
_DETOUR = 0.3  # the share of the spare length that is worth spending to avoid one usual link


class Arcs(NamedTuple):
    """A `Digraph`'s arrays, for a flow of `least` along routes no longer than `longest`.

    Arc a works if the components `needs[first_need[a] : first_need[a + 1]]` do. Relying on it costs
    its `price` while it is FREE. `onward` is each node's distance to the target with everything
    up, and `guide` a guess at its cost from there.
    """

    offsets: Ints
    arcs: Ints
    ends: Ints
    component: Ints
    first_need: Ints
    needs: Ints
    length: Floats
    capacity: Floats
    price: Floats
    onward: Floats
    guide: Floats
    source: int
    target: int
    longest: float
    least: float

    @classmethod
    def of(cls, question: Question) -> Arcs:
        problem = question.problem
        graph = Digraph.of(problem)
        first_need, needs = _needs(question, graph.component)
        risks = -np.log(np.maximum(question.model.up, 1e-300))
        price = np.diff(np.append(0.0, risks[needs].cumsum())[first_need]) + 1e-12
        price /= price.mean() if len(price) else 1.0
        source = int(problem.terminals[0])
        target = int(np.flatnonzero(graph.origin == problem.terminals[-1])[-1])  # its exit
        limit = min(question.limit, question.boundless)
        length, capacity = np.zeros(len(price)), np.full(len(price), np.inf)
        links = graph.component < problem.link_count
        units = question.scale.units[graph.component[links]]
        if question.kind == "flow":
            capacity[links], onward, longest, least = units, np.zeros(graph.node_count), 0.0, limit
            to_go = distances(problem, problem.terminals[-1], np.ones(problem.link_count), True)
            guide = to_go[graph.origin]
        else:
            length[links], onward = units, question.distances(-1)[graph.origin]
            longest, least, guide = limit, 1.0, onward
            price *= _DETOUR * max(limit - onward[source], 0.0)
        return cls(
            graph.offsets, graph.arcs, graph.ends, graph.component, first_need, needs,
            length, capacity, price, onward, guide, source, target, longest, least,
        )  # fmt: skip


def _needs(question: Question, component: Ints) -> tuple[Ints, Ints]:
    """For each of these links and nodes: itself, the grades before it, and their risk groups."""
    model = question.model
    needs: list[list[int]] = [[own] for own in range(model.first_group)]
    for group, members in enumerate(model.members, model.first_group):
        for member in members.tolist():
            needs[member].append(group)
    for grade in np.flatnonzero(question.follows).tolist():
        needs[grade] = [*needs[grade - 1], grade]
    by_arc = [needs[own] for own in component.tolist()]
    flat = np.array([need for own in by_arc for need in own], dtype=np.int64)
    return np.cumsum([0, *map(len, by_arc)]), flat


class Scratch(NamedTuple):
    """A heap; for each node, its label, length, last arc and whether it is done; and the result."""

    keys: Floats
    items: Ints
    label: Floats
    length: Floats
    via: Ints
    done: Ints
    carried: Floats

    @classmethod
    def of(cls, graph: Arcs) -> Scratch:
        nodes, arcs = len(graph.onward), len(graph.price)
        heap = np.empty((1, 2 * arcs + 1)), np.empty((1, 2 * arcs + 1), dtype=np.int64)
        labels, marks = np.empty((2, nodes)), np.empty((2, nodes), dtype=np.int64)
        return cls(*heap, labels[0], labels[1], marks[0], marks[1], np.empty(arcs))


@kernel
def find_witness(graph: Arcs, state: Ints, scratch: Scratch) -> bool:
    """Whether the components that are not DOWN have one. `scratch.carried` then marks its arcs.

    It augments along cheap paths with room for `step`, which falls when there is none. A search
    that heeds the prices may miss a route that is short enough, so one by length has the last word.
    """
    carried, via = scratch.carried, scratch.via
    for arc in range(len(carried)):
        carried[arc] = 0.0
    missing = step = graph.least
    heed = 1.0
    while missing > 0:
        widest_refused = _cheapest_path(graph, state, scratch, heed, step, missing < graph.least)
        if scratch.done[graph.target]:
            amount = missing
            for share in (0.0, 1.0):  # measure the path, and then fill it
                node = graph.target
                while node != graph.source:
                    arc, way = via[node] >> 1, via[node] & 1
                    if not share:
                        amount = min(amount, _room(graph.capacity, carried, arc, way))
                    carried[arc] += share * (-amount if way == BACKWARD else amount)
                    node = graph.ends[1 - way, arc]
            missing -= amount
            step = min(step, missing)
        elif widest_refused > 0:
            step = min(step / 2, widest_refused) or widest_refused
        elif heed and graph.longest > 0:
            heed = 0.0
        else:
            return False
    return True


@helper
def _room(capacity: Floats, carried: Floats, arc: int, way: int) -> float:
    return carried[arc] if way == BACKWARD else capacity[arc] - carried[arc]


@helper
def _cheapest_path(
    graph: Arcs, state: Ints, scratch: Scratch, heed: float, step: float, may_undo: bool
) -> float:
    """A* over the arcs with room for `step`. Returns the most room of an arc with too little."""
    offsets, arcs, ends, _, first_need, needs, weight, capacity, price, onward = graph[:10]
    keys, items, label, length, via, done, carried = scratch
    guide, widest_refused = graph.guide if heed else onward, 0.0
    for node in range(len(label)):
        label[node], done[node] = np.inf, 0
    label[graph.source] = length[graph.source] = 0.0
    keys[0, 0], items[0, 0], size = 0.0, graph.source, 1
    while size and not done[graph.target]:
        node, size = items[0, 0], size - 1
        drop_least(keys, items, 0, size)
        if done[node]:
            continue
        done[node] = 1
        for way in range(1 + may_undo):
            for place in range(offsets[way, node], offsets[way, node + 1]):
                arc = arcs[way, place]
                head, further = ends[way, arc], length[node] + weight[arc]
                if done[head] or further + onward[head] > graph.longest:
                    continue
                known, room = UP, _room(capacity, carried, arc, way)
                for need in range(first_need[arc], first_need[arc + 1]):
                    known = max(known, state[needs[need]])
                if known == DOWN:
                    continue
                if room < step:
                    widest_refused = max(widest_refused, room)
                    continue
                share = 1.0 if known == FREE and carried[arc] == 0 else _PRICE_OF_A_HOP
                cost = label[node] + weight[arc] + heed * share * price[arc]
                if cost < label[head]:
                    label[head], length[head], via[head] = cost, further, 2 * arc + way
                    push(keys, items, 0, size, cost + guide[head], head)
                    size += 1
    return widest_refused
