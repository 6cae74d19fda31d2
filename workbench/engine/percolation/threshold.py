"""Where a giant cluster appears, in a large network that is random but for its degrees.

A cluster grows as a branching process. A step to a neighbour cannot be followed by the step back,
so pairs joined both ways differ from those joined one way; and parallel links are several chances
at the same neighbour. The threshold is where the process's largest eigenvalue reaches 1.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from workbench.engine.percolation.topology import Topology
from workbench.model.problem import Floats, Ints


def threshold(topology: Topology, *, directed: bool, nodes: bool = False) -> float:
    """The share of the links, or of the nodes, that must be there; 1 if no share is enough."""
    real = topology.tails != topology.heads
    tails, heads, n = topology.tails[real], topology.heads[real], topology.node_count
    if not len(tails):
        return 1.0
    if not (topology.directed or topology.multigraph):
        degrees = np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n)
        return _inverse(float(degrees @ (degrees - 1.0)) / (2 * len(tails)))
    arcs = sparse.csr_array((np.ones(len(tails), np.int64), (tails, heads)), shape=(n, n))
    offspring, links = _offspring(arcs if directed else arcs + arcs.T)
    if nodes or links.max() == 1:
        return _inverse(_growth(offspring))
    if _growth(offspring) <= 1:
        return 1.0
    from scipy.optimize import brentq

    return float(brentq(lambda t: _growth(offspring * (1 - (1 - t) ** links)) - 1, 0, 1))


def _offspring(arcs: sparse.csr_array) -> tuple[Floats, Ints]:
    """The mean number of steps of each kind that can follow each kind, and each kind's links."""
    steps = arcs.tocoo()
    back = arcs[steps.col, steps.row]
    codes, kind = np.unique(2 * steps.data + (back > 0), return_inverse=True)
    shape, ones = (arcs.shape[0], len(codes)), np.ones(len(kind))
    arriving = sparse.csr_array((ones, (steps.col, kind)), shape=shape)
    leaving = sparse.csr_array((ones, (steps.row, kind)), shape=shape)
    following = (arriving.T @ leaving).toarray()
    np.subtract.at(following, (kind[back > 0], np.searchsorted(codes, 2 * back[back > 0] + 1)), 1)
    return following / np.bincount(kind)[:, None], codes // 2


def _growth(offspring: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(offspring)).max())


def _inverse(growth: float) -> float:
    return 1 / growth if growth > 1 else 1.0
