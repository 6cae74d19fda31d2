"""The trace of Bobbio 2006: a depth-first search builds the BDD, and one pass evaluates it."""

from __future__ import annotations

import math
from functools import partial

import networkx as nx

from workbench.papers.toolkit.bdd.manager import Function
from workbench.papers.toolkit.component_digraph import Arc, digraph
from workbench.papers.zang2000 import Path, bdd_gen
from workbench.reproduce.drawing import sketch_function
from workbench.widgets.papers.trace import Frame, Run, Trace, small_networks, told


class SearchSteps(Trace):
    """The search of the report's Figure 5 arc by arc, and then equation 5 level by level."""

    def __init__(self, G: nx.Graph | None = None) -> None:
        super().__init__(G, small_networks())

    def frames(self, G: nx.Graph) -> list[Frame]:
        frames: list[Frame] = []
        with self.running() as run:
            source, sink = run.problem.terminals.tolist()
            graph = digraph(run.problem, split_nodes=False)

            def watch(path: Path, arc: Arc, gathered: Function) -> None:
                frames.append(_search_frame(run, path, arc, gathered))

            works = bdd_gen(run.bdd, graph, source, sink, {}, watch)
            if works == run.bdd.false:
                view = {"The BDD": sketch_function(run.bdd, works, run.network).plot}
                return [*frames, Frame("No path leads to the sink, so R = 0.", view, {}, (0, 0))]
            levels = set(sketch_function(run.bdd, works, run.network).levels[2:].tolist())
            return frames + [_sum_frame(run, works, level) for level in sorted(levels)[::-1]]


def _search_frame(run: Run, path: Path, arc: Arc, gathered: Function) -> Frame:
    here, there, link = run.node(arc.tail), run.node(arc.head), run.network.name(arc.component)
    if arc.head == run.problem.terminals[-1]:
        news = f"{link} reaches the sink, so {link} is joined to the event at {here} by OR."
    else:
        news = (
            f"The search returns from {there}. Its event there, AND {link}, is joined to the "
            f"event at {here} by OR."
        )
    text = f"The path so far is {' → '.join(map(run.node, path))}. {news}"
    lit = run.labels(c for c in (path | {arc.tail: arc.component}).values() if c is not None)
    view = sketch_function(run.bdd, gathered, run.network).plot
    return Frame(text, {f"The ways on from {here} found so far": view}, {"highlight": lit})


def _sum_frame(run: Run, works: Function, level: int) -> Frame:
    component = run.bdd.order[level]
    link, p = run.network.name(component), run.problem.up[component]
    text = (
        f"Equation 5 at {link}: each node gets {p:g} times the value under its solid arc, plus "
        f"{run.problem.down[component]:g} times the value under its dashed arc."
    )
    reliability = None
    if level == run.bdd.level(works):
        odds = run.odds(works)
        text += f" This is the root, so R = {told(odds)}."
        reliability = odds.up, odds.up
    picture = sketch_function(run.bdd, works, run.network, partial(_value, run, level))
    marks = {"highlight": run.labels([component])}
    return Frame(text, {"The probability of reaching 1": picture.plot}, marks, reliability)


def _value(run: Run, reached: int, f: Function) -> float:
    return run.odds(f).up if run.bdd.level(f) >= reached else math.nan
