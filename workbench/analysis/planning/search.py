"""Branch and bound over sets of candidates."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.analysis.planning.candidates import NOISE
from workbench.analysis.planning.trials import Trials
from workbench.model.errors import OutOfTime
from workbench.model.problem import Flags, Floats, Ints

_SETS_AT_ONCE = 64


class Choice(NamedTuple):
    cost: float
    loss: float
    built: Flags
    outcome: Floats


#: From the front so far, the pairs (cost, loss) that a set must come under to be of interest.
Aim = Callable[[list[Choice]], list[tuple[float, float]]]


class Branch(NamedTuple):
    """The sets that add some of `free` to `built`.

    None loses less than `floor`, or than `base` less the `gains` of those that it adds. The gains
    are `fresh` if they were found with `built` in place. `share` is its part of the whole search.
    """

    built: Flags
    free: Ints
    gains: Floats
    base: float
    floor: float
    fresh: bool
    share: float


def least_loss(allowance: float) -> Aim:
    return lambda front: [(_over(allowance), _under(front[-1].loss))]


def least_cost(allowance: float, loss: float) -> Aim:
    def aim(front: list[Choice]) -> list[tuple[float, float]]:
        enough = (_under(choice.cost) for choice in front if choice.loss < _over(loss))
        return [(next(enough, _over(allowance)), _over(loss))]

    return aim


def whole_front(allowance: float) -> Aim:
    def aim(front: list[Choice]) -> list[tuple[float, float]]:
        costs = [*(_under(choice.cost) for choice in front[1:]), _over(allowance)]
        return [(cost, _under(choice.loss)) for cost, choice in zip(costs, front, strict=True)]

    return aim


class Search:
    """`front` holds the sets that no other set tried beats in both cost and loss, cheapest first.

    With `by_kept`, the loss is minus what is kept, which has the digits where nearly all is lost.
    """

    def __init__(self, trials: Trials, allowance: float, aim: Aim, by_kept: bool = False) -> None:
        self._trials, self._allowance, self._aim = trials, _over(allowance), aim
        self._by_kept = by_kept
        self._cost, total = trials.candidates.cost, trials.objective.total
        nothing = np.zeros(len(self._cost), dtype=np.bool_)
        loss = float(self._losses(trials.before))
        self.front = [Choice(0.0, loss, nothing, trials.before)]
        self._targets = np.array(aim(self.front))
        free = np.flatnonzero(trials.candidates.useful)
        gains = np.full(len(free), total)
        self._open = [Branch(nothing, free, gains, loss, -total if by_kept else 0.0, False, 1.0)]

    def run(self) -> bool:
        """Search until the aim is proved, which gives True, or until the time is spent."""
        budget = self._trials.budget
        try:
            if root := self._narrowed(self._open[0]):
                self._open[0] = root
                self._greedy(root.free)
            while self._open:
                budget.check()
                self._open[-1:] = self._split(self._open[-1])
                budget.progress(1 - sum(branch.share for branch in self._open))
            self._trim()
        except OutOfTime:
            self._open = [branch for branch in self._open if self._promising(branch).any()]
        return not self._open

    def first_within(self, loss: float) -> Choice | None:
        """The cheapest set found that loses no more than this."""
        return next((choice for choice in self.front if choice.loss < _over(loss)), None)

    def loss_bound(self) -> float:
        """No affordable set loses less."""
        bounds = [self.front[-1].loss]
        for branch in self._open:
            room = self._allowance - self._cost[branch.built].sum()
            gain = np.interp(room, *self._knapsack(branch.free, branch.gains))
            bounds.append(max(branch.floor, branch.base - float(gain)))
        return min(bounds)

    def cost_bound(self, loss: float) -> float:
        """No set that is left to try, and loses no more than this, costs less."""
        bounds = [math.inf]
        for branch in self._open:
            costs, gains = self._knapsack(branch.free, branch.gains)
            more = np.interp(branch.base - _over(loss), gains, costs)
            more = max(more, self._cost[branch.free].min())
            bounds.append(float(self._cost[branch.built].sum() + more))
        return min(bounds)

    def _greedy(self, free: Ints) -> None:
        """A good set early: it prunes, and is the answer if time is short."""
        built, loss = self.front[0].built, float(self._losses(self._trials.before))
        while len(free := free[self._cost[free] <= self._targets[-1, 0] - self._cost[built].sum()]):
            losses = self._with_each(built, free)
            best = self._by_worth(free, loss - losses)[0]
            built, loss = _adding(built, free[best : best + 1]), losses[best]
            free = np.delete(free, self._trials.candidates.rivals(free[best], free) | built[free])

    def _split(self, whole: Branch) -> list[Branch]:
        branch = self._narrowed(whole)
        if branch is None:
            return []
        built, free, gains, base, floor, fresh, share = branch
        if not fresh:
            base = float(self._losses(self._trials.outcomes(built[None]))[0])
            own = np.maximum(base - self._with_each(built, free), 0.0)
            order = self._by_worth(free, own)
            gains = own + self._trials.synergy(free) + NOISE / 16 * abs(base)
            return [Branch(built, free[order], gains[order], base, floor, True, share)]
        rest = ~self._trials.candidates.rivals(free[0], free)
        rest[0] = False
        with_it = _adding(built, free[:1]), free[rest], gains[rest], base - gains[0]
        return [
            Branch(built, free[1:], gains[1:], base, floor, True, share * 0.75),
            Branch(*with_it, floor, False, share * 0.25),
        ]

    def _narrowed(self, branch: Branch) -> Branch | None:
        """Less the candidates that no set of interest can hold. None if that leaves nothing."""
        keep = self._promising(branch)
        everything = _adding(branch.built, branch.free[keep])
        if keep.any() and self._trials.plans.holding(everything):
            # No link does harm, so no set beats building all that is free.
            floor = float(self._losses(self._trials.outcomes(everything[None]))[0])
            branch = branch._replace(floor=floor)
            keep &= self._promising(branch)
        narrowed = branch._replace(free=branch.free[keep], gains=branch.gains[keep])
        return narrowed if keep.any() else None

    def _promising(self, branch: Branch) -> Flags:
        costs, losses = self._targets[self._targets[:, 1] > branch.floor].T[:, :, None]
        room = costs - self._cost[branch.built].sum() - self._cost[branch.free]
        others = np.interp(room, *self._knapsack(branch.free, branch.gains))
        return ((room >= 0) & (branch.base - branch.gains - others < losses)).any(axis=0)

    def _knapsack(self, free: Ints, gains: Floats) -> tuple[Floats, Floats]:
        """The corners of the most gain against the cost, if parts of candidates could be bought."""
        paid = self._by_worth(free, gains)
        paid = paid[self._cost[free[paid]] > 0]
        gratis = gains[self._cost[free] == 0].sum()
        costs = np.append(0.0, self._cost[free[paid]])
        return costs.cumsum(), np.append(gratis, gains[paid]).cumsum()

    def _by_worth(self, free: Ints, gains: Floats) -> Ints:
        cost = self._cost[free]
        worth = np.divide(gains, cost, out=np.full(len(free), np.inf), where=cost > 0)
        return np.lexsort((-gains, -worth))

    def _with_each(self, built: Flags, rows: Ints) -> Floats:
        """The loss with each row built as well, or left out if it is built. All go to the front."""
        losses = np.empty(len(rows))
        step = max(1, min(self._trials.plans.too_many, _SETS_AT_ONCE))
        for start in range(0, len(rows), step):
            sets = built ^ (rows[start : start + step, None] == np.arange(len(built)))
            outcomes = self._trials.outcomes(sets)
            losses[start : start + step] = self._losses(outcomes)
            costs = (sets * self._cost).sum(axis=1).tolist()
            for found in zip(costs, losses[start:].tolist(), sets, outcomes, strict=False):
                self._offer(Choice(*found))
        return losses

    def _offer(self, new: Choice) -> None:
        cost, loss = _over(new.cost), _over(new.loss)
        if any(old.cost < cost and old.loss < loss for old in reversed(self.front)):
            return
        kept = [
            old for old in self.front if old.cost < _under(new.cost) or old.loss < _under(new.loss)
        ]
        self.front = sorted([*kept, new], key=lambda choice: choice.cost)
        self._targets = np.array(self._aim(self.front))

    def _trim(self) -> None:
        """Of equally good sets the search may keep any, so leave out what does nothing."""
        last = None
        while last is not self.front[-1]:
            last = self.front[-1]
            self._with_each(last.built, np.flatnonzero(last.built))

    def _losses(self, outcomes: Floats) -> Floats:
        return -outcomes[..., 1] if self._by_kept else outcomes[..., 0]


def _adding(built: Flags, rows: Ints) -> Flags:
    built = built.copy()
    built[rows] = True
    return built


def _over(value: float) -> float:
    """The least that is clearly more."""
    return math.nextafter(value + NOISE * abs(value), math.inf)


def _under(value: float) -> float:
    return math.nextafter(value - NOISE * abs(value), -math.inf)
