"""The simple paths between two nodes of an undirected network, after Knuth's SIMPATH.

The links taken so far form fragments. A frontier node's field says that it is untouched, that it
can take no more links, or that it ends a fragment: then it names the slot of the other end, or its
own slot if the other end is a terminal.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.engine.problems.partitions import touched_nodes
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.specification import FAILS, OPEN, WORKS, Outcomes, States
from workbench.model.problem import Ints, Problem

U = np.uint64

_UNTOUCHED, _FULL, _END = range(3)
_SLOT, _STARTS, _LEAVES, _ONE_TO_GO = range(4)


class SimplePaths:
    """The specification of a zero-suppressed diagram over `variables`, which has no loops."""

    def __init__(self, problem: Problem, variables: Ints) -> None:
        self.variables = variables
        ends = touched_nodes(problem, variables)
        frontier = Frontier(problem.node_count, ends)
        self.widths = frontier.widths
        level = np.arange(len(variables))[:, None]
        self._steps = np.stack(
            (
                frontier.slot[ends],
                (frontier.first[ends] == level) & np.isin(ends, problem.terminals),
                frontier.last[ends] == level,
                frontier.next_to_last[ends] == level,
            ),
            axis=2,
        )
        self._slots = frontier.slot_count
        self._bits = next(bits for bits in (4, 8, 16, 32) if self._slots + _END <= 1 << bits)
        self._words = -(-self._slots * self._bits // 64)

    def root(self) -> States:
        return np.zeros((1, self._words), dtype=np.uint64)

    def words(self, level: int) -> int:
        return self._words

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        layout = self._steps[level], self._slots, self._bits, self._words
        _expand(*layout, states.ravel(), children.ravel(), outcomes)


@helper
def _get(words: States, start: int, bits: int, slot: int) -> Any:
    at = slot * bits
    return np.int64((words[U(start + (at >> 6))] >> U(at & 63)) & U((1 << bits) - 1))


@helper
def _put(words: States, start: int, bits: int, slot: int, value: int) -> None:
    at = slot * bits
    word, shift = U(start + (at >> 6)), U(at & 63)
    words[word] = words[word] & ~(U((1 << bits) - 1) << shift) | U(value) << shift


@kernel
def _expand(
    step: Ints, slots: int, bits: int, words: int, states: States, new: States, outcomes: Outcomes
) -> None:
    count = len(outcomes) // 2
    u, v = step[0, _SLOT], step[1, _SLOT]
    for word in range(count * words):
        new[U(word)] = new[U(count * words + word)] = states[U(word)]
    for end in range(2):
        if step[end, _STARTS]:
            for row in range(2 * count):
                _put(new, row * words, bits, step[end, _SLOT], _END + step[end, _SLOT])
    outcomes[:] = OPEN
    for row in range(count, 2 * count):
        at = row * words
        field_u, field_v = _get(new, at, bits, u), _get(new, at, bits, v)
        if field_u == _FULL or field_v == _FULL or field_u == _END + v:
            outcomes[U(row)] = FAILS
            continue
        _put(new, at, bits, u, _FULL)
        _put(new, at, bits, v, _FULL)
        far_u = u if field_u == _UNTOUCHED else field_u - _END
        far_v = v if field_v == _UNTOUCHED else field_v - _END
        anchored_u, anchored_v = field_u == _END + u, field_v == _END + v
        if anchored_u and anchored_v:
            loose_ends = 0
            for slot in range(slots):
                loose_ends += _get(new, at, bits, slot) >= _END
            outcomes[U(row)] = FAILS if loose_ends else WORKS
            continue
        far_u = far_v if anchored_u else far_u
        far_v = far_u if anchored_v else far_v
        _put(new, at, bits, far_u, _END + far_v)
        _put(new, at, bits, far_v, _END + far_u)
    for end in range(2):
        slot = step[end, _SLOT]
        if step[end, _LEAVES]:
            for row in range(2 * count):
                stranded = _get(new, row * words, bits, slot) >= _END
                outcomes[U(row)] = FAILS if stranded else outcomes[U(row)]
                _put(new, row * words, bits, slot, _UNTOUCHED)
        elif step[end, _ONE_TO_GO]:
            # A path cannot pass through a node by its one remaining link.
            for row in range(2 * count):
                _put(new, row * words, bits, slot, max(_get(new, row * words, bits, slot), _FULL))
