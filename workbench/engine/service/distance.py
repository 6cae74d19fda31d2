"""The shortest working route: a state holds the distances across the part already decided.

A route alternates between segments of decided links and stretches of undecided ones. Entry (u, v)
is the shortest segment from slot u to slot v, and (SOURCE, TARGET) the best complete route. An
entry is forgotten unless, with every undecided link up, it could be part of a route that meets
the limit and beats the best. A tie goes to the route with fewer undecided links, so one shortest
route always keeps all of its segments.
"""

from __future__ import annotations

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.service.variables import INNER, SOURCE, TARGET, Layout
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, Outcomes, States
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

U = np.uint64
MOST_DISTANCE_NODES = 62  # the nodes that are down are the bits of one word
_LANES = 64
_SINGLE_PRECISION = 2**23  # whole numbers up to this are exact in half a word
# The kernel's table has a row for each slot, one for the approach from each terminal, and these.
_REACH, _GATE = 2, 3


class Distances:
    """The specification for routes of at most `limit`. With `decide`, the first such route WORKS.

    A state is the entries that can matter at its level, the best route first, in single precision
    if that is exact; and then one word of the nodes that are down, if any can be.
    """

    def __init__(
        self,
        problem: Problem,
        links: Ints,
        lengths: Floats,
        limit: float,
        budget: Budget,
        decide: bool = False,
    ) -> None:
        self._layout = layout = Layout(problem, links, MOST_DISTANCE_NODES, budget)
        self.variables, self.widths = layout.variables, layout.widths
        self._lengths = np.append(lengths, np.zeros(problem.node_count))[self.variables]
        short = min(limit, self._lengths.sum()) < _SINGLE_PRECISION
        whole = not (self._lengths % 1).any() and (limit == np.inf or limit.is_integer())
        self._type = np.dtype(np.float32 if short and whole else np.float64)
        limit = min(limit, 2 * float(self._lengths.sum()))
        self._beyond, self._decide = np.nextafter(*np.array([limit, np.inf], self._type)), decide
        levels = range(len(self.variables))
        budget.reserve(24 * len(levels) * layout.slots**2)
        self._ahead = [self._nothing(), *self._all_up(levels[:0:-1], layout.entering, budget)][::-1]
        self._entries = [np.array([[SOURCE, TARGET]])]
        for level, behind in enumerate(self._all_up(levels, layout.leaving, budget)):
            budget.check()
            self._entries.append(self._worth_keeping(behind, self._ahead[level]))

    def _nothing(self) -> Floats:
        return np.full((self._layout.slots,) * 2, np.inf)

    def _all_up(self, levels: range, done: np.ndarray, budget: Budget) -> list[Floats]:
        """After each of these levels, the distances between slots over the links met so far."""
        tables, table = [], self._nothing()
        for level in levels:
            budget.check()
            np.fill_diagonal(table := table.copy(), 0.0)
            for u, v in self._layout.arcs(level):
                table = np.minimum(table, table[:, u, None] + self._lengths[level] + table[v])
            for slot in self._layout.slots_where(done, level):
                table[slot] = table[:, slot] = np.inf
            np.fill_diagonal(table, np.inf)
            tables.append(table)
        return tables

    def _worth_keeping(self, behind: Floats, ahead: Floats) -> Ints:
        """The entries that pass with every link up, and so in some state."""
        anyhow = np.minimum(behind, ahead)
        np.fill_diagonal(anyhow, 0.0)
        for via in range(INNER, len(anyhow)):
            anyhow = np.minimum(anyhow, anyhow[:, via, None] + anyhow[via])
        arrive = (anyhow[SOURCE, :, None] + ahead).min(axis=0)
        depart = (ahead + anyhow[:, TARGET]).min(axis=1)
        arrive[SOURCE] = depart[TARGET] = 0.0
        useful = arrive[:, None] + behind + depart < self._beyond
        useful[SOURCE, TARGET] = False
        # Always by rows: another layout would have the kernel compiled a second time.
        return np.ascontiguousarray(np.concatenate(([[SOURCE, TARGET]], np.argwhere(useful))))

    def root(self) -> States:
        root = np.zeros((1, 1 + self._layout.has_nodes), dtype=np.uint64)
        root.view(self._type)[0, 0] = np.inf
        return root

    def words(self, level: int) -> int:
        return -(-len(self._entries[level + 1]) * self._type.itemsize // 8) + self._layout.has_nodes

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        layout, before, ahead = self._layout, self._entries[level], self._ahead[level]
        # The kernel's rows for a parent are its entries, then infinity, and then zero.
        row_of = np.full(ahead.shape, len(before))
        row_of[before[:, 0], before[:, 1]] = range(len(before))
        np.fill_diagonal(row_of, len(before) + 1)
        arcs = np.array(layout.arcs(level), dtype=np.int64).reshape(-1, 2)
        usable, down = layout.failures(level, states)
        number = self._type.type
        lengths = np.where(usable, number(self._lengths[level]), number(np.inf))
        children[:, -1 - layout.has_nodes] = 0
        _expand(
            row_of, len(before), arcs, lengths, self._entries[level + 1], ahead.astype(number),
            down, self._beyond, self._decide, states.view(number), children.view(number), outcomes,
        )  # fmt: skip
        layout.note_failures(level, down, children, outcomes)

    def values(self, states: States) -> Floats:
        """The distance in each state that is open after the last level."""
        return states.view(self._type)[:, 0].astype(np.float64)


@kernel
def _approach(
    table: Floats, entries: Ints, ahead: Floats, down: States, start: int, lanes: int
) -> None:
    """The least distance at which an undecided link brings a route from `start` to each slot.

    It is infinite where that is no better than the segment already there. From TARGET, routes run
    backwards. The result is the table's row `slots + start`.
    """
    slots, zero, never = len(ahead), table.dtype.type(0), table.dtype.type(np.inf)
    bound, reach, gate, end = slots + start, slots + _REACH, slots + _GATE, 1 - start
    for v in range(slots):
        a, b = (v, TARGET) if start == TARGET else (SOURCE, v)
        for lane in range(lanes):
            segment = zero if v == start else table[a, b, lane]
            table[reach, v, lane] = segment
            table[gate, v, lane] = zero if down[lane] >> U(v) & U(1) else segment
            table[bound, v, lane] = zero if v == start else never
    changes = 1
    while changes:
        for u in range(slots):
            for v in range(slots):
                stretch = ahead[v, u] if start == TARGET else ahead[u, v]
                for lane in range(lanes if stretch < np.inf else 0):
                    arrival = table[reach, u, lane] + stretch
                    arrival = arrival if arrival < table[gate, v, lane] else never
                    table[bound, v, lane] = _least(table[bound, v, lane], arrival)
        changes = 0
        for entry in range(len(entries)):
            a, b = entries[entry, 0], entries[entry, 1]
            u, v = (b, a) if start == TARGET else (a, b)
            matters = v != end
            for lane in range(lanes if u != start else 0):
                further = table[bound, u, lane] + table[a, b, lane]
                changes += matters & (further < table[reach, v, lane])
                table[reach, v, lane] = _least(table[reach, v, lane], further)


@helper
def _least(a: float, b: float) -> float:
    """Unlike `min`, which must care for NaN, this is one vector instruction."""
    return a if a < b else b


@kernel
def _expand(
    row_of: Ints,
    stored: int,
    arcs: Ints,
    lengths: Floats,
    after: Ints,
    ahead: Floats,
    down: States,
    beyond: float,
    decide: bool,
    states: Floats,
    children: Floats,
    outcomes: Outcomes,
) -> None:
    """Every inner loop runs over a batch of states, one in each lane, and so is a vector loop."""
    count, slots = len(states), len(ahead)
    parents = np.empty((stored + 2, _LANES), dtype=states.dtype)
    table = np.empty((slots + 4, slots, _LANES), dtype=states.dtype)
    never = states.dtype.type(np.inf)
    arrive, depart = slots + SOURCE, slots + TARGET
    for start in range(0, count, _LANES):
        lanes = min(_LANES, count - start)
        for lane in range(lanes):
            parents[stored, lane], parents[stored + 1, lane] = np.inf, 0.0
            for entry in range(stored):
                parents[entry, lane] = states[U(start + lane), entry]
        for up in range(2):
            first = up * count + start
            # The source's row and the target's column are needed whole, to compare routes with.
            for entry in range(len(after) + 2 * slots):
                spare = entry - len(after)
                a, b = (SOURCE, spare) if spare < slots else (spare - slots, TARGET)
                if spare < 0:
                    a, b = after[entry, 0], after[entry, 1]
                own = row_of[a, b]
                for lane in range(lanes):
                    table[a, b, lane] = parents[own, lane]
                for arc in range(up * len(arcs)):
                    near, far = row_of[a, arcs[arc, 0]], row_of[arcs[arc, 1], b]
                    for lane in range(lanes if near != stored and far != stored else 0):
                        through = (
                            parents[near, lane] + lengths[U(start + lane)] + parents[far, lane]
                        )
                        table[a, b, lane] = _least(table[a, b, lane], through)
            for origin in range(TARGET, SOURCE - 1, -1):
                _approach(table, after, ahead, down[first:], origin, lanes)
            for lane in range(lanes):
                best = table[SOURCE, TARGET, lane]
                hope = _least(table[arrive, TARGET, lane], table[slots + _REACH, TARGET, lane])
                outcome = WORKS if decide and best < beyond else OPEN
                outcomes[U(first + lane)] = outcome if hope < beyond else FAILS
                children[U(first + lane), 0] = best if best < beyond else never
                if not hope < best:
                    down[U(first + lane)] = 0
            for entry in range(1, len(after)):
                a, b = after[entry, 0], after[entry, 1]
                for lane in range(lanes):
                    segment = table[a, b, lane]
                    there, onward = table[arrive, a, lane] + segment, table[depart, b, lane]
                    useful = there + onward < _least(table[SOURCE, TARGET, lane], beyond)
                    useful &= (a == SOURCE) | (there < table[SOURCE, b, lane])
                    useful &= (b == TARGET) | (segment + onward < table[a, TARGET, lane])
                    children[U(first + lane), entry] = segment if useful else never
