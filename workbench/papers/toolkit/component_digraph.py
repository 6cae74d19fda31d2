"""A network as a directed graph whose arcs carry the components that can fail."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from workbench.model.problem import Problem


class Arc(NamedTuple):
    component: int
    tail: int
    head: int


@dataclass(frozen=True)
class Digraph:
    """An undirected link is two arcs with one component. Loops are left out.

    `entry` and `exit` give each node's vertices. They differ where a failing node was split in
    two, with an arc between that carries the node.
    """

    leaving: list[list[Arc]]
    entering: list[list[Arc]]
    entry: list[int]
    exit: list[int]

    def reversed(self) -> Digraph:
        def flipped(arcs: list[list[Arc]]) -> list[list[Arc]]:
            return [[Arc(c, head, tail) for c, tail, head in row] for row in arcs]

        return Digraph(flipped(self.entering), flipped(self.leaving), self.exit, self.entry)


def digraph(problem: Problem, split_nodes: bool) -> Digraph:
    """With `split_nodes`, methods made for failing links handle failing nodes as well."""
    n = problem.node_count
    exits = list(range(n))
    arcs: list[Arc] = []
    for node, fails in enumerate(problem.failing_nodes):
        if fails and split_nodes:
            exits[node] = n + len(arcs)
            arcs.append(Arc(problem.link_count + node, node, exits[node]))
    vertices = range(n + len(arcs))
    for link, (u, v) in enumerate(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)):
        if u != v:
            arcs.append(Arc(link, exits[u], v))
            if not problem.directed:
                arcs.append(Arc(link, exits[v], u))
    graph = Digraph([[] for _ in vertices], [[] for _ in vertices], list(range(n)), exits)
    for arc in arcs:
        graph.leaving[arc.tail].append(arc)
        graph.entering[arc.head].append(arc)
    return graph


def reachable(leaving: list[list[Arc]], start: int, allowed: int = -1) -> int:
    """The mask of the vertices that `start` reaches by way of those in the mask `allowed`."""
    unseen = allowed & ~(1 << start)
    found = [start]
    for vertex in found:
        for _, _, head in leaving[vertex]:
            if unseen >> head & 1:
                unseen ^= 1 << head
                found.append(head)
    return allowed & ~unseen | 1 << start
