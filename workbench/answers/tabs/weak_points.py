"""Which links, nodes and risk groups matter most."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import workbench as wb
from workbench.answers.answer import (
    MOST_ROWS_SHOWN,
    Answer,
    Fact,
    Heat,
    number,
    percent,
    sentences,
)
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs.paths import likeliest_cuts
from workbench.answers.task import Task
from workbench.model.errors import InputError, TooLargeError
from workbench.model.results.text import format_probability
from workbench.projects.script import Code, call

_BARS = 10
_MEASURES = {
    "criticality": "the share of the downtime that would go if it never failed",
    "birnbaum": "the reliability with it up, less the reliability with it down",
    "improvement_potential": "the reliability that would be gained if it never failed",
    "risk_achievement_worth": "how many times the unreliability grows while it is down",
    "risk_reduction_worth": "how many times the unreliability would shrink if it never failed",
}
# These leave out how seldom a component fails, so any terminal would come first.
_BLIND_TO_CHANCE = ("birnbaum", "risk_achievement_worth")


def weak_points(task: Task, question: Question, measure: str = "criticality") -> Answer:
    options: dict[str, Any] = question.given | {"nodes": question.probabilities.nodes_fail}
    try:
        task.say("Ranking the components")
        table = question.ask(task, "importance", **options)
    except TooLargeError:
        task.say("Estimating the components' importance")
        options["method"] = "estimate"
        table = wb.importance(question.G, question.terminals, **options)
    estimated = "method" in options
    ranked = table[~table["terminal"]] if measure in _BLIND_TO_CHANCE else table
    ranked = ranked[(ranked["kind"] != "node") | (ranked["q"] > 0)]
    if ranked.empty:
        raise InputError("The network has no links, and no nodes besides its terminals.")
    # One lucky sample can put anything first, so estimates are ranked by what is sure.
    by = f"{measure}_lower" if f"{measure}_lower" in table else measure
    top = ranked.sort_values(by, ascending=False, kind="stable").head(MOST_ROWS_SHOWN)
    names = component_names(top)
    shown = {"Component": names, _named(measure): list(map(number, top[measure]))}
    if by != measure:
        ends = zip(top[f"{measure}_lower"], top[f"{measure}_upper"], strict=True)
        shown["Interval"] = [f"{number(low, 2)} to {number(high, 2)}" for low, high in ends]
    shown["Reliability while it is down"] = list(
        map(format_probability, top["reliability_if_failed"], top["unreliability_if_failed"])
    )
    first = top.iloc[0]
    ties = np.isclose(ranked[by], first[by], rtol=1e-9, atol=0).sum() - 1
    weakest = names[0] + f", tied with {ties:,}" * bool(ties > 0)
    left = first["reliability_if_failed"], first["unreliability_if_failed"]
    share = terminals_share(table)
    facts = [
        Fact("Weakest point", weakest if first["birnbaum"] > 0 else "none"),
        Fact(_named(measure), shown.get("Interval", shown[_named(measure)])[0]),
        Fact("Reliability while it is down", format_probability(*left)),
        *[Fact("Downtime with a terminal down", percent(share), share, spell=percent)]
        * (share > 0),
    ]
    rows = "table[~table.terminal]" if measure in _BLIND_TO_CHANCE else "table"
    bars: dict[str, Any] = {"top": _BARS, "terminals": measure not in _BLIND_TO_CHANCE}
    cause = "Most of the downtime is the terminals' own, which no new link can help."
    return Answer(
        question.title,
        facts,
        table,
        question.snippet(
            f"table = {question.call('importance', **options)}",
            f"print({rows}.{measure}.max())",
            call("wb.plot_importance", Code("table"), measure, **bars),
        ),
        table.sort_values(measure, ascending=False, kind="stable"),
        lambda figure: wb.plot_importance(top.head(_BARS), measure, ax=figure.subplots(), **bars),
        height=2.6,
        label="Estimate" if estimated else "Exact",
        remark=sentences(
            cause * (share > 0.5),
            f"{_named(measure)} is {_MEASURES[measure]}.",
            "It does not rank the terminals." * (share > 0 and measure in _BLIND_TO_CHANCE),
            "The network is too large for exact values in the time allowed." * estimated,
        ),
        caveat=question.caveat,
        shown=shown,
        members=[[component] for component in top.index],
        # A worth is a ratio, which is 1 for a component that does not matter.
        heat=Heat(
            ranked[by] - measure.endswith("worth"),
            _named(measure) + " − 1" * measure.endswith("worth") + ", at least" * (by != measure),
        ),
    )


def component_names(table: pd.DataFrame) -> list[str]:
    return table["name"].where(table["kind"] != "node", "node " + table["name"]).tolist()


def terminals_share(table: pd.DataFrame) -> float:
    """Of the time that the network is down, the share in which a terminal has itself failed."""
    own = table[table["terminal"] & (table["q"] > 0)]
    if own.empty:
        return 0.0
    first = own.iloc[0]
    unreliability = first["q"] + first["p"] * first["unreliability_if_up"]
    with np.errstate(divide="ignore"):
        return min(float(-np.expm1(np.log1p(-own["q"]).sum()) / unreliability), 1.0)


def _named(measure: str) -> str:
    return measure.replace("_", " ").capitalize()


WEAK_POINTS = Tab(
    "weak_points",
    "Ranking",
    weak_points,
    (Option("measure", "Rank by", "criticality", {key: _named(key) for key in _MEASURES}),),
    instead=likeliest_cuts,
)
