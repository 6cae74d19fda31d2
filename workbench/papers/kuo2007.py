"""Edge expansion with imperfect vertices, after Kuo, Yeh and Lin (2007).

Read beside its Fig. 3. With perfect nodes both algorithms are the paper's EED, and with more
than two terminals they are its fixed-sink forms CAEK and EEK (section III-D).
"""

from __future__ import annotations

from collections.abc import Iterator

from workbench.model.problem import Problem
from workbench.papers.toolkit.bdd.manager import Diagrams, Evaluator, Function
from workbench.papers.toolkit.component_digraph import Digraph, digraph, reachable
from workbench.papers.toolkit.precise_probability import Odds, component_odds


def composition_after_expansion(bdd: Diagrams, problem: Problem) -> Function:
    """CAE: expand as if the nodes were perfect, then put each link's ends into it."""
    works = _expand(bdd, problem, [bdd.up(link) for link in range(problem.link_count)])
    for link in (component for component in reversed(bdd.order) if component < problem.link_count):
        works = compose(bdd, works, link, incident(bdd, problem, link))
    return bdd.both(works, terminals_up(bdd, problem))


def compose(bdd: Diagrams, works: Function, link: int, substitute: Function) -> Function:
    """Equations 7 and 8: `works` with the substitute in the link's place."""
    if substitute == bdd.up(link):
        return works
    if_up, if_down = (bdd.cofactor(works, {link: up}) for up in (True, False))
    return bdd.ite(substitute, if_up, if_down)


def entangled_expansion(bdd: Diagrams, problem: Problem) -> Function:
    """EE: each link brings its ends along whenever the expansion uses it."""
    links = [incident(bdd, problem, link) for link in range(problem.link_count)]
    return bdd.both(_expand(bdd, problem, links), terminals_up(bdd, problem))


def with_each_failed(bdd: Diagrams, problem: Problem, components: list[int]) -> list[Odds]:
    """Section III-C: decompose once, then evaluate one cofactor for each variable."""
    works = composition_after_expansion(bdd, problem)
    evaluator = Evaluator(bdd, component_odds(problem))
    found = []
    for component in components:
        found.append(evaluator.odds(bdd.cofactor(works, {component: False})))
        bdd.budget.progress(len(found) / len(components))
    return found


def incident(bdd: Diagrams, problem: Problem, link: int) -> Function:
    """The incident edge substitution (Fig. 2): a link with its tail, or with both its ends."""
    ends = [problem.tails[link]] if problem.directed else [problem.tails[link], problem.heads[link]]
    return bdd.all_in_state([link, *(problem.link_count + int(node) for node in ends)])


def terminals_up(bdd: Diagrams, problem: Problem) -> Function:
    return bdd.all_in_state((problem.link_count + problem.terminals).tolist())


def _expand(bdd: Diagrams, problem: Problem, links: list[Function]) -> Function:
    graph = digraph(problem, split_nodes=False)
    *sources, sink = problem.terminals.tolist()
    if problem.directed and len(sources) > 1:
        # One source reaches every terminal just when they all reach it against the arrows.
        graph = graph.reversed()
        sink, *sources = problem.terminals.tolist()
    expansion = EdgeExpansion(bdd, graph, problem.directed, sink, links)
    works = bdd.true
    for done, source in enumerate(sources):
        bdd.budget.progress(done / len(sources))
        works = bdd.both(works, expansion.decompose(source, (1 << problem.node_count) - 1))
    return works


class EdgeExpansion:
    """The edge expansion diagram towards one sink. A subgraph is a mask of its vertices."""

    def __init__(
        self, bdd: Diagrams, graph: Digraph, directed: bool, sink: int, links: list[Function]
    ) -> None:
        self._bdd = bdd
        self._leaving = graph.leaving
        self._entering = graph.reversed().leaving
        self._directed = directed
        self._sink = sink
        self._links = links
        self._neighbours = [
            list({arc.head for arc in out + back})
            for out, back in zip(self._leaving, self._entering, strict=True)
        ]
        self.hash_table: dict[tuple[int, int], Function] = {}

    def decompose(self, source: int, vertices: int) -> Function:
        """Lines 8 to 25 of Fig. 3."""
        bdd = self._bdd
        if source == self._sink:
            return bdd.true
        bdd.budget.poll()
        vertices = self.without_redundant(source, vertices)
        if (source, vertices) not in self.hash_table:
            result = bdd.false
            rest = vertices & ~(1 << source)
            for link, _, head in self._leaving[source]:
                if rest >> head & 1:
                    onward = bdd.both(self.decompose(head, rest), self._links[link])
                    result = bdd.either(result, onward)
            self.hash_table[source, vertices] = result
        return self.hash_table[source, vertices]

    def without_redundant(self, source: int, vertices: int) -> int:
        """Drop what lies on no simple path to the sink, so that more subgraphs are equal."""
        if self._directed:
            vertices = reachable(self._leaving, source, vertices & ~(1 << self._sink))
            vertices = reachable(self._entering, self._sink, vertices)
        return _block(self._neighbours, source, self._sink, vertices)


def _block(neighbours: list[list[int]], source: int, sink: int, vertices: int) -> int:
    """The biconnected component that a link from source to sink would lie in (Tarjan).

    The search starts as if it had just taken that link. A subtree with no way around its parent
    hangs off a cut vertex, and is dropped.
    """
    number = {source: 0, sink: 1}
    stack: list[tuple[int, Iterator[int]]] = [(sink, iter(neighbours[sink]))]
    lowest, kept = [1], [1 << sink]
    while True:
        for following in stack[-1][1]:
            if following in number:
                if number[following] < lowest[-1]:
                    lowest[-1] = number[following]
            elif vertices >> following & 1:
                number[following] = len(number)
                stack.append((following, iter(neighbours[following])))
                lowest.append(number[following])
                kept.append(1 << following)
                break
        else:
            stack.pop()
            low, subtree = lowest.pop(), kept.pop()
            if not stack:
                return subtree | 1 << source
            if low < number[stack[-1][0]]:
                lowest[-1] = min(lowest[-1], low)
                kept[-1] |= subtree
