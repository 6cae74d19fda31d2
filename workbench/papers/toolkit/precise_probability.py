"""Probabilities that keep their digits next to 0 and next to 1."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from workbench.model.problem import Problem
from workbench.model.results.step import Interval, Step


class Odds(NamedTuple):
    """The probabilities of working and of failing. No operation on them subtracts."""

    up: float
    down: float

    def series(self, other: Odds) -> Odds:
        """Both must work."""
        return Odds(self.up * other.up, self.down + self.up * other.down)

    def parallel(self, other: Odds) -> Odds:
        """One must work."""
        return Odds(self.up + self.down * other.up, self.down * other.down)

    def choose(self, if_up: Odds, if_down: Odds) -> Odds:
        """Total probability over the two states of this component."""
        return Odds(
            self.up * if_up.up + self.down * if_down.up,
            self.up * if_up.down + self.down * if_down.down,
        )

    def opposite(self) -> Odds:
        return Odds(self.down, self.up)

    @property
    def cost(self) -> float:
        """-log of the probability of working, so that costs add along a path."""
        if self.down < 0.5:
            return -math.log1p(-self.down)
        return -math.log(self.up) if self.up > 0 else math.inf


WORKS = Odds(1.0, 0.0)
FAILS = Odds(0.0, 1.0)


class Solution(NamedTuple):
    """What an exact method finds, with the final and the largest size of its structure."""

    odds: Odds
    size: int
    peak_size: int


def component_odds(problem: Problem) -> list[Odds]:
    return list(map(Odds, problem.up.tolist(), problem.down.tolist()))


def between(worst: Odds, best: Odds, size: int, **details: float) -> Step:
    """The step whose bounds are a system that is no better and one that is no worse."""
    return Step(
        Interval(min(worst.up, best.up, 1.0), min(best.up, 1.0)),
        Interval(min(best.down, worst.down, 1.0), min(worst.down, 1.0)),
        size,
        details,
    )


def mask_of(components: Iterable[int]) -> int:
    """A set as an integer: bit i says whether it holds i."""
    return sum(1 << component for component in set(components))


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class ExactMeasure:
    """Probabilities of events as exact integer multiples of 1 / `whole`.

    Sums that subtract, such as inclusion-exclusion, lose nothing in these, and the complement
    of a sum is as good as the sum. With `failing`, the events are about components being down.
    """

    def __init__(self, odds: list[Odds], failing: bool) -> None:
        self._failing = failing
        self._numerators: list[int] = []
        self._bits: list[int] = []
        for up, down in odds:
            numerator, denominator = min(up, down).as_integer_ratio()
            wanted_is_smaller = (down < up) == failing
            self._numerators.append(numerator if wanted_is_smaller else denominator - numerator)
            self._bits.append(denominator.bit_length() - 1)
        self._all_bits = sum(self._bits)
        self.whole = 1 << self._all_bits

    def of(self, present: int, broken: Iterable[int] = ()) -> int:
        """All of `present` occur, and not all of any set in `broken`. The sets are disjoint."""
        weight, bits = self._product(present)
        for group in broken:
            product, group_bits = self._product(group)
            weight *= (1 << group_bits) - product
            bits += group_bits
        return weight << (self._all_bits - bits)

    def system(self, weight: int) -> Odds:
        """The system's odds, if a union of its paths (or, with `failing`, cuts) weighs this."""
        weight = min(max(weight, 0), self.whole)
        odds = Odds(weight / self.whole, (self.whole - weight) / self.whole)
        return odds.opposite() if self._failing else odds

    def _product(self, mask: int) -> tuple[int, int]:
        product, bits = 1, 0
        for component in members(mask):
            product *= self._numerators[component]
            bits += self._bits[component]
        return product, bits
