"""The lessons' small networks. Each has named links, one layout, and the terminals s and t."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import networkx as nx
import pandas as pd

from workbench.model.errors import InputError, require_count

_DIAMOND = {"s": (0, 0), "a": (1, 0.7), "b": (1, -0.7), "t": (2, 0)}


def _network(
    links: Mapping[int, Sequence[str]],
    positions: Mapping[str, tuple[float, float]],
    kind: type[nx.Graph] = nx.Graph,
) -> nx.Graph:
    G = kind(terminals=["s", "t"], coordinates="planar")
    G.add_nodes_from((node, {"pos": pos}) for node, pos in positions.items())
    G.add_edges_from((u, v, {"name": f"e{number}"}) for number, (u, v) in links.items())
    return G


def series(links: int = 2) -> nx.Graph:
    """Links one after another."""
    nodes = ["s", *(f"v{i}" for i in range(1, require_count("links", links))), "t"]
    chain = {i: nodes[i - 1 : i + 1] for i in range(1, links + 1)}
    return _network(chain, {node: (i, 0) for i, node in enumerate(nodes)})


def parallel(links: int = 2) -> nx.Graph:
    """Links side by side."""
    bundle = dict.fromkeys(range(1, require_count("links", links) + 1), "st")
    return _network(bundle, {"s": (0, 0), "t": (2, 0)}, nx.MultiGraph)


def two_routes() -> nx.Graph:
    """The bridge without its cross link e3."""
    return _network({1: "sa", 2: "sb", 4: "at", 5: "bt"}, _DIAMOND)


def bridge() -> nx.Graph:
    """Two routes and a cross link that works both ways."""
    return _network({1: "sa", 2: "sb", 3: "ab", 4: "at", 5: "bt"}, _DIAMOND)


def clinic() -> nx.Graph:
    """An access link, and then a choice between a direct link and a detour."""
    positions = {"s": (0, 0), "a": (1, 0), "b": (1.8, 0.8), "t": (2.6, 0)}
    return _network({1: "sa", 2: "at", 3: "ab", 4: "bt"}, positions)


def campus() -> nx.Graph:
    """A bridge with a longer lower route. Its links have a length and a capacity."""
    positions = {**_DIAMOND, "c": (2, -0.7), "t": (2.8, 0.2)}
    G = _network({1: "sa", 2: "sb", 3: "ab", 4: "at", 5: "bc", 6: "ct"}, positions)
    return with_values(G, length=[2, 4, 1, 7, 2, 1], capacity=[5, 3, 2, 4, 6, 5])


def ladder() -> nx.Graph:
    """Two rails and three rungs, with the terminals at opposite corners."""
    positions = {"s": (0, 1), "a": (1, 1), "b": (2, 1), "c": (0, 0), "d": (1, 0), "t": (2, 0)}
    return _network(dict(enumerate(["sa", "ab", "cd", "dt", "sc", "ad", "bt"], 1)), positions)


def routes(count: int = 3) -> nx.Graph:
    """Separate routes of two links each. The first half of the links leave s."""
    middles = [f"v{i}" for i in range(1, require_count("count", count) + 1)]
    links = [("s", v) for v in middles] + [(v, "t") for v in middles]
    positions = {v: (1.0, 0.6 * ((count - 1) / 2 - i)) for i, v in enumerate(middles)}
    return _network(dict(enumerate(links, 1)), {"s": (0, 0), **positions, "t": (2, 0)})


def offers() -> pd.DataFrame:
    """Made-up tenders for new mains in the catalogue's "water", with costs in thousands."""
    rows = [
        ("Harbour", "Quay", 290, 12_000),
        ("Harbour", "Southmead", 320, 12_000),
        ("Glebe", "Marsh End", 330, 11_000),
        ("Orchards", "College", 250, 14_000),
        ("High Farm", "Airfield", 380, 10_000),
        ("Airfield", "Parkside", 160, 15_000),
        ("Orchards", "High Farm", 300, 12_000),
        ("Glebe", "Westfield", 200, 11_000),
    ]
    table = pd.DataFrame(rows, list("ABCDEFGH"), ["source", "target", "cost", "mtbf"])
    return table.assign(mttr=10)


def links_by_name(G: nx.Graph) -> dict[str, tuple]:
    """Each link as networkx names it, from e1 up."""
    links = G.edges(keys=True) if G.is_multigraph() else G.edges
    named = {G.edges[link].get("name"): link for link in links}
    if len(named) < G.number_of_edges() or not all(isinstance(name, str) for name in named):
        raise InputError('Every link needs a text of its own in the attribute "name".')
    return dict(sorted(named.items(), key=lambda item: (len(item[0]), item[0])))


def with_values(G: nx.Graph, **attributes: Sequence[float]) -> nx.Graph:
    """A copy whose links carry these attributes, each listed from e1 up.

    >>> with_values(series(2), p=[0.9, 0.8]).edges["v1", "t"]
    {'name': 'e2', 'p': 0.8}
    """
    H = G.copy()
    links = links_by_name(H).values()
    for attribute, values in attributes.items():
        if len(values) != len(links):
            raise InputError(f"{attribute} has {len(values)} values for {len(links)} links.")
        nx.set_edge_attributes(H, dict(zip(links, values, strict=True)), attribute)
    return H
