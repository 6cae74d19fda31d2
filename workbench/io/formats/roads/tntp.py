"""The network files of "Transportation Networks for Research" (TNTP).

Recognised by a first line of metadata, such as `<NUMBER OF ZONES> 24`.
"""

from __future__ import annotations

import re
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document, blaming
from workbench.io.files.registry import Format
from workbench.io.formats.words import (
    numbered_lines,
    numbers,
    require_stated,
    require_words,
    warn_of_unknown_length_unit,
    whole_number,
)
from workbench.io.options import Options, counted
from workbench.io.roles import UNITS
from workbench.model.errors import InputError

_SIGNATURE = r"(?:\s|~[^\n]*+)*+<(?:NUMBER OF \w+|FIRST THRU NODE|ORIGINAL HEADER)>"
_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_LENGTH_UNIT = re.compile(r"~[^\n]{0,200}?\blength[ _]?\( ?(\w+) ?\)", re.IGNORECASE)


def read(document: Document, options: Options) -> Draft:
    draft = Draft(directed=True)
    metadata: dict[str, tuple[str, int]] = {}
    line = 1
    for line, content in numbered_lines(document.text):
        if entry := re.match(r"\s*+<([^>]*+)>\s*+(\S*+)", content):
            metadata[entry[1].upper()] = entry[2], line
            if "TOTAL OD FLOW" in metadata:
                raise InputError("This TNTP file holds trips. The network is in the '_net' file.")
        elif words := _words(content):
            require_words(draft, words, 4, line)
            tail, head = (whole_number(draft, word, line) for word in words[:2])
            values = [*numbers(draft, words[2:4], line), *map(_number_or_text, words[4:])]
            draft.add_link(tail, head, dict(zip(_COLUMNS, values, strict=False)), line)
    if "NUMBER OF LINKS" not in metadata:
        raise draft.error(line, "the file ends without <NUMBER OF LINKS>.")
    stated: dict[str, int] = {
        name: whole_number(draft, *metadata[name])
        for name in ("NUMBER OF LINKS", "NUMBER OF NODES", "FIRST THRU NODE")
        if name in metadata
    }
    place = metadata["NUMBER OF LINKS"][1]
    require_stated(draft, stated["NUMBER OF LINKS"], len(draft.links), "links", place)
    _add_nodes(draft, stated, options)
    _add_positions(draft, document, options)
    draft.both_ways = range(len(draft.links))
    options.assumed.append(
        "Each row is an arc. directed=False makes one link of the two directions of a road."
    )
    for column, role in (("init_node", "source"), ("term_node", "target"), ("capacity",) * 2):
        options.use(column, role)
    unit = _LENGTH_UNIT.search(document.start)
    if unit and unit[1].lower() in UNITS["length"]:
        options.units = {"length": unit[1].lower(), **options.units}
    warn_of_unknown_length_unit(options)
    if "length" not in options.units:
        options.use("length", "length")
    return draft


def _words(content: str) -> list[str]:
    return content.partition("~")[0].replace(";", " ").split()


def _number_or_text(word: str) -> float | str:
    """The columns after the length play no part, and may hold anything."""
    try:
        return float(word)
    except ValueError:
        return word


def _add_nodes(draft: Draft, stated: dict[str, int], options: Options) -> None:
    first_through = stated.get("FIRST THRU NODE", 0)
    for node in sorted({*draft.tails, *draft.heads}):
        data: dict[str, Any] = {"centroid": True} if 0 < node < first_through else {}
        draft.add_node(node, data, 1)
    if (unused := stated.get("NUMBER OF NODES", 0) - len(draft.nodes)) > 0:
        options.left_out.append(f"{counted(unused, 'node number')} that no link uses.")
    if centroids := sum(map(bool, draft.nodes.values())):
        options.warnings.append(
            f"The file lets no traffic through {counted(centroids, 'zone centroid')}, but the "
            "analyses let paths pass any node. They have the attribute 'centroid': remove those "
            "that are no terminals."
        )


def _add_positions(draft: Draft, document: Document, options: Options) -> None:
    """They are in a file of their own: `X_node.tntp` beside `X_net.tntp`."""
    if document.path is None or "_net" not in document.path.name:
        return
    path = document.path.with_name("_node".join(document.path.name.rsplit("_net", 1)))
    if not path.is_file():
        return
    positions = {}
    try:
        with blaming(path.name):
            for line, content in numbered_lines(Document(path, Options()).text):
                if (words := _words(content)) and words[0].isdigit():
                    require_words(draft, words, 3, line)
                    positions[whole_number(draft, words[0], line)] = numbers(
                        draft, words[1:3], line
                    )
    except InputError as error:
        options.warnings.append(f"The nodes have no positions. {error}")
        return
    for node in positions.keys() & draft.nodes.keys():
        draft.nodes[node]["pos"] = tuple(positions[node])
    # The format does not say what its coordinates are. Those of a drawing start near 0.
    on_earth = all(abs(x) <= 180 and 10 < abs(y) <= 90 for x, y in positions.values())
    draft.graph["coordinates"] = "geographic" if positions and on_earth else "planar"
    options.use("X, Y", "position", draft.graph["coordinates"], table=path.name)


FORMAT = Format(
    name="tntp",
    title="TNTP road network",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    suffixes=(".tntp",),
)
