"""Signs that a link table does not mean what it seems to."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from workbench.io.draft import Draft
from workbench.io.meaning import facts
from workbench.io.meaning.labels import like_names
from workbench.io.meaning.numerals import error_in, is_numeral
from workbench.io.meaning.quantities import NO_VALUE
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import is_identifier, role_of, words_of
from workbench.io.tables.grid import Grid, Table

_FOOTER = re.compile(r"\w+: |(?:total|sum|count)\b", re.IGNORECASE)
_PLACEHOLDERS = NO_VALUE - {"na", "nan"} | {"tbd"}  # those two are places
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 2000, 40


def warn_of_like_names(draft: Draft, options: Options) -> None:
    """A slip of the keyboard splits a node in two."""
    if pairs := like_names(draft.nodes):
        like, name = pairs[0]
        others = [f"{a} / {b}" for a, b in pairs[1:]]
        more = f" So were {listed(others)}." * bool(others)
        advice = " A comment needs its own line, starting with '# '." * ("#" in like + name)
        options.warnings.append(
            f"{quoted(like)} and {quoted(name)} were read as two nodes.{more}{advice}"
        )


def warn_of_footer(draft: Draft, options: Options) -> None:
    """A note below the table, with a separator in it, looks like a link far from all others."""
    last = draft.tails[-1]
    is_note = isinstance(last, str) and len(draft.tails) > 1 and _FOOTER.match(last)
    if is_note and not {last, draft.heads[-1]} & {*draft.tails[:-1], *draft.heads[:-1]}:
        options.warnings.append(
            f"Row {draft.link_places[-1]}, {quoted(last)}, was read as a link. If it is a note, "
            "start it with '# '."
        )


def account_for_comments(grid: Grid, draft: Draft, options: Options) -> None:
    """A row that starts with a name such as "# 2 Substation" looks like a comment."""
    skipped = {n: cells for n, cells in grid.skipped.items() if n > draft.link_places[0] - 2}
    if skipped:
        options.left_out.append(f"Comments among the links: rows {listed(skipped)}.")
    for number, (start, *rest) in skipped.items():
        is_switched_off = start.lstrip("#% ") in draft.nodes
        if start in draft.nodes or (rest and rest[0] in draft.nodes and not is_switched_off):
            options.warnings.append(
                f"Row {number} was skipped as a comment. If it is a link, put {quoted(start)} in "
                "quotation marks."
            )
            return


def warn_of_placeholders(draft: Draft, options: Options) -> None:
    """Every link to "?" meets at one node. A table that `write` could have made may have "#N/A"."""
    short = (name for name in draft.nodes if isinstance(name, str) and len(name) < 10)
    if names := [name for name in short if name.casefold() in _PLACEHOLDERS or error_in(name)]:
        options.warnings.append(
            f"Read as nodes, but perhaps meant as no name: {listed(names)}. If so, mend or delete "
            "their rows."
        )


def warn_of_second_table(draft: Draft, options: Options) -> None:
    """Below an empty row, another table's header looks like a link far from all others."""
    rows = draft.link_places
    for i in (i for i in range(1, len(rows)) if rows[i] > rows[i - 1] + 1):
        ends = (draft.tails[i], draft.heads[i])
        if all(isinstance(end, str) and len(end) > 1 and _is_heading(end) for end in ends):
            options.warnings.append(
                f"Row {rows[i]} looks like the header of a second table, but it and the rows below "
                "were read as links. Give each table a sheet or a file of its own."
            )
            return


def _is_heading(cell: str) -> bool:
    return bool(role_of(cell) or is_identifier(cell) or facts.fact_of(cell))


def warn_of_side_table(table: Table, found: Mapping[str, int], options: Options) -> None:
    """Beyond an empty column there may be another table, with rows that are not the links'."""
    edge = max(found["source"], found["target"])
    for gap in range(edge + 1, len(table.header) - 1):
        if table.header[gap] or any(table.columns[gap]) or not _is_heading(table.header[gap + 1]):
            continue
        beyond = {
            role: None for role, i in found.items() if i > gap and role not in options.columns
        }
        if beyond and is_identifier(table.header[gap + 1]):
            options.warnings.append(
                f"The columns from {quoted(table.header[gap + 1])} on were read as the links', "
                f"though an empty one sets them apart. If they are not, give columns={beyond!r}."
            )


def warn_of_third_ends(table: Table, unused: Iterable[int], options: Options) -> None:
    """A three-winding transformer, or a converter with several outputs, is more than a link."""
    for i in unused:
        is_end = re.fullmatch(r"mv bus|bus [2-9]", " ".join(words_of(table.header[i])))
        if is_end and any(table.columns[i]):
            options.warnings.append(
                f"{quoted(table.header[i])} names a third end, which was not joined to the other "
                "two. Give each such end a row of its own."
            )


def likeliest_ends(columns: Sequence[Sequence[str]], free: Sequence[int]) -> list[int]:
    """The free columns, led by the two that look most like the ends of links.

    Ends share names, and are hardly ever the same in one row. An id is different in each.
    """
    cells = {i: columns[i][:_ROWS_SAMPLED] for i in free[:_COLUMNS_SAMPLED]}
    names = {i: set(column) for i, column in cells.items()}

    def merit(pair: tuple[int, int]) -> tuple[bool, bool, bool, int]:
        a, b = pair
        both = names[a] | names[b]
        are_names = "" not in both and not any("." in n and is_numeral(n) for n in both)
        loops = sum(u == v for u, v in zip(cells[a], cells[b], strict=True))
        linked = are_names and 4 * loops <= len(cells[a]) and bool(names[a] & names[b])
        return are_names, linked, not _counts(cells[a]) or len(cells[a]) < 3, a - b

    best = max(combinations(cells, 2), key=merit, default=())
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
