"""A network that is planned once, and then evaluated at any probabilities."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import networkx as nx
import numpy as np

from workbench.analysis.common.reliability_result import Reliability
from workbench.analysis.explaining import probability_sets
from workbench.analysis.explaining.importance import importance_table
from workbench.analysis.explaining.lifetimes.ageing import Ageing
from workbench.analysis.explaining.lifetimes.lifetime import Lifetime, lifetime_of
from workbench.analysis.explaining.structure import (
    Structure,
    link_arguments,
    members_in_words,
)
from workbench.model.errors import InputError
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

ADVICE = "Allow it more, or try a smaller part of the network."


@dataclass(frozen=True, eq=False)
class Prepared(Result):
    """The event "the terminals are connected", ready for any probabilities. See `wb.prepare`."""

    terminals: tuple[Hashable, ...]
    node_failures: NodeFailures
    seconds: float
    _structure: Structure = field(repr=False)
    _derived: ClassVar[tuple[str, ...]] = ("size",)

    @cached_property
    def size(self) -> int:
        """What an evaluation visits: the nodes of a diagram, or the pairs that a tree joins."""
        return self._structure.work

    def reliability(
        self,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> Reliability:
        """The reliability at these probabilities, in time proportional to the `size`."""
        with Budget() as budget:
            up, down = self._structure.probabilities(p, q, node_p, node_q)
            chances = self._structure.chance(up, down, budget)
            return Reliability(
                *chances, self._structure.method, budget.elapsed, self.size, self.size
            )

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
        >>> d = wb.prepare(wb.load("bridge"), [1, 4])
        >>> d.reliabilities([0.5, 0.9]).reliability.round(5).tolist()
        [0.46875, 0.97119]
        """
        import pandas as pd

        with Budget(time_budget, memory_limit, task="The evaluation", advice=ADVICE) as budget:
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
        with Budget(task="The curve", advice=ADVICE) as budget:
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
        with Budget(time_budget, memory_limit, task="Importance", advice=ADVICE) as budget:
            up, down = self._structure.probabilities(p, q, node_p, node_q)
            return importance_table(self._structure, up, down, fussell_vesely, budget)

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
        with Budget(time_budget, memory_limit, task="The lifetime", advice=ADVICE) as budget:
            laws = rate, distribution, node_rate, node_distribution
            ageing = Ageing(self._structure.network, *laws, self.node_failures == "only")
            return lifetime_of(self._structure, ageing, budget)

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
        structure = self._structure
        form = (
            "a diagram of {:,} nodes" if structure.method == "diagram" else "a tree of {:,} pairs"
        )
        rows = [
            ("Held as", form.format(self.size)),
            ("What can fail", members_in_words(self.node_failures, structure.model.has_groups)),
            ("Built in", f"{self.seconds:.3g} s"),
        ]
        return html_summary("Prepared network", rows)


def prepare(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: NodeFailures = False,
    *,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Prepared:
    """Do the hard part once, so as to evaluate many sets of probabilities quickly.

    The arguments are those of `wb.diagram`. The result holds a diagram or, where the network
    branches, a tree of joins, and so reaches networks that have no diagram of a useful size.

    >>> import workbench as wb
    >>> ready = wb.prepare(wb.load("bridge"), [1, 4])
    >>> round(ready.reliability(p=0.9).reliability, 5)
    0.97119
    """
    with Budget(time_budget, memory_limit, task="Preparing the network") as budget:
        network = Network(G, risk_groups)
        model = network.shape(terminals, node_failures)
        structure = Structure.planned(network, model, budget)
        return Prepared(structure.terminals, model.node_failures, budget.elapsed, structure)
