"""GraphML, with its typed keys, their defaults, and a direction for each link.

Recognised by the element `<graphml>`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from workbench.io.draft import Draft
from workbench.io.files.markup import BOOLEANS, Element, typed, walk
from workbench.io.files.portable import UNPRINTABLE, Abilities, Flat, flatten, of_one_simple_kind
from workbench.io.files.registry import Format
from workbench.io.formats.graphs.links import follow_yed
from workbench.io.formats.roads import osmnx
from workbench.io.options import Options, quoted

_KINDS = {str: "string", bool: "boolean", int: "long", float: "double"}

ABILITIES = Abilities(
    holds_values=partial(of_one_simple_kind, booleans=True),
    holds_key=lambda key: bool(key) and not UNPRINTABLE.search(key),
)


def parse(text: str, options: Options) -> Draft:
    reader = _Reader()
    root = walk(text, ("key", "node", "edge", "hyperedge"), reader.take)
    draft = reader.draft
    graphs = [child for child in root.children if child.tag == "graph"]
    if root.tag != "graphml" or len(graphs) != 1:
        raise draft.error(root.line, f"<graphml> must hold one <graph>, and has {len(graphs)}.")
    draft.graph = reader.data_of(graphs[0])
    draft.directed = reader.is_directed(graphs[0])
    draft.drop_groups(reader.groups, options)
    follow_yed(draft, reader.arrowheads, options)
    osmnx.adopt(draft, options)
    return draft


class _Reader:
    def __init__(self) -> None:
        self.draft = Draft(text_identifiers=True)
        #: By what they are for, and their id: Cytoscape gives nodes and links the same ids.
        self.keys: dict[tuple[str, str | None], tuple[str, str]] = {}
        self.any_key: dict[str | None, tuple[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        self.groups: set[str] = set()
        self.arrowheads: dict[int, tuple[bool, bool]] = {}

    def take(self, element: Element) -> None:
        given, line = element.attributes, element.line
        if element.tag == "key":
            self._declare(element)
        elif element.parent is None or element.parent.tag != "graph":
            raise self.draft.error(line, f"<{element.tag}> stands outside a <graph>.")
        elif element.tag == "edge":
            arc = BOOLEANS.get(given.get("directed", "").lower())
            if arc is None and "directed" in given:
                raise self.draft.error(line, "directed must be 'true' or 'false'.")
            arc = self.is_directed(element.parent) if arc is None else arc
            data = self.data_of(element)
            for arrows in element.descendants("Arrows"):
                ends = (
                    arrows.attributes.get(end, "none") != "none" for end in ("source", "target")
                )
                self.arrowheads[len(self.draft.links)] = next(ends), next(ends)
            self.draft.add_link(given.get("source"), given.get("target"), data, line, arc)
        elif element.tag == "node":
            self.draft.add_node(given.get("id"), self.data_of(element), line)
            if any(child.tag == "graph" for child in element.children):
                self.groups.add(given["id"])
        else:
            raise self.draft.error(line, "a hyperedge is not a link between two nodes.")

    def is_directed(self, graph: Element) -> bool:
        default = graph.attributes.get("edgedefault", "undirected").lower()
        if default not in ("directed", "undirected"):
            raise self.draft.error(graph.line, "edgedefault must be 'directed' or 'undirected'.")
        return default == "directed"

    def data_of(self, element: Element) -> dict[str, Any]:
        data = dict(self.defaults[element.tag])
        for child in element.children:
            if child.tag != "data":
                continue
            key = child.attributes.get("key")
            if key is None:
                raise self.draft.error(child.line, "<data> has no key.")
            name, kind = self.keys.get((element.tag, key)) or self.any_key.get(key, (key, "string"))
            if child.children:
                data = _drawing(child) | data
            elif kind != "drawing":
                data[name] = typed(child.text, kind)
        return data

    def _declare(self, key: Element) -> None:
        given = key.attributes
        name = given.get("attr.name", given.get("id", ""))
        kind = "drawing" if "yfiles.type" in given else given.get("attr.type", "string")
        identifier, default = given.get("id"), key.text_of("default")
        self.any_key[identifier] = name, kind
        for scope in (
            scope for scope in self.defaults if given.get("for", "all") in (scope, "all")
        ):
            if self.keys.setdefault((scope, identifier), (name, kind)) != (name, kind):
                raise self.draft.error(key.line, f"a second key has the id {quoted(identifier)}.")
            if default:
                self.defaults[scope][name] = typed(default, kind)


def _drawing(data: Element) -> dict[str, Any]:
    """The label and the position in yEd's markup, whose y axis points down."""
    found: dict[str, Any] = {}
    labels = (*data.descendants("NodeLabel"), *data.descendants("EdgeLabel"))
    if label := next(filter(None, (label.text.strip() for label in labels)), None):
        found["label"] = label
    for box in data.descendants("Geometry"):
        with suppress(KeyError, ValueError):
            found["pos"] = float(box.attributes["x"]), -float(box.attributes["y"])
    return found


def lines(flat: Flat) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    keys: dict[tuple[str, str], str] = {}
    for scope, records in (("graph", [flat.graph]), ("node", flat.nodes), ("edge", flat.links)):
        kinds: dict[str, str] = {}
        for data in records:
            for name, value in data.items():
                if kinds.get(name) != "double":
                    kinds[name] = _KINDS[type(value)]
        for name, kind in kinds.items():
            keys[scope, name] = key = f"d{len(keys)}"
            described = f'attr.name={quoteattr(name)} attr.type="{kind}"'
            yield f'  <key id="{key}" for="{scope}" {described}/>\n'

    def written(scope: str, data: dict[str, Any]) -> str:
        return "".join(f'<data key="{keys[scope, k]}">{_text(v)}</data>' for k, v in data.items())

    yield f'  <graph edgedefault="{"directed" if flat.directed else "undirected"}">\n'
    yield f"    {written('graph', flat.graph)}\n"
    ids = [quoteattr(str(name)) for name in flat.names]
    for identifier, data in zip(ids, flat.nodes, strict=True):
        yield f"    <node id={identifier}>{written('node', data)}</node>\n"
    for (tail, head), data in zip(flat.ends, flat.links, strict=True):
        yield f"    <edge source={ids[tail]} target={ids[head]}>{written('edge', data)}</edge>\n"
    yield "  </graph>\n</graphml>\n"


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return escape(value, {"\r": "&#13;"})
    return str(value).lower().replace("inf", "Infinity").replace("nan", "NaN")


FORMAT = Format(
    name="graphml",
    title="GraphML",
    recognises=lambda document: document.starts_with(r"\s*+<(?s:.*?)(?<=[<:])graphml\b"),
    read=lambda document, options: parse(document.text, options),
    write=lambda G, losses: lines(flatten(G, ABILITIES, losses)),
    suffixes=(".graphml",),
    general=True,
    guesses_roles=True,
)
