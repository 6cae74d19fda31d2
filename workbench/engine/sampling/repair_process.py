"""One step of the repair process, for a whole population of partly repaired networks.

Every arc starts down, and is repaired after an exponential time with its own rate. The network at
time 1 has the law of the real one. Whatever the repaired arcs have joined is merged, so a network
that is still broken shrinks to the neighbourhood of its cuts.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sampling.arc_sampling import RandomState, draw
from workbench.engine.sampling.contraction import (
    NONE,
    join_links,
    merge_sink,
    reach,
    strong_components,
)
from workbench.model.problem import Flags, Floats, Ints

_SEVERAL = -2


class Population(NamedTuple):
    """Networks like `Arcs`, end to end. Network i has the nodes `start[i]` to `start[i + 1]` - 1.

    `first` counts through the arcs of all the networks, `heads` from each network's own source.
    A repaired arc that could not be merged away has an infinite rate. `symmetric` networks list
    each link once, at its lower end.
    """

    start: Ints
    first: Ints
    heads: Ints
    rates: Floats
    causes: Ints
    needed: Flags
    symmetric: bool


def advance(
    old: Population, copies: Ints, step: float, rest: float, state: RandomState
) -> tuple[Population, int, float]:
    """Repair `copies[i]` copies of network i for the time `step`, after which `rest` remains.

    Copies that come to work are dropped. Those left with only arcs from the source are solved.
    Returns the others, the number solved, and the sum of their chances to be broken at the end.
    """
    offsets = old.first[old.start]
    nodes, arcs = old.start[1:] - old.start[:-1], offsets[1:] - offsets[:-1]
    node_room, arc_room = int(copies @ nodes), int(copies @ arcs)
    start, first = np.zeros(copies.sum() + 1, np.int64), np.zeros(node_room + 1, np.int64)
    heads, rates = np.empty(arc_room, np.int64), np.empty(arc_room)
    causes, needed = np.zeros(arc_room, np.int64), np.empty(node_room, np.bool_)
    room = Population(start, first, heads, rates, causes, needed, old.symmetric)
    largest = int((nodes + arcs).max()) + 1
    scratch, chance = np.empty((9, largest), np.int64), np.empty(largest)
    up = np.empty(largest, np.bool_)
    kept, solved, value = _advance(old, room, copies, step, rest, state, scratch, chance, up)
    n = start[kept]
    m = first[n]
    new = Population(
        start[: kept + 1],
        first[: n + 1],
        heads[:m],
        rates[:m],
        causes[:m],
        needed[:n],
        old.symmetric,
    )
    return new, solved, value


@kernel
def _advance(
    old: Population,
    new: Population,
    copies: Ints,
    step: float,
    rest: float,
    state: RandomState,
    scratch: Ints,
    chance: Floats,
    up: Flags,
) -> tuple[int, int, float]:
    number, latest, earlier, written = scratch[0], scratch[1], scratch[2], scratch[3]
    first, group, order, wanted = scratch[4], scratch[5], scratch[6], scratch[7]
    far_end, before, after = order, number, scratch[8]
    kept, solved, value, symmetric = 0, 0, 0.0, old.symmetric
    for i in range(len(copies)):
        if not copies[i]:
            continue
        n, heads, rates, needed = _unpack(old, i, step, first, chance)
        causes = old.causes[old.first[old.start[i]] :]
        for _ in range(copies[i]):
            began, dependent, groups, sink = state[0], False, n, NONE
            for arc in range(first[n]):
                up[arc] = draw(state, causes[arc], began) < chance[arc]
            if symmetric:
                if join_links(n, first, heads, up, needed, group, wanted):
                    continue
            else:
                reached = reach(n, first, heads, up, needed, group, order)
                if not reached:
                    continue
                groups = strong_components(n, first, heads, up, reached, group, order, scratch)
                sink = merge_sink(
                    n, first, heads, up, needed, reached, groups, group, order, wanted, number
                )

            # List the arcs between groups by their tails, and number the groups that lead on.
            for g in range(groups):
                latest[g] = written[g] = before[g] = after[g] = NONE
            for v in range(n):
                for arc in range(first[v], first[v + 1]):
                    g, h = group[v], group[heads[arc]]
                    if symmetric:
                        g, h = min(g, h), max(g, h)
                    if g != h and h != 0 and g != sink:
                        earlier[arc], latest[g], far_end[arc] = latest[g], arc, h
                        after[g] = h if after[g] == NONE or after[g] == h else _SEVERAL
                        before[h] = g if before[h] == NONE or before[h] == g else _SEVERAL
            count = 0
            for g in range(groups):
                useful = g == 0 or wanted[g] > 0 or _leads_on(before[g], after[g], symmetric)
                number[g] = count if useful else NONE
                count += useful

            source = node = new.start[kept]
            end = new.first[source]
            for g in range(groups):
                if number[g] == NONE:
                    continue
                arc = latest[g]
                while arc != NONE:
                    h, twin = far_end[arc], written[far_end[arc]]
                    rate, cause = (np.inf, 0) if up[arc] else (rates[arc], causes[arc])
                    if twin >= new.first[node] and new.causes[twin] == cause:
                        new.rates[twin] += 0.0 if cause else rate
                    elif number[h] != NONE:
                        new.heads[end], new.rates[end], new.causes[end] = number[h], rate, cause
                        dependent |= cause != 0 or twin >= new.first[node]
                        written[h], end = end, end + 1
                    arc = earlier[arc]
                new.needed[node] = g > 0 and wanted[g] > 0
                node += 1
                new.first[node] = end

            lone = end == new.first[source] + 1
            if (end > new.first[source + 1] or (dependent and not lone)) and rest > 0:
                kept += 1
                new.start[kept] = node
            else:
                solved, value = solved + 1, value + _star(new, source, rest)
    return kept, solved, value


@helper
def _leads_on(before: int, after: int, symmetric: bool) -> bool:
    """Whether a route can pass through a group, given its neighbour on each side."""
    if before == NONE or after == NONE:
        return symmetric and min(before, after) == _SEVERAL
    return before != after or before == _SEVERAL


@helper
def _unpack(
    population: Population, i: int, step: float, first: Ints, chance: Floats
) -> tuple[int, Ints, Floats, Flags]:
    """Network i with its arcs numbered from 0, and each arc's chance of repair in this step."""
    source = population.start[i]
    n, offset = population.start[i + 1] - source, population.first[source]
    for v in range(n + 1):
        first[v] = population.first[source + v] - offset
    rates = population.rates[offset:]
    for arc in range(first[n]):
        if arc and rates[arc] == rates[arc - 1]:
            chance[arc] = chance[arc - 1]
        else:
            chance[arc] = 1.0 if rates[arc] == np.inf else -math.expm1(-rates[arc] * step)
    return n, population.heads[offset:], rates, population.needed[source:]


@helper
def _star(population: Population, source: int, rest: float) -> float:
    """The chance that some terminal's only arc stays down to the end; 1 if the end has come."""
    broken = 0.0 if rest > 0 else 1.0
    for arc in range(population.first[source], population.first[source + 1]):
        if population.needed[source + population.heads[arc]]:
            broken += (1.0 - broken) * math.exp(-population.rates[arc] * rest)
    return broken
