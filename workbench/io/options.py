"""What the caller of `read` asked for, and what the readers have to tell the caller."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from workbench.io.account import Account, Use

_LONGEST_QUOTE = 60


@dataclass
class Options:
    format: str | None = None
    directed: bool | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | Sequence[str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    reciprocal: str | None = None
    tolerance: float | None = None
    separator: str | None = None
    quote: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    fill: Mapping[str, Any] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    in_service: Sequence[Any] | None = None
    group_q: Any = None
    #: Interpretations that the user should know of. They are issued once reading has succeeded.
    warnings: list[str] = field(default_factory=list)
    #: The rest of the account: columns by `use`, and whole sentences.
    used: list[Use] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    merged: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    #: What the account calls the table that is being read.
    table: str = ""

    def use(self, column: str, role: str = "", unit: str = "", table: str = "") -> None:
        """Note a column's role, and its unit in the file. A role outweighs a note of none."""
        self.used.append(Use(table or self.table, str(column), role, unit))

    def account(self, file: str, format: str) -> Account:
        by_column: dict[tuple[str, str], list[Use]] = {}
        for use in dict.fromkeys(self.used):
            by_column.setdefault((use.table, use.column), []).append(use)
        used = (use for uses in by_column.values() for use in uses if use.role or len(uses) == 1)
        remarks = (self.left_out, self.merged, self.assumed, self.warnings)
        return Account(file, format, tuple(used), *(tuple(dict.fromkeys(r)) for r in remarks))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def quoted(value: object) -> str:
    """A piece of a file as a message shows it: quoted, and never long."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def listed(values: Iterable[object], most: int = 5) -> str:
    shown = [quoted(value) for value in islice(values, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def line_at(text: str, offset: int) -> str:
    number = text.count("\n", 0, offset) + 1
    return f"line {number}"
