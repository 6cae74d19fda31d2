"""Parts of a wide network that are narrow enough to sweep: a strip along a route, and the ends."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from workbench.engine.service.decomposition import Odds
from workbench.engine.service.question import Question, hops
from workbench.engine.service.sampling import arcs_used
from workbench.engine.service.scale import Scale
from workbench.engine.service.witness import Arcs
from workbench.model.problem import Floats, Problem

_TRIALS, _MOST_ARCS_TRIED = 1000, 10_000_000
_STRESS = 0.04  # added to each link's failure probability, so that few trials need many detours
_JITTER, _STRAYING = 0.3, 0.1  # prices, in usual lengths: at most at random, and for each hop
_SPREAD, _SPREADING_STEPS = 0.03, 6
_RELUCTANCE = 3.0  # to take in an unused arc, for each usual length of detour that it means


def strip_ranks(question: Question) -> tuple[Floats, int]:
    """A score for each link, such that the best form a strip; and how many a witness has.

    The strip follows a route that is short under random prices. In a lattice that keeps it off the
    border, where detours are dear. Links score by how often the witnesses nearest to it use them.
    A question about distance must be `one_way`.
    """
    problem, graph, odds = question.problem, Arcs.of(question), Odds.of(question.model)
    rng, links = np.random.default_rng(0), problem.link_count
    random = rng.integers(2**64, size=1, dtype=np.uint64)
    usual = float(graph.length.mean()) or 1.0

    def used(graph: Arcs, down: Floats, trials: int) -> Floats:
        usage = arcs_used(graph, odds._replace(down=down), trials, random)
        return np.bincount(graph.component, usage, len(down))[:links].astype(np.float64)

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
    nearby = _spread(problem, scores)
    if question.kind == "distance":
        nearby *= np.exp(-_RELUCTANCE * _detours(question)[0] / usual)
    return scores + nearby, size


def _spread(problem: Problem, scores: Floats) -> Floats:
    """For each link, a little of the scores at its ends, where the rarer detours start."""
    ends = np.array([problem.tails, problem.heads])
    degrees = np.maximum(np.bincount(ends.ravel(), minlength=problem.node_count), 1)
    total = np.zeros_like(scores)
    for _ in range(_SPREADING_STEPS):
        at_nodes = np.bincount(ends.ravel(), np.tile(scores, 2), problem.node_count) / degrees
        scores = _SPREAD * np.sqrt(at_nodes[ends].prod(axis=0)) + _SPREAD**2 * at_nodes[ends].sum(0)
        total += scores
    return total


def one_way(question: Question) -> Question:
    """The same question about distance, with two independent arcs for each undirected link.

    A search from the source only ever takes a link from the end that it reaches first.
    """
    model, links = question.model, question.model.link_count
    if model.directed:
        return question
    model = model.with_links(model.heads, model.tails, model.up[:links], model.down[:links])
    members = tuple(np.append(own[own < 2 * links] - links, own) for own in model.members)
    model = replace(model, directed=True, members=members)
    scale = replace(question.scale, units=np.tile(question.scale.units, 2))
    return replace(question, model=model, scale=scale, follows=np.tile(question.follows, 2))


def in_steps(question: Question, steps: float) -> Question:
    """A harder question about distance on arcs, in which routes have about so many lengths.

    An arc counts only the detour that it means, rounded up, so a shortest route loses nothing.
    """
    detours, spare = _detours(question)
    if not spare > 0:
        return question
    step = 2.0 ** math.floor(math.log2(spare / steps))
    most = math.floor(spare / step)
    units = np.clip(np.ceil(detours / step), 0, most + 1)
    return replace(question, scale=Scale(units, 1.0, 1.0, exact=True), threshold=float(most))


def _detours(question: Question) -> tuple[Floats, float]:
    """How much each arc adds to the shortest distance, and how much a route may add in all."""
    model, onward = question.model, np.minimum(question.distances(-1), question.boundless)
    detours = np.maximum(question.scale.units + onward[model.heads] - onward[model.tails], 0.0)
    return detours, min(question.limit, question.boundless) - onward[model.ends.terminals[0]]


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
