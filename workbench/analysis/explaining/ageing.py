"""How components wear out: failure rates and scipy.stats lifetimes, as probabilities over time."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.model.budget import Budget
from workbench.model.components import Components
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.problem import Floats

_ALL_TIMES: Floats = np.ldexp(1.0, 2 * np.arange(-490, 491))
_RATES = 1e-250, 1e250  # these stay well within all times
_UNNOTICED = 1e-13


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
        self._groups: dict[int, tuple[Any, str, list[int]]] = {}
        for component, law in enumerate(laws):
            if not is_number(law):
                group = self._groups.setdefault(id(law), (law, network.name(component), []))
                group[2].append(component)

    def at(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """Up and down, with a row for each component and a column for each time."""
        with np.errstate(over="ignore", invalid="ignore"):
            hazard = np.where(self.rates[:, None] > 0, self.rates[:, None] * times, 0.0)
        up, down = np.exp(-hazard), -np.expm1(-hazard)
        for law, name, members in self._groups.values():
            budget.check()
            up[members], down[members] = _survival(law, name, times)
        for component, chance in self._fixed.items():
            up[component], down[component] = chance
        return up, down

    def grid(self, budget: Budget) -> Floats:
        """Times in geometric steps, from before anything has happened until everything has."""
        rates = self.rates[self.rates > 0]
        extremes = (rates.min(), rates.max()) if len(rates) else ()
        with np.errstate(over="ignore"):
            spans = [_span(np.exp(-rate * _ALL_TIMES)) for rate in extremes]
        for law, name, _ in self._groups.values():
            budget.check()
            spans.append(_span(_survival(law, name, _ALL_TIMES, probing=True)[0]))
        first = min((first for first, _ in spans), default=len(_ALL_TIMES) // 2)
        last = max((last for _, last in spans), default=first)
        return _ALL_TIMES[max(first - 2, 0) : last + 2]


def _span(up: Floats) -> tuple[int, int]:
    """Where among all times a survival curve starts to fall, and where it ends."""
    ended = np.flatnonzero(~(up > 0))
    last = int(ended[0]) if len(ended) else len(up) - 1
    return int(np.argmax(~(up >= up[0] * (1 - _UNNOTICED)))), last


def _survival(law: Any, name: str, times: Floats, probing: bool = False) -> tuple[Floats, Floats]:
    try:
        with np.errstate(all="ignore"):
            up = np.asarray(law.sf(times) if hasattr(law, "sf") else law.ccdf(times), dtype=float)
            down = up if probing else np.asarray(law.cdf(times), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The lifetime of {name} cannot be evaluated ({error}). Give it its parameters, "
            "as in scipy.stats.weibull_min(1.5, scale=1000)."
        ) from None
    # Some formulas overflow far beyond the times that matter, so a probe forgives that.
    undefined = np.isnan(up).all() if probing else np.isnan(up + down).any()
    if up.shape != times.shape or undefined:
        raise InputError(f"The lifetime of {name} gives no probabilities. Check its parameters.")
    return up, down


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
