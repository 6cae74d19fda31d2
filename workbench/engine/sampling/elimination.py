"""A guess at the factor that each terminal puts on a small reliability, when they join in order.

Where arcs are seldom up, the reliability is a sum over spanning trees. That is a determinant, and
the factors are its pivots. So a cluster that is strongly tied within pays for its weak ways in,
which no look at a single node would show.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

import numpy as np

from workbench.engine.sampling.arc_sampling import Arcs
from workbench.model.problem import Floats, Ints

_WAYS_KEPT = 4  # The strongest stand for all, which keeps the work in step with the arcs.
_SUREST_RATE, _LEAST_FACTOR = 20.0, 1e-30


def terminal_factors(arcs: Arcs, order: Ints) -> Floats:
    """A factor for each node. `order` has all but the source, the first to join first."""
    ways_in: list[dict[int, float]] = [defaultdict(float) for _ in arcs.needed]
    feeds: list[set[int]] = [set() for _ in arcs.needed]
    rates = np.minimum(arcs.rates, _SUREST_RATE).tolist()
    for tail, head, rate in zip(arcs.tails.tolist(), arcs.heads.tolist(), rates, strict=True):
        ways_in[head][tail] += rate
        feeds[tail].add(head)
    factors = np.ones(len(arcs.needed))
    for node in order[::-1].tolist():
        ways, ways_in[node] = ways_in[node], {}
        ways.pop(node, None)
        chance = max(-math.expm1(-sum(ways.values())), _LEAST_FACTOR)
        if arcs.needed[node]:  # It is paid for here, so a way through it is free.
            factors[node], chance = chance, 1.0
        kept = heapq.nlargest(_WAYS_KEPT, ways, ways.__getitem__)
        total = sum(map(ways.__getitem__, kept))
        for head in feeds[node]:
            if (rate := ways_in[head].pop(node, 0.0)) and total:
                for tail in kept:
                    ways_in[head][tail] += rate * chance * (ways[tail] / total)
                    feeds[tail].add(head)
    return factors
