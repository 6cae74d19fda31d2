"""A decision diagram built as on a blackboard: one Shannon decomposition at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from workbench.course.networks import links_by_name
from workbench.course.states import truth_table
from workbench.model.errors import InputError
from workbench.model.results.text import format_probability

FAILS, WORKS = 0, 1
DOWN, UP = 0, 1


@dataclass
class Subproblem:
    """A node of the diagram. `decided` is the first set of decisions that led to it."""

    name: str
    level: int
    decided: dict[str, bool]
    children: list[int] = field(default_factory=lambda: [FAILS, FAILS])


@dataclass(frozen=True)
class Step:
    """What is on the board after a step: `arcs` as (node, DOWN or UP), and the nodes' `values`."""

    text: str
    focus: int
    decided: dict[str, bool]
    arcs: tuple[tuple[int, int], ...]
    values: dict[int, float]


class Decomposition:
    """The reduced diagram for one order of the links, and the `steps` that build and evaluate it.

    Two subproblems are the same when their truth tables are. That is plain to see, and it is why
    this is for a dozen links at most; `wb.diagram` recognises them without the tables.

    >>> from workbench.course import networks
    >>> board = Decomposition(networks.series(2), p=0.9)
    >>> len(board.nodes), board.steps[-1].values[board.root]
    (4, 0.81)
    """

    def __init__(self, G: nx.Graph, order: Sequence[str] | None = None, p: float = 0.9) -> None:
        names = list(links_by_name(G))
        self.order = names if order is None else list(order)
        if sorted(self.order) != sorted(names):
            raise InputError(f"order must list each of {', '.join(names)} once.")
        self.nodes = [Subproblem(leaf, len(names), {}) for leaf in "01"]
        self._tables: dict[int, NDArray[np.bool_]] = {}
        table = truth_table(G).transpose([names.index(name) for name in self.order])
        self.root, outcome = self._place(table, {})
        self.steps = [Step(f"Nothing is decided yet. {outcome}", self.root, {}, (), {})]
        for level in range(len(names)):
            for node in [node for node in self._tables if self.nodes[node].level == level]:
                self._decide(node, UP)
                self._decide(node, DOWN)
        for node in sorted(self._tables, key=lambda node: -self.nodes[node].level):
            self._evaluate(node, p)

    def _place(self, table: NDArray[np.bool_], decided: dict[str, bool]) -> tuple[int, str]:
        """The node for what is left of the function, and how it was found."""
        if table.all():
            return WORKS, "The terminals are joined whatever else happens: leaf 1."
        if not table.any():
            return FAILS, "The terminals are cut apart whatever else happens: leaf 0."
        text = ""
        while np.array_equal(table[DOWN], table[UP]):
            text += f"Link {self.order[-table.ndim]} makes no difference here, so it is skipped. "
            table = table[UP]
        for node, known in self._tables.items():
            if np.array_equal(table, known):
                return (
                    node,
                    f"{text}What is left is problem {self.nodes[node].name} again: share it.",
                )
        node, name = len(self.nodes), _letters(len(self._tables))
        self._tables[node] = table
        self.nodes.append(Subproblem(name, len(self.order) - table.ndim, decided))
        return (
            node,
            f"{text}This is a new problem, {name}, which asks about {self.order[-table.ndim]}.",
        )

    def _decide(self, node: int, branch: int) -> None:
        problem = self.nodes[node]
        link = self.order[problem.level]
        decided = problem.decided | {link: branch == UP}
        child, outcome = self._place(self._tables[node][branch], decided)
        problem.children[branch] = child
        text = f"In {problem.name}, suppose that {link} is {('down', 'up')[branch]}. {outcome}"
        self.steps.append(Step(text, child, decided, (*self.steps[-1].arcs, (node, branch)), {}))

    def _evaluate(self, node: int, p: float) -> None:
        problem, last = self.nodes[node], self.steps[-1]
        low, high = (({FAILS: 0.0, WORKS: 1.0} | last.values)[c] for c in problem.children)
        value = p * high + (1 - p) * low
        text = "R({}) = {} × {} + {} × {} = {}".format(
            problem.name, *map(format_probability, (p, high, 1 - p, low, value))
        )
        text += ", the network's reliability." if node == self.root else "."
        text = f"The diagram is complete, so work upwards. {text}"
        self.steps.append(Step(text, node, problem.decided, last.arcs, last.values | {node: value}))


def _letters(number: int) -> str:
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def size_range(G: nx.Graph) -> tuple[int, int]:
    """The smallest and the largest diagram over all orders of the links, the leaves included.

    A level's size depends on which links are above it and not on their order, so it is enough
    to search the subsets (Friedman and Supowit, IEEE Transactions on Computers, 1990).

    >>> from workbench.course import networks
    >>> size_range(networks.routes(3))
    (8, 16)
    """
    table = truth_table(G)

    @cache
    def below(left: frozenset[int]) -> tuple[int, int]:
        if not left:
            leaves = len(np.unique(table))
            return leaves, leaves
        above = [axis for axis in range(table.ndim) if axis not in left]
        ranges = []
        for link in left:
            rows = table.transpose([*above, link, *(left - {link})]).reshape(2 ** len(above), 2, -1)
            width = len({row.tobytes() for row in rows[(rows[:, DOWN] != rows[:, UP]).any(axis=1)]})
            ranges.append([width + size for size in below(left - {link})])
        return min(least for least, _ in ranges), max(most for _, most in ranges)

    return below(frozenset(range(table.ndim)))
