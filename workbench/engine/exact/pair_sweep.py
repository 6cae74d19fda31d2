"""One sweep that answers a question about every pair of nodes.

Each node gets two selectors: an extra link out to one added node, and one in from another. With
one "out" and one "in" selector up, the sweep solves the problem of that pair. All pairs share the
states before their first selector and after their second, and whatever lies between is shared by
the pairs with the same first. So one backward pass serves every pair, and the forward pass only
has to carry a column for each node over the few states with at most one selector up.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from workbench.engine.exact.pair_tree import tree_chances
from workbench.engine.exact.solving import connectivity
from workbench.engine.planning.ordering import LinkOrder, order_links
from workbench.engine.sweep.levels import Sweep
from workbench.engine.sweep.specification import FAILS, Outcomes, Specification, States
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget

Places = NDArray[np.int32]

_OUT, _IN = 1, 2
_BOTH = _OUT | _IN
# Two selectors multiply the states, so the order is worth a longer search.
_EFFORT, _STATES_OF_A_FULL_SEARCH = 30.0, 1e7
# What this sweep costs, in the pairs of a join, for each state of a plain one.
_PAIRS_PER_STATE, _PAIRS_PER_STATE_AND_NODE = 300.0, 2.0
_CELLS_PER_PRODUCT = 1 << 23
# Places -2 and -1 of every level are the ends WORKS and FAILS, as in `Sweep.record`.
_ENDS = np.array([-2, -1], np.int32)


def connection_chances(problem: Problem, nodes: Ints, budget: Budget) -> Floats:
    """[0, i, j] is the chance that `nodes[i]` reaches `nodes[j]` if both are up; [1] is the rest.

    The problem is connected and has no loops. Its terminals do not matter.
    """
    n = problem.node_count
    start = np.argsort(np.bincount(problem.heads, minlength=n), kind="stable")
    order = _order(replace(problem, terminals=start), budget)
    cost = order.states * (_PAIRS_PER_STATE + _PAIRS_PER_STATE_AND_NODE * len(nodes))
    if (found := tree_chances(problem, nodes, cost, budget)) is not None:
        return found
    links = _affordable(problem, order, budget)
    chances = _for_all_pairs(problem, links, nodes, np.array([n + 1, n]), True, budget)
    return chances.transpose(0, 2, 1)


def shortcut_chances(problem: Problem, nodes: Ints, budget: Budget) -> Floats:
    """[0, i, j] is the reliability with a perfect link from `nodes[i]` to `nodes[j]`; [1] the rest.

    The problem is connected, has no loops, and has two terminals or more.
    """
    links = _affordable(problem, _order(problem, budget), budget)
    return _for_all_pairs(problem, links, nodes, problem.terminals, False, budget)


def _order(problem: Problem, budget: Budget) -> LinkOrder:
    links = np.arange(problem.link_count)
    order = order_links(problem, links, budget)
    if order.states < _STATES_OF_A_FULL_SEARCH:
        order = order_links(problem, links, budget, _EFFORT)
    return order


def _affordable(problem: Problem, order: LinkOrder, budget: Budget) -> Ints:
    if not problem.directed:
        # A forecast on the low side, to give up before the memory is filled in vain.
        budget.reserve(8 * order.states)
    return order.links


class _Selecting:
    """Another specification, with one more word that says which kinds of selector are up."""

    def __init__(self, inner: Specification, kinds: Ints, directed: bool) -> None:
        self.inner, self.kinds, self.directed = inner, kinds, directed
        self.variables, self.widths = inner.variables, inner.widths

    def root(self) -> States:
        return np.pad(self.inner.root(), ((0, 0), (0, 1)))

    def words(self, level: int) -> int:
        return self.inner.words(level) + 1

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        count, kind, chosen = len(states), np.uint64(self.kinds[level]), states[:, -1]
        inner = np.empty((2 * count, children.shape[1] - 1), np.uint64)
        self.inner.expand(level, np.ascontiguousarray(states[:, :-1]), inner, outcomes)
        children[:, :-1] = inner
        children[:count, -1], children[count:, -1] = chosen, chosen | kind
        if kind:
            # Without directions a pair is the same either way round, so "out" always comes first.
            unwanted = chosen & kind if self.directed else chosen != kind - np.uint64(_OUT)
            outcomes[count:][unwanted > 0] = FAILS


class _Step(NamedTuple):
    """From one level to another, with no selector up: `arcs[k]` is taken with `chances[k]`.

    At a node's selectors, `node` is its place in the answer, and `arcs` has two more rows: for
    taking the "out" and the "in" selector. `single` lists the states with at most one up.
    """

    arcs: Places
    chances: list[float]
    node: int
    single: Ints


def _for_all_pairs(
    problem: Problem, links: Ints, nodes: Ints, terminals: Ints, connections: bool, budget: Budget
) -> Floats:
    """[:, i, j] for the "out" selector of `nodes[i]` and the "in" selector of `nodes[j]`."""
    n, m, k = problem.node_count, problem.link_count, len(nodes)
    extended = Problem(
        n + 2,
        np.r_[problem.tails, nodes, np.full(k, n + 1 if connections else n)],
        np.r_[problem.heads, np.full(k, n), nodes],
        problem.directed,
        terminals,
        np.r_[problem.up[:m], np.zeros(2 * k), problem.up[m:], 1, 1],
        np.r_[problem.down[:m], np.ones(2 * k), problem.down[m:], 0, 0],
    )
    # A node's selectors go where its own variable would, so that the three follow one another.
    first_out, first_in, after_in = np.full(n, m), np.full(n, m), np.zeros(n, np.int64)
    np.minimum.at(first_out, problem.tails[links], np.arange(m))
    np.minimum.at(first_in, problem.heads[links], np.arange(m))
    np.maximum.at(after_in, problem.heads[links], np.arange(1, m + 1))
    place = np.minimum(first_out, first_in)
    if problem.directed:
        place = np.where(first_out < m, first_out, after_in)
    selectors = m + np.arange(2 * k).reshape(2, k).T.ravel()
    inner = connectivity(extended, np.insert(links, place[nodes].repeat(2), selectors), budget)
    kinds = np.repeat([0, _OUT, _IN, 0], [m, k, k, n + 2])[inner.variables]
    specification = _Selecting(inner, kinds, problem.directed)
    steps = _record(specification, extended, m, connections, budget)
    moves = _backward(steps, budget)

    chances = _forward(moves, k, _OUT, budget)
    mirrored = _forward(moves, k, _IN, budget) if problem.directed else chances
    return chances + mirrored.transpose(0, 2, 1)


def _record(
    specification: _Selecting, problem: Problem, first_selector: int, ends_up: bool, budget: Budget
) -> list[_Step]:
    """Sweep, and keep the arcs. With `ends_up`, a node counts as up where it is selected."""
    levels, steps = Sweep(specification, budget), []
    variables, kinds = specification.variables.tolist(), specification.kinds.tolist()

    def following(places: Places, arcs: Places, branch: int) -> Places:
        return np.append(arcs[:, branch], _ENDS)[places]

    held = 0
    while levels.level < len(variables):
        variable, level = variables[levels.level], levels.level
        single = np.flatnonzero(levels.open_states()[0][:, -1] != _BOTH)
        chances, node = [problem.down[variable], problem.up[variable]], -1
        if kinds[level]:
            arcs, chances = np.arange(levels.count, dtype=np.int32)[None], [1.0]
        else:
            arcs = levels.record().T
        at_node = ends_up and variable >= problem.link_count
        if kinds[level] or (
            at_node
            and _selects(problem, variable, variables[level + 1 : level + 2], first_selector)
        ):
            node = variables[levels.level] - first_selector
            outs, ins = levels.record(), levels.record()
            ways = [(row, 0, 0) for row in arcs] + [(arcs[-1], 1, 0), (arcs[-1], 0, 1)]
            arcs = np.array([following(following(row, outs, a), ins, b) for row, a, b in ways])
        steps.append(_Step(arcs, chances, node, single))
        # The backward pass adds its own tables for the states in `single`.
        levels.held = held = held + arcs.nbytes + 56 * len(single)
    steps.append(
        _Step(np.full((1, levels.count), -FAILS, np.int32), [1.0], -1, np.arange(levels.count))
    )
    return steps


def _selects(
    problem: Problem, node_variable: int, next_variable: list[int], first_selector: int
) -> bool:
    """Whether the next variable is this node's "out" selector."""
    node = node_variable - problem.link_count
    return any(
        first_selector <= v < problem.link_count and problem.tails[v] == node for v in next_variable
    )


class _Move(NamedTuple):
    """A `_Step` over its states with at most one selector up, and the two ends.

    `results[kind - 1]` has each state's reliability and unreliability if it takes that selector
    as its second; `arcs` leads to the `room` states of the next move.
    """

    arcs: Places
    chances: list[float]
    node: int
    room: int
    results: Floats


def _backward(steps: list[_Step], budget: Budget) -> list[_Move]:
    """Work out every state's future, using up the steps."""
    ends = np.eye(2)
    values, single, moves = ends, np.empty(0, np.int64), []
    while steps:
        budget.check()
        step = steps.pop()
        count, room = len(step.chances), len(single) + 2
        renumbered = np.full(len(values), room - 1, np.int32)
        renumbered[np.append(single, _ENDS)] = np.arange(room)
        arcs = np.hstack([step.arcs[:, step.single], np.tile(_ENDS, (len(step.arcs), 1))])
        moves.append(_Move(renumbered[arcs], step.chances, step.node, room, values[arcs[count:]]))
        mean = sum(
            x * values.take(row, axis=0) for x, row in zip(step.chances, step.arcs, strict=False)
        )
        values, single = np.vstack([mean, ends]), step.single
    return moves[::-1]


def _forward(moves: list[_Move], count: int, first: int, budget: Budget) -> Floats:
    """[:, i, j] with the selector `first` of node i, and the other kind of a later node j."""
    chances = np.zeros((2, count, count))
    width = max(1, _CELLS_PER_PRODUCT // max(move.room for move in moves))
    order = [move.node for move in moves if move.node >= 0]
    for begin in range(0, count, width):
        batch, started = set(order[begin : begin + width]), list[int]()
        # Column 0 has no selector up, and each other one that of a node in `started`.
        mass = np.array([[1.0], [0.0], [0.0]])
        for done, move in enumerate(moves):
            budget.check()
            budget.progress((begin + len(batch) * done / len(moves)) / count)
            ways = len(move.chances)
            if move.node >= 0:
                chances[:, started, move.node] = move.results[_BOTH - first - 1].T @ mass[:, 1:]
            weights, starts = np.tile(move.chances, len(mass)), np.arange(len(mass) + 1) * ways
            matrix = csc_array(
                (weights, move.arcs[:ways].T.ravel(), starts), (move.room, len(mass))
            )
            moved = matrix @ mass
            if move.node in batch:
                started.append(move.node)
                column = np.bincount(move.arcs[ways + first - 1], mass[:, 0], move.room)
                moved = np.column_stack([moved, column])
            mass = moved
    return chances
