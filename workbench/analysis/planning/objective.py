"""What a plan or a hazard is judged by: the terminals' connection, or the demand that is lost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from workbench.analysis.explaining.probability_sets import outcome_columns
from workbench.analysis.explaining.structure import Structure, Take
from workbench.analysis.supply.exact import ExactSupply
from workbench.analysis.supply.question import ask
from workbench.engine.exact.dependence import solve_model
from workbench.model.errors import InputError, require_choice
from workbench.model.failures import FailureModel
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats, Ints
from workbench.model.results.result import Result
from workbench.model.results.text import format_probability
from workbench.model.running.budget import Budget

#: Some components, and the probabilities that they are up and down instead.
Change = tuple[Ints, Floats | float, Floats | float]

_VALUES_AT_ONCE = 1 << 20
_WORK_AT_ONCE = 1 << 27
# Many passes repay a longer search for a small plan.
_PASSES_PER_EFFORT = 50
_MOST_EFFORT = 20


@dataclass(frozen=True, eq=False)
class Objective:
    """A loss to keep small: the unreliability or, with a `demand` by node, the mean cut off."""

    network: Network
    model: FailureModel
    demand: Floats | None
    unit: str = ""

    @classmethod
    def of(
        cls,
        network: Network,
        objective: str,
        terminals: Terminals,
        sources: Iterable[Any] | None,
        demand: Any,
        p: Probability,
        q: Probability,
        node_p: Probability,
        node_q: Probability,
    ) -> Objective:
        """From a user's arguments."""
        require_choice("objective", objective, ("reliability", "unserved"))
        if objective == "reliability":
            if sources is not None or demand is not None:
                raise InputError('sources= and demand= go with objective="unserved".')
            return cls(network, network.model(terminals, p, q, node_p, node_q), None)
        if terminals is not None:
            raise InputError(
                'With objective="unserved" every node with a demand counts. Give None for the '
                "terminals, and name the sources in sources=."
            )
        question = ask(network, sources, demand, p, q, node_p, node_q)
        return cls(network, question.model, question.demand, question.unit)

    @property
    def measure(self) -> str:
        """The name of the loss, in tables."""
        return "unreliability" if self.demand is None else "unserved"

    @property
    def title(self) -> str:
        """The same in summaries and pictures."""
        if self.demand is None:
            return "Unreliability"
        return "Expected demand lost" + (f" ({self.unit})" if self.unit else "")

    @property
    def total(self) -> float:
        """The largest loss that there can be."""
        return 1.0 if self.demand is None else float(self.demand.sum())

    @property
    def marked(self) -> list[Any] | None:
        """The terminals or the sources for a map, unless every node is one."""
        ends = self.model.ends
        nodes = ends.nodes if self.demand is None else ends.sources
        labels = self.network.nodes.labels
        return [labels[v] for v in np.unique(nodes)] if len(nodes) < len(labels) else None

    def outcome(self, budget: Budget) -> Floats:
        """The loss and what is kept, at the model's own probabilities."""
        if self.demand is None:
            return np.array(solve_model(self.model, budget)[1::-1])
        return Plan(self, budget).outcomes(lambda _: self.columns(1), 1, budget)[:, 0]

    def outcomes_of(self, changes: Sequence[Change], budget: Budget) -> Floats:
        """The same after each change, as `Plan.outcomes` has them."""
        model = self.model
        fallible, ends = model.fallible.copy(), model.ends.nodes
        for components, up, down in changes:
            budget.check()
            # A failing node enlarges the plan, and changes nothing where all its links are down.
            standing, matters = np.ones((2, len(fallible)), dtype=np.bool_)
            standing[components], matters[model.nodes] = np.greater(up, 0), False
            links = standing[: model.link_count]
            matters[model.link_count + np.r_[model.tails[links], model.heads[links], ends]] = True
            fallible[components] |= np.greater(down, 0) & matters[components]

        def take(part: slice) -> tuple[Floats, Floats]:
            up, down = self.columns(len(changes[part]))
            for column, (components, *chance) in enumerate(changes[part]):
                up[components, column], down[components, column] = chance
            up[~fallible], down[~fallible] = 1.0, 0.0
            return up, down

        plan = Plan(replace(self, model=replace(model, fallible=fallible)), budget, len(changes))
        return plan.outcomes(take, len(changes), budget)

    def columns(self, count: int) -> tuple[Floats, Floats]:
        """Copies of the model's own probabilities, up and down, side by side."""
        return np.tile(self.model.up[:, None], count), np.tile(self.model.down[:, None], count)


class Plan:
    """An objective that is planned once, and then evaluated for about `passes` sets of chances.

    `work` is roughly the number of multiplications in one of them.
    """

    def __init__(self, objective: Objective, budget: Budget, passes: int = 1) -> None:
        self._objective = objective
        self._plan: Structure | ExactSupply
        if objective.demand is None:
            self._plan = Structure.planned(objective.network, objective.model, budget)
        else:
            effort = float(np.clip(passes / _PASSES_PER_EFFORT, 1, _MOST_EFFORT))
            self._plan = ExactSupply(objective.model, budget, effort=effort)
        self.work = self._plan.work

    def outcomes(self, take: Take, count: int, budget: Budget) -> Floats:
        """Two rows, with a column for each set: the loss, and what is kept."""
        if isinstance(self._plan, Structure):
            works, fails = outcome_columns(*self._plan.outcomes(take, count, budget)).values()
            return np.array([fails, works])
        objective, lost = self._objective, np.empty(count)
        assert objective.demand is not None
        step = max(
            1, min(_VALUES_AT_ONCE // len(objective.model.up), _WORK_AT_ONCE // (self.work + 1))
        )
        for start in range(0, count, step):
            budget.progress(start / count)
            up, down = take(part := slice(start, start + step))
            lost[part] = self._plan.unserved(up.T, down.T, objective.demand, budget.part())
        return np.array([lost, np.maximum(objective.total - lost, 0.0)])


@dataclass(frozen=True, eq=False)
class Judged(Result):
    """A result with one loss. The fields of the objective that was not asked for are None."""

    reliability: float | None
    unreliability: float | None
    unserved: float | None
    _objective: Objective
    _derived: ClassVar[tuple[str, ...]] = ("objective",)

    @property
    def objective(self) -> str:
        """Either "reliability" or "unserved"."""
        return "reliability" if self.unserved is None else "unserved"

    @property
    def _loss(self) -> float:
        return self.unreliability or self.unserved or 0.0

    def _rows(self) -> list[tuple[str, object]]:
        if self.reliability is None:
            return [(self._objective.title, f"{self._loss:.6g}")]
        return [
            ("Reliability", format_probability(self.reliability, self._loss, digits=10)),
            ("Unreliability", format_probability(self._loss, self.reliability)),
        ]


def judged(
    objective: Objective, lost: float, kept: float
) -> tuple[float | None, float | None, float | None, Objective]:
    """The fields of `Judged`."""
    if objective.demand is None:
        return float(kept), float(lost), None, objective
    return None, None, float(lost), objective
