"""Which new link would do the most good?"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.executors import Allowance, completed, require_executor
from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.analysis.planning.candidates import common_chance
from workbench.engine.exact.dependence import solve_model
from workbench.engine.exact.pair_sweep import shortcut_chances
from workbench.engine.reduction.blocks import relevant_links
from workbench.model.components import Links
from workbench.model.errors import InputError, OutOfMemory
from workbench.model.failures import FailureModel
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability, resolve
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

_ADVICE = "Name fewer candidates=, or compare a few with wb.bounds."
_FEWEST_TO_SHARE = 100
_BYTES_PER_CANDIDATE = 1000
# A difference this small, relative to its terms, is round-off.
_NOISE = 1e-14


def rank_new_links(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    candidates: Iterable[Any] | None = None,
    new_p: Probability = None,
    new_q: Probability = None,
    risk_groups: RiskGroups = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """Candidate links by the exact `gain` in reliability that each would bring, the best first.

    A candidate is a pair (u, v), or a list of pairs that would be built together. Left out, the
    candidates are all pairs with no link yet. New links are up with probability `new_p`, a number
    or a mapping by pair; it may be left out if all the links have the same. They are in no
    risk group.

    The table has the `candidate`, its `gain`, the `reliability` and `unreliability` with it, and
    `downtime_saved`, the share of the unreliability that it removes.

    >>> import networkx as nx, workbench as wb
    >>> best = wb.rank_new_links(nx.path_graph(4), p=0.9).iloc[0]
    >>> best.candidate, round(float(best.gain), 4)
    ((0, 3), 0.2187)
    """
    executor = require_executor(executor)
    with Budget(time_budget, memory_limit, task="Ranking new links", advice=_ADVICE) as budget:
        network = Network(G, risk_groups)
        model = network.model(terminals, p, q, node_p, node_q)
        before = np.array(solve_model(model, budget)[:2])
        if candidates is None:
            budget.reserve(_BYTES_PER_CANDIDATE * len(G) ** 2)
            pairs = itertools.permutations if network.directed else itertools.combinations
            candidates = [pair for pair in pairs(G, 2) if not G.has_edge(*pair)]
        elif isinstance(candidates, str) or not isinstance(candidates, Iterable):
            raise InputError(f"candidates must be a list of pairs (u, v), not {candidates!r}.")
        candidates = [c.tolist() if isinstance(c, np.ndarray) else c for c in candidates]
        groups = [_pairs_of(G, candidate) for candidate in candidates]
        labels = list(dict.fromkeys(pair for group in groups for pair in group))
        number = {pair: i for i, pair in enumerate(labels)}
        ends = np.array([network.nodes.position(v) for pair in labels for v in pair], np.int64)
        if new_p is None and new_q is None:
            chances = np.tile(common_chance(model, p, q, "new_p= or new_q="), (len(labels), 1)).T
        else:
            chances = _given_chances(
                Links(labels, [{}] * len(labels), network.directed), new_p, new_q
            )
        plans = [[number[pair] for pair in group] for group in groups]
        after = _with_each(model, before, plans, ends.reshape(-1, 2), chances, executor, budget)

    smaller = int(before[1] < before[0])
    gain = before[1] - after[:, 1] if smaller else after[:, 0] - before[0]
    gain[gain <= _NOISE * before[smaller]] = 0.0
    after[gain == 0] = before
    table = ProbabilityTable(
        {
            "candidate": pd.Series(candidates, dtype=object),
            "gain": gain,
            "reliability": np.where(after[:, 1] < 0.5, 1.0 - after[:, 1], after[:, 0]),
            "unreliability": after[:, 1],
            "downtime_saved": gain / (before[1] or 1.0),
        }
    )
    # Among links that remove nearly all failures, only what is left tells them apart.
    keys = ["gain", "unreliability"]
    table = table.sort_values(keys, ascending=[False, True], ignore_index=True)
    table.attrs = {"reliability": float(before[0]), "unreliability": float(before[1])}
    return table


def _pairs_of(G: nx.Graph, candidate: Any) -> list[tuple[Any, Any]]:
    def is_pair(item: Any) -> bool:
        return isinstance(item, tuple | list) and len(item) == 2

    alone = is_pair(candidate) and any(end in G or not is_pair(end) for end in candidate)
    pairs = [candidate] if alone else candidate
    if not isinstance(pairs, tuple | list) or not pairs or not all(map(is_pair, pairs)):
        raise InputError(f"A candidate is a pair (u, v) or a list of pairs, not {candidate!r}.")
    for pair in pairs:
        if isinstance(pair[0], list) or isinstance(pair[1], list):
            raise InputError(f"The ends of the candidate link {pair!r} must be nodes.")
    return [tuple(pair) for pair in pairs]


def _given_chances(links: Links, new_p: Probability, new_q: Probability) -> Floats:
    try:
        return np.array(resolve(links, new_p, new_q))
    except InputError as error:
        raise InputError(f"In new_p or new_q, for the candidates: {error}") from None


def _with_each(
    model: FailureModel,
    before: Floats,
    plans: list[list[int]],
    ends: Ints,
    chances: Floats,
    executor: Executor | None,
    budget: Budget,
) -> Floats:
    """The reliability and the unreliability with each plan, a list of rows of `ends`."""
    after = np.tile(before, (len(plans), 1))
    left = list(range(len(plans)))
    single = [i for i in left if len(plans[i]) == 1 and len(set(ends[plans[i][0]])) == 2]
    if len(single) >= _FEWEST_TO_SHARE * model.case_count:
        links = [plans[i][0] for i in single]
        perfect = _with_perfect_links(model, ends[links], budget)
        if perfect is not None:
            after[single] = (chances[0, links] * perfect + chances[1, links] * before[:, None]).T
            left = sorted(set(left).difference(single))
    allowance = Allowance(budget, executor)
    tasks = (
        partial(_solve_with, model, ends[plans[i]], chances[:, plans[i]], allowance) for i in left
    )
    with closing(completed(tasks, executor, budget)) as results:
        for done, (index, result) in enumerate(results):
            after[left[index]] = result
            budget.progress(done / len(left))
    return after


def _with_perfect_links(model: FailureModel, ends: Ints, budget: Budget) -> Floats | None:
    total = np.zeros((2, len(ends)))
    for chance, case in model.cases():
        if (found := _by_one_sweep(case.problem, ends, budget)) is None:
            return None
        total += chance * found
    return total


def _by_one_sweep(problem: Problem, ends: Ints, budget: Budget) -> Floats | None:
    """All from one sweep, if the network is in one piece and that sweep fits in memory."""
    whole = replace(problem, directed=False, terminals=np.arange(problem.node_count))
    links = relevant_links(whole, budget)
    if links is None or len(problem.terminals) < 2:
        return None
    kept = np.append(links, problem.link_count + whole.terminals)
    tails, heads = problem.tails[links], problem.heads[links]
    plain = replace(problem, tails=tails, heads=heads, up=problem.up[kept], down=problem.down[kept])
    nodes = np.unique(ends)
    rows, columns = np.searchsorted(nodes, ends).T
    with suppress(OutOfMemory, MemoryError):
        return shortcut_chances(plain, nodes, budget)[:, rows, columns]
    return None


def _solve_with(
    model: FailureModel, ends: Ints, chances: Floats, allowance: Allowance
) -> tuple[float, float]:
    return solve_model(model.with_links(*ends.T, *chances), allowance.budget())[:2]
