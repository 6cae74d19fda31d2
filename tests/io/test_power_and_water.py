"""MATPOWER, pandapower and EPANET."""

import csv
import io
import json
import math
import sys
import warnings

import networkx as nx
import pandas as pd
import pytest
from format_samples import EPANET, GRID, MATPOWER, PANDAPOWER, pandapower_json
from hypothesis import given
from hypothesis import strategies as st
from oracle import third_party

import workbench as wb


def read(text, **options):
    return wb.read(text.encode(), **options)


def ends(G):
    return sorted(tuple(sorted(link, key=str)) for link in G.edges())


def test_a_matpower_case():
    G = read(MATPOWER)
    assert list(G.edges(data="capacity")) == [(1, 2, 40), (1, 2, math.inf), (2, 3, 9), (3, 4, 9)]
    assert dict(G.nodes(data="demand")) == {1: 0, 2: 2, 3: 0.5, 4: 0}
    assert (G.graph["sources"], G.nodes[1]["generation"], G.nodes[4]["generation"]) == (
        [1, 4],
        12.5,
        5,
    )
    assert [G.nodes[bus]["name"] for bus in (1, 2)] == ["Dam 100%", "O'Hare ]"]
    account = repr(wb.account_of(G))
    assert all(part in account for part in ("1–3", "4–50", "2 generators", "/ 1e3", "below zero"))


def test_version_1_and_dc_lines():
    old = MATPOWER.replace("function mpc", "function [baseMVA, bus, gen, branch]")
    assert ends(read(old.replace("mpc.", ""))) == ends(read(MATPOWER))
    G = read(MATPOWER + "mpc.dcline = [1 4 1 0 0 0 0 1 1 -70 60; 2 4 0 0 0 0 0 1 1 0 5];")
    assert (G.edges[1, 4, 0], G.has_edge(2, 4)) == ({"dcline": 1, "capacity": 70}, False)


@pytest.mark.parametrize(
    ("code", "links", "demand"),
    [
        ("mpc.branch(4, BR_STATUS) = 1;", 5, 2),
        ("mpc.branch([1, 2], 11) = 0;", 2, 2),
        ("pf = 0.85; mpc.bus(:, PD) = mpc.bus(:, PD) * pf", 4, 1.7),
        ("off = 0;\nif off\n mpc.branch(:, 11) = 0;\n mpc = other(mpc);\nend", 4, 2),
        ("return;\nmpc.branch(:, 11) = 0;", 4, 2),
        ("for k = 1:3\n mpc.bus(k, QD) = sin(k);\nend", 4, 2),
    ],
)
def test_statements_that_only_state_data(code, links, demand):
    G = read(MATPOWER + code)
    assert (G.number_of_edges(), G.nodes[2]["demand"]) == (links, demand)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(k, BR_STATUS) = 0;",
        "mpc.branch(1:2, 11) = 0;",
        "mpc.branch(2, :) = [];",
        "mpc.branch(end + 1, :) = mpc.branch(1, :);",
        "mpc.branch(:, 11) += 1;",
        "mpc.('branch')(1, 11) = 0;",
        "if rand > 0.5, mpc.branch(1, 11) = 0; end",
        "if 0, else, mpc.branch(1, 11) = 0; end",
        "[BR_R, other] = deal(11, 1); mpc.branch(1, BR_R) = 0;",
        "mpc = ext2int(mpc);",
        "apply_changes;",
        "x = evalc('mpc.branch = []');",
    ],
)
def test_code_that_may_change_the_links_is_refused(code):
    with pytest.raises(wb.InputError, match=r"Line 35: .* never run"):
        read(MATPOWER + code)


@pytest.mark.parametrize("formula", ["mpc.bus(:, PD) * 2 + 1", "mpc.bus(:, QD) * 2", "load"])
def test_demands_that_only_code_could_tell_are_left_out(formula):
    with pytest.warns(wb.WorkbenchWarning, match="no demand"):
        G = read(f"{MATPOWER}mpc.bus(:, PD) = {formula};")
    assert not nx.get_node_attributes(G, "demand")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATPOWER[: MATPOWER.index("3 4 0.1")], "Line 19: a bracket is never closed"),
        (MATPOWER[: MATPOWER.index("mpc.branch")], "no matrix 'branch'"),
        (MATPOWER.replace("3 4 0.1", "3 7 0.1"), "Line 25: there is no bus 7"),
        (MATPOWER.replace("3 4 0.1", "3 4"), "Line 25: the row has 12 cells"),
        (MATPOWER.replace("3 4 0.1", "3 5 - 1 0.1"), "Line 25"),
        (EPANET.replace("p4 T", "p4 X"), "Line 16"),
        (EPANET.replace("p4 T", "p1 T"), "second link"),
        (EPANET.replace("0 Open", "0 Shut"), "Line 13"),
        (EPANET.replace("LPS", "buckets"), "none of"),
        (EPANET.replace("LINK u1", "LINK u2"), "no link 'u2'"),
        (EPANET.replace("[PIPES]", "[CONDUITS]"), "SWMM"),
        (EPANET[: EPANET.index("[PIPES]")], "before any link"),
        (PANDAPOWER.replace("[2, 3, 1,", "[2, 8, 1,"), "'line', index 4, column 'to_bus'"),
        (PANDAPOWER.replace('\\"l\\", false', '\\"l\\", null'), "column 'closed'"),
        (PANDAPOWER.replace('\\"t3\\"', '\\"t4\\"'), "column 'et'"),
    ],
    ids=lambda value: value[-20:],
)
def test_damage_is_named(text, message):
    with pytest.raises(wb.InputError, match=message):
        read(text)


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(1, 4), st.booleans()), min_size=1))
def test_every_format_gives_the_links_in_service(links):
    rows = ";".join(f"{u} {v} 0 0 0 0 0 0 0 0 {on:d}" for u, v, on in links)
    matpower = f"mpc.bus = [1 1 0; 2 1 0; 3 1 0; 4 1 0]; mpc.gen = []; mpc.branch = [{rows}];"
    pipes = (
        f"p{i} {u} {v} 1 1 1 0 {'Open' if on else 'Closed'}" for i, (u, v, on) in enumerate(links)
    )
    epanet = "\n".join(["[JUNCTIONS]", *"1234", "[PIPES]", *pipes])
    lines = "from_bus to_bus in_service length_km", {i: [*link, 1] for i, link in enumerate(links)}
    pandapower = pandapower_json({"bus": ("vn_kv", {b: [20] for b in range(1, 5)}), "line": lines})
    expected = ends(nx.MultiGraph([(u, v) for u, v, on in links if on]))
    warnings.simplefilter("ignore")
    graphs = [read(text) for text in (matpower, epanet, pandapower)]
    assert all((list(G), ends(G)) == ([1, 2, 3, 4], expected) for G in graphs)


def test_an_epanet_file():
    G = read(EPANET)
    lengths = {data["name"]: data["length"] for *_, data in G.edges(data=True)}
    assert lengths == {"p1": 1.5, "p2": 0.5, "p4": 0.25, "u1": 0}
    assert dict(G.nodes(data="demand")) == {"J1": 10, "J2": 6, "J 3": 0, "R": 0, "T": 0}
    assert (G.graph["sources"], G.graph["demand_unit"], G.is_directed()) == (
        ["R", "T"],
        "LPS",
        False,
    )
    assert G.edges["J1", "J2"]["geometry"] == [(0, 0), (1, 1), (3, 0)]
    in_feet = read(EPANET.replace("LPS", "MGD"))
    assert in_feet.edges["J1", "J2"]["length"] == pytest.approx(0.4572)


def test_a_file_that_is_cut_before_its_units():
    with pytest.warns(wb.WorkbenchWarning, match="GPM and feet"):
        assert read("[JUNCTIONS]\na\nb\n[PIPES]\np a b 1000 1 1\n").size("length") == 0.3048


def test_pumps_and_check_valves_are_one_way_on_request():
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        G = read(EPANET, directed=True)
    assert {(u, v) for u, v in G.edges if not G.has_edge(v, u)} == {("R", "J1"), ("J2", "J 3")}
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        pipes_only = read(
            "[JUNCTIONS]\na\nb\n[PIPES]\np a b 1 1 1\n[OPTIONS]\nUnits LPS\n", directed=True
        )
    assert list(pipes_only.edges) == [("a", "b"), ("b", "a")]


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"u1 0.8": "u1 0"}, "p1 p2 p4"),
        ({"TIME 2": "TIME 2 DISABLED"}, "p1 p2 p4"),
        ({"u1 0.8": "u1 0", "c1": "c1 PATTERN a\n[PATTERNS]\na 0 1"}, "p1 p2 p4 u1"),
        ({"v1 CLOSED": "v1 0"}, "p1 p2 p4 u1 v1"),
        ({"AND PIPE p4": "ELSE LINK p3"}, "p1 p2 p3 u1"),
        ({"[OPTIONS]": "DISABLED\n[OPTIONS]"}, "p1 p2 u1"),
        ({" v1 Closed": " p1 p3 Open"}, "p1 p2 p3 p4 u1 v1"),
    ],
)
def test_a_closed_link_stays_if_something_opens_it(changes, names):
    text = EPANET
    for old, new in changes.items():
        text = text.replace(old, new)
    assert sorted(name for *_, name in read(text).edges(data="name")) == names.split()


def workbook(tables):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, (columns, rows) in tables.items():
            table = pd.DataFrame(rows.values(), index=list(rows), columns=columns.split())
            table.to_excel(writer, sheet_name=name)
    return buffer.getvalue()


@pytest.mark.parametrize("content", [PANDAPOWER.encode(), workbook(GRID)], ids=["json", "xlsx"])
def test_a_pandapower_network(content):
    G = wb.read(content, fill={"p": 1})
    assert ends(G) == [(0, 1), (1, 2), (1, 2), (2, 3), (3, 4), (4, 5)]
    assert dict(G.nodes(data="demand")) == {0: 0, 1: 0, 2: 0, 3: 1.25, 4: 0, 5: 0}
    assert G.graph["sources"] == [0, 4]
    assert (G.edges[1, 2, 1]["length"], G.edges[3, 4, 0]["kind"]) == (2.5, "trafo3w")
    assert G.edges[1, 2, 1]["capacity"] == pytest.approx(3**0.5 * 2)
    assert wb.reliability(G).reliability == pytest.approx(0.99 * 0.8)


def test_a_transformer_with_three_windings_adds_no_redundancy():
    G = read(pandapower_json({name: GRID[name] for name in ("bus", "trafo3w")}))
    assert ends(G) == [(0, 3), (0, 4)]


def test_the_json_of_pandapower_1():
    tables = {
        "bus": GRID["bus"],
        "trafo": ("hv_bus lv_bus sn_kva", {0: [0, 1, 400]}),
        "load": ("bus p_kw", {0: [1, 250]}),
        "cable": ("from_bus to_bus", {0: [1, 2]}),
    }
    content = json.loads(pandapower_json(tables))
    with pytest.warns(wb.WorkbenchWarning, match="'cable' may hold links"):
        G = read(json.dumps(content | {"_object": json.dumps(content["_object"])}))
    assert (G.edges[0, 1]["capacity"], G.nodes[1]["demand"]) == (0.4, 0.25)


def test_pandapowers_earliest_json_has_bare_columns():
    tables = {
        name: pd.DataFrame(rows.values(), index=list(rows), columns=columns.split()).to_dict()
        for name, (columns, rows) in GRID.items()
    }
    G = read(json.dumps(tables | {"converged": False, "std_types": {"line": {"NAYY": {}}}}))
    assert (ends(G), G.graph["sources"]) == (ends(read(PANDAPOWER)), [0, 4])


def test_the_classes_in_pandapowers_json_are_never_loaded():
    controller = {"_module": "this", "_class": "s", "_object": "{}"}
    G = read(pandapower_json(GRID | {"controller": ("object", {0: [controller]})}, x=controller))
    assert "this" not in sys.modules
    assert "'controller'" in repr(wb.account_of(G))


def reference_rows():
    try:
        listing = third_party("expected.csv").parent.parent / "reference" / "infrastructure.csv"
        return list(csv.DictReader(listing.read_text().splitlines()))
    except (pytest.skip.Exception, OSError):
        return []


@pytest.mark.parametrize("row", reference_rows(), ids=lambda row: row["file"])
def test_real_grids_and_pipe_networks(row):
    G = wb.read(third_party(row["file"]))
    counts = len(G), G.number_of_edges(), len(G.graph["sources"])
    assert counts == tuple(int(row[name]) for name in ("nodes", "links", "sources"))
    if len(G) < 200:
        supplied = wb.reliability(G, [wb.AnyOf(G.graph["sources"]), *G], p=0.99).reliability
        assert supplied == pytest.approx(float(row["all_supplied"]), abs=1e-12)
