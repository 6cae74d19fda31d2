"""Probabilities that are themselves uncertain, as laws of scipy.stats."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from workbench.model.components import Components
from workbench.model.errors import InputError, as_shown, did_you_mean, require_count
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.problem import Floats

_ABSENT: Any = object()


class Input(NamedTuple):
    """One draw from `law` is the `argument`, such as "q" or "node_p", of all these components."""

    name: str
    argument: str
    law: Any
    components: list[int]

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        if hasattr(self.law, "rvs"):
            return np.asarray(self.law.rvs(size=count, random_state=random), dtype=np.float64)
        return np.asarray(self.law.sample(count, rng=random), dtype=np.float64)


def beta_from_counts(trials: int, failures: int, *, prior: tuple[float, float] = (1, 1)) -> Any:
    """What is known of q after so many `failures` in so many `trials`: a Beta law of scipy.stats.

    It is Beta(a + failures, b + trials - failures) for the `prior` (a, b). The default is uniform,
    and (0.5, 0.5) is that of Jeffreys.

    >>> import workbench as wb
    >>> wb.beta_from_counts(trials=198, failures=1).args
    (2, 198)
    """
    from scipy import stats

    trials, failures = require_count("trials", trials, 0), require_count("failures", failures, 0)
    if failures > trials:
        raise InputError(f"There cannot be {failures:,} failures in {trials:,} trials.")
    is_pair = isinstance(prior, tuple | list) and len(prior) == 2
    if not (is_pair and all(is_number(x) and 0 < x < math.inf for x in prior)):
        raise InputError(f"prior must be two numbers above 0, such as (0.5, 0.5), not {prior!r}.")
    return stats.beta(prior[0] + failures, prior[1] + trials - failures)


def separated(
    components: Components,
    first: int,
    argument: str,
    given: Any,
    types: list[Any] | None,
    shared: bool,
) -> tuple[Any, list[Input]]:
    """An argument with even odds in the place of its laws, and the inputs that they make.

    `first` is the number of the first of these components among all.
    """
    if given is None or is_number(given):
        return given, []
    kind, by_type = components.kind, types is not None and hasattr(given, "items")
    if by_type:
        values = _by_type(components, argument, dict(given.items()), types or [])
    elif _is_law(given):
        values = [given] * len(components)
    else:
        values = components.lookup(argument, given, _ABSENT if kind == "node" else None)
    inputs: dict[Any, Input] = {}
    key: Any
    fixed = {}
    for i, (label, value) in enumerate(zip(components.labels, values, strict=True)):
        if value is not _ABSENT:
            fixed[label] = 0.5 if _is_law(value) else value
        if not _is_law(value):
            continue
        if shared and types is not None and types[i] is not None:
            key, name = (types[i],), f"{kind}s of type {types[i]}"
        elif shared and types is None and _is_law(given):
            key, name = (None,), f"all {kind}s"
        else:
            key, name = i, f"{'node ' * (kind == 'node')}{components.name(i)}"
        if key not in inputs:
            inputs[key] = _checked(Input(name, argument, value, []))
        elif inputs[key].law is not value:
            raise InputError(f"The {name} share one draw, but {argument} gives them several laws.")
        inputs[key].components.append(first + i)
    return fixed if inputs or by_type else given, list(inputs.values())


def group_inputs(network: Network, given: Any) -> list[Input]:
    """From a mapping of risk groups' names to the laws of their q."""
    if given is None:
        return []
    if not isinstance(given, Mapping) or not all(map(_is_law, given.values())):
        raise InputError("group_q must map the names of risk groups to laws of scipy.stats.")
    groups, inputs = network.groups, []
    for name, law in given.items():
        [group] = groups.find(name)
        if any(group in rivals.groups for rivals in groups.exclusive):
            raise InputError(
                f"The {groups.describe(group)} is in a OneOf, whose draws could add up to over 1."
            )
        component = len(network.links) + len(network.nodes) + group
        inputs.append(_checked(Input(groups.name(group), "group_q", law, [component])))
    return inputs


def _by_type(
    components: Components, argument: str, given: dict[Any, Any], types: list[Any]
) -> list[Any]:
    known = dict.fromkeys(types)
    for name in (name for name in given if name not in known):
        raise InputError(
            f"{argument} names the type {as_shown(name)}, which no {components.kind} has."
            f"{did_you_mean(name, known)}"
        )
    for i, own in enumerate(types):
        if own not in given and (own is not None or components.kind == "link"):
            lack = "has no type" if own is None else f"is of the type {as_shown(own)}"
            raise InputError(f"No {argument} for {components.describe(i)}, which {lack}.")
    return [given.get(own, _ABSENT) for own in types]


def _is_law(value: Any) -> bool:
    draws = hasattr(value, "rvs") or hasattr(value, "sample")
    return draws and hasattr(value, "support") and not hasattr(value, "items")


def _checked(one: Input) -> Input:
    what = f"The law of {one.argument} for {one.name}"
    try:
        least, most = map(float, one.law.support())
    except TypeError:
        raise InputError(
            f"{what} needs one value for each parameter, as in beta(2, 198)."
        ) from None
    if math.isnan(least) or math.isnan(most):
        raise InputError(f"{what} has parameters that are not valid.")
    if least < 0 or most > 1:
        raise InputError(
            f"{what} runs from {least:g} to {most:g}, and so leaves [0, 1]. Use one that does not, "
            "such as beta or loguniform, or cut it short with scipy.stats.truncate."
        )
    return one
