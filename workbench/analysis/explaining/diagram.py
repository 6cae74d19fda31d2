"""A network's binary decision diagram: built once, evaluated for any probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.common.reliability_result import Reliability
from workbench.analysis.explaining import probability_sets
from workbench.analysis.explaining.ageing import Ageing
from workbench.analysis.explaining.importance import importance_table
from workbench.analysis.explaining.lifetime import Lifetime, lifetime_of
from workbench.analysis.explaining.minimal_sets import MinimalSets, sets_from
from workbench.analysis.explaining.polynomial import Polynomial, polynomial_of
from workbench.analysis.explaining.structure import (
    Structure,
    has_probabilities,
    level_names,
    link_arguments,
    members_in_words,
)
from workbench.model.budget import Budget
from workbench.model.errors import InputError
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.result import Result
from workbench.model.risk import RiskGroups
from workbench.model.text import html_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ADVICE = "Allow it more, or try a smaller part of the network."


@dataclass(frozen=True, eq=False)
class Diagram(Result):
    """The reduced, ordered diagram of "the terminals are connected". `wb.diagram` makes one."""

    terminals: tuple[Hashable, ...]
    node_failures: NodeFailures
    seconds: float
    _structure: Structure = field(repr=False)
    _derived = ("size", "order")

    @cached_property
    def size(self) -> int:
        """The number of nodes, the leaves included."""
        return self._structure.diagram.size

    @property
    def order(self) -> list[Any]:
        """The links, nodes and risk groups that the levels test, from the top."""
        return list(map(self._structure.network.label, self._structure.diagram.variables.tolist()))

    def reliability(
        self,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> Reliability:
        """Evaluate the diagram, in time proportional to its size."""
        with Budget() as budget:
            up, down = self._structure.probabilities(p, q, node_p, node_q)
            chances = self._structure.chance(up, down, budget)
            return Reliability(*chances, "diagram", budget.elapsed, self.size, self.size)

    def reliabilities(
        self,
        p: Any = None,
        *,
        q: Any = None,
        node_p: Any = None,
        node_q: Any = None,
        time_budget: float | None = None,
        memory_limit: float | None = None,
    ) -> pd.DataFrame:
        """The reliability and the unreliability in many scenarios at once, one to a row.

        Each argument is one value as for `reliability`, a list of such values, or a table with a
        row for each scenario: an array whose columns follow `G.edges` or `G.nodes`, or a DataFrame
        whose columns name links or nodes.

        >>> import workbench as wb
        >>> d = wb.diagram(wb.load("bridge"), [1, 4])
        >>> d.reliabilities([0.5, 0.9]).reliability.round(5).tolist()
        [0.46875, 0.97119]
        """
        import pandas as pd

        with Budget(time_budget, memory_limit, task="The evaluation", advice=_ADVICE) as budget:
            outcomes = self._evaluate(p, q, node_p, node_q, budget)
        indexed = (x.index for x in (p, q, node_p, node_q) if isinstance(x, pd.DataFrame))
        index = next((rows for rows in indexed if len(rows) == len(outcomes[0])), None)
        return pd.DataFrame(probability_sets.outcome_columns(*outcomes), index)

    def curve(
        self, p: Any = None, *, q: Any = None, node_p: Any = None, node_q: Any = None
    ) -> pd.DataFrame:
        """R(p) with all links, or blocks, alike: at these p or q, or at 101 from 0 to 1."""
        up, down = probability_sets.curve_points(p, q)
        p, q = (up, None) if q is None else (None, down)
        if self.node_failures == "only":
            if node_p is not None or node_q is not None:
                raise InputError(
                    "The curve of a block diagram is over its nodes. Give p or q alone."
                )
            blocks = self._structure.model.fallible[self._structure.model.nodes]
            node_p = np.where(blocks, up[:, None], 1.0) if q is None else None
            node_q = None if q is None else np.where(blocks, down[:, None], 0.0)
            p = q = None
        with Budget(task="The curve", advice=_ADVICE) as budget:
            return probability_sets.curve_table(
                up, down, *self._evaluate(p, q, node_p, node_q, budget)
            )

    def importance(
        self,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
        fussell_vesely: str = "risk",
        time_budget: float | None = None,
        memory_limit: float | None = None,
    ) -> pd.DataFrame:
        """The table of `wb.importance`. It has rows for the nodes if they can fail."""
        with Budget(time_budget, memory_limit, task="Importance", advice=_ADVICE) as budget:
            up, down = self._structure.probabilities(p, q, node_p, node_q)
            return importance_table(self._structure, up, down, fussell_vesely, budget)

    def minpaths(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> MinimalSets:
        """As `wb.minpaths`."""
        with Budget(
            time_budget, memory_limit, task="Finding the minpaths", advice=_ADVICE
        ) as budget:
            return sets_from(self._structure, "paths", budget)

    def mincuts(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> MinimalSets:
        """As `wb.mincuts`."""
        with Budget(
            time_budget, memory_limit, task="Finding the mincuts", advice=_ADVICE
        ) as budget:
            return sets_from(self._structure, "cuts", budget)

    def polynomial(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> Polynomial:
        """As `wb.polynomial`."""
        with Budget(time_budget, memory_limit, task="The polynomial", advice=_ADVICE) as budget:
            return polynomial_of(self._structure, budget)

    def lifetime(
        self,
        rate: Any = None,
        *,
        distribution: Any = None,
        node_rate: Any = None,
        node_distribution: Any = None,
        time_budget: float | None = None,
        memory_limit: float | None = None,
    ) -> Lifetime:
        """As `wb.lifetime`."""
        with Budget(time_budget, memory_limit, task="The lifetime", advice=_ADVICE) as budget:
            laws = rate, distribution, node_rate, node_distribution
            ageing = Ageing(self._structure.network, *laws, self.node_failures == "only")
            return lifetime_of(self._structure, ageing, budget)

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

    def plot_curve(
        self, ax: Axes | None = None, *, node_p: Probability = None, node_q: Probability = None
    ) -> Axes:
        """Draw R(p) with every link alike."""
        from workbench.plots.explanations import plot_curve

        varied = "node" if self.node_failures == "only" else "link"
        return plot_curve(self.curve(node_p=node_p, node_q=node_q), varied, ax)

    def _evaluate(
        self, p: Any, q: Any, node_p: Any, node_q: Any, budget: Budget
    ) -> tuple[Floats, Floats]:
        structure = self._structure
        p, q = link_arguments(structure.model, p, q)
        given = probability_sets.Scenarios(structure.network, p, q, node_p, node_q)

        def take(chosen: slice) -> tuple[Floats, Floats]:
            up, down = given.take(chosen)
            structure.require_covered(np.any(down, axis=1))
            return up, down

        return structure.outcomes(take, given.count, budget)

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
