"""Monte Carlo estimates of the unreliability, with a confidence interval."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
from scipy import special

from workbench.analysis.common.executors import (
    Allowance,
    completed,
    random_stream,
    require_executor,
    require_seed,
)
from workbench.analysis.common.seeded_curves import require_confidence
from workbench.engine.reduction.reductions import CERTAIN, in_series
from workbench.engine.sampling.arc_sampling import Arcs, as_arcs, count_failures
from workbench.engine.sampling.splitting import irreducible_part, split, start_of
from workbench.model.budget import Budget
from workbench.model.errors import (
    InputError,
    OutOfTime,
    WorkbenchWarning,
    require_choice,
    require_count,
)
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.risk import RiskGroups
from workbench.model.step import Interval
from workbench.model.text import format_probability, html_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

METHODS = ("auto", "splitting", "crude")

_DEFAULT_SAMPLES = 100_000
_DEFAULT_SECONDS = 10.0
# The interval of splitting rests on the scatter between independent batches.
_BATCHES_WANTED, _FEWEST_BATCHES = 32, 5
_ARCS_PER_BATCH = {"splitting": 60_000, "crude": 1_000_000}
_BATCHES_PER_REMOTE_TASK = 8
_DOUBTFUL_ERROR = 0.3
_TRACE_ROWS = 60
_BYTES_PER_COMPONENT = 250
_ROUND_OFF = 1e-12

#: Takes a number of samples, random numbers and a budget; returns the estimate from them.
Sampler = Callable[[int, np.random.Generator, Budget], float]


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate. `interval` is on the unreliability, at the level `confidence`.

    `relative_error` is the standard error divided by the unreliability. `trace` has the estimate
    and its interval against the number of samples.
    """

    reliability: float
    unreliability: float
    interval: Interval
    confidence: float
    standard_error: float
    relative_error: float
    samples: int
    seed: int
    method: str
    seconds: float
    trace: pd.DataFrame = field(repr=False, compare=False)

    def __float__(self) -> float:
        return self.reliability

    def __str__(self) -> str:
        return (
            f"unreliability about {format_probability(self.unreliability, digits=4)} "
            f"({100 * self.confidence:g}% interval {self._range()})"
        )

    def _range(self) -> str:
        return " to ".join(format_probability(end, digits=4) for end in self.interval)

    def _repr_html_(self) -> str:
        # Seeing no failure does not make the reliability 1, nor seeing no success 0.
        word, shown = "about", self.unreliability
        if self.unreliability == 0 < self.interval.upper:
            word, shown = "above", self.interval.upper
        elif self.interval.upper == 1:
            word, shown = "below", self.interval.lower
        error = f"{100 * self.relative_error:.3g}%"
        rows = [
            ("Reliability", f"{word} {format_probability(1 - shown, shown, digits=4)}"),
            ("Unreliability", f"about {format_probability(self.unreliability, digits=4)}"),
            (f"{100 * self.confidence:g}% interval", self._range()),
            ("Relative error", "unknown" if word == "above" else error),
            ("Samples", f"{self.samples:,} (seed {self.seed})"),
            ("Method", self.method),
            ("Time", f"{self.seconds:.3g} s"),
        ]
        note = f"{doubt_about(self)} wb.bounds gives guaranteed bounds."
        return html_summary("Monte Carlo estimate", rows, note.strip())

    def plot(self, ax: Axes | None = None) -> Axes:
        """The estimate and its interval as the samples came in."""
        from workbench.plots.estimate import plot_estimate

        return plot_estimate(self.trace, self.confidence, ax)


def estimate(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    method: str = "auto",
    risk_groups: RiskGroups = None,
    samples: int | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Estimate:
    """Estimate the probability that the terminals are not connected, without bias.

    Sampling stops after `samples` or at `time_budget`, whichever comes first; with neither, after
    100,000 samples or 10 s. With `seed` and `samples` alone, every `executor` gives one result.

    "splitting", the default, stays accurate however rare failure is. It repairs the links one by
    one, merges what they join, and copies the networks that stay broken. "crude" draws states
    and counts the failed ones, with the exact interval of Clopper and Pearson.

    >>> import networkx as nx, workbench as wb
    >>> e = wb.estimate(nx.dodecahedral_graph(), [0, 15], q=1e-6, samples=20_000, seed=0)
    >>> f"{e.unreliability:.0e}", e.relative_error < 0.03
    ('2e-18', True)

    The repair process is that of Elperin, Gertsbakh and Lomonosov (IEEE Trans. Reliability, 1991);
    Murray, Cancela and Rubino split it (IIE Transactions, 2013).
    """
    import pandas as pd

    require_choice("method", method, METHODS)
    method = "splitting" if method == "auto" else method
    confidence = require_confidence(confidence)
    if samples is not None:
        samples = require_count("samples", samples, 1 if method == "crude" else _FEWEST_BATCHES)
    elif time_budget is None:
        samples, time_budget = _DEFAULT_SAMPLES, _DEFAULT_SECONDS
    elif time_budget == math.inf:
        raise InputError("With an infinite time_budget, give samples.")
    seed, executor = require_seed(seed), require_executor(executor)
    network = Network(G, risk_groups)
    model = network.model(terminals, p, q, node_p, node_q)
    problem, groups = model.problem, model.risks
    with Budget(time_budget, memory_limit, task="Sampling", advice="Allow it more.") as budget:
        budget.reserve(
            _BYTES_PER_COMPONENT * (problem.component_count + _ARCS_PER_BATCH["splitting"])
        )
        # The part of the answer that reductions settle needs no sampling.
        scale, floor = CERTAIN
        if method == "splitting" and not groups:
            problem, (scale, floor) = irreducible_part(problem, budget)
        arcs = as_arcs(problem, groups)
        if method == "splitting":
            own = math.exp(arcs.log_terminals_up), -math.expm1(arcs.log_terminals_up)
            scale, floor = in_series((scale, floor), own)
        before = budget.elapsed
        start = start_of(arcs) if method == "splitting" else arcs.reached_over(arcs.rates > 0)
        # That compiled the kernels, which should not eat the time for sampling.
        budget.seconds += budget.elapsed - before
        if isinstance(start, float):
            sizes, values = np.array([float(samples or 1)]), np.array([start])
            summarise = _known
        else:
            sampler = partial(_crude, arcs) if isinstance(start, bool) else partial(split, start)
            size = max(1, _ARCS_PER_BATCH[method] // (len(arcs.heads) + len(arcs.needed)))
            sizes, values = _sample(sampler, size, samples, seed, executor, budget)
            summarise = _binomial if method == "crude" else _scatter

    ends = np.unique(
        np.geomspace(min(_FEWEST_BATCHES, len(sizes)), len(sizes), _TRACE_ROWS).round()
    )
    rows = []
    for end in ends.astype(int):
        mean, error, lower, upper = summarise(sizes[:end], values[:end], confidence)
        middle, lower, upper = (min(floor + scale * x, 1.0) for x in (mean, lower, upper))
        widened = lower * (1 - _ROUND_OFF), min(upper * (1 + _ROUND_OFF), 1.0)
        rows.append((int(sizes[:end].sum()), middle, *widened))
    count, unreliability, lower, upper = rows[-1]
    relative = scale * error / unreliability if unreliability else math.inf if upper else 0.0
    result = Estimate(
        reliability=scale * max(1.0 - mean, 0.0),
        unreliability=unreliability,
        interval=Interval(lower, upper),
        confidence=confidence,
        standard_error=scale * error,
        relative_error=relative,
        samples=count,
        seed=seed,
        method=method,
        seconds=budget.elapsed,
        trace=pd.DataFrame(rows, columns=["samples", "unreliability", "lower", "upper"]),
    )
    if doubt := doubt_about(result):
        warnings.warn(doubt, WorkbenchWarning, stacklevel=2)
    return result


def doubt_about(result: Estimate) -> str:
    """Why the interval should not be trusted, or nothing. That of crude sampling is exact."""
    if result.method == "splitting" and result.relative_error > _DOUBTFUL_ERROR:
        return "Too few samples for this network: the interval itself is uncertain. Take more."
    return ""


def _crude(arcs: Arcs, samples: int, rng: np.random.Generator, budget: Budget) -> float:
    state = rng.integers(2**64, size=1, dtype=np.uint64)
    down, terminal_down = np.exp(-arcs.rates), -math.expm1(arcs.log_terminals_up)
    failed = count_failures(
        arcs.first, arcs.heads, down, arcs.causes, arcs.needed, terminal_down, samples, state
    )
    return failed / samples


def _batch_sizes(size: int, samples: int | None) -> Iterator[int]:
    if samples is None:
        return itertools.repeat(size)
    count = min(samples, max(_BATCHES_WANTED, -(-samples // size)))
    return ((samples + k) // count for k in range(count))


def _run(
    sampler: Sampler, seed: int, batches: list[tuple[int, int]], allowance: Allowance
) -> list[tuple[int, float]]:
    budget = allowance.budget()
    return [(size, sampler(size, random_stream(seed, k), budget)) for k, size in batches]


def _sample(
    sampler: Sampler,
    size: int,
    samples: int | None,
    seed: int,
    executor: Executor | None,
    budget: Budget,
) -> tuple[Floats, Floats]:
    """The size and the estimate of every batch that finished in time, in a fixed order."""
    batches = enumerate(_batch_sizes(size, samples))
    done: dict[int, list[tuple[int, float]]] = {-1: []}
    taken = 0
    try:
        # The first few run here, so that there is an answer even if the workers are slow to start.
        for batch in itertools.islice(batches, _FEWEST_BATCHES):
            done[-1] += _run(sampler, seed, [batch], Allowance(budget, None))
        share = 1 if executor is None else _BATCHES_PER_REMOTE_TASK
        allowance = Allowance(budget, executor)
        groups = iter(lambda: list(itertools.islice(batches, share)), [])
        tasks = (partial(_run, sampler, seed, group, allowance) for group in groups)
        with closing(completed(tasks, executor, budget)) as results:
            for index, result in results:
                done[index] = result
                taken += sum(count for count, _ in result)
                budget.progress(max(taken / (samples or math.inf), budget.elapsed / budget.seconds))
    except OutOfTime:
        if len(done[-1]) < _FEWEST_BATCHES:
            raise
    sizes, values = np.array([batch for index in sorted(done) for batch in done[index]]).T
    return sizes, values


def _known(sizes: Floats, values: Floats, confidence: float) -> tuple[float, float, float, float]:
    """Every sample would give this same value."""
    value = float(values[0])
    return value, 0.0, value, value


def _binomial(
    sizes: Floats, values: Floats, confidence: float
) -> tuple[float, float, float, float]:
    """The mean, its standard error, and the interval of Clopper and Pearson."""
    n, failed, tail = (
        float(sizes.sum()),
        float((sizes * values).round().sum()),
        (1 - confidence) / 2,
    )
    lower = special.betaincinv(failed, n - failed + 1, tail) if failed else 0.0
    upper = special.betaincinv(failed + 1, n - failed, 1 - tail) if failed < n else 1.0
    mean = failed / n
    return mean, math.sqrt(mean * (1 - mean) / n), float(lower), float(upper)


def _scatter(sizes: Floats, values: Floats, confidence: float) -> tuple[float, float, float, float]:
    """The mean, its standard error, and Student's interval on a log scale: batches are skewed."""
    mean = float(values.mean())
    if mean == 0:
        return _binomial(sizes, values, confidence)
    error = float((values / mean).std(ddof=1)) / math.sqrt(len(values))
    t = float(special.stdtrit(len(values) - 1, (1 + confidence) / 2))
    # As in Wilson's interval, allow for outcomes too rare to have been drawn at all.
    unseen = t * t / 2 / float(sizes.sum())
    spread = math.exp(min(unseen + math.hypot(t * error, unseen), 700.0))
    mean = min(mean, 1.0)
    return mean, mean * error, mean / spread, mean * spread
