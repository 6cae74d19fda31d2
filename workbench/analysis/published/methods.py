"""The way from the public functions to the published exact methods."""

from __future__ import annotations

import inspect
from typing import Any

from workbench.analysis.common.variable_order import Order, resolve_order
from workbench.engine.sweep.levels import Outcome
from workbench.model.errors import InputError, did_you_mean, require_choice
from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers import rauzy1993, zang2000
from workbench.papers.beccuti2012 import paths_and_cuts
from workbench.papers.exact_methods import SOLVERS
from workbench.papers.textbook.from_minimal_sets import KINDS
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.precise_probability import members

METHODS = tuple(SOLVERS)


def paper_order(network: Network, problem: Problem, order: Order, budget: Budget) -> list[int]:
    """The user's order. Left out, it is breadth-first, as in Kuo's experiments."""
    return resolve_order(network, problem, "bfs" if order is None else order, budget)


def solve_published(
    method: str, network: Network, case: FailureModel, order: Order, budget: Budget, **options: Any
) -> Outcome:
    """The reliability by one of `METHODS`, of a case with no groups left."""
    require_choice("method", method, METHODS)
    parameters = inspect.signature(SOLVERS[method]).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for name in options:
        if name not in known:
            offer = f"Its options are {', '.join(known)}." if known else "It has none."
            raise InputError(
                f"Method {method!r} has no option {name!r}.{did_you_mean(name, known)} {offer}"
            )
    components = paper_order(network, case.problem, order, budget)
    return solve_in_order(method, case, components, budget, **options)


def solve_in_order(
    method: str, case: FailureModel, components: list[int], budget: Budget, **options: Any
) -> Outcome:
    (up, down), size, peak_size = SOLVERS[method](case.problem, components, budget, **options)
    return Outcome(min(up, 1.0), min(down, 1.0), size, peak_size)


def published_minimal_sets(
    method: str, kind: str, network: Network, problem: Problem, order: Order, budget: Budget
) -> list[frozenset[int]]:
    """All minimal "paths" or "cuts" as sets of component numbers, smallest first.

    "zang" applies Rauzy's minimal solutions to the connectivity function. "beccuti" searches
    for the sets and never builds that function.
    """
    require_choice("method", method, ("zang", "beccuti"))
    require_choice("kind", kind, KINDS)
    with Diagrams(paper_order(network, problem, order, budget), budget) as bdd:
        if method == "zang":
            masks = rauzy1993.minimal_sets(bdd, zang2000.connectivity(bdd, problem), kind)
        else:
            masks = paths_and_cuts.minimal_sets(bdd, problem, kind)
    found = []
    for mask in masks:
        budget.check()
        found.append(frozenset(members(mask)))
    return found
