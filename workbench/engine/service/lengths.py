"""How many sets of a zero-suppressed diagram have each total weight."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

_WORKING_COPIES = 4


def count_by_weight(
    family: DecisionDiagram, weights: Floats, total: int, budget: Budget
) -> tuple[Floats, Any]:
    """The different sums in ascending order, and the exact number of the `total` sets with each.

    `weights` is indexed by component. A node's table is dropped once its last parent has read it.
    """
    number = np.min_scalar_type(total)
    entry_bytes = 8 + number.itemsize + (32 + total.bit_length() // 7) * number.hasobject
    tables = {FALSE: (np.empty(0), np.empty(0, number)), TRUE: (np.zeros(1), np.ones(1, number))}
    readers = np.bincount(np.append(family.low, family.high), minlength=len(family.low))
    by_level, levels, held = weights[family.variables], family.levels(), 0
    for node in range(family.leaf_count, len(family.low)):
        budget.check()
        budget.progress(node / len(family.low))
        children = int(family.low[node]), int(family.high[node])
        (without, count_without), (within, count_within) = (tables[child] for child in children)
        budget.reserve(entry_bytes * (held + _WORKING_COPIES * (len(without) + len(within))))
        sums = np.concatenate((without, within + by_level[levels[node]]))
        order = sums.argsort(kind="stable")  # which merges the two ascending runs in one pass
        tables[node] = merged(sums[order], np.concatenate((count_without, count_within))[order])
        held += len(tables[node][0])
        for child in children:
            readers[child] -= 1
            if not readers[child]:
                held -= len(tables.pop(child)[0])
    return tables[family.root]


def merged(keys: Any, counts: Any) -> tuple[Any, Any]:
    """Each of the ascending keys once, with the sum of its counts."""
    if not len(keys):
        return keys, counts
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    return keys[starts], np.add.reduceat(counts, starts, dtype=counts.dtype)
