"""A network as its file lists it, and the graph that this makes."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Set
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from workbench.io import limits
from workbench.io.meaning import directions
from workbench.io.options import Options, counted, listed, quoted
from workbench.model.errors import InputError


@dataclass
class Draft:
    """Nodes are known by the file's identifiers. A place is a number that `where` explains."""

    where: Callable[[int], str] = "line {}".format
    #: The direction of links that do not state their own.
    directed: bool = False
    #: Whether the format can only write identifiers as text, so that "7" may stand for 7.
    text_identifiers: bool = False
    #: Whether identifiers are mere numbers by the format's rules, and labels carry the names.
    labels_are_names: bool = False
    graph: dict[Any, Any] = field(default_factory=dict)
    nodes: dict[Hashable, dict[Any, Any]] = field(default_factory=dict)
    node_places: list[int] = field(default_factory=list)
    #: The nodes' names, in order. Left out, they are the identifiers.
    names: list[Any] | None = None
    tails: list[Any] = field(default_factory=list)
    heads: list[Any] = field(default_factory=list)
    links: list[dict[Any, Any]] = field(default_factory=list)
    link_places: list[int] = field(default_factory=list)
    #: By link number: whether it is an arc, and its key among parallel links.
    directions: dict[int, bool] = field(default_factory=dict)
    keys: dict[int, Hashable] = field(default_factory=dict)
    #: The links that the file means as one direction of a two-way link which it lists twice.
    both_ways: Container[int] = ()
    #: By link number: why it is no part of the network, such as "out of service".
    absent: dict[int, str] = field(default_factory=dict)
    #: The identifiers of the nodes that are out of service. Their links go with them.
    absent_nodes: set[Hashable] = field(default_factory=set)
    #: By link number: how many parallel links it stands for. They share its capacity.
    circuits: dict[int, int] = field(default_factory=dict)
    #: Whether `directed=True` leaves the two-way links so, even if there are no others.
    states_directions: bool = False
    #: Whether the reader has applied `columns=` and `units=` itself, as those of tables do.
    has_roles: bool = False
    #: Whether other tables hold further links, so that all of these may be out of service.
    is_part: bool = False
    #: "" if the links have failure rates, and "node_" if the nodes do.
    rated: set[str] = field(default_factory=set)
    #: The identifiers of the nodes that supply the others.
    sources: list[Hashable] = field(default_factory=list)

    def error(self, place: int, problem: str) -> InputError:
        where = self.where(place)
        return InputError(f"{where[:1].upper()}{where[1:]}: {problem}")

    def add_node(self, identifier: Any, attributes: dict[Any, Any], place: int) -> None:
        if not _is_identifier(identifier):
            raise self.error(place, "the node needs one id.")
        if identifier in self.nodes:
            raise self.error(place, f"a second node has the id {quoted(identifier)}.")
        self.nodes[identifier] = attributes
        self.node_places.append(place)
        if len(self.nodes) > limits.MOST_NODES:
            limits.require_size(nodes=len(self.nodes))

    def add_link(
        self, tail: Any, head: Any, attributes: dict[Any, Any], place: int, arc: bool | None = None
    ) -> None:
        if not (_is_identifier(tail) and _is_identifier(head)):
            raise self.error(place, "the link needs one source and one target.")
        if arc is not None:
            self.directions[len(self.links)] = arc
        if isinstance(attributes.get("key"), str | int):
            self.keys[len(self.links)] = attributes.pop("key")
        self.tails.append(tail)
        self.heads.append(head)
        self.links.append(attributes)
        self.link_places.append(place)
        if len(self.links) > limits.MOST_LINKS:
            limits.require_size(links=len(self.links))

    def add_branch(self, link: int, head: Hashable) -> None:
        """Add a link like an earlier one, from the same tail to another head."""
        for table in (self.directions, self.absent, self.circuits):
            if link in table:
                table[len(self.links)] = table[link]  # type: ignore[assignment]
        self.add_link(self.tails[link], head, dict(self.links[link]), self.link_places[link])

    def node_names(self) -> list[Any]:
        return list(self.nodes) if self.names is None else self.names

    def identifiers(self) -> dict[str, Hashable]:
        """The nodes' identifiers, by their names as text."""
        return dict(zip(map(str, self.node_names()), self.nodes, strict=True))

    def leave_out(self, reason: str) -> None:
        """Keep the link that was added last out of the network, and say so in the account."""
        self.absent[len(self.links) - 1] = reason

    def drop_groups(self, groups: Set[Hashable], options: Options) -> None:
        """Leave out the frames that a drawing puts round its nodes."""
        frames = groups and groups - {*self.tails, *self.heads}
        if not frames:
            return
        places = zip(self.nodes, self.node_places, strict=True)
        self.node_places = [place for node, place in places if node not in frames]
        self.nodes = {node: data for node, data in self.nodes.items() if node not in frames}
        options.warnings.append(
            f"Groups without links of their own are left out: {listed(sorted(frames, key=str))}. "
            "The nodes inside them are kept."
        )

    def warn_of_headless_arcs(self, options: Options) -> None:
        """yEd saves every drawing as directed, also one that shows no arrows."""
        if self.directed and self.links and options.directed is None:
            options.warnings.append(
                "The file says that it is directed, and was read so, but its links are drawn "
                "without arrowheads. If they run both ways, give directed=False."
            )

    def build(self, options: Options) -> nx.Graph:
        """The graph: a multigraph only if links are parallel."""
        limits.require_size(len(self.nodes), len(self.links))
        name_of = dict(zip(self.nodes, self.node_names(), strict=True))
        tails, heads = self._named(self.tails, name_of), self._named(self.heads, name_of)
        self._drop_absent_nodes(name_of, options)
        if self.sources:
            self.graph["sources"] = [
                name_of[v] for v in dict.fromkeys(self.sources) if v in name_of
            ]
        self._account_for_absent(tails, heads, options)
        present = [i for i in range(len(self.links)) if i not in self.absent]
        directed, kept, two_way = directions.settle(self, present, options)
        if self.circuits:
            kept, two_way = self._multiplied(kept, two_way, tails, heads, options)
        tails, heads = (
            [one[i] for i in kept] + [other[i] for i in two_way]
            for one, other in ((tails, heads), (heads, tails))
        )
        links = [self.links[i] for i in kept + two_way]

        def empty(kind: type[nx.Graph]) -> nx.Graph:
            G = kind()
            G.graph.update(self.graph)
            G.add_nodes_from(name_of.values())
            for node, name in name_of.items():
                if attributes := self.nodes[node]:
                    G.nodes[name].update(attributes)
            return G

        if not _has_parallel_links(tails, heads, directed):
            G = empty(nx.DiGraph if directed else nx.Graph)
            G.add_edges_from(limits.cancellable(zip(tails, heads, links, strict=True)))
            return G
        G = empty(nx.MultiDiGraph if directed else nx.MultiGraph)
        for i, (u, v) in enumerate(limits.cancellable(zip(tails, heads, strict=True))):
            key = self.keys.get(kept[i]) if i < len(kept) else None
            key = G.add_edge(u, v, None if key is None or G.has_edge(u, v, key) else key)
            G.get_edge_data(u, v, key).update(links[i])
        if not directed and options.reciprocal is None:
            directions.warn_if_listed_both_ways(tails, heads, options)
        return G

    def _drop_absent_nodes(self, name_of: dict[Hashable, Any], options: Options) -> None:
        if not self.absent_nodes:
            return
        names = [name_of.pop(node) for node in self.nodes if node in self.absent_nodes]
        options.left_out.append(f"{counted(len(names), 'node')}, out of service: {listed(names)}.")
        for i, ends in enumerate(zip(self.tails, self.heads, strict=True)):
            if not self.absent_nodes.isdisjoint(ends):
                self.absent.setdefault(i, "at a node that is out of service")

    def _multiplied(
        self, kept: list[int], back: list[int], tails: list[Any], heads: list[Any], options: Options
    ) -> tuple[list[int], list[int]]:
        """The same lists of link numbers, with those of a new link for each further circuit."""
        copies: dict[int, list[int]] = {}
        for i in (i for i in kept if i in self.circuits):
            data, count = self.links[i], self.circuits[i]
            if isinstance(data.get("capacity"), int | float):
                data["capacity"] /= count
                options.assumed.append("Parallel circuits share their row's capacity equally.")
            copies[i] = list(range(len(self.links), len(self.links) + count - 1))
            for n in range(2, count + 1):
                self.links.append(
                    data | ({"name": f"{data['name']} ({n})"} if "name" in data else {})
                )
                tails.append(tails[i])
                heads.append(heads[i])
        if copies:
            total = len(copies) + sum(map(len, copies.values()))
            options.assumed.append(
                f"The circuits of {counted(len(copies), 'row')} are {total:,} parallel links, "
                "which fail independently."
            )
        kept, back = ([j for i in part for j in (i, *copies.get(i, ()))] for part in (kept, back))
        return kept, back

    def _account_for_absent(self, tails: list[Any], heads: list[Any], options: Options) -> None:
        for reason in dict.fromkeys(self.absent.values()):
            links = [f"{tails[i]}–{heads[i]}" for i, why in self.absent.items() if why == reason]
            options.left_out.append(f"{counted(len(links), 'link')}, {reason}: {listed(links)}.")

    def _named(self, ends: list[Any], name_of: dict[Hashable, Any]) -> list[Any]:
        try:
            return [name_of[end] for end in ends]
        except KeyError as error:
            (unknown,) = error.args
            raise self.error(
                self.link_places[ends.index(unknown)],
                f"the link ends at {quoted(unknown)}, which is not one of the nodes.",
            ) from None


def _is_identifier(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(part is None or _is_identifier(part) for part in value)
    return value is not None and isinstance(value, Hashable) and value == value


def _has_parallel_links(tails: list[Any], heads: list[Any], directed: bool) -> bool:
    arcs = set(zip(tails, heads, strict=True))
    if len(arcs) < len(tails) or directed:
        return len(arcs) < len(tails)
    return any((v, u) in arcs and u != v for u, v in zip(tails, heads, strict=True))
