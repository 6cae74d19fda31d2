"""How hard is an exact answer? The plan says, before any of it is run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import networkx as nx

from workbench.engine.exact.circuits import planner_of
from workbench.engine.exact.dependence import FEW_CASES
from workbench.engine.exact.plans import Branching, Line
from workbench.engine.exact.solving import planners
from workbench.engine.reduction.reductions import reduce_problem
from workbench.model.failures import FailureModel
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import EXACT_ADVICE, Budget, format_bytes

_MOST_SEARCH = 1.5e8  # for each piece; it takes a second or two
_SECONDS_PER_LINK = 5e-6  # to read and reduce it
_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60), ("s", 1))
_SELDOM = 2e-4
_BEYOND_TELLING = 1e15


@dataclass(frozen=True)
class Forecast(Result):
    """What `wb.reliability` would take: `seconds` on two cores, and `memory` in bytes.

    `plan` is that of the hardest piece: "line", "tree", or "reductions" if those leave nothing.
    `width` is the most nodes on its frontier, and `states` counts those of all pieces.
    """

    plan: str
    width: int
    states: float
    seconds: float
    memory: float
    memory_limit: float
    _derived = ("fits",)

    @property
    def fits(self) -> bool:
        """Whether the forecast memory is within the limit."""
        return self.memory <= self.memory_limit

    def __str__(self) -> str:
        verdict = "" if self.fits else ", which is out of reach unless links seldom fail"
        return f"{self._shape}: {self._time} and {self._memory}{verdict}"

    @property
    def _shape(self) -> str:
        return f"a {self.plan} of width {self.width}" if self.width else "reductions alone"

    @property
    def _time(self) -> str:
        for unit, length in _UNITS:
            if self.seconds >= 2 * length:
                count = self.seconds / length
                return (
                    f"about {_roughly(count):,.0f} {unit}" if count < 1000 else f"over 1,000 {unit}"
                )
        return f"about {self.seconds:.1g} s" if self.seconds >= 0.1 else "under 0.1 s"

    @property
    def _memory(self) -> str:
        if self.memory > _BEYOND_TELLING:
            return "over 1,000 TB"
        return format_bytes(_roughly(self.memory)) if self.memory >= 1e6 else "under 1 MB"

    def _repr_html_(self) -> str:
        memory = f"{self._memory}, with a limit of {format_bytes(self.memory_limit)}"
        rows = [("Plan", self._shape), ("Time", self._time), ("Memory", memory)]
        return html_summary("Forecast for an exact answer", rows, "" if self.fits else EXACT_ADVICE)


def forecast(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: NodeFailures = False,
    *,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Forecast:
    """Plan an exact answer without running it, and say what it would take.

    The cost depends on what can fail and not on how likely that is, so the arguments are those of
    `wb.diagram`. Expect the figures to be right within a factor of five, or too high for a directed
    network or with risk groups. They leave out compiling. The search for a plan stops after a few
    seconds, where `wb.reliability` goes on if that is worthwhile, and so may do better. Where only
    links fail, and seldom, it may do far better, by leaving out what cannot change a digit.

    >>> import networkx as nx, workbench as wb
    >>> rings = nx.cartesian_product(nx.balanced_tree(2, 5), nx.cycle_graph(4))
    >>> f = wb.forecast(rings)
    >>> f.plan, f.fits
    ('tree', True)
    >>> wb.forecast(nx.grid_2d_graph(30, 30)).fits
    False
    """
    with Budget(time_budget, memory_limit, task="The forecast") as budget:
        model = Network(G, risk_groups).shape(terminals, node_failures)
        plans, runs = _plans(model, budget)
        seconds = runs * (sum(p.seconds for p in plans) + _SECONDS_PER_LINK * model.link_count)
        if not plans:
            return Forecast("reductions", 0, 0.0, seconds, 0.0, budget.memory_limit)
        kind = "tree" if isinstance(plans[0], Branching) else "line"
        states, memory = runs * sum(p.states for p in plans), max(p.bytes for p in plans)
        return Forecast(kind, plans[0].width, states, seconds, memory, budget.memory_limit)


def _plans(model: FailureModel, budget: Budget) -> tuple[list[Line | Branching], int]:
    """The plans of one run, hardest first, and how many runs the risk groups take."""
    independent = model.without_exclusive_groups()
    if independent.case_count <= FEW_CASES:
        # At even odds, the reliability of a large network rounds to 0, and so needs no plan.
        down = independent.problem.down * _SELDOM
        pieces = reduce_problem(replace(independent.problem, up=1 - down, down=down), budget).pieces
        return [chosen for _, chosen in planners(pieces, budget, _MOST_SEARCH)], model.case_count
    planner = planner_of(model, budget)
    plans = [planner.best(budget, most_work=_MOST_SEARCH)] if planner else []
    return plans, model.case_count // independent.case_count


def _roughly(value: float) -> float:
    return float(f"{value:.2g}")
