"""The four ways to bound one reduced piece. Each takes an effort, in nominal seconds."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from workbench.engine.bounding.bracket import Bracket
from workbench.engine.bounding.ears import Subgraph
from workbench.engine.bounding.minors import with_the_rest_perfect, without_the_rest
from workbench.engine.bounding.pivoting import Round, attachment_order, split_cases
from workbench.engine.bounding.proven_cuts import Cuts
from workbench.engine.bounding.pruning import Plan
from workbench.engine.exact.plans import Branching, Planner, outcome_of
from workbench.engine.exact.solving import solve_piece
from workbench.engine.exact.trimming import BELOW_ROUND_OFF, seldom_fail
from workbench.engine.graphs.arc_network import Digraph
from workbench.engine.joins.tables import Joiner, TooManyPairs
from workbench.engine.planning.trees import PAIRS_PER_JOIN, SECONDS_PER_PAIR
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget

_CHEAP_SECONDS = 0.3
_WIDEST_SWEEP = 250
_PIVOT_WORK_PER_SECOND = 6e7
_LOSS_ALLOWED = 0.1
_MOST_REFUSALS = 4
_SECONDS_TO_PLAN_A_LINK, _SHARE_FOR_PLANNING = 5e-5, 0.2
_FIRST_FLOOR, _FLOOR_STEP, _LOWEST_FLOOR = 1e-9, 1e-4, 1e-280
_LONGEST_TREE = 30.0  # seconds, of one that is waited for with no sweep to run meanwhile


class Piece:
    """A problem with perfect terminals and no loops or parallel links, as the reductions leave."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.known = Bracket()

    @cached_property
    def graph(self) -> Digraph:
        return Digraph.of(self.problem)


class Tactic:
    """`finished` once more effort cannot help; `seconds_to_exact` where it can tell."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.finished = False
        self.seconds_to_exact = math.inf

    def attempt(self, effort: float, budget: Budget) -> Bracket:
        raise NotImplementedError


class WholeSweep(Tactic):
    """Exact on a narrow or branching network, and tight on a wider one that rarely fails."""

    _plan: Plan | None = None
    _tree: Branching | None = None
    _trimmable: Branching | None = None
    _planned_for = _branched_for = 0.0
    _floor = _FIRST_FLOOR

    def attempt(self, effort: float, budget: Budget) -> Bracket:
        if self._plan is None or effort > 5 * self._planned_for:
            self._planned_for = max(effort, _CHEAP_SECONDS / 2)
            plan = Plan.of_piece(self.piece.problem, self._planned_for, budget)
            self._plan = min(self._plan or plan, plan, key=lambda each: each.seconds)
        too_wide = self._plan.width > _WIDEST_SWEEP
        if self._plan.seconds > max(3 * effort, _CHEAP_SECONDS):
            self._look_for_a_tree(effort, budget)
        by_tree = self._tree.seconds if self._tree else math.inf
        self.seconds_to_exact = min(self._plan.seconds, by_tree)
        allowed = min(max(3 * effort, _CHEAP_SECONDS), budget.remaining / 2)
        if self._tree and by_tree <= min(allowed, self._plan.seconds):
            try:
                works, fails, size, _ = solve_piece(self.piece.problem, self._tree, budget)
                return Bracket((works, fails), (works, fails), size)
            except OutOfMemory:
                self._tree, self._branched_for = None, math.inf
        if self._plan.seconds > allowed and (bracket := self._trim(allowed, budget)):
            return bracket
        if too_wide:
            no_tree = by_tree > _LONGEST_TREE and not self._trimmable
            self.finished = self._branched_for > 0 and no_tree
            return Bracket()
        if self._plan.seconds <= allowed:
            effort = max(effort, 4 * self._plan.seconds, _CHEAP_SECONDS)
        return self._plan.sweep(effort, budget).bracket

    def _trim(self, seconds: float, budget: Budget) -> Bracket | None:
        """Lower the floor of a trimmed tree for as long as this time lasts."""
        if self._trimmable is None:
            return None
        problem, joined, tree = self.piece.problem, self._trimmable.joined, self._trimmable.tree
        weights, bracket = joined.weights(problem.up, problem.down), None
        left = seconds / (SECONDS_PER_PAIR * joined.specification.pair_cost)
        while self._floor > _LOWEST_FLOOR and not self.finished:
            joiner = Joiner(joined.specification, tree, weights, budget, self._floor, left)
            try:
                works, fails, size, _ = outcome_of(joiner)
            except (TooManyPairs, OutOfTime):
                break
            except OutOfMemory:
                self._trimmable = None
                break
            lost = min(math.fsum(joiner.lost), 1.0)
            self.finished = lost <= BELOW_ROUND_OFF * min(works, fails)
            bracket = Bracket(
                (works, min(fails + lost, 1.0)), (min(works + lost, 1.0), fails), size
            )
            self._floor *= _FLOOR_STEP
            left -= joiner.pairs + PAIRS_PER_JOIN * tree.leaf_count
        return bracket

    def _look_for_a_tree(self, effort: float, budget: Budget) -> None:
        """Once the effort pays for a look, and again whenever it has grown much."""
        problem = self.piece.problem
        if effort > max(5 * self._branched_for, _SECONDS_TO_PLAN_A_LINK * problem.link_count):
            self._branched_for = effort
            planner = Planner(problem, np.arange(problem.link_count))
            found = planner.best(budget, most_work=_SHARE_FOR_PLANNING * effort / SECONDS_PER_PAIR)
            if not isinstance(found, Branching):
                return
            if found.bytes < budget.memory_limit:
                self._tree = min(self._tree or found, found, key=lambda tree: tree.seconds)
            seldom = seldom_fail(problem.down[: problem.link_count])
            if seldom and not found.joined.specification.has_marks:
                self._trimmable = found


class Pivots(Tactic):
    """Tight where paths are short and plentiful, whatever the width."""

    _terminals: Ints | None = None
    _last: Round | None = None
    _threshold = 1.0
    _exponent = 0.5  # the work grows as the threshold falls, to this power

    def attempt(self, effort: float, budget: Budget) -> Bracket:
        graph = self.piece.graph
        if self._terminals is None:
            self._terminals = attachment_order(graph, self.piece.problem.directed, budget)
        if self._last is None:
            self._last = split_cases(graph, self._terminals, self._threshold, budget)
            self._threshold = self._last.widest
        wanted = effort * _PIVOT_WORK_PER_SECOND
        while self._last.widest > 0:
            last = self._last
            growth = min(max(wanted / last.work, 1.5), 6.0)
            threshold = min(self._threshold, last.widest) * growth ** (-1 / self._exponent)
            self._last = split_cases(graph, self._terminals, threshold, budget)
            seen = math.log(self._last.work / last.work) / (math.log(growth) / self._exponent)
            self._exponent = min(max(seen, 0.7 * self._exponent, 0.1), 1.0)
            self._threshold = threshold
            if 2 * self._last.work > wanted or not threshold:
                break
        self.finished = self._last.widest <= 0 or not self._threshold
        return self._last.bracket


class NarrowSubgraph(Tactic):
    """Bounds the reliability from below, also where paths are long."""

    _subgraph: Subgraph | None = None
    _plan: Plan | None = None
    _reach = 1.0  # how many times the effort a full sweep may take, since pruning saves the rest
    _missing = 0.0  # about what the subgraph's reliability lacks of the piece's

    def attempt(self, effort: float, budget: Budget) -> Bracket:
        if self._subgraph is None:
            self._subgraph = Subgraph(self.piece.problem, self.piece.graph)
        plan = self._plan = self._grown(self._subgraph, effort, budget)
        found, seconds = plan.sweep(2 * effort, budget, _LOSS_ALLOWED * self._missing)
        self._missing = Bracket(found.best, self.piece.known.best).gap
        if found.gap > self._missing:
            self._reach = min(self._reach, plan.seconds / effort) / 2
        elif plan.seconds > effort / 10:
            self._reach = min(plan.seconds / max(seconds, effort / 100), 100 * self._reach)
        self.finished = self._subgraph.complete and not found.gap
        return Bracket(worst=found.worst, size=found.size)

    def _grown(self, subgraph: Subgraph, effort: float, budget: Budget) -> Plan:
        """Add ears while there is time, and take back those that make the sweep too long."""
        until, refusals = budget.elapsed + effort / 2, 0
        plan = self._plan or self._planned(subgraph, effort, budget)
        while not subgraph.complete and refusals < _MOST_REFUSALS:
            before = subgraph.kept.copy()
            subgraph.grow(budget, 0.5**refusals)
            larger = self._planned(subgraph, effort, budget)
            allowed = max(effort * self._reach, plan.seconds)
            if larger.seconds <= allowed and larger.width <= _WIDEST_SWEEP:
                plan = larger
            else:
                subgraph.kept = before
                refusals += 1
            if budget.elapsed > until:
                break
        return plan

    def _planned(self, subgraph: Subgraph, effort: float, budget: Budget) -> Plan:
        return Plan.of(without_the_rest(self.piece.problem, subgraph.kept), effort / 3, budget)


class LikelyCuts(Tactic):
    """Bounds the reliability from above: by the cuts alone, and by the minor that keeps them."""

    _cuts: Cuts | None = None
    _kept = 32

    def attempt(self, effort: float, budget: Budget) -> Bracket:
        problem = self.piece.problem
        if self._cuts is None:
            self._cuts = Cuts(problem, self.piece.graph)
        self._cuts.search(effort / 2, budget)
        found = self._cuts.bound(effort / 4, budget)
        importance = self._cuts.importance()
        ranked = np.argsort(-importance)[: np.count_nonzero(importance)]
        chosen, until = None, budget.elapsed + effort / 4
        while chosen is None or budget.elapsed < until:
            kept = np.zeros(len(importance), dtype=np.bool_)
            kept[ranked[: self._kept]] = True
            plan = Plan.of(with_the_rest_perfect(problem, kept), effort / 8, budget)
            chosen = plan if plan.seconds < effort else chosen or plan
            if plan.seconds > effort or self._kept >= len(ranked):
                break
            self._kept += self._kept // 3
        if chosen.width <= _WIDEST_SWEEP:
            found = found.meet(chosen.sweep(effort / 2, budget).bracket)
        return Bracket(best=found.best, size=found.size)
