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
_SPARED, _STRUCK = -1, -2

# A kind of node is the marks that it can have.
_Kind = tuple[int, ...]
_Rows = tuple[tuple[tuple[int, ...], int], ...]


class Guesses:
    """The `leaves`, over vertices of which `hub` stands for all the sources that cannot fail.

    Each of their rows has a `component` and its `state`. The rows of a node's own leaf also have
    that `node`, where others have -1, and say whether it is `cut_off`. The model has no exclusive
    groups.
    """

    def __init__(self, model: FailureModel) -> None:
        self.hub, self.vertex_count = model.node_count, model.node_count + 1
        self.has_route = reached(model, np.ones(len(model.up), np.bool_))
        self._leaves: dict[_Rows, list[tuple[int, ...]]] = defaultdict(list)
        # A tree needs two leaves and the hub, even where the network has nothing to decide.
        self._leaves[_HUB_ROWS] += [(-1, self.hub)] * 2
        struck = self._add_groups(model)
        links, sources = model.link_count, set(model.ends.sources.tolist())
        fallible = model.fallible[model.nodes].tolist()
        kinds: list[_Kind] = []
        for node, has_route in enumerate(self.has_route.tolist()):
            cause, fed = struck.get(links + node, ()) * has_route, node in sources
            fails = has_route and (fallible[node] or bool(cause))
            kinds.append((_SERVED,) * has_route + (_OUT,) * (not fed) + (_FAILED,) * fails)
            if kinds[node] != (_SERVED,):
                rows = _node_rows(kinds[node], fed, bool(cause))
                self._leaves[rows].append((links + node, *(self.hub,) * fed, node, *cause))
        vertex = [self.hub if kind == (_SERVED,) else node for node, kind in enumerate(kinds)]
        for link, (u, v) in enumerate(zip(model.tails.tolist(), model.heads.tolist(), strict=True)):
            useless = vertex[u] == vertex[v] or (model.directed and v in sources)
            if kinds[u] != (_OUT,) and not useless:
                cause = struck.get(link, ())
                rows = _link_rows(kinds[u], kinds[v], model.directed, bool(cause))
                self._leaves[rows].append((link, vertex[u], vertex[v], *cause))
        self._number_rows(model)

    def weights(self, up: Floats, down: Floats, either: float = 1.0) -> Floats:
        return np.concatenate((up, down, np.full_like(up, either)))[self._literal]

    def _add_groups(self, model: FailureModel) -> dict[int, tuple[int, ...]]:
        """For each member of groups, one vertex that says whether any of them strikes."""
        struck: dict[int, tuple[int, ...]] = {}
        for component, members in enumerate(model.members, model.first_group):
            if len(members):
                group = self._new_vertex()
                self._leaves[_GROUP_ROWS].append((component, group))
                either: dict[tuple[int, ...], int] = {(): group}
                for member in members.tolist():
                    before = struck.get(member, ())
                    if before not in either:
                        either[before] = self._new_vertex()
                        self._leaves[_OR_ROWS].append((-1, *before, group, either[before]))
                    struck[member] = (either[before],)
        return struck

    def _new_vertex(self) -> int:
        self.vertex_count += 1
        return self.vertex_count - 1

    def _number_rows(self, model: FailureModel) -> None:
        self.leaves: list[Leaves] = []
        columns = [np.empty((3, 0), np.int64)]
        for rows, listed in self._leaves.items():
            table, marks = np.array(listed), np.array([marks for marks, _ in rows])
            self.leaves.append(Leaves(np.ascontiguousarray(table[:, 1:]), marks))
            states = [state for _, state in rows]
            columns.append(
                np.reshape(
                    np.broadcast_arrays(table[:, :1], states, (marks == _SERVED).sum(axis=1)),
                    (3, -1),
                )
            )
        self.component, self.state, served = np.hstack(columns)
        own = (model.link_count <= self.component) & (self.component < model.first_group)
        self.node = np.where(own, self.component - model.link_count, -1)
        # In a source's leaf, the hub is served in any case.
        self.cut_off = own & (served == np.isin(self.node, model.ends.sources))
        self._literal = self.state * len(model.up) + np.maximum(self.component, 0)


_HUB_ROWS: _Rows = (((_SERVED,), EITHER),)
_GROUP_ROWS: _Rows = (((_SPARED,), UP), ((_STRUCK,), DOWN))
_OR_ROWS: _Rows = tuple(
    ((a, b, _STRUCK if _STRUCK in (a, b) else _SPARED), EITHER)
    for a, b in product((_SPARED, _STRUCK), repeat=2)
)


@cache
def _node_rows(kind: _Kind, is_source: bool, in_group: bool) -> _Rows:
    """Over the hub if the node is a source, then the node, then what strikes it."""
    hub = (0,) * is_source
    if _FAILED not in kind:
        return tuple(((mark,), EITHER) for mark in kind)
    spared = (_SPARED,) * in_group
    rows = [((*hub, mark, *spared), DOWN if mark == _FAILED else UP) for mark in kind]
    return (*rows, *[((*hub, _FAILED, _STRUCK), EITHER)] * in_group)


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
