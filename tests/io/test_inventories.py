"""Tables as utilities and carriers keep them."""

import datetime
import io
import json
import warnings

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Font
from table_helpers import advice, complaint, read, reliability, saved, workbook, xlsx

import workbench as wb


@pytest.fixture(autouse=True)
def _expected_warnings(_no_unexpected_warnings):
    warnings.filterwarnings("ignore", ".*(out of the network|third end|mixes arcs|every_link)")


def ring(heading, *cells, ends="From,To"):
    rows = (f"{link},{cell}" for link, cell in zip(("1,2", "2,3", "3,1"), cells, strict=True))
    return "\n".join((f"{ends},{heading}", *rows, ""))


def advised(source):
    return read(source, **advice(complaint(source))[0])


@pytest.mark.parametrize(
    "text",
    [
        ring("R (ohm),Status", "1,Closed", "1,Closed", "1,Open"),
        ring("Normally Open", "", "", "x", ends="From Bus,To Bus"),
        ring("State", "closed", "closed", "open", ends="From Bus,To Bus"),
        ring("Diameter,Status", "1,Open", "1,CV", "1,Closed", ends="Start Node,Stop Node"),
        ring("LIFECYCLESTATUS", "Active", "Active", "Abandoned", ends="FROMNODE,TONODE"),
        ring("under_construction", "f", "f", "t", ends="bus0,bus1"),
        ring("status", "Live", "Live", "Ceased", ends="source,target"),
    ],
)
def test_a_link_that_is_not_there(text):
    assert reliability(read(text)) == 0.81


@pytest.mark.parametrize(
    "text",
    [
        ring("Tie", 0, 0, 1),
        ring("N.O.", 0, 0, 1),
        ring("NOP", "", "", "Y"),
        ring("Switch open", 0, 0, 1),
        ring("In service", "Yes", "Yes", ""),
    ],
)
def test_the_advice_leaves_out_the_right_link(text):
    assert list(advised(text).edges) == [(1, 2), (2, 3)]


def test_remarks_that_do_and_do_not_matter():
    assert "may matter" in complaint(ring("Type", "Section", "Section", "Tie"))
    assert "may matter" in complaint(ring("Notes", *["planned for 2030"] * 3))
    assert not complaint(ring("Notes,State,P (kW)", "open trench,TX,5", ",OK,6", ",IN,7"))


def test_a_sheet_of_switches_that_are_all_open():
    ties = [["From", "To", "State"], [1, 3, "Open"]]
    assert reliability(read(xlsx(Lines=[["From", "To"], [1, 2], [2, 3]], Switches=ties))) == 0.81


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.booleans()), min_size=1),
    st.sampled_from([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph]),
)
def test_a_saved_table_keeps_every_link(tmp_path_factory, links, kind):
    G = kind()
    G.add_edges_from((u, v, {"in_service": on, "circuits": 2, "bus2": 9}) for u, v, on in links)
    wb.write(G, path := tmp_path_factory.getbasetemp() / "every_link.csv")
    assert len(wb.read(path).edges) == len(G.edges)


@pytest.mark.parametrize("heading", ["Source", "Target"])
def test_a_source_of_data_is_no_end(heading):
    assert list(read(ring(heading, "survey", "GIS", "GIS"))) == [1, 2, 3]


def test_the_advice_names_the_likeliest_other_end():
    assert list(advised("Label,From,Far side\nx,A,B\ny,B,C\n")) == [*"ABC"]
    unknown = "Kabel,Anfang,Ende\nx,A,B\ny,B,C\n"
    warning = complaint(unknown, **advice(complaint(unknown))[0])
    assert list(read(unknown, **advice(warning)[0])) == [*"ABC"]


@pytest.mark.parametrize("ends", ["hv_bus,lv_bus,mv_bus", "Primary,Secondary,Tertiary"])
def test_three_windings(ends):
    text = f"{ends},p,status\n1,2,3,0.9,1\n3,4,,0.8,1\n4,5,1,0.7,0\n"
    for source in (text, pd.read_csv(io.StringIO(text))):
        assert list(read(source).edges(data="p")) == [(1, 2, 0.9), (1, 3, 0.9), (3, 4, 0.8)]
    assert list(read(text, **advice(complaint(text))[-1]).edges) == [(1, 2), (3, 4)]
    book = xlsx(Lines=[["From", "To"], [0, 1]], Transformers=[ends.split(","), [1, 2, 3]])
    assert list(read(book).edges) == [(0, 1), (1, 2), (1, 3)]


def test_hidden_and_struck_rows():
    rows = [["From", "To"], [1, 2], [2, 3], [3, 1]]
    sheet = (book := workbook(Lines=rows)).active
    sheet.row_dimensions[2].height = 30
    sheet.row_dimensions[3].hidden = True
    sheet["A4"].font = Font(strike=True)
    assert "hidden were read like all others: 3." in complaint(saved(book))
    assert "struck through were read like all others: 4." in complaint(saved(book))
    book = workbook(Cover=[["Our grid"]], Lines=rows)
    book["Lines"].sheet_state = "hidden"
    assert "hidden were read like all others: 2, 3, 4." in complaint(saved(book))


def test_merged_cells_count_in_each_row():
    rows = [["From", "To", "Duct", "Length"], [None, None, None, "m"]]
    rows += [["A", "B", "east", 5], [None, "B", None, 6], ["B", "C", None, 7]]
    book = workbook(Lines=[[None, *row] for row in rows])
    for cells in ("B1:B2", "C1:C2", "B3:B4", "D3:D4"):
        book.active.merge_cells(cells)
    assert reliability(read(saved(book), group_q=0.1)) == 0.9 * 0.99 * 0.9


@pytest.mark.parametrize("name", [datetime.datetime(2024, 3, 1), "1-Mar", "Mar-13", "1.23457E+11"])
def test_names_that_a_spreadsheet_rewrote(name):
    assert "turned names into" in complaint(xlsx(Lines=[["From", "To"], [name, "B"]]))


def test_other_sheets_of_a_workbook():
    pipes = [["ID", "From", "To"], ["P1", "R", "J"], ["P2", "J", "T"]]
    G = read(xlsx(Pipes=pipes, Reservoirs=[["ID"], ["R"]], Tanks=[["ID"], ["T"]]))
    assert G.graph["sources"] == ["R", "T"]
    notes = {"Sources": [["Author"], ["Smith"]], "Log": [["Day", "Status"], ["Monday", "draft"]]}
    assert not complaint(xlsx(Pipes=pipes, **notes))
    for sheet in ({"Outages": [["Pipe", "Failure rate"]]}, {"Valves": [["Pipe", "Status"]]}):
        sheets = {name: [*rows, ["P1", 0]] for name, rows in sheet.items()}
        assert "may describe the links" in complaint(xlsx(Pipes=pipes, **sheets))


def test_units_in_a_column():
    G = read("From,To,Length,Units,Bandwidth,Unit\nA,B,500,m,10,Gbps\nB,C,2,kft,100,Mbps\n")
    assert [(d["length"], d["capacity"]) for *_, d in G.edges(data=True)] == [
        (0.5, 10_000),
        (0.6096, 100),
    ]
    assert read("From,To,MTBF,MTTR,Unit\nA,B,5,3,days\n").size("mtbf") == 120
    assert advised("source,target,length,unit\nA,B,500,m\n").size("length") == 0.5


@pytest.mark.parametrize(
    ("heading", "km"), [("Length(ft.)", 0.3048), ("Length (kft)", 304.8), ("Length,Diameter", 1)]
)
def test_the_advice_gives_lengths_their_unit(heading, km):
    more = ",5" * heading.count(",")
    G = advised(f"From,To,{heading}\nA,B,1000{more}\nB,C,0{more}\n")
    assert G.size("length") == pytest.approx(km)


@pytest.mark.parametrize("stated", [120_000, 120_000 / 0.3048, 120 / 1.609344])
def test_bare_lengths_are_checked_against_positions(stated):
    text, nodes = f"From,To,Length\nA,B,{stated}\n", b"node,lon,lat\nA,0,0\nB,1,0\n"
    G = read(text, nodes=nodes, **advice(complaint(text, nodes=nodes))[0])
    assert G.size("length") == pytest.approx(120)
    assert not complaint("From,To,Length\nA,B,120\n", nodes=nodes)


def test_tables_whose_units_are_in_their_manuals():
    rts = "From Bus,To Bus,Cont Rating,Perm OutRate,Duration,Tran OutRate,Length\n1,2,9,2,10,0,5\n"
    link = read(rts).edges[1, 2]
    assert (link["q"], link["length"]) == pytest.approx((20 / 8780, 5 * 1.609344))
    assert read(rts, units={"length": "km"}).edges[1, 2]["length"] == 5
    europe = "line_id,bus0,bus1,length,underground,under_construction\n7,1,2,1500,f,f\n"
    assert read(europe).size("length") == 1.5


@pytest.mark.parametrize(
    ("heading", "q"),
    [
        ("Unavailability (h/yr)", 0.5 / 8760),
        ("Downtime (min per year)", 0.5 / 525_600),
        ("q (ppm)", 5e-7),
        ("Forced outage rate", 0.5),
    ],
)
def test_the_advice_gives_unavailabilities_their_unit(heading, q):
    assert advised(f"From,To,{heading}\nA,B,0.5\n").size("q") == pytest.approx(q, rel=1e-14)


@pytest.mark.parametrize(
    ("heading", "a_year"),
    [
        ("Break rate (breaks/km/year)", 600),
        ("Cuts per 1000 km per year", 0.6),
        ("Failure rate (%/year)", 0.03),
        ("Failure rate (10^-3/yr)", 0.003),
        ("Failure rate (10⁻¹ a⁻¹)", 0.3),
        ("Failure rate (10⁻⁶/h)", 3e-6 * 8760),
        ("Failure rate (x10-6/h)", 3e-6 * 8760),
        ("Failure rate (1E-6 h-1)", 3e-6 * 8760),
        ("Failures per 10⁶ h", 3e-6 * 8760),
        ('"Failures per 1,000,000 hours"', 3e-6 * 8760),
        ("Failure rate (0.001/yr)", 0.003),
        ("Failure rate (per 0.1 km year)", 6000),
    ],
)
def test_failure_rates_of_pipes_and_fibres(heading, a_year):
    G = read(f"From,To,Length (km),{heading},MTTR\nA,B,200,3,12\n")
    assert G.size("q") == pytest.approx(12 * a_year / (8760 + 12 * a_year))


@pytest.mark.parametrize("heading", ["Failure rate 2019 (per year)", "Lambda2 (1/yr)"])
def test_a_number_in_a_heading_is_not_always_a_factor(heading):
    assert advised(f"From,To,{heading},MTTR\nA,B,2,8\n").size("mtbf") == 4380


def test_a_rate_per_mile_with_bare_lengths():
    G = advised("From,To,Length,Failure rate (per mile and year),MTTR\nA,B,4,0.5,8\n")
    assert G.size("mtbf") == pytest.approx(4380)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Repair rate (1/yr)", 8760 / 336), ("Repair time (weeks)", 2)]
)
def test_other_ways_to_state_a_repair_time(heading, cell):
    G = read(f"From,To,Failure rate (1/yr),{heading}\nA,B,1,{cell}\n")
    assert G.size("q") == pytest.approx(336 / (8760 + 336))


def test_slips_in_a_table():
    assert "Rows 2 and 4" in complaint("ID,From,To\nL1,A,B\nL2,B,C\nL1,A,B\n")
    assert not complaint("ID,From,To\nL1,A,B\nL2,B,C\nL3,A,B\n")
    assert "'02' and '2'" in complaint("From,To\n01,02\n2,3\n")
    tables = {"lines": b"From,To,Length (m)\n1,2,500\n", "cables": b"From,To,Length\n2,3,500\n"}
    assert "'cables' state no unit" in complaint(tables)


def test_loads_of_buses():
    G = read("1 2\n", nodes=b"Bus,Load (kW),Load (kVAr)\n1,0,0\n2,9,1\n")
    assert G.nodes[2]["demand"] == 9
    assert "If it is a load" in complaint("1 2\n2 3\n", nodes=b"Bus,P\n1,0\n2,0.9\n3,0.8\n")


def test_repair_times_as_a_clock_shows_them():
    times = (datetime.time(4, 30), datetime.timedelta(hours=30), "0:45")
    G = read(xlsx(Lines=[["From", "To", "MTTR"], *([i, i + 1, t] for i, t in enumerate(times))]))
    assert [hours for *_, hours in G.edges(data="mttr")] == [4.5, 30, 0.75]


@pytest.mark.parametrize("cells", [("Both", "Forward", "Backward"), "BFT", (0, 1, -1)])
def test_the_directions_of_road_maps(cells):
    pairs = zip((1, 2, 3), (2, 3, 1), cells, strict=True)
    links = [{"source": u, "target": v, "Direction": cell} for u, v, cell in pairs]
    graph = json.dumps({"nodes": [{"id": i} for i in (1, 2, 3)], "links": links})
    for source in (ring("Direction", *cells), graph):
        assert sorted(advised(source).edges) == [(1, 2), (1, 3), (2, 1), (2, 3)]


def test_pgroutings_tables():
    assert "one-way road" in complaint(ring("cost,reverse_cost", "1,1", "1,-1", "1,1"))
    G = read(ring("oneway", "UNKNOWN", "YES", "REVERSED"))
    assert sorted(G.edges) == [(1, 2), (1, 3), (2, 1), (2, 3)]


def test_what_earlier_programs_rely_on():
    assert len(read("1 2\n", sheet=0)) == 2
    G = read("1 2\n", nodes=b"node,is_source\n1,True\n2,False\n")
    assert (G.graph["sources"], G.nodes[1]) == ([1], {"is_source": True})
