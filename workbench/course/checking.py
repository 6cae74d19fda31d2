"""What every exercise shares: the verdict, and how an answer reaches its judge."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, SupportsFloat

import networkx as nx
import numpy as np
import pandas as pd

from workbench.model.errors import InputError
from workbench.model.results.result import Result
from workbench.model.results.step import Interval
from workbench.plots import style

Status = Literal["correct", "wrong", "unanswered"]
_LOOKS = {
    "correct": ("✓ Correct.", style.GREEN),
    "wrong": ("✗ Not yet.", style.RED),
    "unanswered": ("Not answered yet.", style.GREY),
}
_PROMPT = "Put your answer in place of the three dots, and run the cell again."
_NONE = "Your answer is None, which is what print() and a function without return give back."


@dataclass(frozen=True)
class Verdict:
    """What a checker says. It is true only for a correct answer."""

    status: Status
    feedback: str

    def __bool__(self) -> bool:
        return self.status == "correct"

    def __repr__(self) -> str:
        return f"{_LOOKS[self.status][0]} {self.feedback}".strip()

    def _repr_html_(self) -> str:
        title, colour = _LOOKS[self.status]
        return (
            f"<div class='tex2jax_ignore mathjax_ignore' style='border-left:4px solid {colour};"
            f"padding:6px 10px;max-width:48em'><b>{title}</b> {html.escape(self.feedback)}</div>"
        )


class Objection(Exception):
    """Why an answer is not accepted, in words for the student."""


class Unanswered(Exception):
    """The answer still holds the placeholder."""


def require_answered(answer: Any) -> None:
    """Stop at `...` or None, alone or as a member."""
    members = answer if isinstance(answer, list | tuple | set) else [answer]
    if any(member is ... or member is None for member in members):
        raise Unanswered


NUMBER, TEXT, LIST, FUNCTION = "a number", "a text", "a list", "a function"


def _kind_of(answer: Any) -> tuple[str, str]:
    """What sort of thing an answer is, and how to get from it to something simpler."""
    pair = isinstance(answer, tuple | list) and len(answer) == 2
    if pair and isinstance(answer, tuple) and all(isinstance(end, Integral) for end in answer):
        return "", ""  # most likely a decimal comma, for which `judge` has the words
    if isinstance(answer, Interval | pd.Interval) or (
        pair and all(isinstance(end, Real) for end in answer)
    ):
        return "an interval", "Take one of its ends, or the digits on which they agree."
    if isinstance(answer, Result):
        names = [field.name for field in fields(answer)]  # type: ignore[arg-type]
        parts = ", ".join(f".{name}" for name in [*names, *answer._derived] if name[0] != "_")
        return f"a whole result ({type(answer).__name__})", f"Take a part of it: {parts}."
    if hasattr(answer, "ppf"):
        return "a probability distribution", "Its methods, such as .mean(), give numbers."
    kinds: list[tuple[Any, str, str]] = [
        (pd.DataFrame, "a table", "Pick an entry with .loc[row, column]."),
        (pd.Series | pd.Index, "a column or row of a table", "Pick an entry, or use list()."),
        (np.ndarray, "an array", "Pick an entry, or use list()."),
        (nx.Graph, "a network", "Pass it to the function that answers the question."),
        (Mapping, "a dictionary", "Pick an entry, or use list() for its keys."),
        (bool | np.bool_, "a truth value", ""),
        (Real, NUMBER, ""),
        (str, TEXT, ""),
        (list | tuple | set | frozenset, LIST, ""),
    ]
    for types, kind, advice in kinds:
        if isinstance(answer, types):
            return kind, advice
    return (FUNCTION, "Call it, with brackets after its name.") if callable(answer) else ("", "")


@dataclass(frozen=True, kw_only=True, repr=False)
class Exercise:
    """A question's judge. `moral` is shown with a correct answer."""

    moral: str = ""

    #: What the question asks for, and the kinds of answer that `judge` has its own words for.
    wants: ClassVar[str] = ""
    takes: ClassVar[tuple[str, ...]] = ()

    def check(self, answer: Any) -> Verdict:
        """Judge an answer, whatever it is, without raising."""
        column = isinstance(answer, pd.Index | pd.Series | np.ndarray)
        if LIST in self.takes and column and all(isinstance(x, str) for x in np.ravel(answer)):
            answer = answer.tolist()
        try:
            require_answered(answer)
            self.judge(answer)
        except Unanswered:
            return Verdict("unanswered", _NONE if answer is None else _PROMPT)
        except (Objection, InputError) as objection:
            return Verdict("wrong", self._feedback(answer, str(objection)))
        return Verdict("correct", self.moral)

    def _feedback(self, answer: Any, objection: str) -> str:
        """The objection, unless the real fault is that the answer is the wrong kind of thing."""
        kind, advice = _kind_of(answer)
        if not self.wants or not kind or kind in self.takes:
            return objection
        # Some results serve as a number or as a function, and have been judged as one.
        if isinstance(answer, Result):
            if NUMBER in self.takes and isinstance(answer, SupportsFloat):
                return f"That is {kind}, which counts as {float(answer):.6g}. {objection} {advice}"
            if FUNCTION in self.takes and callable(answer):
                return objection
        return f"That is {kind}, and the question asks for {self.wants}. {advice}".strip()

    def judge(self, answer: Any) -> None:
        """Raise an `Objection` unless the answer is right."""
        raise NotImplementedError
