"""Binary decision diagrams over the components of a network, on dd."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from types import TracebackType
from typing import Any, TypeAlias

from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.backend import Overflow, open_backend
from workbench.papers.toolkit.bdd.interrupts import interrupts_outside_finalizers
from workbench.papers.toolkit.precise_probability import Odds, Solution
from workbench.papers.toolkit.recursion import DeepRecursion

#: A node of dd, of either back end. `~f` is its complement, and `==` compares functions.
Function: TypeAlias = Any

_LEAST_CACHE = 50_000
_NODES_BETWEEN_POLLS = 1024


class Diagrams:
    """A manager with one variable for each component in `order`. Use it in a `with` block.

    Keep its functions out of reference cycles, such as a nested function that calls itself:
    CUDD complains when Python's cycle collector frees the manager before them.
    """

    def __init__(self, order: list[int], budget: Budget) -> None:
        self._recursion = DeepRecursion(len(order))
        self._interrupts = interrupts_outside_finalizers()
        self.order = order
        self.budget = budget
        self._levels = {component: level for level, component in enumerate(order)}
        self._names = {component: f"x{component}" for component in order}
        self._backend = open_backend(budget)
        self._manager = self._backend.manager
        for name in self._names.values():
            self._run(self._manager.add_var, name)
        self.true: Function = self._manager.true
        self.false: Function = self._manager.false

    def __enter__(self) -> Diagrams:
        self._recursion.__enter__()
        self._interrupts.__enter__()
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, frames: TracebackType | None
    ) -> None:
        self._recursion.__exit__(kind, error, frames)
        del self.true, self.false, self._manager, self._backend
        self._interrupts.__exit__(None, None, None)

    def up(self, component: int) -> Function:
        """The event that a component works. One that has no variable always does."""
        name = self._names.get(component)
        return self.true if name is None else self._run(self._manager.var, name)

    def top(self, f: Function) -> int:
        """The component that `f` tests first."""
        return self.order[f.level]

    def level(self, f: Function) -> int:
        return len(self.order) if self.is_constant(f) else f.level

    def is_constant(self, f: Function) -> bool:
        return f.var is None

    def branches(self, f: Function) -> tuple[Function, Function]:
        """`f` with its top component down, and up. dd's own arcs ignore a complement mark."""
        return (~f.low, ~f.high) if f.negated else (f.low, f.high)

    def node(self, component: int, if_down: Function, if_up: Function) -> Function:
        """The function that tests `component`, which stands above both branches."""
        return self._run(self._manager.ite, self.up(component), if_up, if_down)

    def ite(self, f: Function, g: Function, h: Function) -> Function:
        """If f then g else h."""
        try:
            return self._backend.run(self._manager.ite, f, g, h)
        except Overflow:
            pass
        # Too much for one go: by Shannon's expansion it is two smaller operations.
        level = min(map(self.level, (f, g, h)))
        halves = [self.branches(u) if self.level(u) == level else (u, u) for u in (f, g, h)]
        if_down = self.ite(halves[0][0], halves[1][0], halves[2][0])
        if_up = self.ite(halves[0][1], halves[1][1], halves[2][1])
        return self.node(self.order[level], if_down, if_up)

    def both(self, f: Function, g: Function) -> Function:
        return self.ite(f, g, self.false)

    def either(self, f: Function, g: Function) -> Function:
        return self.ite(f, self.true, g)

    def all_in_state(self, components: Iterable[int], up: bool = True) -> Function:
        """The event that all these components are up, or that all are down."""
        return self.assignment({c: up for c in components if c in self._levels})

    def assignment(self, states: dict[int, bool]) -> Function:
        upwards = sorted(states, key=self._levels.__getitem__, reverse=True)
        return self._run(self._manager.cube, {self._names[c]: states[c] for c in upwards})

    def cofactor(self, f: Function, states: dict[int, bool]) -> Function:
        """`f` with some components fixed as up or down."""
        try:
            fixed = {self._names[component]: up for component, up in states.items()}
            return self._backend.run(self._manager.let, fixed, f) if fixed else f
        except Overflow:
            pass
        if self.is_constant(f):
            return f
        branches = self.branches(f)
        if self.top(f) in states:
            return self.cofactor(branches[states[self.top(f)]], states)
        if_down, if_up = self.cofactor(branches[0], states), self.cofactor(branches[1], states)
        return self.node(self.top(f), if_down, if_up)

    def solution(self, works: Function, odds: list[Odds]) -> Solution:
        """The odds of a structure function, its nodes, and the manager's peak of nodes."""
        size = works.dag_size
        peak = max(size, self._backend.peak_size())
        return Solution(Evaluator(self, odds).odds(works), size, peak)

    def _run(self, operation: Callable[..., Any], *arguments: Any) -> Any:
        """An operation so small that it succeeds as soon as there is any room."""
        while True:
            try:
                return self._backend.run(operation, *arguments)
            except Overflow:
                continue


class Evaluator:
    """Shannon's expansion of a probability (Bobbio 2006 eq. 5, Beccuti Algorithm 6).

    The papers' shorter form P0 + p (P1 - P0) subtracts, so the longer one is used, for the
    function and its complement alike. The cache lasts from one function to the next.
    """

    def __init__(self, bdd: Diagrams, odds: list[Odds]) -> None:
        self._budget = bdd.budget
        self._by_level = [tuple(odds[component]) for component in bdd.order]
        self._true = bdd.true
        self._cache: dict[int, tuple[float, float, float, float]] = {}
        # The cache goes by address, so the functions in it must stay alive.
        self._roots: list[Function] = []
        self._forget_at = 0

    def odds(self, f: Function) -> Odds:
        return Odds(*self._evaluate(f)[:2])

    def disjoint_products(self, f: Function) -> float:
        """The number of paths from the root to the terminal 1."""
        return self._evaluate(f)[2]

    def _evaluate(self, f: Function) -> tuple[float, float, float, float]:
        if len(self._cache) >= self._forget_at:
            self._cache = {int(self._true): (1.0, 0.0, 1.0, 0.0)}
            self._roots = []
            self._forget_at = max(_LEAST_CACHE, 8 * f.dag_size)
        self._roots.append(f)
        return self._visit(f)

    def _visit(self, f: Function) -> tuple[float, float, float, float]:
        """The probabilities of 1 and of 0, and the numbers of paths to 1 and to 0."""
        key = int(f)
        value = self._cache.get(key)
        if value is not None:
            return value
        if f.negated:
            zero, one, to_zero, to_one = self._visit(~f)
            return one, zero, to_one, to_zero
        if len(self._cache) % _NODES_BETWEEN_POLLS == 0:
            self._budget.poll()
        p, q = self._by_level[f.level]
        low, high = self._visit(f.low), self._visit(f.high)
        value = self._cache[key] = (
            p * high[0] + q * low[0],
            p * high[1] + q * low[1],
            high[2] + low[2],
            high[3] + low[3],
        )
        return value
