"""The choice between an exact answer and simulation, and the running of the simulation."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from scipy import special

from workbench.analysis.common.executors import (
    completed,
    random_stream,
    require_executor,
    require_seed,
)
from workbench.analysis.common.seeded_curves import require_confidence
from workbench.analysis.supply.exact import ExactSupply
from workbench.engine.supply.simulation import Routes, Stakes, Tally, simulate
from workbench.model.errors import OutOfTime, TooLargeError, require_choice, require_count
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

Found = TypeVar("Found")

METHODS = ("auto", "exact", "simulation")
ADVICE = 'method="simulation" gives estimates with intervals.'

_PATIENCE = 60.0
_DEFAULT_SECONDS = 10.0
_FEWEST_SAMPLES = 20_000
_PRECISION = 0.01
_MOST_SAMPLES = 10**15
_BATCHES_PER_TASK = 4
_BYTES_PER_COMPONENT = 600


@dataclass(frozen=True)
class Sample:
    """`count` samples, of which `tally` has the sums. Each estimate is (mean, lower, upper)."""

    tally: Tally
    count: int
    seed: int
    confidence: float

    def share(self, hits: Floats) -> Floats:
        """A probability, with the interval of Clopper and Pearson."""
        tail, misses = (1 - self.confidence) / 2, self.count - hits
        lower = np.where(hits > 0, special.betaincinv(hits, misses + 1, tail), 0.0)
        upper = np.where(misses > 0, special.betaincinv(hits + 1, misses, 1 - tail), 1.0)
        return np.array([hits / self.count, lower, upper])

    def mean(self, sums: Floats, unseen: float | Floats, rare: float | Floats = 0.0) -> Floats:
        """A mean of amounts that are often 0, with an interval from the gamma distribution.

        Its upper end allows for one more sample as large as any so far, or else as `unseen`, and
        at least as `rare`. Its lower end allows for the share of zeros that no sample would show.
        """
        total, squares, largest = sums.T
        spread = np.maximum(squares - total**2 / self.count, 0.0)
        extra = np.maximum(np.where(largest > 0, largest, unseen), rare)
        tail = (1 - self.confidence) / 2
        lower = np.minimum(_gamma(total, spread, tail), total) * tail ** (1 / self.count)
        upper = np.maximum(_gamma(total + extra, spread + extra**2, 1 - tail), total)
        return np.array([total, lower, upper]) / self.count


def _gamma(mean: Floats, variance: Floats, level: float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        quantile = special.gammaincinv(mean**2 / variance, level) * variance / mean
    return np.where(variance > 1e-14 * mean**2, quantile, mean)


class Method:
    """The user's arguments that say how to answer, checked."""

    def __init__(
        self, name: str, samples: int | None, confidence: float, seed: int | None,
        executor: Executor | None,
    ) -> None:  # fmt: skip
        require_choice("method", name, METHODS)
        self.name, self.confidence = name, require_confidence(confidence)
        self.samples = None if samples is None else require_count("samples", samples)
        self.seed, self.executor = require_seed(seed), require_executor(executor)

    def exactly(
        self,
        model: FailureModel,
        work: Callable[[ExactSupply], Found],
        budget: Budget,
        effort: float = 1.0,
    ) -> Found | None:
        """The exact answer, or None if it is for simulation."""
        if self.name == "exact":
            return work(ExactSupply(model, budget, effort=effort))
        if self.name == "auto":
            seconds = budget.seconds
            budget.seconds *= 0.75  # the rest is kept for simulation
            patience = _PATIENCE if seconds == math.inf else budget.seconds
            try:
                with suppress(TooLargeError):
                    return work(ExactSupply(model, budget, patience, effort))
            finally:
                budget.seconds = seconds
        return None

    def sample(self, model: FailureModel, stakes: Stakes, budget: Budget) -> Sample:
        """Batches are summed in their own order, so every executor gives the same result."""
        budget.advice = "Allow it more."
        budget.reserve(_BYTES_PER_COMPONENT * len(model.up) + 24 * stakes.size_count)
        routes = Routes.of(model)
        run = partial(_run, routes, stakes, self.seed)
        batches = enumerate(_batch_sizes(routes.batch_size(), self.samples or _MOST_SAMPLES))
        # The first runs here, whatever the time, so that there is always an answer.
        count, tally = run([next(batches)])
        budget.seconds += budget.compile_seconds
        sample = Sample(tally, count, self.seed, self.confidence)
        if budget.seconds == math.inf and self.samples is None:
            budget.seconds = budget.elapsed + _DEFAULT_SECONDS
        shares = iter(lambda: list(itertools.islice(batches, _BATCHES_PER_TASK)), [])
        tasks = (partial(run, share) for share in shares)
        early: dict[int, tuple[int, Tally]] = {}
        wanted = 0
        with suppress(OutOfTime), closing(completed(tasks, self.executor, budget)) as results:
            while not (self.samples is None and _is_precise(sample, stakes)):
                while wanted not in early and (result := next(results, None)):
                    early[result[0]] = result[1]
                if wanted not in early:
                    break
                (count, tally), wanted = early.pop(wanted), wanted + 1
                tally, count = sample.tally.merged(tally), sample.count + count
                sample = Sample(tally, count, self.seed, self.confidence)
                done = count / (self.samples or math.inf)
                budget.progress(max(done, budget.elapsed / budget.seconds))
        return sample


def _batch_sizes(size: int, samples: int) -> Iterator[int]:
    return (min(size, samples - done) for done in range(0, samples, size))


def _run(
    routes: Routes, stakes: Stakes, seed: int, batches: list[tuple[int, int]]
) -> tuple[int, Tally]:
    tally, *others = (simulate(routes, stakes, n, random_stream(seed, k)) for k, n in batches)
    for other in others:
        tally = tally.merged(other)
    return sum(size for _, size in batches), tally


def _is_precise(sample: Sample, stakes: Stakes) -> bool:
    mean, lower, upper = sample.mean(sample.tally.totals[0], stakes.demand.sum())
    close = max(upper - mean, mean - lower) <= _PRECISION * mean
    return sample.count >= _FEWEST_SAMPLES and bool(close)
