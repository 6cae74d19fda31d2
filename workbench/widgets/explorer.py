"""The explorer: a map to edit and the choices, beside the answers."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from types import EllipsisType
from typing import Any

import networkx as nx

from workbench.answers.catalogue import TABS
from workbench.io.account import account_of, attach
from workbench.model.errors import InputError, require_choice
from workbench.model.network import Terminals
from workbench.model.risk import STORED, RiskGroups
from workbench.projects.opening import Subject, open_project
from workbench.projects.project import Project
from workbench.projects.saving import ProjectFile
from workbench.widgets.page import Page
from workbench.widgets.parts.history import History
from workbench.widgets.parts.inspector import Inspector
from workbench.widgets.parts.map import NetworkMap
from workbench.widgets.parts.navigation import TABLE, Navigation
from workbench.widgets.parts.panel import Panel
from workbench.widgets.parts.picture import Picture
from workbench.widgets.parts.settings import Settings
from workbench.widgets.parts.table import Table
from workbench.widgets.parts.toolbar import Toolbar, heading
from workbench.widgets.session import Session
from workbench.widgets.stills import unattended
from workbench.widgets.worker import LOCK

_MOST_SECONDS_FOR_A_PICTURE = 300


def explore(
    G: Subject | None = None,
    terminals: Terminals | EllipsisType = ...,
    p: float | None = None,
    *,
    node_p: float | None = None,
    tabs: Sequence[str] | None = None,
    risk_groups: RiskGroups = None,
    project: str | os.PathLike[str] | None = None,
) -> Explorer:
    """The interactive workbench, as a widget for JupyterLab.

    `G` is a graph, a name from the catalogue, or the path of a network or of a project; left out,
    it is "garr". `terminals`, `p`, `node_p` and `risk_groups` are where the controls start.
    `terminals=None` means all nodes, and left out they are the network's own, or its sources and
    its largest demand, or its first and last nodes. `tabs` lists the panels to show, by the names
    that `wb.panel` takes.

    Given a project file, as `G` or as `project`, the explorer saves to it as it goes. The name of
    a new one ends in ".wbproj". A project that has `G` already comes back as it was left, whatever
    the other arguments say, and one that lacks it takes it in beside its other networks.

    >>> import workbench as wb
    >>> explorer = wb.explore("bridge")
    >>> round(explorer.wait().reliability, 5)
    0.97119
    """
    names = [*TABS, TABLE] if tabs is None else [tabs] if isinstance(tabs, str) else list(tabs)
    _require_tabs(names)
    opened = open_project(G, terminals, p, node_p, risk_groups, project)
    return Explorer(*opened, names, alone=False)


def panel(
    name: str,
    G: Subject,
    terminals: Terminals | EllipsisType = ...,
    p: float | None = None,
    *,
    node_p: float | None = None,
    risk_groups: RiskGroups = None,
) -> Explorer:
    """One panel of `wb.explore` alone, for one network, with its map and the controls it needs.

    `name` is "reliability", "bounds", "lifetime", "distance", "flow", "weak_points", "paths",
    "diagram", "supply", "outages", "frequency", "hazards", "robustness", "new_links", "design" or
    "table". A project file is read, and not saved to.

    >>> import workbench as wb
    >>> wb.panel("paths", "bridge").wait()["paths"].count
    3
    """
    _require_tabs([name])
    project, _ = open_project(G, terminals, p, node_p, risk_groups)
    return Explorer(project, None, [name], alone=True)


def _require_tabs(names: list[str]) -> None:
    if not names:
        raise InputError("tabs is empty. Leave it out for all of them.")
    for name in names:
        require_choice("panel", name, [*TABS, TABLE])


class Explorer(Page):
    """What `explore` and `panel` return. Its public part is `network`, `wait` and `close`."""

    _session: Session | None = None
    #: The file that may still be written to after `close`.
    _saving: ProjectFile | None = None

    def __init__(
        self, project: Project, file: ProjectFile | None, names: list[str], alone: bool
    ) -> None:
        super().__init__()
        self._session = session = Session(self, project, file)
        if session.choices.tab not in names:
            project.work.choices = replace(session.choices, tab=names[0])
        self._workers = session.workers
        panel = Panel(session)
        self._parts: dict[str, Any] = {"panel": panel, "picture": Picture(session, panel)}
        parts = [Navigation(session, names), Settings(session), Inspector(session), panel]
        parts += [History(session), Table(session), NetworkMap(session, panel)]
        session.refreshers += [part.refresh for part in parts]  # type: ignore[attr-defined]
        if alone:
            session.refreshers.append(lambda: self.show("heading", heading(session)))
        else:
            session.refreshers.append(Toolbar(session, panel).refresh)
        with LOCK:
            session.changed()

    @property
    def network(self) -> nx.Graph | None:
        """A copy of the network that is chosen, if there is one.

        Once edited, it has the probabilities that were set by hand, and no link that is failed.
        A graph cannot say that risk groups exclude each other, so those have no probability in it.
        """
        with LOCK:
            session = self._session
            if session is None or self.veiled:
                return None
            G = session.variant.G
            with suppress(InputError):
                G = session.question.G if session.work.edits else G
            G, ducts = G.copy(), session.variant.ducts
            if rivals := {name for name, duct in ducts.items() if "one_of" in duct.cause}:
                G.graph[STORED] = {n: q for n, q in G.graph[STORED].items() if n not in rivals}
            return attach(G, account_of(session.work.origin.G))

    def wait(self, timeout: float | None = None) -> Any:
        """Wait for the visible panel, and return the library's result; None if it has none."""
        started = time.monotonic()
        while True:
            with LOCK:
                file = self._session.file if self._session else self._saving
                idle = [each.idle for each in (*self._workers, file) if each is not None]
                if not (busy := [event for event in idle if not event.is_set()]):
                    answer = self._parts["panel"].answer if self._session else None
                    return None if answer is None else answer.result
            if timeout is not None and time.monotonic() - started > timeout:
                raise TimeoutError(f"The panel is still at work after {timeout:g} s.")
            busy[0].wait(0.05)

    def close(self) -> None:
        """Stop all work, remove the widget, and let go of the network. The project is saved."""
        # The collector calls this again, on any thread, and must not wait for the lock.
        if self._session is None:
            return
        with LOCK:
            if (session := self._session) is not None:
                self._parts["picture"].worker.cancel()
                for worker in self._workers:
                    worker.cancel()
                if session.file is not None:
                    session.file.on_saved = lambda: None
                session.refreshers.clear()
                self._session, self._saving, self._parts = None, session.file, {}
                super().close()
                self.drawing, self.node_names, self.answer, self.image = {}, {}, {}, b""

    def __repr__(self) -> str:
        return f"<Explorer: {self._session.variant.name if self._session else 'closed'}>"

    def _ipython_display_(self) -> None:
        if self._session is not None:
            if waited := unattended():
                with suppress(TimeoutError):
                    self.wait(_MOST_SECONDS_FOR_A_PICTURE)
            self._parts["picture"].display(at_once=waited)
