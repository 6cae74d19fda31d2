"""A mean, its standard error and a confidence interval, from independent batches of samples."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from workbench.model.problem import Floats

_DOUBTFUL_SCATTER = 0.6  # of the batches' logarithms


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


def is_skewed(values: Floats) -> bool:
    """Whether batches differ by such factors that their mean is likely to be too low."""
    return _log_scatter(values) > _DOUBTFUL_SCATTER


def _log_scatter(values: Floats) -> float:
    """The standard deviation of the batches' logarithms, leaving out those that found nothing."""
    found = values[values > 0]
    return float(np.log(found).std(ddof=1)) if len(found) > 1 else 0.0


def product_mean(sizes: Floats, values: Floats, confidence: float) -> Mean:
    """For values that are products of many factors, and so about log-normal.

    Their mean then rests on large values that a short run lacks. Cox's interval allows for those.
    """
    plain, spread, count = (
        scattered_mean(sizes, values, confidence),
        _log_scatter(values),
        len(values),
    )
    if not spread:
        return plain
    error = spread * math.sqrt(1 / count + spread**2 / (2 * count - 2))
    centre = float(np.log(values[values > 0]).mean()) + spread**2 / 2
    upper = centre + float(special.stdtrit(count - 1, (1 + confidence) / 2)) * error
    return plain._replace(upper=max(plain.upper, math.exp(min(upper, 0.0))))


def both_means(
    sizes: Floats, chances: Floats, counted: bool, confidence: float
) -> tuple[Mean, Mean]:
    """Of working and of failing, the columns of `chances`. The smaller gives the other."""
    side = int(chances[:, 1].sum() <= chances[:, 0].sum())
    mean = counted_mean if counted else scattered_mean if side else product_mean
    smaller = mean(sizes, chances[:, side], confidence)
    return (smaller.complement(), smaller) if side else (smaller, smaller.complement())
