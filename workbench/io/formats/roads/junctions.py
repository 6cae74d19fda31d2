"""Where the ends of lines meet, exactly or within a tolerance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.io.derive import great_circle
from workbench.model.errors import InputError

Point = tuple[float, float]

_RADIUS_IN_METRES = 1000 * great_circle((0, 0), (90, 0)) / (np.pi / 2)
_MOST_CLOSE_PAIRS = 20_000_000


def _in_space(points: Sequence[Point], geographic: bool) -> np.ndarray:
    """Coordinates in which short distances are straight: in metres, if they were degrees."""
    flat = np.array(points, dtype=float).reshape(-1, 2)
    if not geographic:
        return flat
    longitude, latitude = np.radians(flat).T
    across = np.cos(latitude)
    return _RADIUS_IN_METRES * np.column_stack(
        (across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude))
    )


def joined(points: Sequence[Point], geographic: bool, tolerance: float) -> dict[Point, Point]:
    """For each of the distinct points, the first that a chain of short steps joins it to."""
    if not tolerance:
        return {point: point for point in points}
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    tree = KDTree(_in_space(points, geographic))
    if tree.count_neighbors(tree, tolerance) > _MOST_CLOSE_PAIRS:
        raise InputError(f"tolerance={tolerance:g} would join nearly all ends. Give a smaller one.")
    pairs = tree.query_pairs(tolerance, output_type="ndarray")
    close = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    first: dict[int, Point] = {}
    groups = connected_components(close, directed=False)[1].tolist()
    return {point: first.setdefault(g, point) for point, g in zip(points, groups, strict=True)}


def gaps(points: Sequence[Point], geographic: bool) -> tuple[list[float], list[int]]:
    """For each of two or more distinct points: how far the nearest other is, and which it is."""
    from scipy.spatial import KDTree

    space = _in_space(points, geographic)
    distances, nearest = KDTree(space).query(space, k=2)
    return distances[:, 1].tolist(), nearest[:, 1].tolist()


def passed(
    points: Sequence[Point], lines: Sequence[Sequence[Point]], geographic: bool, near: float
) -> list[Point]:
    """The points that a line passes within `near`, while both of its ends are further off."""
    from scipy.spatial import KDTree

    if not points:
        return []
    space, vertices = np.array(points), np.array([point for line in lines for point in line])
    if geographic:  # a line is straight in degrees, and one scale is good enough for a warning
        metres = np.radians([np.cos(np.radians(space[:, 1].mean())), 1]) * _RADIUS_IN_METRES
        space, vertices = space * metres, vertices * metres
    sizes = np.array([len(line) for line in lines])
    last = np.cumsum(sizes) - 1
    starts = np.delete(np.arange(len(vertices)), last)
    steps = vertices[starts + 1] - vertices[starts]
    balls = vertices[starts] + steps / 2, np.linalg.norm(steps, axis=1) / 2 + near
    tree = KDTree(space)
    counts = tree.query_ball_point(*balls, return_length=True)
    # A drawing with very many long lines is checked only in part.
    counts[np.cumsum(counts) > _MOST_CLOSE_PAIRS // 10] = 0
    (pieces,) = counts.nonzero()
    if not len(pieces):
        return []
    close = np.concatenate(tree.query_ball_point(*(part[pieces] for part in balls)))
    pieces = np.repeat(pieces, counts[pieces])
    step, offset = steps[pieces], space[close] - vertices[starts[pieces]]
    along = (offset * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-300)
    touches = np.linalg.norm(offset - along.clip(0, 1)[:, None] * step, axis=1) < near
    line = np.searchsorted(last, starts[pieces])
    for end in (last[line], last[line] - sizes[line] + 1):
        touches &= np.linalg.norm(space[close] - vertices[end], axis=1) > 2 * near
    return [points[i] for i in np.unique(close[touches])]
