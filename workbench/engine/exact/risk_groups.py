"""Shared-risk groups: one cause takes all the members of a group down together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from math import fsum, prod
from typing import NamedTuple

import numpy as np

from workbench.engine.exact.solving import solve, unreduced
from workbench.engine.reduction.reductions import settled
from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.levels import Outcome, sweep
from workbench.engine.sweep.specification import OPEN, Outcomes, Specification, States
from workbench.model.budget import Budget
from workbench.model.errors import TooLargeError
from workbench.model.problem import Ints, Problem

# Each case of a few groups gets the reductions, which one sweep over them all has to forgo.
_FEW_GROUPS = 3
_MOST_GROUPS_BY_CASES = 16


class Group(NamedTuple):
    """Components, and the probabilities that their common cause spares and strikes them."""

    members: Ints
    up: float
    down: float


def solve_with_groups(problem: Problem, groups: Sequence[Group], budget: Budget) -> Outcome:
    """The exact answer, with each group as one more variable of the sweep."""
    inner = None
    if len(groups) > _FEW_GROUPS:
        at_risk = problem.down.copy()
        at_risk[np.concatenate([group.members for group in groups])] = 1.0
        inner = unreduced(replace(problem, down=at_risk), budget)
    if inner is None:
        if len(problem.terminals) == 1:
            terminal = problem.link_count + problem.terminals[0]
            groups = [group for group in groups if terminal in group.members]
        elif len(groups) > _FEW_GROUPS:
            return Outcome(0.0, 1.0)
        return solve_by_cases(problem, groups, lambda case: solve(case, budget), budget)
    up = np.append(problem.up, [group.up for group in groups])
    down = np.append(problem.down, [group.down for group in groups])
    outcome = sweep(_WithGroups(inner, groups, problem.component_count), up, down, budget)
    return Outcome(*settled(*outcome[:2]), *outcome[2:])


def solve_by_cases(
    problem: Problem,
    groups: Sequence[Group],
    method: Callable[[Problem], Outcome],
    budget: Budget,
) -> Outcome:
    """Condition on every state of the groups, and solve each case by any `method`."""
    if len(groups) > _MOST_GROUPS_BY_CASES:
        raise TooLargeError(
            f"This method takes up to {_MOST_GROUPS_BY_CASES} risk groups, not {len(groups)}. "
            'Use method="auto".'
        )
    cases = []
    for struck in product((False, True), repeat=len(groups)):
        budget.check()
        chance = prod(g.down if hit else g.up for g, hit in zip(groups, struck, strict=True))
        if chance:
            up, down = problem.up.copy(), problem.down.copy()
            for group, hit in zip(groups, struck, strict=True):
                if hit:
                    up[group.members], down[group.members] = 0.0, 1.0
            cases.append((chance, method(replace(problem, up=up, down=down))))
    return Outcome(
        *settled(*(fsum(chance * case[side] for chance, case in cases) for side in (0, 1))),
        sum(case.size for _, case in cases),
        max(case.peak_size for _, case in cases),
    )


class _WithGroups:
    """Decides a group before its first member, and keeps a bit for it until its last."""

    def __init__(self, inner: Specification, groups: Sequence[Group], first: int) -> None:
        self._inner = inner
        groups_of: dict[int, list[int]] = {}
        for number, group in enumerate(groups):
            for member in group.members.tolist():
                groups_of.setdefault(member, []).append(number)
        # Each level has its variable, the inner levels done before it, and the groups it touches.
        self._levels: list[tuple[int, int, list[int]]] = []
        decided: set[int] = set()
        for level, variable in enumerate(inner.variables.tolist()):
            touched = groups_of.get(variable, [])
            self._levels += [(first + g, level, [g]) for g in touched if g not in decided]
            self._levels.append((variable, level, touched))
            decided.update(touched)
        self._first = first
        self.variables = np.array([variable for variable, _, _ in self._levels])
        self.widths = inner.widths[[level for _, level, _ in self._levels]]
        self._last = {g: at for at, (_, _, touched) in enumerate(self._levels) for g in touched}
        touches = [(g, g) for _, _, touched in self._levels for g in touched]
        bits = Frontier(len(groups), np.array(touches, dtype=np.int64).reshape(-1, 2))
        self._bit, self._extra = bits.slot.tolist(), bits.slot_count // 64 + 1

    def root(self) -> States:
        return np.pad(self._inner.root(), ((0, 0), (self._extra, 0)))

    def words(self, level: int) -> int:
        variable, inner, _ = self._levels[level]
        done = inner if variable >= self._first else inner + 1
        return self._extra + (self._inner.words(done - 1) if done else self._inner.root().shape[1])

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        variable, inner, touched = self._levels[level]
        count, extra = len(states), self._extra
        bits = [(self._bit[g] // 64, np.uint64(1 << self._bit[g] % 64), g) for g in touched]
        if variable >= self._first:
            children[:count] = children[count:] = states
            children[:count, bits[0][0]] |= bits[0][1]
            outcomes[:] = OPEN
            return
        plain = np.empty((2 * count, children.shape[1] - extra), dtype=np.uint64)
        self._inner.expand(inner, np.ascontiguousarray(states[:, extra:]), plain, outcomes)
        children[:, extra:] = plain
        children[:count, :extra] = children[count:, :extra] = states[:, :extra]
        for word, bit, group in bits:
            struck = np.flatnonzero(states[:, word] & bit)
            children[count + struck, extra:] = plain[struck]
            outcomes[count + struck] = outcomes[struck]
            if self._last[group] == level:
                children[:, word] &= ~bit
