"""The area under a survival curve, asking for its values in a few large batches."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from workbench.model.errors import TooLargeError
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

_TOLERANCE = 1e-10
_INTERVALS = 16
_MOST_PANELS = 1 << 14


def area(survival: Callable[[Floats], Floats], grid: Floats, budget: Budget) -> float:
    """The integral from 0 to infinity of a function that falls from at most 1.

    It is taken as constant before `grid`, and as a power of t after it. Each panel between is
    halved, in log t, until two Clenshaw-Curtis rules agree. These sample a panel's ends, so they
    cannot overlook a sudden fall, as Gauss's rules can.
    """
    values = survival(grid)
    floor = float(np.diff(grid, prepend=0.0) @ values)
    total = float(grid[0] * values[0])
    if grid[-1] * values[-1] > _TOLERANCE * floor:
        power = math.log(values[-2] / values[-1]) / math.log(grid[-1] / grid[-2])
        if power < 1 + 1e-9:
            return math.inf
        total += float(grid[-1] * values[-1]) / (power - 1)
    flat = np.diff(grid) * -np.diff(values) <= 1e-3 * _TOLERANCE * floor
    total += float((np.diff(grid) * (values[:-1] + values[1:]) / 2)[flat].sum())
    starts, widths = grid[:-1][~flat], np.log(grid[1:] / grid[:-1])[~flat]
    (points, fine), (_, coarse) = _rule(_INTERVALS), _rule(_INTERVALS // 2)
    while len(starts):
        budget.check()
        if len(starts) > _MOST_PANELS:
            raise TooLargeError(
                "The survival curve is too rough to integrate. Use smooth lifetimes."
            )
        times = starts[:, None] * np.exp(widths[:, None] * points)
        heights = times * survival(times.ravel()).reshape(times.shape) * widths[:, None]
        areas = heights @ fine
        done = np.abs(areas - heights[:, ::2] @ coarse) <= _TOLERANCE * floor
        total += float(areas[done].sum())
        starts, widths = starts[~done], widths[~done] / 2
        starts, widths = np.r_[starts, starts * np.exp(widths)], np.r_[widths, widths]
    return total


def _rule(intervals: int) -> tuple[Floats, Floats]:
    """Points on [0, 1], and weights that integrate each Chebyshev polynomial up to this degree."""
    degrees = np.arange(intervals + 1)
    angles = np.pi * degrees / intervals
    integrals = np.zeros(intervals + 1)
    integrals[::2] = 1 / (1 - degrees[::2] ** 2)
    weights = np.linalg.solve(np.cos(np.outer(degrees, angles)), integrals)
    return (1 - np.cos(angles)) / 2, weights.astype(np.float64)
