"""Minimal paths and cuts: how many there are of each size, and which they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
from matplotlib.figure import Figure

import workbench as wb
from workbench.analysis.explaining.minimal_sets import MinimalSets
from workbench.answers.answer import MOST_ROWS_SHOWN, Answer, Fact, chance, plain_words, sentences
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.task import Task
from workbench.model.errors import InputError, TooLargeError, WorkbenchError
from workbench.model.results.counts import format_count
from workbench.model.selection import Node
from workbench.projects.script import Code, call

_MEANINGS = {
    "paths": "A minpath connects the terminals if all of it is up, and has nothing to spare.",
    "cuts": "A mincut parts the terminals if all of it is down, and has nothing to spare.",
}
_ALL_NODES = "Since some nodes can fail, all nodes are counted."
_MOST_CUTS_BY_FLOWS = 20


def paths(task: Task, question: Question, kind: str, by: str, limit: int, measured: bool) -> Answer:
    question = _for_sets(question)

    def find(which: str) -> MinimalSets:
        task.say(f"Finding the min{which}")
        function = wb.minpaths if which == "paths" else wb.mincuts
        options: dict[str, Any] = question.shape | {"time_budget": question.time_budget}
        return function(question.G, question.terminals, **options)

    try:
        found = {kind: question.built(task, kind, partial(find, kind))}
    except TooLargeError:
        cuts = likeliest_cuts(task, question, by if kind == "cuts" else "probability")
        why = "The minpaths are too many to find in the time, so these are mincuts."
        return replace(cuts, remark=sentences(why * (kind == "paths"), cuts.remark))
    listing = {**question.chances, "limit": limit, "by": by}
    table = found[kind].to_frame(**listing)
    other = "cuts" if kind == "paths" else "paths"
    if not question.has_built(other):
        task.show(replace(_answer(task, question, found, kind, table, listing, False), draw=None))
    try:
        found[other] = question.built(task, other, partial(find, other))
    except TooLargeError:
        task.say("Drawing")
    found = {which: found[which] for which in _MEANINGS if which in found}
    return _answer(task, question, found, kind, table, listing, measured)


def likeliest_cuts(task: Task, question: Question, by: str = "probability") -> Answer:
    """The first few mincuts, which flows find at any width."""
    task.say("Finding the first mincuts")
    question = _for_sets(question)
    options: dict[str, Any] = question.shape | {"method": "flows"}
    listing = {**question.chances, "limit": _MOST_CUTS_BY_FLOWS, "by": by}
    cuts = wb.mincuts(question.G, question.terminals, **options)
    table = cuts.to_frame(**listing)
    first = "Likeliest" if by == "probability" else "Smallest"
    facts = [Fact("Mincuts", "none")]
    if len(table):
        order, down = int(table["order"].iloc[0]), float(table["probability"].iloc[0])
        facts = [
            Fact(f"{first} cut", table["names"].iloc[0] or "(nothing)"),
            Fact("Its order", str(order), order, 1),
            Fact("All of it down", chance(down, True), down, -1),
        ]
    return Answer(
        question.title,
        facts,
        {"cuts": cuts},
        question.snippet(
            f"cuts = {question.call('mincuts', **options)}",
            f"table = {call('cuts.to_frame', **listing)}",
        ),
        table.drop(columns=["links", "nodes", "groups"], errors="ignore"),
        label=f"The {first.lower()} mincuts",
        remark=f"This network is too wide to count them all. {_MEANINGS['cuts']}",
        caveat=question.caveat,
        **_rows(question, "cuts", table),
    )


def _for_sets(question: Question) -> Question:
    """Once one node can fail, all are members of paths and cuts. So a failed node is only cut out.

    That will do wherever the terminals need a link.
    """
    sources, sinks = map(set, question.choices.ends(question.variant))
    others = set(question.variant.G) - sources if question.choices.all_nodes else sinks
    return Question(question.variant, question.choices, bool(others) and not others & sources)


def _answer(
    task: Task,
    question: Question,
    found: dict[str, MinimalSets],
    kind: str,
    table: Any,
    listing: dict[str, Any],
    measured: bool,
) -> Answer:
    facts = [Fact(f"Min{which}", format_count(s.count), s.count) for which, s in found.items()]
    for which, sets in found.items():
        if sets:
            least = int(sets.histogram().index[0])
            facts.append(Fact(f"Smallest {which[:-1]}", str(least), least, int(which == "cuts")))
    lengths, picture, remark = None, f"{kind}.plot()", ""
    if measured:
        try:
            lengths = _lengths(task, question)
            ends = map(question.code, question.ends)
            picture = f"{call('wb.path_lengths', Code('G'), *ends)}.plot()"
        except WorkbenchError as error:
            remark = plain_words(error)

    def draw(figure: Figure) -> None:
        if lengths is not None:
            lengths.plot(figure.subplots())
            return
        axes = figure.subplots(1, len(found), squeeze=False)[0]
        for sets, ax in zip(found.values(), axes, strict=True):
            sets.plot(ax)

    code = question.snippet(
        *(f"{which} = {question.call(f'min{which}', **question.shape)}" for which in found),
        f"print({', '.join(f'{which}.count' for which in found)})",
        picture,
        f"table = {call(f'{kind}.to_frame', **listing)}",
    )
    return Answer(
        question.title,
        facts,
        found,
        code,
        table.drop(columns=["links", "nodes", "groups"], errors="ignore"),
        draw,
        height=2.4,
        figure_key=(*found.values(), lengths),
        remark=sentences(remark, _MEANINGS[kind], _ALL_NODES * question.probabilities.nodes_fail),
        caveat=question.caveat if lengths is None else question.variant.note,
        **_rows(question, kind, table),
    )


def _rows(question: Question, kind: str, table: Any) -> dict[str, Any]:
    top = table.head(MOST_ROWS_SHOWN)
    nodes, groups = (top[name] if name in top else [()] * len(top) for name in ("nodes", "groups"))
    names = [text or "(nothing)" for text in top["names"]]
    if kind == "paths":
        routes = map(partial(_route, question), top["links"], groups)
        names = [route or name for route, name in zip(routes, names, strict=True)]
    certain = kind == "cuts" or (question.chances.get("p") == 1 and not question.shape)
    return {
        "shown": {
            f"Min{kind[:-1]}": names,
            "Order": list(map(str, top["order"])),
            f"All {'up' if kind == 'paths' else 'down'}": [
                chance(x, certain) for x in top["probability"]
            ],
        },
        "members": [
            [*links, *map(Node, ends), *own * (kind == "cuts")]
            for links, ends, own in zip(top["links"], nodes, groups, strict=True)
        ],
    }


def _route(question: Question, links: Sequence[tuple[Any, ...]], groups: Sequence[Any]) -> str:
    """The links in the order in which a walk from the source meets them."""
    variant, network = question.variant, question.variant.network
    tree = nx.Graph((*link[:2], {"link": link}) for link in links)
    sources = () if question.everyone else question.sources
    steps = []
    # With several sources, a path is a tree for each that it uses.
    for part in nx.connected_components(tree):
        start = next(node for node in (*sources, *tree) if node in part)
        steps += nx.dfs_edges(tree, start)
    names = [network.name(network.links.find(tree.edges[step]["link"])[0]) for step in steps]
    text = ", ".join(names)
    if steps and question.is_pair:
        route = " → ".join(map(variant.node_name, [steps[0][0], *(head for _, head in steps)]))
        # The nodes say it all, but for links that have a name or a twin.
        own = [
            name
            for name, step in zip(names, steps, strict=True)
            if variant.G.number_of_edges(*step) > 1 or network.links.is_name(name)
        ]
        text = route + f" ({', '.join(own)})" * bool(own)
    spared = ", ".join(str(getattr(group, "name", group)) for group in groups)
    return text and text + f", with {spared} spared" * bool(spared)


def _lengths(task: Task, question: Question) -> Any:
    if not question.is_pair:
        raise InputError("Lengths are plotted for two terminals only.")
    task.say("Measuring the paths")
    measure = partial(wb.path_lengths, question.G, *question.ends, time_budget=question.time_budget)
    return question.built(task, "lengths", measure)


PATHS = Tab(
    "paths",
    "Paths and cuts",
    paths,
    (
        Option("kind", "List", "paths", {"paths": "minpaths", "cuts": "mincuts"}),
        Option("by", "First", "order", {"order": "smallest", "probability": "likeliest"}),
        Option("limit", "Rows", 100, {n: f"{n:,}" for n in (100, 1000, 10_000, 100_000)}),
        Option(
            "measured",
            "Plot",
            False,
            {False: "orders", True: "lengths"},
            lambda variant: "length" in variant.on_all_links,
        ),
    ),
)
