"""The published exact methods, by the names that `wb.reliability` knows them by.

Each is called as `method(problem, order, budget, **options)`.
"""

from __future__ import annotations

from collections.abc import Callable

from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers import kuo2007, zang2000
from workbench.papers.beccuti2012 import paths_and_cuts
from workbench.papers.textbook import from_minimal_sets
from workbench.papers.textbook.factoring import factoring
from workbench.papers.toolkit.bdd.manager import Diagrams, Function
from workbench.papers.toolkit.precise_probability import Solution, component_odds

Construction = Callable[[Diagrams, Problem], Function]

#: The ways to build the diagram of the structure function. For one order, all give the same.
CONSTRUCTIONS: dict[str, Construction] = {
    "zang": zang2000.connectivity,
    "beccuti-paths": paths_and_cuts.connectivity_from_paths,
    "beccuti-cuts": paths_and_cuts.connectivity_from_cuts,
    "kuo-cae": kuo2007.composition_after_expansion,
    "kuo-ee": kuo2007.entangled_expansion,
}


def _by_diagram(construct: Construction) -> Callable[..., Solution]:
    def solve(problem: Problem, order: list[int], budget: Budget) -> Solution:
        with Diagrams(order, budget) as bdd:
            return bdd.solution(construct(bdd, problem), component_odds(problem))

    return solve


SOLVERS: dict[str, Callable[..., Solution]] = {
    "inclusion-exclusion": from_minimal_sets.inclusion_exclusion,
    "sdp": from_minimal_sets.sum_of_disjoint_products,
    "factoring": factoring,
    **{name: _by_diagram(construct) for name, construct in CONSTRUCTIONS.items()},
}
