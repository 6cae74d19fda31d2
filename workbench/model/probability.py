"""Turn what a user gives as `p` or `q` into validated arrays of both."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from workbench.model.components import Components
from workbench.model.errors import InputError, as_shown, warn
from workbench.model.problem import Flags, Floats

#: A number, the name of an attribute, or a mapping by link or by node.
Probability: TypeAlias = float | str | Mapping[Any, float] | None

#: The probabilities of being up and down.
Chance: TypeAlias = tuple[float, float]

#: How far apart p + q and 1 can be through round-off alone.
ROUND_OFF = 4e-16
# The same, after both were saved with twelve digits or so.
_ROUND_OFF_IN_FILES = 1e-12

_OF_FAILURE = frozenset(("p", "q", "mtbf"))


def is_number(value: object) -> bool:
    return type(value) is float or isinstance(value, numbers.Real | Decimal)


def is_probability(value: Any) -> bool:
    if isinstance(value, Decimal) and value.is_nan():
        return False
    return is_number(value) and bool(0 <= value <= 1)


def require_probability(what: str, value: Any) -> float:
    """Return `value` as a float, refusing anything but a number from 0 to 1."""
    if not is_probability(value):
        raise InputError(f"{what} must be a number from 0 to 1, not {as_shown(value)}.")
    return float(value)


def with_complement(what: str, value: Any) -> tuple[float, float]:
    """The one door for a probability: itself, and 1 less it with all the digits of an exact one."""
    value = _unwrapped(value)
    return require_probability(what, value), _complement(value)


def chance_of(p: Any, q: Any, whose: str = "") -> Chance:
    """Up and down, from whichever of two numbers is given."""
    return with_complement(f"p{whose}", p) if q is None else with_complement(f"q{whose}", q)[::-1]


def stored_fates(components: Components) -> tuple[Flags, Flags]:
    """For each, whether its own "p" or "q" says that it can fail, and whether that it cannot."""
    fails, stated = np.zeros((2, len(components)), dtype=np.bool_)
    for i, data in enumerate(components.attributes):
        for name, perfect in (("p", 1), ("q", 0)):
            if name in data and is_probability(data[name]):
                stated[i], fails[i] = True, fails[i] or data[name] != perfect
    return fails, stated & ~fails


def resolve(
    components: Components, p: Probability, q: Probability, advice: str = ""
) -> tuple[Floats, Floats]:
    """The probabilities of being up and down. Nodes are perfect unless something says otherwise.

    `advice` ends the error for a link that has no probability.
    """
    prefix = "node_" if components.kind == "node" else ""
    if p is not None and q is not None:
        raise InputError(f"Give {prefix}p or {prefix}q, not both.")
    if q is not None:
        down, up = _given(components, f"{prefix}q", q, perfect=0.0)
        return up, down
    if p is None:
        if prefix and not any(map(_OF_FAILURE.intersection, components.attributes)):
            return np.ones(len(components)), np.zeros(len(components))
        return _stored(components, advice)
    up, down = _given(components, f"{prefix}p", p, perfect=1.0)
    if isinstance(p, str) and p == "p":
        _restore_digits(components, down)
    return up, down


def _given(
    components: Components, argument: str, given: Any, perfect: float
) -> tuple[Floats, Floats]:
    """The probabilities, and their complements."""
    given = _unwrapped(given)
    if is_number(given):
        value, rest = with_complement(argument, given)
        return np.full(len(components), value), np.full(len(components), rest)
    default = perfect if components.kind == "node" else None
    values = components.lookup(argument, given, default)
    for i, value in enumerate(values):
        if not is_probability(value):
            values[i] = _unwrapped(value)
            require_probability(f"{argument} of {components.describe(i)}", values[i])
    return np.array(values, dtype=np.float64), np.array(list(map(_complement, values)))


def _unwrapped(value: Any) -> Any:
    """The Python value in a numpy boolean, or in an array without axes."""
    return value.item() if isinstance(value, np.bool_ | np.ndarray) and not value.ndim else value


def _complement(value: Any) -> float:
    """1 - value. An exact number near 1 has digits that would not survive as a float."""
    exact = type(value) is not float and isinstance(value, Fraction | Decimal)
    return float(1 - value) if exact else 1.0 - float(value)


def _stored(components: Components, advice: str) -> tuple[Floats, Floats]:
    up, down = np.ones(len(components)), np.zeros(len(components))
    only_timed = []
    for i, data in enumerate(components.attributes):
        name = "p" if "p" in data else "q"
        if name not in data:
            if components.kind == "link":
                raise InputError(
                    f"No probability for {components.describe(i)}: it has no attribute 'p'. "
                    f"Give p= (a number, an attribute's name or a mapping), or q=."
                    + _candidates(components)
                    + advice
                )
            if "mtbf" in data and "mttr" in data:
                only_timed.append(i)
            continue
        value = data[name]
        if not is_probability(value):
            value = _unwrapped(value)
            require_probability(f"Attribute {name!r} of {components.describe(i)}", value)
        pair = float(value), _complement(value)
        up[i], down[i] = pair if name == "p" else pair[::-1]
    if only_timed:
        warn(
            f"The {components.describe(only_timed[0])} has an mtbf and an mttr but no p, and is "
            "taken as perfect. wb.with_p_from_mtbf(G) gives it one, and node_p=1 confirms this."
        )
    if stale := _restore_digits(components, down):
        data, prefix = components.attributes[stale[0]], "node_" * (components.kind == "node")
        warn(
            f"The {components.describe(stale[0])} has p = {data['p']} and q = {data['q']}, which "
            f"do not add up to 1, and p was used. Give {prefix}p='p' or {prefix}q='q' to choose."
        )
    return up, down


def _candidates(links: Components) -> str:
    """A sentence that names an attribute which is a probability on every link, or nothing."""
    for name in links.attributes[0]:
        if name != "q" and all(is_probability(data.get(name)) for data in links.attributes):
            return f" Did you mean the attribute {name!r}?"
    return ""


def _restore_digits(components: Components, down: Floats) -> list[int]:
    """Take from each stored q the digits that p lost. Returns where the two disagree."""
    stale = []
    for i, data in enumerate(components.attributes):
        if "q" in data and "p" in data and is_probability(data["q"]):
            difference = abs(float(data["q"]) - down[i])
            if difference <= ROUND_OFF:
                down[i] = float(data["q"])
            elif difference > _ROUND_OFF_IN_FILES:
                stale.append(i)
    return stale
