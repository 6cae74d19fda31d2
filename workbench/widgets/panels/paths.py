"""Minimal paths and cuts: how many there are of each size, and which they are."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import networkx as nx
from matplotlib.figure import Figure

import workbench as wb
from workbench.analysis.explaining.minimal_sets import MinimalSets
from workbench.model.counts import format_count
from workbench.model.errors import InputError, TooLargeError, WorkbenchError
from workbench.model.selection import Node
from workbench.widgets.answer import MOST_ROWS_SHOWN, Answer, chance, plain_words
from workbench.widgets.panels.base import Panel
from workbench.widgets.question import Code, Question, call
from workbench.widgets.views import dropdown
from workbench.widgets.worker import Job

_MEANINGS = {
    "paths": "A minpath connects the terminals if all of it is up, and has nothing to spare.",
    "cuts": "A mincut parts the terminals if all of it is down, and has nothing to spare.",
}


class PathsPanel(Panel):
    title = "Paths and cuts"

    def build(self) -> None:
        self.use(
            kind=dropdown("List", [("minpaths", "paths"), ("mincuts", "cuts")], 125),
            by=dropdown("First", [("smallest", "order"), ("likeliest", "probability")], 125),
            limit=dropdown("Rows", [(f"{n:,}", n) for n in (100, 1000, 10_000, 100_000)], 115),
            measured=dropdown("Plot", [("orders", False), ("lengths", True)], 115),
        )

    def compute(self, job: Job, question: Question, **choices: Any) -> Answer:
        kind, measured = choices.pop("kind"), choices.pop("measured")
        options = question.diagram_options()

        def find(which: str) -> MinimalSets:
            job.say(f"Finding the min{which}")
            function = wb.minpaths if which == "paths" else wb.mincuts
            seconds = question.time_budget
            return function(question.G, question.terminals, time_budget=seconds, **options)

        found, refusal = {}, None
        for which in _MEANINGS:
            try:
                found[which] = question.built(job, which, partial(find, which))
            except TooLargeError as error:
                refusal = error
        if refusal is not None and not found:
            raise refusal
        remark = ""
        if kind not in found:
            remark, kind = f"The min{kind} are too many to find in the time. ", next(iter(found))

        listing = {**question.chances, **choices}
        table = found[kind].to_frame(**listing)
        top = table.head(MOST_ROWS_SHOWN)
        nodes = top["nodes"] if "nodes" in top else [()] * len(top)
        facts = [(f"Min{which}", format_count(sets.count)) for which, sets in found.items()]
        for which, sets in found.items():
            if sets:
                facts.append((f"Smallest {which[:-1]}", str(sets.histogram().index[0])))

        names = [text or "(nothing)" for text in top["names"]]
        if kind == "paths" and _are_routes(question):
            names = [_route(question.ends[0], links) for links in top["links"]]

        certain = kind == "cuts" or (question.chances.get("p") == 1 and not question.nodes_fail)
        lengths, picture = None, f"{kind}.plot()"
        if measured:
            try:
                lengths = _lengths(job, question)
                ends = map(question.loaded.node_code, question.chosen)
                picture = f"{call('wb.path_lengths', Code('G'), *ends)}.plot()"
            except WorkbenchError as error:
                remark += f"{plain_words(error)} "

        def draw(figure: Figure) -> None:
            if lengths is not None:
                lengths.plot(figure.subplots())
                return
            axes = figure.subplots(1, len(found), squeeze=False)[0]
            for sets, ax in zip(found.values(), axes, strict=True):
                sets.plot(ax)

        code = question.snippet(
            *(
                f"{which} = {call(f'wb.min{which}', *question.subject, **options)}"
                for which in found
            ),
            f"print({', '.join(f'{which}.count' for which in found)})",
            picture,
            f"table = {call(f'{kind}.to_frame', **listing)}",
        )
        return Answer(
            f"{question.title}: {question.assumptions}",
            facts,
            found,
            code,
            table.drop(columns=["links", "nodes"], errors="ignore"),
            draw,
            height=2.4,
            figure_key=(*found.values(), lengths),
            remark=f"{remark}{_MEANINGS[kind]} Click a row to see it on the map.",
            caveat=question.caveat if lengths is None else question.loaded.note,
            shown={
                f"Min{kind[:-1]}": names,
                "Order": list(map(str, top["order"])),
                f"All {'up' if kind == 'paths' else 'down'}": [
                    chance(x, certain) for x in top["probability"]
                ],
            },
            members=[
                [*links, *map(Node, ends)] for links, ends in zip(top["links"], nodes, strict=True)
            ],
        )


def _lengths(job: Job, question: Question) -> Any:
    if len(question.chosen) != 2 or question.all_nodes:
        raise InputError("Lengths are plotted for two terminals only.")
    if "length" not in question.loaded.on_all_links:
        raise InputError("Lengths are plotted only if every link has one.")
    job.say("Measuring the paths")
    measure = partial(wb.path_lengths, question.G, *question.ends, time_budget=question.time_budget)
    return question.built(job, "lengths", measure)


def _are_routes(question: Question) -> bool:
    """Whether the nodes along a minpath say all there is to say of it."""
    loaded = question.loaded
    plain = not loaded.network.multigraph and "name" not in loaded.on_some_links
    return plain and len(question.chosen) == 2 and not question.all_nodes


def _route(source: Any, links: Iterable[tuple[Any, Any]]) -> str:
    return " → ".join(map(str, nx.dfs_preorder_nodes(nx.Graph(list(links)), source)))
