"""Exercises whose answer is a number, or a function that gives one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from workbench.course.checking import FUNCTION, NUMBER, TEXT, Exercise, Objection, require_answered

_TRIAL_POINTS = (0.9, 0.5, 0.137, 0.73, 0.99)


def _as_number(answer: Any) -> float:
    if isinstance(answer, str):
        raise Objection("Give a number, with no quotation marks around it.")
    if isinstance(answer, tuple):
        raise Objection("Give one number. Decimals take a point: a comma makes two numbers.")
    try:
        if isinstance(answer, bool | np.bool_ | np.complexfloating):
            raise TypeError
        if getattr(answer, "ndim", 0):  # float() would take a column of one entry, with a warning
            raise TypeError
        value = float(answer)
    except (TypeError, ValueError):
        raise Objection(f"Give one number. Your answer is a {type(answer).__name__}.") from None
    except OverflowError:
        raise Objection("That number is far too large.") from None
    if not math.isfinite(value):
        raise Objection(f"Your answer is {value}. Look for a division by zero.")
    return value


@dataclass(frozen=True, kw_only=True, repr=False)
class Number(Exercise):
    """A number, right to `digits` significant digits.

    `expected` computes it. `mistakes` maps each piece of feedback to a function that computes what
    a student who needs it would answer, and `hint` meets any other wrong answer.
    """

    expected: Callable[[], float]
    hint: str
    mistakes: Mapping[str, Callable[[], float]] = field(default_factory=dict)
    digits: int = 3

    wants, takes = "one number", (NUMBER, TEXT)

    @cached_property
    def _right(self) -> float:
        return float(self.expected())

    def _scale(self, target: float) -> float:
        return abs(target)

    def _agrees(self, value: float, target: float, slack: float = 1) -> bool:
        scale = self._scale(target)
        unit = 10.0 ** (math.floor(math.log10(scale)) + 1 - self.digits) if scale else 0
        return abs(value - target) <= 0.500001 * unit * slack

    def judge(self, answer: Any) -> None:
        value = _as_number(answer)
        if self._agrees(value, self._right):
            return
        for feedback, mistake in self.mistakes.items():
            if self._agrees(value, float(mistake())):
                raise Objection(feedback)
        raise Objection(self._diagnosis(value))

    def _diagnosis(self, value: float) -> str:
        if self._agrees(value, self._right, slack=10):
            return f"Close. If you rounded on the way, keep more digits. If not: {self.hint}"
        return self.hint


@dataclass(frozen=True, kw_only=True, repr=False)
class Probability(Number):
    """A probability. Near 1 the leading nines do not count as digits."""

    def _scale(self, target: float) -> float:
        return min(abs(target), abs(1 - target))

    def _diagnosis(self, value: float) -> str:
        if self._agrees(1 - value, self._right):
            return "That is the probability of the opposite event. Read the question again."
        if self._agrees(value / 100, self._right):
            return "Give a probability between 0 and 1, not a percentage."
        if not 0 <= value <= 1:
            return f"A probability lies between 0 and 1. {self.hint}"
        return super()._diagnosis(value)


@dataclass(frozen=True, kw_only=True, repr=False)
class Count(Number):
    """A whole number, but for the noise of floating point."""

    def _agrees(self, value: float, target: float, slack: float = 1) -> bool:
        return abs(value - target) < 1e-9

    def _diagnosis(self, value: float) -> str:
        return self.hint if value.is_integer() else f"The answer is a whole number. {self.hint}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Curve(Exercise):
    """A Python function of p, tried at several values. The rest is as in `Number`."""

    expected: Callable[[float], float]
    hint: str
    mistakes: Mapping[str, Callable[[float], float]] = field(default_factory=dict)

    wants, takes = "a function: its name, with no brackets after it", (FUNCTION,)

    def judge(self, answer: Any) -> None:
        if not callable(answer):
            raise Objection(f"Give {self.wants}.")
        values = [self._try(answer, p) for p in _TRIAL_POINTS]

        def differences(curve: Callable[[float], float]) -> list[float]:
            pairs = zip(_TRIAL_POINTS, values, strict=True)
            return [p for p, value in pairs if not math.isclose(value, curve(p), abs_tol=1e-9)]

        if not (wrong := differences(self.expected)):
            return
        for feedback, mistake in self.mistakes.items():
            if not differences(mistake):
                raise Objection(feedback)
        raise Objection(f"Your function is wrong at p = {wrong[0]}. {self.hint}")

    @staticmethod
    def _try(function: Callable[[float], Any], p: float) -> float:
        try:
            value = function(p)
        except Exception as error:
            advice = " Python writes powers as p**2." if "^" in str(error) else ""
            raise Objection(
                f"At p = {p} your function raised {type(error).__name__}: {error}.{advice}"
            ) from None
        if value is None:
            raise Objection("Your function gives nothing back. Does it end with return?")
        require_answered(value)
        return _as_number(value)
