"""Signs that a link table does not mean what it seems to."""

from __future__ import annotations

import re
from collections.abc import Mapping

from workbench.io.draft import Draft
from workbench.io.meaning import facts
from workbench.io.meaning.labels import like_names
from workbench.io.meaning.numerals import error_in
from workbench.io.meaning.quantities import NO_VALUE
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import is_identifier, role_of
from workbench.io.tables.grid import Grid, Table

_FOOTER = re.compile(r"\w+: |(?:total|sum|count)\b", re.IGNORECASE)
_PLACEHOLDERS = NO_VALUE - {"na", "nan"} | {"tbd"}  # those two are places
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# What a spreadsheet makes of names such as 3-1, and of long numbers.
_REWRITTEN = re.compile(
    rf"\d{{4}}-\d\d-\d\d 00:00:00|\d\d?/\d\d?/20\d\d|\d\d?-{_MONTH}|{_MONTH}-\d\d"
    r"|\d[.,]\d{1,5}E\+\d\d"
)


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


def warn_of_rewritten_names(draft: Draft, options: Options) -> None:
    """Two names may become one, or one two."""
    if names := [n for n in draft.nodes if isinstance(n, str) and _REWRITTEN.fullmatch(n)]:
        options.warnings.append(
            f"A spreadsheet seems to have turned names into dates or rounded numbers: "
            f"{listed(names)}. If so, format their columns as text, and enter them again."
        )


def warn_of_repeated_rows(table: Table, found: Mapping[str, int], options: Options) -> None:
    """Parallel links may be alike, but differ in their ids. A row pasted twice does not."""
    ids = (
        i for i, name in enumerate(table.header) if is_identifier(name) and i not in found.values()
    )
    cells = next((table.columns[i] for i in ids if all(table.columns[i])), [])
    if table.as_written or not len(cells) / 2 < len(set(cells)) < len(cells):
        return
    first: dict[tuple[str, ...], int] = {}
    for number, row in zip(table.numbers, zip(*table.columns, strict=True), strict=True):
        if first.setdefault(row, number) != number:
            options.warnings.append(
                f"Rows {first[row]} and {number} are the same, even in their ids, and were read as "
                "two parallel links. If they are one, delete a row."
            )
            return


def warn_of_negative_costs(table: Table, found: Mapping[str, int], options: Options) -> None:
    """This is how pgRouting closes one direction of a road."""
    if "reverse_cost" in table.header and "directed" not in {*found, *options.columns}:
        costs = table.columns[table.header.index("reverse_cost")]
        if options.directed is None and any(cost.startswith("-") for cost in costs):
            options.warnings.append(
                "A negative 'reverse_cost' marks a one-way road, and was not used. Add a column "
                "'oneway', or let all roads work both ways with directed=False."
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
