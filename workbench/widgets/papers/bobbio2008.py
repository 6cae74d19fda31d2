"""The trace of Bobbio 2008: the ADD takes in one set at a time, and then the threshold."""

from __future__ import annotations

import math
from functools import partial

import ipywidgets as widgets
import networkx as nx

import workbench as wb
from workbench.course import networks
from workbench.model.errors import InputError
from workbench.model.probability import is_number
from workbench.model.results.text import format_probability
from workbench.papers.beccuti2012.paths_and_cuts import set_diagram
from workbench.papers.bobbio2008.algebra import Algebra
from workbench.papers.bobbio2008.construction import least_sum
from workbench.reproduce.drawing import Sketch, sketch
from workbench.widgets.lessons.panel import dropdown
from workbench.widgets.papers.fields import box
from workbench.widgets.papers.trace import Frame, Run, Trace

# The paper's Tables 3 and 5.
_THRESHOLDS = {"length": 10, "capacity": 4}


class ServiceSteps(Trace):
    """The least length over the minpaths, or the least capacity over the mincuts."""

    height = 4.6
    shares = (1.0, 1.4)

    def __init__(self, G: nx.Graph | None = None) -> None:
        self.weight = dropdown("Measure", {"distance": "length", "flow": "capacity"})
        self.threshold = box(widgets.FloatText, "Threshold", _THRESHOLDS["length"], 90)
        offered = {"directed bridge": wb.load("bridge"), "campus": networks.campus()}
        super().__init__(G, offered, self.weight, self.threshold)
        self.weight.observe(self._usual_threshold, "value")

    def _usual_threshold(self, _: object) -> None:
        self.threshold.value = _THRESHOLDS[self.weight.value]

    def frames(self, G: nx.Graph) -> list[Frame]:
        weight = self.weight.value
        if not all(is_number(value) for *_, value in G.edges(data=weight)):
            raise InputError(f"This trace needs one number as the {weight!r} of every link.")
        with self.running() as run:
            find = wb.distance_distribution if weight == "length" else wb.flow_distribution
            source, sink = self.terminals
            result = find(
                G, source, sink, weight, self.p.value, node_p=1, threshold=self.threshold.value,
                method="bobbio", order=self.link_order, time_budget=run.bdd.budget.remaining,
            )  # fmt: skip
            frames = _set_by_set(run, weight)
        failing = "longer" if weight == "length" else "smaller"
        text = (
            f"The threshold merges every value {failing} than {self.threshold.value:g} into the "
            "leaf “unmet”, and tests that no longer matter vanish. Under each leaf is its "
            f"probability. P(met) = {format_probability(result.met, result.unmet)}."
        )
        view = {"Under the threshold": partial(result.diagram.plot, probabilities=True)}
        weighed = {"G": _with_weights(G, weight)}
        frames.append(Frame(text, view, weighed, (result.met, result.met)))
        return frames


def _set_by_set(run: Run, weight: str) -> list[Frame]:
    distance, order, budget = weight == "length", run.bdd.order, run.bdd.budget
    kind = "minpath" if distance else "mincut"
    found: list[list[int]] = []
    set_diagram(
        run.bdd, run.problem, "paths" if distance else "cuts", "", lambda s, _: found.append(s)
    )
    algebra, weighed = Algebra(order, budget), _with_weights(run.network.graph(), weight)
    weights = [float(run.network.links.attributes[link][weight]) for link in order]
    family, frames = [], []
    for number, links in enumerate(filter(None, found), start=1):
        family.append(tuple(sorted(algebra.level_of[link] for link in links)))
        root = least_sum(
            algebra, tuple(sorted(family)), weights, math.inf if distance else 0, budget
        )
        terms = [weights[algebra.level_of[link]] for link in links]
        total = f"{' + '.join(f'{term:g}' for term in terms)} = {sum(terms):g}"
        text = f"{kind.capitalize()} {number}, {run.names(links)}, " + (
            f"has the length {total} while all its links are up, and ∞ otherwise."
            if distance
            else f"carries {total}, less the capacity of each link that is down."
        )
        text += " Each state keeps the smaller of this and its value so far." * (number > 1)
        title = f"The least over {number} {kind}{'s' * (number > 1)}"
        marks = {"G": weighed, "highlight": run.labels(links)}
        frames.append(Frame(text, {title: _sketch(run, algebra, root).plot}, marks))
    return frames


def _sketch(run: Run, algebra: Algebra, root: int) -> Sketch:
    vertices = algebra.below(root)
    leaves = {
        number: f"{vertex.value:g}".replace("inf", "∞")
        for number, vertex in vertices.items()
        if vertex.level == len(algebra.order)
    }
    names = list(map(run.network.name, algebra.order))
    return sketch(root, leaves, lambda number: vertices[number][:3], names)


def _with_weights(G: nx.Graph, weight: str) -> nx.Graph:
    G = G.copy()
    for *_, data in G.edges(data=True):
        data["name"] = f"{data['name']}: {data[weight]:g}"
    return G
