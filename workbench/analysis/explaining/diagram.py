"""A network's binary decision diagram: built once, evaluated for any probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.explaining.minimal_sets import MinimalSets, sets_from
from workbench.analysis.explaining.polynomial import Polynomial, polynomial_of
from workbench.analysis.explaining.prepared import ADVICE, Prepared
from workbench.analysis.explaining.structure import (
    Structure,
    has_probabilities,
    level_names,
    members_in_words,
)
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.probability import Probability
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Diagram(Prepared):
    """The reduced, ordered diagram of "the terminals are connected". `wb.diagram` makes one.

    It is evaluated as any `Prepared` network is.
    """

    _derived = ("size", "order")

    @cached_property
    def size(self) -> int:
        """The number of nodes, the leaves included."""
        return self._structure.diagram.size

    @property
    def order(self) -> list[Any]:
        """The links, nodes and risk groups that the levels test, from the top."""
        return list(map(self._structure.network.label, self._structure.diagram.variables.tolist()))

    def minpaths(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> MinimalSets:
        """As `wb.minpaths`."""
        with Budget(
            time_budget, memory_limit, task="Finding the minpaths", advice=ADVICE
        ) as budget:
            return sets_from(self._structure, "paths", budget)

    def mincuts(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> MinimalSets:
        """As `wb.mincuts`."""
        with Budget(time_budget, memory_limit, task="Finding the mincuts", advice=ADVICE) as budget:
            return sets_from(self._structure, "cuts", budget)

    def polynomial(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> Polynomial:
        """As `wb.polynomial`."""
        with Budget(time_budget, memory_limit, task="The polynomial", advice=ADVICE) as budget:
            return polynomial_of(self._structure, budget)

    def plot(
        self,
        ax: Axes | None = None,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
        most_nodes: int = 120,
        tree: bool = False,
    ) -> Axes:
        """Draw the diagram by levels, or its top levels if it has more than `most_nodes`.

        If probabilities are given, or the links carry them, each node shows the probability of
        reaching the leaf 1 from it. `tree=True` draws Shannon's decomposition before equal
        subtrees are folded into one.
        """
        from workbench.plots.diagram import plot_diagram

        structure, built = self._structure, self._structure.diagram
        works = fails = None
        known = has_probabilities(structure.network, p, q, node_p, node_q)
        if known and not structure.model.exclusive:
            up, down = structure.probabilities(p, q, node_p, node_q)
            fails, works = (built.expect(up, down, leaves, Budget()) for leaves in np.eye(2))
            works[:2] = np.nan
        labels = level_names(structure.network, built)
        return plot_diagram(
            built.levels(), built.low, built.high, built.root, labels, ["0", "1"],
            probabilities=works, complements=fails, most_nodes=most_nodes, tree=tree, ax=ax,
        )  # fmt: skip

    def _repr_html_(self) -> str:
        rows = [
            ("Nodes", f"{self.size:,}"),
            ("Levels", f"{len(self._structure.diagram.variables):,}"),
            (
                "What can fail",
                members_in_words(self.node_failures, self._structure.model.has_groups),
            ),
            ("Built in", f"{self.seconds:.3g} s"),
        ]
        return html_summary("Binary decision diagram", rows)


def diagram(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: NodeFailures = False,
    *,
    order: str | Sequence[Any] | None = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Diagram:
    """Build the binary decision diagram of the terminals being connected.

    `order` is "bfs", "dfs", "engine" (the default) or a list of links. It orders the links, and
    each node that can fail is tested just before its links need it. So is each risk group, which
    keeps the probability that it was given. With `node_failures="only"` the links are perfect, as
    in a block diagram, and so is any node whose own "p" is 1.

    >>> import workbench as wb
    >>> d = wb.diagram(wb.load("bridge"), [1, 4], order=["e2", "e5", "e3", "e1", "e4"])
    >>> d.size, round(d.reliability(p=0.9).reliability, 5)
    (7, 0.97119)

    Reference: Bobbio, Ferraris and Terruggia (2006), section 2.2.
    """
    with Budget(time_budget, memory_limit, task="The decision diagram") as budget:
        network = Network(G, risk_groups)
        model = network.shape(terminals, node_failures)
        structure = Structure.build(network, model, budget, order)
        return Diagram(structure.terminals, model.node_failures, budget.elapsed, structure)
