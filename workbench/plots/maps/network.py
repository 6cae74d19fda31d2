"""The network as a map, with a path, a cut or each component's importance picked out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba_array
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import IdentityTransform
from numpy.typing import NDArray

from workbench.model.errors import InputError, did_you_mean
from workbench.model.network import Network, Terminals
from workbench.model.probability import is_number
from workbench.model.problem import Floats
from workbench.model.selection import components_named, components_of
from workbench.plots import style
from workbench.plots.maps.layout import aspect, coordinates, positions
from workbench.plots.maps.measures import Measure, decades, mark_decades, shown_as
from workbench.plots.maps.names import Name, Names, shortened
from workbench.plots.service import annotate

__all__ = ["plot_network", "positions"]

_HEAT = ListedColormap(colormaps["YlOrRd"](np.linspace(0.24, 1, 200)))
_CURVE = np.linspace(0, 1, 17)[:, None]
_ARROW = np.array([0.55, -0.45 + 0.36j, -0.25, -0.45 - 0.36j])
_MOST_NAMED_LINKS = 30
_MOST_NAMED_NODES = 150
_MOST_NAMES, _MOST_URGENT_NAMES = 600, 14
_MOST_LARGE_TERMINALS = 20
_KEY_POINTS = 46
_BORDER = np.array([24.0, 20.0])  # points
_ROOM_FOR_A_NAME = 22


def plot_network(
    G: nx.Graph,
    terminals: Terminals = None,
    highlight: Iterable[Any] | None = None,
    importance: Any = None,
    *,
    failed: Iterable[Any] | None = None,
    measure: str = "birnbaum",
    labels: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the network at its nodes' attribute "pos", laying out any nodes that have none.

    `terminals` are drawn as squares. `highlight` is a minpath, a mincut or any collection of links
    and nodes; those in `failed` are drawn dashed or crossed out. `importance` colours the
    components: by the column `measure` of a table from `wb.importance`, or by any mapping from
    links and nodes to numbers. Names are written where they have room: `labels=False` writes none,
    and `labels=True` tries on a large network too.

    >>> import workbench as wb
    >>> ax = wb.plot_network(wb.load("bridge"), [1, 4], highlight=["e1", "e4"])
    """
    network = Network(G)
    links, nodes = len(network.links), len(network.nodes)
    marked = np.zeros(nodes, dtype=bool)
    if terminals is not None:
        marked[network.terminals(terminals)] = True
    chosen, broken = _flags(network, highlight, "highlight"), _flags(network, failed, "failed")
    values, shown = _values(network, importance, measure)
    valued = ~np.isnan(values)

    points, stretch = coordinates(network), aspect(network)
    flat = points * (1, stretch)
    ax, room = _prepare(ax, network, flat, stretch, bool(valued.any()))
    curves = _curves(network, flat) / (1, stretch)
    thin = float(np.clip(room / 45, 0.3, 1.4))

    node_colour = "white" if thin > 0.6 else style.INK
    colours = np.repeat(to_rgba_array([style.GREY, node_colour]), (links, nodes), axis=0)
    colours[links:][marked] = to_rgba_array(style.BLUE)
    if nodes > _MOST_NAMED_NODES:
        colours[:links, 3] = np.clip(1.5 * nodes / max(links, 1), 0.25, 1)
    weight = np.zeros(links + nodes)
    if valued.any():
        colours[valued], weight[valued] = _heat(ax, values[valued], shown)
    red = broken | (chosen & (not valued.any()))
    colours[red], weight[red] = to_rgba_array(style.RED), np.where(chosen[red], 0.8, 0.3)
    glowing = chosen & ~red

    widths = thin + 2.6 * min(1.0, 0.4 + thin / 2) * weight[:links]
    order = np.argsort(weight[:links], kind="stable")
    lines = LineCollection(
        _polylines(curves[order]), colors=colours[order], linewidths=widths[order]
    )
    if broken[:links].any():
        lines.set_linestyle([(0, (2, 1.5)) if cut else "solid" for cut in broken[order]])
    ax.add_collection(lines)
    if network.directed and links:
        _draw_arrows(ax, curves[order], colours[order], stretch, 4.5 * thin + 2.2 * widths[order])
    x, y = points.T
    large = marked & (marked.sum() <= _MOST_LARGE_TERMINALS)
    diameters = 5.2 * thin + 3 * min(thin, 1) * weight[links:] + 3 * large
    for shape, which in (("o", ~marked), ("s", marked)):
        fill = np.where(broken[links:, None], 1.0, colours[links:])[which]
        look: dict[str, Any] = {"marker": shape, "ec": style.INK, "lw": 0.6 * thin, "zorder": 3}
        ax.scatter(x[which], y[which], diameters[which] ** 2, c=fill, **look)
    if (which := broken[links:]).any():
        size = (diameters[which] + 3) ** 2
        ax.scatter(x[which], y[which], size, c=style.RED, marker="x", lw=2, zorder=3.5)
    if glowing.any():
        glow: dict[str, Any] = {"color": style.SKY, "zorder": 1}
        which = glowing[:links]
        ax.add_collection(LineCollection(list(curves[which]), lw=widths[which] + 5, **glow))
        which = glowing[links:]
        ax.scatter(x[which], y[which], (diameters[which] + 7) ** 2, **glow)

    if labels is not False:
        urgency = np.maximum(weight, chosen) + np.r_[np.zeros(links), 1 + 2 * large]
        if chosen[:links].sum() <= _MOST_URGENT_NAMES // 3:  # a link is known by its ends
            ends = links + np.r_[network.tails[chosen[:links]], network.heads[chosen[:links]]]
            urgency[ends] = np.maximum(urgency[ends], 2.5)
        places = np.r_[curves[:, len(_CURVE) // 2], points]
        clearances = np.r_[widths / 2 + 3.5, diameters / 2 + 2.5 + 2 * (broken | glowing)[links:]]
        names = _names(network, places, clearances, urgency, room, bool(labels))
        avoided = points if nodes <= _MOST_NAMED_NODES else points[large]
        ax.add_artist(Names(names, avoided, curves[:, ::4], 1 + 3 * urgency[:links]))
    return ax


def _flags(network: Network, labels: Iterable[Any] | None, argument: str) -> NDArray[np.bool_]:
    flags = np.zeros(len(network.links) + len(network.nodes), dtype=bool)
    if labels is not None:
        flags[components_of(network, labels, argument)] = True
    return flags


def _prepare(
    ax: Axes | None, network: Network, flat: Floats, stretch: float, key: bool
) -> tuple[Axes, float]:
    """Bare axes of the drawing's shape, and the usual distance between two nodes in points."""
    count = len(flat)
    extent = np.ptp(flat, axis=0) if count else np.zeros(2)
    extent = np.maximum(extent, 1e-3 * extent.max()) if extent.any() else np.ones(2)
    inches = (4.6 if count <= 12 else 6.0 if count <= 30 else 7.2) * np.maximum(
        extent / extent.max(), (0.6, 0.3)
    )
    ax = style.axes(ax, (inches[0] + 0.5, inches[1] + key * _KEY_POINTS / 72))
    ax.set_axis_off()
    ax.set_aspect(stretch, adjustable="datalim")
    ax.margins(0.01)
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    size[1] = max(size[1] - key * _KEY_POINTS, size[1] / 2)
    border = np.minimum(_BORDER, size / 10)
    zoom = ((size - 2 * border) / extent).min()
    if count:
        # Margins would not do: matplotlib gives them up to keep the aspect.
        corners = np.array([flat.min(axis=0) - border / zoom, flat.max(axis=0) + border / zoom])
        ax.update_datalim(corners / (1, stretch))
    lengths = zoom * np.hypot(*(flat[network.tails] - flat[network.heads]).T)
    usual = np.median(lengths[lengths > 0]) if lengths.any() else math.inf
    return ax, min(math.sqrt(size.prod() / max(count, 1)), 2.0 * float(usual))


def _values(network: Network, importance: Any, measure: str) -> tuple[Floats, Measure]:
    values = np.full(len(network.links) + len(network.nodes), np.nan)
    if importance is None:
        return values, shown_as(None, measure)
    if not hasattr(importance, "items"):
        raise InputError(
            "importance must be a table from wb.importance, or a mapping from links and nodes "
            f"to numbers, not {type(importance).__name__}."
        )
    if hasattr(importance, "columns"):
        if measure not in importance.columns:
            raise InputError(
                f"The table has no column {measure!r}.{did_you_mean(measure, importance)}"
            )
        shown = shown_as(importance, measure)
        # A terminal's failure is always fatal, which would take up the whole scale.
        others = ~importance["terminal"] if "terminal" in importance else slice(None)
        importance = importance[shown.column].loc[others]
    else:
        shown = shown_as(importance, getattr(importance, "name", None) or "importance")
    by_name: dict[str, list[int]] = {}
    if getattr(getattr(importance, "index", None), "name", None) == "name":
        for component in range(len(values)):
            by_name.setdefault(network.name(component), []).append(component)
    for label, value in importance.items():
        if not is_number(value):
            raise InputError(f"The importance of {label!r} must be a number, not {value!r}.")
        named = by_name.get(label, [])
        values[named if len(named) == 1 else components_named(network, label)] = value
    return values, shown


def _heat(ax: Axes, values: Floats, shown: Measure) -> tuple[Floats, Floats]:
    """Each value's colour and its weight from 0 to 1. Their key goes under the axes."""
    finite = values[np.isfinite(values)]
    least, most = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    if most - least <= 1e-9 * abs(most):
        least, most = min(least, 0.0), max(most, 0.0) if most else 1.0
    ends = decades(values)
    norm = LogNorm(*ends) if ends else Normalize(least, most)
    weight = np.asarray(norm(np.clip(values, norm.vmin, norm.vmax)))
    weight = 1 - weight if shown.least_first else weight
    # As an inset, the key goes when the axes are cleared.
    height = min(0.06, 8 * ax.figure.dpi / 72 / ax.bbox.height)
    inset = ax.inset_axes((0.15, -height, 0.7, height))
    scale = ScalarMappable(norm, _HEAT.reversed() if shown.least_first else _HEAT)
    key = ax.figure.colorbar(scale, cax=inset, orientation="horizontal")
    key.outline.set_linewidth(0.5)  # type: ignore[operator]
    if ends:
        mark_decades(inset.xaxis, *ends)
    else:
        key.locator = MaxNLocator(4)
    inset.set_xlabel(shortened(shown.title, 60), size=9, labelpad=2)
    inset.tick_params(labelsize=8, length=2, pad=2)
    if shown.note:
        annotate(inset, "", shown.note)
    return _HEAT(weight), weight


def _curves(network: Network, points: Floats) -> Floats:
    """Points along every link. Parallel links bow apart, and loops are rings of growing size."""
    tails, heads = network.tails, network.heads
    pairs = np.minimum(tails, heads) * len(points) + np.maximum(tails, heads)
    _, bundle, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
    rank = np.empty(len(pairs))
    rank[np.argsort(bundle, kind="stable")] = np.arange(len(pairs))
    rank -= (np.cumsum(sizes) - sizes)[bundle]
    bow = (rank - (sizes[bundle] - 1) / 2) * np.minimum(0.16, 0.7 / sizes[bundle])
    start, along = points[tails], points[heads] - points[tails]
    aside = along[:, ::-1] * (1, -1) * np.where(tails < heads, bow, -bow)[:, None]
    curves = start[:, None] + _CURVE * along[:, None] + 4 * _CURVE * (1 - _CURVE) * aside[:, None]
    if (loops := tails == heads).any():
        pull = np.zeros(len(points), dtype=complex)
        heading = np.exp(1j * np.angle(along @ (1, 1j))) * ~loops
        np.add.at(pull, np.r_[tails, heads], np.r_[heading, -heading])
        away = -np.exp(1j * np.angle(pull[tails[loops]] - 1e-3j))
        span = float(np.ptp(points, axis=0).max()) or 1.0
        radius = span * min(0.04, 0.2 / math.sqrt(len(points))) * np.sqrt(1 + rank[loops])
        rings = np.outer(radius * away, 1 - np.exp(2j * np.pi * _CURVE))
        curves[loops] += np.stack((rings.real, rings.imag), axis=2)
    return np.asarray(curves)


def _polylines(curves: Floats) -> list[Floats]:
    """A straight link needs only its ends, and then draws much quicker."""
    ends = curves[:, :: len(_CURVE) - 1]
    bend = np.abs(curves[:, len(_CURVE) // 2] - ends.mean(axis=1)).sum(axis=1)
    straight = bend <= 1e-6 * np.ptp(ends, axis=1).sum(axis=1)
    return [ends[i] if plain else curves[i] for i, plain in enumerate(straight.tolist())]


def _draw_arrows(ax: Axes, curves: Floats, colours: Floats, stretch: float, sizes: Floats) -> None:
    """A head part of the way along each link, where no node hides it."""
    at = 2 * len(_CURVE) // 3
    heading = np.angle((curves[:, at + 1] - curves[:, at - 1]) @ (1, 1j * stretch))
    corners = np.outer(np.exp(1j * heading), _ARROW)
    heads = PolyCollection(
        list(np.stack((corners.real, corners.imag), axis=2)), sizes**2, facecolors=colours, lw=0,
        offsets=curves[:, at], offset_transform=ax.transData, transform=IdentityTransform(),
        zorder=2.5,
    )  # fmt: skip
    ax.add_collection(heads, autolim=False)


def _names(
    network: Network, places: Floats, clearances: Floats, urgency: Floats, room: float, all_: bool
) -> list[Name]:
    """The names worth trying, the most urgent first. Links are named only if they have a name."""
    links = len(network.links)
    few_nodes = all_ or (len(network.nodes) <= _MOST_NAMED_NODES and room > _ROOM_FOR_A_NAME)
    few_links = all_ or links <= _MOST_NAMED_LINKS
    wanted = [c for c in range(links, len(places)) if few_nodes or urgency[c] > 1.75]
    if not few_nodes:
        wanted = sorted(wanted, key=lambda c: -urgency[c])[:_MOST_URGENT_NAMES]
    wanted += [
        i for i, data in enumerate(network.links.attributes) if few_links and data.get("name")
    ]
    wanted.sort(key=lambda component: -urgency[component])
    texts = [(c, shortened(network.name(c), 26)) for c in wanted[:_MOST_NAMES]]
    size = 10 if room > 90 else 8 if room > 40 else 7
    plain, bold = FontProperties(size=size), FontProperties(size=size, weight="bold")
    italic = FontProperties(size=size, style="italic")
    return [
        Name(
            text,
            italic if c < links else bold if urgency[c] >= 3 else plain,
            places[c],
            clearances[c],
        )
        for c, text in texts
        if text
    ]
