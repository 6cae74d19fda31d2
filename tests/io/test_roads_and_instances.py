"""OSMnx, GeoJSON and TNTP, and the instances of DIMACS, PACE and SteinLib."""

import io
import re
import warnings

import networkx as nx
import pytest
from format_samples import DIMACS, GEOJSON, STP, TNTP, collection
from hypothesis import given
from hypothesis import strategies as st
from oracle import third_party

import workbench as wb

DEGREE = 111.195  # km


def read(text, **options):
    return wb.read(text.encode(), **options)


def streets(write=nx.write_graphml, **graph):
    G = nx.MultiDiGraph(**(graph or {"created_with": "OSMnx 2.0", "crs": "epsg:4326"}))
    G.add_nodes_from((i, {"x": f"10.00{i}", "y": "0.0", "name": "Stop"}) for i in (1, 2, 3, 4))
    for u, v in ((1, 2), (2, 1), (2, 3), (3, 2), (3, 4)):
        G.add_edge(u, v, osmid="5", oneway=str(v == 4), length=str(111.2 + 1e-13 * u))
    G.edges[3, 4, 0]["geometry"] = "LINESTRING (10.003 0, 10.0035 1e-05, 10.004 0)"
    write(G, buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("content", [streets(), streets(nx.write_gml), streets(crs="EPSG:4326")])
def test_osmnx_streets(content):
    G = wb.read(content)
    assert [length for *_, length in G.edges(data="length")] == [0.1112] * 5
    assert (G.graph["coordinates"], G.nodes[1]["pos"]) == ("geographic", (10.001, 0))
    assert G.edges[3, 4]["geometry"][1] == (10.0035, 1e-5)
    G = wb.read(content, directed=False)
    assert wb.reliability(G, p=0.9).reliability == pytest.approx(0.729)


def test_metres_are_converted_once(tmp_path):
    G = wb.read(streets(crs="EPSG:32632"))
    assert G.graph["coordinates"] == "planar"
    wb.write(G, tmp_path / "streets.graphml")
    assert nx.utils.graphs_equal(wb.read(tmp_path / "streets.graphml"), G)
    assert wb.read(streets(crs="EPSG:4326", length_unit="km")).size("length") == pytest.approx(556)


def test_geojson_lines():
    G = read(GEOJSON)
    assert list(G.edges(data="p")) == [
        ("Port", "junction 1", 0.9),
        ("Port", "junction 2", 0.5),
        ("junction 1", "junction 2", 0.8),
    ]
    assert (G.nodes["Port"]["demand"], G.nodes["Port"]["pos"]) == (3, (0, 0))
    assert G.edges["Port", "junction 1"]["length"] == pytest.approx(2 * DEGREE, rel=1e-3)
    assert G.edges["Port", "junction 1"]["geometry"] == [(0, 0), (0, 1), (1, 1)]


def test_a_tolerance_joins_ends_that_nearly_meet():
    text = collection(([[8, 60], [8.01, 60]], {}), ([[8.01001, 60], [8.02, 60]], {}))  # 0.56 m
    with pytest.warns(wb.WorkbenchWarning, match="nearly meet") as caught:
        assert len(read(text)) == 4
    advised = float(re.search(r"tolerance=([\d.]+)", str(caught[0].message))[1])
    assert [len(read(text, tolerance=metres)) for metres in (0, 0.5, advised)] == [4, 4, 3]
    with pytest.warns(wb.WorkbenchWarning, match="loop of 2 lines"):
        read(text, tolerance=600)


def test_projected_coordinates_are_not_degrees():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    G = read(collection(([[0, 0], [9, 0]], {}), ([[9, 2], [9, 9]], {}), crs=crs), tolerance=2)
    assert (list(G.edges(data=True)), G.graph["coordinates"]) == (
        [(0, 1, {}), (1, 2, {})],
        "planar",
    )


def test_projected_lengths_need_their_unit():
    line = [[500_000, 0], [500_300, 400]]
    with pytest.warns(wb.WorkbenchWarning, match="units="):
        read(collection((line, {"length": 600})))
    for properties, length in (({"length": 600}, 0.6), ({}, 0.5)):
        assert read(collection((line, properties)), units={"length": "m"}).size("length") == length


@pytest.mark.parametrize("stated", [120_000, "120000.0", 120, 120 / 1.609344])
def test_the_coordinates_tell_the_unit_of_a_length(stated):
    G = read(collection(([[0, 0], [1, 0]], {"length": stated})))
    assert G.edges[0, 1]["length"] == pytest.approx(120)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([([[0, 0], [1, 0], [2, 0]], {}), ([[1, 0], [1, 1]], {})], "middle of another"),
        ([([[0, 0], [1, 0]], {}), ([5, 5], {"name": "Far"})], "'Far'"),
        ([([[[0, 0], [1, 0]], [[2, 0], [3, 0]]], {})], "links of their own"),
        ([([[0, 0], [1, 0]], {"length": 1})], "states no unit"),
        ([([[0, 0], [1, 0]], {"oneway": "Sundays"})], "'oneway' was not used"),
        ([([[0, 0], [2, 0]], {}), ([[1, 0], [1, 1]], {})], r"\(1.0, 0.0\), a line meets"),
        ([([[0, 0], [1, 0], [2, 0]], {}), ([[1, -1], [1, 0], [1, 1]], {})], "middle of another"),
    ],
)
def test_geojson_that_may_mean_something_else(features, message):
    with pytest.warns(wb.WorkbenchWarning, match=message):
        read(collection(*features))


def test_one_way_lines():
    warnings.filterwarnings("ignore", "The file mixes arcs")
    tags = ({"oneway": "yes"}, {}, {"oneway": "-1"})
    text = collection(*(([[i, 0], [i + 1, 0]], tag) for i, tag in enumerate(tags)))
    for options in ({}, {"directed": True}):
        assert sorted(read(text, **options).edges) == [(0, 1), (1, 2), (2, 1), (3, 2)]
    for options in ({"directed": False}, {"columns": {"directed": None}}):
        assert nx.utils.edges_equal(read(text, **options).edges, nx.path_graph(4).edges)


def test_lines_that_name_their_ends():
    first = [[0, 0], [1, 0]], {"from": "A", "to": "B"}
    assert list(read(collection(first, ([[1, 0], [2, 0]], {"from": "B", "to": "C"})))) == [*"ABC"]
    apart = collection(first, ([[1.5, 0], [2, 0]], {"from": "B", "to": "C"}))
    with pytest.warns(wb.WorkbenchWarning, match="'source': 'from', 'target': 'to'"):
        assert len(read(apart)) == 4
    G = read(apart, columns={"source": "from", "target": "to"})
    assert list(G.edges) == [("A", "B"), ("B", "C")]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=40), st.randoms()
)
def test_jittered_lines_give_their_network_back(links, rng):
    def near(node):
        return [node + rng.uniform(0, 1e-5), node % 2]

    text = collection(*(([near(u), [2.5, 9 + i], near(v)], {}) for i, (u, v) in enumerate(links)))
    warnings.filterwarnings("ignore", "The tolerance made a loop")
    G = read(text, tolerance=2, reciprocal="keep")
    assert nx.is_isomorphic(nx.MultiGraph(G), nx.MultiGraph(links))


def test_tntp_columns_that_play_no_part():
    G = read("<NUMBER OF LINKS> 1\n1 2 9 5 inf 0.15 4 0 0 ramp ;\n", units={"length": "km"})
    assert (G.edges[1, 2]["length"], G.edges[1, 2]["link_type"]) == (5, "ramp")


def test_dimacs_in_capitals():
    assert read("P MAX 2 1\nN 2 S\nN 1 T\nA 2 1 5\n").graph["terminals"] == [2, 1]


def test_tntp(tmp_path):
    (tmp_path / "a_net.tntp").write_text(TNTP)
    (tmp_path / "a_node.tntp").write_text("Node X Y ;\n1 -96.7 43.6 ;\n")
    G = wb.read(tmp_path / "a_net.tntp")
    assert list(G.edges(data="length")) == [(1, 2, 1.609344), (2, 1, 1.609344), (2, 3, 0.3048)]
    assert (G.edges[2, 3]["capacity"], G.nodes[1]["pos"]) == (450, (-96.7, 43.6))
    assert list(read(TNTP, directed=False).edges) == [(1, 2), (2, 3)]
    with pytest.warns(wb.WorkbenchWarning, match="1 zone centroid"):
        assert read(TNTP.replace("NODE> 1", "NODE> 2")).nodes[1]["centroid"]
    with pytest.warns(wb.WorkbenchWarning, match="units="):
        read(TNTP.replace("(ft)", ""))
    assert read(TNTP.replace("(ft)", ""), units={"length": "m"}).edges[2, 3]["length"] == 1


def test_sioux_falls():
    path, miles = third_party("roads/SiouxFalls_net.tntp"), {"length": "mi"}
    assert wb.read(path, units=miles).number_of_edges() == 76
    assert wb.read(path, units=miles, directed=False).number_of_edges() == 38


def test_dimacs_problems():
    G = read(DIMACS)
    assert list(G.edges(data="capacity")) == [(1, 2, 5), (1, 3, 1), (2, 3, 4)]
    assert (len(G), G.graph["terminals"], G.is_directed()) == (4, [1, 3], True)
    G = read("p min 2 1\nn 1 4\nn 2 -4\na 1 2 0 9 3\n")
    assert (G.graph["sources"], G.nodes[2]["demand"], G.edges[1, 2]["capacity"]) == ([1], 4, 9)
    G = read("p sp 2 2\na 1 2 500\na 2 1 500\n", directed=False, units={"length": "m"})
    assert list(G.edges(data="length")) == [(1, 2, 0.5)]


@pytest.mark.parametrize(
    "text",
    [
        "p edge 4 2\ne 1 2\ne 2 3\n",
        "p col 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "c PACE\np tw 4 2\n1 2\nc\n2 3",
        "p ocr 2 2 2 1\n1\n2\n3\n4\n1 2\n2 3\n",
    ],
)
def test_undirected_instances(text):
    G = read(text)
    assert (type(G), list(G), list(G.edges)) == (nx.Graph, [1, 2, 3, 4], [(1, 2), (2, 3)])


def test_steiner_instances():
    G = read(STP)
    assert (list(G.edges(data="weight")), G.graph["terminals"]) == ([(1, 2, 7), (2, 3, 1)], [1, 3])
    assert list(read(STP[STP.index("SECTION Graph") :]).edges) == list(G.edges)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TNTP[: TNTP.index(" 2 3")], "states 3 links, and lists 2"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 6\nOrigin 1\n", "holds trips"),
        (DIMACS[:-8], "states 3 links, and lists 2"),
        (DIMACS.replace("a 2 3", "a 2 5"), "Line 6: 5 is not one of the nodes"),
        ("p cnf 2 1\n1 -2 0\n", "no network"),
        ("p tw 999999999999 1\n1 2\n", "limit"),
        (STP.replace("E 2 3 1\n", ""), "states 2 edges"),
        (collection(([0, 0], {})), "no lines"),
        (collection(([[0, 0]], {})), "Feature 1"),
        (GEOJSON.replace("[2, 1]]}", '[2, "1"]]}'), "Feature 3"),
    ],
    ids=lambda value: value[-20:],
)
def test_damage_is_named(text, message):
    with pytest.raises(wb.InputError, match=message):
        read(text)
