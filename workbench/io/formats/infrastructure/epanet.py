"""EPANET's input files: pipes, pumps and valves between junctions, reservoirs and tanks.

Recognised by a first line that opens one of EPANET's sections, such as `[TITLE]`.

Reference: Rossman et al., "EPANET 2.2 User Manual", 2020, appendix C.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document
from workbench.io.files.registry import Format
from workbench.io.formats.infrastructure.demands import set_demands
from workbench.io.formats.words import number, numbered_lines, numbers, require_words, words_of
from workbench.io.meaning.labels import typed_names
from workbench.io.options import Options, counted, listed, quoted

# EPANET knows a section by its first four letters.
_NODES = {"JUNC": "junction", "RESE": "reservoir", "TANK": "tank"}
_LINKS = {"PIPE": "pipe", "PUMP": "pump", "VALV": "valve"}
_READ = (
    *_NODES,
    *_LINKS,
    "DEMA",
    "STAT",
    "CONT",
    "RULE",
    "OPTI",
    "COOR",
    "VERT",
    "BACK",
    "TITL",
    "END",
)
_HYDRAULICS = ("PATT", "CURV", "ENER", "EMIT", "LEAK", "ROUG", "TIME")
_QUALITY_AND_DRAWING = ("QUAL", "SOUR", "REAC", "MIXI", "REPO", "LABE", "TAGS")
_SECTIONS = (*_READ, *_HYDRAULICS, *_QUALITY_AND_DRAWING)
_SIGNATURE = rf"(?:\s|;[^\n]*+)*+\[(?:{'|'.join(_SECTIONS)})[a-z]*+\][ \t]*+(?:[;\n]|$)"
#: The unit of flow decides the unit of length.
_LENGTH_UNITS = {
    **dict.fromkeys(("CFS", "GPM", "MGD", "IMGD", "AFD"), ("ft", 3.048e-4)),
    **dict.fromkeys(("LPS", "LPM", "MLD", "CMH", "CMD", "CMS"), ("m", 1e-3)),
}

_Rows = list[tuple[int, list[str]]]


def read(document: Document, options: Options) -> Draft:
    draft = Draft(states_directions=True)
    sections = _sections(document.text, draft, options)
    flow_unit = _flow_unit(draft, sections["OPTI"], options)
    _add_nodes(draft, sections, options)
    set_demands(draft, _demands(draft, sections, options), flow_unit, options)
    options.use("Demand", "demand", flow_unit, "junctions")
    _add_links(draft, sections, flow_unit, options)
    _add_positions(draft, sections, options)
    if not draft.links:
        raise draft.error(document.text.count("\n") + 1, "the file ends before any link.")
    ends = {*draft.tails, *draft.heads}
    if alone := [node for node in draft.nodes if node not in ends]:
        options.warnings.append(
            f"No link ends at {listed(alone)}, which EPANET would refuse. Is the file cut short?"
        )
    draft.names = typed_names(list(draft.nodes))
    return draft


def _sections(text: str, draft: Draft, options: Options) -> dict[str, _Rows]:
    sections: dict[str, _Rows] = defaultdict(list)
    section, titles = "", {}
    for line, content in numbered_lines(text):
        words = words_of(content.partition(";")[0])
        if not words:
            continue
        name = words[0].strip("[]")[:4].upper()
        if words[0].startswith("[") and (section != "TITL" or name in _SECTIONS):
            section, titles[name] = name, words[0]
            if section == "END":
                break
            if section in ("COND", "OUTF", "SUBC"):
                raise draft.error(line, f"{quoted(words[0])} is a section of SWMM, not of EPANET.")
        elif section:
            sections[section].append((line, words))
        else:
            raise draft.error(line, "an EPANET file starts with a section, such as [TITLE].")
    if unknown := [titles[name] for name in sections if name not in _SECTIONS]:
        options.warnings.append(f"EPANET has no sections {listed(unknown)}. They were not read.")
    if unused := [titles[name] for name in sections if name not in _READ]:
        options.left_out.append(f"The sections {listed(unused, 20)}.")
    return sections


def _flow_unit(draft: Draft, rows: _Rows, options: Options) -> str:
    unit = ""
    for line, words in rows:
        if words[0].upper().startswith("UNIT") and len(words) > 1:
            unit = "LPS" if words[1].upper() == "SI" else words[1].upper()
            if unit not in _LENGTH_UNITS:
                raise draft.error(
                    line, f"{quoted(words[1])} is none of {', '.join(_LENGTH_UNITS)}."
                )
    if not unit:
        # EPANET always saves them, and near the end, where a file is cut short.
        options.warnings.append(
            "The file states no units, so they are GPM and feet. If not, add the line 'Units LPS', "
            "or another, to its [OPTIONS]."
        )
    return unit or "GPM"


def _in_file_order(sections: dict[str, _Rows], kinds: dict[str, str]) -> list[Any]:
    return sorted((line, kinds[name], words) for name in kinds for line, words in sections[name])


def _add_nodes(draft: Draft, sections: dict[str, _Rows], options: Options) -> None:
    for line, kind, words in _in_file_order(sections, _NODES):
        draft.add_node(words[0], {"kind": kind}, line)
        if kind != "junction":
            draft.sources.append(words[0])
    for kind in (kind for name, kind in _NODES.items() if sections[name]):
        options.use("ID", "node" if kind == "junction" else "sources", table=f"{kind}s")


def _demands(draft: Draft, sections: dict[str, _Rows], options: Options) -> dict[Hashable, float]:
    """Base demands. Those of [DEMANDS] add up, and replace the one in [JUNCTIONS]."""
    base = {w[0]: number(draft, w[2], line) for line, w in sections["JUNC"] if len(w) > 2}
    categories: dict[str, float] = defaultdict(float)
    factor = 1.0
    for line, words in sections["DEMA"]:
        amount = number(draft, _word(draft, words, 1, line), line)
        if words[0] in draft.nodes:
            categories[words[0]] += amount
        elif words[0].upper().startswith("MULT"):
            factor = amount
        else:
            raise draft.error(line, f"there is no junction {quoted(words[0])}.")
    for line, words in sections["OPTI"]:
        if [word[:4].upper() for word in words[:2]] == ["DEMA", "MULT"]:
            factor = number(draft, _word(draft, words, 2, line), line)
    scaled = f", times the multiplier {factor:g}" * (factor != 1)
    options.assumed.append(f"Demands are base demands{scaled}, without their patterns.")
    return {node: amount * factor for node, amount in (base | categories).items()}


def _add_links(draft: Draft, sections: dict[str, _Rows], flow_unit: str, options: Options) -> None:
    unit, kilometres = _LENGTH_UNITS[flow_unit]
    rows = _in_file_order(sections, _LINKS)
    closed, opened = _closed_and_opened(draft, sections, rows)
    for line, kind, words in rows:
        name, tail, head = words[0], words[1], words[2]
        data: dict[str, Any] = {"name": name, "kind": kind, "length": 0.0}
        if kind == "pipe":
            data["length"] = float(f"{number(draft, words[3], line) * kilometres:.15g}")
            data["kind"] = "check valve" if _pipe_status(draft, words, line) == "CV" else kind
        one_way = bool(options.directed) and data["kind"] in ("pump", "check valve")
        draft.add_link(tail, head, data, line, one_way)
        if name in closed and name not in opened:
            draft.leave_out("closed, and opened by no control or rule")
    for table in dict.fromkeys(f"{kind}s" for _, kind, _ in rows):
        options.use("Node1", "source", table=table)
        options.use("Node2", "target", table=table)
    options.use("Length", "length", unit, "pipes")
    draft.graph["length_unit"] = "km"
    if sections["PUMP"] or sections["VALV"]:
        options.assumed.append("Pumps and valves have the length 0.")
    if staying := sorted(closed & opened):
        options.assumed.append(
            f"{counted(len(staying), 'link')}, closed at the start, can be opened by a control, a "
            f"rule or a pattern, and stay: {listed(staying)}."
        )
    options.assumed.append(
        "Pumps and check valves are one-way, and other pipes and valves work both ways."
        if options.directed
        else "Every link works both ways. directed=True makes pumps and check valves one-way."
    )


def _closed_and_opened(
    draft: Draft, sections: dict[str, _Rows], rows: list[Any]
) -> tuple[set[str], set[str]]:
    """The links that start closed, and those that something can open."""
    kinds: dict[str, str] = {}
    is_open, opened = {}, set()
    for line, kind, words in rows:
        name = words[0]
        require_words(draft, words, 4 if kind == "pipe" else 3, line)
        if name in kinds:
            raise draft.error(line, f"a second link has the id {quoted(name)}.")
        kinds[name] = kind
        is_open[name] = kind != "pipe" or _pipe_status(draft, words, line) != "CLOSED"
        for keyword, value in zip(words[3::2], words[4::2], strict=False) if kind == "pump" else ():
            if keyword.upper() == "SPEED":
                is_open[name] = number(draft, value, line) > 0
            elif keyword.upper().startswith("PATT") and _is_ever_on(draft, sections["PATT"], value):
                opened.add(name)

    def opens(name: str, setting: str, line: int) -> bool:
        if name not in kinds:
            raise draft.error(line, f"there is no link {quoted(name)}.")
        if setting.upper() in ("OPEN", "ACTIVE", "CLOSED"):
            return setting.upper() != "CLOSED"
        return number(draft, setting, line) > 0 or kinds[name] == "valve"

    for line, words in sections["STAT"]:
        require_words(draft, words, 2, line)
        for name in words[:1] if len(words) == 2 else _between(kinds, *words[:2]):
            is_open[name] = opens(name, words[-1], line)
    opened |= {
        name for name, setting, line in _actions(draft, sections) if opens(name, setting, line)
    }
    return {name for name in kinds if not is_open[name]}, opened


def _pipe_status(draft: Draft, words: list[str], line: int) -> str:
    """It follows the minor loss, or stands in its place."""
    status = words[min(len(words), 8) - 1].upper() if len(words) > 6 else "OPEN"
    if status not in ("OPEN", "CLOSED", "CV"):
        if len(words) > 7:
            raise draft.error(line, f"the status {quoted(words[7])} is not OPEN, CLOSED or CV.")
        number(draft, words[6], line)
    return status


def _is_ever_on(draft: Draft, patterns: _Rows, name: str) -> bool:
    rows = ((line, words[1:]) for line, words in patterns if words[0] == name)
    return any(number(draft, word, line) > 0 for line, words in rows for word in words)


def _between(names: dict[str, str], first: str, last: str) -> list[str]:
    """A range of links, by number if both of its ends are numbers, and else by spelling."""
    if first.isdecimal() and last.isdecimal():
        return [n for n in names if n.isdecimal() and float(first) <= float(n) <= float(last)]
    return [name for name in names if first <= name <= last]


def _actions(draft: Draft, sections: dict[str, _Rows]) -> Iterator[tuple[str, str, int]]:
    """The link, its new status or setting, and the line, of each control and each rule's action."""
    for line, words in sections["CONT"]:
        setting = _word(draft, words, 2, line)
        if words[-1].upper() != "DISABLED":
            yield words[1], setting, line
    rule: list[tuple[str, str, int]] = []
    acting = False
    for line, words in sections["RULE"]:
        keyword = words[0].upper()
        acting = keyword in ("THEN", "ELSE") or (acting and keyword == "AND")
        if acting:
            setting = _word(draft, words, 5, line)
            rule.append((words[2], setting, line))
        elif keyword in ("RULE", "DISABLED"):
            yield from rule if keyword == "RULE" else ()
            rule = []
    yield from rule


def _add_positions(draft: Draft, sections: dict[str, _Rows], options: Options) -> None:
    def point(words: list[str], line: int) -> tuple[float, ...]:
        require_words(draft, words, 3, line)
        return tuple(numbers(draft, words[1:3], line))

    for line, words in sections["COOR"]:
        if words[0] in draft.nodes:
            draft.nodes[words[0]]["pos"] = point(words, line)
    bends = defaultdict(list)
    for line, words in sections["VERT"]:
        bends[words[0]].append(point(words, line))
    for tail, head, data in zip(draft.tails, draft.heads, draft.links, strict=True):
        ends = [draft.nodes.get(node, {}).get("pos") for node in (tail, head)]
        if data["name"] in bends and all(ends):
            data["geometry"] = [ends[0], *bends[data["name"]], ends[1]]
    if positions := [data["pos"] for data in draft.nodes.values() if "pos" in data]:
        degrees = any(" ".join(words).upper() == "UNITS DEGREES" for _, words in sections["BACK"])
        on_earth = degrees and all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)
        draft.graph["coordinates"] = "geographic" if on_earth else "planar"
        options.use("X-Coord, Y-Coord", "position", table="coordinates")


def _word(draft: Draft, words: list[str], index: int, line: int) -> str:
    require_words(draft, words, index + 1, line)
    return words[index]


FORMAT = Format(
    name="epanet",
    title="EPANET input file",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    suffixes=(".inp",),
)
