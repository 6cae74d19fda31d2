"""The probability of a growing union of paths or cuts, by a diagram or by disjoint products.

`odds` are those of a system with just these paths, or just these cuts.
"""

from __future__ import annotations

import math

from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.manager import Diagrams, Evaluator
from workbench.papers.toolkit.disjoint_products import contribution
from workbench.papers.toolkit.precise_probability import FAILS, WORKS, ExactMeasure, Odds, members


class DiagramUnion:
    def __init__(self, bdd: Diagrams, odds: list[Odds], failing: bool) -> None:
        self._bdd = bdd
        self._evaluator = Evaluator(bdd, odds)
        self._conditional = Evaluator(bdd, odds)
        self._odds = odds
        self._failing = failing
        self._function = bdd.false
        self.sets: list[int] = []

    @property
    def odds(self) -> Odds:
        occurs = self._evaluator.odds(self._function)
        return occurs.opposite() if self._failing else occurs

    @property
    def products(self) -> float:
        return self._evaluator.disjoint_products(self._function)

    @property
    def size(self) -> int:
        return self._function.dag_size

    def add(self, mask: int, threshold: float = 0.0) -> bool:
        """Take the set in, unless it would add no more probability than a positive threshold."""
        states = dict.fromkeys(members(mask), not self._failing)
        if threshold > 0 and self._gain(states) <= threshold:
            return False
        self._function = self._bdd.either(self._function, self._bdd.assignment(states))
        self.sets.append(mask)
        return True

    def _gain(self, states: dict[int, bool]) -> float:
        """P(the set) P(no earlier set | the set). The condition leaves a small diagram."""
        missed = self._conditional.odds(self._bdd.cofactor(self._function, states)).down
        return missed * math.prod(self._odds[component][self._failing] for component in states)


class ProductUnion:
    def __init__(self, odds: list[Odds], failing: bool, budget: Budget) -> None:
        self._measure = ExactMeasure(odds, failing)
        self._budget = budget
        self._weight = 0
        self.odds = WORKS if failing else FAILS
        self.products = 0
        self.sets: list[int] = []

    @property
    def size(self) -> int:
        return self.products

    def add(self, mask: int, threshold: float = 0.0) -> bool:
        """As `DiagramUnion.add`, by one round of KDH88."""
        gain = products = 0
        for product in contribution(mask, self.sets, "kdh88", self._budget):
            gain += self._measure.of(*product)
            products += 1
        if threshold > 0 and gain / self._measure.whole <= threshold:
            return False
        self._weight += gain
        self.odds = self._measure.system(self._weight)
        self.products += products
        self.sets.append(mask)
        return True
