"""How the whole network falls apart under random failure and under attack."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pandas as pd

import workbench as wb
from workbench.answers.answer import Answer, Fact
from workbench.answers.question import Question
from workbench.answers.tab import Option, Tab
from workbench.answers.task import Task
from workbench.model.errors import TooLargeError
from workbench.projects.script import Code, call

_ATTACKS = {"random": "At random", "degree": "By degree", "betweenness": "By betweenness"}
_MOST_NODES_UNSAMPLED, _SAMPLES = 2000, 200
_MEASURES = {"giant_fraction": "the largest cluster", "mean_cluster_size": "the other clusters"}


def robustness(task: Task, question: Question, remove: str, y: str, recompute: bool) -> Answer:
    G, tables, calls = question.G, {}, []
    remark = (
        "The share removed when the network breaks up, where the small clusters peak. "
        "Terminals, probabilities and risk groups play no part."
    )
    for attack in _ATTACKS:
        options: dict[str, Any] = {"attack": attack, "remove": remove, "seed": 0}
        options |= {"risk_groups": []} if question.risks else {}
        if recompute and attack != "random":
            options["recompute"] = True
        if attack == "betweenness" and len(G) > _MOST_NODES_UNSAMPLED:
            options["betweenness_samples"] = _SAMPLES
            remark += f" Betweenness is estimated from {_SAMPLES} sources."
        task.say(f"Removing {remove} {_ATTACKS[attack].lower()}")
        run = partial(wb.robustness, G, time_budget=question.time_budget, **options)
        try:
            tables[attack] = task.patiently(run)
        except TooLargeError:
            if not tables:
                raise
            remark += f" The attack by {attack} needs more time than is allowed."
        else:
            calls.append(f"tables[{attack!r}] = {call('wb.robustness', Code('G'), **options)}")
    shares = {attack: table.attrs["critical_fraction"] for attack, table in tables.items()}
    return Answer(
        f"{question.variant.name}: {remove} removed one at a time",
        [
            Fact(_ATTACKS[attack], "no clear point" if math.isnan(share) else f"{share:.1%}")
            for attack, share in shares.items()
        ],
        tables,
        question.snippet(
            "tables = {}",
            *calls,
            "print(*(table.attrs['critical_fraction'] for table in tables.values()))",
            call("wb.plot_robustness", Code("tables"), y),
        ),
        pd.concat(tables, names=["attack"]).reset_index(level=0),
        lambda figure: wb.plot_robustness(tables, y, figure.subplots()),
        height=3.6,
        label=f"Simulated, {tables['random'].attrs['runs']:,} random runs",
        remark=remark,
    )


ROBUSTNESS = Tab(
    "robustness",
    "Robustness",
    robustness,
    (
        Option("remove", "Remove", "nodes", {"nodes": "nodes", "links": "links"}),
        Option("y", "Show", "giant_fraction", _MEASURES),
        Option("recompute", "Re-rank as it goes", False),
    ),
    uses=(),
)
