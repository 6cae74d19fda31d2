"""Questions of time: how often the network fails with repairs, and how long it lasts without."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import workbench as wb
from workbench.answers.answer import (
    MINUTES_A_YEAR,
    MOST_ROWS_SHOWN,
    Answer,
    Heat,
    amount_fact,
    duration_fact,
    number,
    percent,
    probability_fact,
    sentences,
)
from workbench.answers.probabilities import Groups
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs.reliability import headline
from workbench.answers.tabs.weak_points import component_names
from workbench.answers.task import Task
from workbench.model.amounts import HOURS_A_YEAR
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.risk import RiskGroup
from workbench.projects.script import Script
from workbench.projects.variant import Variant

_BARS = 10
_AGREEMENT = 1e-7


def frequency(task: Task, question: Question, repair: float) -> Answer:
    if repair <= 0:
        raise InputError("The repair time must be above 0.")
    script, options, derived = _with_times(question, repair)
    task.say("Computing the frequency")
    G, terminals, seconds = script.G, question.terminals, question.time_budget
    result = question.solved(
        task,
        "frequency",
        lambda: wb.failure_frequency(G, terminals, time_budget=seconds, **options),
    )
    table = result.components.sort_values("frequency", ascending=False, kind="stable")
    top = table.head(MOST_ROWS_SHOWN)
    assumed = (
        f"Where there is no MTBF that gives the probability, it follows from that and from the "
        f"repair time, which is {repair:g} h where none is given."
    )
    return Answer(
        question.title,
        [
            amount_fact("Failures a year", result.frequency * HOURS_A_YEAR, -1),
            duration_fact("Mean time up", 60 * result.mean_up_time, 1),
            duration_fact("Mean time down", 60 * result.mean_down_time),
            probability_fact("Availability", result.availability, result.unavailability, 1),
        ],
        result,
        question.snippet(
            *script.lines,
            f"f = {question.call('failure_frequency', **options)}",
            f"print(f.frequency * {HOURS_A_YEAR:g})  # a year",
        ),
        table,
        lambda figure: wb.plot_importance(
            top, "share", top=_BARS, terminals=True, ax=figure.subplots()
        ),
        height=2.6,
        remark="How often the terminals lose each other, and which failure is the last straw.",
        caveat=sentences(assumed * derived, question.caveat),
        shown={
            "Component": component_names(top),
            "Its failures a year": [number(rate * HOURS_A_YEAR) for rate in top["rate"]],
            "Share of the outages": list(map(percent, top["share"])),
        },
        members=[[component] for component in top.index],
        heat=Heat(table["share"], "Share of the outages"),
    )


def _with_times(question: Question, repair: float) -> tuple[Script, dict[str, Any], bool]:
    """Times that give the very probabilities which the other tabs use; and if any are derived."""
    script, network = Script(question.G.copy()), Network(question.G)
    up, down = (side.tolist() for side in network.probabilities(**question.chances))
    first, derived = len(network.links), False
    families = (("edge", network.links, script.set_link), ("node", network.nodes, script.set_node))
    for (kind, family, change), start in zip(families, (0, first), strict=True):
        wanted = [
            _times(data, up[c], down[c], repair) for c, data in enumerate(family.attributes, start)
        ]
        if kind == "node" and not question.probabilities.nodes_fail:
            wanted = [{"mtbf": None, "mttr": None}] * len(wanted)
        derived |= any(own.get("mtbf") for own in wanted)
        if wanted and wanted.count(wanted[0]) == len(wanted) and None not in wanted[0].values():
            for name, value in wanted[0].items():
                script.set_all(kind, name, value)
        else:
            for label, own in zip(family.labels, wanted, strict=True):
                change(label, own)
    options = question.risks
    if any(isinstance(g, RiskGroup) and g.q for g in options.get("risk_groups", ())):
        derived = True
        options = {"risk_groups": Groups(_repaired(g, repair) for g in options["risk_groups"])}
        script.lines += [
            "from dataclasses import replace",
            f"groups = [replace(g, q=None, mtbf={repair!r} * (1 - g.q) / g.q, mttr={repair!r})",
            "          if 0 < (getattr(g, 'q', 0) or 0) < 1 else g for g in groups]",
        ]
    if not any("mtbf" in link for *_, link in script.G.edges(data=True)):
        options = options | {"mtbf": None, "mttr": None}
        if not derived and not any("mtbf" in node for _, node in script.G.nodes(data=True)):
            raise InputError("Nothing here fails and is repaired: all is always up or always down.")
    return script, options, derived


def _times(data: dict[Any, Any], up: float, down: float, repair: float) -> dict[str, Any]:
    """What must change for a component's times to give its probability."""
    mtbf: Any = data.get("mtbf")
    mttr: Any = data.get("mttr")
    chances = {"p": up, "q": down}
    if not (up and down):
        return {"mtbf": None, "mttr": None} | chances
    stale = not math.isclose(data.get("q", 1 - data.get("p", up)), down, rel_tol=_AGREEMENT)
    timed = is_number(mtbf) and is_number(mttr)
    if timed and math.isclose(mttr, down * (mtbf + mttr), rel_tol=_AGREEMENT):
        return chances if stale else {}
    mttr = mttr if is_number(mttr) and mttr > 0 else repair
    return {"mtbf": mttr * up / down, "mttr": mttr} | (chances if stale else {})


def _repaired(group: Any, repair: float) -> Any:
    if not 0 < (getattr(group, "q", 0) or 0) < 1:
        return group
    return replace(group, q=None, mtbf=repair * (1 - group.q) / group.q, mttr=repair)


def lifetime(task: Task, question: Question, life: float, mission: float | None) -> Answer:
    if life <= 0:
        raise InputError("The mean life must be above 0.")
    script, network = Script(question.G.copy()), Network(question.G)
    options: dict[str, Any] = {"rate": 1 / life}
    words = f"links last {life:g} years on average"
    if _has_mtbf(question.variant):
        script.lines.append("for *_, link in G.edges(data=True):")
        script.lines.append(f"    link['rate'] = {HOURS_A_YEAR:g} / link['mtbf']  # a year")
        for *_, link in script.G.edges(data=True):
            link["rate"] = _yearly(link["mtbf"])
        options, words = {"rate": "rate"}, "links last their MTBF on average"
    if "mtbf" in question.variant.on_some_nodes:
        for node, mtbf in question.G.nodes(data="mtbf"):
            script.set_node(node, {"rate": None if mtbf is None else _yearly(mtbf)})
        options["node_rate"], words = "rate", f"{words}, as do the nodes that have one"
    else:
        words += ", nodes never fail"
    if any("p" in data or "q" in data for data in network.nodes.attributes):
        script.set_all("node", "p", 1.0)
        script.set_all("node", "q", 0.0)
    options |= _in_years(question, script)
    task.say("Computing the lifetime")
    G, terminals, seconds = script.G, question.terminals, question.time_budget
    result = question.solved(
        task, "lifetime", lambda: wb.lifetime(G, terminals, time_budget=seconds, **options)
    )
    if mission is None:
        mission = (
            10.0 ** math.floor(math.log10(result.mttf / 2)) if 0 < result.mttf < math.inf else 1
        )
    chances = result.reliability(mission), result.unreliability(mission)

    def draw(figure: Any) -> None:
        result.plot(figure.subplots()).set(xlabel="Years", ylabel="Chance of still being connected")

    return Answer(
        f"{question.about}: {words}",
        [
            duration_fact("Mean time to failure", MINUTES_A_YEAR * result.mttf, 1),
            probability_fact("Lasts the mission", *chances, 1, digits=6),
            probability_fact("Fails during it", *chances[::-1], -1, digits=4),
        ],
        result,
        question.snippet(
            *script.lines,
            f"life = {question.call('lifetime', **options)}",
            f"print(life.mttf, life.reliability({mission!r}))  # in years",
            "life.plot()",
        ),
        result.curve().rename(columns={"t": "years"}),
        draw,
        remark=sentences(
            "Nothing is repaired, and failure rates are constant. Probabilities play no part.",
            "A risk group with no rate strikes at the start or never." * bool(question.risks),
        ),
        settled={"mission": mission},
    )


def _yearly(mtbf: float) -> float:
    if not (is_number(mtbf) and mtbf > 0):
        raise InputError("A lifetime needs every MTBF to be above 0.")
    return HOURS_A_YEAR / mtbf


def _in_years(question: Question, script: Script) -> dict[str, Any]:
    """The groups, with their rates and MTBFs taken from hours to years."""
    groups = question.risks.get("risk_groups", ())
    if not any(getattr(group, "law", None) for group in groups):
        return question.risks
    script.lines += [
        "from dataclasses import replace",
        f"groups = [replace(g, rate={HOURS_A_YEAR:g} * g.law) if getattr(g, 'law', 0) else g",
        "          for g in groups]",
    ]
    yearly = (replace(g, rate=HOURS_A_YEAR * g.law) if getattr(g, "law", 0) else g for g in groups)
    return {"risk_groups": Groups(yearly)}


def _has_mtbf(variant: Variant) -> bool:
    return "mtbf" in variant.on_all_links


FREQUENCY = Tab(
    "frequency",
    "How often",
    frequency,
    (
        Option(
            "repair",
            "Repair time (h)",
            8.0,
            when=lambda variant: "mttr" not in variant.on_all_links or bool(variant.ducts),
        ),
    ),
    instead=headline,
)
LIFETIME = Tab(
    "lifetime",
    "Lifetime",
    lifetime,
    (
        Option("life", "A link's mean life (years)", 10.0, when=lambda v: not _has_mtbf(v)),
        Option("mission", "Mission (years)"),
    ),
    uses=("sources", "sinks"),
    instead=headline,
)
