"""The parts of a network that can matter: blocks between the terminals, and useful arcs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget


class Block(NamedTuple):
    """A biconnected part. Its terminals include cut nodes, and the source's side comes first."""

    nodes: list[int]
    terminals: list[int]


def terminal_blocks(
    neighbours: Mapping[int, Iterable[int]], source: int, terminals: Collection[int], budget: Budget
) -> list[Block] | None:
    """The blocks that lie between terminals, or None if the terminals are not even connected."""
    number, low, needed = {source: 0}, [0], set(terminals)
    # For each node's subtree, whether it has a terminal.
    leads_on = [True]
    path, blocks = [(source, iter(neighbours[source]), 0)], []
    unassigned: list[int] = []
    while path:
        node, others, start = path[-1]
        here = number[node]
        for other in others:
            there = number.get(other)
            if there is None:
                number[other] = len(low)
                low.append(len(low))
                leads_on.append(other in needed)
                path.append((other, iter(neighbours[other]), len(unassigned)))
                unassigned.append(other)
                break
            if there < low[here]:
                low[here] = there
        else:
            path.pop()
            if not path:
                break
            if not here & 1023:
                budget.check()
            parent = path[-1][0]
            above = number[parent]
            leads_on[above] |= leads_on[here]
            if low[here] < above:
                low[above] = min(low[above], low[here])
                continue
            if leads_on[here]:
                nodes = [parent, *unassigned[start:]]
                needed.add(parent)
                blocks.append(Block(nodes, [member for member in nodes if member in needed]))
            del unassigned[start:]
    return blocks if all(terminal in number for terminal in terminals) else None


def useful_arcs(
    arcs: list[tuple[int, int]], source: int, terminals: Collection[int]
) -> list[bool] | None:
    """For each arc, whether it can lead from the source to a terminal; None if one is cut off."""
    sinks = [terminal for terminal in terminals if terminal != source]
    last_stop = sinks[0] if len(sinks) == 1 else None
    allowed = [head != source and tail != last_stop for tail, head in arcs]
    usable = [arc for arc, keep in zip(arcs, allowed, strict=True) if keep]
    ahead = reachable(usable, [source])
    if not ahead.issuperset(sinks):
        return None
    behind = reachable([(head, tail) for tail, head in usable], sinks)
    return [
        keep and tail in ahead and head in behind
        for (tail, head), keep in zip(arcs, allowed, strict=True)
    ]


def reachable(arcs: Iterable[tuple[int, int]], starts: list[int]) -> set[int]:
    heads: dict[int, list[int]] = {}
    for tail, head in arcs:
        heads.setdefault(tail, []).append(head)
    found, queue = set(starts), list(starts)
    for node in queue:
        for head in heads.get(node, ()):
            if head not in found:
                found.add(head)
                queue.append(head)
    return found


def relevant_links(problem: Problem, budget: Budget) -> Ints | None:
    """The links that can matter, whatever the probabilities; None if the network cannot work.

    They form a connected graph with no loops, and there are none if there is one terminal.
    """
    links = np.flatnonzero(problem.tails != problem.heads)
    terminals = problem.terminals.tolist()

    def ends() -> list[tuple[int, int]]:
        return list(zip(problem.tails[links].tolist(), problem.heads[links].tolist(), strict=True))

    if problem.directed:
        useful = useful_arcs(ends(), terminals[0], terminals)
        if useful is None:
            return None
        links = links[np.array(useful, dtype=bool)]
    neighbours: dict[int, list[int]] = {node: [] for node in range(problem.node_count)}
    for tail, head in ends():
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    blocks = terminal_blocks(neighbours, terminals[0], terminals, budget)
    if blocks is None:
        return None
    inside = np.zeros(problem.node_count, dtype=bool)
    inside[[node for block in blocks for node in block.nodes]] = True
    return links[inside[problem.tails[links]] & inside[problem.heads[links]]]
