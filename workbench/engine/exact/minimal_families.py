"""A model's minimal paths or cuts, as a zero-suppressed diagram whose high arcs take a member."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram, build_diagram
from workbench.engine.diagrams.minimal_solutions import minimal_solutions, supersets
from workbench.engine.diagrams.walking import Walk, at_most_one
from workbench.engine.exact.dependence import build_under_model, model_diagram
from workbench.engine.exact.solving import unreduced
from workbench.engine.problems.risk_groups import is_plain
from workbench.engine.problems.simple_paths import SimplePaths
from workbench.model.failures import FailureModel
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget


def minimal_sets(
    model: FailureModel, kind: str, budget: Budget, order: Ints | None = None
) -> DecisionDiagram:
    """The minimal "paths" or "cuts" among the fallible components."""
    problem = model.shape
    two_terminal = len(problem.terminals) == 2 and not problem.directed
    if kind == "paths" and two_terminal and not problem.has_node_failures and is_plain(model):
        connectivity = unreduced(problem, budget, order)
        if connectivity is not None:
            paths = SimplePaths(problem, connectivity.variables)
            return build_diagram(paths, budget, zero_suppressed=True)
    return minimal_sets_of(model_diagram(model, budget, order), model, kind, budget)


def minimal_sets_of(
    function: DecisionDiagram, model: FailureModel, kind: str, budget: Budget
) -> DecisionDiagram:
    """The same from the model's structure function, less the cuts that can never happen."""
    family = minimal_solutions(function, kind, budget)
    if kind == "paths" or not model.exclusive or not len(family.variables):
        return family
    rivals = [model.first_group + rivals.groups for rivals in model.exclusive]
    return at_most_one(family, rivals, budget)


def minimal_sets_from(
    family: DecisionDiagram, model: FailureModel, kind: str, budget: Budget
) -> DecisionDiagram:
    """The same from the minimal sets of `model.shape`, which knows no groups."""
    if is_plain(model) or not len(family.variables):
        return family
    function, leaves = supersets(family, budget), [FALSE, TRUE]
    if kind == "cuts":
        function, leaves = replace(function, low=function.high, high=function.low), leaves[::-1]
    function = build_under_model(
        Walk(function), model, budget, lambda states: (np.array(leaves)[states[:, 0]], 2)
    )
    return minimal_sets_of(function, model, kind, budget)
