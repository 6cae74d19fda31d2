"""Where would a disaster of a given size do the most harm?"""

from __future__ import annotations

import numpy as np

from workbench.answers.answer import Answer, Fact, percent, sentences
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.tabs.goals import GOAL, Goal
from workbench.answers.tabs.reliability import headline
from workbench.answers.task import Task
from workbench.io.derive import great_circle
from workbench.model.errors import InputError
from workbench.model.selection import Node

_SHARE_OF_THE_MAP = 0.05
_MUCH_WORSE = 10


def hazards(task: Task, question: Question, radius: float | None, goal: str) -> Answer:
    G, variant = question.G, question.variant
    if lacking := sum(pos is None for _, pos in G.nodes(data="pos")):
        raise InputError(
            f"A hazard map needs every node's position, and {lacking:,} of {len(G):,} have none. "
            "For a known common cause, select its links on the map and make a duct of them."
        )
    on_earth = G.graph.get("coordinates") == "geographic"
    if radius is None:
        corners = variant.points.min(axis=0), variant.points.max(axis=0)
        across = great_circle(*corners) if on_earth else np.hypot(*(corners[1] - corners[0]))
        radius = float(f"{_SHARE_OF_THE_MAP * across or 1:.1g}")
    judged = Goal.of(question, goal)
    task.say("Trying a disaster at each place")
    found = judged.ask(task, "hazard_map", radius)
    losses = found.table[judged.measure]
    harmful = float((losses > _MUCH_WORSE * found.before).mean())
    hit = [*found.worst.links, *map(Node, found.worst.nodes)] if found.worst else []
    size = f"{radius:g}{' km' * on_earth}"
    counts = (len(found.worst.links), len(found.worst.nodes)) if found.worst else (0, 0)
    return Answer(
        judged.title,
        [
            judged.fact("at worst", float(losses.max())),
            judged.fact("on average", float(losses.mean())),
            judged.fact("with no disaster", found.before),
            Fact(f"Places {_MUCH_WORSE} times worse", percent(harmful)),
        ],
        found,
        question.snippet(
            *judged.lines,
            f"h = {judged.call('hazard_map', radius)}",
            f"print(h.{judged.measure})",
            "h.plot()",
        ),
        found.table,
        lambda figure: found.plot(figure.subplots()),
        height=4.6,
        remark=f"A disaster takes down all within {size} of its centre, and the rest fails as "
        f"usual. Centres are tried on a grid of {len(losses):,} places.",
        caveat=sentences(judged.caveat, variant.note * (variant.note not in judged.caveat)),
        shown={
            "Worst centre": ["({:.5g}, {:.5g})".format(*found.centre)],
            "Links hit": [f"{counts[0]:,}"],
            "Nodes hit": [f"{counts[1]:,}"],
        },
        members=[hit],
        settled={"radius": radius},
        scale=("km" if on_earth else "map units", ()),
        units=(judged.unit,),
    )


HAZARDS = Tab("hazards", "Hazards", hazards, (Option("radius", "Radius"), GOAL), instead=headline)
