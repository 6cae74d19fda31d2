"""Tables and figures that show themselves in a notebook and write themselves to files."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib.figure
import pandas as pd

from workbench.reproduce.comparison import NOTHING, Versus, text_of, value_of

#: A row's first cell names it. A `Versus`, or a dict of cells, takes up several columns.
Row: TypeAlias = Mapping[str, Any]
#: A picture, and the numbers in it if it has any.
Drawing: TypeAlias = tuple[matplotlib.figure.Figure, pd.DataFrame | None]

_SCREEN_DPI = 90
_DPI = 160
_RULE = "1px solid #8C8C8C"


@dataclass(frozen=True)
class Caption:
    """`name` is the method's and the files'. `standing` says how it relates to the paper."""

    name: str
    label: str
    title: str
    standing: str
    note: str

    def write_csv(self, frame: pd.DataFrame, folder: Path) -> None:
        """A file travels without its note, so each row says whether it is a stand-in."""
        labelled = frame.assign(standing=self.standing)
        labelled.to_csv(folder / f"{self.name}.csv", index=False, encoding="utf-8")

    def around(self, body: str) -> str:
        note = "".join(
            f"<p style='max-width:60em;margin:0.4em 0'>{escape(paragraph)}</p>"
            for paragraph in self.note.split("\n\n")
        )
        return (
            f"<div class='tex2jax_ignore mathjax_ignore'><p style='margin:0.4em 0'>"
            f"<b>{escape(self.label)}. {escape(self.title)}</b> <i>({self.standing})</i></p>"
            f"<div style='overflow-x:auto'>{body}</div>{note}</div>"
        )


@dataclass(frozen=True, eq=False)
class Table:
    caption: Caption
    rows: list[Row] = field(repr=False)

    @property
    def frame(self) -> pd.DataFrame:
        """The numbers in full. Printed values stay text, to keep their digits."""
        return self._expanded(Versus.values, value_of, None).infer_objects()

    @property
    def text(self) -> pd.DataFrame:
        """The cells as they are shown."""
        text = self._expanded(Versus.texts, text_of, NOTHING)
        return _without_idle_differences(text, text == NOTHING)

    def verdicts(self, agrees: bool) -> list[tuple[str, str]]:
        """The row and column of each value that agrees with the paper, or that does not."""
        return [
            (str(next(iter(row.values()))), column)
            for row in self.rows
            for column, cell in row.items()
            if isinstance(cell, Versus) and cell.agrees is agrees
        ]

    def write(self, folder: Path) -> str:
        """Write the CSV file, and return the HTML that stands for it in an index."""
        frame = self._expanded(Versus.values, value_of, None)  # counts stay whole numbers
        frame = _without_idle_differences(frame, frame.isna())
        frame.columns = [" ".join(parts).strip() for parts in frame.columns]
        self.caption.write_csv(frame.reset_index(), folder)
        return self._repr_html_() + _links(self.caption.name, ["csv"])

    def _expanded(self, parts: Callable, plain: Callable, missing: Any) -> pd.DataFrame:
        (key, *_), records = self.rows[0], []
        for row in self.rows:
            record = {}
            for column, cell in list(row.items())[1:]:
                if isinstance(cell, Versus):
                    cells = parts(cell)
                else:
                    group = cell if isinstance(cell, dict) else {"": cell}
                    cells = {part: plain(value) for part, value in group.items()}
                record.update({(column, part): value for part, value in cells.items()})
            records.append(record)
        columns = list(dict.fromkeys(column for record in records for column in record))
        data = [[record.get(column, missing) for column in columns] for record in records]
        index = pd.Index([row[key] for row in self.rows], name=key)
        return pd.DataFrame(data, index, pd.MultiIndex.from_tuples(columns), dtype=object)

    def _repr_html_(self) -> str:
        text = self.text
        groups = [group for group, _ in text.columns]
        edges = [
            f"border-left:{_RULE};" * (i == groups.index(group)) for i, group in enumerate(groups)
        ]
        top = _cell("th", text.index.name, "text-align:left") + "".join(
            _cell("th", group, f"text-align:center;border-left:{_RULE}", groups.count(group))
            for group in dict.fromkeys(groups)
        )
        parts = [_cell("th", part, e) for (_, part), e in zip(text.columns, edges, strict=True)]
        second = f"<tr><th></th>{''.join(parts)}</tr>" * any(part for _, part in text.columns)
        body, previous = [], None
        for name, cells in zip(text.index, text.to_numpy().tolist(), strict=True):
            line = "".join(map(_value, cells, edges))
            first = _cell(
                "th", "" if name == previous else name, "text-align:left;white-space:nowrap"
            )
            body.append(f"<tr>{first}{line}</tr>")
            previous = name
        return self.caption.around(
            "<table style='margin:0;table-layout:auto;border-collapse:collapse'>"
            f"<thead><tr>{top}</tr>{second}</thead><tbody>{''.join(body)}</tbody></table>"
        )


@dataclass(frozen=True, eq=False)
class Figure:
    """`figure` is matplotlib's, for saving or restyling, and `frame` has the plotted numbers."""

    caption: Caption
    figure: matplotlib.figure.Figure = field(repr=False)
    frame: pd.DataFrame | None = field(repr=False)

    def write(self, folder: Path) -> str:
        """Write the PNG, PDF and CSV files, and return the HTML for an index."""
        name, kinds = self.caption.name, ["png", "pdf"]
        for kind in kinds:
            self.figure.savefig(folder / f"{name}.{kind}", dpi=_DPI)
        if self.frame is not None:
            self.caption.write_csv(self.frame, folder)
            kinds.append("csv")
        return self._html(f"{name}.png") + _links(name, kinds)

    def _html(self, source: str) -> str:
        width = round(self.figure.get_figwidth() * _SCREEN_DPI)
        return self.caption.around(
            f"<img src='{source}' alt='{escape(self.caption.title)}' width='{width}' "
            "style='max-width:100%;height:auto'>"
        )

    def _repr_html_(self) -> str:
        picture = io.BytesIO()
        self.figure.savefig(picture, format="png", dpi=_DPI)
        return self._html(f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}")


def _without_idle_differences(frame: pd.DataFrame, empty: pd.DataFrame) -> pd.DataFrame:
    return frame.drop(columns=[c for c in frame if c[1] == "difference" and empty[c].all()])


def _cell(tag: str, text: object, style: str, span: int = 1) -> str:
    return f"<{tag} colspan='{span}' style='text-align:right;{style}'>{escape(str(text))}</{tag}>"


def _value(text: str, edge: str) -> str:
    # A translucent ground reads in light and dark themes alike.
    wrong = "font-weight:bold;background:rgba(230,159,0,0.35);" * text.endswith(("✗", "not follow"))
    return _cell("td", text, edge + wrong + "white-space:nowrap" * (len(text) < 30))


def _links(name: str, kinds: list[str]) -> str:
    links = " · ".join(f"<a href='{name}.{kind}'>{name}.{kind}</a>" for kind in kinds)
    return f"<p><small>{links}</small></p>"
