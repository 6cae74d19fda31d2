"""Pajek's .net format: vertices, then any mix of arcs, edges, their lists, and matrices.

Recognised by a first line that opens a section, such as `*Vertices` or `*Partition`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.document import COMMENTS
from workbench.io.files.registry import Format
from workbench.io.formats.words import numbered_lines, whole_number, words_of
from workbench.io.options import Options, listed, quoted

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file goes on with these, which describe the network's vertices and have no links.
_OTHER_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SIGNATURE = rf"{COMMENTS}\*(?:vertices|network|{'|'.join(_OTHER_SECTIONS)})\b"
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")


@dataclass
class _Section:
    kind: str
    words: list[str]
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def parse(text: str, options: Options) -> Draft:
    draft = Draft(labels_are_names=True)
    first_mode, describing, has_links = 0, False, False
    relations: set[str] = set()
    for section in _sections(text, draft):
        if section.kind in _OTHER_SECTIONS:
            describing = True
            options.left_out.append(f"The {section.kind} {quoted(' '.join(section.words))}.")
        elif section.kind == "vertices" and describing:
            describing = False
        elif section.kind in ("network", "vertices") and (draft.nodes or has_links):
            raise draft.error(section.line, "a second network starts. Save each in its own file.")
        elif section.kind == "network":
            draft.graph["name"] = " ".join(section.words)
        elif section.kind == "vertices":
            first_mode = _read_vertices(draft, section)
        elif section.kind == "matrix":
            _read_matrix(draft, section, first_mode, options)
        elif section.kind in _LINK_SECTIONS:
            _read_links(draft, section)
            if section.words[:1] and section.words[0].startswith(":"):
                relations.add(section.words[0][1:])
        else:
            raise draft.error(section.line, f"{quoted('*' + section.kind)} is no Pajek section.")
        has_links = has_links or section.kind in _LINK_SECTIONS
    if not has_links:
        raise draft.error(
            text.count("\n") + 1, "the file ends before any *Arcs, *Edges or *Matrix."
        )
    relations |= {str(data["relation"]) for data in draft.links if "relation" in data}
    if len(relations) > 1:
        options.warnings.append(
            f"The file has the relations {listed(sorted(relations))}. The links of all were read."
        )
    return draft


def _sections(text: str, draft: Draft) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in numbered_lines(text):
        words = line.split()
        if not words or words[0].startswith(("%", "#")):
            continue
        if '"' in line:
            if line.count('"') % 2:
                raise draft.error(number, "a quotation mark is never closed.")
            words = words_of(line)
        if words[0].startswith("*"):
            sections.append(_Section(words[0][1:].lower(), words[1:], number))
        elif sections:
            sections[-1].rows.append((number, words))
        else:
            raise draft.error(number, "a Pajek file starts with *Vertices or *Network.")
    return sections


def _read_vertices(draft: Draft, section: _Section) -> int:
    """Add the vertices, and return how many are of the first mode in a two-mode network."""
    counts = [whole_number(draft, word, section.line) for word in section.words[:2] or [""]]
    count, first_mode = (*counts, 0)[:2]
    limits.require_size(nodes=count)
    rows = {}
    for line, words in section.rows:
        vertex = whole_number(draft, words[0], line)
        if vertex in rows:
            raise draft.error(line, f"vertex {vertex} is listed twice.")
        rows[vertex] = line, words[1:]
    first = 0 if 0 in rows else 1  # some exporters count from 0
    if rows and (last := max(rows)) >= first + count:
        raise draft.error(rows[last][0], f"vertex {last} is beyond the {count} that are declared.")
    if first_mode > count:
        raise draft.error(section.line, "the first mode has more vertices than the network.")
    for vertex in limits.cancellable(range(first, first + count)):
        line, words = rows.get(vertex, (section.line, []))
        data: dict[str, Any] = {"label": words[0]} if words else {}
        numbers = _leading_numbers(words[1:4])
        if len(numbers) >= 2:
            data["pos"] = numbers[0], numbers[1]
        rest = words[1 + len(numbers) :]
        if rest and rest[0].lower() in _SHAPES:
            data["shape"] = rest.pop(0)
        draft.add_node(vertex, _parameters(rest) | data, line)
    if any("pos" in data for data in draft.nodes.values()):
        draft.graph["coordinates"] = "planar"
    return first_mode


def _read_links(draft: Draft, section: _Section) -> None:
    arc = section.kind.startswith("arcs")
    for line, words in limits.cancellable(section.rows):
        relation = words.pop(0) if words[0].endswith(":") and len(words) > 1 else ""
        tail = whole_number(draft, words[0], line)
        if section.kind.endswith("list"):
            for word in words[1:]:
                draft.add_link(tail, whole_number(draft, word, line), {}, line, arc)
            continue
        if len(words) < 2:
            raise draft.error(line, "the link has one end only. Is the file cut short?")
        weights = _leading_numbers(words[2:3])
        data = _parameters(words[2 + len(weights) :])
        data |= {"weight": weights[0]} if weights else {}
        data |= {"relation": relation[:-1]} if relation else {}
        draft.add_link(tail, whole_number(draft, words[1], line), data, line, arc)
    if arc and not draft.links:
        draft.directed = True
    elif not arc:
        draft.directed = False


def _read_matrix(draft: Draft, section: _Section, first_mode: int, options: Options) -> None:
    vertices: list[Any] = list(draft.nodes)
    tails, heads = vertices[: first_mode or None], vertices[first_mode:]
    entries: dict[int, tuple[float, int]] = {}
    count, line = 0, section.line
    for line, words in limits.cancellable(section.rows):
        numbers = _leading_numbers(words)
        if len(numbers) < len(words):
            raise draft.error(line, f"{quoted(words[len(numbers)])} is not a number.")
        entries |= {count + i: (value, line) for i, value in enumerate(numbers) if value}
        count += len(numbers)
    if count != len(tails) * len(heads):
        raise draft.error(
            line, f"the matrix ends with {count:,} entries, not {len(tails)}×{len(heads)}."
        )
    cells = {(tails[i // len(heads)], heads[i % len(heads)]): v for i, v in entries.items()}
    mirrored = {(u, v) for (u, v), (w, _) in cells.items() if cells.get((v, u), (0,))[0] == w}
    if cells and len(mirrored) == len(cells) and options.directed is None:
        options.warnings.append(
            "A Pajek matrix holds arcs, and this one is symmetric. For one undirected link in "
            "place of each pair of arcs, give directed=False."
        )
    for (u, v), (weight, line) in cells.items():
        if not (options.directed is False and u > v and (u, v) in mirrored):
            draft.add_link(u, v, {"weight": weight}, line, arc=not first_mode)


def _leading_numbers(words: list[str]) -> list[float]:
    numbers = []
    for word in words:
        if len(word) > 400 or not _NUMBER.fullmatch(word):
            break
        numbers.append(float(word.replace(",", ".")))
    return numbers


def _parameters(words: list[str]) -> dict[str, Any]:
    """Pairs of name and value. In Pajek "l" is a link's label, and "p Dots" is its pattern."""
    data: dict[str, Any] = {}
    for name, word in zip(words[::2], words[1::2], strict=False):
        numbers = _leading_numbers([word])
        if name == "l":
            data["name"] = word
        else:
            data["pattern" if name == "p" and word.isalpha() else name] = (*numbers, word)[0]
    return data


FORMAT = Format(
    name="pajek",
    title="Pajek",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=lambda document, options: parse(document.text, options),
    suffixes=(".net", ".paj"),
    guesses_roles=True,
)
