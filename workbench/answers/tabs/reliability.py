"""The reliability, its nines and downtime, and how it changes with p."""

from __future__ import annotations

from dataclasses import replace
from decimal import ROUND_FLOOR
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.analysis.common.reliability_result import Reliability
from workbench.analysis.explaining.structure import Structure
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
from workbench.model.budget import Budget
from workbench.model.compile_time import compile_seconds, format_time
from workbench.model.errors import TooLargeError
from workbench.model.network import Network
from workbench.model.problem import Floats
from workbench.plots import style
from workbench.projects.script import Code

#: Even steps for R(p), and then even steps in the nines.
_CURVE = np.unique(np.r_[np.linspace(0, 0.98, 50), 1 - np.logspace(-1, -6, 11), 1].round(12))
_SHARE_FOR_THE_CURVE = 0.5


def reliability(task: Task, question: Question) -> Answer:
    answer = headline(task, question)
    if answer.label != "Exact" or task.brief:
        return answer
    task.show(answer)
    nodes = {name: x for name, x in question.chances.items() if name.startswith("node")}
    try:
        plan = question.built(task, "plan", lambda: _plan(task, question))
        curve = question.built(task, ("curve", *nodes.items()), lambda: _curve(question, plan))
    except TooLargeError:
        remark = f"{answer.remark} The curve R(p) needs more time or memory than is allowed."
        return replace(answer, remark=remark)
    point = question.call("reliability", p=Code("p"), **nodes, **question.risks)
    return replace(
        answer,
        code=f"{answer.code}\ncurve = {{p: {point} for p in (0.5, 0.9, 0.99, 0.999)}}",
        table=pd.concat([answer.table, curve.assign(case="all links alike")]),
        draw=lambda figure: _draw(figure, question, answer.result, curve),
    )


def headline(task: Task, question: Question) -> Answer:
    """The exact numbers without a figure, or else bounds."""
    method, compiled = question.choices.method, compile_seconds()
    try:
        if method == "auto" and question.has_built("plan"):
            result = _by_plan(question, question.built(task, "plan", lambda: _plan(task, question)))
        else:
            task.say("Computing the exact reliability")
            result = question.ask(task, "reliability", **question.given, method=method)
    except TooLargeError as error:
        why = "This network is too large for an exact answer in the time allowed."
        if method != "auto":
            why = f"Method {method} gave no exact answer. {plain_words(error)}"
        return follow_bounds(task, question, why=why)
    return _answer(question, result, compile_seconds() - compiled)


def _budget(question: Question) -> Budget:
    return Budget(_SHARE_FOR_THE_CURVE * question.time_budget)


def _plan(task: Task, question: Question) -> Structure:
    """It takes longer than one answer does, and then answers any probabilities quickly."""
    task.say("Computing the curve")
    network = Network(question.G, question.risks.get("risk_groups", ()))
    with _budget(question) as budget:
        model = network.shape(question.terminals, question.probabilities.nodes_fail)
        return Structure.planned(network, model, budget)


def _by_plan(question: Question, plan: Structure) -> Reliability:
    with Budget(question.time_budget) as budget:
        chances = plan.chance(*plan.network.probabilities(**question.chances), budget)
        return Reliability(*chances, "sweep", budget.elapsed)


def _curve(question: Question, plan: Structure) -> pd.DataFrame:
    own, links = plan.network.probabilities(**question.chances), len(plan.network.links)

    def take(chosen: slice) -> tuple[Floats, Floats]:
        up, down = (np.repeat(side[:, None], len(_CURVE[chosen]), axis=1) for side in own)
        up[:links], down[:links] = _CURVE[chosen], (1 - _CURVE[chosen]).round(12)
        return up, down

    with _budget(question) as budget:
        works, fails = plan.outcomes(take, len(_CURVE), budget)
    columns = {"p": _CURVE, "q": (1 - _CURVE).round(12)}
    return pd.DataFrame(columns | {"reliability": works, "unreliability": fails})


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
