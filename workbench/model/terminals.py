"""Which nodes must be connected, as users state them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from workbench.model.components import Nodes
from workbench.model.errors import InputError, warn
from workbench.model.problem import Ints

#: A sequence of nodes, or None for all of them.
Terminals: TypeAlias = Iterable[Hashable] | None

_NONE: Ints = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class AnyOf:
    """A terminal, source or target for which any one of several working nodes will do.

    It may be the first terminal, or the second of two. The nodes can fail as others do, and nothing
    else is added that could.

    >>> import networkx as nx, workbench as wb
    >>> G = nx.Graph([("Dam", "Town"), ("Well", "Town")])
    >>> wb.reliability(G, [wb.AnyOf(["Dam", "Well"]), "Town"], p=0.9).reliability
    0.99
    """

    nodes: Iterable[Hashable]

    def __post_init__(self) -> None:
        if isinstance(self.nodes, str | bytes) or not isinstance(self.nodes, Iterable):
            raise InputError(f"AnyOf takes a list of nodes, not {self.nodes!r}.")
        nodes = sorted(self.nodes, key=repr) if type(self.nodes) in (set, frozenset) else self.nodes
        object.__setattr__(self, "nodes", tuple(nodes))
        if not self.nodes:
            raise InputError("AnyOf needs at least one node.")

    def __str__(self) -> str:
        return f"any of ({', '.join(map(str, self.nodes))})"

    def __repr__(self) -> str:
        return f"AnyOf({list(self.nodes)!r})"


class Ends(NamedTuple):
    """Some node of `sources` must reach every one of `terminals`, or else some node of `sinks`.

    With no `sources`, the first of `terminals` is the source.
    """

    terminals: Ints
    sources: Ints = _NONE
    sinks: Ints = _NONE

    @property
    def nodes(self) -> Ints:
        return np.concatenate((self.sources, self.terminals, self.sinks))

    def labelled(self, nodes: Nodes) -> tuple[Any, ...]:
        """As a user would state them."""
        first, plain, last = (
            [nodes.labels[v] for v in part.tolist()]
            for part in (self.sources, self.terminals, self.sinks)
        )
        return (*([AnyOf(first)] if first else []), *plain, *([AnyOf(last)] if last else []))


def ends_of(nodes: Nodes, terminals: Terminals, directed: bool) -> Ends:
    """The terminals' numbers, in order and without repeats."""
    if not len(nodes):
        raise InputError("The network has no nodes.")
    if terminals is None:
        if directed:
            raise InputError(
                "In a directed network the first terminal must reach all the others, so "
                "terminals=None does not say enough. List them with the source first, "
                "such as [source, *G]."
            )
        return Ends(np.arange(len(nodes), dtype=np.int64))
    listed = _listed(terminals, directed)
    for place, terminal in enumerate(listed):
        if isinstance(terminal, AnyOf) and place and (place, len(listed)) != (1, 2):
            raise InputError(
                "AnyOf may be the first terminal, or the second of two. Elsewhere, a route between "
                f"other terminals could enter at one of its nodes and leave at another: {terminal}."
            )
    sources = sinks = _NONE
    if isinstance(listed[-1], AnyOf):
        sinks = numbers_of(nodes, listed[-1].nodes)
    if isinstance(listed[0], AnyOf):
        sources = numbers_of(nodes, listed[0].nodes)
    plain = numbers_of(nodes, (node for node in listed if not isinstance(node, AnyOf)))
    if len(listed) > 1 and len(plain) == 1 and not len(sources) + len(sinks):
        warn(
            f"All the terminals are the {nodes.describe(plain[0])}, so the answer is about that "
            "node alone."
        )
    return Ends(plain, sources, sinks)


def numbers_of(nodes: Nodes, labels: Iterable[Hashable]) -> Ints:
    """In order and without repeats."""
    return np.array(list(dict.fromkeys(map(nodes.position, labels))), dtype=np.int64)


def _listed(terminals: Any, directed: bool) -> list[Any]:
    # A DataFrame would yield its headings, and an array without axes nothing.
    misleads = getattr(terminals, "ndim", 1) == 0 or hasattr(terminals, "columns")
    if misleads or isinstance(terminals, str | bytes) or not isinstance(terminals, Iterable):
        raise InputError(
            f"terminals must be a list of nodes, such as [source, sink], not {terminals!r}."
        )
    unordered = isinstance(terminals, Set) and not hasattr(terminals, "items")
    if directed and unordered:
        raise InputError("In a directed network, list the terminals with the source first.")
    listed = list(terminals)
    if not listed:
        raise InputError("terminals is empty. Name the nodes, or give None for all of them.")
    return sorted(listed, key=lambda node: not isinstance(node, AnyOf)) if unordered else listed
