"""All pairs of a network, from all pairs of its blocks, which fail independently."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.engine.reduction.blocks import terminal_blocks
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget


class Part(NamedTuple):
    """A block as a problem of its own, whose terminals are the network's nodes `ports`.

    The first port is the cut node that joins it to the parts before it.
    """

    problem: Problem
    ports: Ints


def without_idle_links(problem: Problem) -> Problem:
    """No loops, no links that are never up, and equal opposite arcs as one link."""
    m = problem.link_count
    links = np.flatnonzero((problem.tails != problem.heads) & (problem.up[:m] > 0))
    directed = problem.directed
    if directed:
        columns = [
            x[links].tolist() for x in (problem.tails, problem.heads, problem.up, problem.down)
        ]
        arcs = sorted(zip(*columns, strict=True))
        if arcs == sorted((v, u, up, down) for u, v, up, down in arcs):
            links, directed = links[problem.tails[links] < problem.heads[links]], False
    kept = np.append(links, m + np.arange(problem.node_count))
    return replace(
        problem, tails=problem.tails[links], heads=problem.heads[links], directed=directed,
        up=problem.up[kept], down=problem.down[kept],
    )  # fmt: skip


def parts_of(problem: Problem, budget: Budget) -> list[Part]:
    """The blocks between the terminals, in every connected component. There are no loops."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n, m = problem.node_count, problem.link_count
    between: dict[int, dict[int, list[int]]] = {node: {} for node in range(n)}
    for link, (u, v) in enumerate(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)):
        between[v][u] = between[u].setdefault(v, [])
        between[u][v].append(link)
    _, label = connected_components(
        coo_array((np.ones(m), (problem.tails, problem.heads)), (n, n)), False
    )
    groups: dict[int, list[int]] = {}
    for terminal in problem.terminals.tolist():
        groups.setdefault(label[terminal], []).append(terminal)
    parts, number = [], np.empty(n, np.int64)
    for group in groups.values():
        for block in reversed(terminal_blocks(between, group[0], group, budget) or []):
            inside = set(block.nodes)
            found = {
                i for u in block.nodes[1:] for v in between[u] if v in inside for i in between[u][v]
            }
            links, nodes = np.array(sorted(found)), np.array(block.nodes)
            number[nodes] = np.arange(len(nodes))
            kept = np.append(links, m + nodes)
            own = Problem(
                len(nodes), number[problem.tails[links]], number[problem.heads[links]],
                problem.directed, number[block.terminals], problem.up[kept], problem.down[kept],
            )  # fmt: skip
            parts.append(Part(own, np.array(block.terminals)))
    return parts


def assemble(problem: Problem, parts: list[Part], chances: list[Floats], budget: Budget) -> Floats:
    """[0, i, j] is the reliability from terminal i to terminal j, and [1, i, j] the unreliability.

    `chances` has the same for the ports of each part, given that the two ports are up.
    """
    ports = np.concatenate([*(part.ports for part in parts), problem.terminals]).tolist()
    place = {node: i for i, node in enumerate(dict.fromkeys(ports))}
    own = np.array([problem.up, problem.down])[:, problem.link_count + np.array(list(place))]
    size = len(place)
    budget.reserve(48 * size * size)
    table = np.zeros((2, size, size))
    table[1] = 1.0
    for part, block in zip(parts, chances, strict=True):
        budget.check()
        cut, begin = place[part.ports[0]], place[part.ports[1]]
        new = slice(begin, begin + len(part.ports) - 1)
        to_cut = _in_series(table[:, :begin, cut], own[:, cut, None])
        from_cut = _in_series(table[:, cut, :begin], own[:, cut, None])
        to_cut[:, cut] = from_cut[:, cut] = 1.0, 0.0
        table[:, :begin, new] = _in_series(to_cut[:, :, None], block[:, None, 0, 1:])
        table[:, new, :begin] = _in_series(from_cut[:, None, :], block[:, 1:, 0, None])
        table[:, new, new] = block[:, 1:, 1:]
    asked = np.array([place[node] for node in problem.terminals.tolist()])
    result = np.empty((2, len(asked), len(asked)))
    for row, node in enumerate(asked):
        budget.check()
        both = _in_series(own[:, np.minimum(asked, node)], own[:, np.maximum(asked, node)])
        up, down = _in_series(both, table[:, node, asked])
        # The larger of the two is best taken from the smaller.
        result[:, row] = np.where(down < up, [1.0 - down, down], [up, 1.0 - up])
        result[:, row, row] = own[:, node]
    return result


def _in_series(first: Floats, second: Floats) -> Floats:
    return np.array([first[0] * second[0], first[1] + first[0] * second[1]])
