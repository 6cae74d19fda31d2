"""Quality of service: the distance and the flow from the source to the sink."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

import workbench as wb
from workbench.analysis.service.request import link_weights
from workbench.analysis.service.result import Distribution
from workbench.answers.answer import (
    MINUTES_A_YEAR,
    MOST_ROWS_SHOWN,
    Answer,
    Fact,
    Offer,
    amount_fact,
    chance,
    duration_fact,
    probability_fact,
    sentences,
)
from workbench.answers.figures import side_by_side
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs import bounds
from workbench.answers.task import Task
from workbench.io.files.portable import plain
from workbench.model.errors import InputError, TooLargeError
from workbench.model.network import Network
from workbench.model.terminals import AnyOf
from workbench.plots import style
from workbench.plots.service import plot_distribution, plot_service_level
from workbench.projects import editing
from workbench.projects.script import Code, call
from workbench.projects.variant import Variant

_POSITIONS = 200
# networkx cannot be cancelled, so past this the slider ends at what the two ends could carry.
_MOST_LINKS_FOR_A_FLOW = 20_000
_SECONDS_FOR_THE_WHOLE_RANGE = 1.0
_BOUND = {"distance": "at most", "flow": "at least"}
_START, _END = object(), object()


@dataclass(frozen=True)
class _Measure:
    """A network with its weights, and what to say about them."""

    kind: Any
    G: nx.Graph
    weight: str | int
    unit: str
    #: The slider's least, first and greatest values, from the links and the two ends.
    span: Callable[[Any, list[Any], list[Any]], list[float]]
    caveat: str = ""
    code: tuple[str, ...] = ()
    remark: str = ""


def distance(task: Task, question: Question, threshold: float | None, weight: Any) -> Answer:
    G, variant = question.G, question.variant
    if weight == "length" and _has_lengths(variant):
        caveat = question.caveat_on_lengths
        unit = str(G.graph.get("length_unit") or "")
        measure = _Measure("distance", G, "length", unit, _distances, caveat)
        return _service(task, question, measure, threshold)
    lacking = sum(data.get("length") is None for data in variant.network.links.attributes)
    partly = 0 < lacking < variant.link_count
    caveat = f"{lacking:,} of {variant.link_count:,} links have no length, so hops are counted."
    caveat = sentences(caveat * partly, question.caveat)
    measure = _Measure("distance", G, 1, "hops", _distances, caveat)
    answer = _service(task, question, measure, threshold)
    offer = Offer("Estimate the missing lengths", lambda _: editing.estimate_lengths(variant))
    return replace(answer, offer=offer if partly else None)


def flow(task: Task, question: Question, threshold: float | None, missing: float) -> Answer:
    G, code = question.G, []
    if "capacity" not in question.variant.on_all_links:
        G = wb.with_capacities(G, missing=missing)
        code.append(f"G = {call('wb.with_capacities', Code('G'), missing=missing)}")
    caveat = sentences(str(G.graph.get("capacity_note") or ""), question.caveat)
    counts = all(c == 1 for *_, c in G.edges(data="capacity"))
    remark = "With capacities of 1, the flow counts routes that share no link." * counts
    unit = str(G.graph.get("capacity_unit") or "")
    measure = _Measure("flow", G, "capacity", unit, _flows, caveat, tuple(code), remark)
    return _service(task, question, measure, threshold, missing)


def _service(
    task: Task, question: Question, measure: _Measure, threshold: float | None, *more: Any
) -> Answer:
    key = measure.kind, measure.weight, *more
    stops, first = question.built(task, ("scale", key), lambda: _scale(question, measure))
    if threshold is None and first is None:
        raise InputError("No route leads from the source to the sink.")
    threshold = first if threshold is None else threshold
    exact = wb.distance_distribution if measure.kind == "distance" else wb.flow_distribution
    build = partial(exact, measure.G, *question.ends, measure.weight, **question.given)
    loosest = stops[-1] if measure.kind == "distance" else None
    task.say(f"Computing the {measure.kind} distribution")
    try:
        whole = _whole_range(task, question, key, partial(build, threshold=loosest))
        if whole is not None and (loosest is None or threshold <= loosest):
            result = whole.evaluate(threshold=threshold)
        else:
            solve = partial(build, threshold=threshold, time_budget=question.time_budget)
            whole = result = question.solved(task, (key, threshold), solve)
        answer = _answer(question, measure, result, whole)
    except TooLargeError:
        answer = _bounds(task, question, measure, threshold)
    scale = measure.unit, stops
    return replace(answer, settled={"threshold": threshold}, scale=scale, units=scale[:1])


def _whole_range(task: Task, question: Question, key: Any, build: Any) -> Distribution | None:
    """One diagram for all the slider's thresholds, if that is quick to build."""
    seconds = min(_SECONDS_FOR_THE_WHOLE_RANGE, question.time_budget / 3)
    # `evaluate` keeps the probabilities that it is not given, and a diagram leaves out the nodes
    # that cannot fail. So each such case has its own.
    modes = question.choices.links.mode, question.choices.nodes.mode
    case = key, modes, question.chances.get("node_p") == 1
    try:
        whole: Distribution = question.built(task, case, partial(build, time_budget=seconds))
    except TooLargeError:
        return None
    return whole.evaluate(**question.chances)


def _scale(question: Question, measure: _Measure) -> tuple[list[float], Any]:
    """A round number for each position of the slider, and one to start with if there is a route."""
    G = measure.G
    given = link_weights(measure.kind, Network(G), measure.weight)
    weights = np.minimum(given, given[np.isfinite(given)].sum() or 1.0).tolist()
    links = nx.MultiDiGraph() if G.is_directed() else nx.MultiGraph()
    links.add_nodes_from(G)
    links.add_weighted_edges_from((*e, w) for e, w in zip(G.edges(), weights, strict=True))
    sources, sinks = (list(end.nodes) if isinstance(end, AnyOf) else [end] for end in question.ends)
    if set(sources) & set(sinks):
        raise InputError("Choose a sink other than the source.")
    least, first, most = measure.span(links, sources, sinks)
    step = 10.0 ** math.floor(math.log10((most - least or most or 20) / 20))
    if all(weight.is_integer() for weight in weights):
        step = max(step, 1.0)
    counts = np.linspace(math.ceil(least / step), math.ceil(most / step), _POSITIONS + 1)
    stops = sorted({float(f"{n * step:.12g}") for n in counts.round()})
    return stops, None if math.isnan(first) else float(f"{math.ceil(first / step) * step:.12g}")


def _distances(links: Any, sources: list[Any], sinks: list[Any]) -> list[float]:
    reached = nx.multi_source_dijkstra_path_length(links, sources)
    if not (found := [reached[sink] for sink in sinks if sink in reached]):
        return [0.0, math.nan, 0.0]
    shortest = min(found)
    most = max(2 * shortest, shortest + 2 * max(w for *_, w in links.edges(data="weight")))
    return [shortest, (2 * shortest + most) / 3, most]


def _flows(links: Any, sources: list[Any], sinks: list[Any]) -> list[float]:
    pipes = nx.DiGraph() if links.is_directed() else nx.Graph()
    pipes.add_nodes_from(links)
    for u, v, capacity in links.edges(data="weight"):
        parallel = pipes.get_edge_data(u, v, {}).get("capacity", 0)
        pipes.add_edge(u, v, capacity=capacity + parallel)
    if pipes.number_of_edges() > _MOST_LINKS_FOR_A_FLOW:
        most = min(sum(pipes.degree(v, "capacity") for v in end) for end in (sources, sinks))
    else:
        pipes.add_edges_from([*((_START, v) for v in sources), *((v, _END) for v in sinks)])
        most = nx.maximum_flow_value(pipes, _START, _END, flow_func=nx.flow.edmonds_karp)
    return [0.0, most / 2 if most else math.nan, most]


def _snippet(question: Question, measure: _Measure, name: str, **options: Any) -> str:
    ends = map(question.code, question.ends)
    asked = call(f"wb.{name}", Code("G"), *ends, measure.weight, **question.given, **options)
    return question.snippet(*measure.code, f"x = {asked}", "print(x.met, x.unmet)", "x.plot()")


def _title(question: Question, measure: _Measure, threshold: float) -> str:
    ends = (end.nodes if isinstance(end, AnyOf) else [end] for end in question.ends)
    route = " to ".join(question.named(list(end), any_of=True) for end in ends)
    return f"{route}, {measure.kind} {_BOUND[measure.kind]} {threshold:.10g} {measure.unit}".strip()


def _answer(
    question: Question, measure: _Measure, result: Distribution, whole: Distribution
) -> Answer:
    kind, threshold = measure.kind, result.threshold or 0.0
    title = _title(question, measure, threshold)
    label = kind + f" ({measure.unit})" * bool(measure.unit)
    table = result.table().drop(columns="note", errors="ignore")
    top, alone = table.head(MOST_ROWS_SHOWN), (table["probability"] > 0).sum() == 1

    def draw(figure: Figure) -> None:
        left, right = side_by_side(figure, title)
        plot_distribution(result.pmf, result.cdf, label, "", ax=left)
        at_most = kind == "distance"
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

    mean = result.mean if result.met else math.nan
    return Answer(
        f"{title}: {question.assumptions}",
        [
            probability_fact("Met", result.met, result.unmet, 1),
            probability_fact("Not met", result.unmet, result.met, -1, digits=5),
            duration_fact("Time not met, a year", result.unmet * MINUTES_A_YEAR),
            amount_fact("Mean when met", mean, 0, measure.unit),
        ],
        result,
        _snippet(question, measure, f"{kind}_distribution", threshold=threshold),
        table.rename(columns={kind: label}),
        draw,
        height=2.8,
        remark=sentences(measure.remark, "Only the first sink counts." * (not question.is_pair)),
        caveat=measure.caveat,
        shown={
            label[0].upper() + label[1:]: [
                f"{value:.10g}" if met else "not met"
                for value, met in zip(top[kind], top["met"], strict=True)
            ],
            "Probability": [chance(value, alone) for value in top["probability"]],
        },
    )


def _bounds(task: Task, question: Question, measure: _Measure, threshold: float) -> Answer:
    at_most = measure.kind == "distance"
    function: Any = wb.distance_bounds if at_most else wb.flow_bounds
    options = {"threshold": threshold, **bounds.stop_rules(question)}
    run = partial(function, measure.G, *question.ends, measure.weight, **question.given, **options)
    title = _title(question, measure, threshold)

    def describe(found: Any) -> Answer:
        words = found.summary()
        return Answer(
            f"{title}: {question.assumptions}",
            [Fact("Met", words["Met"]), Fact("Not met", words["Unmet"]), bounds.gap_fact(found)],
            found,
            _snippet(question, measure, f"{measure.kind}_bounds", **options),
            found.trace,
            bounds.convergence(found, question, f"Bounds. {title}"),
            label="Guaranteed bounds",
            remark="This network is too large for the exact distribution in the time allowed. "
            + bounds.progress_of(found),
            caveat=measure.caveat,
            settled={"threshold": threshold},
        )

    answer = bounds.live(task, lambda callback: run(callback=callback), describe)
    names = ("max_distance", "weight") if at_most else ("min_flow", "capacity")
    asked = dict(zip(names, (threshold, measure.weight), strict=True))
    ends = list(question.ends)
    code = str([question.code(end) for end in ends])
    return bounds.with_estimate(task, question, answer, measure.G, ends, code, **asked)


def _has_lengths(variant: Variant) -> bool:
    return "length" in variant.on_all_links


def _threshold(label: str) -> Option:
    def meant_for(question: Question, values: Mapping[str, Any]) -> object:
        unit = values.get("missing") or (_has_lengths(question.variant) and values.get("weight"))
        # As they come back from a project file.
        return tuple(
            tuple(map(plain, end)) for end in question.choices.ends(question.variant)
        ), unit

    return Option("threshold", label, meant_for=meant_for)


_WEIGHT = Option("weight", "Count", "length", {"length": "length", 1: "hops"}, _has_lengths)
_MISSING = Option(
    "missing", "Missing capacity", 1.0, when=lambda variant: "capacity" not in variant.on_all_links
)
DISTANCE = Tab("distance", "Distance", distance, (_WEIGHT, _threshold("At most")))
FLOW = Tab("flow", "Flow", flow, (_MISSING, _threshold("At least")))
