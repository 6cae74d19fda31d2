"""How guaranteed bounds close in over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from workbench.model.errors import require_choice
from workbench.plots import style

if TYPE_CHECKING:
    import pandas as pd

_SMALLEST_SHOWN = 1e-290


def plot_convergence(
    trace: pd.DataFrame,
    ax: Axes | None = None,
    *,
    show: str = "bounds",
    name: str = "",
    until: float = 0.0,
    required: float | None = None,
) -> Axes:
    """A trace's unreliability "bounds" or relative "gap", held level up to `until` seconds.

    "reliability" and "precision" are their counterparts for a small reliability. Each call on the
    same axes takes the next colour, so methods can be compared.
    """
    require_choice("show", show, ("bounds", "gap", "reliability", "precision"))
    drawn = 0 if ax is None else sum(line.get_gid() == "convergence" for line in ax.lines)
    ax = style.axes(ax)
    colour = style.SERIES[drawn % len(style.SERIES)]
    # The first row only says that nothing is known yet.
    rows = trace.iloc[1:] if len(trace) > 1 else trace
    seconds = np.append(rows["seconds"], max(until, rows["seconds"].iloc[-1]))

    def draw(column: str, label: str, **look: object) -> np.ndarray:
        values = np.append(rows[column], rows[column].iloc[-1])
        shown = np.where(values > _SMALLEST_SHOWN, values, np.nan)
        marks = {"marker": "o", "markersize": 3, "markevery": slice(-1)} if len(rows) < 60 else {}
        ax.step(seconds, shown, where="post", color=colour, label=label, **marks, **look)  # type: ignore[arg-type]
        return shown

    prefix = f"{style.literal(name)}: " if name else ""
    if show == "gap":
        upper = draw("relative_gap", f"{prefix}relative gap", gid="convergence")
        ax.set_ylabel("Relative gap of the unreliability")
    elif show == "precision":
        upper = draw("precision", f"{prefix}precision", gid="convergence")
        ax.set_ylabel("Relative gap of the smaller probability")
    else:
        side = "unreliability" if show == "bounds" else show
        upper = draw(f"{side}_upper", f"{prefix}upper bound", gid="convergence")
        lower = draw(f"{side}_lower", f"{prefix}lower bound", linestyle="--")
        ax.fill_between(seconds, lower, upper, step="post", color=colour, alpha=0.15, linewidth=0)
        if required and show == "reliability":
            ax.axhline(required, color=style.INK, linestyle=":", label="least allowed")
        elif required is not None and required < 1 and show == "bounds":
            ax.axhline(1 - required, color=style.INK, linestyle=":", label="most allowed")
        ax.set_ylabel(side.capitalize())
    if np.isnan(upper).all() and not drawn:
        ax.set(xlim=(0, seconds[-1]), ylim=(1e-16, 1))
        ax.text(0.5, 0.5, "exactly 0", transform=ax.transAxes, ha="center", color=style.INK)
    ax.set_yscale("log")
    if np.isfinite(upper[-1]):
        # Without some room, an answer that was exact at once would fill the axes with round-off.
        start = seconds[0] if len(rows) > 1 else seconds[0] / 2
        ax.update_datalim([(start, upper[-1] / 3), (start, min(3 * upper[-1], 1.0))])
        ax.autoscale_view()
    if seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
    ax.set_xlabel("Time (s)")
    ax.legend(frameon=False)
    return ax
