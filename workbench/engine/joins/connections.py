"""Joins for an undirected network: a state is a partition of the rim, with some vertices marked.

Each vertex has a digit. The first member of a block is its root, and its digit says whether the
block holds a terminal. A marked vertex is in no block. Any other names its root, which comes before
it, so early digits are short: one word holds 18 vertices, or 16 with marks and idle vertices.

To join, a tile of states is spread out into a byte for each vertex and state. Each row of the
smaller table is then a few unions, and a union is a comparison and a blend for 64 states at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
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
from workbench.engine.joins.pairing import FEW, FEW_END, FIRST, MANY, MANY_END, TILE_LENGTH
from workbench.engine.planning.tree_cost import (
    MESHED_STATES,
    UNIT,
    WIDEST_RIM,
    Numbers,
    Outline,
)
from workbench.engine.planning.trees import Tree
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, States
from workbench.model.problem import Flags, Ints

U, B = np.uint64, np.uint8
Bytes = NDArray[np.uint8]

# The rows of `fields`, which say where each digit lies, and the entries of `rules`.
_WORD, _SHIFT, _MASK = range(3)
_FLAGGED, _FIRST_MEMBER, _TERMINALS, _STRANDED = range(4)
_DROP = 3  # the fate of a pair that cannot happen
_MARKED, _RARE = 1, 2
# A vertex's byte is twice its root's slot, plus 1 for a terminal; or this, plus a mark's digit.
_MARK = 192


class Connections:
    """Are all vertices connected, but for the `idle` ones and those that are marked?

    With a `source`, that vertex stays to the end, and rows that strand any other are dropped.
    So are those with two marks on `rare` vertices, which do not count for first derivatives at 0.
    """

    pair_cost = 1.0

    def __init__(
        self,
        vertex_count: int,
        leaves: Sequence[Leaves],
        source: int | None = None,
        idle: Flags | None = None,
        rare: Flags | None = None,
    ) -> None:
        self.leaves = rows = LeafRows.of(leaves)
        self._terminals, marks = rows.terminals(vertex_count, idle), rows.marks(vertex_count)
        rare = np.zeros(vertex_count, np.bool_) if rare is None else rare
        self._kinds, self.has_marks = (marks > 0) * _MARKED | rare * _RARE, bool(marks.any())
        terminals = np.count_nonzero(self._terminals)
        flagged = int(terminals < np.count_nonzero(rows.degrees(vertex_count)))
        ending = (terminals, FAILS) if source is None else (-1, _DROP)
        self._rules = np.array([flagged, flagged + 1 + marks.max(), *ending])
        self._fields = _fields(int(self._rules[_FIRST_MEMBER]))
        self.outline: Outline = rows.outline(self._terminals, UNIT, rare, source, MESHED_STATES)

    def start(self, tree: Tree) -> tuple[Layout, States]:
        layout = Layout.of(tree, self.leaves.touches, self._terminals)
        states = np.zeros((len(self.leaves.fates), 1), dtype=np.uint64)
        _encode(*self.leaves, layout.places, self._terminals, self._rules, self._fields, states)
        return layout, states

    def words(self, layout: Layout) -> list[int]:
        return (self._fields[_WORD, np.maximum(layout.counts[:, KEPT] - 1, 0)] + 1).tolist()

    def keys(self, layout: Layout, join: int, side: int, states: States) -> Ints:
        return _keys(*layout[:3], join, side, self._kinds, self._rules, self._fields, states)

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
        _combine(
            *layout[:3], join, side, self._kinds, self._rules, self._fields, many, few, tiles, out
        )


@cache
def _fields(first_member: int) -> Ints:
    fields, word, shift = [], 0, 0
    for place in range(WIDEST_RIM):
        bits = (first_member + place - 1).bit_length()
        if shift + bits > FATE_SHIFT:
            word, shift = word + 1, 0
        fields.append((word, shift, (1 << bits) - 1))
        shift += bits
    return np.array(fields).T.copy()


@helper
def _digit(states: States, row: Any, fields: Ints, place: int) -> int:
    word = states[U(row), U(fields[_WORD, place])]
    return np.int64(word >> U(fields[_SHIFT, place])) & fields[_MASK, place]


@kernel
def _encode(
    touches: Ints,
    starts: Ints,
    labels: NDArray[np.int8],
    fates: Bytes,
    places: Ints,
    terminals: Flags,
    rules: Ints,
    fields: Ints,
    states: States,
) -> None:
    for leaf in range(len(touches)):
        for row in range(starts[leaf], starts[leaf + 1]):
            word = U(fates[row]) << FATE_SHIFT
            for i in range(touches.shape[1]):
                if touches[leaf, i] < 0:
                    break
                root, digit = places[leaf, i], 0
                for j in range(touches.shape[1]):
                    if touches[leaf, j] >= 0 and labels[row, j] == labels[row, i]:
                        root = min(root, places[leaf, j])
                        digit |= rules[_FLAGGED] & terminals[touches[leaf, j]]
                if labels[row, i] < 0:
                    digit = rules[_FLAGGED] - labels[row, i]
                elif fates[row] != OPEN:
                    digit = 0
                elif root < places[leaf, i]:
                    digit = rules[_FIRST_MEMBER] + root
                word |= U(digit) << U(fields[_SHIFT, places[leaf, i]])
            states[row, 0] = word


@kernel
def _keys(
    slots: Numbers,
    sides: Bytes,
    counts: Ints,
    join: int,
    side: int,
    kinds: Ints,
    rules: Ints,
    fields: Ints,
    states: States,
) -> Ints:
    keys, place, used = np.zeros(len(states), dtype=np.int64), 0, False
    for slot in range(counts[join, SLOTS]):
        if sides[join, slot] == LEFT | RIGHT and kinds[slots[join, slot]] & _MARKED:
            used = True
            for row in range(len(states)):
                digit = _digit(states, row, fields, place)
                mark = max(digit - rules[_FLAGGED], 0) * (digit < rules[_FIRST_MEMBER])
                keys[row] = 4 * keys[row] + mark
        place += sides[join, slot] & side != 0
    return keys[: len(keys) * used]


@helper
def _spread(
    states: States,
    first: int,
    count: Any,
    own: Ints,
    rules: Ints,
    fields: Ints,
    planes: Bytes,
    digits: Bytes,
) -> None:
    """Give each of the table's `own` slots its plane of bytes."""
    flagged, first_member = B(rules[_FLAGGED]), rules[_FIRST_MEMBER]
    flat, words = states.reshape(-1), U(states.shape[1])
    for place in range(len(own)):
        slot, shift, mask = U(own[place]), U(fields[_SHIFT, place]), U(fields[_MASK, place])
        start, as_root = U(first) * words + U(fields[_WORD, place]), B(2 * own[place])
        for i in range(count):
            digit = B((flat[start + i * words] >> shift) & mask)
            digits[i] = digit
            planes[slot, i] = B(digit + (as_root if digit <= flagged else B(_MARK)))
        for root in range(place):
            code, source = B(first_member + root), U(own[root])
            for i in range(count):
                theirs, mine = planes[source, i], planes[slot, i]
                planes[slot, i] = theirs if digits[i] == code else mine


@helper
def _unite(planes: Bytes, size: int, count: Any, u: Any, v: Any, flag: Any, spare: Bytes) -> None:
    for i in range(count):
        a, b = planes[u, i], planes[v, i]
        spare[0, i], spare[1, i] = a, b
        spare[2, i] = min(a, b) | ((a | b | flag) & B(1))
    for slot in range(U(size)):
        for i in range(count):
            label, united = planes[slot, i], spare[2, i]
            planes[slot, i] = united if (label == spare[0, i]) | (label == spare[1, i]) else label


@kernel
def _combine(
    slots: Numbers,
    sides: Bytes,
    counts: Ints,
    join: int,
    side: int,
    kinds: Ints,
    rules: Ints,
    fields: Ints,
    many: States,
    few: States,
    tiles: Ints,
    out: States,
) -> None:
    size, kept = counts[join, SLOTS], counts[join, KEPT]
    flagged, first_member, stranded = B(rules[_FLAGGED]), rules[_FIRST_MEMBER], B(rules[_STRANDED])
    complete = counts[join, ENTERED] == rules[_TERMINALS]
    lists, mine, theirs = np.empty((2, size), dtype=np.int64), 0, 0
    for slot in range(size):
        lists[0, mine], lists[1, theirs] = slot, slot
        mine += sides[join, slot] & side != 0
        theirs += sides[join, slot] != side
    own, other = lists[0, :mine], lists[1, :theirs]
    room = np.empty((2 * size + 7, TILE_LENGTH), dtype=np.uint8)
    base, planes, spare = room[:size], room[size : 2 * size], room[2 * size :]
    given, fates, holders, closed = spare[3], spare[4], spare[5], spare[6]
    packed, words = np.empty(TILE_LENGTH, dtype=np.uint64), U(out.shape[1])
    flat = out.reshape(-1)
    for tile in range(len(tiles)):
        at = U(tiles[tile, FIRST] - tiles[0, FIRST])
        first, count = tiles[tile, MANY], U(tiles[tile, MANY_END] - tiles[tile, MANY])
        if not tile or first != tiles[tile - 1, MANY]:
            _spread(many, first, count, own, rules, fields, base, fates)
            for i in range(count):
                given[i] = many[U(first) + i, 0] >> FATE_SHIFT
        for row in range(tiles[tile, FEW], tiles[tile, FEW_END]):
            for slot in own:
                for i in range(count):
                    planes[U(slot), i] = base[U(slot), i]
            for place in range(theirs):
                if not sides[join, other[place]] & side:
                    digit = _digit(few, row, fields, place)
                    label = B(digit + (2 * other[place] if digit <= flagged else _MARK))
                    plane = U(other[place])
                    for i in range(count):
                        planes[plane, i] = label
            # A member that only the smaller table has just follows its root, after the unions.
            for place in range(theirs):
                digit, plane = _digit(few, row, fields, place), U(other[place])
                member, flag = digit >= first_member, B(flagged & (digit == 1))
                if sides[join, plane] & side and (member or flag):
                    root = U(other[digit - first_member]) if member else plane
                    _unite(planes, size, count, plane, root, flag, spare)
            for place in range(theirs):
                digit, plane = _digit(few, row, fields, place), U(other[place])
                if digit >= first_member and not sides[join, plane] & side:
                    root = U(other[digit - first_member])
                    for i in range(count):
                        planes[plane, i] = planes[root, i]

            for i in range(count):
                holders[i] = closed[i] = 0
            for slot in range(0 if complete else kept, size):
                holder, closes = B(2 * slot + flagged), B(slot >= kept)
                for i in range(count):
                    holds = B(planes[U(slot), i] == holder)
                    holders[i] += holds
                    closed[i] |= holds & closes
            fate = B(few[row, 0] >> FATE_SHIFT)
            for i in range(count):
                found = stranded if closed[i] else B(OPEN)
                found = B(WORKS) if complete & (holders[i] == 1) else found
                known = B(given[i] | fate)
                fates[i] = B(FAILS) if known & FAILS else known if known else found
                holders[i] = 0
            for slot in range(size):
                if kinds[slots[join, slot]] & _RARE:
                    for i in range(count):
                        holders[i] += planes[U(slot), i] >= _MARK
                        fates[i] = B(_DROP) if holders[i] > 1 else fates[i]

            place = 0
            for word in range(words):
                for i in range(count):
                    packed[i] = U(0) if word else U(fates[i]) << FATE_SHIFT
                while place < kept and fields[_WORD, place] == word:
                    shift, as_root, first_code = (
                        U(fields[_SHIFT, place]),
                        B(2 * place),
                        B(first_member),
                    )
                    for i in range(count):
                        label = planes[U(place), i]
                        code = B(label & 1) if label >= as_root else B(first_code + (label >> 1))
                        code = B(0) if fates[i] else code
                        closed[i] = B(label - _MARK) if label >= _MARK else code
                    for i in range(count):
                        packed[i] |= U(closed[i]) << shift
                    place += 1
                for i in range(count):
                    flat[(at + i) * words + word] = DROPPED if fates[i] == _DROP else packed[i]
            at += count
