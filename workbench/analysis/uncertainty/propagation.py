"""How sure is the answer, if the probabilities are not?"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.executors import random_stream, require_seed
from workbench.analysis.planning.cells import require_flag
from workbench.analysis.planning.objective import Objective, Plan
from workbench.analysis.uncertainty.component_types import types_of
from workbench.analysis.uncertainty.laws import Input, group_inputs, separated
from workbench.model.errors import InputError, require_count, warn
from workbench.model.network import Network, Terminals
from workbench.model.probability import require_probability
from workbench.model.problem import Floats
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ADVICE = "Ask for fewer draws=, or give wb.bounds the best and the worst probabilities."
_HIGHEST_DEGREE = 10
_DRAWS_PER_TERM = 20
_DRAWS_PER_INPUT = 5
_MOST_FITTED = 500_000  # a fit cannot be interrupted
_FITTING_ROUNDS = 4
_ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Result):
    """`samples` holds the exact unreliability, or expected demand unserved, for each draw.

    `inputs` has a row for each quantity that is drawn, by its `share` of the samples' variance,
    largest first: the part that knowing it would remove, on average. That is its first-order Sobol
    index, estimated from the same draws. What the shares leave of 1 is due to inputs together.
    """

    objective: str
    samples: Floats
    inputs: pd.DataFrame
    seed: int
    seconds: float
    _title: str
    _derived = ("mean", "std", "standard_error", "interval", "most_influential")

    @property
    def mean(self) -> float:
        return float(self.samples.mean())

    @property
    def std(self) -> float:
        """The spread that the uncertain inputs cause. More draws do not lessen it."""
        scale = self.samples.max() or 1.0
        return float(scale * (self.samples / scale).std(ddof=1))

    @property
    def standard_error(self) -> float:
        """That of `mean`, from taking only so many draws."""
        return self.std / math.sqrt(len(self.samples))

    @property
    def most_influential(self) -> str | None:
        """The input that explains most of the spread, if there is any."""
        return self.inputs.index[0] if self.inputs["share"].iloc[0] else None

    def quantile(self, level: float) -> float:
        """The loss that this share of the draws stay under."""
        return float(np.quantile(self.samples, require_probability("level", level)))

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The range of this share of the draws, with as many above it as below."""
        level = require_probability("level", level)
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def plot(self, ax: Axes | None = None) -> Axes:
        """A histogram of the samples, with their mean and their 90% interval."""
        from workbench.plots.uncertainty import plot_samples

        return plot_samples(self.samples, self.mean, self.interval(), self._title, ax)

    def plot_inputs(self, ax: Axes | None = None) -> Axes:
        """The inputs that explain most of the spread, as bars."""
        from workbench.plots.hazards import plot_shares

        return plot_shares(self.inputs["share"], f"{self._title}: share of its variance", ax)

    def __repr__(self) -> str:
        low, high = self.interval()
        return f"<Uncertainty: mean {self.mean:.3g}, 90% of the draws in {low:.3g} to {high:.3g}>"

    def _repr_html_(self) -> str:
        rows = [
            ("Mean", f"{self.mean:.4g} ± {self.standard_error:.2g} (standard error)"),
            ("Median", f"{self.quantile(0.5):.3g}"),
            ("90% of the draws", "{:.3g} to {:.3g}".format(*self.interval())),
            ("Draws", f"{len(self.samples):,} (seed {self.seed}), each solved exactly"),
            ("Inputs", f"{len(self.inputs):,}"),
        ]
        if self.most_influential is not None:
            share = self.inputs["share"].iloc[0]
            rows.append(("Explains most", f"{self.most_influential}, {share:.0%} of the variance"))
        return html_summary(f"{self._title}, with uncertain data", rows)


def uncertainty(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Any = None,
    *,
    q: Any = None,
    node_p: Any = None,
    node_q: Any = None,
    group_q: Mapping[str, Any] | None = None,
    types: Any = None,
    node_types: Any = None,
    shared: bool = True,
    draws: int = 10_000,
    seed: int | None = None,
    objective: str = "reliability",
    sources: Iterable[Any] | None = None,
    demand: Any = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Uncertainty:
    """The distribution of the unreliability, and which input explains most of its spread.

    Parameters
    ----------
    p, q, node_p, node_q
        As in `wb.reliability`, but a law of scipy.stats on [0, 1] may stand for any number. One law
        for all makes them one class. A law in a mapping or an attribute is drawn for that component
        alone.
    group_q
        Laws for the q of risk groups, by name.
    types, node_types
        An attribute's name, or a mapping from links (or nodes) to their types. Each type is then a
        class, and a mapping in p or q is by type.
    shared
        If True, all of a class have the same unknown probability, and get one draw. If False, each
        gets its own, and their errors largely cancel.

    `objective`, `sources` and `demand` are as in `wb.design`.

    Examples
    --------
    >>> import scipy.stats, workbench as wb
    >>> law = scipy.stats.beta(2, 198)
    >>> u = wb.uncertainty(wb.load("bridge"), [1, 4], q=law, shared=False, seed=0)
    >>> round(u.mean, 4), sorted(u.inputs.index[:2])
    (0.0003, ['e2', 'e4'])
    """
    seed, draws = require_seed(seed), require_count("draws", draws, minimum=2)
    require_flag("shared", shared)
    with Budget(time_budget, memory_limit, task="The uncertainty", advice=_ADVICE) as budget:
        network, fixed, inputs = Network(G, risk_groups), [], []
        for components, first, prefix, pair, classes in (
            (network.links, 0, "", (p, q), types),
            (network.nodes, len(network.links), "node_", (node_p, node_q), node_types),
        ):
            classes = types_of(components, f"{prefix}types", classes)
            for letter, given in zip("pq", pair, strict=True):
                rest, own = separated(components, first, prefix + letter, given, classes, shared)
                fixed.append(rest)
                inputs += own
        goal = Objective.of(network, objective, terminals, sources, demand, *fixed)
        if not (inputs := inputs + group_inputs(network, group_q)):
            raise InputError(
                "Nothing is uncertain. Give a law, such as q=scipy.stats.beta(2, 198)."
            )
        budget.reserve(8 * draws * (2 * len(inputs) + 4 * _HIGHEST_DEGREE))
        plan = Plan(goal, budget, draws)
        drawn = np.empty((len(inputs), draws))
        for i, one in enumerate(inputs):
            budget.check()
            drawn[i] = one.draw(draws, random_stream(seed, i))
        samples = _losses(goal, plan, inputs, drawn, budget)
        table = pd.DataFrame(
            {
                "argument": [one.argument for one in inputs],
                "components": [len(one.components) for one in inputs],
                "mean": drawn.mean(axis=1),
                "std": drawn.std(axis=1, ddof=1),
                "share": _shares(inputs, drawn, samples, budget),
            },
            pd.Index([one.name for one in inputs], name="input"),
        ).sort_values("share", ascending=False, kind="stable")
        return Uncertainty(objective, samples, table, seed, budget.elapsed, goal.title)


def _losses(
    goal: Objective, plan: Plan, inputs: list[Input], drawn: Floats, budget: Budget
) -> Floats:
    components = [c for one in inputs for c in one.components]
    rows = np.repeat(np.arange(len(inputs)), [len(one.components) for one in inputs])
    is_up = np.array([one.argument.endswith("p") for one in inputs])[rows, None]

    def take(part: slice) -> tuple[Floats, Floats]:
        values = drawn[rows, part]
        up, down = goal.columns(values.shape[1])
        up[components] = np.where(is_up, values, 1 - values)
        down[components] = np.where(is_up, 1 - values, values)
        return up, down

    return plan.outcomes(take, drawn.shape[1], budget)[0]


def _shares(inputs: list[Input], drawn: Floats, samples: Floats, budget: Budget) -> Floats:
    """The variance of each term of a sum of one polynomial for each input, fitted to the samples.

    Given one input, the mean loss is a polynomial in it, of no higher degree than it has
    components. Fitting all in turn keeps the others' effects out of each one's noise.
    """
    drawn, samples = drawn[:, :_MOST_FITTED], samples[:_MOST_FITTED]
    if np.ptp(samples) <= _ROUND_OFF * samples.max():
        return np.zeros(len(inputs))
    if len(samples) < (enough := _DRAWS_PER_INPUT * len(inputs)) and len(inputs) > 1:
        warn(
            f"{len(samples):,} draws are too few to tell {len(inputs):,} inputs apart, so their "
            f"shares are largely noise. Give draws={enough} or more."
        )
    rest = (samples - samples.mean()) / np.ptp(samples)
    whole, terms = rest @ rest, np.zeros_like(drawn)
    most = min(_HIGHEST_DEGREE, max(1, len(samples) // _DRAWS_PER_TERM))
    for _ in range(_FITTING_ROUNDS):
        for one, values, term in zip(inputs, drawn, terms, strict=True):
            budget.check()
            rest += term
            term[:] = _fitted(values, rest, min(len(one.components), most))
            rest -= term
    return np.minimum(np.einsum("ij,ij->i", terms, terms) / whole, 1.0)


def _fitted(x: Floats, y: Floats, degree: int) -> Floats:
    """The polynomial in x with a mean of 0 that is nearest to y."""
    if not np.ptp(x):
        return np.zeros(len(x))
    x = 2 * (x - x.min()) / np.ptp(x) - 1
    if degree == 1:
        x -= x.mean()
        return x * (x @ y / (x @ x))
    basis = np.polynomial.chebyshev.chebvander(x, degree)[:, 1:]
    basis -= basis.mean(axis=0)
    return np.asarray(basis @ np.linalg.lstsq(basis, y)[0])
