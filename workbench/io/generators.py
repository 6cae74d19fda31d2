"""Seeded generators for the families of networks in the papers."""

from __future__ import annotations

import random
from itertools import product

import networkx as nx
import numpy as np

from workbench.io.limits import require_size
from workbench.model.errors import InputError, require_count
from workbench.model.probability import require_probability
from workbench.model.running.collector import collector_paused


def grid_network(rows: int, columns: int | None = None, directed: bool = False) -> nx.Graph:
    """A grid of nodes (row, column), square unless `columns` is given.

    Directed links point right and down. The graph attribute "terminals" holds the top left
    and bottom right corners.

    >>> G = grid_network(3, 4)
    >>> G.number_of_edges(), G.graph["terminals"]
    (17, [(0, 0), (2, 3)])

    Reference: Bobbio et al. 2006, Table 1; Kuo et al. 2007, networks 6 to 10.
    """
    rows = require_count("rows", rows)
    columns = rows if columns is None else require_count("columns", columns)
    require_size(rows * columns, 2 * rows * columns - rows - columns)
    G = _empty(directed)
    G.graph["name"] = f"{'directed ' if directed else ''}{rows}×{columns} grid"
    G.graph["terminals"] = list(dict.fromkeys([(0, 0), (rows - 1, columns - 1)]))
    G.graph["coordinates"] = "planar"
    with collector_paused():
        cells = list(product(range(rows), range(columns)))
        G.add_nodes_from((cell, {"pos": (float(cell[1]), float(-cell[0]))}) for cell in cells)
        for i, (row, column) in enumerate(cells):
            if column + 1 < columns:
                G.add_edge(cells[i], cells[i + 1])
            if row + 1 < rows:
                G.add_edge(cells[i], cells[i + columns])
    return G


def random_network(
    nodes: int, links: int, directed: bool = False, seed: int | None = 0
) -> nx.Graph:
    """Nodes 0, 1, ... with exactly `links` links, every choice of them equally likely.

    The network need not be connected.

    >>> G = random_network(700, 1300)
    >>> len(G), G.number_of_edges()
    (700, 1300)

    Reference: Erdős and Rényi 1959, the model G(n, m).
    """
    G = _empty(directed)
    nodes, links = _size(nodes, links, directed=directed)
    pairs = nodes * (nodes - 1) // (1 if directed else 2)
    chosen = np.random.default_rng(_seed(seed)).choice(pairs, links, replace=False)
    # Pair k is node k % n and the node 1 + k // n steps further round a ring: each pair once.
    steps, tails = np.divmod(np.sort(chosen), nodes)
    heads = (tails + steps + 1) % nodes
    return _filled(G, "random", nodes, tails.tolist(), heads.tolist())


def scale_free_network(nodes: int, links: int, seed: int | None = 0) -> nx.Graph:
    """A connected network with exactly `links` links, grown by preferential attachment.

    Each new node links to earlier ones with odds proportional to their degrees. The links are
    shared among the new nodes as evenly as whole numbers allow.

    >>> G = scale_free_network(500, 1949)
    >>> len(G), G.number_of_edges()
    (500, 1949)

    Reference: Barabási and Albert 1999.
    """
    nodes, links = _size(nodes, links, connected=True)
    draw = random.Random(_seed(seed)).random
    ends: list[int] = []  # each node once for each of its links
    for node, quota in enumerate(_quotas(nodes, links)):
        targets = dict.fromkeys(range(node)) if quota == node else {}
        while len(targets) < quota:
            targets[ends[int(draw() * len(ends))]] = None
        for target in targets:
            ends += (node, target)
    return _filled(nx.Graph(), "scale-free", nodes, ends[::2], ends[1::2])


def small_world_network(
    nodes: int, links: int, rewiring: float = 0.1, seed: int | None = 0
) -> nx.Graph:
    """A ring with exactly `links` links between near neighbours, some of them rewired.

    Each link moves one end to a random node with probability `rewiring`, which can leave
    the network disconnected.

    >>> G = small_world_network(500, 1000, rewiring=0)
    >>> sorted(G[0])
    [1, 2, 498, 499]

    Reference: Watts and Strogatz 1998.
    """
    nodes, links = _size(nodes, links)
    rewiring = require_probability("rewiring", rewiring)
    draw = random.Random(_seed(seed)).random
    laps, rest = divmod(links, nodes)
    # Between opposite nodes there are only half as many links as in any other lap.
    last_lap = nodes // 2 if 2 * (laps + 1) == nodes else nodes
    tails = [*range(nodes)] * laps + [i * last_lap // rest for i in range(rest)]
    heads = [(tail + 1 + i // nodes) % nodes for i, tail in enumerate(tails)]

    def code(u: int, v: int) -> int:
        return u * nodes + v if u < v else v * nodes + u

    taken = set(map(code, tails, heads))
    degree = np.bincount(np.array(tails + heads, dtype=np.int64), minlength=nodes).tolist()
    for i, tail in enumerate(tails):
        if draw() < rewiring and degree[tail] < nodes - 1:
            head = tail
            while head == tail or code(tail, head) in taken:
                head = int(draw() * nodes)
            taken.remove(code(tail, heads[i]))
            taken.add(code(tail, head))
            degree[heads[i]] -= 1
            degree[head] += 1
            heads[i] = head
    return _filled(nx.Graph(), "small-world", nodes, tails, heads)


def _empty(directed: bool) -> nx.Graph:
    # networkx's generators take the seed in this place.
    if not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True or False, not {directed!r}.")
    return nx.DiGraph() if directed else nx.Graph()


def _seed(seed: int | None) -> int | None:
    return None if seed is None else require_count("seed", seed, minimum=0)


def _size(
    nodes: int, links: int, directed: bool = False, connected: bool = False
) -> tuple[int, int]:
    nodes, links = require_count("nodes", nodes), require_count("links", links, minimum=0)
    fewest, most = nodes - 1 if connected else 0, nodes * (nodes - 1) // (1 if directed else 2)
    if not fewest <= links <= most:
        raise InputError(
            f"With {nodes:,} nodes, links must be from {fewest:,} to {most:,}, not {links:,}."
        )
    require_size(nodes, links)
    return nodes, links


def _quotas(nodes: int, links: int) -> list[int]:
    """How many links each node brings. Node i has only i earlier nodes to link to."""
    first = 0
    while first < nodes and first * (nodes - first) <= links:
        links -= first
        first += 1
    later = nodes - first
    return [*range(first), *((i + 1) * links // later - i * links // later for i in range(later))]


def _filled(G: nx.Graph, family: str, nodes: int, tails: list[int], heads: list[int]) -> nx.Graph:
    G.graph["name"] = f"{family} network of {nodes:,} nodes and {len(tails):,} links"
    with collector_paused():
        G.add_nodes_from(range(nodes))
        G.add_edges_from(zip(tails, heads, strict=True))
    return G
