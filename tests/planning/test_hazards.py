"""Discs, fragility, scenarios and the hazard map."""

import json
import math
import pickle
import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from failure_oracle import KINDS, kind_name, world
from matplotlib.figure import Figure

import workbench as wb
from workbench.io.derive import great_circle


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-15)


def placed(places, links, **attributes):
    G = nx.Graph(**attributes)
    G.add_nodes_from((node, {"pos": place}) for node, place in dict(places).items())
    G.add_edges_from(links)
    return G


def hit(G, centre, radius, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No disc hits")
        groups = wb.disc_groups(G, [centre], radius, q=1, **options)
    return {*groups[0].links, *groups[0].nodes} if groups else set()


def test_exclusive_states_of_tapolcai_2018():
    G = nx.Graph([(0, 1, {"name": "a"}), (1, 2, {"name": "e"}), (0, 2, {"name": "b"})])
    states = {"a": 0.00418, "b": 0.00418, "e": 0.00372, "ab": 0.00068, "be": 0.00064, "ae": 0.00064}
    quake = wb.OneOf([wb.RiskGroup(list(links), q=q, name=links) for links, q in states.items()])
    assert wb.reliability(G, [0, 2], p=1, risk_groups=[quake]).reliability == close(0.99868)
    found = wb.scenarios(G, [0, 2], quake, p=1)
    assert found.reliability == close(0.99868)
    assert found.table.share[["ab", "be"]].tolist() == close([68 / 132, 64 / 132])


def test_fragility_of_mbnpy():
    links = [(1, 2), (1, 5), (2, 5), (3, 4), (3, 5), (4, 5)]
    intensity = dict(zip(links, (30, 20, 10, 2, 0.9, 0.6), strict=True))
    G = nx.Graph(links)
    for link, curve in zip(links, [(60, 0.7)] * 3 + [(24, 0.7)] + [(1.1, 3.9)] * 2, strict=True):
        G.edges[link].update(zip(("median", "beta"), curve, strict=True))
    q = wb.fragility(G, intensity, "median", "beta")
    cut_off = [round(wb.reliability(G, [5, v], q=q).unreliability, 4) for v in (1, 2, 3, 4)]
    assert cut_off == [0.0096, 0.0011, 0.2102, 0.2102]


def test_fragility_at_its_edges():
    G = nx.path_graph(3)
    q = wb.fragility(G, {0: 0, 1: math.exp(-10)}, {0: 1, 1: 1}, 1, of="nodes")
    assert q == {0: 0, 1: pytest.approx(math.erfc(10 / math.sqrt(2)) / 2, rel=1e-12, abs=0)}
    for arguments, message in [
        (({(0, 1): 1}, 1, 1), r"intensity of link \(1, 2\) is missing"),
        ((-1, 1, 1), "intensity"),
        ((1, 0, 1), "median"),
        ((1, 1, 0), "beta"),
    ]:
        with pytest.raises(wb.InputError, match=message):
            wb.fragility(G, *arguments)


def test_a_disc_hits_a_link_between_its_ends():
    G = placed({"a": (0, 0), "b": (10, 0)}, ["ab"])
    assert hit(G, (5, 1), 1) == hit(G, (5, 0), 0) == {("a", "b")}
    assert hit(G, (5, 1), 0.999) == hit(G, (11, 0), 0.999) == set()
    assert hit(G, (11, 0), 1) == {("a", "b"), "b"}
    assert hit(G, (11, 0), 1, nodes=False) == {("a", "b")}


@pytest.mark.parametrize("coordinates", ["planar", "geographic"])
def test_distances_against_points_along_the_link(coordinates):
    """Long links too, across the date line and near the poles."""
    rng, steps = random.Random(0), np.linspace(0, 1, 401)[:, None]
    for _ in range(25):
        a, b, centre = ((rng.uniform(-180, 180), rng.uniform(-89, 89)) for _ in range(3))
        distance, points = math.dist, a + steps * np.subtract(b, a)
        if coordinates == "geographic":
            lon, lat = np.radians([a, b]).T
            ends = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
            x, y, z = (ends[0] + steps * (ends[1] - ends[0])).T
            points = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
            distance = great_circle
        nearest = min(distance(centre, point) for point in points)
        gap = max(map(distance, points[1:], points))
        G = placed({0: a, 1: b}, [(0, 1)], coordinates=coordinates)
        assert (0, 1) in hit(G, centre, nearest * (1 + 1e-9))
        assert nearest < gap or not hit(G, centre, nearest - gap / 2)


def test_a_disc_of_metres_on_the_globe():
    G = placed({0: (10, 50), 1: (10, 50.001)}, [(0, 1)], coordinates="geographic")
    centre = (10.00001, 50.0005)
    away = great_circle(centre, (10, 50.0005))
    assert hit(G, centre, away * 1.0001) and not hit(G, centre, away * 0.9999)


BENDS = [(0, 5), (10, 5)]


@pytest.mark.parametrize(
    "geometry",
    [
        BENDS,
        BENDS[::-1],
        np.array([(0, 0, 7), (0, 5, 7), (10, 5, 7), (10, 0, 7)]),
        json.dumps(BENDS),
        "LINESTRING (10 0, 10 5, 0 5, 0 0)",
        "MULTILINESTRING ((0 0, 0 5), (0 5, 10 5, 10 0))",
        type("Line", (), {"__geo_interface__": {"type": "LineString", "coordinates": BENDS}})(),
    ],
)
def test_a_link_follows_its_own_geometry(geometry):
    G = placed({"a": (0, 0), "b": (10, 0)}, [("a", "b", {"geometry": geometry})])
    assert hit(G, (5, 5.5), 1) and hit(G, (-0.5, 2.5), 1)
    assert not hit(G, (5, 0), 1) and not hit(G, (5, 2.5), 1)


def test_discs_from_a_table():
    G = placed({"a": (0, 0), "b": (10, 0)}, ["ab"])
    table = pd.DataFrame({"x": [5, 5, 0], "y": 2, "radius": [1, 3, 2], "q": [0.1, 0.2, 0.3]})
    groups = wb.disc_groups(G, table)
    assert [(g.name, g.q, g.nodes) for g in groups] == [
        ("disc 2", 0.2, ()),
        ("disc 3", 0.3, ("a",)),
    ]
    assert wb.disc_groups(G, table.set_axis([7, 7, 7]))[1].q == 0.3
    assert wb.disc_groups(G, table, q=table.q[::-1]) == groups
    assert wb.disc_groups(G, {"Ada": (5, 0)}, 1, q={"Ada": 0.5})[0].name == "Ada"


def test_bad_geography_is_named():
    G = placed({"a": (0, 0), "b": (10, 0)}, ["ab"])
    with pytest.warns(wb.WorkbenchWarning, match="geographic"):
        hit(G, (5, 0), 50)
    for call, message in [
        (lambda: hit(nx.path_graph(2), (0, 0), 1), "node 0 has no attribute 'pos'"),
        (lambda: hit(G, (0, 0), -1), "radius of 'disc 1'"),
        (lambda: hit(G, (0, math.nan), 1), "centre of 'disc 1'"),
        (lambda: hit(G, (50, 100), 1, coordinates="geographic"), "longitude, latitude"),
        (lambda: wb.disc_groups(G, [(0, 0)], 1), "Give the discs a q"),
        (lambda: wb.disc_groups(G, [(0, 0)], 1, q=[0.1, 0.2]), "2 values of q"),
        (lambda: wb.OneOf(wb.disc_groups(G, [(0, 0), (1, 0)], 1, q=0.6)), "1.2.*disc 1, disc 2"),
        (lambda: wb.hazard_map(G, None, 0, p=1), "radius"),
    ]:
        with pytest.raises(wb.InputError, match=message):
            call()
    G.edges["a", "b"]["geometry"] = "POLYGON ((0 0, 1 1, 1 0, 0 0))"
    with pytest.raises(wb.InputError, match="geometry of link"):
        hit(G, (0, 0), 1)


def lost(w, sources, demand, states):
    return math.fsum(
        chance * sum(demand[v] for v in set(w.G) - w.reached(down, sources))
        for down, chance in states
    )


def storms(w):
    """A table, and for each of its rows and for calm the probabilities that differ."""
    link, other, node = w.links[0], w.links[3], next(iter(w.G))
    table = pd.DataFrame(
        [
            {"name": "gale", "weight": 0.2, "q": 0.4},
            {"name": "ice", "weight": 0.1, "p": {link: 0.25}, "node_q": {node: 0.5}},
            {"name": "fire", "weight": 0.3, "failed": [other, wb.Node(node)], "magnitude": 7},
        ]
    )
    return table, [dict.fromkeys(w.links, 0.4), {link: 0.75, node: 0.5}, {other: 1, node: 1}, {}]


@pytest.mark.parametrize("kind", KINDS[::5], ids=kind_name)
def test_scenarios_against_enumeration(kind):
    w = world(kind, terminals=3)
    table, changes = storms(w)
    each = np.array([w.unreliability(list(w.listed(change))) for change in changes])
    found = wb.scenarios(w.G, w.terminals, table, risk_groups=w.causes)
    parts = each * [0.2, 0.1, 0.3, 0.4]
    assert found.table.index.tolist() == ["gale", "ice", "fire", "(none of these)"]
    assert found.table.unreliability.tolist() == close(each.tolist())
    assert found.table.share.tolist() == close((parts / parts.sum()).tolist())
    assert (found.unreliability, found.reliability) == close((parts.sum(), 1 - parts.sum()))


@pytest.mark.parametrize("kind", [k for k in KINDS if k[3] == "first"][2::4], ids=kind_name)
def test_scenarios_for_demand_lost(kind):
    w = world(kind)
    (table, changes), sources = storms(w), w.terminals[0].nodes
    demand = {node: i + 0.5 for i, node in enumerate(w.G)}
    options = {"sources": sources, "demand": demand, "risk_groups": w.causes}
    found = wb.scenarios(w.G, None, table, objective="unserved", **options)
    each = [lost(w, sources, demand, w.listed(change)) for change in changes]
    assert found.table.unserved.tolist() == close(each)
    assert found.unserved == close(np.dot(each, [0.2, 0.1, 0.3, 0.4]))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"a": {"weight": 0.7, "q": 0}, "b": {"weight": 0.6, "q": 0}}, "1.3.*'a', 'b'"),
        ({"a": {"weight": -1, "q": 0}}, "weight of the scenario 'a'"),
        ({"a": {"weight": 1, "q": 2}}, "scenario 'a'.*q must"),
        ({"a": {"weight": 1, "q": 0, "failed": [7]}}, "scenario 'a'.*no link or node 7"),
        ({"a": {"weight": 1, "q": {(0, 1): 0.5}}}, r"No probability for link \(1, 2\)"),
        ({"a": {"weight": 0.5, "q": 0.5}}, "none of these.*everyday"),
        ({"a": {"weight": 1, "q": 0, "Node Q": 0.1}}, "Name it 'node_q'"),
        ([0.5], "A scenario is a dict"),
    ],
)
def test_bad_scenarios_are_named(table, message):
    with pytest.raises(wb.InputError, match=message):
        wb.scenarios(nx.path_graph(3), None, table)


def test_many_exclusive_discs_by_three_ways():
    G, rng = wb.load("sndlib/polska"), np.random.default_rng(0)
    centres = rng.uniform((14, 49), (24, 55), (60, 2))
    discs, ends = wb.disc_groups(G, centres, 60, q=1 / 80), ["Szczecin", "Rzeszow"]
    expected = wb.reliability(G, ends, p=0.9).unreliability * (1 - len(discs) / 80)
    for disc in discs:
        H = nx.restricted_view(G, [], disc.links)
        expected += wb.reliability(H, ends, p=0.9).unreliability / 80
    together = wb.reliability(G, ends, p=0.9, risk_groups=[wb.OneOf(discs)])
    assert together.unreliability == close(expected)
    assert wb.scenarios(G, ends, discs, p=0.9).unreliability == close(expected)


@pytest.mark.filterwarnings("ignore:No disc hits")
def test_each_cell_of_the_map_is_its_own_disc():
    G, ends = wb.load("sndlib/polska"), ["Szczecin", "Rzeszow"]
    found = wb.hazard_map(G, ends, 70, p=0.9, cells=12)
    assert found.table.unreliability.is_monotonic_decreasing
    assert found.before == close(wb.reliability(G, ends, p=0.9).unreliability)
    for row in found.table[::4].itertuples():
        disc = wb.disc_groups(G, [(row.x, row.y)], 70, q=1)
        assert row.unreliability == close(
            wb.reliability(G, ends, p=0.9, risk_groups=disc).unreliability
        )
        assert (row.links, row.nodes) == next(((len(d.links), len(d.nodes)) for d in disc), (0, 0))
    with pytest.warns(wb.WorkbenchWarning, match="leave gaps"):
        wb.hazard_map(G, ends, 5, p=0.9, cells=12)


@pytest.mark.filterwarnings("ignore:No disc hits")
def test_a_disc_takes_down_sources_and_customers_alike():
    G = placed({v: (v, v % 2) for v in range(5)}, [(0, 1), (1, 2), (2, 3), (1, 3)])
    options = {"sources": [0, 3], "demand": {v: 2**v for v in G}, "p": 0.9}
    found = wb.hazard_map(G, None, 0.6, objective="unserved", cells=7, **options)
    for row in found.table.itertuples():
        disc = wb.disc_groups(G, [(row.x, row.y)], 0.6, q=1)
        assert row.unserved == close(wb.supply(G, risk_groups=disc, **options).unserved)


def test_the_map_finds_where_two_feeders_cross():
    G = placed({"s": (0, 0), "t": (0, 10), "a": (10, 10), "b": (10, 0)}, ["sa", "tb", "ab"])
    options = {"sources": ["s", "t"], "demand": {"s": 0, "t": 0, "a": 3, "b": 4}}
    found = wb.hazard_map(G, None, 0.5, p=1, objective="unserved", **options)
    assert (found.unserved, found.before) == (7, 0) and math.dist(found.centre, (5, 5)) < 0.71
    assert set(found.worst.links) == {("s", "a"), ("t", "b")}


def test_the_results_travel_and_show_themselves():
    G = placed({"<a>": (0, 0), "$b": (10, 0), "c": (5, 5)}, [("<a>", "$b"), ("$b", "c")])
    table = {"<b>$x^": {"weight": 0.5, "q": 0.5}}
    for found in (wb.scenarios(G, None, table, p=0.9), wb.hazard_map(G, None, 2, p=0.9, cells=8)):
        copy = pickle.loads(pickle.dumps(found))
        assert json.loads(json.dumps(found.to_dict(), allow_nan=False)) == copy.to_dict()
        assert "<b>$x" not in found._repr_html_() and "unreliability" in repr(found)
        copy.plot(Figure().subplots()).figure.draw_without_rendering()
