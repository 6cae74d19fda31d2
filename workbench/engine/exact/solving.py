"""Exact reliability and its diagram, from a problem: reduce, plan, and sweep or join."""

from __future__ import annotations

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.exact.plans import QUICK_SEARCH, Branching, Line, Planner
from workbench.engine.exact.trimming import BELOW_ROUND_OFF, is_worth_trimming, trim
from workbench.engine.planning.ordering import OrderSearch, order_links, with_nodes
from workbench.engine.problems.partitions import Partitions
from workbench.engine.problems.reachability import Reachability
from workbench.engine.reduction.blocks import relevant_links
from workbench.engine.reduction.reductions import in_series, reduce_problem, settled
from workbench.engine.sweep.levels import Outcome, sweep
from workbench.engine.sweep.specification import Specification
from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget

# Building and reducing a diagram costs several sweeps, so its order is worth a longer search.
DIAGRAM_EFFORT = 4.0
_MANY_LINKS, _NARROW = 100_000, 5


def connectivity(problem: Problem, links: Ints, budget: Budget) -> Specification:
    """The specification that decides these links in this order, and the failing nodes on them."""
    kind = Reachability if problem.directed else Partitions
    return kind(problem, with_nodes(problem, links), budget)


def solve(problem: Problem, budget: Budget) -> Outcome:
    """The reliability and the unreliability."""
    if (order := _long_and_narrow(problem, budget)) is not None:
        return _swept(connectivity(problem, order, budget), problem, budget)
    reduction = reduce_problem(problem, budget)
    chance, size, peak_size = reduction.factor, 0, 0
    for planner, quick in planners(reduction.pieces, budget, QUICK_SEARCH):
        piece = planner.problem
        outcome = _trimmed(planner, quick, budget)
        if outcome is None:
            chosen = planner.best(budget) if quick.cost > QUICK_SEARCH else quick
            outcome = solve_piece(piece, chosen, budget)
        chance = in_series(chance, (outcome.reliability, outcome.unreliability))
        size, peak_size = size + outcome.size, max(peak_size, outcome.peak_size)
    return Outcome(*settled(*chance), size, peak_size)


def _long_and_narrow(problem: Problem, budget: Budget) -> Ints | None:
    """An order of all the links, if sweeping them takes less time than reducing them would."""
    tails, heads, count = problem.tails, problem.heads, problem.node_count
    plain = not problem.directed and len(problem.terminals) > 1
    if len(tails) < _MANY_LINKS or not plain or (tails == heads).any():
        return None
    from scipy import sparse

    links = sparse.coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    if sparse.csgraph.connected_components(links, directed=False)[0] > 1:
        return None
    order = OrderSearch(problem, np.arange(len(tails))).improve(budget, 1.0, 0.0)
    return order.links if order.width <= _NARROW else None


def planners(
    pieces: list[Problem], budget: Budget, most_work: float
) -> list[tuple[Planner, Line | Branching]]:
    """Each piece's planner and plan so far. The hardest is first, so that a refusal comes early."""
    started = (Planner(piece, np.arange(piece.link_count)) for piece in pieces)
    plans = [(planner, planner.best(budget, most_work=most_work)) for planner in started]
    return sorted(plans, key=lambda pair: -pair[1].cost)


def _trimmed(planner: Planner, whole: Line | Branching, budget: Budget) -> Outcome | None:
    piece = planner.problem
    if is_worth_trimming(whole, piece.down[: piece.link_count]) and (tree := planner.branching()):
        weights = tree.joined.weights(piece.up, piece.down)
        if found := trim(tree, weights, BELOW_ROUND_OFF, whole.cost, budget):
            return found.outcome
    return None


def solve_piece(piece: Problem, chosen: Line | Branching, budget: Budget) -> Outcome:
    """Run a plan of all the piece's links."""
    if isinstance(chosen, Branching):
        return chosen.run(piece.up, piece.down, budget)
    return sweep(connectivity(piece, chosen.order.links, budget), piece.up, piece.down, budget)


def unreduced(problem: Problem, budget: Budget, order: Ints | None = None) -> Specification | None:
    """The specification with a variable for each component that can matter, links in `order`.

    None if there is nothing to sweep: the network cannot work, or it has one terminal.
    """
    links = relevant_links(problem, budget)
    if links is None or not len(links):
        return None
    if order is None:
        return connectivity(
            problem, order_links(problem, links, budget, DIAGRAM_EFFORT).links, budget
        )
    return connectivity(problem, order[np.isin(order, links)], budget)


def without_links(problem: Problem) -> DecisionDiagram:
    """The diagram where there is nothing to sweep."""
    if len(problem.terminals) > 1:
        return DecisionDiagram.constant(FALSE)
    if not problem.failing_nodes[problem.terminals[0]]:
        return DecisionDiagram.constant(TRUE)
    low, high = np.array([[FALSE, TRUE, FALSE], [FALSE, TRUE, TRUE]], dtype=np.int32)
    return DecisionDiagram(problem.link_count + problem.terminals, np.array([3, 2]), low, high, 2)


def solve_in_order(problem: Problem, order: Ints, budget: Budget) -> Outcome:
    """Sweep the links in the given order, with no reductions."""
    specification = unreduced(problem, budget, order)
    if specification is None:
        return solve(problem, budget)
    return _swept(specification, problem, budget)


def _swept(specification: Specification, problem: Problem, budget: Budget) -> Outcome:
    outcome = sweep(specification, problem.up, problem.down, budget)
    return Outcome(*settled(*outcome[:2]), *outcome[2:])
