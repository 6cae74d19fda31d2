"""Connectivity of a directed network: a state says who reaches whom on the frontier.

A state is a list of sets of slots:
- the nodes that the source has reached;
- for each node that can still be entered, the unreached nodes that it leads to;
- the needs: for each terminal not yet reached, the nodes that lead to it. Only the minimal needs
  are kept, sorted, and empty sets fill the rest of their room.

Only nodes with an arc still to come in can be entered, and only those with one still to go out
are worth reaching. In an acyclic network swept in topological order, just the first set is left.
A failing node is split into an entrance and an exit, with its own variable as the arc between.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.engine.problems.partitions import touched_nodes
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.merging import shape_of
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, Outcomes, States
from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget

U = np.uint64

_CAN_ENTER, _CAN_LEAVE, _HAS_ROW = 1, 2, 4
_SOURCE, _SINK = 1, 2
# Rows of the kernel's scratch table. One for each slot follows, and then the needs.
_REACHED, _ENTERABLE, _LEAVABLE, _ONWARD, _BEHIND, _ROWS = range(6)


class Reachability:
    """The specification for a source and other terminals, each on some arc of `variables`.

    `variables` has no loops, and a failing terminal comes before all of its arcs.
    """

    def __init__(self, problem: Problem, variables: Ints, budget: Budget) -> None:
        self.variables = variables
        count = problem.node_count
        steps = touched_nodes(problem, variables)
        self._role = np.zeros(2 * count, dtype=np.int64)
        self._role[problem.terminals] = _SINK
        self._role[problem.terminals[0]] = _SOURCE
        split = (variables >= problem.link_count) & (self._role[steps[:, 0]] == 0)
        exit_of = np.arange(count)
        exit_of[steps[split, 0]] += count
        steps[split, 1] += count
        steps[~split, 0] = exit_of[steps[~split, 0]]
        self._frontier = frontier = Frontier(2 * count, steps)
        self.widths = frontier.widths
        occupants = frontier.occupants(budget)
        self._flags = _slot_flags(steps, occupants, 2 * count)
        self._source_enters = int(frontier.first[problem.terminals[0]])
        self._all_entered = int(frontier.first[problem.terminals].max())
        self._needs = self._room_for_needs(problem, occupants)
        slots = frontier.slot_count
        self._lane = np.dtype(np.uint16 if slots <= 16 else np.uint64)
        self._lanes = -(-slots // (8 * self._lane.itemsize))
        sets = 1 + (self._flags[1:] & _HAS_ROW > 0).sum(axis=1) + self._needs[1:]
        self._words = (-(-sets * self._lanes * self._lane.itemsize // 8)).tolist()

    def _room_for_needs(self, problem: Problem, occupants: NDArray[np.int32]) -> Ints:
        """A need with a terminal in it is that terminal's own; the rest form an antichain."""
        enterable, roles = self._flags[1:] & _CAN_ENTER > 0, self._role[occupants]
        own, others = (enterable & (roles == _SINK)).sum(1), (enterable & (roles != _SINK)).sum(1)
        antichain = np.array([0] + [math.comb(n, n // 2) for n in range(1, 41)])
        entries = np.bincount(self._frontier.first[problem.terminals[1:]], minlength=len(own))
        room = np.minimum(entries.cumsum(), own + antichain[np.minimum(others, 40)])
        return np.concatenate(([0], room))

    def root(self) -> States:
        return np.zeros((1, -(-self._lanes * self._lane.itemsize // 8)), dtype=np.uint64)

    def words(self, level: int) -> int:
        return self._words[level]

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        ends = self._frontier.steps[level]
        roles = self._role[ends] * (self._frontier.first[ends] == level)
        children.fill(0)
        _expand(
            shape_of(self._lanes), self._frontier.slot[ends], roles, self._flags[level:],
            self._needs[level], level >= self._source_enters, level >= self._all_entered,
            states.view(self._lane), children.view(self._lane), outcomes,
        )  # fmt: skip


def _slot_flags(steps: Ints, occupants: NDArray[np.int32], count: int) -> NDArray[np.uint8]:
    """What each slot's node can still do: before the first step, and after every step."""
    arcs = np.flatnonzero(steps[:, 0] != steps[:, 1])
    # The spare last entry serves the empty slots, whose occupant is -1.
    last_in, last_out = np.full(count + 1, -1), np.full(count + 1, -1)
    first_out = np.full(count + 1, len(steps))
    np.maximum.at(last_in, steps[arcs, 1], arcs)
    np.maximum.at(last_out, steps[arcs, 0], arcs)
    np.minimum.at(first_out, steps[arcs, 0], arcs)
    step = np.arange(len(steps))[:, None]
    can_enter = last_in[occupants] > step
    flags = np.zeros((len(steps) + 1, occupants.shape[1]), dtype=np.uint8)
    flags[1:][can_enter] |= _CAN_ENTER
    flags[1:][last_out[occupants] > step] |= _CAN_LEAVE
    flags[1:][can_enter & (first_out[occupants] <= step)] |= _HAS_ROW
    return flags


@helper
def _has(sets: States, row: int, slot: int) -> bool:
    return (sets[row, slot >> 6] >> U(slot & 63)) & U(1) != U(0)


@helper
def _add(sets: States, row: int, slot: int) -> None:
    sets[row, slot >> 6] |= U(1) << U(slot & 63)


@helper
def _is_empty(sets: States, row: int, lanes: int) -> bool:
    members = U(0)
    for lane in range(lanes):
        members |= sets[row, lane]
    return members == U(0)


@helper
def _open_arc(sets: States, lanes: int, u: int, v: int, rows: Ints, needs: int, end: int) -> int:
    """Let the arc from u to v work. The needs are rows `needs` to `end`; return their new end."""
    for lane in range(lanes):
        sets[_ONWARD, lane], sets[_BEHIND, lane] = sets[_ROWS + v, lane], 0
    _add(sets, _ONWARD, v)
    if _has(sets, _REACHED, u):
        for lane in range(lanes):
            sets[_REACHED, lane] |= sets[_ONWARD, lane]
        for need in range(end - 1, needs - 1, -1):
            if _has(sets, need, v):
                end -= 1
                for lane in range(lanes):
                    sets[need, lane] = sets[end, lane]
        return end
    for slot in rows:
        if slot == u or _has(sets, _ROWS + slot, u):
            _add(sets, _BEHIND, slot)
            for lane in range(lanes):
                sets[_ROWS + slot, lane] |= sets[_ONWARD, lane]
    for need in range(needs, end):
        if _has(sets, need, v):
            for lane in range(lanes):
                sets[need, lane] |= sets[_BEHIND, lane]
    return end


@helper
def _tidy_needs(sets: States, lanes: int, needs: int, end: int) -> int:
    """Sort the needs and keep the minimal ones. A subset sorts before its supersets."""
    for unsorted in range(needs + 1, end):
        for need in range(unsorted, needs, -1):
            lane = 0
            while lane < lanes - 1 and sets[need, lane] == sets[need - 1, lane]:
                lane += 1
            if sets[need, lane] >= sets[need - 1, lane]:
                break
            for lane in range(lanes):
                sets[need, lane], sets[need - 1, lane] = sets[need - 1, lane], sets[need, lane]
    kept = needs
    for need in range(needs, end):
        minimal = True
        for earlier in range(needs, kept):
            outside = U(0)
            for lane in range(lanes):
                outside |= sets[earlier, lane] & ~sets[need, lane]
            minimal &= outside != U(0)
        if minimal:
            for lane in range(lanes):
                sets[kept, lane] = sets[need, lane]
            kept += 1
    return kept


@helper
def _slots_with(flags: NDArray[np.uint8], flag: int) -> Ints:
    slots, count = np.empty(len(flags), dtype=np.int64), 0
    for slot in range(len(flags)):
        if flags[slot] & flag:
            slots[count] = slot
            count += 1
    return slots[:count]


@kernel
def _expand(
    shape: Any,
    ends: Ints,
    entering_roles: Ints,
    flags: NDArray[np.uint8],
    stored_needs: int,
    source_entered: bool,
    all_entered: bool,
    states: Any,
    children: Any,
    outcomes: Outcomes,
) -> None:
    lanes, count, u, v = len(shape), len(states), ends[0], ends[1]
    rows_before, rows_after = _slots_with(flags[0], _HAS_ROW), _slots_with(flags[1], _HAS_ROW)
    needs = _ROWS + flags.shape[1]
    sets = np.zeros((needs + stored_needs + 3, lanes), dtype=np.uint64)
    for slot in range(flags.shape[1]):
        if flags[1, slot] & _CAN_ENTER:
            _add(sets, _ENTERABLE, slot)
        if flags[1, slot] & _CAN_LEAVE:
            _add(sets, _LEAVABLE, slot)
    for row in range(2 * count):
        up = row >= count
        parent = row - count if up else row
        for lane in range(lanes):
            sets[_REACHED, lane] = states[parent, lane]
            sets[_ROWS + u, lane] = sets[_ROWS + v, lane] = 0
        at, end = lanes, needs
        for slot in rows_before:
            for lane in range(lanes):
                sets[_ROWS + slot, lane] = states[parent, at + lane]
            at += lanes
        for _ in range(stored_needs):
            for lane in range(lanes):
                sets[end, lane] = states[parent, at + lane]
            at += lanes
            end += not _is_empty(sets, end, lanes)
        for side in range(1 if u == v else 2):
            if entering_roles[side] == _SOURCE:
                _add(sets, _REACHED, ends[side])
            elif entering_roles[side] == _SINK:
                for lane in range(lanes):
                    sets[end, lane] = 0
                _add(sets, end, ends[side])
                end += 1
        if up and u != v:
            end = _open_arc(sets, lanes, u, v, rows_after, needs, end)

        fails, spreading = u == v and not up, U(0)
        for need in range(needs, end):
            for lane in range(lanes):
                sets[need, lane] &= sets[_ENTERABLE, lane]
            fails |= _is_empty(sets, need, lanes)
        for lane in range(lanes):
            children[row, lane] = sets[_REACHED, lane] & sets[_LEAVABLE, lane]
            spreading |= sets[_REACHED, lane] & sets[_LEAVABLE, lane]
        if all_entered and end == needs and not fails:
            outcomes[row] = WORKS
            continue
        if fails or (source_entered and spreading == U(0)):
            outcomes[row] = FAILS
            continue

        outcomes[row] = OPEN
        if end > needs + 1:
            end = _tidy_needs(sets, lanes, needs, end)
        last_need = all_entered and end == needs + 1
        at = lanes
        for slot in rows_after:
            # Whoever meets the last need ends the search, so where else it leads is no matter.
            if not (_has(sets, _REACHED, slot) or (last_need and _has(sets, needs, slot))):
                sets[_ROWS + slot, slot >> 6] &= ~(U(1) << U(slot & 63))
                for lane in range(lanes):
                    worthwhile = sets[_LEAVABLE, lane] & ~sets[_REACHED, lane]
                    children[row, at + lane] = sets[_ROWS + slot, lane] & worthwhile
            at += lanes
        for need in range(needs, end):
            for lane in range(lanes):
                children[row, at + lane] = sets[need, lane]
            at += lanes
