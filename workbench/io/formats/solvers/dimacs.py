"""The formats of the DIMACS implementation challenges, and those that PACE derived from them.

Recognised by the problem line, such as `p sp 4 5` or `p tw 4 5`, after any comments (`c`).
"""

from __future__ import annotations

from collections.abc import Hashable

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.document import Document
from workbench.io.files.registry import Format
from workbench.io.formats.infrastructure.demands import set_demands
from workbench.io.formats.solvers.instance import add_numbered_nodes, node_of
from workbench.io.formats.words import (
    number,
    numbered_lines,
    numbers,
    require_stated,
    require_words,
    warn_of_unknown_length_unit,
    whole_number,
)
from workbench.io.options import Options, quoted

#: The problems whose links are arcs, with the numbers that follow an arc's ends.
_DIRECTED = {
    "sp": ("length",),
    "max": ("capacity",),
    "min": ("least_flow", "capacity", "cost"),
    "asn": ("cost",),
}
_COLOURING = ("edge", "edges", "col", "clq")
_PACE = ("tw", "td", "tdp", "vc", "cep", "ds", "tww", "ocr")
_NO_NETWORK = ("cnf", "wcnf", "hs")
_PROBLEMS = "|".join((*_DIRECTED, *_COLOURING, *_PACE, *_NO_NETWORK))
_SIGNATURE = rf"(?:\s|[c%#][^\n]*+)*+p[ \t]++(?:{_PROBLEMS})[ \t]++[0-9]++[ \t]++[0-9]"


def read(document: Document, options: Options) -> Draft:
    draft = Draft()
    rows = (
        (line, words)
        for line, content in numbered_lines(document.text)
        if (words := content.split()) and words[0][0] not in "cC%#"
    )
    first, words = next(rows, (1, []))
    problem, stated = _problem(draft, words, first)
    values = _DIRECTED.get(problem, ("weight",))
    marks: dict[Hashable, tuple[str, int]] = {}
    for line, words in rows:
        kind = words.pop(0).lower() if words[0].isalpha() else ""
        if len(words) == 1 and (problem, kind) in (("ocr", ""), ("asn", "n")):
            continue  # an order of the nodes, or the side that they are on
        require_words(draft, words, 2, line)
        if kind in (("a",) if draft.directed else ("e", "")):
            require_words(draft, words, 2 + len(values) * draft.directed, line)
            data = dict(zip(values, numbers(draft, words[2:], line), strict=False))
            draft.add_link(
                node_of(draft, words[0], line), node_of(draft, words[1], line), data, line
            )
        elif kind == "n":
            marks[node_of(draft, words[0], line)] = words[1].lower(), line
        elif kind == "v" and len(words) > 2:
            position = tuple(numbers(draft, words[1:3], line))
            draft.nodes[node_of(draft, words[0], line)]["pos"] = position
            draft.graph["coordinates"] = "planar"
        elif kind not in ("d", "x"):  # how a generator made the instance
            raise draft.error(line, f"a '{problem}' problem has no lines of kind {quoted(kind)}.")
    _check_count(draft, problem, stated, first, options)
    _apply_marks(draft, problem, marks, options)
    for name in values if any(draft.links) else ():
        options.use(name, name if name in ("length", "capacity") else "")
    if problem == "sp":
        warn_of_unknown_length_unit(options)
    if problem in ("sp", *_COLOURING):
        draft.both_ways = range(len(draft.links))
    return draft


def _problem(draft: Draft, words: list[str], line: int) -> tuple[str, int]:
    """Add the nodes. Returns the kind of problem, and its number of links."""
    problem = words[1].lower() if len(words) > 3 and words[0].lower() == "p" else ""
    if problem in _NO_NETWORK:
        raise draft.error(line, f"a '{problem}' problem is a formula or a hypergraph, no network.")
    if problem not in (*_DIRECTED, *_COLOURING, *_PACE):
        raise draft.error(line, "the file must start with a problem line, such as 'p edge 4 5'.")
    sizes = [whole_number(draft, word, line) for word in words[2:]]
    if problem == "ocr" and len(sizes) > 2:  # the two sides are counted apart
        sizes = [sizes[0] + sizes[1], sizes[2]]
    limits.require_size(links=sizes[1])
    add_numbered_nodes(draft, sizes[0], line)
    draft.directed = problem in _DIRECTED
    return problem, sizes[1]


def _check_count(draft: Draft, problem: str, stated: int, line: int, options: Options) -> None:
    """Colouring instances list an edge once or twice, and count it once or twice."""
    found = len(draft.links)
    if problem in _COLOURING and found and stated == 2 * found:
        options.warnings.append(
            f"The file states {stated:,} links, and lists half as many. Some programs count each "
            "link twice; otherwise the file is cut short."
        )
    elif not (problem in _COLOURING and found == 2 * stated):
        require_stated(draft, stated, found, "links", line)


def _apply_marks(
    draft: Draft, problem: str, marks: dict[Hashable, tuple[str, int]], options: Options
) -> None:
    """The lines of kind 'n': the ends of a flow, supplies, or weights."""
    if problem == "max":
        ends = [[node for node, (mark, _) in marks.items() if mark == end] for end in "st"]
        draft.sources = ends[0]
        if len(ends[0]) == len(ends[1]) == 1:
            draft.graph["terminals"] = ends[0] + ends[1]
        return
    amounts = {node: number(draft, *mark) for node, mark in marks.items()}
    if problem == "min":
        draft.sources = [node for node, supply in amounts.items() if supply > 0]
        set_demands(draft, {node: max(0, -supply) for node, supply in amounts.items()}, "", options)
    for node, amount in amounts.items():
        draft.nodes[node]["supply" if problem == "min" else "weight"] = amount


FORMAT = Format(
    name="dimacs",
    title="DIMACS or PACE",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    suffixes=(".gr", ".col", ".clq", ".max", ".min", ".dimacs"),
)
