"""What a tab shows, and how its numbers and errors are worded."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_HALF_EVEN, Context
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from workbench.io.tables.writing import spreadsheet_cell
from workbench.model.errors import WorkbenchError
from workbench.model.results.text import format_probability
from workbench.projects.edits import Edit

MOST_ROWS_SHOWN = 200
#: The year of the library's downtime.
MINUTES_A_YEAR = 365.25 * 24 * 60

_ABOUT_PYTHON = re.compile(r"\bwb\.\w|\b[a-z_]+=|\s--[a-z]|G\.graph")
_UNITS = (("years", MINUTES_A_YEAR), ("days", 1440.0), ("h", 60.0), ("min", 1.0), ("s", 1 / 60))


class Fact(NamedTuple):
    """A headline. With a `value` it shows its change, which is for the better if it has the sign
    of `good`. `rest` is 1 less a value that may be near 1, and `spell` words a difference.
    """

    name: str
    text: str
    value: float | None = None
    good: int = 0
    rest: float | None = None
    spell: Callable[[float], str] | None = None


class NewLink(NamedTuple):
    """Among a row's members, a link that is not built."""

    tail: Any
    head: Any


class Heat(NamedTuple):
    """A value for some links and nodes, to shade the map with."""

    values: pd.Series
    title: str
    logarithmic: bool = False


class Offer(NamedTuple):
    """An edit that the answer suggests. `edit` takes the row that is selected."""

    label: str
    edit: Callable[[int], Edit]


@dataclass(frozen=True, eq=False)
class Answer:
    """`result` is the library's own. All text is plain, and is shown as it is."""

    title: str
    facts: Sequence[Fact]
    result: Any
    code: str
    table: pd.DataFrame
    draw: Callable[[Figure], object] | None = None
    height: float = 3.1
    #: All that the figure depends on, where that lets it outlast a change of the probabilities.
    figure_key: object = None
    #: "Exact", or what else the numbers are.
    label: str = "Exact"
    remark: str = ""
    #: A warning about the data, which also goes into the figure and the CSV file.
    caveat: str = ""
    #: The table's first rows as text, by heading. Left out, the table is only for export.
    shown: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: For each row shown, the links, nodes and groups that it lights up on the map.
    members: Sequence[Sequence[Any]] = ()
    heat: Heat | None = None
    offer: Offer | None = None
    #: The values that options were given where the user gave none.
    settled: Mapping[str, Any] = field(default_factory=dict)
    #: The unit of the option that was settled, and the value at each position of its slider.
    scale: tuple[str, Sequence[float]] | None = None
    #: What its amounts are counted in. Answers are compared only where this is the same.
    units: tuple[str, ...] = ()

    def csv(self, network: str) -> bytes:
        """The table, safe to open in a spreadsheet, which needs the byte-order mark.

        Every row says what it is about, so that rows of several files can be put together.
        """
        about = {"network": network, "question": self.title}
        table = self.table.assign(**about)
        if self.caveat:
            table = table.assign(note=[self.caveat, *[""] * len(table)][: len(table)])
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(spreadsheet_cell, table.columns))
        writer.writerows(map(spreadsheet_cell, row) for row in table.itertuples(index=False))
        return text.getvalue().encode("utf-8-sig", "replace")


def probability_fact(name: str, value: float, rest: float, good: int, digits: int = 9) -> Fact:
    return Fact(name, format_probability(value, rest, digits), value, good, rest)


def duration_fact(name: str, minutes: float, good: int = -1) -> Fact:
    return Fact(name, duration(minutes), minutes, good, spell=duration)


def amount_fact(name: str, value: float, good: int = 0, unit: str = "") -> Fact:
    def spell(amount: float) -> str:
        return f"{number(amount)} {unit}".strip() if math.isfinite(amount) else number(amount)

    return Fact(name, spell(value), value, good, spell=spell)


def sentences(*parts: str) -> str:
    return " ".join(part.strip() for part in parts if part)


def percent(share: float) -> str:
    """Three digits, and never 100% for less.

    >>> percent(0.6217), percent(0.99999), percent(1.0)
    ('62.2%', 'over 99.9%', '100%')
    """
    if math.isnan(share):
        return "–"
    return "over 99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{100 * share:.3g}%"


def plain_words(error: Exception | str) -> str:
    """A message without the sentences that advise a programmer.

    >>> plain_words("It overran its time_budget of 0.5 s. Use wb.bounds.")
    'It overran its time budget of 0.5 s.'
    """
    if not isinstance(error, WorkbenchError | str):
        return f"Something unexpected went wrong. {type(error).__name__}: {error}"
    first, *others = re.split(r"(?<=[.?]) (?=[A-Z]|wb\.)", str(error))
    text = " ".join([first, *(each for each in others if not _ABOUT_PYTHON.search(each))])
    text = re.sub(r": give \w+=.*?\.", ".", text).replace("wb.read", "the workbench")
    return text.replace("time_budget", "time budget").replace("memory_limit", "memory limit")


def number(value: float, digits: int = 4) -> str:
    """A few digits, and never "1" for what is only near it.

    >>> number(0.99999912), number(1.0000004), number(1234567.8), number(float("nan"))
    ('0.99999912', '1 + 4e-07', '1,234,568', '–')
    """
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    if 10**digits <= value < 1e15:
        return f"{value:,.0f}"
    text = f"{value:.{digits}g}"
    if text != "1" or value == 1:
        return text
    return format_probability(value, digits=digits) if value < 1 else f"1 + {value - 1:.2g}"


def chance(value: float, may_be_certain: bool) -> str:
    """A probability from a table, where one that is very near 1 has been rounded to it.

    >>> chance(0.25, False), chance(1.0, True), chance(1.0, False)
    ('0.25', '1', '≈ 1')
    """
    return "≈ 1" if value == 1 and not may_be_certain else number(value, 6)


def duration(minutes: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three digits, in the unit that suits them.

    >>> duration(52.596), duration(5259.6), duration(0.005)
    ('52.6 min', '3.65 days', '0.3 s')
    """
    if not math.isfinite(minutes):
        return number(minutes)
    unit, size = next((pair for pair in _UNITS if minutes >= 2 * pair[1]), _UNITS[-1])
    return f"{rounded(minutes / size, rounding)} {unit}"


def rounded(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    if math.isinf(value):
        return "∞"
    return f"{float(Context(prec=3, rounding=rounding).create_decimal_from_float(value)):g}"
