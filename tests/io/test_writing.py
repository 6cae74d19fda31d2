import csv
import json
import shutil
import subprocess
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb

LOSSLESS = ["graphml", "gml", "json", "dot", "geojson"]
texts = st.text(max_size=5) | st.sampled_from(
    ["1", "1e5", "inf", "\\", '\\"', "\\N", "a\r\n", "&lt;"]
)
simple = st.integers() | texts | st.floats(allow_nan=False) | st.booleans()
names = st.integers(-3, 9) | texts | st.tuples(st.integers(0, 2), st.text(max_size=1))
values = (
    simple | st.none() | st.lists(simple, max_size=2) | st.dictionaries(names, simple, max_size=2)
)
awkward = ["id", "label", "source", "key", "x", "pos", "directed", "workbench", "dist", "a b", 7]
awkward += ["dir", "style", "len", "geometry", "crs", "status"]
attributes = st.dictionaries(
    st.sampled_from(awkward) | st.text("a_é<", max_size=2), values, max_size=3
)


@st.composite
def graphs(draw):
    G = draw(st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]))()
    nodes = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    G.add_nodes_from((node, draw(attributes)) for node in nodes)
    ends = st.sampled_from(nodes)
    for u, v in draw(st.lists(st.tuples(ends, ends), max_size=5)):
        G.edges[u, v, G.add_edge(u, v)].update(draw(attributes), p=draw(st.floats(0, 1)))
    if not any(key for *_, key in G.edges):
        G = nx.DiGraph(G) if G.is_directed() else nx.Graph(G)
    G.graph.update(draw(attributes))
    for _, data in G.nodes(data=True):
        if isinstance(data.get("pos"), list):
            data["pos"] = (0.5, -1e-7)  # any pair of numbers comes back as a tuple of floats
    return G


@pytest.fixture(autouse=True)
def _maps_need_no_positions(_no_unexpected_warnings):
    warnings.filterwarnings("ignore", ".*(A map cannot show|positions are not degrees)")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


@pytest.mark.parametrize("extension", LOSSLESS)
@given(G=graphs())
def test_any_network_comes_back_the_same(G, extension, folder):
    wb.write(G, folder / f"net.{extension}")
    back = wb.read(folder / f"net.{extension}")
    assert (type(back), list(back)) == (type(G), list(G))
    assert nx.utils.graphs_equal(back, G)


@given(G=graphs())
def test_csv_keeps_the_links_or_says_what_it_lost(G, folder):
    G.graph.clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            wb.write(G, folder / "links.csv", nodes=folder / "nodes.csv")
        except wb.InputError as error:
            assert "GraphML" in str(error)
            return
        losses = len(caught)
        back = wb.read(folder / "links.csv", nodes=folder / "nodes.csv")
    assert (len(back), back.is_directed()) == (len(G), G.is_directed())
    assert sorted(p for *_, p in back.edges(data="p")) == sorted(p for *_, p in G.edges(data="p"))
    assert losses or all(back.has_edge(*link) for link in G.edges())


@pytest.mark.parametrize("extension", LOSSLESS)
@pytest.mark.parametrize("name", ["garr", "sndlib/di-yuan", "bridge"])
def test_catalogue_networks_come_back_the_same(name, extension, tmp_path):
    wb.write(wb.load(name), tmp_path / f"net.{extension}")
    assert nx.utils.graphs_equal(wb.read(tmp_path / f"net.{extension}"), wb.load(name))


def test_networkx_reads_what_we_write(tmp_path):
    G = nx.MultiGraph([("Köln", 'a "b" & c', {"p": np.float64(p)}) for p in (1e-5, 0.5)])
    readers = {
        "gml": nx.read_gml,
        "graphml": nx.read_graphml,
        "json": lambda path: nx.node_link_graph(json.loads(path.read_bytes()), edges="edges"),
    }
    for extension, read in readers.items():
        wb.write(G, tmp_path / f"net.{extension}")
        assert list(read(tmp_path / f"net.{extension}").edges(data="p")) == list(G.edges(data="p"))


def test_csv_with_a_node_table_is_the_same_network(tmp_path):
    G = nx.DiGraph([(1, 2, {"p": 1 - 1e-9, "name": "e1"}), (2, 1, {"p": 0.5, "length": 1.234})])
    G.add_nodes_from([(1, {"p": 0.9, "pos": (1.0, -2.5)}), (2, {"p": 1})])
    G.graph["coordinates"] = "planar"
    wb.write(G, tmp_path / "links.csv", nodes=tmp_path / "nodes.csv")
    assert nx.utils.graphs_equal(wb.read(tmp_path / "links.csv", nodes=tmp_path / "nodes.csv"), G)


def test_formulas_stay_text(tmp_path):
    G = nx.path_graph(["=A1", "+1", "-x", "@home", "'=B2", "# one", "NA"])
    nx.set_edge_attributes(G, "=1+1", "=note")
    wb.write(G, tmp_path / "net.csv")
    rows = csv.reader((tmp_path / "net.csv").read_text().splitlines())
    assert not any(cell[0] in "=+-@" for row in rows for cell in row)
    assert nx.utils.graphs_equal(wb.read(tmp_path / "net.csv"), G)


def test_losses_are_named(tmp_path):
    G = nx.Graph([("1", "2")])
    G.add_node("alone")
    G.nodes["1"]["p"] = 0.9
    with pytest.warns(wb.WorkbenchWarning) as caught:
        wb.write(G, tmp_path / "net.csv")
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ("'alone'", "attributes 'p'", "'1' is read back as 1"))
    with pytest.warns(wb.WorkbenchWarning, match="'complex'"):
        wb.write(nx.Graph([(1, 2, {"z": 1j})]), tmp_path / "net.gml")
    with pytest.raises(wb.InputError, match="apart"):
        wb.write(nx.Graph([(1, "1")]), tmp_path / "net.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "net.gml").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(wb.InputError, match="No space"):
        wb.write(wb.load("bridge"), tmp_path / "net.gml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("extension", ["graphml", "gml", "json"])
def test_long_integers_and_words_of_other_programs_come_back(extension, tmp_path):
    G = nx.Graph([(10**20, 1)])
    G.add_node(2, isGroup=1)
    wb.write(G, path := tmp_path / f"net.{extension}")
    assert nx.utils.graphs_equal(wb.read(path), G)


@pytest.mark.parametrize("data", [{"oneway": True}, {"type": "arc"}, {"bidirectional": False}])
def test_an_attribute_does_not_decide_the_direction_of_a_csv(data, tmp_path):
    wb.write(nx.Graph([(0, 1, data)]), tmp_path / "net.csv")
    back = wb.read(tmp_path / "net.csv")
    assert (back.is_directed(), back.edges[0, 1]) == (False, data)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("net.gml", {"p": 1 - Fraction(1, 10**20)}, "rounded"),
        ("net.csv", {"p": 1 - Fraction(1, 10**20)}, "'p'"),
        ("net.json", {"p": "high"}, "not always a probability"),
        ("net.json", {"laid": np.datetime64(1, "ns")}, "as text"),
    ],
)
def test_values_that_will_not_come_back_are_named(name, data, message, tmp_path):
    with pytest.warns(wb.WorkbenchWarning, match=message):
        wb.write(nx.Graph([(0, 1, data)]), tmp_path / name)


def supply_network():
    G = nx.MultiGraph(sources=["Dam", "Well"], risk_groups={"duct 1": 1e-3, "7": 1e-12})
    G.graph |= {"coordinates": "geographic", "demand_unit": "MW"}
    G.add_node("Dam", demand=0.0, pos=(8.0, 47.0), mtbf=9e4, mttr=5.0)
    G.add_node("Well", demand=0.0, pos=(8.0, 47.0), p=0.99)
    G.add_node("Town", demand=2.5, pos=(8.5, 47.25))
    route = [(8.0, 47.0), (8.25, 47.5), (8.5, 47.25)]
    G.add_edge("Dam", "Town", p=0.9, risk_groups=["duct 1", "7"], geometry=route)
    G.add_edge("Dam", "Town", p=1.0, q=1e-20, risk_groups=["duct 1"], capacity=float("inf"))
    G.add_edge("Well", "Town", p=0.8, mtbf=4000.0, mttr=1000.0, length=3.0)
    return G


@pytest.mark.parametrize("extension", LOSSLESS)
def test_supply_and_failure_data_come_back(extension, tmp_path):
    wb.write(supply_network(), path := tmp_path / f"net.{extension}")
    assert nx.utils.graphs_equal(wb.read(path), supply_network())


def test_geojson_is_a_map_and_survives_losing_our_members(tmp_path):
    G = supply_network()
    G.nodes["Well"]["pos"] = (8.5, 47.275)
    wb.write(G, path := tmp_path / "net.geojson")
    features = json.loads(path.read_text())["features"]
    assert [f["geometry"]["type"] for f in features] == ["Point"] * 3 + ["LineString"] * 3
    assert features[3]["geometry"]["coordinates"] == [[8, 47], [8.25, 47.5], [8.5, 47.25]]
    with pytest.warns(wb.WorkbenchWarning, match="risk group"):
        back = wb.read(json.dumps({"type": "FeatureCollection", "features": features}).encode())
    assert sorted(map(sorted, back.edges())) == sorted(map(sorted, G.edges()))
    assert back.nodes["Town"]["demand"] == 2.5
    with pytest.warns(wb.WorkbenchWarning, match="2 nodes without a position"):
        wb.write(nx.Graph([(1, 2)]), path)


def test_text_stays_text_in_dot(tmp_path):
    G = nx.Graph([("<b>x</b>", 'a" -- "b\\'), ("\\N &amp;", "x" * 20_000)])
    G.nodes["<b>x</b>"].update(image="logo.png", label="<<i>y</i>>")
    wb.write(G, path := tmp_path / "net.gv")
    text = path.read_text()
    assert '"image"=' not in text
    assert r'"label"="\\N &amp;amp;"' in text
    assert nx.utils.graphs_equal(wb.read(path), G)
    if shutil.which("nop"):  # Graphviz's own parser and printer
        printed = subprocess.run(["nop", path], capture_output=True, check=True).stdout
        assert nx.utils.graphs_equal(wb.read(printed), G)
