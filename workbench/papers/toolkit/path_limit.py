"""Refuse at once a search through every simple path that could never end."""

from __future__ import annotations

import math
import random

from workbench.model.errors import TooLargeError
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.component_digraph import Digraph

_MOST_STEPS = 10**9
_PROBES = 100


def require_few_paths(graph: Digraph, source: int, target: int, budget: Budget) -> None:
    """Estimate the search tree by random walks down it (Knuth 1975).

    A call that has a time_budget is let through, since it does end.
    """
    if budget.seconds < math.inf or math.prod(len(a) + 1 for a in graph.leaving) <= _MOST_STEPS:
        return
    choose, steps = random.Random(0).choice, 0
    for _ in range(_PROBES):
        budget.check()
        vertex, visited, ways = source, {source}, 1
        while vertex != target:
            onward = [arc.head for arc in graph.leaving[vertex] if arc.head not in visited]
            if not onward:
                break
            ways *= len(onward)
            steps += ways
            vertex = choose(onward)
            visited.add(vertex)
        if steps > _PROBES * _MOST_STEPS:
            raise TooLargeError(
                f"This method walks every simple path, which here takes over {_MOST_STEPS:,} "
                "steps by a random estimate. Use method='auto', or give a time_budget to try it."
            )
