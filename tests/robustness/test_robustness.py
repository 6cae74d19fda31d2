import math
import random

import networkx as nx
import numpy as np
import pytest
from oracle import links_of

import workbench as wb
from workbench.engine.percolation import attacks, topology
from workbench.engine.percolation import clusters as percolation


def tangle(seed):
    """Any of the four kinds of graph, with loops and isolated nodes."""
    rng = random.Random(seed)
    G = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)[seed % 4]()
    G.add_nodes_from(rng.sample(range(16), 16))
    G.add_edges_from((rng.randrange(16), rng.randrange(16)) for _ in range(24))
    return G


@pytest.mark.parametrize("remove", ["nodes", "links"])
@pytest.mark.parametrize("seed", range(8))
def test_a_given_order_matches_removal_by_networkx(seed, remove, monkeypatch):
    monkeypatch.setattr(percolation, "_LINKS_PER_CALL", 7)
    monkeypatch.setattr(topology, "_ARCS_PER_READ", 5)
    G = tangle(seed)
    order = list(G) if remove == "nodes" else links_of(G)
    random.Random(seed).shuffle(order)
    table = wb.robustness(G, order, remove)
    assert len(table) == len(order) + 1
    for row in table.itertuples():
        H = G.copy()
        (H.remove_nodes_from if remove == "nodes" else H.remove_edges_from)(order[: row.removed])
        *others, giant = sorted(map(len, nx.connected_components(H.to_undirected()))) or [0]
        assert row.fraction_removed == row.removed / len(order)
        assert row.giant_fraction == giant / len(G)
        assert row.mean_cluster_size == pytest.approx(np.mean(others or [0]))
        assert row.susceptibility == pytest.approx(sum(size**2 for size in others) / len(G))
    start = wb.robustness(G, order[:5], remove)
    assert start.equals(table[:6]) and math.isnan(start.attrs["critical_fraction"])


@pytest.mark.parametrize("names", [[-1, -2, 0, 2**61 - 1], ["a", (0, 1), 2.5, 10**30]])
def test_nodes_may_have_any_names_even_with_equal_hashes(names):
    table = wb.robustness(nx.path_graph(names), names[1::2])
    assert table.giant_fraction.tolist() == [1, 0.5, 0.25]


@pytest.mark.parametrize("seed", range(4))
def test_a_view_of_a_graph_is_read_like_its_copy(seed):
    G = nx.relabel_nodes(tangle(seed), str)
    nx.add_path(G, "71352")
    view = G.subgraph("1234567")
    order = links_of(view)
    assert wb.robustness(view, order, "links").equals(wb.robustness(view.copy(), order, "links"))


def test_links_may_be_called_edges():
    G = tangle(0)
    assert wb.robustness(G, "degree", "edges").equals(wb.robustness(G, "degree", "links"))


def scores(H, attack, remove):
    if attack == "betweenness":
        return (nx.betweenness_centrality if remove == "nodes" else nx.edge_betweenness_centrality)(
            H
        )
    if remove == "nodes":
        return dict(H.degree)
    return {link: H.degree[link[0]] * H.degree[link[1]] for link in links_of(H)}


@pytest.mark.parametrize("recompute", [False, True])
@pytest.mark.parametrize("remove", ["nodes", "links"])
@pytest.mark.parametrize("attack", ["degree", "betweenness"])
def test_attacks_match_rankings_by_networkx(attack, remove, recompute, monkeypatch):
    monkeypatch.setattr(attacks, "_UPDATES_PER_CALL", 10)
    for G in map(tangle, range(8) if attack == "degree" else (0, 1, 4, 5)):
        H, order = G.copy(), []
        left, score = list(G) if remove == "nodes" else links_of(G), scores(G, attack, remove)
        while left:
            order.append(max(left, key=lambda item: round(score[item], 10)))
            left.remove(order[-1])
            (H.remove_nodes_from if remove == "nodes" else H.remove_edges_from)(order[-1:])
            score = scores(H, attack, remove) if recompute else score
        assert wb.robustness(G, attack, remove, recompute=recompute).equals(
            wb.robustness(G, order, remove)
        )


def test_sampled_betweenness_does_about_the_same_damage():
    G = nx.barabasi_albert_graph(1500, 2, seed=0)
    exact = wb.robustness(G, "betweenness").giant_fraction
    sampled = wb.robustness(G, "betweenness", betweenness_samples=200, seed=0).giant_fraction
    assert 0 < abs(exact - sampled).mean() < 0.02


def test_path_lengths_match_networkx():
    G = nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=1)
    table = wb.robustness(G, list(G), path_samples=40).dropna()
    assert len(table) == 21
    for row in table[:8].itertuples():
        H = G.subgraph(list(G)[row.removed :])
        giant = H.subgraph(max(nx.connected_components(H), key=len))
        assert row.path_length == pytest.approx(nx.average_shortest_path_length(giant))


@pytest.mark.parametrize(("degree", "nodes"), [(2, 200_000), (4, 50_000)])
def test_random_networks_break_up_where_theory_says(degree, nodes):
    """A finite network breaks up early, by a margin that falls as the cube root of its size."""
    small, large = (wb.random_network(n, n * degree // 2) for n in (nodes // 100, nodes))
    theory = 1 - 1 / degree
    for remove in ("nodes", "links"):
        c = wb.critical_fraction(large, remove=remove, runs=15, seed=0)
        assert c.molloy_reed == pytest.approx(theory, abs=0.01)
        assert c.measured == pytest.approx(theory, abs=0.025)
        assert wb.critical_fraction(small, remove=remove, seed=0).measured < c.measured


def test_the_whole_curve_of_a_random_network_matches_theory():
    """With a share f gone, the giant's share solves S = (1 - f)(1 - exp(-⟨k⟩ S))."""
    table = wb.robustness(wb.random_network(20_000, 40_000), runs=20, seed=0)
    for row in table[:13_000:1000].itertuples():
        share = 1.0
        for _ in range(200):
            share = (1 - row.fraction_removed) * -math.expm1(-4 * share)
        assert row.giant_fraction == pytest.approx(share, abs=0.005)


def test_a_square_lattice_breaks_up_with_half_its_links():
    """Kesten's theorem. Molloy and Reed's criterion does not hold where there are short cycles."""
    side = 120
    c = wb.critical_fraction(nx.grid_2d_graph(side, side, periodic=True), remove="links", seed=0)
    width_of_the_transition = side**-0.75
    assert c.measured == pytest.approx(0.5, abs=width_of_the_transition)
    assert c.molloy_reed == pytest.approx(2 / 3)


def test_scale_free_networks_resist_failure_but_not_attack():
    hubs, even = (
        nx.barabasi_albert_graph(10_000, 2, seed=0),
        nx.gnm_random_graph(10_000, 20_000, seed=0),
    )
    failure, attack = (
        [float(wb.critical_fraction(G, kind, runs=20, seed=0)) for G in (hubs, even)]
        for kind in ("random", "degree")
    )
    assert failure[0] > failure[1] + 0.05
    assert attack[0] < 0.2 < 0.3 < attack[1] < failure[1]


def test_the_band_covers_the_true_mean():
    """With 4 of a star's 10 nodes gone, the hub is there six times in ten."""
    mean = (0.6 * 6 + 0.4 * 1) / 10
    rows = [wb.robustness(nx.star_graph(9), runs=30, seed=seed).iloc[4] for seed in range(100)]
    assert 88 <= sum(row.giant_lower <= mean <= row.giant_upper for row in rows) < 100


def test_degree_distributions_match_networkx():
    G = tangle(3)
    for direction, view in (("both", G.degree), ("in", G.in_degree), ("out", G.out_degree)):
        degrees = np.array([degree for _, degree in view])
        table = wb.degree_distribution(G, direction)
        assert table.nodes.sum() == len(G)
        for row in table.itertuples():
            assert row.fraction == (degrees == row.degree).mean()
            assert row.at_least == (degrees >= row.degree).mean()
    ax = wb.plot_degree_distribution({"$a": table, "b": table})
    ax.figure.canvas.draw()
    assert (ax.get_xscale(), ax.get_yscale(), len(ax.lines)) == ("log", "log", 2)


def test_the_plot_has_the_curve_and_both_fractions():
    c = wb.critical_fraction(nx.gnm_random_graph(200, 400, seed=0), seed=0)
    curve, measured, predicted = c.plot().lines
    np.testing.assert_array_equal(curve.get_ydata(), c.curve.giant_fraction)
    assert (measured.get_xdata()[0], predicted.get_xdata()[0]) == (c.measured, c.molloy_reed)
    with pytest.raises(wb.InputError, match="path_samples"):
        wb.plot_robustness(c.curve, "path_length")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"attack": "degre"}, "Did you mean 'degree'"),
        ({"attack": [0, 0]}, "more than once"),
        ({"attack": [9]}, "no node 9"),
        ({"attack": {0, 1}}, "in order"),
        ({"remove": "hubs"}, "remove"),
        ({"runs": 0}, "runs"),
        ({"recompute": True}, "recompute"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.robustness(nx.path_graph(3), **options)


@pytest.mark.parametrize(
    ("G", "remove"),
    [
        (nx.gnm_random_graph(6, 8, seed=1), "links"),
        (nx.star_graph(200), "links"),
        (nx.star_graph(200), "nodes"),
    ],
)
def test_no_critical_fraction_is_made_up(G, remove):
    with pytest.warns(wb.WorkbenchWarning, match="no transition"):
        c = wb.critical_fraction(G, remove=remove, seed=0)
    assert math.isnan(c.measured) and "no transition" in c._repr_html_()
    assert c.to_dict()["measured"] is None


def test_a_sudden_break_up_is_a_transition():
    assert wb.critical_fraction(nx.star_graph(9), "degree").measured == 0.1
    assert "never splits" in wb.critical_fraction(nx.complete_graph(9), seed=0).note
