"""The GeoJSON that `write` makes: a point for each node, and a line for each link.

Lines name their ends, since nodes may share a position or have none. The direction and the
graph's attributes are members of the collection, beside its features.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

import networkx as nx

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.portable import flatten
from workbench.io.formats.graphs.node_link import ABILITIES
from workbench.io.formats.roads.features import Shapes, features_of
from workbench.io.options import counted


def read(content: dict[str, Any], draft: Draft) -> Draft:
    draft.graph, draft.directed = content["graph"], content.get("directed") is True
    for place, feature in enumerate(limits.cancellable(features_of(content, draft)), start=1):
        data, shapes = feature.get("properties") or {}, Shapes()
        shapes.add(feature.get("geometry"), {}, draft, place)
        if not (feature.get("node") or shapes.sites):
            if feature.get("route") and shapes.lines:
                data["geometry"] = shapes.lines[0].points
            draft.add_link(data.pop("source", None), data.pop("target", None), data, place)
        else:
            if shapes.sites:
                data["x"], data["y"] = shapes.sites[0].points[0]
            draft.add_node(data.pop("id", None), data, place)
    return draft


def write(G: nx.Graph, losses: list[str]) -> Iterator[str]:
    G = G.copy()
    links = [data for *_, data in G.edges(data=True)]
    as_lines = all(_is_route(data["geometry"]) for data in links if "geometry" in data)
    routes = [data.pop("geometry", None) if as_lines else None for data in links]
    flat = flatten(G, ABILITIES, losses)
    points = [[data.pop("x"), data.pop("y")] if "x" in data else None for data in flat.nodes]
    points = [point if point and all(map(math.isfinite, point)) else None for point in points]
    if unplaced := points.count(None):
        losses.append(f"A map cannot show {counted(unplaced, 'node')} without a position ('pos').")
    if G.graph.get("coordinates") == "planar":
        losses.append("The positions are not degrees, though other programs will take them so.")

    encode = json.JSONEncoder(ensure_ascii=False).encode

    def feature(kind: str, coordinates: Any, properties: dict[str, Any], **more: bool) -> str:
        geometry = coordinates and {"type": kind, "coordinates": coordinates}
        return encode({"type": "Feature", "properties": properties, "geometry": geometry, **more})

    yield f'{{"type": "FeatureCollection", "directed": {encode(flat.directed)},\n'
    yield f'"graph": {encode(flat.graph)},\n"features": ['
    for i, (name, data) in enumerate(zip(flat.names, flat.nodes, strict=True)):
        yield f"{',' if i else ''}\n  {feature('Point', points[i], {'id': name} | data, node=True)}"
    for (tail, head), data, route in zip(flat.ends, flat.links, routes, strict=True):
        ends = {"source": flat.names[tail], "target": flat.names[head]}
        if route:
            yield f",\n  {feature('LineString', route, ends | data, route=True)}"
        else:
            line = points[tail] and points[head] and [points[tail], points[head]]
            yield f",\n  {feature('LineString', line, ends | data)}"
    yield "\n]}\n"


def _is_route(value: Any) -> bool:
    """Whether it would come back the same from a LineString."""
    return (
        type(value) is list
        and len(value) > 1
        and all(type(point) is tuple and len(point) == 2 for point in value)
        and all(type(x) is float and abs(x) < 1e99 for point in value for x in point)
    )
