"""The lines and the points among the features of a GeoJSON document."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.formats.roads.junctions import Point
from workbench.io.options import Options, counted, quoted
from workbench.model.errors import InputError

# EPSG gives the codes from 4000 to 4999 to systems in degrees.
_DEGREES = re.compile(r"CRS:?(?:84|83|27)|EPSG\D+(?:[0-9.]+:)?4[0-9]{3}\b", re.IGNORECASE)


@dataclass(slots=True)
class Shape:
    points: list[Point]
    properties: dict[str, Any]
    #: The number of its feature.
    place: int

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.points[0], self.points[-1]


@dataclass
class Shapes:
    lines: list[Shape] = field(default_factory=list)
    sites: list[Shape] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)
    geographic: bool = True

    def add(self, geometry: Any, properties: dict[str, Any], draft: Draft, place: int) -> None:
        if geometry is None:
            self.others["no geometry"] += 1
            return
        if not isinstance(geometry, dict) or not isinstance(geometry.get("type"), str):
            raise draft.error(place, "a geometry is an object with a 'type'.")
        kind = geometry["type"]
        content = geometry.get("geometries" if kind == "GeometryCollection" else "coordinates")
        if not isinstance(content, list):
            raise draft.error(place, f"the {quoted(kind)} has no coordinates.")
        if not content:
            self.others["no geometry"] += 1
        elif kind == "GeometryCollection":
            for part in content:
                self.add(part, properties, draft, place)
        elif kind in ("Point", "MultiPoint"):
            points = _points([content] if kind == "Point" else content, 1, draft, place)
            self.sites += [Shape([point], dict(properties), place) for point in points]
        elif kind in ("LineString", "MultiLineString"):
            for part in [content] if kind == "LineString" else content:
                self.lines.append(Shape(_points(part, 2, draft, place), dict(properties), place))
        elif kind in ("Polygon", "MultiPolygon"):
            self.others["polygons"] += 1
        else:
            raise draft.error(place, f"{quoted(kind)} is no geometry of GeoJSON.")


def _points(positions: Any, fewest: int, draft: Draft, place: int) -> list[Point]:
    """Without their heights."""
    try:
        points = [(position[0] + 0.0, position[1] + 0.0) for position in positions]
    except (TypeError, LookupError, OverflowError):
        points = []
    if len(points) < fewest or not all(abs(x) + abs(y) < 1e100 for x, y in points):
        raise draft.error(place, f"the coordinates must be {fewest} or more pairs of numbers.")
    return points


def features_of(content: dict[str, Any], draft: Draft) -> list[dict[str, Any]]:
    if content["type"] != "FeatureCollection":
        features: Any = [content if content["type"] == "Feature" else {"geometry": content}]
    elif not isinstance(features := content.get("features"), list):
        raise InputError("A FeatureCollection needs a list 'features'.")
    for place, feature in enumerate(features, start=1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise draft.error(place, "a feature is an object with 'geometry' and 'properties'.")
    return features


def shapes_of(content: dict[str, Any], draft: Draft, options: Options) -> Shapes:
    shapes = Shapes()
    for place, feature in enumerate(limits.cancellable(features_of(content, draft)), start=1):
        properties = {"id": feature.get("id")} | (feature.get("properties") or {})
        # A layer gives every feature every property, and null where it has none.
        properties = {name: value for name, value in properties.items() if value is not None}
        shapes.add(feature.get("geometry"), properties, draft, place)
    if not shapes.lines:
        raise InputError("The GeoJSON has no lines (LineString or MultiLineString), so no links.")
    limits.require_size(links=len(shapes.lines))
    if count := shapes.others["polygons"]:
        options.left_out.append(f"{counted(count, 'polygon')}.")
    if count := shapes.others["no geometry"]:
        options.warnings.append(f"Left out for lack of a geometry: {counted(count, 'feature')}.")
    _chain_parts(shapes, options)
    points = (point for shape in (*shapes.lines, *shapes.sites) for point in shape.points)
    in_degrees = not content.get("crs") or _DEGREES.search(str(content["crs"])[:1000])
    shapes.geographic = bool(in_degrees) and all(abs(x) <= 360 and abs(y) <= 90 for x, y in points)
    return shapes


def _chain_parts(shapes: Shapes, options: Options) -> None:
    """The parts of one feature are one link, as far as each continues the last undisturbed."""
    meeting = Counter(end for shape in (*shapes.lines, *shapes.sites) for end in shape.ends)
    lines: list[Shape] = []
    for line in shapes.lines:
        start = line.points[0]
        continues = lines and (lines[-1].place, lines[-1].points[-1]) == (line.place, start)
        if continues and meeting[start] == 2:
            lines[-1].points += line.points[1:]
        else:
            lines.append(line)
    shapes.lines = lines
    if split := [place for place, n in Counter(line.place for line in lines).items() if n > 1]:
        options.warnings.append(
            f"In {counted(len(split), 'feature')}, such as feature {split[0]}, the parts are links "
            "of their own. Each has all of the feature's properties, and fails independently."
        )
