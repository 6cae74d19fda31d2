"""Small files of our own: the graph formats whole, and every format damaged."""

import contextlib
import csv
import gzip
import io
import json
import os
import random
import threading
import warnings

import networkx as nx
import pytest
from format_samples import DIMACS, DOT, EPANET, GEOJSON, GEXF, MATPOWER, PANDAPOWER, STP, TNTP
from oracle import third_party

import workbench as wb
from workbench.io import limits
from workbench.model.running.budget import Cancelled, supervised

GML = """Creator "us"
graph [ # no multigraph flag
  node [ id 0 label "Rome" Longitude 12.5 Latitude 41.9 ]
  node [ id 1 label "Rome" ]
  node [ id 2 label "K&#246;ln &quot;[1]&quot;" Longitude 6.96 Latitude 50.94 ]
  edge [ source 0 target 1 p 1e-05 ]
  edge [ source 1 target 0 p 0.9 LinkSpeedRaw 2500000000.0 ]
  edge [ source 2 target 0 p 1 ]
]"""
GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="node" attr.name="label" attr.type="string"/>
<key id="r" for="edge" attr.name="reliability" attr.type="double"><default>0.5</default></key>
<graph edgedefault="directed">
<edge source="a" target="b"><data key="r">0.9</data></edge>
<node id="a"><data key="l">NA</data></node><node id="b"><data key="l">NA</data></node>
<edge source="a" target="b"/>
</graph></graphml>"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  A ( 18.5 54.25 )
  B ( 21.0 52.25 ) # a comment
)
LINKS (
  L1 ( A B ) 40.0 0.0 1.0 2.0 ( 155.0 9.0 )
  L2 ( B A ) 0.0 0.0 0.0 0.0 ( )
)
DEMANDS (
  D1 ( A B ) 1 7.0 UNLIMITED
)"""
SNDLIB_XML = """<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes coordinatesType="geographical">
<node id="A"><coordinates><x>18.5</x><y>54.25</y></coordinates></node>
<node id="B"><coordinates><x>21.0</x><y>52.25</y></coordinates></node></nodes><links>
<link id="L1"><source>A</source><target>B</target><routingCost>1</routingCost>
<setupCost>2</setupCost>
<preInstalledModule><capacity>40</capacity><cost>0</cost></preInstalledModule>
<additionalModules><addModule><capacity>155</capacity><cost>9</cost></addModule>
</additionalModules></link>
<link id="L2"><source>B</source><target>A</target></link></links></networkStructure>
<demands><demand id="D1"><source>A</source><target>B</target><demandValue>7</demandValue>
</demand></demands></network>"""
PAJEK = """% a comment
*Vertices 4
1 "Le Havre" 0.1 0.2 0.5 box ic Red
2 "b"
3 "b"
*Arcs
1 2 3 l "ferry" p Dots
*Arcslist
2 3 3 4
*Edgeslist
1 4
*Matrix
0 0 1 0
0 0 0 0
0 0 0 0
0 0 0 0"""
JSON = json.dumps(
    {
        "directed": True,
        "nodes": [{"id": [0, 0], "pos": [1, 2]}, {"id": "1"}, {"id": 1}],
        "links": [{"source": [0, 0], "target": "1", "q": 1e-18}, {"source": 1, "target": "1"}],
    }
)
WITH_AN_END = {"gml": GML, "graphml": GRAPHML, "sndlib xml": SNDLIB_XML, "json": JSON}
WITH_AN_END |= {"dot": DOT, "gexf": GEXF, "geojson": GEOJSON, "pandapower": PANDAPOWER, "stp": STP}
SAMPLES = WITH_AN_END | {
    "matpower": MATPOWER,
    "epanet": EPANET,
    "tntp": TNTP,
    "dimacs": DIMACS,
    "sndlib": SNDLIB,
    "pajek": PAJEK,
    "csv": "Title\nid;from;to;p;q;length (mi);directed\n"
    'x;A;"B";0,9;0,1;1.234,5;no\ny;B;C;1;0;2;yes\n',
    "edge list": "# note\n4 3\n0 1 0.9\n1 2 99%\n2 3 1e-05\n",
    "dictionaries": "0 1 {'p': 0.9, 'a': (1, None)}\n1 2 {'p': 1}\n",
    "matrix": ",a,b,c\na,0,0.9,0\nb,0.9,0,0.5\nc,0,0.5,0\n",
    "bare matrix": "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
}


def test_gml_keeps_repeated_labels_and_parallel_links():
    G = wb.read(GML.encode())
    assert list(G) == ["Rome", "Rome (2)", 'Köln "[1]"']
    assert [p for *_, p in G.edges(data="p")] == [1e-5, 0.9, 1]
    assert G.edges["Rome", "Rome (2)", 1]["capacity"] == 2500
    assert G.nodes["Rome"]["pos"] == (12.5, 41.9)
    assert G.edges["Rome", 'Köln "[1]"', 0]["length"] == pytest.approx(1091, abs=3)


def test_graphml_defaults_and_directions():
    G = wb.read(GRAPHML.encode("utf-16"))
    assert type(G) is nx.MultiDiGraph
    assert list(G.edges(data="p")) == [("NA", "NA (2)", 0.9), ("NA", "NA (2)", 0.5)]
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        mixed = wb.read(GRAPHML.replace('"b"/>', '"b" directed="false"/>').encode())
    assert mixed.number_of_edges() == 3
    assert type(wb.read(GRAPHML.encode(), directed=False)) is nx.MultiGraph
    assert wb.read(GRAPHML.encode(), columns={"q": "reliability"}).size("p") == pytest.approx(0.6)


def test_both_sndlib_forms_agree():
    G = wb.read(SNDLIB.encode())
    assert [data["capacity"] for *_, data in G.edges(data=True)] == [40, 0]
    assert G.graph["demands"] == {"A": {"B": 7}}
    assert nx.utils.graphs_equal(G, wb.read(SNDLIB_XML.encode()))


def test_pajek_sections():
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        G = wb.read(PAJEK.encode())
    first, third = "Le Havre", "b (2)"
    arcs = [(first, "b"), ("b", third), ("b", third), ("b", "4"), (first, "4"), ("4", first)]
    assert sorted(G.edges()) == sorted([*arcs, (first, third)])
    assert G.edges[first, "b", 0] == {"weight": 3, "name": "ferry", "pattern": "Dots"}
    assert not wb.read(b"*Vertices 2\n*Arcs\n*Edges\n1 2\n").is_directed()
    assert list(wb.read(b"*Vertices 3 1\n*Matrix\n1 1\n").edges) == [(1, 2), (1, 3)]
    symmetric = b"*Vertices 2\n*Matrix\n0 1\n1 0\n"
    with pytest.warns(wb.WorkbenchWarning, match="symmetric"):
        assert wb.read(symmetric).number_of_edges() == 2
    assert wb.read(symmetric, directed=False).number_of_edges() == 1


def test_json_keeps_the_types_of_names():
    G = wb.read(JSON.encode())
    assert list(G.edges(data="q")) == [((0, 0), "1", 1e-18), (1, "1", None)]
    d3 = {"nodes": [{"name": "A"}, {"name": "B"}], "links": [{"source": 0, "target": 1}]}
    assert list(wb.read(json.dumps(d3).encode()).edges) == [("A", "B")]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_pajek])
def test_files_that_networkx_writes(kind, write, tmp_path):
    G = kind([(0, 1), (1, 2), (2, 1), (1, 2), (2, 2)])
    write(G, tmp_path / "misleading.csv")
    back = wb.read(tmp_path / "misleading.csv")
    assert type(back) is kind
    assert sorted(back.edges()) == sorted(G.edges())


@pytest.mark.parametrize("name", WITH_AN_END)
def test_every_truncation_is_refused(name):
    text = WITH_AN_END[name]
    for end in range(24, len(text), 1 + len(text) // 600):
        with pytest.raises(wb.InputError, match=r"(?i)(line|row) \d"):
            wb.read(text[:end].encode())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SNDLIB[: SNDLIB.index("  L2")], "ends inside the section LINKS"),
        (SNDLIB[: SNDLIB.index("LINKS")], "without a section LINKS"),
        (PAJEK[: PAJEK.index("*Arcs")], "ends before"),
        (PAJEK[:-3], "Line 16"),
        (PAJEK.replace("1 4", "1 9"), "Line 11"),
        (GML.replace("p 0.9", "p 9"), "line 7, attribute 'p'"),
        (GML.replace("id 1", "id 0"), "Line 4"),
        (GML.replace("source 2", "source 5"), "Line 8"),
        ('<!DOCTYPE graphml [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "entity"),
        ("<graphml>" + "<a>" * 1000, "nesting"),
        ("graph [" + " a [" * 1000, "nesting"),
        ('{"links": [], "graph": ' + "[" * 200 + "]" * 200 + "}", "nesting"),
        ("[" * 100_000, "nesting"),
        ("*Vertices 999999999999\n*Edges\n", "limit"),
        ("999999999 1\n1 2 0.9\n", "limit"),
        ("from,to" + ",x" * 30_000, "limit"),
        (b"\xd0\xcf\x11\xe0\0\0\0\x01", "xlsx"),
        (gzip.compress(GML.encode())[:-9], "cut short"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_refusals(content, message):
    with pytest.raises(wb.InputError, match=message):
        wb.read(content if isinstance(content, bytes) else content.encode())


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    with pytest.raises(wb.InputError, match="limit"):
        wb.read(gzip.compress(b"1 2\n" * 10_000))


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "links.csv").write_text("1 2\n")
    with pytest.raises(wb.InputError, match=r"Did you mean 'links\.csv'"):
        wb.read(tmp_path / "link.csv")


def test_a_panel_can_stop_reading():
    stop = threading.Event()
    stop.set()
    with supervised(stop), pytest.raises(Cancelled):
        wb.read(GML.encode())


def damaged(content, rng):
    scraps = [*(bytes([c]) for c in b'\n ,;"[]{}<>#*-.%0\0\xff'), b"1e999", b"null", b"9" * 30]
    for _ in range(rng.randint(1, 4)):
        start, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        scrap = rng.choice([b"", rng.choice(scraps), content[other : other + rng.randrange(30)]])
        content = content[:start] + scrap + content[start + rng.choice([0, 1, 2, 9, 99]) :]
    return content


@pytest.mark.parametrize(
    "name", [*SAMPLES, "own.gml", "own.graphml", "own.json", "own.dot", "own.geojson", "xlsx"]
)
def test_damage_gives_a_network_or_an_input_error(name, tmp_path):
    warnings.simplefilter("ignore")
    if name in SAMPLES:
        content = SAMPLES[name].encode()
    elif name == "xlsx":
        nx.to_pandas_edgelist(wb.load("bridge")).to_excel(buffer := io.BytesIO())
        content = buffer.getvalue()
    else:
        wb.write(wb.grid_network(1, 2), tmp_path / name)
        content = (tmp_path / name).read_bytes()
    assert wb.read(content).number_of_edges()
    rng = random.Random(name)
    for _ in range(int(os.environ.get("WORKBENCH_DAMAGED_FILES", 120))):
        with contextlib.suppress(wb.InputError):
            G = wb.read(damaged(content, rng))
            assert isinstance(G, nx.Graph)
            assert all(0 <= float(p) <= 1 for *_, p in G.edges(data="p", default=1))


def third_party_rows():
    try:
        listing = third_party("expected.csv")
    except pytest.skip.Exception:
        return []
    return list(csv.DictReader(listing.read_text().splitlines()))


@pytest.mark.parametrize("row", third_party_rows(), ids=lambda row: row["file"])
def test_third_party_files(row):
    warnings.simplefilter("ignore")
    G = wb.read(third_party(row["file"]))
    assert (len(G), G.number_of_edges()) == (int(row["nodes"]), int(row["links"]))
    assert G.is_directed() == (row["directed"] == "yes")
    if expected := row["all_terminal_reliability_at_p_0.99"]:
        assert wb.reliability(G, p=0.99).reliability == pytest.approx(float(expected), abs=1e-12)
