"""The bare shape of a network that may have millions of nodes, and shortest paths in it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from workbench.engine.runtime.compile import kernel
from workbench.model.errors import InputError
from workbench.model.network import require_graph
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.running.budget import Budget

_ARCS_PER_CALL, _ARCS_PER_READ = 2_000_000, 200_000
_BYTES_PER_NODE_OR_LINK = 70


class Adjacency(NamedTuple):
    """Node v's arcs are `first[v]` to `first[v + 1]` - 1; each has a head and a link."""

    first: Ints
    heads: Ints
    links: Ints


@dataclass(frozen=True, eq=False)
class Topology:
    """Nodes and links are numbered as in `Network`, whose copy of all attributes is spared."""

    node_count: int
    tails: Ints
    heads: Ints
    directed: bool
    multigraph: bool

    @classmethod
    def of(cls, G: nx.Graph, budget: Budget) -> Topology:
        """Also reserves the memory that a pass over the network takes."""
        require_graph(G)
        if not len(G):
            raise InputError("The network has no nodes.")
        adjacency = dict(G.adjacency())
        rows = [adjacency[node] for node in G]
        tails = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64))
        code_of, codes = _codes(G)
        neighbours = map(code_of, chain.from_iterable(rows))
        heads = np.empty_like(tails)
        for start in range(0, len(heads), _ARCS_PER_READ):
            budget.check()
            part = heads[start : start + _ARCS_PER_READ]
            part[:] = codes.get_indexer(np.fromiter(neighbours, np.int64, len(part)))
        if G.is_multigraph():
            copies = np.array([len(keys) for row in rows for keys in row.values()], np.int64)
            tails, heads = tails.repeat(copies), heads.repeat(copies)
        kept = (tails <= heads) | G.is_directed()
        topology = cls(len(rows), tails[kept], heads[kept], G.is_directed(), G.is_multigraph())
        budget.reserve(topology.working_bytes)
        return topology

    @property
    def working_bytes(self) -> int:
        return _BYTES_PER_NODE_OR_LINK * (self.node_count + self.link_count)

    @property
    def link_count(self) -> int:
        return len(self.tails)

    @property
    def degrees(self) -> Ints:
        n = self.node_count
        return np.bincount(self.tails, minlength=n) + np.bincount(self.heads, minlength=n)

    def links_among(self, nodes: Flags) -> Flags:
        return nodes[self.tails] & nodes[self.heads]

    @cached_property
    def both_ways(self) -> Adjacency:
        """The links, whatever their direction."""
        return self._adjacency(np.r_[self.tails, self.heads], np.r_[self.heads, self.tails])

    @cached_property
    def forwards(self) -> Adjacency:
        return self._adjacency(self.tails, self.heads) if self.directed else self.both_ways

    def _adjacency(self, tails: Ints, heads: Ints) -> Adjacency:
        order = np.argsort(tails)
        first = np.append(0, np.bincount(tails, minlength=self.node_count).cumsum())
        return Adjacency(first, heads[order], order % max(self.link_count, 1))


def _codes(G: nx.Graph) -> tuple[Callable[[Hashable], int], pd.Index]:
    """A function that gives each node an integer of its own, and those integers in order.

    Hashes serve unless two collide. Finding them in an array misses the processor's cache far less
    often than finding the nodes in a dict.
    """
    hashes = pd.Index(np.fromiter(map(hash, G), np.int64))
    if hashes.is_unique:
        return hash, hashes
    return {node: i for i, node in enumerate(G)}.__getitem__, pd.RangeIndex(len(G))


class Paths(NamedTuple):
    """For each source, the other nodes that it reaches and their total distance in hops.

    A load counts the shortest paths from the sources through a node or link; ties share a count.
    """

    reached: Ints
    hops: Ints
    node_load: Floats
    link_load: Floats


def shortest_paths(
    adjacency: Adjacency,
    usable: Flags,
    sources: Ints,
    budget: Budget,
    loads: bool = True,
    progress: tuple[float, float] | None = None,
) -> Paths:
    """Search from every source over the `usable` links, with the accumulation of Brandes (2001).

    `progress` is the stretch of the call's progress that these searches stand for.
    """
    n = len(adjacency.first) - 1
    reached, hops = np.zeros((2, len(sources)), np.int64)
    node_load, link_load = np.zeros(n), np.zeros(len(usable))
    step = max(1, _ARCS_PER_CALL // (n + len(adjacency.heads)))
    for start in range(0, len(sources), step):
        budget.check()
        if progress:
            budget.progress(float(np.interp(start, (0, len(sources)), progress)))
        _search(
            *adjacency, usable, sources[start : start + step], loads,
            reached[start:], hops[start:], node_load, link_load,
        )  # fmt: skip
    return Paths(reached, hops, node_load, link_load)


@kernel
def _search(
    first: Ints,
    heads: Ints,
    links: Ints,
    usable: Flags,
    sources: Ints,
    loads: bool,
    reached: Ints,
    hops: Ints,
    node_load: Floats,
    link_load: Floats,
) -> None:
    n = len(node_load)
    distance, queue = np.full(n, -1), np.empty(n, np.int64)
    # Logarithms, because a large grid has more shortest paths than a float can count.
    log_paths, onward = np.empty(n), np.empty(n)
    for i in range(len(sources)):
        queue[0], distance[sources[i]], log_paths[sources[i]] = sources[i], 0, 0.0
        done, size = 0, 1
        while done < size:
            v = queue[done]
            done += 1
            hops[i] += distance[v]
            for arc in range(first[v], first[v + 1]):
                w = heads[arc]
                if distance[w] < 0 and usable[links[arc]]:
                    distance[w], log_paths[w], queue[size] = distance[v] + 1, log_paths[v], w
                    size += 1
                elif loads and distance[w] == distance[v] + 1 and usable[links[arc]]:
                    a, b = log_paths[v], log_paths[w]
                    log_paths[w] = max(a, b) + math.log1p(math.exp(-abs(a - b)))
        reached[i] = size - 1
        for k in range(size - 1 if loads else -1, -1, -1):
            v = queue[k]
            onward[v] = 0.0
            for arc in range(first[v], first[v + 1]):
                w = heads[arc]
                if distance[w] == distance[v] + 1 and usable[links[arc]]:
                    share = math.exp(log_paths[v] - log_paths[w]) * (1.0 + onward[w])
                    link_load[links[arc]] += share
                    onward[v] += share
            if k:
                node_load[v] += onward[v]
        for k in range(size):
            distance[queue[k]] = -1
