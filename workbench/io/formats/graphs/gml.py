"""GML, as the Topology Zoo, networkx, igraph and yEd write it.

Recognised by `graph [`, or by `Creator "`, before anything but simple entries.

Reference: Himsolt, "GML: a portable graph file format", 1997.
"""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.document import COMMENTS
from workbench.io.files.portable import Abilities, Flat, flatten, of_one_simple_kind
from workbench.io.files.registry import Format
from workbench.io.formats.graphs.links import follow_yed, merge_repeats
from workbench.io.formats.roads import osmnx
from workbench.io.options import Options, line_at, quoted

_ENTRY = re.compile(
    r"""\s*+(?:
        (?P<key>[^\W\d][\w.-]*+)(?:\s|\#[^\n]*+)*+
        (?: (?P<open>\[) | "(?P<text>[^"]*+)" | (?P<word>[^\s\[\]"]++) )
      | (?P<close>\]) | (?P<comment>\#[^\n]*+) | (?P<stray>\S++) | \Z
    )""",
    re.VERBOSE,
)
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#x([0-9a-fA-F]{1,6})|\w{2,10});")
_NEEDS_REFERENCE = re.compile(r'[^ -~]|["&]')
_SIGNATURE = (
    rf'{COMMENTS}(?:Creator[ \t]+"|'
    rf'(?:\w++[ \t]++(?:"[^"]*+"|[^\s{{]++){COMMENTS})*?graph\s*+\[)'
)
_ARROW_KEYS = {"arrow", "sourceArrow", "targetArrow"}
_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")

ABILITIES = Abilities(
    holds_values=partial(of_one_simple_kind, booleans=False),
    holds_key=lambda key: bool(_KEY.fullmatch(key)),
    reserved=("label", "node", "edge", "directed", "multigraph", "graphics", "isGroup"),
)


def parse(text: str, options: Options) -> Draft:
    draft = Draft(where=partial(line_at, text), labels_are_names=True)
    entries: dict[str, Any] = {}
    unclosed: list[tuple[str, int, dict[str, Any]]] = []
    for match in limits.cancellable(_ENTRY.finditer(text)):
        kind, key = match.lastgroup, match["key"]
        value: Any
        if kind == "word":
            value = _number(match["word"])
        elif kind == "text":
            value = _REFERENCE.sub(_character, match["text"])
        elif kind == "open":
            unclosed.append((key, match.start("key"), entries))
            limits.require_nesting(len(unclosed))
            entries = {}
            continue
        elif kind == "close" and unclosed:
            value = entries
            key, place, entries = unclosed.pop()
            if len(unclosed) == 1 and _add_component(draft, key.lower(), value, place):
                continue
            if not unclosed and key.lower() in ("node", "edge"):
                raise draft.error(place, f"the {key} stands outside the graph's brackets.")
            key = key if unclosed else key.lower()
        elif kind in ("close", "stray"):
            raise draft.error(
                match.start(kind),
                f"{quoted(match[kind])} is out of place: the GML is damaged or cut short.",
            )
        else:
            continue
        if key not in entries:
            entries[key] = value
        elif isinstance(entries[key], list):
            entries[key].append(value)
        else:
            # networkx marks a list of one item with this text.
            entries[key] = (
                [value] if entries[key] == "_networkx_list_start" else [entries[key], value]
            )
    if unclosed:
        key, place, _ = unclosed[-1]
        raise draft.error(len(text), f"the file ends inside the {key!r} of {draft.where(place)}.")
    if not isinstance(entries.get("graph"), dict):
        raise draft.error(len(text), "a GML file must hold exactly one 'graph [ ... ]'.")
    draft.graph = entries["graph"]
    draft.directed = bool(_direction(draft, draft.graph, max(0, text.find("directed"))))
    draft.drop_groups({node for node, data in draft.nodes.items() if data.get("isGroup")}, options)
    # yEd leaves out the arrowheads that it does not draw.
    arrowheads = {
        link: _arrowheads(drawing)
        for link, drawing in enumerate(map(_drawing, draft.links))
        if entries.get("Creator") == "yFiles" or not _ARROW_KEYS.isdisjoint(drawing)
    }
    follow_yed(draft, arrowheads, options)
    if draft.graph.pop("multigraph", None) == 0:
        merge_repeats(draft, "'multigraph 0'", options)
    osmnx.adopt(draft, options)
    return draft


def _drawing(data: dict[str, Any]) -> dict[str, Any]:
    drawing = data.get("graphics")
    return drawing if isinstance(drawing, dict) else {}


def _arrowheads(drawing: dict[str, Any]) -> tuple[bool, bool]:
    return (
        drawing.get("sourceArrow", "none") != "none" or drawing.get("arrow") in ("first", "both"),
        drawing.get("targetArrow", "none") != "none" or drawing.get("arrow") in ("last", "both"),
    )


def _direction(draft: Draft, data: dict[str, Any], place: int) -> bool | None:
    """Take out what the graph, or in Gephi's files a link, says of its direction."""
    if "directed" not in data:
        return None
    directed = str(data.pop("directed")).lower()
    if directed not in ("0", "1", "false", "true"):
        raise draft.error(place, "'directed' must be 0 or 1.")
    return directed in ("1", "true")


def _add_component(draft: Draft, key: str, data: dict[str, Any], place: int) -> bool:
    if key == "edge":
        tail, head = data.pop("source", None), data.pop("target", None)
        draft.add_link(tail, head, data, place, _direction(draft, data, place))
    elif key == "node":
        drawing = _drawing(data)
        if "x" in drawing and "y" in drawing:
            data.setdefault("pos", (drawing["x"], drawing["y"]))
        draft.add_node(data.pop("id", None), data, place)
    return key in ("edge", "node")


def _number(word: str) -> int | float | str:
    try:
        return int(word) if word.lstrip("+-").isdigit() else float(word)
    except ValueError:
        return word


def _character(reference: re.Match[str]) -> str:
    if not (reference[1] or reference[2]):
        return html.unescape(reference[0])
    code = int(reference[1]) if reference[1] else int(reference[2], 16)
    return chr(code) if code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF else reference[0]


def lines(flat: Flat) -> Iterator[str]:
    yield f"graph [\n  directed {flat.directed:d}\n  multigraph {flat.multigraph:d}\n"
    yield _entries(flat.graph, "  ")
    for i, (name, data) in enumerate(zip(flat.names, flat.nodes, strict=True)):
        yield f"  node [\n{_entries({'id': i, 'label': str(name)} | data, '    ')}  ]\n"
    for (tail, head), data in zip(flat.ends, flat.links, strict=True):
        yield f"  edge [\n    source {tail}\n    target {head}\n{_entries(data, '    ')}  ]\n"
    yield "]\n"


def _entries(data: dict[str, Any], indent: str) -> str:
    return "".join(f"{indent}{key} {_written(value)}\n" for key, value in data.items())


def _written(value: str | float) -> str:
    if isinstance(value, str):
        return '"' + _NEEDS_REFERENCE.sub(lambda found: f"&#{ord(found[0])};", value) + '"'
    if isinstance(value, float) and not math.isfinite(value):
        return "NAN" if math.isnan(value) else f"{value:+}".upper()
    # A GML real must have a point: networkx reads 1e-05 as 1.
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")


FORMAT = Format(
    name="gml",
    title="GML",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=lambda document, options: parse(document.text, options),
    write=lambda G, losses: lines(flatten(G, ABILITIES, losses)),
    suffixes=(".gml",),
    general=True,
    guesses_roles=True,
)
