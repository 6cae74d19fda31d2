"""Carry names and attributes, unchanged, through formats that hold only simple values.

A value that the format cannot hold is stored as JSON text, and an attribute whose name it
cannot hold is renamed. The graph attribute "workbench" records both, so that reading undoes them.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.meaning.labels import is_plain_integer, typed_names, unique_names
from workbench.io.options import listed
from workbench.model.errors import InputError
from workbench.model.probability import is_number, is_probability

MANIFEST = "workbench"
_NAME = "workbench_name"
_CONTAINERS = {"tuple": tuple, "set": set, "frozenset": frozenset, "dict": dict}
_RESERVED = {
    "graph": {MANIFEST},
    "node": {_NAME, "id", "x", "y"},
    "link": {"source", "target", "key"},
}
#: The characters that XML cannot hold, even as references.
UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Record = dict[Any, Any]


@dataclass(frozen=True)
class Abilities:
    """What a format can hold."""

    holds_values: Callable[[list[Any]], bool]
    holds_key: Callable[[str], bool]
    reserved: Collection[str] = ()


@dataclass(frozen=True)
class Flat:
    """A network of simple values. Links refer to nodes by their place in `names`."""

    directed: bool
    multigraph: bool
    graph: Record
    names: list[Any]
    nodes: list[Record]
    ends: list[tuple[int, int]]
    links: list[Record]


def plain(value: Any) -> Any:
    """The value, with numpy's and other kinds of numbers and text as Python's own."""
    if type(value) in (float, int, str, bool):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return value if value.dtype.kind in "mM" else value.tolist()  # a date is no integer
    return float(value) if is_number(value) and not isinstance(value, int) else value


def is_rounded(value: Any) -> bool:
    """Whether `plain` changes the value of this exact number."""
    return type(value) in (Fraction, Decimal) and plain(value) != value


def is_pair(pos: Any) -> bool:
    pos = plain(pos)
    return isinstance(pos, tuple | list) and len(pos) == 2 and all(map(is_number, pos))


def of_one_simple_kind(values: list[Any], booleans: bool) -> bool:
    kinds = set(map(type, values))
    if kinds == {str}:
        return not UNPRINTABLE.search("".join(values))
    if kinds <= {int, float}:
        return all(abs(value) < 2**53 for value in values if type(value) is int)
    return booleans and kinds == {bool}


def flatten(G: nx.Graph, abilities: Abilities, losses: list[str]) -> Flat:
    """The network in a form that the format holds. What cannot be kept is added to `losses`."""
    index = {node: i for i, node in enumerate(G)}
    edges = list(G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True))
    records = {
        "graph": [dict(G.graph)],
        "node": [dict(data) for _, data in G.nodes(data=True)],
        "link": [dict(edge[-1]) for edge in edges],
    }
    positions = [data.pop("pos") if is_pair(data.get("pos")) else None for data in records["node"]]
    manifest: Record = {
        scope: _simplify(records[scope], scope, abilities, losses) for scope in records
    }
    for data, pos in zip(records["node"], positions, strict=True):
        if pos is not None:
            data.update(x=float(pos[0]), y=float(pos[1]))
    names = [plain(node) for node in G]
    if all(type(name) is int and is_plain_integer(str(name)) for name in names) or (
        all(type(name) is str for name in names) and of_one_simple_kind(names, False)
    ):
        manifest["names"] = "integers" if names and type(names[0]) is int else "text"
    else:
        manifest["names"] = "json"
        encoded = _encoded(names, "The nodes' names", losses)
        if len(set(encoded)) < len(encoded):
            raise InputError("Some nodes have names that cannot be told apart as text.")
        for data, text in zip(records["node"], encoded, strict=True):
            data[_NAME] = text
        names = unique_names([UNPRINTABLE.sub("?", str(name)) for name in names])
    if G.is_multigraph():
        keys = [plain(edge[2]) for edge in edges]
        if (
            of_one_simple_kind(keys, False)
            and float not in map(type, keys)
            and abilities.holds_values(keys)
        ):
            for data, key in zip(records["link"], keys, strict=True):
                data["key"] = key
        else:
            losses.append("The keys of parallel links are replaced by 0, 1, 2 and so on.")
    graph = records["graph"][0] | {MANIFEST: json.dumps(manifest)}
    ends = [(index[edge[0]], index[edge[1]]) for edge in edges]
    return Flat(
        G.is_directed(), G.is_multigraph(), graph, names, records["node"], ends, records["link"]
    )


def _simplify(records: list[Record], scope: str, abilities: Abilities, losses: list[str]) -> Record:
    """Change the records in place. Returns {stored key: [original key, whether it is JSON]}."""
    keys = {key: None for data in records for key in data}
    reserved = {*_RESERVED[scope], *abilities.reserved}
    changes: Record = {}
    for key in keys:
        holders = [data for data in records if key in data]
        values = [plain(data[key]) for data in limits.cancellable(holders)]
        if any(is_rounded(data[key]) for data in holders):
            losses.append(f"The values of the {scope} attribute {key!r} are rounded to floats.")
        if key in ("p", "q") and scope != "graph" and not all(map(is_probability, values)):
            losses.append(
                f"The {scope} attribute {key!r} is not always a probability, so wb.read will "
                "refuse the file unless columns= turns it off."
            )
        as_json = not abilities.holds_values(values)
        if as_json:
            values = _encoded(values, f"The values of the {scope} attribute {key!r}", losses)
        stored = key
        if not isinstance(key, str) or key in reserved or not abilities.holds_key(key):
            stored = re.sub(r"^(?![A-Za-z])", "a", re.sub(r"\W", "_", str(key), flags=re.ASCII))
            while stored in keys or stored in changes or stored in reserved:
                stored += "_"
        for data, value in zip(holders, values, strict=True):
            if stored is not key:
                del data[key]
            data[stored] = value
        if as_json or stored is not key:
            changes[stored] = [tagged(key, set(), 0), as_json]
    return changes


def _encoded(values: list[Any], what: str, losses: list[str]) -> list[str]:
    strangers: set[str] = set()
    texts = [json.dumps(tagged(value, strangers, 0)) for value in values]
    if strangers:
        losses.append(f"{what} are written as text where they are {listed(sorted(strangers))}.")
    return texts


def tagged(value: Any, strangers: set[str], depth: int) -> Any:
    """The value in JSON's terms. A container that JSON lacks becomes {"$tuple": [...]}."""
    limits.require_nesting(depth)
    value = plain(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [tagged(item, strangers, depth + 1) for item in value]
    if isinstance(value, dict) and all(type(k) is str and k[:1] != "$" for k in value):
        return {key: tagged(item, strangers, depth + 1) for key, item in value.items()}
    for tag, kind in _CONTAINERS.items():
        if isinstance(value, kind):
            items: Any = map(list, value.items()) if isinstance(value, dict) else value
            return {f"${tag}": [tagged(item, strangers, depth + 1) for item in items]}
    strangers.add(type(value).__name__)
    return str(value)


def untagged(entries: Record) -> Any:
    for tag, kind in _CONTAINERS.items():
        if len(entries) == 1 and f"${tag}" in entries:
            return kind(entries[f"${tag}"])
    return entries


def restore(draft: Draft) -> None:
    """Undo `flatten` in a draft whose graph has the manifest."""
    decoder = json.JSONDecoder(object_hook=untagged)

    def decode(text: Any) -> Any:
        # A format without types has already made a number of such text as "1".
        return text if is_number(text) else decoder.decode(text)

    nodes = list(draft.nodes.values())
    try:
        manifest = decode(draft.graph.pop(MANIFEST))
        labels = [
            data.pop("label", key) if draft.labels_are_names else key
            for key, data in draft.nodes.items()
        ]
        if manifest["names"] == "json":
            pairs = zip(nodes, labels, strict=True)
            names = [decode(data.pop(_NAME)) if _NAME in data else label for data, label in pairs]
        else:
            names = [str(label) for label in labels]
        draft.names = unique_names(names)
        if manifest["names"] == "integers":
            draft.names = typed_names(draft.names)
        placed = [data for data in nodes if "x" in data and "y" in data]
        positions = [(float(data.pop("x")), float(data.pop("y"))) for data in placed]
        for scope, records in (("graph", [draft.graph]), ("node", nodes), ("link", draft.links)):
            changes = manifest[scope]
            for data in records if changes else ():
                for stored in [key for key in data if key in changes]:
                    key, as_json = changes[stored]
                    value = data.pop(stored)
                    data[key] = decode(value) if as_json else value
        for data, pos in zip(placed, positions, strict=True):
            data["pos"] = pos
        if None in draft.names:
            raise ValueError("a node has no name")
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(
            f"The graph attribute {MANIFEST!r}, which wb.write added, no longer fits the file "
            f"({type(error).__name__}: {str(error)[:80]}). Remove it to read the file as it is."
        ) from None
