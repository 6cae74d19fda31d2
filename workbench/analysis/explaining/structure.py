"""A network's diagram together with its names: what every explanation starts from."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from workbench.analysis.common.variable_order import Order, resolve_order
from workbench.analysis.explaining.exclusive import mixed_conditionals, mixed_leaves
from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram
from workbench.engine.diagrams.conditioning import Conditionals, conditionals
from workbench.engine.diagrams.vector_passes import Evaluator
from workbench.engine.exact.circuits import Circuit
from workbench.engine.exact.dependence import (
    VALUES_AT_ONCE,
    evaluator_of,
    model_diagram,
    model_form,
    work_of,
)
from workbench.engine.exact.minimal_families import minimal_sets_of
from workbench.engine.reduction.reductions import settled
from workbench.model.errors import InputError
from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.probability import Chance, Probability
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.running.budget import Budget

#: Up and down for some scenarios: a row for each component, and a column for each scenario.
Take = Callable[[slice], tuple[Floats, Floats]]

_WORK_AT_ONCE = 1 << 28


@dataclass(frozen=True, eq=False)
class Structure:
    """`model` says what can fail. Of its probabilities, only those of exclusive groups count.

    Those groups are no levels of the diagram, which is evaluated for each of their states.
    """

    network: Network
    model: FailureModel
    form: DecisionDiagram | Circuit
    _evaluators: list[Evaluator | Circuit] = field(default_factory=list, repr=False)

    @classmethod
    def build(
        cls, network: Network, model: FailureModel, budget: Budget, order: Order = None
    ) -> Structure:
        chosen = engine_order(network, model, order, budget)
        return cls(network, model, model_diagram(model.without_exclusive_groups(), budget, chosen))

    @classmethod
    def planned(
        cls, network: Network, model: FailureModel, budget: Budget, fixed: bool = False
    ) -> Structure:
        """For probabilities and importance alone: a diagram or a tree of joins, as is cheaper.

        `fixed` promises that only the model's own probabilities will be used, which saves work.
        """
        return cls(network, model, model_form(model, budget, fixed))

    @property
    def diagram(self) -> DecisionDiagram:
        assert isinstance(self.form, DecisionDiagram), "a planned structure may have no diagram"
        return self.form

    @property
    def method(self) -> str:
        return "tree" if isinstance(self.form, Circuit) else "diagram"

    @property
    def work(self) -> int:
        return work_of(self.form)

    @property
    def terminals(self) -> tuple[Hashable, ...]:
        return self.model.ends.labelled(self.network.nodes)

    @cached_property
    def components(self) -> Ints:
        """Those that tables list: the fallible ones, and every node if any is."""
        model = self.model
        some_nodes = model.node_failures is True
        return np.flatnonzero((model.with_failing_nodes() if some_nodes else model).fallible)

    def probabilities(
        self, p: Probability, q: Probability, node_p: Probability, node_q: Probability
    ) -> tuple[Floats, Floats]:
        up, down = self.network.probabilities(*link_arguments(self.model, p, q), node_p, node_q)
        self.require_covered(down > 0)
        return up, down

    def require_covered(self, can_fail: Flags, remedy: str = "") -> None:
        require_covered(self.network, self.model, can_fail, "diagram", remedy)

    def chance(self, up: Floats, down: Floats, budget: Budget) -> Chance:
        """The reliability and the unreliability."""
        if self.model.exclusive or isinstance(self.form, Circuit):
            works, fails = self.outcomes(lambda _: (up[:, None], down[:, None]), 1, budget)
            return settled(float(works[0]), float(fails[0]))
        mass = self.diagram.reach(up, down, budget)
        return settled(float(mass[TRUE]), float(mass[FALSE]))

    def outcomes(self, take: Take, count: int, budget: Budget) -> tuple[Floats, Floats]:
        """The same in `count` scenarios, which are taken a portion at a time."""
        if not self._evaluators:
            self._evaluators.append(evaluator_of(self.form, budget))
        by_work = max(64, _WORK_AT_ONCE // self.work)
        step = max(1, min(VALUES_AT_ONCE // len(self.model.up), by_work))
        leaves = np.empty((2, count))
        for start in range(0, count, step):
            budget.check()
            budget.progress(start / count)
            chosen = slice(start, start + step)
            leaves[:, chosen] = mixed_leaves(
                lambda up, down: self._evaluators[0].leaves(up, down, budget),
                self.model, *take(chosen), step,
            )  # fmt: skip
        return leaves[TRUE], leaves[FALSE]

    def minimal_sets(self, kind: str, budget: Budget) -> DecisionDiagram:
        """The minimal "paths" or "cuts", among which exclusive groups are members too."""
        function = self.form
        if self.model.exclusive or isinstance(function, Circuit):
            function = model_diagram(self.model, budget)
        return minimal_sets_of(function, self.model, kind, budget)

    def conditionals(self, up: Floats, down: Floats, budget: Budget) -> Conditionals:
        """The outcome given each component's own state."""
        form = self.form
        method = form.conditionals if isinstance(form, Circuit) else partial(conditionals, form)
        return mixed_conditionals(lambda up, down: method(up, down, budget), self.model, up, down)


def link_arguments(
    model: FailureModel, p: Probability, q: Probability
) -> tuple[Probability, Probability]:
    """p and q, which the perfect links of a block diagram do not need."""
    return (1.0, None) if model.node_failures == "only" and p is None and q is None else (p, q)


def require_covered(
    network: Network, model: FailureModel, can_fail: Flags, result: str, remedy: str = ""
) -> None:
    """Refuse failures of components that a `result` takes as perfect."""
    for component in np.flatnonzero(can_fail & ~model.fallible)[:1].tolist():
        kind = network.kind(component)
        remedy = remedy or ("node_p=1" if kind == "node" else "p=1")
        raise InputError(
            f"This {result} has perfect {kind}s, but {network.describe(component)} can fail. "
            f"Build it with node_failures=True, or evaluate it with {remedy}."
        )


def engine_order(
    network: Network, model: FailureModel, order: Order, budget: Budget
) -> Ints | None:
    """The user's order as the engine takes it."""
    if order is None:
        return None
    return np.array(resolve_order(network, model.shape, order, budget), dtype=np.int64)


def level_names(network: Network, diagram: DecisionDiagram) -> list[str]:
    """What each level tests, for a picture in which links and nodes stand side by side."""
    tested = diagram.variables.tolist()
    return [f"{'node ' * (network.kind(c) == 'node')}{network.name(c)}" for c in tested]


def has_probabilities(network: Network, *arguments: Probability) -> bool:
    """Is any of these arguments given, or does any link carry a probability?"""
    given = any(argument is not None for argument in arguments)
    return given or any("p" in data or "q" in data for data in network.links.attributes)


def members_in_words(node_failures: bool | str, groups: bool) -> str:
    """What can fail, such as "links and nodes"."""
    kinds = ["links"] * (node_failures != "only") + ["nodes"] * bool(node_failures)
    *others, last = kinds + ["risk groups"] * groups
    return f"{', '.join(others)} and {last}" if others else last
