"""Minpaths and mincuts: counted without listing them, and listed only as far as asked."""

from __future__ import annotations

import math
import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.common.variable_order import Order
from workbench.analysis.explaining.structure import (
    Structure,
    engine_order,
    has_probabilities,
    level_names,
    shape_of,
)
from workbench.engine.diagrams import counting, listing
from workbench.engine.diagrams.building import DecisionDiagram
from workbench.engine.diagrams.minimal_solutions import minimal_solutions
from workbench.engine.exact.minimal_families import minimal_sets
from workbench.engine.planning.ordering import component_order
from workbench.model.budget import Budget
from workbench.model.counts import format_count
from workbench.model.errors import InputError, TooLargeError, require_choice, require_count
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.selection import components_of, distinct_labels
from workbench.model.text import html_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

METHODS = ("auto", "rauzy", "zang", "beccuti")
ADVICE = "Try a smaller part of the network, or wb.bounds for its reliability alone."

_MOST_ROWS = 1_000_000
_IMPOSSIBLE = 1e9  # the weight of probability 0: beyond any sum of logarithms
_SETS_SHOWN, _MEMBERS_SHOWN = 5, 12


@dataclass(frozen=True, eq=False)
class MinimalSets:
    """A network's minpaths (`kind` is "paths") or mincuts ("cuts"), held as a decision diagram.

    Iteration is lazy, and goes from the smallest order up. Each set is a frozenset of links as
    networkx names them, (u, v) or (u, v, key), and with `node_failures` of nodes too. A node whose
    name is also a link's is wrapped in `wb.Node`. The order of a set is its number of members.
    """

    kind: str
    count: int
    node_failures: bool
    method: str
    seconds: float
    _network: Network = field(repr=False)
    _diagram: DecisionDiagram = field(repr=False)

    @property
    def size(self) -> int:
        """The number of nodes in the diagram that holds the sets."""
        return self._diagram.size

    def __bool__(self) -> bool:
        return self.count > 0

    def __len__(self) -> int:
        if self.count > sys.maxsize:
            raise TooLargeError(
                f"{self} are too many for len() or list(). Use .count, or itertools.islice."
            )
        return self.count

    def __iter__(self) -> Iterator[frozenset[Any]]:
        return self._labelled(listing.by_size(self._diagram, self._budget()))

    def __contains__(self, members: Any) -> bool:
        try:
            return listing.holds(self._diagram, components_of(self._network, members, "A set"))
        except InputError:
            return False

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

        The columns are `order`, `links`, `nodes` if they can fail, `names` for reading, and the
        `probability` that a path is all up or a cut all down, if any probabilities are known.
        """
        import pandas as pd

        require_choice("by", by, ("order", "probability"))
        rows = self.count if limit is None else min(require_count("limit", limit, 0), self.count)
        if rows > _MOST_ROWS:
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
            found = listing.by_size(self._diagram, budget)
        links = len(network.links)
        labels = [*network.links.labels, *network.nodes.labels]
        names = [network.name(component) for component in range(len(labels))]
        values = [] if chances is None else chances[0].tolist()
        records = []
        for members in map(sorted, islice(found, rows)):
            budget.poll()
            named, split = tuple(map(labels.__getitem__, members)), bisect_left(members, links)
            records.append((
                len(members), named[:split], named[split:],
                ", ".join(map(names.__getitem__, members)),
                math.prod(map(values.__getitem__, members), start=1.0) if known else None,
            ))  # fmt: skip
        table = pd.DataFrame(records, columns=["order", "links", "nodes", "names", "probability"])
        return table.drop(
            columns=["nodes"] * (not self.node_failures) + ["probability"] * (not known)
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The histogram of the orders."""
        from workbench.plots.explanations import plot_orders

        members = "links and nodes" if self.node_failures else "links"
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
        return f"{format_count(self.count)} min{self.kind[:-1] if self.count == 1 else self.kind}"

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [("Count", format_count(self.count))]
        for members in islice(listing.by_size(self._diagram, self._budget()), _SETS_SHOWN):
            names = [self._network.name(c) for c in sorted(members)[:_MEMBERS_SHOWN]]
            more = ", …" if len(members) > _MEMBERS_SHOWN else ""
            rows.append((f"Order {len(members)}", f"{{{', '.join(names)}{more}}}"))
        rows += [("Method", self.method), ("Time", f"{self.seconds:.3g} s")]
        note = f"The {_SETS_SHOWN} smallest are shown." if self.count > _SETS_SHOWN else ""
        return html_summary(f"Min{self.kind}", rows, note)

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
        up, down = self._network.probabilities(p, q, node_p, node_q)
        asked = node_p is not None or node_q is not None
        if asked and not self.node_failures and down[len(self._network.links) :].any():
            raise InputError(
                f"These min{self.kind} hold links only. Find them with node_failures=True "
                "to use node_p or node_q."
            )
        return (up, down) if self.kind == "paths" else (down, up)

    def _by_probability(self, chance: Floats, rest: Floats) -> Iterator[list[int]]:
        with np.errstate(divide="ignore"):
            weights = -np.where(chance < 0.5, np.log(chance), np.log1p(-rest))
        return listing.by_weight(self._diagram, np.minimum(weights, _IMPOSSIBLE), self._budget())


def minpaths(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: bool = False,
    *,
    method: str = "auto",
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> MinimalSets:
    """The minimal sets of components that connect the terminals when they are up.

    They are simple paths for two terminals, Steiner trees for more, and spanning trees for all.
    `method` is "auto", "rauzy" (always by way of the engine's binary decision diagram), or one of
    the published "zang" and "beccuti", which list every set. `order` is as for `wb.diagram`.

    >>> import workbench as wb
    >>> paths = wb.minpaths(wb.load("bridge"), [1, 4])
    >>> paths.count, paths.histogram().to_dict(), sorted(list(paths)[-1])
    (3, {2: 2, 3: 1}, [(1, 3), (2, 4), (3, 2)])

    Reference: Bobbio et al. (2008), section 2.
    """
    with Budget(time_budget, memory_limit, task="Finding the minpaths", advice=ADVICE) as budget:
        return _find("paths", G, terminals, node_failures, method, order, budget)


def mincuts(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: bool = False,
    *,
    method: str = "auto",
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> MinimalSets:
    """The minimal sets of components that disconnect the terminals when they are down.

    Terminals that are apart already have one mincut, the empty set. The arguments are those of
    `wb.minpaths`.

    >>> import workbench as wb
    >>> wb.mincuts(wb.load("bridge"), [1, 4]).to_frame(p=0.9, limit=1).probability.round(4).item()
    0.01

    Reference: Bobbio et al. (2008), section 2.
    """
    with Budget(time_budget, memory_limit, task="Finding the mincuts", advice=ADVICE) as budget:
        return _find("cuts", G, terminals, node_failures, method, order, budget)


def _find(
    kind: str,
    G: nx.Graph,
    terminals: Terminals,
    node_failures: bool,
    method: str,
    order: Order,
    budget: Budget,
) -> MinimalSets:
    require_choice("method", method, METHODS)
    network = Network(G)
    problem = shape_of(network, terminals, node_failures)
    if method == "rauzy":
        return sets_from(Structure.build(network, problem, budget, order), kind, budget)
    if method == "auto":
        family = minimal_sets(problem, kind, budget, engine_order(network, problem, order, budget))
    else:
        from workbench.analysis.published.methods import published_minimal_sets

        listed = published_minimal_sets(method, kind, network, problem, order, budget)
        family = listing.family_of(listed, component_order(problem, budget), budget)
    count, name = counting.count_sets(family, budget), "diagram" if method == "auto" else method
    return MinimalSets(kind, count, bool(node_failures), name, budget.elapsed, network, family)


def sets_from(structure: Structure, kind: str, budget: Budget) -> MinimalSets:
    """The minimal sets of a diagram that is built already."""
    family = minimal_solutions(structure.diagram, kind, budget)
    count, nodes_fail = counting.count_sets(family, budget), structure.problem.has_node_failures
    return MinimalSets(kind, count, nodes_fail, "rauzy", budget.elapsed, structure.network, family)
