"""GEXF, the format of Gephi, in versions 1.0 to 1.3.

Recognised by the element `<gexf>`.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document
from workbench.io.files.markup import Element, typed, walk
from workbench.io.files.registry import Format
from workbench.io.options import Options, quoted

_IS_ARC = {"directed": True, "undirected": False, "mutual": False}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read(document: Document, options: Options) -> Draft:
    reader = _Reader()
    root = walk(document.text, ("attribute", "node", "edge"), reader.take)
    draft = reader.draft
    graphs = [child for child in root.children if child.tag == "graph"]
    if root.tag != "gexf" or len(graphs) != 1:
        raise draft.error(root.line, f"<gexf> must hold one <graph>, and has {len(graphs)}.")
    draft.directed = reader.is_arc(graphs[0], "defaultedgetype", "undirected")
    if name := graphs[0].attributes.get("name"):
        draft.graph["name"] = name
    if any("pos" in data for data in draft.nodes.values()):
        draft.graph["coordinates"] = "planar"
    draft.drop_groups(reader.groups & draft.nodes.keys(), options)
    if reader.changes_in_time:
        options.warnings.append(
            "The file describes a network that changes in time. Every node and link was read, "
            "whenever it exists, each attribute with its last value."
        )
    return draft


class _Reader:
    def __init__(self) -> None:
        self.draft = Draft(text_identifiers=True)
        self.declared: dict[tuple[str, str | None], tuple[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {}
        self.groups: set[Any] = set()
        self.changes_in_time = False

    def take(self, element: Element) -> None:
        given, line = element.attributes, element.line
        if element.parent is None or element.parent.tag != f"{element.tag}s":
            raise self.draft.error(line, f"<{element.tag}> stands outside <{element.tag}s>.")
        if element.tag == "attribute":
            scope = element.parent.attributes.get("class", "node")
            name, kind = given.get("title", given.get("id", "")), given.get("type", "string")
            self.declared[scope, given.get("id")] = name, kind
            if default := element.text_of("default"):
                self.defaults.setdefault(scope, {})[name] = typed(default, kind)
        elif element.tag == "node":
            self._add_node(element)
        else:
            data = self._data_of(element)
            data |= {"weight": typed(given["weight"], "double")} if "weight" in given else {}
            data |= {"kind": given["kind"]} if "kind" in given else {}
            arc = self.is_arc(element, "type") if "type" in given else None
            self.draft.add_link(given.get("source"), given.get("target"), data, line, arc)

    def _add_node(self, node: Element) -> None:
        data = self._data_of(node)
        for position in node.descendants("position"):
            with suppress(KeyError, ValueError):
                data.setdefault("pos", tuple(float(position.attributes[axis]) for axis in "xy"))
        self.draft.add_node(node.attributes.get("id"), data, node.line)
        if any(child.tag == "nodes" for child in node.children):
            self.groups.add(node.attributes["id"])
        self.groups.add(node.attributes.get("pid"))
        self.groups.update(parent.attributes.get("for") for parent in node.descendants("parent"))

    def is_arc(self, element: Element, attribute: str, default: str = "") -> bool:
        kind = element.attributes.get(attribute, default)
        if kind.lower() not in _IS_ARC:
            raise self.draft.error(element.line, f"{quoted(kind)} is none of {', '.join(_IS_ARC)}.")
        return _IS_ARC[kind.lower()]

    def _data_of(self, element: Element) -> dict[str, Any]:
        data = dict(self.defaults.get(element.tag, ()))
        values = list(element.descendants("attvalue"))
        for value in values:
            key = value.attributes.get("for", value.attributes.get("id"))
            if key is None or "value" not in value.attributes:
                raise self.draft.error(value.line, "<attvalue> needs 'for' and 'value'.")
            name, kind = self.declared.get((element.tag, key), (key, "string"))
            data[name] = typed(value.attributes["value"], kind)
        if "networkx_key" in data:
            data["key"] = data.pop("networkx_key")
        if "label" in element.attributes:
            data["label"] = element.attributes["label"]
        timed = (element, *values, *element.descendants("spell"), *element.descendants("slice"))
        self.changes_in_time |= any(not _TIMES.isdisjoint(part.attributes) for part in timed)
        return data


FORMAT = Format(
    name="gexf",
    title="GEXF",
    recognises=lambda document: document.starts_with(r"\s*+<(?s:.*?)(?<=[<:])gexf[\s>]"),
    read=read,
    suffixes=(".gexf",),
    general=True,
    guesses_roles=True,
)
