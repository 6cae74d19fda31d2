"""Weighted scenarios, each with its own probabilities: the overall loss, and each one's share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.analysis.explaining.structure import has_probabilities
from workbench.analysis.planning.cells import is_blank, require_spelling
from workbench.analysis.planning.objective import Change, Judged, Objective, judged
from workbench.engine.reduction.reductions import settled
from workbench.model.amounts import carried
from workbench.model.components import Components
from workbench.model.errors import InputError, as_shown
from workbench.model.network import Network, Terminals
from workbench.model.probability import (
    ROUND_OFF,
    Chance,
    Probability,
    is_number,
    require_probability,
    with_complement,
)
from workbench.model.results.text import html_summary
from workbench.model.risk import OneOf, RiskGroup, RiskGroups
from workbench.model.running.budget import Budget
from workbench.model.selection import Node, components_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CALM = "(none of these)"

_ADVICE = "wb.bounds and wb.estimate take one scenario at a time."
_COLUMNS = ("weight", "name", "p", "q", "node_p", "node_q", "failed")
_ROWS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Judged):
    """The exact `unreliability`, or expected demand `unserved`, over all the scenarios.

    `table` has each one's weight, the loss if it happens, its `contribution`, which is their
    product, and its `share` of the whole. For the unreliability, the share is the probability that
    a failure happens in that scenario.
    """

    table: pd.DataFrame
    seconds: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """The largest shares, as bars."""
        from workbench.plots.hazards import plot_shares

        return plot_shares(self.table["share"], f"{self._objective.title}: share by scenario", ax)

    def __repr__(self) -> str:
        return f"<Scenarios: {len(self.table):,}, {self._objective.measure} {self._loss:.6g}>"

    def _repr_html_(self) -> str:
        rows = [*self._rows(), ("Time", f"{self.seconds:.3g} s")]
        largest = self.table.nlargest(_ROWS_SHOWN, "share")._repr_html_() or ""
        return html_summary(f"Over {len(self.table):,} scenarios", rows) + largest


def scenarios(
    G: nx.Graph,
    terminals: Terminals,
    table: Any,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    objective: str = "reliability",
    sources: Iterable[Any] | None = None,
    demand: Any = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Scenarios:
    """The loss over scenarios of which at most one happens, and each one's share, from one plan.

    Parameters
    ----------
    table
        A DataFrame with a row for each scenario, a list of dicts, or a mapping from names to dicts.
        Each has its probability as "weight", and any of "p", "q", "node_p" and "node_q", in the
        forms that `wb.reliability` takes; "failed", a list of links and nodes that are certainly
        down; and "name". A `wb.OneOf`, or a list of its groups, is such a table too.
    p, q, node_p, node_q
        The everyday probabilities. A scenario's own replace them, for the components that it names.
        What the weights leave of 1 goes to a last row, "(none of these)", with these alone.

    `objective`, `sources` and `demand` are as in `wb.design`.

    Examples
    --------
    >>> import workbench as wb
    >>> table = {"gale": {"weight": 0.02, "q": 0.2}, "flood": {"weight": 0.01, "failed": ["e1"]}}
    >>> found = wb.scenarios(wb.load("bridge"), [1, 4], table, q=0.001)
    >>> round(found.unreliability, 6), found.table["share"].round(3).tolist()
    (0.002195, [0.994, 0.005, 0.001])
    """
    with Budget(time_budget, memory_limit, task="The scenarios", advice=_ADVICE) as budget:
        network = Network(G, risk_groups)
        everyday = has_probabilities(network, p, q)
        everyday |= str(objective) == "unserved" and carried(network.links, "mtbf")
        chances = p if everyday else 1.0, q, node_p, node_q
        goal = Objective.of(network, objective, terminals, sources, demand, *chances)
        names, rows = _rows(table)
        weights = [
            require_probability(f"The weight of the scenario {as_shown(name)}", row.get("weight"))
            for name, row in zip(names, rows, strict=True)
        ]
        left = math.fsum([1.0, *(-weight for weight in weights)])
        if left < -ROUND_OFF * len(rows):
            listed = ", ".join(map(as_shown, names[:5])) + ", …" * (len(names) > 5)
            raise InputError(
                f"The weights of the scenarios add up to {1 - left:.15g}, which is more than 1: "
                f"{listed}."
            )
        if left > ROUND_OFF * len(rows):
            names, rows, weights = [*names, CALM], [*rows, {}], [*weights, left]
        changes, held = [], 0
        for name, row in zip(names, rows, strict=True):
            budget.check()
            try:
                changes.append(_change(network, row, everyday))
            except InputError as error:
                raise InputError(f"In the scenario {as_shown(name)}: {error}") from None
            budget.reserve(held := held + 32 * len(changes[-1][0]))
        outcomes = goal.outcomes_of(changes, budget)
        parts = outcomes * weights
        lost, kept = map(math.fsum, parts)
        if goal.demand is None:
            kept, lost = settled(kept, lost)
        columns = {"weight": weights, goal.measure: outcomes[0], "contribution": parts[0]}
        index = pd.Index(names, name="scenario", tupleize_cols=False)
        found = ProbabilityTable(columns | {"share": parts[0] / (lost or 1.0)}, index)
        return Scenarios(*judged(goal, lost, kept), found, budget.elapsed)


def _rows(table: Any) -> tuple[list[Any], list[dict[Any, Any]]]:
    """The scenarios' names, and their cells that are not empty."""
    if isinstance(table, pd.DataFrame):
        keys, rows = list(table.index), table.to_dict("records")
    elif isinstance(table, Mapping):
        keys, rows = list(table), list(table.values())
    else:
        table = table.groups if isinstance(table, OneOf) else table
        rows = list(table) if isinstance(table, Iterable) else [table]
        keys = list(range(len(rows)))
    rows = [_as_row(row) if isinstance(row, RiskGroup) else row for row in rows]
    for row in rows:
        if not isinstance(row, Mapping):
            raise InputError(
                f'A scenario is a dict such as {{"weight": 0.1, "q": 0.3}}, not {row!r}.'
            )
    columns = {column for row in rows for column in row}
    require_spelling("scenarios", columns, _COLUMNS)
    if columns.isdisjoint(_COLUMNS[2:]):
        raise InputError(f"The scenarios need one of the columns {', '.join(_COLUMNS[2:])}.")
    rows = [{column: cell for column, cell in row.items() if not is_blank(cell)} for row in rows]
    return [row.get("name", key) for key, row in zip(keys, rows, strict=True)], rows


def _as_row(group: RiskGroup) -> dict[str, Any]:
    failed = [*group.links, *map(Node, group.nodes)]
    return {"name": group.name, "weight": (group._chance() or (None, None))[1], "failed": failed}


def _change(network: Network, row: dict[Any, Any], everyday: bool) -> Change:
    links = len(network.links)
    chances = _stated(network.links, row, "")
    chances |= {links + v: chance for v, chance in _stated(network.nodes, row, "node_").items()}
    chances |= dict.fromkeys(components_of(network, row.get("failed", ()), "failed"), (0.0, 1.0))
    for group in (c for c in chances if network.kind(c) == "group"):
        raise InputError(f"failed lists links and nodes, not the {network.describe(group)}.")
    for link in (link for link in range(0 if everyday else links) if link not in chances):
        raise InputError(
            f"No probability for {network.describe(link)}. Give the everyday ones as p= or q=."
        )
    up, down = np.reshape(list(chances.values()), (-1, 2)).T
    return np.array(list(chances), dtype=np.int64), up, down


def _stated(components: Components, row: dict[Any, Any], prefix: str) -> dict[int, Chance]:
    given = [argument for argument in (f"{prefix}p", f"{prefix}q") if argument in row]
    if len(given) > 1:
        raise InputError(f"Give {' or '.join(given)}, not both.")
    if not given:
        return {}
    [argument] = given

    def chance(what: str, value: Any) -> Chance:
        pair = with_complement(what, value)
        return pair if argument.endswith("p") else pair[::-1]

    if is_number(row[argument]):
        return dict.fromkeys(range(len(components)), chance(argument, row[argument]))
    unnamed = object()
    return {
        i: chance(f"{argument} of {components.describe(i)}", value)
        for i, value in enumerate(components.lookup(argument, row[argument], unnamed))
        if value is not unnamed
    }
