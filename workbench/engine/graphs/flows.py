"""Minimum cuts by augmenting paths, in plain Python and whole numbers, so that they are exact.

A search runs from both ends and stops with the smaller side. Its cost thus goes by the size of the
cut's neighbourhood, where a library's flow would go by that of the network.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

from workbench.engine.graphs.arc_network import BACKWARD, FORWARD
from workbench.model.running.budget import Budget

#: A node's role: where the search of that way starts, or neither.
SOURCE, SINK, INNER = FORWARD, BACKWARD, 2

#: For each node that a search has met: the node before, the arc, and 1 along it or -1 against it.
_Tree: TypeAlias = dict[int, tuple[int, int, int] | None]


class FlowGraph:
    """`capacity` has a whole number or infinity for each arc, and may change between cuts."""

    def __init__(
        self, count: int, tails: list[int], heads: list[int], capacity: list[float]
    ) -> None:
        self.node_count, self.tails, self.heads, self.capacity = count, tails, heads, capacity
        self._steps: list[list[list[tuple[int, int, int]]]]
        self._steps = [[[] for _ in range(count)] for _ in (FORWARD, BACKWARD)]
        for arc, ends in enumerate(zip(tails, heads, strict=True)):
            for way in (FORWARD, BACKWARD):
                self._steps[way][ends[way]].append((ends[1 - way], arc, 1))
                self._steps[way][ends[1 - way]].append((ends[way], arc, -1))

    def reached_from(self, source: int) -> list[int]:
        """The nodes that it reaches, from the nearest on."""
        return list(self._search([INNER] * self.node_count, ([source], []), {})[1][FORWARD])

    def cheapest_cut(
        self,
        roles: Sequence[int],
        starts: tuple[Sequence[int], Sequence[int]],
        flow: dict[int, float],
        budget: Budget,
    ) -> tuple[list[int], list[int]] | None:
        """The arcs of a cheapest cut and the nodes on one side of it; None if it is infinite.

        `starts` lists the sources and the sinks. If one list is left empty, the side is the
        smallest that holds the other. `flow` begins as any feasible flow, and ends as a maximum.
        """
        while True:
            budget.check()
            way, trees, meeting = self._search(roles, starts, flow)
            if meeting is None:
                side, steps = trees[way], self._steps[way]
                leaving = (step for node in side for step in steps[node] if step[2] > 0)
                return [arc for other, arc, _ in leaving if other not in side], list(side)
            path = []
            for tree in trees:
                step = tree.get(meeting)
                while step is not None:
                    path.append(step[1:])
                    step = tree[step[0]]
            extra = min(
                self.capacity[arc] - flow.get(arc, 0) if sign > 0 else flow[arc]
                for arc, sign in path
            )
            if extra == math.inf:
                return None
            for arc, sign in path:
                flow[arc] = flow.get(arc, 0) + sign * extra

    def _search(
        self, roles: Sequence[int], starts: tuple[Sequence[int], ...], flow: dict[int, float]
    ) -> tuple[int, list[_Tree], int | None]:
        """The way that went last, both trees, and the node where they meet unless it ran out."""
        trees: list[_Tree] = [dict.fromkeys(nodes) for nodes in starts]
        fronts, capacity, carried = list(starts), self.capacity, flow.get
        while True:
            way = (
                FORWARD
                if 0 < len(fronts[FORWARD]) < (len(fronts[BACKWARD]) or math.inf)
                else BACKWARD
            )
            tree, opposite, steps, goal, front = (
                trees[way],
                trees[1 - way],
                self._steps[way],
                1 - way,
                [],
            )
            for node in fronts[way]:
                for other, arc, sign in steps[node]:
                    if other not in tree and (
                        capacity[arc] > carried(arc, 0) if sign > 0 else carried(arc)
                    ):
                        tree[other] = node, arc, sign
                        if roles[other] == goal or other in opposite:
                            return way, trees, other
                        front.append(other)
            if not front:
                return way, trees, None
            fronts[way] = front
