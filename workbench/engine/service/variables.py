"""What the two specifications share: the variables, and who is on the frontier when."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.engine.planning.ordering import with_nodes
from workbench.engine.problems.partitions import touched_nodes
from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.specification import FAILS, Outcomes, States
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget

#: The terminals keep these two slots throughout, and the other nodes share the rest.
SOURCE, TARGET = 0, 1
INNER = 2


def variables_of(problem: Problem, links: Ints) -> Ints:
    """The links in this order, with each failing node just before its first link."""
    return with_nodes(replace(problem, directed=False), links)


class Layout:
    """Level i decides a link between the two slots `ends[i]`, or a node if they are the same.

    `entering` and `leaving` say, for each end, whether an inner node is met for the first time
    and for the last.
    """

    def __init__(self, problem: Problem, links: Ints, most_inner: int, budget: Budget) -> None:
        self.variables = variables_of(problem, links)
        self.directed = problem.directed
        self.has_nodes = len(self.variables) > len(links)
        nodes = touched_nodes(problem, self.variables)
        is_inner = ~np.isin(nodes, problem.terminals)
        # A terminal takes no shared slot: the step's other end stands in for it.
        shared = np.where(is_inner, nodes, nodes[:, ::-1])
        touches = is_inner.any(axis=1)
        frontier = Frontier(problem.node_count, np.ascontiguousarray(shared[touches]))
        if frontier.slot_count > most_inner:
            raise OutOfMemory(
                f"{budget.task} is out of reach: the narrowest order found has "
                f"{frontier.slot_count} nodes on its frontier, and the limit is {most_inner}. "
                f"{budget.advice}"
            )
        self.slots = INNER + frontier.slot_count
        slot = frontier.slot + INNER
        slot[problem.terminals] = SOURCE, TARGET
        self.ends: Ints = slot[nodes]
        step = (touches.cumsum() - 1)[:, None]
        self.entering = is_inner & (frontier.first[nodes] == step)
        self.leaving = is_inner & (frontier.last[nodes] == step)
        self.widths: Ints = np.append(0, frontier.widths)[step[:, 0] + 1]

    def arcs(self, level: int) -> list[tuple[int, int]]:
        """The ways in which a route or a flow can use the level's link."""
        u, v = self.ends[level].tolist()
        both = [(u, v)] if self.directed else [(u, v), (v, u)]
        return [(a, b) for a, b in both if a not in (b, TARGET) and b != SOURCE]

    def slots_where(self, flags: np.ndarray, level: int) -> list[int]:
        """The level's ends that `entering` or `leaving` marks."""
        return sorted(set(self.ends[level][flags[level]].tolist()))

    def failures(self, level: int, states: States) -> tuple[np.ndarray, States]:
        """In each state, whether the level's link has both ends; in each child, who is down.

        Where nodes can fail, a state's last word has a bit for each slot whose node is down.
        """
        if not self.has_nodes:
            return np.ones(len(states), dtype=np.bool_), np.zeros(2 * len(states), dtype=np.uint64)
        (u, v), before = self.ends[level].tolist(), states[:, -1]
        down = np.concatenate((before | np.uint64((u == v) << u), before))
        down &= ~np.uint64(sum(1 << slot for slot in self.slots_where(self.leaving, level)))
        return before & np.uint64(1 << u | 1 << v) == 0, down

    def note_failures(self, level: int, down: States, children: States, outcomes: Outcomes) -> None:
        """Write the last word of the children. Those that have lost a terminal fail."""
        if self.has_nodes:
            children[:, -1] = down
            if self.ends[level, 0] == self.ends[level, 1] < INNER:
                outcomes[: len(outcomes) // 2] = FAILS
