"""Lanes: paths with no arc in common, from the nodes of one side to those of the other.

They fail independently, so the sides are apart with at most the product of their chances to fail.
A list of lanes is their arcs one after another, each lane from its last arc back to its first.
Augmenting paths find many short lanes, but the bound rests only on `retrace` using no arc twice.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.engine.graphs.arc_network import BACKWARD, FORWARD, Digraph
from workbench.engine.graphs.heap import drop_least, push
from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Floats, Ints

FREE = -1
#: Entries of `Search.counters`, after the sizes of the two sides.
CLOCK, FLOW, WORK, CLOSED_SIDE = range(2, 6)
#: A larger source side is only searched for, and never from.
MOST_SOURCES = 256


class Search(NamedTuple):
    """A node's side is FORWARD (the source reaches it), BACKWARD (it reaches the target) or FREE.

    Arcs known to be down have `dead` above 0, and those on a lane have `flow == counters[FLOW]`.
    """

    side: Ints
    members: Ints
    counters: Ints
    dead: Ints
    flow: Ints
    lengths: Floats
    seen: Ints
    distance: Floats
    came_by: Ints
    keys: Floats
    items: Ints

    @classmethod
    def on(cls, graph: Digraph) -> Search:
        nodes, arcs = graph.node_count, len(graph.up)
        members, seen, came_by = np.zeros((3, 2, nodes), dtype=np.int64)
        dead, flow = np.zeros((2, arcs), dtype=np.int64)
        room = 2, 2 * arcs + nodes
        return cls(
            np.full(nodes, FREE), members, np.zeros(6, dtype=np.int64), dead, flow, graph.lengths,
            seen, np.zeros((2, nodes)), came_by, np.empty(room), np.empty(room, dtype=np.int64),
        )  # fmt: skip


@kernel
def augment(offsets: Ints, arcs: Ints, ends: Ints, search: Search, tolerance: float) -> float:
    """Add one to the flow by Dijkstra's search from both sides, and return the path's length.

    If there is none, return infinity and note the side from which the search ran out first.
    """
    side, members, counters, dead, flow, lengths, seen, distance, came_by, keys, items = search
    counters[CLOCK] += 1
    clock, used = counters[CLOCK], counters[FLOW]
    both = counters[FORWARD] <= MOST_SOURCES
    ahead, behind = counters[FORWARD] if both else 0, counters[BACKWARD]
    for way in range(2):
        for i in range(behind if way else ahead):
            node = members[way, i]
            keys[way, i], items[way, i], distance[way, node] = 0.0, node, 0.0
    keys[FORWARD, 0] = 0.0
    best, bridge, work = np.inf, -1, 0
    while behind and (ahead or not both):
        if keys[0, 0] + keys[1, 0] + tolerance >= best:
            break
        way = FORWARD if both and ahead < behind else BACKWARD
        size = (behind if way else ahead) - 1
        reached, node = keys[way, 0], items[way, 0]
        drop_least(keys, items, way, size)
        if reached <= distance[way, node]:
            # First the unused arcs that run this way, then the used ones against it.
            for against in range(2):
                row = way ^ against
                for at in range(offsets[row, node], offsets[row, node + 1]):
                    arc = arcs[row, at]
                    other = ends[row, arc]
                    work += 1
                    if (flow[arc] == used) != against or dead[arc] or side[other] == way:
                        continue
                    length = reached if against else reached + lengths[arc]
                    if side[other] != FREE or seen[1 - way, other] == clock:
                        total = length + (distance[1 - way, other] if side[other] == FREE else 0.0)
                        if total < best:
                            best, bridge = total, 2 * arc + against
                    if side[other] == FREE and (
                        seen[way, other] != clock or length < distance[way, other]
                    ):
                        seen[way, other], distance[way, other] = clock, length
                        came_by[way, other] = 2 * arc + against
                        push(keys, items, way, size, length, other)
                        size += 1
                        work += 2
        ahead, behind = (ahead, size) if way else (size, behind)
    counters[WORK] += work + 20
    if bridge < 0:
        counters[CLOSED_SIDE] = FORWARD if behind else BACKWARD
        return np.inf
    for way in range(2):
        step = bridge
        while True:
            flow[step >> 1] = 0 if step & 1 else used
            node = ends[1 - (way ^ (step & 1)), step >> 1]
            if side[node] != FREE:
                break
            step = came_by[way, node]
    return best


@helper
def retrace(graph: Digraph, search: Search, lanes: Ints, start: int) -> int:
    """Use up the flow to write lanes from `start` on, and return where they end."""
    offsets, arcs, ends = graph.offsets, graph.arcs, graph.ends
    side, flow, used, end = search.side, search.flow, search.counters[FLOW], start
    for i in range(search.counters[BACKWARD]):
        node, first = search.members[BACKWARD, i], end
        while True:
            at, last = offsets[BACKWARD, node], offsets[BACKWARD, node + 1]
            while at < last and flow[arcs[BACKWARD, at]] != used:
                at += 1
            if at == last:
                end = first
                break
            arc = arcs[BACKWARD, at]
            flow[arc], lanes[end], node = 0, arc, ends[BACKWARD, arc]
            end += 1
            if side[node] == FORWARD:
                node, first = search.members[BACKWARD, i], end
    return end


@helper
def inherit(graph: Digraph, search: Search, lanes: Ints, start: int, end: int) -> int:
    """Copy the lanes to just after `end`, as the flow, and return where the copies end.

    Only live stretches from one side to the other are kept.
    """
    ends, side, dead, flow = graph.ends, search.side, search.dead, search.flow
    search.counters[FLOW] += 1
    first, at, alive = end, end, False
    for i in range(start, end):
        arc = lanes[i]
        if side[ends[FORWARD, arc]] == BACKWARD:
            at, alive = first, True
        alive &= not dead[arc]
        if alive:
            lanes[at] = arc
            at += 1
            if side[ends[BACKWARD, arc]] == FORWARD:
                first, alive = at, False
    for i in range(end, first):
        flow[lanes[i]] = search.counters[FLOW]
    search.counters[WORK] += 2 * (end - start)
    return first


@helper
def any_lane(graph: Digraph, side: Ints, lanes: Ints, start: int, end: int) -> tuple[float, float]:
    """The chances that some lane works, and that none does."""
    works, fails, lane_up, lane_down = 0.0, 1.0, 1.0, 0.0
    for i in range(start, end):
        arc = lanes[i]
        lane_up, lane_down = lane_up * graph.up[arc], lane_down + lane_up * graph.down[arc]
        if side[graph.ends[BACKWARD, arc]] == FORWARD:
            works, fails = works + fails * lane_up, fails * lane_down
            lane_up, lane_down = 1.0, 0.0
    return works, fails
