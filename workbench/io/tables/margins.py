"""What stands around a table's data: a row of units, totals, and cells beyond its edge."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Sequence
from itertools import pairwise

from workbench.io.meaning.numerals import error_in, is_numeral, split_numeral
from workbench.io.roles import UNITS, paired_ends, role_of, unit_of

Row = list[str]

_ROWS_SAMPLED = 200
_NO_UNIT = re.compile(r"[(\[]?(?:[-–—]*|units?:?|text|name|id)[)\]]?", re.IGNORECASE)
_OTHER_UNITS = re.compile(r"[kmg]?(?:w|va|var|v)|p\.?u\.?|fit|ohms?|mm|.*/.+|per .+", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:[\w ]{1,40} )?(?:sub-?)?totals?(?: [\w ()]{1,30})?:?"
    r"|(?:sum|summe|gesamt|totale|totaal|suma|somme|average|mean|count|合計|合计|итого):?",
    re.IGNORECASE,
)


def remarks(header: Row, rows: Sequence[Row], known: Container[str]) -> set[int]:
    """The rows that are a comment, or the header again where two files were joined."""
    lone = {i: row[0] for i, row in enumerate(rows) if len(row) == 1 and row[0][0] == "#"}
    found = {i for i, cell in lone.items() if cell not in known and not error_in(cell)}
    # Columns that have only their numbers for headings make "1 2 3" no header.
    may_repeat = len(header) > 2 and not all(map(str.isdigit, header))
    if may_repeat or list(map(str.casefold, header)) == ["from", "to"]:
        found |= {i for i, row in enumerate(rows) if row == header}
    return found


def with_units(header: Row, rows: Sequence[Row]) -> Row | None:
    """The headings with their units, if the first row has units and no data."""
    if len(rows) < 2 or any(map(is_numeral, rows[0])):
        return None
    cells = rows[0][: len(header)] + [""] * (len(header) - len(rows[0]))
    units = ["" if _NO_UNIT.fullmatch(cell) else cell.strip("()[] ") for cell in cells]
    bracketed = [cell[:1] in ("(", "[") for cell in cells]
    if all(units) and not all(bracketed):
        return None
    ends = [i for i, name in enumerate(header) if role_of(name) in ("source", "target")]
    if any(units[i] and not bracketed[i] for i in ends or paired_ends(header) or ()):
        return None
    sure = False
    for i, unit in enumerate(units):
        below = [row[i] for row in rows[1:_ROWS_SAMPLED] if i < len(row) and row[i]]
        numeric = 2 * sum(map(is_numeral, below)) > len(below)
        if unit and below and not (numeric or bracketed[i]):
            return None
        known = any(unit.casefold() in table for table in UNITS.values())
        sure = sure or (numeric and (known or bool(_OTHER_UNITS.fullmatch(unit))))
    if not sure:
        return None
    return [
        f"{heading} ({unit})" if unit and not unit_of(heading, "") else heading
        for heading, unit in zip(header, units, strict=False)
    ]


def totals(columns: Sequence[Row], keys: Sequence[int], known: Container[str]) -> list[int]:
    """The rows that sum up others: a word such as "Total", and else only numbers.

    The columns `keys` name nodes. A row that has all of those is a total only if it is the last
    and adds up, or if its one node is none of the `known`.
    """
    last = len(columns[0]) - 1
    doubtful = {i for k in keys for i, cell in enumerate(columns[k]) if not cell}
    if len(keys) == 1:
        doubtful |= {i for i, cell in enumerate(columns[keys[0]]) if cell not in known}
    found = []
    for i in sorted(i for i in doubtful | {last} if i > 0):
        words = [column[i] for column in columns if column[i] and not is_numeral(column[i])]
        if len(words) > 1 or any(word in known or not _TOTAL.fullmatch(word) for word in words):
            continue
        is_unnamed = not any(columns[k][i] for k in keys)
        if (words and i in doubtful) or (
            i == last and (words or is_unnamed) and _sums(columns, keys)
        ):
            found.append(i)
    return found


def _sums(columns: Sequence[Row], keys: Sequence[int]) -> bool:
    """Whether a number in the last row is the sum of those above it."""

    def sums(cells: Row, mark: str) -> bool:
        try:
            *parts, total = (float(split_numeral(cell, mark)[0]) for cell in cells if cell)
        except ValueError:
            return False
        return len(parts) > 1 and total > 0 and math.isclose(sum(parts), total, rel_tol=1e-3)

    others = (cells for k, cells in enumerate(columns) if k not in keys and cells[-1])
    return any(sums(cells, mark) for cells in others for mark in ".,")


def why_too_wide(row: Row, header: Row, rows: Sequence[Row], delimiter: str) -> str:
    """The likely cause of a row with more cells than its table has columns, and its cure."""
    pairs = pairwise(row[1:])
    if any(cell[:1] == "'" != cell[-1:] for cell in row) and any(c[-1:] == "'" for c in row):
        return 'If text stands between single quotation marks, give quote="\'".'
    if delimiter == "," and any(a in ("0", "99") and b.isdigit() for a, b in pairs):
        return 'A number with a decimal comma needs quotation marks, as in "0,9".'
    if header[0] == "1":
        return (
            "Each row must be one link, with the same columns. A name that contains the "
            "separator needs quotation marks."
        )
    if len(rows) > 1 and all(len(other) == len(row) for other in rows):
        return (
            "So has every row: the header lacks a heading. Add one in the right place, which is "
            "the first if the rows are numbered. If the cells were split at the wrong mark, give "
            "separator=."
        )
    if delimiter == " ":
        return (
            "A name with a space in it needs quotation marks. If something other than spaces "
            "separates the cells, give it as separator=."
        )
    return f"A name or a number that contains {delimiter!r} needs quotation marks."
