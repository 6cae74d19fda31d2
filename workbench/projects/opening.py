"""The arguments of `wb.explore` and `wb.report`, as a project."""

from __future__ import annotations

import os
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import EllipsisType
from typing import Any, TypeAlias

import networkx as nx

from workbench.io import catalog
from workbench.io.options import Options
from workbench.io.reading import read_quietly
from workbench.model.errors import InputError
from workbench.model.probability import require_probability
from workbench.model.risk import RiskGroups
from workbench.model.terminals import Terminals
from workbench.projects import editing, storage
from workbench.projects.choices import Chances
from workbench.projects.origin import Origin
from workbench.projects.project import Project, Work
from workbench.projects.saving import ProjectFile

#: A graph, a name from the catalogue, or the path of a network or of a project.
Subject: TypeAlias = nx.Graph | str | os.PathLike[str]

_DEFAULT = "garr"


def open_project(
    G: Subject | None,
    terminals: Terminals | EllipsisType = ...,
    p: float | None = None,
    node_p: float | None = None,
    risk_groups: RiskGroups = None,
    path: str | os.PathLike[str] | None = None,
) -> tuple[Project, ProjectFile | None]:
    """The project in `path`, or in `G` if that names one, with the network `G` in it.

    A project that has `G` already comes back as it was left.
    """
    if names_project(G):
        if path is not None:
            raise InputError("G names a project file already, so leave out project=.")
        G, path = None, G  # type: ignore[assignment]
    if not isinstance(path, str | os.PathLike | None):
        raise InputError(f"project must be the path of a file, not {type(path).__name__}.")
    file = None if path is None else ProjectFile(Path(path))
    project = file.read() if file else None
    if project is None:
        project = Project([Work.of(_origin(_DEFAULT if G is None else G), kept=G is not None)])
    elif G is not None:
        if known := project.find(storage.as_saved(origin := _origin(G))):
            given = terminals is not ... or any(x is not None for x in (p, node_p, risk_groups))
            if known is not project.work:
                project.remark = f"This is as you left it. {origin.name} is in the list below."
            elif given:
                project.remark = "This is as you left it: the saved choices overrule the arguments."
            return project, file
        project.open(Work.of(origin))
    work = project.work
    if terminals is not ...:
        work.choices = work.choices.with_terminals(work.variant, terminals)
    if p is not None:
        work.choices = replace(work.choices, links=Chances("same", as_typed("p", p)))
    if node_p is not None:
        work.choices = replace(work.choices, nodes=Chances("same", as_typed("node_p", node_p)))
    if risk_groups is not None:
        work.do(editing.replace_groups(work.variant, risk_groups))
    return project, file


def names_project(G: object) -> bool:
    if not isinstance(G, str | os.PathLike) or G in catalog.names():
        return False
    try:
        with Path(G).expanduser().open("rb") as file:
            return storage.is_project(os.fspath(G), file.read(200))
    except (OSError, ValueError):
        return storage.is_project(os.fspath(G), b"")


def as_typed(name: str, value: Any) -> str:
    """A probability as the text that would be typed for it, with all its digits."""
    plain = require_probability(name, value)
    if isinstance(value, Fraction):
        return str(Decimal(value.numerator) / value.denominator)
    return str(value) if isinstance(value, Decimal) else repr(plain)


def _origin(G: Subject) -> Origin:
    if not isinstance(G, str | os.PathLike):
        return Origin.given(G)
    if isinstance(G, str) and (G in catalog.names() or not os.path.exists(G)):  # noqa: PTH110
        return Origin.listed(G)
    return Origin.of(read_quietly(G, Options()), f"G = wb.read({os.fspath(G)!r})", Path(G).name)
