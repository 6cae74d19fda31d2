"""The two classical bounds. Both need every minpath and mincut, so they suit small networks."""

from __future__ import annotations

import math
import sys
from collections.abc import Generator
from functools import reduce
from itertools import combinations
from operator import or_

from workbench.model.errors import require_choice, require_count
from workbench.model.problem import Problem
from workbench.model.results.step import Step
from workbench.model.running.budget import Budget
from workbench.papers.textbook.from_minimal_sets import KINDS, list_minimal_sets
from workbench.papers.toolkit.precise_probability import (
    FAILS,
    WORKS,
    ExactMeasure,
    Odds,
    between,
    component_odds,
    members,
)
from workbench.papers.toolkit.visit_orders import named_order


def esary_proschan(problem: Problem, budget: Budget) -> Generator[Step, None, str]:
    """Esary and Proschan (1963): treat the mincuts, and then the minpaths, as independent.

    Independent cuts in series are no better than the network, and independent paths in
    parallel are no worse.
    """
    odds = component_odds(problem)
    order = named_order("bfs", problem, budget)
    cuts = list_minimal_sets(problem, "cuts", order, budget)
    worst = _any_set(cuts, [component.opposite() for component in odds], budget).opposite()
    yield between(worst, WORKS, len(cuts), minpaths=0, mincuts=len(cuts))
    paths = list_minimal_sets(problem, "paths", order, budget)
    best = _any_set(paths, odds, budget)
    yield between(worst, best, len(cuts) + len(paths), minpaths=len(paths), mincuts=len(cuts))
    return "exhausted"


def _any_set(sets: list[int], odds: list[Odds], budget: Budget) -> Odds:
    """At least the odds that one of these sets occurs, were they independent."""
    union = FAILS
    for mask in sets:
        budget.check()
        union = union.parallel(reduce(Odds.series, (odds[c] for c in members(mask)), WORKS))
    # Round-off grows with the number of factors, which can be millions.
    slack = 2 * sys.float_info.epsilon * sum(mask.bit_count() for mask in sets)
    return Odds(min(union.up * (1 + slack), 1.0), union.down * (1 - slack))


def bonferroni(
    problem: Problem, budget: Budget, *, sets: str = "both", max_order: int | None = None
) -> Generator[Step, None, str]:
    """Inclusion-exclusion cut short: too large after an odd order, too small after an even one.

    Each step adds one order to the series of the "paths" or of the "cuts", whichever is cheaper.
    """
    require_choice("sets", sets, ("both", *KINDS))
    last = math.inf if max_order is None else require_count("max_order", max_order)
    order = named_order("bfs", problem, budget)
    sides = [
        _Series(problem, kind, list_minimal_sets(problem, kind, order, budget))
        for kind in KINDS
        if sets in (kind, "both")
    ]
    worst, best = FAILS, WORKS
    while unfinished := [side for side in sides if side.order < last]:
        side = min(unfinished, key=_Series.next_terms)
        bound = side.extend(budget)
        exact = side.order >= len(side.sets)
        overestimates = (side.order % 2 == 1) == (side.kind == "paths")
        if exact or overestimates:
            best = Odds(min(best.up, bound.up), max(best.down, bound.down))
        if exact or not overestimates:
            worst = Odds(max(worst.up, bound.up), min(worst.down, bound.down))
        details = {f"min{each.kind}": len(each.sets) for each in sides}
        details |= {f"{each.kind[:-1]}_order": each.order for each in sides}
        yield between(worst, best, sum(each.terms for each in sides), **details)
        if exact:
            return "exact"
    return "exhausted"


class _Series:
    """S1 - S2 + S3 ..., in exact arithmetic because it subtracts."""

    def __init__(self, problem: Problem, kind: str, sets: list[int]) -> None:
        self.kind = kind
        self.sets = sets
        self.order = self.terms = self._weight = 0
        self._measure = ExactMeasure(component_odds(problem), failing=kind == "cuts")

    def next_terms(self) -> int:
        return math.comb(len(self.sets), self.order + 1)

    def extend(self, budget: Budget) -> Odds:
        self.terms += self.next_terms()
        self.order += 1
        sign = 1 if self.order % 2 else -1
        for chosen in combinations(self.sets, self.order):
            budget.check()
            self._weight += sign * self._measure.of(reduce(or_, chosen))
        return self._measure.system(self._weight)
