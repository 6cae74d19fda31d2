"""A witness is a route or a flow that meets the threshold. It should rely on little that can fail.

Each search marks the arcs of its witness in `Scratch.carried`, and says whether there is one at all
among the components that are not DOWN.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.engine.graphs.arc_network import BACKWARD, FORWARD
from workbench.engine.graphs.heap import drop_least, push
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Floats, Ints

FREE, UP, DOWN = range(3)
_PRICE_OF_A_HOP = 1e-3


class Arcs(NamedTuple):
    """A `Digraph`'s arrays, and each arc's weight and the price of relying on it while it is FREE.

    `onward` is each node's distance to the target with everything up.
    """

    offsets: Ints
    arcs: Ints
    ends: Ints
    component: Ints
    weight: Floats
    price: Floats
    onward: Floats
    source: int
    target: int
    limit: float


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
    def of(cls, nodes: int, arcs: int) -> Scratch:
        heap = np.empty((1, 2 * arcs + 1)), np.empty((1, 2 * arcs + 1), dtype=np.int64)
        labels, marks = np.empty((2, nodes)), np.empty((2, nodes), dtype=np.int64)
        return cls(*heap, labels[0], labels[1], marks[0], marks[1], np.empty(arcs))


@kernel
def find_route(graph: Arcs, state: Ints, scratch: Scratch) -> bool:
    """Try a search that heeds the prices. It may miss, so one by length has the last word."""
    offsets, arcs, ends, component, weight, price, onward, source, target, limit = graph
    keys, items, label, length, via, done, carried = scratch
    for heed in (1.0, 0.0):
        for node in range(len(label)):
            label[node], done[node] = np.inf, 0
        label[source] = length[source] = 0.0
        keys[0, 0], items[0, 0], size = 0.0, source, 1
        while size and not done[target]:
            node, size = items[0, 0], size - 1
            drop_least(keys, items, 0, size)
            if done[node]:
                continue
            done[node] = 1
            for place in range(offsets[FORWARD, node], offsets[FORWARD, node + 1]):
                arc = arcs[FORWARD, place]
                head, known = ends[FORWARD, arc], state[component[arc]]
                further = length[node] + weight[arc]
                if done[head] or known == DOWN or further + onward[head] > limit:
                    continue
                cost = label[node] + weight[arc] + heed * price[arc] * (known == FREE)
                if cost < label[head]:
                    label[head], length[head], via[head] = cost, further, arc
                    push(keys, items, 0, size, cost + onward[head], head)
                    size += 1
        if done[target]:
            for arc in range(len(carried)):
                carried[arc] = 0.0
            node = target
            while node != source:
                carried[via[node]], node = 1.0, ends[BACKWARD, via[node]]
            return True
    return False


@kernel
def find_flow(graph: Arcs, state: Ints, scratch: Scratch) -> bool:
    """Augment along the cheapest paths with room for `step`, which falls when there is none."""
    offsets, arcs, ends, component, weight, price, _, source, target, missing = graph
    keys, items, label, room_to, via, done, carried = scratch
    for arc in range(len(carried)):
        carried[arc] = 0.0
    step = missing
    while missing > 0:
        for node in range(len(label)):
            label[node], done[node] = np.inf, 0
        label[source], room_to[source], widest_refused = 0.0, missing, 0.0
        keys[0, 0], items[0, 0], size = 0.0, source, 1
        while size and not done[target]:
            node, size = items[0, 0], size - 1
            drop_least(keys, items, 0, size)
            if done[node]:
                continue
            done[node] = 1
            for way in range(2):
                for place in range(offsets[way, node], offsets[way, node + 1]):
                    arc = arcs[way, place]
                    head, known = ends[way, arc], state[component[arc]]
                    room = carried[arc] if way == BACKWARD else weight[arc] - carried[arc]
                    if done[head] or known == DOWN:
                        continue
                    if room < step:
                        widest_refused = max(widest_refused, room)
                        continue
                    is_new = known == FREE and carried[arc] == 0
                    cost = label[node] + price[arc] * (1.0 if is_new else _PRICE_OF_A_HOP)
                    if cost < label[head]:
                        label[head], via[head] = cost, 2 * arc + way
                        room_to[head] = min(room_to[node], room)
                        push(keys, items, 0, size, cost, head)
                        size += 1
        if done[target]:
            node, amount = target, room_to[target]
            while node != source:
                arc, way = via[node] >> 1, via[node] & 1
                carried[arc] += -amount if way == BACKWARD else amount
                node = ends[1 - way, arc]
            missing -= amount
            step = min(step, missing)
        elif widest_refused > 0:
            step = min(step / 2, widest_refused) or widest_refused
        else:
            return False
    return True
