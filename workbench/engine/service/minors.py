"""Parts of a wide network that are narrow enough to sweep: a strip along a route, and the ends."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.engine.service.decomposition import Decomposition
from workbench.engine.service.question import Question, hops
from workbench.engine.service.sampling import arcs_used
from workbench.engine.service.witness import Arcs
from workbench.model.problem import Floats, Problem

_TRIALS, _MOST_ARCS_TRIED = 300, 10_000_000
_STRESS = 0.04  # added to each link's failure probability, so that few trials need many detours
_JITTER, _STRAYING = 0.3, 0.3  # prices, in usual lengths: at most at random, and for each hop
_SPREAD, _SPREADING_STEPS = 0.03, 6


def strip_ranks(question: Question, search: Decomposition) -> tuple[Floats, int]:
    """A score for each link, such that the best form a strip; and how many a witness has.

    The strip follows a route that is short under random prices. In a lattice that keeps it off the
    border, where detours are dear. Links score by how often the witnesses nearest to it use them.
    """
    problem, graph, odds = question.problem, search.graph, search.odds
    rng, links = np.random.default_rng(0), problem.link_count
    random = rng.integers(2**64, size=1, dtype=np.uint64)
    usual = float(graph.length.mean()) or 1.0

    def used(graph: Arcs, down: Floats, trials: int) -> Floats:
        usage = arcs_used(graph, odds._replace(down=down), trials, random)
        return np.bincount(graph.component, usage, len(down))[:links]

    jittered = graph._replace(price=usual * _JITTER * rng.random(len(graph.price)))
    nothing = np.zeros_like(odds.down)
    size = int(np.count_nonzero(used(jittered, nothing, 1)))
    spine = np.flatnonzero(used(jittered._replace(least=1e-300), nothing, 1))
    away = hops(problem, np.r_[problem.terminals, problem.tails[spine], problem.heads[spine]])
    away = np.append((away[problem.tails] + away[problem.heads]) / 2, away)
    hugging = graph._replace(price=usual * _STRAYING * (away[graph.component] + 0.01))
    stressed = odds.down.copy()
    stressed[:links] += _STRESS * odds.up[:links] * (stressed[:links] > 0)
    trials = min(_TRIALS, _MOST_ARCS_TRIED // len(graph.price) + 1)
    scores = used(hugging, stressed, trials)
    scores[spine] += 1
    return _spread(problem, scores), size


def _spread(problem: Problem, scores: Floats) -> Floats:
    """Give each link a little of the scores at its ends, where the rarer detours start."""
    ends = np.array([problem.tails, problem.heads])
    degrees = np.maximum(np.bincount(ends.ravel(), minlength=problem.node_count), 1)
    total = scores
    for _ in range(_SPREADING_STEPS):
        at_nodes = np.bincount(ends.ravel(), np.tile(scores, 2), problem.node_count) / degrees
        scores = _SPREAD * np.sqrt(at_nodes[ends].prod(axis=0)) + _SPREAD**2 * at_nodes[ends].sum(0)
        total = total + scores
    return total


def round_the_ends(question: Question, count: int) -> Question:
    """All but the `count` nodes nearest to the terminals become one perfect node.

    Every cut of the result is one of the network, so no flow is smaller.
    """
    model, problem = question.model, question.problem
    far = hops(problem, problem.terminals).argsort(kind="stable")[count:]
    merged, hub = np.arange(model.node_count), model.link_count + far[0]
    merged[far] = far[0]
    up, down, fallible = model.up.copy(), model.down.copy(), model.fallible.copy()
    up[hub], down[hub], fallible[hub] = 1.0, 0.0, False
    tails, heads = merged[model.tails], merged[model.heads]
    members = tuple(own[own != hub] for own in model.members)
    model = replace(
        model, tails=tails, heads=heads, up=up, down=down, fallible=fallible, members=members
    )
    return replace(question, model=model).only(np.flatnonzero(tails != heads))
