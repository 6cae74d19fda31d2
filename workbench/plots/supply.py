"""Pictures of supply: the map by risk, the worst-served nodes, and the exceedance curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from workbench.model.terminals import AnyOf
from workbench.plots import style
from workbench.plots.maps.measures import decades, mark_decades
from workbench.plots.maps.names import shortened
from workbench.plots.maps.network import plot_network
from workbench.plots.service import annotate

if TYPE_CHECKING:
    import pandas as pd

_CHANCE = "Probability of being cut off"
_DECADES_SHOWN = 12
_WIDEST_WITH_STEPS = 1000


def plot_risk(
    G: nx.Graph, nodes: pd.DataFrame, labels: Sequence[Any], note: str, ax: Axes | None = None
) -> Axes:
    """`labels` are the nodes as `plot_network` tells them from links."""
    import pandas as pd

    index = pd.Index(labels, object, tupleize_cols=False)
    risk = pd.Series(nodes["unreliability"].to_numpy(), index, name=_CHANCE)
    lost = nodes["no_route"].to_numpy()
    # Neither a certain loss nor a perfect source should stretch the scale.
    risk = risk[~lost & ~(nodes["source"].to_numpy() & (risk == 0))]
    risk.attrs["note"] = f"Squares are sources. {'Crosses have no route. ' * int(lost.any())}{note}"
    sources = AnyOf(nodes.index[nodes["source"]])
    return plot_network(G, [sources], importance=risk, failed=index[lost], ax=ax)


def plot_worst(rows: pd.DataFrame, note: str, ax: Axes | None = None) -> Axes:
    """A bar for each of these rows of `Supply.nodes`, with its interval if it has one."""
    ax = style.axes(ax, (6.4, min(1.4 + 0.26 * len(rows), 20)))
    chances, places = rows["unreliability"].to_numpy(), np.arange(len(rows))
    stops = rows["upper"].to_numpy() if "upper" in rows else chances
    ends = decades(chances)
    start, stop = ends[0] / 3 if ends else 0.0, stops.max(initial=0.0) or 1.0
    colours = np.where(rows["no_route"], style.GREY, style.RED)
    ax.barh(places, np.maximum(chances - start, 0), left=start, color=colours)
    if "upper" in rows:
        ax.hlines(places, np.maximum(rows["lower"], start), stops, color=style.INK, linewidth=1.2)
    for place, row in enumerate(rows.itertuples()):
        text = f"{row.unreliability:.3g}"
        text += f"  ({row.hours:.3g} h a year)" if "hours" in rows else ""
        text = "no route" if row.no_route else text if row.unreliability else "in no sample"
        at = max(stops[place], start), place
        ax.annotate(text, at, (3, 0), textcoords="offset points", va="center", size=8)
    spare = 1.45 if "hours" in rows else 1.2
    if ends:
        ax.set(xscale="log", xlim=(start, start * (stop / start) ** spare))
        mark_decades(ax.xaxis, start, min(ax.get_xlim()[1], 1.0))
    else:
        ax.set_xlim(0, spare * stop)
        ax.ticklabel_format(axis="x", useMathText=True, scilimits=(-3, 5))
    ax.set_yticks(places, [shortened(node) for node in rows.index], fontsize=9)
    ax.set(ylim=(max(len(rows), 1) - 0.4, -0.6), xlabel=_CHANCE)
    ax.grid(visible=False, axis="y")
    return annotate(ax, "The worst-served nodes", note)


def plot_exceedance(
    table: pd.DataFrame, last: float | None, unit: str, note: str, ax: Axes | None = None
) -> Axes:
    """The chance of losing each size or more. It is known up to `last`, if that is given."""
    ax = style.axes(ax)
    sizes = np.r_[table.index[1:], [] if last is None else [last]]
    rows = table.iloc[: len(sizes)]
    ax.set(xlabel=style.literal(f"Demand cut off{f' ({unit})' * bool(unit)}"))
    ax.set(ylabel="Probability of this much or more")
    if not len(sizes):
        ax.text(0.5, 0.5, "No demand is cut off.", ha="center", transform=ax.transAxes)
        return annotate(ax, "", note)
    chances = rows["exceedance"].to_numpy()
    # The far tail would flatten all the rest, but its first step is always worth seeing.
    shown = max(int((chances >= chances[0] / 10**_DECADES_SHOWN).sum()), 2)
    sizes, rows = np.r_[sizes[0] / 1.5, sizes[:shown]], rows.iloc[[0, *range(len(rows))[:shown]]]
    ax.step(sizes, rows["exceedance"], where="pre", linewidth=2)
    if "upper" in rows:
        ax.fill_between(sizes, rows["lower"], rows["upper"], step="pre", alpha=0.25, linewidth=0)
    ax.set(xscale="log", yscale="log")
    if sizes[-1] < _WIDEST_WITH_STEPS * sizes[0]:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    return annotate(ax, "", note)
