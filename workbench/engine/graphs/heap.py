"""A binary heap of nodes for kernels, in one row of two tables that the caller owns."""

from __future__ import annotations

from workbench.engine.runtime.compile import helper
from workbench.model.problem import Floats, Ints


@helper
def push(keys: Floats, items: Ints, row: int, size: int, key: float, item: int) -> None:
    """Add to a heap of `size` entries."""
    at = size
    while at > 0 and keys[row, (at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[row, at], items[row, at] = keys[row, parent], items[row, parent]
        at = parent
    keys[row, at], items[row, at] = key, item


@helper
def drop_least(keys: Floats, items: Ints, row: int, size: int) -> None:
    """Remove entry 0, which leaves `size` entries."""
    key, item, at = keys[row, size], items[row, size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and keys[row, child + 1] < keys[row, child]
        if keys[row, child] >= key:
            break
        keys[row, at], items[row, at] = keys[row, child], items[row, child]
        at = child
    keys[row, at], items[row, at] = key, item
