"""Exact counts from a diagram, however large: one pass for each of some coprime moduli."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.diagrams.vector_passes import node_ranges, shared_rows
from workbench.engine.runtime.compile import kernel
from workbench.engine.sweep.merging import Arcs
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget

U = np.uint64

_FAR = 1 << 29


def count_sets(family: DecisionDiagram, budget: Budget) -> int:
    """How many sets a zero-suppressed diagram holds."""
    estimate = _estimate(family, budget)
    if estimate < 2**53:
        return int(estimate)
    return _coefficients(family, 0, False, _bound(family, estimate), budget)[0]


def count_by_size(family: DecisionDiagram, budget: Budget) -> dict[int, int]:
    """How many sets of each size a zero-suppressed diagram holds, where it holds any."""
    return _coefficients(family, 1, False, _bound(family, _estimate(family, budget)), budget)


def power_coefficients(function: DecisionDiagram, budget: Budget) -> dict[int, int]:
    """The nonzero coefficients of the probability of TRUE, in powers of a common p."""
    # No coefficient of a sum of distinct terms p^k (1 - p)^(n - k) passes 3^n.
    return _coefficients(function, 1, True, 3 ** len(function.variables), budget)


def counts_by_type(function: DecisionDiagram, types: Ints, budget: Budget) -> NDArray[np.object_]:
    """How many states lead to TRUE, by the number of components of each type that are up.

    Types are numbered from 0, and components of the type -1 are not tested.
    """
    shape = (np.bincount(types[types >= 0]) + 1).tolist()
    # With p^stride as each type's probability, a power of p is a place in the flattened table.
    strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
    steps = np.append(strides[types[function.variables]], 0)
    table = np.zeros(shape, dtype=object)
    bound = 3 ** len(function.variables)
    for power, coefficient in _coefficients(function, steps, True, bound, budget).items():
        table.flat[power] = coefficient
    return state_counts(table, budget)


def state_counts(coefficients: NDArray[np.object_], budget: Budget) -> NDArray[np.object_]:
    """From the coefficients of p^k to those of p^k (1 - p)^(n - k), along each axis."""
    counts = coefficients.copy()
    for axis in range(counts.ndim):
        # Horner's rule for the sum of coefficients[k] x^k (1 + x)^(n - k), with x = p / (1 - p).
        terms = np.moveaxis(counts, axis, 0)
        for k in range(1, len(terms)):
            budget.check()
            terms[1 : k + 1] = terms[1 : k + 1] + terms[:k]
    return counts


def _estimate(family: DecisionDiagram, budget: Budget) -> float:
    ones = np.ones(int(family.variables.max(initial=0)) + 1)
    return float(family.expect(ones, ones, np.array([0.0, 1.0]), budget)[family.root])


def _bound(family: DecisionDiagram, estimate: float) -> int:
    return 2 * int(estimate) if math.isfinite(estimate) else 1 << len(family.variables)


def _moduli(product: int) -> Iterator[int]:
    reached, candidate = 1, 2**62 - 1
    while reached <= product:
        if math.gcd(reached, candidate) == 1:
            reached *= candidate
            yield candidate
        candidate -= 2


def _coefficients(
    diagram: DecisionDiagram, step: int | Ints, weighted: bool, bound: int, budget: Budget
) -> dict[int, int]:
    """The root's polynomial, where a node's is low + x^step high, less x^step low if `weighted`.

    The step may differ by level, with one more for the leaves.
    """
    if diagram.root == FALSE:
        return {}
    steps = np.broadcast_to(step, len(diagram.ends)).astype(np.int32)[diagram.levels()]
    degrees = np.empty((len(diagram.low), 2), dtype=np.int32)
    degrees[FALSE], degrees[TRUE] = (_FAR, -_FAR), (0, 0)
    for first, last in node_ranges(diagram, 1, budget):
        _span(diagram.low, diagram.high, steps, weighted, first, last, degrees)
    least, most = degrees[diagram.root].tolist()
    width = most - least + 1  # no node that the root reaches has a wider span
    rows, row_count = shared_rows(diagram, budget)
    budget.reserve(28 * len(rows) + 8 * row_count * width)
    table = np.zeros((row_count, width), dtype=np.int64)
    table[TRUE, 0] = 1
    values, product = [0] * width, 1
    moduli = list(_moduli(2 * bound))
    for done, modulus in enumerate(moduli):
        for first, last in node_ranges(diagram, width, budget):
            budget.progress((done + first / len(rows)) / len(moduli))
            _add(
                diagram.low,
                diagram.high,
                rows,
                degrees,
                steps,
                weighted,
                modulus,
                first,
                last,
                table,
            )
        inverse = pow(product, -1, modulus)
        residues = zip(values, table[rows[diagram.root]].tolist(), strict=True)
        values = [x + product * ((residue - x) * inverse % modulus) for x, residue in residues]
        product *= modulus
    return {least + i: x - product if 2 * x > product else x for i, x in enumerate(values) if x}


@kernel
def _span(
    low: Arcs, high: Arcs, steps: Arcs, weighted: bool, first: int, last: int, degrees: Arcs
) -> None:
    for node in range(first, last):
        step = steps[node]
        degrees[node, 0] = min(degrees[low[node], 0], degrees[high[node], 0] + step)
        degrees[node, 1] = max(
            degrees[low[node], 1] + step * weighted, degrees[high[node], 1] + step
        )


@kernel
def _add(
    low: Arcs,
    high: Arcs,
    rows: Arcs,
    degrees: Arcs,
    steps: Arcs,
    weighted: bool,
    modulus: int,
    first: int,
    last: int,
    table: Ints,
) -> None:
    """A row starts at its node's least degree."""
    for node in range(first, last):
        own, least, step = U(rows[node]), degrees[node, 0], steps[node]
        for k in range(degrees[node, 1] - least + 1):
            table[own, U(k)] = 0
        for term in range(2 + weighted):
            child = high[node] if term == 1 else low[node]
            theirs, shift = U(rows[child]), degrees[child, 0] - least + (step if term else 0)
            for k in range(degrees[child, 1] - degrees[child, 0] + 1):
                value = table[theirs, U(k)]
                total = table[own, U(shift + k)] + (-value if term == 2 else value - modulus)
                table[own, U(shift + k)] = total + (modulus & (total >> 63))
