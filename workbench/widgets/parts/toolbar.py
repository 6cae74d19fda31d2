"""The top of the explorer: open a network, save the project, and write a report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from workbench.answers.answer import plain_words
from workbench.model.errors import InputError
from workbench.projects import storage
from workbench.projects.saving import ProjectFile
from workbench.reports.page import report_of, usual_tabs
from workbench.widgets.fields import SPACE, Field, button, note, select, text
from workbench.widgets.parts.networks import NetworkChooser
from workbench.widgets.parts.panel import Panel, file_name
from workbench.widgets.session import Session
from workbench.widgets.worker import LOCK, Job

_SAVE = "Save"


class Toolbar:
    """One of its buttons at a time has a drawer open below it."""

    def __init__(self, session: Session, panel: Panel) -> None:
        self.session, self.panel, self._reporter = session, panel, session.worker()
        self.networks = NetworkChooser(session, self.refresh)
        self._drawer = self._status = ""
        self._path = f"my_work{storage.SUFFIX}"
        if session.file is not None:
            session.file.on_saved = self._saved

    def refresh(self) -> None:
        page, file = self.session.page, self.session.file
        drawers = [
            button(name, partial(self._open, name), pressed=name == self._drawer)
            for name in (*NetworkChooser.WAYS, _SAVE)
        ]
        saved = "Not saved" if file is None or file.problem else f"Saved in {file.path.name}"
        page.show("toolbar", [
            note("Network", "inline"),
            *drawers[:-1],
            button("Blank", self._blank, title="Draw a network from nothing"),
            note(self._status or saved, "aside"),
            drawers[-1],
            button("Report", self._report, disabled=bool(self._status), title="One HTML file"),
        ])  # fmt: skip
        own = self._saving() if self._drawer == _SAVE else self.networks.fields(self._drawer)
        page.show("drawer", [*own, *self._warnings()])
        page.show("heading", self._heading())

    def _heading(self) -> Iterator[Field]:
        session, project = self.session, self.session.project
        if len(project.works) > 1:
            names = dict(zip(project.works, project.names(), strict=True))
            yield select("", names, project.work, session.open, name="Your networks", style="wide")
            yield note(session.variant.size, "inline")
        else:
            yield from heading(session)

    def _warnings(self) -> Iterator[Field]:
        session, file = self.session, self.session.file
        if file is not None and file.problem:
            yield note(f"The project could not be saved. {file.problem}", "error")
        elif file is not None and file.left is not None:
            words = f"{file.left.name} was changed from elsewhere, and is left as it is."
            yield note(f"{words} Your work here is saved in {file.path.name}.", "caveat")
        if session.page.veiled:
            return
        origin, variant = session.work.origin, session.variant
        yield from [note(session.project.remark, "caveat")] * bool(session.project.remark)
        if not (self._drawer == "File" and self.networks.shows_upload):
            yield from (note(plain_words(words), "caveat") for words in origin.warnings)
        if origin.account and session.choices.links.mode == "same":
            if "p" in variant.on_some_links - variant.on_all_links:
                yield note("Only some links have a probability, so theirs are not used.", "caveat")
            elif not variant.on_all_links & {"p", "mtbf"}:
                yield note("The file has no probabilities for its links. Set one below.", "caveat")

    def _saving(self) -> Iterator[Field]:
        session = self.session
        yield text("Project file", self._path, partial(setattr, self, "_path"), width=220)
        yield button("Save as", self._save_as, title="Beside the notebook, and from now on")
        yield button("Download", self._download)
        if len(session.project.works) > 1:
            yield SPACE
            forget = session.then_changed(partial(session.project.forget, session.work))
            yield button("Drop this network", forget, title="With its edits. There is no undo.")
        yield note("A project holds your networks, their edits and your choices.")

    def _open(self, drawer: str) -> None:
        self._drawer = "" if drawer == self._drawer else drawer
        self.networks.enter(self._drawer)
        self.session.refresh()

    def _blank(self) -> None:
        self._drawer = ""
        self.networks.blank()

    def _save_as(self) -> None:
        name = self._path.strip().removesuffix(storage.SUFFIX)
        if not name:
            raise InputError("Give the project file a name.")
        file, old = ProjectFile(Path(name + storage.SUFFIX)), self.session.file
        if old is None or file.path != old.path:
            if file.path.exists():
                raise InputError(f"There is a file {file.path.name} already. Choose another name.")
            file.on_saved, self.session.file = self._saved, file
        self._drawer = ""
        self.session.changed()

    def _saved(self) -> None:
        with LOCK:
            if self.session.refreshers:
                self.refresh()

    def _download(self) -> None:
        name = Path(self._path).name.removesuffix(storage.SUFFIX) + storage.SUFFIX
        content = storage.snapshot(self.session.project)
        self._in_background("Saving", name, lambda _: content())

    def _report(self) -> None:
        # A copy builds its own diagrams, which are not to be shared between threads.
        work = replace(self.session.work, _variants=[])
        tabs = list(dict.fromkeys([*usual_tabs(self.session.work), *self.panel.kept]))
        name = file_name(f"{work.origin.name} report", "html")
        self._in_background("Writing the report", name, lambda job: report_of(work, tabs, job))

    def _in_background(self, status: str, name: str, make: Callable[[Job], str]) -> None:
        page = self.session.page

        def work(job: Job) -> None:
            job.watched = False
            job.publish(page.download, name, make(job).encode())

        def tell(doing: str) -> None:
            self._status = doing and f"{status}…"
            self.refresh()

        def failed(error: Exception) -> None:
            page.notice = ["toolbar", plain_words(error)]

        self._reporter.submit(Job(work, failed, tell))
        tell(status)


def heading(session: Session) -> list[Field]:
    variant = session.variant
    sized = "nodes and" in variant.name and not variant.edits
    return [note(variant.name + f": {variant.size}" * (not sized), "heading")]
