"""Passes that keep a vector for each node of a diagram, in rows that nodes take in turn."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from workbench.engine.diagrams.building import DecisionDiagram
from workbench.engine.runtime.compile import kernel
from workbench.engine.runtime.threads import share, thread_count
from workbench.engine.sweep.merging import Arcs
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

U = np.uint64

_WORK_BETWEEN_CHECKS = 1 << 25
_WORK_PER_NODE = 8
_LANES = 32
_WORK_WORTH_THREADS = 1 << 22


def shared_rows(diagram: DecisionDiagram, budget: Budget) -> tuple[Arcs, int]:
    """Each node's row, and how many rows there are. A leaf's row is its own number.

    A node holds its row from its own turn to that of its highest parent, so the rows serve a pass
    in either direction.
    """
    leaves, count = diagram.leaf_count, len(diagram.low)
    rows, free = np.full(count, -1, dtype=np.int32), np.empty(count, dtype=np.int32)
    rows[:leaves] = np.arange(leaves)
    used, spare = leaves, 0
    if diagram.root >= leaves:
        rows[diagram.root], used = used, used + 1
    for first, last in reversed(list(node_ranges(diagram, 1, budget))):
        budget.check()
        used, spare = _assign(diagram.low, diagram.high, first, last, rows, free, used, spare)
    return rows, used


def node_ranges(diagram: DecisionDiagram, width: int, budget: Budget) -> Iterator[tuple[int, int]]:
    """Runs of inner nodes from the bottom, short enough for a kernel with vectors this wide."""
    step = max(1, _WORK_BETWEEN_CHECKS // (width + _WORK_PER_NODE))
    for first in range(diagram.leaf_count, len(diagram.low), step):
        budget.check()
        yield first, min(first + step, len(diagram.low))


class Evaluator:
    """The probability of each leaf, for many vectors of probabilities in one walk."""

    def __init__(self, diagram: DecisionDiagram, budget: Budget) -> None:
        self.diagram = diagram
        self._rows, self._row_count = shared_rows(diagram, budget)
        self._levels = diagram.levels()

    def leaves(self, up: Floats, down: Floats, budget: Budget) -> Floats:
        """`up` and `down` have a row for each component, and the result one for each leaf."""
        diagram, vectors = self.diagram, up.shape[1]
        width = max(1, min(_LANES, vectors))
        budget.reserve(16 * len(self._rows) + 8 * width * self._row_count * thread_count())
        runs = list(node_ranges(diagram, width, budget))[::-1]
        result = np.empty((diagram.leaf_count, vectors))
        arrays = self._levels, diagram.low, diagram.high, self._rows

        def walk(batch: int) -> None:
            lanes = slice(batch * width, (batch + 1) * width)
            chances = [np.ascontiguousarray(x[diagram.variables, lanes]) for x in (up, down)]
            mass = np.zeros((self._row_count, chances[0].shape[1]))
            mass[self._rows[diagram.root]] = 1.0
            for first, last in runs:
                budget.check()
                _push(*arrays, chances[0], chances[1], first, last, mass)
            result[:, lanes] = mass[: diagram.leaf_count]

        batches = -(-vectors // width)
        if len(self._rows) * vectors < _WORK_WORTH_THREADS:
            for batch in range(batches):
                walk(batch)
        else:
            share(walk, batches, budget)
        return result


@kernel
def _assign(
    low: Arcs, high: Arcs, first: int, last: int, rows: Arcs, free: Arcs, used: int, spare: int
) -> tuple[int, int]:
    for node in range(last - 1, first - 1, -1):
        for member in (np.int32(node), low[node], high[node]):
            if rows[member] < 0 and spare:
                spare -= 1
                rows[member] = free[spare]
            elif rows[member] < 0:
                rows[member] = used
                used += 1
        free[spare] = rows[node]
        spare += 1
    return used, spare


@kernel
def _push(
    levels: Arcs,
    low: Arcs,
    high: Arcs,
    rows: Arcs,
    up: Floats,
    down: Floats,
    first: int,
    last: int,
    mass: Floats,
) -> None:
    for node in range(last - 1, first - 1, -1):
        level, own = U(levels[node]), U(rows[node])
        below, above = U(rows[low[node]]), U(rows[high[node]])
        for lane in range(mass.shape[1]):
            mass[below, lane] += down[level, lane] * mass[own, lane]
        for lane in range(mass.shape[1]):
            mass[above, lane] += up[level, lane] * mass[own, lane]
            mass[own, lane] = 0.0
