"""The textbook methods that start from the list of all minpaths or all mincuts."""

from __future__ import annotations

import math

from workbench.model.errors import TooLargeError, require_choice
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers import kuo2007, rauzy1993
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.disjoint_products import ALGORITHMS, disjoint_products
from workbench.papers.toolkit.precise_probability import ExactMeasure, Solution, component_odds

KINDS = ("paths", "cuts")


def list_minimal_sets(problem: Problem, kind: str, order: list[int], budget: Budget) -> list[int]:
    """All minimal "paths" or "cuts" of any problem as masks, smallest first."""
    require_choice("sets", kind, KINDS)
    with Diagrams(order, budget) as bdd:
        return rauzy1993.minimal_sets(bdd, kuo2007.composition_after_expansion(bdd, problem), kind)


def expansion(
    sets: list[int], budget: Budget, most: float = math.inf
) -> tuple[dict[int, int], int]:
    """The terms of inclusion-exclusion as {union: coefficient}, and the most there ever were.

    P(A or B) = P(A) + P(B) - P(A and B), one set at a time. Equal unions are added up at once,
    and most of the 2^h terms cancel.
    """
    terms: dict[int, int] = {}
    peak = 0
    for done, new in enumerate(sets):
        budget.progress(done / len(sets))
        for union, coefficient in [(0, -1), *terms.items()]:
            budget.poll()
            if total := terms.get(union | new, 0) - coefficient:
                terms[union | new] = total
            else:
                del terms[union | new]
            peak = max(peak, len(terms))
        if peak > most:
            raise TooLargeError(f"The expansion has over {most:,} terms. {budget.advice}")
    return terms, peak


def inclusion_exclusion(
    problem: Problem, order: list[int], budget: Budget, *, sets: str = "paths"
) -> Solution:
    """Bobbio 2006, eq. 3. Sizes count terms."""
    terms, peak = expansion(list_minimal_sets(problem, sets, order, budget), budget)
    measure = ExactMeasure(component_odds(problem), failing=sets == "cuts")
    weight = 0
    for union, coefficient in terms.items():
        budget.check()
        weight += coefficient * measure.of(union)
    return Solution(measure.system(weight), len(terms), peak)


def sum_of_disjoint_products(
    problem: Problem,
    order: list[int],
    budget: Budget,
    *,
    algorithm: str = "kdh88",
    sets: str = "paths",
) -> Solution:
    """Bobbio 2006, eq. 8. Sizes count products."""
    require_choice("algorithm", algorithm, ALGORITHMS)
    minimal = list_minimal_sets(problem, sets, order, budget)
    measure = ExactMeasure(component_odds(problem), failing=sets == "cuts")
    weight = count = 0
    for product in disjoint_products(minimal, algorithm, budget):
        weight += measure.of(*product)
        count += 1
    return Solution(measure.system(weight), count, count)
