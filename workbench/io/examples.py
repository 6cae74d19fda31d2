"""The catalogue's own networks. Those of the papers, the bridges and Kuo's, are built here."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import networkx as nx

from workbench.io import utilities

_PAPERS_P = 0.9
_KUO = "Kuo et al. 2007"
_BRIDGE_POSITIONS = {1: (0.0, 0.0), 2: (1.0, 0.7), 3: (1.0, -0.7), 4: (2.0, 0.0)}
# Tail, head, and the weight that Bobbio et al. 2008 read both as length and as capacity.
_BRIDGE_LINKS = ((1, 2, 3), (1, 3, 4), (3, 2, 2), (2, 4, 5), (3, 4, 1))


def _bridge(directed: bool) -> nx.Graph:
    G = nx.DiGraph() if directed else nx.Graph()
    G.graph.update(terminals=[1, 4], coordinates="planar")
    G.add_nodes_from((node, {"pos": pos}) for node, pos in _BRIDGE_POSITIONS.items())
    for number, (u, v, weight) in enumerate(_BRIDGE_LINKS, start=1):
        G.add_edge(u, v, name=f"e{number}", length=weight, capacity=weight, p=_PAPERS_P)
    return G


def _circle(index: float, count: int, radius: float = 1.0) -> tuple[float, float]:
    angle = 2 * math.pi * index / count
    return round(-radius * math.cos(angle), 4), round(radius * math.sin(angle), 4)


def _benchmark(G: nx.Graph, positions: list[tuple[float, float]], terminals: list[int]) -> nx.Graph:
    G.graph.update(terminals=terminals, coordinates="planar")
    nx.set_node_attributes(G, dict(enumerate(positions)), "pos")
    nx.set_edge_attributes(G, _PAPERS_P, "p")
    return G


def _complete(terminals: list[int]) -> nx.Graph:
    return _benchmark(nx.complete_graph(6), [_circle(i, 6) for i in range(6)], list(terminals))


def _ring_ladder(rungs: int, sink: int) -> nx.Graph:
    positions = [_circle(i, rungs, radius) for radius in (1.0, 0.65) for i in range(rungs)]
    return _benchmark(nx.circular_ladder_graph(rungs), positions, [0, sink])


def _dodecahedron() -> nx.Graph:
    G = nx.dodecahedral_graph()
    # The planar drawing: an outer face, a ring of ten, and the opposite face.
    outer, ring = [0, 1, 2, 3, 19], [10, 9, 8, 7, 6, 5, 4, 17, 18, 11]
    inner = [13, 14, 15, 16, 12]
    places = {node: _circle(i, 5) for i, node in enumerate(outer)}
    places |= {node: _circle(i, 10, 0.55 if i % 2 else 0.68) for i, node in enumerate(ring)}
    places |= {node: _circle(i + 0.5, 5, 0.28) for i, node in enumerate(inner)}
    return _benchmark(G, [places[node] for node in range(20)], [0, 15])


def _grid(length: int, width: int) -> nx.Graph:
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(length, width))
    positions = [(float(i // width), float(-(i % width))) for i in G]
    return _benchmark(G, positions, [0, len(G) - 1])


def _with_terminals(name: str, terminals: list[int]) -> nx.Graph:
    G = EXAMPLES[name][1]()
    G.graph["terminals"] = list(terminals)
    return G


#: For each name, where the network comes from and how to build it.
EXAMPLES: dict[str, tuple[str, Callable[[], nx.Graph]]] = {
    "bridge": ("Bobbio et al. 2008", partial(_bridge, directed=True)),
    "bridge/undirected": (_KUO, partial(_bridge, directed=False)),
    "kuo/1": (_KUO, partial(_complete, [0, 5])),
    "kuo/2": (_KUO, partial(_ring_ladder, 10, sink=15)),
    "kuo/3": (_KUO, partial(_ring_ladder, 8, sink=11)),
    "kuo/5": (_KUO, _dodecahedron),
    "kuo/6": (_KUO, partial(_grid, 10, 3)),
    "kuo/7": (_KUO, partial(_grid, 12, 3)),
    "kuo/8": (_KUO, partial(_grid, 5, 5)),
    "kuo/9": (_KUO, partial(_grid, 20, 2)),
    "kuo/9-ring": (_KUO, partial(_ring_ladder, 20, sink=39)),
    "kuo/10": (_KUO, partial(_grid, 100, 2)),
    "kuo/11": (_KUO, partial(_complete, [0, 1, 2, 3])),
    # Of all the sets of that many nodes, these alone give both printed reliabilities, up to the
    # network's symmetries.
    "kuo/12": (_KUO, partial(_with_terminals, "kuo/2", [0, 1, 2, 3, 5, 10, 11, 12, 13, 14])),
    "kuo/13": (_KUO, partial(_with_terminals, "kuo/3", [0, 1, 2, 3, 8, 9, 10, 11])),
    "kuo/15": (_KUO, partial(_with_terminals, "kuo/5", [1, 2, 3, 4, 5, 6, 7, 8, 11])),
    "ieee24": ("IEEE Reliability Test System 1979", utilities.ieee24),
    "water": ("Made up", utilities.water),
}

#: Why some of Kuo's numbers have no network here.
MISSING = {
    "kuo/4": "its topology is given only in a figure, and the printed results did not identify it",
    **{
        f"kuo/{number}": "its terminals are given only in a figure that this project does not have"
        for number in (14, *range(16, 21))
    },
}
