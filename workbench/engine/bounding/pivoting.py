"""Branch and bound outwards from the terminals: the bounds for networks with no narrow order.

A case knows some nodes that the source reaches, some that reach the target, and some arcs that are
down. It splits on whether one more node joins a side, which depends on arcs that no earlier split
looked at. So the cases are disjoint, and within each the other arcs keep their probabilities.
A case is no worse than its lanes. It is no better than its two boundaries: unless an arc joins the
sides directly, each side needs an arc of its own. A case is split while its probability times the
distance between those bounds exceeds a threshold. The search is depth first and needs no memory.

With more terminals, the network works exactly when each can be reached from one that is earlier in
a list. Those events are increasing, so by Harris's inequality the reliability is at least the
product of their probabilities. It is also at most the least of them.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.engine.bounding.bracket import Bracket, all_of, merit
from workbench.engine.bounding.lanes import (
    CLOSED_SIDE,
    FREE,
    WORK,
    Search,
    any_lane,
    augment,
    inherit,
    retrace,
)
from workbench.engine.graphs.arc_network import BACKWARD, FORWARD, Digraph
from workbench.engine.reduction.reductions import settled
from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

_WORK_PER_CALL = 4_000_000
_DEEPEST = 1000
_FEW_SOURCES = 32  # the boundary of more is too strong to be worth a look
_SPARE_LANES = 1 << 17
# Columns of the stack of cases: where its lanes start and end, and how it is being split.
_START, _END, _NODE, _WAY, _PHASE = range(5)
_NEW, _JOINED, _KEPT_OUT = range(3)
# The search's place: the terminal that is the target, the depth, and the cases closed.
_TARGET, _DEPTH, _CASES = range(3)


class Round(NamedTuple):
    """The bounds, the work that they took, and the most that any one case left open."""

    bracket: Bracket
    work: int
    widest: float


def split_cases(
    graph: Digraph,
    terminals: Ints,
    threshold: float,
    budget: Budget,
    search_on: Callable[..., None] | None = None,
    work_per_call: int = _WORK_PER_CALL,
) -> Round:
    """`terminals` come in any order that starts with the source. `search_on` replaces `branch`."""
    room = 2 * len(graph.up) + min(_SPARE_LANES, _DEEPEST * len(graph.up))
    budget.reserve(8 * (room + 12 * len(graph.up) + 14 * graph.node_count))
    search, lanes = Search.on(graph), np.empty(room, dtype=np.int64)
    stack, masses = np.zeros((_DEEPEST + 1, 5), dtype=np.int64), np.ones(_DEEPEST + 1)
    place, totals = np.array([0, -1, 0]), np.zeros((len(terminals), 5))
    tolerance, worth = float(np.median(search.lengths)), _worth(graph)
    while place[_TARGET] < len(terminals):
        budget.check()
        sums = np.zeros_like(totals)
        (search_on or branch)(
            graph, search, terminals, worth, threshold, tolerance, lanes, stack, masses, place,
            work_per_call, sums,
        )  # fmt: skip
        totals[:, :4] += sums[:, :4]
        totals[:, 4] = np.maximum(totals[:, 4], sums[:, 4])
    # Unsettled, the round-off of thousands of chances next to 1 would add up.
    parts = [Bracket(settled(a, b), settled(c, d)) for a, b, c, d, _ in totals[1:].tolist()]
    best = min((part.best for part in parts), key=merit)
    bracket = Bracket(all_of(parts).worst, best, int(place[_CASES]))
    return Round(bracket, int(search.counters[WORK]), float(totals[:, 4].max()))


def attachment_order(graph: Digraph, directed: bool, budget: Budget) -> Ints:
    """The terminals, with each next node the one most firmly tied to the earlier ones."""
    if len(graph.terminals) == 2:
        return graph.terminals
    strengths, heads = graph.strengths, graph.heads.tolist()
    first = int(graph.terminals[0])
    if not directed:
        degrees = np.bincount(graph.tails, strengths)[graph.terminals]
        first = int(graph.terminals[degrees.argmax()])
    offsets, arcs, gains = (x.tolist() for x in (graph.offsets[0], graph.arcs[0], strengths))
    ties, rank, waiting = [0.0] * graph.node_count, {}, [(0.0, 0, first)]  # type: ignore[var-annotated]
    while waiting:
        node = heapq.heappop(waiting)[2]
        if node not in rank:
            budget.check()
            rank[node] = len(rank)
            for arc in arcs[offsets[node] : offsets[node + 1]]:
                if heads[arc] not in rank:
                    ties[heads[arc]] += gains[arc]
                    heapq.heappush(waiting, (-ties[heads[arc]], len(rank), heads[arc]))
    return np.array(sorted(graph.terminals.tolist(), key=rank.__getitem__))


def _worth(graph: Digraph) -> Floats:
    """For each way and arc, about the lanes that it opens: a failing node's arc opens several."""
    worth = np.tile(graph.up, (2, 1))
    inner = graph.origin[graph.tails] == graph.origin[graph.heads]
    for way in (FORWARD, BACKWARD):
        onward = np.bincount(graph.ends[1 - way], graph.up, graph.node_count)
        worth[way, inner] *= np.maximum(onward[graph.ends[way, inner]] - 1.5, 1.0)
    return worth


@helper
def _boundaries(graph: Digraph, search: Search, sources: int) -> tuple[float, float]:
    """The chances that the two boundaries let a path through, and that they do not."""
    direct_up, direct_down, both_up, both_down = 0.0, 1.0, 1.0, 0.0
    for way in range(2):
        up, down = 0.0, 1.0
        if way == FORWARD and sources > _FEW_SOURCES:
            continue
        for i in range(search.counters[way]):
            node = search.members[way, i]
            search.counters[WORK] += graph.offsets[way, node + 1] - graph.offsets[way, node]
            for at in range(graph.offsets[way, node], graph.offsets[way, node + 1]):
                arc = graph.arcs[way, at]
                side = search.side[graph.ends[way, arc]]
                if search.dead[arc]:
                    continue
                if side == FREE:
                    up, down = up + down * graph.up[arc], down * graph.down[arc]
                elif way == BACKWARD and side == FORWARD:
                    direct_up += direct_down * graph.up[arc]
                    direct_down *= graph.down[arc]
        both_up, both_down = both_up * up, both_down + both_up * down
    return direct_up + direct_down * both_up, direct_down * both_down


@helper
def _pivot(graph: Digraph, search: Search, worth: Floats, way: int) -> int:
    """The free neighbour of a side that would widen it most, or -1."""
    offsets, arcs, ends, side, dead = (
        graph.offsets,
        graph.arcs,
        graph.ends,
        search.side,
        search.dead,
    )
    chosen, most = -1, -np.inf
    for i in range(search.counters[way]):
        member = search.members[way, i]
        for at in range(offsets[way, member], offsets[way, member + 1]):
            entry = arcs[way, at]
            node = ends[way, entry]
            if dead[entry] or side[node] != FREE:
                continue
            score = 0.0
            search.counters[WORK] += offsets[way, node + 1] - offsets[way, node]
            for onward in range(offsets[way, node], offsets[way, node + 1]):
                arc = arcs[way, onward]
                if not dead[arc] and side[ends[way, arc]] != way:
                    score += worth[way, arc]
            if score > most:
                chosen, most = node, score
    return chosen


@helper
def _mark_entries(
    graph: Digraph, search: Search, node: int, way: int, old: int, new: int
) -> tuple[float, float]:
    """Change `dead` on the arcs between a side and a node; return the chances of any being up."""
    up, down, row = 0.0, 1.0, 1 - way
    for at in range(graph.offsets[row, node], graph.offsets[row, node + 1]):
        arc = graph.arcs[row, at]
        if search.side[graph.ends[row, arc]] == way and search.dead[arc] == old:
            search.dead[arc] = new
            up, down = up + down * graph.up[arc], down * graph.down[arc]
    return up, down


@kernel
def branch(
    graph: Digraph,
    search: Search,
    terminals: Ints,
    worth: Floats,
    threshold: float,
    tolerance: float,
    lanes: Ints,
    stack: Ints,
    masses: Floats,
    place: Ints,
    work: int,
    sums: Floats,
) -> None:
    """Go on with the search for a while. Each target's row of `sums` takes its closed cases."""
    side, members, counters = search.side, search.members, search.counters
    target, depth, until = place[_TARGET], place[_DEPTH], counters[WORK] + work
    while counters[WORK] < until:
        if depth < 0:
            side[terminals[target]], members[FORWARD, target] = FORWARD, terminals[target]
            target += 1
            if target == len(terminals):
                break
            side[terminals[target]], members[BACKWARD, 0] = BACKWARD, terminals[target]
            counters[FORWARD], counters[BACKWARD], depth, stack[0, _PHASE] = target, 1, 0, _NEW
        mass, phase = masses[depth], stack[depth, _PHASE]
        node, way = stack[depth, _NODE], stack[depth, _WAY]
        if phase == _NEW:
            start = stack[depth - 1, _END] if depth else 0
            end = inherit(graph, search, lanes, stack[depth - 1, _START] if depth else 0, start)
            best_up, best_down = _boundaries(graph, search, target)
            added, way = False, BACKWARD
            up, down = any_lane(graph, side, lanes, start, end)
            while mass * (down - best_down) > threshold or down == 1.0:
                length = augment(graph.offsets, graph.arcs, graph.ends, search, tolerance)
                if length == np.inf:
                    way = counters[CLOSED_SIDE]
                    if end == start and not added:
                        best_up, best_down = 0.0, 1.0
                    break
                added, down = True, down * -np.expm1(-length)
            if added:
                end = retrace(graph, search, lanes, start)
                up, down = any_lane(graph, side, lanes, start, end)
            doubt = mass * (down - best_down if down < best_up else best_up - up)
            node = -1
            if doubt > threshold and depth < _DEEPEST and end + len(graph.up) <= len(lanes):
                node = _pivot(graph, search, worth, way)
            if node < 0:
                for column, value in enumerate((up, down, best_up, best_down)):
                    sums[target, column] += mass * value
                sums[target, 4] = max(sums[target, 4], doubt)
                place[_CASES] += 1
                depth -= 1
                continue
            stack[depth, _START], stack[depth, _END] = start, end
            stack[depth, _NODE], stack[depth, _WAY] = node, way
        elif phase == _JOINED:
            side[node] = FREE
            counters[way] -= 1
        old, new = depth + 1 if phase == _KEPT_OUT else 0, depth + 1 if phase == _JOINED else 0
        joins, stays_out = _mark_entries(graph, search, node, way, old, new)
        if phase == _KEPT_OUT:
            depth -= 1
            continue
        if phase == _NEW:
            side[node], members[way, counters[way]] = way, node
            counters[way] += 1
        stack[depth, _PHASE] += 1
        depth += 1
        masses[depth], stack[depth, _PHASE] = mass * (joins if phase == _NEW else stays_out), _NEW
    place[_TARGET], place[_DEPTH] = target, depth
