"""The algebraic decision diagram behind a distance or flow distribution."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.analysis.service.request import Request
from workbench.engine.diagrams.building import DecisionDiagram
from workbench.model.problem import Floats
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class AlgebraicDiagram(Result):
    """A reduced, ordered diagram with a leaf for each of `values`, and one for "unmet"."""

    values: tuple[float, ...]
    _request: Request = field(repr=False)
    _diagram: DecisionDiagram = field(repr=False)
    _masses: Floats = field(repr=False)

    _derived = ("size", "order")

    @cached_property
    def size(self) -> int:
        """The number of nodes, the leaves included."""
        return self._diagram.size

    @property
    def order(self) -> list[Any]:
        """What the levels test, from the top.

        A pair of a link and a value tests whether a link with several states is that good.
        """
        return list(map(self._request.label, self._diagram.variables.tolist()))

    def plot(
        self, ax: Axes | None = None, *, probabilities: bool = False, most_nodes: int = 120
    ) -> Axes:
        """Draw the diagram, or the top of a large one. `probabilities` go under the leaves."""
        from workbench.plots.diagram import plot_diagram
        from workbench.plots.service import annotate

        diagram, subject, masses, others = self._diagram, self._request.subject, None, None
        if probabilities:
            masses = np.append(self._masses, np.full(len(diagram.low) - diagram.leaf_count, np.nan))
            others, likeliest = 1 - masses, np.nanargmax(masses)
            others[likeliest] = np.nansum(np.delete(masses, likeliest))
        names = list(map(self._request.name, diagram.variables.tolist()))
        leaves = ["unmet", *(f"{value:.10g}" for value in self.values)]
        ax = plot_diagram(
            diagram.levels(), diagram.low, diagram.high, diagram.root, names, leaves,
            probabilities=masses, complements=others, most_nodes=most_nodes, ax=ax,
        )  # fmt: skip
        title = f"{subject.title} ({subject.unit})" if subject.unit else subject.title
        return annotate(ax, f"{title}\n{ax.get_title()}".strip(), subject.note)

    def __repr__(self) -> str:
        return f"AlgebraicDiagram(size={self.size}, values={len(self.values)})"

    def _repr_html_(self) -> str:
        rows = [
            ("Of", self._request.subject.title),
            ("Nodes", f"{self.size:,}"),
            ("Levels", f"{len(self._diagram.variables):,}"),
            ("Values", f"{len(self.values):,}"),
        ]
        return html_summary("Algebraic decision diagram", rows, self._request.subject.note)
