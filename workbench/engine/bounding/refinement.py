"""Tighten the bounds on one problem, giving most of the time to whichever tactic pays."""

from __future__ import annotations

import heapq
import math

from workbench.engine.bounding.bracket import Bracket, all_of
from workbench.engine.bounding.tactics import (
    LikelyCuts,
    NarrowSubgraph,
    Piece,
    Pivots,
    Tactic,
    WholeSweep,
)
from workbench.engine.reduction.reductions import reduce_problem
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget

TACTICS: tuple[type[Tactic], ...] = (WholeSweep, Pivots, LikelyCuts, NarrowSubgraph)

#: About the time of the shortest attempt.
FIRST_EFFORT = 0.01
_GROWTH = 2.5
_LEAST_SHARE = 0.03
_SECONDS_PER_LINK = 2e-5
_LARGE_PIECE = 3000
_PATIENCE = 5.0
_LEAST_PATIENCE = 0.5
_LEAST_GRACE = 0.5


class Refinement:
    """The bounds on a problem so far. Each `advance` makes one attempt on one piece."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._budget = budget
        reduction = reduce_problem(problem, budget)
        self._closed = Bracket(reduction.factor, reduction.factor)
        # Small pieces go first; later, whichever has most doubt left for the time that it has had.
        self._open = [
            (-math.inf, piece.link_count, number, _Contest(piece))
            for number, piece in enumerate(reduction.pieces)
        ]
        heapq.heapify(self._open)
        self._deadline = math.inf
        self._shortage: OutOfMemory | None = None

    @property
    def bracket(self) -> Bracket:
        return all_of([self._closed, *(entry[-1].piece.known for entry in self._open)])

    @property
    def finished(self) -> bool:
        return not self._open

    def advance(self) -> None:
        """Once one tactic outgrows the memory limit, the others get as long again."""
        budget = self._budget
        if self._shortage is not None and budget.elapsed > self._deadline:
            raise self._shortage
        _, links, number, contest = self._open[0]
        try:
            contest.advance(budget)
        except OutOfMemory as shortage:
            self._shortage = OutOfMemory(*shortage.args)
            self._deadline = min(self._deadline, 2 * budget.elapsed + _LEAST_GRACE)
        known = contest.piece.known
        if known.is_closed or not contest.players:
            if not known.is_closed and self._shortage is not None:
                raise self._shortage
            heapq.heappop(self._open)
            self._closed = all_of([self._closed, known])
        else:
            urgency = known.gap / (contest.spent + FIRST_EFFORT)
            heapq.heapreplace(self._open, (-urgency, links, number, contest))


class _Player:
    """A tactic, its own bounds before and after its last attempt, and the time that it took."""

    def __init__(self, tactic: Tactic) -> None:
        self.tactic = tactic
        self.before = self.now = Bracket()
        self.effort = self.seconds = self.spent = 0.0

    def share(self, known: Bracket, budget: Budget) -> float:
        """Large if, on either side, the tactic is near the best bound and still moving."""
        if self.tactic.seconds_to_exact < min(budget.remaining / 2, 30 * budget.elapsed):
            return 1.0
        before, now = self.before, self.now
        sides = (
            (Bracket(before.worst, now.worst).gap, Bracket(now.worst, known.best).gap),
            (Bracket(now.best, before.best).gap, Bracket(known.worst, now.best).gap),
        )
        promise = max(_promise(moved, left, known.gap) for moved, left in sides)
        return max(math.sqrt(promise), _LEAST_SHARE)

    def growth(self, budget: Budget) -> float:
        """The last attempt that there is time for takes most of what is left."""
        room = 0.7 * budget.remaining / max(self.seconds, 1e-9)
        return room if room < 2 * _GROWTH else _GROWTH


def _promise(moved: float, left: float, gap: float) -> float:
    """From 0 to 1, if a side's distance from the far bound falls again by the same factor."""
    if not moved or not left or not gap:
        return 0.0
    gain = moved / (moved + left)
    return gain * gap / max(left * (1 - gain), gap)


class _Contest:
    def __init__(self, problem: Problem) -> None:
        self.piece = Piece(problem)
        self.spent = 0.0
        self.players = [_Player(kind(self.piece)) for kind in TACTICS]
        if problem.link_count > _LARGE_PIECE:
            # Even a thin sweep of it is slow, and the others give bounds at once.
            self.players.sort(key=lambda player: isinstance(player.tactic, WholeSweep))

    def advance(self, budget: Budget) -> None:
        player = self._choose(budget)
        growth = max(player.growth(budget), 1.2)
        effort = player.effort * growth or FIRST_EFFORT
        usual = FIRST_EFFORT + _SECONDS_PER_LINK * self.piece.problem.link_count
        expected = max(growth * player.seconds, effort, usual)
        part = budget.part(max(_PATIENCE * expected, _LEAST_PATIENCE))
        try:
            found = player.tactic.attempt(effort, part)
        except OutOfTime:
            budget.check()
            if part.compile_seconds > part.seconds / 2:
                return
            seconds = part.seconds
        except OutOfMemory:
            self.players.remove(player)
            raise
        else:
            seconds = max(part.elapsed - part.compile_seconds, effort / 100)
            # A first attempt may also have waited for imports.
            seconds = seconds if player.effort else min(seconds, expected)
            player.effort = max(effort, min(seconds / 2, 10 * effort))
            player.before, player.now = player.now, player.now.meet(found)
            self.piece.known = self.piece.known.meet(found)
            if player.tactic.finished:
                self.players.remove(player)
        player.seconds = seconds
        player.spent += seconds
        self.spent += seconds

    def _choose(self, budget: Budget) -> _Player:
        for player in self.players:
            if not player.spent:
                return player
        able = [player for player in self.players if player.growth(budget) > 1.2] or self.players
        known = self.piece.known
        return min(able, key=lambda p: (p.spent + _GROWTH * p.seconds) / p.share(known, budget))
