"""Turn the arguments of a distance or flow question into checked arrays, and keep their names."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analysis.service.weights import Weight, link_grades
from workbench.engine.service.grades import Grades
from workbench.engine.service.question import Kind, Question
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError
from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.problem import Floats, Ints
from workbench.model.terminals import Ends

_ATTRIBUTE = {"distance": "length", "flow": "capacity"}


@dataclass(frozen=True, eq=False)
class Subject:
    """What is measured, between which nodes, and what the network says about its weights."""

    kind: Kind
    network: Network
    source: Hashable
    target: Hashable
    unit: str
    note: str

    @classmethod
    def of(cls, kind: Kind, network: Network, ends: Ends, weight: Weight) -> Subject:
        terminals = ends.labelled(network.nodes)
        attribute, about = _ATTRIBUTE[kind], network.attributes
        unit = note = ""
        if isinstance(weight, str) and weight == attribute:
            unit = str(about.get(f"{attribute}_unit") or "")
            note = str(about.get(f"{attribute}_note") or "")
        return cls(kind, network, terminals[0], terminals[-1], unit, note)

    @property
    def notes(self) -> str:
        """The note on the weights, and then the one on the network."""
        return f"{self.note} {self.network.attributes.get('note') or ''}".strip()

    @property
    def label(self) -> str:
        """The measure and its unit, for an axis or a column."""
        return f"{self.kind} ({self.unit})" if self.unit else self.kind

    @property
    def title(self) -> str:
        return f"{self.kind.capitalize()} from {self.source} to {self.target}"

    def amount(self, value: float) -> str:
        return f"{value:.10g} {self.unit}".strip()

    def requirement(self, threshold: float | None) -> str:
        if self.kind == "distance":
            return "any route" if threshold is None else f"at most {self.amount(threshold)}"
        return f"at least {self.amount(threshold)}" if threshold else "any flow"


@dataclass(frozen=True, eq=False)
class Request:
    """The user's `model`, and the engine's `question`, in which its components have `numbers`."""

    subject: Subject
    model: FailureModel
    grades: Grades
    question: Question
    numbers: Ints

    @classmethod
    def of(
        cls, kind: Kind, network: Network, model: FailureModel, weight: Weight, threshold: Any
    ) -> Request:
        nodes, counts = np.unique(model.ends.nodes, return_counts=True)
        if kind == "flow" and (len(nodes) == 1 or counts.max() > 1):
            both = network.nodes.labels[nodes[counts.argmax()]]
            raise InputError(f"A flow needs two different nodes, and {both!r} is at both ends.")
        grades = link_grades(kind, network, weight)
        asked = Question.of(kind, model, grades, checked_threshold(kind, threshold))
        return cls(Subject.of(kind, network, model.ends, weight), model, grades, *asked)

    def chances(self, up: Floats, down: Floats) -> tuple[Floats, Floats]:
        """These probabilities of the user's components, as the question has them."""
        ups, downs = self.question.model.up.copy(), self.question.model.down.copy()
        ups[self.numbers], downs[self.numbers] = up, down
        return ups, downs

    def label(self, variable: int) -> Any:
        """A component of the question as networkx knows it; a grade as its link and its value."""
        component, value = self._meaning(variable)
        label = self.subject.network.label(component)
        return label if value is None else (label, value)

    def name(self, variable: int) -> str:
        component, value = self._meaning(variable)
        name, sign = self.subject.network.name(component), "≤≥"[self.subject.kind == "flow"]
        return name if value is None else f"{name} {sign} {value:.10g}"

    def _meaning(self, variable: int) -> tuple[int, float | None]:
        component = int(np.searchsorted(self.numbers, variable, side="right")) - 1
        own = self.numbers[component] == variable
        return component, None if own else float(self.grades.values[variable])


def threshold_question(
    network: Network,
    model: FailureModel,
    max_distance: float | None,
    weight: Weight,
    min_flow: float | None,
    capacity: Weight,
) -> tuple[Subject, Question] | None:
    """What these arguments of `estimate` ask; None if it is only a connection."""
    for argument, given, default, needed, threshold in (
        ("weight", weight, "length", "max_distance", max_distance),
        ("capacity", capacity, "capacity", "min_flow", min_flow),
    ):
        if threshold is None and not (isinstance(given, str) and given == default):
            raise InputError(f"{argument}= has no effect without {needed}=.")
    if max_distance is None and min_flow is None:
        return None
    if max_distance is not None and min_flow is not None:
        raise InputError("Give max_distance or min_flow, not both.")
    argument = "max_distance" if min_flow is None else "min_flow"
    if (count := len(model.problem.terminals)) > 2:
        raise InputError(
            f"{argument} needs two terminals, a source and a target, and there are {count:,}."
        )
    if min_flow is None:
        threshold = checked_threshold("distance", max_distance, argument)
        request = Request.of("distance", network, model, weight, threshold)
    else:
        threshold = checked_threshold("flow", min_flow, argument)
        request = Request.of("flow", network, model, capacity, threshold)
    return request.subject, request.question


def link_weights(kind: Kind, network: Network, weight: Weight) -> Floats:
    """Each link's length or capacity in its best state."""
    grades = link_grades(kind, network, weight)
    return grades.values[np.append(~grades.follows, True)[1:]]


def checked_threshold(kind: Kind, threshold: Any, argument: str = "threshold") -> float | None:
    """The threshold as a float, or None if it asks for no more than a connection."""
    amount = None if threshold is None else require_amount(argument, threshold, unbounded=True)
    return None if kind == "distance" and amount == math.inf else amount
