import random
import threading

import networkx as nx
import pytest
from oracle import states

import workbench as wb
from workbench.model.running.budget import supervised


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_overloads_match_betweenness_by_networkx(seed, directed):
    G, tolerance = nx.gnm_random_graph(30, 70, seed=seed, directed=directed), 0.13 * seed
    loads = nx.betweenness_centrality(G, normalized=False)
    H, rounds, failing = G.copy(), [], [max(loads, key=loads.get)]
    while failing:
        rounds.append(failing)
        H.remove_nodes_from(failing)
        now = nx.betweenness_centrality(H, normalized=False)
        failing = [v for v in H if now[v] > (1 + tolerance) * loads[v] + 1e-9]
    c = wb.overload_cascade(G, tolerance)
    assert c.failures.groupby("round").node.agg(list).tolist() == rounds
    assert c.giant_fraction == max(map(len, nx.connected_components(H.to_undirected()))) / 30
    row = wb.overload_curve(G, [tolerance, 9]).iloc[0]
    assert (row.giant_fraction, row.failed, row.rounds) == (c.giant_fraction, c.failed, c.rounds)


def test_losing_a_hub_cascades_and_losing_a_leaf_does_not():
    G = nx.barabasi_albert_graph(400, 2, seed=0)
    assert wb.overload_cascade(G, 0.1).giant_fraction < 0.7
    quiet = min(nx.betweenness_centrality(G).items(), key=lambda item: item[1])[0]
    assert wb.overload_cascade(G, 0.1, [quiet]).failed == 1
    assert wb.overload_cascade(G, 0.1, []).failed == 0


@pytest.mark.parametrize("seed", range(6))
def test_interdependent_cascades_match_plain_iteration(seed):
    rng = random.Random(seed)
    A, B = nx.gnm_random_graph(80, 150, seed=seed), nx.gnm_random_graph(70, 130, seed=seed + 9)
    pairs = [(rng.randrange(80), rng.randrange(70)) for _ in range(45)]
    trigger = rng.sample(range(80), 10)
    a, b = set(A) - set(trigger), set(B)
    for _ in range(40):
        a -= {u for u, v in pairs if v not in b}
        a = max(nx.connected_components(A.subgraph(a)), key=len, default=set())
        b -= {v for u, v in pairs if u not in a}
        b = max(nx.connected_components(B.subgraph(b)), key=len, default=set())
    c = wb.interdependent_cascade(A, B, trigger, pairs)
    assert c.failures.groupby("network").node.agg(set).to_dict() == {
        "A": set(A) - a,
        "B": set(B) - b,
    }
    assert c.giant_fraction == len(a) / 80
    assert [line.get_ydata()[-1] for line in c.plot().lines] == [len(a) / 80, len(b) / 70]


def test_coupled_random_networks_collapse_abruptly_where_theory_says():
    """Buldyrev et al.: the pair needs a share 2.4554 / ⟨k⟩ of its nodes."""
    A, B = (nx.gnm_random_graph(20_000, 40_000, seed=seed) for seed in (1, 2))
    critical = 1 - 2.4554 / 4
    table = wb.interdependent_curve(
        A, B, fractions=[critical - 0.02, critical + 0.02], runs=4, seed=0
    )
    assert table.giant_fraction[0] > 0.35 and table.giant_fraction[1] < 0.001
    assert wb.plot_robustness(table).lines[0].get_ydata()[0] == table.giant_fraction[0]


@pytest.mark.parametrize("directed", [False, True])
def test_outbreaks_match_enumeration(directed):
    G = nx.gnm_random_graph(6, 8, seed=3, directed=directed)
    table = wb.outbreak(G, [1, 0, 0.3, 0.6], runs=1500, confidence=0.9999, seed=0)
    assert table.transmission.tolist() == [0, 0.3, 0.6, 1]
    for row in table.itertuples():
        nx.set_edge_attributes(G, row.transmission, "p")
        mean = 0.0
        for links, _, chance in states(G):
            H = nx.create_empty_copy(G)
            H.add_edges_from(links)
            mean += chance * sum(1 + len(nx.descendants(H, v)) for v in H) / 36
        assert row.outbreak_lower - 1e-12 <= mean <= row.outbreak_upper + 1e-12


def test_epidemics_in_random_networks_match_theory():
    """At twice the threshold, the share S = 1 - exp(-2 S) is infected."""
    table = wb.outbreak(nx.gnm_random_graph(20_000, 40_000, seed=0), [0.2, 0.5], runs=10, seed=0)
    assert table.attrs["threshold"] == pytest.approx(0.25, abs=0.01)
    assert table.giant_fraction.tolist() == pytest.approx([0, 0.7968], abs=0.01)
    assert wb.plot_outbreak(table).lines[1].get_xdata()[0] == table.attrs["threshold"]


@pytest.mark.parametrize(
    "call",
    [
        wb.robustness,
        wb.outbreak,
        wb.overload_cascade,
        wb.overload_curve,
        lambda G, **limits: wb.interdependent_cascade(G, G, [0], **limits),
        lambda G, **limits: wb.interdependent_curve(G, G, **limits),
    ],
)
def test_limits_and_interrupts_are_obeyed(call):
    G, stop = nx.petersen_graph(), threading.Event()
    for name, limit in (("time_budget", 1e-9), ("memory_limit", 100)):
        with pytest.raises(wb.TooLargeError, match=name):
            call(G, **{name: limit})
    stop.set()
    with supervised(stop), pytest.raises(KeyboardInterrupt):
        call(G)


@pytest.mark.parametrize(
    "call",
    [wb.robustness, wb.outbreak, lambda G, **options: wb.interdependent_curve(G, G, **options)],
)
def test_a_fresh_seed_is_reported(call):
    first = call(nx.petersen_graph(), runs=3)
    assert call(nx.petersen_graph(), runs=3, seed=first.attrs["seed"]).equals(first)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda G: wb.overload_cascade(G, -1), "tolerance"),
        (lambda G: wb.overload_cascade(G, trigger=0), "list of nodes"),
        (lambda G: wb.overload_curve(G, []), "empty"),
        (lambda G: wb.interdependent_cascade(G, G, [7]), "no node 7"),
        (lambda G: wb.interdependent_cascade(G, G, [0], [1, 2]), "pairs"),
        (lambda G: wb.interdependent_curve(G, nx.path_graph("ab")), "share no node"),
        (lambda G: wb.outbreak(G, 1.5), "transmission"),
        (lambda G: wb.outbreak(nx.Graph()), "no nodes"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wb.InputError, match=message):
        call(nx.path_graph(3))


def test_the_threshold_knows_which_arcs_lead_straight_back():
    G = nx.random_regular_graph(3, 600, seed=0)

    def threshold(network):
        return wb.outbreak(network, [0.5], runs=2, seed=0).attrs["threshold"]

    assert threshold(G) == threshold(G.to_directed()) == pytest.approx(1 / 2)
    assert threshold(nx.DiGraph((u, (u + k) % 50) for u in range(50) for k in (1, 7, 18))) == 1 / 3
    # Two links to each neighbour pass it on with 1 - (1 - t)², which must reach 1/2.
    assert threshold(nx.MultiGraph([*G.edges, *G.edges])) == pytest.approx(1 - 0.5**0.5)
