"""An edit as plain data, and what it does to a graph."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from workbench.model.risk import STORED
from workbench.projects.script import Script

#: Marks on links and nodes that are no data of the network: a probability set by hand (as text),
#: being failed for now, a place on the map, and the name that a node had at first.
BY_HAND, FAILED, PLACE, FIRST_NAME = "_by_hand", "_failed", "_place", "_first_name"
#: The graph's mark for what a group has besides its q: "one_of", "mtbf", "mttr" and "rate".
CAUSES = "_causes"
MARKS = (BY_HAND, FAILED, PLACE, FIRST_NAME)
_NODE_LISTS = ("sources", "terminals")


@dataclass(frozen=True)
class Edit:
    """One step of undo. Each of `steps` is a kind, a subject and a value. Saved files hold them:

    - "node", a node, attributes: adds the node if it is missing. None removes an attribute.
    - "link" or "add_link", a link, attributes
    - "remove_node" or "remove_link", a node or a link, None
    - "rename", a node, its new name
    - "group", a name, its "q" and its `CAUSES`; or None, which dissolves it
    - "graph", None, attributes
    """

    words: str
    steps: tuple[tuple[str, Any, Any], ...]


def applied(G: nx.Graph, edits: Iterable[Edit]) -> Script:
    """A copy with the edits made. Marks and groups are left out of the script's lines."""
    script = Script(G.copy())
    for kind, subject, value in (step for edit in edits for step in edit.steps):
        if kind in ("node", "link"):
            silent = {name: value[name] for name in (*MARKS, STORED) if name in value}
            change = script.set_node if kind == "node" else script.set_link
            change(subject, {name: x for name, x in value.items() if name not in silent})
            data = (script.G.nodes if kind == "node" else script.G.edges)[subject]
            for name, mark in silent.items():
                data.pop(name, None) if mark is None else data.update({name: mark})
        elif kind == "add_link":
            _require_nodes(script.G, subject)
            script.add_link(subject, value)
        elif kind == "remove_link":
            script.remove_link(subject)
        elif kind == "remove_node":
            script.remove_node(subject)
            _follow(script.G, subject, [])
        elif kind == "rename":
            script.G.nodes[subject].setdefault(FIRST_NAME, subject)
            script.rename(subject, value)
            _follow(script.G, subject, [value])
        elif kind == "group":
            _set_group(script.G, subject, value)
        elif kind == "graph":
            script.set_graph(value)
        else:
            raise ValueError(f"an edit of the unknown kind {kind!r}")
    return script


def difference(old: Sequence[Edit], new: Sequence[Edit]) -> tuple[list[Edit], list[Edit]]:
    """What to undo of `old`, the last first, and what to do then, to arrive at `new`."""
    shared = 0
    while shared < min(len(old), len(new)) and old[shared] == new[shared]:
        shared += 1
    return list(old[shared:])[::-1], list(new[shared:])


def renamed(nodes: Iterable[Any], old: Sequence[Edit], new: Sequence[Edit]) -> tuple[Any, ...]:
    """What nodes that have these names after the edits `old` are called after the edits `new`."""
    undone, done = difference(old, new)
    pairs = [(b, a) for edit in undone for kind, a, b in edit.steps if kind == "rename"]
    pairs += [(a, b) for edit in done for kind, a, b in edit.steps if kind == "rename"]
    for before, after in pairs:
        nodes = [after if node == before else node for node in nodes]
    return tuple(nodes)


def group_names(data: Mapping[Any, Any]) -> list[str]:
    """The groups that a link or a node is in."""
    names = data.get(STORED)
    listed = names if isinstance(names, list | tuple | set) else [names]
    return [str(name) for name in listed if name is not None and name == name and name != ""]


def _require_nodes(G: nx.Graph, nodes: Iterable[Any]) -> None:
    for node in nodes:
        if node not in G:
            raise KeyError(node)


def _follow(G: nx.Graph, node: Any, successors: list[Any]) -> None:
    for name in _NODE_LISTS:
        if isinstance(listed := G.graph.get(name), list | tuple):
            G.graph[name] = [
                new for old in listed for new in (successors if old == node else [old])
            ]


def _set_group(G: nx.Graph, name: str, record: Mapping[str, Any] | None) -> None:
    # The mappings are replaced, since a copy of a graph shares them with the original.
    stored = G.graph.get(STORED)
    chances = {str(key): q for key, q in stored.items()} if isinstance(stored, Mapping) else {}
    causes = dict(G.graph.get(CAUSES, {}))
    if record is None:
        chances.pop(name, None)
        causes.pop(name, None)
    else:
        chances[name] = record["q"]
        causes[name] = {key: value for key, value in record.items() if key != "q"}
    G.graph.update({STORED: chances, CAUSES: causes})
