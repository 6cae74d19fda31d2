"""Sheets, folders and lists of tables as one network."""

import csv

import pandas as pd
import pytest
from oracle import third_party
from table_helpers import advice, complaint, read, reliability, xlsx

import workbench as wb

# As PyPSA's export_to_csv_folder writes it, less the columns that play no part.
PYPSA = {
    "network": "name,_multi_invest,pypsa_version,srid\ntiny,0,1.0.0,4326\n",
    "buses": "name,v_nom,x,y\n1,38.0,8.0,50.0\n2,38.0,9.0,50.0\n2a,11.0,9.0,50.0\n3,1.0,0.0,0.0\n",
    "lines": "name,bus0,bus1,x,s_nom,active,length,num_parallel\n"
    "L1,1,2,0.1,500.0,True,80.0,2.0\nL2,1,2,0.1,500.0,False,80.0,1.0\n",
    "transformers": "name,bus0,bus1,s_nom\nT1,2,2a,200.0\n",
    "links": "name,bus0,bus1,p_nom\nDC,2a,3,50.0\n",
    "generators": "name,bus,p_nom,p_nom_extendable\nG1,1,100.0,False\nG2,2,0.0,False\n",
    "loads": "name,bus,p_set\nA,3,5.0\nB,3,0.0\n",
    "loads-p_set": ",B\n0,10.0\n1,20.0\n",
}


def test_two_sheets_of_links():
    lines = [["Id", "Length", "Upstream Bus", "Downstream Bus"]]
    lines += [["S1", 1, "A", "B"], ["S2", 1, "B", "C"], ["S3", 1, "A", "D"]]
    content = xlsx(
        **{"Line Data": lines, "Backup Feeders": [["Id", "End 1", "End 2"], ["T1", "C", "D"]]}
    )
    (both,) = advice(complaint(content))
    assert reliability(read(content, **both)) == 0.9477
    assert "Backup Feeders" in wb.account_of(read(content, sheet="Line Data")).left_out[0]


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ([["Id", "Here", "There"], ["T1", "A", "C"]], "list links"),
        ([["A", "C"]], "list links"),
        ([["left", "right"], [1, 2], [2, 3]], "list links"),
        ([["Site", "Availability"], ["A", 0.5]], "describe the nodes"),
        ([["Hour", "Price"], [1, 20], [2, 3]], None),
    ],
)
def test_a_sheet_that_may_matter(rows, doubt):
    links = [["From", "To"], ["A", "C"], ["C", 1], [1, 2], [2, 3]]
    said = complaint(xlsx(First=links, Second=rows))
    assert said.startswith(f"Sheet 'Second' may {doubt}") if doubt else not said


def test_lines_and_transformers_are_one_network():
    content = xlsx(
        bus=[[None, "vn_kv"], [0, 110], [1, 20], [2, 20], [3, 20]],
        line=[[None, "from_bus", "to_bus", "length_km"], [0, 1, 2, 1], [1, 2, 3, 1]],
        trafo=[[None, "hv_bus", "lv_bus"], [0, 0, 1]],
    )
    G = read(content)
    assert (sorted(G), G.edges[0, 1], G.nodes[0]) == (
        [0, 1, 2, 3],
        {"table": "trafo"},
        {"vn_kv": 110},
    )
    assert reliability(G) == 0.729


def test_a_third_end_is_pointed_out():
    assert "'mv_bus' names a third end" in complaint("hv_bus,mv_bus,lv_bus\n1,2,3\n")


def test_a_mapping_of_frames():
    G = read(
        {
            "lines": pd.DataFrame({"bus0": [1], "bus1": [2], "Up": [0.9]}),
            "cables": pd.DataFrame({"from": ["2"], "to": ["2a"], "p": [0.5]}),
            "generators": pd.DataFrame({"id": [2, 1], "bus": [1, 2], "status": [1, 0]}),
            "loads": pd.DataFrame({"bus": ["2a", "2a"], "MW": [1.5, 2]}),
        },
        columns={"p": "Up"},
    )
    assert list(G.edges(data="p")) == [("1", "2", 0.9), ("2", "2a", 0.5)]
    assert G.graph["sources"] == ["1"]
    assert dict(G.nodes(data="demand")) == {"1": 0, "2": 0, "2a": 3.5}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([(1, 2), (2, 3)], "nx.Graph"),
        ([b"from,to\nA,B\n", b"graph [ node [ id 1 ] ]"], "no table"),
        ({"links": b"from,to\nA,B\n", "loads": b"bus,load\nC,1\n"}, "'C' is not one of the nodes"),
        ([b"from,to,capacity (MW)\nA,B,1\n", b"from,to,capacity (kW)\nB,C,1\n"], "agree"),
    ],
)
def test_tables_that_do_not_fit(source, message):
    assert message in complaint(source)


@pytest.mark.parametrize("early", [{}, {"network": "name,now,srid\nGrid,now,4326\n"}])
def test_a_pypsa_folder(tmp_path, early):
    for name, text in (PYPSA | early).items():
        (tmp_path / f"{name}.csv").write_text(text)
    arcs, undirected = advice(complaint(tmp_path))
    G = read(tmp_path, **undirected)
    assert reliability(G) == 0.99 * 0.81
    assert [c for *_, c in G.edges(data="capacity")] == [250, 250, 200, 50]
    assert (G.graph["sources"], G.nodes["3"]["demand"], G.nodes["1"]["pos"]) == (["1"], 20, (8, 50))
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        G = read(tmp_path, **arcs)
    assert G.has_edge("2a", "2") and G.has_edge("2a", "3") and not G.has_edge("3", "2a")


def test_the_three_tables_of_rts_gmlc():
    files = [third_party(f"tables/rts_gmlc_{name}.csv") for name in ("branch", "bus", "gen")]
    branches, buses, generators = (list(csv.DictReader(f.read_text().splitlines())) for f in files)
    G = read(files)
    assert (len(G), len(G.edges)) == (73, 120)
    assert set(G.graph["sources"]) == {int(g["Bus ID"]) for g in generators if float(g["PMax MW"])}
    assert dict(G.nodes(data="demand")) == {int(b["Bus ID"]): float(b["MW Load"]) for b in buses}
    links = {data["name"]: data for *_, data in G.edges(data=True)}
    for row in branches:
        down = float(row["Perm OutRate"]) * float(row["Duration"])
        assert links[row["UID"]]["q"] == pytest.approx(down / (8760 + down), rel=1e-14)
        assert links[row["UID"]]["length"] == pytest.approx(float(row["Length"]) * 1.609344)
