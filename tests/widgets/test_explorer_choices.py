"""Each control changes the question, and the number shown is the one that enumeration gives."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from oracle import exhaustive, random_case
from widgets.widget_user import agrees, with_p

import workbench as wb
from workbench.widgets.parts.settings import STOPS

pytestmark = pytest.mark.usefixtures("no_figures")


def test_the_default_is_garr_with_its_note(explore):
    user = explore()
    assert user.wait().reliability == pytest.approx(
        wb.reliability(wb.load("garr"), ["TO", "CT"], p=0.99).reliability, rel=1e-12
    )
    assert "stand-in" in user.said("history")
    assert len(user.explorer.drawing["names"]) == 42


def test_terminals_by_list_and_by_map(explore):
    G = wb.load("bridge/undirected")
    G.edges[1, 2]["p"] = 0.5
    user = explore(G)
    user.set("To", "2")
    assert user.shows(*exhaustive(G, [1, 2]))
    user.click(3)
    user.press("To here")
    assert user.shows(*exhaustive(G, [1, 3]))
    user.press("Add a node to To")
    user.set("To", "4")
    assert user.shows(*exhaustive(G, [1, 3, 4]))
    user.press("4 ×")
    user.set("From", "3")
    assert (user.value("From"), user.value("To")) == ("3", "1")
    user.set("To", "nowhere")
    assert "no node 'nowhere'" in user.notice
    user.set("All nodes", True)
    assert user.shows(*exhaustive(G, None))


def test_any_of_several_sources_or_sinks(explore):
    G = nx.Graph([("Dam", "Town"), ("Well", "Town")])
    user = explore(G, ["Dam", "Town"], 0.9)
    user.click("Well")
    user.press("Add to From")
    assert user.facts["Reliability"] == "0.99" and "Dam or Well to Town" in user.answer["title"]
    assert user.run_snippet(G=G)[1]["r"].reliability == pytest.approx(0.99)
    assert user.open("distance").facts["Met"] == "0.99"
    assert {row[0] for row in user.open("paths").answer["rows"]} == {"Dam → Town", "Well → Town"}

    user = explore(G, ["Town", wb.AnyOf(["Dam", "Well"])], 0.9)
    assert user.facts["Reliability"] == "0.99"
    user.set("Reach", "all of")
    assert user.facts["Reliability"] == "0.81"


def test_risk_groups_as_an_argument_replace_the_networks_own(explore):
    G = wb.load("bridge/undirected")
    G.graph["risk_groups"], G.edges[1, 2]["risk_groups"] = {"old": 0.5}, ["old"]
    assert explore(G).facts["Reliability"] == f"{(0.97848 + 0.9 * (1 - 0.1 * 0.19)) / 2:.5f}"
    storm = wb.OneOf([wb.RiskGroup([(1, 2)], q=0.3), wb.RiskGroup([(1, 3)], q=0.7)])
    user = explore(G, p=1, risk_groups=[storm, wb.RiskGroup(nodes=[4], q=0.25)])
    assert user.facts["Reliability"] == "0.75"
    assert user.run_snippet(G=G.copy())[1]["r"].reliability == 0.75


def test_all_nodes_of_a_directed_network_are_reached_from_the_source(explore):
    user = explore("bridge", None)
    assert user.shows(*exhaustive(wb.load("bridge"), [1, 2, 3, 4]))
    assert user.run_snippet()[1]["r"].reliability == pytest.approx(user.wait().reliability)


def test_probabilities_of_links_and_nodes(explore):
    user = explore("bridge")
    assert user.facts["Reliability"] == "0.97119"
    user.set("Links", "Each up with p =")
    user.set("Links slider", [float(stop) for stop in STOPS].index(0.99999))
    assert user.value("Links p") == "0.99999"
    assert user.shows(*exhaustive(with_p("bridge", 0.99999), [1, 4]))
    user.set("Links p", "87,5 %")
    user.setting("Nodes", "Each up with p =")
    assert user.shows(*exhaustive(with_p("bridge", 0.875, 0.999), [1, 4]))
    user.set("Links p", "1.5")
    assert "from 0 to 1" in user.error


def test_a_value_near_one_is_never_shown_as_one(explore):
    user = explore("bridge", p=0.9)
    user.set("Links p", "0." + "9" * 20)
    assert (user.facts["Reliability"], user.facts["Unreliability"]) == ("1 − 3e-40", "3e-40")


def test_nines_downtime_and_the_requirement(explore):
    user = explore(nx.path_graph(2), p=0.999)
    assert (user.facts["Nines"], user.facts["Downtime a year"]) == ("3", "8.77 h")
    for required, verdict in (("0.999", "met"), ("0.9990001", "missed"), ("0.3", "met")):
        user.set("Required reliability", required)
        assert user.facts[f"Required {required}"] == verdict
    user.set("Links p", "0.25")
    assert user.facts["Required 0.3"] == user.open("bounds").facts["Required 0.3"] == "missed"


@pytest.mark.parametrize("seed", range(4))
def test_own_values_on_odd_networks(explore, seed):
    G, terminals = random_case(seed, directed=seed % 2, node_failures=True, most_links=7)
    user = explore(G, terminals, tabs=["reliability"])
    assert user.shows(*exhaustive(G, terminals))
    assert user.run_snippet(G=G)[1]["r"].reliability == pytest.approx(exhaustive(G, terminals)[0])
    user.setting("Nodes", "Never fail")
    for _, data in G.nodes(data=True):
        data.pop("p", None)
    assert user.shows(*exhaustive(G, terminals))


def test_catalogue_generator_and_derived_probabilities(explore):
    user = explore("bridge", tabs=["reliability"])
    user.press("Catalogue")
    user.set("Name", "polska")
    assert "sndlib/polska" in user.said("drawer") and user.wait() is None
    user.set("Name", "sndlib/polska")
    user.wait()
    user.set("Links", "From lengths")
    G = wb.with_p_from_length(wb.load("sndlib/polska"))
    expected = wb.reliability(G, [next(iter(G)), list(G)[-1]], method="enumerate").unreliability
    assert agrees(user.facts["Unreliability"], expected)
    assert user.run_snippet()[1]["r"].unreliability == pytest.approx(expected, rel=1e-9)

    user.press("Generator")
    user.set("Rows", "2")
    user.set("Columns", "3")
    assert user.shows(*exhaustive(with_p(nx.grid_2d_graph(2, 3), 0.99), [(0, 0), (1, 2)]))
    assert len(user.run_snippet()[1]["G"]) == 6
    user.set("Kind", "Random")
    user.set("Links", "1000000", "drawer")
    assert "links must be from 0 to 435" in user.said("drawer") and user.explorer.network is None


def test_a_published_method(explore):
    user = explore("bridge")
    user.setting("Method", "sdp")
    assert user.facts["Reliability"] == "0.97119" and user.wait().method == "sdp"


def test_a_changed_catalogue_network_is_not_passed_off_as_the_original(explore):
    G = wb.load("bridge")
    G.remove_edge(3, 2)
    user = explore(G)
    G.clear()
    assert user.facts["Reliability"] == "0.9639" and "wb.load" not in user.answer["code"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"G": 3}, "networkx graph"),
        ({"G": nx.Graph()}, "no nodes"),
        ({"G": "bridge", "terminals": [1, 9]}, "no node 9"),
        ({"p": 2}, "from 0 to 1"),
        ({"tabs": ["flows"]}, "Did you mean 'flow'"),
        ({"tabs": []}, "empty"),
        ({"project": 3}, "path"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(wb.InputError, match=words):
        wb.explore(**arguments)


def test_several_sources_need_not_reach_each_other(explore):
    G = nx.Graph([("Dam", "Town"), ("Well", "Town")])
    user = explore(G, [wb.AnyOf(["Dam", "Well"]), "Town"], 0.9)
    user.set("All nodes", True)
    assert user.wait().reliability == user.run_snippet(G=G)[1]["r"].reliability == 0.99


@pytest.mark.filterwarnings("error")
def test_all_tabs_take_the_same_nodes_as_failing(explore):
    G = wb.with_p_from_mtbf(nx.path_graph(3), mtbf=1, mttr=1)
    nx.set_edge_attributes(G, float("inf"), "capacity")
    G.nodes[0]["p"] = 0.9
    G.nodes[1].update(mtbf=1, mttr=1)
    user = explore(G, p=1)
    assert user.facts["Reliability"] == user.open("frequency").facts["Availability"] == "0.9"
    assert user.open("supply").wait().nodes.reliability[2] == pytest.approx(0.9)
    user.press("Draw")
    user.drag("0", "2")
    assert user.run_snippet(G=G)[1]["G"].edges[0, 2]["capacity"] == float("inf")


@pytest.mark.parametrize("tab", ["distance", "flow"])
def test_a_service_follows_the_choice_for_the_nodes(explore, tab):
    G = nx.path_graph(3)
    G.nodes[1]["p"] = 0.5
    user = explore(G, p=1, node_p=0.9, tabs=[tab])
    assert user.facts["Met"] == "0.729"
    user.setting("Nodes", "Their own values")
    assert user.facts["Met"] == "0.5"
    user.setting("Nodes", "Each up with p =")
    assert user.facts["Met"] == "0.729"


def test_a_lifetime_takes_nothing_but_the_mtbf_of_a_node(explore):
    G = nx.path_graph(3)
    nx.set_node_attributes(G, {0: {"mtbf": 8760 * 5}, 1: {"rate": 40}, 2: {"mtbf": None}})
    assert explore(G, tabs=["lifetime"]).facts["Mean time to failure"] == "2.5 years"


def test_numpy_and_decimal_data_count_as_plain_numbers(explore):
    G = nx.path_graph(3)
    G.graph.update(sources=np.array([0]), risk_groups={"duct": Decimal("0.5")})
    G.edges[0, 1].update(risk_groups="duct", length=3)
    nx.set_node_attributes(G, dict(enumerate(np.array([[0, 0], [3, 0], [3, 4]]))), "pos")
    user = explore(G, p=1, tabs=["frequency", "design"])
    assert user.facts["Availability"] == "0.5"
    assert user.open("design").facts["Cost"] == "5"


def test_lengths_in_other_units_are_not_taken_for_km(explore):
    G = nx.Graph([(0, 1, {"length": 900}), (1, 2)], coordinates="geographic", length_unit="m")
    nx.set_node_attributes(G, {v: (v / 100, 45) for v in G}, "pos")
    user = explore(G, tabs=["distance"])
    user.wait()
    user.press("Estimate the missing lengths")
    assert user.explorer.network.edges[1, 2]["length"] == 900
    assert "From lengths" not in user.field("Links")[1]["options"]


def test_the_network_never_makes_exclusive_groups_independent(explore):
    storm = wb.OneOf([wb.RiskGroup(["e1"], q=0.3), wb.RiskGroup(["e2"], q=0.7)])
    G = explore("bridge", risk_groups=[storm], tabs=["table"]).explorer.network
    with pytest.raises(wb.InputError, match="no probability"):
        wb.risk_groups(G)
