"""Several tables as one network: a workbook's sheets, a folder's files, or a list of tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document, blaming
from workbench.io.meaning import facts
from workbench.io.meaning.labels import typed_names
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import NODE_KEYS, NODE_WORDS, folded, role_of, words_of
from workbench.io.tables import attached, header, links, nodes
from workbench.io.tables.grid import Grid
from workbench.model.errors import InputError, require_choice

NODE_SHEETS = ("nodes", "node", "vertices", "buses", "sites")
# What a table is about, by the last word of its name.
_KINDS = {
    "links": r"(?:line|link|edge|cable|transformer|trafo|pipe|pump|valve|converter)s?"
    r"|(?:branch|switch)(?:es)?",
    "nodes": r"nodes?|vertices|bus|buses|sites|junctions|substations",
    "sources": r"gens?|generators?|sources|supplies|reservoirs|tanks",
    "loads": r"loads?|demands?",
    "groups": r"groups|srlgs?|ducts|conduits",
}
_ADDERS: dict[str, Callable[[Draft, Grid, Options], None]] = {
    "nodes": nodes.apply,
    "sources": attached.add_sources,
    "loads": attached.add_loads,
    "groups": attached.add_group_probabilities,
}
_ABOUT_LINKS = {"p", "q", "mtbf", "failure_rate", "in_service", "risk_groups"}
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 200, 40


def _words(name: str) -> list[str]:
    return [word for word in words_of(name) if word not in ("data", "table", "list", "sheet")]


def kind_of(name: str) -> str | None:
    last = "".join(_words(name)[-1:])
    return next((kind for kind, usual in _KINDS.items() if re.fullmatch(usual, last)), None)


def read_links(document: Document, options: Options) -> tuple[Draft, list[str]]:
    """The draft of the tables of links, and the names of the other tables."""
    sheets = document.sheets
    names = chosen_sheets(sheets, options) or _link_sheets(document, options)
    draft = joined(sheets, {name: {} for name in names}, options)
    return draft, [name for name in sheets if name not in names]


def chosen_sheets(sheets: Mapping[str, Grid], options: Options) -> list[str]:
    given: Any = options.sheet
    names = list(given) if isinstance(given, list | tuple) else [given] * (given is not None)
    for name in names:
        require_choice("sheet", name, sheets)
    return list(dict.fromkeys(names))


def _link_sheets(document: Document, options: Options) -> list[str]:
    sheets = document.sheets
    others = [name for name in sheets if folded(name) not in NODE_SHEETS] or list(sheets)
    names = [name for name in others if header.named_header(sheets[name], options.columns)]
    # Lines and transformers are parts of one network. "Old lines" and "New lines" may not be.
    words = [_words(name) for name in names]
    parts = all(kind_of(name) == "links" for name in names) and len({*map(tuple, words)}) > 1
    parts = parts and len({tuple(w[:-1]) for w in words}) == 1
    if names and document.is_list:
        return [name for name in others if name in names or kind_of(name) == "links"]
    if parts:
        return names
    tabular = [name for name in others if any(len(row) > 1 for row in sheets[name].rows)]
    names = names or [name for name in tabular if kind_of(name) not in _ADDERS] or tabular or others
    if len(names) > 1 and not document.is_list:
        raise InputError(
            f"The links could be in the sheets {listed(names, 20)}. Give sheet= the name of one, "
            f"or for all as one network, sheet={names[:20]!r}."
        )
    return names


def joined(
    sheets: Mapping[str, Grid], presets: Mapping[str, Mapping[str, Any]], options: Options
) -> Draft:
    """The tables named in `presets` as one draft. Each preset is a `columns=` for its table."""
    chosen = {key: column for key, column in options.columns.items() if key not in NODE_KEYS}
    cells = {
        name: {folded(cell) for row in sheets[name].rows[: header.ROWS_SEARCHED] for cell in row}
        for name in presets
    }
    drafts = {}
    for name, preset in presets.items():
        # A choice is for the tables that have the column. If none has, each says so.
        own = {
            key: column
            for key, column in chosen.items()
            if folded(column) in cells[name]
            or not any(folded(column) in others for others in cells.values())
        }
        with blaming(f"Sheet {quoted(name)}" * (len(sheets) > 1)):
            settings = replace(options, columns={**preset, **own}, table=name)
            drafts[name] = links.read(sheets[name], settings, is_part=len(presets) > 1)
    return _concatenated(drafts, options) if len(drafts) > 1 else drafts.popitem()[1]


def _concatenated(drafts: Mapping[str, Draft], options: Options) -> Draft:
    places = [(name, row) for name, draft in drafts.items() for row in draft.link_places]
    if not places:
        raise InputError("There are no rows with links.")
    whole = Draft(where=lambda i: f"row {places[i][1]} of {quoted(places[i][0])}")
    whole.link_places = list(range(len(places)))
    both_ways: set[int] = set()
    named: dict[str, Any] = {}
    for name, draft in drafts.items():
        start = len(whole.links)
        # One table may have only numbers for names, and another 7 beside "7a".
        texts = dict(zip(draft.nodes, map(str, draft.node_names()), strict=True))
        for node, own in zip(draft.nodes, draft.node_names(), strict=True):
            whole.nodes.setdefault(texts[node], {})
            named.setdefault(texts[node], own)
        whole.tails += map(texts.__getitem__, draft.tails)
        whole.heads += map(texts.__getitem__, draft.heads)
        for i, data in enumerate(draft.links):
            whole.links.append({"table": name} | data)
            whole.directions[start + i] = draft.directions.get(i, draft.directed)
            both_ways.update([start + i] * (i in draft.both_ways))
        whole.absent |= {start + i: reason for i, reason in draft.absent.items()}
        whole.circuits |= {start + i: count for i, count in draft.circuits.items()}
        whole.rated |= draft.rated
        _join_graph(whole.graph, draft.graph, name)
    whole.both_ways = both_ways
    plain = all(type(own) in (int, str) for own in named.values())
    whole.names = typed_names(list(named)) if plain else list(named.values())
    measured = [name for name, d in drafts.items() if any("length" in data for data in d.links)]
    bare = [name for name in measured if "length_unit" not in drafts[name].graph]
    if bare and bare != measured:
        options.warnings.append(
            f"The lengths of {listed(bare)} state no unit, though others do, and count as km. If "
            "they are not, add their unit to their heading."
        )
    options.merged.append(f"The links of {listed(drafts, 20)} are one network.")
    return whole


def _join_graph(whole: dict[str, Any], part: dict[str, Any], name: str) -> None:
    for key, value in part.items():
        pairs = value.items() if isinstance(value, dict) else [(key, value)]
        target = whole.setdefault(key, {}) if isinstance(value, dict) else whole
        for item, own in pairs:
            if target.setdefault(item, own) != own:
                raise InputError(
                    f"Sheet {quoted(name)} gives {quoted(item)} as {quoted(own)}, and an earlier "
                    f"one as {quoted(target[item])}. Make them agree."
                )


def add_others(
    draft: Draft, document: Document, names: Sequence[str], options: Options, has_nodes: bool
) -> None:
    """Use the tables of nodes, generators, loads and groups, and account for the rest."""
    sheets = document.sheets
    rest = [name for name in names if not header.named_header(sheets[name], {})]
    rest += [name for name in names if folded(name) in NODE_SHEETS and name not in rest]
    by_kind = {kind: [name for name in rest if kind_of(name) == kind] for kind in _ADDERS}
    usual = [name for name in rest if folded(name) in (*NODE_SHEETS, "bus")]
    unnamed = [name for name in rest if kind_of(name) is None and document.is_list]
    by_kind["nodes"] = [] if has_nodes else (usual or by_kind["nodes"] or unnamed)[:1]
    used = []
    for kind, add in _ADDERS.items():
        for name in by_kind[kind]:
            own = dict(options.columns)
            if kind == "nodes" and by_kind["loads"] and own.get("demand") is not None:
                own["demand"] = None
            try:
                with blaming(f"Sheet {quoted(name)}"):
                    add(draft, sheets[name], replace(options, table=name, columns=own))
            except InputError as error:
                if document.is_list or folded(name) in NODE_SHEETS:
                    raise
                known = draft.identifiers()
                if kind == "sources" and all(map(known.keys().isdisjoint, sheets[name].rows)):
                    continue  # the sources of the data
                options.warnings.append(f"A table that may list {kind} was not used. {error}")
            used.append(name)
    if unused := [name for name in names if name not in used]:
        options.left_out.append(f"The other tables: {listed(unused, 30)}.")
    for name in unused:
        if document.is_list:
            options.warnings.append(
                f"The table {quoted(name)} was not used. To say what each table is, give them as "
                "{'links': ..., 'nodes': ..., 'generators': ..., 'loads': ...}."
            )
        elif doubt := _doubt(name, sheets[name], draft, options):
            options.warnings.append(f"Sheet {quoted(name)} {doubt}")


def _doubt(name: str, grid: Grid, draft: Draft, options: Options) -> str:
    """Why a sheet that was not used may matter: it names nodes, in two columns or beside data."""
    known, rows = draft.identifiers(), grid.rows[:_ROWS_SAMPLED]
    if not rows:
        return ""
    widest = max(map(len, rows))
    top, *below = rows[next(i for i, row in enumerate(rows) if 2 * len(row) > widest) :]
    below += [top] * any(cell in known for cell in top)
    named, numbered = [], []
    for i, heading in enumerate(top[:_COLUMNS_SAMPLED]):
        cells = [row[i] if i < len(row) else "" for row in below]
        hits = [cell for cell in cells if cell in known]
        # Any small integer is the name of some node.
        if hits and (not all(map(str.isdigit, hits)) or NODE_WORDS & {*words_of(heading)}):
            named.append(cells)
        elif hits == cells and len(set(hits)) > 1:
            numbered.append(cells)
    has_pair = any(a != b for a, b in combinations(named, 2))
    has_pair |= any(all(map(str.__ne__, a, b)) for a, b in combinations(numbered, 2))
    roles = {role_of(cell) or facts.fact_of(cell) for cell in top[:_COLUMNS_SAMPLED]}
    may_be_links = has_pair or (kind_of(name) == "links" and not roles & _ABOUT_LINKS)
    if options.sheet is None and below and may_be_links:
        return (
            "may list links too, and was not used. If it does, head its ends From and To, and "
            "list all sheets of links in sheet=[...]."
        )
    if named and not has_pair and roles & {"p", "q", "mtbf", "failure_rate", "demand"}:
        return "may describe the nodes, and was not used. If it does, call it 'Nodes'."
    link_names = {str(data["name"]) for data in draft.links if "name" in data}
    names_links = any(not link_names.isdisjoint(row) for row in below) or any(
        kind_of("".join(words_of(cell)[:1])) == "links" for cell in (name, *top[:_COLUMNS_SAMPLED])
    )
    matters = roles & (_ABOUT_LINKS if names_links else {"mtbf", "failure_rate"})
    if below and matters and not has_pair and not header.named_header(grid, {}):
        return "may describe the links, and was not used. If it does, copy its columns to theirs."
    return ""
