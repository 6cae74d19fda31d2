"""The links or the nodes of a network, in order, and how users refer to them."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from workbench.model.errors import InputError, as_shown, did_you_mean

_MISSING: Any = object()


class Components:
    """Labels as networkx has them, each with a copy of its attributes."""

    kind = "component"
    advice_on_lists = ""

    def __init__(self, labels: list[Any], attributes: list[dict[Any, Any]]) -> None:
        self.labels = labels
        self.attributes = attributes

    def __len__(self) -> int:
        return len(self.labels)

    def describe(self, index: int) -> str:
        """The component as an error message names it."""
        return f"{self.kind} {self.labels[index]!r}"

    def find(self, label: Any) -> list[int]:
        """The components that `label` stands for."""
        raise NotImplementedError

    def name(self, index: int) -> str:
        """The component as a table or a picture shows it."""
        raise NotImplementedError

    def lookup(self, argument: str, source: Any, default: Any = None) -> list[Any]:
        """One raw value for each component, from an attribute's name or a mapping.

        A component with no value gets `default`; if that is None, it is an error.
        """
        if isinstance(source, str):
            values = [data.get(source, _MISSING) for data in self.attributes]
            if values and all(value is _MISSING for value in values):
                known = {name: None for data in self.attributes for name in data}
                raise InputError(
                    f"{argument}={source!r}, but {self.describe(0)} has no such attribute, nor "
                    f"has any other {self.kind}.{did_you_mean(source, known)}"
                )
            lack = f"has no attribute {source!r}"
        elif hasattr(source, "items") and not hasattr(source, "columns"):
            values = self._from_mapping(argument, source)
            lack = "is not in the mapping"
        else:
            advice = self.advice_on_lists * hasattr(source, "__len__")
            raise InputError(
                f"{argument} must be a number, an attribute's name or a mapping by {self.kind}, "
                f"not {type(source).__name__}.{advice}"
            )
        for i, value in enumerate(values):
            if value is _MISSING:
                if default is None:
                    raise InputError(f"No {argument} for {self.describe(i)}: it {lack}.")
                values[i] = default
        return values

    def _from_mapping(self, argument: str, mapping: Mapping[Any, Any]) -> list[Any]:
        values = [_MISSING] * len(self)
        # An entry for one of several parallel links overrides an entry for all of them.
        breadth = [0] * len(self)
        for label, value in mapping.items():
            found = self.find(label)
            for i in found:
                if len(found) == breadth[i] and not _same(values[i], value):
                    raise InputError(
                        f"{argument} gives {self.describe(i)} two values, "
                        f"{values[i]!r} and {value!r}."
                    )
                if not breadth[i] or len(found) < breadth[i]:
                    values[i], breadth[i] = value, len(found)
        if hasattr(mapping, "__missing__"):
            fallback = copy.copy(mapping)  # reading a defaultdict would add to it
            values = [
                fallback[label] if value is _MISSING else value
                for label, value in zip(self.labels, values, strict=True)
            ]
        return values


def _same(first: Any, second: Any) -> bool:
    equal = first is second or first == second
    # Arrays and pandas' NA do not compare to a truth value.
    return bool(equal) if isinstance(equal, bool | np.bool_) else False


class Nodes(Components):
    kind = "node"
    advice_on_lists = " For values in order, give dict(zip(G.nodes, values))."

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def position(self, label: Any) -> int:
        """The number of the node, which must exist."""
        try:
            return self.index[label]
        except (KeyError, TypeError):
            raise InputError(
                f"The network has no node {as_shown(label)}.{did_you_mean(label, self.labels)}"
            ) from None

    def find(self, label: Any) -> list[int]:
        return [self.position(label)]

    def name(self, index: int) -> str:
        """The node as a table or a picture shows it."""
        return str(self.labels[index])


class Links(Components):
    """Labels are (u, v), or (u, v, key) in a multigraph."""

    kind = "link"
    advice_on_lists = (
        " G.edges is not in the order of a file's rows. For values in a file's order, give "
        "wb.read(file, values={'p': values}); for values in the order of G.edges, "
        "dict(zip(G.edges, values))."
    )

    def __init__(self, labels: list[Any], attributes: list[dict[Any, Any]], directed: bool) -> None:
        super().__init__(labels, attributes)
        self.directed = directed

    @cached_property
    def _index(self) -> dict[Hashable, list[int]]:
        index: dict[Hashable, list[int]] = {}
        for i, (u, v, *key) in enumerate(self.labels):
            ends = {(u, v)} if self.directed else {(u, v), (v, u)}
            for label in ends | {(*pair, *key) for pair in ends}:
                index.setdefault(label, []).append(i)
        return index

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        index: dict[str, list[int]] = {}
        for i, data in enumerate(self.attributes):
            if isinstance(data.get("name"), str):
                index.setdefault(data["name"], []).append(i)
        return index

    def is_name(self, text: str) -> bool:
        return text in self._by_name

    def find(self, label: Any) -> list[int]:
        """(u, v) is every link between the two; a text is a link's attribute "name"."""
        try:
            if isinstance(label, str):
                return self._by_name[label]
            return self._index[tuple(label)]
        except (KeyError, TypeError):
            known = self._by_name if isinstance(label, str) else self.labels
            raise InputError(
                f"The network has no link {label!r}.{did_you_mean(label, known)}"
            ) from None

    def name(self, index: int) -> str:
        """The link as a table or a picture shows it: by its own name, or else by its ends."""
        own = self.attributes[index].get("name")
        if isinstance(own, str) and own and len(self._by_name[own]) == 1:
            return own
        u, v, *key = self.labels[index]
        parallel = f" #{key[0]}" if key and len(self._index[u, v]) > 1 else ""
        return f"{u}{'→' if self.directed else '–'}{v}{parallel}"
