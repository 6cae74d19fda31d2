"""Distance and flow as algebraic decision diagrams, after Bobbio and Terruggia (2008), section 4.

The distance is the least cost of a working minpath (Corollary 1), and the flow the least working
capacity of a mincut (Corollary 2). So each is a minimum, over listed sets, of a sum over members.

The paper's leaf 0 stands for every failure. Here a missing route costs infinity until the end, so
that it stays apart from a route of length 0. A failing node, which the paper leaves out, is an arc
of no length and of unlimited capacity.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from workbench.engine.diagrams.building import DecisionDiagram
from workbench.engine.service.question import UNMET, Algebraic, Question, part_of
from workbench.engine.service.variables import variables_of
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget
from workbench.papers.beccuti2012.paths_and_cuts import MincutSearch, minpath_search
from workbench.papers.bobbio2008.algebra import Algebra
from workbench.papers.toolkit.component_digraph import digraph
from workbench.papers.toolkit.recursion import DeepRecursion

#: Sets in ascending order, each as the ascending levels of its members.
Family: TypeAlias = tuple[tuple[int, ...], ...]


def construct(question: Question, links: Ints, budget: Budget) -> Algebraic:
    """The reduced diagram over these links, in this order, and the failing nodes on them."""
    problem, is_distance = question.problem, question.kind == "distance"
    algebra = Algebra(variables_of(problem, links).tolist(), budget)
    at_nodes = np.full(problem.node_count, 0.0 if is_distance else math.inf)
    weights = np.append(question.scale.units, at_nodes)[algebra.order].tolist()
    with DeepRecursion(len(algebra.order) + 1):
        sets = _minimal_sets(question, links, algebra.level_of, weights, budget)
        least = least_sum(algebra, sets, weights, math.inf if is_distance else 0.0, budget)
        return _as_arrays(algebra, least, question)


def _minimal_sets(
    question: Question, links: Ints, level_of: dict[int, int], weights: list[float], budget: Budget
) -> Family:
    """The minpaths that meet the threshold for a distance, or all the mincuts for a flow."""
    problem = question.problem
    graph = digraph(part_of(problem, links), split_nodes=True)
    source, target = graph.entry[problem.terminals[0]], graph.exit[problem.terminals[1]]
    components = [*links.tolist(), *range(problem.link_count, problem.component_count)]
    found = []

    def keep(members: list[int]) -> None:
        budget.poll()
        levels = tuple(sorted(level_of[components[member]] for member in members))
        if question.kind == "flow" or question.meets(sum(weights[level] for level in levels)):
            found.append(levels)

    if question.kind == "distance":
        minpath_search(graph, [], {source}, source, target, keep, budget)
    else:
        MincutSearch(graph, source, target, keep, budget).grow(1 << source, 1 << target)
    return tuple(sorted(found))


def least_sum(
    algebra: Algebra, sets: Family, weights: list[float], when_down: float, budget: Budget
) -> int:
    """Corollaries 1 and 2. A member adds its weight while it is up, and `when_down` otherwise.

    Shannon's decomposition on the earliest member adds it once to all the sets that share it.
    """
    known: dict[Family, int] = {}

    def least(sets: Family) -> int:
        if not sets or not sets[0]:
            return algebra.leaf(0.0 if sets else math.inf)
        if sets not in known:
            budget.poll()
            level = sets[0][0]
            sharing = least(tuple(members[1:] for members in sets if members[0] == level))
            others = least(tuple(members for members in sets if members[0] != level))
            down = algebra.apply(lambda a, b: min(when_down + a, b), sharing, others)
            up = algebra.apply(lambda a, b: min(weights[level] + a, b), sharing, others)
            known[sets] = algebra.node(level, down, up)
        return known[sets]

    return least(sets)


def _as_arrays(algebra: Algebra, root: int, question: Question) -> Algebraic:
    """Apply the threshold, and number the vertices as the engine does, which then evaluates (1)."""
    depth = len(algebra.order)
    sums = [v.value for v in algebra.below(root).values() if v.level == depth]
    accepted = [value for value in sums if question.meets(value)]
    units, places = question.scale.distinct(np.array(accepted, dtype=np.float64))
    leaf_of = dict(zip(accepted, (places + 1).tolist(), strict=True))
    root = algebra.map(lambda value: leaf_of.get(value, UNMET), root)

    vertices = algebra.below(root)
    inner = [n for n, vertex in vertices.items() if vertex.level < depth]
    inner.sort(key=vertices.__getitem__, reverse=True)
    leaves = list(range(len(units) + 1))
    number = {n: int(vertex.value) for n, vertex in vertices.items() if vertex.level == depth}
    number |= {n: len(leaves) + place for place, n in enumerate(inner)}
    low = np.array(leaves + [number[vertices[n].down] for n in inner], dtype=np.int32)
    high = np.array(leaves + [number[vertices[n].up] for n in inner], dtype=np.int32)
    counts = np.bincount([depth] * len(leaves) + [vertices[n].level for n in inner])
    ends = counts[::-1].cumsum()[::-1].copy()
    return Algebraic(DecisionDiagram(np.array(algebra.order), ends, low, high, number[root]), units)
