"""What a problem must tell the joins: its leaves' rows, and how two states make one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from workbench.engine.planning.tree_cost import UNIT, Numbers, Outline
from workbench.engine.planning.trees import Tree
from workbench.engine.runtime.compile import kernel
from workbench.engine.sweep.specification import States
from workbench.model.problem import Flags, Floats, Ints

#: The top two bits of a state's first word are its fate: OPEN, FAILS or WORKS. A decided state
#: keeps only its marks. A pair that cannot happen gives a first word of all ones.
FATE_SHIFT = np.uint64(62)
DROPPED = np.uint64(2**64 - 1)
LEFT, RIGHT = 1, 2
#: The columns of `Layout.counts`.
SLOTS, KEPT, ENTERED = range(3)


class Leaves(NamedTuple):
    """Leaves that have the same table. Each has a row of distinct `vertices`.

    Each of the `rows` gives each vertex the number of its block, or a mark: -1 or -2. Two rows
    join only if they agree on the marks of the vertices that they share. `fates` is by row.
    """

    vertices: Ints
    rows: Ints
    fates: Ints | None = None


class LeafRows(NamedTuple):
    """All leaves in padded arrays. Leaf i has the rows from `starts[i]` to `starts[i + 1]`."""

    touches: Ints
    starts: Ints
    labels: NDArray[np.int8]
    fates: NDArray[np.uint8]

    @classmethod
    def of(cls, groups: Sequence[Leaves]) -> LeafRows:
        most = max(2, *(group.vertices.shape[1] for group in groups))
        counts = [len(group.vertices) for group in groups]
        starts = np.append(0, np.repeat([len(group.rows) for group in groups], counts).cumsum())
        touches = np.full((len(starts) - 1, most), -1)
        labels, fates = np.zeros((starts[-1], most), np.int8), np.zeros(starts[-1], np.uint8)
        first = 0
        for (vertices, rows, own_fates), count in zip(groups, counts, strict=True):
            span = slice(starts[first], starts[first + count])
            touches[first : first + count, : vertices.shape[1]] = vertices
            labels[span, : vertices.shape[1]] = np.tile(rows, (count, 1))
            fates[span] = 0 if own_fates is None else np.tile(own_fates, count)
            first += count
        return cls(touches, starts, labels, fates)

    def marks(self, vertex_count: int) -> Ints:
        """For each vertex, the highest mark that it can have: 0, 1 or 2."""
        lowest = np.minimum.reduceat(self.labels, self.starts[:-1], axis=0)
        marks = np.zeros(vertex_count, dtype=np.int64)
        for mark in (1, 2):
            marks[self.touches[lowest == -mark]] = mark
        return marks

    def degrees(self, vertex_count: int) -> Ints:
        return np.bincount(self.touches.ravel() + 1, minlength=vertex_count + 1)[1:]

    def links(self) -> Flags:
        """By leaf, whether some row puts its first two vertices in one block."""
        joins = (self.labels[:, 0] == self.labels[:, 1]) & (self.labels[:, 0] >= 0)
        return np.logical_or.reduceat(joins, self.starts[:-1]) & (self.touches[:, 1] >= 0)

    def terminals(self, vertex_count: int, idle: Flags | None) -> Flags:
        touched = self.degrees(vertex_count) > 0
        return touched if idle is None else touched & ~idle

    def outline(
        self, terminals: Flags, bulk: Ints | int, rare: Flags, source: int | None, states: Floats
    ) -> Outline:
        """`bulk` is that of the vertices without their marks."""
        degrees, marks = self.degrees(len(terminals)), self.marks(len(terminals))
        shares = np.append(terminals / np.maximum(degrees, 1), 0.0)[self.touches].sum(axis=1)
        others = 1 - int(terminals.sum()) / max(int((degrees > 0).sum()), 1)
        common = marks * ~rare
        # Rows that differ only in their marks are told apart by the bulk of the marked vertices.
        outcomes = np.minimum(np.diff(self.starts), 4.0)
        bulks = bulk + 3 * common + (marks > common)
        agreement = np.power(0.65, common, dtype=np.float64)
        # A vertex at no link's end, such as a risk group, is a switch: it only doubles the rows.
        switches = marks > 0
        switches[self.touches[self.links(), :2]] = False
        bulks[switches], agreement[switches] = UNIT // 2, 0.5
        lasting = np.arange(len(terminals)) == source
        return Outline(self.touches, outcomes, shares * others, bulks, agreement, lasting, states)


class Layout(NamedTuple):
    """Each join's vertices in `slots`: first the KEPT ones of its own rim, then those that close.

    `sides` says whether the LEFT table has a slot's vertex, the RIGHT one, or both. A table has its
    vertices in the order of its parent's slots; `places` has that order for the leaves' vertices.
    ENTERED counts the terminals that the join's subtree touches.
    """

    slots: Numbers
    sides: NDArray[np.uint8]
    counts: Ints
    places: Ints

    @classmethod
    def of(cls, tree: Tree, touches: Ints, terminals: Flags) -> Layout:
        shape = len(tree.children), 2 * max(tree.width, touches.shape[1])
        counts = np.zeros((shape[0], 3), dtype=np.int64)
        layout = cls(np.zeros(shape, np.int32), np.zeros(shape, np.uint8), counts, touches.copy())
        _lay_out(tree.children, tree.rims, touches, terminals, *layout)
        return layout


class Joinable(Protocol):
    """A specification for a tree. `start` comes first, and `combine` runs on several threads."""

    outline: Outline
    leaves: LeafRows
    has_marks: bool
    #: The time of a pair, as a multiple of that for plain partitions.
    pair_cost: float

    def start(self, tree: Tree) -> tuple[Layout, States]:
        """The layout, and the states of all the leaves' rows."""

    def words(self, layout: Layout) -> list[int]:
        """For each join, how many words its states have."""

    def keys(self, layout: Layout, join: int, side: int, states: States) -> Ints:
        """If there are marks, only rows with equal keys pair. An empty array says that all can."""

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
        """Write the state of each pair of the `tiles`. `many` is the table on this `side`."""


@kernel
def _lay_out(
    children: Numbers,
    rims: Numbers,
    touches: Ints,
    terminals: Flags,
    slots: Numbers,
    sides: NDArray[np.uint8],
    counts: Ints,
    places: Ints,
) -> None:
    leaves, root = len(touches), len(children) - 1
    slot_of = np.zeros(len(terminals), dtype=np.int64)
    entered = np.zeros(len(rims), dtype=np.int64)
    counts[root, KEPT] = rims[-1, 0]
    for i in range(rims[-1, 0]):
        slots[root, i] = rims[-1, i + 1]
    for join in range(root, -1, -1):
        size = counts[join, KEPT]
        for slot in range(size):
            slot_of[slots[join, slot]] = slot + 1
        for side in range(2):
            child = children[join, side]
            for i in range(touches.shape[1] if child < leaves else rims[child, 0]):
                vertex = touches[child, i] if child < leaves else rims[child, i + 1]
                if vertex >= 0:
                    if not slot_of[vertex]:
                        slots[join, size], slot_of[vertex] = vertex, size + 1
                        size += 1
                    sides[join, slot_of[vertex] - 1] |= 1 << side
        counts[join, SLOTS] = size
        for side in range(2):
            child, place = children[join, side], 0
            for slot in range(size):
                vertex = slots[join, slot]
                slot_of[vertex] = 0
                if sides[join, slot] >> side & 1:
                    if child >= leaves:
                        slots[child - leaves, place], counts[child - leaves, KEPT] = (
                            vertex,
                            place + 1,
                        )
                    else:
                        entered[child] += terminals[vertex]
                        for i in range(touches.shape[1]):
                            places[child, i] = (
                                place if touches[child, i] == vertex else places[child, i]
                            )
                    place += 1
    for join in range(len(children)):
        total = entered[children[join, 0]] + entered[children[join, 1]]
        for slot in range(counts[join, SLOTS]):
            total -= terminals[slots[join, slot]] and sides[join, slot] == LEFT | RIGHT
        entered[leaves + join] = counts[join, ENTERED] = total
