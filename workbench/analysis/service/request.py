"""Turn the arguments of a distance or flow question into checked arrays, and keep their names."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from workbench.engine.service.question import Kind
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.problem import Floats

#: The name of an attribute, a mapping by link, or one number for every link.
Weight: TypeAlias = str | Mapping[Any, float] | float

_ARGUMENT = {"distance": "weight", "flow": "capacity"}
_ATTRIBUTE = {"distance": "length", "flow": "capacity"}
_REMEDY = {
    "distance": "wb.with_lengths(G) measures links between the positions of their nodes, and "
    "weight=1 counts hops.",
    "flow": "wb.with_capacities(G, missing=...) takes a Topology Zoo file's own speeds and fills "
    "in the rest (--missing-capacity on the command line).",
}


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
    def of(cls, kind: Kind, network: Network, source: Any, target: Any, weight: Weight) -> Subject:
        nodes = network.nodes
        source, target = (nodes.labels[nodes.position(node)] for node in (source, target))
        attribute, about = _ATTRIBUTE[kind], network.attributes
        unit = note = ""
        if isinstance(weight, str) and weight == attribute:
            unit = str(about.get(f"{attribute}_unit") or "")
            note = str(about.get(f"{attribute}_note") or "")
        return cls(kind, network, source, target, unit, note)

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


def link_weights(kind: Kind, network: Network, weight: Weight) -> Floats:
    """One finite number, 0 or more, for each link."""
    argument, links = _ARGUMENT[kind], network.links
    if is_number(weight):
        return np.full(len(links), checked_amount(argument, weight))
    try:
        given = links.lookup(argument, weight)
        for i, value in enumerate(given):
            if value is None:
                raise InputError(f"No {argument} for {links.describe(i)}: it is None.")
    except InputError as error:
        remedy = f" {_REMEDY[kind]}" if isinstance(weight, str) else ""
        raise InputError(f"{error}{remedy}") from None
    weights = [
        value
        if type(value) is float and 0 < value < math.inf
        else checked_amount(f"The {argument} of {links.describe(i)}", value)
        for i, value in enumerate(given)
    ]
    if sum(weights) > 1e300:
        raise InputError(
            f"The {argument} of {links.describe(int(np.argmax(weights)))} is too large."
        )
    return np.array(weights, dtype=np.float64)


def checked_threshold(kind: Kind, threshold: Any) -> float | None:
    """The threshold as a float, or None if it asks for no more than a connection."""
    if threshold is None or (kind == "distance" and is_number(threshold) and threshold == math.inf):
        return None
    return checked_amount("threshold", threshold)


def checked_amount(what: str, value: Any) -> float:
    if (
        isinstance(value, bool)
        or not is_number(value)
        or value != value
        or not 0 <= value < 2**1023
    ):
        shown = value.item() if isinstance(value, np.generic) else value
        raise InputError(f"{what} must be a finite number, 0 or more, not {shown!r}.")
    # A narrow float means the decimal that it prints as.
    return abs(float(str(value) if isinstance(value, np.float32 | np.float16) else value))
