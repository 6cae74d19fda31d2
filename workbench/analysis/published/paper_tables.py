"""What the papers' tables need beyond one reliability or one pair of bounds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.variable_order import Order
from workbench.analysis.published.methods import METHODS, paper_order, solve_in_order
from workbench.engine.exact.dependence import mixed
from workbench.model.errors import InputError, TooLargeError, require_choice
from workbench.model.independence import without_risk_groups
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.results.result import Result
from workbench.model.results.text import format_probability, html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.papers import kuo2007
from workbench.papers.silva2015.shooman_reductions import graph_reduction
from workbench.papers.silva2015.spanning_trees import count_spanning_trees
from workbench.papers.toolkit.bdd.manager import Diagrams

# Components that tie by symmetry differ by round-off alone.
_TIE = 1e-11
_ADVICE = "wb.importance gives the same numbers much faster."


def compare_methods(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    methods: Iterable[str] | None = None,
    order: Order = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = 10.0,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """The published exact methods side by side, one row each, with their times and sizes.

    The limits hold for each method. One that cannot take the problem, or does not finish, has
    no numbers in its row and says why under `note`.

    >>> import workbench as wb
    >>> table = wb.compare_methods(wb.load("bridge"), [1, 4], p=0.9, methods=["sdp", "zang"])
    >>> table[["reliability", "size"]].round(5)
            reliability  size
    method
    sdp         0.97119     3
    zang        0.97119     9

    References: Kuo, Yeh and Lin (2007), Tables I, II and IV; Beccuti et al., Table I.
    """
    network = Network(G, risk_groups)
    model = network.model(terminals, p, q, node_p, node_q)
    names = [methods] if isinstance(methods, str) else list(METHODS if methods is None else methods)
    for name in names:
        require_choice("method", name, METHODS)
    with Budget(time_budget, memory_limit) as budget:
        components = paper_order(network, model.shape, order, budget)
    columns = ["reliability", "unreliability", "seconds", "size", "peak_size"]
    rows = []
    for name in names:
        try:
            with Budget(time_budget, memory_limit, task=f"Method {name!r}") as budget:
                run = partial(solve_in_order, name, components=components, budget=budget)
                found = mixed(model.cases(), run, budget)
            rows.append([*found[:2], budget.elapsed, *found[2:], ""])
        except (InputError, TooLargeError) as error:
            rows.append([*[np.nan] * len(columns), str(error)])
    table = pd.DataFrame(rows, pd.Index(names, name="method"), [*columns, "note"])
    return table.astype({"size": "Int64", "peak_size": "Int64"})


@without_risk_groups("Kuo's method is for independent failures. wb.importance takes groups.")
def kuo_cofactors(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """The reliability with each link, and each node but the terminals, failed in turn.

    This is Kuo's search for the essential variable: one diagram by CAE, and one cofactor of it
    for each component. `essential` marks all that tie for the lowest reliability.
    `wb.importance` gives the same numbers much faster.

    >>> import networkx as nx, workbench as wb
    >>> bridge = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    >>> table = wb.kuo_cofactors(bridge, ["s", "t"], p=0.9, node_p=0.9)
    >>> table[table.essential].reliability_if_failed.round(5).to_dict()
    {'a': 0.59049, 'b': 0.59049}

    Reference: Kuo, Yeh and Lin (2007), section III-C and Table III.
    """
    network = Network(G)
    model = network.model(terminals, p, q, node_p, node_q)
    problem, ends = model.problem, set((model.link_count + model.ends.terminals).tolist())
    components = [c for c in range(network.component_count) if c not in ends]
    with Budget(time_budget, memory_limit, task="Kuo's cofactors", advice=_ADVICE) as budget:
        # A node that never fails needs a variable too, to be failed on purpose.
        every_node = replace(problem, down=np.ones_like(problem.down))
        with Diagrams(paper_order(network, every_node, order, budget), budget) as bdd:
            odds = kuo2007.with_each_failed(bdd, problem, model.variables[components].tolist())
    up, down = np.minimum(np.array(odds).reshape(-1, 2).T, 1.0)
    lowest = up <= up.min(initial=1.0) * (1 + _TIE)
    columns = {
        "kind": [network.kind(c) for c in components],
        "component": [network.label(c) for c in components],
        "reliability_if_failed": up,
        "unreliability_if_failed": down,
        "essential": lowest & (down >= down.max(initial=0.0) * (1 - _TIE)),
    }
    return pd.DataFrame(columns, pd.Index([network.name(c) for c in components], name="name"))


@dataclass(frozen=True, eq=False)
class SilvaReduction(Result):
    """A smaller network G' and the factor `omega`, such that R(G) = omega R(G').

    The links of `graph` have the attributes "p" and "q". `omega_complement` is 1 - omega, summed
    directly.
    """

    graph: nx.Graph = field(repr=False)
    nodes: int
    links: int
    spanning_trees: int
    omega: float
    omega_complement: float
    method: str
    seconds: float

    def _repr_html_(self) -> str:
        rows = [
            ("Nodes", f"{self.nodes:,}"),
            ("Links", f"{self.links:,}"),
            ("Spanning trees", f"{Decimal(self.spanning_trees):,.12g}"),
            ("Ω", format_probability(self.omega, self.omega_complement, digits=12)),
        ]
        return html_summary("Reduced network", rows)


@without_risk_groups("Two links reduce to one only if they fail independently of all others.")
def silva_reduction(
    G: nx.Graph,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> SilvaReduction:
    """The network on which the "atrb" methods of `wb.bounds` work.

    Pendant, series and parallel reductions keep the all-terminal reliability up to a factor.
    They go on until every node has three neighbours, or one node is left.

    >>> import workbench as wb
    >>> reduced = wb.silva_reduction(wb.load("sndlib/polska"), p=0.99)
    >>> reduced.nodes, reduced.links, reduced.spanning_trees
    (10, 16, 2501)

    Reference: Silva, Gomes, Tipper, Martins and Kounev (2015), section 3.2 and Table 2.
    """
    network = Network(G)
    if network.directed:
        raise InputError(
            "Silva's reductions are for undirected networks, and this one is directed."
        )
    problem = network.model(None, p, q, node_p, node_q).problem
    with Budget(time_budget, memory_limit, task="Counting spanning trees", advice="") as budget:
        reduced = graph_reduction(problem, budget)
        small = reduced.problem
        labels = [network.nodes.labels[node] for node in reduced.nodes]
        graph = nx.Graph()
        for node, label in zip(reduced.nodes, labels, strict=True):
            data = network.nodes.attributes[node]
            graph.add_nodes_from([(label, {k: v for k, v in data.items() if k not in ("p", "q")})])
        for u, v, up, down in zip(small.tails, small.heads, small.up, small.down, strict=False):
            graph.add_edge(labels[u], labels[v], p=float(up), q=float(down))
        trees = count_spanning_trees(small, budget)
        sizes = small.node_count, small.link_count, trees
        return SilvaReduction(graph, *sizes, *reduced.omega, "shooman", budget.elapsed)
