"""All pairs of a network that branches, from one recorded tree.

Two added terminals have a selector link to every node. With the first selector of one node up, the
derivative by the second selector of another is the answer for those two. So a pass forward and back
gives a whole row of the table, and many rows share a pass.
"""

from __future__ import annotations

import numpy as np

from workbench.engine.exact.plans import rival_cost
from workbench.engine.joins.networks import as_leaves
from workbench.engine.joins.recording import record
from workbench.engine.planning.trees import TreeSearch
from workbench.engine.sweep.specification import FAILS, WORKS
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

_PAIRS_PER_ROW = 0.1  # what a row of the answer adds to the cost of a pair
_WORTH_A_TREE = 1e8
_ROWS_AT_ONCE = 128


def tree_chances(problem: Problem, nodes: Ints, rival: float, budget: Budget) -> Floats | None:
    """As `connection_chances`, or None if no tree costs less than the `rival`."""
    rival = rival_cost(rival)
    if rival < _WORTH_A_TREE:
        return None
    n, m, k = problem.node_count, problem.link_count, len(nodes)
    extended = Problem(
        n + 2,
        np.r_[problem.tails, np.full(k, n), nodes],
        np.r_[problem.heads, nodes, np.full(k, n + 1)],
        problem.directed,
        np.array([n, n + 1]),
        np.r_[problem.up[:m], np.zeros(2 * k), problem.up[m:], 1, 1],
        np.r_[problem.down[:m], np.ones(2 * k), problem.down[m:], 0, 0],
    )
    joined = as_leaves(extended, np.arange(m + 2 * k))
    if joined is None:
        return None
    passes = joined.specification.pair_cost + _PAIRS_PER_ROW * k
    search = TreeSearch(joined.specification.outline)
    search.improve(budget, passes / 4, rival / passes)
    tree = search.tree()
    if tree is None or tree.cost * passes > rival:
        return None
    recording = record(joined.specification, tree, budget)
    seeds = np.equal.outer((WORKS, FAILS), recording.fates).astype(np.float64)
    # A selector's first row for being up is the one in which its node is up too.
    first_up = np.empty(extended.component_count, dtype=np.int64)
    rows = np.flatnonzero(joined.ups)[::-1]
    first_up[joined.components[rows]] = rows
    chances = np.empty((2, k, k))
    for start in range(0, k, _ROWS_AT_ONCE):
        budget.progress(start / k)
        firsts = np.arange(start, min(start + _ROWS_AT_ONCE, k))
        up, down = (np.repeat(x[:, None], len(firsts), 1) for x in (extended.up, extended.down))
        for given in (m + firsts, m + 2 * k + nodes[firsts]):
            up[given, firsts - start], down[given, firsts - start] = 1.0, 0.0
        slopes = recording.slopes(joined.weights(up, down), seeds, budget)
        chances[:, firsts] = slopes[:, first_up[m + k : m + 2 * k]].transpose(0, 2, 1)
    second_up = problem.up[m + nodes]
    chances = np.divide(chances, second_up, out=np.zeros_like(chances), where=second_up > 0)
    if not problem.directed:  # The two ways differ by their round-off.
        chances = np.triu(chances) + np.triu(chances, 1).transpose(0, 2, 1)
    return chances
