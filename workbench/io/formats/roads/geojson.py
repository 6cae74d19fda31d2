"""GeoJSON: each line is a link, and lines meet where their ends are equal.

Recognised as JSON with a member `"type"` that is `"FeatureCollection"`, `"Feature"` or a geometry.

Reference: RFC 7946.
"""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from workbench.io import limits
from workbench.io.derive import great_circle
from workbench.io.draft import Draft
from workbench.io.files.document import Document
from workbench.io.files.portable import MANIFEST
from workbench.io.files.registry import Format
from workbench.io.formats.roads import named_features
from workbench.io.formats.roads.features import Shape, Shapes, shapes_of
from workbench.io.formats.roads.junctions import Point, gaps, joined, passed
from workbench.io.meaning import directions
from workbench.io.meaning.conventions import text_of
from workbench.io.meaning.labels import typed_names, unique_names
from workbench.io.meaning.quantities import Field
from workbench.io.options import Options, counted, listed, quoted
from workbench.io.roles import UNITS, paired_ends, role_of, unit_of
from workbench.model.errors import InputError

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")
_NAMES = ("name", "Name", "NAME", "label", "id", "ID")
# Ends that are closer than this share of a typical line, or than a metre, were meant to meet.
_NEAR = 1e-3


def _recognises(document: Document) -> bool:
    content = document.json if document.is_json else None
    return isinstance(content, dict) and content.get("type") in _TYPES


def read(document: Document, options: Options) -> Draft:
    content = document.json
    if not _recognises(document):
        raise InputError(f"GeoJSON is an object whose 'type' is one of {listed(_TYPES)}.")
    draft = Draft(where="feature {}".format)
    if isinstance(content.get("graph"), dict) and MANIFEST in content["graph"]:
        return named_features.read(content, draft)
    shapes = shapes_of(content, draft, options)
    draft.graph |= {"name": content["name"]} if isinstance(content.get("name"), str) else {}
    draft.graph["coordinates"] = "geographic" if shapes.geographic else "planar"
    headings = list({name: None for line in shapes.lines for name in line.properties})
    ends = [options.columns.get(role) for role in ("source", "target")]
    if all(ends):
        _join_by_properties(draft, shapes, ends, headings, options)
    else:
        node_at = _join_by_coordinates(draft, shapes, options)
        labels = _names_in_properties(draft, headings, options)
        _add_sites(draft, [(node_at[s.points[0]], s) for s in shapes.sites], labels, options)
    _settle_lengths(draft, shapes, headings, options)
    if "directed" not in options.columns:
        _follow_one_way(draft, headings, options)
    return draft


def _follow_one_way(draft: Draft, headings: list[str], options: Options) -> None:
    """A one-way line runs from its first point to its last."""
    for name in [name for name in headings if role_of(name) == "directed"][:1]:
        cells = [text_of(data.get(name)) for data in draft.links]
        field = Field(
            name, cells, lambda i: f"Feature {draft.link_places[i]}, property", "directed"
        )
        try:
            directions.read_column(draft, field)
        except InputError as error:
            options.warnings.append(f"{quoted(name)} was not used. {error}")
        else:
            draft.states_directions = True
            options.use(name, "directed", table="links")


def _add_line(draft: Draft, line: Shape, tail: Hashable, head: Hashable) -> None:
    route = {"geometry": line.points} if len(line.points) > 2 else {}
    draft.add_link(tail, head, line.properties | route, line.place)


def _join_by_coordinates(draft: Draft, shapes: Shapes, options: Options) -> dict[Point, Point]:
    ends = [end for line in shapes.lines for end in line.ends]
    points = list(dict.fromkeys([*(site.points[0] for site in shapes.sites), *ends]))
    node_at = joined(points, shapes.geographic, options.tolerance or 0)
    for line in limits.cancellable(shapes.lines):
        tail, head = node_at[line.points[0]], node_at[line.points[-1]]
        for node in (tail, head):
            if node not in draft.nodes:
                draft.add_node(node, {"pos": node}, line.place)
        _add_line(draft, line, tail, head)
    options.use("geometry", "source and target", "degrees" * shapes.geographic, "links")
    distinct = set(ends)
    if moved := len(distinct) - len(draft.nodes):
        options.merged.append(f"{counted(moved, 'end')} joined another within the tolerance.")
    if shrunk := sum(
        tail == head and line.points[0] != line.points[-1]
        for line, tail, head in zip(shapes.lines, draft.tails, draft.heads, strict=True)
    ):
        options.warnings.append(f"The tolerance made a loop of {counted(shrunk, 'line')}.")
    typical = statistics.median(math.dist(*line.ends) for line in shapes.lines)
    near = max(1.0, _NEAR * 111e3 * typical) if shapes.geographic else _NEAR * typical
    if len(draft.nodes) > 1:
        _warn_of_near_misses(draft, shapes, near, options)
    _warn_of_unsplit_lines(draft, shapes, near, options)
    return node_at


def _warn_of_unsplit_lines(draft: Draft, shapes: Shapes, near: float, options: Options) -> None:
    """A map need not end a line at each junction, and OpenStreetMap's do not."""
    lines = [line.points for line in shapes.lines]
    ends = {end for line in shapes.lines for end in line.ends}
    inner = Counter(point for line in lines for point in {*line[1:-1]} - {line[0], line[-1]})
    touching = {point for point, count in inner.items() if count > 1 or point in ends}
    loose: Any = [node for node, count in Counter(draft.tails + draft.heads).items() if count == 1]
    touching.update(passed(loose, lines, shapes.geographic, near))
    if touching:
        options.warnings.append(
            f"At {counted(len(touching), 'place')}, such as {min(touching)}, a line meets the "
            "middle of another, and does not join it. If it should, split the lines there."
        )


def _warn_of_near_misses(draft: Draft, shapes: Shapes, limit: float, options: Options) -> None:
    points: list[Any] = list(draft.nodes)
    linked = {*zip(draft.tails, draft.heads, strict=True)}
    misses = [
        (gap, point)
        for point, gap, i in zip(points, *gaps(points, shapes.geographic), strict=True)
        if gap < limit and (point, points[i]) not in linked and (points[i], point) not in linked
    ]
    if misses and options.tolerance is None:
        gap, point = max(misses)
        unit = " (metres)" * shapes.geographic
        options.warnings.append(
            f"{len(misses):,} ends of lines nearly meet, such as at {point}, and were not joined. "
            f"To join them, give tolerance={max(gap * 1.1, 1e-9):.2g}{unit}; to leave them, 0."
        )


def _add_sites(
    draft: Draft, sites: list[tuple[Hashable, Shape]], labels: dict[Hashable, str], options: Options
) -> None:
    """A point at the end of a line gives the node its name and its attributes."""
    apart = [site for node, site in sites if node not in draft.nodes]
    for node, site in sites:
        if node in draft.nodes:
            draft.nodes[node] = site.properties | draft.nodes[node]
            labels.setdefault(node, _label_of(site))
    if apart:
        options.warnings.append(
            f"{counted(len(apart), 'point')} at the end of no line cannot be part of the network: "
            f"{listed(_label_of(site) or site.points[0] for site in apart)}. If lines end near "
            "them, give tolerance=."
        )
    if shared := len(sites) - len(apart) - len({node for node, _ in sites} & draft.nodes.keys()):
        options.warnings.append(
            f"{counted(shared, 'point')} at the same node as another added only the properties "
            "that the other lacks."
        )
    named = any(labels.values())
    names = [labels.get(node) or f"{'junction ' * named}{i}" for i, node in enumerate(draft.nodes)]
    draft.names = typed_names(unique_names(names))
    if not all(labels.get(node) for node in draft.nodes):
        options.assumed.append("Nodes that no point names are numbered in the order of the lines.")


def _label_of(site: Shape) -> str:
    values = (site.properties.get(name) for name in _NAMES)
    return next((str(v).strip() for v in values if isinstance(v, str | int) and v != ""), "")


def _join_by_properties(
    draft: Draft, shapes: Shapes, ends: list[Any], headings: list[str], options: Options
) -> None:
    for role, name in zip(("source", "target"), ends, strict=True):
        if name not in headings:
            raise InputError(
                f"No line has the property {name!r}. They have {listed(headings, 30)}."
            )
        options.use(name, role, table="links")
    for line in limits.cancellable(shapes.lines):
        tail, head = (line.properties.pop(name, None) for name in ends)
        _add_line(draft, line, tail, head)
        for node, point in zip((tail, head), line.ends, strict=True):
            if node not in draft.nodes:
                draft.add_node(node, {"pos": point}, line.place)
    draft.names = list(draft.nodes)
    by_text = {str(node): node for node in draft.nodes}
    apart = 0
    for site in shapes.sites:
        labels = (str(site.properties[name]) for name in _NAMES[::-1] if name in site.properties)
        if (label := next((label for label in labels if label in by_text), None)) is None:
            apart += 1
        else:
            draft.nodes[by_text[label]] |= site.properties | {"pos": site.points[0]}
    if apart:
        options.warnings.append(f"{counted(apart, 'point')} left out, as no line has such an end.")


def _names_in_properties(
    draft: Draft, headings: list[str], options: Options
) -> dict[Hashable, str]:
    """Properties such as "from" and "to" name the nodes, if they tell the same network."""
    roles = [role_of(name) for name in headings]
    both = "source" in roles and "target" in roles
    found = (roles.index("source"), roles.index("target")) if both else paired_ends(headings)
    if found is None:
        return {}
    first, second = (headings[i] for i in found)
    stated = [(str(data.get(first)), str(data.get(second))) for data in draft.links]
    pairs = {
        (node, name)
        for nodes, names in zip(zip(draft.tails, draft.heads, strict=True), stated, strict=True)
        for node, name in zip(nodes, names, strict=True)
    }
    if len(pairs) == len(draft.nodes) == len({name for _, name in pairs}):
        options.assumed.append(f"{quoted(first)} and {quoted(second)} name the nodes.")
        return dict(pairs)
    if "source" not in options.columns:
        options.warnings.append(
            f"Lines were joined by their coordinates, and {quoted(first)} and {quoted(second)} "
            f"do not agree with those. To join them by these, give "
            f"columns={ {'source': first, 'target': second}!r}."
        )
    return {}


def _settle_lengths(draft: Draft, shapes: Shapes, headings: list[str], options: Options) -> None:
    """Measure the lines, unless they state their lengths."""
    usual = next((name for name in headings if role_of(name) == "length"), None)
    stated = options.columns.get("length", usual)
    distance: Callable[[Point, Point], float] = great_circle if shapes.geographic else math.dist
    measured = [sum(distance(*step) for step in pairwise(line.points)) for line in shapes.lines]
    if stated is not None:
        if "length" not in options.units and not unit_of(str(stated), "length"):
            _find_unit(draft, stated, measured if shapes.geographic else [], options)
    elif shapes.geographic or "length" in options.units:
        for data, length in zip(draft.links, measured, strict=True):
            data["length"] = length
        if shapes.geographic:
            draft.graph["length_unit"] = "km"
            if "length" in options.units:
                raise InputError("Lines in degrees are measured in km: leave length out of units=.")
        options.assumed.append("Lengths are measured along the lines.")
    else:
        options.assumed.append(
            "The coordinates are not degrees, so no lengths were measured. Their unit, as in "
            "units={'length': 'm'}, would give some."
        )


def _find_unit(draft: Draft, stated: str, kilometres: list[float], options: Options) -> None:
    """A GIS gives lengths without a unit, and seldom in km."""
    ratios = []
    for data, length in zip(draft.links, kilometres, strict=False):
        with suppress(KeyError, TypeError, ValueError, ArithmeticError):
            ratios.append(length / float(data[stated]))
    ratio = statistics.median(ratios) if ratios else 0
    # A line may be drawn straighter than it runs, so it measures less than it states.
    fits = [unit for unit in ("km", "m", "mi", "ft") if 0.7 < ratio / UNITS["length"][unit] < 1.1]
    if fits:
        options.units = {**options.units, "length": fits[0]}
        options.assumed.append(f"{quoted(stated)} is in {fits[0]}, to judge by the coordinates.")
    else:
        options.warnings.append(
            f"{quoted(stated)} states no unit, and the coordinates do not tell it. Bare numbers "
            "count as km, unless you give, for example, units={'length': 'm'}."
        )


FORMAT = Format(
    name="geojson",
    title="GeoJSON",
    recognises=_recognises,
    read=read,
    write=named_features.write,
    suffixes=(".geojson",),
    guesses_roles=True,
    takes=("tolerance",),
)
