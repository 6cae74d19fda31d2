"""How an answer's headlines differ from those of the pinned design."""

from __future__ import annotations

import math
from typing import NamedTuple

from workbench.answers.answer import Answer, Fact, number
from workbench.answers.question import Question
from workbench.answers.tab import Tab
from workbench.answers.task import Task
from workbench.model.errors import InputError
from workbench.model.running.budget import Budget

# Two ways to the same number differ by this share of it.
_ROUND_OFF = 1e-11


class Change(NamedTuple):
    """`verdict` is "better", "worse" or empty."""

    text: str
    verdict: str = ""
    before: str = ""


class _Brief(Task):
    brief = True


def pinned_answer(tab: Tab, question: Question, answer: Answer, old: Question) -> Answer:
    """`old` is the question that `answer` is for, as it is put to the pinned design."""
    if (key := tab.key(old)) == tab.key(question):
        return answer
    values = tab.values(question) | dict(answer.settled)

    def ask() -> Answer:
        found = tab.answer(_Brief(), old, **values)
        Budget().check()  # Bounds and simulations that were cut short are not to be remembered.
        return found

    before = old.variant.remembered((key, *values.values()), ask)
    if before.units and answer.units and before.units != answer.units:
        raise InputError("It is counted in other units.")
    return before


def changes(answer: Answer, pinned: Answer) -> list[Change]:
    """One for each of the answer's facts."""
    before = {fact.name: fact for fact in pinned.facts}
    sampled = not answer.label == pinned.label == "Exact"
    return [change(fact, before.get(fact.name), sampled) for fact in answer.facts]


def change(new: Fact, old: Fact | None, inexact: bool = False) -> Change:
    """Of numbers that are not exact, the old one is shown, and no difference is claimed.

    >>> change(Fact("R", "1 − 1e-20", 1.0, 1, 1e-20), Fact("R", "1 − 3e-20", 1.0, 1, 3e-20))
    Change(text='+2e-20', verdict='better', before='1 − 3e-20')
    """
    if old is None:
        return Change("")
    if new.value is None or old.value is None or inexact:
        return Change("no change" if new.text == old.text else f"pinned: {old.text}", "", old.text)
    first, second = old.value, new.value
    if new.rest is not None and old.rest is not None and min(first, second) > 0.5:
        first, second = -old.rest, -new.rest
    if new.text == old.text and _alike(first, second):
        return Change("no change", "", old.text)
    gain = int(second > first) - int(second < first)
    verdict = {1: "better", -1: "worse", 0: ""}[gain * new.good]
    try:
        size = abs(float(second - first))
    except OverflowError:  # counts can outgrow floats
        size = math.inf
    if not math.isfinite(size):
        return Change(f"pinned: {old.text}", verdict, old.text)
    return Change(f"{'+' if gain > 0 else '−'}{(new.spell or number)(size)}", verdict, old.text)


def _alike(first: float, second: float) -> bool:
    if isinstance(first, int) or (math.isnan(first) and math.isnan(second)):
        return first == second or first != first
    return math.isclose(first, second, rel_tol=_ROUND_OFF)
