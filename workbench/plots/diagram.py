"""A decision diagram drawn level by level: solid arcs for up, dashed arcs for down."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from workbench.model.errors import TooLargeError, require_count
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.plots.layers import arrange
from workbench.plots.maps.names import shortened

MOST_NODES = 120
_MOST_ROWS = 32
_ARCS: tuple[dict[str, Any], ...] = (
    {"color": style.RED, "linestyle": (0, (3, 2)), "linewidth": 1.0},
    {"color": style.BLUE, "linestyle": "solid", "linewidth": 1.1},
)
_NODE, _DOWN, _UP = -1, 0, 1


class _Point(NamedTuple):
    """A node, or the place in a row where all the long arcs of one kind pass on their way to it."""

    row: int
    node: int
    kind: int = _NODE


def plot_diagram(
    levels: NDArray[np.integer[Any]],
    low: NDArray[np.integer[Any]],
    high: NDArray[np.integer[Any]],
    root: int,
    level_labels: Sequence[str],
    leaf_labels: Sequence[str],
    *,
    probabilities: NDArray[np.float64] | None = None,
    complements: NDArray[np.float64] | None = None,
    arc_labels: tuple[str, str] = ("down", "up"),
    most_nodes: int = MOST_NODES,
    tree: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the nodes that `root` reaches. The leaves are the first nodes, one for each label.

    `levels`, `low` and `high` give each node's level and its two children. `probabilities` are
    written beside the nodes (NaN for none), and `complements` give the digits of those near 1.
    Of a diagram with more than `most_nodes` the top levels are drawn, and the title says so.
    With `tree`, a node is drawn once for each way to it.
    """
    most_nodes = require_count("most_nodes", most_nodes)
    if tree:
        original, low, high = _unfolded(low, high, root, len(leaf_labels), most_nodes)
        leaf_labels = [leaf_labels[node] for node in original if node < len(leaf_labels)]
        levels, root = levels[original], len(original) - 1
        probabilities = None if probabilities is None else probabilities[original]
        complements = None if complements is None else complements[original]
    leaf_count = len(leaf_labels)
    row_of, row_labels, hidden = _top_rows(levels, low, high, root, leaf_count, most_nodes)
    last = len(row_labels)
    lines = _lines(row_of, low, high, root, last)
    rows: list[list[_Point]] = [[] for _ in range(last + 1)]
    for point in dict.fromkeys([_Point(0, root), *(lower for _, lower, _ in lines)]):
        rows[point.row].append(point)

    notes = {}
    for node in row_of:
        if probabilities is not None and not np.isnan(probabilities[node]):
            rest = None if complements is None else float(complements[node])
            notes[node] = format_probability(float(probabilities[node]), rest, digits=5)

    def inches(point: _Point) -> tuple[float, float]:
        note = len(notes.get(point.node, ""))
        if point.kind != _NODE:
            return 0.08, 0.08
        if point.node < leaf_count:
            half = 0.13 + 0.04 * max(len(leaf_labels[point.node]), note)
            return half, half
        return 0.2, 0.2 + 0.075 * note

    x = arrange(rows, [line[:2] for line in lines], inches)
    left = min(x[point] - inches(point)[0] for point in x) - 0.15
    right = max(x[point] + inches(point)[1] for point in x) + 0.15
    ticks = [shortened(level_labels[level]) for level in row_labels]
    margin = 0.3 + 0.08 * max(map(len, ticks), default=0)
    size = min(max(right - left, 2.8) + margin, 14.0), min(0.56 * last + 1.5, 14.0)
    width, height = (
        (size[0] - margin, size[1] - 0.5) if ax is None else np.array(ax.bbox.size) / ax.figure.dpi
    )
    ax = style.axes(ax, size)
    scale = min(1.0, 1.15 * width / (right - left), height / (last + 1) / 0.3)
    spare = max(width / 1.6 - (right - left), 0.0) / 2  # a narrow diagram is not stretched
    left, right = left - spare, right + spare
    for kind in (_DOWN, _UP):
        pieces = [(a, b) for a, b, which in lines if which == kind]
        ax.add_artist(PathPatch(_curves(pieces, x), fill=False, **_ARCS[kind]))
    for node, row in row_of.items():
        label = leaf_labels[node] if node < leaf_count else "…" if row == last else None
        _draw_node(ax, (x[_Point(row, node)], row), label, notes.get(node), scale)
    ax.set_yticks(range(last), ticks)
    ax.set(xlim=(left, right), ylim=(last + 0.7, -0.5), xticks=[])
    ax.tick_params(length=0, labelsize=max(6.0, 10 * scale))
    ax.spines[:].set_visible(False)
    keys = [Line2D([], [], label=arc_labels[kind], **_ARCS[kind]) for kind in (_UP, _DOWN)]
    ax.legend(
        handles=keys,
        ncols=2,
        frameon=False,
        fontsize=9,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
    )
    if hidden:
        shown = sum(row < last for row in row_of.values())
        total = len(low) - leaf_count
        ax.set_title(f"The top levels only: {shown:,} of {total:,} inner nodes", fontsize=10)
    return ax


def _lines(
    row_of: dict[int, int], low: NDArray[Any], high: NDArray[Any], root: int, last: int
) -> list[tuple[_Point, _Point, int]]:
    """The arcs in pieces from row to row. Depth first, so that a tree's do not cross."""
    lines: dict[tuple[_Point, _Point, int], None] = {}
    waiting, seen = [(root, _UP), (root, _DOWN)] if last else [], {root}
    while waiting:
        node, kind = waiting.pop()
        child = int((low, high)[kind][node])
        start, end = _Point(row_of[node], node), _Point(row_of[child], child)
        passes = [_Point(row, child, kind) for row in range(start.row + 1, end.row)]
        lines.update(((a, b, kind), None) for a, b in pairwise([start, *passes, end]))
        if end.row < last and child not in seen:
            seen.add(child)
            waiting += (child, _UP), (child, _DOWN)
    return list(lines)


def _unfolded(
    low: NDArray[Any], high: NDArray[Any], root: int, leaves: int, most: int
) -> NDArray[Any]:
    """A tree as three rows: each node's original, and its children. Leaves first, the root last."""
    original, children = [root], {}
    for place, node in enumerate(original):
        if node >= leaves:
            children[place] = len(original), len(original) + 1
            original += [int(low[node]), int(high[node])]
        if len(original) > most:
            raise TooLargeError(
                f"As a tree the diagram has more than most_nodes={most:,} nodes. "
                "Draw it with tree=False."
            )
    order = sorted(range(len(original)), key=lambda place: (place in children, -place))
    number = {place: i for i, place in enumerate(order)}
    rows = [(original[i], *(number[j] for j in children.get(i, (i, i)))) for i in order]
    return np.array(rows).T


def _top_rows(
    levels: NDArray[Any], low: NDArray[Any], high: NDArray[Any], root: int, leaves: int, most: int
) -> tuple[dict[int, int], list[int], bool]:
    """Each shown node's row, the level of each row but the last, and whether levels are left out.

    The last row has the leaves, and the nodes at which the drawing stops.
    """
    row_of: dict[int, int] = {}
    shown: list[int] = []
    waiting = {root}
    most_rows = _MOST_ROWS * max(1.0, most / MOST_NODES)
    while inner := [node for node in waiting if node >= leaves]:
        level = min(int(levels[node]) for node in inner)
        nodes = sorted(node for node in inner if levels[node] == level)
        after = waiting.difference(nodes).union(low[nodes].tolist(), high[nodes].tolist())
        # A view of the top is kept smaller, since its last row must hold all the loose ends.
        crowded = len(low) > most and len(after) > most // 5
        if shown and (len(row_of) + len(nodes) > most or crowded or len(shown) >= most_rows):
            break
        row_of.update(dict.fromkeys(nodes, len(shown)))
        shown.append(level)
        waiting = after
    row_of.update(dict.fromkeys(sorted(waiting), len(shown)))
    return row_of, shown, bool(inner)


def _curves(lines: list[tuple[_Point, _Point]], x: dict[_Point, float]) -> Path:
    """Cubic pieces that share their slope where a long arc passes a row, and never overshoot."""
    entering: dict[_Point, list[float]] = defaultdict(list)
    leaving = {upper: x[lower] - x[upper] for upper, lower in lines}
    for upper, lower in lines:
        entering[lower].append(x[lower] - x[upper])

    def slope(point: _Point, chord: float) -> float:
        if point.kind == _NODE:
            return 0.8 * chord if abs(chord) < 1 else 0.8 * chord / abs(chord)
        before, after = fmean(entering[point]), leaving[point]
        return 2 * before * after / (before + after) if before * after > 0 else 0.0

    points = []
    for a, b in lines:
        start, end = (slope(point, x[b] - x[a]) / 3 for point in (a, b))
        points += [(x[a], a.row), (x[a] + start, a.row + 1 / 3)]
        points += [(x[b] - end, b.row - 1 / 3), (x[b], b.row)]
    codes = [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4] * len(lines)
    return Path(np.reshape(points, (-1, 2)), codes)


def _draw_node(
    ax: Axes, at: tuple[float, float], label: str | None, note: str | None, scale: float
) -> None:
    font = max(5.0, 9 * scale)
    if label is None:
        ax.plot(*at, "o", ms=max(4.0, 13 * scale), mfc="white", mec=style.INK, zorder=3)
    else:
        box = {"boxstyle": "square,pad=0.35", "facecolor": "#F2F2F2", "edgecolor": style.INK}
        ax.text(*at, style.literal(label), ha="center", va="center", size=font, bbox=box, zorder=4)
    if note is not None:
        beside = label is None
        ax.annotate(
            note,
            at,
            (9 * scale, 0) if beside else (0, -1.3 * font),
            textcoords="offset points",
            ha="left" if beside else "center",
            va="center" if beside else "top",
            size=0.9 * font,
            color=style.INK,
            bbox={"boxstyle": "square,pad=0.08", "facecolor": "white", "alpha": 0.85, "lw": 0},
            zorder=5,
        )
