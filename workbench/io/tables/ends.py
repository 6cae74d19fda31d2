"""Which columns of a link table name the nodes that a row joins."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

from workbench.io.draft import Draft
from workbench.io.meaning.numerals import error_in, is_numeral
from workbench.io.meaning.quantities import NO_VALUE
from workbench.io.options import Options, counted, quoted
from workbench.io.roles import ColumnsError, folded, role_of, unclear, words_of
from workbench.io.tables import nodes
from workbench.io.tables.grid import Table

IF_IDS = "If the first column holds the links' ids, give columns={'source': 2, 'target': 3}."
_PARTNERS = {"from": "to", "origin": "destination", "start": "end", "src": "dst", "von": "nach"}
_THIRD_END = re.compile(r"mv bus|bus [2-9]|tertiary(?: bus| node)?")
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 2000, 40


def settle(
    table: Table, found: dict[str, int], pair: tuple[int, int] | None, options: Options
) -> None:
    """Complete `found` with a source and a target, or ask. `pair` is the likely one."""
    headings = table.header
    _prefer_partners(headings, found, options)
    known = {end: found[end] for end in ("source", "target") if end in found}
    if len(known) == 2:
        return
    stated = dict(zip(("source", "target"), pair or (), strict=False))
    if pair and known.items() <= stated.items():
        _require_real_header(table, pair)
        found |= stated
        return
    missing = [end for end in ("source", "target") if end not in known]
    free = [i for i in range(len(headings)) if i not in found.values()]
    likeliest = _likeliest(table.columns, free, list(known.values()))
    names = [*(headings[i] or i + 1 for i in likeliest), "NAME", "NAME"]
    raise unclear(
        f"It is not clear which column holds the links' {' and which their '.join(missing)}.",
        headings,
        dict(zip(missing, names, strict=False)),
    )


def _prefer_partners(headings: Sequence[str], found: dict[str, int], options: Options) -> None:
    """Beside "From" and "To", a column "Source" says where the data came from."""
    backwards = {last: first for first, last in _PARTNERS.items()}
    for end, other, partners in (("source", "target", backwards), ("target", "source", _PARTNERS)):
        if end in options.columns or not found.keys() >= {end, other}:
            continue
        if folded(headings[found[end]]) == end:
            wanted = {partners.get(word) for word in words_of(headings[found[other]])}
            rivals = (i for i, name in enumerate(headings) if role_of(name) == end)
            found[end] = next((i for i in rivals if wanted & {*words_of(headings[i])}), found[end])


def _require_real_header(table: Table, ends: tuple[int, int]) -> None:
    """pandas takes the first link of a file that has no header for the columns' names."""
    if table.objects is None or table.unheaded:
        return
    source, target = (table.header[i] for i in ends)
    names = {name for i in ends for name in table.columns[i]}
    if is_numeral(source) or source in names or target in names:
        raise unclear(
            f"The headings {source!r} and {target!r} look like a link. If they are one, read "
            "the file with wb.read, or give pandas header=None.",
            table.header,
            {"source": source, "target": target},
        )


def _likeliest(columns: Sequence[Sequence[str]], free: list[int], known: list[int]) -> list[int]:
    """The free columns, led by those that look most like the ends of links, with the `known`.

    Ends share names, and are hardly ever the same in one row. An id is different in each.
    """
    cells = {i: columns[i][:_ROWS_SAMPLED] for i in (*known, *free[:_COLUMNS_SAMPLED])}
    names = {i: set(column) for i, column in cells.items()}

    def merit(pair: tuple[int, int]) -> tuple[bool, bool, bool, int]:
        a, b = pair
        both = names[a] | names[b]
        are_names = "" not in both and not any("." in n and is_numeral(n) for n in both)
        loops = sum(u == v for u, v in zip(cells[a], cells[b], strict=True))
        linked = are_names and 4 * loops <= len(cells[a]) and bool(names[a] & names[b])
        return are_names, linked, not _counts(cells[a]) or len(cells[a]) < 3, a - b

    pairs = (pair for pair in combinations(cells, 2) if set(known) <= set(pair))
    best = [i for i in max(pairs, key=merit, default=()) if i not in known]
    return [*best, *(i for i in free if i not in best)]


def _counts(cells: Sequence[str]) -> bool:
    start = int(cells[0]) if cells and re.fullmatch("[0-9]{1,18}", cells[0]) else 0
    return all(cell == str(start + i) for i, cell in enumerate(cells))


def starts_with_ids(columns: Sequence[Sequence[str]]) -> bool | None:
    """Whether three columns without headings are id, from and to. None is perhaps."""
    first, second, third = map(set, columns)
    are_names = "" not in third and not any(is_numeral(c) and not c.isdigit() for c in third)
    if len(first) < len(columns[0]) or not are_names or third == {"1"}:
        return False
    if not first & (second | third):
        return True if second & third else None
    loops = any(u == v for u, v in zip(columns[1], columns[2], strict=True))
    return None if _counts(columns[0]) and second & third and not loops else False


def refuse_ids(table: Table, options: Options) -> None:
    has_ids = starts_with_ids(table.columns)
    if has_ids:
        raise ColumnsError(
            f"No name in the first column is found again. {IF_IDS} If the first two columns "
            "are the ends, give columns={'source': 1, 'target': 2}.",
            table.header,
            ["source", "target"],
        )
    if has_ids is None and "p" in options.columns:
        options.warnings.append(f"The first two columns were read as the ends. {IF_IDS}")


def join_third_ends(draft: Draft, table: Table, found: Mapping[str, int], options: Options) -> None:
    """A three-winding transformer, or a converter with several outputs, is more than one link."""
    places = [found["third_end"]] if "third_end" in found else []
    is_guess = "third_end" not in options.columns
    if is_guess:
        headings = (" ".join(words_of(heading)) for heading in table.header)
        places = [i for i, heading in enumerate(headings) if _THIRD_END.fullmatch(heading)]
        places = [i for i in places if i not in found.values()]
    for column in (i for i in places if any(table.columns[i])):
        if is_guess and table.as_written:
            options.warnings.append(
                f"{quoted(table.header[column])} was not used. If it names a third end, give "
                f"columns={ {'third_end': table.header[column]}!r}."
            )
            continue
        field, known = table.field(column, "third_end"), draft.identifiers()
        for cell in filter(error_in, field.cells):
            raise field.error(field.cells.index(cell), "")
        cells = {i: c for i, c in enumerate(field.cells) if c.casefold() not in NO_VALUE}
        names = dict(zip(cells, nodes.respelt(list(map(str, cells.values())), known), strict=True))
        names = {i: name for i, name in names.items() if name != "0" or name in known}
        distinct = list(dict.fromkeys(names.values()))
        node_of = dict(zip(distinct, nodes.identifiers(draft, [*distinct], known), strict=True))
        for i, name in names.items():
            draft.add_branch(i, node_of[name])
        options.use(field.heading, "third_end")
        if names and is_guess:
            options.warnings.append(
                f"{quoted(field.heading)} names a third end in {counted(len(names), 'row')}. Each "
                "such end got a link of its own from the row's first end, which fails "
                "independently. For none, give columns={'third_end': None}."
            )
