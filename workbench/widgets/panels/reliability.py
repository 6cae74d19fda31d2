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
from workbench.model.errors import TooLargeError
from workbench.model.text import format_probability
from workbench.plots import style
from workbench.widgets.answer import Answer, duration, plain_words, rounded
from workbench.widgets.figures import side_by_side
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.bounds import follow_bounds
from workbench.widgets.question import Question, call
from workbench.widgets.worker import Job

#: Even steps for R(p), and then even steps in the nines.
_CURVE = np.unique(np.r_[np.linspace(0, 0.98, 50), 1 - np.logspace(-1, -6, 11), 1].round(12))


class ReliabilityPanel(Panel):
    title = "Reliability"

    def compute(self, job: Job, question: Question, **choices: Any) -> Answer:
        try:
            result = _exact(job, question)
        except TooLargeError as error:
            why = "This network is too large for an exact answer in the time allowed."
            if question.method != "auto":
                why = f"Method {question.method} gave no exact answer. {plain_words(error)}"
            return follow_bounds(self, job, question, why=why)
        answer = _answer(question, result)
        job.publish(self._show, answer)
        nodes = {name: x for name, x in question.chances.items() if name.startswith("node")}
        try:
            diagram = question.diagram(job)
            curve = question.built(
                job, ("curve", *nodes.items()), lambda: diagram.curve(_CURVE, **nodes)
            )
        except TooLargeError:
            remark = f"{answer.remark} The curve R(p) needs more time or memory than is allowed."
            return replace(answer, remark=remark, draw=None)
        build = call("wb.diagram", *question.subject, **question.diagram_options())
        return replace(
            answer,
            code=f"{answer.code}\n{build}{call('.plot_curve', **nodes)}",
            table=pd.concat([answer.table, curve.assign(case="all links alike")])[
                answer.table.columns
            ],
            draw=lambda figure: _draw(figure, question, result, curve),
        )


def _exact(job: Job, question: Question) -> Reliability:
    """From the diagram once there is one. Until then the sweep is quicker, and reaches further."""
    if question.method == "auto" and question.has_built("engine"):
        return question.diagram(job).reliability(**question.chances)
    found: list[Reliability] = []

    def solve() -> None:
        job.say("Computing the exact reliability")
        options: dict[str, Any] = {"method": question.method, "time_budget": question.time_budget}
        found.append(wb.reliability(question.G, question.terminals, **question.chances, **options))

    # Only a refusal is remembered, so that the slider does not wait for it again. Probabilities
    # of 0 and 1 can make a problem easier, so they have an entry of their own.
    certain = tuple(x for x in question.chances.items() if x[1] in (0, 1))
    question.built(job, ("within reach", question.method, certain), solve)
    if not found:
        job.patiently(solve)
    return found[0]


def _answer(question: Question, result: Reliability) -> Answer:
    works, fails = result.reliability, result.unreliability
    method = {} if question.method == "auto" else {"method": question.method}
    code = question.snippet(
        f"r = {call('wb.reliability', *question.subject, **question.chances, **method)}",
        "print(r.reliability, r.unreliability, r.nines, r.downtime_minutes_per_year)",
    )
    p, q = _link_chances(question)
    row = {"case": question.title, "p": p, "q": q, "reliability": works, "unreliability": fails}
    remark = "The chance that the terminals are connected. Downtime reads it as a share of time."
    if works == 0:
        remark = "These terminals can never be connected."
    return Answer(
        f"{question.title}: {question.assumptions}",
        [
            ("Reliability", format_probability(works, fails, digits=9)),
            ("Unreliability", format_probability(fails, works, digits=5)),
            ("Nines", rounded(round(result.nines, 9) * (1 + 1e-12), ROUND_FLOOR)),
            ("Downtime a year", duration(result.downtime_minutes_per_year)),
        ],
        result,
        code,
        pd.DataFrame([row]),
        height=3.3,
        remark=remark + f" Method {result.method} took {result.seconds:.2g} s." * bool(method),
        caveat=question.caveat,
    )


def _link_chances(question: Question) -> tuple[float | None, float | None]:
    p, q = question.chances.get("p"), question.chances.get("q")
    if p is not None:
        return p, 1 - p
    return (None, None) if q is None else (1 - q, q)


def _draw(figure: Figure, question: Question, result: Reliability, curve: pd.DataFrame) -> None:
    left, right = side_by_side(figure, f"{question.loaded.name}: {question.title}")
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
