"""Which nodes are on the frontier at each step, and the fixed slot that each holds meanwhile."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget


class Frontier:
    """Step i touches the nodes `steps[i, 0]` and `steps[i, 1]`, which may be the same.

    A node is on the frontier from the step `first[node]` to `last[node]`, both included; these
    are -1 if no step touches it. `widths` counts the nodes during each step.
    """

    def __init__(self, node_count: int, steps: Ints) -> None:
        self.steps = steps
        self.first, self.last, self.next_to_last, self.slot = np.full((4, node_count), -1)
        self.widths = np.empty(len(steps), dtype=np.int64)
        self.slot_count: int = _assign(
            steps, self.first, self.last, self.next_to_last, self.slot, self.widths
        )

    def occupants(self, budget: Budget) -> NDArray[np.int32]:
        """For each step and slot, the node in it, or -1."""
        budget.reserve(32 * len(self.steps) * self.slot_count)  # with the tables made from it
        table = np.full((len(self.steps), self.slot_count), -1, dtype=np.int32)
        _occupy(self.first, self.last, self.slot, table)
        return table


@kernel
def _assign(
    steps: Ints, first: Ints, last: Ints, next_to_last: Ints, slot: Ints, widths: Ints
) -> int:
    for step in range(len(steps)):
        for end in range(2):
            node = steps[step, end]
            if last[node] != step:
                next_to_last[node] = last[node]
                last[node] = step
    free = np.empty(len(first), dtype=np.int64)
    free_count = slot_count = 0
    for step in range(len(steps)):
        for end in range(2):
            node = steps[step, end]
            if first[node] < 0:
                first[node] = step
                if free_count:
                    free_count -= 1
                    slot[node] = free[free_count]
                else:
                    slot[node] = slot_count
                    slot_count += 1
        widths[step] = slot_count - free_count
        for end in range(1 if steps[step, 0] == steps[step, 1] else 2):
            node = steps[step, end]
            if last[node] == step:
                free[free_count] = slot[node]
                free_count += 1
    return slot_count


@kernel
def _occupy(first: Ints, last: Ints, slot: Ints, table: NDArray[np.int32]) -> None:
    for node in range(len(first)):
        if first[node] >= 0:
            for step in range(first[node], last[node] + 1):
                table[step, slot[node]] = node
