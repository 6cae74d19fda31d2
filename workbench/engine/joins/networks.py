"""A network's links, failing nodes and risk groups as the leaves of a tree.

A node that can fail is marked where it has, and a risk group is one more vertex, marked where it
strikes. A terminal needs no mark, since its failure decides the outcome.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from workbench.engine.joins.connections import Connections
from workbench.engine.joins.leaves import Joinable, Leaves
from workbench.engine.joins.reaching import Reaching
from workbench.engine.sweep.specification import FAILS, OPEN
from workbench.model.problem import Flags, Floats, Ints, Problem

_MOST_GROUPS = 6  # of one member, whose leaf has a row for each of their states
_LINK, _NODE, _TERMINAL = range(3)


class Joined(NamedTuple):
    """A specification, and for each row of its leaves a component and whether that is up there.

    Components are numbered as in the problem, and the risk groups follow.
    """

    specification: Joinable
    components: Ints
    ups: Flags

    def weights(self, up: Floats, down: Floats) -> Floats:
        weights = down[self.components]
        weights[self.ups] = up[self.components[self.ups]]
        return weights


def as_leaves(
    problem: Problem,
    links: Ints,
    fallible: Flags | None = None,
    members: Sequence[Ints] = (),
    rare: Flags | None = None,
) -> Joined | None:
    """The problem on these `links`, which touch every terminal. None if a tree cannot serve.

    Only the `fallible` links and nodes fail of themselves; left out, they are those that can be
    down. `members` has each group's. `rare` is by node, and as for `Connections`.
    """
    n, m = problem.node_count, problem.link_count
    fallible = problem.down > 0 if fallible is None else fallible
    used = np.zeros(m + n, dtype=np.bool_)
    used[links] = used[m + problem.tails[links]] = used[m + problem.heads[links]] = True
    struck = [group[used[group]] for group in members]
    victims = np.concatenate([links[:0], *struck])
    group_counts = np.bincount(victims, minlength=m + n)
    if group_counts.max() > _MOST_GROUPS:
        return None
    causes = n + np.repeat(np.arange(len(struck)), list(map(len, struck))).astype(np.int64)
    causes, firsts = causes[victims.argsort(kind="stable")], group_counts.cumsum() - group_counts
    idle = np.ones(n + len(members), dtype=np.bool_)
    idle[problem.terminals] = False
    fails = used[m:] & (fallible[m:] | (group_counts[m:] > 0))
    marked = fails & idle[:n]

    nodes, groups = np.flatnonzero(fails), np.unique(causes)
    ends = np.column_stack((problem.tails[links], problem.heads[links]))
    families = (
        (_LINK, links, ends, marked[ends] @ np.array([1, 2])),
        (_NODE, m + nodes[idle[nodes]], nodes[idle[nodes], None], 0),
        (_TERMINAL, m + nodes[~idle[nodes]], nodes[~idle[nodes], None], 0),
    )
    leaves, components, ups = [], [], []
    for kind, own, vertices, marks in families:
        shapes = 8 * group_counts[own] + 4 * fallible[own] + marks
        for shape in np.flatnonzero(np.bincount(shapes)).tolist():
            alike = shapes == shape
            rows, fates, up = _table(kind, shape & 3, bool(shape & 4), shape >> 3)
            more = causes[firsts[own[alike], None] + np.arange(shape >> 3)]
            leaves.append(Leaves(np.hstack((vertices[alike], more)), rows, fates))
            components.append(own[alike].repeat(len(up)))
            ups.append(np.tile(up, np.count_nonzero(alike)))
    if len(groups):
        leaves.append(Leaves(groups[:, None], np.array([[-1], [0]])))
        components.append((m + groups).repeat(2))
        ups.append(np.tile([False, True], len(groups)))
    if sum(len(group.vertices) for group in leaves) < 2:
        return None
    if rare is not None:
        rare = np.append(rare & marked, np.zeros(len(members), np.bool_))
    specification: Joinable
    if problem.directed:
        specification = Reaching(len(idle), leaves, problem.terminals[0], idle, rare, decides=True)
    else:
        specification = Connections(len(idle), leaves, idle=idle, rare=rare)
    return Joined(specification, np.concatenate(components), np.concatenate(ups))


@cache
def _table(kind: int, marked_ends: int, fallible: bool, groups: int) -> tuple[Ints, Ints, Flags]:
    """A leaf's rows, their fates, and whether its component is up in each."""
    ends = [(end, -1)[: 1 + (marked_ends >> end & 1)] for end in range(2 * (kind == _LINK))]
    causes = [(2 + group, -1) for group in range(groups)]
    rows, fates, ups = [], [], []
    for up, *labels in product((False, True)[not fallible :], *ends, *causes):
        works = up and -1 not in labels
        if kind == _LINK:
            rows.append([0, 0, *labels[2:]] if works else labels)
        else:
            rows.append([0 if works or kind == _TERMINAL else -1, *labels])
        fates.append(FAILS if kind == _TERMINAL and not works else OPEN)
        ups.append(up)
    return np.array(rows), np.array(fates), np.array(ups, dtype=np.bool_)
