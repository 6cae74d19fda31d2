"""A design on the map, and what each budget buys."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from workbench.model.problem import Floats, Ints
from workbench.plots import style
from workbench.plots.maps.measures import decades
from workbench.plots.maps.network import plot_network, positions

_MOST_PASSED_OVER = 100


def plot_choice(
    G: nx.Graph, marked: Any, built: Ints, upgraded: Ints, passed: Ints, ax: Axes | None = None
) -> Axes:
    """The three sets of links are pairs of node numbers."""
    ax = plot_network(G, marked, ax=ax)
    points = np.array(list(positions(G).values()))
    looks: list[tuple[Ints, dict[str, Any]]] = [
        (built, {"label": "Build", "color": style.RED, "lw": 3, "zorder": 2.2}),
        (upgraded, {"label": "Upgrade", "color": style.SKY, "lw": 6, "zorder": 1}),
        (
            passed[: len(passed) * (len(passed) <= _MOST_PASSED_OVER)],
            {"label": "Passed over", "color": style.ORANGE, "lw": 1.4, "ls": ":", "zorder": 1.5},
        ),
    ]
    drawn = [
        ax.add_collection(LineCollection(list(points[pairs]), **look))
        for pairs, look in looks
        if len(pairs)
    ]
    if drawn:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 3}
        ax.legend(handles=drawn, frameon=False, fontsize=9, **place)
    return ax


def plot_cost_curve(
    costs: Floats,
    losses: Floats,
    choice: tuple[float, float],
    title: str,
    proved: bool,
    ax: Axes | None = None,
) -> Axes:
    """The least loss for each budget, which falls in steps."""
    ax = style.axes(ax)
    label = "The best for each budget" if proved else "The best found in time"
    ax.plot(costs, losses, "o-", drawstyle="steps-post", markersize=3.5, label=label)
    ax.plot(*choice, "o", color=style.RED, markersize=10, mfc="none", mew=2, label="This design")
    if decades(losses) and losses.min() > 0:
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    ax.set(xlabel="Cost", ylabel=style.literal(title))
    ax.legend(frameon=False)
    return ax
