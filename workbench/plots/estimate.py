"""How a Monte Carlo estimate settled."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from workbench.plots import style

# A closer view would show only round-off.
_NARROWEST = 1e-4


def plot_estimate(curves: np.ndarray, name: str, label: str, ax: Axes | None = None) -> Axes:
    """The rows of `curves` are the samples, the estimate of `name`, and its interval's ends."""
    samples, estimate, lower, upper = curves
    ax = style.axes(ax)
    ax.fill_between(samples, lower, upper, color=style.SKY, alpha=0.4, label=label)
    ax.plot(samples, estimate, ".-", color=style.BLUE, label="estimate")
    ax.set(xscale="log", xlabel="Samples", ylabel=name)
    lowest, highest = lower.min(), upper.max()
    if 0 < highest - lowest < _NARROWEST * highest:
        ax.set_ylim(lowest * (1 - _NARROWEST), highest * (1 + _NARROWEST))
    ax.ticklabel_format(axis="y", useOffset=False, useMathText=True, scilimits=(-3, 3))
    ax.legend(frameon=False)
    return ax
