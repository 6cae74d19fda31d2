"""Each tab's numbers, its Python, and its exports."""

import csv
import io

import networkx as nx
import pytest
from matplotlib.mathtext import MathTextParser
from oracle import exhaustive
from widgets.widget_user import User, agrees, with_p

import workbench as wb
from workbench.answers.catalogue import TABS

# For the bridge, from Bobbio et al. 2008 or by hand; in the order in which the Python prints them.
BRIDGE = {
    "reliability": {"Reliability": "0.97119", "Unreliability": "0.02881"},
    "paths": {"Minpaths": "3", "Mincuts": "4"},
    "weak_points": {"Criticality": "0.6217"},
    "distance": {"Met": "0.9639", "Not met": "0.0361"},
    "flow": {"Met": "0.87561", "Not met": "0.12439"},
    "supply": {"Expected to be cut off": f"{0.019 + 0.1 + 0.02881:.4} nodes"},
    "outages": {"Expected to be cut off": f"{0.019 + 0.1 + 0.02881:.4} nodes"},
    "lifetime": {"Mean time to failure": f"{10 * 47 / 60:.3} years"},
}
OTHERS = {
    "diagram": ["Nodes", "Reliability"],
    "frequency": ["Failures a year"],
    "hazards": ["Unreliability at worst"],
    "new_links": ["Reliability with it"],
    "design": ["Cost", "Unreliability then"],
}


@pytest.mark.parametrize("name", BRIDGE)
def test_a_panel_alone(name, no_figures):
    user = User(wb.panel(name, "bridge"))
    user.setting("Time (s)", "300")
    assert BRIDGE[name].items() <= user.facts.items()
    user.explorer.close()


def test_every_tabs_python_gives_its_numbers_after_edits(explore, no_figures):
    user = explore("sndlib/polska", ["Gdansk", "Krakow", "Warsaw"], 0.9, node_p=0.99)
    user.click("Gdansk", "Warsaw")
    user.set("Probability up", "0.5")
    user.click("Krakow", "Warsaw", add=True)
    user.press("Make a duct")
    user.click("Lodz")
    user.set("Fail for now", True)
    works = user.wait().reliability
    for name, wanted in (BRIDGE | OTHERS).items():
        printed = user.open(name).run_snippet()[0].split()[: len(wanted)]
        for fact, value in zip(wanted, printed, strict=True):
            assert agrees(user.facts[fact], float(value)), (name, fact)
    assert user.open("frequency").wait().availability == pytest.approx(works)
    printed = user.open("robustness").run_snippet()[0].split()
    assert [f"{float(value):.1%}" for value in printed] == list(user.facts.values())
    assert user.open("bounds").facts["Unreliability"] in user.run_snippet()[0]


def test_the_frequency_of_two_links_in_series(explore, no_figures):
    user = explore(nx.path_graph(3), p=0.9, tabs=["frequency"])
    user.set("Repair time (h)", "10")
    assert agrees(user.facts["Failures a year"], 0.81 * 2 / 90 * 8760)
    assert user.facts["Mean time up"] == "45 h"


def test_the_selected_row_lights_up_on_the_map(explore, no_figures):
    user = explore(nx.cycle_graph(5), [0, 2], tabs=["paths", "reliability"])

    def lit():
        user.wait()
        drawing = user.explorer.drawing
        return sorted(
            (drawing["tails"][i], drawing["heads"][i]) for i in user.explorer.marks["lit"]
        )

    assert [row[0] for row in user.answer["rows"]] == ["0 → 1 → 2", "0 → 4 → 3 → 2"]
    assert lit() == [(0, 1), (1, 2)]
    old = user.answer["serial"]
    user.send("row", row=1, serial=old)
    assert lit() == [(0, 4), (2, 3), (3, 4)]
    user.open("reliability")
    assert lit() == []
    user.open("paths").set("List", "mincuts")
    assert len(user.answer["rows"]) == 6
    first = lit()
    user.send("row", row=1, serial=old)
    assert lit() == first
    assert not nx.has_path(nx.restricted_view(nx.cycle_graph(5), [], first), 0, 2)


def test_named_links_are_listed_in_route_order(explore, no_figures):
    rows = explore("bridge", tabs=["paths"]).answer["rows"]
    assert rows[-1][0] == "1 → 3 → 2 → 4 (e2, e3, e4)"


def test_terminals_that_cause_the_downtime_are_named(explore, no_figures):
    user = explore(nx.complete_graph(5), [0, 4], 0.999, node_p=0.999, tabs=["weak_points"])
    assert user.facts["Weakest point"] in ("node 0, tied with 1", "node 4, tied with 1")
    assert user.facts["Downtime with a terminal down"] == "over 99.9%"
    assert "terminals' own" in user.answer["remark"]


def test_bounds_that_meet_at_once_have_no_plot(explore):
    answer = explore("bridge", tabs=["bounds"]).answer
    assert not answer["figure"] and "at once" in answer["remark"]


def test_path_lengths_are_plotted_on_request(explore):
    user = explore("bridge", tabs=["paths"])
    user.wait()
    orders = user.explorer.image
    user.set("Plot", "lengths")
    assert "wb.path_lengths" in user.answer["code"] and user.explorer.image != orders


def test_thresholds_and_probabilities_move_without_a_wrong_reuse(explore, no_figures):
    user = explore("bridge", p=1, tabs=["distance"])
    assert user.facts["Met"] == "1"
    user.set("Links p", "0.9")
    user.set("At most slider", 0)
    assert (user.value("At most"), user.facts["Met"]) == ("5", "0.81")
    user.set("At most", "1000")
    assert user.facts["Met"] == "0.97119"
    user.set("At most slider", 1000)
    user.setting("Nodes", "Each up with p =")
    user.set("Nodes p", "1")
    assert user.facts["Met"] == "0.97119"
    user.set("Nodes p", "0.8")
    assert agrees(user.facts["Met"], exhaustive(with_p("bridge", 0.9, 0.8), [1, 4])[0])


def test_illustrative_capacities_are_labelled_everywhere(explore):
    user = explore("garr", tabs=["flow"])
    assert "illustrative" in user.answer["caveat"]
    assert b"illustrative" in user.export("table", "csv")[1]
    assert b"illustrative" in user.export("figure", "svg")[1]


def test_drawn_coordinates_and_assumed_capacities_are_labelled(explore, no_figures):
    user = explore("sndlib/atlanta", tabs=["distance", "flow"])
    assert "not real distances" in user.answer["caveat"]
    assert "assumed" in user.open("flow").answer["caveat"]


def test_exports_say_what_they_are_for_and_keep_users_text_as_text(explore):
    G = nx.Graph([("=1+1", r"$\bad{$"), (r"$\bad{$", "<b>x</b>")], name="Mine")
    user = explore(G, tabs=["weak_points"])
    rows = list(csv.DictReader(io.StringIO(user.export("table", "csv")[1].decode("utf-8-sig"))))
    assert {row["name"] for row in rows} == {r"'=1+1–$\bad{$", r"$\bad{$–<b>x</b>"}
    assert [float(row["birnbaum"]) for row in rows] == pytest.approx([0.99, 0.99])
    assert all(row["network"] == "Mine" and "to <b>x</b>" in row["question"] for row in rows)
    assert user.export("figure", "pdf")[1].startswith(b"%PDF")
    assert user.export("map", "png")[1].startswith(b"\x89PNG")


def test_every_tab_draws_awkward_names_without_mathtext(explore, monkeypatch):
    monkeypatch.setattr(MathTextParser, "parse", None)
    G = nx.relabel_nodes(wb.load("bridge/undirected"), {1: r"$\bad{$", 4: r"$\worse{$ <b>"})
    user = explore(G, p=0.999999)
    for name in TABS:
        user.open(name).wait()
        assert user.explorer.current == ["answer", "figure"][: 1 + (name != "bounds")], name
    user.open("weak_points").set("Rank by", "Improvement potential")
    assert user.export("map", "svg")[1] and user.export("figure", "svg")[1]


@pytest.mark.parametrize("nodes", [1, 2])
def test_every_tab_answers_or_explains_without_links(explore, no_figures, nodes):
    user = explore(nx.empty_graph(nodes))
    for name in TABS:
        user.open(name).wait()
        assert user.explorer.current or user.explorer.error, name
        assert "unexpected" not in user.explorer.error, name
