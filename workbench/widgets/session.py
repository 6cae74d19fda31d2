"""What the explorer's parts share: the page, the project, and what is selected."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from workbench.answers.question import Question
from workbench.model.errors import InputError
from workbench.model.selection import Node, components_named
from workbench.projects.choices import Choices
from workbench.projects.edits import Edit
from workbench.projects.project import Project, Work
from workbench.projects.saving import ProjectFile
from workbench.projects.variant import Variant
from workbench.widgets.page import Page
from workbench.widgets.worker import Worker


class Session:
    """Every change goes through here, is saved, and has all the parts refresh themselves."""

    def __init__(self, page: Page, project: Project, file: ProjectFile | None) -> None:
        self.page, self.project, self.file = page, project, file
        self.refreshers: list[Callable[[], None]] = []
        self.workers: list[Worker] = []
        self._selection: list[Any] = []

    @property
    def work(self) -> Work:
        return self.project.work

    @property
    def variant(self) -> Variant:
        return self.work.variant

    @property
    def choices(self) -> Choices:
        return self.work.choices

    @property
    def question(self) -> Question:
        return Question(self.variant, self.choices)

    @property
    def selected(self) -> list[int]:
        """The components that are selected, as the present variant numbers them."""
        found, network = [], self.variant.network
        for label in self._selection:
            with suppress(InputError):
                found.append(components_named(network, label)[-1])
        return list(dict.fromkeys(found))

    def worker(self) -> Worker:
        self.workers.append(Worker())
        return self.workers[-1]

    def select(self, components: Sequence[int]) -> None:
        network, links = self.variant.network, self.variant.link_count
        self._selection = [
            network.label(c) if c < links else Node(network.label(c)) for c in components
        ]
        self.refresh()

    def choose(self, **changes: Any) -> None:
        self.adopt(replace(self.choices, **changes))

    def adopt(self, choices: Choices) -> None:
        self.work.choices = choices
        self.changed()

    def edit(self, edit: Edit) -> None:
        """What the edit adds or renames is selected afterwards."""
        before = self.variant.G
        self.work.do(edit)
        kind, subject, value = edit.steps[0]
        if kind == "add_link":
            self._selection = [step[1] for step in edit.steps]
        elif kind == "rename" or (kind == "node" and subject not in before):
            self._selection = [Node(value if kind == "rename" else subject)]
        elif kind.startswith("remove"):
            self._selection = []
        self.changed()

    def then_changed(self, act: Callable[[], object]) -> Callable[[], None]:
        def both() -> None:
            act()
            self.changed()

        return both

    def open(self, work: Work) -> None:
        """The tab stays as it is."""
        work.choices = replace(work.choices, tab=self.choices.tab)
        self.project.open(work)
        self._selection, self.page.veiled = [], False
        self.changed()

    def changed(self) -> None:
        if self.file is not None:
            self.file.save(self.project)
        self.refresh()

    def refresh(self) -> None:
        with self.page.hold_sync():
            for refresh in self.refreshers:
                refresh()
