"""SNDlib's native and XML network formats.

Recognised by `?SNDlib` or a first section META or NODES, or in XML by `<networkStructure>`.

Reference: Orlowski et al., "SNDlib 1.0: Survivable Network Design Library", Networks 55, 2010.
"""

from __future__ import annotations

import re
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.document import COMMENTS, Document
from workbench.io.files.markup import Element, walk
from workbench.io.files.registry import Format
from workbench.io.formats.words import numbered_lines, numbers
from workbench.io.options import Options, quoted

_COSTS = ("pre_installed_capacity", "pre_installed_capacity_cost", "routing_cost", "setup_cost")
_SIGNATURE = rf"\s*+<(?s:.*?)networkStructure\b|{COMMENTS}(?:\?SNDlib|(?:META|NODES) *\(\s*\n)"


def read(document: Document, options: Options) -> Draft:
    return (parse_xml if document.starts_with(r"\s*+<") else parse_native)(document.text)


def parse_native(text: str) -> Draft:
    draft = Draft()
    section, opened, depth, seen, number = "", 0, 0, set(), 1
    for number, line in numbered_lines(text):
        words = re.findall(r"[()]|[^\s()]+", line.partition("#")[0])
        if not words or (depth == 0 and words[0].startswith("?")):
            continue
        if depth == 0:
            if words[1:] not in (["("], ["(", ")"]):
                raise draft.error(number, f"{quoted(line.strip())} opens no section.")
            section, opened = words[0].upper(), number
            seen.add(section)
        elif words != [")"] and section in _ENTRIES:
            balanced = words.count("(") == words.count(")")
            if not balanced or not _ENTRIES[section](draft, words, number):
                raise draft.error(number, f"{quoted(line.strip())} is no entry of {section}.")
        depth += words.count("(") - words.count(")")
        limits.require_nesting(depth)
    if depth:
        raise draft.error(number, f"the file ends inside the section {section} of line {opened}.")
    if missing := {"NODES", "LINKS"} - seen:
        raise draft.error(number, f"the file ends without a section {max(missing)}.")
    # The format does not say what its coordinates are. Those of drawings are whole pixels.
    positions = [data["pos"] for data in draft.nodes.values() if "pos" in data]
    return _finished(draft, geographic=any(value % 1 for pos in positions for value in pos))


def _native_node(draft: Draft, words: list[str], line: int) -> bool:
    if len(words) == 1 or words[1:] == ["(", ")"]:
        draft.add_node(words[0], {}, line)
    elif len(words) == 5 and words[1] == "(":
        draft.add_node(words[0], {"pos": tuple(numbers(draft, words[2:4], line))}, line)
    else:
        return False
    return True


def _native_link(draft: Draft, words: list[str], line: int) -> bool:
    if len(words) < 5 or (words[1], words[4]) != ("(", ")"):
        return False
    costs = numbers(draft, [word for word in words[5:] if word not in "()"], line)
    data: dict[str, Any] = {"name": words[0], **dict(zip(_COSTS, costs, strict=False))}
    if modules := list(zip(costs[4::2], costs[5::2], strict=False)):
        data["modules"] = modules
    draft.add_link(words[2], words[3], data, line)
    return True


def _native_demand(draft: Draft, words: list[str], line: int) -> bool:
    if len(words) < 7:
        return False
    _add_demand(draft, words[2], words[3], *numbers(draft, words[6:7], line))
    return True


_ENTRIES = {"NODES": _native_node, "LINKS": _native_link, "DEMANDS": _native_demand}


def parse_xml(text: str) -> Draft:
    draft = Draft()

    def values(element: Element, *tags: str) -> list[float]:
        return numbers(draft, [element.text_of(tag) or "0" for tag in tags], element.line)

    def take(element: Element) -> None:
        name, line = element.attributes.get("id"), element.line
        ends = element.text_of("source"), element.text_of("target")
        data: dict[str, Any] = {}
        if element.tag == "node":
            if element.text_of("x") and element.text_of("y"):
                data["pos"] = tuple(values(element, "x", "y"))
            draft.add_node(name, data, line)
        elif element.tag == "link":
            installed = next(element.descendants("preInstalledModule"), None)
            costs = values(installed, "capacity", "cost") if installed else [0.0, 0.0]
            costs += values(element, "routingCost", "setupCost")
            data = ({"name": name} if name else {}) | dict(zip(_COSTS, costs, strict=True))
            if modules := list(element.descendants("addModule")):
                data["modules"] = [tuple(values(m, "capacity", "cost")) for m in modules]
            draft.add_link(*ends, data, line)
        else:
            _add_demand(draft, *ends, *values(element, "demandValue"))

    root = walk(text, ("node", "link", "demand"), take)
    nodes = next(root.descendants("nodes"), None)
    if nodes is None or next(root.descendants("networkStructure"), None) is None:
        raise draft.error(root.line, "an SNDlib network needs <networkStructure> with <nodes>.")
    return _finished(draft, nodes.attributes.get("coordinatesType") == "geographical")


def _add_demand(draft: Draft, source: Any, target: Any, amount: float) -> None:
    row = draft.graph.setdefault("demands", {}).setdefault(source, {})
    row[target] = row.get(target, 0.0) + amount


def _finished(draft: Draft, geographic: bool) -> Draft:
    if positions := [data["pos"] for data in draft.nodes.values() if "pos" in data]:
        on_earth = geographic and all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)
        draft.graph["coordinates"] = "geographic" if on_earth else "planar"
    # In a design problem nothing is installed yet, and capacities of 0 would only mislead.
    if any(data.get(_COSTS[0]) for data in draft.links):
        for data in draft.links:
            data["capacity"] = data.get(_COSTS[0], 0.0)
    # Names stay text even where they are digits, as in the catalogue's copies of these networks.
    draft.names = list(draft.nodes)
    return draft


FORMAT = Format(
    name="sndlib",
    title="SNDlib",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    suffixes=(),
    guesses_roles=True,
)
