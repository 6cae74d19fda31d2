"""Figures as bytes, drawn off the main thread and without pyplot."""

from __future__ import annotations

import io
import re
import textwrap
import threading
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, NullFormatter, ScalarFormatter

from workbench.plots import style

WIDTH = 7.2
_CAVEAT_LINE = 0.13  # inches
_SCREEN_DPI, _PRINT_DPI = 150, 300
_MATHEMATICS = re.compile(r"(?<!\\)\$(.*?)(?<!\\)\$")
_POWER = re.compile(r"\^\{(-?\d+)\}")
_SIGNS = {r"\times": "×", r"\le": "≤", r"\ge": "≥", r"\leq": "≤", r"\geq": "≥"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# matplotlib shares its text caches between figures, and does not guard them.
_drawing = threading.Lock()


def render(
    draw: Callable[[Figure], object],
    height: float,
    caveat: str = "",
    kind: str = "screen",
    width: float = WIDTH,
) -> bytes:
    """The figure as "png", "svg" or "pdf", or as a quicker PNG for the "screen"."""
    lines = textwrap.wrap(caveat, int(17 * width))
    output = io.BytesIO()
    size = width, height + _CAVEAT_LINE * len(lines)
    figure = Figure(size, _SCREEN_DPI, facecolor="white", layout="constrained")
    canvas = FigureCanvasAgg(figure)
    if lines:
        figure.supxlabel(style.literal("\n".join(lines)), fontsize=7.5, color=style.INK)
    draw(figure)  # It may compute for long, and measures no text.
    _without_mathtext(figure)
    with _drawing:
        if kind == "screen":
            canvas.print_png(output, pil_kwargs={"compress_level": 1})
        else:
            figure.savefig(output, format=kind, dpi=_PRINT_DPI, facecolor="white")
    return output.getvalue()


def side_by_side(figure: Figure, title: str) -> tuple[Axes, Axes]:
    """Two axes with fixed margins and few ticks, for a figure that follows a slider.

    Working out the margins would take as long as all the rest of the drawing.
    """
    figure.set_layout_engine("none")
    caveat = figure.get_supxlabel()
    below = 0.5 + _CAVEAT_LINE * len(caveat.splitlines()) + 0.06 * bool(caveat)
    height = figure.get_figheight()
    edges = {"left": 0.085, "right": 0.975, "bottom": below / height, "top": 1 - 0.33 / height}
    left, right = map(style.axes, figure.subplots(1, 2, gridspec_kw=edges | {"wspace": 0.3}))
    for ax in (left, right):
        ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
        # With places given, matplotlib need not measure every tick label to find them.
        ax.xaxis.set_label_coords(0.5, -0.27 / (height - below - 0.33))
        ax.yaxis.set_label_coords(-0.14 if ax is left else -0.18, 0.5)
    entitle(figure, title)
    return left, right


def entitle(figure: Figure, title: str) -> None:
    figure.suptitle(style.literal(textwrap.shorten(title, 90, placeholder=" …")), fontsize=10)


def plain_text(text: str) -> str:
    r"""A label with its mathematics spelled out. A dollar sign that is escaped stays.

    >>> plain_text(r"$\mathdefault{2\times10^{-3}}$ of $p$ at \$5")
    '2×10⁻³ of p at \\$5'
    """

    def spelled(match: re.Match[str]) -> str:
        inside = _POWER.sub(lambda power: power[1].translate(_RAISED), match[1])
        return re.sub(r"\\[a-z]+|[{}]", lambda part: _SIGNS.get(part[0], ""), inside)

    return _MATHEMATICS.sub(spelled, text)


def _without_mathtext(figure: Figure) -> None:
    """matplotlib has one parser for mathematics, which a notebook's own plot may be using."""
    texts = [*figure.texts]
    waiting: list[Any] = list(figure.axes)
    for ax in waiting:
        waiting += ax.child_axes
        legend = ax.get_legend()
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        texts += legend.get_texts() if legend else []
        for axis in (ax.xaxis, ax.yaxis):
            for ticker in (axis.major, axis.minor):
                if isinstance(ticker.formatter, ScalarFormatter):
                    ticker.formatter.set_useMathText(False)
                elif ticker.formatter and not isinstance(ticker.formatter, NullFormatter):
                    ticker.formatter = _Plain(ticker.formatter)
    for text in texts:
        text.set_text(plain_text(text.get_text()))


class _Plain(Formatter):
    def __init__(self, inner: Formatter) -> None:
        self._inner = inner

    def set_locs(self, locs: list[float]) -> None:  # type: ignore[override]
        self._inner.set_locs(locs)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return plain_text(str(self._inner(x, pos)))
