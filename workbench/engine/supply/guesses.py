"""Supply as a specification for the joins: guess who is served, and keep the guesses that hold.

Each node is served, or marked as out, or as failed. A link from a served node to one that is out
must be down, and served nodes must connect to the sources. Exactly one guess survives for each
state of the components, so the weights sum to 1, and those of a mark sum to its probability.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from workbench.engine.joins.leaves import Leaves
from workbench.engine.supply.simulation import reached
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats

#: What a row says of its leaf's component.
UP, DOWN, EITHER = 0, 1, 2

_SERVED, _OUT, _FAILED = 0, -1, -2
_SPARED, _STRUCK = _OUT, _FAILED

# A kind of node is the marks that it can have.
_Kind = tuple[int, ...]
_End = tuple[int, _Kind, tuple[int, ...]]
_Rows = tuple[tuple[tuple[int, ...], int], ...]


class Guesses:
    """The `leaves`, over vertices of which `hub` stands for all the sources.

    Each of their rows has a `component` and its `state`. The rows of a node's own leaf also have
    that `node`, where others have -1, and say whether it is `cut_off`. A switch is a vertex that
    is only ever spared or struck: a group, a source that can fail, and so takes its links down like
    a group, or either of two switches. The model has no exclusive groups.
    """

    def __init__(self, model: FailureModel) -> None:
        self.hub, self.vertex_count = model.node_count, model.node_count + 1
        self.has_route = reached(model, np.ones(len(model.up), np.bool_))
        # A tree needs two leaves and the hub, even where the network has nothing to decide.
        self._leaves: dict[_Rows, list[tuple[int, ...]]] = defaultdict(list)
        self._leaves[_HUB_ROWS] += [(-1, self.hub)] * 2
        self._gates: dict[tuple[int, ...], int] = {}
        causes: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for component, members in enumerate(model.members, model.first_group):
            if len(members):
                group = self._new_switch(_GROUP_ROWS, component)
                for member in members.tolist():
                    causes[member] = self._either(*causes[member], group)
        ends = self._add_nodes(model, causes)
        for link, (u, v) in enumerate(zip(model.tails.tolist(), model.heads.tolist(), strict=True)):
            (tail, tail_kind, tail_switch), (head, head_kind, head_switch) = ends[u], ends[v]
            if tail != head and tail_kind != (_OUT,) and not (model.directed and head == self.hub):
                cause = self._either(*causes.get(link, ()), *tail_switch, *head_switch)
                rows = _link_rows(tail_kind, head_kind, model.directed, bool(cause))
                self._leaves[rows].append((link, tail, head, *cause))
        self._number_rows(model)

    def weights(self, up: Floats, down: Floats, either: float = 1.0) -> Floats:
        return np.concatenate((up, down, np.full_like(up, either)))[self._literal]

    def _add_nodes(self, model: FailureModel, causes: dict[int, tuple[int, ...]]) -> list[_End]:
        """For each node, the vertex that its links end at, its kind, and any switch on them."""
        sources = set(model.ends.sources.tolist())
        ends: list[_End] = []
        fallible, links = model.fallible[model.nodes].tolist(), model.link_count
        for node, has_route in enumerate(self.has_route.tolist()):
            cause = causes.get(links + node, ()) * has_route
            fails = has_route and (fallible[node] or bool(cause))
            if node in sources:
                kind: _Kind = (_SPARED, _STRUCK) * fails
                ends.append((self.hub, (_SERVED,), (node,) * fails))
            else:
                kind = (_SERVED,) * has_route + (_OUT,) + (_FAILED,) * fails
                ends.append((node, kind, ()))
            if kind:
                self._leaves[_node_rows(kind, bool(cause))].append((links + node, node, *cause))
        return ends

    def _either(self, *switches: int) -> tuple[int, ...]:
        """One switch in place of two."""
        if len(switches) < 2:
            return switches
        if switches not in self._gates:
            self._gates[switches] = self._new_switch(_EITHER_ROWS, -1, *switches)
        return (self._gates[switches],)

    def _new_switch(self, rows: _Rows, component: int, *inputs: int) -> int:
        self._leaves[rows].append((component, *inputs, self.vertex_count))
        self.vertex_count += 1
        return self.vertex_count - 1

    def _number_rows(self, model: FailureModel) -> None:
        self.leaves: list[Leaves] = []
        columns = []
        for rows, listed in self._leaves.items():
            table, marks = np.array(listed), np.array([marks for marks, _ in rows])
            self.leaves.append(Leaves(np.ascontiguousarray(table[:, 1:]), marks))
            by_row = np.broadcast_arrays(table[:, :1], [state for _, state in rows], marks[:, 0])
            columns.append(np.reshape(by_row, (3, -1)))
        self.component, self.state, mark = np.hstack(columns)
        own = (model.link_count <= self.component) & (self.component < model.first_group)
        self.node = np.where(own, self.component - model.link_count, -1)
        served = np.where(np.isin(self.node, model.ends.sources), _SPARED, _SERVED)
        self.cut_off = own & (mark != served)
        self._literal = self.state * len(model.up) + np.maximum(self.component, 0)


_HUB_ROWS: _Rows = (((_SERVED,), EITHER),)
_GROUP_ROWS: _Rows = (((_SPARED,), UP), ((_STRUCK,), DOWN))
_EITHER_ROWS: _Rows = tuple(
    ((a, b, _STRUCK if _STRUCK in (a, b) else _SPARED), EITHER)
    for a, b in product((_SPARED, _STRUCK), repeat=2)
)


@cache
def _node_rows(kind: _Kind, in_group: bool) -> _Rows:
    if _FAILED not in kind:
        return tuple(((mark,), EITHER) for mark in kind)
    spared = (_SPARED,) * in_group
    rows = [((mark, *spared), DOWN if mark == _FAILED else UP) for mark in kind]
    return (*rows, *[((_FAILED, _STRUCK), EITHER)] * in_group)


@cache
def _link_rows(tail: _Kind, head: _Kind, directed: bool, in_group: bool) -> _Rows:
    def rows() -> Iterator[tuple[tuple[int, ...], int]]:
        spared = (_SPARED,) * in_group
        for u, v in product(tail, head):
            apart = (0, 1) if u == v == _SERVED else (u, v)
            blocked = (u, v) == (_SERVED, _OUT) or ((v, u) == (_SERVED, _OUT) and not directed)
            if u == v == _SERVED:
                yield (0, 0, *spared), UP
            yield (*apart, *spared), DOWN if blocked or u == v == _SERVED else EITHER
            if in_group:
                yield (*apart, _STRUCK), EITHER

    return tuple(rows())
