"""Spanning trees of a connected undirected problem, most probable first. Trees are masks."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations

from networkx.utils import UnionFind

from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.precise_probability import component_odds, members


def count_spanning_trees(problem: Problem, budget: Budget) -> int:
    """Kirchhoff's determinant, exactly: the product of the pivots as nodes are eliminated."""
    weights: dict[int, dict[int, Fraction]] = {
        node: defaultdict(Fraction) for node in range(problem.node_count)
    }
    for u, v in zip(problem.tails.tolist(), problem.heads.tolist(), strict=True):
        weights[u][v] += 1
        weights[v][u] += 1
    count = Fraction(1)
    while len(weights) > 1 and count:
        budget.progress(1 - len(weights) / problem.node_count)
        node = min(weights, key=lambda node: len(weights[node]))
        star = weights.pop(node)
        pivot = Fraction(sum(star.values()))
        count *= pivot
        for u in star:
            del weights[u][node]
        for u, v in combinations(star, 2):
            budget.poll()
            weights[u][v] = weights[v][u] = weights[u][v] + star[u] * star[v] / pivot
    return int(count)


class SpanningTrees:
    """The problem's links must be numbered from the most reliable down, and all able to work."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._budget = budget
        self._nodes = problem.node_count
        self._ends = list(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True))
        self._costs = [odds.cost for odds in component_odds(problem)]
        self._all = (1 << problem.link_count) - 1

    def best(self) -> int:
        return self._greedy(members(self._all))

    def disjoint(self, fully: bool) -> Iterator[int]:
        """Each tree takes as few links as it can from those before it (Silva, section 3.1).

        With `fully` it takes none. Otherwise the trees end when every link is in one.

        The paper leaves open which old links to take. The least used come first, since always
        taking the most reliable ones would make the failure of a few links break every tree.
        """
        used, uses = 0, [0] * len(self._ends)
        while used != self._all:
            self._budget.check()
            tree = self._greedy(sorted(members(self._all), key=uses.__getitem__))
            if fully and tree & used:
                return
            yield tree
            used |= tree
            for link in members(tree):
                uses[link] += 1

    def ranked(self) -> Iterator[int]:
        """Every tree, by decreasing probability (Gabow 1977; Katoh, Ibaraki and Mine 1981).

        The trees that hold `kept` and avoid `banned` form a class, and its second best is one
        exchange away from its best. That exchange splits the class in two.
        """
        tree = self.best()
        yield tree
        heap: list[tuple[float, int, int, int, int, int, list[int]]] = []
        classes = [(0.0, tree, 0, 0, self._root_paths(tree))]
        while True:
            self._budget.poll()
            for cost, tree, kept, banned, paths in classes:
                if exchange := self._best_exchange(tree, kept, banned, paths):
                    extra, old, new = exchange
                    heapq.heappush(heap, (cost + extra, tree, old, new, kept, banned, paths))
            if not heap:
                return
            cost, tree, old, new, kept, banned, paths = heapq.heappop(heap)
            following = tree ^ 1 << old ^ 1 << new
            yield following
            u, v = self._ends[new]
            cycle = paths[u] ^ paths[v] | 1 << new
            rerouted = [path ^ cycle if path >> old & 1 else path for path in paths]
            classes = [
                (cost - self._costs[new] + self._costs[old], tree, kept | 1 << old, banned, paths),
                (cost, following, kept, banned | 1 << old, rerouted),
            ]

    def _best_exchange(
        self, tree: int, kept: int, banned: int, paths: list[int]
    ) -> tuple[float, int, int] | None:
        """The least extra cost, the link that leaves, and the link that enters."""
        best = None
        for new in members(self._all & ~(tree | banned)):
            u, v = self._ends[new]
            if removable := (paths[u] ^ paths[v]) & ~kept:
                old = removable.bit_length() - 1
                extra = self._costs[new] - self._costs[old]
                if best is None or extra < best[0]:
                    best = extra, old, new
        return best

    def _greedy(self, links: Iterable[int]) -> int:
        """Kruskal's tree, which is Prim's too: each link in turn, unless it closes a cycle."""
        parts = UnionFind()
        tree = 0
        for link in links:
            u, v = self._ends[link]
            if parts[u] != parts[v]:
                parts.union(u, v)
                tree |= 1 << link
        return tree

    def _root_paths(self, tree: int) -> list[int]:
        """For each node, the links of the tree between it and node 0."""
        incident: list[list[int]] = [[] for _ in range(self._nodes)]
        for link in members(tree):
            for node in self._ends[link]:
                incident[node].append(link)
        paths = [0] * self._nodes
        waiting = [0]
        for node in waiting:
            for link in incident[node]:
                if not paths[node] >> link & 1:
                    child = sum(self._ends[link]) - node
                    paths[child] = paths[node] | 1 << link
                    waiting.append(child)
        return paths
