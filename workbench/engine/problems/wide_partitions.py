"""The partitions of `partitions.py` for a frontier of any width, packed as tightly as they go.

Nodes are ranked by when they leave the frontier, the last to leave first. A block's root has its
lowest rank, so the field of rank r names one of only r roots, and takes only as many bits as that
needs. One word then holds 18 nodes, or 17 that can fail, and each further word 10 to 12 more.

A batch of states is unpacked to one row for each rank, so that every loop runs along a row and
compiles to vector instructions.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, Outcomes, States
from workbench.model.problem import Flags, Ints
from workbench.model.running.budget import Budget

U = np.uint64

# A root's field. A member's is the rank of its root, counted on from the codes that are in use.
_PLAIN, _TERMINAL, _FAILED = range(3)
_WORD, _SHIFT, _BITS = range(3)
_RANK, _ENTERS, _IS_TERMINAL, _LEAVES, _REVIVES = range(5)
_BATCH = 512


class WidePartitions:
    def __init__(
        self, frontier: Frontier, is_terminal: Flags, nodes_fail: bool, budget: Budget
    ) -> None:
        self._frontier, self._is_terminal = frontier, is_terminal
        self._occupants = frontier.occupants(budget)
        self._departure = frontier.last * len(is_terminal) + np.arange(len(is_terminal))
        self._all_entered = int(frontier.first[is_terminal].max())
        self._codes = _FAILED + nodes_fail
        self._field = np.empty(0, np.uint8 if frontier.slot_count < 250 else np.uint32)
        self._layout = _layout(frontier.slot_count, self._codes)
        leaving = np.bincount(frontier.last[frontier.last >= 0], minlength=len(frontier.steps))
        self.words = int(self._layout[max((frontier.widths - leaving).max(), 1) - 1, _WORD]) + 1

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        frontier, present = self._frontier, self._occupants[level]
        departures = self._departure[present[present >= 0]]
        ends = [
            (
                np.count_nonzero(departures > self._departure[node]),
                frontier.first[node] == level,
                self._is_terminal[node],
                frontier.last[node] == level,
                frontier.next_to_last[node] == level and self._codes > _FAILED,
            )
            for node in set(frontier.steps[level].tolist())
        ]
        _expand(
            self._field, np.array(sorted(ends), dtype=np.int64), len(departures), self._codes,
            level >= self._all_entered, self._layout, self.words,
            states.ravel(), children.ravel(), outcomes,
        )  # fmt: skip


def _layout(ranks: int, codes: int) -> Ints:
    """For each rank, where its field is. None straddles two words."""
    places, word, shift = [], 0, 0
    for rank in range(ranks):
        bits = (codes + rank - 1).bit_length()
        if shift + bits > 64:
            word, shift = word + 1, 0
        places.append((word, shift, bits))
        shift += bits
    return np.array(places, dtype=np.int64)


@kernel
def _expand(
    field: Any,
    ends: Ints,
    width: int,
    codes: int,
    all_entered: bool,
    layout: Ints,
    words: int,
    states: States,
    children: States,
    outcomes: Outcomes,
) -> None:
    """`ends` describes a link's two nodes in order of rank, or the one node that is decided."""
    count = len(outcomes) // 2
    batch = min(count, _BATCH)
    down = np.empty((width, batch), field.dtype)
    up = np.empty((width, batch), field.dtype)
    scratch = np.empty((3, batch), field.dtype)
    column = np.empty(batch, np.uint64)
    staying = width
    for end in range(len(ends)):
        staying -= ends[end, _LEAVES]
    for start in range(0, count, _BATCH):
        size = min(_BATCH, count - start)
        _unpack(states[start * words :], words, layout, ends, codes, column, down, size)
        if len(ends) == 2:
            _join(down, up, ends, codes, scratch, size)
        else:
            _fail(down, up, ends[0, _RANK], size)
        for branch in range(2):
            fields, first = up if branch else down, branch * count + start
            verdicts = outcomes[first : first + size]
            _judge(fields, ends, branch == 1, all_entered, scratch[0], verdicts)
            _pack(fields, staying, layout, column, children[first * words :], words, size)


@helper
def _unpack(
    states: States, words: int, layout: Ints, ends: Ints, codes: int, column: States,
    fields: Any, size: int,
) -> None:  # fmt: skip
    code = fields.dtype.type
    stored, loaded, end = 0, -1, 0
    for rank in range(len(fields)):
        row = fields[rank]
        is_end = end < len(ends) and ends[end, _RANK] == rank
        end += is_end
        if is_end and ends[end - 1, _ENTERS]:
            for i in range(size):
                row[U(i)] = _TERMINAL if ends[end - 1, _IS_TERMINAL] else _PLAIN
            continue
        if layout[stored, _WORD] != loaded:
            loaded = layout[stored, _WORD]
            for i in range(size):
                column[U(i)] = states[U(i * words + loaded)]
        shift, mask = U(layout[stored, _SHIFT]), U((1 << layout[stored, _BITS]) - 1)
        for i in range(size):
            row[U(i)] = code((column[U(i)] >> shift) & mask)
        for earlier in range(end):
            if ends[earlier, _ENTERS]:  # The roots from its rank on have moved up by one.
                moved = code(codes + ends[earlier, _RANK])
                for i in range(size):
                    row[U(i)] = code(row[U(i)] + (row[U(i)] >= moved))
        stored += 1


@helper
def _join(down: Any, up: Any, ends: Ints, codes: int, scratch: Any, size: int) -> None:
    code = down.dtype.type
    kept, gone, inherited = scratch[0], scratch[1], scratch[2]
    first, second = down[ends[0, _RANK]], down[ends[1, _RANK]]
    own_first, own_second = code(codes + ends[0, _RANK]), code(codes + ends[1, _RANK])
    member, nobody = code(codes), code(codes + len(down))
    failed = code(_FAILED) if codes > _FAILED else nobody
    for i in range(size):
        a, b = first[U(i)], second[U(i)]
        root_a, root_b = a if a >= member else own_first, b if b >= member else own_second
        useless = (a == failed) | (b == failed) | (root_a == root_b)
        kept[U(i)], gone[U(i)] = min(root_a, root_b), nobody if useless else max(root_a, root_b)
    inherited[:size] = _PLAIN
    # One loop downwards would do, but LLVM then falls back on scalar code, ten times as slow.
    for rank in range(len(down)):
        before, own = down[rank], code(codes + rank)
        for i in range(size):
            inherited[U(i)] |= code(before[U(i)] * (gone[U(i)] == own))
    for rank in range(len(down)):
        before, after, own = down[rank], up[rank], code(codes + rank)
        for i in range(size):
            value, stays, goes = before[U(i)], kept[U(i)], gone[U(i)]
            marked = code(value | inherited[U(i)] * (stays == own))
            after[U(i)] = stays if (goes == own) | (value == goes) else marked


@helper
def _fail(down: Any, up: Any, rank: int, size: int) -> None:
    for other in range(len(down)):
        for i in range(size):
            up[other, U(i)] = down[other, U(i)]
    for i in range(size):
        down[rank, U(i)] = _FAILED


@helper
def _judge(
    fields: Any, ends: Ints, is_up: bool, all_entered: bool, holders: Any, outcomes: Outcomes
) -> None:
    code, size = fields.dtype.type, len(outcomes)
    terminal_fails = len(ends) == 1 and not is_up and ends[0, _IS_TERMINAL] == 1
    for i in range(size):
        outcomes[U(i)], holders[U(i)] = FAILS if terminal_fails else OPEN, 0
    if is_up and all_entered:
        for rank in range(len(fields)):
            row = fields[rank]
            for i in range(size):
                holders[U(i)] = code(holders[U(i)] + (row[U(i)] == code(_TERMINAL)))
        for i in range(size):
            outcomes[U(i)] = WORKS if holders[U(i)] == code(1) else OPEN
    for end in range(len(ends)):
        row = fields[ends[end, _RANK]]
        for i in range(size if ends[end, _LEAVES] else 0):
            stranded = (row[U(i)] == code(_TERMINAL)) & (outcomes[U(i)] == OPEN)
            outcomes[U(i)] |= FAILS if stranded else OPEN
        for i in range(size if ends[end, _REVIVES] else 0):
            row[U(i)] = code(_PLAIN) if row[U(i)] == code(_FAILED) else row[U(i)]


@helper
def _pack(
    fields: Any, ranks: int, layout: Ints, column: States, states: States, words: int, size: int
) -> None:
    rank = 0
    for word in range(words):
        for i in range(size):
            column[U(i)] = 0
        while rank < ranks and layout[rank, _WORD] == word:
            row, shift = fields[rank], U(layout[rank, _SHIFT])
            for i in range(size):
                column[U(i)] |= U(row[U(i)]) << shift
            rank += 1
        for i in range(size):
            states[U(i * words + word)] = column[U(i)]
