"""What a problem must tell the sweep: a root state, and how a state turns into two children."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from workbench.model.problem import Ints

#: One state to a row. Equal words are equal states, so the form should be canonical.
States = NDArray[np.uint64]
Outcomes = NDArray[np.uint8]

OPEN, FAILS, WORKS = 0, 1, 2
LONE_DOWN, LONE_UP = 1, 2


class Specification(Protocol):
    """Level i decides the component `variables[i]`, with `widths[i]` nodes on the frontier.

    One whose states are a single word may also have `compiled`: a kernel that does what `expand`
    does on flat arrays, and the further arguments that it takes. Long chains then run faster.
    """

    variables: Ints
    widths: Ints

    def root(self) -> States:
        """The one state before anything is decided."""

    def words(self, level: int) -> int:
        """How many words the children of this level have."""

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        """Fill in the children of n states: down at rows 0 to n - 1, and up in the n after.

        A child's outcome is OPEN, FAILS or WORKS, and only an open child's words are read.
        The rows arrive uninitialised. Several threads call this at once.
        """


def lone_branches(specification: Specification) -> Ints:
    """For each level, the specification's optional hint `lone`: LONE_DOWN, LONE_UP, both or 0.

    It promises that a child on that branch equals no other child of the level, if its sibling is
    open too and differs from it. A wrong hint leaves equal states apart, but changes no result.
    """
    lone = getattr(specification, "lone", None)
    return np.zeros(len(specification.variables), dtype=np.int64) if lone is None else lone
