"""Improve a tree by annealing its rotations, ((a, b), c) to ((a, c), b)."""

from __future__ import annotations

import numpy as np

from workbench.engine.planning.tree_cost import (
    HELD,
    OUTCOMES,
    PAIRS,
    PAIRS_PER_ROW,
    ROWS,
    WIDEST_RIM,
    Draft,
    Outline,
    joint_outcomes,
    table_rows,
)
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Flags, Floats, Ints

U = np.uint64

_IN_A, _IN_B, _OUTSIDE = 1, 2, 4
_SLACK = 1e4  # pairs; cheaper joins stay fluid, and so make way for the dear ones
_SMALL_RIMS = 8  # of a join and a child together


@kernel
def anneal(outline: Outline, draft: Draft, movable: Flags, heats: Floats, seed: int) -> None:
    """Offer every movable join a rotation, once for each of the `heats`.

    A rotation may raise the cost of its two joins by about the heat, as a share of that cost.
    Joins of small rims matter less, and get one offer in eight.
    """
    children, rims, figures = draft
    bulks, agreement, states = outline.bulk, outline.agreement, outline.states
    where = np.zeros(len(bulks), dtype=np.uint8)
    rim = np.empty(2 * WIDEST_RIM + 1, dtype=np.int32)
    joins, count = np.empty(len(children), dtype=np.uint32), 0
    for table in range(len(children)):
        if movable[table]:
            joins[count] = table
            count += 1
    random = U(seed)
    for heat in heats:
        for turn in range(count):
            top = joins[turn]
            random = random * U(6364136223846793005) + U(1442695040888963407)
            side, kept = random >> U(63), (random >> U(62)) & U(1)
            if rims[top, 0] + rims[U(children[top, side]), 0] < _SMALL_RIMS and random & U(7 << 24):
                continue
            side ^= U(not movable[U(children[top, side])])
            low, c = U(children[top, side]), U(children[top, side ^ U(1)])
            if not movable[low]:
                continue
            a, b = U(children[low, kept]), U(children[low, kept ^ U(1)])
            for part, bit in ((a, _IN_A), (b, _IN_B), (U(top), _OUTSIDE)):
                for i in range(rims[part, 0]):
                    where[U(rims[part, U(i + 1)])] |= bit
            size, bulk, agree_low, agree_top = U(0), 0, 1.0, 1.0
            for part in (c, a):
                for i in range(rims[part, 0]):
                    vertex = U(rims[part, U(i + 1)])
                    found, where[vertex] = where[vertex], 0
                    rim[size] = vertex
                    size += U(found >= _IN_B)
                    bulk += bulks[vertex] * (found >= _IN_B)
                    agree_low *= agreement[vertex] if (found & _IN_A != 0) & (part == c) else 1.0
                    agree_top *= agreement[vertex] if found & _IN_B else 1.0
            for i in range(rims[b, 0]):
                where[U(rims[b, U(i + 1)])] = 0
            outcomes, held = joint_outcomes(figures, a, c), figures[a, HELD] + figures[c, HELD]
            rows = table_rows(states, bulk, outcomes, held)
            pairs_low = figures[a, ROWS] * figures[c, ROWS] * agree_low
            pairs_top = rows * figures[b, ROWS] * agree_top
            old = figures[low, PAIRS] + figures[top, PAIRS] + PAIRS_PER_ROW * figures[low, ROWS]
            new = pairs_low + pairs_top + PAIRS_PER_ROW * rows
            luck = (((random >> U(32)) & U(0xFFFFFF)) + U(1)) * 2.0**-24
            if size > WIDEST_RIM or (new > old and new + _SLACK > (old + _SLACK) * luck**-heat):
                continue
            children[low, kept ^ U(1)], children[top, side ^ U(1)] = c, b
            rims[low, 0] = size
            for i in range(size):
                rims[low, i + 1] = rim[i]
            figures[low, OUTCOMES], figures[low, HELD], figures[low, ROWS] = outcomes, held, rows
            figures[low, PAIRS], figures[top, PAIRS] = pairs_low, pairs_top


@kernel
def joins_in_turn(draft: Draft, order: Ints) -> None:
    """Children before parents, and the larger child last, so that large tables wait the least."""
    children, figures = draft.children, draft.figures
    stack = np.empty(len(children), dtype=np.int64)
    stack[0], size, at = len(children) - 1, 1, len(order)
    while size:
        size -= 1
        table = stack[size]
        a, b = children[table, 0], children[table, 1]
        if a >= 0:
            at -= 1
            order[at] = table
            larger = figures[a, ROWS] > figures[b, ROWS]
            stack[size], stack[size + 1] = (b, a) if larger else (a, b)
            size += 2
