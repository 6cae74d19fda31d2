"""Pendant, series and parallel reductions for all-terminal reliability (Silva, section 3.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.precise_probability import FAILS, WORKS, Odds, component_odds


@dataclass(frozen=True)
class Reduced:
    """R(G) = Ω R(G'). Node i of G' is node `nodes[i]` of G; its links go from the best down."""

    problem: Problem
    omega: Odds
    nodes: list[int]


def graph_reduction(problem: Problem, budget: Budget, *, series: bool = True) -> Reduced:
    """Reduce until every node has three neighbours, or one node is left.

    Every node is needed, so the nodes' own probabilities go into Ω. Parallel links are always
    merged, and pendant and series nodes are removed unless `series` is off.
    """
    odds = component_odds(problem)
    omega = WORKS
    for node_odds in odds[problem.link_count :]:
        omega = omega.series(node_odds)
    links: dict[int, dict[int, Odds]] = {node: {} for node in range(problem.node_count)}
    for u, v, link in zip(problem.tails.tolist(), problem.heads.tolist(), odds, strict=False):
        _join(links, u, v, link)
    waiting = list(links) if series else []
    while waiting:
        budget.check()
        node = waiting.pop()
        if len(links.get(node, ())) not in (1, 2):
            continue
        ends = links.pop(node)
        for neighbour in ends:
            del links[neighbour][node]
            waiting.append(neighbour)
        if len(ends) == 1:
            omega = omega.series(*ends.values())
        else:
            (u, a), (v, b) = ends.items()
            # The node needs one of its links. Given that, it passes traffic on if it has both.
            attached = a.parallel(b)
            omega = omega.series(attached)
            one_only = a.up * b.down + a.down * b.up
            _join(links, u, v, Odds(a.up * (b.up / attached.up), one_only / attached.up))
    return Reduced(_as_problem(links), omega, list(links))


def _join(links: dict[int, dict[int, Odds]], u: int, v: int, link: Odds) -> None:
    if u != v and link.up > 0:
        links[u][v] = links[v][u] = link.parallel(links[u].get(v, FAILS))


def _as_problem(links: dict[int, dict[int, Odds]]) -> Problem:
    number = {node: i for i, node in enumerate(links)}
    rows = [(odds, number[u], number[v]) for u in links for v, odds in links[u].items() if u < v]
    rows.sort(key=lambda row: row[0].cost)
    every = [row[0] for row in rows] + [WORKS] * len(links)
    tails, heads = (np.array([row[i] for row in rows], dtype=np.int64) for i in (1, 2))
    up, down = np.minimum(np.array(every).T, 1.0)
    return Problem(len(links), tails, heads, False, np.arange(len(links)), up, down)
