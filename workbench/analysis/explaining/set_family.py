"""Minpaths or mincuts, counted without listing them, and listed only as far as asked."""

from __future__ import annotations

import math
import sys
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.analysis.explaining.structure import (
    has_probabilities,
    level_names,
    link_arguments,
    members_in_words,
)
from workbench.engine.diagrams import counting, listing
from workbench.engine.diagrams.building import DecisionDiagram
from workbench.engine.exact.minimal_families import minimal_sets
from workbench.engine.graphs.ranked_cuts import ranked_cuts
from workbench.model.errors import (
    InputError,
    OutOfMemory,
    OutOfTime,
    TooLargeError,
    require_choice,
    require_count,
)
from workbench.model.failures import FailureModel
from workbench.model.network import Network, NodeFailures
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.results.counts import format_count
from workbench.model.results.result import Result, plain
from workbench.model.results.text import html_summary
from workbench.model.running.budget import Budget
from workbench.model.selection import components_of, distinct_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ROWS = 1_000_000
_IMPOSSIBLE = 1e9  # the weight of probability 0: beyond any sum of logarithms
_UNCOUNTED = "Take the first few with to_frame(limit=...) or itertools.islice, which need no count."
_FEW_BY_FLOWS = 2000
_SETS_SHOWN, _MEMBERS_SHOWN = 5, 12


@dataclass(frozen=True, eq=False)
class MinimalSets(Result):
    """A network's minpaths (`kind` is "paths") or mincuts ("cuts"), held as a decision diagram.

    Iteration is lazy, and goes from the smallest order up. Each set is a frozenset of links as
    networkx names them, (u, v) or (u, v, key), and with `node_failures` of nodes too. A node whose
    name is also a link's is wrapped in `wb.Node`. A risk group is there by its name, or as itself
    if a node or a link has that name. The order of a set is its number of members.

    If `method` is "flows", there is no diagram yet, and cuts are found one by one as they are asked
    for. `count`, `size`, `len`, `list`, the histogram, the plots and a table with no `limit` build
    the diagram first, which raises `TooLargeError` on a wide network. A long iteration tries
    for the diagram now and then, and goes on from it if it can.
    """

    kind: str
    node_failures: NodeFailures
    method: str
    seconds: float
    _network: Network = field(repr=False)
    _model: FailureModel = field(repr=False)
    _held: tuple[DecisionDiagram, int] | None = field(repr=False)

    @property
    def count(self) -> int:
        """How many sets there are."""
        return self._counted[1]

    @property
    def size(self) -> int:
        """The number of nodes in the diagram that holds the sets."""
        return self._diagram.size

    def __bool__(self) -> bool:
        return next(self._by_size(), None) is not None

    def __len__(self) -> int:
        if self.count > sys.maxsize:
            raise TooLargeError(
                f"{self} are too many for len() or list(). Use .count, or itertools.islice."
            )
        return self.count

    def __iter__(self) -> Iterator[frozenset[Any]]:
        return self._labelled(self._by_size())

    def __contains__(self, members: Any) -> bool:
        try:
            components = components_of(self._network, members, "A set")
        except InputError:
            return False
        if self._has_diagram:
            return listing.holds(self._diagram, components)
        weights = np.full(len(self._model.up), np.inf)
        weights[list(components)] = 1.0
        return next(ranked_cuts(self._model, weights, self._budget()), None) == sorted(components)

    def most_probable(
        self,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> Iterator[frozenset[Any]]:
        """The sets lazily, first the path likeliest to be all up, or the cut to be all down."""
        return self._labelled(self._by_probability(*self._chances(p, q, node_p, node_q)))

    def to_dict(self, limit: int = 1000) -> dict[str, Any]:
        """The counts and the `limit` smallest `sets` as plain data, which `json.dumps` takes."""
        sets = list(islice(self, require_count("limit", limit, 0) + 1))
        more: dict[str, Any] = {
            "count": None,
            "histogram": None,
            "sets": sets[:limit],
            "complete": len(sets) <= limit,
        }
        if self._has_diagram:
            more |= {"count": self.count, "histogram": list(self._counts.items())}
        return super().to_dict() | plain(more)

    def histogram(self) -> pd.Series:
        """The exact number of sets of each order that has any."""
        import pandas as pd

        index = pd.Index(list(self._counts), dtype=np.int64, name="order")
        return pd.Series(list(self._counts.values()), index, dtype=object, name=f"min{self.kind}")

    def to_frame(
        self,
        p: Probability = None,
        limit: int | None = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
        by: str = "order",
    ) -> pd.DataFrame:
        """A table of the first `limit` sets by "order" or by "probability"; left out, of all.

        The columns are `order`, `links`, `nodes` if they can fail, `groups` if there are any,
        `names` for reading, and the `probability` that a path is all up or a cut all down,
        if any probabilities are known.
        """
        import pandas as pd

        require_choice("by", by, ("order", "probability"))
        rows = self.count if limit is None else require_count("limit", limit, 0)
        if rows > _MOST_ROWS and self.count > _MOST_ROWS:
            raise TooLargeError(
                f"There are {self}, and a table takes {_MOST_ROWS:,} rows at most. "
                "Give a smaller limit=, or iterate."
            )
        network, budget = self._network, self._budget()
        known = by == "probability" or has_probabilities(network, p, q, node_p, node_q)
        chances = self._chances(p, q, node_p, node_q) if known else None
        if chances is not None and by == "probability":
            found = self._by_probability(*chances)
        else:
            found = self._by_size()
        everything = range(network.component_count)
        labels, names = list(map(network.label, everything)), list(map(network.name, everything))
        joint = None if chances is None else self._joint(chances[0])
        records = []
        for members in map(sorted, islice(found, min(rows, _MOST_ROWS))):
            budget.poll()
            named = tuple(map(labels.__getitem__, members))
            nodes = bisect_left(members, self._model.link_count)
            groups = bisect_left(members, self._model.first_group)
            records.append((
                len(members), named[:nodes], named[nodes:groups], named[groups:],
                ", ".join(map(names.__getitem__, members)), joint and joint(members),
            ))  # fmt: skip
        shown = {
            "order": True,
            "links": True,
            "nodes": self.node_failures,
            "groups": self._model.has_groups,
            "names": True,
            "probability": known,
        }
        table = pd.DataFrame(records, columns=list(shown))
        return table.drop(columns=[column for column, wanted in shown.items() if not wanted])

    def plot(self, ax: Axes | None = None) -> Axes:
        """The histogram of the orders."""
        from workbench.plots.explanations import plot_orders

        members = members_in_words(self.node_failures, self._model.has_groups)
        return plot_orders(self._counts, f"min{self.kind}", members, ax)

    def plot_diagram(self, ax: Axes | None = None, *, most_nodes: int = 120) -> Axes:
        """The zero-suppressed diagram: each way to the leaf 1 is the set of its solid arcs."""
        from workbench.plots.diagram import plot_diagram

        held = self._diagram
        return plot_diagram(
            held.levels(), held.low, held.high, held.root, level_names(self._network, held),
            ["0", "1"], arc_labels=("not in it", "in the set"), most_nodes=most_nodes, ax=ax,
        )  # fmt: skip

    def __str__(self) -> str:
        if not self._has_diagram:
            return "mincuts, not counted"
        return f"{format_count(self.count)} min{self.kind[:-1] if self.count == 1 else self.kind}"

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = []
        rows.append(("Count", format_count(self.count) if self._has_diagram else "not counted"))
        smallest = list(islice(self._by_size(), _SETS_SHOWN + 1))
        for members in smallest[:_SETS_SHOWN]:
            names = [self._network.name(c) for c in sorted(members)[:_MEMBERS_SHOWN]]
            more = ", …" if len(members) > _MEMBERS_SHOWN else ""
            rows.append((f"Order {len(members)}", f"{{{', '.join(names)}{more}}}"))
        rows += [("Method", self.method), ("Time", f"{self.seconds:.3g} s")]
        note = f"The {_SETS_SHOWN} smallest are shown." if len(smallest) > _SETS_SHOWN else ""
        return html_summary(f"Min{self.kind}", rows, note)

    @cached_property
    def _counted(self) -> tuple[DecisionDiagram, int]:
        return self._held or self._count()

    def _count(self, seconds: float | None = None) -> tuple[DecisionDiagram, int]:
        with Budget(seconds, task="Counting the mincuts", advice=_UNCOUNTED) as budget:
            family = minimal_sets(self._model, self.kind, budget)
            return family, counting.count_sets(family, budget)

    @property
    def _diagram(self) -> DecisionDiagram:
        return self._counted[0]

    @property
    def _has_diagram(self) -> bool:
        return self._held is not None or "_counted" in vars(self)

    def _by_size(self) -> Iterator[list[int]]:
        return self._ranked(np.ones(len(self._model.up)), listing.by_size)

    def _ranked(
        self, weights: Floats, listed: Callable[[DecisionDiagram, Budget], Iterator[list[int]]]
    ) -> Iterator[list[int]]:
        """Flows are slow for many cuts, so a diagram gets as much time as they have had."""
        seen: set[frozenset[int]] = set()
        if not self._has_diagram:
            started, next_try = time.perf_counter(), float(_FEW_BY_FLOWS)
            for cut in ranked_cuts(self._model, weights, self._budget()):
                yield cut
                seen.add(frozenset(cut))
                if len(seen) == next_try:
                    try:
                        vars(self)["_counted"] = self._count(time.perf_counter() - started)
                    except OutOfTime:
                        next_try *= 2
                    except (OutOfMemory, MemoryError):
                        pass
                if self._has_diagram:
                    break
            else:
                return
        rest = listed(self._diagram, self._budget())
        yield from (cut for cut in rest if frozenset(cut) not in seen) if seen else rest

    @cached_property
    def _counts(self) -> dict[int, int]:
        with self._budget() as budget:
            return counting.count_by_size(self._diagram, budget)

    def _budget(self) -> Budget:
        return Budget(task=f"Going through the min{self.kind}", advice="Ask for fewer of them.")

    def _labelled(self, sets: Iterable[list[int]]) -> Iterator[frozenset[Any]]:
        label = distinct_labels(self._network).__getitem__
        return (frozenset(map(label, members)) for members in sets)

    def _chances(
        self, p: Probability, q: Probability, node_p: Probability, node_q: Probability
    ) -> tuple[Floats, Floats]:
        """The probability that each component plays its part in a set, and that it does not."""
        model = self._model
        up, down = self._network.probabilities(*link_arguments(model, p, q), node_p, node_q)
        asked = node_p is not None or node_q is not None
        if asked and not self.node_failures and down[model.nodes].any():
            raise InputError(
                f"These min{self.kind} hold links only. Find them with node_failures=True "
                "to use node_p or node_q."
            )
        if self.node_failures == "only" and down[: model.link_count].any():
            raise InputError(
                f"These min{self.kind} hold no links. Find them with node_failures=True "
                "to use p or q."
            )
        return (up, down) if self.kind == "paths" else (down, up)

    def _all_sets(self) -> Iterator[list[int]]:
        if self.count > _MOST_ROWS:
            raise TooLargeError(
                f"Under a OneOf, a path's probability is no product, so all {self} would have to "
                f"be sorted, and the limit is {_MOST_ROWS:,}. Take them by order."
            )
        return self._by_size()

    def _joint(self, chance: Floats) -> Callable[[list[int]], float]:
        """The probability that all the members of a set play their parts."""
        model, values = self._model, chance.tolist()
        # A cut has no two rivals. A path is spared by its own if any other state comes about.
        exclusive = [
            (rivals.calm, set((model.first_group + rivals.groups).tolist()))
            for rivals in model.exclusive * (self.kind == "paths")
        ]
        for group in (group for _, groups in exclusive for group in groups):
            values[group] = 1.0

        def joint(members: list[int]) -> float:
            spared = (
                math.fsum([calm, *model.down[list(groups.difference(members))]])
                for calm, groups in exclusive
            )
            return math.prod(map(values.__getitem__, members), start=math.prod(spared, start=1.0))

        return joint

    def _by_probability(self, chance: Floats, rest: Floats) -> Iterator[list[int]]:
        if self.kind == "paths" and self._model.exclusive:
            return iter(sorted(self._all_sets(), key=self._joint(chance), reverse=True))
        with np.errstate(divide="ignore"):
            weights = -np.where(chance < 0.5, np.log(chance), np.log1p(-rest))
        weights = np.minimum(weights, _IMPOSSIBLE)
        return self._ranked(weights, lambda held, budget: listing.by_weight(held, weights, budget))
