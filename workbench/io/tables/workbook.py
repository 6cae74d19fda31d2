"""The sheets of an xlsx workbook, and pandas DataFrames, as grids."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from decimal import Decimal
from functools import partial
from typing import Any

from workbench.io import limits
from workbench.io.meaning.numerals import UNCALCULATED, Stored
from workbench.io.tables.grid import Grid, cell_text
from workbench.model.errors import InputError

_MOST_ROWS_IN_A_SHEET = 1_048_576
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
# openpyxl's reader for large files does not tell of these.
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'][1t])[^<>]*\sr=["'](\d{1,7})""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})""")
# A program that cannot calculate leaves 0 or nothing as each value, and asks the next one to.
_ASKS_TO_CALCULATE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")


def sheets(content: bytes) -> dict[str, Grid]:
    """The sheets that have any cells, by name. Formulas give their last saved values."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.require_bytes(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "This archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
                )
            parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
            stale = bool(_ASKS_TO_CALCULATE.search(archive.read("xl/workbook.xml")))
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
                load = partial(openpyxl.load_workbook, read_only=True)
                formulas = load(io.BytesIO(content)) if has_formulas else None
                grids = {}
                for sheet in load(io.BytesIO(content), data_only=True).worksheets:
                    grid = _grid(sheet, formulas[sheet.title] if formulas else None, stale)
                    _note_layout(grid, sheet, archive.read(sheet._worksheet_path))
                    grid.drop_margin()
                    grids[sheet.title] = grid
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML layers raise
        cause = str(error.__cause__ or error)[:200]
        raise InputError(f"The workbook is damaged or cut short: {cause}") from None
    return {name: grid for name, grid in grids.items() if grid.rows}


def _grid(sheet: Any, formulas: Any, stale: bool) -> Grid:
    """`formulas` is the same sheet with formulas in place of their values, if there are any."""
    for view in filter(None, (sheet, formulas)):
        view.reset_dimensions()  # some writers state them wrongly, which would hide rows
    written = formulas.iter_rows() if formulas else iter(())
    grid, cells = Grid(), 0
    struck = any(font.strike for font in sheet.parent._fonts)
    for number, row in enumerate(limits.cancellable(sheet.iter_rows()), start=1):
        cells += len(row)
        if number > _MOST_ROWS_IN_A_SHEET or cells > limits.MOST_CELLS:
            raise InputError(
                f"Sheet {sheet.title!r} is larger than the limit of {_MOST_ROWS_IN_A_SHEET:,} "
                f"rows or {limits.MOST_CELLS:,} cells."
            )
        texts = [_shown(cell) for cell in row]
        for i, (cell, formula) in enumerate(zip(row, next(written, ()), strict=False)):
            # A formula may well give empty text, and then the cell has the type of text.
            is_blank = cell.value is None and cell.data_type == "n"
            if formula.data_type == "f" and (is_blank or (stale and not cell.value)):
                texts[i] = UNCALCULATED
        if struck and any(cell.value is not None and cell.font.strike for cell in row):
            grid.marked[number] = "struck through"
        grid.add(number, texts)
    return grid


def _note_layout(grid: Grid, sheet: Any, markup: bytes) -> None:
    from openpyxl.utils import column_index_from_string

    hidden = map(int, _HIDDEN_ROW.findall(markup)) if b"hidden=" in markup else ()
    grid.marked |= dict.fromkeys(
        hidden if sheet.sheet_state == "visible" else grid.numbers, "hidden"
    )
    for letters, top, end in _MERGED.findall(markup):
        grid.spans.append((column_index_from_string(letters.decode()) - 1, int(top), int(end)))


def _shown(cell: Any) -> str:
    """The cell's value, with the per cent sign or the leading zeros that its format shows."""
    value = cell.value
    if type(value) in (int, float):
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
        if type(value) is int and re.fullmatch("0{2,20}", cell.number_format):
            return str(value).zfill(len(cell.number_format))
    return cell_text(value)


def from_frame(frame: Any, keep_index: bool = False) -> Grid:
    """A DataFrame's header and rows. An index that holds more than row numbers is a column."""
    import pandas as pd

    limits.require_table(*frame.shape)
    counting = list(frame.columns) == list(range(len(frame.columns)))
    square = not counting and len(frame) > 1 and set(frame.index) == set(frame.columns)
    numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    header = [cell_text(name) for name in frame.columns]
    shuffled = counting and not frame.index.is_monotonic_increasing and len(frame) == len(header)
    is_matrix = (square or shuffled) and all(map(pd.api.types.is_numeric_dtype, series))
    if keep_index or is_matrix or not numbered:
        levels = range(frame.index.nlevels)
        series = [frame.index.get_level_values(i).to_series() for i in levels] + series
        header = [cell_text(name) for name in frame.index.names] + header
    objects = [column.astype(object).where(column.notna(), None).tolist() for column in series]
    texts = [list(map(cell_text, limits.cancellable(column))) for column in objects]
    filled = [i for i, row in enumerate(zip(*texts, strict=True)) if any(row)]
    grid = Grid([header], [0], objects=[[column[i] for i in filled] for column in objects])
    grid.unheaded = all(map(pd.api.types.is_integer, frame.columns[:2]))
    for i in filled:
        grid.add(i + 1, [column[i] for column in texts])
    return grid
