"""How often the terminals lose each other, and for how long, when components are repaired."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from workbench.analysis.explaining.importance import importance_table
from workbench.analysis.explaining.structure import Structure
from workbench.analysis.supply.repairs import Times, repairable
from workbench.model.amounts import Amount
from workbench.model.network import Network, Terminals
from workbench.model.results.result import Result
from workbench.model.results.text import format_probability, html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_NOTE = (
    "This is connectivity in the long run, with independent repairs: there is no power flow, "
    "pressure, protection or switching time. Times are in the unit of the MTBF and the MTTR."
)
_ADVICE = "For two terminals, wb.supply can simulate it, with the first as the source."


@dataclass(frozen=True, eq=False)
class FailureFrequency(Result):
    """`frequency` is the number of the network's failures in a unit of time, in the long run.

    `components` has a row for all that can fail, indexed as in `wb.importance`: its `name`, `kind`,
    `q` and `birnbaum`; its own failures in a unit of time, `rate`; the `frequency` of those that
    bring the network down; and their `share` of all.
    """

    frequency: float
    mean_up_time: float
    mean_down_time: float
    availability: float
    unavailability: float
    components: pd.DataFrame = field(repr=False)
    note: str = field(repr=False)
    seconds: float

    def __float__(self) -> float:
        return self.frequency

    def plot(self, ax: Axes | None = None) -> Axes:
        """The components whose failures most often bring the network down."""
        from workbench.plots.explanations import plot_importance
        from workbench.plots.service import annotate

        ax = plot_importance(self.components, "share", terminals=True, ax=ax)
        return annotate(ax, "", "Exact. Connectivity only.")

    def _repr_html_(self) -> str:
        rows = [
            ("Failures in a unit of time", f"{self.frequency:.6g}"),
            ("Mean up time", f"{self.mean_up_time:.6g}"),
            ("Mean down time", f"{self.mean_down_time:.6g}"),
            ("Availability", format_probability(self.availability, self.unavailability)),
        ]
        if self.frequency:
            most = self.components.nlargest(3, "share").query("share > 0")
            shares = (f"{row.name} ({row.share:.1%})" for row in most.itertuples())
            rows.append(("Most often the last to fail", ", ".join(shares)))
        return html_summary("Failure frequency", rows, self.note)


def failure_frequency(
    G: nx.Graph,
    terminals: Terminals = None,
    mtbf: Amount = "mtbf",
    mttr: Amount = "mttr",
    *,
    node_mtbf: Amount | None = None,
    node_mttr: Amount | None = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> FailureFrequency:
    """How often the terminals lose each other, and their mean up and down times, exactly.

    `mtbf` is a link's mean time up between failures, and `mttr` its mean time to repair, in one
    unit: each a number, an attribute's name or a mapping. Nodes have theirs from `node_mtbf` and
    `node_mttr` or from their own attributes, and risk groups from their fields. Only the means
    matter, not the distributions. Whatever has a probability and no times, as the groups of a
    `OneOf` do, is taken as a state that lasts, with a warning.

    A component fails 1 / (MTBF + MTTR) times in a unit of time, and its Birnbaum importance is the
    chance that the network fails with it.

    >>> import workbench as wb
    >>> f = wb.failure_frequency(wb.load("bridge/undirected"), [1, 4], mtbf=1, mttr=1 / 9)
    >>> round(f.frequency, 6), round(f.mean_down_time, 7)
    (0.3969, 0.0542202)
    """
    with Budget(time_budget, memory_limit, task="The failure frequency", advice=_ADVICE) as budget:
        network = Network(G, risk_groups)
        model, rates, _ = repairable(network, terminals, Times(mtbf, mttr, node_mtbf, node_mttr))
        assert rates is not None
        structure = Structure.planned(network, model, budget)
        table = importance_table(structure, model.up, model.down, "risk", budget)
        table = table[["name", "kind", "terminal", "q", "birnbaum"]]
        table = table.assign(rate=rates[structure.components])[model.fallible[structure.components]]
        table["frequency"] = table["rate"] * table["birnbaum"]
        frequency = math.fsum(table["frequency"])
        up, down = structure.chance(model.up, model.down, budget)
        with np.errstate(divide="ignore", invalid="ignore"):
            table["share"] = table["frequency"] / frequency
            up_time, down_time = np.divide((up, down), frequency).tolist()
        times = up_time if up else 0.0, down_time if down else 0.0
        return FailureFrequency(frequency, *times, up, down, table, _NOTE, budget.elapsed)
