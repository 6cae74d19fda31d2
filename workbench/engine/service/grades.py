"""A link with several states as a run of parallel links, its grades, each needing the one before.

The first grade is the link in its worst state, and fails as the link does. Each further grade is up
with the probability that the link is better still. So all variables are binary and independent,
and none does harm by being up.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.engine.sweep.specification import Outcomes, Specification, States
from workbench.model.failures import FailureModel
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.terminals import Ends


class Grades(NamedTuple):
    """Link by link, its values from the worst to the best.

    A value `follows` if it is not its link's first. Then `up` and `down` are the chances that the
    link reaches it and that it does not, given that it reaches the one before.
    """

    values: Floats
    follows: Flags
    up: Floats
    down: Floats

    def followed_by(self, values: Floats) -> Grades:
        """With more links, which have one value each."""
        counts = (0, len(values))
        follows, down = np.pad(self.follows, counts), np.pad(self.down, counts)
        up = np.append(self.up, np.ones(len(values)))
        return Grades(np.append(self.values, values), follows, up, down)


def graded(model: FailureModel, grades: Grades) -> tuple[FailureModel, Ints]:
    """The model with a link for each grade, and the number there of each component of `model`.

    Its ends are plain terminals. `grades` are those of the links of `model.problem`.
    """
    problem, follows = model.problem, grades.follows
    link = (~follows).cumsum() - 1
    others = np.arange(problem.node_count + len(model.members))
    numbers = np.append(np.flatnonzero(~follows), len(link) + others)[model.variables]
    up, down = np.append(grades.up, np.ones(len(others))), np.append(grades.down, 0.0 * others)
    fallible = np.append(follows, others < 0)
    up[numbers], down[numbers], fallible[numbers] = model.up, model.down, model.fallible
    return replace(
        model,
        node_count=problem.node_count,
        tails=problem.tails[link],
        heads=problem.heads[link],
        ends=Ends(problem.terminals),
        up=up,
        down=down,
        fallible=fallible,
        members=tuple(numbers[members] for members in model.members),
    ), numbers


def nested(inner: Specification, follows: Flags) -> Specification:
    """`inner`, which decides each link's grades in turn, with all down after one that is."""
    return _Nested(inner, follows) if follows.any() else inner


class _Nested:
    """Between two grades of a link, a state has one more word: whether a grade has been down."""

    def __init__(self, inner: Specification, follows: Flags) -> None:
        self._inner, self.variables, self.widths = inner, inner.variables, inner.widths
        self._within = [*np.isin(inner.variables, np.flatnonzero(follows)).tolist(), False]

    def root(self) -> States:
        return self._inner.root()

    def words(self, level: int) -> int:
        return self._inner.words(level) + self._within[level + 1]

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        count, stopped = len(states), np.empty(0, dtype=np.int64)
        if self._within[level]:
            stopped, states = np.flatnonzero(states[:, -1]), np.ascontiguousarray(states[:, :-1])
        if self._within[level + 1]:
            plain = np.empty((2 * count, children.shape[1] - 1), dtype=np.uint64)
            self._inner.expand(level, states, plain, outcomes)
            children[:, :-1], children[:count, -1], children[count:, -1] = plain, 1, 0
        else:
            self._inner.expand(level, states, children, outcomes)
        children[count + stopped], outcomes[count + stopped] = children[stopped], outcomes[stopped]
