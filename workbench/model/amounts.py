"""Lengths, times and demands: a number of 0 or more for each link or node."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from workbench.model.components import Components
from workbench.model.errors import InputError, as_shown
from workbench.model.probability import is_number
from workbench.model.problem import Floats

#: A number, the name of an attribute, or a mapping by link or by node.
Amount: TypeAlias = float | str | Mapping[Any, float]

HOURS_A_YEAR = 8760.0

_ABSENT = object()
_TOO_LARGE = 2.0**1023


def require_amount(what: str, value: Any, unbounded: bool = False) -> float:
    """Infinity passes only if the amount is `unbounded`, as a capacity or an MTBF is."""
    # A narrow float means the decimal that it prints as.
    number = float(str(value)) if isinstance(value, np.float32 | np.float16) else value
    valid = is_number(number) and not isinstance(number, bool) and number == number
    if not (valid and (0 <= number < _TOO_LARGE or (unbounded and number == math.inf))):
        kind = "number" if unbounded else "finite number"
        raise InputError(f"{what} must be a {kind}, 0 or more, not {as_shown(value)}.")
    return abs(float(number))


def amounts(
    components: Components,
    argument: str,
    given: Any,
    optional: bool = False,
    unbounded: bool = False,
) -> Floats:
    """One checked number for each component. If they are `optional`, NaN stands for none."""
    if is_number(given):
        return np.full(len(components), require_amount(argument, given, unbounded))
    values = components.lookup(argument, given, _ABSENT if optional else None)
    for i, value in enumerate(values):
        if value is _ABSENT:
            values[i] = math.nan
        elif type(value) not in (float, int) or not 0 <= value < _TOO_LARGE:
            values[i] = require_amount(f"{argument} of {components.describe(i)}", value, unbounded)
    return np.array(values, dtype=np.float64)


def carried(components: Components, attribute: str) -> bool:
    """Whether any of them has the attribute."""
    return any(attribute in data for data in components.attributes)
