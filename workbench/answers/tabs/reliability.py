"""The reliability, its nines and downtime, and how it changes with p."""

from __future__ import annotations

from dataclasses import replace
from decimal import ROUND_FLOOR
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import workbench as wb
from workbench.analysis.common.reliability_result import Reliability
from workbench.answers.answer import (
    Answer,
    Fact,
    duration_fact,
    plain_words,
    probability_fact,
    rounded,
)
from workbench.answers.figures import side_by_side
from workbench.answers.question import Question
from workbench.answers.tab import Tab
from workbench.answers.tabs.bounds import follow_bounds, verdict
from workbench.answers.task import Task
from workbench.model.errors import TooLargeError
from workbench.model.running.compile_time import compile_seconds, format_time
from workbench.plots import style
from workbench.projects.script import call

#: Even steps for R(p), and then even steps in the nines.
_CURVE = np.unique(np.r_[np.linspace(0, 0.98, 50), 1 - np.logspace(-1, -6, 11), 1].round(12))
_COARSE = np.array([0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99, 0.999, 0.9999, 0.999999, 1])
_SHARE_FOR_THE_CURVE = 0.5
_SECONDS_A_STEP = 3e-9


def reliability(task: Task, question: Question) -> Answer:
    answer = headline(task, question)
    if answer.label != "Exact" or task.brief:
        return answer
    task.show(answer)
    nodes = {name: x for name, x in question.chances.items() if name.startswith("node")}
    try:
        prepared = _prepared(task, question)
        key = "curve", *nodes.items()
        curve = question.built(task, key, lambda: _curve(question, prepared, nodes))
    except TooLargeError:
        remark = f"{answer.remark} The curve R(p) needs more time or memory than is allowed."
        return replace(answer, remark=remark)
    build = question.call("prepare", **question.shape)
    return replace(
        answer,
        code=f"{answer.code}\n{build}{call('.plot_curve', **nodes)}",
        table=pd.concat([answer.table, curve.assign(case="all links alike")]),
        draw=lambda figure: _draw(figure, question, answer.result, curve),
    )


def headline(task: Task, question: Question) -> Answer:
    """The exact numbers without a figure, or else bounds."""
    method, compiled = question.choices.method, compile_seconds()
    try:
        if method == "auto" and question.has_built("prepared"):
            result = _prepared(task, question).reliability(**question.chances)
        else:
            task.say("Computing the exact reliability")
            result = question.ask(task, "reliability", **question.given, method=method)
    except TooLargeError as error:
        why = "This network is too large for an exact answer in the time allowed."
        if method != "auto":
            why = f"Method {method} gave no exact answer. {plain_words(error)}"
        return follow_bounds(task, question, why=why)
    return _answer(question, result, compile_seconds() - compiled)


def _prepared(task: Task, question: Question) -> wb.Prepared:
    """It takes longer than one answer does, and then answers any probabilities quickly."""

    def build() -> wb.Prepared:
        task.say("Computing the curve")
        seconds = _SHARE_FOR_THE_CURVE * question.time_budget
        return wb.prepare(question.G, question.terminals, time_budget=seconds, **question.shape)

    return question.built(task, "prepared", build)


def _curve(question: Question, prepared: wb.Prepared, nodes: dict[str, float]) -> pd.DataFrame:
    affordable = _SHARE_FOR_THE_CURVE * question.time_budget / _SECONDS_A_STEP / (prepared.size + 1)
    if affordable < len(_COARSE):
        raise TooLargeError("The curve would take too long.")
    return prepared.curve(_CURVE if affordable > 5 * len(_CURVE) else _COARSE, **nodes)


def _answer(question: Question, result: Reliability, compiling: float) -> Answer:
    works, fails = result.reliability, result.unreliability
    method = {} if question.choices.method == "auto" else {"method": question.choices.method}
    code = question.snippet(
        f"r = {question.call('reliability', **question.given, **method)}",
        "print(r.reliability, r.unreliability, r.nines, r.downtime_minutes_per_year)",
    )
    p, q = (np.nan if x is None else x for x in _link_chances(question))
    row = {"case": question.about, "p": p, "q": q, "reliability": works, "unreliability": fails}
    remark = "The chance that the terminals are connected. Downtime reads it as a share of time."
    if works == 0:
        remark = "These terminals can never be connected."
    if method:
        remark += f" Method {result.method} took {format_time(result.seconds, compiling)}."
    nines = rounded(round(result.nines, 9) * (1 + 1e-12), ROUND_FLOOR)
    smaller = min(works, fails)
    return Answer(
        question.title,
        [
            probability_fact("Reliability", works, fails, 1),
            probability_fact("Unreliability", fails, works, -1, digits=5),
            Fact("Nines", nines, result.nines, 1, spell=rounded),
            duration_fact("Downtime a year", result.downtime_minutes_per_year),
            *verdict(question, smaller, smaller, works < fails),
        ],
        result,
        code,
        pd.DataFrame([row]),
        height=3.3,
        remark=remark,
        caveat=question.caveat,
    )


def _link_chances(question: Question) -> tuple[float | None, float | None]:
    p, q = question.chances.get("p"), question.chances.get("q")
    if p is not None:
        return p, 1 - p
    return (None, None) if q is None else (1 - q, q)


def _draw(figure: Figure, question: Question, result: Reliability, curve: pd.DataFrame) -> None:
    left, right = side_by_side(figure, f"{question.variant.name}: {question.about}")
    left.plot(curve["p"], curve["reliability"], linewidth=2, label="all links alike")
    left.set(xlabel="Probability p that a link is up", ylabel="Reliability R(p)")
    tail = curve[(curve["q"] > 0) & (curve["q"] < 0.11) & (curve["unreliability"] > 0)]
    # Logarithms on plain axes draw much faster than log axes, with their minor ticks.
    right.plot(-np.log10(tail["q"]), -np.log10(tail["unreliability"]), linewidth=2)
    right.set(xlabel="Nines of each link (3 is 0.999)", ylabel="Nines of the network")
    right.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    p, q = _link_chances(question)
    mark: dict[str, Any] = {"color": style.RED, "label": "this answer", "zorder": 3}
    if p is None or q is None:
        left.axhline(result.reliability, linestyle="--", **mark)
        if result.unreliability > 0:
            right.axhline(result.nines, linestyle="--", **mark)
    else:
        left.plot(p, result.reliability, "o", **mark)
        if q > 0 and result.unreliability > 0:
            right.plot(-np.log10(q), result.nines, "o", **mark)
    left.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(0, 0.93))


RELIABILITY = Tab("reliability", "Connection", reliability)
