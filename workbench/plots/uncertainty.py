"""The spread of an answer whose inputs are uncertain."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from workbench.model.problem import Floats
from workbench.plots import style
from workbench.plots.maps.measures import decades

_BINS = 50


def plot_samples(
    samples: Floats, mean: float, interval: tuple[float, float], title: str, ax: Axes | None = None
) -> Axes:
    """A histogram, on a logarithmic axis if it is wide. The first bar holds all below it."""
    ax = style.axes(ax)
    least, most = samples.min(), samples.max()
    if least > 0 and (ends := decades(samples)):
        edges = np.geomspace(max(ends[0], min(np.quantile(samples, 0.001), most / 10)), most, _BINS)
        ax.set_xscale("log")
    else:
        margin = 0.0 if most - least > 1e-9 * most else 0.05 * most or 0.05
        edges = np.linspace(least - margin, most + margin, _BINS)
    counts, _ = np.histogram(samples.clip(edges[0], edges[-1]), edges)
    ax.stairs(counts / len(samples), edges, fill=True, color=style.BLUE)
    low, high = interval
    label = f"90% of the draws: {low:.3g} to {high:.3g}"
    ax.axvspan(max(low, edges[0]), high, color=style.SKY, alpha=0.25, lw=0, zorder=0, label=label)
    ax.axvline(mean, color=style.RED, label=f"Mean: {mean:.3g}")
    ax.set(xlabel=style.literal(title), ylabel="Share of the draws")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax
