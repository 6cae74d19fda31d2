"""The search for a tree of joins. It counts work and not time, so it always finds the same one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.engine.planning.elimination import eliminate
from workbench.engine.planning.rotations import anneal, joins_in_turn
from workbench.engine.planning.tree_cost import PAIRS, ROWS, Draft, Numbers, Outline, appraise
from workbench.model.problem import Flags, Floats
from workbench.model.running.budget import Budget

#: Costs are counted in pairs of rows. These are the times of one on two cores, and of a join.
SECONDS_PER_PAIR = 7e-9
PAIRS_PER_JOIN = 2000.0

_PAIRS_PER_ROTATION = 8.0
_PAIRS_PER_LEAF = 200.0  # of an elimination
_SHARE = 0.15  # of the predicted cost, that the search may take
_LOSING_SHARE = 0.03  # of the cost of a rival that it has not beaten yet
_MOST_WORK = 2e9
# No machine has the memory for a tree this dear, and a long search seldom gains a factor of five.
_HOPELESS, _WORK_IF_HOPELESS, _ROUNDS_IF_HOPELESS = 2e11, 1e8, 8
_ROTATIONS_PER_CALL = 1 << 20
_QUENCH, _QUENCH_HEAT, _HEAT = 20, 0.1, 0.5
_NOISES = (0.05, 0.3)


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


class _Candidate(NamedTuple):
    cost: float
    draft: Draft
    movable: Flags


class TreeSearch:
    """Annealing mends a tree's details, but seldom moves its largest rims. So each round anneals
    the best of several eliminations, and every few rounds the best tree so far. Rounds grow longer.

    There are two leaves or more.
    """

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.work = 0.0
        self._random = np.random.default_rng(0)
        self._codes = self._random.integers(1, 2**62, len(outline.bulk))
        self._best: _Candidate | None = None
        self._round = 0

    @property
    def cost(self) -> float:
        """Of the best tree so far."""
        return (
            self._best.cost + PAIRS_PER_JOIN * len(self.outline.touches) if self._best else math.inf
        )

    def tree(self) -> Tree | None:
        return Tree.of(self._best.draft) if self._best else None

    def improve(
        self,
        budget: Budget,
        effort: float = 1.0,
        rival: float = math.inf,
        most_work: float = math.inf,
        patience: float = 1.0,
    ) -> None:
        """Go on while the search is cheap beside its best tree, or beside a better `rival`.

        `patience` scales how long it tries to beat that rival.
        """
        while self._round == 0 or self.work < min(
            effort * self._worthwhile(rival, patience), most_work
        ):
            if self._best and self._round % 4 == 3:
                found: _Candidate | None = self._best
            else:
                starts = filter(None, (self._start(budget) for _ in range(min(1 + self._round, 8))))
                found = min(starts, key=lambda start: start.cost, default=None)
            if found:
                passes = 3 * _QUENCH * (1 + self._round) * (1 + (self._round % 4 == 3))
                for polished in (found, self._anneal(found, passes, _HEAT, budget)):
                    if not self._best or polished.cost < self._best.cost:
                        self._best = polished
            self._round += 1

    def _worthwhile(self, rival: float, patience: float) -> float:
        losing = _LOSING_SHARE * patience * rival
        if not self._best or self._best.cost > _HOPELESS:
            patient = self._round < _ROUNDS_IF_HOPELESS
            return min(_WORK_IF_HOPELESS, losing) * patient
        share = _SHARE * self._best.cost if self.cost < rival else losing
        return min(share, max(_MOST_WORK, share / 10))

    def _start(self, budget: Budget) -> _Candidate | None:
        leaves = len(self.outline.touches)
        budget.check()
        budget.reserve(2000 * leaves)
        draft, movable = Draft.blank(leaves), np.empty(2 * leaves - 1, dtype=np.bool_)
        noise = np.exp(self._random.choice(_NOISES) * self._random.random(len(self._codes)))
        self.work += _PAIRS_PER_LEAF * leaves
        if not eliminate(self.outline, noise, self._codes, draft):
            return None
        appraise(self.outline, draft, movable)
        return self._anneal(_Candidate(draft.cost, draft, movable), _QUENCH, _QUENCH_HEAT, budget)

    def _anneal(self, start: _Candidate, passes: int, heat: float, budget: Budget) -> _Candidate:
        joins = max(int(np.count_nonzero(start.movable)), 1)
        passes = min(passes, int(_SHARE * start.cost / (_PAIRS_PER_ROTATION * joins)))
        heats, draft = np.linspace(heat, -0.1 * heat, passes).clip(0.0), start.draft.copy()
        step = max(1, _ROTATIONS_PER_CALL // joins)
        for first in range(0, passes, step):
            budget.check()
            seed = int(self._random.integers(2**62))
            anneal(self.outline, draft, start.movable, heats[first : first + step], seed)
        self.work += _PAIRS_PER_ROTATION * joins * passes
        return _Candidate(draft.cost, draft, start.movable)
