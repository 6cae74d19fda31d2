"""The search for a tree of joins. It counts work and not time, so it always finds the same one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from workbench.engine.planning.elimination import eliminate
from workbench.engine.planning.rotations import anneal, joins_in_turn
from workbench.engine.planning.tree_cost import PAIRS, ROWS, Draft, Numbers, Outline, appraise
from workbench.model.budget import Budget
from workbench.model.problem import Floats

#: Costs are counted in pairs of rows. These are the times of one on two cores, and of a join.
SECONDS_PER_PAIR = 5e-9
PAIRS_PER_JOIN = 3000.0

_PAIRS_PER_ROTATION = 12.0
_PAIRS_PER_LEAF = 150.0  # of an elimination
_SHARE = 0.3  # of the predicted cost, that the search may take
_LOSING_SHARE = 0.04  # of the cost of a rival that it has not beaten yet
_MOST_WORK = 1e10
_HOPELESS = 1e15
_ROTATIONS_PER_CALL = 1 << 21
_FIRST_PASSES = 30
_HEAT, _SLACK, _NOISE = 0.25, 0.1, 0.3


@dataclass(frozen=True, eq=False)
class Tree:
    """Join j makes table `leaf_count` + j of the tables `children[j]`. The root is the last.

    `rims` is as in a `Draft`. `rows` by table and `work`, in pairs by join, are forecasts.
    """

    children: Numbers
    rims: Numbers
    rows: Floats
    work: Floats
    cost: float

    @classmethod
    def of(cls, draft: Draft) -> Tree:
        leaves = (len(draft.children) + 1) // 2
        order = np.arange(len(draft.children))
        joins_in_turn(draft, order[leaves:])
        number = np.empty(len(order), dtype=np.int32)
        number[order] = np.arange(len(order))
        joins = order[leaves:]
        return cls(
            number[draft.children[joins]], draft.rims[order], draft.figures[order, ROWS],
            draft.figures[joins, PAIRS], draft.cost + PAIRS_PER_JOIN * len(joins),
        )  # fmt: skip

    @property
    def leaf_count(self) -> int:
        return len(self.children) + 1

    @property
    def width(self) -> int:
        return int(self.rims[:, 0].max())

    @property
    def pairs(self) -> float:
        return float(self.work.sum())

    @property
    def largest(self) -> float:
        return float(self.rows.max())

    @property
    def seconds(self) -> float:
        return self.cost * SECONDS_PER_PAIR


class TreeSearch:
    """Rounds of elimination and annealing, which grow longer. There are two leaves or more."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.work = 0.0
        self._random = np.random.default_rng(0)
        self._codes = self._random.integers(1, 2**62, len(outline.bulk))
        self._best: Draft | None = None
        self._movable = np.empty(0, dtype=np.bool_)
        self._cost, self._round = math.inf, 0

    @property
    def cost(self) -> float:
        """Of the best tree so far."""
        return self._cost + PAIRS_PER_JOIN * len(self.outline.touches)

    def tree(self) -> Tree | None:
        return None if self._best is None else Tree.of(self._best)

    def improve(self, budget: Budget, effort: float = 1.0, rival: float = math.inf) -> None:
        """Go on while the search is cheap beside its best tree, or a better `rival`."""
        while self._round < 3 or self._cost < _HOPELESS:
            worthwhile = _SHARE * self._cost if self.cost < rival else _LOSING_SHARE * rival
            left = effort * min(worthwhile, _MOST_WORK) - self.work
            if self._round and left < 0.25 * self.work:
                return
            self._try(budget, left if self._round else math.inf)
            self._round += 1

    def _try(self, budget: Budget, most_work: float) -> None:
        budget.check()
        if self._best is not None and self._round % 2:
            draft, movable = self._best.copy(), self._movable
        else:
            leaves = len(self.outline.touches)
            budget.reserve(1500 * leaves)
            draft, movable = Draft.blank(leaves), np.empty(2 * leaves - 1, dtype=np.bool_)
            noise = np.exp(_NOISE * self._random.random(len(self._codes)))
            self.work += _PAIRS_PER_LEAF * leaves
            if not eliminate(self.outline, noise, self._codes, draft):
                return
            appraise(self.outline, draft, movable)
        joins = max(int(np.count_nonzero(movable)), 1)
        affordable = min(most_work, _SHARE * draft.cost) / (_PAIRS_PER_ROTATION * joins)
        passes = int(min(_FIRST_PASSES * 1.6**self._round, affordable))
        heats = np.linspace(_HEAT, 0.0, passes)
        step = max(1, _ROTATIONS_PER_CALL // joins)
        for start in range(0, passes, step):
            budget.check()
            seed = int(self._random.integers(2**62))
            anneal(self.outline, draft, movable, heats[start : start + step], _SLACK, seed)
        self.work += _PAIRS_PER_ROTATION * joins * max(passes, _FIRST_PASSES)
        if draft.cost < self._cost:
            self._best, self._movable, self._cost = draft, movable, draft.cost


def plan_tree(outline: Outline, budget: Budget, effort: float = 1.0) -> Tree | None:
    """The best tree that is worth the search, times `effort`. None if every rim is too wide."""
    search = TreeSearch(outline)
    search.improve(budget, effort)
    return search.tree()
