"""The maximum flow: a state holds the cheapest cut of the part already decided, for each way of
dividing the frontier between the source's side and the target's.

The flow will be the least, over all divisions, of that entry plus the cut of the rest. So an entry
can be lowered to another's plus the most that the rest could charge for changing sides, and to the
flow with everything undecided up. States that no future tells apart then mostly become equal.

Each level is a short program of steps `row[a] = min(row[a], row[b] + c)`, which the kernel runs on
a batch of states at a time, so that every step is one vector loop.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.service.variables import INNER, SOURCE, TARGET, Layout
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, Outcomes, States
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

U = np.uint64
MOST_FLOW_NODES = 12

_BATCH_BYTES = 256
_BYTES_PER_CELL = 400  # of the tables, while a level's program is written
_NEAR, _FAR, _ABSENT = range(3)


class _Program(NamedTuple):
    """A division is a mask over the frontier's `slots`, set for those on the source's side."""

    inherit: Ints  # a child's division and a parent's
    crossing: Any  # for each of those, the link's capacity if it is cut
    lower: Ints  # two divisions of the child
    charges: Any  # for each of those, the most that the rest can charge for the change
    ahead: Any  # for each division, the cut of the rest with everything up
    slots: Ints


class Flows:
    """The specification for flows of at least `need`. No flow exceeds `most`.

    With `decide`, a flow that is certain to reach the need WORKS. A state is its entries, in the
    narrowest type that holds them, and then one word of the nodes that are down, if any can be.
    """

    def __init__(
        self,
        problem: Problem,
        links: Ints,
        capacities: Floats,
        need: float,
        most: float,
        budget: Budget,
        decide: bool = False,
    ) -> None:
        self._layout = layout = Layout(problem, links, MOST_FLOW_NODES, budget)
        self.variables, self.widths = layout.variables, layout.widths
        self._most = need if decide else most
        self._capacities = np.append(capacities, np.zeros(problem.node_count))[self.variables]
        self._capacities = np.minimum(self._capacities, self._most)
        whole = not (np.append(self._capacities, self._most) % 1).any()
        fitting = (t for t in (np.uint8, np.uint16) if whole and 2 * self._most <= np.iinfo(t).max)
        self._type = np.dtype(next(fitting, np.float64))
        self._need, self._decide = need, decide
        self._programs = self._write_programs(budget)

    def _write_programs(self, budget: Budget) -> list[_Program]:
        """From the last level up, with the cuts of the rest as tables over the slots.

        In `joining` the source's side is absent, and the cut is between nodes that join it and the
        target's side; `parting` is its mirror image; in `whole` nobody is absent.
        """
        layout, programs = self._layout, []
        budget.reserve(held := _BYTES_PER_CELL * 3 ** (layout.slots - INNER))
        tables = np.zeros(3)
        slots: list[int] = []
        for level in range(len(self.variables) - 1, -1, -1):
            budget.check()
            budget.progress(0.0)
            after, lowering = slots, self._lowering(tables)
            during = after + layout.slots_where(layout.leaving, level)
            tables = tables.reshape(tables.shape + (1,) * (len(during) - len(after)))
            tables = np.broadcast_to(tables, (3,) * (1 + len(during))).copy()
            for u, v in layout.arcs(level):
                cut = _on_side(u, _NEAR, during) & _on_side(v, _FAR, during)
                tables += self._capacities[level] * cut
            slots = during.copy()
            for slot in layout.slots_where(layout.entering, level):
                tables = tables.take([_NEAR, _FAR], axis=1 + slots.index(slot))
                tables = tables.min(axis=1 + slots.index(slot))
                slots.remove(slot)
            inheriting = self._inheriting(level, slots, during, len(after))
            programs.append(_Program(*inheriting, *lowering, np.array(after, dtype=np.int64)))
            budget.reserve(held := held + sum(part.nbytes for part in programs[-1]))
        return programs[::-1]

    def _inheriting(
        self, level: int, before: list[int], during: list[int], staying: int
    ) -> tuple[Ints, Any]:
        divisions = np.arange(1 << len(during))
        near = {slot: divisions >> bit & 1 for bit, slot in enumerate(during)}
        nothing = np.zeros_like(divisions)
        near |= {SOURCE: nothing + 1, TARGET: nothing}
        parents = sum((near[slot] << bit for bit, slot in enumerate(before)), nothing)
        cut = sum((near[u] > near[v] for u, v in self._layout.arcs(level)), nothing)
        pairs = np.column_stack((divisions & (1 << staying) - 1, parents))
        return pairs, (cut * self._capacities[level]).astype(self._type)

    def _lowering(self, tables: Floats) -> tuple[Ints, Any, Any]:
        width = tables.ndim - 1
        near, far, absent = _masks(width)
        joining, parting, whole = np.minimum(tables, self._most).reshape(3, -1)
        ahead = np.empty(1 << width, dtype=self._type)
        ahead[near[absent == 0]] = whole[absent == 0]
        pairs, charges = [], []
        for table, moving, start, end, order in (
            (joining, near, absent, absent | near, -absent),
            (parting, far, near | far, near, near | far),
        ):
            keep = (moving > 0) & (table < self._most)
            keep &= ~_by_single_moves(table, width, _NEAR if moving is near else _FAR)
            chosen = np.flatnonzero(keep)
            chosen = chosen[np.argsort(order[chosen], kind="stable")]
            pairs.append(np.column_stack((start[chosen], end[chosen])))
            charges.append(table[chosen])
        return np.concatenate(pairs), np.concatenate(charges).astype(self._type), ahead

    def root(self) -> States:
        return np.zeros((1, 1 + self._layout.has_nodes), dtype=np.uint64)

    def words(self, level: int) -> int:
        return -(-self._programs[level].ahead.nbytes // 8) + self._layout.has_nodes

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        usable, down = self._layout.failures(level, states)
        children[:, -1 - self._layout.has_nodes] = 0
        _expand(
            *self._programs[level], self._type.type(self._most), self._need, self._decide,
            usable.astype(self._type), down, states.view(self._type), children.view(self._type),
            outcomes,
        )  # fmt: skip
        self._layout.note_failures(level, down, children, outcomes)

    def values(self, states: States) -> Floats:
        """The flow in each state that is open after the last level."""
        return states.view(self._type)[:, 0].astype(np.float64)


def _on_side(slot: int, side: int, slots: list[int]) -> Any:
    """Where in the three tables the slot is on this side, in a shape that broadcasts."""
    shape = [1] * (1 + len(slots))
    if slot < INNER:
        shape[0] = 3
        sides = (_ABSENT, _NEAR, _NEAR) if slot == SOURCE else (_FAR, _ABSENT, _FAR)
        return (np.array(sides) == side).reshape(shape)
    shape[1 + slots.index(slot)] = 3
    return (np.arange(3) == side).reshape(shape)


@cache
def _masks(width: int) -> Ints:
    """For each cell of a table, the masks of the slots that are near, far and absent."""
    sides = np.indices((3,) * width, dtype=np.int8).reshape(width, 3**width)
    return np.array([(1 << np.arange(width)) @ (sides == side) for side in range(3)])


def _by_single_moves(table: Floats, width: int, moving: int) -> Any:
    """Which changes of side cost no more if one node goes first and the others follow."""
    masks = _masks(width)
    strides = 3 ** np.arange(width - 1, -1, -1)
    movers = masks[moving][:, None] >> np.arange(width) & 1
    settled = (_FAR if moving == _NEAR else _NEAR) - moving
    nobody = np.arange(len(table)) + movers @ strides * settled
    implied = np.zeros(len(table), dtype=np.bool_)
    for bit, stride in enumerate(strides):
        cells = np.flatnonzero(movers[:, bit] & (masks[moving] != 1 << bit))
        first, then = nobody[cells] - settled * stride, cells + (_ABSENT - moving) * stride
        implied[cells] |= table[first] + table[then] <= table[cells]
    return implied


@helper
def _relax(rows: Any, row: Any, other: Any, charge: Any, lanes: int) -> None:
    for lane in range(lanes):
        rows[row, lane] = min(rows[row, lane], rows.dtype.type(rows[other, lane] + charge))


@kernel
def _expand(
    inherit: Ints,
    crossing: Any,
    lower: Ints,
    charges: Any,
    ahead: Any,
    slots: Ints,
    most: Any,
    need: float,
    decide: bool,
    link_counts: Any,
    down: States,
    states: Any,
    children: Any,
    outcomes: Outcomes,
) -> None:
    count, size, number = len(states), len(ahead), states.dtype.type
    lanes = _BATCH_BYTES // states.itemsize
    parents = np.zeros((states.shape[1], lanes), dtype=states.dtype)
    rows = np.empty((size, lanes), dtype=states.dtype)
    best, counts = np.empty(lanes, dtype=states.dtype), np.zeros(lanes, dtype=states.dtype)
    for start in range(0, count, lanes):
        batch = min(lanes, count - start)
        for lane in range(batch):
            for entry in range(states.shape[1]):
                parents[entry, lane] = states[U(start + lane), entry]
        for up in range(2):
            first = up * count + start
            for lane in range(batch):
                counts[lane], best[lane] = up * link_counts[start + lane], most
            for row in range(size):
                for lane in range(batch):
                    rows[row, lane] = most
            for step in range(len(inherit)):
                child, parent, extra = U(inherit[step, 0]), U(inherit[step, 1]), crossing[step]
                for lane in range(batch):
                    cut = number(parents[parent, lane] + extra * counts[lane])
                    rows[child, lane] = min(rows[child, lane], cut)
            for step in range(len(lower)):
                _relax(rows, U(lower[step, 0]), U(lower[step, 1]), charges[step], batch)
            for lane in range(batch):
                # The side of a node that is down costs nothing.
                for bit in range(len(slots) if down[first + lane] else 0):
                    if down[first + lane] >> U(slots[bit]) & U(1):
                        for row in range(size):
                            rows[row, lane] = min(rows[row, lane], rows[row ^ 1 << bit, lane])
            for row in range(size):
                rest = ahead[row]
                for lane in range(batch):
                    best[lane] = min(best[lane], number(rows[row, lane] + rest))
            for row in range(size):
                for lane in range(batch):
                    rows[row, lane] = min(rows[row, lane], best[lane])
            for lane in range(batch):
                at, certain = U(first + lane), best[lane]
                for row in range(size):
                    children[at, row] = rows[row, lane]
                    certain = min(certain, rows[row, lane])
                outcomes[at] = FAILS if best[lane] < need else OPEN
                if decide and certain >= need:
                    outcomes[at] = WORKS
