"""SteinLib's STP format for Steiner trees, which PACE 2018 uses too.

Recognised by the first line `33D32945 ...`, or by a first `SECTION`.

Reference: Koch, Martin and Voß, "SteinLib: an updated library on Steiner tree problems in
graphs", 2001.
"""

from __future__ import annotations

from workbench.io.draft import Draft
from workbench.io.files.document import COMMENTS, Document
from workbench.io.files.registry import Format
from workbench.io.formats.solvers.instance import add_numbered_nodes, node_of
from workbench.io.formats.words import (
    numbered_lines,
    numbers,
    require_stated,
    require_words,
    whole_number,
    words_of,
)
from workbench.io.options import Options, quoted

_SIGNATURE = rf"{COMMENTS}(?:33D32945\b|SECTION[ \t]++(?:Graph|Comments?)[ \t]*+\n)"
_READ = ("graph", "terminals", "coordinates", "comment", "comments")


def read(document: Document, options: Options) -> Draft:
    draft = Draft()
    section, line = "", 1
    stated: dict[str, tuple[int, int]] = {}
    terminals: list[int] = []
    for line, content in numbered_lines(document.text):
        words = words_of(content.partition("#")[0])
        keyword = words[0].lower() if words else ""
        if keyword == "eof":
            break
        if keyword in ("section", "end"):
            section = " ".join(words[1:]).lower() if keyword == "section" else ""
            if section and section not in _READ:
                options.left_out.append(f"The section {quoted(' '.join(words[1:]))}.")
        elif words and section in _READ[:3]:
            require_words(draft, words, 2, line)
            if keyword in ("edges", "arcs", "terminals"):
                stated[keyword] = whole_number(draft, words[1], line), line
            else:
                _add(draft, keyword, words, line, terminals)
        elif section and keyword == "name" and len(words) > 1:
            draft.graph["name"] = words[1]
    else:
        raise draft.error(line, "the file ends without 'EOF'. Is it cut short?")
    if not draft.nodes:
        raise draft.error(line, "the file has no section 'Graph' with nodes.")
    arcs = sum(draft.directions.values())
    found = {"edges": len(draft.links) - arcs, "arcs": arcs, "terminals": len(terminals)}
    for things, (count, place) in stated.items():
        require_stated(draft, count, found[things], things, place)
    if terminals:
        draft.graph["terminals"] = list(dict.fromkeys([*draft.sources, *terminals]))
    options.use("weight")
    return draft


def _add(draft: Draft, keyword: str, words: list[str], line: int, terminals: list[int]) -> None:
    if keyword == "nodes":
        add_numbered_nodes(draft, whole_number(draft, words[1], line), line)
    elif keyword in ("e", "a"):
        require_words(draft, words, 3, line)
        data = dict(zip(["weight"], numbers(draft, words[3:4], line), strict=False))
        tail, head = (node_of(draft, word, line) for word in words[1:3])
        draft.add_link(tail, head, data, line, arc=keyword == "a")
    elif keyword in ("t", "tp"):
        terminals.append(node_of(draft, words[1], line))
    elif keyword in ("root", "rootp"):
        draft.sources.append(node_of(draft, words[1], line))
    elif keyword.startswith("dd"):
        require_words(draft, words, 4, line)
        draft.nodes[node_of(draft, words[1], line)]["pos"] = tuple(numbers(draft, words[2:4], line))
        draft.graph["coordinates"] = "planar"
    elif keyword not in ("d", "obstacles"):
        raise draft.error(line, f"{quoted(words[0])} is no keyword of the STP format.")


FORMAT = Format(
    name="stp",
    title="SteinLib STP",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    suffixes=(".stp",),
)
