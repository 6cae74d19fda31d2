"""Figures that no pyplot window holds, and the drawings that several papers need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.common.variable_order import resolve_order
from workbench.io.catalog import load
from workbench.model.budget import Budget
from workbench.model.network import Network
from workbench.model.problem import Problem
from workbench.papers.toolkit.bdd.manager import Diagrams, Function
from workbench.plots import style
from workbench.plots.diagram import plot_diagram
from workbench.plots.network import plot_network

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
        nodes = [(len(components), 0, 0), (len(components), 1, 1)]
        with Diagrams(components, budget) as bdd:
            root = _collect(bdd, construct(bdd, problem), nodes, {bdd.false: 0, bdd.true: 1})
    levels, low, high = np.array(nodes).T
    plot_diagram(levels, low, high, root, list(map(network.name, components)), "01", ax=ax)


def _collect(
    bdd: Diagrams, f: Function, nodes: list[tuple[int, int, int]], numbers: dict[Function, int]
) -> int:
    """Append the level and the children of each node under `f`, and return the number of `f`."""
    if f not in numbers:
        low, high = (_collect(bdd, branch, nodes, numbers) for branch in bdd.branches(f))
        numbers[f] = len(nodes)
        nodes.append((bdd.level(f), low, high))
    return numbers[f]
