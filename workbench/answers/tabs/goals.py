"""What planning and hazards are judged by: the connection, or the supply."""

from __future__ import annotations

from typing import Any, NamedTuple

import workbench as wb
from workbench.answers.answer import Fact, amount_fact, probability_fact
from workbench.answers.question import Question
from workbench.answers.tab import Option
from workbench.answers.tabs.supply import served
from workbench.answers.task import Task
from workbench.projects.script import Code, call

GOAL = Option(
    "goal",
    "Judge by",
    lambda variant: "unserved" if variant.origin.sources else "reliability",
    {"reliability": "the connection", "unserved": "the supply"},
)


class Goal(NamedTuple):
    """`measure` names the loss in the library's results and tables."""

    question: Question
    measure: str
    terminals: Any
    options: dict[str, Any]
    written: tuple[Code, dict[str, Any]]
    lines: list[str]
    unit: str
    title: str
    caveat: str

    @classmethod
    def of(cls, question: Question, goal: str) -> Goal:
        if goal == "reliability":
            given, said = question.given, (question.title, question.caveat)
            written = question.subject[1], given
            return cls(question, "unreliability", question.terminals, given, written, [], "", *said)
        asked = served(question)
        options = question.given | {"objective": goal, "sources": asked.sources} | asked.options
        written = Code("None"), options | {"sources": asked.written}
        return cls(question, goal, None, options, written, *asked[3:])

    def ask(self, task: Task, name: str, *more: Any) -> Any:
        question, run = self.question, getattr(wb, name)
        options = self.options | {"time_budget": question.time_budget}
        return task.patiently(
            lambda: run(question.G, self.terminals, *more, **options),
            lambda found: not getattr(found, "optimal", True),
        )

    def call(self, name: str, *more: Any) -> str:
        return call(f"wb.{name}", Code("G"), self.written[0], *more, **self.written[1])

    def fact(self, when: str, loss: float) -> Fact:
        if self.measure == "unreliability":
            return probability_fact(f"Unreliability {when}", loss, 1 - loss, -1, digits=5)
        return amount_fact(f"Cut off {when}", loss, -1, self.unit)
