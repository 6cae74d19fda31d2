"""From a monotone function to the family of its minimal solutions, and back (Rauzy 1993).

Both ways visit the source from the bottom. Let A and B be the results for a node's children
without and with its variable. The minimal solutions are A, and the variable joined to each set of
B - A: by monotony, a set of B that contains a set of A equals it. The way back takes B or A.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.merging import Arcs
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget

_LEVEL, _LOW, _HIGH = range(3)
_UNKNOWN = -1
_STEPS_BETWEEN_CHECKS = 1 << 19
_BYTES_PER_NODE = 12 + 8 + 12 + 12  # itself, the table, the cache, and the copy while growing
_MOST_NODES = 1 << 30


def minimal_solutions(function: DecisionDiagram, kind: str, budget: Budget) -> DecisionDiagram:
    """The zero-suppressed diagram of the minimal "paths" or "cuts" of a structure function."""
    if kind == "paths":
        return _fold(function, (FALSE, TRUE), True, budget)
    dual = replace(function, low=function.high, high=function.low)
    return _fold(dual, (TRUE, FALSE), True, budget)


def supersets(family: DecisionDiagram, budget: Budget) -> DecisionDiagram:
    """The ordinary diagram of "the variables that are high include a set of this family"."""
    return _fold(family, (FALSE, TRUE), False, budget)


def _fold(
    source: DecisionDiagram, leaves: tuple[int, int], minimal: bool, budget: Budget
) -> DecisionDiagram:
    depth, levels = len(source.variables), source.levels()
    results = np.empty(len(levels), dtype=np.int32)
    results[:2] = leaves
    nodes = np.array([[depth, FALSE, FALSE], [depth, TRUE, TRUE]], dtype=np.int32)
    stack = np.empty((depth + 2, 4), dtype=np.int32)
    cursor = np.array([2, 0, 2])  # the source's next node, the stack's height, the nodes made
    while cursor[0] < len(levels):
        budget.check()
        if minimal:
            budget.progress(cursor[0] / len(levels))
        if cursor[2] == len(nodes):
            room = max(2 * len(nodes), 2 << len(levels).bit_length(), 1 << 10)
            if room > _MOST_NODES:
                raise OutOfMemory(f"The diagram has too many nodes. {budget.advice}")
            budget.reserve(_BYTES_PER_NODE * room + 16 * len(levels))
            nodes = np.concatenate((nodes, np.empty((room - len(nodes), 3), dtype=np.int32)))
            table, cache = np.zeros(2 * room, dtype=np.int32), np.zeros((room, 3), dtype=np.int32)
            for start in range(2, cursor[2], 4 * _STEPS_BETWEEN_CHECKS):
                budget.check()
                _index(nodes, start, min(start + 4 * _STEPS_BETWEEN_CHECKS, cursor[2]), table)
        _work(levels, source.low, source.high, minimal, results, nodes, table, cache, stack, cursor)
    root = int(results[source.root])
    ends, number = np.zeros(depth + 1, dtype=np.int64), np.zeros(max(root + 1, 2), dtype=np.int32)
    _renumber(nodes, root, ends, number)
    low, high = np.empty((2, ends[0]), dtype=np.int32)
    _copy(nodes, number, low, high)
    return DecisionDiagram(source.variables, ends, low, high, int(number[root]))


@helper
def _hash(a: int, b: int, c: int) -> int:
    return (a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F + c * 0x165667B19E3779F9) >> 31


@helper
def _place(nodes: Arcs, table: Arcs, level: int, low: int, high: int) -> int:
    """Where the table has this node, or would have it."""
    probe = _hash(level, low, high) & (len(table) - 1)
    while table[probe]:
        node = table[probe]
        if nodes[node, _LOW] == low and nodes[node, _HIGH] == high and nodes[node, _LEVEL] == level:
            break
        probe = (probe + 1) & (len(table) - 1)
    return probe


@kernel
def _index(nodes: Arcs, first: int, last: int, table: Arcs) -> None:
    for node in range(first, last):
        level, low, high = nodes[node, _LEVEL], nodes[node, _LOW], nodes[node, _HIGH]
        table[_place(nodes, table, level, low, high)] = node


@helper
def _known(nodes: Arcs, cache: Arcs, minimal: bool, a: Any, b: Any) -> tuple[Any, Any]:
    """a - b, or else a or b, if it takes no recursion; and b without what cannot matter to it."""
    if minimal and a != FALSE:
        while nodes[b, _LEVEL] < nodes[a, _LEVEL]:
            b = nodes[b, _LOW]
    if a in (FALSE, b):
        return (FALSE if minimal else b), b
    if b == FALSE:
        return a, b
    if not minimal and (a == TRUE or b == TRUE):
        return TRUE, b
    entry = _hash(0, a, b) & (len(cache) - 1)
    return (cache[entry, 2] if cache[entry, 0] == a and cache[entry, 1] == b else _UNKNOWN), b


@kernel
def _work(
    levels: Arcs,
    without: Arcs,
    within: Arcs,
    minimal: bool,
    results: Arcs,
    nodes: Arcs,
    table: Arcs,
    cache: Arcs,
    stack: Arcs,
    cursor: Ints,
) -> None:
    """Go on for a while, or until `nodes` is full.

    A frame has two operands, and the low and high results so far. The bottom frame is the source
    node's own: its low result is given, and its operands make the high one.
    """
    source, height, count = cursor[0], cursor[1], cursor[2]
    for _ in range(_STEPS_BETWEEN_CHECKS):
        if source == len(levels) or count == len(nodes):
            break
        if height == 0:
            stack[0, 0] = results[within[source]]
            stack[0, 1] = stack[0, 2] = results[without[source]]
            stack[0, 3], height = _UNKNOWN, 1
        top = height - 1
        a, b = np.int64(stack[top, 0]), np.int64(stack[top, 1])
        level = min(nodes[a, _LEVEL], nodes[b, _LEVEL]) if top else levels[source]
        for side in range(_LOW, _HIGH + 1):
            if stack[top, 1 + side] == _UNKNOWN and height == top + 1:
                empty = minimal and side == _HIGH
                left: Any = a
                right: Any = b
                if top:
                    left = nodes[a, side] if nodes[a, _LEVEL] == level else FALSE if empty else a
                    right = nodes[b, side] if nodes[b, _LEVEL] == level else FALSE if empty else b
                stack[top, 1 + side], right = _known(nodes, cache, minimal, left, right)
                if stack[top, 1 + side] == _UNKNOWN:
                    stack[height, 0], stack[height, 1] = left, right
                    stack[height, 2] = stack[height, 3] = _UNKNOWN
                    height += 1
        if height > top + 1:
            continue
        made = low = stack[top, 2]
        high = stack[top, 3]
        if high != (FALSE if minimal else low):
            probe = _place(nodes, table, level, low, high)
            if not table[probe]:
                nodes[count, _LEVEL], nodes[count, _LOW], nodes[count, _HIGH] = level, low, high
                table[probe] = count
                count += 1
            made = table[probe]
        height = top
        if top:
            entry = _hash(0, a, b) & (len(cache) - 1)  # type: ignore[arg-type]
            cache[entry, 0], cache[entry, 1], cache[entry, 2] = a, b, made
            stack[top - 1, 2 if stack[top - 1, 2] == _UNKNOWN else 3] = made
        else:
            results[source] = made
            source += 1
    cursor[0], cursor[1], cursor[2] = source, height, count


@kernel
def _renumber(nodes: Arcs, root: int, ends: Ints, number: Arcs) -> None:
    """Number the nodes that the root reaches by level, from the bottom. The others keep 0."""
    number[root] = 1
    free = np.zeros(len(ends), dtype=np.int64)
    for node in range(root, TRUE, -1):
        if number[node]:
            number[nodes[node, _LOW]] = number[nodes[node, _HIGH]] = 1
            free[nodes[node, _LEVEL]] += 1
    ends[-1] = 2
    for level in range(len(ends) - 2, -1, -1):
        ends[level] = ends[level + 1] + free[level]
        free[level] = ends[level + 1]
    number[FALSE], number[TRUE] = FALSE, TRUE
    for node in range(2, root + 1):
        if number[node]:
            number[node] = free[nodes[node, _LEVEL]]
            free[nodes[node, _LEVEL]] += 1


@kernel
def _copy(nodes: Arcs, number: Arcs, low: Arcs, high: Arcs) -> None:
    for node in range(len(number)):
        if number[node] or node == FALSE:
            low[number[node]] = number[nodes[node, _LOW]]
            high[number[node]] = number[nodes[node, _HIGH]]
