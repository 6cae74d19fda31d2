"""What to draw for a failure model: the sampler that suits it, and the part that needs none."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from workbench.engine.reduction.cases import Cases
from workbench.engine.reduction.reductions import CERTAIN, Chance, in_series
from workbench.engine.sampling.arc_sampling import Arcs, as_arcs
from workbench.engine.sampling.growth import Guide, grown
from workbench.engine.sampling.repair_process import Population
from workbench.engine.sampling.splitting import irreducible_part, split, start_of
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

#: Takes a number of samples, random numbers and a budget. Returns unbiased estimates of the chances
#: of working and of failing, of which the smaller keeps its digits.
Draw: TypeAlias = Callable[[int, np.random.Generator, Budget], Chance]

_CRUDE_ARCS, _SPLITTING_ARCS, _GROWTH_ARCS = 1_000_000, 60_000, 3_000_000  # in a batch
_POPULATIONS, _SECONDS_FOR_FULL_POPULATIONS = (64, 4000), 20.0
_BYTES_PER_COMPONENT = 250
_PILOT_SAMPLES = 128
_CASES_PER_BATCH = 24
_MOST_PILOTS, _PILOT_COMPONENTS = 500, 500_000


class Sampler(NamedTuple):
    """The network `works` or `fails` with these chances for certain. The `rest` is for `draw`.

    `batch` samples make a good call. If `counted`, a call gives shares of independent trials.
    """

    works: float
    fails: float
    rest: float = 0.0
    draw: Draw | None = None
    batch: int = 1
    counted: bool = False


def crude_sampler(model: FailureModel, budget: Budget) -> Sampler:
    """Draws states, and counts the failed ones."""
    budget.reserve(_BYTES_PER_COMPONENT * len(model.up))
    cases = Cases(model)
    arcs = as_arcs(cases.spared.problem, cases.spared.risks)
    arcs.failures(0, np.zeros(1, np.uint64))  # Compile.
    draw = partial(_count_cases, cases) if model.exclusive else partial(_count, arcs)
    return Sampler(0.0, 0.0, 1.0, draw, max(1, _CRUDE_ARCS // arcs.size), counted=True)


def splitting_sampler(model: FailureModel, budget: Budget) -> Sampler:
    """Accurate however rare failure is, or success."""
    budget.reserve(_BYTES_PER_COMPONENT * (len(model.up) + _SPLITTING_ARCS))
    if not model.exclusive:
        return _independent(model, budget)
    cases = Cases(model)
    if len(cases) > _CASES_PER_BATCH:
        batch = max(_independent(cases[0], budget, reduce=False).batch, 4 * _CASES_PER_BATCH)
        return Sampler(
            0.0, 0.0, 1.0, partial(_some_cases, cases, _piloted_shares(cases, budget)), batch
        )
    parts = [_independent(cases[case], budget) for case in range(len(cases))]
    works, fails, rests = cases.chances * np.array([part[:3] for part in parts]).T
    drawn = [(rest / rests.sum(), part) for rest, part in zip(rests, parts, strict=True) if rest]
    batch = sum(part.batch for _, part in drawn)
    return Sampler(works.sum(), fails.sum(), rests.sum(), partial(_all_cases, drawn), batch)


def _independent(model: FailureModel, budget: Budget, reduce: bool = True) -> Sampler:
    problem, factor = model.problem, CERTAIN
    if reduce and not model.has_groups:
        problem, factor = irreducible_part(problem, budget)
    arcs = as_arcs(problem, model.risks)
    own = math.exp(arcs.log_terminals_up), -math.expm1(arcs.log_terminals_up)
    rest, fails = factor = in_series(factor, own)
    start = start_of(arcs)
    if not isinstance(start, Population):
        return Sampler(*in_series(factor, start))
    if 2 * arcs.failures(_PILOT_SAMPLES, np.zeros(1, np.uint64), terminals=False) < _PILOT_SAMPLES:
        return Sampler(0.0, fails, rest, partial(_split, start), _SPLITTING_ARCS // arcs.size or 1)
    guide = Guide.of(arcs)
    if reduce:
        grown(guide, 1, np.random.default_rng(0), budget)  # Compile.
    return Sampler(0.0, fails, rest, partial(_grow, guide), population_for(arcs, budget))


def population_for(arcs: Arcs, budget: Budget) -> int:
    """How many networks to grow side by side. More are better, but many batches must fit."""
    share = min(budget.seconds / _SECONDS_FOR_FULL_POPULATIONS, 1.0)
    return int(np.clip(share * _GROWTH_ARCS / arcs.size, *_POPULATIONS))


def _split(start: Population, samples: int, rng: np.random.Generator, budget: Budget) -> Chance:
    fails = split(start, samples, rng, budget)
    return 1.0 - fails, fails


def _grow(guide: Guide, samples: int, rng: np.random.Generator, budget: Budget) -> Chance:
    loss = grown(guide, samples, rng, budget)[0]
    return math.exp(-loss), -math.expm1(-loss)


def _count(arcs: Arcs, samples: int, rng: np.random.Generator, budget: Budget) -> Chance:
    budget.check()
    failed = arcs.failures(samples, rng.integers(2**64, size=1, dtype=np.uint64))
    return (samples - failed) / samples, failed / samples


def _count_cases(cases: Cases, samples: int, rng: np.random.Generator, budget: Budget) -> Chance:
    counts, total = rng.multinomial(samples, cases.chances / cases.chances.sum()), np.zeros(2)
    for case in np.flatnonzero(counts).tolist():
        model, count = cases[case], int(counts[case])
        total += count * np.array(_count(as_arcs(model.problem, model.risks), count, rng, budget))
    return total[0] / samples, total[1] / samples


def _all_cases(
    parts: list[tuple[float, Sampler]], samples: int, rng: np.random.Generator, budget: Budget
) -> Chance:
    shares, total = _shares(np.array([chance for chance, _ in parts])), np.zeros(2)
    for (chance, part), share in zip(parts, shares, strict=True):
        assert part.draw is not None
        total += chance * np.array(part.draw(math.ceil(share * samples), rng, budget))
    return total[0], total[1]


def _some_cases(
    cases: Cases, shares: Floats, samples: int, rng: np.random.Generator, budget: Budget
) -> Chance:
    """A systematic sample of the cases, each weighted by its chance of being picked."""
    expected, total = _CASES_PER_BATCH * shares, np.zeros(2)
    order = rng.permutation(len(cases))
    picks = np.diff((rng.random() + expected[order].cumsum()).astype(np.int64), prepend=0)
    for case, times in zip(order[picks > 0].tolist(), picks[picks > 0].tolist(), strict=True):
        found = _one_case(cases[case], math.ceil(times * samples / _CASES_PER_BATCH), rng, budget)
        total += cases.chances[case] / min(expected[case], 1.0) * found
    return total[0], total[1]


def _one_case(
    model: FailureModel, samples: int, rng: np.random.Generator, budget: Budget
) -> Floats:
    part = _independent(model, budget, reduce=False)
    drawn = part.draw(samples, rng, budget) if part.draw else (0.0, 0.0)
    return np.array(part[:2]) + part.rest * np.array(drawn)


def _piloted_shares(cases: Cases, budget: Budget) -> Floats:
    """Half of the samples go by what a glance at the likeliest cases says that each contributes."""
    rng, seen = np.random.default_rng(0), []
    for case in range(min(len(cases), _MOST_PILOTS, _PILOT_COMPONENTS // len(cases.spared.up) + 1)):
        seen.append(_one_case(cases[case], 4, rng, budget))
        if budget.elapsed - budget.compile_seconds > budget.seconds / 4:
            break
    glances, tried = np.array(seen), len(seen)
    smaller = glances[:, (cases.chances[:tried] @ glances).argmin()].clip(0.0, 1.0)
    parts = cases.chances * np.append(smaller, np.full(len(cases) - tried, smaller.mean()))
    shares = _shares(cases.chances)
    return (shares + parts / parts.sum()) / 2 if parts.any() else shares


def _shares(chances: Floats) -> Floats:
    """Of the samples. A rare case may cause most failures, so it gets more than its chance."""
    return (chances / chances.sum() + 1 / len(chances)) / 2
