"""Where the nodes and the links lie, on a plane or on the globe, and which of them a disc hits."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from workbench.io.derive import great_circle
from workbench.model.errors import InputError, require_choice, warn
from workbench.model.network import Network
from workbench.model.problem import Flags, Floats
from workbench.model.running.budget import Budget

KM_PER_DEGREE = great_circle((0, 0), (1, 0))

_PAIRS_AT_ONCE = 1 << 19
_ROUND_OFF = 1e-14
_ALONG = np.linspace(0, 1, 18)[1:-1, None, None]
# With no wider gap among its longitudes, a network goes round the world.
_LEAST_GAP = 30.0


class Geography:
    """A link follows its "geometry", or else the shortest line between the "pos" of its ends.

    Points are vectors of three numbers: on the unit sphere, or (x, y, 1). Either way a segment has
    three planes, one along it and one across each end, and one test serves both.
    """

    def __init__(self, network: Network, coordinates: str | None, radius: float) -> None:
        stated = network.attributes.get("coordinates") if coordinates is None else coordinates
        require_choice(
            "coordinates", "planar" if stated is None else stated, ("planar", "geographic")
        )
        self.on_globe: bool = stated == "geographic"
        nodes, links = network.nodes, network.links
        if not len(nodes):
            raise InputError("The network has no nodes.")
        places = np.array([self._position(network, v) for v in range(len(nodes))])
        lines = [
            (link, line)
            for link in range(len(links))
            for line in self._route(network, link, places)
        ]
        lines += [(len(links) + v, place[None]) for v, place in enumerate(places)]
        #: Every corner of every link, and then the nodes.
        self.points: Floats = np.concatenate([line for _, line in lines])
        sizes = np.array([len(line) for _, line in lines])
        owners = np.repeat([owner for owner, _ in lines], sizes)
        self._firsts = np.searchsorted(owners, np.arange(len(links) + len(nodes)))
        self._vectors = self._as_vectors(self.points)
        starts = np.delete(np.arange(len(owners)), np.cumsum(sizes) - 1)
        self._starts = starts[(self._vectors[starts] != self._vectors[starts + 1]).any(axis=1)]
        self._planes = self._planes_of(self._vectors[self._starts], self._vectors[self._starts + 1])
        could_be_degrees = (np.abs(places) <= (180, 90)).all()
        if not stated and could_be_degrees and 0 < np.hypot(*np.ptp(places, axis=0)) < radius:
            warn(
                "The radius spans the whole network, whose positions are taken as planar. If they "
                'are longitude and latitude, give coordinates="geographic".'
            )

    def checked(self, what: str, points: Any) -> Floats:
        """Rows of x and y, without any height."""
        try:
            rows = np.array([(x, y) for x, y, *_ in points], dtype=np.float64).reshape(-1, 2)
        except (TypeError, ValueError):
            rows = np.empty((0, 2))
        if not len(rows) or not np.isfinite(rows).all() or isinstance(next(iter(points)), str):
            raise InputError(f"{what} must be given as (x, y), in finite numbers.")
        if self.on_globe and (wrong := rows[(np.abs(rows) > (360, 90)).any(axis=1)]).size:
            x, y = wrong[0]
            raise InputError(f"{what} is at ({x:g}, {y:g}), which is no (longitude, latitude).")
        return rows

    def extent(self) -> tuple[Floats, Floats]:
        """The least and the most x and y. Across the date line, longitudes go on past 180."""
        least, most = self.points.min(axis=0), self.points.max(axis=0)
        if not self.on_globe:
            return least, most
        starts, ends = self._vectors[self._starts], self._vectors[self._starts + 1]
        long = np.linalg.norm(ends - starts, axis=1) > math.radians(1)
        x, y, z = (starts[long] + _ALONG * (ends - starts)[long]).reshape(-1, 3).T
        north = np.r_[self.points[:, 1], np.degrees(np.arctan2(z, np.hypot(x, y)))]
        east = np.r_[self.points[:, 0], np.degrees(np.arctan2(y, x))]
        east = east[np.argsort(east % 360)]
        gaps = np.diff(east % 360, prepend=east[-1] % 360 - 360)
        west = east[gaps.argmax()]
        span = ((east - west) % 360).max()
        if gaps.max() < _LEAST_GAP:
            west, span = -180.0, 360.0
        return np.array([west, north.min()]), np.array([west + span, north.max()])

    def hits(self, centres: Floats, radii: Floats, budget: Budget) -> Iterator[Flags]:
        """For each disc, the links and then the nodes that it covers or touches."""
        chords = heights = radii
        if self.on_globe:
            angles = np.radians(radii / KM_PER_DEGREE)
            chords = 2 * np.sin(np.minimum(angles, math.pi) / 2)
            heights = np.sin(np.minimum(angles, math.pi / 2))
        slack = _ROUND_OFF * np.abs(self._vectors[:, : 2 + self.on_globe]).max()
        step = max(1, _PAIRS_AT_ONCE // len(self.points))
        for start in range(0, len(centres), step):
            budget.check()
            budget.progress(start / len(centres))
            part = slice(start, start + step)
            vectors = self._as_vectors(centres[part])
            near = cdist(vectors, self._vectors) <= chords[part, None] + slack
            aside, after, before = vectors @ self._planes
            beside = np.abs(aside) <= heights[part, None] + slack
            near[:, self._starts] |= beside & (after >= 0) & (before >= 0)
            yield from np.logical_or.reduceat(near, self._firsts, axis=1)

    def _as_vectors(self, points: Floats) -> Floats:
        if not self.on_globe:
            return np.c_[points, np.ones(len(points))]
        east, north = np.radians(points).T
        return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]

    def _planes_of(self, starts: Floats, ends: Floats) -> Floats:
        """A point times these is how far it is aside, past the start and short of the end."""
        normals = np.cross(starts, ends - starts)
        normals /= np.linalg.norm(normals[:, : 2 + self.on_globe], axis=1, keepdims=True)
        sideways = normals * (1, 1, self.on_globe)
        planes = normals, np.cross(sideways, starts), np.cross(ends, sideways)
        return np.array(planes).transpose(0, 2, 1)

    def _position(self, network: Network, node: int) -> Floats:
        place, name = network.nodes.attributes[node].get("pos"), network.nodes.describe(node)
        if place is None:
            raise InputError(f"The {name} has no attribute 'pos', so a disc cannot find it.")
        return self.checked(f"The pos of {name}", [place])[0]

    def _route(self, network: Network, link: int, places: Floats) -> list[Floats]:
        ends = places[[network.tails[link], network.heads[link]]]
        what = f"The geometry of {network.links.describe(link)}"
        try:
            parts = _lines(network.links.attributes[link].get("geometry"))
        except (TypeError, ValueError, KeyError):
            raise InputError(
                f"{what} must be a list of (x, y), or a line of GeoJSON or WKT."
            ) from None
        lines = [self.checked(what, part) for part in parts]
        if len(lines) != 1:
            return lines or [ends]
        # A route may run either way, and may hold only the bends between its ends.
        routes = [np.r_[ends[:1], line, ends[1:]] for line in (lines[0], lines[0][::-1])]
        return [min(routes, key=self._length)]

    def _length(self, route: Floats) -> float:
        return sum(math.dist(*pair) for pair in pairwise(self._as_vectors(route[[0, 1, -2, -1]])))


def _lines(geometry: Any) -> list[Any]:
    """Lists of points, from a list, shapely, GeoJSON or WKT."""
    geometry = getattr(geometry, "__geo_interface__", geometry)
    if geometry is None or (isinstance(geometry, float) and math.isnan(geometry)):
        return []
    if isinstance(geometry, str):
        if not re.match(r"\s*(SRID=\d+;)?(MULTI)?LINESTRING", geometry, re.IGNORECASE):
            return _lines(json.loads(geometry)) if geometry.strip() else []
        parts = re.findall(r"\(([^()]*)\)", geometry)
        return [[point.split() for point in part.split(",")] for part in parts]
    if isinstance(geometry, Mapping):
        lines = geometry["coordinates"]
        return {"LineString": [lines], "MultiLineString": list(lines)}[geometry["type"]]
    if not len(geometry):
        return []
    return list(geometry) if np.ndim(geometry[0]) == 2 else [geometry]
