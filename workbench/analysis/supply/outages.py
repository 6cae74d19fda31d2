"""How bad the bad days are: the distribution of the demand that is cut off."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.supply.answer import Answer, provenance
from workbench.analysis.supply.exact import ExactSupply
from workbench.analysis.supply.grid import SAME, Grid, grid_of
from workbench.analysis.supply.methods import ADVICE, Method, Sample
from workbench.analysis.supply.question import Question, Sources, ask
from workbench.analysis.supply.repairs import Times
from workbench.engine.supply.simulation import Stakes
from workbench.model.amounts import Amount, require_amount
from workbench.model.errors import InputError, warn
from workbench.model.network import Network
from workbench.model.probability import Probability, with_complement
from workbench.model.problem import Floats
from workbench.model.results.step import Interval
from workbench.model.results.text import format_probability
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ADVICE = f"A smaller largest= or a coarser resolution= saves work, and {ADVICE}"
# A level such as 0.99 has lost some digits of its complement.
_TIE = 1e-9
_FEWEST_SEEN = 10
_STEPS_PER_EFFORT = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class OutageDistribution(Answer):
    """The distribution of the demand cut off, exact or simulated, as `method` says.

    `table` has a row for 0 and for each size that occurs, up to `largest`: its `probability`, and
    the `exceedance`, the probability of losing more. `beyond` is that of more than `largest`.

    Sizes are multiples of `resolution`. Rounding the demands to those moves no outage's size by
    more than `rounding_error`, and moves it on average by at most `mean_rounding_error`. `mean` is
    the expected demand cut off, with no rounding and no largest size.

    A simulation adds `interval` on the mean, and the columns `lower` and `upper` on the exceedance,
    and `probability_lower` and `probability_upper`.
    """

    table: pd.DataFrame = field(repr=False)
    mean: float
    interval: Interval | None
    largest: float | None
    beyond: float
    resolution: float
    rounding_error: float
    mean_rounding_error: float
    #: The part of the mean, on the grid, that is due to outages past `largest`.
    _mean_beyond: float = field(repr=False)

    _title = "Demand cut off"

    @property
    def pmf(self) -> pd.Series:
        """The probability of each size. They sum to 1, less `beyond`."""
        return self.table["probability"].copy()

    @property
    def exceedance(self) -> pd.Series:
        """The probability of losing more than each size, summed from the tail."""
        return self.table["exceedance"].copy()

    def at_least(self, size: float) -> float:
        """The probability of losing this much or more. A simulation warns if it seldom saw that."""
        size = require_amount("size", size) * (1 - SAME)
        if self.beyond and size > self._first_beyond():
            raise self._past_largest(f"A size of {size:g}")
        below = np.searchsorted(self.table.index, size)
        chance = float(self.table["exceedance"].iloc[below - 1]) if below else 1.0
        if size <= self.total_demand:
            self._warn_if_unseen(chance, f"a loss of {size:g}")
        return chance

    def quantile(self, level: float | Fraction) -> float:
        """The least size that is not exceeded with this probability, such as 0.999."""
        tail = with_complement("level", level)[1]
        rows = self.table[self.table["probability"] > 0]
        within = rows.index[rows["exceedance"] <= tail * (1 + _TIE)]
        if not len(within):
            raise self._past_largest(f"The quantile at {level}")
        self._warn_if_unseen(tail, f"the level {level}")
        return float(within[0])

    def expected_shortfall(self, level: float | Fraction) -> float:
        """The mean size in the worst cases that have the probability 1 - `level` in all."""
        least, tail = self.quantile(level), with_complement("level", level)[1]
        excess = np.maximum(self.table.index.to_numpy() - least, 0) @ self.pmf.to_numpy()
        excess += self._mean_beyond - least * self.beyond
        return least + float(excess) / tail if tail else least

    def plot(self, ax: Axes | None = None) -> Axes:
        """The exceedance curve, on logarithmic axes."""
        from workbench.plots.supply import plot_exceedance

        last = self._first_beyond() if self.beyond else None
        return plot_exceedance(self.table, last, self.unit, self._caption(), ax)

    def _warn_if_unseen(self, chance: float, what: str) -> None:
        if self.samples and chance * self.samples * (1 + _TIE) < _FEWEST_SEEN:
            warn(
                f"Fewer than {_FEWEST_SEEN} of the {self.samples:,} samples reach {what}, so the "
                "truth may be far larger. Ask for more samples=, or see the table's column 'upper'."
            )

    def _first_beyond(self) -> float:
        steps = math.floor((self.largest or 0) / self.resolution * (1 + SAME))
        return (steps + 1) * self.resolution

    def _past_largest(self, what: str) -> InputError:
        return InputError(
            f"{what} lies past largest={self.largest:g}. Ask again with a larger one."
        )

    def _rows(self) -> list[tuple[str, str]]:
        none, some = self.table.iloc[0][["probability", "exceedance"]]
        about = "about " * (not self.exact)
        rows = [
            ("Mean", self._amount(self.mean, self.interval)),
            ("Total demand", self._amount(self.total_demand)),
            ("Probability of any loss", about + format_probability(some, none)),
        ]
        least = _FEWEST_SEEN / self.samples if self.samples else 0.0
        for power in [k for k in range(2, 13, 2) if least <= 10.0**-k < some][:2]:
            level = 1 - Fraction(1, 10**power)
            with suppress(InputError):
                sizes = map(self._amount, (self.quantile(level), self.expected_shortfall(level)))
                text = about + "{} or more, and {} on average".format(*sizes)
                rows.append((f"The worst 1 in {10**power:,}", text))
        if self.largest is not None:
            more = f"Probability of more than {self._amount(self.largest)}"
            rows.append((more, about + format_probability(self.beyond)))
        return rows


def outage_distribution(
    G: nx.Graph,
    sources: Sources = None,
    p: Probability = None,
    demand: Amount | None = None,
    *,
    resolution: float | None = None,
    largest: float | None = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    mtbf: Amount | None = None,
    mttr: Amount | None = None,
    node_mtbf: Amount | None = None,
    node_mttr: Amount | None = None,
    risk_groups: RiskGroups = None,
    method: str = "auto",
    samples: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> OutageDistribution:
    """The distribution of the demand that has no working route from any working source.

    This is connectivity: there is no power flow, pressure, protection or switching time.
    `demand=1` counts nodes. Exact probabilities keep their digits down to about 1e-290.

    Each demand is rounded to a multiple of `resolution`, but never to 0. Left out, that is the
    demands' common divisor if it makes at most 20,000 steps, and else a round number that makes at
    most 5,000; either way, two steps for each node are allowed. Over a million are refused.
    Sizes over `largest` are not told apart, which saves work and allows a finer resolution. Other
    arguments are as in `wb.supply`.

    >>> import workbench as wb
    >>> o = wb.outage_distribution(wb.load("bridge"), [1], p=0.9, demand=1)
    >>> o.pmf.round(5).to_dict(), o.quantile(0.95)
    ({0: 0.88209, 1: 0.09801, 2: 0.0099, 3: 0.01}, 1.0)
    """
    how = Method(method, samples, confidence, seed, executor)
    with Budget(time_budget, memory_limit, task="The distribution", advice=_ADVICE) as budget:
        times = Times(mtbf, mttr, node_mtbf, node_mttr)
        question = ask(Network(G, risk_groups), sources, demand, p, q, node_p, node_q, times)
        grid, model = grid_of(question.demand, resolution, largest), question.model

        def exactly(plan: ExactSupply) -> tuple[Floats, float, Floats]:
            masses, excess = plan.distribution(grid.steps, grid.limit, budget)
            return masses, excess, plan.nodes(model.up, model.down, budget)[1]

        effort = 1 + grid.limit / _STEPS_PER_EFFORT
        sample, found = None, how.exactly(model, exactly, budget, effort)
        if found is None:
            sample, found = _simulated(question, grid, how, budget)
        counts, excess, cut_off = found
        table = _table(grid, counts, sample)
        beyond = float(table["exceedance"].iloc[-1])
        errors = grid.errors * ~question.safe
        worst = float(max(errors[errors > 0].sum(), abs(errors[errors < 0].sum())))
        usual = min(float(np.abs(errors) @ cut_off), worst)
        rounded = (
            f"Demands are rounded to steps of {grid.resolution:g}, which moves the size of an "
            f"outage by at most {worst:.3g}, and on average by at most {usual:.3g}."
        )
        return OutageDistribution(
            table=table, mean=math.fsum(question.demand * cut_off),
            interval=question.interval_of(sample, 0, question.demand) if sample else None,
            largest=None if largest is None else float(largest), beyond=beyond,
            resolution=grid.resolution, rounding_error=worst, mean_rounding_error=usual,
            _mean_beyond=grid.resolution * (grid.limit * beyond + excess),
            **provenance(question, sample, budget, rounded * bool(worst)),
        )  # fmt: skip


def _simulated(
    question: Question, grid: Grid, how: Method, budget: Budget
) -> tuple[Sample, tuple[Floats, float, Floats]]:
    """The counts of the sizes, the mean excess over the limit, and the nodes' unreliabilities."""
    always = int(grid.steps[question.unlinked].sum())
    shift, rates = min(always, grid.limit), np.zeros(len(question.model.up))
    stakes = Stakes(question.demand, question.demand, grid.steps, rates, grid.limit - shift + 1)
    sample = how.sample(question.model, stakes, budget)
    excess = sample.tally.totals[3, 0] / sample.count + always - shift
    cut_off = np.where(question.unlinked, 1.0, sample.tally.nodes / sample.count)
    return sample, (np.r_[np.zeros(shift), sample.tally.sizes], excess, cut_off)


def _table(grid: Grid, masses: Floats, sample: Sample | None) -> pd.DataFrame:
    import pandas as pd

    steps = np.union1d(0, np.flatnonzero(masses[:-1]))
    above = masses[::-1].cumsum()[::-1][steps + 1]
    columns: dict[str, Any]
    if sample is None:
        columns = {"probability": np.minimum(masses[steps], 1), "exceedance": np.minimum(above, 1)}
    else:
        names = (
            "probability",
            "probability_lower",
            "probability_upper",
            "exceedance",
            "lower",
            "upper",
        )
        columns = dict(
            zip(names, (*sample.share(masses[steps]), *sample.share(above)), strict=True)
        )
    return pd.DataFrame(columns, pd.Index(grid.sizes(steps), name="size"))
