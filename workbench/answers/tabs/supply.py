"""Who is cut off from the sources, how large outages are, and what is to blame."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import pandas as pd

import workbench as wb
from workbench.answers.answer import (
    MOST_ROWS_SHOWN,
    Answer,
    Fact,
    Heat,
    amount_fact,
    number,
    percent,
    probability_fact,
    sentences,
)
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs.weak_points import component_names
from workbench.answers.task import Task
from workbench.model.selection import Node
from workbench.projects.script import Code, call
from workbench.projects.variant import Variant

USES = ("sources", "probabilities")
_BARS = 10
_FEWEST_BEYOND = 11
_CONNECTIVITY = "A node is served while a route joins it to a source: no flow or pressure counts."


class Demands(dict[Any, float]):
    """A demand for each node, which a snippet has under this name."""

    def __repr__(self) -> str:
        return "demand"


class Served(NamedTuple):
    """The sources and the demand as arguments, with what a snippet and an answer say of them."""

    sources: list[Any]
    written: Code
    options: dict[str, Any]
    lines: list[str]
    unit: str
    title: str
    caveat: str


def served(question: Question, weigh: str = "demand") -> Served:
    G, sources = question.G, list(question.sources)
    demand: dict[str, Any] = {"demand": 1}
    lines, unit, caveat = [], "nodes", ""
    if weigh == "demand" and has_demand(question.variant):
        demand, unit = {}, str(G.graph.get("demand_unit") or "")
        if lacking := len({v for v, x in G.nodes(data="demand") if x is None}.difference(sources)):
            demand = {"demand": Demands((v, x or 0) for v, x in G.nodes(data="demand"))}
            lines = ["demand = {v: x or 0 for v, x in G.nodes(data='demand')}"]
            caveat = f"Nodes that have no demand count as 0: {lacking:,}."
    written = Code([question.code(node) for node in sources])
    if len(sources) > 3 and sources == question.variant.origin.sources:
        written = Code("G.graph['sources']")
    start = f"{len(sources):,} sources" if len(sources) > 3 else question.named(sources, True)
    options = demand | question.probabilities.overruling
    title = f"Supply from {start}: {question.assumptions}"
    return Served(sources, written, options, lines, unit, title, sentences(caveat, question.caveat))


def has_demand(variant: Variant) -> bool:
    return "demand" in variant.on_some_nodes


def supply(task: Task, question: Question, rows: str, weigh: str) -> Answer:
    asked = served(question, weigh)
    result, line = _run(task, question, asked, "supply")
    worst = result.worst(MOST_ROWS_SHOWN)
    about = "about " * (not result.exact)
    share = result.unserved / result.total_demand if result.total_demand else math.nan
    at_risk = len(worst) and worst["unreliability"].iloc[0] > 0
    facts = [
        _expected(result, result.unserved, asked),
        Fact("Share of all", about + percent(share), share, -1, spell=percent),
        Fact("Most at risk", question.variant.node_name(worst.index[0]) if at_risk else "nobody"),
    ]
    if result.saifi is not None:
        facts += [
            amount_fact("Outages a year (SAIFI)", result.saifi, -1),
            amount_fact("Hours a year (SAIDI)", result.saidi, -1),
        ]
    code = [*asked.lines, f"s = {line}", "print(s.unserved)", "s.plot()"]
    if rows == "nodes" or task.brief:
        table = result.nodes.sort_values("unreliability", ascending=False, kind="stable")
        table = table.reset_index()
        shown = {"Node": [question.variant.node_name(node) for node in worst.index]}
        columns = {"demand": "Demand"} if asked.unit != "nodes" else {}
        columns |= {"unreliability": "Chance of being cut off", "hours": "Hours a year"}
        shown |= {text: list(map(number, worst[c])) for c, text in columns.items() if c in worst}
        if not result.exact:
            shown["Interval of the chance"] = _intervals(worst)
        members: list[list[Any]] = [[Node(node)] for node in worst.index]
        index = pd.Index(list(map(Node, result.nodes.index)), object)
        heat = Heat(result.nodes["unreliability"].set_axis(index), "Chance of being cut off", True)

        def draw(figure: Any) -> None:
            result.plot_worst(_BARS, figure.subplots())
    else:
        task.say("Finding what is to blame")
        table = task.patiently(lambda: result.importance(time_budget=question.time_budget))
        table = table.sort_values("improvement_potential", ascending=False, kind="stable")
        top = table.head(MOST_ROWS_SHOWN)
        shown = {
            "Component": component_names(top),
            "Share of the loss": list(map(percent, top["share"])),
            "Cut off while it is down": list(map(number, top["unserved_if_failed"])),
        }
        members, heat = [[c] for c in top.index], Heat(table["share"], "Share of the loss")
        code.append("table = s.importance()")

        def draw(figure: Any) -> None:
            wb.plot_importance(top.assign(terminal=False), "share", top=_BARS, ax=figure.subplots())

    lost = int(result.nodes["no_route"].sum())
    return Answer(
        asked.title,
        facts,
        result,
        question.snippet(*code),
        table,
        draw,
        height=2.7,
        label=_label(result),
        remark=sentences(_CONNECTIVITY, _precision(result, asked)),
        caveat=sentences(asked.caveat, f"Nodes with no route at all: {lost:,}." * bool(lost)),
        shown=shown,
        members=members,
        heat=heat,
        units=(asked.unit,),
    )


def outages(task: Task, question: Question, weigh: str) -> Answer:
    asked = served(question, weigh)
    result, line = _run(task, question, asked, "outage_distribution")
    table = result.table.reset_index()
    top = result.pmf[result.pmf > 0].head(MOST_ROWS_SHOWN)
    some, none = float(result.pmf[result.pmf.index > 0].sum()), float(result.pmf.get(0, 0.0))
    size = "Cut off" + f" ({asked.unit})" * bool(asked.unit)
    rounding = f"Sizes are rounded to steps of {result.resolution:.3g}."
    return Answer(
        asked.title,
        [
            probability_fact("Chance of an outage", some, none, -1, digits=4),
            _expected(result, result.mean, asked),
            *(
                amount_fact(f"{100 * level:g}th percentile", result.quantile(level), -1, asked.unit)
                for level in (0.99, 0.9999)
                if result.exact or (1 - level) * result.samples >= _FEWEST_BEYOND
            ),
        ],
        result,
        question.snippet(*asked.lines, f"o = {line}", "print(o.mean)", "o.plot()"),
        table,
        lambda figure: result.plot(figure.subplots()),
        label=_label(result),
        remark=sentences(
            _CONNECTIVITY, rounding * bool(result.rounding_error), _precision(result, asked)
        ),
        caveat=asked.caveat,
        shown={
            size: [f"{amount:.8g}" for amount in top.index],
            "Probability": list(map(number, top)),
            "Probability of more": list(map(number, result.exceedance[top.index])),
        },
        units=(asked.unit,),
    )


def _run(task: Task, question: Question, asked: Served, name: str) -> tuple[Any, str]:
    options = question.given | asked.options | {"seed": 0}
    task.say("Computing who is cut off")
    run, seconds = getattr(wb, name), question.time_budget
    result = task.patiently(
        lambda: run(question.G, asked.sources, time_budget=seconds, **options),
        lambda found: not found.exact,
    )
    if result.exact:
        del options["seed"]
    else:
        options |= {"method": "simulation", "samples": result.samples}
    return result, call(f"wb.{name}", Code("G"), asked.written, **options)


def _expected(result: Any, value: float, asked: Served) -> Fact:
    fact = amount_fact("Expected to be cut off", value, -1, asked.unit)
    return fact if result.exact else fact._replace(text=f"about {fact.text}")


def _label(result: Any) -> str:
    return "Exact" if result.exact else f"Simulated, {result.samples:,} samples"


def _precision(result: Any, asked: Served) -> str:
    if result.interval is None:
        return ""
    ends = " to ".join(map(number, result.interval))
    return f"The {result.confidence:.0%} interval of the mean is {ends} {asked.unit}".strip() + "."


def _intervals(table: pd.DataFrame) -> list[str]:
    ends = zip(table["lower"], table["upper"], strict=True)
    return [f"{number(low, 2)} to {number(high, 2)}" for low, high in ends]


_WEIGH = Option("weigh", "Count", "demand", {"demand": "demand", "nodes": "nodes"}, has_demand)
_ROWS = Option("rows", "List", "nodes", {"nodes": "who is at risk", "blame": "what is to blame"})
SUPPLY = Tab("supply", "Who is cut off", supply, (_ROWS, _WEIGH), USES)
OUTAGES = Tab("outages", "Outage sizes", outages, (_WEIGH,), USES)
