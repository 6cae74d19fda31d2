"""Rows of text cells, wherever they came from, before anything is known of their meaning."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from workbench.io import limits
from workbench.io.meaning.numerals import Stored, marks_shown, split_numeral
from workbench.io.meaning.quantities import Field
from workbench.model.errors import InputError

#: Text that a spreadsheet would take for a formula, or a reader for a comment, and its
#: protected forms. Writing puts an apostrophe before it, and reading takes one away.
NEEDS_APOSTROPHE = re.compile(r"'*(?:[-=+@\t\r\n]|[#%] )")
_ROWS_SAMPLED = 2000
_WHOLE_NUMBER = re.compile(r"(?:0|[1-9][0-9]{0,14})(?:\.0)?|[0-9]\.[0-9]{18}e\+0[0-9]")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060"))
_RULE = re.compile(r"[-=:+]{2,}")
_CODE = re.compile(r"[-+]?0[0-9]|\+|[0-9]{16}[0-9]*$")


@dataclass
class Grid:
    """The rows that are not empty, without their trailing empty cells."""

    rows: list[list[str]] = field(default_factory=list)
    #: Each row's number, as an editor or a spreadsheet shows it.
    numbers: list[int] = field(default_factory=list)
    delimiter: str = ""
    #: The comment lines above the first row.
    comments: list[str] = field(default_factory=list)
    #: Whether the rows had arrows between their ends.
    directed: bool = False
    #: How many cells the last row had, if the text stops there without a line end.
    unfinished: int | None = None
    #: For a DataFrame: its columns' own values. Its first row here is its header.
    objects: list[list[Any]] | None = None
    #: For a DataFrame: whether its first two columns have integers for names.
    unheaded: bool = False

    def add(self, number: int, cells: list[str]) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self.rows.append(cells)
            self.numbers.append(number)

    def drop_margin(self) -> None:
        """Remove the empty columns to the left of a table."""
        while self.rows and not any(row[0] for row in self.rows):
            margin = min(next(i for i, cell in enumerate(row) if cell) for row in self.rows)
            self.rows = [row[margin:] for row in self.rows]
            self.unfinished = self.unfinished and self.unfinished - margin


def tidy(cell: str) -> str:
    """The cell without stray spaces, and with one spelling for each accented letter."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
        cell = cell.replace("\xa0", " ")
    cell = cell.strip()
    return cell[1:] if cell[:1] == "'" and NEEDS_APOSTROPHE.match(cell, 1) else cell


def cell_text(value: Any) -> str:
    """A workbook's or a DataFrame's value as the text that a CSV file would have."""
    if isinstance(value, float):
        return Stored(int(value) if value.is_integer() and abs(value) < 1e15 else float(value))
    return "" if value is None else tidy(str(value))


def whole_numbers(names: Collection[Any]) -> dict[str, str]:
    """How to respell names such as 7.0, if all are whole numbers and a program wrote some so."""
    if not all(isinstance(name, str) and _WHOLE_NUMBER.fullmatch(name) for name in names):
        return {}
    floats = {name: float(name) for name in names if "." in name}
    if not all(value.is_integer() for value in floats.values()):
        return {}
    return {name: str(int(value)) for name, value in floats.items()}


class Table:
    """A header and the columns below it."""

    def __init__(self, grid: Grid, header: list[str], start: int) -> None:
        rows, self.numbers = grid.rows[start:], grid.numbers[start:]
        self.header, self.objects, self.delimiter = header, grid.objects, grid.delimiter
        self.unheaded = grid.unheaded
        width = len(header)
        limits.require_table(len(rows), width)
        if grid.objects is None:
            # A comment, or the header again where two files were joined.
            noise = {
                i
                for i, row in enumerate(rows)
                if (row[0][:1] == "#" and len(row) == 1) or (width > 2 and row == header)
            }
            if rows and all(map(_RULE.fullmatch, rows[0])):
                noise.add(0)  # the line under a header
            if noise:
                rows = [row for i, row in enumerate(rows) if i not in noise]
                self.numbers = [n for i, n in enumerate(self.numbers) if i not in noise]
        for number, row in zip(self.numbers, rows, strict=True):
            if len(row) > width:
                raise InputError(
                    f"Row {number} has {len(row)} cells, but the table has {width} columns. "
                    "A name or a number that contains the separator needs quotation marks."
                )
        if rows and self.numbers[-1] == grid.numbers[-1] and (grid.unfinished or width) < width:
            raise InputError(
                f"Row {self.numbers[-1]}: the file ends after {grid.unfinished} of {width} cells."
            )
        self.columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]

    def __len__(self) -> int:
        return len(self.numbers)

    def field(self, column: int, key: str) -> Field:
        return Field(self.header[column], self.columns[column], self.place, key)

    def place(self, index: int) -> str:
        return f"Row {self.numbers[index]}, column"

    def names(self, column: int) -> list[Any]:
        """The nodes that a column names. None may be empty."""
        cells = self.columns[column]
        if "" in cells:
            hint = " pandas reads 'NA' as missing unless keep_default_na=False." * bool(
                self.objects
            )
            raise InputError(
                f"{self.place(cells.index(''))} {self.header[column]!r}: no node is named.{hint}"
            )
        if self.objects is None:
            return list(map(str, cells))
        return [_own_name(*pair) for pair in zip(self.objects[column], cells, strict=True)]

    def others(
        self, used: Iterable[int], taken: Iterable[str], mark: str | None
    ) -> dict[str, list[Any]]:
        """The columns without a role, as numbers where every cell is one."""
        values: dict[str, list[Any]] = {}
        skipped, reserved = set(used), set(taken)
        for i, (name, cells) in enumerate(zip(self.header, self.columns, strict=True)):
            if i in skipped or (i == 0 and not name) or not any(cells):
                continue
            name = name or f"column {i + 1}"
            while name in values or name in reserved:
                name = f"{name} (column {i + 1})"
            if self.objects is None:
                values[name] = _inferred(cells, mark)
            else:
                pairs = zip(self.objects[i], cells, strict=True)
                values[name] = [value if cell else None for value, cell in pairs]
        return values

    def decimal_mark(self, numeric: Iterable[int]) -> str | None:
        """The mark that these columns show, or that the separator implies; None if in doubt."""
        cells = {cell for i in numeric for cell in self.columns[i][:_ROWS_SAMPLED]}
        if shown := marks_shown(cells):
            return shown.pop() if len(shown) == 1 else None
        commas = any("," in cell for cell in cells)
        if self.delimiter == ";":
            return "," if commas else None
        return None if commas else "."


def _own_name(value: Any, text: str) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    try:
        hash(value)
    except TypeError:
        return text
    return text if isinstance(value, str) else value


def _inferred(cells: Sequence[str], mark: str | None) -> list[Any]:
    def number(cell: str) -> int | float:
        text, unit = split_numeral(cell, mark)
        if unit not in ("", "%") or _CODE.match(cell):
            raise ValueError(cell)
        if unit:
            return float(f"{float(text) / 100:.15g}")
        return int(text) if text.lstrip("-").isdigit() else float(text)

    def boolean(cell: str) -> bool:
        return {"true": True, "false": False}[cell.lower()]

    kinds: tuple[Callable[[str], Any], ...] = (number, boolean)
    for kind in kinds:
        try:
            known = {cell: kind(cell) for cell in dict.fromkeys(cells) if cell}
            return [known.get(cell) for cell in cells]
        except (ValueError, KeyError):
            continue
    return [str(cell) or None for cell in cells]
