"""Guaranteed bounds, drawn while they close in."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import workbench as wb
from workbench.analysis.bounds.result import Bounds
from workbench.analysis.common.reliability_result import Reliability
from workbench.model.errors import Cancelled
from workbench.papers.bounding_methods import METHODS
from workbench.plots import style
from workbench.plots.convergence import plot_convergence
from workbench.widgets.answer import Answer, duration, rounded
from workbench.widgets.figures import entitle
from workbench.widgets.panels.base import Panel
from workbench.widgets.question import Question, call
from workbench.widgets.views import dropdown
from workbench.widgets.worker import LOCK, Job

_SECONDS_BETWEEN_FRAMES = 0.5


class BoundsPanel(Panel):
    title = "Bounds"

    def build(self) -> None:
        self.start = widgets.Button(description="Start", icon="play", layout={"width": "90px"})
        self.stop = widgets.Button(description="Stop", icon="stop", layout={"width": "90px"})
        self.start.on_click(self._start)
        self.stop.on_click(self._stop)
        self.use(self.start, self.stop, method=dropdown("Bounding method", ["auto", *METHODS], 260))

    def report(self, status: str) -> None:
        super().report(status)
        self.start.disabled, self.stop.disabled = bool(status), status in ("", "Stopping")

    def concerns(self, question: Question) -> object:
        return replace(question, method="auto")

    def compute(self, job: Job, question: Question, **choices: Any) -> Answer:
        return follow_bounds(self, job, question, choices["method"])

    def _start(self, _: object) -> None:
        with LOCK:
            self.restart()

    def _stop(self, _: object) -> None:
        with LOCK:
            if self.view.status:
                self.worker.stop()
                self.report("Stopping")


def follow_bounds(
    panel: Panel, job: Job, question: Question, method: str = "auto", why: str = ""
) -> Answer:
    """Run `wb.bounds`, and show its progress in the panel."""
    options = {**question.chances, **stop_rules(question)}
    options |= {} if method == "auto" else {"method": method}
    code = question.snippet(
        f"b = {call('wb.bounds', *question.subject, **options)}",
        "print(b)  # How far the bounds get in the time depends on the computer.",
        "b.plot()",
    )
    G, terminals = question.G, question.terminals
    return live(
        panel,
        job,
        lambda callback: wb.bounds(G, terminals, callback=callback, **options),
        lambda bounds: _answer(question, bounds, code, why),
    )


def stop_rules(question: Question) -> dict[str, Any]:
    return {"relative_gap": question.relative_gap, "time_budget": question.time_budget}


def live(
    panel: Panel,
    job: Job,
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
            while not done.wait(_SECONDS_BETWEEN_FRAMES):
                for bounds, when in latest[:]:
                    seconds = bounds.seconds + time.perf_counter() - when
                    panel.present(job, describe(replace(bounds, seconds=seconds)))

    job.say("Tightening the bounds")
    animator = threading.Thread(target=animate, name="workbench bounds", daemon=True)
    animator.start()
    try:
        final = job.patiently(lambda: run(keep), lambda b: b.stop_reason == "time_budget")
    finally:
        done.set()
        animator.join()
    return describe(final)


def progress_of(bounds: Bounds) -> str:
    if bounds.stop_reason == "running":
        return f"Running for {bounds.seconds:.1f} s."
    if bounds.stop_reason == "interrupt":
        return f"Stopped by you after {bounds.seconds:.3g} s. The bounds still hold."
    return f"Finished after {bounds.seconds:.3g} s: {bounds.summary()['Stopped']}."


def draw_convergence(figure: Figure, bounds: Bounds, question: Question, title: str) -> None:
    left, right = figure.subplots(1, 2)
    plot_convergence(bounds.trace, left, until=bounds.seconds)
    plot_convergence(bounds.trace, right, show="gap", until=bounds.seconds)
    if hasattr(bounds, "unmet"):
        left.set_ylabel("Probability not met")
    if question.relative_gap:
        right.axhline(question.relative_gap, color=style.INK, linestyle=":", label="target")
    right.set_ylabel("Relative gap")
    if (span := left.get_ylim())[1] < 3 * span[0]:
        left.set_ylim(span[0] / 1.5, span[1] * 1.5)  # or round-off would look like a gap
    for ax in (left, right):
        if ax.get_xscale() == "linear":
            ax.set_xlim(0, 1.05 * bounds.seconds)
            ax.xaxis.set_major_locator(MaxNLocator(4))
        ax.legend(frameon=False, fontsize=9)
    entitle(figure, title)


def _answer(question: Question, bounds: Bounds, code: str, why: str) -> Answer:
    words = bounds.summary()
    best, worst = (Reliability(1 - q, q, "", 0.0) for q in bounds.unreliability)
    downtime = (
        duration(best.downtime_minutes_per_year, ROUND_FLOOR),
        duration(worst.downtime_minutes_per_year, ROUND_CEILING),
    )
    nines = rounded(worst.nines, ROUND_FLOOR), rounded(best.nines, ROUND_CEILING)
    title = f"{question.title}: {question.assumptions}"
    remark = f"{why} {progress_of(bounds)}".strip()
    if bounds.stop_reason == "exact" and len(bounds.trace) <= 2:
        remark += " To watch bounds close in, choose a larger network or another method."
    return Answer(
        title,
        [
            *((name, words[name]) for name in ("Reliability", "Unreliability", "Relative gap")),
            ("Nines", " to ".join(nines)),
            ("Downtime a year", " to ".join(downtime)),
        ],
        bounds,
        code,
        bounds.trace,
        lambda figure: draw_convergence(
            figure, bounds, question, f"{question.loaded.name}: bounds for {question.title}"
        ),
        height=2.9,
        label="Guaranteed bounds",
        remark=remark,
        caveat=question.caveat,
    )
