"""Many small levels in one compiled call, where Python's share of each would dwarf the work."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from workbench.engine.runtime.compile import kernel
from workbench.engine.sweep.merging import UNHASHED_BUCKETS, gather, scatter
from workbench.engine.sweep.specification import FAILS, States
from workbench.model.problem import Floats, Ints


@cache
def stepper(expand: Callable[..., None]) -> Callable[..., tuple[int, int]]:
    """The kernel for a specification's `compiled` function."""

    @kernel
    def step_through(
        context: Any,
        first: int,
        lone: Ints,
        chances: Floats,
        states: States,
        weights: Floats,
        count: int,
        tally: Floats,
    ) -> tuple[int, int]:
        """Go on in place while the children fit. Return the levels done and the states left.

        For each level `tally` gets the probabilities that failed and worked, and the states.
        """
        room = len(states)
        children, outcomes = np.empty(room, np.uint64), np.empty(room, np.uint8)
        records, arcs = np.empty(2 * room, np.uint64), np.empty(0, np.int32)
        offsets = np.empty((1, UNHASHED_BUCKETS + 2), np.uint64)
        zero: Any = np.int64(0)  # A literal would have the two kernels compiled once more.
        one_word = (zero,)
        done = 0
        while done < len(chances) and 0 < 2 * count <= room:
            up, down, twice = chances[done, 0], chances[done, 1], 2 * count
            expand(first + done, states[:count], children[:twice], outcomes[:twice], *context)
            for i in range(count):
                outcomes[i] = outcomes[i] if down else FAILS
                outcomes[count + i] = outcomes[count + i] if up else FAILS
            tally[0, done], tally[1, done] = scatter(
                one_word, children, outcomes, weights[:count], down, up, lone[first + done],
                zero, records, zero, offsets[0], arcs,
            )  # fmt: skip
            tally[2, done] = count
            count = gather(one_word, records, offsets, zero, zero + 1, states, weights, zero, arcs)
            done += 1
        return done, count

    return step_through
