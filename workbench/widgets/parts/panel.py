"""The open tab's answer: asking in the background, showing, comparing and exporting."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from workbench.answers import compare, figures, maps
from workbench.answers.answer import Answer, plain_words, sentences
from workbench.answers.catalogue import TABS
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.model.errors import WorkbenchError
from workbench.projects import typed
from workbench.widgets.fields import Field, button, check, select, slider, text
from workbench.widgets.session import Session
from workbench.widgets.worker import Job

_MAP_HEIGHT = 6.0
_WITH_A_REQUIREMENT = ("reliability", "bounds")


@dataclass
class Shown:
    """What a tab has for one question. `done` once nothing more is to come."""

    key: Any
    answer: Answer | None = None
    image: bytes | None = None
    changes: Sequence[compare.Change] = ()
    aside: str = ""
    row: int = 0
    done: bool = False


class Panel:
    """Only the open tab computes. `followers` are called whenever what it shows has changed."""

    def __init__(self, session: Session) -> None:
        self.session, self.worker, self._exporter = session, session.worker(), session.worker()
        self.followers: list[Callable[[], None]] = []
        self.shown = Shown(None)
        #: The last that each tab showed for this network.
        self.kept: dict[str, Shown] = {}
        self._serial = 0
        self._stopped = False
        self._last_figure: tuple[object, bytes] = None, b""
        self._scales: dict[str, Any] = {}
        session.page.on("row", self._select)
        session.page.on("export", self._export)

    @property
    def tab(self) -> Tab | None:
        return TABS.get(self.session.choices.tab)

    @property
    def answer(self) -> Answer | None:
        return self.shown.answer

    @property
    def members(self) -> Sequence[Any]:
        """What the selected row lights up."""
        return self.answer.members[self.shown.row] if self.answer and self.answer.members else ()

    def refresh(self) -> None:
        if (key := self._key()) != self.shown.key:
            self.worker.cancel()
            self.session.page.status = ""
            origin = self.session.work.origin
            self.kept = {n: old for n, old in self.kept.items() if old.key[0] is origin}
            for old in self.kept.values():
                if old.key[1][1] is not self.session.variant:  # let go of what was built for it
                    old.key, old.answer, old.done = (origin, (None, None)), None, False
            kept = self.kept.get(self.session.choices.tab)
            if key is not None and kept and kept.key == key and kept.done:
                self.shown, self._stopped = kept, False
                self._send()
            else:
                self._start(key)
        self._show_controls()

    def _key(self) -> Any:
        session, tab = self.session, self.tab
        if tab is None or session.page.veiled:
            return None
        return session.work.origin, tab.key(session.question), session.work.pin

    def _start(self, key: Any) -> None:
        self.shown, self._stopped = Shown(key), False
        self._send()
        if key is None or (tab := self.tab) is None:
            return
        self.kept[tab.name] = self.shown
        question, pinned = self.session.question, self.session.work.pinned()

        def work(job: Job) -> None:
            answer = tab.answer(job, question)
            job.publish(self._take, answer)
            if pinned is not None and not job.stop.is_set():
                job.say("Comparing with the pinned design")
                try:
                    before = compare.pinned_answer(tab, question, answer, Question(*pinned))
                    found = compare.changes(answer, before), ""
                except WorkbenchError as error:
                    found = [], f"The pinned design has no answer to this. {plain_words(error)}"
                job.publish(self._compared, *found)
            self._draw(job, answer)
            job.publish(setattr, self.shown, "done", not job.stop.is_set())

        self.worker.submit(Job(work, self._fail, self._report, self._interim))
        self._report("Computing")

    def _interim(self, job: Job, answer: Answer) -> None:
        job.publish(self._take, answer)
        self._draw(job, answer)

    def _draw(self, job: Job, answer: Answer) -> None:
        job.check()
        if answer.draw is not None:
            key, image = self._last_figure
            if key is None or key != answer.figure_key:
                image = figures.render(answer.draw, answer.height)
                self._last_figure = answer.figure_key, image
            job.publish(self._drawn, image)

    def _take(self, answer: Answer) -> None:
        session, shown, tab = self.session, self.shown, self.tab
        assert tab is not None
        shown.answer, shown.row = answer, shown.row * (shown.row < len(answer.members))
        shown.image = shown.image if answer.draw else None
        self._scales[tab.name] = answer.scale or self._scales.get(tab.name)
        # A value that the answer chose stays, or it would drift with each edit.
        if not answer.settled.items() <= tab.values(session.question).items():
            session.work.choices = tab.with_values(session.question, answer.settled)
            shown.key = self._key()
            session.changed()
        self._send()

    def _compared(self, changes: Sequence[compare.Change], aside: str) -> None:
        self.shown.changes, self.shown.aside = changes, aside
        self._send()

    def _drawn(self, image: bytes) -> None:
        self.shown.image = image
        self._send()

    def _fail(self, error: Exception) -> None:
        self.shown.answer = None
        self._send()
        words = plain_words(error)
        advice = "You can allow more time under More settings." * ("time budget" in words)
        self.session.page.error = sentences(words, advice)

    def _report(self, status: str) -> None:
        self.session.page.status = status
        self._show_controls()
        for follow in self.followers if not status else ():
            follow()

    def _send(self) -> None:
        page, shown, answer = self.session.page, self.shown, self.answer
        with page.hold_sync():
            page.error = ""
            page.current = ["answer"] * bool(answer) + ["figure"] * bool(answer and shown.image)
            if answer is not None:
                page.image = shown.image or page.image
                described = _described(answer, shown) | {"map": maps.drawable(self.session.variant)}
                self._serial += described["rows"] != page.answer.get("rows")
                page.answer = described | {"serial": self._serial}
            self._show_controls()
            for follow in self.followers:
                follow()

    def _show_controls(self) -> None:
        session, page, tab, answer = self.session, self.session.page, self.tab, self.answer
        page.show("options", self._options(tab) if tab else ())
        running = [button("Stop", self._stop, disabled=self._stopped)] * bool(page.status)
        again = tab and not page.status and (self._stopped or tab.name == "bounds")
        start = [button("Run again", lambda: self._start(self._key()))] * bool(again)
        page.show("running", running + start)
        offers = []
        if answer and (offer := answer.offer):
            offers = [button(offer.label, lambda: session.edit(offer.edit(self.shown.row)))]
        page.show("offer", offers)

    def _options(self, tab: Tab) -> Iterator[Field]:
        session = self.session
        values = tab.values(session.question)
        for option in (each for each in tab.options if each.when(session.variant)):
            value, act = values[option.name], partial(self._set, tab, option)
            if option.choices is not None:
                yield select(option.label, option.choices, value, act)
            elif isinstance(value, bool):
                yield check(option.label, value, act)
            else:
                scale = option.default is None and value is not None and self._scales.get(tab.name)
                label = option.label + (f" ({scale[0]})" if scale and scale[0] else "")
                shown = "" if value is None else f"{value:.10g}"
                yield text(
                    label, shown, partial(self._type, tab, option), name=option.label, width=76
                )
                if scale and len(scale[1]) > 1:
                    yield slider(f"{option.label} slider", scale[1], value, act)
        if tab.name in _WITH_A_REQUIREMENT:
            require = lambda new: session.choose(required=new)  # noqa: E731
            look = {"placeholder": "none", "width": 110, "title": "Such as 0.999 or 99.9%"}
            yield text("Required reliability", session.choices.required, require, **look)

    def _type(self, tab: Tab, option: Option, new: str) -> None:
        self._set(tab, option, typed.amount(new, option.label) if new.strip() else None)

    def _set(self, tab: Tab, option: Option, value: Any) -> None:
        self.session.adopt(tab.with_values(self.session.question, {option.name: value}))

    def _stop(self) -> None:
        self.worker.stop()
        self._stopped = True
        self._report("Stopping")

    def _select(self, row: int, serial: int) -> None:
        if serial == self._serial and self.answer and 0 <= row < len(self.answer.members):
            self.shown.row = row
            self._send()

    def _export(self, what: str, kind: str) -> None:
        """Send the "table", the "figure" or the "map" to the browser as a download."""
        answer, tab, question, row = self.answer, self.tab, self.session.question, self.shown.row
        if answer is None or tab is None:
            return
        page, network = self.session.page, question.variant.name
        edits = len(question.variant.edits)
        network += f", after {edits} edit{'s' * (edits > 1)}" * bool(edits)
        name = file_name(f"{question.variant.name} {tab.name}{' map' * (what == 'map')}", kind)

        def draw_map(figure: Any) -> None:
            maps.draw_map(figure.subplots(), question, tab.used(question), answer, row)

        def work(job: Job) -> None:
            draw = draw_map if what == "map" else answer.draw
            if what == "table" or draw is None:
                content = answer.csv(network)
            else:
                height = _MAP_HEIGHT if what == "map" else answer.height
                # Away from the panel, a figure has to say what was assumed.
                caption = f"{network}. {answer.title}. {answer.caveat}"
                content = figures.render(draw, height, caption, kind)
            job.publish(page.download, name, content)

        self._exporter.submit(Job(work, lambda error: setattr(page, "error", plain_words(error))))


def file_name(stem: str, kind: str) -> str:
    return re.sub(r"[\W_]+", "-", stem.lower()).strip("-") + f".{kind}"


def _described(answer: Answer, shown: Shown) -> dict[str, Any]:
    changes = shown.changes or [compare.Change("")] * len(answer.facts)
    return {
        "title": answer.title,
        "label": answer.label,
        "facts": [[f.name, f.text, *c] for f, c in zip(answer.facts, changes, strict=True)],
        "comparing": shown.key[2] is not None,
        "remark": answer.remark,
        "caveat": sentences(answer.caveat, shown.aside),
        "code": answer.code,
        "headings": list(answer.shown),
        "rows": [list(cells) for cells in zip(*answer.shown.values(), strict=True)],
        "row": shown.row,
        "total": len(answer.table),
        "selectable": bool(answer.members),
        "figure": answer.draw is not None,
    }
