"""Python as text, for the lines that reproduce an answer."""

from __future__ import annotations

import ast
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import networkx as nx

from workbench.io.files.portable import plain
from workbench.model.probability import is_number

_LINE_LENGTH = 80


class Code(str):
    """Python that goes into a snippet as it stands."""

    def __repr__(self) -> str:
        return str(self)


def call(function: str, /, *arguments: Any, **keywords: Any) -> str:
    """A call as source text.

    >>> call("wb.bounds", Code("G"), ["a", "b"], p=0.9)
    "wb.bounds(G, ['a', 'b'], p=0.9)"
    """
    parts = [*map(_spelled, arguments), *(f"{name}={_spelled(x)}" for name, x in keywords.items())]
    inside = ", ".join(parts)
    fits = len(function) + len(inside) < _LINE_LENGTH
    return f"{function}({inside})" if fits else f"{function}(\n    {inside}\n)"


def _spelled(value: Any) -> str:
    value = plain(value) if is_number(value) else value
    return f"float('{value}')" if type(value) is float and not math.isfinite(value) else repr(value)


def node_code(G: nx.Graph, node: Any) -> Code:
    """The node as a literal, or by its place if it has none."""
    with suppress(ValueError, SyntaxError):
        if ast.literal_eval(repr(node)) == node:
            return Code(repr(node))
    return Code(f"list(G)[{list(G).index(node)}]")


def link_code(G: nx.Graph, link: tuple[Any, ...]) -> Code:
    """A link's ends, and its key if it has one, without brackets."""
    return Code(", ".join([*(node_code(G, end) for end in link[:2]), *map(repr, link[2:])]))


class Script:
    """Changes a graph and writes down the same change, so that the two cannot drift apart.

    Attributes whose value is None are removed.
    """

    def __init__(self, G: nx.Graph) -> None:
        self.G = G
        self.lines: list[str] = []

    def set_node(self, node: Any, values: Mapping[str, Any]) -> None:
        if node not in self.G:
            self.G.add_node(node)
            self.lines.append(f"G.add_node({node!r})")
        self._update(self.G.nodes[node], f"G.nodes[{node_code(self.G, node)}]", values)

    def set_link(self, link: tuple[Any, ...], values: Mapping[str, Any]) -> None:
        self._update(self.G.edges[link], f"G.edges[{link_code(self.G, link)}]", values)

    def set_graph(self, values: Mapping[str, Any]) -> None:
        self._update(self.G.graph, "G.graph", values)

    def set_all(self, kind: str, name: str, value: float) -> None:
        """Give every "edge" or every "node" one value."""
        getattr(nx, f"set_{kind}_attributes")(self.G, value, name)
        self.lines.append(call(f"nx.set_{kind}_attributes", Code("G"), value, name))

    def add_link(self, ends: tuple[Any, Any], values: Mapping[str, Any]) -> None:
        if self.G.has_edge(*ends) and not self.G.is_multigraph():
            kind = nx.MultiDiGraph if self.G.is_directed() else nx.MultiGraph
            self.G = kind(self.G)
            self.lines.append(f"G = nx.{kind.__name__}(G)")
        self.G.add_edge(*ends, **values)
        self.lines.append(call("G.add_edge", link_code(self.G, ends), **values))

    def remove_link(self, link: tuple[Any, ...]) -> None:
        self.lines.append(f"G.remove_edge({link_code(self.G, link)})")
        self.G.remove_edge(*link)

    def remove_node(self, node: Any) -> None:
        self.lines.append(f"G.remove_node({node_code(self.G, node)})")
        self.G.remove_node(node)

    def rename(self, old: Any, new: Any) -> None:
        self.lines.append(f"G = nx.relabel_nodes(G, {{{node_code(self.G, old)}: {new!r}}})")
        self.G = nx.relabel_nodes(self.G, {old: new})

    def _update(self, data: dict[str, Any], place: str, values: Mapping[str, Any]) -> None:
        for name in [name for name, value in values.items() if value is None and name in data]:
            del data[name]
            self.lines.append(f"del {place}[{name!r}]")
        if given := {name: value for name, value in values.items() if value is not None}:
            data.update(given)
            self.lines.append(call(f"{place}.update", **given))
