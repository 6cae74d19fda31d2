"""Algebraic decision diagrams (Bahar et al. 1997), as in section 4.3 of Bobbio and Terruggia."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from workbench.model.running.budget import Budget

_STEPS_BETWEEN_POLLS = 1024


class Vertex(NamedTuple):
    """A test of the component at `level`, or a leaf with a `value` one level below the last."""

    level: int
    down: int = -1
    up: int = -1
    value: float = 0.0


class Algebra:
    """Reduced diagrams over one order of the components. A diagram is the number of its root."""

    def __init__(self, order: list[int], budget: Budget) -> None:
        self.order = order
        self.level_of = {component: level for level, component in enumerate(order)}
        self.vertices: list[Vertex] = []
        self._numbers: dict[Vertex, int] = {}
        self._budget = budget

    def leaf(self, value: float) -> int:
        return self._unique(Vertex(len(self.order), value=value))

    def node(self, level: int, down: int, up: int) -> int:
        """The deletion rule: a test whose outcome does not matter is left out."""
        return down if down == up else self._unique(Vertex(level, down, up))

    def _unique(self, vertex: Vertex) -> int:
        """The merging rule: equal vertices are one."""
        if vertex not in self._numbers:
            self._numbers[vertex] = len(self.vertices)
            self.vertices.append(vertex)
        return self._numbers[vertex]

    def apply(self, operation: Callable[[float, float], float], f: int, g: int) -> int:
        """The diagram of operation(f, g), by Shannon's decomposition on the earlier test."""
        known: dict[tuple[int, int], int] = {}

        def combine(f: int, g: int) -> int:
            if (f, g) not in known:
                if len(known) % _STEPS_BETWEEN_POLLS == 0:
                    self._budget.poll()
                a, b = self.vertices[f], self.vertices[g]
                level = min(a.level, b.level)
                if level == len(self.order):
                    known[f, g] = self.leaf(operation(a.value, b.value))
                else:
                    f0, f1 = (a.down, a.up) if a.level == level else (f, f)
                    g0, g1 = (b.down, b.up) if b.level == level else (g, g)
                    known[f, g] = self.node(level, combine(f0, g0), combine(f1, g1))
            return known[f, g]

        return combine(f, g)

    def map(self, change: Callable[[float], float], f: int) -> int:
        """The diagram with each leaf's value changed."""
        return self.apply(lambda value, _: change(value), f, f)

    def below(self, f: int) -> dict[int, Vertex]:
        """The vertices that f reaches, itself included."""
        found, waiting = {}, [f]
        while waiting:
            number = waiting.pop()
            if number >= 0 and number not in found:
                found[number] = vertex = self.vertices[number]
                waiting += [vertex.down, vertex.up]
        return found
