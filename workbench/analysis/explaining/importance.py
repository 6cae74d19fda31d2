"""Weak points: how much each link and node matters to the reliability."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.explaining.estimated_importance import EstimatedImportance, is_hopeless
from workbench.analysis.explaining.exclusive import possible_states
from workbench.analysis.explaining.structure import Structure
from workbench.engine.diagrams.building import FALSE, TRUE
from workbench.engine.diagrams.conditioning import Conditionals
from workbench.engine.diagrams.minimal_solutions import supersets
from workbench.engine.exact.circuits import planner_of, trimmed_circuit
from workbench.model.errors import InputError, OutOfMemory, require_choice, warn
from workbench.model.failures import FailureModel, struck_down
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.results.result import Result
from workbench.model.results.text import format_probability, html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.model.selection import distinct_labels, links_and_nodes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

ADVICE = 'Try nodes=False if the nodes are perfect, or method="estimate", which takes any width.'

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
    method: str = "auto",
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """A table of importance measures, with a row for every link, node and risk group.

    The index has the components as `wb.minpaths` yields them. With Q the unreliability, Q0 and Q1
    the same given that the component is failed and up, and q its own failure probability:

    - `name`, `kind` ("link", "node" or "group"), `terminal`, `p`, `q`
    - `reliability_if_failed`, `reliability_if_up`, `unreliability_if_failed`, `unreliability_if_up`
    - `birnbaum`: Q0 - Q1, the derivative of the reliability by the component's p
    - `improvement_potential`: Q - Q1
    - `criticality`: q (Q0 - Q1) / Q
    - `risk_achievement_worth`: Q0 / Q, and `risk_reduction_worth`: Q / Q1
    - `fussell_vesely`: by default (Q - Q1) / Q, as in risk assessment, which equals the
      criticality. With `fussell_vesely="cuts"` it is the exact probability that some mincut with
      the component in it has failed, given that the network has; that takes a diagram for each.

    A ratio of 0 to 0 is NaN. `nodes=False` leaves out the nodes' rows, which is quicker where nodes
    are perfect. A group's member is "up" if it has not failed of itself, and a group in a `OneOf`
    if it is prevented without making the others any likelier.

    `method` is "exact", or "estimate" for any width: that adds the columns `birnbaum_lower`,
    `birnbaum_upper`, `criticality_lower` and `criticality_upper`, says what they are in
    `attrs["note"]`, and narrows them for as long as `time_budget` allows. "auto" is exact, but with
    no `time_budget` or `memory_limit` it warns and estimates where the exact table cannot fit.

    >>> import workbench as wb
    >>> table = wb.importance(wb.load("bridge"), [1, 4], p=0.9).set_index("name")
    >>> table.loc["e3", ["reliability_if_failed", "birnbaum"]].astype(float).round(4).tolist()
    [0.9639, 0.0081]

    Reference: Rausand and Høyland (2004), System Reliability Theory, chapter 5.
    """
    with Budget(time_budget, memory_limit, task="Importance", advice=ADVICE) as budget:
        require_choice("fussell_vesely", fussell_vesely, _DEFINITIONS)
        require_choice("method", method, ("auto", "exact", "estimate"))
        if method == "estimate" and fussell_vesely == "cuts":
            raise InputError('fussell_vesely="cuts" needs a diagram, so it cannot be estimated.')
        if isinstance(nodes, Iterable):
            warn(
                "nodes= says whether the table has rows for nodes, and picks none of them. "
                "For some rows, use table.loc[[...]]."
            )
            nodes = len(list(nodes)) > 0
        network = Network(G, risk_groups)
        model = network.model(terminals, p, q, node_p, node_q)
        shape = model.with_failing_nodes() if nodes else model
        if fussell_vesely == "cuts":
            structure = Structure.build(network, shape, budget)
            table = importance_table(structure, model.up, model.down, "cuts", budget)
        elif method == "estimate":
            table = _estimated_table(network, model, budget)
        elif method == "auto" and time_budget is None and memory_limit is None:
            table = _exact_if_it_fits(network, shape, budget)
        else:
            table = _exact_table(network, shape, budget)
        return table if nodes else table[table["kind"] != "node"].copy()


def _exact_table(network: Network, model: FailureModel, budget: Budget) -> pd.DataFrame:
    structure = Structure.planned(network, model, budget, fixed=True)
    return importance_table(structure, model.up, model.down, "risk", budget)


def _estimated_table(network: Network, model: FailureModel, budget: Budget) -> pd.DataFrame:
    found = EstimatedImportance.of(model, budget)
    return found.labelled(_measures(network, model, model.up, model.down, found.conditionals))


def _exact_if_it_fits(network: Network, model: FailureModel, budget: Budget) -> pd.DataFrame:
    with suppress(OutOfMemory, MemoryError):
        if not is_hopeless(model, budget):
            return _exact_table(network, model, budget)
        if circuit := trimmed_circuit(model, planner_of(model, budget, fixed=True), budget):
            structure = Structure(network, model, circuit)
            return importance_table(structure, model.up, model.down, "risk", budget)
    warn(
        "The network is too wide for exact importance, so this table is an estimate: see its "
        'columns ending in _lower and _upper. Give method="estimate" or "exact" to choose.'
    )
    return _estimated_table(network, model, budget)


def importance_table(
    structure: Structure, up: Floats, down: Floats, definition: str, budget: Budget
) -> pd.DataFrame:
    """The table for the components that `structure` covers."""
    require_choice("fussell_vesely", definition, _DEFINITIONS)
    given = structure.conditionals(up, down, budget)
    involved = None if definition == "risk" else _in_failed_cut(structure, up, down, budget)
    table = _measures(structure.network, structure.model, up, down, given, involved)
    return table.take(structure.components)


def _measures(
    network: Network,
    model: FailureModel,
    up: Floats,
    down: Floats,
    given: Conditionals,
    involved: Floats | None = None,
) -> pd.DataFrame:
    import pandas as pd

    overall, if_down, if_up, birnbaum = given
    unreliability, potential = overall[FALSE], down * birnbaum
    involved = potential if involved is None else involved
    numbers = np.arange(len(up))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        columns = {
            "name": list(map(network.name, range(len(up)))),
            "kind": list(map(network.kind, range(len(up)))),
            "terminal": np.isin(numbers - model.link_count, model.ends.terminals),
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
    index = pd.Index(distinct_labels(network), object, name="component", tupleize_cols=False)
    return pd.DataFrame(columns, index)


def _in_failed_cut(structure: Structure, up: Floats, down: Floats, budget: Budget) -> Floats:
    """For each component, the probability that a mincut with it is all down."""
    cuts = structure.minimal_sets("cuts", budget)
    # Here an exclusive group is a variable like the others, and each state only sets those.
    model = structure.model
    alone = tuple(np.array([model.first_group + g]) for g in range(len(model.members)))
    spared, struck = up.copy(), down.copy()
    for rivals in model.exclusive:
        spared[model.first_group + rivals.groups], struck[model.first_group + rivals.groups] = 1, 0
    states = list(possible_states(replace(model, members=alone)))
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
        for chance, hit in states:
            case = struck_down(spared, struck, hit)
            chances[component] += chance * failed.reach(*case[::-1], budget)[TRUE]
    return chances


@dataclass(frozen=True, eq=False)
class EssentialVariable(Result):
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
        from workbench.plots.maps.network import plot_network

        marked = links_and_nodes(self._network, self.components)
        return plot_network(self._network.graph(), self._terminals, marked, ax=ax)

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
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> EssentialVariable:
    """The link, node or group, other than a terminal, whose failure lowers the reliability most.

    Nodes are candidates unless all of them are perfect. All ties are returned, where a tie is
    agreement to nine digits in the reliability lost, or in the reliability left if that is less.

    >>> import workbench as wb
    >>> e = wb.essential_variable(wb.load("bridge").to_undirected(), [1, 4], p=0.9, node_p=0.9)
    >>> e.components, round(e.reliability_if_failed, 5)
    ((2, 3), 0.59049)

    Reference: Kuo, Yeh and Lin (2007), section III-C and Table III.
    """
    with Budget(time_budget, memory_limit, task="The essential variable") as budget:
        network = Network(G, risk_groups)
        model = network.model(terminals, p, q, node_p, node_q)
        shape = model.with_failing_nodes() if model.node_failures else model
        structure = Structure.planned(network, shape, budget, fixed=True)
        given = structure.conditionals(model.up, model.down, budget)
        candidates = np.setdiff1d(structure.components, model.link_count + model.ends.terminals)
        if not len(candidates):
            raise InputError("The network has no link or failing node besides its terminals.")
        lost = model.up * given.birnbaum
        for rivals in model.exclusive:  # one strike also keeps its rivals away
            rows = model.first_group + rivals.groups
            lost[rows] = given.birnbaum[rows] - model.down[rows] @ given.birnbaum[rows]
        lost, left = lost[candidates], given.if_down[candidates, TRUE]
        unreliability, reliability = given.overall.tolist()
        # Of what is lost and what is left, the smaller has the digits that tell candidates apart.
        if lost.max() < left.min():
            tied = candidates[lost >= lost.max() - abs(lost.max()) * _TIE].tolist()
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
            method=structure.method,
            seconds=budget.elapsed,
            names=tuple(network.name(component) for component in tied),
            _network=network,
            _terminals=structure.terminals,
        )
