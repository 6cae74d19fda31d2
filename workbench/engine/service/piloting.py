"""Choose among orders of the links by trying each on a sample of states.

The frontier's width says little here. On a grid, two orders of one width can differ tenfold in
their number of states, according to where they meet the terminals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from workbench.engine.planning.ordering import order_links
from workbench.engine.service.grades import nested
from workbench.engine.service.question import Algebraic, Question, algebraic_diagram, hops
from workbench.engine.service.variables import Layout
from workbench.engine.sweep.specification import OPEN, Specification
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Ints
from workbench.model.running.budget import Budget

# A diagram within these costs less than the walks would.
_BYTES_WITHOUT_PILOT, _BYTES_PER_LINK = {"distance": 8e7, "flow": 2e7}, 1e5
_MOST_SLOTS = {"distance": 16, "flow": 10}  # past these, even a specification is slow to make
_WALKS, _SHARE_UP = 2048, 0.7


def piloted_diagram(question: Question, links: Ints, budget: Budget) -> Algebraic:
    """The diagram in this order if that is small, and otherwise in the best that is found."""
    widest = Layout(question.problem, links, question.most_nodes, budget).slots
    if widest > _MOST_SLOTS[question.kind]:
        return algebraic_diagram(question, links, budget)
    with suppress(OutOfMemory):
        small = max(_BYTES_WITHOUT_PILOT[question.kind], _BYTES_PER_LINK * len(links))
        return algebraic_diagram(question, links, budget.part(memory=small))
    best, least = links, math.inf
    for order in _candidates(question, links, budget):
        with suppress(OutOfMemory):
            if Layout(question.problem, order, question.most_nodes, budget).slots <= widest + 1:
                specification = nested(question.specification(order, budget), question.follows)
                if (words := _words_forecast(specification, least, budget)) < least:
                    best, least = order, words
    return algebraic_diagram(question, best, budget)


def _candidates(question: Question, links: Ints, budget: Budget) -> Iterator[Ints]:
    """This order and two that start far from the terminals, each forwards and backwards."""
    problem, firsts = replace(question.problem, directed=False), links[~question.follows[links]]
    ends = np.array([problem.tails[firsts], problem.heads[firsts]])
    nodes, degrees = np.unique(ends, return_counts=True)
    far = nodes[np.lexsort((degrees, -hops(problem, problem.terminals)[nodes]))[:1]]
    # Breadth first, with each layer taken from the source's side to the target's.
    place = np.lexsort((hops(problem, problem.terminals[:1]), hops(problem, far))).argsort()
    spreading = firsts[np.lexsort(np.sort(place[ends], axis=0))]
    searched = order_links(replace(problem, terminals=far), firsts, budget).links
    for order in (firsts, spreading, searched):
        yield question.with_grades(order)
        yield question.with_grades(order[::-1])


def _words_forecast(specification: Specification, enough: float, budget: Budget) -> float:
    """The size of all levels' states, as told by how often random walks meet.

    That is far too low where they seldom do, but it ranks orders. Counting stops at `enough`.
    """
    rng, total = np.random.default_rng(0), 0.0
    states = specification.root().repeat(_WALKS, axis=0)
    for level in range(len(specification.variables)):
        budget.check()
        words = specification.words(level)
        budget.reserve(32 * _WALKS * words)
        children = np.empty((2 * _WALKS, words), dtype=np.uint64)
        outcomes = np.empty(2 * _WALKS, dtype=np.uint8)
        specification.expand(level, states, children, outcomes)
        taken = np.arange(_WALKS) + _WALKS * (rng.random(_WALKS) < _SHARE_UP)
        taken = taken[outcomes[taken] == OPEN]
        if total >= enough or not len(taken):
            break
        states = children[taken]
        factors = 2 * rng.integers(2**63, size=words, dtype=np.uint64) + 1
        met = np.unique((states ^ states >> np.uint64(29)) @ factors, return_counts=True)[1]
        once, twice = np.count_nonzero(met == 1), np.count_nonzero(met == 2)
        total += words * (len(met) + once * (once - 1) / (2 * twice + 2))
        states = states[np.arange(_WALKS) % len(states)]
    return total
