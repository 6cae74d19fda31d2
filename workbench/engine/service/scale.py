"""Weights as whole numbers, so that equal sums are equal whatever their order."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from workbench.model.problem import Floats, Ints

#: Where the weights are not decimal, values this close in relative terms are one value.
ROUND_OFF = 1e-12

_EXACT_SUMS = 2.0**52
_MOST_DECIMAL_UNITS = 1e13  # with more digits, any float would pass for a decimal
_MOST_PLACES = 22  # the last power of ten that a float holds exactly
_NOISE = 5e-16


@dataclass(frozen=True, eq=False)
class Scale:
    """A weight is `units * step / divisor`. The units are floats, whose whole sums are exact."""

    units: Floats
    step: float
    divisor: float
    exact: bool

    @classmethod
    def of(cls, weights: Floats) -> Scale:
        """Count in the weights' last decimal place or, failing that, snap them to a fine grid."""
        if (endless := weights == np.inf).any():
            scale = cls.of(np.where(endless, 0.0, weights))
            return replace(scale, units=np.where(endless, np.inf, scale.units))
        largest, total = float(weights.max(initial=0)), float(weights.sum())
        for places in range(_MOST_PLACES + 1):
            divisor = 10.0**places
            if total * divisor > _EXACT_SUMS or (
                places and largest * divisor > _MOST_DECIMAL_UNITS
            ):
                break
            units = np.rint(weights * divisor)
            noise = _NOISE if largest <= _MOST_DECIMAL_UNITS else 0.0
            if (abs(weights * divisor - units) <= noise * units).all():
                step = int(np.gcd.reduce(units.astype(np.int64))) or 1
                return cls(units / step, step, divisor, exact=True)
        grid = math.ulp(total)
        snapped = np.rint(weights / grid) * grid
        # A weight too small for the grid keeps its digits. That costs states, and no accuracy.
        close = abs(snapped - weights) <= ROUND_OFF / 4 * weights
        return cls(np.where(close, snapped, weights), 1.0, 1.0, exact=False)

    def at_most(self, threshold: float | None) -> float:
        """The most units that do not exceed the threshold by more than round-off."""
        if threshold is None:
            return math.inf
        units = threshold * self.divisor / self.step
        return (
            float(np.floor(units + self._slack(units))) if self.exact else units * (1 + ROUND_OFF)
        )

    def at_least(self, threshold: float | None) -> float:
        """The fewest units, above none, that reach the threshold up to round-off."""
        units = (threshold or 0.0) * self.divisor / self.step
        if self.exact:
            return max(float(np.ceil(units - self._slack(units))), 1.0)
        return max(units * (1 - ROUND_OFF), math.ulp(0.0))

    def distinct(self, sums: Floats) -> tuple[Floats, Ints]:
        """The different values among the sums, in units and ascending, and each sum's place."""
        values, places = np.unique(sums, return_inverse=True)
        if self.exact or not len(values):
            return values, places
        starts = np.append(True, np.diff(values) > ROUND_OFF * values[:-1])
        return values[starts], (starts.cumsum() - 1)[places]

    def values(self, units: Floats) -> Floats:
        """Sums of units in the weights' own terms."""
        return units * self.step / self.divisor

    @staticmethod
    def _slack(units: float) -> float:
        return min(units * ROUND_OFF / 10, 0.25)
