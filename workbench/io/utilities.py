"""The catalogue's networks with sources and demands: a power system and a town's water mains."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx

from workbench.model.amounts import HOURS_A_YEAR

_KM_PER_MILE = 1.609344

# Each bus's peak load in MW, and its place in a drawing of our own.
_BUSES = {
    1: (108, 2.0, 0.0), 2: (97, 5.0, 0.0), 3: (180, 0.0, 3.6), 4: (74, 2.2, 1.9),
    5: (71, 4.2, 1.5), 6: (136, 7.8, 3.2), 7: (125, 9.0, 0.0), 8: (171, 8.0, 1.3),
    9: (175, 3.4, 3.6), 10: (195, 5.6, 3.6), 11: (0, 3.4, 5.2), 12: (0, 5.6, 5.2),
    13: (265, 8.0, 6.6), 14: (194, 2.8, 6.8), 15: (317, 0.0, 7.2), 16: (100, 1.8, 8.2),
    17: (0, 1.8, 9.8), 18: (333, 0.9, 10.6), 19: (181, 3.8, 8.2), 20: (128, 5.6, 8.6),
    21: (0, 0.0, 11.6), 22: (0, 3.6, 11.6), 23: (0, 7.4, 9.0), 24: (0, 0.0, 5.2),
}  # fmt: skip
_GENERATING = [1, 2, 7, 13, 15, 16, 18, 21, 22, 23]
# The ends, the length in miles (0 for a transformer), permanent outages a year, their mean
# duration in hours, and the continuous rating in MVA.
_BRANCHES = (
    (1, 2, 3, 0.24, 16, 175), (1, 3, 55, 0.51, 10, 175), (1, 5, 22, 0.33, 10, 175),
    (2, 4, 33, 0.39, 10, 175), (2, 6, 50, 0.48, 10, 175), (3, 9, 31, 0.38, 10, 175),
    (3, 24, 0, 0.02, 768, 400), (4, 9, 27, 0.36, 10, 175), (5, 10, 23, 0.34, 10, 175),
    (6, 10, 16, 0.33, 35, 175), (7, 8, 16, 0.30, 10, 175), (8, 9, 43, 0.44, 10, 175),
    (8, 10, 43, 0.44, 10, 175), (9, 11, 0, 0.02, 768, 400), (9, 12, 0, 0.02, 768, 400),
    (10, 11, 0, 0.02, 768, 400), (10, 12, 0, 0.02, 768, 400), (11, 13, 33, 0.40, 11, 500),
    (11, 14, 29, 0.39, 11, 500), (12, 13, 33, 0.40, 11, 500), (12, 23, 67, 0.52, 11, 500),
    (13, 23, 60, 0.49, 11, 500), (14, 16, 27, 0.38, 11, 500), (15, 16, 12, 0.33, 11, 500),
    (15, 21, 34, 0.41, 11, 500), (15, 21, 34, 0.41, 11, 500), (15, 24, 36, 0.41, 11, 500),
    (16, 17, 18, 0.35, 11, 500), (16, 19, 16, 0.34, 11, 500), (17, 18, 10, 0.32, 11, 500),
    (17, 22, 73, 0.54, 11, 500), (18, 21, 18, 0.35, 11, 500), (18, 21, 18, 0.35, 11, 500),
    (19, 20, 27.5, 0.38, 11, 500), (19, 20, 27.5, 0.38, 11, 500), (20, 23, 15, 0.34, 11, 500),
    (20, 23, 15, 0.34, 11, 500), (21, 22, 47, 0.45, 11, 500),
)  # fmt: skip

# Each place's demand in m³ an hour, its customers, and its km east and north.
_PLACES = {
    "Reservoir": (0, 0, 0.0, 7.0), "Wells": (0, 0, 11.5, 0.5), "Works": (0, 0, 1.6, 6.0),
    "Northgate": (38, 1900, 3.6, 6.4), "College": (30, 900, 5.6, 6.6),
    "Westfield": (44, 2300, 1.8, 4.0), "Market": (62, 2600, 3.8, 4.4),
    "Old Town": (55, 2900, 5.6, 4.6), "Mill Lane": (26, 1300, 2.2, 2.0),
    "Station": (41, 1700, 4.0, 2.4), "Quay": (22, 800, 5.8, 2.8),
    "Hospital": (35, 1, 7.6, 4.4), "Eastbank": (40, 2100, 7.8, 2.6),
    "Parkside": (33, 1800, 9.4, 4.8), "Foundry": (70, 40, 9.6, 2.6),
    "Pumps": (0, 0, 10.2, 1.0), "Southmead": (28, 1500, 8.0, 0.8),
    "Hillcrest": (18, 950, 9.2, 6.6), "High Farm": (4, 60, 10.8, 7.6),
    "Orchards": (7, 260, 7.8, 7.8), "Airfield": (9, 15, 11.6, 4.2),
    "Marsh End": (12, 600, 3.4, 0.6), "Harbour": (16, 350, 5.2, 0.0),
    "Glebe": (6, 280, 0.2, 1.2),
}  # fmt: skip
# The ends and the diameter in mm.
_MAINS = (
    ("Reservoir", "Works", 600), ("Works", "Northgate", 400), ("Works", "Westfield", 400),
    ("Northgate", "College", 250), ("Northgate", "Market", 250), ("College", "Old Town", 150),
    ("Westfield", "Market", 250), ("Westfield", "Mill Lane", 250), ("Market", "Old Town", 400),
    ("Market", "Station", 150), ("Mill Lane", "Station", 150), ("Station", "Quay", 150),
    ("Old Town", "Quay", 150), ("Old Town", "Hospital", 250), ("Quay", "Eastbank", 250),
    ("Hospital", "Eastbank", 150), ("Hospital", "Parkside", 150), ("Eastbank", "Foundry", 250),
    ("Eastbank", "Southmead", 150), ("Parkside", "Foundry", 250), ("Foundry", "Pumps", 400),
    ("Southmead", "Pumps", 250), ("Pumps", "Wells", 400), ("Parkside", "Hillcrest", 150),
    ("Hillcrest", "High Farm", 100), ("Hillcrest", "Orchards", 100), ("Foundry", "Airfield", 100),
    ("Station", "Marsh End", 150), ("Marsh End", "Harbour", 100), ("Mill Lane", "Glebe", 100),
)  # fmt: skip
_RIVER_CROSSINGS = (("Old Town", "Hospital"), ("Quay", "Eastbank"))
# By diameter: bursts for each km and year, and hours to repair one.
_BURSTS = {100: (0.4, 8), 150: (0.25, 10), 250: (0.12, 16), 400: (0.06, 30), 600: (0.03, 48)}


def ieee24() -> nx.Graph:
    """IEEE Trans. Power Apparatus and Systems 98(6), 1979, pages 2047 to 2054."""
    G = nx.MultiGraph(
        sources=list(_GENERATING), coordinates="planar", demand_unit="MW", length_unit="km",
        capacity_unit="MVA",
        note="The IEEE Reliability Test System of 1979 at peak load. Only its branches fail.",
    )  # fmt: skip
    for bus, (load, *pos) in _BUSES.items():
        G.add_node(bus, demand=load, pos=tuple(pos))
    for u, v, miles, outages, hours, rating in _BRANCHES:
        kind, length = "line" if miles else "transformer", round(miles * _KM_PER_MILE, 2)
        G.add_edge(u, v, kind=kind, length=length, capacity=rating, **_repaired(outages, hours))
    return G


def water() -> nx.Graph:
    """Two looped districts on either side of a river, each with a source, and some dead ends."""
    G = nx.Graph(
        sources=["Reservoir", "Wells"], coordinates="planar", demand_unit="m³/h", length_unit="km",
        note="The town, its demands and its failure data are made up.",
    )  # fmt: skip
    for place, (demand, customers, *pos) in _PLACES.items():
        G.add_node(place, demand=demand, customers=customers, pos=tuple(pos))
    for u, v, diameter in _MAINS:
        length = round(math.dist(G.nodes[u]["pos"], G.nodes[v]["pos"]), 2)
        bursts, hours = _BURSTS[diameter]
        G.add_edge(u, v, length=length, diameter=diameter, **_repaired(bursts * length, hours))
    nx.set_edge_attributes(G, dict.fromkeys(_RIVER_CROSSINGS, "river"), "crossing")
    return G


def _repaired(failures_a_year: float, mttr: float) -> dict[str, Any]:
    mtbf = HOURS_A_YEAR / failures_a_year
    return {"mtbf": mtbf, "mttr": mttr, "p": mtbf / (mtbf + mttr), "q": mttr / (mtbf + mttr)}
