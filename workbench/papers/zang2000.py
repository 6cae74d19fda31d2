"""The connectivity function by a depth-first search, after Zang, Sun and Trivedi (2000).

Read beside Bobbio 2006, Fig. 5, or Beccuti et al., Algorithm 7. The search walks every simple
path, so its time grows with their number however small the diagram is.
"""

from __future__ import annotations

from collections.abc import Callable

from workbench.model.problem import Problem
from workbench.papers.toolkit.bdd.manager import Diagrams, Function
from workbench.papers.toolkit.component_digraph import Arc, Digraph, digraph
from workbench.papers.toolkit.path_limit import require_few_paths

#: The vertices walked so far, each with the component by which the search last went on from it.
Path = dict[int, int | None]
#: Is told the path so far, the arc just dealt with, and the event gathered at the arc's tail.
Watch = Callable[[Path, Arc, Function], None]


def connectivity(bdd: Diagrams, problem: Problem) -> Function:
    """With more than two terminals, the source must reach each of them."""
    graph = digraph(problem, split_nodes=True)
    source, *sinks = problem.terminals.tolist()
    works = bdd.up(problem.link_count + source)
    for sink in sinks:
        require_few_paths(graph, graph.exit[source], graph.exit[sink], bdd.budget)
        works = bdd.both(
            works, bdd_gen(bdd, graph, graph.exit[source], graph.exit[sink], {source: None})
        )
    return works


def bdd_gen(
    bdd: Diagrams,
    graph: Digraph,
    start: int,
    sink: int,
    path: Path,
    watch: Watch | None = None,
) -> Function:
    """The event that `start` reaches `sink` without returning to a vertex of `path`."""
    bdd.budget.check()
    result = bdd.false
    path[start] = None
    for component, _, following in graph.leaving[start]:
        if following == sink:
            subpath = bdd.up(component)
        elif following in path:
            continue
        else:
            path[start] = component
            subpath = bdd.both(bdd_gen(bdd, graph, following, sink, path, watch), bdd.up(component))
        result = bdd.either(result, subpath)
        if watch:
            watch(path, Arc(component, start, following), result)
    del path[start]
    return result
