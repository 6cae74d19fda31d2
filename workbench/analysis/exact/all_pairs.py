"""The reliability between every two nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.executors import Allowance, completed, require_executor
from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.engine.exact.dependence import solve_model
from workbench.engine.exact.pair_blocks import assemble, parts_of, without_idle_links
from workbench.engine.exact.pair_sweep import connection_chances
from workbench.engine.exact.solving import solve
from workbench.model.errors import InputError, OutOfMemory
from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.probability import Probability
from workbench.model.problem import Floats, Problem
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.model.terminals import AnyOf, Ends, numbers_of

_ADVICE = "Ask for fewer nodes=, or use wb.bounds or wb.estimate on the pairs that matter."
_FEWEST_PORTS_TO_SHARE = 4


def all_pairs(
    G: nx.Graph,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    nodes: Iterable[Hashable] | None = None,
    unreliability: bool = False,
    risk_groups: RiskGroups = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """The exact reliability from each row's node to each column's, for all `nodes` or for some.

    With `unreliability`, the table has the chances of failure, summed directly. The diagonal is the
    chance of the node itself. One sweep serves all the pairs of a biconnected block; a block with
    too many states for that is solved pair by pair. `executor` takes the blocks, and those pairs.

    >>> import networkx as nx, workbench as wb
    >>> wb.all_pairs(nx.path_graph(3), p=0.9)
    target     0    1     2
    source
    0       1.00  0.9  0.81
    1       0.90  1.0  0.90
    2       0.81  0.9  1.00
    """
    executor = require_executor(executor)
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable | None):
        raise InputError(f"nodes must be a list of nodes, not {nodes!r}.")
    with Budget(time_budget, memory_limit, task="All pairs", advice=_ADVICE) as budget:
        network = Network(G, risk_groups)
        listed = list(G if nodes is None else nodes)
        if any(isinstance(node, AnyOf) for node in listed):
            raise InputError(
                "The table's rows and columns are single nodes. For each node's chance of reaching "
                "any of several, use wb.supply."
            )
        names = [network.nodes.labels[v] for v in numbers_of(network.nodes, listed)]
        model = network.model(names, p, q, node_p, node_q)
        budget.reserve(64 * len(names) ** 2)
        if model.case_count <= len(names) ** 2:
            cases = model.cases()
            both = sum(chance * _table(case.problem, executor, budget) for chance, case in cases)
        else:
            both = _pair_by_pair(model, executor, budget)
        table = np.minimum(np.asarray(both)[int(bool(unreliability))], 1.0)
    mixed = len(set(map(type, names))) > 1
    labels = pd.Index(names, dtype=object if mixed else None, tupleize_cols=False)
    frame = ProbabilityTable(table, labels.rename("source"), labels.rename("target"))
    frame.attrs["quantity"] = "unreliability" if unreliability else "reliability"
    return frame


def _table(problem: Problem, executor: Executor | None, budget: Budget) -> Floats:
    problem = without_idle_links(problem)
    parts = parts_of(problem, budget)
    chances = _solve_blocks([part.problem for part in parts], executor, budget)
    return np.asarray(assemble(problem, parts, chances, budget))


def _pair_by_pair(model: FailureModel, executor: Executor | None, budget: Budget) -> Floats:
    """For groups with more states than there are pairs."""
    nodes, allowance = model.ends.terminals, Allowance(budget, executor)
    table = np.zeros((2, len(nodes), len(nodes)))
    pairs = [(s, t) for s, t in np.ndindex(table.shape[1:]) if s <= t or model.directed]
    ends = (Ends(nodes[list(dict.fromkeys(pair))]) for pair in pairs)
    tasks = (partial(_whole, replace(model, ends=pair), allowance) for pair in ends)
    with closing(completed(tasks, executor, budget)) as outcomes:
        for done, (index, outcome) in enumerate(outcomes, start=1):
            s, t = pairs[index]
            table[:, s, t] = outcome
            if not model.directed:
                table[:, t, s] = outcome
            budget.progress(done / len(pairs))
    return table


def _whole(model: FailureModel, allowance: Allowance) -> tuple[float, float]:
    return solve_model(model, allowance.budget())[:2]


def _solve_blocks(blocks: list[Problem], executor: Executor | None, budget: Budget) -> list[Floats]:
    """For each block, the chances between its terminals given that the two are up."""
    allowance = Allowance(budget, executor)
    chances = [np.zeros((2, len(block.terminals), len(block.terminals))) for block in blocks]
    large = [i for i, block in enumerate(blocks) if len(block.terminals) >= _FEWEST_PORTS_TO_SHARE]
    left = set(range(len(blocks)))
    tasks = (partial(_shared, blocks[i], allowance) for i in large)
    with closing(completed(tasks, executor, budget)) as results:
        for index, result in results:
            if result is not None:
                chances[large[index]] = result
                left.remove(large[index])
    pairs = [
        (i, s, t)
        for i in sorted(left)
        for s, t in np.ndindex(chances[i].shape[1:])
        if s < t or (s > t and blocks[i].directed)
    ]
    # Sending a bridge to a worker would cost more than solving it.
    bridges = [pair for pair in pairs if blocks[pair[0]].node_count == 2]
    others = [pair for pair in pairs if blocks[pair[0]].node_count > 2]
    for group, runner in ((bridges, None), (others, executor)):
        singles = (partial(_single, blocks[i], s, t, allowance) for i, s, t in group)
        with closing(completed(singles, runner, budget)) as outcomes:
            for done, (index, outcome) in enumerate(outcomes):
                i, s, t = group[index]
                chances[i][:, s, t] = outcome
                if not blocks[i].directed:
                    chances[i][:, t, s] = outcome
                budget.progress((done + 1) / len(group))
    return chances


def _shared(block: Problem, allowance: Allowance) -> Floats | None:
    with suppress(OutOfMemory, MemoryError):
        return connection_chances(block, block.terminals, allowance.budget())
    return None


def _single(block: Problem, s: int, t: int, allowance: Allowance) -> tuple[float, float]:
    ends = block.terminals[[s, t]]
    up, down = block.up.copy(), block.down.copy()
    up[block.link_count + ends], down[block.link_count + ends] = 1.0, 0.0
    return solve(replace(block, terminals=ends, up=up, down=down), allowance.budget())[:2]
