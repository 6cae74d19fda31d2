"""A growing list of likely cuts, and the unreliability that they prove.

Let F(i) be the failure of every component of cut i. Given that no earlier cut has failed, it has
probability at least P(F(i)) times the product of 1 - P(F(j) | F(i)) over the earlier cuts j that
share a component with it. This takes Harris's inequality twice, as in Boppana and Spencer's proof
of Janson's inequality. The reliability is at most the product of the complements.
"""

from __future__ import annotations

import heapq
import math
import sys
from collections.abc import Iterator
from itertools import chain

import numpy as np

from workbench.engine.bounding.bracket import Bracket
from workbench.engine.bounding.invasion import CELLS_PER_CALL, sample_cuts
from workbench.engine.graphs.arc_network import BACKWARD, FORWARD, Digraph
from workbench.engine.reduction.reductions import settled
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

_WORK_PER_CALL = 5_000_000
_BYTES_PER_ENTRY = 150
# Strengths are sums of logarithms, and a difference of two must not come out too large.
_MARGIN = 1e-12


class Cuts:
    """Sets of components whose failure fails the problem, each with -log of its probability."""

    def __init__(self, problem: Problem, graph: Digraph) -> None:
        self._problem, self._graph = problem, graph
        self._strength_of = np.zeros(problem.component_count)
        self._strength_of[graph.component] = graph.strengths
        self._found: dict[tuple[int, ...], float] = {}
        self._entries = self._waiting = 0
        self._nearby = self._around_terminals()
        self._random = np.random.default_rng(0)

    def __len__(self) -> int:
        return len(self._found)

    def search(self, seconds: float, budget: Budget) -> None:
        """Look near the terminals and at random, for about this long in all."""
        started, graph = budget.elapsed, self._graph
        for cut in self._nearby:
            self._add(cut, budget)
            if budget.elapsed > started + seconds / 2:
                break
        count, until = 8, budget.elapsed + seconds / 2
        while budget.elapsed < until:
            count = max(min(2 * count, CELLS_PER_CALL // len(graph.up)), 1)
            budget.reserve(12 * count * len(graph.up))
            for arcs in sample_cuts(graph, count, self._random).arcs:
                self._add(graph.component[arcs].tolist(), budget)

    def importance(self) -> Floats:
        """For each component, the total probability of the cuts that it is in, to some scale."""
        offsets, members, strengths = self._table()
        weights = np.repeat(np.exp(strengths[:1] - strengths), np.diff(offsets))
        return np.bincount(members, weights, self._problem.component_count).astype(np.float64)

    def bound(self, seconds: float, budget: Budget) -> Bracket:
        """Use the likeliest cuts, as many as there is time for."""
        until = budget.elapsed + seconds
        offsets, members, strengths = self._table()
        owners = np.repeat(np.arange(len(strengths)), np.diff(offsets))
        by_component = owners[np.argsort(members, kind="stable")]
        starts = np.append(0, np.bincount(members, minlength=len(self._strength_of)).cumsum())
        chance, done = np.array([1.0, 0.0, 0.0]), 0
        while done < len(strengths) and (not done or budget.elapsed < until):
            budget.check()
            done = _join(
                offsets, members, strengths, starts, by_component, self._strength_of,
                self._problem.up, self._problem.down, done, np.zeros(len(strengths)), chance,
            )  # fmt: skip
        # Every pair of cuts adds round-off, which is more than the caller allows for.
        works, fails, work = chance.tolist()
        slack = work * sys.float_info.epsilon
        return Bracket(best=settled(works * (1 + slack), fails * (1 - slack)), size=done)

    def _add(self, components: list[int], budget: Budget) -> None:
        budget.check()
        cut = tuple(sorted(components))
        if cut not in self._found:
            self._found[cut] = math.fsum(self._strength_of[components].tolist())
            self._entries += 1 + len(cut) // 2
        budget.reserve(_BYTES_PER_ENTRY * (self._entries + self._waiting))

    def _table(self) -> tuple[Ints, Ints, Floats]:
        cuts = sorted(self._found, key=self._found.__getitem__)
        offsets = np.cumsum([0, *map(len, cuts)])
        members = np.fromiter(chain.from_iterable(cuts), np.int64, offsets[-1])
        return offsets, members, np.array([self._found[cut] for cut in cuts])

    def _around_terminals(self) -> Iterator[list[int]]:
        """The boundaries of sets of nodes grown from each terminal, weakest first."""
        graph = self._graph
        offsets, arcs, ends = graph.offsets.tolist(), graph.arcs.tolist(), graph.ends.tolist()
        component, strength = graph.component.tolist(), graph.strengths.tolist()
        source, *targets = graph.terminals.tolist()
        degree = [np.bincount(row, strength, graph.node_count).tolist() for row in graph.ends[::-1]]
        # A set around the source must leave one target out, and any other must leave it out.
        outside = {FORWARD: targets[-1], BACKWARD: source}
        waiting = [(degree[BACKWARD][node], BACKWARD, (), node) for node in targets]
        waiting.append((degree[FORWARD][source], FORWARD, (), source))
        heapq.heapify(waiting)
        seen: set[tuple[int, ...]] = set()
        while waiting:
            _, way, smaller, newest = heapq.heappop(waiting)
            nodes = tuple(sorted((*smaller, newest)))
            if nodes in seen:
                continue
            seen.add(nodes)
            inside, first, listed = set(nodes), offsets[way], arcs[way]
            leaving = (arc for node in nodes for arc in listed[first[node] : first[node + 1]])
            boundary = [arc for arc in leaving if ends[way][arc] not in inside]
            yield [component[arc] for arc in boundary]
            total, gained = sum(strength[arc] for arc in boundary), dict[int, float]()
            for arc in boundary:
                node = ends[way][arc]
                gained[node] = gained.get(node, degree[way][node]) - strength[arc]
            for node in nodes:
                for arc in arcs[1 - way][offsets[1 - way][node] : offsets[1 - way][node + 1]]:
                    if ends[1 - way][arc] in gained:
                        gained[ends[1 - way][arc]] -= strength[arc]
            gained.pop(outside[way], None)
            for node, change in gained.items():
                heapq.heappush(waiting, (total + change, way, nodes, node))  # type: ignore[arg-type]
            self._waiting = len(waiting) + len(seen)


@kernel
def _join(
    offsets: Ints,
    members: Ints,
    strengths: Floats,
    starts: Ints,
    by_component: Ints,
    strength_of: Floats,
    up: Floats,
    down: Floats,
    cut: int,
    shared: Floats,
    chance: Floats,
) -> int:
    """Put more cuts in series with `chance`, from `cut` on, and return the next.

    The third entry of `chance` counts the work.
    """
    work = 0
    while cut < len(strengths) and work < _WORK_PER_CALL:
        holds, fails = 0.0, 1.0
        for visit in range(2):
            for i in range(offsets[cut], offsets[cut + 1]):
                member = members[i]
                if not visit:
                    holds, fails = holds + fails * up[member], fails * down[member]
                at = starts[member]
                while by_component[at] < cut:
                    other = by_component[at]
                    if not visit:
                        shared[other] += strength_of[member]
                    elif shared[other]:
                        rest = strengths[other] * (1 - _MARGIN) - shared[other] - _MARGIN * len(up)
                        rest, shared[other] = max(rest, 0.0), 0.0
                        holds, fails = holds + fails * np.exp(-rest), fails * -np.expm1(-rest)
                        work += 4
                    at += 1
                work += 1 + at - starts[member]
        chance[0], chance[1] = chance[0] * holds, chance[1] + chance[0] * fails
        cut += 1
    chance[2] += work
    return cut
