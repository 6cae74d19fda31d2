"""Status, circuits, rates, risk groups and supply; and what the caller adds to a file."""

import io
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_helpers import advice, complaint, read, reliability

import workbench as wb

DUCT = "From,To,Availability,SRLG\nA,B,0.9,east\nA,B,0.9,east\n"
SQUARE = "1 2\n3 4\n2 3\n1 4\n"


def triangle(heading, on, off):
    return f"from_bus,to_bus,{heading}\n1,2,{on}\n2,3,{on}\n1,3,{off}\n"


@pytest.mark.parametrize(
    "column",
    [
        ("in_service", True, False),
        ("BR_STATUS", 1, 0),
        ("Status", "Closed", "Open"),
        ("Status", "in service", "Planned"),
        ("Normally open", "no", "yes"),
        ("Out of service", "", "TRUE"),
    ],
)
def test_links_out_of_service(column):
    text = triangle(*column)
    with pytest.warns(wb.WorkbenchWarning, match="1 link out of service"):
        G = read(text)
    assert reliability(G) == 0.81
    assert "1–3" in wb.account_of(G).left_out[0]
    assert reliability(read(text, columns={"in_service": column[0]})) == 0.81
    assert reliability(read(text, **advice(complaint(text))[0])) == 0.972


def test_a_closed_pipe_is_not_a_closed_switch():
    text = "Pipe,From,To,Status\na,1,2,Open\nb,2,3,Closed\n"
    assert list(read(text, columns={"in_service": "Status"}).edges) == [(1, 2)]
    unclear = text.replace("Pipe", "ID")
    assert "in_service=[" in complaint(unclear)
    assert list(read(unclear, in_service=["closed"]).edges) == [(2, 3)]
    assert "no cell is" in complaint(unclear, in_service="shut")


def test_attributes_of_a_graph_file_have_the_same_roles():
    G = nx.Graph([(1, 2, {"in_service": True, "circuits": 2}), (2, 3, {"in_service": False})])
    nx.write_graphml(G, file := io.BytesIO())
    with pytest.warns(wb.WorkbenchWarning):
        assert list(read(file.getvalue()).edges()) == [(1, 2), (1, 2)]


def test_a_table_that_write_could_have_made_loses_no_row_unasked():
    text = "source,target,in_service\n1,2,True\n1,3,False\n2,3,True\n"
    with pytest.warns(wb.WorkbenchWarning, match="was not used"):
        assert len(read(text).edges) == 3
    assert reliability(read(text, **advice(complaint(text))[0])) == 0.81


def test_a_node_out_of_service_takes_its_links():
    nodes = b"bus,live\n1,1\n2,1\n3,0\n"
    G = read("1 2\n2 3\n", nodes=nodes, columns={"node_in_service": "live"})
    assert (list(G), list(G.edges)) == ([1, 2], [(1, 2)])


def test_parallel_circuits():
    text = "name,bus0,bus1,num_parallel,capacity\nL,1,2,2,100\n"
    with pytest.warns(wb.WorkbenchWarning, match="parallel links"):
        G = read(text)
    assert reliability(G) == 0.99
    assert [(d["name"], d["capacity"]) for *_, d in G.edges(data=True)] == [
        ("L", 50),
        ("L (2)", 50),
    ]
    assert reliability(read(text, **advice(complaint(text))[0])) == 0.9
    many = "from,to,circuits\n1,2,30\n"
    assert len(read(many, **advice(complaint(many))[0]).edges) == 30
    assert "limit" in complaint("from,to,n\n1,2,1e12\n", columns={"circuits": "n"})


@pytest.mark.parametrize("heading", ["Tie switch", "Duct route", "Annual failures observed"])
def test_a_column_that_may_matter_is_pointed_out(heading):
    text = triangle(heading, 1, 0)
    assert f"{heading!r} was not used" in complaint(text)
    assert len(read(text, **advice(complaint(text))[-1]).edges) == 3


def test_a_state_under_any_heading_is_pointed_out():
    text = triangle("Type", "closed", "open")
    assert reliability(read(text, **advice(complaint(text))[0])) == 0.81
    assert len(read(triangle("Type", "cable", "overhead")).edges) == 3


def test_the_textbook_symbols_for_rate_and_repair():
    assert reliability(read("from,to,λ (1/yr),r (h),r\nA,B,0.876,8,0.1\n")) == 10000 / 10008


def test_risk_groups_and_their_probabilities():
    assert "1 risk group ('east')" in complaint(DUCT)
    in_a_column = DUCT.replace("SRLG", "SRLG,SRLG q").replace("east", "east,0.1")
    for G in (
        read(DUCT, group_q=0.1),
        read(DUCT, group_q={"east": 0.1}),
        read(in_a_column),
        read({"links": DUCT.encode(), "groups": b"SRLG,Availability\neast,90%\n"}),
    ):
        assert reliability(G) == 0.9 * 0.99
    assert "two risk groups" in complaint(DUCT.replace("east", "East", 1), group_q=0.1)
    assert "Did you mean 'east'" in complaint(DUCT, group_q={"eats": 0.1})
    assert "another probability" in complaint(
        in_a_column.replace("0.1", "0.2", 1), columns={"risk_group_q": "SRLG q"}
    )


def test_several_groups_in_a_cell_and_in_columns():
    G = read("from,to,Duct,Trench\nA,B,1;2,1\nB,C,-,1\n", group_q=0.1)
    assert [names for *_, names in G.edges(data="risk_groups")] == [
        ["duct 1", "duct 2", "trench 1"],
        ["trench 1"],
    ]


def test_groups_and_sources_come_back_from_csv(tmp_path):
    nodes = b"node,Source,Load\nA,yes,0\nB,no,2\n"
    G = read(
        DUCT + "A,B,0.5,\nA,B,0.5,east;west\n", nodes=nodes, group_q={"east": 0.1, "west": 0.2}
    )
    wb.write(G, tmp_path / "links.csv", nodes=tmp_path / "nodes.csv")
    back = wb.read(tmp_path / "links.csv", nodes=tmp_path / "nodes.csv")
    assert nx.utils.graphs_equal(back, G)


@pytest.mark.parametrize(
    ("heading", "cell", "unit"),
    [
        ("Failure rate (1/yr)", 0.876, None),
        ("Failures per year", 0.876, None),
        ("lambda [/h]", 1e-4, None),
        ("FIT", 1e5, None),
        ("Failure rate (f/km/yr)", 0.0438, None),
        ("Fault rate per 100 km and year", 4.38, None),
        ("Failure rate", 0.876, "per year"),
        ("Failure rate", 5000, "FIT/km"),
        ("Failure rate", 100, "per million hours"),
    ],
)
def test_failure_rates(heading, cell, unit):
    text = f"from,to,Length (m),{heading},Repair time (days)\nA,B,20000,{cell},0.5\nB,C,1,0,1\n"
    G = read(text, units={"failure_rate": unit} if unit else None)
    link = G.edges["A", "B"]
    assert (link["mtbf"], link["mttr"], link["q"]) == pytest.approx(
        (1e4, 12, 12 / 10012), rel=1e-14
    )
    assert reliability(G) == 10000 / 10012
    assert reliability(wb.with_p_from_mtbf(G)) == 10000 / 10012


def test_advice_on_failure_rates():
    text = "from,to,Failure rate\nA,B,0.876\n"
    unit = advice(complaint(text))[0]
    (repair,) = advice(complaint(text, **unit))
    assert reliability(read(text, **unit, **repair)) == 10000 / 10008


def test_a_column_in_per_cent():
    text = "From;To;SLA\nA;B;99,9\nB;C;1\n"
    (role,) = advice(complaint(text))
    unit = advice(complaint(text, **role))[0]
    assert [p for *_, p in read(text, **role, **unit).edges(data="p")] == [0.999, 0.01]


def test_units_for_columns_that_state_none():
    G = read("from,to,length,MTTR\nA,B,1500,2\n", units={"length": "m", "mttr": "days"})
    assert G.edges["A", "B"] == {"length": 1.5, "mttr": 48}
    nx.write_gml(nx.Graph([(1, 2, {"length": 1500})]), file := io.BytesIO())
    assert read(file.getvalue(), units={"length": "m"}).edges[1, 2] == {"length": 1.5}


def test_gaps_are_filled_on_request():
    text = "from,to,p\nA,B,0.9\nB,C,\nC,D,n/a\n"
    assert reliability(read(text, **advice(complaint(text))[0])) == 0.9 * 0.99**2
    G = read(text, fill={"q": 1e-20, "node_p": "50%"})
    assert (G.edges["B", "C"], G.nodes["A"]) == ({"p": 1, "q": 1e-20}, {"p": 0.5})
    assert "2 links that had none" in wb.account_of(G).assumed[0]


def test_demands_and_sources():
    nodes = b"Bus,Type,Load (kW)\n1,source,\n2,customer,30\n3,customer,-5\n"
    G = read("1 2\n2 3\n", nodes=nodes)
    assert G.graph == {"sources": [1], "demand_unit": "kW"}
    assert dict(G.nodes(data="demand")) == {1: 0, 2: 30, 3: 0}
    nodes = b"id,feeds,homes\n1,,7\n2,x,8\n"
    G = read("1 2\n", nodes=nodes, columns={"is_source": "feeds", "demand": "homes"})
    assert (G.graph["sources"], G.nodes[1]["demand"]) == ([2], 7)


@pytest.mark.parametrize(
    "values",
    [
        b"0.9\n0.5\n0.9\n0.1\n",
        b"4\n0.9 0.5\n0.9 0.1\n",
        b"# one a link\np\n0,9\n0,5\n90%\n0,1",
        b"0.9,0.5,0.9,0.1",
        [0.9, Fraction(1, 2), "90%", 0.1],
        np.array([0.9, 0.5, 0.9, 0.1]),
        pd.DataFrame({"p": [0.9, 0.5, 0.9, 0.1]}),
    ],
)
def test_a_side_file_in_the_order_of_the_file(values):
    assert reliability(read(SQUARE, values={"p": values}), [1, 4]) == 0.4645


def test_the_advice_for_a_list_of_probabilities():
    with pytest.raises(wb.InputError, match=r"values=\{'p': values\}"):
        wb.reliability(read(SQUARE), p=[0.9, 0.5, 0.9, 0.1])


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.booleans()), min_size=1))
def test_values_stay_with_their_rows(rows):
    text = "from,to,on,p\n" + "".join(f"{u},{v},{on},none\n" for u, v, on in rows)
    p = [i / len(rows) for i in range(len(rows))]
    G = read(text, columns={"in_service": "on"}, values={"p": p}, reciprocal="keep")
    expected = {p[i]: {u, v} for i, (u, v, on) in enumerate(rows) if on}
    assert {p: {u, v} for u, v, p in G.edges(data="p")} == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": {"p": [0.9, 0.8]}}, "2 values, and the network's file lists 1 link"),
        ({"values": {"p": [7]}}, "Value 1 of 'p'"),
        ({"values": {"p": b"q\n0.1\n"}}, "opposite"),
        ({"values": {"p": 0.9}}, "Give a list"),
        ({"values": [0.9]}, "must map roles"),
        ({"fill": 0.9}, "must map roles"),
        ({"fill": {"p": 2}}, "not a probability"),
        ({"fill": {"mttr": -1}}, "0 or more"),
        ({"fill": {"p": 0.9, "q": 0.1}}, "not both"),
        ({"units": {"length": "mi"}}, "the heading is"),
        ({"units": {"length": "furlong"}}, "furlong"),
        ({"units": {"mttr": "h"}}, "no column has the role mttr"),
        ({"units": {"failure_rate": "often"}}, "no unit of a failure rate"),
        ({"in_service": ["on"]}, "no column has the role in_service"),
        ({"columns": {"demand": "x"}}, "no table of nodes"),
        ({"group_q": 0.1}, "no column names risk groups"),
        ({"separator": "::"}, "one character"),
        ({"separator": "'", "quote": "'"}, "must differ"),
    ],
)
def test_arguments_that_cannot_be_honoured(options, message):
    with pytest.raises(wb.InputError, match=message):
        read("from,to,length_km\nA,B,1\n", **options)


HEADINGS = [
    "status",
    "circuits",
    "SRLG",
    "FIT",
    "p",
    "length",
    "repair",
    "Load",
    "source",
    "oneway",
]
CELLS = [
    "",
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e400",
    "inf",
    "x",
    "open",
    "#N/A",
    "Total",
    "%",
    "[",
    "a;b",
]


@given(data=st.data(), width=st.integers(1, 4), for_nodes=st.booleans())
def test_any_table_gives_a_network_or_a_clear_error(data, width, for_nodes):
    def row(cells, count):
        return data.draw(st.lists(st.sampled_from(cells), min_size=count, max_size=count))

    start = ["bus"] if for_nodes else ["from", "to"]
    rows = [start + row(HEADINGS, width)]
    rows += [[name, "C"][: len(start)] + row(CELLS, width) for name in ("A", "B")]
    text = "".join(",".join(cells) + "\n" for cells in rows)
    warnings.simplefilter("ignore")
    try:
        G = read("from,to\nA,B\n", nodes=text.encode()) if for_nodes else read(text)
    except wb.InputError:
        return
    assert all(0 <= p <= 1 for *_, p in G.edges(data="p", default=1))
    assert set(G.graph.get("sources", ())) <= set(G)
