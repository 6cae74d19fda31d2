"""Turn what a user gives as lengths or capacities into checked arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from workbench.engine.service.grades import Grades
from workbench.engine.service.question import Kind
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number, require_probability

#: The name of an attribute, a mapping by link, or one value for every link. A value is a number,
#: or a mapping from numbers to their probabilities.
Weight: TypeAlias = str | Mapping[Any, Any] | float

_ARGUMENT = {"distance": "weight", "flow": "capacity"}
_REMEDY = {
    "distance": "wb.with_lengths(G) measures links between the positions of their nodes, and "
    "weight=1 counts hops.",
    "flow": "wb.with_capacities(G, missing=...) takes a Topology Zoo file's own speeds and fills "
    "in the rest (--missing-capacity on the command line).",
}
_SUM_TOLERANCE = 1e-9

_Grade: TypeAlias = tuple[float, bool, float, float]


def link_grades(kind: Kind, network: Network, weight: Weight) -> Grades:
    """Each link's values, which are 0 or more. Only a capacity may be infinite."""
    argument, links = _ARGUMENT[kind], network.links
    if is_number(weight) or _is_distribution(weight):
        by_link = [_grades(kind, argument, weight)] * len(links)
    else:
        by_link = [
            [(value, False, 1.0, 0.0)]
            if type(value) is float and 0 < value < math.inf
            else _grades(kind, f"The {argument} of {links.describe(i)}", value)
            for i, value in enumerate(_looked_up(kind, network, weight))
        ]
    table = np.array([grade for own in by_link for grade in own], dtype=np.float64).reshape(-1, 4)
    values, follows, up, down = table.T.copy()
    finite = np.where(values < math.inf, values, 0.0)
    if sum(finite.tolist()) > 1e300:
        link = int((follows == 0).cumsum()[finite.argmax()]) - 1
        raise InputError(f"The {argument} of {links.describe(link)} is too large.")
    return Grades(values, follows > 0, up, down)


def _looked_up(kind: Kind, network: Network, weight: Weight) -> list[Any]:
    argument, links = _ARGUMENT[kind], network.links
    try:
        given = links.lookup(argument, weight)
        for i, value in enumerate(given):
            if value is None:
                raise InputError(f"No {argument} for {links.describe(i)}: it is None.")
    except InputError as error:
        remedy = f" {_REMEDY[kind]}" if isinstance(weight, str) else ""
        raise InputError(f"{error}{remedy}") from None
    return given


def _is_distribution(weight: Any) -> bool:
    """No link is named by a number. A Series with a table's row numbers is a mistake, though."""
    return isinstance(weight, Mapping) and bool(weight) and all(map(is_number, weight))


def _grades(kind: Kind, what: str, given: Any) -> list[_Grade]:
    if not hasattr(given, "items"):
        return [(require_amount(what, given, unbounded=kind == "flow"), False, 1.0, 0.0)]
    masses: dict[float, float] = {}
    for value, chance in given.items():
        if isinstance(value, str):  # as JSON keeps the keys
            with suppress(ValueError):
                value = float(value)
        value = require_amount(f"{what}: each value", value, unbounded=kind == "flow")
        if mass := require_probability(f"{what}: the probability of {value:g}", chance):
            masses[value] = masses.get(value, 0.0) + mass
    if abs((total := math.fsum(masses.values())) - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"{what} is a distribution whose probabilities add up to {total:.12g}, and not to 1."
        )
    values = sorted(masses, reverse=kind == "distance")
    chances = [masses[value] for value in values]
    reaches = [math.fsum(chances[i:]) for i in range(len(values))]
    return [(values[0], False, 1.0, 0.0)] + [
        (value, True, reaches[i + 1] / reaches[i], chances[i] / reaches[i])
        for i, value in enumerate(values[1:])
    ]
