"""What an order costs: a model of the number of states, good enough to compare orders.

Every frontier node has a weight, about the logarithm of the factor by which it multiplies the
number of states. An order costs the sum, over its links, of exp(the frontier's weight).
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from workbench.engine.runtime.compile import helper, kernel
from workbench.model.problem import Floats, Ints, Problem

# Columns of the weights: for being on the frontier, for a second neighbour to come, for an arc
# still to come in, and for good once met (a terminal marks one of the blocks ever after).
PRESENT, BRANCHING, ENTERABLE, LASTING = range(4)
LARGEST_EXPONENT = 500.0

_STATES_PER_COST = 0.13  # fitted to planar networks; dense ones have more


def node_weights(problem: Problem, present: NDArray[np.bool_]) -> Floats:
    """The weights of the nodes that are `present`."""
    weights = np.empty((problem.node_count, 4))
    if problem.directed:
        weights[:] = 0.8, 0.02, 0.9, 0.0
        return weights[present]
    weights[:] = 1.15, 0.06, 0.0, 0.0
    weights[problem.failing_nodes, BRANCHING] = 0.45
    if len(problem.terminals) < np.count_nonzero(present):
        weights[problem.terminals, BRANCHING] = 0.06
        weights[problem.terminals, LASTING] = 1.2 / len(problem.terminals)
    return weights[present]


@helper
def node_weight(weights: Floats, node: int, waiting: int, incoming: int) -> float:
    """The weight of a node with `waiting` links to come, of which `incoming` lead into it."""
    if waiting == 0:
        return 0.0
    further = weights[node, BRANCHING] * (0.0 if waiting == 1 else 1.0 if waiting == 2 else 1.6)
    return weights[node, PRESENT] + further + (weights[node, ENTERABLE] if incoming else 0.0)


@helper
def _marks(lasting: float) -> float:
    """The first terminal met costs the most, since few blocks are placed so as to hold another."""
    return 0.7 + lasting / 4 if lasting > 1e-9 else 0.0


@kernel
def forecast(tails: Ints, heads: Ints, weights: Floats) -> tuple[float, float, int]:
    """The states of a sweep in this order and in its reverse, and the widest frontier."""
    waiting, incoming, met = np.zeros((3, len(weights)), dtype=np.int64)
    lasting = 0.0
    for link in range(len(tails)):
        waiting[tails[link]] += 1
        waiting[heads[link]] += 1
        incoming[heads[link]] += 1
    for node in range(len(weights)):
        lasting += weights[node, LASTING]
    weight = entered = left = forth = back = 0.0
    width = widest = 0
    for link in range(len(tails)):
        widest = max(widest, width + (not met[tails[link]]) + (not met[heads[link]]))
        for end in range(2):
            node = heads[link] if end else tails[link]
            if met[node]:
                weight -= node_weight(weights, node, waiting[node], incoming[node])
            else:
                met[node] = 1
                width += 1
                entered += weights[node, LASTING]
            waiting[node] -= 1
            incoming[node] -= end
            weight += node_weight(weights, node, waiting[node], incoming[node])
            if not waiting[node]:
                width -= 1
                left += weights[node, LASTING]
        forth += math.exp(min(weight + _marks(entered), LARGEST_EXPONENT))
        back += math.exp(min(weight + _marks(lasting - left), LARGEST_EXPONENT))
    return _STATES_PER_COST * forth, _STATES_PER_COST * back, widest
