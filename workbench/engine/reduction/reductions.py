"""Reductions that preserve reliability: certain and irrelevant parts, pendants, series, parallel,
and splitting at cut nodes. No step subtracts, so the smallest probabilities keep their digits."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from workbench.engine.reduction.blocks import Block, terminal_blocks, useful_arcs
from workbench.model.probability import Chance
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.model.running.collector import collector_paused

CERTAIN: Chance = (1.0, 0.0)
NEVER: Chance = (0.0, 1.0)


def in_series(first: Chance, second: Chance) -> Chance:
    return first[0] * second[0], first[1] + first[0] * second[1]


def in_parallel(first: Chance, second: Chance) -> Chance:
    return first[0] + first[1] * second[0], first[1] * second[1]


def settled(up: float, down: float) -> Chance:
    """Take the larger from the smaller, whose round-off is less: the two then sum to 1."""
    return (1.0 - down, down) if down < up else (up, 1.0 - up)


@dataclass
class Reduction:
    """The network works when an event of chance `factor` happens and every piece works.

    All of these are independent. A piece is biconnected and simple, with perfect terminals.
    """

    factor: Chance = CERTAIN
    pieces: list[Problem] = field(default_factory=list)


@collector_paused()
def reduce_problem(problem: Problem, budget: Budget) -> Reduction:
    reduction = Reduction()
    waiting = [(_Piece.of(problem, reduction, budget), False)]
    while waiting:
        piece, is_block = waiting.pop()
        piece.simplify(budget)
        if len(piece.terminals) == 1:
            continue
        if piece.directed:
            arcs = piece.arc_count()
            if not piece.drop_useless_arcs():
                return Reduction(NEVER)
            if piece.arc_count() < arcs:
                waiting.append((piece, False))
                continue
        if not is_block:
            blocks = terminal_blocks(piece.links, piece.source, piece.terminals, budget)
            if blocks is None:
                return Reduction(NEVER)
            if len(blocks) > 1 or len(blocks[0].nodes) < len(piece.links):
                waiting += [(piece.part(block), True) for block in blocks]
                continue
        reduction.pieces.append(piece.problem())
    return reduction if reduction.factor[0] > 0 else Reduction(NEVER)


class _Piece:
    """`links[u][v]` is the chance of the arc from u to v, and NEVER if only v has one to u."""

    def __init__(
        self,
        reduction: Reduction,
        nodes: list[Chance],
        links: dict[int, dict[int, Chance]],
        terminals: list[int],
        directed: bool,
    ) -> None:
        self.reduction, self.nodes, self.links = reduction, nodes, links
        self.source = terminals[0]
        self.terminals: set[int] = set()
        for terminal in terminals:
            self._require(terminal)
        # A walk from the source tries at most one of two opposite arcs, so equal ones are a link.
        self.directed = directed and any(
            chance != links[v][u] for u, others in links.items() for v, chance in others.items()
        )

    @classmethod
    def of(cls, problem: Problem, reduction: Reduction, budget: Budget) -> _Piece:
        chances = list(zip(problem.up.tolist(), problem.down.tolist(), strict=True))
        nodes = chances[problem.link_count :]
        name = _contract_certain_links(problem)
        links: dict[int, dict[int, Chance]] = {node: {} for node in name}
        ends = zip(problem.tails.tolist(), problem.heads.tolist(), chances, strict=False)
        for count, (u, v, chance) in enumerate(ends):
            if not count & 4095:
                budget.check()
            u, v = name[u], name[v]
            if u != v and chance[0] and nodes[u][0] and nodes[v][0]:
                if v in links[u]:
                    chance = in_parallel(links[u][v], chance)
                links[u][v] = chance
                links[v][u] = links[v].get(u, NEVER) if problem.directed else chance
        terminals = [name[terminal] for terminal in problem.terminals.tolist()]
        return cls(reduction, nodes, links, terminals, problem.directed)

    def part(self, block: Block) -> _Piece:
        inside, (entrance, *others) = set(block.nodes), block.nodes
        links = {u: {v: c for v, c in self.links[u].items() if v in inside} for u in others}
        # The entrance may be a hub of many blocks, so its links are found from their other ends.
        links[entrance] = {u: self.links[entrance][u] for u in others if entrance in links[u]}
        return _Piece(self.reduction, self.nodes, links, block.terminals, self.directed)

    def _needs(self, chance: Chance) -> None:
        self.reduction.factor = in_series(self.reduction.factor, chance)

    def _require(self, node: int) -> None:
        """Make the node a terminal. Its failure goes into the factor, once."""
        self.terminals.add(node)
        if self.nodes[node][1]:
            self._needs(self.nodes[node])
            self.nodes[node] = CERTAIN

    def simplify(self, budget: Budget) -> None:
        """Remove nodes with one or two neighbours, for as long as a rule applies."""
        links, terminals = self.links, self.terminals
        waiting = [node for node, others in links.items() if len(others) <= 2]
        while waiting and len(terminals) > 1:
            if not len(links) & 1023:
                budget.check()
            node = waiting.pop()
            if node not in links or len(links[node]) > 2:
                continue
            others = list(links[node])
            if node not in terminals:
                if len(others) == 2:
                    self._bypass(node, *others)
            elif len(others) == 1:
                self._absorb_pendant(node, others[0])
                waiting += [other for other in self._few_neighbours(others[0]) if other != node]
            elif others and not self.directed and terminals.issuperset(others):
                self._bypass_terminal(node, *others)
            else:
                continue
            for other in links.pop(node):
                del links[other][node]
            if node in terminals:
                terminals.remove(node)
                self.source = others[0] if node == self.source else self.source
            waiting += others

    def _few_neighbours(self, node: int) -> list[int]:
        """The neighbours of a node that just became a terminal, unless it is a hub."""
        return list(self.links[node]) if len(self.links[node]) <= 8 else []

    def _absorb_pendant(self, terminal: int, other: int) -> None:
        tail, head = (terminal, other) if terminal == self.source else (other, terminal)
        self._needs(self.links[tail][head])
        self._require(other)

    def _bypass(self, node: int, a: int, b: int) -> None:
        links = self.links
        forth = in_series(in_series(links[a][node], self.nodes[node]), links[node][b])
        back = forth
        if self.directed:
            back = in_series(in_series(links[b][node], self.nodes[node]), links[node][a])
        self._join(a, b, forth, back)

    def _bypass_terminal(self, node: int, a: int, b: int) -> None:
        """One of the two links must work; given that, the route is open if both do."""
        first, second = self.links[node][a], self.links[node][b]
        either = in_parallel(first, second)
        self._needs(either)
        if either[0]:
            both, one = first[0] * second[0], first[0] * second[1] + first[1] * second[0]
            through = both / either[0], one / either[0]
            self._join(a, b, through, through)

    def _join(self, a: int, b: int, forth: Chance, back: Chance) -> None:
        self.links[a][b] = in_parallel(self.links[a].get(b, NEVER), forth)
        self.links[b][a] = in_parallel(self.links[b].get(a, NEVER), back)

    def _arcs(self) -> list[tuple[int, int]]:
        return [(u, v) for u, others in self.links.items() for v, c in others.items() if c[0]]

    def arc_count(self) -> int:
        return sum(map(len, self.links.values())) + len(self._arcs())

    def drop_useless_arcs(self) -> bool:
        """Return whether the source can reach every terminal."""
        arcs = self._arcs()
        useful = useful_arcs(arcs, self.source, self.terminals)
        if useful is None:
            return False
        links: dict[int, dict[int, Chance]] = {}
        for (u, v), keep in zip(arcs, useful, strict=True):
            if keep:
                links.setdefault(u, {})[v] = self.links[u][v]
                links.setdefault(v, {}).setdefault(u, NEVER)
        self.links = links
        return True

    def problem(self) -> Problem:
        number = {node: i for i, node in enumerate(self.links)}
        links = [
            (number[u], number[v], *chance)
            for u, others in self.links.items()
            for v, chance in others.items()
            if (chance[0] if self.directed else u < v)
        ]
        tails, heads, up, down = zip(*links, strict=True)
        node_up, node_down = zip(*[self.nodes[node] for node in number], strict=True)
        terminals = [number[node] for node in (self.source, *self.terminals - {self.source})]
        return Problem(
            len(number), np.array(tails), np.array(heads), self.directed, np.array(terminals),
            np.array(up + node_up), np.array(down + node_down),
        )  # fmt: skip


def _contract_certain_links(problem: Problem) -> list[int]:
    """For each node, the one that stands for all that perfect links and nodes tie it to."""
    name = list(range(problem.node_count))
    if problem.directed or problem.down[: problem.link_count].all():
        return name

    def find(node: int) -> int:
        while name[node] != node:
            name[node] = name[name[node]]
            node = name[node]
        return node

    perfect = ~problem.failing_nodes
    certain = problem.down[: problem.link_count] == 0
    certain &= perfect[problem.tails] & perfect[problem.heads]
    for u, v in zip(problem.tails[certain].tolist(), problem.heads[certain].tolist(), strict=True):
        name[find(u)] = find(v)
    return [find(node) for node in range(problem.node_count)]
