"""Figures that no pyplot window holds, and the drawings that several papers need."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.common.variable_order import resolve_order
from workbench.io.catalog import load
from workbench.model.network import Network
from workbench.model.problem import Floats, Ints, Problem
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.manager import Diagrams, Function
from workbench.plots import style
from workbench.plots.diagram import plot_diagram
from workbench.plots.maps.network import plot_network

Node = TypeVar("Node", bound=Hashable)

#: The variable order of the directed bridge in Bobbio 2006 and in Beccuti.
BRIDGE_ORDER = ["e2", "e5", "e3", "e1", "e4"]
MARKERS = "os^D"


def canvas(
    columns: int = 1, rows: int = 1, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, list[Axes]]:
    size = size or (6.4 if columns == 1 else 10.0, 3.8 * rows)
    figure = Figure(size, layout="constrained", facecolor="white")
    return figure, [
        style.axes(ax) for ax in figure.subplots(rows, columns, squeeze=False, **options).flat
    ]


def draw_network(G: nx.Graph, ax: Axes, labels: bool | None = None) -> Axes:
    return plot_network(G, G.graph["terminals"], labels=labels, ax=ax)


def bridge_figure(label: str = "{name}") -> Figure:
    """Each arc's label is filled in from its attributes."""
    G = load("bridge")
    for *_, data in G.edges(data=True):
        data["name"] = label.format(**data)
    figure, [ax] = canvas(size=(4.4, 3.0))
    draw_network(G, ax)
    return figure


def draw_function(
    G: nx.Graph,
    construct: Callable[[Diagrams, Problem], Function],
    order: Sequence[Any] | str,
    ax: Axes,
    *,
    node_failures: bool = False,
) -> None:
    """Draw the diagram that a published method builds, without complemented arcs."""
    network = Network(G)
    problem = network.shape(G.graph["terminals"], node_failures).problem
    with Budget() as budget:
        components = resolve_order(network, problem, order, budget)
        with Diagrams(components, budget) as bdd:
            sketch_function(bdd, construct(bdd, problem), network).plot(ax)


@dataclass(frozen=True)
class Sketch:
    """A diagram that outlives its manager. The leaves are the first nodes."""

    levels: Ints
    low: Ints
    high: Ints
    root: int
    names: list[str]
    leaves: list[str]
    probabilities: Floats | None = None

    def plot(self, ax: Axes) -> None:
        shape = self.levels, self.low, self.high, self.root
        plot_diagram(*shape, self.names, self.leaves, probabilities=self.probabilities, ax=ax)


def sketch(
    root: Node,
    leaves: Mapping[Node, str],
    test: Callable[[Node], tuple[int, Node, Node]],
    names: list[str],
    probability: Callable[[Node], float] | None = None,
) -> Sketch:
    """`test` gives an inner node's level, and its children for down and for up."""
    found = list(dict.fromkeys([*leaves, root]))
    number = {node: i for i, node in enumerate(found)}
    rows = []
    for node in found:
        level, *children = (len(names), node, node) if node in leaves else test(node)
        for child in children:
            if child not in number:
                number[child] = len(found)
                found.append(child)
        rows.append((level, number[children[0]], number[children[1]]))
    values = None
    if probability:
        values = np.array([np.nan if node in leaves else probability(node) for node in found])
    levels, low, high = np.array(rows).T
    return Sketch(levels, low, high, number[root], names, list(leaves.values()), values)


def sketch_function(
    bdd: Diagrams,
    f: Function,
    network: Network,
    probability: Callable[[Function], float] | None = None,
) -> Sketch:
    names, leaves = list(map(network.name, bdd.order)), {bdd.false: "0", bdd.true: "1"}
    return sketch(f, leaves, lambda g: (bdd.level(g), *bdd.branches(g)), names, probability)
