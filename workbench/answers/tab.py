"""What a tab is: a name, its options, and a function from a question to an answer."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from workbench.answers.answer import Answer, plain_words, sentences
from workbench.answers.question import Question
from workbench.answers.task import Task
from workbench.model.errors import TooLargeError
from workbench.model.probability import is_number
from workbench.projects.choices import Choices
from workbench.projects.variant import Variant


@dataclass(frozen=True)
class Option:
    """One of `choices`, which maps values to their words; or a flag; or else a number.

    The default may be a function of the variant. If it is None, the answer settles the number.
    """

    name: str
    label: str
    default: Any = None
    choices: Mapping[Any, str] | None = None
    #: Whether it is offered for this network. If not, it has its default.
    when: Callable[[Variant], bool] = lambda _: True
    #: What a value is meant for, given the question and the earlier options. It lapses with that.
    meant_for: Callable[[Question, Mapping[str, Any]], object] = lambda *_: ""

    def allows(self, value: Any) -> bool:
        if self.choices is not None:
            return value in list(self.choices)
        return isinstance(value, bool) if isinstance(self.default, bool) else is_number(value)


@dataclass(frozen=True)
class Tab:
    """`compute` takes a task, a question and the options. `uses` says which choices matter."""

    name: str
    title: str
    compute: Callable[..., Answer]
    options: tuple[Option, ...] = ()
    uses: tuple[str, ...] = ("sources", "sinks", "probabilities")
    #: What is shown where the tab's own answer does not fit the time or the memory.
    instead: Callable[[Task, Question], Answer] | None = None

    def values(self, question: Question) -> dict[str, Any]:
        own, variant = question.choices.options.get(self.name, {}), question.variant
        values: dict[str, Any] = {}
        for option in self.options:
            holds = own.get(f"{option.name} for", "") == str(option.meant_for(question, values))
            if holds and option.when(variant) and option.allows(own.get(option.name)):
                values[option.name] = own[option.name]
            else:
                default = option.default
                values[option.name] = default(variant) if callable(default) else default
        return values

    def with_values(self, question: Question, changes: Mapping[str, Any]) -> Choices:
        """The question's choices, with these of the tab's options set."""
        values, stored = self.values(question), dict(changes)
        for option in self.options:
            if option.name in changes:
                stored[f"{option.name} for"] = str(option.meant_for(question, values)) or None
        return question.choices.with_option(self.name, **stored)

    def used(self, question: Question) -> tuple[str, ...]:
        """`uses`, less the sinks where it is the supply that is judged."""
        by_supply = self.values(question).get("goal") == "unserved"
        return tuple(use for use in self.uses if not (by_supply and use == "sinks"))

    def key(self, question: Question) -> Hashable:
        """All that the answer depends on."""
        c, (sources, sinks) = question.choices, question.choices.ends(question.variant)
        parts = {
            "sources": sources,
            "sinks": (sinks, c.all_nodes, c.any_sink, c.required, c.method, c.gap),
            "probabilities": (c.links, c.nodes),
        }
        # What is shown instead of the tab's own answer may depend on anything.
        used = (parts[name] for name in (parts if self.instead else self.uses))
        return self.name, question.variant, c.seconds, *used, *self.values(question).values()

    def answer(self, task: Task, question: Question, **settled: Any) -> Answer:
        values = self.values(question) | settled
        question.G  # noqa: B018 (what is wrong with the choices comes first)
        try:
            return self.compute(task, question, **values)
        except TooLargeError as error:
            if self.instead is None:
                raise
            why = f"{plain_words(error).split('. ')[0].rstrip('.')}. This is what can be said."
        answer = self.instead(task, question)
        return replace(answer, remark=sentences(why, answer.remark))
