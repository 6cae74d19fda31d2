"""Networks with no risk groups that bound one that has them.

Strike a group's k members independently. If each is struck with the k-th root of the group's
probability, all are down whenever the group would be, so the network is worse. If each is spared
with the k-th root of its probability, the network is better. That costs little for a group that
hardly matters, so only those that lie on likely cuts are split into cases.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from workbench.engine.bounding.bracket import Bracket, one_of
from workbench.engine.bounding.proven_cuts import Cuts
from workbench.engine.bounding.refinement import FIRST_EFFORT, Refinement
from workbench.engine.graphs.arc_network import Digraph
from workbench.model.failures import Group
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget

WORSE, BETTER = 0, 1
# A root's round-off grows with its logarithm, and it must not come out too small.
_MARGIN = 1e-15
_ATTEMPTS_BEFORE_SPLIT = 2
_SHARE_TO_SPLIT = 0.4  # of a case's gap, that refining its two networks cannot close


def weakened(problem: Problem, groups: Sequence[Group]) -> Problem:
    """Each member is also struck with its group's probability, but on its own."""
    up, down = problem.up.copy(), problem.down.copy()
    for members, spared, struck in groups:
        down[members] = struck + spared * down[members]
        up[members] *= spared
    return replace(problem, up=up, down=down)


def coupling(problem: Problem, groups: Sequence[Group], end: int) -> Problem:
    """The WORSE or the BETTER problem."""
    separate = []
    for members, *chance in groups:
        rooted, other = chance[1 - end], chance[end]
        if rooted and other and len(members) > 1:
            exponent = math.log(rooted) if rooted < other else math.log1p(-other)
            exponent *= (1 - _MARGIN) / len(members)
            rooted, other = math.exp(exponent), -math.expm1(exponent)
        separate.append(Group(members, *((rooted, other) if end else (other, rooted))))
    return weakened(problem, separate)


class _Case:
    """Some groups are decided, with probability `mass`. The others are coupled."""

    def __init__(self, mass: float, problem: Problem, groups: list[Group], known: Bracket) -> None:
        self.mass, self.problem, self.groups, self.known = mass, problem, groups, known
        self.spent = 0.0
        self._ends: list[Refinement] = []
        self._attempts = [0, 0]

    def refine(self, budget: Budget) -> bool:
        """Make one attempt, unless the case had better be split or can go no further."""
        if not self._ends:
            ends = (WORSE, BETTER) if self.groups else (WORSE,)
            self._ends = [Refinement(coupling(self.problem, self.groups, e), budget) for e in ends]
        elif (end := self._next_end()) is None:
            return False
        else:
            self._ends[end].advance()
            self._attempts[end] += 1
        worse, better = self._ends[0].bracket, self._ends[-1].bracket
        found = Bracket(worse.worst, better.best, max(worse.size, better.size))
        self.known = self.known.meet(found)
        return True

    def split(self, budget: Budget) -> list[_Case]:
        at = self._weakest_group(budget)
        group, rest = self.groups[at], self.groups[:at] + self.groups[at + 1 :]
        struck, known = weakened(self.problem, [Group(group.members, 0.0, 1.0)]), self.known
        return [
            _Case(self.mass * group.up, self.problem, rest, Bracket(known.worst, size=known.size)),
            _Case(self.mass * group.down, struck, rest, Bracket(best=known.best, size=known.size)),
        ]

    def _next_end(self) -> int | None:
        unfinished = [end for end, each in enumerate(self._ends) if not each.finished]
        for end in unfinished:
            if self._attempts[end] < _ATTEMPTS_BEFORE_SPLIT:
                return end
        brackets = [each.bracket for each in self._ends]
        if Bracket(brackets[0].best, brackets[-1].best).gap > _SHARE_TO_SPLIT * self.known.gap:
            return None
        return max(unfinished, key=lambda end: brackets[end].gap, default=None)

    def _weakest_group(self, budget: Budget) -> int:
        problem = coupling(self.problem, self.groups, WORSE)
        importance = np.zeros(problem.component_count)
        if len(problem.terminals) > 1:
            cuts = Cuts(problem, Digraph.of(problem))
            cuts.search(FIRST_EFFORT, budget)
            importance += cuts.importance()
        importance[problem.link_count + problem.terminals] = np.inf
        return int(np.argmax([importance[group.members].sum() for group in self.groups]))


class CoupledCases:
    """Like `Refinement`. Tight where few of the groups matter."""

    def __init__(self, problem: Problem, groups: Sequence[Group], budget: Budget) -> None:
        self._budget = budget
        self._waiting: list[tuple[float, int, _Case]] = []
        self._closed: list[tuple[float, Bracket]] = []
        self._ticket = count()
        self._queue(_Case(1.0, problem, list(groups), Bracket()))

    @property
    def bracket(self) -> Bracket:
        return one_of([*self._closed, *((case.mass, case.known) for _, _, case in self._waiting)])

    @property
    def finished(self) -> bool:
        return not self._waiting

    def advance(self) -> None:
        budget, case = self._budget, heapq.heappop(self._waiting)[-1]
        started = budget.elapsed
        if not case.known.is_closed and case.refine(budget):
            case.spent += budget.elapsed - started
            self._queue(case)
        elif case.known.is_closed or not case.groups:
            self._closed.append((case.mass, case.known))
        else:
            for part in case.split(budget):
                self._queue(part)

    def _queue(self, case: _Case) -> None:
        urgency = case.mass * case.known.gap / (case.spent + FIRST_EFFORT)
        heapq.heappush(self._waiting, (-urgency, next(self._ticket), case))
