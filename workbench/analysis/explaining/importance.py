"""Weak points: how much each link and node matters to the reliability."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.explaining.structure import Structure
from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.diagrams.conditioning import conditionals
from workbench.engine.diagrams.minimal_solutions import minimal_solutions, supersets
from workbench.model.budget import Budget
from workbench.model.errors import InputError, require_choice
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats, Problem
from workbench.model.selection import distinct_labels
from workbench.model.text import format_probability, html_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

ADVICE = "Try nodes=False if the nodes are perfect, or a smaller part of the network."

_DEFINITIONS = ("risk", "cuts")
_TIE = 1e-9
_NAMES_SHOWN = 20


def importance(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    nodes: bool = True,
    fussell_vesely: str = "risk",
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """A table of importance measures, with a row for every link and then for every node.

    The index has the components as `wb.minpaths` yields them. With Q the unreliability, Q0 and Q1
    the same given that the component is failed and up, and q its own failure probability:

    - `name`, `kind` ("link" or "node"), `terminal`, `p`, `q`
    - `reliability_if_failed`, `reliability_if_up`, `unreliability_if_failed`, `unreliability_if_up`
    - `birnbaum`: Q0 - Q1, the derivative of the reliability by the component's p
    - `improvement_potential`: Q - Q1
    - `criticality`: q (Q0 - Q1) / Q
    - `risk_achievement_worth`: Q0 / Q, and `risk_reduction_worth`: Q / Q1
    - `fussell_vesely`: by default (Q - Q1) / Q, as in risk assessment, which equals the
      criticality. With `fussell_vesely="cuts"` it is the exact probability that some mincut with
      the component in it has failed, given that the network has; that takes a diagram for each.

    A ratio of 0 to 0 is NaN. `nodes=False` leaves out the nodes' rows, which is quicker where nodes
    are perfect.

    >>> import workbench as wb
    >>> table = wb.importance(wb.load("bridge"), [1, 4], p=0.9).set_index("name")
    >>> table.loc["e3", ["reliability_if_failed", "birnbaum"]].astype(float).round(4).tolist()
    [0.9639, 0.0081]

    Reference: Rausand and Høyland (2004), System Reliability Theory, chapter 5.
    """
    with Budget(time_budget, memory_limit, task="Importance", advice=ADVICE) as budget:
        require_choice("fussell_vesely", fussell_vesely, _DEFINITIONS)
        network = Network(G)
        problem = network.problem(terminals, p, q, node_p, node_q)
        shape = _nodes_fail(network, problem) if nodes else problem
        structure = Structure.build(network, shape, budget)
        table = importance_table(structure, problem.up, problem.down, fussell_vesely, budget)
        return table if nodes else table.iloc[: problem.link_count].copy()


def _nodes_fail(network: Network, problem: Problem) -> Problem:
    return network.structure([network.nodes.labels[v] for v in problem.terminals.tolist()], True)


def importance_table(
    structure: Structure, up: Floats, down: Floats, definition: str, budget: Budget
) -> pd.DataFrame:
    """The table for the components that `structure` covers."""
    import pandas as pd

    require_choice("fussell_vesely", definition, _DEFINITIONS)
    network, links = structure.network, structure.problem.link_count
    overall, if_down, if_up, birnbaum = conditionals(structure.diagram, up, down, budget)
    unreliability, potential = overall[FALSE], down * birnbaum
    involved = (
        potential if definition == "risk" else _in_failed_cut(structure.diagram, up, down, budget)
    )
    numbers = np.arange(len(up))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        columns = {
            "name": structure.names,
            "kind": np.where(numbers < links, "link", "node"),
            "terminal": np.isin(numbers - links, structure.problem.terminals),
            "p": up,
            "q": down,
            "reliability_if_failed": if_down[:, TRUE],
            "reliability_if_up": if_up[:, TRUE],
            "unreliability_if_failed": if_down[:, FALSE],
            "unreliability_if_up": if_up[:, FALSE],
            "birnbaum": birnbaum,
            "criticality": np.minimum(potential / unreliability, 1.0),
            "improvement_potential": potential,
            "risk_achievement_worth": if_down[:, FALSE] / unreliability,
            "risk_reduction_worth": unreliability / if_up[:, FALSE],
            "fussell_vesely": np.minimum(involved / unreliability, 1.0),
        }
    rows = slice(structure.component_count)
    index = pd.Index(distinct_labels(network)[rows], object, name="component", tupleize_cols=False)
    return pd.DataFrame({name: column[rows] for name, column in columns.items()}, index)


def _in_failed_cut(diagram: DecisionDiagram, up: Floats, down: Floats, budget: Budget) -> Floats:
    """For each component, the probability that a mincut with it is all down."""
    cuts = minimal_solutions(diagram, "cuts", budget)
    chances = np.zeros(len(up))
    for level, component in enumerate(cuts.variables.tolist()):
        budget.progress(level / len(cuts.variables))
        first, last = cuts.ends[level + 1], cuts.ends[level]
        if first == last or down[component] == 0:
            continue
        # Cut off every walk that does not take this level's component.
        low, high = cuts.low.copy(), cuts.high.copy()
        low[first:last] = FALSE
        for arcs in (low[last:], high[last:]):
            arcs[arcs < first] = FALSE
        failed = supersets(replace(cuts, low=low, high=high), budget)
        chances[component] = failed.reach(down, up, budget)[TRUE]
    return chances


@dataclass(frozen=True, eq=False)
class EssentialVariable:
    """The components, terminals apart, whose failure leaves the least reliability.

    `average` is the mean of the reliability given a failure, over all the candidates, and
    `sensitivity` is (`reliability` - `average`) / `reliability`.
    """

    components: tuple[Any, ...]
    reliability_if_failed: float
    unreliability_if_failed: float
    average: float
    sensitivity: float
    reliability: float
    unreliability: float
    method: str
    seconds: float
    names: tuple[str, ...] = field(repr=False)
    _network: Network = field(repr=False)
    _terminals: tuple[Any, ...] = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The network, with the essential components highlighted."""
        from workbench.plots.network import plot_network

        return plot_network(self._network.graph(), self._terminals, self.components, ax=ax)

    def _repr_html_(self) -> str:
        more = len(self.names) - _NAMES_SHOWN
        names = ", ".join(self.names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
        left = format_probability(self.reliability_if_failed, self.unreliability_if_failed)
        average_fails = self.unreliability + np.nan_to_num(self.sensitivity) * self.reliability
        rows = [
            ("Essential", names),
            ("Reliability", format_probability(self.reliability, self.unreliability)),
            ("Given its failure", left),
            ("Given any one failure, on average", format_probability(self.average, average_fails)),
            ("Sensitivity", f"{self.sensitivity:.6g}"),
        ]
        return html_summary("Essential variable", rows)


def essential_variable(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> EssentialVariable:
    """The link or node, other than a terminal, whose failure lowers the reliability most.

    Nodes are candidates unless all of them are perfect. All ties are returned, where a tie is
    agreement to nine digits in the reliability lost, or in the reliability left if that is less.

    >>> import workbench as wb
    >>> e = wb.essential_variable(wb.load("bridge").to_undirected(), [1, 4], p=0.9, node_p=0.9)
    >>> e.components, round(e.reliability_if_failed, 5)
    ((2, 3), 0.59049)

    Reference: Kuo, Yeh and Lin (2007), section III-C and Table III.
    """
    with Budget(time_budget, memory_limit, task="The essential variable") as budget:
        network = Network(G)
        problem = network.problem(terminals, p, q, node_p, node_q)
        shape = _nodes_fail(network, problem) if problem.has_node_failures else problem
        structure = Structure.build(network, shape, budget)
        given = conditionals(structure.diagram, problem.up, problem.down, budget)
        candidates = np.setdiff1d(
            np.arange(structure.component_count), problem.link_count + problem.terminals
        )
        if not len(candidates):
            raise InputError("The network has no link or failing node besides its terminals.")
        lost, left = (problem.up * given.birnbaum)[candidates], given.if_down[candidates, TRUE]
        unreliability, reliability = given.overall.tolist()
        # Of what is lost and what is left, the smaller has the digits that tell candidates apart.
        if lost.max() < left.min():
            tied = candidates[lost >= lost.max() * (1 - _TIE)].tolist()
        else:
            tied = candidates[left <= left.min() * (1 + _TIE)].tolist()
        labels = distinct_labels(network)
        return EssentialVariable(
            components=tuple(labels[component] for component in tied),
            reliability_if_failed=float(left.min()),
            unreliability_if_failed=float(given.if_down[candidates, FALSE].max()),
            average=float(left.mean()),
            sensitivity=float(lost.mean()) / reliability if reliability else math.nan,
            reliability=reliability,
            unreliability=unreliability,
            method="diagram",
            seconds=budget.elapsed,
            names=tuple(network.name(component) for component in tied),
            _network=network,
            _terminals=structure.terminals,
        )
