"""The circuit with a distribution of the demand cut off in each row, so that products convolve.

Nothing is subtracted or transformed, so a tail keeps its digits down to about 1e-290.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.runtime.threads import share
from workbench.engine.supply.circuit import Circuit, Products
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

# Probabilities are held times this, and dropped below its inverse. No product is then subnormal,
# which would be many times slower.
_SCALE = 2.0**500
_WORK_PER_TASK = 2e8
_SECONDS_PER_TERM = 3e-11
_BLOCK = 4


class _Table(NamedTuple):
    """Row r is zero outside `spans[r]`. Its mass at the limit and past it is `over[r, 0]`, the
    mean excess there times that mass is `over[r, 1]`, and its whole mass is `over[r, 2]`."""

    masses: Floats
    spans: Ints
    over: Floats


def forecast(circuit: Circuit, steps: Ints, limit: int) -> tuple[float, float]:
    """The seconds that `distribution` takes, and the bytes of its largest table, if no tail is
    small enough to be dropped."""
    leaves = len(circuit.starts) - 1 - len(circuit.sides)
    lengths = np.minimum(np.maximum.reduceat(steps, circuit.starts[:leaves]), limit).tolist()
    nodes = [int(length > 0) for length in lengths]
    for left, right in circuit.sides.tolist():
        lengths.append(min(lengths[left] + lengths[right], limit))
        nodes.append(min(nodes[left] + nodes[right], 40))
    # A few nodes have few sums, however fine the steps are.
    terms = np.minimum(lengths, _BLOCK * 2.0 ** np.array(nodes))[circuit.sides].min(axis=1)
    work = np.diff(circuit.ends) @ (
        (terms + 30) * (np.array(lengths)[circuit.sides].max(axis=1) + 30)
    )
    return _SECONDS_PER_TERM * float(work), 8.0 * (np.diff(circuit.starts) * lengths).max()


def distribution(
    circuit: Circuit, weights: Floats, steps: Ints, limit: int, budget: Budget
) -> tuple[Floats, float]:
    """The chances of 0 to `limit` steps, the last with all above it; and the mean excess over that.

    Each leaf's row has its weight at its number of steps.
    """
    starts, ends = circuit.starts.tolist(), circuit.ends.tolist()
    leaves = len(starts) - 1 - len(circuit.sides)
    lengths = np.minimum(np.maximum.reduceat(steps, starts[:leaves]) + 1, limit).tolist()
    tables: dict[int, _Table] = {}
    held = circuit.products.nbytes

    def take(number: int) -> _Table:
        nonlocal held
        if number >= leaves:
            held -= tables[number].masses.nbytes
            return tables.pop(number)
        leaf = _empty(starts[number + 1] - starts[number], lengths[number])
        _fill_leaf(weights, steps, starts[number], limit, *leaf)
        return leaf

    for j, (left, right) in enumerate(circuit.sides.tolist()):
        a, b, number = take(left), take(right), leaves + j
        rows = starts[number + 1] - starts[number]
        lengths.append(min(max(lengths[left] + lengths[right] - 1, 1), limit))
        size = 8 * rows * (lengths[number] + 5)
        budget.reserve(held + size + a.masses.nbytes + b.masses.nbytes)
        tables[number] = c = _empty(rows, lengths[number])
        held += c.masses.nbytes
        # The shorter vectors are kept apart, and those that meet one of them are summed first.
        sides = [(left, 0, a), (right, 1, b)][:: 1 if lengths[left] <= lengths[right] else -1]
        (short, column, a), (long, _, b) = sides
        places = ends[j], ends[j + 1], column, starts[short], starts[long], starts[number]
        pairs, first = _by_result(circuit.products, *places, len(a.over), rows)
        work = len(pairs) * (lengths[short] + 8.0) * (lengths[long] + 8.0)
        arrays = pairs, first, first[:-1].copy(), np.zeros(rows, np.int64), limit, *a, *b, *c
        if work < _WORK_PER_TASK / 50:
            _fill(arrays, 0, rows, budget)
        else:
            budget.progress(ends[j] / ends[-1])
            _fill_in_tasks(arrays, 8 + int(work / _WORK_PER_TASK), budget)
        lengths[number] = max(int(c.spans[:, 1].max()), 1)
    root = take(len(starts) - 2)
    masses = np.zeros(limit + 1)
    masses[: root.masses.shape[1]], masses[limit] = root.masses[0], root.over[0, 0]
    return masses / root.over[0, 2], float(root.over[0, 1] / root.over[0, 2])


def _empty(rows: int, length: int) -> _Table:
    return _Table(np.zeros((rows, length)), np.zeros((rows, 2), np.int64), np.zeros((rows, 3)))


def _fill(arrays: tuple[Any, ...], row: int, end: int, budget: Budget) -> None:
    while row < end:
        budget.check()
        row = _convolve(row, end, *arrays)


def _fill_in_tasks(arrays: tuple[Any, ...], count: int, budget: Budget) -> None:
    pairs, first = arrays[:2]
    cuts = np.unique(np.searchsorted(first, np.linspace(0, len(pairs), count + 1))).tolist()
    share(lambda i: _fill(arrays, cuts[i], cuts[i + 1], budget), len(cuts) - 1, budget)


@kernel
def _fill_leaf(
    weights: Floats, steps: Ints, start: int, limit: int, masses: Floats, spans: Ints, over: Floats
) -> None:
    for row in range(len(masses)):
        weight, step = weights[start + row] * _SCALE, steps[start + row]
        over[row, 2] = weight
        if step >= limit:
            over[row, 0], over[row, 1] = weight, weight * (step - limit)
        elif weight:
            masses[row, step], spans[row, 0], spans[row, 1] = weight, step, step + 1


@kernel
def _by_result(
    products: Products, begin: int, end: int, column: int, a_start: int, b_start: int,
    c_start: int, a_rows: int, c_rows: int,
) -> tuple[Ints, Ints]:  # fmt: skip
    """One join's pairs (a, b), sorted by their result and then by a; and each result's first."""
    free, first = np.zeros(a_rows + 1, np.int64), np.zeros(c_rows + 2, np.int64)
    for i in range(begin, end):
        free[products[i, column] - a_start + 1] += 1
        first[products[i, 2] - c_start + 2] += 1
    for counts in (free, first):
        for i in range(1, len(counts)):
            counts[i] += counts[i - 1]
    order, pairs = np.zeros(end - begin, np.int64), np.zeros((end - begin, 2), np.int64)
    for i in range(begin, end):
        order[free[products[i, column] - a_start]] = i
        free[products[i, column] - a_start] += 1
    for place in range(len(order)):
        i = order[place]
        result = products[i, 2] - c_start + 1
        pairs[first[result], 0] = products[i, column] - a_start
        pairs[first[result], 1] = products[i, 1 - column] - b_start
        first[result] += 1
    return pairs, first[:-1]


@helper
def _add(into: Floats, terms: Floats) -> None:
    for i in range(len(terms)):
        into[i] += terms[i]


@helper
def _add_product(out: Floats, a: Floats, b: Floats, length: int, start: int) -> int:
    """Take the terms of `a` from `start` on. Returns where to go on after a while, or 0 if done.

    `b` has `length` terms, with `_BLOCK` - 1 zeros on either side. `out` may end early.
    """
    work = 0
    for i in range(start, min(len(a), len(out)), _BLOCK):
        if work > _WORK_PER_TASK:
            return i
        w = a[i]
        x = a[i + 1] if i + 1 < len(a) else 0.0
        y = a[i + 2] if i + 2 < len(a) else 0.0
        z = a[i + 3] if i + 3 < len(a) else 0.0
        if w + x + y + z:
            part = out[i : i + length + _BLOCK - 1]
            b0, b1, b2, b3 = b[3:], b[2:], b[1:], b
            work += _BLOCK * len(part)
            for k in range(len(part)):
                part[k] += (w * b0[k] + x * b1[k]) + (y * b2[k] + z * b3[k])
    return 0


@helper
def _overflow(a: Floats, b: Floats, room: int) -> tuple[float, float]:
    """The mass of the product at `room` and past it, and its mean excess there times that mass."""
    mass = excess = tail = tail_excess = 0.0
    for j in range(len(b) - 1, room - len(a), -1):
        tail_excess += tail
        if j >= 0:
            tail += b[j]
        if j <= room:
            mass += a[room - j] * tail
            excess += a[room - j] * tail_excess
    return mass, excess


@helper
def _moment(masses: Floats, first: int) -> float:
    total = 0.0
    for i in range(len(masses)):
        total += (first + i) * masses[i]
    return total


@kernel
def _convolve(
    begin: int, end: int, pairs: Ints, first: Ints, reached: Ints, resume: Ints, limit: int,
    a: Floats, a_spans: Ints, a_over: Floats, b: Floats, b_spans: Ints, b_over: Floats,
    c: Floats, c_spans: Ints, c_over: Floats,
) -> int:  # fmt: skip
    """Fill these rows of c, each from the pair that it has `reached`, and the term there at which
    to `resume`. Stops after a while, and returns the first row that is not done."""
    pad, work = _BLOCK - 1, 0
    padded = np.zeros(b.shape[1] + 2 * pad)
    summed = padded[pad:]
    for row in range(begin, end):
        out, at = c[row], reached[row]
        mass, excess, whole = c_over[row, 0], c_over[row, 1], c_over[row, 2]
        while at < first[row + 1]:
            if work > _WORK_PER_TASK:
                return row
            left, low, high = pairs[at, 0], b.shape[1], 0
            b_mass = b_excess = b_whole = 0.0
            while at < first[row + 1] and pairs[at, 0] == left:
                right = pairs[at, 1]
                since, until = b_spans[right, 0], b_spans[right, 1]
                if since < until:
                    _add(summed[since:until], b[right, since:until])
                    low, high = min(low, since), max(high, until)
                b_mass, b_excess = b_mass + b_over[right, 0], b_excess + b_over[right, 1]
                b_whole += b_over[right, 2]
                at += 1
            since, until = a_spans[left, 0], a_spans[left, 1]
            x, y = a[left, since:until], summed[low:high]
            if since < until and low < high:
                resume[row] = _add_product(out[since + low :], x, padded[low:], len(y), resume[row])
                if resume[row]:
                    return row
                if until + high - 2 >= limit:
                    more = _overflow(x, y, limit - since - low)
                    mass, excess = mass + more[0], excess + more[1]
            if a_over[left, 0]:
                mass += a_over[left, 0] * b_whole
                b_mean = _moment(y, low) + limit * b_mass + b_excess
                excess += a_over[left, 1] * b_whole + a_over[left, 0] * b_mean
            if b_mass:
                below = 0.0
                for term in x:
                    below += term
                mass += below * b_mass
                excess += below * b_excess + _moment(x, since) * b_mass
            for i in range(len(y)):
                y[i] = 0.0
            whole, work = whole + a_over[left, 2] * b_whole, work + len(x) * len(y)
            reached[row], c_over[row, 0], c_over[row, 1], c_over[row, 2] = at, mass, excess, whole
        low, high = len(out), 0
        for i in range(len(out)):
            out[i] = out[i] * (1 / _SCALE) if out[i] > 1 else 0.0
            if out[i]:
                low, high = min(low, i), i + 1
        c_spans[row, 0], c_spans[row, 1] = min(low, high), high
        c_over[row, 0], c_over[row, 1] = mass / _SCALE, excess / _SCALE
        c_over[row, 2] = whole / _SCALE
    return end
