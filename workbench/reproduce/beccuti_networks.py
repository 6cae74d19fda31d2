"""The networks of Beccuti's tables: the grids, Fig. 6 rebuilt, and seeded stand-ins."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from itertools import islice

import networkx as nx

import workbench as wb
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.precise_probability import Odds, mask_of
from workbench.papers.toolkit.unions import DiagramUnion

#: The paper does not state it. With it, Fig. 6 gives the printed bounds.
P = 0.99
SEED = 0
_STAGES, _BRANCHES, _BRANCH_LINKS = 6, 6, 7


def label(row: Mapping[str, str]) -> str:
    directed = "directed " * (row["directed"] == "yes")
    if row["family"] == "grid":
        side = math.isqrt(int(row["nodes"]))
        return f"{directed or 'undirected '}{side}×{side}"
    return f"{directed}{row['family']} {row['nodes']}/{row['links']}"


def network(row: Mapping[str, str]) -> nx.Graph:
    """The network of a printed row, with the graph attribute "terminals"."""
    family, directed = row["family"], row["directed"] == "yes"
    nodes, links = int(row["nodes"]), int(row["links"])
    if family == "grid":
        return wb.grid_network(math.isqrt(nodes), directed=directed)
    if family == "regular":
        return regular_network()
    if family == "random":
        G = wb.random_network(nodes, links, directed, seed=SEED)
    elif family == "scale-free":
        G = wb.scale_free_network(nodes, links, seed=SEED)
    else:
        G = wb.small_world_network(nodes, links, seed=SEED)
    parts = nx.strongly_connected_components(G) if directed else nx.connected_components(G)
    G.graph["terminals"] = random.Random(SEED).sample(sorted(max(parts, key=len)), 2)
    return G


def regular_network() -> nx.DiGraph:
    """Fig. 6: six stages in series, each of six parallel chains of seven arcs."""
    G = nx.DiGraph(terminals=[0, _STAGES], coordinates="planar")
    G.add_nodes_from((i, {"pos": (float(i * _BRANCH_LINKS), 0.0)}) for i in range(_STAGES + 1))
    for stage in range(_STAGES):
        for branch in range(_BRANCHES):
            chain = range(len(G), len(G) + _BRANCH_LINKS - 1)
            for step, node in enumerate(chain, start=1):
                height = 1.6 * (branch - (_BRANCHES - 1) / 2)
                G.add_node(node, pos=(float(stage * _BRANCH_LINKS + step), height))
            nx.add_path(G, [stage, *chain, stage + 1])
    return G


def upper_bound_from_first_paths(G: nx.DiGraph, count: int) -> float:
    """The unreliability with only the first minpaths that a depth-first search meets."""
    # A chain's inner nodes are numbered in a row, so this order keeps its arcs together.
    number = {link: i for i, link in enumerate(sorted(G.edges, key=max))}
    paths = nx.all_simple_edge_paths(G, *G.graph["terminals"])
    with Budget() as budget, Diagrams(list(number.values()), budget) as bdd:
        union = DiagramUnion(bdd, [Odds(P, 1 - P)] * len(number), failing=False)
        for path in islice(paths, count):
            union.add(mask_of(number[link] for link in path))
        return union.odds.down
