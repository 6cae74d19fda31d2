"""Guaranteed bounds on meeting a threshold, where the exact distribution is out of reach."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from workbench.analysis.bounds.connection_bounds import StopRules
from workbench.analysis.bounds.result import Bounds
from workbench.analysis.bounds.rounding import Rounding
from workbench.analysis.service.request import Request, Subject
from workbench.analysis.service.weights import Weight
from workbench.engine.service.decomposition import Decomposition
from workbench.engine.service.question import Question
from workbench.engine.service.tightening import tighten
from workbench.model.network import Network
from workbench.model.probability import Probability
from workbench.model.results.step import Interval
from workbench.model.results.text import html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROW_NAMES = {"Reliability": "Met", "Unreliability": "Unmet"}


@dataclass(frozen=True, kw_only=True)
class ServiceBounds(Bounds):
    """Intervals that are certain to hold `met` and `unmet`.

    The rest is as in `Bounds`, whose reliability is here the probability of meeting the threshold.
    """

    threshold: float | None
    _subject: Subject = field(repr=False, compare=False)

    _derived = (*Bounds._derived, "met", "unmet", "unit", "note")  # type: ignore[assignment]

    @property
    def met(self) -> Interval:
        return self.reliability

    @property
    def unmet(self) -> Interval:
        return self.unreliability

    @property
    def unit(self) -> str:
        return self._subject.unit

    @property
    def note(self) -> str:
        """What the network says about its weights, such as that they are illustrative."""
        return self._subject.note

    def plot(self, ax: Axes | None = None, *, show: str = "bounds") -> Axes:
        """The "bounds" on `unmet`, or their relative "gap", against time on a log scale."""
        from workbench.plots.service import annotate

        ax, subject = super().plot(ax, show=show), self._subject
        if show == "bounds":
            ax.set_ylabel("Probability that it is not met")
        return annotate(ax, f"{subject.title}: {subject.requirement(self.threshold)}", self.note)

    def __str__(self) -> str:
        rows = "\n".join(f"{name:<14}{value}" for name, value in self.summary().items())
        return f"{self._subject.title}\n{rows}\n\n{self._subject.notes}".strip()

    def _repr_html_(self) -> str:
        note = f"Guaranteed bounds, with digits rounded outwards. {self._subject.notes}"
        return html_summary(self._subject.title, self.summary().items(), note)

    def summary(self) -> dict[str, str]:
        """The lines that a notebook shows, as text by label."""
        rows = {_ROW_NAMES.get(name, name): text for name, text in super().summary().items()}
        return {"Requirement": self._subject.requirement(self.threshold), **rows}


def distance_bounds(
    G: nx.Graph,
    source: Hashable,
    target: Hashable,
    weight: Weight = "length",
    p: Probability = None,
    *,
    threshold: float | None = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    risk_groups: RiskGroups = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    precision: float | None = None,
    required: float | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    callback: Callable[[ServiceBounds], object] | None = None,
) -> ServiceBounds:
    """Guaranteed bounds on the probability of a working route no longer than `threshold`.

    The question is as in `distance_distribution`, and the rules for stopping as in `bounds`: with
    none, the call takes 10 s at most. An interrupt returns the bounds so far.

    >>> import workbench as wb
    >>> G, ends = wb.grid_network(30), [(10, 10), (14, 14)]
    >>> b = wb.distance_bounds(G, *ends, 1, p=0.99, threshold=30, required=0.9999)
    >>> b.stop_reason, b.met.lower >= 0.9999
    ('required_met', True)
    """
    rules = StopRules(gap, relative_gap, required, time_budget, callback, precision)
    with rules.budget(memory_limit) as budget:
        network = Network(G, risk_groups)
        model = network.model([source, target], p, q, node_p, node_q)
        return _bounds(Request.of("distance", network, model, weight, threshold), rules, budget)


def flow_bounds(
    G: nx.Graph,
    source: Hashable,
    target: Hashable,
    capacity: Weight = "capacity",
    p: Probability = None,
    *,
    threshold: float | None = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    risk_groups: RiskGroups = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    precision: float | None = None,
    required: float | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    callback: Callable[[ServiceBounds], object] | None = None,
) -> ServiceBounds:
    """Guaranteed bounds on the probability of a maximum flow of at least `threshold`.

    The question is as in `flow_distribution`, and the other arguments as in `distance_bounds`.

    >>> import workbench as wb
    >>> b = wb.flow_bounds(wb.load("bridge"), 1, 4, p=0.9, threshold=4)
    >>> b.stop_reason, round(b.unmet.lower, 9), round(b.unmet.upper, 9)
    ('exact', 0.27829, 0.27829)
    """
    rules = StopRules(gap, relative_gap, required, time_budget, callback, precision)
    with rules.budget(memory_limit) as budget:
        network = Network(G, risk_groups)
        model = network.model([source, target], p, q, node_p, node_q)
        return _bounds(Request.of("flow", network, model, capacity, threshold), rules, budget)


def _bounds(request: Request, rules: StopRules, budget: Budget) -> ServiceBounds:
    subject, question, anything = request.subject, request.question, Interval(0.0, 1.0)
    start = ServiceBounds(
        anything, anything, "running", "auto", budget.elapsed,
        threshold=question.threshold, _subject=subject,
    )  # fmt: skip
    question = question.only(question.useful_links(Budget()))  # running out of time is no error
    search = Decomposition(question)
    steps = tighten(question, search, budget, rules.are_absent)
    return rules.follow(start, steps, _Rounding(question, search), budget)


class _Rounding(Rounding):
    def __init__(self, question: Question, search: Decomposition) -> None:
        super().__init__(question.model)
        self._search, self._spared = search, np.ones(len(question.model.members), dtype=np.bool_)

    def _works_with(self, up: np.ndarray) -> bool:
        return self._search.is_met_by(np.append(up, self._spared))
