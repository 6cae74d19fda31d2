"""The factoring theorem with reductions (Moskowitz 1958; for digraphs, Page and Perry 1989).

R(G) = p R(G with the link contracted) + q R(G with the link deleted). The pivot always leaves
the source, where contraction is right for directed links too. An undirected link then acts as
two opposite arcs, since the source's side only ever tries it from one end.
"""

from __future__ import annotations

import copy

from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.component_digraph import digraph
from workbench.papers.toolkit.precise_probability import (
    FAILS,
    WORKS,
    Odds,
    Solution,
    component_odds,
)
from workbench.papers.toolkit.recursion import DeepRecursion


def factoring(problem: Problem, order: list[int], budget: Budget) -> Solution:
    """Sizes count the leaves of the tree of subproblems, and all its nodes.

    `order` breaks ties between pivots: the arc to the node that it reaches first is taken.
    """
    rank: dict[int, int] = {}
    for link in (component for component in order if component < problem.link_count):
        rank.setdefault(int(problem.tails[link]), len(rank))
        rank.setdefault(int(problem.heads[link]), len(rank))
    with DeepRecursion(len(order)):
        odds, leaves = _factor(_Subproblem(problem), rank, budget)
    return Solution(odds, leaves, 2 * leaves - 1)


def _factor(graph: _Subproblem, rank: dict[int, int], budget: Budget) -> tuple[Odds, int]:
    needed = graph.reduce(budget)
    if not graph.targets or needed.up == 0:
        return needed, 1
    node = min(graph.leaving[graph.source], key=rank.__getitem__)
    if_up, if_down = graph.copy(), graph
    if graph.nodes[node].down > 0:
        pivot = graph.nodes[node]
        if_up.nodes[node] = WORKS
        if_down.delete(node)
    else:
        pivot = if_down.cut(graph.source, node)
        if_up.merge(node, graph.source)
    up, up_leaves = _factor(if_up, rank, budget)
    down, down_leaves = _factor(if_down, rank, budget)
    return needed.series(pivot.choose(up, down)), up_leaves + down_leaves


class _Subproblem:
    """A digraph without parallel arcs, in which the source must reach the targets."""

    def __init__(self, problem: Problem) -> None:
        odds = component_odds(problem)
        self.source, *targets = problem.terminals.tolist()
        self.targets = set(targets)
        self.nodes = dict(enumerate(odds[problem.link_count :]))
        self.leaving: dict[int, dict[int, Odds]] = {node: {} for node in self.nodes}
        self.entering: dict[int, dict[int, Odds]] = {node: {} for node in self.nodes}
        for arcs in digraph(problem, split_nodes=False).leaving:
            for link, tail, head in arcs:
                self.join(tail, head, odds[link])

    def copy(self) -> _Subproblem:
        twin = copy.copy(self)
        twin.targets, twin.nodes = set(self.targets), dict(self.nodes)
        twin.leaving = {node: dict(arcs) for node, arcs in self.leaving.items()}
        twin.entering = {node: dict(arcs) for node, arcs in self.entering.items()}
        return twin

    def join(self, tail: int, head: int, odds: Odds) -> None:
        """Add an arc, with the parallel reduction. Arcs into the source never matter."""
        if head not in (tail, self.source) and odds.up > 0:
            odds = odds.parallel(self.leaving[tail].get(head, FAILS))
            self.leaving[tail][head] = self.entering[head][tail] = odds

    def cut(self, tail: int, head: int) -> Odds:
        del self.entering[head][tail]
        return self.leaving[tail].pop(head)

    def delete(self, node: int) -> None:
        for head in self.leaving.pop(node):
            del self.entering[head][node]
        for tail in self.entering.pop(node):
            del self.leaving[tail][node]
        del self.nodes[node]

    def merge(self, node: int, into: int) -> None:
        """Contract the arc from `into` to the perfect `node`."""
        for head, odds in self.leaving[node].items():
            self.join(into, head, odds)
        self.delete(node)
        self.targets.discard(node)

    def reduce(self, budget: Budget) -> Odds:
        """Simplify until nothing changes, and return the odds of what must work in any case."""
        needed = WORKS
        size = None
        while size != len(self.nodes):
            budget.poll()
            size = len(self.nodes)
            for node in (self.source, *self.targets):
                needed = needed.series(self.nodes[node])
                self.nodes[node] = WORKS
            if not self._drop_unreachable():
                return FAILS
            for node in list(self.nodes):
                if node in self.targets:
                    needed = needed.series(self._absorb(node))
                elif node != self.source:
                    self._bypass(node)
        return needed

    def _drop_unreachable(self) -> bool:
        """Keep the nodes between the source and a target. Can every target still be reached?"""
        reached = _closure(self.leaving, {self.source})
        useful = reached & _closure(self.entering, {self.source, *self.targets})
        for node in self.nodes.keys() - useful:
            self.delete(node)
        return self.targets <= reached

    def _absorb(self, target: int) -> Odds:
        """A target with one way in needs that arc, and makes a target of its tail."""
        if len(self.entering[target]) != 1:
            return WORKS
        ((tail, arc),) = self.entering[target].items()
        needed = arc.series(self.nodes[target])
        self.merge(target, tail)
        if tail != self.source:
            self.targets.add(tail)
        return needed

    def _bypass(self, node: int) -> None:
        """The series reduction, of a node with at most two neighbours."""
        if len(self.entering[node].keys() | self.leaving[node].keys()) <= 2:
            for tail, first in self.entering[node].items():
                for head, second in self.leaving[node].items():
                    self.join(tail, head, first.series(self.nodes[node]).series(second))
            self.delete(node)


def _closure(arcs: dict[int, dict[int, Odds]], start: set[int]) -> set[int]:
    found = set(start)
    while start:
        start = {other for node in start for other in arcs[node]} - found
        found |= start
    return found
