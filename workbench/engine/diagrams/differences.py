"""Birnbaum's difference where floating point cannot see it.

Behind a bridge of failure probability q, a link whose smallest cut has four members changes the
unreliability by q^3: at q = 1e-12 that is the 25th digit. So the nodes' unreliabilities are taken
again in fixed point, each with the digits that its weight in the result calls for. Most nodes are
so unlikely to be met that their floats will do, and these are passed over.
"""

from __future__ import annotations

import math

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.merging import Arcs
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

U = np.uint64

#: A difference that is this share of its terms still has 8 or 9 good digits.
SAFE_SHARE = 1e-7

_BITS = 28  # three products of two digits, and a carry, fit a word
_BASE = float(1 << _BITS)
_MASK = (1 << _BITS) - 1
_SPARE_DIGITS = 5  # the units, a float's worth, and two that a product's truncation spoils
_SMALLEST = 1e-290  # its inverse can be summed over the levels without overflow
_DIGITS_BETWEEN_CHECKS = 1 << 24


def exact_differences(
    diagram: DecisionDiagram,
    up: Floats,
    down: Floats,
    mass: Floats,
    values: Floats,
    guesses: Floats,
    budget: Budget,
) -> Floats:
    """For each level, the sum over its nodes of `mass` times R(high) - R(low).

    `up` and `down` go by level, and `values` has each node's Q and R as floats. A level's guess
    should not exceed its difference, or the work is repeated; infinity skips the level.
    """
    found = np.zeros(len(guesses))
    while (wanted := np.isfinite(guesses)).any():
        guesses = np.maximum(guesses, _SMALLEST)
        found[wanted] = _attempt(diagram, up, down, mass, values, guesses, budget)[wanted]
        again = wanted & (found < guesses / 2) & (guesses > _SMALLEST)
        seen = found > SAFE_SHARE * guesses
        guesses = np.where(again, np.where(seen, found / 2, 2.0**-32 * guesses**2), np.inf)
    return np.maximum(found, 0.0)


def _attempt(
    diagram: DecisionDiagram,
    up: Floats,
    down: Floats,
    mass: Floats,
    values: Floats,
    guesses: Floats,
    budget: Budget,
) -> Floats:
    """The differences, each with an error far below its guess."""
    size = len(mass)
    # All the floats that are kept, taken together, must leave a safe share.
    urgency = SAFE_SHARE * size / guesses
    weight, gaps = np.zeros(size), np.zeros(len(up))
    slots, chosen = np.zeros(size, dtype=np.int32), np.empty((size + 1, 3), dtype=np.int64)
    chosen[0], count = 0, 0
    low, high = diagram.low, diagram.high
    for first, last in diagram.level_ranges(budget):
        count = _choose(
            diagram.ends, low, high, up, down, urgency, first, last, count,
            mass, values, weight, slots, chosen, gaps,
        )  # fmt: skip
    stops = chosen[: count + 1, 2]
    budget.reserve(52 * size + 24 * count + 4 * int(stops[-1]))
    digits = np.empty(stops[-1], dtype=np.int32)
    widest = int(np.diff(stops).max(initial=1))
    step, factors = _DIGITS_BETWEEN_CHECKS // widest, _factors(up, down)
    for last in range(count, 0, -step):
        budget.check()
        run = max(last - step, 0), last
        _refine(low, high, factors, widest, *run, mass, values, slots, chosen, digits, gaps)
    return gaps


def _factors(up: Floats, down: Floats) -> Ints:
    """The smaller probability as three digits and a shift, and whether it is that of being down.

    Only the smaller is exact, and the other is taken as exactly one minus it.
    """
    fraction, exponent = np.frexp(np.minimum(up, down))
    shift = (53 - exponent.astype(np.int64) + _BITS - 1) // _BITS
    whole = np.ldexp(fraction, exponent + _BITS * shift)
    digits = [np.ldexp(whole, -_BITS * place) // 1 % _BASE for place in range(3)]
    return np.column_stack((*digits, shift, down <= up)).astype(np.int64)


@kernel
def _choose(
    ends: Ints,
    low: Arcs,
    high: Arcs,
    up: Floats,
    down: Floats,
    urgency: Floats,
    first: int,
    last: int,
    count: int,
    mass: Floats,
    values: Floats,
    weight: Floats,
    slots: Arcs,
    chosen: Ints,
    gaps: Floats,
) -> int:
    """List the nodes whose floats are too coarse, and add the others' share to `gaps`.

    `weight` is how much a node's error counts. A row of `chosen` has the node, its level, and
    where its digits stop; `slots` has each node's row, or 0.
    """
    flat = values.reshape(-1)
    for level in range(first, last):
        gap, pressure = 0.0, urgency[level]
        for node in range(U(ends[level + 1]), U(ends[level])):
            left, right = U(low[node]), U(high[node])
            q0, r0 = flat[U(2) * left], flat[U(2) * left + U(1)]
            q1, r1 = flat[U(2) * right], flat[U(2) * right + U(1)]
            own, inherited = mass[node] * pressure, weight[node]
            smaller = min(flat[U(2) * node], flat[U(2) * node + U(1)])
            if own * min(q0, r1) + inherited * smaller <= 1.0:
                gap += mass[node] * (q0 - q1 if q0 < r1 else r1 - r0)
                continue
            weight[left] += down[level] * inherited + own
            weight[right] += up[level] * inherited + own
            width = math.frexp(own + inherited)[1] // _BITS + 1 + _SPARE_DIGITS
            count += 1
            slots[node], chosen[count, 0], chosen[count, 1] = count, node, level
            chosen[count, 2] = chosen[count - 1, 2] + width
        gaps[level] = gap
    return count


@helper
def _load(
    node: int, width: int, values: Floats, slots: Arcs, chosen: Ints, digits: Arcs, into: Ints
) -> None:
    """The node's unreliability, from the units down. Digits may be negative."""
    slot = slots[node]
    start = chosen[slot - 1, 2] if slot else 0
    known = min(chosen[slot, 2] - start, width)
    for k in range(known):
        into[U(k)] = digits[U(start + k)]
    for k in range(known, width):
        into[U(k)] = 0
    if not slot:
        fails, works = values[node, FALSE], values[node, TRUE]
        into[0], sign, rest = (0, 1, fails) if fails < works else (1, -1, works)
        for k in range(1, width):
            if not rest:
                break
            rest *= _BASE
            digit = int(rest)
            into[U(k)] = sign * digit
            rest -= digit


@kernel
def _refine(
    low: Arcs,
    high: Arcs,
    factors: Ints,
    widest: int,
    first: int,
    last: int,
    mass: Floats,
    values: Floats,
    slots: Arcs,
    chosen: Ints,
    digits: Arcs,
    gaps: Floats,
) -> None:
    """Q = Q(likely child) + the smaller probability times the change to the other child."""
    margin = factors[:, 3].max()
    likely, unlikely = np.empty(widest, dtype=np.int64), np.empty(widest, dtype=np.int64)
    change = np.zeros(margin + widest, dtype=np.int64)
    places = 0.5 ** (_BITS * np.arange(widest, dtype=np.float64) / 2)
    for slot in range(last, first, -1):
        node, level, start = chosen[slot, 0], chosen[slot, 1], chosen[slot - 1, 2]
        width, mostly_up = chosen[slot, 2] - start, factors[level, 4]
        usual, other = (high[node], low[node]) if mostly_up else (low[node], high[node])
        _load(usual, width, values, slots, chosen, digits, likely)
        _load(other, width, values, slots, chosen, digits, unlikely)
        for k in range(width):
            change[U(margin + k)] = unlikely[U(k)] - likely[U(k)]
        a, b, c, shift = factors[level, 0], factors[level, 1], factors[level, 2], factors[level, 3]
        carry = 0
        for k in range(width - 1, -1, -1):
            at = U(margin + k - shift)
            carry += likely[U(k)] + a * change[at] + b * change[at + U(1)] + c * change[at + U(2)]
            digits[U(start + k)] = carry & _MASK if k else carry
            carry >>= _BITS
        gap, place = 0.0, -1
        while place + 1 < width and abs(gap) < 2.0**50:
            place += 1
            gap = gap * _BASE + change[U(margin + place)]
        # The scale comes in two halves, since as one it could underflow.
        gaps[level] += mass[node] * (gap if mostly_up else -gap) * places[place] * places[place]
