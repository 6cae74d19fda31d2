"""Variable orders by name and by list."""

import networkx as nx
import pytest

import workbench as wb
from workbench.analysis.common.variable_order import resolve_order
from workbench.model.network import Network
from workbench.model.running.budget import Budget


def resolved(G, terminals, order, node_failures=False):
    network = Network(G)
    problem = network.shape(terminals, node_failures).problem
    return [network.name(c) for c in resolve_order(network, problem, order, Budget())]


def test_searches_start_at_the_source():
    G = nx.Graph(["ab", "ac", "bd", "xy"])
    assert resolved(G, ["a"], "bfs") == ["a–b", "a–c", "b–d", "x–y"]
    assert resolved(G, ["a"], "dfs") == ["a–b", "b–d", "a–c", "x–y"]


@pytest.mark.parametrize("order", [None, "bfs", "dfs", "engine"])
def test_named_orders_hold_every_component_once(order):
    G = nx.MultiGraph(["ab", "ab", "bb", "bc", "xy"])
    G.add_node("alone")
    found = resolved(G, ["a", "c"], order, node_failures=True)
    assert len(found) == len(set(found)) == 11


def test_bobbios_order_gives_the_diagram_of_his_figure_3():
    order = ["e2", "e5", "e3", "e1", "e4"]
    r = wb.reliability(wb.load("bridge"), [1, 4], p=0.9, method="zang", order=order)
    assert r.size == 5 + 1


def test_nodes_left_out_go_beside_their_first_link():
    G = nx.Graph(["ab", "bc"])
    found = resolved(G, ["a"], ["a", ("c", "b"), ("a", "b")], node_failures=True)
    assert found == ["a", "b", "b–c", "c", "a–b"]


def test_a_list_of_nodes_orders_the_links():
    G = nx.grid_2d_graph(1, 3)
    found = resolved(G, [(0, 0)], [(0, 2), (0, 1), (0, 0)])
    assert found == ["(0, 1)–(0, 2)", "(0, 0)–(0, 1)"]


def test_parallel_links_may_be_named_once_or_each():
    G = nx.MultiGraph(["ab", "ab", "bc"])
    assert resolved(G, ["a"], list(G.edges())) == resolved(G, ["a"], [("a", "b"), ("b", "c")])


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("best", "Choose from 'bfs'"),
        (["e1", "e2"], r"leaves out link .* and 2 more"),
        (["e1", "e1"], "'e1' twice"),
        (["e11"], "no link or node.*Did you mean 'e1'"),
        ([1, 2, 3], "leaves out node 4"),
        ({"e1"}, "not set"),
        (3, "not int"),
    ],
)
def test_bad_orders_are_refused(order, message):
    with pytest.raises(wb.InputError, match=message):
        resolved(wb.load("bridge"), [1, 4], order)
