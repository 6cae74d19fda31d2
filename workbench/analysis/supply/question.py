"""A question about supply, checked: the sources, the demands and what can fail."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from workbench.analysis.supply.methods import Sample
from workbench.analysis.supply.repairs import Times, repairable
from workbench.engine.supply.simulation import reached
from workbench.model.amounts import Amount, amounts, carried
from workbench.model.errors import InputError
from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.probability import Probability
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.results.step import Interval
from workbench.model.terminals import AnyOf

#: Some nodes, or None for those of `G.graph["sources"]`.
Sources: TypeAlias = Iterable[Hashable] | AnyOf | None

CONNECTIVITY_ONLY = (
    "This is connectivity: a node is served while a working route joins it to a working source. "
    "There is no power flow, pressure, capacity, protection or switching time."
)

_NO_TIMES = Times()


@dataclass(frozen=True, eq=False)
class Question:
    """The sources are `model.ends.sources`. `rates` and `why_no_rates` are as in `Repairable`."""

    network: Network
    model: FailureModel
    demand: Floats
    unit: str
    rates: Floats | None
    why_no_rates: str

    @property
    def sources(self) -> tuple[Hashable, ...]:
        return tuple(self.network.nodes.labels[v] for v in self.model.ends.sources.tolist())

    @cached_property
    def no_route(self) -> Flags:
        """The nodes that are cut off even when all works that ever does."""
        return ~reached(self.model, ~self._struck(self.model.up == 0))

    @cached_property
    def unlinked(self) -> Flags:
        """Those of them that no repair would help. A simulation leaves them out."""
        return ~reached(self.model, np.ones(len(self.model.up), np.bool_))

    @cached_property
    def safe(self) -> Flags:
        """The nodes that are never cut off."""
        return reached(self.model, ~self._struck(self.model.down > 0))

    def _struck(self, failed: Flags) -> Flags:
        for group in np.flatnonzero(failed[self.model.first_group :]).tolist():
            failed[self.model.members[group]] = True
        return failed

    def interval_of(self, sample: Sample, row: int, weights: Floats) -> Interval:
        """On the mean weight cut off, of which this row of totals lacks the unlinked nodes'."""
        always, at_stake = weights[self.unlinked].sum(), weights[~self.unlinked & ~self.safe].sum()
        ends = np.minimum(sample.mean(sample.tally.totals[row], at_stake)[1:], at_stake)
        return Interval(*(always + ends).tolist())

    @property
    def note(self) -> str:
        """What qualifies every answer."""
        sentences = [CONNECTIVITY_ONLY]
        if count := int(self.no_route.sum()):
            first = self.network.nodes.describe(int(self.no_route.argmax()))
            who = f"{count:,} nodes, such as {first}, have" if count > 1 else f"The {first} has"
            sentences.append(f"{who} no route from any source, and so no supply at any time.")
        return " ".join(sentences)


def ask(
    network: Network,
    sources: Sources,
    demand: Amount | None,
    p: Probability = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    times: Times = _NO_TIMES,
    frequencies: bool = False,
) -> Question:
    terminals = [_sources(network, sources)]
    model, rates, why_not = repairable(network, terminals, times, p, q, node_p, node_q, frequencies)
    if demand is None:
        demand = "demand" if carried(network.nodes, "demand") else 1
    if isinstance(demand, str):
        unit = str(network.attributes.get("demand_unit", "")) if demand == "demand" else ""
    else:
        unit = "nodes" if isinstance(demand, int | float) and demand == 1 else ""
    weights = node_weights(network, "demand", demand, model.ends.sources)
    return Question(network, model, weights, unit, rates, why_not)


def node_weights(network: Network, argument: str, given: Amount, sources: Ints) -> Floats:
    """A number for every node. Only a source may go without, and then has 0."""
    weights = amounts(network.nodes, argument, given, optional=True)
    weights[sources] = np.nan_to_num(weights[sources])
    if (missing := np.isnan(weights)).any():
        more = f", nor for {missing.sum() - 1:,} more" * bool(missing.sum() > 1)
        raise InputError(
            f"No {argument} for {network.nodes.describe(int(missing.argmax()))}{more}. Give 0 to "
            f"a node that has none, as with {argument}=collections.defaultdict(int, ...)."
        )
    return weights


def _sources(network: Network, given: Sources) -> AnyOf:
    if given is None:
        given = network.attributes.get("sources")
    if isinstance(given, AnyOf):
        return given
    misleads = isinstance(given, str | bytes) or hasattr(given, "columns")
    if given is not None and (misleads or not isinstance(given, Iterable)):
        raise InputError(f"sources must be a list of nodes, such as [{given!r}], not {given!r}.")
    listed = given if isinstance(given, set | frozenset) else [] if given is None else list(given)
    flags = given.values() if isinstance(given, Mapping) else listed
    if any(isinstance(flag, bool | np.bool_) for flag in flags):  # which would pass for 0 and 1
        raise InputError("sources must list the nodes themselves, not True or False for each.")
    if not listed:
        raise InputError('There are no sources. Give sources=[...], or set G.graph["sources"].')
    return AnyOf(listed)
