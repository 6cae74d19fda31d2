"""Derive the attributes that analyses need from those that a network has."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from workbench.io.account import account_of, attach
from workbench.model.amounts import Amount, amounts, carried, require_amount
from workbench.model.components import Components
from workbench.model.errors import InputError, require_choice, warn
from workbench.model.network import Network
from workbench.model.probability import is_number, require_probability

# topohub's radius, so that lengths measured here agree with the catalogue's.
_EARTH_RADIUS_KM = 6372.8
_FILLS = {"min": min, "median": statistics.median_low, "max": max}


def with_lengths(G: nx.Graph) -> nx.Graph:
    """A copy in which links that have no "length" get the great-circle distance, in km.

    The node attribute "pos" is (longitude, latitude) in degrees.

    >>> G = nx.Graph([("Turin", "Catania")])
    >>> nx.set_node_attributes(G, {"Turin": (7.69, 45.07), "Catania": (15.09, 37.5)}, "pos")
    >>> round(with_lengths(G).edges["Turin", "Catania"]["length"])
    1044
    """
    network = Network(G)
    _measure(network)
    return attach(network.graph(), account_of(G))


def with_p_from_length(
    G: nx.Graph,
    length: Amount = "length",
    *,
    availability: float = 0.99987,
    per_km: float = 250 * 1.6093,
) -> nx.Graph:
    """A copy whose links have p = availability ** (length / per_km), and q = 1 - p in full.

    The defaults are an availability of 0.99987 for each 250 miles. Links without the attribute
    "length" are measured as in `with_lengths`.

    >>> import workbench as wb
    >>> G = with_p_from_length(wb.load("sndlib/polska"))
    >>> round(G.edges["Gdansk", "Warsaw"]["p"], 8)
    0.99991149

    Reference: Silva et al. 2015, equation 7.
    """
    if require_probability("availability", availability) == 0:
        raise InputError("availability must be above 0.")
    if require_amount("per_km", per_km) == 0:
        raise InputError("per_km must be above 0.")
    network = Network(G)
    if isinstance(length, str) and length == "length":
        if (unit := G.graph.get("length_unit") or "km") != "km":
            warn(f"The lengths are taken as km, but the graph's length_unit is {unit!r}.")
        _measure(network)
    rate = math.log(availability) / float(per_km)
    lengths = _amounts(network.links, "length", length)
    for data, km in zip(network.links.attributes, lengths, strict=True):
        data.update(p=math.exp(rate * km), q=abs(math.expm1(rate * km)))
    return attach(network.graph(), account_of(G))


def with_p_from_mtbf(
    G: nx.Graph,
    mtbf: Amount = "mtbf",
    mttr: Amount = "mttr",
    *,
    node_mtbf: Amount | None = None,
    node_mttr: Amount | None = None,
) -> nx.Graph:
    """A copy whose links have the availability p = MTBF / (MTBF + MTTR), and q = 1 - p in full.

    MTBF is the mean time up between failures, and MTTR the mean time to repair, in one unit.
    Each is a number, an attribute's name or a mapping. Nodes get theirs from `node_mtbf` and
    `node_mttr`, or else from their own attributes "mtbf" and "mttr", where they have them.

    >>> with_p_from_mtbf(nx.path_graph(2), mtbf=9996, mttr=4).edges[0, 1]
    {'p': 0.9996, 'q': 0.0004}
    """
    network = Network(G)
    links, nodes = network.links, network.nodes
    ups, downs = _amounts(links, "mtbf", mtbf), _amounts(links, "mttr", mttr)
    for i, times in enumerate(zip(ups, downs, strict=True)):
        _store_availability(links, i, *times)
    node_ups, node_downs = (
        _node_times(nodes, "mtbf", node_mtbf),
        _node_times(nodes, "mttr", node_mttr),
    )
    for i, (up, down) in enumerate(zip(node_ups, node_downs, strict=True)):
        if up is not None and down is not None:
            _store_availability(nodes, i, up, down)
        elif up is not None or (down is not None and not is_number(node_mttr)):
            has, lacks = ("mttr", "mtbf") if up is None else ("mtbf", "mttr")
            raise InputError(
                f"The {nodes.describe(i)} has an {has} and no {lacks}: give node_{lacks}=."
            )
    return attach(network.graph(), account_of(G))


def with_capacities(G: nx.Graph, missing: Amount | None = None) -> nx.Graph:
    """A copy in which every link has a "capacity".

    A link keeps its own, or else gets its Topology Zoo speed ("LinkSpeedRaw") in Mbit/s.
    `missing` fills in the rest: a number, a mapping by link, or "min", "median" or "max" of the
    known capacities. The graph attribute "capacity_note" then says how many were assumed.

    >>> G = nx.Graph([("A", "B", {"LinkSpeedRaw": 2.5e9}), ("B", "C")])
    >>> list(with_capacities(G, missing=155).edges(data="capacity"))
    [('A', 'B', 2500.0), ('B', 'C', 155.0)]
    """
    network = Network(G)
    links = network.links
    for data in links.attributes:
        if data.get("capacity") is None and (speed := zoo_speed(data)) is not None:
            data["capacity"], network.attributes["capacity_unit"] = speed, "Mbit/s"
    gaps = [i for i, data in enumerate(links.attributes) if data.get("capacity") is None]
    if not gaps:
        return attach(network.graph(), account_of(G))
    if missing is None:
        raise InputError(
            f"{len(gaps):,} of {len(links):,} links have no capacity, such as "
            f"{links.describe(gaps[0])}. Give missing=: a number, a mapping, or 'min'."
        )
    if isinstance(missing, str):
        require_choice("missing", missing, _FILLS)
        known = [
            require_amount(f"The capacity of {links.describe(i)}", data["capacity"])
            for i, data in enumerate(links.attributes)
            if data.get("capacity") is not None
        ]
        if not known:
            raise InputError(f"No link has a capacity to take the {missing} of. Give a number.")
        missing = _FILLS[missing](known)  # type: ignore[operator]
    given = [missing] * len(links) if is_number(missing) else links.lookup("missing", missing, "")
    for i in gaps:
        if given[i] == "":
            raise InputError(f"No capacity for {links.describe(i)}: it is not in the mapping.")
        links.attributes[i]["capacity"] = require_amount(
            f"The capacity of {links.describe(i)}", given[i]
        )
    network.attributes["capacity_note"] = (
        f"The capacities of {len(gaps):,} of the {len(links):,} links are assumed."
    )
    return attach(network.graph(), account_of(G))


def zoo_speed(link: Mapping[Any, Any]) -> float | None:
    """The speed in Mbit/s that the Topology Zoo gives a link, if any."""
    speed: Any = link.get("LinkSpeedRaw")
    return float(speed) / 1e6 if speed and is_number(speed) and 0 < speed < 1e300 else None


def great_circle(start: Sequence[float], end: Sequence[float]) -> float:
    """The haversine distance in km between two points (longitude, latitude)."""
    lon1, lat1, lon2, lat2 = map(math.radians, (*start, *end))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(1.0, max(0.0, haversine))))


def _measure(network: Network) -> None:
    for i, data in enumerate(network.links.attributes):
        if data.get("length") is None:
            ends = (_on_globe(network, i, ends[i]) for ends in (network.tails, network.heads))
            data["length"] = great_circle(*ends)
            network.attributes["length_unit"] = "km"


def _on_globe(network: Network, link: int, node: int) -> tuple[float, float]:
    pos: Any = network.nodes.attributes[node].get("pos")
    if network.attributes.get("coordinates") == "planar":
        problem = (
            "the positions are those of a drawing (if they are degrees, set "
            "G.graph['coordinates'] = 'geographic')"
        )
    elif pos is None:
        problem = f"{network.nodes.describe(node)} has no attribute 'pos'"
    else:
        try:
            longitude, latitude = map(float, pos)
            if abs(longitude) <= 360 and abs(latitude) <= 90:
                return longitude, latitude
        except (TypeError, ValueError):
            pass
        problem = f"{network.nodes.describe(node)} is at {pos!r}, which is no (longitude, latitude)"
    raise InputError(
        f"The {network.links.describe(link)} has no length, and cannot be measured: {problem}."
    )


def _amounts(components: Components, argument: str, given: Any) -> list[float]:
    return amounts(components, argument, given, unbounded=argument == "mtbf").tolist()


def _node_times(nodes: Components, name: str, given: Amount | None) -> list[float | None]:
    if given is None and not carried(nodes, name):
        return [None] * len(nodes)
    given = name if given is None else given
    times = amounts(nodes, f"node_{name}", given, optional=True, unbounded=name == "mtbf")
    return [None if math.isnan(time) else time for time in times.tolist()]


def _store_availability(components: Components, index: int, up: float, down: float) -> None:
    if up + down == 0:
        raise InputError(f"The mtbf and the mttr of {components.describe(index)} are both 0.")
    p = 1.0 if up == math.inf else up / (up + down)
    components.attributes[index].update(p=p, q=down / (up + down))
