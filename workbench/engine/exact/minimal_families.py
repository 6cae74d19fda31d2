"""A problem's minimal paths or cuts, as a zero-suppressed diagram whose high arcs take a member."""

from __future__ import annotations

from workbench.engine.diagrams.building import DecisionDiagram, build_diagram
from workbench.engine.diagrams.minimal_solutions import minimal_solutions
from workbench.engine.exact.solving import structure_diagram, unreduced
from workbench.engine.problems.simple_paths import SimplePaths
from workbench.model.budget import Budget
from workbench.model.problem import Ints, Problem


def minimal_sets(
    problem: Problem, kind: str, budget: Budget, order: Ints | None = None
) -> DecisionDiagram:
    """The minimal "paths" or "cuts" among the links and the failing nodes."""
    two_terminal = len(problem.terminals) == 2 and not problem.directed
    if kind == "paths" and two_terminal and not problem.has_node_failures:
        connectivity = unreduced(problem, budget, order)
        if connectivity is not None:
            paths = SimplePaths(problem, connectivity.variables)
            return build_diagram(paths, budget, zero_suppressed=True)
    return minimal_solutions(structure_diagram(problem, budget, order), kind, budget)
