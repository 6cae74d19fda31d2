"""Reliability from a diagram of minpaths or mincuts, after Beccuti et al., section IV.

The sets are found one by one and stored as full assignments: a minpath has its own links up and
all others down, a mincut the reverse. F_com or F_rem then turns that diagram into the
connectivity or disconnectivity function. Algorithm 5 is `Diagrams.either`, and Algorithm 6 is
`Evaluator`. Failing nodes, which the paper leaves out, are split into arcs.
"""

from __future__ import annotations

from collections.abc import Callable

from workbench.model.errors import InputError
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers.rauzy1993 import Families
from workbench.papers.toolkit.bdd.manager import Diagrams, Function
from workbench.papers.toolkit.component_digraph import Digraph, digraph, reachable
from workbench.papers.toolkit.path_limit import require_few_paths
from workbench.papers.toolkit.precise_probability import members

Insert = Callable[[list[int]], None]
#: Is told each set, and the diagram once the set is in it.
Watch = Callable[[list[int], Function], None]


def terminal_pair(problem: Problem, instead: str) -> tuple[Digraph, int, int]:
    """The graph with its source and its target."""
    if len(problem.terminals) > 2:
        raise InputError(
            f"Beccuti's methods take two terminals, not {len(problem.terminals)}. Use {instead}."
        )
    graph = digraph(problem, split_nodes=True)
    return graph, graph.entry[problem.terminals[0]], graph.exit[problem.terminals[-1]]


def connectivity_from_paths(bdd: Diagrams, problem: Problem) -> Function:
    return f_com(bdd, set_diagram(bdd, problem, "paths", "method='kuo-cae'"), {})


def connectivity_from_cuts(bdd: Diagrams, problem: Problem) -> Function:
    return ~f_rem(bdd, set_diagram(bdd, problem, "cuts", "method='kuo-cae'"), {})


def minimal_sets(bdd: Diagrams, problem: Problem, kind: str) -> list[int]:
    """The minimal "paths" or "cuts" as masks."""
    family = set_diagram(bdd, problem, kind, "method='zang' or method='auto'")
    return Families(bdd, up=kind == "paths").masks(family)


def set_diagram(
    bdd: Diagrams, problem: Problem, kind: str, instead: str, watch: Watch | None = None
) -> Function:
    """The diagram of all minimal "paths" or "cuts" (Figs. 2 and 3)."""
    graph, source, target = terminal_pair(problem, instead)
    found = _SetDiagram(bdd, kind == "paths", watch)
    if kind == "paths":
        require_few_paths(graph, source, target, bdd.budget)
        minpath_search(graph, [], {source}, source, target, found.insert, bdd.budget)
    elif source != target:
        MincutSearch(graph, source, target, found.insert, bdd.budget).grow(1 << source, 1 << target)
    return found.function


class _SetDiagram:
    def __init__(self, bdd: Diagrams, up: bool, watch: Watch | None) -> None:
        self._bdd = bdd
        self._watch = watch
        self._up = up
        self._others = dict.fromkeys(bdd.order, not up)
        self.function = bdd.false

    def insert(self, components: list[int]) -> None:
        state = self._bdd.assignment(self._others | dict.fromkeys(components, self._up))
        self.function = self._bdd.either(self.function, state)
        if self._watch:
            self._watch(components, self.function)


def minpath_search(
    graph: Digraph,
    path: list[int],
    visited: set[int],
    current: int,
    target: int,
    insert: Insert,
    budget: Budget,
) -> None:
    """Algorithm 1, with the list of visited nodes that a network with cycles needs."""
    budget.check()
    if current == target:
        insert(path)
        return
    for component, _, child in graph.leaving[current]:
        if child not in visited:
            visited.add(child)
            minpath_search(graph, [*path, component], visited, child, target, insert, budget)
            visited.remove(child)


class MincutSearch:
    """Algorithm 2: the source's side grows by one frontier node at a time.

    As printed it also meets cuts that are not minimal, and meets each many times. Two additions
    give every mincut once: nodes that can no longer reach the target join the source's side, and
    a frontier node that has had its turn stays out of it.
    """

    def __init__(
        self, graph: Digraph, source: int, target: int, insert: Insert, budget: Budget
    ) -> None:
        self._leaving = graph.leaving
        self._entering = graph.reversed().leaving
        self._source = source
        self._target = target
        self._insert = insert
        self._budget = budget

    def grow(self, inside: int, barred: int) -> None:
        """Insert the mincuts whose source side holds all of `inside` and none of `barred`."""
        self._budget.check()
        beyond = reachable(self._entering, self._target, ~inside)
        if barred & ~beyond:
            return
        inside = reachable(self._leaving, self._source, ~beyond)
        cut = [a for v in members(inside) for a in self._leaving[v] if beyond >> a.head & 1]
        self._insert([arc.component for arc in cut])
        for node in dict.fromkeys(arc.head for arc in cut):
            if not barred >> node & 1:
                self.grow(inside | 1 << node, barred)
                barred |= 1 << node


def f_com(bdd: Diagrams, f: Function, cache: dict[Function, Function]) -> Function:
    """Algorithm 3: add every state in which more components are up."""
    if bdd.is_constant(f):
        return f
    if f not in cache:
        bdd.budget.check()
        if_down, if_up = bdd.branches(f)
        otherwise = f_com(bdd, if_down, cache)
        then = bdd.either(f_com(bdd, if_up, cache), otherwise)
        cache[f] = bdd.node(bdd.top(f), otherwise, then)
    return cache[f]


def f_rem(bdd: Diagrams, f: Function, cache: dict[Function, Function]) -> Function:
    """Algorithm 4: add every state in which more components are down."""
    if bdd.is_constant(f):
        return f
    if f not in cache:
        bdd.budget.check()
        if_down, if_up = bdd.branches(f)
        then = f_rem(bdd, if_up, cache)
        otherwise = bdd.either(f_rem(bdd, if_down, cache), then)
        cache[f] = bdd.node(bdd.top(f), otherwise, then)
    return cache[f]
