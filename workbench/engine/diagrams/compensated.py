"""Birnbaum's difference to twice the digits, by finding each node's round-off (Dekker 1971)."""

from __future__ import annotations

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.merging import Arcs
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

U = np.uint64

_ROUND_OFF = 1e-15


def compensated_differences(
    diagram: DecisionDiagram,
    up: Floats,
    down: Floats,
    mass: Floats,
    values: Floats,
    errors: Floats,
    budget: Budget,
) -> Floats:
    """Three rows by level: the difference, its terms, and a lower bound on it.

    The terms are scaled down by the precision gained, so that they compare with those of floats.
    `errors` is room for a number at each node.
    """
    leaf = FALSE if values[diagram.root, FALSE] < 0.5 else TRUE
    sums = np.empty((3, len(up)))
    errors[:2] = 0.0
    arrays = diagram.ends, diagram.low, diagram.high, up, down, mass, values.reshape(-1)[leaf:]
    for run in diagram.level_ranges(budget, upwards=True):
        _pull_up(*arrays, *run, errors, sums)
    return sums


@helper
def exact_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what it lacks."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@helper
def halves(a: float) -> tuple[float, float]:
    """Two numbers of 26 bits, whose products are exact."""
    scaled = 134217729.0 * a
    upper = scaled - (scaled - a)
    return upper, a - upper


@kernel
def _pull_up(
    ends: Ints,
    low: Arcs,
    high: Arcs,
    up: Floats,
    down: Floats,
    mass: Floats,
    values: Floats,
    first: int,
    last: int,
    errors: Floats,
    sums: Floats,
) -> None:
    """A node's value is that of its likely child, and the smaller probability of the change."""
    for level in range(last - 1, first - 1, -1):
        usual, other = (high, low) if down[level] <= up[level] else (low, high)
        chance = min(up[level], down[level])
        c1, c2 = halves(chance)
        gaps = terms = certain = 0.0
        for node in range(U(ends[level + 1]), U(ends[level])):
            a, b = U(usual[node]), U(other[node])
            likely, unlikely = values[U(2) * a], values[U(2) * b]
            change, rest = exact_sum(unlikely, -likely)
            rest += errors[b] - errors[a]
            d1, d2 = halves(change)
            product = chance * change
            lost = ((c1 * d1 - product) + c1 * d2 + c2 * d1) + c2 * d2 + chance * rest
            value, lacking = exact_sum(likely, product)
            errors[node] = (value - values[U(2) * node]) + lacking + (lost + errors[a])
            gap, term = abs(change + rest), _ROUND_OFF * max(likely, unlikely)
            gaps += mass[node] * gap
            terms += mass[node] * term
            certain += mass[node] * max(gap - 100 * _ROUND_OFF * term, 0.0)
        sums[0, level], sums[1, level], sums[2, level] = gaps, terms, certain
