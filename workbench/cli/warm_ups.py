"""Small questions that between them call the kernels, in the order in which users need them.

The lanes take them in turn, so neighbours in the list should share few kernels.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import workbench as wb
from workbench.answers.catalogue import TABS
from workbench.answers.question import Question
from workbench.answers.task import Task
from workbench.engine.exact.plans import only
from workbench.projects.opening import open_project

_PATIENCE = 3600.0  # seconds; on a busy machine, compiling must not pass for too large a network


def _exact(order: bool) -> None:
    G = wb.grid_network(5)
    wb.reliability(G, p=0.9, order=list(G.edges) if order else None)


def _tabs(*names: str) -> None:
    work = open_project(wb.load("water"), None, None, None, None)[0].work
    question = Question(work.variant, replace(work.choices, seconds=_PATIENCE))
    for name in names:
        TABS[name].answer(Task(), question)


def _explaining() -> None:
    _tabs("reliability", "weak_points", "paths", "diagram")
    # Only larger diagrams outgrow their tables, or need more digits than a float has.
    G, pair = wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"]
    wb.minpaths(G, pair)
    wb.importance(G, pair, q=1e-6)


def _trees() -> None:
    _tabs("supply", "outages", "frequency", "hazards")
    with only("tree"):
        wb.importance(wb.grid_network(5), p=0.9)


def _others() -> None:
    _tabs("robustness")
    arcs = wb.grid_network(4).to_directed()
    arcs.remove_edge((1, 1), (1, 2))
    wb.importance(arcs, [(0, 0), (3, 3)], p=0.9)
    for p in (0.9, 0.3):
        wb.estimate(wb.grid_network(5), p=p, samples=1000)
    wb.estimate(arcs, [(0, 0), (3, 3)], p=0.9, samples=1000)


def _wide() -> None:
    G, corners = wb.grid_network(24), [(0, 0), (23, 23)]
    wb.bounds(G, corners, p=0.99, relative_gap=0.01)
    wb.bounds(wb.random_network(100, 400), [0, 1], p=0.9, relative_gap=0.01)
    wb.mincuts(G, corners, method="flows").to_frame(limit=3)


def _large_trees() -> None:
    with only("tree"):
        wb.reliability(wb.grid_network(11), p=0.9)
        wb.prepare(wb.grid_network(10)).curve([0.5, 0.9])
    wb.supply(wb.load("water"), method="simulation", samples=1000)


def _wide_service() -> None:
    G, corners = wb.grid_network(12), [(0, 0), (11, 11)]
    wb.distance_bounds(G, corners[0], corners[1], threshold=26, weight=1, p=0.99, gap=0.01)
    wb.estimate(G, corners, p=0.9, max_distance=26, weight=1, samples=1000)
    wb.importance(wb.grid_network(4), p=0.9, method="estimate")


WARM_UPS: dict[str, Callable[[], None]] = {
    "Plans": partial(_exact, order=False),
    "The sweep": partial(_exact, order=True),
    "Weak points, paths and cuts": _explaining,
    "Supply and branching networks": _trees,
    "Distance and flow": partial(_tabs, "distance", "flow"),
    "Directed networks, attacks and estimates": _others,
    "Wide networks": _wide,
    "Large grids and pipe networks": _large_trees,
    "Distance and importance on wide networks": _wide_service,
}
