"""Open a network: from the catalogue, from a generator, from a file, or from nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import workbench as wb
from workbench.answers.answer import plain_words, sentences
from workbench.model.errors import InputError
from workbench.projects import storage, typed
from workbench.projects.origin import Origin
from workbench.projects.project import Project, Work
from workbench.projects.script import call
from workbench.widgets.fields import Field, check, note, picker, select, text
from workbench.widgets.parts.upload import Upload
from workbench.widgets.session import Session
from workbench.widgets.worker import Job

_GENERATORS = {
    "grid_network": ("Grid", ("rows", "columns", "directed")),
    "random_network": ("Random", ("nodes", "links", "seed", "directed")),
    "scale_free_network": ("Scale-free", ("nodes", "links", "seed")),
    "small_world_network": ("Small-world", ("nodes", "links", "rewiring", "seed")),
}
_DEFAULTS = {"rows": 5, "columns": 5, "nodes": 30, "links": 50, "seed": 0, "rewiring": 0.1}


class NetworkChooser:
    """While a network is read, or after it is refused, the old one's answers are hidden."""

    WAYS = ("Catalogue", "Generator", "File")

    def __init__(self, session: Session, refresh: Callable[[], None]) -> None:
        self.session, self.worker = session, session.worker()
        self._values: dict[str, Any] = {"family": "grid_network", "directed": False, **_DEFAULTS}
        self._upload = Upload(self._read_upload, refresh)
        self._uploaded: Work | None = None
        self._message: list[Field] = []

    @property
    def shows_upload(self) -> bool:
        """Whether the network on the page is the one that the file's settings are for."""
        return self._uploaded is self.session.work and not self.session.page.veiled

    def enter(self, way: str) -> None:
        page = self.session.page
        self.worker.cancel()
        self._message, page.veiled = [], False
        if way == "Catalogue" and not page.catalogue:
            table = wb.catalog()
            sizes = zip(table["nodes"], table["links"], strict=True)
            details = [f"{nodes:,} nodes, {links:,} links" for nodes, links in sizes]
            page.catalogue = {"names": table["name"].tolist(), "details": details}
        elif way == "Generator":
            self._generate()

    def blank(self) -> None:
        self.enter("")
        self._open(Work.of(Origin.blank(), kept=False), again=True)

    def fields(self, way: str) -> Iterator[Field]:
        if way == "Catalogue":
            origin = self.session.work.origin
            name = origin.name * origin.code.startswith("G = wb.load")
            yield picker("Name", "catalogue", name, self._pick, placeholder="Type to search")
        elif way == "Generator":
            yield from self._generator_fields()
        elif way == "File":
            variant = self.session.variant if self.shows_upload else None
            yield from self._upload.fields(self._message, variant)
        yield from self._message if way != "File" else ()

    def _generator_fields(self) -> Iterator[Field]:
        family = self._values["family"]
        families = {key: label for key, (label, _) in _GENERATORS.items()}
        yield select("", families, family, partial(self._set, "family"), name="Kind")
        for name in _GENERATORS[family][1]:
            if name == "directed":
                yield check("Directed", self._values[name], partial(self._set, name))
            else:
                value = f"{self._values[name]:.10g}"
                yield text(name.capitalize(), value, partial(self._type, name), width=64)

    def _type(self, name: str, new: str) -> None:
        value = typed.amount(new, name.capitalize())
        if name != "rewiring" and not value.is_integer():
            raise InputError(f"{name.capitalize()} must be a whole number, not {new!r}.")
        if name == "nodes" and self._values["links"] < value - 1:
            self._values["links"] = 2 * int(value)
        self._set(name, value if name == "rewiring" else int(value))

    def _set(self, name: str, value: Any) -> None:
        self._values[name] = value
        self._generate()

    def _generate(self) -> None:
        family = self._values["family"]
        values = {name: self._values[name] for name in _GENERATORS[family][1]}
        code = f"G = {call(f'wb.{family}', **values)}"
        self._load(lambda _: Work.of(Origin.of(getattr(wb, family)(**values), code), kept=False))

    def _pick(self, name: str) -> None:
        self._load(lambda _: Work.of(Origin.listed(name), kept=False))

    def _read_upload(self, again: bool) -> None:
        (name, content), *_ = self._upload.chosen
        # Should this file be refused, its settings must not pass for those of the one before.
        self._uploaded = self._uploaded if again else None
        if storage.is_project(name, content):
            self._load(lambda _: storage.parse(content, name), self._merge)
        else:
            read = self._upload.reader()
            self._load(lambda job: Work.of(read(job)), partial(self._take_upload, again))

    def _load(self, read: Callable[[Job], Any], then: Callable[[Any], None] | None = None) -> None:
        def done(found: Any) -> None:
            self._message = []
            (then or self._open)(found)

        def failed(error: Exception) -> None:
            advice = self._upload.advice(error) if then else ""
            self._message = [note(sentences(plain_words(error), advice), "error")]
            self.session.refresh()

        self._message, self.session.page.veiled = [note("Loading…")], True
        self.worker.submit(Job(lambda job: job.publish(done, read(job)), failed))
        self.session.refresh()

    def _open(self, work: Work, again: bool = False) -> None:
        """A network that the project has already comes back with its edits."""
        old = self.session.choices
        links = work.choices.links._replace(text=old.links.text)
        work.choices = replace(work.choices, links=links, seconds=old.seconds, gap=old.gap)
        self.session.open((not again and self.session.project.find(work.origin)) or work)

    def _take_upload(self, again: bool, work: Work) -> None:
        # Other settings for the same file give the network that was meant the first time.
        if again and self._uploaded is not None:
            self._uploaded.kept = False
        self._open(work)
        self._uploaded = self.session.work
        self._uploaded.kept = True
        self._upload.offer_attributes(self.session.variant)
        self.session.changed()

    def _merge(self, other: Project) -> None:
        """Its networks join this project's, so that opening one never loses another."""
        project = self.session.project
        project.works += [work for work in other.works if work is not other.work]
        tab, other.work.kept = other.work.choices.tab, True
        self.session.open(other.work)
        self.session.choose(tab=tab)
