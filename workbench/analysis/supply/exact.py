"""Exact answers about supply: plan the joins once, and pass over them for each question."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from workbench.analysis.explaining.exclusive import mixed_conditionals, possible_states
from workbench.engine.diagrams.building import FALSE
from workbench.engine.diagrams.conditioning import Conditionals
from workbench.engine.supply.circuit import Circuit, require_patience
from workbench.engine.supply.convolution import distribution, forecast
from workbench.engine.supply.guesses import DOWN, EITHER, UP, Guesses
from workbench.model.failures import FailureModel, struck_down
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

# A difference this small, relative to its terms, is round-off.
_NOISE = 1e-13
_SECONDS_PER_CASE = 1e-4
_WORK_AT_ONCE = 1 << 21


class ExactSupply:
    """Any link and any fallible node may later have any probability. Exclusive groups keep theirs.

    Work that is forecast to take more than `patience` seconds is refused. Where the passes will
    be many or dear, more `effort` in planning pays.
    """

    def __init__(
        self, model: FailureModel, budget: Budget, patience: float = math.inf, effort: float = 1.0
    ) -> None:
        self.model, self._patience = model, patience
        self._states = [state for state in possible_states(model) if state[0]]
        self._guesses = Guesses(model.without_exclusive_groups())
        self._circuit = Circuit.of(
            self._guesses, model.directed, budget, patience, effort * (2 + len(self._states)) / 3
        )
        self._afford(3 * self._circuit.seconds, budget)

    @property
    def work(self) -> int:
        """The products that each pass visits."""
        return len(self._circuit.products)

    def nodes(
        self, up: Floats, down: Floats, budget: Budget, rates: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Each node's chances of being served and cut off, and how often it is cut off."""
        guesses, count = self._guesses, self.model.node_count
        own = np.flatnonzero(guesses.node >= 0)
        bins = guesses.node[own] + count * guesses.cut_off[own]
        sums = np.zeros((2, 2 * count))
        for chance, struck, weights in self._cases(up, down, budget):
            live = np.zeros(len(up)) if rates is None else rates.copy()
            live[struck] = 0.0
            values = self._circuit.forward(weights, guesses.weights(-live, live, 0.0), budget)
            (x, dx), (z, dz) = values[own].T, self._circuit.backward(values, budget)[own].T
            for total, terms in zip(sums, (x * z, x * dz + dx * z), strict=True):
                total += chance * np.bincount(bins, terms, 2 * count)
        (served, cut_off), (leaving, entering) = sums.reshape(2, 2, count)
        served[served + cut_off == 0] = 1.0  # a source that cannot fail has no leaf
        whole = served + cut_off
        # The rarer side has the digits.
        frequency = np.abs(np.where(cut_off <= served, entering, leaving))
        return served / whole, cut_off / whole, frequency

    def unserved(self, up: Floats, down: Floats, demand: Floats, budget: Budget) -> float | Floats:
        """The expected demand cut off; or one for each row, if `up` and `down` have rows."""
        ups, downs, losses = np.atleast_2d(up), np.atleast_2d(down), self._at_rows(demand)
        found = np.zeros(len(ups))
        step = max(1, _WORK_AT_ONCE // (self.work + len(losses)))
        for first in range(0, len(ups), step):
            rows = slice(first, first + step)
            for chance, _, weights in self._cases(ups[rows].T, downs[rows].T, budget):
                found[rows] += chance * self._circuit.means(weights, losses, budget)
        return found if up.ndim > 1 else float(found[0])

    def conditionals(
        self, up: Floats, down: Floats, demand: Floats, budget: Budget
    ) -> tuple[float, Floats, Floats, Floats]:
        """The expected demand cut off; the same given that each component is down, and that it is
        up; and the harm of its failure, which is 0 where it is lost in round-off."""
        guesses, count = self._guesses, len(up)
        # What is always lost would only add to the round-off.
        losses = self._at_rows(demand * guesses.has_route)
        always, at_stake = demand[~guesses.has_route].sum(), demand[guesses.has_route].sum()
        rows = np.flatnonzero(guesses.component >= 0)
        bins = guesses.component[rows] + count * guesses.state[rows]
        absent = np.bincount(guesses.component[rows], minlength=count) == 0

        def given(up: Floats, down: Floats) -> Conditionals:
            weights = guesses.weights(up, down)
            values = self._circuit.forward(weights, weights * losses, budget)
            whole, lost = values[-1]
            z, dz = self._circuit.backward(values, budget)[rows].T / whole
            sums = np.bincount(bins, dz + z * losses[rows], 3 * count).reshape(3, count)
            sums[EITHER, absent] = lost / whole
            harm = sums[DOWN] - sums[UP]
            overall, if_down, if_up = (
                np.stack((loss, at_stake - loss), axis=-1)
                for loss in (lost / whole, sums[DOWN] + sums[EITHER], sums[UP] + sums[EITHER])
            )
            return Conditionals(
                overall, if_down, if_up, np.where(harm > _NOISE * sums[UP], harm, 0)
            )

        overall, if_down, if_up, harm = mixed_conditionals(given, self.model, up, down)
        return overall[FALSE] + always, if_down[:, FALSE] + always, if_up[:, FALSE] + always, harm

    def distribution(self, steps: Ints, limit: int, budget: Budget) -> tuple[Floats, float]:
        """The chances of 0 to `limit` steps cut off, the last with all above it; and the mean
        excess over that."""
        at_rows = self._at_rows(steps)
        seconds, size = forecast(self._circuit, at_rows, limit)
        self._afford(seconds, budget)
        budget.reserve(size / 2)
        masses, excess = np.zeros(limit + 1), 0.0
        for chance, _, weights in self._cases(self.model.up, self.model.down, budget):
            found = distribution(self._circuit, weights, at_rows, limit, budget)
            masses, excess = masses + chance * found[0], excess + chance * found[1]
        return masses, excess

    def _afford(self, seconds: float, budget: Budget) -> None:
        require_patience(len(self._states) * (seconds + _SECONDS_PER_CASE), self._patience, budget)

    def _at_rows(self, by_node: np.ndarray) -> np.ndarray:
        return by_node[self._guesses.node] * self._guesses.cut_off

    def _cases(
        self, up: Floats, down: Floats, budget: Budget
    ) -> Iterator[tuple[float, Ints, Floats]]:
        """Each state of the exclusive groups: its chance, its victims, and the rows' weights."""
        for number, (chance, struck) in enumerate(self._states):
            budget.check()
            if number:
                budget.progress(number / len(self._states))
            yield chance, struck, self._guesses.weights(*struck_down(up, down, struck))
