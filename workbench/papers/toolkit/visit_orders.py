"""Variable orders from a visit of the network, as the papers choose them."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from workbench.model.errors import require_choice
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget

ORDERS = ("bfs", "dfs", "engine")


def named_order(name: str, problem: Problem, budget: Budget) -> list[int]:
    """All links and failing nodes, as component numbers from the top of a diagram down."""
    require_choice("order", name, ORDERS)
    if name == "engine":
        from workbench.engine.planning.ordering import component_order

        return [int(component) for component in component_order(problem, budget)]
    return with_nodes(problem, _visit(problem, depth_first=name == "dfs"))


def with_nodes(problem: Problem, components: Iterable[int]) -> list[int]:
    """Put the failing nodes that are not listed beside their first link (Kuo, section IV)."""
    m = problem.link_count
    listed = list(components)
    failing = {m + v for v, fails in enumerate(problem.failing_nodes) if fails}
    missing = failing.difference(listed)
    order: dict[int, None] = {}
    for component in listed:
        if component < m:
            tail, head = m + int(problem.tails[component]), m + int(problem.heads[component])
            around = (tail, component, head)
            order.update((c, None) for c in around if c == component or c in missing)
        elif component in failing:
            order[component] = None
    return [*order, *sorted(missing.difference(order))]


def _visit(problem: Problem, depth_first: bool) -> list[int]:
    """The links as a search from the source meets them, then those that it cannot reach.

    A node's neighbours are taken in the order of the network's nodes.
    """
    leaving: list[deque[tuple[int, int]]] = [deque() for _ in range(problem.node_count)]
    for link, (u, v) in enumerate(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)):
        leaving[u].append((link, v))
        if not problem.directed:
            leaving[v].append((link, u))
    leaving = [deque(sorted(arcs, key=lambda arc: arc[1])) for arcs in leaving]
    met: list[int] = []
    waiting = deque([int(problem.terminals[0])])
    seen = set(waiting)
    while waiting:
        if not leaving[waiting[0]]:
            waiting.popleft()
            continue
        link, node = leaving[waiting[0]].popleft()
        met.append(link)
        if node not in seen:
            seen.add(node)
            (waiting.appendleft if depth_first else waiting.append)(node)
    return list(dict.fromkeys([*met, *range(problem.link_count)]))
