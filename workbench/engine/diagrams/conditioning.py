"""The reliability given each component's state, from one pass up a diagram and one down.

The passes give Birnbaum's difference B, and from it Q0 = Q + pB, R1 = R + qB, Q1 = Q - qB and
R0 = R - pB. Where a subtraction would lose digits, the value is summed directly instead.
A B too small for floats to see is taken again with twice the digits, and then with all it needs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.diagrams.compensated import compensated_differences
from workbench.engine.diagrams.differences import SAFE_SHARE, exact_differences
from workbench.engine.runtime.compile import kernel
from workbench.engine.sweep.merging import Arcs
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

U = np.uint64

_ROUND_OFF = 1e-13
_LEAST_REMAINDER = 1 / 16
_LEVELS_BETWEEN_CHECKS = 1 << 10


class Conditionals(NamedTuple):
    """The last axis of the first three is the leaf: FALSE for failing and TRUE for working."""

    overall: Floats
    if_down: Floats
    if_up: Floats
    birnbaum: Floats


def conditionals(
    diagram: DecisionDiagram, up: Floats, down: Floats, budget: Budget
) -> Conditionals:
    """For every component, those that the diagram does not test included."""
    variables = diagram.variables
    budget.reserve(32 * len(diagram.low))
    p, q = up[variables], down[variables]
    arrays = diagram.ends, diagram.low, diagram.high, p, q
    # One block, since the allocator hands that back next time without fresh pages.
    room = np.empty((4, len(diagram.low)))
    values, mass, spare = room[:2].reshape(-1, 2), room[2], room[3]
    values[:2] = (1.0, 0.0), (0.0, 1.0)
    for run in diagram.level_ranges(budget, upwards=True):
        _pull_up(*arrays, *run, values)
    mass[:], sums = 0.0, np.empty((3, len(variables)))
    mass[diagram.root] = 1.0
    for run in diagram.level_ranges(budget):
        _push_down(*arrays, *run, values, mass, sums)

    gaps, terms, certain = sums
    if (doubtful := gaps < SAFE_SHARE * terms).any():
        finer = compensated_differences(diagram, p, q, mass, values, spare, budget)
        better = doubtful & (finer[1] < terms)
        sums[:, better] = finer[:, better]
    if (doubtful := gaps < SAFE_SHARE * terms).any():
        blind = np.minimum(2.0**-32 * terms, certain[certain > 0].min(initial=1.0))
        guesses = np.where(doubtful, np.where(certain > 0, certain, blind), np.inf)
        gaps[doubtful] = exact_differences(diagram, p, q, mass, values, guesses, budget)[doubtful]

    birnbaum = np.zeros(len(up))
    birnbaum[variables] = gaps
    overall = values[diagram.root].copy()
    given = overall + np.multiply.outer(np.array([up, -down]) * birnbaum, (1.0, -1.0))
    cancelled = (given < _LEAST_REMAINDER * overall).any(axis=(0, 2))[variables]
    if cancelled.any():
        levels = np.flatnonzero(cancelled)
        given[:, variables[levels]] = _summed(diagram, p, q, levels, values, mass, budget)
    if_down, if_up = settled_pairs(given)
    return Conditionals(settled_pairs(overall), if_down, if_up, birnbaum)


def _summed(
    diagram: DecisionDiagram,
    up: Floats,
    down: Floats,
    wanted: Ints,
    values: Floats,
    mass: Floats,
    budget: Budget,
) -> Floats:
    """By state, wanted level and leaf: the walks that test the level, and those that pass it."""
    levels, found = diagram.levels(), np.empty((2, len(wanted), 2))
    arriving = np.zeros((len(diagram.ends), 2))
    arriving[levels[diagram.root]] = values[diagram.root]
    arrays = diagram.ends, diagram.low, diagram.high, up, down, levels, values, mass, wanted
    for first, last in diagram.level_ranges(budget):
        for start in range(first, last, _LEVELS_BETWEEN_CHECKS):
            budget.check()
            _sum_walks(*arrays, start, min(start + _LEVELS_BETWEEN_CHECKS, last), arriving, found)
    return found


def settled_pairs(pairs: Floats) -> Floats:
    """The larger of each pair from the smaller, whose round-off is less."""
    return np.where(pairs > pairs[..., ::-1], 1.0 - pairs[..., ::-1], pairs)


@kernel
def _pull_up(
    ends: Ints, low: Arcs, high: Arcs, up: Floats, down: Floats, first: int, last: int, mean: Floats
) -> None:
    flat = mean.reshape(-1)
    for level in range(last - 1, first - 1, -1):
        p, q = up[level], down[level]
        for node in range(U(ends[level + 1]), U(ends[level])):
            below, above = U(2) * U(low[node]), U(2) * U(high[node])
            fails = q * flat[below] + p * flat[above]
            works = q * flat[below + U(1)] + p * flat[above + U(1)]
            flat[U(2) * node], flat[U(2) * node + U(1)] = fails, works


@kernel
def _push_down(
    ends: Ints,
    low: Arcs,
    high: Arcs,
    up: Floats,
    down: Floats,
    first: int,
    last: int,
    values: Floats,
    mass: Floats,
    sums: Floats,
) -> None:
    """`sums` gets each level's difference, the size of its terms, and a lower bound on it."""
    flat = values.reshape(-1)
    for level in range(first, last):
        p, q = up[level], down[level]
        gaps = terms = certain = 0.0
        for node in range(U(ends[level + 1]), U(ends[level])):
            share, left, right = mass[node], U(low[node]), U(high[node])
            q0, r0 = flat[U(2) * left], flat[U(2) * left + U(1)]
            q1, r1 = flat[U(2) * right], flat[U(2) * right + U(1)]
            mass[left] += q * share
            mass[right] += p * share
            # Of Q0 - Q1 and R1 - R0, the one between the smaller numbers.
            term = min(q0, r1)
            gap = term - min(q1, r0)
            gaps += share * gap
            terms += share * term
            certain += share * max(gap - _ROUND_OFF * term, 0.0)
        sums[0, level], sums[1, level], sums[2, level] = gaps, terms, certain


@kernel
def _sum_walks(
    ends: Ints,
    low: Arcs,
    high: Arcs,
    up: Floats,
    down: Floats,
    levels: Arcs,
    values: Floats,
    mass: Floats,
    wanted: Ints,
    first: int,
    last: int,
    arriving: Floats,
    found: Floats,
) -> None:
    """`arriving` sums the arcs that pass a wanted level, by the level at which they end."""
    turn = 0
    for level in range(first, min(last, wanted[-1] + 1)):
        while wanted[turn] < level:
            turn += 1
        nodes = range(U(ends[level + 1]), U(ends[level]))
        if wanted[turn] == level:
            for leaf in (FALSE, TRUE):
                if_down = if_up = 0.0
                for below in range(level + 1, len(arriving)):
                    if_down = if_up = if_up + arriving[below, leaf]
                for node in nodes:
                    if_down += mass[node] * values[U(low[node]), leaf]
                    if_up += mass[node] * values[U(high[node]), leaf]
                found[0, turn, leaf], found[1, turn, leaf] = if_down, if_up
            turn += 1
        beyond = ends[wanted[turn] + 1] if turn < len(wanted) else 0
        for children, chance in ((low, down[level]), (high, up[level])):
            for node in nodes:
                if children[node] < beyond:
                    child, share = U(children[node]), chance * mass[node]
                    arriving[U(levels[child]), FALSE] += share * values[child, FALSE]
                    arriving[U(levels[child]), TRUE] += share * values[child, TRUE]
