"""Connectivity of an undirected network: a state is the partition of the frontier into blocks.

Each frontier node has a field in the state. A block is named by its root, the member that leaves
the frontier last, and the other members' fields point to the root's slot. That form is canonical
with no renumbering, and a block closes exactly when its root leaves. The root's own field says
whether the block holds a terminal.

A failed node is marked only while it has two links or more to come. With one, it is as useless
as an isolated working node, so the two become one state and node failures cost little.

Up to 15 slots (14 with node failures) fit one word, at four bits each; `wide_partitions.py` takes
more, at a little more work for each state.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.engine.problems.wide_partitions import WidePartitions
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sweep.frontier import Frontier
from workbench.engine.sweep.specification import (
    FAILS,
    LONE_DOWN,
    LONE_UP,
    OPEN,
    WORKS,
    Outcomes,
    States,
)
from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget

U = np.uint64

# In one word, a root with no terminal and an empty slot point to themselves.
_SELF = U(0xFEDCBA9876543210)
_ONES = U(0x1111111111111111)
_FIELD = _HOLDS_TERMINAL = U(15)
_FAILED = 14
_NARROW_SLOTS = 15

_SLOT, _FIRST, _LAST, _NEXT_TO_LAST, _IS_TERMINAL = range(5)


class Partitions:
    """The specification for two terminals or more, each on some link of `variables`.

    `variables` has no loops, and a failing node comes before all of its links.
    """

    def __init__(self, problem: Problem, variables: Ints, budget: Budget) -> None:
        self.variables = variables
        self.frontier = frontier = Frontier(problem.node_count, touched_nodes(problem, variables))
        self.widths = frontier.widths
        is_terminal = np.zeros(problem.node_count, dtype=np.bool_)
        is_terminal[problem.terminals] = True
        nodes: Any = np.array(
            (frontier.slot, frontier.first, frontier.last, frontier.next_to_last, is_terminal)
        )
        self.lone = np.zeros(len(variables), dtype=np.int64)
        _find_lone(frontier.steps, nodes, self.lone)
        nodes_fail = bool(variables.max() >= problem.link_count)
        self.narrow = frontier.slot_count <= _NARROW_SLOTS - nodes_fail
        if self.narrow:
            all_entered = int(frontier.first[problem.terminals].max())
            context = frontier.steps, nodes, frontier.occupants(budget), all_entered, nodes_fail
            self.compiled = _expand, context
        else:
            self._wide = WidePartitions(frontier, is_terminal, nodes_fail, budget)

    def root(self) -> States:
        return np.full((1, self.words(0)), _SELF if self.narrow else 0, dtype=np.uint64)

    def words(self, level: int) -> int:
        return 1 if self.narrow else self._wide.words

    def expand(self, level: int, states: States, children: States, outcomes: Outcomes) -> None:
        if self.narrow:
            _expand(level, states.ravel(), children.ravel(), outcomes, *self.compiled[1])
        else:
            self._wide.expand(level, states, children, outcomes)


def touched_nodes(problem: Problem, variables: Ints) -> Ints:
    """For each variable, a link's two ends or a node twice."""
    ends = np.empty((problem.component_count, 2), dtype=np.int64)
    links = problem.link_count
    ends[:links, 0], ends[:links, 1] = problem.tails, problem.heads
    ends[links:] = np.arange(problem.node_count)[:, None]
    return ends[variables]


@kernel
def _find_lone(steps: Ints, nodes: Ints, lone: Ints) -> None:
    """A link left down, where no node is forgotten, keeps its ends apart as no other child does.

    A link that is up, to a node with none before, gives that node company as no other child does.
    """
    linked, fails = np.zeros((2, nodes.shape[1]), dtype=np.int64)
    all_terminal = True
    for node in range(nodes.shape[1]):
        all_terminal &= nodes[_FIRST, node] < 0 or nodes[_IS_TERMINAL, node] == 1
    for level in range(len(steps)):
        u, v = steps[level, 0], steps[level, 1]
        if u == v:
            fails[u], lone[level] = 1, LONE_DOWN | LONE_UP
            continue
        forgets = False
        for node in (u, v):
            leaves = nodes[_LAST, node] == level
            forgets |= leaves or (fails[node] == 1 and nodes[_NEXT_TO_LAST, node] == level)
            if not linked[node] and not leaves and (all_terminal or not nodes[_IS_TERMINAL, node]):
                lone[level] |= LONE_UP
            linked[node] = 1
        lone[level] |= 0 if forgets else LONE_DOWN


@helper
def _departure(nodes: Ints, node: int) -> int:
    """Orders the nodes by when they leave the frontier, with no ties."""
    return nodes[_LAST, node] * nodes.shape[1] + node if node >= 0 else -1


@helper
def _fields_equal(word: Any, value: Any) -> Any:
    """The lowest bit of every field that holds `value`."""
    difference = word ^ (value * _ONES)
    difference |= difference >> U(2)
    return ~(difference | difference >> U(1)) & _ONES


@helper
def _field_mask(nodes: Ints, node: int, wanted: bool) -> Any:
    return _FIELD << U(4 * nodes[_SLOT, node]) if wanted else U(0)


@kernel
def _expand(
    level: int,
    states: States,
    children: States,
    outcomes: Outcomes,
    steps: Ints,
    nodes: Ints,
    occupants: NDArray[np.int32],
    all_entered: int,
    nodes_fail: bool,
) -> None:
    u, v, count, slots = steps[level, 0], steps[level, 1], len(states), occupants.shape[1]
    entering = reviving = ranks = U(0)
    for node in (u, v):
        enters = nodes[_FIRST, node] == level and nodes[_IS_TERMINAL, node] == 1
        entering |= _field_mask(nodes, node, enters)
        reviving |= _field_mask(nodes, node, nodes_fail and nodes[_NEXT_TO_LAST, node] == level)
    shift_u, shift_v = U(4 * nodes[_SLOT, u]), U(4 * nodes[_SLOT, v])
    failed_code = U(_FAILED if nodes_fail else 16)
    if u == v:
        field = _FIELD << shift_u
        for i in range(count):
            failed = (states[i] & ~field) | (U(_FAILED) << shift_u)
            children[i] = states[i] if reviving else failed
            outcomes[i] = FAILS if entering else OPEN
            children[count + i], outcomes[count + i] = states[i] | entering, OPEN
        return
    for slot in range(slots):
        for other in range(slots):
            mine, theirs = occupants[level, slot], occupants[level, other]
            ranks += U(_departure(nodes, theirs) < _departure(nodes, mine)) << U(4 * slot)
    used = _ONES & ((U(1) << U(4 * slots)) - U(1))
    up_children, up_outcomes = children[count:], outcomes[count:]
    # The loops are short and free of branches, so they compile to vector instructions.
    for i in range(count):
        word = states[i] | entering
        field_u, field_v = (word >> shift_u) & _FIELD, (word >> shift_v) & _FIELD
        root_u = shift_u if field_u == _HOLDS_TERMINAL else field_u << U(2)
        root_v = shift_v if field_v == _HOLDS_TERMINAL else field_v << U(2)
        u_stays = (ranks >> root_u) & _FIELD > (ranks >> root_v) & _FIELD
        kept, gone = (root_u, root_v) if u_stays else (root_v, root_u)
        moved = _fields_equal(word, gone >> U(2)) & used
        merged = word ^ (moved * ((gone ^ kept) >> U(2)))
        if (word >> gone) & _FIELD == _HOLDS_TERMINAL:
            merged = (merged ^ ((_FIELD ^ kept >> U(2)) << gone)) | _FIELD << kept
        useless = (field_u == failed_code) | (field_v == failed_code)
        children[i], up_children[i] = word, word if useless else merged
    outcomes[:] = OPEN
    if level >= all_entered:
        for i in range(count):
            holders = _fields_equal(up_children[i], _HOLDS_TERMINAL) & used
            up_outcomes[i] = WORKS if holders & (holders - U(1)) == U(0) else OPEN
    if reviving:
        for i in range(2 * count):
            reset = _fields_equal(children[i], U(_FAILED)) * _FIELD & reviving
            children[i] = (children[i] & ~reset) | (_SELF & reset)
    for node in (u, v):
        leaving = _field_mask(nodes, node, nodes[_LAST, node] == level)
        for i in range(2 * count if leaving else 0):
            stranded = (children[i] & leaving == leaving) & (outcomes[i] == OPEN)
            outcomes[i] |= FAILS if stranded else OPEN
            children[i] = (children[i] & ~leaving) | (_SELF & leaving)
