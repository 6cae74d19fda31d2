"""Random likely cuts, by invasion percolation. They guide the bounds, and prove nothing alone.

Each arc gets a random resistance, and the source invades along the least resistance until it has
every terminal. What it held before its hardest step is one side of a cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.graphs.arc_network import BACKWARD, FORWARD, Digraph
from workbench.engine.graphs.heap import drop_least, push
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Floats, Ints

#: Samples times arcs in one call, which takes a few hundredths of a second.
CELLS_PER_CALL = 1 << 20
NEAR, FAR = 1, 2


class Samples(NamedTuple):
    """One row for each distinct cut, strongest last: the nodes' sides, its arcs, and -log P."""

    sides: NDArray[np.uint8]
    arcs: NDArray[np.bool_]
    strengths: Floats


def sample_cuts(graph: Digraph, count: int, random: np.random.Generator) -> Samples:
    """Every node of `graph` must be reachable from the source."""
    strengths = graph.strengths
    resistances = random.standard_exponential((count, len(strengths)))
    resistances /= strengths
    sides = np.zeros((count, graph.node_count), dtype=np.uint8)
    cuts = np.zeros(resistances.shape, dtype=np.bool_)
    wanted = np.bincount(graph.terminals, minlength=graph.node_count)
    keys, items = np.empty((1, len(strengths) + 1)), np.empty((1, len(strengths) + 1), np.int64)
    _invade(
        graph.offsets, graph.arcs, graph.ends, graph.terminals, wanted, resistances,
        keys, items, np.empty(graph.node_count, dtype=np.int64), sides, cuts,
    )  # fmt: skip
    rows, arcs = np.divmod(np.flatnonzero(cuts), len(strengths))
    codes = np.bincount(rows, random.random(len(strengths))[arcs], count)
    totals = np.bincount(rows, strengths[arcs], count).astype(np.float64)
    distinct = np.unique(codes, return_index=True)[1]
    distinct = distinct[np.argsort(totals[distinct])]
    return Samples(sides[distinct], cuts[distinct], totals[distinct])


@kernel
def _invade(
    offsets: Ints,
    arcs: Ints,
    ends: Ints,
    terminals: Ints,
    wanted: Ints,
    resistances: Floats,
    keys: Floats,
    items: Ints,
    order: Ints,
    sides: NDArray[np.uint8],
    cuts: NDArray[np.bool_],
) -> None:
    for sample in range(len(sides)):
        keys[0, 0], items[0, 0] = 0.0, terminals[0]
        size, taken, missing, hardest, held = 1, 0, len(terminals), -1.0, 0
        while missing and size:
            resistance, node = keys[0, 0], items[0, 0]
            size -= 1
            drop_least(keys, items, FORWARD, size)
            if sides[sample, node]:
                continue
            if taken and resistance > hardest:
                hardest, held = resistance, taken
            sides[sample, node], order[taken] = NEAR, node
            taken += 1
            missing -= wanted[node]
            for at in range(offsets[FORWARD, node], offsets[FORWARD, node + 1]):
                arc = arcs[FORWARD, at]
                if not sides[sample, ends[FORWARD, arc]]:
                    push(keys, items, FORWARD, size, resistances[sample, arc], ends[FORWARD, arc])
                    size += 1
        # The far side is all that reaches one stranded terminal, which makes the cut minimal.
        stranded = order[taken - 1]
        for i in range(held, taken):
            sides[sample, order[i]] = 0
        sides[sample, stranded], order[0], size = FAR, stranded, 1
        while size:
            size -= 1
            node = order[size]
            for at in range(offsets[BACKWARD, node], offsets[BACKWARD, node + 1]):
                arc = arcs[BACKWARD, at]
                tail = ends[BACKWARD, arc]
                if sides[sample, tail] == NEAR:
                    cuts[sample, arc] = True
                elif not sides[sample, tail]:
                    sides[sample, tail], order[size] = FAR, tail
                    size += 1
