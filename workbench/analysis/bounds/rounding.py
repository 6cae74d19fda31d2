"""Widen a method's bounds by what round-off can have cost them.

The methods add and multiply non-negative numbers, so each operation costs a relative error of one
unit at most. A result depends on a few operations for each component, and on sums that are no
longer than the method's size, nor than the pages in which the engine sums.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from workbench.engine.reduction.blocks import useful_arcs
from workbench.model.failures import FailureModel, Group
from workbench.model.results.step import Interval, Step

_UNIT = 2.0**-53
_OPERATIONS_PER_COMPONENT = 8
_OPERATIONS_BESIDES = 64
_LONGEST_SUM = 1 << 20
# More than all the terms that can underflow in a run add up to.
_UNDERFLOW = 1e-300


class Rounding:
    def __init__(self, model: FailureModel) -> None:
        problem, first = model.problem, model.first_group
        chances = zip(model.members, model.up[first:], model.down[first:], strict=True)
        groups = [Group(model.variables[members], up, down) for members, up, down in chances]
        self._problem, self._groups = problem, groups
        variables = problem.link_count + int(problem.failing_nodes.sum())
        variables += sum(1 + len(group.members) for group in groups)
        self._operations = _OPERATIONS_BESIDES + _OPERATIONS_PER_COMPONENT * variables

    def outward(self, step: Step) -> tuple[Interval, Interval]:
        """The reliability and the unreliability, each also narrowed by the other."""
        slack = _UNIT * (self._operations + min(step.size, _LONGEST_SUM))
        works, fails = _widened(step.reliability, slack), _widened(step.unreliability, slack)
        if not step.unreliability.upper and self._cannot_fail:
            fails = Interval(0.0, 0.0)
        if not step.reliability.upper and self._cannot_work:
            works = Interval(0.0, 0.0)
        return overlap(works, _complement(fails)), overlap(fails, _complement(works))

    @cached_property
    def _cannot_fail(self) -> bool:
        certain = self._problem.down == 0
        for group in self._groups:
            certain[group.members] &= group.down == 0
        return self._works_with(certain)

    @cached_property
    def _cannot_work(self) -> bool:
        possible = self._problem.up > 0
        for group in self._groups:
            possible[group.members] &= group.up > 0
        return not self._works_with(possible)

    def _works_with(self, up: np.ndarray) -> bool:
        problem = self._problem
        nodes, terminals = up[problem.link_count :], problem.terminals.tolist()
        usable = up[: problem.link_count] & nodes[problem.tails] & nodes[problem.heads]
        arcs = list(
            zip(problem.tails[usable].tolist(), problem.heads[usable].tolist(), strict=True)
        )
        if not problem.directed:
            arcs += [(head, tail) for tail, head in arcs]
        reached = useful_arcs(arcs, terminals[0], terminals) is not None
        return reached and bool(nodes[terminals].all())


def overlap(first: Interval, second: Interval) -> Interval:
    return Interval(max(first.lower, second.lower), min(first.upper, second.upper))


def _widened(interval: Interval, slack: float) -> Interval:
    return Interval(
        max(float(interval.lower) * (1 - slack) - _UNDERFLOW, 0.0),
        min(float(interval.upper) * (1 + slack) + _UNDERFLOW, 1.0),
    )


def _complement(interval: Interval) -> Interval:
    lower, upper = 1.0 - interval.upper, 1.0 - interval.lower
    if lower > 1 - Fraction(interval.upper):
        lower = math.nextafter(lower, 0.0)
    if upper < 1 - Fraction(interval.lower):
        upper = math.nextafter(upper, 1.0)
    return Interval(lower, upper)
