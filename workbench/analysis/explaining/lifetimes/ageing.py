"""How components wear out: failure rates and scipy.stats lifetimes, as probabilities over time."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.analysis.explaining.lifetimes.survival import ALL_TIMES, Survival, span_of
from workbench.model.components import Components
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

_RATES = 1e-250, 1e250  # these stay well within all times


class Ageing:
    """Links need a rate or a distribution. A node with neither never fails."""

    def __init__(
        self,
        network: Network,
        rate: Any,
        distribution: Any,
        node_rate: Any,
        node_distribution: Any,
        perfect_links: bool = False,
    ) -> None:
        if perfect_links and rate is None and distribution is None:
            rate = 0.0
        laws = _laws(network.links, rate, distribution)
        laws += _laws(network.nodes, node_rate, node_distribution)
        # A group with no law has struck from the start, or never does.
        groups = dict(enumerate(network.groups.stated))
        self._fixed = {
            len(laws) + i: chance
            for i, g in groups.items()
            if g.law is None and (chance := g._chance())
        }
        stated = {network.groups.name(i): g.law for i, g in groups.items() if g.law is not None}
        laws += _laws(network.groups, stated, None)
        self.rates = np.array([law if is_number(law) else 0.0 for law in laws], dtype=np.float64)
        self.mortal = np.array([not is_number(law) or law > 0 for law in laws], dtype=bool)
        # Components that share a distribution share its evaluation too.
        sharing: dict[int, list[int]] = {}
        for component, law in enumerate(laws):
            if not is_number(law):
                sharing.setdefault(id(law), []).append(component)
        self._curves = [
            (Survival(laws[members[0]], network.name(members[0])), members)
            for members in sharing.values()
        ]

    def at(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """Up and down, with a row for each component and a column for each time."""
        with np.errstate(over="ignore", invalid="ignore"):
            hazard = np.where(self.rates[:, None] > 0, self.rates[:, None] * times, 0.0)
        up, down = np.exp(-hazard), -np.expm1(-hazard)
        for curve, members in self._curves:
            budget.check()
            up[members], down[members] = curve.at(times)
        for component, chance in self._fixed.items():
            up[component], down[component] = chance
        return up, down

    def grid(self, budget: Budget) -> Floats:
        """Times in geometric steps, from before anything has happened until everything has."""
        rates = self.rates[self.rates > 0]
        extremes = (rates.min(), rates.max()) if len(rates) else ()
        with np.errstate(over="ignore"):
            spans = [span_of(np.exp(-rate * ALL_TIMES)) for rate in extremes]
        for curve, _ in self._curves:
            budget.check()
            spans.append(span_of(curve.at_all_times()))
        first = min((first for first, _ in spans), default=len(ALL_TIMES) // 2)
        last = max((last for _, last in spans), default=first)
        return ALL_TIMES[max(first - 2, 0) : last + 2]


def _is_rate(value: Any) -> bool:
    return value == 0 or _RATES[0] <= float(value) <= _RATES[1]


def _is_distribution(value: Any) -> bool:
    return hasattr(value, "cdf") and (hasattr(value, "sf") or hasattr(value, "ccdf"))


def _laws(components: Components, rate: Any, distribution: Any) -> list[Any]:
    """For each component, its failure rate or its distribution."""
    prefix, optional = "node_" * (components.kind == "node"), components.kind != "link"
    if rate is not None and distribution is not None:
        raise InputError(
            f"Give {prefix}rate or {prefix}distribution, not both. A mapping or an attribute "
            "may mix rates and distributions."
        )
    argument, given = (
        (f"{prefix}rate", rate) if distribution is None else (f"{prefix}distribution", distribution)
    )
    if given is None:
        if optional or not len(components):
            return [0.0] * len(components)
        raise InputError(
            "Give rate= (failures per unit of time) or distribution= (a scipy.stats lifetime): "
            "one for all links, an attribute's name, or a mapping by link."
        )
    if is_number(given) and distribution is not None:
        raise InputError(
            f"{argument} must be a scipy.stats distribution. For a number, use {prefix}rate."
        )
    if is_number(given) or _is_distribution(given):
        laws = [given] * len(components)
    else:
        laws = components.lookup(argument, given, 0.0 if optional else None)
    for i, law in enumerate(laws):
        if not (_is_rate(law) if is_number(law) else _is_distribution(law)):
            raise InputError(
                f"{argument} of {components.describe(i)} must be a rate (0, or from {_RATES[0]} to "
                f"{_RATES[1]}) or a scipy.stats distribution, not {law!r}."
            )
    return laws
