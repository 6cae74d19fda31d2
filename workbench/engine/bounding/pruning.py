"""A sweep that keeps only its likeliest states.

Every outcome of the components ends in a state that works, a state that fails, or a state that
was dropped. Counting the dropped ones as failures gives one bound, and as successes the other.
With nothing dropped, the answer is exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.engine.bounding.bracket import Bracket, all_of
from workbench.engine.exact.solving import connectivity
from workbench.engine.planning.ordering import LinkOrder, order_links
from workbench.engine.reduction.reductions import CERTAIN, Chance, reduce_problem
from workbench.engine.sweep.levels import Sweep
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

# Choosing the states to drop costs about as much as a level, so it waits until it is worth it.
_SLACK = 1.5
# Rough speeds. They only share out the time, and the scheduler corrects for them.
_STATES_PER_SECOND = 3e7
_SECONDS_OF_FULL_ORDERING = 1.7
_SHARE_FOR_ORDERING = 0.15
_ONE_WORD = 15
_LEAST_CAP = 8
_FEW_STATES = 256
_GROWTH_PER_NODE = 3.0
_LOSS_PER_STATE = 0.05  # what a floor drops in all, over the floor times the states kept
_SECONDS_TO_KNOW_SPEED = 0.05


class Swept(NamedTuple):
    """The bounds, and the time that they took at the speed that the forecasts assume."""

    bracket: Bracket
    seconds: float


class Plan(NamedTuple):
    """Independent pieces, each with an order, and the chance that all else works."""

    factor: Chance
    pieces: list[tuple[Problem, LinkOrder]]

    @classmethod
    def of(cls, problem: Problem, seconds: float, budget: Budget) -> Plan:
        reduction = reduce_problem(problem, budget)
        pieces = [(piece, _order(piece, seconds, budget)) for piece in reduction.pieces]
        return cls(reduction.factor, pieces)

    @classmethod
    def of_piece(cls, piece: Problem, seconds: float, budget: Budget) -> Plan:
        return cls(CERTAIN, [(piece, _order(piece, seconds, budget))])

    @property
    def seconds(self) -> float:
        """A forecast for sweeping with nothing dropped."""
        return sum(order.states / _speed(piece, order) for piece, order in self.pieces)

    @property
    def width(self) -> int:
        return max((order.width for _, order in self.pieces), default=0)

    def sweep(self, seconds: float, budget: Budget, tolerance: float = 0.0) -> Swept:
        """Drop the states that it takes to finish in about this time, or to lose `tolerance`."""
        parts, spent = [Bracket(self.factor, self.factor)], 0.0
        for piece, order in self.pieces:
            speed = _speed(piece, order)
            part = pruned_sweep(piece, order, seconds * speed, tolerance, budget)
            parts.append(part)
            spent += part.size / speed
        return Swept(all_of(parts), spent)


def _speed(piece: Problem, order: LinkOrder) -> float:
    if piece.directed:
        return _STATES_PER_SECOND / max(order.width, order.width**2 / 30)
    return _STATES_PER_SECOND / (1 if order.width <= _ONE_WORD else order.width / 4)


def _order(piece: Problem, seconds: float, budget: Budget) -> LinkOrder:
    """The best order that a share of this time finds."""
    links, spare = np.arange(piece.link_count), _SHARE_FOR_ORDERING * seconds
    effort = min(spare / _SECONDS_OF_FULL_ORDERING, 1.0)
    order = order_links(piece, links, budget, effort)
    # The search also scales with its forecast, so one that is within reach can afford more.
    more = min(seconds * _speed(piece, order) / order.states, 1.0)
    if more > 3 * effort:
        return min(order, order_links(piece, links, budget, more), key=lambda found: found.states)
    return order


def pruned_sweep(
    problem: Problem, order: LinkOrder, states: float, tolerance: float, budget: Budget
) -> Bracket:
    """Visit about this many states in all, and fewer if the budget's time would run out."""
    specification = connectivity(problem, order.links, budget)
    levels = Sweep(specification, budget, forecast=False)
    busy = _busy_levels(specification.widths, order.states, states).tolist()
    floor = tolerance / (_LOSS_PER_STATE * states)
    dropped: list[float] = []
    started, fewest = budget.elapsed, _FEW_STATES
    for variable, ahead in zip(specification.variables.tolist(), busy, strict=True):
        levels.advance(float(problem.up[variable]), float(problem.down[variable]))
        if not levels.count:
            break
        left, seconds = states - levels.size, budget.elapsed - started
        if seconds > _SECONDS_TO_KNOW_SPEED:
            left = min(left, 0.8 * budget.remaining * levels.size / seconds)
        cap = max(int(left / ahead), _LEAST_CAP)
        if levels.count > _SLACK * (min(cap, fewest) if floor else cap):
            levels.held = 16 * levels.count * (specification.words(levels.level - 1) + 2)
            dropped.append(_prune(levels, cap, floor))
            fewest = levels.count
            if not levels.count:
                break
        fewest = max(min(fewest, levels.count), _FEW_STATES)
    worked, failed, lost = levels.worked, levels.failed, math.fsum(dropped)
    return Bracket((worked, failed + lost), (worked + lost, failed), levels.size)


def _prune(levels: Sweep, cap: int, floor: float) -> float:
    """Keep at most `cap` states, all likelier than `floor`, and return the rest's probability."""
    states, weights = levels.open_states()
    kept = weights > floor
    if np.count_nonzero(kept) > cap:
        kept = weights > np.partition(weights, -cap - 1)[-cap - 1]
    levels.replace(np.compress(kept, states, axis=0), weights[kept])
    return float(weights[~kept].sum())


def _busy_levels(widths: Ints, forecast: float, states: float) -> Floats:
    """From each level on, how many will be as large as the cap; narrow ones count for less."""
    sizes = _GROWTH_PER_NODE ** np.maximum(widths - widths.max(), -600.0)
    sizes *= forecast / sizes.sum()
    # The cap is the level at which the sizes, cut off there, add up to the states allowed.
    ranked = np.sort(sizes)
    caps = (states - (ranked.cumsum() - ranked)) / np.arange(len(ranked), 0, -1)
    cap = min(caps.max(), ranked[-1])
    return np.maximum(np.minimum(sizes / cap, 1.0)[::-1].cumsum()[::-1], 1.0)
