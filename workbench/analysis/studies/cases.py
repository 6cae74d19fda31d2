"""What a user asks of a study, spelled out as single cases."""

from __future__ import annotations

import hashlib
import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from workbench.analysis.studies.identity import canonical, digest_of
from workbench.analysis.studies.study_file import COLUMNS, GROUPS, Record
from workbench.model.errors import InputError, did_you_mean
from workbench.model.network import Network, require_graph
from workbench.model.probability import is_number
from workbench.model.risk import OneOf, RiskGroup

_GROUPS_SHOWN = 3
_APPROXIMATE = ("bounds", "estimate")
# As options of a method, these would make a row's labels untrue.
_AXES = ("G", "terminals", "p", "q", "node_p", "node_q")


class Method(NamedTuple):
    """`function` is "reliability", "bounds" or "estimate", and `options` go to it."""

    label: str
    function: str
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Case:
    """`key` is a digest of all that the answer depends on, apart from the limits.

    `labels` has the columns that describe it. With an `error`, it cannot be run.
    """

    labels: Record
    key: str
    function: str
    arguments: dict[str, Any]
    error: Exception | None = None


def cases_of(
    networks: Any,
    terminals: Any,
    risk_groups: Any,
    probabilities: dict[str, Any],
    methods: Any,
    samples: int | None,
    seed: int,
) -> Iterator[Case]:
    """Every combination, with the networks varying slowest and the methods fastest."""
    named = _named_networks(networks)
    terminals, risk_groups = _rereadable(terminals), _rereadable(risk_groups)
    if isinstance(risk_groups, Mapping) and all(map(_is_cause, risk_groups.values())):
        risk_groups = [risk_groups]
    _require_entries("terminals", terminals, named, "None for all its nodes")
    _require_entries("risk_groups", risk_groups, named, "[] for none")
    for name in ("", "node_"):
        if probabilities[f"{name}p"] is not None and probabilities[f"{name}q"] is not None:
            raise InputError(f"Give {name}p or {name}q, not both.")
    axes = [list(enumerate(_several(name, given))) for name, given in probabilities.items()]
    chosen = [_method(method, samples) for method in _several("methods", methods)]
    if risk_groups is not None and any("risk_groups" in method.options for method in chosen):
        raise InputError("Give risk_groups to the study or among a method's options, not both.")
    for name, source in named.items():
        G, broken = None, None
        sets: list[Any] = [None]
        variants: list[tuple[Any, Network | None]] = [(None, None)]
        try:
            G = _graph(source)
            sets = _terminal_sets(G, _for_network(terminals, name, G))
            lists = _group_lists(_for_network(risk_groups, name, G))
            variants = [(groups, Network(G, groups)) for groups in lists]
        except Exception as error:  # A user's function for terminals or groups may raise anything.
            broken = error
        for nodes, (groups, network), *values in itertools.product(sets, variants, *axes):
            given = {axis: value for axis, (_, value) in zip(probabilities, values, strict=True)}
            labels = {
                "network": str(name),
                "terminals": _shown_terminals(nodes) if network else None,
            }
            labels |= {axis: _shown(*pair) for axis, pair in zip(given, values, strict=True)}
            if network is not None and len(network.groups):
                labels[GROUPS] = _shown_groups(network)
            failure, content = broken, ""
            if network is not None:
                try:
                    content = digest_of(network, nodes, given)
                except InputError as error:
                    failure = error
            for method in chosen:
                row = labels | {"method": method.label}
                own_seed = seed if method.function == "estimate" else None
                identity = (row, content, method.function, canonical(method.options), own_seed)
                key = hashlib.sha256(repr(identity).encode()).hexdigest()[:32]
                arguments = {"G": G, "terminals": nodes, "risk_groups": groups} | given
                if own_seed is not None:
                    arguments["seed"] = int(key[:13], 16)
                yield Case(row, key, method.function, arguments | method.options, failure)


def row_of(case: Case, outcome: Record) -> Record:
    return dict.fromkeys(COLUMNS) | case.labels | outcome


def _several(argument: str, given: Any) -> list[Any]:
    """A list of values; a text or a mapping is one value."""
    if isinstance(given, str) or hasattr(given, "items") or not isinstance(given, Iterable):
        return [given]
    values = list(given)
    if not values:
        raise InputError(f"{argument} is empty.")
    return values


def _named_networks(networks: Any) -> dict[Any, Any]:
    if isinstance(networks, Mapping):
        return {name: networks[name] for name in _several("networks", list(networks))}
    sources = [networks] if isinstance(networks, nx.Graph) else _several("networks", networks)
    named: dict[Any, Any] = {}
    for number, source in enumerate(sources, start=1):
        name = str(source.name or f"network {number}" if isinstance(source, nx.Graph) else source)
        named[f"{name} ({number})" if name in named else name] = source
    return named


def _graph(source: Any) -> nx.Graph:
    if not isinstance(source, str | os.PathLike):
        require_graph(source)
        return source
    from workbench.io.catalog import load
    from workbench.io.reading import read

    return load(source) if isinstance(source, str) and not Path(source).is_file() else read(source)


def _rereadable(terminals: Any) -> Any:
    """Lists in place of iterators, which only the first network would get to read."""
    if isinstance(terminals, Iterator | list):
        return [list(item) if isinstance(item, Iterator) else item for item in terminals]
    return terminals


def _require_entries(argument: str, given: Any, named: dict[Any, Any], remedy: str) -> None:
    """A mapping by network has all their names, and no others."""
    if isinstance(given, Mapping):
        for name in given:
            if name not in named:
                hint = did_you_mean(name, named)
                raise InputError(f"{argument} names no network {name!r}.{hint}")
        for name in named:
            if name not in given:
                raise InputError(f"{argument} has no entry for {name!r}. Give {remedy}.")


def _for_network(given: Any, name: Any, G: nx.Graph) -> Any:
    given = given[name] if isinstance(given, Mapping) else given
    return given(G) if callable(given) and not isinstance(given, Iterable) else given


def _is_cause(value: Any) -> bool:
    return isinstance(value, RiskGroup | OneOf)


def _group_lists(given: Any) -> list[Any]:
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        return [given]
    items = list(given)
    return items if items and not any(map(_is_cause, items)) else [items]


def _shown_groups(network: Network) -> str:
    groups = network.groups
    shown = [
        f"{groups.name(i)} (q={chance[1]:g})" if (chance := group._chance()) else groups.name(i)
        for i, group in enumerate(groups.stated[:_GROUPS_SHOWN])
    ]
    more = len(groups) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def _terminal_sets(G: nx.Graph, terminals: Any) -> list[Any]:
    if terminals is None or isinstance(terminals, str | set | frozenset):
        return [_settled(G, terminals)]
    items = _several("terminals", terminals)
    nested = all(
        item is None or (isinstance(item, Iterable) and not isinstance(item, str) and item not in G)
        for item in items
    )
    return [_settled(G, nodes) for nodes in (items if nested else [items])]


def _settled(G: nx.Graph, nodes: Any) -> Any:
    """The terminals as a list in a fixed order; what is not fit for that is refused later."""
    if isinstance(nodes, set | frozenset):
        return nodes if G.is_directed() else sorted(nodes, key=repr)
    return list(nodes) if isinstance(nodes, Iterable) and not isinstance(nodes, str) else nodes


def _method(given: Any, samples: int | None) -> Method:
    options = dict(given) if isinstance(given, Mapping) else {"method": given}
    name = options.pop("method", "auto")
    if not isinstance(name, str):
        raise InputError(f"A method is a name, or a mapping with its 'method', not {given!r}.")
    for axis in _AXES:
        if axis in options:
            raise InputError(f"Give {axis} to the study itself, not among a method's options.")
    shown = ", ".join(f"{key}={value}" for key, value in options.items() if key != "label")
    label = str(options.pop("label", f"{name} ({shown})" if shown else name))
    function, _, variant = name.partition(":")
    if function not in _APPROXIMATE:
        function, variant = "reliability", "auto" if name == "exact" else name
    if function == "estimate" and samples is not None:
        options.setdefault("samples", samples)
    return Method(label, function, options | {"method": variant or "auto"})


def _shown_terminals(nodes: Any) -> str:
    if isinstance(nodes, list):
        return ", ".join(map(str, nodes))
    return "all" if nodes is None else str(nodes)


def _shown(position: int, value: Any) -> Any:
    if is_number(value):
        return float(value) if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, str) else f"mapping {position + 1}"
