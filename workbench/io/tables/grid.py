"""Rows of text cells, wherever they came from, before anything is known of their meaning."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.meaning.columns import Columns
from workbench.io.meaning.numerals import Stored, error_in, marks_shown, narrow, split_numeral
from workbench.io.meaning.quantities import Field
from workbench.io.options import Options, counted, listed, quoted
from workbench.io.tables import margins
from workbench.model.errors import InputError

#: Text that a spreadsheet would take for a formula, or a reader for a comment, and its
#: protected forms. Writing puts an apostrophe before it, and reading takes one away.
NEEDS_APOSTROPHE = re.compile(r"'*(?:[-=+@\t\r\n]|[#%] )")
_ROWS_SAMPLED = 2000
_WHOLE_NUMBER = re.compile(r"(?:0|[1-9][0-9]{0,14})(?:\.0)?|[0-9]\.[0-9]{18}e\+0[0-9]")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060"))
_RULE = re.compile(r"[-=:+]{2,}")
# How xlsx spells a control character, such as the line end that came with a pasted name.
_ESCAPE = re.compile(r"(?:_x000D_(?=\n))|_x00([01][0-9A-F])_")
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
    #: The comment lines below the first row, split as rows are, by number.
    skipped: dict[int, list[str]] = field(default_factory=dict)
    #: The first row's cells, empty ones included. A spreadsheet saves all rows that wide.
    padded: int = 0
    #: Whether the rows had arrows between their ends.
    directed: bool = False
    #: How many cells the last row had, if the text stops there without a line end.
    unfinished: int | None = None
    #: For a DataFrame: its columns' own values. Its first row here is its header.
    objects: list[list[Any]] | None = None
    #: For a DataFrame: whether its first two columns have integers for names.
    unheaded: bool = False
    #: For a sheet: the rows that are "hidden" or "struck through", by number.
    marked: dict[int, str] = field(default_factory=dict)
    #: For a sheet: the column, the first row and the last of each cell that spans rows.
    spans: list[tuple[int, int, int]] = field(default_factory=list)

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
            self.padded -= margin
            self.spans = [(column - margin, top, end) for column, top, end in self.spans]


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
    text = "" if value is None else str(value)
    return tidy(_ESCAPE.sub(_unescaped, text) if "_x00" in text else text)


def _unescaped(escape: re.Match[str]) -> str:
    return {"09": "\t", "0A": "\n", "0D": "\n"}.get(escape[1], "")


def narrow_numbers(names: Iterable[Any]) -> dict[str, str]:
    """How to respell the names that are numbers in full-width digits."""
    wide = {name: narrow(name) for name in names if isinstance(name, str) and not name.isascii()}
    return {name: plain for name, plain in wide.items() if plain.isascii() and plain.isdigit()}


def whole_numbers(names: Collection[Any]) -> dict[str, str]:
    """How to respell names such as 7.0, if all are whole numbers and a program wrote some so."""
    if not all(isinstance(name, str) and _WHOLE_NUMBER.fullmatch(name) for name in names):
        return {}
    floats = {name: float(name) for name in names if "." in name}
    if not all(value.is_integer() for value in floats.values()):
        return {}
    return {name: str(int(value)) for name, value in floats.items()}


class Table:
    """A header and the columns below it, less what is not data. `known` are names of nodes."""

    def __init__(
        self, grid: Grid, header: list[str], start: int, known: Container[str] = ()
    ) -> None:
        rows, self.numbers = grid.rows[start:], grid.numbers[start:]
        self.header, self.objects, self.delimiter = header, grid.objects, grid.delimiter
        self.unheaded = grid.unheaded
        #: Whether `write` could have made the table. Then all that it says is meant as data.
        self.as_written = (grid.delimiter, grid.numbers[:start]) == (",", [1]) and (
            header[:1] == ["node"] or _in_written_order(header, rows)
        )
        self._marked = grid.marked
        self._spanning: list[str] = []
        self._left_out: list[str] = []
        self._warnings: list[str] = []
        width = len(header)
        limits.require_table(len(rows), width)
        noise = margins.remarks(header, rows, known) if grid.objects is None else set()
        if rows and grid.objects is None and all(map(_RULE.fullmatch, rows[0])):
            noise.add(0)  # the line under a header
        elif start and (headings := margins.with_units(header, rows)) and rows[0][0] not in known:
            self.header = headings
            noise.add(0)
        noise |= self._cells_beside(grid, rows, noise)
        if rows and len(rows) - 1 not in noise and (grid.unfinished or width) < width:
            raise InputError(
                f"Row {self.numbers[-1]}: the file ends after {grid.unfinished} of {width} cells."
            )
        self.columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]
        self._drop(noise, "Comments, units and repeated headings")
        self._fill_spans(grid.spans)

    def _fill_spans(self, spans: Iterable[tuple[int, int, int]]) -> None:
        """A merged cell is saved in its first row only, and is meant for all."""
        for column, top, end in spans:
            first, stop = bisect_left(self.numbers, top), bisect_right(self.numbers, end)
            if 0 <= column < len(self.header) and stop > first + 1 and self.numbers[first] == top:
                cells = self.columns[column]
                cells[first:stop] = [cells[first]] * (stop - first)
                self._spanning.append(self.header[column])

    def _cells_beside(self, grid: Grid, rows: list[list[str]], noise: Container[int]) -> set[int]:
        """Account for the cells beyond the last heading. Returns the rows that have no others."""
        width = len(self.header)
        wide = [i for i, row in enumerate(rows) if len(row) > width and i not in noise]
        for i in wide:
            row = rows[i]
            if self.delimiter and (row[width] or len(row) > grid.padded):
                raise InputError(
                    f"Row {self.numbers[i]} has {len(row)} cells, but the table has {width} "
                    f"columns. {margins.why_too_wide(row, self.header, rows, self.delimiter)}"
                )
        if wide:
            numbers = listed(self.numbers[i] for i in wide)
            self._left_out.append(f"Cells beside the table, in rows {numbers}.")
        if touching := [i for i in wide if rows[i][width]]:
            self._warnings.append(
                f"Column {width + 1} has no heading, and was left out. It has "
                f"{quoted(rows[touching[0]][width])} in row {self.numbers[touching[0]]}."
            )
        return {i for i in wide if not any(rows[i][:width])}

    def _drop(self, rows: Collection[int], what: str) -> None:
        if not rows:
            return
        self._left_out.append(f"{what}: rows {listed(self.numbers[i] for i in sorted(rows))}.")

        def rest(cells: list[Any]) -> list[Any]:
            return [cell for i, cell in enumerate(cells) if i not in rows]

        self.numbers, self.columns = rest(self.numbers), list(map(rest, self.columns))
        self.objects = self.objects and list(map(rest, self.objects))

    def drop_totals(self, keys: Sequence[int], known: Container[str] = ()) -> None:
        """`keys` are the columns that name nodes."""
        totals = margins.totals(self.columns, keys, known)
        if self.as_written:
            totals = [i for i in totals if not all(self.columns[k][i] for k in keys)]
        self._drop(set(totals), "Totals")

    def report(self, options: Options) -> None:
        """Put the columns in the account, and what was left out."""
        where = f" of {quoted(options.table)}" * bool(options.table)
        options.left_out += [f"{text[:-1]}{where}." for text in self._left_out]
        options.warnings += self._warnings
        if headings := dict.fromkeys(self._spanning):
            options.assumed.append(f"A merged cell counts in each of its rows: {listed(headings)}.")
        for mark in sorted(set(self._marked.values())):
            if rows := [number for number in self.numbers if self._marked.get(number) == mark]:
                options.warnings.append(
                    f"Rows{where} that are {mark} were read like all others: {listed(rows)}. "
                    "Delete any that are no part of the network."
                )
        for heading in filter(None, self.header):
            options.use(heading)

    def about(
        self,
        records: Sequence[dict[Any, Any]],
        keys: Sequence[Hashable],
        draft: Draft,
        options: Options,
        prefix: str = "",
    ) -> Columns:
        """The table as columns about the draft's links, or with the prefix "node_" its nodes."""

        def mark(field: Field) -> str | None:
            return self.decimal_mark([self.header.index(field.heading)])

        return Columns(
            self.header, self.field, mark, records, keys, draft, options, prefix, self.as_written
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def field(self, column: int, key: str) -> Field:
        return Field(self.header[column], self.columns[column], self.place, key)

    def place(self, index: int) -> str:
        return f"Row {self.numbers[index]}, column"

    def names(self, column: int) -> list[Any]:
        """The nodes that a column names. None may be empty."""
        cells = self.columns[column]
        where = f" {self.header[column]!r}: "
        if "" in cells:
            hint = " If the row is a note, start it with '# '."
            if self.objects:
                hint = " pandas reads 'NA' as missing unless keep_default_na=False."
            raise InputError(f"{self.place(cells.index(''))}{where}no node is named.{hint}")
        for i, cell in enumerate(() if self.as_written else cells):
            if cell[0] in "#E" and (problem := error_in(cell)):
                raise InputError(self.place(i) + where + problem)
        if self.objects is None:
            return list(map(str, cells))
        return [_own_name(*pair) for pair in zip(self.objects[column], cells, strict=True)]

    def others(
        self, used: Iterable[int], taken: Iterable[str], mark: str | None, options: Options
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
            broken = {c for c in set(cells) if c[:1] in "#E" and error_in(c)}
            if broken and not self.as_written:
                count = counted(sum(cell in broken for cell in cells), "cell")
                options.left_out.append(
                    f"{count} of {quoted(name)}, with {listed(sorted(broken))}."
                )
                cells = ["" if cell in broken else cell for cell in cells]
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


def _in_written_order(header: list[str], rows: list[list[str]]) -> bool:
    """Whether the links are listed as networkx lists them: all of a node's, then the next's."""
    if header[:2] != ["source", "target"]:
        return False
    directed = "directed" in header
    done: set[str] = set()
    for source, links in groupby(rows, key=itemgetter(0)):
        if source in done or not (directed or all(done.isdisjoint(row[1:2]) for row in links)):
            return False
        done.add(source)
    return True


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
