"""Ours agrees with each paper where it should, and differs just where the misprints are."""

import csv
import math
from functools import cache
from types import SimpleNamespace

import networkx as nx
import pytest

import workbench as wb
from workbench.model.bundled import bundled_folder
from workbench.reproduce import Beccuti2012, Bobbio2006, Bobbio2008, Kuo2007, Silva2015, running
from workbench.reproduce.beccuti_networks import label, network, regular_network
from workbench.reproduce.kuo2007 import benchmark

BOTH = ("links fail", "links and nodes fail")
KUO_10 = [("10", column) for column in BOTH]
# The paper, the table, how many values agree, and those that do not.
VERDICTS = [
    (Bobbio2006, "minimal_sets", 7, []),
    (Bobbio2006, "equations", 3, [("7", "right side")]),
    (Bobbio2006, "table_1", 16, []),
    (Kuo2007, "bridge", 8, []),
    (Kuo2007, "table_1", 16, KUO_10),
    (Kuo2007, "table_1_sizes", 10, KUO_10),
    (Kuo2007, "table_2", 8, []),
    (Kuo2007, "table_3", 24, [("10", "essential"), ("10", "average"), ("10", "sensitivity")]),
    (Kuo2007, "table_3_sizes", 15, [("5", "links"), ("6", "links"), ("7", "links")]),
    (Kuo2007, "quoted_numbers", 5, []),
    (Bobbio2008, "table_2", 4, []),
    (Bobbio2008, "table_3", 3, []),
    (Bobbio2008, "table_4", 7, []),
    (Bobbio2008, "table_5", 4, []),
    (Bobbio2008, "audit", 6, [("Table 7: row 0 is 1 − R of Table 1", "value")]),
    (Beccuti2012, "encodings", 7, []),
    (Beccuti2012, "table_3_regular", 3, []),
    (Silva2015, "table_2", 32, [("newyork*", "spanning trees")]),
    (Silva2015, "table_2_availability", 21, [("nobel-eu", "deviation")]),
    (Silva2015, "quoted_numbers", 4, []),
]


@cache
def shared(paper):
    return paper()


def reference(name):
    with (bundled_folder("datasets") / "reference" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(table, name, part="ours"):
    return table.frame[name, part].dropna().rename(lambda row: row.rstrip("*")).to_dict()


@pytest.mark.parametrize(
    ("paper", "name", "agreeing", "misprinted"),
    VERDICTS,
    ids=[f"{paper.name}-{name}" for paper, name, *_ in VERDICTS],
)
def test_only_the_misprints_differ(paper, name, agreeing, misprinted):
    table = getattr(shared(paper), name)()
    assert table.verdicts(agrees=False) == misprinted
    assert len(table.verdicts(agrees=True)) == agreeing


def test_kuos_cofactors_give_the_reference_values(standard):
    table = Kuo2007().table_3()
    for name in "essential", "average", "sensitivity":
        rows = reference("kuo_terminal_pair.csv")[:-1]
        exact = {row["network"]: float(row[f"exact_{name}"]) for row in rows}
        assert column(table, name) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("number", ["12", "13", "15"])
def test_the_engine_confirms_kuos_matched_terminals(number):
    [row] = [row for row in Kuo2007().printed("table_2") if row["network"] == number]
    G = benchmark(number)
    for node_p, name in (1, "links_reliability"), (0.9, "nodes_reliability"):
        ours = wb.reliability(G, G.graph["terminals"], 0.9, node_p=node_p).reliability
        assert f"{ours:.6f}" == row[name]


def test_bobbios_largest_bdds_are_approached(standard):
    table = Bobbio2006().table_1()
    ratios = column(table, "BDD nodes", "ours / printed")
    assert [ratios["10×10"], ratios["12×12"]] == pytest.approx([1, 1], abs=0.02)
    assert column(table, "minpaths")["12×12"] == math.comb(22, 11)


def test_garr_is_a_stand_in_with_no_verdicts():
    paper = Bobbio2008()
    tables = [getattr(paper, f"table_{number}")() for number in (1, 6, 7, 8, 9)]
    for table in tables:
        assert table.caption.standing == "stand-in"
        assert not table.verdicts(True) + table.verdicts(False)
        assert "difference" not in table.text.columns.get_level_values(1)
    for table in tables[1:]:
        assert table.frame["probability", "ours"].sum() == pytest.approx(1, abs=1e-12)
    first = tables[0].frame["value", "ours"]
    assert first.iloc[[0, 6]].tolist() == [668, 748]
    assert first.iloc[[3, 9]].tolist() == pytest.approx([0.977985529292, 0.985238460958], abs=1e-12)
    assert column(tables[3], "probability")["0 (unmet)"] == pytest.approx(1 - 0.977716533848)


def test_four_of_beccutis_accuracies_are_wrong():
    cells = [row["accuracy (%)"] for row in Beccuti2012().audit().rows]
    wrong = [cell.printed for cell in cells if not cell.agrees]
    assert wrong == ["31.85", "141.45", "141.05", "25.29"]


def test_beccutis_regular_network_has_the_printed_counts():
    G = regular_network()
    ends = G.graph["terminals"]
    assert (len(G), G.number_of_edges(), wb.minpaths(G, ends).count) == (223, 252, 46656)
    by_formula = -math.expm1(6 * math.log1p(-((1 - 0.99**7) ** 6)))
    ours = column(Beccuti2012().table_3_regular(), "upper bound")["46656"]
    assert ours == pytest.approx(by_formula, rel=1e-12)


def test_beccutis_stand_ins_have_the_printed_sizes_and_connected_terminals():
    paper = Beccuti2012()
    for row in {label(r): r for n in "123" for r in paper.printed(f"table_{n}")}.values():
        G = network(row)
        assert (len(G), G.number_of_edges()) == (int(row["nodes"]), int(row["links"]))
        assert G.is_directed() == (row["directed"] == "yes")
        assert nx.has_path(G, *G.graph["terminals"])


def test_recorded_counts_are_marked_and_are_what_a_run_gives(monkeypatch):
    pytest.importorskip("dd.cudd")
    monkeypatch.setenv("WORKBENCH_BDD", "cudd")
    table = Beccuti2012(time_budget=1e-6).table_1()
    assert set(table.text.loc["directed 12×12", "our peak of BDD nodes"].str[-1]) == {"†"}
    assert table.frame["saving", "ours"].notna().sum() == 8
    G = wb.grid_network(8, directed=True)
    for name, method in ("Zang", "zang"), ("Beccuti", "beccuti-paths"):
        peak = wb.reliability(G, G.graph["terminals"], 0.99, method=method).peak_size
        assert column(table, "our peak of BDD nodes", name)["directed 8×8"] == peak


def test_beccutis_bounds_overlap_the_engines():
    paper = Beccuti2012()
    engine = paper.engine().frame
    for table in paper.table_2().frame, paper.table_3().frame:
        ran = table[table["lower", "ours"].notna()]
        assert len(ran) >= 3
        for name, row in ran.iterrows():
            assert row["lower", "ours"] <= engine.loc[name, ("upper", "")]
            assert row["upper", "ours"] >= engine.loc[name, ("lower", "")]


def test_silvas_table_1_has_the_printed_signs_and_cuts(standard):
    trees, cuts = zip(*(list(row.values())[1:] for row in Silva2015().table_1().rows), strict=True)
    ratios = [cell.ours.value / float(cell.printed) for cell in trees if cell.ours]
    assert sum(abs(ratio - 1) < 0.01 for ratio in ratios) == 3
    assert min(ratios) > 0.99 and max(ratios) < 1.54
    found = [cell for cell in cuts if cell.ours]
    assert len(found) == 11
    printed = [float(cell.printed) for cell in found]
    assert [cell.ours.value for cell in found] == pytest.approx(printed, rel=0.01, abs=0)


def test_silvas_bounds_and_ours_hold_the_exact_values():
    paper = Silva2015(time_budget=30)
    exact = {
        r["network"]: float(r["exact_unreliability"]) for r in reference("silva_all_terminal.csv")
    }
    engine, bounds = paper.engine(), paper.table_3()
    assert column(engine, "exact unreliability", "") == pytest.approx(exact, rel=1e-9, abs=0)
    assert set(column(engine, "within them", "").values()) == {"yes"}
    lower, upper = column(bounds, "R_L"), column(bounds, "R_U")
    assert len(lower) == 7
    for name in lower:
        assert lower[name] <= 1 - exact[name] <= upper[name] <= lower[name] + 1.002e-6


def test_the_papers_radius_gives_silvas_upper_bounds_to_the_digit():
    differences = column(Silva2015(time_budget=30).table_3_radius(), "R_U", "difference")
    assert list(differences.values()) == [0] * 7


@pytest.mark.parametrize(("compiling", "reported"), [(True, 0.5), (False, 9.0)])
def test_a_long_call_is_timed_again_only_if_it_compiled(compiling, reported, monkeypatch):
    clock, times = iter([0.0, 8.5 * compiling]), iter([9.0, 0.5])
    monkeypatch.setattr(running, "compile_seconds", lambda: next(clock))
    assert running.fastest(lambda: SimpleNamespace(seconds=next(times))).seconds == reported
