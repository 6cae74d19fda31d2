"""Two chances between which a reliability lies, and the arithmetic on them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from workbench.engine.reduction.reductions import CERTAIN, NEVER, Chance, in_series
from workbench.model.results.step import Interval, Step

_ROUND_OFF = 1e-14


class Bracket(NamedTuple):
    """The network is no better than `best` and no worse than `worst`.

    `size` counts the states or terms of the largest computation behind them.
    """

    worst: Chance = NEVER
    best: Chance = CERTAIN
    size: int = 0

    @property
    def gap(self) -> float:
        """The width, from whichever pair of numbers is smaller and so has more digits."""
        side = int(self.worst[1] < self.best[0])
        difference = self.best[side] - self.worst[side]
        return max(-difference if side else difference, 0.0)

    @property
    def is_closed(self) -> bool:
        """Whether round-off is all that is left of the gap."""
        return self.gap <= _ROUND_OFF * min(self.worst[1], self.best[0])

    def meet(self, other: Bracket) -> Bracket:
        """What two brackets on the same network say together."""
        return Bracket(
            max(self.worst, other.worst, key=merit),
            min(self.best, other.best, key=merit),
            max(self.size, other.size),
        )

    def step(self) -> Step:
        return Step(
            Interval(self.worst[0], self.best[0]), Interval(self.best[1], self.worst[1]), self.size
        )


def merit(chance: Chance) -> float:
    """The log-odds of working, which keep their digits at both ends of the scale."""
    up, down = chance
    if not up or not down:
        return math.inf if up else -math.inf
    return math.log(up) - math.log(down)


def all_of(brackets: Iterable[Bracket]) -> Bracket:
    """Independent parts that must all work."""
    worst, best, size = CERTAIN, CERTAIN, 0
    for part in brackets:
        worst, best = in_series(worst, part.worst), in_series(best, part.best)
        size += part.size
    return Bracket(worst, best, size)


def one_of(cases: Iterable[tuple[float, Bracket]]) -> Bracket:
    """Disjoint cases, each with its probability, that cover all that can happen."""
    cases = list(cases)

    def mean(end: int) -> Chance:
        ends = [(share, (case.worst, case.best)[end]) for share, case in cases]
        return math.fsum(s * c[0] for s, c in ends), math.fsum(s * c[1] for s, c in ends)

    return Bracket(mean(0), mean(1), max(case.size for _, case in cases))
