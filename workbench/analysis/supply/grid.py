"""Demands as whole numbers of one step, so that their sums can be told apart and counted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.model.amounts import require_amount
from workbench.model.errors import InputError
from workbench.model.problem import Floats, Ints

#: Sizes this close, relative to themselves, are the same but for round-off.
SAME = 1e-12

_MOST_EXACT_STEPS = 20_000
_MOST_ROUNDED_STEPS = 5_000
_MOST_STEPS = 1_000_000
_MOST_DECIMALS = 9


class Grid(NamedTuple):
    """Each node's `steps`, and the `errors` of rounding to them. `limit` steps are too many."""

    resolution: float
    steps: Ints
    errors: Floats
    limit: int

    def sizes(self, steps: Ints) -> np.ndarray:
        """As a user would write them: 3 steps of 0.1 are 0.3."""
        if self.resolution.is_integer() and self.resolution * self.limit < 2**53:
            return steps * int(self.resolution)
        return np.array([float(f"{size:.15g}") for size in (steps * self.resolution).tolist()])


def grid_of(demand: Floats, resolution: float | None, largest: float | None) -> Grid:
    """Each demand goes to the nearest step, but not to 0: the chance of losing none stays exact."""
    largest = math.inf if largest is None else require_amount("largest", largest)
    span = min(float(demand.sum()), largest)
    if resolution is None:
        resolution = _chosen(demand[demand > 0], span)
    elif not require_amount("resolution", resolution):
        raise InputError("resolution must be above 0.")
    resolution = float(resolution)
    if span / resolution > _MOST_STEPS or demand.sum() / resolution > 2**53:
        raise InputError(
            f"resolution={resolution:g} makes more than {_MOST_STEPS:,} steps of demand. Give a "
            "coarser one, or the largest size of interest as largest=."
        )
    steps = np.maximum(np.rint(demand / resolution), demand > 0).astype(np.int64)
    errors = steps * resolution - demand
    errors[np.abs(errors) <= SAME * demand] = 0.0
    most = min(steps.sum(), largest / resolution * (1 + SAME))
    return Grid(resolution, steps, errors, int(most) + 1)


def _chosen(demands: Floats, span: float) -> float:
    """The demands' common divisor if that leaves few steps, and else a round number."""
    if not len(demands):
        return 1.0
    for base in (1.0, float(demands.min())):
        for decimals in range(_MOST_DECIMALS + 1):
            scaled = demands / base * 10**decimals
            if scaled.sum() < 2**53 and (np.abs(scaled - np.rint(scaled)) <= SAME * scaled).all():
                step = base * int(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / 10**decimals
                if span / step <= max(_MOST_EXACT_STEPS, 2 * len(demands)):
                    return step
                break
    least = (span or demands.min()) / max(_MOST_ROUNDED_STEPS, 2 * len(demands))
    least = max(least, demands.sum() / 2**52)
    power = math.floor(math.log10(least))
    return next(step for k in (1, 2, 5, 10) if (step := float(f"{k}e{power}")) >= least)
