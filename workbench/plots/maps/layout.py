"""Where to draw each node: at its coordinates, or else at a place that is the same every time."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from workbench.model.network import Network
from workbench.model.problem import Floats

_PIVOTS = 50
_MOST_NODES_FOR_STRESS = 400
_STRESS_STEPS = 150
_SPREAD_STEPS, _SOLVER_STEPS, _MESH = 120, 12, 128
_PUSH, _FALL_OFF, _INERTIA = (0.3, 0.1), 3.2, 0.003


def positions(G: nx.Graph) -> dict[Hashable, tuple[float, float]]:
    """Each node's x and y: its attribute "pos", and a repeatable layout for nodes with none.

    Nodes at the very same place are set a little apart.
    """
    network = Network(G)
    points = coordinates(network).tolist()
    return {node: (x, y) for node, (x, y) in zip(network.nodes.labels, points, strict=True)}


def coordinates(network: Network) -> Floats:
    """`positions` as an array with a row for each node."""
    points = _stated(network)
    unknown = np.isnan(points[:, 0])
    if unknown.all() and _is_lattice(network):
        return np.array([(column, -row) for row, column in network.nodes.labels], dtype=np.float64)
    if not has_positions(network):
        return _free_layout(_adjacency(network))
    if unknown.any():
        # Each is moved aside, so that it hides none of its neighbours.
        turn = math.pi * (3 - math.sqrt(5)) * np.arange(1, unknown.sum() + 1)
        step = 0.3 * np.ptp(points[~unknown], axis=0).max() / math.sqrt(len(points))
        points = interpolated(network)
        points[unknown] += step * np.c_[np.cos(turn), np.sin(turn)]
    return _parted(network, points)


def has_positions(network: Network) -> bool:
    """Whether enough nodes have a "pos" to draw the network by."""
    points = _stated(network)
    known = points[~np.isnan(points[:, 0])]
    if len(known) == len(points) < 2:
        return True
    return len(known) >= len(points) / 4 and len(np.unique(known, axis=0)) > 1


def interpolated(network: Network) -> Floats:
    """The positions that are stated, with every other node amid its neighbours."""
    points, adjacency = _stated(network), _adjacency(network)
    free = np.isnan(points[:, 0])
    if free.any():
        anchor = 1e-6  # holds a part with no placed node at the centre
        laplacian = csgraph.laplacian(adjacency).tocsr()[free][:, free]
        system = laplacian + anchor * sparse.eye_array(int(free.sum()))
        pull = adjacency[free][:, ~free] @ points[~free] + anchor * points[~free].mean(axis=0)
        points[free] = linalg.spsolve(system.tocsc(), pull).reshape(-1, 2)
    return points


def aspect(network: Network) -> float:
    """How much longer a unit of y is than a unit of x: over 1 for longitude and latitude."""
    points = _stated(network)
    points = points[~np.isnan(points[:, 0])]
    drawn = not len(points) or len(points) < len(network.nodes) / 4
    if drawn or network.attributes.get("coordinates") == "planar":
        return 1.0
    if (points == np.round(points)).all() or (np.abs(points) > (180, 90)).any():
        return 1.0
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return 1 / math.cos(math.radians(min(abs(middle), 70.0)))


def _adjacency(network: Network) -> Any:
    count = len(network.nodes)
    ends = np.r_[network.tails, network.heads], np.r_[network.heads, network.tails]
    return sparse.csr_array((np.ones(len(ends[0])), ends), shape=(count, count))


def _is_lattice(network: Network) -> bool:
    """Are the nodes named by row and column, as networkx's grids have them?"""
    labels = network.nodes.labels
    if not all(isinstance(v, tuple) and list(map(type, v)) == [int, int] for v in labels):
        return False
    steps = (max(abs(u[0] - v[0]), abs(u[1] - v[1])) for u, v, *_ in network.links.labels)
    return max(steps, default=0) == 1


def _parted(network: Network, points: Floats) -> Floats:
    """Of the nodes at one place the best connected stays, and the others form a ring round it."""
    _, place, sizes = np.unique(points @ (1, 1j), return_inverse=True, return_counts=True)
    if len(sizes) == len(points):
        return points
    degrees = np.bincount(np.r_[network.tails, network.heads], minlength=len(points))
    rank = np.empty(len(points))
    rank[np.lexsort((-degrees, place))] = np.arange(len(points))
    rank -= (np.cumsum(sizes) - sizes)[place]
    stretch, ring = (1, aspect(network)), np.maximum(sizes[place] - 1, 1)
    span = (np.ptp(points, axis=0) * stretch).max()
    radius = span * min(0.026, 0.2 / math.sqrt(len(points))) * np.sqrt(np.maximum(ring / 6, 1))
    offsets = (rank > 0) * radius * np.exp(1j * (2 * np.pi * rank / ring + 2.0))
    return points + np.c_[offsets.real, offsets.imag] / stretch


def _stated(network: Network) -> Floats:
    points = [_point(data.get("pos")) for data in network.nodes.attributes]
    return np.array(points, dtype=np.float64).reshape(-1, 2)


def _point(value: Any) -> tuple[float, float]:
    try:
        x, y = map(float, value.rstrip("!").split(",") if isinstance(value, str) else value[:2])
    except (TypeError, ValueError, KeyError, IndexError, OverflowError):
        return math.nan, math.nan
    return (x, y) if math.isfinite(x) and math.isfinite(y) else (math.nan, math.nan)


def _free_layout(adjacency: Any) -> Floats:
    """The connected parts, each laid out alone, on shelves from the largest to the smallest."""
    _, part_of = csgraph.connected_components(adjacency, directed=False)
    parts = np.split(np.argsort(part_of, kind="stable"), np.cumsum(np.bincount(part_of))[:-1])
    parts.sort(key=len, reverse=True)
    drawings = [
        _connected_layout(adjacency[part][:, part])
        if len(part) > 2
        else np.eye(2, k=-1)[: len(part)]
        for part in parts
    ]
    sizes = [np.ptp(drawing, axis=0) + 1 for drawing in drawings]
    shelf = max(sizes[0][0], 1.3 * math.sqrt(sum(w * h for w, h in sizes)))
    points = np.empty((len(part_of), 2))
    x = y = height = 0.0
    for part, drawing, (w, h) in zip(parts, drawings, sizes, strict=True):
        if x + w > shelf:
            x, y, height = 0.0, y - height, 0.0
        points[part] = drawing - drawing.min(axis=0) + (x, y - h)
        x, height = x + w, max(height, h)
    return points


def _connected_layout(adjacency: Any) -> Floats:
    """Pivot scaling (Brandes and Pich 2006), then stress majorisation or else `_spread`.

    networkx's force layouts take many seconds at a few thousand nodes.
    """
    count = adjacency.shape[0]
    random = np.random.default_rng(0)
    small = count <= _MOST_NODES_FOR_STRESS
    pivots = np.arange(count) if small else random.choice(count, _PIVOTS, replace=False)
    hops = csgraph.shortest_path(adjacency, "D", unweighted=True, indices=pivots).T
    squares = hops[:, :: max(1, len(pivots) // _PIVOTS)] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    points = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    points *= np.where(points[0] * (1, -1) > 0, -1, 1) * hops.max() / np.ptp(points, axis=0).max()
    points += random.normal(scale=0.15, size=points.shape)
    if small:
        weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
        for _ in range(_STRESS_STEPS):
            x, y = points.T
            pull = weights * hops / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
            points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
        return np.asarray(points)
    return _spread(adjacency, points)


def _spread(adjacency: Any, points: Floats) -> Floats:
    """Links of one length, while all nodes push each other apart.

    Scaling alone folds every tree and every chain onto a line. The push is a convolution on a
    mesh, so a step costs little more than a pass over the links.
    """
    count = len(points)
    tails, heads = sparse.triu(adjacency, 1).nonzero()
    links = np.arange(len(tails))
    incidence = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(links)), (np.r_[links, links], np.r_[tails, heads])),
        shape=(len(links), count),
    )
    system = (incidence.T @ incidence + _INERTIA * sparse.eye_array(count)).tocsr()
    scaling = sparse.diags_array(1 / system.diagonal())
    offsets = np.fft.fftfreq(2 * _MESH, 1 / (2 * _MESH))
    apart = offsets[:, None] + 1j * offsets
    kernel = np.fft.fft2(apart / np.maximum(np.abs(apart), 1) ** _FALL_OFF)
    z = points @ (1, 1j)
    for strength in np.geomspace(*_PUSH, _SPREAD_STEPS):
        along = incidence @ z
        pull = incidence.T @ (along / np.maximum(np.abs(along), 1e-9))
        push = _push(z, kernel)
        push *= strength / np.abs(push).mean()
        wanted = pull + push - push.mean() + _INERTIA * z
        z = linalg.cg(system, wanted, z, maxiter=_SOLVER_STEPS, M=scaling, rtol=1e-9)[0]
    return np.c_[z.real, z.imag]


def _push(z: Any, kernel: Any) -> Any:
    """Each node is shared among the four corners of its cell, and feels the field from them."""
    cells = z - complex(z.real.min(), z.imag.min())
    cells *= (_MESH - 1.001) / max(cells.real.max(), cells.imag.max())
    (dx, x), (dy, y) = np.modf(cells.real), np.modf(cells.imag)
    corners = (x * 2 * _MESH + y).astype(int) + np.array([[0], [1], [2 * _MESH], [2 * _MESH + 1]])
    shares = np.array([(1 - dx) * (1 - dy), (1 - dx) * dy, dx * (1 - dy), dx * dy])
    density = np.bincount(corners.ravel(), shares.ravel(), kernel.size).reshape(kernel.shape)
    field = np.fft.ifft2(np.fft.fft2(density) * kernel).ravel()
    return (field[corners] * shares).sum(axis=0)
