"""Reduced, ordered decision diagrams with any number of leaves: building and evaluating them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from workbench.engine.runtime.compile import kernel
from workbench.engine.sweep.levels import Sweep
from workbench.engine.sweep.merging import Arcs
from workbench.engine.sweep.specification import Specification, States
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

FALSE, TRUE = 0, 1

_NODES_BETWEEN_CHECKS = 1 << 22
_MOST_NODES = 2**31 - 1


@dataclass(frozen=True, eq=False)
class DecisionDiagram:
    """Nodes are numbered from the bottom: the leaves first, and every child before its parent.

    Level i tests the component `variables[i]`, and has the nodes from `ends[i + 1]` up to
    `ends[i]`. `low` and `high` are each node's children when it is down and up. An arc may skip
    levels: their components do not matter or, in a zero-suppressed diagram, are not in the set.
    """

    variables: Ints
    ends: Ints
    low: Arcs
    high: Arcs
    root: int

    @classmethod
    def constant(cls, leaf: int, leaf_count: int = 2) -> DecisionDiagram:
        leaves = np.arange(leaf_count, dtype=np.int32)
        return cls(np.empty(0, dtype=np.int64), np.array([leaf_count]), leaves, leaves, leaf)

    @property
    def leaf_count(self) -> int:
        return int(self.ends[-1])

    @property
    def size(self) -> int:
        """The inner nodes, and the leaves that the root can reach."""
        leaves = self.leaf_count
        low, high = self.low[leaves:], self.high[leaves:]
        return len(low) + max(len(np.union1d(low[low < leaves], high[high < leaves])), 1)

    def levels(self) -> Arcs:
        """The level of every node. The leaves are one below the last."""
        counts = np.diff(self.ends[::-1], prepend=0)
        return np.repeat(np.arange(len(self.variables), -1, -1, dtype=np.int32), counts)

    def level_ranges(self, budget: Budget, upwards: bool = False) -> Iterator[tuple[int, int]]:
        """Runs of levels, first and one past the last, each short enough for one kernel call."""
        portion = self.ends[:-1] // _NODES_BETWEEN_CHECKS
        cuts = [0, *(np.flatnonzero(np.diff(portion)) + 1).tolist(), len(self.variables)]
        for run in range(len(cuts) - 1)[:: -1 if upwards else 1]:
            budget.check()
            yield cuts[run], cuts[run + 1]

    def reach(self, up: Floats, down: Floats, budget: Budget) -> Floats:
        """For every node, leaves first, the probability that the walk from the root meets it."""
        mass = np.zeros(len(self.low))
        mass[self.root] = 1.0
        up, down = up[self.variables], down[self.variables]
        for first, last in self.level_ranges(budget):
            _push_down(self.ends, self.low, self.high, up, down, first, last, mass)
        return mass

    def expect(self, up: Floats, down: Floats, leaf_values: Floats, budget: Budget) -> Floats:
        """For every node, the mean value of the leaf at which a walk from it ends."""
        values = np.empty(len(self.low))
        values[: self.leaf_count] = leaf_values
        up, down = up[self.variables], down[self.variables]
        for first, last in self.level_ranges(budget, upwards=True):
            _pull_up(self.ends, self.low, self.high, up, down, first, last, values)
        return values


def build_diagram(
    specification: Specification,
    budget: Budget,
    leaves: Callable[[States], tuple[Ints, int]] | None = None,
    zero_suppressed: bool = False,
) -> DecisionDiagram:
    """Sweep, keep the arcs, and reduce. FAILS is the leaf FALSE, and WORKS the leaf TRUE.

    `leaves` gives the leaf of each state that is open at the end, and how many leaves there are.
    """
    levels = Sweep(specification, budget)
    arcs = [levels.record() for _ in specification.variables]
    final, _ = levels.open_states()
    del levels
    leaf_of, leaf_count = leaves(final) if leaves else (np.full(len(final), FALSE), 2)
    return reduce_diagram(
        specification.variables, arcs, leaf_of, leaf_count, budget, zero_suppressed
    )


def reduce_diagram(
    variables: Ints,
    arcs: list[Arcs],
    leaf_of: Ints,
    leaf_count: int,
    budget: Budget,
    zero_suppressed: bool = False,
) -> DecisionDiagram:
    """Apply the deletion and merging rules to levels from `Sweep.record`, using them up."""
    most = leaf_count + sum(map(len, arcs))
    if most > _MOST_NODES:
        raise OutOfMemory(f"The diagram has too many nodes. {budget.advice}")
    budget.reserve(16 * most + 24 * max(map(len, arcs), default=0))
    low, high = np.empty(most, dtype=np.int32), np.empty(most, dtype=np.int32)
    low[:leaf_count] = high[:leaf_count] = np.arange(leaf_count)
    below, ends = leaf_of.astype(np.int32), [leaf_count]
    while arcs:
        level = arcs.pop()
        nodes = np.empty(len(level), dtype=np.int32)
        table = np.zeros(2 << len(level).bit_length(), dtype=np.int32)
        end = ends[-1]
        for start in range(0, len(level), _NODES_BETWEEN_CHECKS):
            budget.check()
            part = slice(start, start + _NODES_BETWEEN_CHECKS)
            end = _reduce(level[part], below, zero_suppressed, table, low, high, end, nodes[part])
        below = nodes
        ends.append(end)
    low.resize(ends[-1], refcheck=False)
    high.resize(ends[-1], refcheck=False)
    return DecisionDiagram(variables, np.array(ends[::-1]), low, high, int(below[0]))


@kernel
def _reduce(
    arcs: Arcs,
    below: Arcs,
    zero_suppressed: bool,
    table: Arcs,
    low: Arcs,
    high: Arcs,
    end: int,
    nodes: Arcs,
) -> int:
    mask = len(table) - 1
    for i in range(len(arcs)):
        down = below[arcs[i, 0]] if arcs[i, 0] >= 0 else -1 - arcs[i, 0]
        up = below[arcs[i, 1]] if arcs[i, 1] >= 0 else -1 - arcs[i, 1]
        if up == (FALSE if zero_suppressed else down):
            nodes[i] = down
            continue
        probe = ((down * 0x1E3779B97F4A7C15 + up * 0x42B2AE3D27D4EB4F) >> 30) & mask
        while table[probe] and (low[table[probe]] != down or high[table[probe]] != up):
            probe = (probe + 1) & mask
        if not table[probe]:
            table[probe], low[end], high[end] = end, down, up
            end += 1
        nodes[i] = table[probe]
    return end


@kernel
def _push_down(
    ends: Ints, low: Arcs, high: Arcs, up: Floats, down: Floats, first: int, last: int, mass: Floats
) -> None:
    for level in range(first, last):
        for node in range(ends[level + 1], ends[level]):
            mass[low[node]] += down[level] * mass[node]
            mass[high[node]] += up[level] * mass[node]


@kernel
def _pull_up(
    ends: Ints, low: Arcs, high: Arcs, up: Floats, down: Floats, first: int, last: int, mean: Floats
) -> None:
    for level in range(last - 1, first - 1, -1):
        for node in range(ends[level + 1], ends[level]):
            mean[node] = down[level] * mean[low[node]] + up[level] * mean[high[node]]
