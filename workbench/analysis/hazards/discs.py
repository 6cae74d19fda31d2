"""Risk groups from geography."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from workbench.analysis.hazards.geography import Geography
from workbench.analysis.planning.cells import require_flag, require_spelling
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError, warn
from workbench.model.network import Network
from workbench.model.probability import is_number, require_probability
from workbench.model.problem import Ints
from workbench.model.risk import RiskGroup
from workbench.model.running.budget import Budget

_AXES = (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))


def disc_groups(
    G: nx.Graph,
    centres: Any,
    radius: Any = None,
    *,
    q: Any = None,
    nodes: bool = True,
    name: str = "disc",
    coordinates: str | None = None,
) -> list[RiskGroup]:
    """A `RiskGroup` of all that each disc covers or touches. Discs that hit nothing are left out.

    As they are, the discs strike independently. In a `wb.OneOf`, at most one does.

    Parameters
    ----------
    G
        Its nodes need a "pos". A link is hit anywhere along its "geometry": a list of (x, y), or a
        line of shapely, GeoJSON or WKT. Without one it is straight, or on the globe a great circle.
    centres
        A list of (x, y), a mapping from names to them, or a DataFrame with the columns "x" and "y"
        (or "longitude" and "latitude"), and perhaps "radius", "q" and "name".
    radius, q
        A disc's radius, and the probability that it strikes: a number, or one for each disc.
    nodes
        False spares the nodes, and takes down only links.
    name
        Discs with no name of their own are "disc 1", "disc 2" and so on.
    coordinates
        With "geographic", places are (longitude, latitude) in degrees and the radius is in km. With
        "planar", all are in one unit. Left out, it is `G.graph["coordinates"]`, or else "planar".

    Examples
    --------
    >>> import workbench as wb
    >>> G = wb.load("sndlib/polska")
    >>> [flood] = wb.disc_groups(G, {"flood": (19.8, 53.2)}, radius=20, q=0.01)
    >>> flood.links, flood.nodes
    ((('Gdansk', 'Warsaw'),), ())
    """
    network = Network(G)
    require_flag("nodes", nodes)
    if hasattr(centres, "columns"):
        require_spelling("centres", centres.columns, ("radius", "q", "name", *sum(_AXES, ())))
        radius = centres.get("radius") if radius is None else radius
        q = centres.get("q") if q is None else q
    keys, names, places = _centres(centres, name)
    radii = [
        require_amount(f"The radius of {own!r}", value)
        for own, value in zip(names, _each("radius", radius, keys), strict=True)
    ]
    chances = _each("q", q, keys)
    geography = Geography(network, coordinates, max(radii, default=0.0))
    points = np.empty((len(names), 2))
    for i, own in enumerate(names):
        require_probability(f"q of {own!r}", chances[i])
        points[i] = geography.checked(f"The centre of {own!r}", [places[i]])[0]
    with Budget(task="Placing the discs") as budget:
        hits = geography.hits(points, np.array(radii), budget)
        victims = [np.flatnonzero(hit if nodes else hit[: len(network.links)]) for hit in hits]
    if names and not any(map(len, victims)):
        order = "(longitude, latitude)" if geography.on_globe else "(x, y)"
        warn(f"No disc hits the network. A centre is {order}, like the nodes' pos.")
    return [
        group_of(network, struck, chance, own)
        for struck, chance, own in zip(victims, chances, names, strict=True)
        if len(struck)
    ]


def group_of(network: Network, components: Ints, q: float, name: str) -> RiskGroup:
    """The group of these links and nodes."""
    links = [network.label(c) for c in components.tolist() if c < len(network.links)]
    nodes = [network.label(c) for c in components.tolist() if c >= len(network.links)]
    return RiskGroup(links, q=q, nodes=nodes, name=name)


def _centres(centres: Any, stem: str) -> tuple[list[Any], list[str], list[Any]]:
    """Each disc's key for a mapping, its name and its place."""
    names: Iterable[Any] | None = None
    if hasattr(centres, "columns"):
        axes = next((list(pair) for pair in _AXES if set(pair) <= set(centres.columns)), None)
        if axes is None:
            raise InputError("The centres need the columns x and y, or longitude and latitude.")
        keys, places = list(centres.index), centres[axes].to_numpy().tolist()
        names = centres.get("name", keys if all(isinstance(key, str) for key in keys) else None)
    elif hasattr(centres, "items"):
        names = keys = [key for key, _ in centres.items()]
        places = [place for _, place in centres.items()]
    elif isinstance(centres, Iterable) and not isinstance(centres, str):
        places = list(centres)
        places = [places] if len(places) == 2 and all(map(is_number, places)) else places
        keys = list(range(len(places)))
    else:
        raise InputError(f"centres must be a list of (x, y), not {centres!r}.")
    if names is None:
        names = (f"{stem} {number}" for number in range(1, len(places) + 1))
    return keys, list(map(str, names)), places


def _each(argument: str, given: Any, keys: list[Any]) -> list[Any]:
    if given is None:
        raise InputError(f"Give the discs a {argument}: a number, or one for each.")
    if is_number(given) or isinstance(given, str) or not hasattr(given, "__iter__"):
        return [given] * len(keys)
    # A table's own column goes by position, since its labels may repeat.
    if isinstance(given, Mapping) or (hasattr(given, "keys") and list(given.keys()) != keys):
        for key in (key for key in keys if key not in given):
            raise InputError(f"{argument} has no value for the disc {key!r}.")
        return [given[key] for key in keys]
    values = list(given)
    if len(values) != len(keys):
        raise InputError(
            f"There are {len(keys):,} discs, but {len(values):,} values of {argument}."
        )
    return values
