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
from workbench.engine.sampling.arc_sampling import RandomState, draw, uniform
from workbench.engine.sampling.contraction import (
    NONE,
    find,
    merge_sink,
    number_useful,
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
    scratch, chance = np.empty((8, largest), np.int64), np.empty(largest)
    if old.symmetric:
        outcome = _advance_links(old, room, copies, step, rest, state, scratch, chance)
    else:
        up = np.empty(largest, np.bool_)
        outcome = _advance_arcs(old, room, copies, step, rest, state, scratch, chance, up)
    kept, solved, value = outcome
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
def _advance_arcs(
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
    kept, solved, value = 0, 0, 0.0
    for i in range(len(copies)):
        if not copies[i]:
            continue
        n, heads, rates, needed = _unpack(old, i, step, first, chance)
        causes = old.causes[old.first[old.start[i]] :]
        for _ in range(copies[i]):
            began, dependent = state[0], False
            for arc in range(first[n]):
                up[arc] = draw(state, causes[arc], began) < chance[arc]
            reached = reach(n, first, heads, up, needed, group, order)
            if not reached:
                continue
            groups = strong_components(n, first, heads, up, reached, group, order, scratch)
            sink = merge_sink(
                n, first, heads, up, needed, reached, groups, group, order, wanted, number
            )
            number_useful(n, first, heads, groups, group, wanted, sink, number)
            for g in range(groups):
                latest[g] = written[g] = NONE
            for v in range(n):
                earlier[v], latest[group[v]] = latest[group[v]], v

            source = node = new.start[kept]
            end = new.first[source]
            for g in range(groups):
                if number[g] == NONE:
                    continue
                v = latest[g] if g != sink else NONE
                while v != NONE:
                    for arc in range(first[v], first[v + 1]):
                        h = group[heads[arc]]
                        if h == g or number[h] <= 0:
                            continue
                        rate, cause = (np.inf, 0) if up[arc] else (rates[arc], causes[arc])
                        twin = written[h]
                        if twin >= new.first[node] and new.causes[twin] == cause:
                            new.rates[twin] += 0.0 if cause else rate
                            continue
                        new.heads[end], new.rates[end], new.causes[end] = number[h], rate, cause
                        dependent |= cause != 0 or twin >= new.first[node]
                        written[h], end = end, end + 1
                    v = earlier[v]
                new.needed[node] = wanted[g] > 0
                node += 1
                new.first[node] = end

            lone = end == new.first[source] + 1
            if (end > new.first[source + 1] or (dependent and not lone)) and rest > 0:
                kept += 1
                new.start[kept] = node
            else:
                solved, value = solved + 1, value + _star(new, source, rest)
    return kept, solved, value


@kernel
def _advance_links(
    old: Population,
    new: Population,
    copies: Ints,
    step: float,
    rest: float,
    state: RandomState,
    scratch: Ints,
    chance: Floats,
) -> tuple[int, int, float]:
    first, parent, wanted, neighbour = scratch[0], scratch[1], scratch[2], scratch[3]
    latest, earlier, far_end, written = scratch[4], scratch[5], scratch[6], scratch[7]
    kept, solved, value = 0, 0, 0.0
    for i in range(len(copies)):
        if not copies[i]:
            continue
        n, heads, rates, needed = _unpack(old, i, step, first, chance)
        for _ in range(copies[i]):
            if _join(n, first, heads, chance, needed, state, parent, wanted):
                continue
            # List the links between groups at their lower end, and find the dead ends.
            for v in range(n):
                parent[v] = parent[parent[v]]
                latest[v] = written[v] = NONE
                neighbour[v] = _SEVERAL if wanted[v] and parent[v] == v else NONE
            for v in range(n):
                for link in range(first[v], first[v + 1]):
                    g, h = min(parent[v], parent[heads[link]]), max(parent[v], parent[heads[link]])
                    if g != h:
                        earlier[link], latest[g], far_end[link] = latest[g], link, h
                        neighbour[g] = h if neighbour[g] == NONE or neighbour[g] == h else _SEVERAL
                        neighbour[h] = g if neighbour[h] == NONE or neighbour[h] == g else _SEVERAL
            number, count = parent, 0
            for g in range(n):
                number[g] = count if neighbour[g] == _SEVERAL else NONE
                count += neighbour[g] == _SEVERAL

            source = node = new.start[kept]
            end = new.first[source]
            for g in range(n):
                if number[g] == NONE:
                    continue
                link = latest[g]
                while link != NONE:
                    h = far_end[link]
                    if written[h] >= new.first[node]:
                        new.rates[written[h]] += rates[link]
                    elif number[h] != NONE:
                        written[h], new.heads[end], new.rates[end] = end, number[h], rates[link]
                        end += 1
                    link = earlier[link]
                new.needed[node] = g > 0 and wanted[g] > 0
                node += 1
                new.first[node] = end

            if end > new.first[source + 1] and rest > 0:
                kept += 1
                new.start[kept] = node
            else:
                solved, value = solved + 1, value + _star(new, source, rest)
    return kept, solved, value


@helper
def _join(
    n: int,
    first: Ints,
    heads: Ints,
    chance: Floats,
    needed: Flags,
    state: RandomState,
    parent: Ints,
    wanted: Ints,
) -> bool:
    """Draw the repairs, unite their ends under the lowest node, and say if the network works."""
    apart = 0
    for v in range(n):
        parent[v], wanted[v] = v, needed[v]
        apart += needed[v]
    wanted[0] = 1
    for v in range(n):
        for link in range(first[v], first[v + 1]):
            if uniform(state) < chance[link]:
                g, h = find(parent, v), find(parent, heads[link])
                if g != h:
                    g, h = min(g, h), max(g, h)
                    apart -= wanted[g] & wanted[h]
                    parent[h], wanted[g] = g, wanted[g] | wanted[h]
    return apart == 0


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
