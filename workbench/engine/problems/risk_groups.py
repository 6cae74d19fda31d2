"""Any specification under a failure model: with its risk groups, and what never fails left up."""

from __future__ import annotations

import numpy as np

from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.specification import OPEN, Outcomes, Specification, States
from workbench.model.failures import FailureModel


def is_plain(model: FailureModel) -> bool:
    """Whether a specification over `model.shape` tests just the model's fallible components."""
    links = model.fallible[: model.link_count]
    return not model.has_groups and model.shape.link_count == np.count_nonzero(links)


class UnderModel:
    """Decides a group before its first member, and keeps a bit for it until its last.

    The variables are numbered as in `model.variables`.
    """

    def __init__(self, inner: Specification, model: FailureModel) -> None:
        self._inner = inner
        first = model.shape.component_count
        self._fallible = np.zeros(first, dtype=np.bool_)
        self._fallible[model.variables[: model.first_group]] = model.fallible[: model.first_group]
        groups_of: dict[int, list[int]] = {}
        for number, group in enumerate(model.members):
            for member in model.variables[group].tolist():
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
        bits = Frontier(len(model.members), np.array(touches, dtype=np.int64).reshape(-1, 2))
        self._bit, self._extra = bits.slot.tolist(), -(-bits.slot_count // 64)

    def inner_states(self, states: States) -> States:
        return np.ascontiguousarray(states[:, self._extra :])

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
        self._inner.expand(inner, self.inner_states(states), plain, outcomes)
        children[:, extra:] = plain
        children[:count, :extra] = children[count:, :extra] = states[:, :extra]
        for word, bit, group in bits:
            struck = np.flatnonzero(states[:, word] & bit)
            children[count + struck, extra:] = plain[struck]
            outcomes[count + struck] = outcomes[struck]
            if self._last[group] == level:
                children[:, word] &= ~bit
        if not self._fallible[variable]:
            children[:count], outcomes[:count] = children[count:], outcomes[count:]
