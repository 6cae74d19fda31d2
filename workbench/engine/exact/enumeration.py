"""The exhaustive method: visit every state. It shares no logic with the sweep, and checks it."""

from __future__ import annotations

from math import fsum

import numpy as np

from workbench.engine.runtime.compile import kernel
from workbench.engine.sweep.levels import Outcome
from workbench.model.errors import TooLargeError
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

MOST_COMPONENTS = 28
_LINK_VISITS_BETWEEN_CHECKS = 1 << 18


def enumerate_states(problem: Problem, budget: Budget) -> Outcome:
    uncertain = np.flatnonzero((problem.up > 0) & (problem.down > 0))
    if len(uncertain) > MOST_COMPONENTS:
        raise TooLargeError(
            f"Enumeration takes up to {MOST_COMPONENTS} components that can be up or down, and "
            f'this network has {len(uncertain)}. Use method="auto".'
        )
    total = 1 << len(uncertain)
    step = _LINK_VISITS_BETWEEN_CHECKS // problem.component_count + 1
    sums = []
    for first in range(0, total, step):
        budget.check()
        budget.progress(first / total)
        sums.append(
            _visit(
                problem.tails, problem.heads, problem.directed, problem.terminals, problem.up,
                problem.down, uncertain, first, min(first + step, total),
            )
        )  # fmt: skip
    worked, failed = (min(fsum(side), 1.0) for side in zip(*sums, strict=True))
    return Outcome(worked if failed else 1.0, failed if worked else 1.0, total, total)


@kernel
def _visit(
    tails: Ints,
    heads: Ints,
    directed: bool,
    terminals: Ints,
    up: Floats,
    down: Floats,
    uncertain: Ints,
    first: int,
    last: int,
) -> tuple[float, float]:
    links = len(tails)
    is_up = up > 0
    reached = np.empty(len(up) - links, dtype=np.bool_)
    worked = failed = 0.0
    for state in range(first, last):
        chance = 1.0
        for bit in range(len(uncertain)):
            component = uncertain[bit]
            is_up[component] = (state >> bit) & 1
            chance *= up[component] if is_up[component] else down[component]
        for node in range(len(reached)):
            reached[node] = node == terminals[0] and is_up[links + node]
        spreading = True
        while spreading:
            spreading = False
            for link in range(links):
                tail, head = tails[link], heads[link]
                if not directed and reached[head]:
                    tail, head = head, tail
                if is_up[link] and reached[tail] and not reached[head] and is_up[links + head]:
                    reached[head] = spreading = True
        works = True
        for terminal in terminals:
            works &= reached[terminal]
        worked += chance if works else 0.0
        failed += 0.0 if works else chance
    return worked, failed
