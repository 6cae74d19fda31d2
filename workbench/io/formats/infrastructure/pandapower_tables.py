"""The tables of a pandapower network, from its JSON or its workbook, as plain rows.

The JSON names Python modules and classes. None of them is ever imported or instantiated.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from workbench.io import limits
from workbench.io.files.document import Document, blaming, loaded_json
from workbench.io.files.markup import BOOLEANS
from workbench.io.meaning.numerals import Stored, error_in
from workbench.io.options import quoted
from workbench.model.errors import InputError

_INDEX_HEADINGS = ("", "index", "Unnamed: 0")


@dataclass(slots=True)
class Row:
    """An element of the network. Empty cells are left out."""

    table: str
    label: Any
    cells: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.table} {self.label}"

    def error(self, column: str, wanted: str) -> InputError:
        cell = self.cells.get(column)
        problem = error_in(cell) if isinstance(cell, str) else None
        shown = "missing" if cell is None else quoted(cell)
        return InputError(
            f"Table {self.table!r}, index {self.label}, column {column!r}: "
            f"{problem or f'this is {shown}, and should be {wanted}.'}"
        )

    def number(self, column: str, default: float | None = None) -> float:
        try:
            value = float(self.cells.get(column, math.nan if default is None else default))
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if math.isnan(value):
            raise self.error(column, "a number")
        return value

    def power(self, column: str) -> float:
        """In MW or MVA. Before version 2, pandapower had kW and kVA."""
        old = re.sub(r"_m(w|va)$", r"_k\1", column)
        return self.number(old) / 1000 if old in self.cells else self.number(column)

    def whole_number(self, column: str, default: int | None = None) -> int:
        value = self.number(column, default)
        if not 0 <= value < 2**63 or value % 1:
            raise self.error(column, "a whole number")
        return int(value)

    def flag(self, column: str, default: bool | None = None) -> bool:
        value = BOOLEANS.get(str(self.cells.get(column, default)).lower().removesuffix(".0"))
        if value is None:
            raise self.error(column, "true or false")
        return value

    @property
    def index(self) -> int:
        return Row(self.table, self.label, {"index": self.label}).whole_number("index")


def is_pandapower(document: Document) -> bool:
    if document.text:
        content = document.json if document.is_json else None
        return isinstance(content, dict) and (
            content.get("_class") == "pandapowerNet" or content.keys() >= {"bus", "line", "trafo"}
        )
    sheets = document.sheets
    if "bus" not in sheets or not sheets["bus"].rows:
        return False
    switches = "switch" in sheets and any("et" in row for row in sheets["switch"].rows[:1])
    own = switches or "dtypes" in sheets or "ext_grid" in sheets
    return own and sheets["bus"].rows[0][0] in _INDEX_HEADINGS


class Tables:
    def __init__(self, document: Document) -> None:
        self._sheets = document.sheets
        self._members: dict[str, Any] = {}
        if document.text:
            content = document.json
            if isinstance(content, dict) and "_object" in content:
                content = _unpacked(content)
            if not isinstance(content, dict):
                raise InputError("This JSON holds no pandapower network.")
            self._members = content
        #: The tables, some of which may be empty.
        self.names = [*self._sheets, *(k for k, v in self._members.items() if _is_frame(v))]
        name = self._members.get("name") or next(
            (row.cells.get("name") for row in self.rows("parameters")), ""
        )
        self.title = name if isinstance(name, str) else ""

    def rows(self, table: str) -> list[Row]:
        with blaming(f"Table {table!r}"):
            if table in self._sheets:
                found = self._of_sheet(table)
            elif table in self._members and table != "parameters":
                found = _of_frame(self._members[table])
            else:
                return []
            return [
                Row(table, label, {k: v for k, v in cells if v is not None and v == v != ""})
                for label, cells in limits.cancellable(found)
            ]

    def _of_sheet(self, table: str) -> Iterator[tuple[Any, Any]]:
        header, *rows = self._sheets[table].rows or [[""]]
        indexed = header[0] in _INDEX_HEADINGS
        for i, row in enumerate(rows):
            cells = zip(header[indexed:], map(_typed, row[indexed:]), strict=False)
            yield row[0] if indexed else i, cells


def _typed(cell: str) -> Any:
    if isinstance(cell, Stored):
        return str(cell) if cell.endswith("%") else float(cell)
    return cell


def _is_frame(member: Any) -> bool:
    """Before version 1.6.1 a table was saved as its bare columns."""
    if not isinstance(member, dict) or "_class" not in member:
        return isinstance(member, dict) and all(isinstance(c, dict) for c in member.values())
    return member["_class"] in ("DataFrame", "GeoDataFrame")


def _unpacked(member: dict[str, Any]) -> Any:
    content = member.get("_object", member)
    return loaded_json(content) if isinstance(content, str) else content


def _of_frame(member: Any) -> Iterator[tuple[Any, Any]]:
    content: Any = _unpacked(member) if _is_frame(member) else None
    try:
        if "features" in content:
            return  # a GeoDataFrame only draws the network
        if "_class" in member and member.get("orient", "split") == "split":
            limits.require_table(len(content["data"]), len(content["columns"]))
            for label, row in zip(content["index"], content["data"], strict=True):
                yield label, list(zip(map(str, content["columns"]), row, strict=True))
        else:
            for label in {label: None for column in content.values() for label in column}:
                yield label, [(name, column.get(label)) for name, column in content.items()]
    except InputError:
        raise
    except (TypeError, KeyError, ValueError, AttributeError):
        raise InputError("it is not a table as pandas writes it.") from None
