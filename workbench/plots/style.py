"""One look for every figure: colour-blind safe, on its own white ground so any theme reads it."""

from __future__ import annotations

from matplotlib.axes import Axes

from workbench.plots.maps import fonts

# The palette of Okabe and Ito.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8C8C8C"
INK = "#222222"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)


def axes(ax: Axes | None = None, size: tuple[float, float] = (6.4, 3.8)) -> Axes:
    """The given axes, or those of a new pyplot figure, in the house style.

    With axes given, pyplot is left alone, so panels can draw off the main thread.
    """
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained", facecolor="white")
    fonts.follow(ax)
    ax.set_prop_cycle(color=SERIES)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(color="#E6E6E6", linewidth=0.8)
    return ax


def literal(text: object) -> str:
    """A user's text, with a font for its letters, and with no "$" read as mathematics."""
    return fonts.drawable(str(text)).replace("$", r"\$")
