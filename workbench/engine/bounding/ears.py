"""A subgraph that is as reliable as it can be for its width, grown one ear at a time.

An ear is a path of new components between two nodes of the subgraph. It gains the probability of
the subgraph's cuts that it crosses. It costs one more frontier node over the stretch of the link
order that lies between its ends. The ears with the best ratio go in first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.bounding.invasion import CELLS_PER_CALL, FAR, sample_cuts
from workbench.engine.graphs.arc_network import BACKWARD, FORWARD, Digraph
from workbench.engine.planning.ordering import order_links
from workbench.engine.problems.partitions import touched_nodes
from workbench.engine.sweep.frontier import Frontier
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

_SAMPLES = 600
_GROWTH = 2.5  # of the states, for each further frontier node
_LEAST_COST = 0.03  # of an ear, as a share of the sweep: even a short one hinders later ones
_COST_PER_ROUND = 2.0
_TEMPER = 0.8  # unlikely cuts are many, and few of them are sampled
_ORDER_EFFORT = 0.02


class _Routes(NamedTuple):
    """For each node, the nearest node of the subgraph, the distance, and the next node that way."""

    distance: Floats
    previous: Ints
    nearest: Ints


class Subgraph:
    """`kept` marks its components. It is `complete` once no ear is left."""

    def __init__(self, problem: Problem, graph: Digraph) -> None:
        self._problem, self._graph = problem, graph
        self._random = np.random.default_rng(0)
        self._lengths = graph.lengths
        self._codes = graph.tails * graph.node_count + graph.heads
        self._by_code = np.argsort(self._codes)
        self.kept = np.zeros(problem.component_count, dtype=np.bool_)
        self.complete = False
        tree = self._routes(FORWARD, graph.terminals[:1], np.ones(len(graph.up), dtype=np.bool_))
        reached = {int(graph.terminals[0])}
        for node in graph.terminals.tolist():
            path = [node]
            while path[-1] not in reached:
                reached.add(path[-1])
                path.append(int(tree.previous[path[-1]]))
            self._keep(path[::-1])

    def grow(self, budget: Budget, boldness: float) -> None:
        """Add the ears of one round. A `boldness` below 1 makes it a smaller round."""
        graph = self._graph
        inside = self.kept[graph.component]
        nodes = np.unique(graph.ends[:, inside])
        into, onto = self._routes(FORWARD, nodes, ~inside), self._routes(BACKWARD, nodes, ~inside)
        starts, ends = into.nearest[graph.tails], onto.nearest[graph.heads]
        lengths = into.distance[graph.tails] + self._lengths + onto.distance[graph.heads]
        ears = np.flatnonzero(~inside & np.isfinite(lengths))
        ears = ears[graph.origin[starts[ears]] != graph.origin[ends[ears]]]
        if not len(ears):
            self.complete = True
            return
        ears = ears[np.argsort(lengths[ears], kind="stable")]
        ears = ears[np.unique(starts[ears] * graph.node_count + ends[ears], return_index=True)[1]]
        starts, ends, chances = starts[ears], ends[ears], np.exp(-lengths[ears])

        count = max(min(_SAMPLES, 2 * CELLS_PER_CALL // max(len(ears), int(inside.sum()))), 1)
        budget.reserve(8 * count * (len(ears) + 2 * int(inside.sum())))
        cuts = sample_cuts(graph.only(np.flatnonzero(inside)), count, self._random)
        far = np.ascontiguousarray(cuts.sides.T == FAR)
        crosses = far[np.searchsorted(nodes, ends)] & ~far[np.searchsorted(nodes, starts)]
        useful = crosses.any(axis=0)
        strengths = np.where(useful, cuts.strengths, np.inf)
        least = strengths.min() if useful.any() else 0.0
        weights = np.exp(_TEMPER * (least - strengths)).astype(np.float32)
        table = crosses.astype(np.float32)

        states, early, late = self._stretches(graph.origin[starts], graph.origin[ends], budget)
        allowed = _COST_PER_ROUND**boldness * states.sum()
        taken = np.zeros(len(ears), dtype=np.bool_)
        for _ in range(2 + len(nodes) // 30):
            budget.check()
            sums = np.append(0.0, states.cumsum())
            costs = (_GROWTH - 1) * (sums[late] - sums[early]) / sums[-1] + _LEAST_COST
            scores = np.where(taken, -1.0, chances * (np.einsum("ij,j", table, weights) + 1e-30))
            best = int((scores / costs).argmax())
            arc = ears[best]
            self._keep(_path(into, graph.tails[arc])[::-1] + _path(onto, graph.heads[arc]))
            taken |= (starts == starts[best]) & (ends == ends[best])
            taken |= (starts == ends[best]) & (ends == starts[best])
            weights[crosses[best]] *= 1 - chances[best]
            states[early[best] : late[best]] *= _GROWTH
            if states.sum() > allowed or taken.all():
                break

    def _stretches(self, starts: Ints, ends: Ints, budget: Budget) -> tuple[Floats, Ints, Ints]:
        """The relative states at each step of a good order, and the steps that each ear spans."""
        problem = self._problem
        links = np.flatnonzero(self.kept[: problem.link_count])
        order = order_links(problem, links, budget, _ORDER_EFFORT)
        frontier = Frontier(problem.node_count, touched_nodes(problem, order.links))
        late = np.maximum(frontier.first[starts], frontier.first[ends])
        early = np.minimum(np.minimum(frontier.last[starts], frontier.last[ends]), late)
        return _GROWTH ** (frontier.widths - frontier.widths.max()), early, late + 1

    def _routes(self, way: int, nodes: Ints, usable: NDArray[np.bool_]) -> _Routes:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        ends, count = self._graph.ends[:, usable].astype(np.int32), self._graph.node_count
        matrix = csr_array((self._lengths[usable], (ends[1 - way], ends[way])), (count, count))
        found = dijkstra(matrix, indices=nodes, min_only=True, return_predecessors=True)
        return _Routes(found[0], found[1], found[2].astype(np.int64))

    def _keep(self, path: list[int]) -> None:
        codes = np.array(path[:-1], dtype=np.int64) * self._graph.node_count + path[1:]
        arcs = self._by_code[np.searchsorted(self._codes, codes, sorter=self._by_code)]
        self.kept[self._graph.component[arcs]] = True


def _path(routes: _Routes, node: int) -> list[int]:
    path = [int(node)]
    while routes.previous[path[-1]] >= 0:
        path.append(int(routes.previous[path[-1]]))
    return path
