"""A network with its edits made, and what has been built for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from workbench.io.files.portable import plain
from workbench.model.network import Network
from workbench.model.problem import Floats
from workbench.model.risk import STORED
from workbench.projects.edits import (
    BY_HAND,
    CAUSES,
    FAILED,
    FIRST_NAME,
    MARKS,
    PLACE,
    Edit,
    applied,
    group_names,
)
from workbench.projects.origin import Origin

Result = TypeVar("Result")

_MOST_REMEMBERED = 16
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass
class Duct:
    """A risk group. Without a `q` it does not count. `cause` is as in `edits.CAUSES`."""

    q: float | None
    cause: Mapping[str, Any]
    members: list[int] = field(default_factory=list)


class Variant:
    """Components are numbered links first, then nodes. `G` has none of the edits' marks."""

    def __init__(self, origin: Origin, edits: Sequence[Edit] = ()) -> None:
        self.origin, self.edits, self.name = origin, tuple(edits), origin.name
        script = applied(origin.G, edits)
        self.G: nx.Graph = script.G
        self.lines = [origin.code, *script.lines]
        causes = self.G.graph.pop(CAUSES, {})
        everything = [data for *_, data in (*self.G.edges(data=True), *self.G.nodes(data=True))]
        self._marks = {
            mark: {c: data.pop(mark) for c, data in enumerate(everything) if mark in data}
            for mark in MARKS
        }
        self.by_hand = {c: Decimal(text) for c, text in self._marks[BY_HAND].items()}
        self.failed = frozenset(self._marks[FAILED])
        self.network = Network(self.G)
        self.link_count = len(self.network.links)
        self.attributes = [*self.network.links.attributes, *self.network.nodes.attributes]
        self.note = str(self.G.graph.get("note") or "")
        self.node_names = _distinct_names(self.network.nodes.labels)
        links = [_keys(data) for data in self.network.links.attributes]
        self.on_some_links: set[Any] = set().union(*links)
        self.on_all_links = self.on_some_links.intersection(*links)
        self.on_some_nodes: set[Any] = set().union(*map(_keys, self.network.nodes.attributes))
        self.ducts = self._ducts(causes)
        self._built: dict[Hashable, Any] = {}
        #: Why each thing that proved too large was refused.
        self.refusals: dict[Hashable, str] = {}

    @property
    def size(self) -> str:
        nodes, links = len(self.G), self.link_count
        way = "one-way " * self.network.directed
        return f"{nodes:,} node{'s' * (nodes != 1)}, {links:,} {way}link{'s' * (links != 1)}"

    def remembered(self, key: Hashable, build: Callable[[], Result]) -> Result:
        """The result of `build`, kept for the few keys that were used last."""
        found = self._built.pop(key, self)
        self._built[key] = found = build() if found is self else found
        for oldest in list(self._built)[:-_MOST_REMEMBERED]:
            self._built.pop(oldest, None)
        return found  # type: ignore[no-any-return]

    def has(self, key: Hashable) -> bool:
        return key in self._built

    @cached_property
    def node_by_name(self) -> dict[str, Any]:
        return dict(zip(self.node_names, self.network.nodes.labels, strict=True))

    def node_name(self, node: Any) -> str:
        index = self.network.nodes.index.get(node)
        return str(node) if index is None else self.node_names[index]

    def node_component(self, node: Any) -> int:
        return self.link_count + self.network.nodes.position(node)

    def named(self, component: int) -> str:
        """Such as "link A–B"."""
        return f"{self.network.kind(component)} {self.network.name(component)}"

    def require_places(self) -> None:
        """Raise unless all that was placed by hand has an x and a y. It needs no layout."""
        for x, y in self._marks[PLACE].values():
            if not math.isfinite(x + y):
                raise ValueError("a node is at no finite place")

    @cached_property
    def points(self) -> Floats:
        """Each node's place on the map. One that was given none goes near the middle."""
        known, first = self.origin.places, self.link_count
        places = [
            self._marks[PLACE].get(c) or known.get(self._marks[FIRST_NAME].get(c, node))
            for c, node in enumerate(self.network.nodes.labels, first)
        ]
        placed = np.array([place for place in places if place] or [(0, 0)], dtype=np.float64)
        middle, step = placed.mean(axis=0), (np.ptp(placed, axis=0).max() or 100.0) / 8
        for turn, i in enumerate((i for i, place in enumerate(places) if not place), start=1):
            angle = turn * _GOLDEN_ANGLE
            places[i] = middle + step * math.sqrt(turn) * np.r_[math.cos(angle), math.sin(angle)]
        return np.array(places, dtype=np.float64).reshape(-1, 2)

    def drawn(self, G: nx.Graph | None = None) -> nx.Graph:
        """A copy of this graph, or of one with the same nodes, that a figure draws as the map."""
        G = (self.G if G is None else G).copy()
        points = map(tuple, self.points.tolist())
        nx.set_node_attributes(G, dict(zip(self.G, points, strict=True)), "pos")
        if not self.origin.has_positions:
            G.graph["coordinates"] = "planar"
        return G

    def _ducts(self, causes: Mapping[str, Any]) -> dict[str, Duct]:
        stored = self.G.graph.get(STORED)
        chances = {str(key): q for key, q in stored.items()} if isinstance(stored, Mapping) else {}
        ducts: dict[str, Duct] = {}
        for component, data in enumerate(self.attributes):
            for name in group_names(data) if STORED in data else ():
                duct = ducts.setdefault(name, Duct(plain(chances.get(name)), causes.get(name, {})))
                duct.members.append(component)
        return ducts


def _keys(data: Mapping[Any, Any]) -> set[Any]:
    """The attributes that have a value, with "q" counting as "p"."""
    return {"p" if key == "q" else key for key, value in data.items() if value is not None}


def _distinct_names(nodes: list[Any]) -> list[str]:
    names = list(map(str, nodes))
    if len(set(names)) < len(names):
        names = list(map(repr, nodes))
    if len(set(names)) < len(names):
        names = [f"{name} #{i}" for i, name in enumerate(names)]
    return names
