"""Find where a link table starts: its header, a line of counts, or simply its first link."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from workbench.io.meaning.labels import is_plain_integer
from workbench.io.meaning.numerals import is_numeral
from workbench.io.options import Options, quoted
from workbench.io.roles import LINK_QUANTITIES, folded, is_identifier, paired_ends, role_of, unclear
from workbench.io.tables.grid import Grid, tidy
from workbench.model.errors import InputError

#: How far down a header may stand, below titles and notes.
ROWS_SEARCHED = 50
_AS_A_LINK = "If it is a link, give columns={'source': 1, 'target': 2}."
_KONECT = re.compile(r"(?:sym|asym|bip)\s+[a-z]*(?:weighted|positive|signed|dynamic)\s*")


@dataclass(frozen=True)
class Layout:
    header: list[str]
    #: The place of the first link among the grid's rows.
    start: int
    #: Whether the columns have only their numbers for names.
    numbered: bool = False
    #: The number of nodes, if the file states it.
    nodes: int | None = None


def named_header(grid: Grid, columns: Mapping[str, Any]) -> Layout | None:
    """The header that names the two ends of the links, if there is one."""
    chosen = [folded(columns[end]) for end in ("source", "target") if columns.get(end) is not None]
    rows = grid.rows[: 1 if grid.objects else ROWS_SEARCHED]
    for i, row in enumerate(rows if not all(map(str.isdigit, chosen)) else ()):
        if set(chosen) <= set(map(folded, row)):
            return Layout(row, i + 1)
    for i, row in enumerate(rows):
        if _names_the_ends(grid, i):
            return Layout(row, i + 1)
    for comment in grid.comments[-1:]:
        row = [tidy(cell) for cell in comment.split(grid.delimiter.strip(" ") or None)]
        ends = {"source", "target"} <= set(map(role_of, row)) or paired_ends(row)
        as_chosen = chosen and set(chosen) <= set(map(folded, row))
        if (ends or as_chosen) and grid.rows and len(row) == len(grid.rows[0]):
            return Layout(row, 0)
    return None


def _names_the_ends(grid: Grid, index: int) -> bool:
    row = grid.rows[index][:200]
    roles = [role_of(cell) for cell in row]
    usual = "source" in roles and "target" in roles
    ends = (roles.index("source"), roles.index("target")) if usual else paired_ends(row)
    if ends is None:
        return False
    if grid.objects:
        return not any(is_numeral(row[i]) for i in ends)
    if any(is_numeral(row[i]) for i in ends) or (len(row) == 3 and is_numeral(row[2])):
        return False
    below = grid.rows[index + 1 : index + 1 + ROWS_SEARCHED]
    if grid.delimiter == " " and below and len(row) > max(map(len, below)):
        return False  # a title such as "Links from Rome to Bari"
    pair = tuple(folded(row[i]) for i in ends)
    if pair in (("source", "target"), ("from", "to")) or set(roles) & set(LINK_QUANTITIES):
        return True
    # "node1 node2" or "start end" may just as well be a link. Headings are unlike the names.
    others = grid.rows[index + 1 :] + [r for r in grid.rows[:index] if len(r) == len(row)]
    names = {folded(r[i]) for r in others for i in ends if i < len(r)}
    if not below or names & set(pair):
        return False
    if usual or pair in (("u", "v"), ("i", "j")) or all(map(is_numeral, names)):
        return index == 0 or len(grid.rows[index - 1]) != len(row) or usual
    return not {_stem(name) for name in names} & {_stem(name) for name in pair}


def _stem(name: str) -> str:
    return name.rstrip("0123456789") if name[-1:].isdigit() else name[:-1]


def unnamed_layout(grid: Grid, options: Options) -> Layout:
    """The layout of a table whose header, if it has one, does not say where the ends are."""
    rows = grid.rows
    if grid.objects:
        return Layout(rows[0], 1, numbered=grid.unheaded and all(map(str.isdigit, rows[0])))
    widths = Counter(len(row) for row in rows[: 4 * ROWS_SEARCHED])
    width = max(widths, key=lambda width: (width > 1, widths[width], width))
    if width < 2:
        raise InputError(
            f"Row {grid.numbers[0]}: {quoted(rows[0][0])} is not a link, nor the start of any "
            "format that wb.read knows."
        )
    start = next(i for i, row in enumerate(rows) if not _is_title(row, width, grid.delimiter))
    first, body = rows[start], rows[start + 1 :]
    by_number = all(str(options.columns.get(end)).isdecimal() for end in ("source", "target"))
    if len(first) >= width and _is_header(first, body):
        return Layout(first, start + 1)
    if start:
        _refuse_link_as_title(grid, start)
        options.warnings.append(
            f"Everything above row {grid.numbers[start]} was taken for a title, and skipped."
        )
    if not by_number and _is_size_line(grid, start, options):
        options.left_out.append(f"Row {grid.numbers[start]}, which gives the network's size.")
        count = None if is_two_mode(grid) else int(first[1])
        return Layout(_numbers(max(map(len, body))), start + 1, True, count)
    if not by_number and (nodes := _stated_nodes(grid, start, options)) is not None:
        options.left_out.append(f"Row {grid.numbers[start]}, which gives the network's size.")
        return Layout(_numbers(max(map(len, body), default=2)), start + 1, True, nodes)
    if by_number and len(first) > 2 and body and _stands_apart(first, body):
        places = {end: int(options.columns[end]) for end in ("source", "target")}
        named = {end: first[i - 1] for end, i in places.items() if 0 < i <= len(first)}
        options.warnings.append(
            f"Row {grid.numbers[start]} was read as a link. If it is a header, give "
            f"columns={named!r}."
        )
    if not by_number and len(first) == 2 and body and not all(map(is_numeral, first)):
        names = {name for row in body for name in row[:2]}
        if not names & set(first) and options.format != "edgelist":
            doubt = f"Row {grid.numbers[start]} could be a header or a link."
            if grid.delimiter != " ":
                example = {"source": first[0], "target": first[1]}
                raise unclear(f"{doubt} {_AS_A_LINK}", first, example)
            options.warnings.append(f"{doubt} It was read as a link.")
    return Layout(_numbers(max(width, min(3, max(map(len, rows[start:]))))), start, True)


def _numbers(width: int) -> list[str]:
    return [str(i + 1) for i in range(width)]


def _is_title(row: list[str], width: int, delimiter: str) -> bool:
    wordy = delimiter == " " and len(row) > width and not is_numeral(row[2])
    return len(row) == 1 or wordy


def _refuse_link_as_title(grid: Grid, start: int) -> None:
    """The row "New York Troy 0.9" has too many words for a link, but it is no title."""
    above = grid.rows[start - 1]
    if len(above) > 3 and is_numeral(above[-1]) and len(grid.rows[start]) == 3:
        names = {name for row in grid.rows[start:] for name in row[:2]}
        if names & {above[0], above[-2]}:
            raise InputError(
                f"Row {grid.numbers[start - 1]} looks like a link with a space in a name. Put "
                "the name in quotation marks, or start the row with '# ' if it is a title."
            )


def _is_header(first: list[str], body: list[list[str]]) -> bool:
    """Whether some column has a word above numbers, or a heading that is known."""
    if any(role_of(cell) in LINK_QUANTITIES for cell in first[2:]):
        return True
    names = {name for row in body for name in row[:2]}
    if not body or names & set(first[:2]):
        return False
    if len(first) > 2 and _stands_apart(first, body) and any(map(_is_heading_of_names, first)):
        return True
    wordy = [
        i
        for i, cell in enumerate(first)
        if re.search(r"[^\W\d]", cell)
        and not is_numeral(cell)
        and all(is_numeral(row[i]) for row in body[:1000] if i < len(row))
    ]
    return any(i >= 2 for i in wordy) or wordy == [0, 1]


def _stands_apart(first: list[str], body: list[list[str]]) -> bool:
    """Whether the row has only words, and none that is found again."""
    cells = set(first)
    return not any(map(is_numeral, cells)) and all(map(cells.isdisjoint, body))


def _is_heading_of_names(cell: str) -> bool:
    return role_of(cell) in ("source", "target") or (cell.isalpha() and is_identifier(cell))


def is_konect(grid: Grid) -> bool:
    """Whether it starts as KONECT's files do. Their further columns are weights and times."""
    return any(map(_KONECT.fullmatch, grid.comments[:1]))


def is_two_mode(grid: Grid) -> bool:
    return is_konect(grid) and grid.comments[0].startswith("bip")


def _is_size_line(grid: Grid, start: int, options: Options) -> bool:
    """Whether the first row is "links rows columns", or "rows columns links", of a matrix."""
    first, body = grid.rows[start], grid.rows[start + 1 :]
    if len(first) != 3 or not body or not all(is_plain_integer(c) and c[0] != "-" for c in first):
        return False
    a, b, c = map(int, first)
    stands_out = all(len(row) == 2 for row in body)
    if not (stands_out or len(body) in (a, c)):
        return False
    ends = {name for row in body for name in row[:2]}
    if not all(map(is_plain_integer, ends)):
        return False
    largest = max(map(int, ends))
    readings = [(a, b, c), (c, a, b)]
    counts = [m for m, *n in readings if largest <= max(n) and (n[0] == n[1] or is_two_mode(grid))]
    if len(body) in counts and not (stands_out or is_konect(grid)):
        options.warnings.append(
            f"Row {grid.numbers[start]} was read as the numbers of nodes and links. {_AS_A_LINK}"
        )
    if counts and stands_out and len(body) not in counts:
        raise InputError(
            f"Row {grid.numbers[start]} seems to announce {counts[0]:,} links, but {len(body):,} "
            "follow. Is the file cut short? If not, delete that row."
        )
    return len(body) in counts


def _stated_nodes(grid: Grid, start: int, options: Options) -> int | None:
    """The number of nodes, if the first row is a line "nodes links"."""
    first, body = grid.rows[start], grid.rows[start + 1 :]
    if len(first) != 2 or not body or not all(is_plain_integer(c) and c[0] != "-" for c in first):
        return None
    nodes, links = map(int, first)
    names = {name for row in body for name in row[:2]}
    numbered = all(map(is_plain_integer, names))
    fits = len(names) <= nodes and (not numbered or all(0 <= int(n) <= nodes for n in names))
    stands_out = all(len(row) > 2 for row in body[:-1] or body) or not any(map(is_numeral, names))
    row = f"Row {grid.numbers[start]}"
    if links == len(body) and (fits or len(names) == nodes):
        if not stands_out and first[1] in names and (first[0] in names or len(names) < nodes):
            options.warnings.append(
                f"{row} was read as the numbers of nodes and links. {_AS_A_LINK}"
            )
        return nodes
    plausible = nodes - 1 <= links <= nodes * (nodes - 1) // 2 and first[1] not in names
    if fits and (stands_out or plausible):
        raise InputError(
            f"{row} seems to announce {nodes:,} nodes and {links:,} links, but {len(body):,} links "
            f"follow, up to row {grid.numbers[-1]}. Is the file cut short? {_AS_A_LINK}"
        )
    return None
