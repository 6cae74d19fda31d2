"""The conventions of OSMnx's street networks, whichever graph format they were saved in.

Recognised by the graph attribute `created_with`, or by `crs` together with links that have an
`osmid`. Lengths are metres, x and y are in that `crs`, and a two-way street is two arcs.
"""

from __future__ import annotations

import re
from contextlib import suppress

from workbench.io.draft import Draft
from workbench.io.files.portable import MANIFEST
from workbench.io.meaning.labels import typed_names
from workbench.io.options import Options

_DEGREES = re.compile(r"\b4326\b|longlat|CRS84", re.IGNORECASE)


def adopt(draft: Draft, options: Options) -> None:
    """Apply the conventions, if OSMnx made the network and nothing has converted it since."""
    graph = draft.graph
    signed = str(graph.get("created_with", "")).lower().startswith("osmnx")
    if not (signed or ("crs" in graph and any("osmid" in data for data in draft.links))):
        return
    if MANIFEST in graph or "length_unit" in graph:
        return
    if any("length" in data for data in draft.links) and not (
        "length" in options.units or options.columns.get("length", "length") != "length"
    ):
        options.assumed.append("OSMnx made this network, so its lengths are metres.")
        options.units = {**options.units, "length": "m"}
    if not any("label" in data for data in draft.nodes.values()):
        draft.names = typed_names(list(draft.nodes))  # a "name" in OpenStreetMap is no identifier
    geographic = bool(_DEGREES.search(str(graph.get("crs", "4326"))[:60]))
    for data in draft.nodes.values():
        if geographic and data.keys() >= {"x", "y"}:
            data["longitude"], data["latitude"] = data["x"], data["y"]
    # A projected network may have kept its degrees. They become positions, and routes must match.
    routes_match = geographic or not any("lon" in data for data in draft.nodes.values())
    for data in draft.links:
        with suppress(KeyError, TypeError, ValueError):
            # The two directions sum their pieces in opposite orders, and differ by rounding.
            data["length"] = round(float(data["length"]), 6)
        if str(data.get("geometry")).startswith("LINESTRING"):
            _read_route(data, routes_match)
    if draft.directed:
        draft.both_ways = {
            i for i, data in enumerate(draft.links) if str(data.get("oneway")) in ("False", "0")
        }
        if options.directed is None and options.reciprocal is None:
            options.assumed.append(
                "A two-way street is two arcs, which fail independently. directed=False makes one "
                "link of them, and lets one-way streets work both ways."
            )


def _read_route(data: dict[str, object], keep: bool) -> None:
    text = str(data["geometry"])
    if not keep:
        data["projected_geometry"] = data.pop("geometry")
        return
    with suppress(ValueError, IndexError):
        points = (point.split() for point in text.partition("(")[2].rstrip(") ").split(","))
        data["geometry"] = [(float(point[0]), float(point[1])) for point in points]
