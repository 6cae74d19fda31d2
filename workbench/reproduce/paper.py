"""What the five reproductions have in common: their sizes, and their list of exhibits."""

from __future__ import annotations

import functools
import inspect
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from html import escape
from typing import Any, ClassVar, TypeVar

from workbench.model.running.budget import Budget
from workbench.reproduce.comparison import printed
from workbench.reproduce.exhibits import Caption, Drawing, Figure, Row, Table

T = TypeVar("T")

RECOMPUTED = "recomputed"
REDRAWN = "redrawn from our results"
STAND_IN = "stand-in"
AUDIT = "the paper against itself"
ADDED = "not in the paper"

_MEANINGS = {
    RECOMPUTED: "Recomputed on the paper's own networks",
    REDRAWN: "Redrawn from our results; the printed picture was not available to compare",
    STAND_IN: "On a stand-in for the paper's network, so no reproduction",
    AUDIT: "The paper's numbers checked against each other",
    ADDED: "Not in the paper",
}
_LEGEND = (
    "A difference is ours minus the printed value, on the same network. ✓ means that a value "
    "computed here rounds to the printed one, and ✗ that it should and does not. Any other "
    "verdict is in words. With no mark, agreement is not expected. "
    "— stands for a value that the paper does not print, or that was not computed. Our times are "
    "this computer's, and the published methods run in Python here."
)


def table(
    label: str, title: str, standing: str = RECOMPUTED
) -> Callable[[Callable[[Any], list[Row]]], Callable[[Any], Table]]:
    """Make a method that computes rows return a `Table`. Its docstring is the table's note."""
    return _exhibit(label, title, standing, Table)


def figure(
    label: str, title: str, standing: str = REDRAWN
) -> Callable[[Callable[[Any], Drawing]], Callable[[Any], Figure]]:
    """As `table`, for a method that draws."""
    return _exhibit(label, title, standing, lambda caption, drawing: Figure(caption, *drawing))


def _exhibit(label: str, title: str, standing: str, build: Callable) -> Callable:
    def decorate(compute: Callable) -> Callable:
        note = inspect.getdoc(compute) or ""
        caption = Caption(compute.__name__, label, title, standing, note)

        @functools.wraps(compute)
        def method(paper: Paper) -> Table | Figure:
            footnote = paper.footnote if build is Table else ""
            whole = replace(caption, note=f"{note}\n\n{footnote}".strip())
            return build(whole, compute(paper))

        method.caption = caption  # type: ignore[attr-defined]
        return method

    return decorate


class Paper:
    """One paper. Each of its tables and figures is a method, and computes when it is called.

    `full` takes the paper's own sizes, and `time_budget` replaces the limit in seconds of each
    run that may not finish. The environment variable WORKBENCH_QUICK=1 takes the smallest sizes.
    """

    name: ClassVar[str]
    citation: ClassVar[str]
    lost: ClassVar[tuple[str, ...]]
    misprints: ClassVar[tuple[str, ...]]
    #: What the note of every table ends with.
    footnote: ClassVar[str] = ""
    #: The default time budgets at quick, standard and full size.
    limits: ClassVar[tuple[float, float, float]]

    def __init__(self, full: bool = False, *, time_budget: float | None = None) -> None:
        quick = os.environ.get("WORKBENCH_QUICK", "0") not in ("", "0")
        self.size = "full" if full else "quick" if quick else "standard"
        limit = self.pick(*self.limits) if time_budget is None else time_budget
        self.time_budget = Budget(limit).seconds

    def pick(self, quick: T, standard: T, full: T) -> T:
        return {"quick": quick, "standard": standard, "full": full}[self.size]

    def printed(self, name: str) -> list[dict[str, str]]:
        return printed(self.name, name)

    def quoted(self) -> dict[str, str]:
        """The numbers in the paper's running text."""
        return {row["quantity"]: row["value"] for row in self.printed("text")}

    @classmethod
    def captions(cls) -> list[Caption]:
        return [member.caption for member in vars(cls).values() if hasattr(member, "caption")]

    def exhibits(self) -> Iterator[Table | Figure]:
        return (getattr(self, caption.name)() for caption in self.captions())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, {self.size} size, {self.time_budget:g} s a run>"

    def _repr_html_(self) -> str:
        labels: dict[str, dict[str, None]] = {standing: {} for standing in _MEANINGS}
        for caption in self.captions():
            labels[caption.standing][caption.label] = None
        covered = [f"{_MEANINGS[s]}: {'; '.join(found)}." for s, found in labels.items() if found]
        sections = {"What is here": covered, "Lost": self.lost, "Misprints": self.misprints}
        lists = "".join(
            f"<b>{heading}</b><ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"
            for heading, items in sections.items()
        )
        size = f"{self.size.capitalize()} size: the limit of one run is {self.time_budget:g} s."
        return (
            f"<div style='max-width:60em'><p>{escape(self.citation)}</p>{lists}"
            f"<p>{_LEGEND}</p><p><b>{size}</b></p></div>"
        )
