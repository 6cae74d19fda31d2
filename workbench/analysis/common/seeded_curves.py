"""Curves averaged over seeded random runs, with a confidence band."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from workbench.analysis.common.executors import (
    Allowance,
    completed,
    random_stream,
    require_executor,
    require_seed,
)
from workbench.model.errors import InputError, require_count
from workbench.model.probability import is_number, require_probability
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

#: One random run, which returns a curve in each row.
Run = Callable[[np.random.Generator, Budget], Floats]

NO_PROBABILITIES = "It removes components by a rule of its own, and not by their probabilities."
ADVICE = "Allow it more, or ask for fewer runs or samples."

_COMPONENTS_IN_ALL_RUNS = 15_000_000
_FEWEST_RUNS, _MOST_RUNS = 5, 100


def require_confidence(confidence: float) -> float:
    if require_probability("confidence", confidence) in (0, 1):
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {confidence!r}.")
    return float(confidence)


def require_runs(runs: int | None, cost: int) -> int:
    """The runs asked for; or, by default, fewer as each visits more components."""
    if runs is None:
        return min(max(_COMPONENTS_IN_ALL_RUNS // cost, _FEWEST_RUNS), _MOST_RUNS)
    return require_count("runs", runs)


def require_grid(argument: str, values: Any, check: Callable[[str, Any], float]) -> Floats:
    """One number or several, each passed by `check`, in rising order and without repeats."""
    several = isinstance(values, Iterable) and not isinstance(values, str) and not is_number(values)
    grid = np.unique([check(argument, value) for value in (values if several else [values])])
    if not len(grid):
        raise InputError(f"{argument} is empty.")
    return grid


@dataclass(frozen=True, eq=False)
class Average:
    """The mean of every curve, and the standard deviation between runs of the first."""

    means: Floats
    deviation: Floats
    runs: int

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        """Student's interval at each point for the mean of the first curve, which is a share."""
        t = special.stdtrit(self.runs - 1, (1 + confidence) / 2)
        half = t * self.deviation / np.sqrt(self.runs)
        return np.maximum(self.means[0] - half, 0), np.minimum(self.means[0] + half, 1)


def average(
    run: Run, runs: int, seed: int | None, executor: Executor | None, budget: Budget
) -> Average:
    """Sum the runs in their own order, so that the executor cannot change even the round-off."""
    seed, executor = require_seed(seed), require_executor(executor)
    allowance = Allowance(budget, executor)
    tasks = (partial(_run_once, run, seed, index, allowance) for index in range(runs))
    early: dict[int, Floats] = {}
    count, means, squares = 0, np.zeros((1, 1)), np.zeros(1)
    with closing(completed(tasks, executor, budget)) as results:
        for index, curves in results:
            early[index] = curves
            while count in early:
                change = early.pop(count) - means
                count += 1
                means = means + change / count
                squares = squares + change[0] ** 2 * (1 - 1 / count)
            budget.progress(count / runs)
    return Average(means, np.sqrt(squares / (runs - 1 or np.nan)), runs)


def _run_once(run: Run, seed: int, index: int, allowance: Allowance) -> Floats:
    return run(random_stream(seed, index), allowance.budget())
