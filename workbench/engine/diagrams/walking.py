"""A diagram as a specification, so that the sweep can build another from it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram, build_diagram
from workbench.engine.sweep.specification import FAILS, OPEN, Outcomes, States
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget


class Walk:
    """The specification whose states are the nodes of an ordinary diagram."""

    def __init__(self, diagram: DecisionDiagram) -> None:
        self._diagram = diagram
        self.variables = diagram.variables
        self.widths = np.zeros_like(diagram.variables)

    def root(self) -> States:
        return np.array([[self._diagram.root]], dtype=np.uint64)

    def words(self, level: int) -> int:
        return 1

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        diagram, nodes = self._diagram, states[:, 0].astype(np.int64)
        tested = nodes >= diagram.ends[level + 1]
        branches = [np.where(tested, child[nodes], nodes) for child in (diagram.low, diagram.high)]
        children[:, 0], outcomes[:] = np.concatenate(branches), OPEN

    def leaves(self, states: States) -> tuple[Ints, int]:
        """For `build_diagram`, to keep the leaves as they are."""
        return states[:, 0].astype(np.int64), self._diagram.leaf_count


def at_most_one(family: DecisionDiagram, rivals: Sequence[Ints], budget: Budget) -> DecisionDiagram:
    """The sets of a zero-suppressed diagram that have no two variables from one of `rivals`."""
    walk = _AtMostOne(family, rivals)
    return build_diagram(
        walk, budget, lambda states: (np.where(states[:, 0] == TRUE, TRUE, FALSE), 2), True
    )


class _AtMostOne(Walk):
    """After the node, a state has a word for each set of rivals: whether one of them is taken."""

    def __init__(self, family: DecisionDiagram, rivals: Sequence[Ints]) -> None:
        super().__init__(family)
        self._words = 1 + len(rivals)
        self._word_of = {v: word for word, own in enumerate(rivals, 1) for v in own.tolist()}

    def root(self) -> States:
        return np.pad(super().root(), ((0, 0), (0, self._words - 1)))

    def words(self, level: int) -> int:
        return self._words

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        count = len(states)
        children[:count] = children[count:] = states
        super().expand(level, states, children, outcomes)
        barred = states[:, 0] < np.uint64(self._diagram.ends[level + 1])
        if word := self._word_of.get(int(self.variables[level])):
            barred |= states[:, word] > 0
            children[count:, word] = 1
        outcomes[count:][barred] = FAILS
