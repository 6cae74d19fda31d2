"""Where a disaster would hurt most, and which scenarios count."""

from __future__ import annotations

import textwrap
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.ticker import PercentFormatter

from workbench.model.problem import Floats
from workbench.plots import style
from workbench.plots.maps.measures import decades, mark_decades
from workbench.plots.maps.names import shortened
from workbench.plots.maps.network import plot_network
from workbench.plots.service import annotate

# Light enough throughout for the links and the names to show on it.
_HEAT = ListedColormap(colormaps["YlOrRd"](np.linspace(0, 0.72, 200)))
_MOST_BARS = 15
_LETTERS_PER_INCH = 14


def plot_hazard_map(
    G: nx.Graph,
    marked: Any,
    xs: Floats,
    ys: Floats,
    losses: Floats,
    before: float,
    rim: Floats,
    title: str,
    ax: Axes | None = None,
) -> Axes:
    """`losses` has a row for each y. Cells that lose no more than `before` stay blank."""
    ax = plot_network(G, marked, ax=ax)
    harmless = losses <= before * (1 + 1e-9)
    ends = decades(np.append(losses[~harmless], before))
    norm = LogNorm(*ends, clip=True) if ends else Normalize(0, losses.max() or 1.0)
    shown = np.ma.masked_array(losses, harmless)
    mesh = ax.pcolormesh(xs, ys, shown, cmap=_HEAT, norm=norm, zorder=0, rasterized=True)
    mesh.sticky_edges.x.clear()
    mesh.sticky_edges.y.clear()
    if not harmless.all():
        ax.plot(*rim.T, color=style.INK, lw=1.5, ls="--", zorder=2.8)
    # As an inset, the key goes when the axes are cleared.
    inset = ax.inset_axes((0.15, -0.03, 0.7, 0.02))
    ax.figure.colorbar(mesh, cax=inset, orientation="horizontal")
    if ends:
        mark_decades(inset.xaxis, *ends)
    letters = int(_LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi)
    inset.set_xlabel(style.literal(textwrap.fill(title, max(letters, 20))), size=9, labelpad=2)
    inset.tick_params(labelsize=8, length=2, pad=2)
    annotate(inset, "", "No disc does harm." if harmless.all() else "The dashed disc is the worst.")
    return ax


def plot_shares(shares: Any, title: str, ax: Axes | None = None) -> Axes:
    """The largest of a Series of shares as bars, and the rest as one."""
    ordered = shares.sort_values(ascending=False, kind="stable")
    shown = len(ordered) if len(ordered) <= _MOST_BARS + 1 else _MOST_BARS
    names, values = list(map(shortened, ordered.index[:shown])), list(ordered.iloc[:shown])
    colours = [style.BLUE] * shown
    if shown < len(ordered):
        names.append(f"the other {len(ordered) - shown:,}")
        values.append(ordered.iloc[shown:].sum())
        colours.append(style.GREY)
    ax = style.axes(ax, (6.4, 1.0 + 0.26 * len(names)))
    bars = ax.barh(range(len(names)), values, color=colours, tick_label=names)
    ax.bar_label(bars, [f"{100 * value:.3g}%" for value in values], padding=3, size=8)
    ax.set(xlabel=style.literal(title), xlim=(0, 1.12 * max(values) or 1))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="y", visible=False)
    return ax
