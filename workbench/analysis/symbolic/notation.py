"""Symbols for the components of a network, and sums of products written with them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.results.text import html_summary
from workbench.papers.toolkit.disjoint_products import Product
from workbench.papers.toolkit.precise_probability import members

_USABLE_NAME = re.compile(r"[A-Za-uw-z](0|[1-9][0-9]*)?")  # v is for the nodes
_MOST_TERMS_SHOWN = 60
_MOST_SYMBOLS_EXPLAINED = 60
_CHARACTERS_A_LINE = 130


class Notation:
    """Links keep names such as e3 or b if all have one, and are e1, e2, ... otherwise.

    Nodes are v with their label if all labels are whole numbers, and v1, v2, ... otherwise.
    Risk groups are g1, g2, ... Only fallible components have `symbols`.
    """

    def __init__(self, network: Network, model: FailureModel) -> None:
        self.network, self.model = network, model
        links = [network.links.name(link) for link in range(len(network.links))]
        taken = len(network.groups) and any(name.startswith("g") for name in links)
        if taken or not all(map(_USABLE_NAME.fullmatch, links)):
            links = [f"e{i}" for i, _ in enumerate(links, 1)]
        nodes = network.nodes.labels
        if not all(type(label) is int and label >= 0 for label in nodes):
            nodes = list(range(1, len(nodes) + 1))
        groups = [f"g{i + 1}" for i in range(len(network.groups))]
        every = links + [f"v{label}" for label in nodes] + groups
        self.symbols = {c: symbol for c, symbol in enumerate(every) if model.fallible[c]}
        self._places = [
            ((c >= model.link_count) + (c >= model.first_group), symbol[0], int(symbol[1:] or -1))
            for c, symbol in enumerate(every)
        ]

    def members(self, mask: int) -> list[int]:
        """The components of a set as one would read them: e2, e10, v1."""
        return sorted(members(mask), key=self._places.__getitem__)

    def positions(self, mask: int) -> list[tuple[int, str, int]]:
        """A key that sorts sets as a dictionary would."""
        return sorted(self._places[component] for component in members(mask))

    def subscript(self, component: int) -> str:
        """What follows p or q: the probability of e3 is p3, and that of v3 is p_v3."""
        symbol = self.symbols[component]
        return symbol[1:] if symbol[0] == "e" and symbol[1:] else f"_{symbol}"

    def variable_latex(self, component: int) -> str:
        symbol = self.symbols[component]
        return f"{symbol[0]}_{{{symbol[1:]}}}" if symbol[1:] else symbol

    def probability_latex(self, letter: str, component: int) -> str:
        subscript = self.subscript(component)
        return (
            f"{letter}_{{{subscript if subscript.isdigit() else self.variable_latex(component)}}}"
        )

    def legend(self) -> pd.DataFrame:
        components = list(self.symbols)
        columns = {
            "kind": [self.network.kind(c) for c in components],
            "component": [self.network.label(c) for c in components],
            "name": [self.network.name(c) for c in components],
            "up": [f"p{self.subscript(c)}" for c in components],
            "down": [f"q{self.subscript(c)}" for c in components],
        }
        return pd.DataFrame(columns, index=pd.Index(list(self.symbols.values()), name="symbol"))

    def html(self, title: str, latex: str) -> str:
        """The mathematics, above the meaning of those symbols that are not the user's own."""
        names = ((symbol, self.network.name(c)) for c, symbol in self.symbols.items())
        rows = [(symbol, name) for symbol, name in names if symbol not in (name, f"v{name}")]
        note = "See .legend for the other symbols." if len(rows) > _MOST_SYMBOLS_EXPLAINED else ""
        escaped = latex.replace("&", "&amp;")
        return (
            f"<div>$${escaped}$$</div>{html_summary(title, rows[:_MOST_SYMBOLS_EXPLAINED], note)}"
        )


@dataclass(frozen=True)
class Spelling:
    """How to write that a component occurs, that it does not, and that a group does not."""

    notation: Notation
    occurs: Callable[[int], str]
    lacks: Callable[[int], str]
    broken: str
    times: str

    def product(self, product: Product) -> str:
        ordered, positions = self.notation.members, self.notation.positions
        factors = [self.occurs(component) for component in ordered(product.present)]
        for group in sorted(
            product.broken, key=lambda group: (group.bit_count(), positions(group))
        ):
            if group.bit_count() == 1:
                factors.append(self.lacks(group.bit_length() - 1))
            else:
                factors.append(self.broken % self.times.join(map(self.occurs, ordered(group))))
        return self.times.join(factors)


def equation(left: str, terms: list[tuple[str, str]], abridged: bool) -> str:
    """LaTeX for `left` = the terms, each after its operator, in lines of a readable length."""
    if abridged and len(terms) > _MOST_TERMS_SHOWN:
        rest = rf"\cdots \quad \text{{({len(terms):,} terms in all)}}"
        terms = [*terms[:_MOST_TERMS_SHOWN], (terms[_MOST_TERMS_SHOWN][0], rest)]
    lines = [terms[0][1] if terms[0][0] != "-" else f"-{terms[0][1]}"]
    for operator, term in terms[1:]:
        if len(lines[-1]) + len(term) > _CHARACTERS_A_LINE:
            lines.append(rf"\quad {{}} {operator} {term}")
        else:
            lines[-1] += f" {operator} {term}"
    if len(lines) == 1:
        return f"{left} = {lines[0]}"
    return rf"\begin{{aligned}} {left} &= " + r" \\ &".join(lines) + r" \end{aligned}"
