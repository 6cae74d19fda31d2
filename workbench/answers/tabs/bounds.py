"""Guaranteed bounds, drawn while they close in, with an estimate beside them if they stay loose."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import workbench as wb
from workbench.analysis.bounds.result import Bounds
from workbench.analysis.common.reliability_result import Reliability
from workbench.answers.answer import Answer, Fact, duration, plain_words, rounded, sentences
from workbench.answers.figures import entitle
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.task import Task
from workbench.model.errors import Cancelled, WorkbenchError
from workbench.model.results.text import format_probability
from workbench.model.running.compile_time import format_time
from workbench.papers.bounding_methods import METHODS
from workbench.plots import style
from workbench.plots.convergence import plot_convergence
from workbench.projects import typed
from workbench.projects.script import Code, call

_SECONDS_BETWEEN_FRAMES = 0.5
_SHARE_FOR_AN_ESTIMATE = 0.3
_FEWEST_STEPS_DRAWN = 3


def follow_bounds(task: Task, question: Question, method: str = "auto", why: str = "") -> Answer:
    """Run `wb.bounds`, and show its progress."""
    options = question.given | stop_rules(question)
    options |= {} if method == "auto" else {"method": method}
    code = question.snippet(
        f"b = {question.call('bounds', **options)}",
        "print(b)  # How far the bounds get in the time depends on the computer.",
        "b.plot()",
    )
    G, terminals = question.G, question.terminals
    answer = live(
        task,
        lambda callback: wb.bounds(G, terminals, callback=callback, **options),
        lambda bounds: _answer(question, bounds, code, why),
    )
    return with_estimate(task, question, answer, G, terminals, question.subject[1])


def stop_rules(question: Question) -> dict[str, Any]:
    precision = float(f"{question.choices.gap / 100:.12g}")
    return {"precision": precision, "time_budget": question.time_budget}


def live(
    task: Task,
    run: Callable[[Callable[[Bounds], None]], Bounds],
    describe: Callable[[Bounds], Answer],
) -> Answer:
    """A second thread draws the latest bounds, so that the search never waits for a figure."""
    latest: list[tuple[Bounds, float]] = []
    done = threading.Event()

    def keep(bounds: Bounds) -> None:
        latest[:] = [(bounds, time.perf_counter())]

    def animate() -> None:
        with suppress(Cancelled):
            while task.watched and not done.wait(_SECONDS_BETWEEN_FRAMES):
                for bounds, when in latest[:]:
                    seconds = bounds.seconds + time.perf_counter() - when
                    task.show(describe(replace(bounds, seconds=seconds)))

    task.say("Tightening the bounds")
    animator = threading.Thread(target=animate, name="workbench bounds", daemon=True)
    animator.start()
    try:
        final = task.patiently(lambda: run(keep), lambda b: b.stop_reason == "time_budget")
    finally:
        done.set()
        animator.join()
    return describe(final)


def with_estimate(
    task: Task, question: Question, answer: Answer, G: Any, terminals: Any, code: str, **asked: Any
) -> Answer:
    """The bounds' answer, and if they stayed loose a simulation beside it."""
    if answer.result.stop_reason not in ("time_budget", "memory_limit", "exhausted"):
        return answer
    task.show(answer)
    task.say("Simulating")
    options: dict[str, Any] = question.given | asked | {"seed": 0}
    options["time_budget"] = max(round(_SHARE_FOR_AN_ESTIMATE * question.time_budget, 3), 1.0)
    try:
        found = task.patiently(lambda: wb.estimate(G, terminals, **options))
    except WorkbenchError as error:
        why = f"There is no estimate either. {plain_words(error)}"
        return replace(answer, remark=sentences(answer.remark, why))
    # The smaller of the two has the digits.
    small = found.reliability < found.unreliability
    value = found.reliability if small else found.unreliability
    low, high = found.reliability_interval if small else found.interval
    name = answer.facts[0 if small else 1].name
    interval = " to ".join(format_probability(end, digits=3) for end in (low, high))
    line = f"print({call('wb.estimate', Code('G'), Code(code), **options)})"
    return replace(
        answer,
        facts=[*answer.facts, Fact(f"{name}, estimated", f"about {value:.3g}")],
        code=f"{answer.code}\n{line}",
        remark=f"{answer.remark} The estimate is a simulation, and no guarantee: its "
        f"{found.confidence:.0%} interval is {interval}.",
    )


def progress_of(bounds: Bounds) -> str:
    if bounds.stop_reason == "running":
        return f"Running for {bounds.seconds:.1f} s."
    taken = format_time(bounds.seconds, bounds.compile_seconds)
    if bounds.stop_reason == "interrupt":
        return f"Stopped by you after {taken}. The bounds still hold."
    return f"Finished after {taken}: {bounds.summary()['Stopped']}."


def verdict(question: Question, least: float, most: float, small_side: bool = False) -> list[Fact]:
    """Whether the requirement is met, from bounds on the unreliability or on a small R."""
    if (required := question.required) is None:
        return []
    # An exact value may be off by round-off, which must not turn 0.99 into a miss of 0.99.
    slack = Decimal("1e-12") * (least == most)
    if small_side:
        met, possible = (Decimal(x) >= required * (1 - slack) for x in (least, most))
    else:
        met, possible = (Decimal(x) <= (1 - required) * (1 + slack) for x in (most, least))
    word = "met" if met else "undecided" if possible else "missed"
    return [Fact(f"Required {typed.plain_decimal(required)}", word)]


def convergence(bounds: Bounds, question: Question, title: str) -> Callable[[Figure], None] | None:
    """None if there were no steps to speak of."""
    if bounds.stop_reason == "exact" and len(bounds.trace) <= _FEWEST_STEPS_DRAWN:
        return None
    small = bounds.reliability.upper < bounds.unreliability.lower

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        side = "reliability" if small else "bounds"
        plot_convergence(bounds.trace, left, show=side, until=bounds.seconds)
        plot_convergence(bounds.trace, right, show="precision", until=bounds.seconds)
        if hasattr(bounds, "unmet"):
            left.set_ylabel("Probability met" if small else "Probability not met")
        if target := question.choices.gap / 100:
            right.axhline(target, color=style.INK, linestyle=":", label="target")
        right.set_ylabel("Relative gap")
        if (span := left.get_ylim())[1] < 3 * span[0]:
            left.set_ylim(span[0] / 1.5, span[1] * 1.5)  # or round-off would look like a gap
        for ax in (left, right):
            if ax.get_xscale() == "linear":
                ax.set_xlim(0, 1.05 * bounds.seconds)
                ax.xaxis.set_major_locator(MaxNLocator(4))
            ax.legend(frameon=False, fontsize=9)
        entitle(figure, title)

    return draw


def gap_fact(bounds: Bounds) -> Fact:
    return Fact(
        "Relative gap", f"{100 * bounds.precision:.3g}%" if bounds.precision > 1e-9 else "0"
    )


def _answer(question: Question, bounds: Bounds, code: str, why: str) -> Answer:
    words = bounds.summary()
    best, worst = (Reliability(1 - q, q, "", 0.0) for q in bounds.unreliability)
    downtime = (
        duration(best.downtime_minutes_per_year, ROUND_FLOOR),
        duration(worst.downtime_minutes_per_year, ROUND_CEILING),
    )
    nines = rounded(worst.nines, ROUND_FLOOR), rounded(best.nines, ROUND_CEILING)
    draw = convergence(bounds, question, f"{question.variant.name}: bounds for {question.about}")
    at_once = (
        "The network was solved at once, so the bounds meet. They are for networks that are too "
        "large for that. To watch them close in here, choose one of the published methods."
    )
    small = bounds.reliability.upper < 0.5
    return Answer(
        question.title,
        [
            *(Fact(name, words[name]) for name in ("Reliability", "Unreliability")),
            gap_fact(bounds),
            Fact("Nines", " to ".join(nines)),
            Fact("Downtime a year", " to ".join(downtime)),
            *verdict(question, *(bounds.reliability if small else bounds.unreliability), small),
        ],
        bounds,
        code,
        bounds.trace,
        draw,
        height=2.9,
        label="Guaranteed bounds",
        remark=sentences(why, progress_of(bounds), at_once * (draw is None and not why)),
        caveat=question.caveat,
    )


BOUNDS = Tab(
    "bounds",
    "Bounds",
    follow_bounds,
    (Option("method", "Bounding method", "auto", {name: name for name in ("auto", *METHODS)}),),
)
