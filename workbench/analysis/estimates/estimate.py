"""Monte Carlo estimates of the reliability and the unreliability, with a confidence interval."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from workbench.analysis.common.executors import (
    Allowance,
    completed,
    random_stream,
    require_executor,
    require_seed,
)
from workbench.analysis.common.seeded_curves import require_confidence
from workbench.analysis.estimates.result import Estimate, doubt_about
from workbench.analysis.service.request import threshold_question
from workbench.analysis.service.weights import Weight
from workbench.engine.sampling.intervals import Mean, both_means, is_skewed
from workbench.engine.sampling.samplers import Draw, Sampler, crude_sampler, splitting_sampler
from workbench.engine.service.question import Question
from workbench.engine.service.sampling import Strata
from workbench.model.errors import (
    InputError,
    OutOfTime,
    WorkbenchWarning,
    require_choice,
    require_count,
)
from workbench.model.failures import FailureModel
from workbench.model.network import Network, Terminals
from workbench.model.probability import Chance, Probability
from workbench.model.problem import Floats
from workbench.model.results.step import Interval
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

__all__ = ["Estimate", "doubt_about", "estimate"]

METHODS = ("auto", "splitting", "crude")

_DEFAULT_SAMPLES = 100_000
_DEFAULT_SECONDS = 10.0
# The interval of splitting rests on the scatter between independent batches.
_BATCHES_WANTED, _FEWEST_BATCHES = 32, 5
_BATCHES_PER_REMOTE_TASK = 8
_TRACE_ROWS = 60
_TRACE = (
    "samples",
    "unreliability",
    "lower",
    "upper",
    "reliability",
    "reliability_lower",
    "reliability_upper",
)
_ROUND_OFF = 1e-12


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
    max_distance: float | None = None,
    weight: Weight = "length",
    min_flow: float | None = None,
    capacity: Weight = "capacity",
    samples: int | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Estimate:
    """Estimate the probabilities that the terminals are connected and are not, without bias.

    Sampling stops after `samples` or at `time_budget`, whichever comes first; with neither, after
    100,000 samples or 10 s. With `seed` and `samples` alone, every `executor` gives one result.

    "splitting", the default, stays accurate however rare failure is, or success. It repairs the
    links one by one and copies the networks that stay broken; or, if most fail, it grows networks
    that work and copies the likeliest. It warns where its interval is in doubt. "crude" draws
    states and counts the failed ones, with the exact interval of Clopper and Pearson.

    With `max_distance` or `min_flow`, the question is that of `distance_bounds` or `flow_bounds`
    for two terminals, and `weight` and `capacity` are as there. The method is then "stratified":
    it samples only what a short search for bounds leaves undecided, and its interval is exact.

    >>> import networkx as nx, workbench as wb
    >>> e = wb.estimate(nx.dodecahedral_graph(), [0, 15], q=1e-6, samples=20_000, seed=0)
    >>> f"{e.unreliability:.0e}", e.relative_error < 0.03
    ('2e-18', True)
    >>> f"{wb.estimate(wb.grid_network(8), p=0.4, samples=10_000, seed=0).reliability:.0e}"
    '3e-08'

    The repair process is that of Elperin, Gertsbakh and Lomonosov (IEEE Trans. Reliability, 1991);
    Murray, Cancela and Rubino split it (IIE Transactions, 2013).
    """
    import pandas as pd

    require_choice("method", method, METHODS)
    on_service = max_distance is not None or min_flow is not None
    if on_service and method == "splitting":
        raise InputError('method="splitting" takes no max_distance or min_flow. Use "auto".')
    if method == "auto":
        method = "stratified" if on_service else "splitting"
    confidence = require_confidence(confidence)
    if samples is not None:
        samples = require_count("samples", samples, _FEWEST_BATCHES if method == "splitting" else 1)
    elif time_budget is None:
        samples, time_budget = _DEFAULT_SAMPLES, _DEFAULT_SECONDS
    elif time_budget == math.inf:
        raise InputError("With an infinite time_budget, give samples.")
    seed, executor = require_seed(seed), require_executor(executor)
    network = Network(G, risk_groups)
    model = network.model(terminals, p, q, node_p, node_q)
    asked = threshold_question(network, model, max_distance, weight, min_flow, capacity)
    with Budget(time_budget, memory_limit, task="Sampling", advice="Allow it more.") as budget:
        sampler = _prepared(model, asked[1] if asked else None, method, budget)
        batches = np.array([[samples or 1, 0.0, 0.0]])
        if sampler.rest and sampler.draw:
            batches = _sample(sampler.draw, sampler.batch, samples, seed, executor, budget)

    ends = np.geomspace(min(_FEWEST_BATCHES, len(batches)), len(batches), _TRACE_ROWS)
    rows = []
    for end in np.unique(ends.round()).astype(int):
        works, fails = _means(sampler, batches[:end], confidence)
        count = int(batches[:end, 0].sum())
        rows.append((count, fails.value, *fails[2:], works.value, *works[2:]))
    result = Estimate(
        reliability=works.value,
        unreliability=fails.value,
        interval=Interval(fails.lower, fails.upper),
        confidence=confidence,
        standard_error=fails.error,
        relative_error=_relative_error(fails),
        samples=count,
        seed=seed,
        method=method,
        seconds=budget.elapsed,
        trace=pd.DataFrame(rows, columns=_TRACE),
        reliability_interval=Interval(works.lower, works.upper),
        reliability_relative_error=_relative_error(works),
        _is_skewed=is_skewed(batches[:, 1]),
    )
    if asked is not None:
        subject, question = asked
        requirement = f"{subject.title}, {subject.requirement(question.threshold)}"
        result = replace(result, requirement=requirement, note=subject.note)
    if doubt := doubt_about(result):
        warnings.warn(doubt, WorkbenchWarning, stacklevel=2)
    return result


def _prepared(
    model: FailureModel, question: Question | None, method: str, budget: Budget
) -> Sampler:
    """This compiles the kernels, and the budget gets that time back."""
    allowed = budget.seconds
    while True:
        try:
            if question is None:
                return (crude_sampler if method == "crude" else splitting_sampler)(model, budget)
            strata = Strata.of(question, budget, decompose=method != "crude")
            proved = strata.met, strata.unmet, strata.undecided
            return Sampler(*proved, partial(_met_or_not, strata), strata.batch, counted=True)
        except OutOfTime:
            if budget.elapsed - budget.compile_seconds > allowed:
                raise
        finally:
            budget.seconds = allowed + budget.compile_seconds


def _met_or_not(strata: Strata, samples: int, rng: np.random.Generator, budget: Budget) -> Chance:
    unmet = strata(samples, rng, budget)
    return 1.0 - unmet, unmet


def _means(sampler: Sampler, batches: Floats, confidence: float) -> tuple[Mean, Mean]:
    """Of working and of failing, with the part that was settled without sampling."""
    drawn = Mean(0.0, 0.0, 0.0, 0.0), Mean(0.0, 0.0, 0.0, 0.0)
    if sampler.rest:
        drawn = both_means(batches[:, 0], batches[:, 1:], sampler.counted, confidence)

    def whole(settled: float, part: Mean) -> Mean:
        value, error, lower, upper = part.scaled(sampler.rest, settled)
        # Where all samples agree, only the interval shows that there is an error.
        error = error or (upper - lower) / 2
        return Mean(value, error, lower * (1 - _ROUND_OFF), min(upper * (1 + _ROUND_OFF), 1.0))

    return whole(sampler.works, drawn[0]), whole(sampler.fails, drawn[1])


def _relative_error(mean: Mean) -> float:
    return mean.error / mean.value if mean.value else math.inf if mean.upper else 0.0


def _batch_sizes(size: int, samples: int | None) -> Iterator[int]:
    if samples is None:
        return itertools.repeat(size)
    count = min(samples, max(_BATCHES_WANTED, -(-samples // size)))
    return ((samples + k) // count for k in range(count))


def _run(
    draw: Draw, seed: int, batches: list[tuple[int, int]], allowance: Allowance
) -> list[tuple[int, float, float]]:
    budget = allowance.budget()
    return [(size, *draw(size, random_stream(seed, k), budget)) for k, size in batches]


def _sample(
    draw: Draw,
    size: int,
    samples: int | None,
    seed: int,
    executor: Executor | None,
    budget: Budget,
) -> Floats:
    """In a fixed order, a row for each batch that finished in time: its size and its estimates."""
    batches = enumerate(_batch_sizes(size, samples))
    done: dict[int, list[tuple[int, float, float]]] = {-1: []}
    taken = 0
    try:
        # The first few run here, so that there is an answer even if the workers are slow to start.
        for batch in itertools.islice(batches, _FEWEST_BATCHES):
            done[-1] += _run(draw, seed, [batch], Allowance(budget, None))
        share = 1 if executor is None else _BATCHES_PER_REMOTE_TASK
        allowance = Allowance(budget, executor)
        groups = iter(lambda: list(itertools.islice(batches, share)), [])
        tasks = (partial(_run, draw, seed, group, allowance) for group in groups)
        with closing(completed(tasks, executor, budget)) as results:
            for index, result in results:
                done[index] = result
                taken += sum(count for count, *_ in result)
                budget.progress(max(taken / (samples or math.inf), budget.elapsed / budget.seconds))
    except OutOfTime:
        if len(done[-1]) < _FEWEST_BATCHES:
            raise
    return np.array([batch for index in sorted(done) for batch in done[index]])
