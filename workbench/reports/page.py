"""`report`: a piece of work as one HTML file that needs nothing else."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np

from workbench.answers import compare, figures, maps
from workbench.answers.answer import Answer, plain_words
from workbench.answers.catalogue import GROUPS, TABS
from workbench.answers.question import Question
from workbench.answers.tab import Tab
from workbench.answers.task import Task
from workbench.io.writing import replace_files
from workbench.model.errors import InputError, WorkbenchError, require_choice
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.model.terminals import Terminals
from workbench.projects import typed
from workbench.projects.opening import Subject, as_typed, names_project, open_project
from workbench.projects.project import Work
from workbench.reports import markup
from workbench.reports.markup import Html, tag

_MOST_ROWS, _MOST_EXCEPTIONS = 15, 200
_MAP_HEIGHTS = 2.0, 5.0
_SCOPE = (
    "Failures are independent, but for risk groups. The answers are about connectivity, distance "
    "and capacity alone: there is no power flow, pressure, protection or rerouting time."
)


class _Section(NamedTuple):
    tab: Tab
    answer: Answer | None
    changes: Sequence[compare.Change] = ()
    problem: str = ""
    #: The Python for the pinned design.
    pinned: str = ""


def report(
    G: Subject,
    path: str | os.PathLike[str],
    terminals: Terminals | EllipsisType = ...,
    p: float | None = None,
    *,
    node_p: float | None = None,
    risk_groups: RiskGroups = None,
    required: float | None = None,
    tabs: Sequence[str] | None = None,
    time_budget: float | None = None,
) -> Path:
    """Write one self-contained HTML file, like the explorer's Report, and return its path.

    It has the assumptions, the reader's account of the file, the map, the answers, the comparison
    with a project's pinned design, and the Python that reproduces them.

    `G`, `terminals`, `p`, `node_p` and `risk_groups` are as in `wb.explore`; a project file brings
    its own edits and choices, and is not changed. Links with no probability are up with 0.99, and
    the report says so. `required` is a reliability to show as met or missed. `tabs` names the
    answers as in `wb.panel`: left out, "reliability", "weak_points", and "supply" if the network
    has sources. `time_budget` is the seconds for each step, 10 unless a project says otherwise.

    >>> import tempfile, workbench as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = wb.report("bridge", f"{folder}/bridge.html", required=0.99).read_text("utf-8")
    >>> "0.97119" in page and "missed" in page
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"wb.report needs the path of a file to write, not {path!r}.")
    target = Path(path).expanduser().resolve()
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The name of a report must end in .html, and {target.name!r} does not.")
    names: list[Any] = list(tabs) if isinstance(tabs, list | tuple) else [tabs] * (tabs is not None)
    for name in names:
        require_choice("tab", name, TABS)
    if names_project(G) and not Path(str(G)).expanduser().exists():
        raise InputError(f"There is no project file {str(G)!r}.")
    work = open_project(G, terminals, p, node_p, risk_groups)[0].work
    if required is not None:
        work.choices = replace(work.choices, required=as_typed("required", required))
    if time_budget is not None:
        work.choices = replace(work.choices, seconds=Budget(time_budget).seconds)
    replace_files({target: [report_of(work, names or usual_tabs(work), Task())]})
    return target


def usual_tabs(work: Work) -> list[str]:
    return ["reliability", "weak_points", *["supply"] * bool(work.origin.sources)]


def report_of(work: Work, names: Sequence[str], task: Task) -> str:
    question = Question(work.variant, work.choices)
    question.G  # noqa: B018 (choices that give no answer at all give no report)
    pinned = work.pinned()
    old = pinned and Question(*pinned)
    sections = [_section(TABS[name], question, old, task) for name in TABS if name in names]
    variant = question.variant
    made = f"{datetime.date.today()}, by workbench {version('network-reliability-workbench')}"
    body = [
        tag("h1", f"Reliability of {variant.name}"),
        tag("p", f"{variant.size}. Made on {made}.", class_="quiet"),
        *_summary(sections),
        *_map(question, sections),
        *_assumptions(question),
        *_edits(work),
        *_comparison(work, sections),
        *(_answer(section, question) for section in sections),
        *_account(work),
        *_python(sections),
    ]
    return markup.page(f"Reliability of {variant.name}", body)


def _section(tab: Tab, question: Question, old: Question | None, task: Task) -> _Section:
    try:
        answer = tab.answer(task, question)
    except WorkbenchError as error:
        return _Section(tab, None, problem=plain_words(error))
    if old is None:
        return _Section(tab, answer)
    try:
        before = compare.pinned_answer(tab, question, answer, old)
    except WorkbenchError as error:
        problem = f"The pinned design has no answer to this. {plain_words(error)}"
        return _Section(tab, answer, problem=problem)
    return _Section(tab, answer, compare.changes(answer, before), pinned=before.code)


def _title(tab: Tab) -> str:
    group = next(group for group, tabs in GROUPS.items() if tab in tabs)
    return (
        group if GROUPS[group][0] is tab and group != "Threats" else f"{group}: {tab.title.lower()}"
    )


def _summary(sections: list[_Section]) -> Iterator[Html]:
    rows = [
        (_title(tab), f"{fact.name}: {fact.text}", answer.label)
        for tab, answer, *_ in sections
        if answer is not None
        for i, fact in enumerate(answer.facts)
        if not i or fact.name.startswith("Required")
    ]
    yield markup.table(["Question", "Answer", "How"], rows, numbers=False)


def _map(question: Question, sections: list[_Section]) -> Iterator[Html]:
    if maps.drawable(question.variant):
        uses = {use for section in sections for use in section.tab.used(question)}
        picture = _map_picture(question, list(uses), None)
        failed = " What is failed for now is dashed or crossed out." * bool(question.variant.failed)
        yield markup.figure(picture, f"The network. Terminals and sources are squares.{failed}")


def _map_picture(question: Question, uses: Sequence[str], answer: Answer | None) -> bytes:
    width, height = np.ptp(question.variant.points, axis=0) * (1, question.variant.origin.stretch)
    inches = np.clip(figures.WIDTH * height / (width or 1.0) + 0.6, *_MAP_HEIGHTS)
    return figures.render(
        lambda figure: maps.draw_map(figure.subplots(), question, uses, answer),
        inches + 0.6 * bool(answer and answer.heat),
    )


def _assumptions(question: Question) -> Iterator[Html]:
    variant, choices, name = question.variant, question.choices, question.variant.node_name
    sources, sinks = choices.ends(variant)
    rows = [("From", "any of " * (len(sources) > 1) + ", ".join(map(name, sources)))]
    way = ("any of " if choices.any_sink else "all of ") * (len(sinks) > 1)
    rows.append(("To", "all nodes" if choices.all_nodes else way + ", ".join(map(name, sinks))))
    rows += [
        (kind.capitalize(), getattr(choices, kind).words(kind).removeprefix(f"{kind} "))
        for kind in ("links", "nodes")
    ]
    rows += [("Required", choices.required)] * bool(choices.required)
    exceptions = [
        ("Set by hand", f"{variant.named(c)} is up with probability {typed.plain_decimal(p)}")
        for c, p in variant.by_hand.items()
    ]
    exceptions += [("Failed for now", variant.named(c)) for c in sorted(variant.failed)]
    for group, duct in variant.ducts.items():
        chance = "has no probability, and is not counted"
        if duct.q is not None:
            chance = f"is struck with probability {float(duct.q):g}"
            chance += ", and excludes its rivals" * ("one_of" in duct.cause)
        members = ", ".join(map(variant.named, duct.members))
        exceptions.append(("Risk group", f"{group} {chance}: {members}"))
    rows += exceptions[:_MOST_EXCEPTIONS]
    if (more := len(exceptions) - _MOST_EXCEPTIONS) > 0:
        rows.append(("…", f"and {more:,} more"))
    rows += [("Note", variant.note)] * bool(variant.note)
    yield tag("h2", "Assumptions")
    yield markup.table([], [*rows, ("Model", _SCOPE)], numbers=False)


def _edits(work: Work) -> Iterator[Html]:
    """Unless the comparison lists them all."""
    if work.edits and (work.pin is None or work.pin.edits):
        yield tag("h2", "Edits")
        yield tag("ol", *(tag("li", edit.words) for edit in work.edits))


def _comparison(work: Work, sections: list[_Section]) -> Iterator[Html]:
    if work.pin is None:
        return
    yield tag("h2", "Against the pinned design")
    yield tag("ol", *(tag("li", words) for words in work.changes() or ["Nothing has changed."]))
    rows = [
        (
            fact.name if tab.name == "reliability" else f"{_title(tab)}: {fact.name}",
            change.before,
            fact.text,
            _difference(change),
        )
        for tab, answer, changes, *_ in sections
        if answer is not None and changes
        for fact, change in zip(answer.facts, changes, strict=True)
    ]
    yield markup.table(["", "Pinned", "Now", "Change"], rows)


def _difference(change: compare.Change) -> str:
    return "" if change.text.startswith("pinned") else f"{change.text} {change.verdict}".strip()


def _answer(section: _Section, question: Question) -> Html:
    tab, answer, changes, problem, _ = section
    parts = [tag("h2", _title(tab))]
    if answer is not None:
        parts.append(tag("p", tag("b", f"{answer.label}. "), answer.title))
        changes = changes or [compare.Change("")] * len(answer.facts)
        facts = [
            tag(
                "div",
                tag("small", f.name),
                tag("b", f.text),
                tag("small", c.text, class_=c.verdict),
            )
            for f, c in zip(answer.facts, changes, strict=True)
        ]
        parts += [tag("div", *facts, class_="facts"), tag("p", answer.remark, class_="quiet")]
        parts += [tag("p", answer.caveat, class_="caveat")] * bool(answer.caveat)
        if answer.draw is not None:
            parts.append(
                markup.figure(figures.render(answer.draw, answer.height), answer.title, False)
            )
        if (answer.heat or answer.members) and maps.drawable(question.variant):
            picture = _map_picture(question, tab.used(question), answer)
            parts.append(markup.figure(picture, "On the map", False))
        if rows := list(zip(*answer.shown.values(), strict=True)):
            parts.append(markup.table(list(answer.shown), rows[:_MOST_ROWS]))
            first = f"The first {_MOST_ROWS} of {len(answer.table):,} rows."
            parts += [tag("p", first, class_="quiet")] * (len(rows) > _MOST_ROWS)
    return tag("section", *parts, *[tag("p", problem, class_="caveat")] * bool(problem))


def _account(work: Work) -> Iterator[Html]:
    if work.origin.account:
        yield tag("h2", "How the file was read")
        rows = [(label.capitalize(), words) for label, words in work.origin.account]
        yield markup.table([], rows, numbers=False)


def _python(sections: list[_Section]) -> Iterator[Html]:
    yield tag("h2", "The Python that reproduces this")
    for tab, answer, *_ in sections:
        if answer is not None:
            yield tag("h3", _title(tab))
            yield tag("pre", answer.code)
    for section in [section for section in sections if section.pinned][:1]:
        yield tag("h3", f"{_title(section.tab)} of the pinned design")
        yield tag("pre", section.pinned)
