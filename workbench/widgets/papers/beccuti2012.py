"""The trace of Beccuti 2012: minpaths and mincuts enter their diagrams, and the bounds close."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain, zip_longest

import networkx as nx

from workbench.model.errors import InputError
from workbench.papers.beccuti2012.paths_and_cuts import f_com, f_rem, set_diagram
from workbench.papers.toolkit.bdd.manager import Function
from workbench.papers.toolkit.precise_probability import FAILS, WORKS, Odds
from workbench.reproduce.drawing import sketch_function
from workbench.widgets.lessons.panel import dropdown
from workbench.widgets.papers.trace import Frame, Run, Trace, small_networks, told


class BeccutiSteps(Trace):
    """Algorithms 1 and 2 set by set, each time with what F_com or F_rem makes of the diagram."""

    shares = (1.0, 2.3)

    def __init__(self, G: nx.Graph | None = None) -> None:
        kinds = {"both in turn": ("paths", "cuts"), "minpaths": ("paths",), "mincuts": ("cuts",)}
        self.sets = dropdown("Sets", kinds)
        super().__init__(G, small_networks(), self.sets)

    def frames(self, G: nx.Graph) -> list[Frame]:
        with self.running() as run:
            if not nx.has_path(G, *self.terminals):
                raise InputError("No path leads from this source to this sink, so R = 0.")
            searches = [_search(run, kind) for kind in self.sets.value]
        bounds, frames = {"paths": FAILS, "cuts": WORKS}, []
        for kind, odds, frame in filter(None, chain.from_iterable(zip_longest(*searches))):
            bounds[kind] = odds
            lower, upper = bounds.values()
            text = f"{frame.text} So far {told(lower)} ≤ R ≤ {told(upper)}."
            frames.append(replace(frame, text=text, reliability=(lower.up, upper.up)))
        return frames


def _search(run: Run, kind: str) -> list[tuple[str, Odds, Frame]]:
    """For each set, the bound that it brings and its frame."""
    bdd, paths = run.bdd, kind == "paths"
    found: list[tuple[list[int], Function]] = []
    set_diagram(bdd, run.problem, kind, "", lambda *news: found.append(news))
    closure, state, fate = ("F_com", "up", "work") if paths else ("F_rem", "down", "fail")
    steps = []
    for number, (components, sets) in enumerate(found, start=1):
        closed = (f_com if paths else f_rem)(bdd, sets, {})
        states = "".join(str(int((c in components) == paths)) for c in bdd.order)
        text = (
            f"Min{kind[:-1]} {number}, {run.names(components)}, enters as the assignment {states}. "
            f"{closure} adds the states with more links {state}."
            + f" It is the last min{kind[:-1]}, so its bound is exact."
            * (number == len(found))
        )
        views = {
            f"The min{kind} so far": sketch_function(bdd, sets, run.network).plot,
            f"{closure}: known to {fate}": sketch_function(bdd, closed, run.network).plot,
        }
        marks = {"highlight" if paths else "failed": run.labels(components)}
        steps.append((kind, run.odds(closed if paths else ~closed), Frame(text, views, marks)))
    return steps
