"""Where links seldom fail, nearly all pairs of a large join are too unlikely to change any digit.

A trimmed run leaves those out, and adds up their probability. Its answer stands only if that sum
proves the reliability and the unreliability right to better than their round-off. Otherwise the
floor is lowered, for as long as that promises to cost less than the whole plan.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.engine.exact.plans import Branching, Line, forced, outcome_of
from workbench.engine.joins.tables import Joiner, TooManyPairs
from workbench.engine.sweep.levels import Outcome
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

#: Of the smaller outcome. A float's own spacing is ten times as wide.
BELOW_ROUND_OFF = 1e-17

_DEAR_TREE, _DEAR_LINE = 2e7, 2e8  # A line would not even compile the joins.
_SELDOM = 0.05  # the median link's chance of failing
_FIRST_FLOOR, _LONGEST_STEP, _LOWEST_FLOOR = 1e-12, 1e-8, 1e-280
_LOSS_POWER = 0.8  # The loss falls about as the floor to this power.
_SHARE, _MOST_PAIRS = 0.4, 1e10  # of the whole plan's cost, and in any case
_FEW_PAIRS, _PAIRS_A_JOIN, _MOST_GROWTH = 2e7, 1e4, 30.0


class Trimmed(NamedTuple):
    outcome: Outcome
    floor: float


def is_worth_trimming(whole: Line | Branching, link_down: Floats, least: float = 0.0) -> bool:
    if forced.get():
        return forced.get() == "trimmed"
    dear = whole.cost > max(least, _DEAR_LINE if isinstance(whole, Line) else _DEAR_TREE)
    return dear and seldom_fail(link_down)


def seldom_fail(link_down: Floats) -> bool:
    return float(np.median(link_down)) < _SELDOM


def trim(
    chosen: Branching, weights: Floats, tolerance: float, whole_cost: float, budget: Budget
) -> Trimmed | None:
    """A run that loses at most `tolerance` times the smaller outcome, if one is cheap enough."""
    specification, tree = chosen.joined.specification, chosen.tree
    if specification.has_marks:  # A guess at a mark weighs 1, however unlikely it is.
        return None
    few = max(_FEW_PAIRS, _PAIRS_A_JOIN * tree.leaf_count)
    left = few if forced.get() else min(_SHARE * whole_cost, _MOST_PAIRS) / specification.pair_cost
    floor, before = _FIRST_FLOOR, 0
    while floor > _LOWEST_FLOOR:
        most = min(max(few, _MOST_GROWTH * before), left)
        joiner = Joiner(specification, tree, weights, budget, floor=floor, most_pairs=most)
        try:
            outcome = outcome_of(joiner)
        except (TooManyPairs, OutOfMemory):
            return None
        lost, smaller = math.fsum(joiner.lost), min(outcome[:2])
        if lost <= tolerance * smaller:
            return Trimmed(outcome, floor)
        needed = (0.1 * tolerance * max(smaller, lost) / lost) ** (1 / _LOSS_POWER)
        step = max(needed, _LONGEST_STEP)
        growth, left = joiner.pairs / (before or joiner.pairs), left - joiner.pairs
        if joiner.pairs > few and joiner.pairs * growth ** math.log(needed, _LONGEST_STEP) > left:
            return None
        floor, before = floor * step, joiner.pairs
    return None
