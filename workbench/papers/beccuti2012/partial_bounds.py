"""Two-terminal bounds from some of the minpaths and mincuts, after Beccuti et al., section V.

The minpaths come by increasing length and the mincuts by decreasing probability, so the limits
of its Fig. 4 are relaxed step by step until they meet those that the caller set. Each set goes
straight into the union, which is the function that F_com or F_rem would make of the sets.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import Any

from workbench.model.errors import InputError, require_choice, require_count
from workbench.model.probability import is_number, require_probability
from workbench.model.problem import Problem
from workbench.model.results.step import Step
from workbench.model.running.budget import Budget
from workbench.papers.beccuti2012.paths_and_cuts import terminal_pair
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.likeliest_cuts import Cuts
from workbench.papers.toolkit.precise_probability import (
    WORKS,
    Odds,
    between,
    component_odds,
    members,
)
from workbench.papers.toolkit.recursion import DeepRecursion
from workbench.papers.toolkit.shortest_paths import PathsByLength
from workbench.papers.toolkit.unions import DiagramUnion
from workbench.papers.toolkit.visit_orders import ORDERS, named_order

_LONGEST_TURN = 0.1


def beccuti(
    problem: Problem,
    budget: Budget,
    *,
    max_path_length: int | None = None,
    max_cut_size: int | None = None,
    min_path_probability: float = 0.0,
    min_cut_probability: float = 0.0,
    path_seconds: float | None = None,
    cut_seconds: float | None = None,
    order: str = "paths",
) -> Generator[Step, None, str]:
    """The two searches share the time evenly. Running out of either kind of set is exact."""
    # Its limit on size applies, and must refuse before the searches are set up.
    DeepRecursion(problem.link_count + int(problem.failing_nodes.sum()))
    graph, source, target = terminal_pair(problem, "method='auto'")
    require_choice("order", order, ("paths", *ORDERS))
    longest = math.inf if max_path_length is None else max_path_length
    largest = math.inf if max_cut_size is None else max_cut_size
    for argument, limit in ("max_path_length", max_path_length), ("max_cut_size", max_cut_size):
        if limit is not None:
            require_count(argument, limit, 0)
    least_path = require_probability("min_path_probability", min_path_probability)
    least_cut = require_probability("min_cut_probability", min_cut_probability)
    seconds = _seconds("path_seconds", path_seconds), _seconds("cut_seconds", cut_seconds)
    if source == target:
        yield between(WORKS, WORKS, 0, minpaths=1, mincuts=0)
        return "exact"
    odds = component_odds(problem)
    search = PathsByLength(graph, source, target, odds, problem.link_count)
    variables = named_order("bfs" if order == "paths" else order, problem, budget)
    if order == "paths":
        variables = list(dict.fromkeys([*search.first_components(), *variables]))
    paths = search.masks(longest, least_path)
    cuts = _likely(
        Cuts(graph, odds, budget).ranked_between(source, target, largest), odds, least_cut
    )
    complete = longest == math.inf and not least_path, largest == math.inf and not least_cut
    with Diagrams(variables, budget) as bdd:
        return (
            yield from _alternate(
                _Side(DiagramUnion(bdd, odds, failing=False), paths, seconds[0], complete[0]),
                _Side(DiagramUnion(bdd, odds, failing=True), cuts, seconds[1], complete[1]),
                problem.link_count,
                budget,
            )
        )


def _seconds(argument: str, value: Any) -> float:
    if value is not None and not (is_number(value) and value > 0):
        raise InputError(f"{argument} must be a positive number of seconds, not {value!r}.")
    return math.inf if value is None else float(value)


class _Side:
    """One search and the union of what it found. A `complete` search leaves no set out."""

    def __init__(
        self, union: DiagramUnion, sets: Iterator[int | None], seconds: float, complete: bool
    ) -> None:
        self.union = union
        self.odds = union.odds
        self.spent = 0.0
        self.stop = ""
        self._sets = sets
        self._seconds = seconds
        self._complete = complete

    def take_turn(self, budget: Budget) -> None:
        """Evaluating costs far more than inserting, so several sets go in before each time."""
        started = budget.elapsed
        deadline = started + min(_LONGEST_TURN, self._seconds - self.spent)
        most_sets, most_nodes = 1.1 * len(self.union.sets), 1.5 * self.union.size
        for mask in self._sets:
            budget.poll()
            if mask is not None:
                self.union.add(mask)
                if len(self.union.sets) > most_sets or self.union.size > most_nodes:
                    break
            if budget.elapsed > deadline:
                break
        else:
            self.stop = "exact" if self._complete else "exhausted"
        self.odds = self.union.odds
        self.spent += budget.elapsed - started
        if self.spent >= self._seconds:
            self.stop = self.stop or "exhausted"


def _alternate(paths: _Side, cuts: _Side, links: int, budget: Budget) -> Generator[Step, None, str]:
    longest = largest = 0
    while running := [side for side in (paths, cuts) if not side.stop]:
        side = min(running, key=lambda side: side.spent)
        measured = len(side.union.sets)
        side.take_turn(budget)
        for mask in side.union.sets[measured:]:
            if side is paths:
                longest = (mask & (1 << links) - 1).bit_count()
            else:
                largest = max(largest, mask.bit_count())
        worst, best = (side, side) if side.stop == "exact" else (paths, cuts)
        yield between(
            worst.odds,
            best.odds,
            paths.union.size + cuts.union.size,
            minpaths=len(paths.union.sets),
            mincuts=len(cuts.union.sets),
            path_length=longest,
            cut_size=largest,
        )
        if side.stop == "exact":
            return "exact"
    return "exhausted"


def _likely(cuts: Iterator[int | None], odds: list[Odds], least: float) -> Iterator[int | None]:
    for mask in cuts:
        if mask is not None and math.prod(odds[c].down for c in members(mask)) < least:
            return
        yield mask
