"""The orders in which an attacker removes nodes or links. Ties go to the lowest number."""

from __future__ import annotations

import numpy as np

from workbench.engine.percolation.topology import Topology, shortest_paths
from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Floats, Ints
from workbench.model.running.budget import Budget

_UPDATES_PER_CALL = 300_000
_ARCS_FOR_BETWEENNESS = 100_000_000
_FEWEST_SOURCES = 32
_MOST_SINGLE_REMOVALS, _ROUNDS_BEYOND = 1000, 100
_TIE_DIGITS = 11


def by_degree(topology: Topology, nodes: bool, recompute: bool, budget: Budget) -> Ints:
    """Highest degree first. A link's degree is the product of those of its ends."""
    degrees = topology.degrees
    scores = degrees if nodes else degrees[topology.tails] * degrees[topology.heads]
    if not recompute:
        return np.argsort(-scores, kind="stable")
    # A tournament: each entry is the better of the two below it, and the scores are the leaves.
    leaves = 1 << len(scores).bit_length()
    tree = np.full(2 * leaves, -1)
    tree[leaves : leaves + len(scores)] = scores
    for level in reversed(range(len(scores).bit_length())):
        tree[1 << level : 2 << level] = tree[2 << level : 4 << level].reshape(-1, 2).max(axis=1)
    order, done = np.empty(len(scores), np.int64), 0
    ends = topology.tails, topology.heads
    while done < len(order):
        budget.check()
        done = _take_highest(*topology.both_ways, *ends, nodes, degrees, tree, order, done)
    return order


def by_betweenness(
    topology: Topology,
    nodes: bool,
    recompute: bool,
    samples: int | None,
    rng: np.random.Generator,
    budget: Budget,
) -> Ints:
    """Highest betweenness first, measured from `samples` random sources if there are more."""
    n, m = topology.node_count, topology.link_count
    samples = samples or max(_ARCS_FOR_BETWEENNESS // (n + 2 * m), _FEWEST_SOURCES)
    left = np.ones(n if nodes else m, np.bool_)
    stride = len(left)
    if recompute:
        stride = 1 if len(left) <= _MOST_SINGLE_REMOVALS else len(left) // _ROUNDS_BEYOND
    order = [np.empty(0, np.int64)]
    while left.any():
        sources = np.flatnonzero(left) if nodes else np.arange(n)
        if len(sources) > samples:
            sources = rng.choice(sources, samples, replace=False)
        usable = topology.links_among(left) if nodes else left
        candidates = np.flatnonzero(left)
        done = 1 - len(candidates) / len(left)
        stretch = done, min(done + stride / len(left), 1.0)
        paths = shortest_paths(topology.forwards, usable, sources, budget, progress=stretch)
        ranking = highest_first((paths.node_load if nodes else paths.link_load)[candidates])
        order.append(candidates[ranking[:stride]])
        left[order[-1]] = False
    return np.concatenate(order)


def highest_first(loads: Floats) -> Ints:
    """The order of falling load, in which round-off does not break a tie."""
    return np.argsort(-np.round(loads / (loads.max() or 1.0), _TIE_DIGITS), kind="stable")


@helper
def _rescore(tree: Ints, item: int, score: int) -> None:
    """Change the score of an item that is still there."""
    at = len(tree) // 2 + item
    if tree[at] >= 0:
        tree[at] = score
        while at > 1 and tree[at // 2] != max(tree[at], tree[at ^ 1]):
            tree[at // 2] = max(tree[at], tree[at ^ 1])
            at //= 2


@kernel
def _take_highest(
    first: Ints,
    neighbours: Ints,
    links: Ints,
    tails: Ints,
    heads: Ints,
    nodes: bool,
    degrees: Ints,
    tree: Ints,
    order: Ints,
    done: int,
) -> int:
    leaves, updates = len(tree) // 2, 0
    while done < len(order) and updates < _UPDATES_PER_CALL:
        at = 1
        while at < leaves:
            at = 2 * at + (tree[2 * at] != tree[at])
        order[done] = item = at - leaves
        done += 1
        _rescore(tree, item, -1)
        if not nodes:
            degrees[tails[item]] -= 1
            degrees[heads[item]] -= 1
        for end in range(1 if nodes else 2):
            v = item if nodes else heads[item] if end else tails[item]
            updates += 1 + first[v + 1] - first[v]
            for arc in range(first[v], first[v + 1]):
                w = neighbours[arc]
                if nodes:
                    degrees[w] -= 1
                    _rescore(tree, w, degrees[w])
                else:
                    _rescore(tree, links[arc], degrees[v] * degrees[w])
    return done
