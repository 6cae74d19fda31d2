"""The life of a network whose components are not repaired."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.explaining.lifetimes.ageing import Ageing
from workbench.analysis.explaining.lifetimes.quadrature import area
from workbench.analysis.explaining.probability_sets import outcome_columns
from workbench.analysis.explaining.structure import Structure
from workbench.model.errors import InputError
from workbench.model.network import Network, Terminals
from workbench.model.problem import Floats
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

TASK = "The lifetime"
ADVICE = "wb.bounds and wb.estimate give the reliability at one time, from the probabilities then."

_END_OF_CURVE = 0.005


@dataclass(frozen=True, eq=False)
class Lifetime(Result):
    """R(t), and its integral `mttf`: the mean time to failure, in the time unit of the input."""

    mttf: float
    method: str
    seconds: float
    _structure: Structure = field(repr=False)
    _ageing: Ageing = field(repr=False)
    _derived = ("curve",)

    def reliability(self, t: Any) -> Any:
        """The probability of still working at a time, or at each of an array of times."""
        return self._at(t, "reliability")

    def unreliability(self, t: Any) -> Any:
        """The probability of having failed by then, summed directly."""
        return self._at(t, "unreliability")

    def curve(self, t: Any = None) -> pd.DataFrame:
        """A table over these times, or else over 201 times that cover nearly all failures."""
        import pandas as pd

        with Budget(task=TASK, advice=ADVICE) as budget:
            times = np.linspace(0, self._horizon(budget), 201) if t is None else _times(t).ravel()
            return pd.DataFrame(
                {"t": times, **_outcomes(self._structure, self._ageing, times, budget)}
            )

    def plot(self, ax: Axes | None = None, t: Any = None) -> Axes:
        """The curve R(t), with the mean time to failure marked."""
        from workbench.plots.explanations import plot_survival

        return plot_survival(self.curve(t), self.mttf, ax)

    def _at(self, t: Any, column: str) -> Any:
        times = _times(t)
        with Budget(task=TASK, advice=ADVICE) as budget:
            values = _outcomes(self._structure, self._ageing, times.ravel(), budget)[column]
        return values.reshape(times.shape) if times.ndim else float(values[0])

    def _horizon(self, budget: Budget) -> float:
        """A time by which nearly all of the reliability that will be lost is lost."""
        start, end = self.reliability([0.0, math.inf])
        if start <= end:
            return 1.0

        def bracket(times: Floats) -> Floats:
            left = _outcomes(self._structure, self._ageing, times, budget)["reliability"] - end
            past = np.count_nonzero(left > _END_OF_CURVE * (start - end))
            return times[np.clip([past - 1, past], 0, len(times) - 1)]

        before, after = bracket(self._ageing.grid(budget))
        return float(bracket(np.geomspace(before, after, 16))[1])

    def _repr_html_(self) -> str:
        rows = [
            ("Mean time to failure", f"{self.mttf:.9g}" if self.mttf < math.inf else "infinite"),
            ("Computed in", f"{self.seconds:.3g} s"),
        ]
        return html_summary("Lifetime", rows, "In the time unit of the rates or distributions.")


def lifetime(
    G: nx.Graph,
    terminals: Terminals = None,
    rate: Any = None,
    *,
    distribution: Any = None,
    node_rate: Any = None,
    node_distribution: Any = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Lifetime:
    """The reliability over time and the mean time to failure, with no repairs.

    `rate` is a constant failure rate and `distribution` a scipy.stats lifetime. Either is one value
    for all links, an attribute's name or a mapping by link; the last two may mix both kinds.
    Nodes are alike, and never fail if left out. The attributes "p" and "q" play no part.
    A risk group strikes by its own `rate` or `distribution`. One that has only a probability has
    struck from the start, or never does.

    >>> import workbench as wb
    >>> life = wb.lifetime(wb.load("bridge"), [1, 4], rate=0.001)
    >>> round(life.mttf, 3), round(life.reliability(100), 5)
    (783.333, 0.97385)

    Reference: Rausand and Høyland (2004), System Reliability Theory, chapter 4.
    """
    with Budget(time_budget, memory_limit, task=TASK, advice=ADVICE) as budget:
        network = Network(G, risk_groups)
        model = network.shape(terminals)
        ageing = Ageing(network, rate, distribution, node_rate, node_distribution)
        model = replace(model, fallible=model.fallible | ageing.mortal)
        return lifetime_of(Structure.planned(network, model, budget), ageing, budget)


def lifetime_of(structure: Structure, ageing: Ageing, budget: Budget) -> Lifetime:
    """The lifetime on a structure that is planned already."""
    structure.require_covered(ageing.mortal, "no node_rate or node_distribution")
    ageing_nodes = replace(structure.model, fallible=ageing.mortal)
    structure.network.warn_of_perfect_nodes(ageing_nodes, "node_rate or node_distribution")

    def survival(times: Floats) -> Floats:
        return _outcomes(structure, ageing, times, budget)["reliability"]

    lasts_for_ever = survival(np.array([np.inf]))[0] > 0
    mttf = math.inf if lasts_for_ever else area(survival, ageing.grid(budget), budget)
    return Lifetime(mttf, structure.method, budget.elapsed, structure, ageing)


def _outcomes(
    structure: Structure, ageing: Ageing, times: Floats, budget: Budget
) -> dict[str, Floats]:
    return outcome_columns(
        *structure.outcomes(lambda chosen: ageing.at(times[chosen], budget), len(times), budget)
    )


def _times(t: Any) -> Floats:
    try:
        times = np.asarray(t, dtype=np.float64)
    except (TypeError, ValueError):
        times = np.array(np.nan)
    if not (times >= 0).all():
        raise InputError(f"t must be a time, 0 or more, or an array of such, not {t!r}.")
    return times
