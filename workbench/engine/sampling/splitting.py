"""An unbiased estimate of a rare unreliability, by splitting the `repair_process`.

Networks that are still broken are copied after every step, so that each step does the same amount
of work. As they shrink, the population grows: that keeps a lone weak cut alive among the many
stronger ones which outnumber it early on. Steps and copies are chosen from the past alone, so
they steer the variance and leave the mean as it is.
"""

from __future__ import annotations

import math

import numpy as np

from workbench.engine.reduction.reductions import CERTAIN, NEVER, Chance, reduce_problem
from workbench.engine.sampling.arc_sampling import Arcs
from workbench.engine.sampling.repair_process import Population, advance
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget

# A step should about halve the population, or the size of its networks.
_DECAY_PER_STEP = 0.8
_STEP_CHANGE = (0.5, 1.3)
_LEAST_ARCS_PER_STEP = 4000
_ALMOST_ALWAYS = 0.999
# Reductions run in Python, and beyond this would take seconds from the sampling.
_MOST_LINKS_TO_REDUCE = 50_000


def irreducible_part(problem: Problem, budget: Budget) -> tuple[Problem, Chance]:
    """A smaller problem and an independent event: together they are `problem`."""
    if problem.link_count > _MOST_LINKS_TO_REDUCE:
        return problem, CERTAIN
    reduction = reduce_problem(problem, budget)
    directed = any(piece.directed for piece in reduction.pieces)
    links, nodes, terminals = (
        [np.empty((4, 0))],
        [np.array(CERTAIN)[:, None]],
        [np.zeros(1, np.int64)],
    )
    count = 1
    # Every piece must work, so they can hang side by side from one source.
    for piece in reduction.pieces:
        m, others = piece.link_count, np.arange(piece.node_count) != piece.terminals[0]
        number = (count - 1 + others.cumsum()) * others
        chances = np.array([piece.up, piece.down])
        links.append(np.vstack([number[piece.tails], number[piece.heads], chances[:, :m]]))
        if directed and not piece.directed:
            links.append(links[-1][[1, 0, 2, 3]])
        nodes.append(chances[:, m:][:, others])
        terminals.append(number[piece.terminals[1:]])
        count += piece.node_count - 1
    table = np.hstack(links)
    tails, heads = table[:2].astype(np.int64)
    up, down = np.hstack([table[2:], *nodes])
    joined = Problem(count, tails, heads, directed, np.concatenate(terminals), up, down)
    return joined, reduction.factor


def start_of(arcs: Arcs) -> Population | Chance:
    """The network with its perfect arcs merged; or its chance, if that is plain to see."""
    if not arcs.reached_over(arcs.rates > 0):
        return NEVER
    if arcs.reached_over(np.isinf(arcs.rates)):
        return CERTAIN
    n, tails = len(arcs.needed), arcs.tails
    kept = (tails < arcs.heads) | (not arcs.symmetric)
    first = np.searchsorted(tails[kept], np.arange(n + 1))
    whole = Population(
        np.array([0, n]),
        first,
        arcs.heads[kept],
        arcs.rates[kept],
        arcs.causes[kept],
        arcs.needed,
        arcs.symmetric,
    )
    start, solved, fails = advance(whole, np.ones(1, np.int64), 0.0, 1.0, np.zeros(1, np.uint64))
    if not solved:
        return start
    # A sum of failures has no digits left for a small reliability.
    return (1.0 - fails, fails) if fails < _ALMOST_ALWAYS else whole


def split(start: Population, samples: int, rng: np.random.Generator, budget: Budget) -> float:
    """One estimate, from a population that begins with `samples` copies of `start`."""
    state = rng.integers(2**64, size=1, dtype=np.uint64)
    work = max(samples * len(start.heads), _LEAST_ARCS_PER_STEP)
    population, weight, rest = start, 1.0, 1.0
    step = _DECAY_PER_STEP / _weakest_terminal(start)
    # The solved networks' chance to be broken at the end, and roughly their chance to be so now.
    total = solved_mass = 0.0
    while (count := len(population.start) - 1) and weight > 0:
        budget.check()
        size = len(population.heads)
        # What is left deserves less work once it is a small part of all that is broken.
        factor = work / size * math.sqrt(weight * count / (weight * count + solved_mass))
        marks = (rng.random() + factor * np.arange(count + 1)).astype(np.int64)
        if not marks[-1]:
            break
        step = min(step, rest)
        if total > 0:
            solved_mass *= (total / solved_mass) ** (step / rest)
        rest -= step
        weight /= factor
        population, solved, value = advance(population, marks[1:] - marks[:-1], step, rest, state)
        total += weight * value
        solved_mass += weight * solved
        broken = len(population.start) - 1 + solved
        if broken:
            shrinking = (len(population.heads) + solved) / broken / (size / count)
            decay = -math.log(min(broken / marks[-1], shrinking, 0.99))
            step *= min(max(_DECAY_PER_STEP / decay, _STEP_CHANGE[0]), _STEP_CHANGE[1])
    return total


def _weakest_terminal(network: Population) -> float:
    """The least total rate of the arcs out of the source, or into another terminal."""
    n = len(network.needed)
    into = np.bincount(network.heads, network.rates, n)
    if network.symmetric:
        into += np.bincount(np.repeat(np.arange(n), np.diff(network.first)), network.rates, n)
    return float(min(network.rates[: network.first[1]].sum(), into[network.needed].min()))
