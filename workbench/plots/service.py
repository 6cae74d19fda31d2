"""Distributions of distance and flow, service levels, and the lengths of all paths."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from workbench.model.errors import require_choice
from workbench.model.problem import Floats
from workbench.plots import style

if TYPE_CHECKING:
    import pandas as pd

_MOST_BARS = 400  # more than this would share pixels
_LETTERS_PER_INCH = 17
_MOST_DIGITS = 8


def plot_distribution(
    pmf: pd.Series,
    cdf: pd.Series,
    label: str,
    title: str,
    note: str = "",
    ax: Axes | None = None,
    until: float | None = None,
) -> Axes:
    """A bar for each value, and on the same scale the cumulative curve, as far as `until`."""
    ax = style.axes(ax)
    values, masses = _places(pmf.index.to_numpy(), ax), pmf.to_numpy()
    ax.set(xlabel=style.literal(label.capitalize()[0] + label[1:]), ylabel="Probability")
    ax.set_ylim(0, 1.03)
    if not len(values):
        return annotate(_never_met(ax), title, note)
    left, right = _span(values)
    shown = _tallest(values, masses)
    gap = np.diff(values[shown]).min(initial=right - left) / (right - left)
    width = float(np.clip(0.6 * gap * ax.bbox.width * 72 / ax.figure.dpi, 3.5, 18.0))
    bars = [((x, 0), (x, y)) for x, y in zip(values[shown], masses[shown], strict=True)]
    ax.add_collection(
        LineCollection(bars, color=style.BLUE, linewidth=width, capstyle="butt", zorder=1.9)
    )
    ax.plot([], [], "s", color=style.BLUE, label="this value")
    end = right if until is None else min(right, until)
    heights = np.concatenate(([cdf.iloc[0] - masses[0]], cdf, [cdf.iloc[-1]]))
    x = np.concatenate(([values[0] if heights[0] > 0 else left], values, [end]))
    ax.step(x, heights, where="post", color=style.ORANGE, linewidth=1.2, label="this value or less")
    ax.set_xlim(left, right)
    # A fixed place: "best" would test every vertex of the curve.
    ax.legend(loc="upper left" if np.average(values, weights=masses) > (left + right) / 2 else 7)
    return annotate(ax, title, note)


def plot_service_level(
    levels: pd.DataFrame,
    at_most: bool,
    threshold: float | None,
    label: str,
    title: str,
    note: str = "",
    show: str = "met",
    ax: Axes | None = None,
) -> Axes:
    """The column `show` against the threshold, which a value must be `at_most` or else at least."""
    require_choice("show", show, ("met", "unmet"))
    ax = style.axes(ax)
    bound = "Longest" if at_most else "Least"
    ax.set_xlabel(style.literal(f"{bound} accepted {label}"))
    ax.set_ylabel(f"Probability that it is {'met' if show == 'met' else 'not met'}")
    if levels.empty:
        return annotate(_never_met(ax), title, note)
    order = slice(None, None, 1 if at_most else -1)
    places = _places(levels.index.to_numpy(), ax, threshold or 0.0)
    values, chances = places[order], levels[show].to_numpy()[order]
    strictest, loosest = sorted(_span(places), reverse=not at_most)
    threshold = places[-1] if threshold == math.inf else threshold
    loosest = threshold if threshold is not None else loosest if at_most else 0.0
    x = np.concatenate(([strictest], values, [loosest]))
    y = np.concatenate(([float(show == "unmet")], chances, chances[-1:]))
    ax.step(x, y, where="post", color=style.BLUE)
    if len(values) <= 40:
        ax.plot(values, chances, "o", color=style.BLUE, markersize=4)
    if threshold is not None:
        ax.axvline(threshold, color=style.GREY, linestyle="--", linewidth=1)
    if show == "unmet":
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, 1.03)
    return annotate(ax, title, note)


def plot_path_lengths(
    histogram: pd.DataFrame,
    shares: pd.Series,
    label: str,
    title: str,
    note: str = "",
    ax: Axes | None = None,
) -> Axes:
    """The number of paths in each bin, and on a second scale the share up to each length."""
    ax = style.axes(ax)
    ax.set(xlabel=style.literal(label), ylabel="Paths")
    if shares.empty:
        return annotate(_never_met(ax, "There is no path."), title, note)
    edges = np.append(histogram["from"], histogram["to"].iloc[-1])
    counts = histogram["paths"].tolist()
    excess = max(int(math.log10(max(counts) or 1)) - _MOST_DIGITS, 0)  # counts can outgrow floats
    heights = [count / 10**excess for count in counts]
    ax.bar(edges[:-1], heights, np.diff(edges), align="edge", color=style.BLUE, edgecolor="white")
    ax.set_ylabel(f"Paths (× $10^{{{excess}}}$)" if excess else "Paths", color=style.BLUE)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    left, right = ax.get_xlim()
    beside = ax.twinx()
    x = np.concatenate(([min(left, shares.index[0])], shares.index, [max(right, shares.index[-1])]))
    beside.step(x, np.concatenate(([0], shares, [1])), where="post", color=style.ORANGE)
    beside.set(xlim=(left, right), ylim=(0, 1.03))
    beside.set_ylabel("Share up to this length", color=style.ORANGE)
    beside.spines["top"].set_visible(False)
    return annotate(ax, title, note)


def annotate(ax: Axes, title: str, note: str) -> Axes:
    """Give the axes a title, and under all else the note that qualifies their numbers."""
    ax.set_title(style.literal(title), fontsize=10)
    if note:
        letters = max(30, int(_LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi))
        above: Any = ax.xaxis.label if ax.get_xlabel() else ax.get_legend() or ax
        ax.annotate(
            style.literal(textwrap.fill(note, letters)), (0.5, 0), (0, -4), xycoords=above,
            textcoords="offset points", ha="center", va="top", size=7.5, color=style.INK,
        )  # fmt: skip
    return ax


def _never_met(ax: Axes, text: str = "The requirement is never met.") -> Axes:
    ax.text(0.5, 0.5, text, ha="center", transform=ax.transAxes)
    return ax


def _places(values: Floats, ax: Axes, least: float = 0.0) -> Floats:
    """Where on the axis the ascending values go. An infinite one gets a tick after the others."""
    if not len(values) or values[-1] < math.inf:
        return values
    last = values[:-1].max(initial=least if least < math.inf else 0.0)
    place = 1.25 * last or 1.0
    ticks = [tick for tick in MaxNLocator(6).tick_values(0, last or 1.0) if tick <= last]
    ax.set_xticks([*ticks, place], [*(f"{tick:g}" for tick in ticks), "∞"])
    return np.append(values[:-1], place)


def _span(values: Floats) -> tuple[float, float]:
    margin = 0.06 * (values[-1] - values[0] or values[0] or 1.0)
    return values[0] - margin, values[-1] + margin


def _tallest(values: Floats, masses: Floats) -> Any:
    """The places of the bars that can be seen: of those that overlap, the tallest."""
    if len(values) <= _MOST_BARS:
        return slice(None)
    column = ((values - values[0]) / (values[-1] - values[0]) * _MOST_BARS).astype(np.int64)
    order = np.lexsort((-masses, column))
    return order[np.append(True, np.diff(column[order]) > 0)]
