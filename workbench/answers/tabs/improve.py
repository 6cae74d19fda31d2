"""Which link to add, and which set of links to build for a budget."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import workbench as wb
from workbench.answers.answer import (
    MINUTES_A_YEAR,
    MOST_ROWS_SHOWN,
    Answer,
    Fact,
    NewLink,
    Offer,
    amount_fact,
    duration,
    duration_fact,
    number,
    percent,
    probability_fact,
    sentences,
)
from workbench.answers.probabilities import DERIVATIONS
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs.goals import GOAL, Goal
from workbench.answers.tabs.supply import served
from workbench.answers.tabs.weak_points import weak_points
from workbench.answers.task import Task
from workbench.model.errors import InputError, TooLargeError
from workbench.model.network import Network
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.plots.maps.names import shortened
from workbench.projects import editing
from workbench.projects.script import Code

Pair = tuple[Any, Any]

_NEIGHBOURS = 4
_MOST_NEAR, _MOST_FOR_A_DESIGN, _MOST_NODES_FOR_ANY_PAIR = 150, 16, 150
_BARS, _FEW = 10, 8


class _Named(dict[Pair, float]):
    """The new links' probabilities of being down, which a snippet has under this name."""

    def __repr__(self) -> str:
        return "new_q"


def new_links(task: Task, question: Question, among: str) -> Answer:
    pairs = _any_pairs(question) if among == "any" else _near_pairs(question, _ends(question))
    try:
        return _ranked(task, question, pairs, among == "any")
    except TooLargeError:
        return _ranked(task, question, _near_pairs(question, _ends(question))[:_FEW], False)


def _ranked(task: Task, question: Question, pairs: list[Pair], all_of_them: bool) -> Answer:
    variant = question.variant
    chances = _chances(question, pairs)
    written = [Code(f"({question.code(u)}, {question.code(v)})") for u, v in pairs]
    options: dict[str, Any] = {"new_q": _Named(zip(pairs, chances, strict=True))}
    lines = [f"new_q = {dict(zip(written, chances, strict=True))}"]
    listed: Any = Code("list(new_q)")
    if len(set(chances)) == 1:
        options, lines = {"new_q": chances[0]}, []
        listed = None if all_of_them and not variant.failed else written
    task.say(f"Trying {len(pairs):,} new links")
    table = question.ask(task, "rank_new_links", **question.given, candidates=pairs, **options)
    top = table.head(MOST_ROWS_SHOWN)
    names = [_name(question, pair) for pair in top["candidate"]]
    best = top.iloc[0]
    saved = MINUTES_A_YEAR * top["gain"]

    def draw(figure: Any) -> None:
        ax = style.axes(figure.subplots())
        bars = ax.barh(
            range(len(top[:_BARS])), 100 * top["downtime_saved"][:_BARS], color=style.GREEN
        )
        ax.bar_label(bars, list(map(percent, top["downtime_saved"][:_BARS])), fontsize=8, padding=3)
        ax.set_yticks(range(len(bars)), list(map(shortened, names[:_BARS])), fontsize=9)
        ax.set(xlabel="Downtime saved (%)", ylim=(len(bars) - 0.4, -0.6), xmargin=0.12)
        ax.grid(visible=False, axis="y")

    asked = question.call("rank_new_links", **question.given, candidates=listed, **options)
    return Answer(
        question.title,
        [
            Fact("Best new link", names[0] if best["gain"] else "none helps"),
            Fact(
                "Downtime saved",
                percent(best["downtime_saved"]),
                best["downtime_saved"],
                spell=percent,
            ),
            probability_fact("Reliability with it", best["reliability"], best["unreliability"], 1),
        ],
        table,
        question.snippet(*lines, f"table = {asked}", "print(table.reliability[0])"),
        table.assign(candidate=[_name(question, pair) for pair in table["candidate"]]),
        draw,
        height=2.6,
        remark=f"{len(pairs):,} links were tried, one at a time. {_like_the_others(question)}",
        caveat=question.caveat,
        shown={
            "New link": names,
            "Downtime saved": list(map(percent, top["downtime_saved"])),
            "A year": list(map(duration, saved)),
            "Reliability with it": list(
                map(format_probability, top["reliability"], top["unreliability"])
            ),
        },
        members=[[NewLink(*pair)] for pair in top["candidate"]],
        offer=Offer(
            "Add the selected link",
            lambda row: editing.add_links(variant, [top["candidate"].iloc[row]]),
        ),
    )


def design(task: Task, question: Question, budget: float | None, goal: str) -> Answer:
    variant, judged = question.variant, Goal.of(question, goal)
    task.say("Choosing the candidates")
    pairs = question.built(
        task,
        ("candidates", goal, *question.chances.items()),
        lambda: _shortlist(task, question, goal),
    )
    costs, unit = _costs(question, pairs)
    if budget is None:
        budget = float(f"{3 * statistics.median(costs):.2g}")
    rows = [
        (*pair, cost, q)
        for pair, cost, q in zip(pairs, costs, _chances(question, pairs), strict=True)
    ]
    columns = ["source", "target", "cost", "q"]
    task.say("Searching for the best design")
    found = judged.ask(task, "design", pd.DataFrame(rows, columns=columns, dtype=object), budget)
    chosen = [pairs[i] for i in found.chosen.index]
    loss = getattr(found, judged.measure)
    saved = 1 - loss / found.before if found.before else 0.0
    written = [
        f"    ({question.code(u)}, {question.code(v)}, {c!r}, {q!r})," for u, v, c, q in rows
    ]
    facts = [
        Fact("Links to build", str(len(chosen)), len(chosen)),
        amount_fact("Cost", found.cost, 0, unit),
        Fact("Loss saved", percent(saved), saved, spell=percent),
        judged.fact("then", loss),
    ]
    if goal == "reliability":
        facts.append(duration_fact("Yearly downtime", MINUTES_A_YEAR * loss))

    def draw(figure: Any) -> None:
        ax = figure.subplots()
        try:
            found.plot_curve(ax, time_budget=question.time_budget / 2)
        except TooLargeError:
            ax.set_axis_off()
            ax.text(0.5, 0.5, "The curve needs more time or memory than is allowed.", ha="center")
        ax.set_xlabel(f"Cost ({unit})" if unit else "Cost")

    return Answer(
        judged.title,
        facts,
        found,
        question.snippet(
            *judged.lines,
            "import pandas as pd",
            "candidates = pd.DataFrame([",
            *written,
            f"], columns={columns}, dtype=object)",
            f"d = {judged.call('design', Code('candidates'), budget)}",
            f"print(d.cost, d.{judged.measure})",
            "d.plot_curve()",
        ),
        found.chosen,
        draw,
        label="Exact" if found.optimal else "The best found in the time",
        remark=sentences(
            f"The best choice among {len(pairs)} promising links between near nodes.",
            "Each costs 1." if unit == "links" else "Each costs its length.",
            _like_the_others(question),
        ),
        caveat=judged.caveat,
        shown={
            "Build": [f"All {len(chosen)}", *(_name(question, pair) for pair in chosen)],
            "Cost": list(map(number, [found.cost, *map(float, found.chosen["cost"])])),
        }
        if chosen
        else {},
        members=[[NewLink(*pair) for pair in some] for some in [chosen, *zip(chosen)]]
        * bool(chosen),
        offer=Offer("Build these links", lambda _: editing.add_links(variant, chosen))
        if chosen
        else None,
        settled={"budget": budget},
        scale=(unit, ()),
        units=(unit, judged.unit),
    )


def _shortlist(task: Task, question: Question, goal: str) -> list[Pair]:
    """The near pairs that do most for their cost alone, or that reach those who lose the most."""
    if goal == "reliability":
        pairs = _near_pairs(question, _ends(question))
        new_q = dict(zip(pairs, _chances(question, pairs), strict=True))
        table = question.ask(
            task, "rank_new_links", **question.given, candidates=pairs, new_q=new_q
        )
        costs = np.maximum(_costs(question, table["candidate"])[0], 1e-9)
        order = np.argsort(-table["gain"].to_numpy() / costs, kind="stable")
        return list(table["candidate"].iloc[order[:_MOST_FOR_A_DESIGN]])
    asked = served(question)
    options: dict[str, Any] = (
        question.given | asked.options | {"time_budget": question.time_budget, "seed": 0}
    )
    nodes = wb.supply(question.G, asked.sources, **options).nodes
    worst = list(nodes["unserved"].nlargest(_MOST_FOR_A_DESIGN // 2).index)
    return _near_pairs(question, worst, 2)[:_MOST_FOR_A_DESIGN]


def _ends(question: Question) -> list[Any]:
    """The nodes whose own links matter most: the terminals, or else the least connected."""
    if question.choices.all_nodes:
        return sorted(question.G, key=question.G.degree)
    return [*question.sinks, *question.sources]


def _near_pairs(question: Question, first: Sequence[Any], each: int = _NEIGHBOURS) -> list[Pair]:
    """Unlinked nodes that are near on the map: those at `first` and their neighbours, then more."""
    variant, G = question.variant, question.variant.G
    labels, index = variant.network.nodes.labels, variant.network.nodes.index
    points = variant.points * (1, variant.origin.stretch)
    tree, failed = KDTree(points), {variant.network.label(c) for c in variant.failed}
    beside = (v for node in first for v in nx.all_neighbors(G, node))
    pairs: dict[Pair, None] = {}
    for u in dict.fromkeys(itertools.chain(first, beside, labels)):
        count = min(len(labels), G.degree(u) + each + 1)
        near = (labels[i] for i in tree.query(points[index[u]], [*range(1, count + 1)])[1])
        for v in itertools.islice((v for v in near if v != u and not G.has_edge(u, v)), each):
            if not failed & {u, v} and (G.is_directed() or (v, u) not in pairs):
                pairs[u, v] = None
        if len(pairs) >= _MOST_NEAR:
            break
    return _some(list(pairs))


def _any_pairs(question: Question) -> list[Pair]:
    variant, G = question.variant, question.variant.G
    failed = {variant.network.label(c) for c in variant.failed}
    pairs = itertools.permutations if G.is_directed() else itertools.combinations
    return _some([p for p in pairs(G, 2) if not G.has_edge(*p) and not failed & {*p}])


def _some(pairs: list[Pair]) -> list[Pair]:
    if not pairs:
        raise InputError("Every two nodes have a link already. Draw a second one on the map.")
    return pairs


def _chances(question: Question, pairs: Sequence[Pair]) -> list[float]:
    """The probability of being down that each link would have, once added by an edit."""
    links = question.choices.links
    if links.mode == "same":
        return [float(1 - links.value("links"))] * len(pairs)
    # Each on nodes of its own, so that the links keep their order.
    H = nx.Graph()
    for i, pair in enumerate(pairs):
        H.add_edge(2 * i, 2 * i + 1, **editing.new_link_data(question.variant, *pair))
    H = DERIVATIONS[links.mode](H) if links.mode in DERIVATIONS else H
    return list(Network(H).probabilities()[1][: len(pairs)].tolist())


def _costs(question: Question, pairs: Sequence[Pair]) -> tuple[list[float], str]:
    lengths = [editing.distance(question.variant, *pair) for pair in pairs]
    if None in lengths:
        return [1.0] * len(lengths), "links"
    graph = question.G.graph
    unit = graph.get("length_unit") or "km" * (graph.get("coordinates") == "geographic")
    return [float(f"{length:.4g}") for length in lengths], str(unit)


def _like_the_others(question: Question) -> str:
    how = {
        "same": "the same probability as the others",
        "length": "its probability from its length",
    }
    return f"A new link has {how.get(question.choices.links.mode, 'the data of the median link')}."


def _name(question: Question, pair: Pair) -> str:
    return ("→" if question.G.is_directed() else "–").join(map(question.variant.node_name, pair))


NEW_LINKS = Tab(
    "new_links",
    "New links",
    new_links,
    (
        Option(
            "among",
            "Between",
            "near",
            {"near": "near nodes", "any": "any two nodes"},
            lambda variant: len(variant.G) <= _MOST_NODES_FOR_ANY_PAIR,
        ),
    ),
    instead=weak_points,
)
DESIGN = Tab(
    "design", "Design to a budget", design, (Option("budget", "Budget"), GOAL), instead=weak_points
)
