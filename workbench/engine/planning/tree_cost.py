"""What a tree of joins costs: a model of the sizes of its tables.

A subtree's table has a row for each state of its rim, the vertices that it shares with the rest.
There are no more of those than its leaves have joint outcomes, nor than the rim has states. A join
costs the pairs of rows that it visits. A line is the tree in which one side is always a leaf.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Flags, Floats, Ints

Numbers = NDArray[np.int32]

WIDEST_RIM = 31
#: A plain vertex's bulk. Whole numbers let the states of a rim be looked up.
UNIT = 16
#: The columns of a table's figures. OUTCOMES and HELD are as in `Outline`.
OUTCOMES, HELD, ROWS, PAIRS = range(4)
#: Making a row costs as much as visiting this many pairs.
PAIRS_PER_ROW = 2.0

_MOST_OUTCOMES = 1e100
_MOST_HELD = 2.5


class Outline(NamedTuple):
    """All that a planner knows. Leaf i touches the vertices in row i of `touches`, up to a -1.

    By leaf: `outcomes` counts its rows, and `held` is its share of the terminals that single out
    a block. By vertex: `bulk` says how much it adds to a rim, `agreement` is the chance that two
    rows give it the same mark, and a `lasting` one stays on the rim to the end.
    `states[b]` is the number of states of a rim of bulk b.
    """

    touches: Ints
    outcomes: Floats
    held: Floats
    bulk: Ints
    agreement: Floats
    lasting: Flags
    states: Floats


class Draft(NamedTuple):
    """A tree as the search holds it. Leaves come first among its tables, and the root is last.

    A table's row of `rims` has the number of its vertices, and then those.
    """

    children: Numbers
    rims: Numbers
    figures: Floats

    @classmethod
    def blank(cls, leaves: int) -> Draft:
        tables = 2 * leaves - 1
        rims = np.zeros((tables, WIDEST_RIM + 1), dtype=np.int32)
        return cls(np.full((tables, 2), -1, dtype=np.int32), rims, np.zeros((tables, 4)))

    def copy(self) -> Draft:
        return Draft(self.children.copy(), self.rims.copy(), self.figures.copy())

    @property
    def cost(self) -> float:
        return float(self.figures[:, PAIRS].sum() + PAIRS_PER_ROW * self.figures[:, ROWS].sum())


def states_by_bulk(logarithms: Floats) -> Floats:
    """`Outline.states`, from the logarithms for 0, 1, 2 and more plain vertices."""
    sizes = np.arange(UNIT * (len(logarithms) - 1)) / UNIT
    return np.exp(np.interp(sizes, np.arange(len(logarithms)), logarithms))


_SIZES = np.arange(2.0 * WIDEST_RIM)
#: The partitions of a rim in a planar network do not cross, and Catalan's numbers count them.
PLANAR_STATES = states_by_bulk(np.log((4 * _SIZES - 2).clip(1) / (_SIZES + 1)).cumsum())
#: Elsewhere they come near Bell's numbers. This is fitted to power grids.
MESHED_STATES = states_by_bulk(np.maximum(1.15 * _SIZES + 0.018 * _SIZES**2 - 2.3, 0.35 * _SIZES))


def line_rows(outline: Outline, leaves: Ints) -> Floats:
    """The rows of each table of the line that takes in these leaves, one after the other."""
    touches = outline.touches[leaves]
    steps, places = np.nonzero(touches >= 0)
    vertices = touches[steps, places]
    first, last = np.zeros((2, len(outline.bulk)), dtype=np.int64)
    first[vertices[::-1]], last[vertices] = steps[::-1], steps
    change = np.bincount(first, outline.bulk, len(leaves)) - np.bincount(
        last, outline.bulk, len(leaves)
    )
    bulk = np.minimum(change.cumsum().astype(np.int64), len(outline.states) - 1)
    outcomes = np.exp(np.minimum(np.log(outline.outcomes[leaves]).cumsum(), np.log(_MOST_OUTCOMES)))
    return _rows(
        outline.states[bulk], bulk, outcomes, np.minimum(outline.held[leaves].cumsum(), _MOST_HELD)
    )


def _rows(states: Any, bulk: Any, outcomes: Any, held: Any) -> Any:
    rim = states * (1.0 + held * bulk * (0.35 / UNIT))
    return rim / (1.0 + rim / outcomes) + 1.0


_compiled_rows = helper(_rows)


@helper
def table_rows(states: Floats, bulk: int, outcomes: float, held: float) -> float:
    return _compiled_rows(states[min(bulk, len(states) - 1)], bulk, outcomes, min(held, _MOST_HELD))


@helper
def joint_outcomes(figures: Floats, a: Any, b: Any) -> float:
    return min(figures[a, OUTCOMES] * figures[b, OUTCOMES], _MOST_OUTCOMES)


@kernel
def appraise(outline: Outline, draft: Draft, movable: Flags) -> None:
    """Fill in the figures of a draft whose children come before their parents.

    A subtree with no rim of over two vertices is made of series and parallel steps. It cannot be
    bettered, so it is not `movable`, and counts as one leaf.
    """
    children, rims, figures = draft
    seen = np.zeros(len(outline.bulk), dtype=np.int64)
    for table in range(len(children)):
        a, b = children[table, 0], children[table, 1]
        if a < 0:
            figures[table, OUTCOMES] = figures[table, ROWS] = outline.outcomes[table]
            figures[table, HELD], movable[table] = outline.held[table], False
            continue
        bulk, passing, agreeing = 0, 0, 1.0
        for i in range(1, rims[table, 0] + 1):
            bulk += outline.bulk[rims[table, i]]
            passing += not outline.lasting[rims[table, i]]
        for i in range(1, rims[a, 0] + 1):
            seen[rims[a, i]] = table
        for i in range(1, rims[b, 0] + 1):
            agreeing *= outline.agreement[rims[b, i]] if seen[rims[b, i]] == table else 1.0
        outcomes, held = joint_outcomes(figures, a, b), figures[a, HELD] + figures[b, HELD]
        movable[table] = movable[a] or movable[b] or passing > 2
        if not movable[table]:
            outcomes = min(outcomes, outline.states[bulk])
        figures[table, OUTCOMES], figures[table, HELD] = outcomes, held
        figures[table, ROWS] = table_rows(outline.states, bulk, outcomes, held)
        figures[table, PAIRS] = figures[a, ROWS] * figures[b, ROWS] * agreeing
