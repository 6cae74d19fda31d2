"""Boolean functions and probability formulas that show themselves as mathematics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import pandas as pd

from workbench.analysis.explaining.structure import link_arguments, require_covered
from workbench.analysis.symbolic.notation import Notation, Spelling, equation
from workbench.model.probability import Probability
from workbench.model.results.result import Result
from workbench.papers.toolkit.disjoint_products import Product
from workbench.papers.toolkit.precise_probability import ExactMeasure, Odds, members


@dataclass(frozen=True, repr=False, eq=False)
class _Sum(Result):
    """Products about components being up or, with `_failing`, about components being down."""

    method: str
    seconds: float
    _notation: Notation = field(repr=False)
    _products: tuple[Product, ...] = field(repr=False)
    _failing: bool = field(repr=False)
    _derived = ("terms", "latex", "legend")

    @property
    def terms(self) -> int:
        """The number of terms."""
        return len(self._products)

    @property
    def legend(self) -> pd.DataFrame:
        """The component that each symbol stands for, and the names of its probabilities."""
        return self._notation.legend()

    @property
    def latex(self) -> str:
        """The whole equation, without dollar signs."""
        return self._equation(abridged=False)

    def to_dict(self) -> dict[str, Any]:
        """The text, the LaTeX and the legend as plain data, which `json.dumps` takes."""
        return super().to_dict() | {"text": str(self)}

    def _equation(self, abridged: bool) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return f"$${self._equation(abridged=True)}$$"

    def _repr_html_(self) -> str:
        title = f"{self.terms:,} term{'s' * (self.terms != 1)} ({self.method})"
        return self._notation.html(title, self._equation(abridged=True))

    def __repr__(self) -> str:
        text = str(self)
        return f"{type(self).__name__}({text if len(text) <= 400 else text[:400] + ' ...'})"


@dataclass(frozen=True, repr=False, eq=False)
class BooleanFunction(_Sum):
    """A function of the components' states, in which a variable is 1 while its component is up.

    `expression` is the pyeda expression, `str()` gives it in pyeda's syntax, and a notebook
    shows it as mathematics.
    """

    #: Whether this is the complement of the sum, written as a product of sums.
    _complemented: bool = field(default=False, repr=False)

    @cached_property
    def variables(self) -> dict[str, Any]:
        """pyeda's variable for each symbol."""
        from pyeda.boolalg.expr import exprvar

        return {symbol: exprvar(symbol) for symbol in self._notation.symbols.values()}

    @cached_property
    def expression(self) -> Any:
        """The function as a pyeda expression."""
        from pyeda.boolalg.expr import And, Not, Or

        up = {c: self.variables[symbol] for c, symbol in self._notation.symbols.items()}
        if self._complemented:
            return And(*(Or(*(up[c] for c in members(cut))) for cut, _ in self._products))
        literals = {c: ~variable for c, variable in up.items()} if self._failing else up

        def every(mask: int) -> Any:
            return And(*(literals[component] for component in members(mask)))

        return Or(
            *(And(every(a), *(Not(every(g)) for g in broken)) for a, broken in self._products)
        )

    def __str__(self) -> str:
        symbols = self._notation.symbols
        terms = self._terms(
            symbols, {c: f"~{symbol}" for c, symbol in symbols.items()}, "~(%s)", " & ", " | "
        )
        return (" & " if self._complemented else " | ").join(terms)

    def _equation(self, abridged: bool) -> str:
        up = {c: self._notation.variable_latex(c) for c in self._notation.symbols}
        down = {c: rf"\bar{{{name[0]}}}{name[1:]}" for c, name in up.items()}
        terms = self._terms(up, down, r"\,\overline{%s}", " ", r" \vee ")
        operator = r"\wedge" if self._complemented else r"\vee"
        left = r"\bar{\varphi}" if self._failing and not self._complemented else r"\varphi"
        return equation(left, [(operator, term) for term in terms], abridged)

    def _terms(
        self, up: dict[int, str], down: dict[int, str], broken: str, times: str, plus: str
    ) -> list[str]:
        if self._complemented:
            cuts = (self._notation.members(cut) for cut, _ in self._products)
            sums = (plus.join(up[component] for component in cut) for cut in cuts)
            return [f"({text})" if text else "0" for text in sums] or ["1"]
        occurs, lacks = (down, up) if self._failing else (up, down)
        spelling = Spelling(self._notation, occurs.__getitem__, lacks.__getitem__, broken, times)
        return [spelling.product(product) or "1" for product in self._products] or ["0"]


@dataclass(frozen=True, repr=False, eq=False)
class Formula(_Sum):
    """The reliability, or from cuts the unreliability, in the components' probabilities.

    `str()` gives it in Python's syntax, which SymPy reads too, and a notebook shows it as
    mathematics.
    """

    _coefficients: tuple[int, ...] = field(repr=False)

    @property
    def quantity(self) -> str:
        """What the formula gives: "reliability" or "unreliability"."""
        return "unreliability" if self._failing else "reliability"

    def evaluate(
        self,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> float:
        """The formula's value, summed exactly and rounded once."""
        network, model = self._notation.network, self._notation.model
        up, down = network.probabilities(*link_arguments(model, p, q), node_p, node_q)
        require_covered(network, model, down > 0, "formula")
        measure = ExactMeasure(list(map(Odds, up.tolist(), down.tolist())), self._failing)
        terms = zip(self._coefficients, self._products, strict=True)
        return sum(times * measure.of(*product) for times, product in terms) / measure.whole

    def __str__(self) -> str:
        terms = self._terms(lambda letter, c: letter + self._notation.subscript(c), "*")
        return " ".join(f"{sign} {term}" for sign, term in terms).removeprefix("+ ")

    def _equation(self, abridged: bool) -> str:
        terms = self._terms(self._notation.probability_latex, " ")
        return equation("U" if self._failing else "R", terms, abridged)

    def _terms(self, name: Callable[[str, int], str], times: str) -> list[tuple[str, str]]:
        occurs, lacks = "qp" if self._failing else "pq"
        spelling = Spelling(
            self._notation, partial(name, occurs), partial(name, lacks), "(1 - %s)", times
        )
        terms = []
        for coefficient, product in zip(self._coefficients, self._products, strict=True):
            factor = f"{abs(coefficient)}{times}" if abs(coefficient) > 1 else ""
            sign = "-" if coefficient < 0 else "+"
            terms.append((sign, factor + (spelling.product(product) or "1")))
        return terms or [("+", "0")]
