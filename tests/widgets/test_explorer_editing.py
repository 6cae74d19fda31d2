"""Edits on the map and in the table, undo, and the comparison with a pinned design."""

import random

import networkx as nx
import pytest
from oracle import exhaustive
from widgets.widget_user import agrees, with_p

import workbench as wb

pytestmark = pytest.mark.usefixtures("no_figures")


def test_the_bridge_is_drawn_from_nothing(explore):
    user = explore("bridge")
    user.press("Blank")
    assert "Draw" in user.error
    for place in ((0, 0), (1, 1), (1, -1), (2, 0)):
        user.click(at=place)
    for tail, head in ("AB", "AC", "BC", "BD"):
        user.drag(tail, head)
    user.click("C")
    user.click("D")
    user.set("Links p", "0.9")
    assert user.facts["Reliability"] == "0.97848"
    assert user.run_snippet()[1]["r"].reliability == pytest.approx(0.97848)
    assert user.explorer.drawing["y"] == [0, 1, -1, 0]


def as_graph(kind, links, nodes, failed, twins):
    G = kind()
    G.add_nodes_from((v, {"p": 0 if v in failed else nodes.get(v, 1)}) for v in (1, 2, 3, 4))
    G.add_edges_from((*link, {"p": p}) for link, p in links.items() if link not in failed)
    G.add_edges_from(twins, p=0.8)
    return G


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_agree_with_enumeration_and_with_their_python(explore, seed):
    """The edits are followed in a plain list of links, which the explorer knows nothing of."""
    rng, kind = random.Random(seed), nx.MultiDiGraph if seed % 2 else nx.MultiGraph
    start = wb.load("bridge" if seed % 2 else "bridge/undirected")
    user = explore(start, p=0.8)
    state = {"links": dict.fromkeys(start.edges, 0.8), "nodes": {}, "failed": set(), "twins": []}
    history = []
    for _ in range(9):
        before = {name: value.copy() for name, value in state.items()}
        link, node = rng.choice(list(state["links"])), rng.choice([1, 2, 3, 4])
        action = rng.choice(["p", "fail", "remove", "node p", "fail node", "twin", "undo"])
        user.press("Select")
        user.click(*([node] if "node" in action else link))
        if action == "undo":
            if history:
                user.press("Undo")
                state = history.pop()
            continue
        if action == "p":
            state["links"][link] = rng.choice([0, 0.3, 1])
            user.set("Probability up", str(state["links"][link]))
        elif action == "node p":
            state["nodes"][node] = 0.7
            user.set("Probability up", "70%")
        elif action.startswith("fail"):
            state["failed"] ^= {link if action == "fail" else node}
            user.set("Fail for now", not user.value("Fail for now"))
        elif action == "remove" and link not in state["twins"]:
            del state["links"][link]
            user.press("Remove")
        else:
            state["twins"].append(link)
            user.press("Draw")
            user.drag(*map(str, link))
        history.append(before)
        works, fails = exhaustive(as_graph(kind, **state), [1, 4])
        assert (user.wait().reliability, user.wait().unreliability) == pytest.approx((works, fails))
        assert user.run_snippet()[1]["r"].reliability == pytest.approx(works)
    assert len(user.edits) == len(history)


def test_a_duct_can_be_made_changed_dissolved_and_brought_back(explore):
    user = explore("bridge/undirected")
    user.click(1, 2)
    user.click(1, 3, add=True)
    user.set("Chance of a cut", "1%")
    user.press("Make a duct")
    assert user.facts["Reliability"] == f"{0.99 * 0.97848:.7f}"
    assert wb.reliability(user.explorer.network, [1, 4]).reliability == pytest.approx(0.9686952)
    user.set("Chance of a cut of Duct 1", "0.5")
    assert user.open("weak_points").facts["Weakest point"] == "Duct 1"
    assert user.explorer.marks["lit"] == user.explorer.drawing["ducts"][0]
    user.open("reliability").press("Dissolve Duct 1")
    assert user.facts["Reliability"] == "0.97848"
    user.send("key", key="undo")
    assert user.run_snippet()[1]["r"].reliability == pytest.approx(0.97848 / 2)
    user.send("key", key="redo")
    assert user.facts["Reliability"] == "0.97848"


def test_the_table_does_the_same(explore):
    user = explore(nx.path_graph(3), p=0.9).open("table")
    user.set("Probability of link 0–1", "0.5")
    user.set("length of link 0–1", "1,200")
    assert "1200 or 1.200" in user.notice and len(user.edits) == 1
    user.press("Nodes", "rows")
    user.set("New node", "X")
    user.set("demand of node X", "2,5")
    user.set("New node", "1")
    assert "already" in user.notice
    user.press("Links", "rows")
    for ends in (("0", "X"), ("X", "2")):
        user.set("New link", ends[0])
        user.set("to", ends[1])
        user.press("Add link")
    assert user.open("reliability").facts["Reliability"] == f"{1 - 0.55 * 0.19:.4f}"
    user.open("table").set("Fail link 1–2", True)
    user.set("Find", "x")
    assert sum(look.get("label") == "×" for look in user.explorer.forms["grid"]) == 2
    assert user.open("reliability").facts["Reliability"] == "0.81"
    lost = 2.5 * (1 - 0.9)
    assert agrees(user.open("supply").facts["Expected to be cut off"], lost)
    assert float(user.run_snippet(G=nx.path_graph(3))[0]) == pytest.approx(lost)


def test_a_terminal_follows_its_new_name_and_is_missed_when_removed(explore):
    user = explore("bridge")
    user.press("Pin")
    user.click(4)
    user.set("Node", "Rome")
    assert "1 to Rome" in user.answer["title"] and user.changes["Reliability"][0] == "no change"
    user.send("key", key="remove")
    assert "Rome was removed" in user.error
    user.press("Undo")
    user.press("Undo")
    assert "1 to 4" in user.answer["title"]


def test_changes_against_the_pinned_design(explore):
    user = explore(nx.path_graph(3), p=0.9)
    user.press("Pin")
    user.press("Draw")
    user.drag("0", "2")
    assert user.changes["Reliability"] == ("+0.171", "better")
    assert user.changes["Downtime a year"] == ("−62.5 days", "better")
    user.set("To", "1")
    assert user.changes["Unreliability"] == ("−0.081", "better")
    assert user.open("paths").changes["Smallest cut"] == ("+1", "better")
    user.open("reliability").press("Re-pin")
    user.press("Undo")
    user.set("Links p", "0.5")
    assert user.changes["Reliability"] == ("−0.481", "worse")
    assert user.edits[0] == "Undone: Add link 0–2" and "0.5 (pinned" in user.edits[1]
    user.press("Unpin")
    assert not user.answer["comparing"]


def test_a_threshold_stays_through_edits_and_lapses_with_its_terminals(explore):
    user = explore(nx.cycle_graph(7), [0, 1], 0.9, tabs=["distance"])
    first = user.wait().threshold
    user.press("Pin")
    user.click(0, 1)
    user.set("Fail for now", True)
    assert user.wait().threshold == first < 6 and user.changes["Met"] == ("−0.9", "worse")
    user.set("To", "3")
    assert user.wait().threshold > first


@pytest.mark.parametrize("mode", ["Each up with p =", "From lengths"])
def test_a_suggested_link_gives_what_was_promised(explore, mode):
    user = explore("sndlib/abilene", p=0.9).open("new_links")
    user.set("Links", mode)
    promised = user.answer["rows"][1][-1]
    user.send("row", row=1, serial=user.answer["serial"])
    user.press("Add the selected link")
    assert agrees(promised, user.open("reliability").wait().reliability)
    built = user.open("design").wait()
    assert 0 < built.cost <= float(user.value("Budget"))
    user.press("Build these links")
    assert user.open("reliability").wait().unreliability == pytest.approx(built.unreliability)


def test_new_repair_times_change_the_stored_probability(explore):
    user = explore(wb.with_p_from_mtbf(nx.Graph([(0, 1, {"mtbf": 9, "mttr": 1})])))
    user.click(0, 1)
    user.set("MTTR (h)", "3")
    assert user.facts["Reliability"] == "0.75"


def test_missing_lengths_are_estimated_on_request(explore):
    G = with_p(nx.path_graph(4), 1)
    G.graph.update(coordinates="geographic", length_unit="km")
    nx.set_node_attributes(G, {0: (0, 0), 1: (1, 0), 3: (3, 0)}, "pos")
    G.edges[0, 1]["length"] = 111.2
    user = explore(G, tabs=["distance"])
    assert user.facts["Mean when met"] == "3 hops" and "2 of 3" in user.answer["caveat"]
    user.press("Estimate the missing lengths")
    assert user.facts["Mean when met"] == "333.6 km" and "estimated" in user.answer["caveat"]


def test_hovering_tells_the_data_and_a_stale_click_selects_nothing(explore, monkeypatch):
    user, sent = explore("bridge"), []
    user.wait()
    serial = user.explorer.drawing["serial"]
    monkeypatch.setattr(user.explorer, "send", sent.append)
    user.send("hover", node=None, link=0, serial=serial)
    assert sent[0]["lines"][:2] == ["e1", "Up with probability 0.9"]
    user.click(1, 2)
    user.press("Remove")
    user.send("click", node=None, link=0, serial=serial, x=0, y=0, add=False)
    assert not user.explorer.forms["inspector"]


@pytest.mark.filterwarnings("error")
def test_supply_takes_a_probability_set_by_hand_over_the_repair_times(explore):
    user = explore(nx.Graph([(0, 1, {"mtbf": 9, "mttr": 1})]), tabs=["supply"])
    assert "Outages a year (SAIFI)" in user.facts
    user.click(0, 1)
    user.set("Probability up", "0.75")
    assert user.facts["Expected to be cut off"] == "0.25 nodes"


def test_a_failed_node_does_not_make_cuts_of_nodes_that_never_fail(explore):
    user = explore(nx.complete_graph(4), [0, 3], tabs=["paths"])
    user.click(1)
    user.set("Fail for now", True)
    assert (user.facts["Mincuts"], user.facts["Smallest cut"]) == ("2", "2")
    assert user.run_snippet(G=nx.complete_graph(4))[0].split() == ["2", "2"]


def test_answers_in_other_units_are_not_compared(explore):
    user = explore(nx.Graph([(0, 1, {"length": 50}), (1, 2)]), tabs=["distance", "supply"])
    user.press("Pin")
    user.wait()
    user.press("Estimate the missing lengths")
    assert "other units" in user.answer["caveat"] and user.changes["Met"] == ("", "")
    assert user.open("supply").changes["Share of all"] == ("no change", "")
    user.click(2)
    user.set("Demand", "500")
    assert "other units" in user.answer["caveat"]
