"""The project file: versioned JSON that holds data only, and is replaced in one step.

Version 1 is an object with "format", "version", "current" and "works". A work has its network's
"name", "code", "account" and "network", and its "kept", "edits", "undone", "pin" and "choices".
Values that JSON lacks are tagged as in `io.files.portable`.
"""

from __future__ import annotations

import json
import re
import weakref
from collections.abc import Callable, Mapping
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import networkx as nx

from workbench.io.files.portable import tagged, untagged
from workbench.model.errors import InputError
from workbench.projects.choices import MODES, Chances, Choices
from workbench.projects.edits import Edit
from workbench.projects.origin import Origin
from workbench.projects.project import Pin, Project, Work

SUFFIX = ".wbproj"
VERSION = 1
_FORMAT = "workbench project"
_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"format"\s*:\s*"workbench project"')
_KINDS = {"all_nodes": bool, "any_sink": bool, "required": str, "method": str, "tab": str}
_DAMAGE = (
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError,
    nx.NetworkXException,
)  # fmt: skip

# A network never changes, and is most of the file.
_texts: weakref.WeakKeyDictionary[Origin, str] = weakref.WeakKeyDictionary()


def is_project(name: str, start: bytes) -> bool:
    return Path(name).suffix.lower() == SUFFIX or bool(_START.match(start))


def snapshot(project: Project) -> Callable[[], str]:
    """A function that gives the file's text as the project is now, and is safe on any thread."""
    works = [(work.origin, _record(work)) for work in project.works]
    head = {"format": _FORMAT, "version": VERSION, "current": project.works.index(project.work)}

    def text() -> str:
        parts = (f'{_json(own)[:-1]},\n "network": {_network_text(o)}}}' for o, own in works)
        return _json(head)[:-1] + ', "works": [\n' + ",\n".join(parts) + "\n]}\n"

    return text


def as_saved(origin: Origin) -> Origin:
    """The network as it would come back from a file."""
    G = _graph(json.loads(_network_text(origin), object_hook=untagged))
    return Origin(G, origin.name, origin.code, origin.account)


def parse(content: bytes, name: str) -> Project:
    try:
        document = json.loads(content, object_hook=untagged)
        if document["format"] != _FORMAT:
            raise ValueError("it is another kind of file")
        if (version := _checked(document["version"], int)) <= VERSION:
            return Project([_work(record) for record in document["works"]], document["current"])
    except _DAMAGE as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        problem = f"is damaged, or is no project file ({cause})."
    else:
        problem = (
            f"is a project of version {version}, and this workbench reads up to version {VERSION}. "
            "Upgrade the workbench to open it."
        )
    raise InputError(f"{name} {problem} The file was left as it is.")


def _json(value: Any) -> str:
    return json.dumps(tagged(value, set(), 0))


def _record(work: Work) -> dict[str, Any]:
    origin, pin = work.origin, work.pin
    choices = {field.name: getattr(work.choices, field.name) for field in fields(Choices)}
    return {
        "name": origin.name,
        "code": origin.code,
        "account": list(map(list, origin.account)),
        "kept": work.kept,
        "edits": _edit_records(work.edits),
        "undone": _edit_records(work.undone),
        "pin": pin
        and {"edits": _edit_records(pin.edits), "links": [*pin.links], "nodes": [*pin.nodes]},
        "choices": choices | {"links": [*work.choices.links], "nodes": [*work.choices.nodes]},
    }


def _edit_records(edits: tuple[Edit, ...]) -> list[dict[str, Any]]:
    return [{"words": edit.words, "steps": list(map(list, edit.steps))} for edit in edits]


def _network_text(origin: Origin) -> str:
    if origin not in _texts:
        G = origin.G
        if len(set(map(_json, G))) < len(G):
            raise InputError(f"Nodes of {origin.name} have names that are the same as text.")
        index = {node: i for i, node in enumerate(G)}
        links = G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True)
        _texts[origin] = _json({
            "directed": G.is_directed(),
            "multigraph": G.is_multigraph(),
            "graph": dict(G.graph),
            "nodes": [[node, _with_digits(data)] for node, data in G.nodes(data=True)],
            "links": [[index[u], index[v], *key, _with_digits(data)] for u, v, *key, data in links],
        })  # fmt: skip
    return _texts[origin]


def _with_digits(data: Mapping[Any, Any]) -> dict[Any, Any]:
    """An exact p is saved as a float, so its complement goes beside it."""
    exact = isinstance(data.get("p"), Decimal | Fraction)
    return {"q": 1 - data["p"], **data} if exact else dict(data)


def _graph(record: Mapping[str, Any]) -> nx.Graph:
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if record["multigraph"] else (nx.Graph, nx.DiGraph)
    G = kinds[_checked(record["directed"], bool)]()
    G.graph.update(record["graph"])
    G.add_nodes_from((node, _checked(data, dict)) for node, data in record["nodes"])
    nodes = dict(enumerate(G))
    G.add_edges_from((nodes[u], nodes[v], *rest) for u, v, *rest in record["links"])
    if (len(G), G.number_of_edges()) != (len(record["nodes"]), len(record["links"])):
        raise ValueError("a node or a link is there twice")
    return G


def _work(record: Mapping[str, Any]) -> Work:
    account = tuple((str(label), str(text)) for label, text in record["account"])
    name, code = _checked(record["name"], str), _checked(record["code"], str)
    origin = Origin(_graph(record["network"]), name, code, account)
    edits, undone, pin = _edits(record["edits"]), _edits(record["undone"]), record["pin"]
    pin = pin and Pin(_edits(pin["edits"]), _chances(pin["links"]), _chances(pin["nodes"]))
    work = Work(origin, _choices(record["choices"]), bool(record["kept"]), edits, undone, pin)
    # An edit that does not fit its network shows now, and not in the middle of the work.
    for history in (edits + undone[::-1], pin.edits if pin else edits, edits):
        work.variant_after(history).require_places()
    return work


def _edits(records: list[Any]) -> tuple[Edit, ...]:
    return tuple(
        Edit(_checked(record["words"], str), tuple((a, b, c) for a, b, c in record["steps"]))
        for record in records
    )


def _chances(record: list[str]) -> Chances:
    mode, text = record
    if mode not in MODES:
        raise ValueError(f"the unknown mode {mode!r}")
    return Chances(mode, _checked(text, str))


def _choices(record: Mapping[str, Any]) -> Choices:
    ends = {name: _checked(record[name], tuple | None) for name in ("sources", "sinks")}
    hash(tuple(ends.values()))
    if not (record["seconds"] > 0 and record["gap"] >= 0):
        raise ValueError("a limit is out of range")
    return Choices(
        **ends,
        **{name: _checked(record[name], kind) for name, kind in _KINDS.items()},
        links=_chances(record["links"]),
        nodes=_chances(record["nodes"]),
        seconds=record["seconds"],
        gap=record["gap"],
        options={tab: _checked(own, dict) for tab, own in record["options"].items()},
    )


def _checked(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{str(value)[:30]!r} is of the wrong type")
    return value
