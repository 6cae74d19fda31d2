"""A scipy.stats lifetime whose far tail can be trusted.

Many of scipy's formulas for `sf` round to zero, stall or overflow while a heavy tail still holds
much of the mean. There the survival is integrated from the density, which goes on for longer, and
which is continued as a power of t where it gives out in turn.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.model.errors import InputError
from workbench.model.problem import Floats

ALL_TIMES: Floats = np.ldexp(1.0, 2 * np.arange(-490, 491))

_UNNOTICED = 1e-13
_FIVE_DIGITS_LOST = 1e-5
_SMALLEST_LOG_DENSITY = -690.0

# The exp-sinh rule for an integral over u from 0 to infinity, at any rate of decay.
_STEPS = np.arange(-4.0, 3.0, 1 / 16)
_OFFSETS = np.exp(np.pi / 2 * np.sinh(_STEPS))
_WEIGHTS = _OFFSETS * np.pi / 2 * np.cosh(_STEPS) / 16


class _Tail(NamedTuple):
    """From `start` on, the density is used. From `known_until` on, survival goes as t**`power`."""

    start: float
    known_until: float
    power: float


class Survival:
    def __init__(self, law: Any, name: str) -> None:
        self._law, self._name = law, name
        if _sums_without_end(law):
            raise self._refusal(
                "is discrete with no last value, and scipy adds up its probabilities one by one, "
                "which would never end. Use a continuous distribution"
            )

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The probabilities of having survived, and of having failed."""
        up, down = np.zeros(len(times)), np.ones(len(times))
        tail, sound = self._tail, len(self._sound)
        end = ALL_TIMES[sound] if sound < len(ALL_TIMES) else math.inf
        own = (times < (tail.start if tail else end)) | (end == math.inf)
        up[own], down[own] = self._own_survival(times[own]), self._call("cdf", times[own])
        if tail:
            later = ~own & np.isfinite(times)
            up[later] = self._from_density(tail, times[later])
            down[later] = 1 - up[later]
        # Some formulas overflow in the last stretch, where next to nothing survives.
        spent = np.isnan(up + down) & (times > end / 4)
        up[spent], down[spent] = 0.0, 1.0
        if np.isnan(up + down).any():
            raise self._refusal("gives no probabilities. Check its parameters")
        return up.clip(0, 1), down.clip(0, 1)

    def at_all_times(self) -> Floats:
        """The survival at `ALL_TIMES`."""
        rest = ALL_TIMES[len(self._sound) :]
        return np.append(self._sound, self.at(rest)[0])

    @cached_property
    def _sound(self) -> Floats:
        """The law's own survival at `ALL_TIMES`, until it is zero, undefined or mere round-off."""
        up = self._own_survival(ALL_TIMES)
        if up.shape != ALL_TIMES.shape or np.isnan(up).all():
            raise self._refusal("gives no probabilities. Check its parameters")
        first = np.isfinite(up).argmax()
        up[:first] = up[first]
        before = np.r_[1.0, up[:-1]]
        sound = (up > 0) & (up <= before * (1 + 1e-9)) & ((up < before) | (up > 1e-12))
        return up[: np.append(sound, False).argmin()]

    @cached_property
    def _tail(self) -> _Tail | None:
        if not self._is_cut_short():
            return None
        up = self._sound
        start = np.count_nonzero(up > _FIVE_DIGITS_LOST) - 1
        if hasattr(self._law, "logpdf") and 0 <= start < len(up) - 1:
            logs = self._call("logpdf", ALL_TIMES[start:])
            last = int(np.append(logs > _SMALLEST_LOG_DENSITY, False).argmin()) - 1
            if last > 1:
                power = (logs[last] - logs[last - 1]) / math.log(4) + 1
                tail = _Tail(ALL_TIMES[start], ALL_TIMES[start + last], power)
                both = slice(start, start + 2)
                if np.allclose(self._from_density(tail, ALL_TIMES[both]), up[both], 1e-8, 1e-15):
                    return tail
        raise self._refusal(
            f"cannot be followed past t = {ALL_TIMES[len(up) - 1]:.3g}, though its tail still "
            "counts there: its survival function gives out, and no density bears it out"
        )

    def _is_cut_short(self) -> bool:
        up = self._sound
        bounded = hasattr(self._law, "support") and math.isfinite(self._law.support()[1])
        if bounded or len(up) in (0, len(ALL_TIMES)):
            return False
        if up[-1] > _FIVE_DIGITS_LOST and self._own_survival(ALL_TIMES[[len(up)]])[0] == 0:
            return False  # a true end, and no rounding
        typical, last = ALL_TIMES[[int(np.count_nonzero(up > up[0] / 2)) - 1, len(up) - 1]]
        return bool(last > 100 * typical and last * up[-1] > _UNNOTICED * typical)

    def _from_density(self, tail: _Tail, times: Floats) -> Floats:
        logs = np.log(times)[:, None] + _OFFSETS
        within = np.minimum(logs, math.log(tail.known_until))
        known = logs == within
        heights = np.full(logs.shape, self._call("logpdf", np.r_[tail.known_until])[0])
        heights[known] = self._call("logpdf", np.exp(logs[known]))
        with np.errstate(over="ignore"):
            return np.exp(heights + within + tail.power * (logs - within)) @ _WEIGHTS

    def _own_survival(self, times: Floats) -> Floats:
        return self._call("sf" if hasattr(self._law, "sf") else "ccdf", times)

    def _call(self, method: str, times: Floats) -> Floats:
        if not len(times):
            return times
        try:
            with np.errstate(all="ignore"):
                return np.array(getattr(self._law, method)(times), dtype=float)
        except (TypeError, ValueError) as error:
            raise self._refusal(
                f"cannot be evaluated ({error}). Give it its parameters, as in "
                "scipy.stats.weibull_min(1.5, scale=1000)"
            ) from None

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"The lifetime of {self._name} {reason}.")


def _sums_without_end(law: Any) -> bool:
    from scipy.stats import rv_discrete

    kind = getattr(law, "dist", law)
    # Overriding `_cdf` is scipy's documented way to give a distribution a formula.
    summed = isinstance(kind, rv_discrete) and type(kind)._cdf is rv_discrete._cdf
    return bool(summed and law.b == math.inf)


def span_of(up: Floats) -> tuple[int, int]:
    """Where among `ALL_TIMES` a survival curve starts to fall, and where it ends."""
    ended = np.flatnonzero(~(up > 0))
    last = int(ended[0]) if len(ended) else len(up) - 1
    return int(np.argmax(~(up >= up[0] * (1 - _UNNOTICED)))), last
