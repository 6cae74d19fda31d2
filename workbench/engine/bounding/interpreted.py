"""Bounds while the compiler is at work: the pivoting search, run as plain Python.

That is a hundred times slower, but it solves a small network and says much about a large one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from types import FunctionType
from typing import Any

from workbench.engine.bounding import pivoting
from workbench.engine.bounding.bracket import Bracket, all_of, one_of
from workbench.engine.bounding.dependent.couplings import BETTER, WORSE, coupling
from workbench.engine.graphs.arc_network import Digraph
from workbench.engine.reduction.cases import Cases
from workbench.engine.reduction.reductions import reduce_problem
from workbench.model.failures import FailureModel
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget

_MOST_LINKS = 10_000  # one search of a larger network would be too long to wait for
_WORK_PER_CALL = 2_000
_THRESHOLD_FALL = 30.0
_NEGLIGIBLE = 1e-15


def interpreted_bounds(model: FailureModel, budget: Budget) -> Iterator[Bracket]:
    """Each bracket takes a few times as long as the one before."""
    if model.link_count > _MOST_LINKS:
        return
    if model.exclusive:
        cases = Cases(model)
        struck = math.fsum([*cases.chances.tolist(), -cases.calm])
        for spared in interpreted_bounds(cases.spared, budget):
            yield one_of([(cases.calm, spared), (struck, Bracket(best=spared.best))])
    elif model.has_groups:
        ends = (coupling(model.problem, model.risks, end) for end in (WORSE, BETTER))
        for worse, better in zip(*(_rounds(end, budget) for end in ends), strict=False):
            yield Bracket(worse.worst, better.best, max(worse.size, better.size))
    else:
        yield from _rounds(model.problem, budget)


def _rounds(problem: Problem, budget: Budget) -> Iterator[Bracket]:
    reduction = reduce_problem(problem, budget)
    graphs = [Digraph.of(piece) for piece in reduction.pieces]
    orders = [
        pivoting.attachment_order(graph, piece.directed, budget)
        for graph, piece in zip(graphs, reduction.pieces, strict=True)
    ]
    branch, threshold = _uncompiled(pivoting.branch), 1.0
    while True:
        rounds = [
            pivoting.split_cases(graph, order, threshold, budget, branch, _WORK_PER_CALL)
            for graph, order in zip(graphs, orders, strict=True)
        ]
        factor = Bracket(reduction.factor, reduction.factor)
        found = all_of([factor, *(each.bracket for each in rounds)])
        yield found
        widest = max((each.widest for each in rounds), default=0.0)
        if widest <= _NEGLIGIBLE * min(found.worst[1], found.best[0]) or not threshold:
            return
        threshold = min(threshold, widest) / _THRESHOLD_FALL


def _uncompiled(compiled: Any) -> Any:
    """A kernel's Python function, calling the Python functions of its helpers."""
    function = getattr(compiled, "py_func", None)
    if function is None:
        return compiled
    names = function.__globals__
    called = {n: _uncompiled(names[n]) for n in function.__code__.co_names if n in names}
    return FunctionType(function.__code__, names | called)
