"""Graphviz's DOT files, and what their attributes say about the network.

Recognised by `graph` or `digraph`, perhaps with `strict` and a name, and then `{`.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document
from workbench.io.files.portable import (
    MANIFEST,
    UNPRINTABLE,
    Abilities,
    Flat,
    flatten,
    of_one_simple_kind,
)
from workbench.io.files.registry import Format
from workbench.io.formats.graphs.dot_grammar import BLANK, Markup, Parser
from workbench.io.formats.graphs.links import follow_arrowheads, merge_repeats
from workbench.io.meaning.labels import is_plain_integer
from workbench.io.options import Options, listed

_SIGNATURE = rf'{BLANK}(?:strict\b{BLANK})?(?:di)?graph\b{BLANK}(?:"[^"]*+"|[\w.-]++)?{BLANK}\{{'
_REAL = re.compile(r"-?(?:(?:0|[1-9][0-9]*+)?\.[0-9]++|[0-9]++(?=e))(?:e[-+]?[0-9]++)?|-?inf", re.I)
_DIRECTIONS = {"forward": (0, 1), "back": (1, 0), "both": (1, 1), "none": (0, 0)}
_ESCAPED = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})
# Graphviz refuses a quoted string of more than 16,384 bytes.
_LONGEST_PIECE = 2000
# With these names, a user's attribute would change the links, become markup, or open a file.
_RESERVED = (
    "dir style arrowhead arrowtail len pos label xlabel headlabel taillabel shape image imagepath "
    "shapefile fontpath stylesheet URL href charset"
)


def _typed(text: str) -> Any:
    """DOT has only text. What is written as a number is taken for one."""
    return int(text) if is_plain_integer(text) else float(text) if _REAL.fullmatch(text) else text


def _holds(values: list[Any]) -> bool:
    """Empty text is no value in DOT."""
    return of_one_simple_kind(values, booleans=False) and all(
        value != "" and _typed(str(value)) == value for value in values
    )


ABILITIES = Abilities(
    holds_values=_holds,
    holds_key=lambda key: bool(key) and not UNPRINTABLE.search(key),
    reserved=_RESERVED.split(),
)


def read(document: Document, options: Options) -> Draft:
    parser = Parser(document.text)
    draft = parser.draft
    for node, data in draft.nodes.items():
        _settle_label(str(node), data, MANIFEST in draft.graph)
    for data in (draft.graph, *draft.nodes.values(), *draft.links):
        for name, text in list(data.items()):
            if text:
                data[name] = _typed(str(text))
            else:
                del data[name]
    draft.keys = {link: _typed(str(key)) for link, key in draft.keys.items()}
    if any("pos" in data for data in draft.nodes.values()) and MANIFEST not in draft.graph:
        draft.graph.setdefault("coordinates", "planar")
    _leave_out_invisible(draft, options)
    if parser.strict:
        merge_repeats(draft, "'strict'", options)
    arrowheads = {}
    for link, data in enumerate(draft.links):
        if "len" in data:
            data["drawn_len"] = data.pop("len")  # in inches, and no length of the network
        if data.keys() & {"dir", "arrowhead", "arrowtail"}:
            arrowheads[link] = _arrowheads(draft, link)
    follow_arrowheads(draft, arrowheads, options)
    return draft


def _settle_label(node: str, data: dict[str, Any], written_by_us: bool) -> None:
    """Leave a label only where it is a name, and not a layout of fields or a table."""
    label = data.pop("label", "")
    if isinstance(label, Markup) or data.get("shape") in ("record", "Mrecord"):
        data["markup"] = label
    elif not written_by_us and label != "\\N":
        lines = html.unescape(label).replace("\\N", node).replace("\\l", " ")
        data["label"] = " ".join(lines.split())


def _arrowheads(draft: Draft, link: int) -> tuple[bool, bool]:
    data = draft.links[link]
    direction = data.get("dir", "forward" if draft.directed else "none")
    if direction not in _DIRECTIONS:
        raise draft.error(draft.link_places[link], f"dir must be one of {listed(_DIRECTIONS)}.")
    at_tail, at_head = _DIRECTIONS[direction]
    return (
        bool(at_tail) and data.get("arrowtail") != "none",
        bool(at_head) and data.get("arrowhead") != "none",
    )


def _leave_out_invisible(draft: Draft, options: Options) -> None:
    """Invisible links and nodes only steer the layout."""

    def hidden(data: dict[str, Any]) -> bool:
        return "invis" in str(data.get("style", ""))

    draft.absent.update({i: "invisible" for i, data in enumerate(draft.links) if hidden(data)})
    seen = (i for i in range(len(draft.links)) if i not in draft.absent)
    ends = {end for i in seen for end in (draft.tails[i], draft.heads[i])}
    draft.absent_nodes.update(
        n for n, data in draft.nodes.items() if hidden(data) and n not in ends
    )
    if draft.absent or draft.absent_nodes:
        options.warnings.append(
            "Links and nodes with style=invis only steer the drawing, and were left out. If they "
            "are part of the network, take that style out of the file."
        )


def lines(flat: Flat) -> Iterator[str]:
    kind, joint = ("digraph", "->") if flat.directed else ("graph", "--")
    yield f"{kind} {{\n  graph{_attributes(flat.graph)};\n"
    ids = [_quoted(name) for name in flat.names]
    for name, identifier, data in zip(flat.names, ids, flat.nodes, strict=True):
        drawing = {"pos": f"{data['x']},{data['y']}"} if "x" in data else {}
        if re.search(r"[&\\%]", str(name)):  # Graphviz would look for entities and escapes in it
            drawing["label"] = str(name).replace("&", "&amp;")
        yield f"  {identifier}{_attributes(data | drawing)};\n"
    for (tail, head), data in zip(flat.ends, flat.links, strict=True):
        yield f"  {ids[tail]} {joint} {ids[head]}{_attributes(data)};\n"
    yield "}\n"


def _attributes(data: dict[str, Any]) -> str:
    pairs = ", ".join(f"{_quoted(name)}={_quoted(value)}" for name, value in data.items())
    return f" [{pairs}]" if pairs else ""


def _quoted(value: object) -> str:
    text = str(value)
    pieces = (text[i : i + _LONGEST_PIECE] for i in range(0, len(text) or 1, _LONGEST_PIECE))
    return " + ".join(f'"{piece.translate(_ESCAPED)}"' for piece in pieces)


FORMAT = Format(
    name="dot",
    title="Graphviz DOT",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    write=lambda G, losses: lines(flatten(G, ABILITIES, losses)),
    suffixes=(".dot", ".gv"),
    guesses_roles=True,
)
