"""Any problem with perfect terminals as a directed graph in which only arcs fail.

A failing node becomes an entrance, an exit and an arc between them. An undirected link becomes two
opposite arcs. Those may be taken as one component or as two independent ones: a search from the
source tries only one of them, so it reaches the same nodes with the same probabilities.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.model.problem import Floats, Ints, Problem

FORWARD, BACKWARD = 0, 1
_SMALLEST = 1e-300
_LEAST_COST = 1e-12


class Digraph(NamedTuple):
    """The arcs out of node v are `arcs[FORWARD, offsets[FORWARD, v] : offsets[FORWARD, v + 1]]`.

    Arc a leads to `ends[FORWARD, a]`. With BACKWARD, the same hold for the reversed graph.
    `origin` has the problem's node for each node, and `component` its component for each arc.
    """

    offsets: Ints
    arcs: Ints
    ends: Ints
    component: Ints
    up: Floats
    down: Floats
    terminals: Ints
    origin: Ints

    @classmethod
    def of(cls, problem: Problem) -> Digraph:
        count, links = problem.node_count, np.arange(problem.link_count)
        tails, heads = problem.tails, problem.heads
        if not problem.directed:
            tails, heads, links = (
                np.append(tails, heads),
                np.append(heads, tails),
                np.tile(links, 2),
            )
        split = np.flatnonzero(problem.failing_nodes)
        exits = np.arange(count)
        exits[split] = count + np.arange(len(split))
        ends = np.array((np.append(heads, exits[split]), np.append(exits[tails], split)))
        component = np.append(links, problem.link_count + split)
        origin = np.append(np.arange(count), split)
        chances = problem.up[component], problem.down[component]
        return cls(*_index(ends, len(origin)), component, *chances, problem.terminals, origin)

    def only(self, arcs: Ints) -> Digraph:
        """The graph of these arcs, and of the nodes that they touch."""
        nodes, ends = np.unique(self.ends[:, arcs], return_inverse=True)
        return Digraph(
            *_index(np.ascontiguousarray(ends.reshape(2, -1)), len(nodes)),
            self.component[arcs], self.up[arcs], self.down[arcs],
            np.searchsorted(nodes, self.terminals), self.origin[nodes],
        )  # fmt: skip

    @property
    def node_count(self) -> int:
        return len(self.origin)

    @property
    def tails(self) -> Ints:
        return self.ends[BACKWARD]

    @property
    def heads(self) -> Ints:
        return self.ends[FORWARD]

    @property
    def lengths(self) -> Floats:
        """Positive numbers whose sum is least on the likeliest path."""
        return _cost(self.up)

    @property
    def strengths(self) -> Floats:
        """Positive numbers whose sum is least on the likeliest cut."""
        return _cost(self.down)


def _cost(chances: Floats) -> Floats:
    return np.maximum(-np.log(np.maximum(chances, _SMALLEST)), _LEAST_COST)


def _index(ends: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    starts = ends[::-1]
    offsets = np.zeros((2, count + 1), dtype=np.int64)
    offsets[:, 1:] = [np.bincount(row, minlength=count).cumsum() for row in starts]
    return offsets, np.ascontiguousarray(np.argsort(starts, axis=1, kind="stable")), ends
