"""The reliability polynomial: every component has the same probability p of being up."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.explaining.probability_sets import (
    common_probabilities,
    curve_points,
    curve_table,
)
from workbench.analysis.explaining.structure import Structure, members_in_words
from workbench.engine.diagrams.counting import power_coefficients, state_counts
from workbench.model.errors import InputError, require_choice, require_count
from workbench.model.independence import without_risk_groups
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.problem import Floats
from workbench.model.results.counts import format_count
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

ADVICE = "wb.diagram(...).curve() gives R(p) without the coefficients."

_TERMS_SHOWN = 8
_NO_GROUPS = (
    "A polynomial gives every component the same p, and a group has its own. "
    "wb.diagram(G, terminals, risk_groups=...).curve() gives R(p) with them."
)


@dataclass(frozen=True, repr=False)
class Polynomial(Result):
    """R(p) = sum of `counts[k]` p^k (1 - p)^(n - k) = sum of `coefficients[k]` p^k.

    `counts[k]` is the number of working states with k of the n components up.
    """

    counts: tuple[int, ...]
    coefficients: tuple[int, ...]
    node_failures: NodeFailures
    method: str
    seconds: float
    _derived = ("cut_counts",)

    @cached_property
    def cut_counts(self) -> tuple[int, ...]:
        """For each k, the number of failed states with k components down."""
        return tuple(all_ - up for all_, up in zip(self._binomials, self.counts[::-1], strict=True))

    @cached_property
    def signature(self) -> tuple[Fraction, ...]:
        """Item i is the probability that failure i + 1 is the fatal one, in a random order."""
        if self.counts[0] or not self.counts[-1]:
            fate = "never fails" if self.counts[0] else "never works"
            raise InputError(f"The network {fate}, so it has no signature.")
        surviving = map(Fraction, self.counts[::-1], self._binomials)
        return tuple(before - after for before, after in pairwise(surviving))

    def __call__(self, p: Any = None, *, q: Any = None) -> Any:
        """The reliability at a number or an array of them. A Fraction gives an exact Fraction."""
        return self._evaluate(self.counts, p, q)

    def unreliability(self, p: Any = None, *, q: Any = None) -> Any:
        """The unreliability, summed directly."""
        return self._evaluate(self.cut_counts[::-1], p, q)

    def curve(self, p: Any = None, *, q: Any = None) -> pd.DataFrame:
        """The reliability and the unreliability at these values, or at 101 from 0 to 1."""
        up, down = curve_points(p, q)
        works, fails = _mix(self.counts, up, down), _mix(self.cut_counts[::-1], up, down)
        return curve_table(up, down, works, fails)

    def latex(self, form: str = "counts", terms: int | None = None) -> str:
        """The polynomial in LaTeX, by "counts" or in "powers" of p, cut short after `terms`."""
        require_choice("form", form, ("counts", "powers"))
        numbers = self.counts if form == "counts" else self.coefficients
        powers = [k for k, number in enumerate(numbers) if number]
        shown = powers if terms is None else powers[: require_count("terms", terms)]
        text = ""
        for k in shown:
            failed = len(numbers) - 1 - k if form == "counts" else 0
            product = _power("p", k) + _power("(1-p)", failed)
            size = "" if abs(numbers[k]) == 1 and product else f"{Decimal(abs(numbers[k])):f}"
            text += f" {'-' if numbers[k] < 0 else '+'} {size}{product}"
        rest = r" + \cdots" if len(shown) < len(powers) else ""
        return f"R(p) = {text.removeprefix(' + ') or 0}{rest}"

    def plot(self, ax: Axes | None = None) -> Axes:
        """The curve R(p)."""
        from workbench.plots.explanations import plot_curve

        varied = {False: "link", True: "component", "only": "node"}[self.node_failures]
        return plot_curve(self.curve(), varied, ax)

    def plot_signature(self, ax: Axes | None = None) -> Axes:
        """The signature as bars."""
        from workbench.plots.explanations import plot_signature

        return plot_signature([float(share) for share in self.signature], ax)

    def __repr__(self) -> str:
        return f"<Polynomial {self.latex('powers', _TERMS_SHOWN)}>"

    def _repr_latex_(self) -> str:
        return f"$${self.latex(terms=_TERMS_SHOWN)}$$"

    def _repr_html_(self) -> str:
        rows = [
            (members_in_words(self.node_failures, False).capitalize(), f"{len(self.counts) - 1:,}"),
            ("Working states", format_count(sum(self.counts))),
            ("Time", f"{self.seconds:.3g} s"),
        ]
        formula = f"<div style='overflow-x:auto'>{self._repr_latex_()}</div>"
        return html_summary("Reliability polynomial", rows) + formula

    @cached_property
    def _binomials(self) -> list[int]:
        n = len(self.counts) - 1
        return list(accumulate(range(n), lambda ways, k: ways * (n - k) // (k + 1), initial=1))

    def _evaluate(self, counts: tuple[int, ...], p: Any, q: Any) -> Any:
        up, down = common_probabilities(p, q)
        if isinstance(p, Fraction) or isinstance(q, Fraction):
            exact, n = p if q is None else 1 - q, len(counts) - 1
            a, b = exact.numerator, exact.denominator
            return Fraction(sum(c * a**k * (b - a) ** (n - k) for k, c in enumerate(counts)), b**n)
        rest = tuple(ways - count for ways, count in zip(self._binomials, counts, strict=True))
        values, others = (_mix(each, up.ravel(), down.ravel()) for each in (counts, rest))
        values = np.where(values > others, 1.0 - others, values).reshape(up.shape)
        return values if values.ndim else float(values)


def _power(base: str, exponent: int) -> str:
    return "" if not exponent else base if exponent == 1 else f"{base}^{{{exponent}}}"


def _mix(counts: tuple[int, ...], up: Floats, down: Floats) -> Floats:
    """The sum of counts[k] up^k down^(n - k), by logarithms, as the counts can outgrow floats."""
    from scipy.special import xlogy

    total = np.zeros(len(up))
    for k, count in enumerate(counts):
        if count:
            total += np.exp(math.log(count) + xlogy(k, up) + xlogy(len(counts) - 1 - k, down))
    return total


@without_risk_groups(_NO_GROUPS)
def polynomial(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: NodeFailures = False,
    *,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Polynomial:
    """The exact reliability polynomial over the links, or over the links and nodes.

    With `node_failures="only"` it is over the nodes, as for a block diagram. Terminals are blocks
    too, unless their own "p" is 1.

    >>> import workbench as wb
    >>> R = wb.polynomial(wb.load("bridge"), [1, 4])
    >>> R.counts, round(R(0.9), 5), R.latex("powers")
    ((0, 0, 2, 7, 5, 1), 0.97119, 'R(p) = 2p^{2} + p^{3} - 3p^{4} + p^{5}')

    References: Colbourn (1987), The Combinatorics of Network Reliability; Samaniego (2007),
    System Signatures and their Applications in Engineering Reliability.
    """
    with Budget(time_budget, memory_limit, task="The polynomial", advice=ADVICE) as budget:
        network = Network(G)
        model = network.shape(terminals, node_failures)
        return polynomial_of(Structure.build(network, model, budget), budget)


def polynomial_of(structure: Structure, budget: Budget) -> Polynomial:
    """The polynomial of a diagram that is built already."""
    if structure.model.has_groups:
        raise InputError(f"This diagram has risk groups. {_NO_GROUPS}")
    structure.network.warn_of_perfect_nodes(structure.model)
    found = power_coefficients(structure.diagram, budget)
    coefficients = tuple(found.get(k, 0) for k in range(len(structure.components) + 1))
    counts = state_counts(np.array(coefficients, dtype=object), budget)
    nodes_fail = structure.model.node_failures
    return Polynomial(tuple(counts), coefficients, nodes_fail, "diagram", budget.elapsed)
