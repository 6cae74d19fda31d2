"""Each trace, as a reader steps through it, against exhaustive enumeration."""

import itertools
import math
import random

import networkx as nx
import pytest

import workbench as wb
from workbench.widgets.papers import BeccutiSteps, KuoSteps, SearchSteps, ServiceSteps, SilvaSteps

TRACES = [SearchSteps, KuoSteps, BeccutiSteps, ServiceSteps, SilvaSteps]


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of the time of a test that is about numbers."""
    monkeypatch.setattr("workbench.widgets.papers.trace.Trace.show", lambda *_: "")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def network(seed, directed):
    rng = random.Random(seed)
    G = nx.path_graph(5, nx.DiGraph if directed else nx.Graph)
    G.add_edges_from(rng.sample([e for e in itertools.permutations(G, 2) if e not in G.edges], 4))
    for *_, data in G.edges(data=True):
        data.update(p=rng.uniform(0.5, 1), length=rng.randint(1, 6), capacity=rng.randint(1, 6))
    G.graph["terminals"] = [0, 4]
    return G


def chance(G, works, node_p=1):
    """The probability that `works` holds for what is left of G."""
    total, links = 0, list(G.edges(data="p"))
    nodes = list(G) if node_p < 1 else []
    chances = [p for *_, p in links] + [node_p] * len(nodes)
    for state in itertools.product((False, True), repeat=len(chances)):
        down = [link[:2] for link, up in zip(links, state, strict=False) if not up]
        gone = [node for node, up in zip(nodes, state[len(links) :], strict=True) if not up]
        if works(nx.restricted_view(G, gone, down)):
            total += math.prod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
    return total


def joined(H):
    return 0 in H and 4 in H and nx.has_path(H, 0, 4)


def assert_closes_on(panel, exact):
    intervals = [frame.reliability for frame in panel.steps if frame.reliability]
    for (low, high), (later_low, later_high) in itertools.pairwise(intervals):
        assert low <= later_low + 1e-12 and later_high <= high + 1e-12
    assert tuple(intervals[-1]) == pytest.approx((exact, exact), rel=1e-12)


@pytest.mark.parametrize("directed", [False, True])
def test_the_two_terminal_traces_end_at_the_true_values(undrawn, directed):
    G = network(1, directed)
    assert_closes_on(SearchSteps(G), chance(G, joined))
    assert_closes_on(BeccutiSteps(G), chance(G, joined))

    kuo, with_nodes = KuoSteps(G), chance(G, joined, node_p=0.9)
    for method in "CAE", "EE":
        kuo.method.value = method
        assert_closes_on(kuo, with_nodes)
        assert any("Composition" in frame.text for frame in kuo.steps) == (method == "CAE")

    service = ServiceSteps(G)
    near = chance(G, lambda H: joined(H) and nx.shortest_path_length(H, 0, 4, "length") <= 10)
    assert_closes_on(service, near)
    service.weight.label = "flow"
    assert_closes_on(service, chance(G, lambda H: nx.maximum_flow_value(H, 0, 4) >= 4))


def test_the_last_diagram_before_the_threshold_gives_every_states_value(undrawn):
    G = network(2, directed=False)
    panel = ServiceSteps(G)
    panel.weight.label = "flow"
    [view] = panel.steps[-2].views.values()
    drawn, named = view.__self__, panel.network.value
    link = {name: (u, v) for u, v, name in named.edges(data="name")}
    for state in itertools.product((False, True), repeat=len(link)):
        node = drawn.root
        while node >= len(drawn.leaves):
            node = (drawn.high if state[drawn.levels[node]] else drawn.low)[node]
        down = [link[name] for name, up in zip(drawn.names, state, strict=True) if not up]
        flow = nx.maximum_flow_value(nx.restricted_view(G, [], down), 0, 4)
        assert float(drawn.leaves[node]) == flow


@pytest.mark.parametrize("variant", ["SB", "2BDD", "2SDP"])
def test_silvas_trace_marks_trees_and_cuts_and_ends_at_the_true_value(undrawn, variant):
    panel = SilvaSteps()
    panel.method.value, panel.share.value, panel.topological.value = variant, 0, False
    assert_closes_on(panel, chance(panel.network.value, nx.is_connected))
    for frame in panel.steps[1:-1]:
        G = frame.marks["G"]
        if "failed" in frame.marks:
            rest = nx.restricted_view(G, [], frame.marks["failed"])
            assert nx.number_connected_components(rest) == 2
        else:
            tree = nx.Graph(frame.marks["highlight"])
            assert nx.is_tree(tree) and set(tree) == set(G)
    # Only the last step may be exact: no tree is credited with what the cuts have proved.
    low, high = panel.steps[-2].reliability
    assert high - low > 1e-6


def test_an_exported_trace_shows_its_last_step(undrawn, monkeypatch):
    assert SearchSteps().position.value == 1
    monkeypatch.setattr("workbench.widgets.papers.trace.unattended", lambda: True)
    panel = SearchSteps()
    assert panel.position.value == len(panel.steps) > 1


def test_kuos_trace_reuses_subgraphs_on_the_ladder(undrawn):
    panel = KuoSteps()
    panel.network.label = "ladder"
    assert any("not expanded again" in frame.text for frame in panel.steps)
    assert any("is dropped" in frame.text for frame in panel.steps)


@pytest.mark.parametrize("trace", TRACES)
def test_a_trace_draws_its_steps(trace):
    panel = trace()
    first = bytes(panel.picture.value)
    panel.position.value = panel.position.max
    assert panel.text.startswith(f"Step {len(panel.steps)} of {len(panel.steps)}.")
    assert bytes(panel.picture.value) != first


def test_a_bad_choice_is_explained_and_can_be_undone():
    panel = SearchSteps()
    panel.order.value = "e1 e2"
    assert "leaves out link" in panel.text and not panel.steps
    panel.order.value = "e1, e2, e3, e4, e5"
    assert panel.steps[-1].reliability[0] == pytest.approx(0.97119)
    panel.ends.source.value = 4
    assert "the same node" in panel.text
    panel.ends.sink.value = 1
    assert "R = 0" in panel.text


def test_a_network_that_cannot_be_traced_is_refused():
    with pytest.raises(wb.InputError, match="1 to 14 links"):
        KuoSteps(wb.grid_network(4))
    G = nx.Graph([(0, 1, {"risk_groups": "duct"})], risk_groups={"duct": 0.1})
    with pytest.raises(wb.InputError, match="risk groups"):
        KuoSteps(G)
