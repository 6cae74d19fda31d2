"""A network as it came, before any edit: from the catalogue, a file, a generator or Python."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx

from workbench.io import catalog
from workbench.io.account import account_of
from workbench.model.errors import InputError
from workbench.model.network import Network, require_graph
from workbench.plots.maps import layout


@dataclass(frozen=True, eq=False)
class Origin:
    """`code` is the Python that makes `G`, and `account` what its reader made of the file."""

    G: nx.Graph
    name: str
    code: str
    account: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, G: nx.Graph, code: str, name: str = "") -> Origin:
        if not len(G):
            raise InputError("The network has no nodes.")
        account = account_of(G)
        name = name or str(G.graph.get("name") or (account and account.file) or "Your network")
        return cls(G, name, code, tuple(account.rows()) if account else ())

    @classmethod
    def blank(cls) -> Origin:
        return cls(nx.Graph(coordinates="planar"), "Drawing", "G = nx.Graph(coordinates='planar')")

    @classmethod
    def listed(cls, name: str) -> Origin:
        if name not in catalog.names():
            raise InputError(f"The catalogue has no network {name!r}.{catalog.close_names(name)}")
        return cls.of(catalog.load(name), f"G = wb.load({name!r})", name)

    @classmethod
    def given(cls, G: nx.Graph) -> Origin:
        """The graph is copied, so that later changes to it cannot reach a panel."""
        require_graph(G)
        name = G.graph.get("name")
        if isinstance(name, str) and name in catalog.names():
            listed = cls.listed(name)
            if same_network(G, listed.G):
                return listed
        return cls.of(G.copy(), "# G is the network that you passed in.")

    @property
    def warnings(self) -> list[str]:
        return [text for label, text in self.account if label == "warning"]

    @property
    def sources(self) -> list[Any]:
        """The sources of supply that the network itself names."""
        named = self.G.graph.get("sources")
        return list(named) if isinstance(named, Iterable) else []

    @property
    def in_km(self) -> bool:
        """Lengths that state no unit are taken to be."""
        return bool(self.G.graph.get("length_unit", "km") == "km")

    @cached_property
    def network(self) -> Network:
        return Network(self.G)

    @cached_property
    def has_positions(self) -> bool:
        """Whether the map shows the nodes' own "pos", and not a layout."""
        return not len(self.G) or layout.has_positions(self.network)

    @cached_property
    def places(self) -> dict[Any, tuple[float, float]]:
        """Where the map has each node. It is worked out once, so that edits move nothing."""
        return layout.positions(self.G) if len(self.G) else {}

    @cached_property
    def stretch(self) -> float:
        return layout.aspect(self.network)


def same_network(G: nx.Graph, H: nx.Graph) -> bool:
    alike = (G.is_directed(), G.is_multigraph()) == (H.is_directed(), H.is_multigraph())
    try:
        return alike and list(G) == list(H) and bool(nx.utils.graphs_equal(G, H))
    except ValueError:  # an array among the attributes
        return False
