"""Quality of service: the distance and the flow from the source to the sink."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

import workbench as wb
from workbench.analysis.service.request import link_weights
from workbench.analysis.service.result import Distribution
from workbench.engine.service.question import Kind
from workbench.model.errors import InputError, TooLargeError
from workbench.model.network import Network
from workbench.model.text import format_probability
from workbench.plots import style
from workbench.plots.service import plot_distribution, plot_service_level
from workbench.widgets.answer import MOST_ROWS_SHOWN, Answer, chance, duration, number
from workbench.widgets.figures import side_by_side
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.bounds import draw_convergence, live, progress_of, stop_rules
from workbench.widgets.question import Code, Loaded, Question, call
from workbench.widgets.views import dropdown, row, show, sized
from workbench.widgets.worker import Job

_MINUTES_A_YEAR = 365.25 * 24 * 60
# The slider has fixed positions: when its range changes, the page answers with a wrong value.
_POSITIONS = 200
# networkx cannot be cancelled, so past this the slider ends at what the two ends could carry.
_MOST_LINKS_FOR_A_FLOW = 20_000
_SHARE_FOR_THE_WHOLE_RANGE = 0.3


@dataclass(frozen=True)
class _Measure:
    """A network with its weights, and what to say about them."""

    G: nx.Graph
    weight: str | int
    unit: str
    caveat: str = ""
    code: tuple[str, ...] = ()
    remark: str = ""


class _ServicePanel(Panel):
    kind: Kind
    bound: str

    def build(self) -> None:
        self.threshold = widgets.FloatText(**sized(self.bound.capitalize(), 190))
        self.slider = widgets.IntSlider(max=_POSITIONS, readout=False).add_class("wb-slider")
        self._stops = [0.0]
        self._scaled_for: object = None
        self.watch(self.slider, then=self._slid)
        self.watch(self.threshold, then=self._typed)

    def use(self, *others: Any, **controls: Any) -> None:
        super().use(**controls)
        self.controls["threshold"] = self.threshold
        self.children = [row(self.threshold, self.slider, *controls.values()), self.view]

    def measure(self, question: Question, **choices: Any) -> _Measure:
        raise NotImplementedError

    def span(self, G: nx.Graph, source: Any, sink: Any, weights: list[float]) -> list[float]:
        """The slider's least, first and greatest values."""
        raise NotImplementedError

    def concerns(self, question: Question) -> object:
        return replace(question, method="auto")

    def compute(self, job: Job, question: Question, **choices: Any) -> Answer:
        if len(question.chosen) < 2:
            raise InputError("Choose a sink other than the source.")
        threshold, measure = choices.pop("threshold"), self.measure(question, **choices)
        key = self.kind, question.chosen[:2], *choices.values()
        stops, first = question.loaded.remembered(key, lambda: self._scale(question, measure))
        if self._scaled_for != (question.loaded, key):
            threshold = first
            job.publish(self._rescale, (question.loaded, key), stops, first, measure.unit)
        if threshold < 0:
            raise InputError("The threshold cannot be negative.")

        exact = wb.distance_distribution if self.kind == "distance" else wb.flow_distribution
        asked = measure.G, *question.ends, measure.weight
        build = partial(exact, *asked, **question.chances)
        loosest = stops[-1] if self.kind == "distance" else None
        job.say(f"Computing the {self.kind} distribution")
        try:
            whole = self._whole_range(job, question, key, partial(build, threshold=loosest))
            if whole is not None and (loosest is None or threshold <= loosest):
                result = whole.evaluate(threshold=threshold)
            else:
                seconds = question.time_budget
                whole = result = job.patiently(
                    partial(build, threshold=threshold, time_budget=seconds)
                )
        except TooLargeError:
            return self._bounds(job, question, measure, threshold)
        return self._answer(question, measure, result, whole)

    def _whole_range(
        self, job: Job, question: Question, key: Any, build: Any
    ) -> Distribution | None:
        """One diagram for all the slider's thresholds, if that is quick to build."""
        seconds = _SHARE_FOR_THE_WHOLE_RANGE * question.time_budget
        # A diagram leaves out the nodes that cannot fail, so each such case has its own.
        nodes = {name: x for name, x in question.chances.items() if name.startswith("node")}
        case = key, question.link_mode, bool(nodes), nodes.get("node_p") == 1
        try:
            whole: Distribution = question.built(job, case, partial(build, time_budget=seconds))
        except TooLargeError:
            return None
        return whole.evaluate(**question.chances)

    def _scale(self, question: Question, measure: _Measure) -> tuple[list[float], float]:
        """A round number for each position of the slider, and one to start with."""
        weights = link_weights(self.kind, Network(measure.G), measure.weight).tolist()
        least, first, most = self.span(measure.G, *question.ends, weights)  # type: ignore[call-arg]
        step = 10.0 ** math.floor(math.log10((most - least or most or 20) / 20))
        if all(weight.is_integer() for weight in weights):
            step = max(step, 1.0)
        counts = np.linspace(math.ceil(least / step), math.ceil(most / step), _POSITIONS + 1)
        *stops, first = (
            float(f"{n * step:.12g}") for n in (*counts.round(), math.ceil(first / step))
        )
        return stops, first

    def _rescale(self, key: object, stops: list[float], first: float, unit: str) -> None:
        self._scaled_for, self._stops = key, stops
        label = self.bound.capitalize() + f" ({unit})" * bool(unit)
        self.set(self.threshold, value=first, description=label)
        self._place_slider()

    def _place_slider(self) -> None:
        distances = np.abs(np.subtract(self._stops, self.threshold.value))
        self.set(self.slider, value=int(np.median(np.flatnonzero(distances == distances.min()))))

    def _slid(self) -> None:
        if self._scaled_for and self._stops[self.slider.value] != self.threshold.value:
            self.set(self.threshold, value=self._stops[self.slider.value])
            self.restart()

    def _typed(self) -> None:
        self._place_slider()
        self.restart()

    def _snippet(self, question: Question, measure: _Measure, name: str, **options: Any) -> str:
        ends = map(question.loaded.node_code, question.chosen[:2])
        asked = call(f"wb.{name}", Code("G"), *ends, measure.weight, **question.chances, **options)
        return question.snippet(*measure.code, f"x = {asked}", "print(x.met, x.unmet)", "x.plot()")

    def _title(self, question: Question, measure: _Measure, threshold: float) -> str:
        ends = " to ".join(question.loaded.node_names[i] for i in question.chosen[:2])
        return f"{ends}, {self.kind} {self.bound} {threshold:.10g} {measure.unit}".strip()

    def _answer(
        self, question: Question, measure: _Measure, result: Distribution, whole: Distribution
    ) -> Answer:
        threshold = result.threshold or 0.0
        title = self._title(question, measure, threshold)
        label = self.kind + f" ({measure.unit})" * bool(measure.unit)
        table = result.table().drop(columns="note", errors="ignore")
        top, alone = table.head(MOST_ROWS_SHOWN), (table["probability"] > 0).sum() == 1

        def draw(figure: Figure) -> None:
            left, right = side_by_side(figure, title)
            plot_distribution(result.pmf, result.cdf, label, "", ax=left)
            at_most = self.kind == "distance"
            levels = whole.service_level
            plot_service_level(levels, at_most, whole.threshold, label, "", "", "unmet", right)
            if left.get_legend():
                left.legend(frameon=False, fontsize=9, loc=7 if at_most else 2)
            right.axvline(threshold, color=style.RED, linestyle="--", label="threshold")
            right.legend(frameon=False, fontsize=9, loc=1 if at_most else 2)
            if at_most and whole.threshold != threshold:
                right.set_xlim(right=whole.threshold)
            right.set_ylabel("Probability not met")
            for ax in (left, right):
                ax.locator_params("x", nbins=4)
            right.minorticks_off()
            right.yaxis.set_major_locator(LogLocator(numticks=6))

        mean = f"{number(result.mean)} {measure.unit}" if result.met else "–"
        several = question.all_nodes or len(question.chosen) > 2
        return Answer(
            f"{title}: {question.assumptions}",
            [
                ("Met", format_probability(result.met, result.unmet, digits=9)),
                ("Not met", format_probability(result.unmet, result.met, digits=5)),
                ("Time not met, a year", duration(result.unmet * _MINUTES_A_YEAR)),
                ("Mean when met", mean.strip()),
            ],
            result,
            self._snippet(question, measure, f"{self.kind}_distribution", threshold=threshold),
            table.rename(columns={self.kind: label}),
            draw,
            height=2.8,
            remark=(measure.remark + " Only the source and the sink count." * several).strip(),
            caveat=measure.caveat,
            shown={
                label[0].upper() + label[1:]: [
                    f"{value:.10g}" if met else "not met"
                    for value, met in zip(top[self.kind], top["met"], strict=True)
                ],
                "Probability": [chance(value, alone) for value in top["probability"]],
            },
        )

    def _bounds(self, job: Job, question: Question, measure: _Measure, threshold: float) -> Answer:
        function: Any = wb.distance_bounds if self.kind == "distance" else wb.flow_bounds
        options = {"threshold": threshold, **stop_rules(question)}
        asked = measure.G, *question.ends, measure.weight
        run = partial(function, *asked, **question.chances, **options)
        title = self._title(question, measure, threshold)

        def describe(bounds: Any) -> Answer:
            words = bounds.summary()
            return Answer(
                f"{title}: {question.assumptions}",
                [
                    ("Met", words["Met"]),
                    ("Not met", words["Unmet"]),
                    ("Relative gap", words["Relative gap"]),
                ],
                bounds,
                self._snippet(question, measure, f"{self.kind}_bounds", **options),
                bounds.trace,
                lambda figure: draw_convergence(figure, bounds, question, f"Bounds. {title}"),
                label="Guaranteed bounds",
                remark="This network is too large for the exact distribution in the time allowed. "
                + progress_of(bounds),
                caveat=measure.caveat,
            )

        return live(self, job, lambda callback: run(callback=callback), describe)


class DistancePanel(_ServicePanel):
    title, kind, bound = "Distance", "distance", "at most"

    def build(self) -> None:
        super().build()
        self.use(weight=dropdown("Count", [("length", "length"), ("hops", 1)], 130))

    def adapt(self, loaded: Loaded) -> None:
        control, measured = self.controls["weight"], "length" in loaded.on_all_links
        self.set(control, value="length" if measured else 1, disabled=not measured)

    def measure(self, question: Question, **choices: Any) -> _Measure:
        G, loaded = question.G, question.loaded
        if choices["weight"] == "length":
            caveat = f"{G.graph.get('length_note') or ''} {loaded.note}".strip()
            return _Measure(G, "length", str(G.graph.get("length_unit") or ""), caveat)
        partly = "length" in loaded.on_some_links - loaded.on_all_links
        caveat = "Some links have no length, so hops are counted." * partly
        return _Measure(G, 1, "hops", caveat or question.caveat)

    def span(self, G: nx.Graph, source: Any, sink: Any, weights: list[float]) -> list[float]:
        routes = nx.MultiDiGraph() if G.is_directed() else nx.MultiGraph()
        routes.add_nodes_from([source, sink])
        routes.add_weighted_edges_from((*e, w) for e, w in zip(G.edges(), weights, strict=True))
        try:
            shortest = nx.bidirectional_dijkstra(routes, source, sink)[0]
        except nx.NetworkXNoPath:
            raise InputError("No route leads from the source to the sink.") from None
        most = max(2 * shortest, shortest + 2 * max(weights))
        return [shortest, (2 * shortest + most) / 3, most]


class FlowPanel(_ServicePanel):
    title, kind, bound = "Flow", "flow", "at least"

    def build(self) -> None:
        super().build()
        self.use(missing=widgets.BoundedFloatText(1, max=1e18, **sized("Missing capacity", 190)))

    def adapt(self, loaded: Loaded) -> None:
        show(self.controls["missing"], "capacity" not in loaded.on_all_links)

    def measure(self, question: Question, **choices: Any) -> _Measure:
        G, code = question.G, []
        if "capacity" not in question.loaded.on_all_links:
            G = wb.with_capacities(G, **choices)
            code.append(f"G = {call('wb.with_capacities', Code('G'), **choices)}")
        caveat = f"{G.graph.get('capacity_note') or ''} {question.caveat}".strip()
        counts = choices["missing"] == 1 and all(c == 1 for *_, c in G.edges(data="capacity"))
        remark = "With capacities of 1, the flow counts routes that share no link." * counts
        unit = str(G.graph.get("capacity_unit") or "")
        return _Measure(G, "capacity", unit, caveat, tuple(code), remark)

    def span(self, G: nx.Graph, source: Any, sink: Any, weights: list[float]) -> list[float]:
        pipes = nx.DiGraph() if G.is_directed() else nx.Graph()
        pipes.add_nodes_from([source, sink])
        for (u, v), capacity in zip(G.edges(), weights, strict=True):
            parallel = pipes.get_edge_data(u, v, {}).get("capacity", 0)
            pipes.add_edge(u, v, capacity=capacity + parallel)
        if len(weights) > _MOST_LINKS_FOR_A_FLOW:
            most = min(pipes.degree(end, "capacity") for end in (source, sink))
        else:
            most = nx.maximum_flow_value(pipes, source, sink, flow_func=nx.flow.edmonds_karp)
        if not most:
            raise InputError("Nothing can flow from the source to the sink.")
        return [0.0, most / 2, most]
