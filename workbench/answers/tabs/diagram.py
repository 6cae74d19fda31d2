"""The binary decision diagram behind the answers."""

from __future__ import annotations

from typing import Any

import pandas as pd

import workbench as wb
from workbench.answers.answer import Answer, Fact, probability_fact
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs.reliability import headline
from workbench.answers.task import Task
from workbench.model.network import Network
from workbench.model.selection import components_named
from workbench.projects.script import call

_ORDERS = {"engine": "the engine's", "bfs": "breadth first", "dfs": "depth first"}


def diagram(task: Task, question: Question, order: str, most_nodes: int) -> Answer:
    options: dict[str, Any] = question.shape | ({} if order == "engine" else {"order": order})

    def build() -> wb.Diagram:
        task.say("Building the decision diagram")
        seconds = question.time_budget
        return wb.diagram(question.G, question.terminals, time_budget=seconds, **options)

    built, chances = question.built(task, ("diagram", order), build), question.chances
    result = built.reliability(**chances)
    network = Network(question.G, question.risks.get("risk_groups", ()))
    tested = [components_named(network, label)[0] for label in built.order]
    names = [f"{network.kind(c)} {network.name(c)}".removeprefix("link ") for c in tested]
    drawing = {**chances, "most_nodes": most_nodes}
    code = question.snippet(
        f"d = {question.call('diagram', **options)}",
        f"print(d.size, {call('d.reliability', **chances)}.reliability)",
        call("d.plot", **drawing),
    )
    return Answer(
        question.title,
        [
            Fact("Nodes", f"{built.size:,}", built.size),
            Fact("Levels", f"{len(names):,}", len(names)),
            probability_fact("Reliability", result.reliability, result.unreliability, 1),
        ],
        built,
        code,
        pd.DataFrame({"level": range(1, len(names) + 1), "variable": names}),
        lambda figure: built.plot(figure.subplots(), **drawing),
        height=min(1.6 + 0.5 * len(names), 4.0 + most_nodes / 30),
        remark="Each level asks whether one component is up. "
        "Beside each node is the probability of ending at 1 from there.",
        caveat=question.caveat,
    )


DIAGRAM = Tab(
    "diagram",
    "Diagram",
    diagram,
    (
        Option("order", "Variable order", "engine", _ORDERS),
        Option("most_nodes", "Nodes drawn", 30, {n: str(n) for n in (30, 60, 120)}),
    ),
    instead=headline,
)
