"""Pictures that explain a network: orders of minimal sets, importance, R(p), signature and R(t)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from workbench.model.errors import InputError, require_choice, require_count
from workbench.model.results.counts import format_count
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.plots.maps.measures import decades, mark_decades, shown_as
from workbench.plots.maps.names import shortened
from workbench.plots.service import annotate

if TYPE_CHECKING:
    import pandas as pd

_MOST_LABELLED_BARS = 14
_WIDEST_LINEAR_RANGE = 1000


def plot_orders(counts: Mapping[int, int], sets: str, members: str, ax: Axes | None = None) -> Axes:
    """How many sets there are of each order, on a logarithmic scale if the rare would not show."""
    ax = style.axes(ax)
    heights: list[float] = list(counts.values())
    most = max(counts.values(), default=0)
    if most > min(_WIDEST_LINEAR_RANGE * min(counts.values(), default=0), 10**15):
        # Counts can outgrow floats, so the logarithms are taken here and not by the axis.
        heights, base = [math.log10(count) for count in heights], -0.5
        ax.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:.0f}}}$"))
    else:
        base = 0.0
        ax.yaxis.set_major_formatter("{x:,.0f}")
    colour = style.RED if sets == "mincuts" else style.BLUE
    bars = ax.bar(list(counts), np.subtract(heights, base), bottom=base, color=colour)
    if len(counts) <= _MOST_LABELLED_BARS and most < 10**6:
        ax.bar_label(bars, [f"{count:,}" for count in counts.values()], fontsize=8, padding=2)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.margins(y=0.1)
    ax.set_xlim(min(counts, default=0) - 0.9, max(counts, default=0) + 0.9)
    ax.grid(visible=False, axis="x")
    ax.set(xlabel=f"Order (number of {members})", ylabel=f"Number of {sets}")
    ax.set_title(f"{sets.capitalize()}: {format_count(sum(counts.values()))}", fontsize=11)
    return ax


def plot_importance(
    table: pd.DataFrame,
    measure: str = "birnbaum",
    *,
    top: int = 15,
    terminals: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Bars for the `top` components by one column of a table from `wb.importance`.

    The terminals are left out unless `terminals=True`: their failure is always fatal, so they
    would dwarf the rest. The weakest points come first. A reliability is drawn as its distance
    from 1, and the axis is logarithmic if the bars span decades. An estimate's intervals are lines.

    >>> import workbench as wb
    >>> ax = wb.plot_importance(wb.importance(wb.load("bridge"), [1, 4], p=0.9), "criticality")
    """
    if not {"kind", "terminal"} <= set(getattr(table, "columns", ())):
        raise InputError("plot_importance needs a table from wb.importance, with its columns.")
    require_choice("measure", measure, list(table.select_dtypes("number")))
    rows = table if terminals else table[~table["terminal"]]
    column, title, least_first, note = shown_as(table, measure)
    rows = rows.sort_values(column, ascending=least_first, kind="stable")
    rows = rows.head(require_count("top", top))
    values = rows[column].to_numpy(dtype=float)
    ends = decades(values)
    start = ends[0] / 3 if ends else 0.0
    longest = values[np.isfinite(values)].max(initial=0.0) or 1.0
    stops = np.maximum(np.nan_to_num(values, posinf=(2 if ends else 1.1) * longest), start)
    ranged = f"{measure}_lower" in rows
    ax = style.axes(ax, (6.4, min(1.2 + 0.26 * len(rows), 20)))
    for kind, colour in (("link", style.BLUE), ("node", style.ORANGE), ("group", style.RED)):
        places = np.flatnonzero(rows["kind"] == kind)
        if len(places):
            bars = ax.barh(places, stops[places] - start, left=start, color=colour, label=kind)
            if not ranged:
                ax.bar_label(bars, _bar_texts(rows.iloc[places], measure), fontsize=8, padding=3)
    if ranged:
        lower, upper = (np.maximum(rows[f"{measure}_{end}"], start) for end in ("lower", "upper"))
        ax.hlines(range(len(rows)), lower, upper, color=style.INK, linewidth=1)
    names = rows.get("name", rows.index)
    ax.set_yticks(range(len(rows)), [shortened(name) for name in names], fontsize=9)
    ax.set(ylim=(max(len(rows), 1) - 0.4, -0.6), xlabel=title)
    spare = 1.2 if column == measure else 1.35
    if ends:
        ax.set(xscale="log", xlim=(start, start * (stops.max() / start) ** spare))
        mark_decades(ax.xaxis, *ax.get_xlim())
    else:
        ax.set_xlim(0, spare * stops.max(initial=longest))
        ax.ticklabel_format(axis="x", useMathText=True, scilimits=(-3, 5))
    ax.grid(visible=False, axis="y")
    if rows["kind"].nunique() > 1:
        ax.legend(ncols=3, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.98))
    return annotate(ax, "", note) if note else ax


def _bar_texts(rows: pd.DataFrame, measure: str) -> list[str]:
    if f"un{measure}" in rows:
        return [
            f"R = {text}" for text in map(format_probability, rows[measure], rows[f"un{measure}"])
        ]
    return [_number(value) for value in rows[measure]]


def _number(value: float) -> str:
    """Three digits, or more for a number that would otherwise read as 1."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "∞"
    if 0.999 < value < 1:
        return format_probability(value, digits=3)
    return f"1 + {value - 1:.2g}" if 1 + 1e-12 < value < 1.01 else f"{value:.3g}"


def plot_curve(curve: pd.DataFrame, component: str, ax: Axes | None = None) -> Axes:
    """R(p) beside the diagonal: above it, the network is more reliable than one component."""
    ax = style.axes(ax, (5.2, 4.2))
    ax.plot(curve["p"], curve["reliability"], linewidth=2, label="the network")
    ax.plot([0, 1], [0, 1], color=style.GREY, linestyle=":", label=f"one {component}")
    ax.set(xlabel=f"Probability $p$ that each {component} is up", ylabel="Reliability $R(p)$")
    ax.legend(frameon=False, loc="upper left")
    return ax


def plot_signature(signature: Sequence[float], ax: Axes | None = None) -> Axes:
    ax = style.axes(ax)
    ax.bar(range(1, len(signature) + 1), signature, color=style.BLUE)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(visible=False, axis="x")
    ax.set(
        xlabel="Number of failures, in random order", ylabel="Probability of being the fatal one"
    )
    return ax


def plot_survival(curve: pd.DataFrame, mttf: float, ax: Axes | None = None) -> Axes:
    ax = style.axes(ax)
    ax.plot(curve["t"], curve["reliability"], linewidth=2)
    if curve["t"].min() <= mttf <= curve["t"].max():
        ax.axvline(mttf, color=style.RED, linestyle="--", label=f"MTTF = {mttf:.4g}")
        ax.legend(frameon=False)
    ax.set(xlabel="Time $t$, in the unit of the lifetimes", ylabel="Reliability $R(t)$")
    return ax
