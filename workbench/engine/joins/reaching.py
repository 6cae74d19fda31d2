"""Joins for a directed network: a state says who reaches whom on the rim.

A state is a list of sets of the rim's vertices: those with each of the two marks; for each vertex,
those that it reaches; and the needs, as in `problems.reachability`. A need that holds a terminal of
the rim is dropped, since that terminal has to be reached anyway. So where all vertices are
terminals there are no needs. The source stays on the rim to the end, and so has the first place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.engine.joins.leaves import (
    DROPPED,
    ENTERED,
    FATE_SHIFT,
    KEPT,
    LEFT,
    RIGHT,
    SLOTS,
    Layout,
    LeafRows,
    Leaves,
)
from workbench.engine.joins.pairing import FEW, FEW_END, FIRST, MANY, MANY_END
from workbench.engine.planning.tree_cost import UNIT, WIDEST_RIM, Numbers, Outline, states_by_bulk
from workbench.engine.planning.trees import Tree
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, States
from workbench.model.problem import Flags, Ints

U = np.uint64

_MARK_SETS = 2
_DROP = 3
# A join's sets of slots, and the columns of `_inside` and `degrees`.
_TERMINALS, _RARE, _ENTERABLE, _LEAVABLE, _SOURCE = range(5)
_IN, _OUT = range(2)
_ANTICHAINS = np.array([math.comb(n, n // 2) for n in range(WIDEST_RIM + 1)])
_SIZES = np.arange(WIDEST_RIM + 1.0)
_STATES = states_by_bulk(np.maximum(0.15 * _SIZES**2 + 0.9 * _SIZES - 1.0, 0.4 * _SIZES))


class Reaching:
    """Does the source reach all vertices, but for the `idle` ones and those that are marked?

    A leaf's row with its first two vertices in one block is an arc from the first to the second.
    Unless the specification `decides`, rows that strand a vertex are dropped, as in `Connections`.
    """

    pair_cost = 8.0

    def __init__(
        self,
        vertex_count: int,
        leaves: Sequence[Leaves],
        source: int,
        idle: Flags | None = None,
        rare: Flags | None = None,
        decides: bool = False,
    ) -> None:
        self.leaves = rows = LeafRows.of(leaves)
        self._terminals = rows.terminals(vertex_count, idle)
        self._rare = np.zeros(vertex_count, np.bool_) if rare is None else rare
        self._source, self._stranded = source, FAILS if decides else _DROP
        self._all = np.count_nonzero(self._terminals) if decides else -1
        self._arcs = rows.links()
        tails, heads = rows.touches[self._arcs, :2].T
        self._degrees = np.column_stack(
            [np.bincount(ends, minlength=vertex_count) for ends in (heads, tails)]
        )
        # Where arcs run one way, a vertex of a rim is mostly either entered or left from outside.
        two_way = np.isin(tails * vertex_count + heads, heads * vertex_count + tails)
        shares = np.bincount(tails, two_way, vertex_count) / np.maximum(self._degrees[:, _OUT], 1)
        bulk = (UNIT * (0.6 + 0.4 * shares)).astype(np.int64)
        bulk[source] = UNIT // 2
        self.has_marks = bool((rows.labels < 0).any())
        self.outline: Outline = rows.outline(self._terminals, bulk, self._rare, source, _STATES)

    def start(self, tree: Tree) -> tuple[Layout, States]:
        rows = self.leaves
        layout = Layout.of(tree, rows.touches, self._terminals)
        self._sets = np.zeros((len(tree.children), _SOURCE + 1), dtype=np.int64)
        _describe(
            tree.children, *layout, rows.touches, self._arcs, self._degrees, self._terminals,
            self._rare, self._source, self._sets,
        )  # fmt: skip
        most = rows.touches.shape[1]
        states = np.zeros((len(rows.fates), _words(most, _MARK_SETS + most)), dtype=np.uint64)
        _encode(*rows, layout.places, self._arcs, states)
        return layout, states

    def words(self, layout: Layout) -> list[int]:
        kept, terminals = layout.counts[:, KEPT], self._sets[:, _TERMINALS]
        on_rim = ((terminals & ((1 << kept) - 1))[:, None] >> np.arange(WIDEST_RIM) & 1).sum(axis=1)
        room = np.minimum(layout.counts[:, ENTERED] - on_rim, _ANTICHAINS[kept - on_rim])
        sets = _MARK_SETS + kept + room * (kept > on_rim)
        return list(map(_words, kept.tolist(), sets.tolist()))

    def keys(self, layout: Layout, join: int, side: int, states: States) -> Ints:
        return _keys(layout.sides[join, : layout.counts[join, SLOTS]], side, states)

    def combine(
        self,
        layout: Layout,
        join: int,
        side: int,
        many: States,
        few: States,
        tiles: Ints,
        out: States,
    ) -> None:
        size, kept, entered = layout.counts[join].tolist()
        _combine(
            layout.sides[join, :size], kept, self._sets[join], entered == self._all, self._stranded,
            side, many, few, tiles, out,
        )  # fmt: skip


def _words(vertices: int, sets: int) -> int:
    return -(-sets // (int(FATE_SHIFT) // max(vertices, 1)))


@helper
def _put(states: States, row: int, vertices: int, number: int, members: int) -> None:
    word, place = divmod(number, 62 // max(vertices, 1))
    states[row, word] |= U(members) << U(place * vertices)


@helper
def _get(states: States, row: int, vertices: int, number: int) -> int:
    word, place = divmod(number, 62 // max(vertices, 1))
    found = states[row, word] >> U(place * vertices) if word < states.shape[1] else U(0)
    return np.int64(found) & ((1 << vertices) - 1)  # type: ignore[return-value]


@kernel
def _describe(
    children: Numbers,
    slots: Numbers,
    sides: NDArray[np.uint8],
    counts: Ints,
    places: Ints,
    touches: Ints,
    arcs: Flags,
    degrees: Ints,
    terminals: Flags,
    rare: Flags,
    source: int,
    sets: Ints,
) -> None:
    """A slot can be entered, or left, if not all of its arcs in, or out, are in the subtree."""
    leaves = len(touches)
    inside = np.zeros((leaves + len(children), slots.shape[1], 2), dtype=np.int32)
    for leaf in range(leaves):
        if arcs[leaf]:
            inside[leaf, places[leaf, 0], _OUT] = inside[leaf, places[leaf, 1], _IN] = 1
    for join in range(len(children)):
        for side in range(2):
            place = 0
            for slot in range(counts[join, SLOTS]):
                if sides[join, slot] >> side & 1:
                    for way in (_IN, _OUT):
                        inside[leaves + join, slot, way] += inside[children[join, side], place, way]
                    place += 1
        for slot in range(counts[join, SLOTS]):
            vertex, done = slots[join, slot], inside[leaves + join, slot]
            sets[join, _TERMINALS] |= np.int64(terminals[vertex]) << slot
            sets[join, _RARE] |= np.int64(rare[vertex]) << slot
            sets[join, _SOURCE] |= np.int64(vertex == source) << slot
            sets[join, _ENTERABLE] |= np.int64(done[_IN] < degrees[vertex, _IN]) << slot
            sets[join, _LEAVABLE] |= np.int64(done[_OUT] < degrees[vertex, _OUT]) << slot


@kernel
def _encode(
    touches: Ints,
    starts: Ints,
    labels: NDArray[np.int8],
    fates: NDArray[np.uint8],
    places: Ints,
    arcs: Flags,
    states: States,
) -> None:
    for leaf in range(len(touches)):
        size = 0
        for i in range(touches.shape[1]):
            size += touches[leaf, i] >= 0
        for row in range(starts[leaf], starts[leaf + 1]):
            states[row, 0] = U(fates[row]) << FATE_SHIFT
            for i in range(size):
                if labels[row, i] < 0:
                    _put(states, row, size, -1 - labels[row, i], 1 << places[leaf, i])
            if arcs[leaf] and labels[row, 0] == labels[row, 1] >= 0:
                _put(states, row, size, _MARK_SETS + places[leaf, 0], 1 << places[leaf, 1])


@kernel
def _keys(sides: NDArray[np.uint8], side: int, states: States) -> Ints:
    keys, size = np.zeros(len(states), dtype=np.int64), 0
    for slot in range(len(sides)):
        size += sides[slot] & side != 0
    for row in range(len(states)):
        first, second, place = _get(states, row, size, 0), _get(states, row, size, 1), 0
        for slot in range(len(sides)):
            if sides[slot] == LEFT | RIGHT:
                keys[row] = 4 * keys[row] + (first >> place & 1) + 2 * (second >> place & 1)
            place += sides[slot] & side != 0
    return keys


@kernel
def _spread(states: States, first: int, last: int, sides: NDArray[np.uint8], side: int) -> Ints:
    """A row for each state with its sets as sets of slots: marks, one for each slot, needs, 0."""
    own, size = np.empty(len(sides), dtype=np.int64), 0
    for slot in range(len(sides)):
        own[size] = slot
        size += sides[slot] & side != 0
    stored = states.shape[1] * (62 // max(size, 1))
    sets = np.zeros((last - first, stored + len(sides) + _MARK_SETS + 1), dtype=np.int64)
    for row in range(first, last):
        for number in range(stored):
            members, place = _get(states, row, size, number), number - _MARK_SETS
            if place >= size and not members:
                break
            at = place if place < 0 else own[place] if place < size else place - size + len(sides)
            for i in range(size if members else 0):
                sets[row - first, _MARK_SETS + at] |= (members >> i & 1) << own[i]
    return sets


@helper
def _add_need(needs: Ints, count: int, need: int) -> int:
    """Keep the needs minimal and sorted, and return their number."""
    kept = 0
    for i in range(count):
        if needs[i] & ~need == 0:
            return count
    for i in range(count):
        needs[kept] = needs[i]
        kept += need & ~needs[i] != 0
    at = kept
    while at and needs[at - 1] > need:
        needs[at] = needs[at - 1]
        at -= 1
    needs[at] = need
    return kept + 1


@helper
def _settle(
    a: Any, b: Any, size: int, kept: int, sets: Ints, reach: Ints, needs: Ints
) -> tuple[int, int, int]:
    """Fill in who reaches whom, and the needs. Return what the source has reached, the terminals
    of the rim, and the number of needs, which is -1 if one cannot be met.
    """
    for slot in range(size):
        reach[slot] = a[_MARK_SETS + slot] | b[_MARK_SETS + slot] | 1 << slot
    for via in range(size):
        onward = reach[via]
        for slot in range(size if onward != 1 << via else 0):
            reach[slot] |= onward & -(reach[slot] >> via & 1)
    reached = reach[0] if sets[_SOURCE] else 0
    terminals, rim = sets[_TERMINALS] & ~(a[0] | a[1] | b[0] | b[1]), (1 << kept) - 1
    count, slot, in_a, in_b = 0, kept, _MARK_SETS + size, _MARK_SETS + size
    while slot < size or a[in_a] or b[in_b]:
        if slot < size:
            goal, slot = terminals & 1 << slot, slot + 1
        elif a[in_a]:
            goal, in_a = a[in_a], in_a + 1
        else:
            goal, in_b = b[in_b], in_b + 1
        if goal and not goal & reached:
            need = 0
            for other in range(kept):
                need |= (1 if reach[other] & goal else 0) << other
            if not need & terminals:
                if not need & sets[_ENTERABLE]:
                    return reached, 0, -1
                count = _add_need(needs, count, need & sets[_ENTERABLE])
    return reached, terminals & rim, count


@kernel
def _combine(
    sides: NDArray[np.uint8],
    kept: int,
    sets: Ints,
    complete: bool,
    stranded: int,
    side: int,
    many: States,
    few: States,
    tiles: Ints,
    out: States,
) -> None:
    size, rim = len(sides), (1 << kept) - 1
    reach = np.empty(size + 1, dtype=np.int64)
    for tile in range(len(tiles)):
        first, first_few = tiles[tile, MANY], tiles[tile, FEW]
        at = tiles[tile, FIRST] - tiles[0, FIRST]
        mine = _spread(many, first, tiles[tile, MANY_END], sides, side)
        theirs = _spread(few, first_few, tiles[tile, FEW_END], sides, LEFT + RIGHT - side)
        needs = np.empty(mine.shape[1] + theirs.shape[1], dtype=np.int64)
        for j in range(len(theirs)):
            for i in range(len(mine)):
                a, b = mine[i], theirs[j]
                fate: Any = np.int64((many[first + i, 0] | few[first_few + j, 0]) >> FATE_SHIFT)
                fate = FAILS if fate & FAILS else fate
                reached = waiting = count = 0
                if fate == OPEN:
                    reached, waiting, count = _settle(a, b, size, kept, sets, reach, needs)
                    done = complete and count == 0 and not waiting & ~reached
                    fate = stranded if count < 0 else WORKS if done else OPEN
                for word in range(out.shape[1]):
                    out[at, word] = U(0) if word else U(fate) << FATE_SHIFT
                for mark in range(_MARK_SETS):
                    _put(out, at, kept, mark, (a[mark] | b[mark]) & rim)
                if fate == OPEN:
                    worthwhile = (sets[_LEAVABLE] | waiting) & rim
                    for slot in range(kept):
                        onward = reach[slot] & worthwhile & ~(1 << slot)
                        if not sets[_SOURCE] >> slot & 1:
                            onward &= ~reached & -((sets[_ENTERABLE] & ~reached) >> slot & 1)
                        _put(out, at, kept, _MARK_SETS + slot, onward)
                    for need in range(count):
                        _put(out, at, kept, _MARK_SETS + kept + need, needs[need])
                rare = (a[0] | b[0]) & sets[_RARE]
                if fate == _DROP or rare & (rare - 1):
                    out[at, 0] = DROPPED
                at += 1
