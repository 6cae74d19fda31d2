"""The explorer as one picture, which is what a saved notebook keeps of it."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable
from dataclasses import replace

from matplotlib.figure import Figure
from matplotlib.image import imread

from workbench.answers import figures, maps
from workbench.answers.question import Question
from workbench.plots import style
from workbench.plots.maps.names import shortened
from workbench.widgets.parts.panel import Panel, Shown
from workbench.widgets.session import Session
from workbench.widgets.stills import Stills
from workbench.widgets.worker import LOCK, Job, Worker

_QUIET_SECONDS = 1.5
_WIDTH, _HEIGHT = 10.0, 4.8
_LEFT = 0.38


class Picture:
    """It is drawn once the user has paused, so that it never holds up an answer."""

    def __init__(self, session: Session, panel: Panel) -> None:
        self.session, self.panel, self.worker = session, panel, Worker()
        self._stills = Stills("A picture of the explorer. Run the cell to use it.", 1000)
        panel.followers.append(self._later)

    def display(self, at_once: bool) -> None:
        with LOCK:
            draw = self._drawer()
        self._stills.display(self.session.page, draw() if at_once else None)
        if not at_once:
            with LOCK:
                self._later()

    def _later(self) -> None:
        self.worker.cancel()
        if self._stills and not self.session.page.status:
            draw = self._drawer()

            def work(job: Job) -> None:
                if not job.stop.wait(_QUIET_SECONDS):
                    job.publish(self._stills.update, draw())

            self.worker.submit(Job(work, lambda _: None))

    def _drawer(self) -> Callable[[], bytes]:
        tab, question, shown = self.panel.tab, self.session.question, replace(self.panel.shown)
        uses, error = tab.used(question) if tab else (), self.session.page.error
        return lambda: figures.render(
            lambda figure: _draw(figure, question, uses, shown, error), _HEIGHT, width=_WIDTH
        )


def _draw(
    figure: Figure, question: Question, uses: tuple[str, ...], shown: Shown, error: str
) -> None:
    def write(x: float, y: float, words: str, size: float = 9, **look: object) -> None:
        figure.text(x, y, style.literal(words), size=size, va="top", **{"color": style.INK} | look)  # type: ignore[arg-type]

    figure.set_layout_engine("none")
    variant, answer = question.variant, shown.answer
    figure.text(
        0.01, 0.98, shortened(f"{variant.name}: {variant.size}", 48), va="top", weight="bold"
    )
    if len(variant.G) and maps.drawable(variant):
        maps.draw_map(
            figure.add_axes((0.01, 0.14, _LEFT - 0.03, 0.78)), question, uses, answer, shown.row
        )
    if answer is None:
        write(_LEFT, 0.9, textwrap.fill(error, 85))
        return
    write(_LEFT, 0.98, textwrap.fill(f"{answer.label}. {answer.title}", 88, max_lines=2))
    columns = 3 if len(answer.facts) > 4 else max(len(answer.facts), 1)
    for i, fact in enumerate(answer.facts):
        x, y = _LEFT + (1 - _LEFT) * (i % columns) / columns, 0.89 - 0.12 * (i // columns)
        change = shown.changes[i].text if shown.changes else ""
        write(x, y, textwrap.shorten(fact.name, 100 // columns, placeholder="…"), 8)
        size = 12 if len(fact.text) < 56 / columns else 8
        colour = style.INK if i else style.BLUE
        write(x, y - 0.035, fact.text[: 100 // columns], size, color=colour, weight="bold")
        write(x, y - 0.077, change, 7.5)
    top = 0.89 - 0.12 * -(-len(answer.facts) // columns)
    write(_LEFT, 0.07, textwrap.fill(answer.caveat, 110, max_lines=2), 7)
    if shown.image:
        ax = figure.add_axes((_LEFT, 0.08, 0.99 - _LEFT, top - 0.08), anchor="N")
        ax.imshow(imread(io.BytesIO(shown.image)))
        ax.set_axis_off()
    else:
        rows = zip(*answer.shown.values(), strict=True)
        lines = [" · ".join(row)[:95] for row in [list(answer.shown), *rows][:12]]
        write(_LEFT, top, "\n".join(lines) or textwrap.fill(answer.remark, 95), 8, linespacing=1.6)
