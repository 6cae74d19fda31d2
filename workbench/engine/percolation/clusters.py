"""Cluster sizes along a whole sequence of removals, by putting the links back in reverse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.graphs.forest import root
from workbench.engine.percolation.topology import Topology
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.running.budget import Budget

Forest = NDArray[np.int32]

_LINKS_PER_CALL = 1 << 20


class Clusters(NamedTuple):
    """At each stage: the largest size, how many there are, and the sum of the squared sizes."""

    largest: Floats
    number: Floats
    squares: Floats


def percolate(topology: Topology, last_stage: Ints, nodes_left: Ints, budget: Budget) -> Clusters:
    """Stage k has `nodes_left[k]` nodes, and the links whose `last_stage` is k or later.

    This is the method of Newman and Ziff (2000).
    """
    links_left = np.bincount(last_stage + 1, minlength=len(nodes_left) + 1)[::-1].cumsum()[::-1]
    ends = np.empty((topology.link_count, 2), np.int32)
    cursor = np.append(links_left[1:], 0)
    for start in range(0, len(ends), _LINKS_PER_CALL):
        budget.check()
        part = slice(start, start + _LINKS_PER_CALL)
        _distribute(topology.tails[part], topology.heads[part], last_stage[part], cursor, ends)
    history = _unite_all(ends, np.full(topology.node_count, -1, np.int32), budget)[links_left[1:]]
    largest = np.minimum(history[:, 0], nodes_left)
    return Clusters(largest, nodes_left - history[:, 1], nodes_left + history[:, 2])


def largest_cluster(topology: Topology, nodes: Flags, links: Flags, budget: Budget) -> Flags:
    """The largest cluster of these nodes and links; of several, the one with the lowest node."""
    if not nodes.any():
        return nodes.copy()
    links = links & topology.links_among(nodes)
    ends = np.empty((np.count_nonzero(links), 2), np.int32)
    ends[:, 0], ends[:, 1] = topology.tails[links], topology.heads[links]
    forest = np.full(topology.node_count, -1, np.int32)
    _unite_all(ends, forest, budget)
    roots = _roots(forest)
    return roots == roots[np.argmax(-forest[roots] * nodes)]


def _unite_all(ends: Forest, forest: Forest, budget: Budget) -> Floats:
    """After each number of links: the largest size, the merges, and the growth of the squares."""
    history = np.empty((len(ends) + 1, 3))
    history[0] = 1, 0, 0
    for start in range(0, len(ends), _LINKS_PER_CALL):
        budget.check()
        _unite(ends[start : start + _LINKS_PER_CALL], forest, history[start:])
    return history


@kernel
def _distribute(tails: Ints, heads: Ints, last_stage: Ints, cursor: Ints, ends: Forest) -> None:
    for link in range(len(tails)):
        place = cursor[last_stage[link] + 1]
        cursor[last_stage[link] + 1] += 1
        ends[place, 0], ends[place, 1] = tails[link], heads[link]


@kernel
def _roots(forest: Forest) -> Ints:
    roots = np.empty(len(forest), np.int64)
    for v in range(len(forest)):
        roots[v] = root(forest, v)
    return roots


@kernel
def _unite(ends: Forest, forest: Forest, history: Floats) -> None:
    largest, merges, squares = history[0, 0], history[0, 1], history[0, 2]
    for link in range(len(ends)):
        u, v = root(forest, ends[link, 0]), root(forest, ends[link, 1])
        if u != v:
            if forest[u] > forest[v]:
                u, v = v, u
            squares += 2.0 * forest[u] * forest[v]
            forest[u] += forest[v]
            forest[v] = u
            largest, merges = max(largest, -forest[u]), merges + 1
        history[link + 1, 0], history[link + 1, 1], history[link + 1, 2] = largest, merges, squares
