"""Users' names in pictures: on one line, and on a map wherever they cover least."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, IdentityTransform

from workbench.model.problem import Floats
from workbench.plots import style

_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_SIDE_COSTS = np.array([0, 0.2, 0.4, 0.4, 1.5, 1.5, 1.5, 1.5])
_CELL = 2.0  # points
_NEIGHBOUR_COST = 30.0
_NODE_RADIUS = 2.5
_MOST_SAMPLES = 200_000


def shortened(name: object, most: int = 34) -> str:
    """Safe for matplotlib, and cut in the middle, since a link's name has a node at each end."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
    return style.literal(text)


class Name(NamedTuple):
    """`clearance` is the distance in points to keep from the place that is named."""

    text: str
    font: FontProperties
    at: Floats
    clearance: float


class Names(Artist):
    """Names in order of urgency. One that finds no room is left out.

    They are placed as the figure is drawn, since only then is the size of the axes known.
    `lines` are the links as polylines, and `line_costs` say how bad it is to cover each.
    """

    zorder = 4

    def __init__(self, names: list[Name], nodes: Floats, lines: Floats, line_costs: Floats) -> None:
        super().__init__()
        self.names = names
        #: From the last drawing: each name that was written, and its box in points.
        self.written: list[tuple[Name, Floats]] = []
        self._nodes, self._lines, self._line_costs = nodes, lines, line_costs
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        if not self.get_visible() or not self.names:
            return
        pixels = renderer.points_to_pixels(1.0)
        self.written, crossing = self._place(pixels)
        outlines, starts = [], []
        for name, box in self.written:
            outline, left, _ = _outline(name.text, name.font)
            starts.append(np.array([box[0] - left, box[1] + 0.22 * name.font.get_size_in_points()]))
            outlines.append(Path(outline.vertices + starts[-1], outline.codes))
        haloed = [outline for outline, crosses in zip(outlines, crossing, strict=True) if crosses]
        _paint(renderer, haloed, pixels, fill=False, ec="white", lw=2.4, joinstyle="round")
        if isinstance(renderer, RendererAgg):
            # Ten times quicker than text, which only vector formats have a use for.
            _paint(renderer, outlines, pixels, fc=style.INK, lw=0)
            return
        for (name, _), (x, y) in zip(self.written, starts, strict=True):
            text = Text(
                x * pixels, y * pixels, name.text, color=style.INK, fontproperties=name.font
            )
            text.set(figure=self.figure, transform=IdentityTransform())
            text.draw(renderer)

    def _place(self, pixels: float) -> tuple[list[tuple[Name, Floats]], list[bool]]:
        """Greedily, each on its cheapest free side. Also tells which of them cover a link."""
        assert self.axes is not None
        to_points = self.axes.transData + Affine2D().scale(1 / pixels)
        low, high = self.axes.bbox.get_points() / pixels
        at = to_points.transform(np.array([name.at for name in self.names]))
        half = 0.5 * np.array(
            [(_outline(n.text, n.font)[2], n.font.get_size_in_points()) for n in self.names]
        )
        gaps = np.outer([name.clearance for name in self.names], np.where(_SIDES.all(1), 0.7, 1))
        centres = at[:, None] + _SIDES * (half[:, None] + gaps[..., None])
        centres[..., 0] = np.clip(centres[..., 0], low[0] + half[:, :1], high[0] - half[:, :1])
        boxes = np.concatenate((centres - half[:, None], centres + half[:, None]), axis=2)
        covered = self._covered(to_points, boxes, low, high)
        costs = covered + _SIDE_COSTS
        nodes = to_points.transform(self._nodes)
        dx, dy = (abs(centres[..., k, None] - nodes[:, k]) - half[:, k, None, None] for k in (0, 1))
        apart = np.hypot(np.maximum(dx, 0), np.maximum(dy, 0))
        # A name that is as near to another node as to its own could be taken for that one's.
        foreign = (at[:, None] != nodes).any(axis=2)[:, None]
        costs += _NEIGHBOUR_COST * ((apart < gaps[..., None] + 3) & foreign).any(axis=2)
        costs[(apart < _NODE_RADIUS).any(axis=2)] = np.inf
        outside = (boxes[..., 1] < low[1]) | (boxes[..., 3] > high[1])
        costs[outside | ((at < low) | (at > high)).any(axis=1)[:, None]] = np.inf
        written: list[tuple[Name, Floats]] = []
        crossing, taken = [], np.empty((len(boxes), 4))
        for i, name in enumerate(self.names):
            others, own = taken[: len(written)], boxes[i, :, None]
            clash = (others[:, :2] < own[..., 2:]) & (others[:, 2:] > own[..., :2])
            cost = np.where(np.any(clash.all(axis=2), axis=1), np.inf, costs[i])
            side = int(np.argmin(cost))
            if cost[side] < np.inf:
                taken[len(written)] = boxes[i, side] + (-2, -0.5, 2, 0.5)
                written.append((name, boxes[i, side]))
                crossing.append(covered[i, side] > 1e-6)
        return written, crossing

    def _covered(self, to_points: Any, boxes: Floats, low: Floats, high: Floats) -> Floats:
        """The cost of the links under each box, from a table of sums over a coarse raster."""
        lines = to_points.transform(self._lines.reshape(-1, 2)).reshape(self._lines.shape)
        steps = np.diff(lines, axis=1)[:, :, None]
        lengths = np.hypot(steps[..., 0], steps[..., 1]) / _CELL
        count = int(min(lengths.max(initial=0), _MOST_SAMPLES // max(lengths.size, 1))) + 1
        samples = lines[:, :-1, None] + steps * np.arange(count)[:, None] / count
        weights = np.repeat(lengths * self._line_costs[:, None, None] / count, count)
        shape = ((high - low) / _CELL).astype(int) + 3

        def cells(xy: Floats) -> Any:
            return np.moveaxis(np.clip((xy - low) / _CELL + 1, 0, shape - 1).astype(int), -1, 0)

        x, y = cells(samples.reshape(-1, 2))
        sums = np.bincount(x * shape[1] + y, weights, shape.prod()).reshape(shape)
        sums = sums.cumsum(axis=0).cumsum(axis=1)
        (x0, y0), (x1, y1) = cells(boxes[..., :2] - _CELL / 2), cells(boxes[..., 2:] - _CELL / 2)
        return np.asarray(sums[x1, y1] - sums[x0, y1] - sums[x1, y0] + sums[x0, y0])


@lru_cache(maxsize=4096)
def _outline(text: str, font: FontProperties) -> tuple[Path, float, float]:
    """The letters in points, where their ink starts, and its width."""
    path = TextPath((0, 0), text, prop=font)
    vertices = np.asarray(path.vertices)
    x = vertices[path.codes != Path.CLOSEPOLY, 0] if len(vertices) else np.zeros(1)
    return Path(vertices, path.codes), float(x.min()), float(np.ptp(x))


def _paint(renderer: Any, paths: list[Path], pixels: float, **look: Any) -> None:
    if paths:
        whole = Path.make_compound_path(*paths)
        PathPatch(whole, transform=Affine2D().scale(pixels), snap=False, **look).draw(renderer)
