"""A run of joins that each add a single link, as levels of the sweep.

With two children to a state, the sweep's merging is the faster: it needs no table that lasts, and
about half of the children skip it.
"""

from __future__ import annotations

import numpy as np

from workbench.engine.joins.leaves import FATE_SHIFT, KEPT, SLOTS, Joinable, Layout
from workbench.engine.joins.pairing import two_branches
from workbench.engine.sweep.specification import LONE_DOWN, LONE_UP, Outcomes, States
from workbench.model.problem import Ints


class Chain:
    """Level i is the join `joins[i]`, of the table on `sides[i]` with the two rows of `links[i]`.

    No vertex can be marked.
    """

    def __init__(
        self,
        specification: Joinable,
        layout: Layout,
        joins: Ints,
        sides: list[int],
        links: list[States],
        words: list[int],
    ) -> None:
        self._specification, self._layout = specification, layout
        self._sides, self._links, self._words = sides, links, words
        self.variables, self.widths = joins, layout.counts[joins, SLOTS]
        kept = np.arange(layout.sides.shape[1]) < layout.counts[joins, KEPT, None]
        enters = (kept & (layout.sides[joins] & np.array(sides)[:, None] == 0)).any(axis=1)
        self.lone = LONE_DOWN * (self.widths == layout.counts[joins, KEPT]) | LONE_UP * enters

    def root(self) -> States:
        return np.empty((0, 1), dtype=np.uint64)

    def words(self, level: int) -> int:
        return self._words[self.variables[level]]

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        self._specification.combine(
            self._layout, int(self.variables[level]), self._sides[level], states,
            self._links[level], two_branches(len(states)), children,
        )  # fmt: skip
        np.right_shift(children[:, 0], FATE_SHIFT, out=outcomes, casting="unsafe")
