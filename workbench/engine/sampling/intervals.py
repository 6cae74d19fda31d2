"""A mean, its standard error and a confidence interval, from independent batches of samples."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from workbench.model.problem import Floats


class Mean(NamedTuple):
    value: float
    error: float
    lower: float
    upper: float

    def scaled(self, share: float, settled: float = 0.0) -> Mean:
        """For a whole of which this is a share, and another part is settled."""
        value, _, lower, upper = (min(float(settled + share * x), 1.0) for x in self)
        return Mean(value, float(share * self.error), lower, upper)

    def complement(self) -> Mean:
        return Mean(1 - self.value, self.error, max(1 - self.upper, 0.0), 1 - self.lower)


def clopper_pearson(hits: Any, trials: Any, confidence: float) -> tuple[Floats, Floats]:
    """The exact interval for the chance of a hit."""
    tail = (1 - confidence) / 2
    lower = np.where(hits > 0, special.betaincinv(hits, trials - hits + 1, tail), 0.0)
    return lower, np.where(hits < trials, special.betaincinv(hits + 1, trials - hits, 1 - tail), 1)


def counted_mean(sizes: Floats, shares: Floats, confidence: float) -> Mean:
    """For shares of independent trials."""
    trials, hits = float(sizes.sum()), float((sizes * shares).round().sum())
    lower, upper = clopper_pearson(hits, trials, confidence)
    mean = hits / trials
    return Mean(mean, math.sqrt(mean * (1 - mean) / trials), float(lower), float(upper))


def scattered_mean(sizes: Floats, values: Floats, confidence: float) -> Mean:
    """For any unbiased values. Student's interval is on a log scale, since batches are skewed."""
    mean = float(values.mean())
    if mean <= 0:
        return counted_mean(sizes, 0 * values, confidence)
    error = float((values / mean).std(ddof=1)) / math.sqrt(len(values))
    t = float(special.stdtrit(len(values) - 1, (1 + confidence) / 2))
    # As in Wilson's interval, allow for outcomes too rare to have been drawn at all.
    unseen = t * t / 2 / float(sizes.sum())
    spread = math.exp(min(unseen + math.hypot(t * error, unseen), 700.0))
    mean = min(mean, 1.0)
    return Mean(mean, mean * error, mean / spread, min(mean * spread, 1.0))


def both_means(
    sizes: Floats, chances: Floats, counted: bool, confidence: float
) -> tuple[Mean, Mean]:
    """Of working and of failing, the columns of `chances`. The smaller gives the other."""
    side = int(chances[:, 1].sum() <= chances[:, 0].sum())
    smaller = (counted_mean if counted else scattered_mean)(sizes, chances[:, side], confidence)
    return (smaller.complement(), smaller) if side else (smaller, smaller.complement())
