"""The sets of a zero-suppressed diagram one after another: by size, or by weight."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram, reduce_diagram
from workbench.engine.diagrams.vector_passes import node_ranges
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.merging import Arcs
from workbench.engine.sweep.specification import FAILS, States
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

U = np.uint64

_MEMBERS_IN_A_BATCH = 1 << 15
_BYTES_PER_CANDIDATE = 250


def by_size(family: DecisionDiagram, budget: Budget) -> Iterator[list[int]]:
    """Every set as a list of components, the smallest first, in memory that does not grow."""
    if family.root == FALSE:
        return
    minus_one = np.full(len(family.variables), -1.0)
    largest = -int(_lightest(family, minus_one, budget)[family.root])
    words = largest // 64 + 1
    budget.reserve((12 + 8 * words) * len(family.low))
    sizes = np.zeros((len(family.low), words), dtype=np.uint64)
    sizes[TRUE, 0] = 1
    for first, last in node_ranges(family, words, budget):
        _mark_sizes(family.low, family.high, first, last, sizes)
    levels = family.levels()
    if sizes[family.root, 0] & U(1):
        yield []
    for size in range(1, largest + 1):
        taken = np.full(size, family.root, dtype=np.int32)
        batch = np.empty((_MEMBERS_IN_A_BATCH // size + 1, size), dtype=np.int32)
        depth = 0
        while depth >= 0:
            budget.check()
            filled, depth = _fill(family.low, family.high, sizes, taken, depth, batch)
            yield from family.variables[levels[batch[:filled]]].tolist()


def by_weight(family: DecisionDiagram, weights: Floats, budget: Budget) -> Iterator[list[int]]:
    """Every set, the lightest first. `weights` are finite, and indexed by component.

    A candidate is the best set that starts with certain choices. Following it to its end makes
    a new candidate of each turn not taken.
    """
    if family.root == FALSE:
        return
    by_level = weights[family.variables]
    best = _lightest(family, by_level, budget).data
    low, high, levels = family.low.data, family.high.data, family.levels().data
    variables, cost = family.variables.tolist(), by_level.tolist()
    newest_first = itertools.count(0, -1)
    heap: list[tuple[float, int, float, int, Any]] = [(0.0, 0, 0.0, family.root, None)]
    while heap:
        budget.check()
        budget.reserve(20 * len(low) + _BYTES_PER_CANDIDATE * len(heap))
        _, _, spent, node, chain = heapq.heappop(heap)
        while node != TRUE:
            level = levels[node]
            skip = spent, low[node], chain
            take = spent + cost[level], high[node], (variables[level], chain)
            if best[skip[1]] < cost[level] + best[take[1]]:
                skip, take = take, skip
            if skip[1] != FALSE:
                heapq.heappush(heap, (skip[0] + best[skip[1]], next(newest_first), *skip))
            spent, node, chain = take
        members = []
        while chain is not None:
            member, chain = chain
            members.append(member)
        yield members[::-1]


def holds(family: DecisionDiagram, components: Iterable[int]) -> bool:
    """Is this set one of the family's?"""
    wanted, node = set(components), family.root
    for level, variable in enumerate(family.variables.tolist()):
        if node >= family.ends[level + 1]:
            node = (family.high if variable in wanted else family.low)[node]
            wanted.discard(variable)
    return bool(node == TRUE) and not wanted


def family_of(sets: Iterable[Iterable[int]], variables: Ints, budget: Budget) -> DecisionDiagram:
    """The diagram of some listed sets, none of which contains another."""
    level_of = {variable: level for level, variable in enumerate(variables.tolist())}
    members: list[list[int]] = [[] for _ in variables]
    count = 0
    for count, components in enumerate(sets, 1):
        budget.poll()
        for component in components:
            members[level_of[component]].append(count - 1)
    if not count:
        return DecisionDiagram.constant(FALSE)
    # A state is a group of sets that agree on every level so far.
    group, groups, arcs = np.zeros(count, dtype=np.int64), 1, []
    for inside in members:
        budget.poll()
        choice = 2 * group
        choice[inside] += 1
        made = np.bincount(choice, minlength=2 * groups) > 0
        child = np.where(made, np.cumsum(made) - 1, -FAILS)
        group, groups = child[choice], int(made.sum())
        arcs.append(child.astype(np.int32).reshape(-1, 2))
    return reduce_diagram(variables, arcs, np.full(groups, TRUE), 2, budget, zero_suppressed=True)


def _lightest(family: DecisionDiagram, by_level: Floats, budget: Budget) -> Floats:
    best = np.empty(len(family.low))
    best[FALSE], best[TRUE] = np.inf, 0.0
    for first, last in family.level_ranges(budget, upwards=True):
        _relax(family.ends, family.low, family.high, by_level, first, last, best)
    return best


@kernel
def _relax(
    ends: Ints, low: Arcs, high: Arcs, weights: Floats, first: int, last: int, best: Floats
) -> None:
    for level in range(last - 1, first - 1, -1):
        for node in range(ends[level + 1], ends[level]):
            best[node] = min(best[low[node]], weights[level] + best[high[node]])


@kernel
def _mark_sizes(low: Arcs, high: Arcs, first: int, last: int, sizes: States) -> None:
    """Bit k of a node's row says that it has a set of k members."""
    for node in range(first, last):
        carry = U(0)
        for word in range(sizes.shape[1]):
            grown = sizes[high[node], word]
            sizes[node, word] = sizes[low[node], word] | grown << U(1) | carry
            carry = grown >> U(63)


@helper
def _has_size(sizes: States, node: int, size: int) -> Any:
    return sizes[node, size >> 6] >> U(size & 63) & U(1)


@kernel
def _fill(
    low: Arcs, high: Arcs, sizes: States, taken: Arcs, depth: int, batch: Arcs
) -> tuple[int, int]:
    """Search on from `taken[depth]`, under the nodes whose high arcs were taken before it."""
    filled, size = 0, len(taken)
    while depth >= 0 and filled < len(batch):
        node = taken[depth]
        if not _has_size(sizes, node, size - depth):
            depth -= 1
            if depth >= 0:
                taken[depth] = low[taken[depth]]
        elif not _has_size(sizes, high[node], size - depth - 1):
            taken[depth] = low[node]
        elif depth + 1 < size:
            depth += 1
            taken[depth] = high[node]
        else:
            for member in range(size):
                batch[filled, member] = taken[member]
            filled += 1
            taken[depth] = low[node]
    return filled, depth
