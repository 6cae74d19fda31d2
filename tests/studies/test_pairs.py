import itertools
import random

import networkx as nx
import numpy as np
import pytest
from oracle import exhaustive, random_case, reference_rows

import workbench as wb
from workbench.analysis.exact import all_pairs as pairs_module
from workbench.analysis.planning import new_links
from workbench.engine.exact import pair_sweep as engine

KINDS = pytest.mark.parametrize(
    ("directed", "node_failures"), list(itertools.product([False, True], repeat=2))
)


def close_to(value):
    return pytest.approx(value, rel=1e-11, abs=0)


def larger_case(seed, directed, node_failures, scale=1.0):
    """Several blocks, sometimes in several components."""
    rng = random.Random(seed)
    G = nx.gnm_random_graph(11, rng.randint(10, 24), seed=seed, directed=directed)
    for link in G.edges:
        G.edges[link]["q"] = scale * rng.uniform(0.01, 0.6)
    for node in G:
        if node_failures and rng.random() < 0.7:
            G.nodes[node]["q"] = scale**2 * rng.uniform(0.01, 0.3)
    return G


@KINDS
@pytest.mark.parametrize("seed", range(12))
def test_all_pairs_match_enumeration(seed, directed, node_failures, monkeypatch):
    monkeypatch.setattr(pairs_module, "_FEWEST_PORTS_TO_SHARE", 2)
    G, _ = random_case(seed, directed, node_failures, most_links=7)
    tables = wb.all_pairs(G).to_numpy(), wb.all_pairs(G, unreliability=True).to_numpy()
    for (i, s), (j, t) in itertools.product(enumerate(G), repeat=2):
        assert (tables[0][i, j], tables[1][i, j]) == close_to(exhaustive(G, [s, t]))


@KINDS
@pytest.mark.parametrize("seed", range(6))
def test_all_pairs_keep_the_digits_of_single_pairs(seed, directed, node_failures, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(engine, "_CELLS_PER_PRODUCT", 100)
    G = larger_case(seed, directed, node_failures, scale=1e-9 if seed < 3 else 1.0)
    table = wb.all_pairs(G, unreliability=True)
    for s, t in itertools.permutations(G, 2):
        assert table.loc[s, t] == close_to(wb.reliability(G, [s, t]).unreliability)
    some = [7, 2, 9, 0, 4]
    part = wb.all_pairs(G, nodes=some, unreliability=True)
    np.testing.assert_allclose(part, table.loc[some, some], rtol=1e-11)


def test_germany50_has_its_reference_value():
    table = wb.all_pairs(wb.load("sndlib/germany50"), p=0.9)
    assert table.shape == (50, 50)
    assert table.loc["Hamburg", "Muenchen"] == pytest.approx(0.999287220682, abs=1e-12)
    assert (table.to_numpy() == table.to_numpy().T).all()


def test_nodes_keep_their_names():
    names = [1, 2.5, 2**60 + 1]
    assert wb.all_pairs(nx.path_graph(names), p=0.9).index.tolist() == names


def test_opposite_arcs_are_links():
    G = nx.petersen_graph()
    np.testing.assert_allclose(wb.all_pairs(G.to_directed(), p=0.8), wb.all_pairs(G, p=0.8))


def test_a_block_too_large_to_share_is_solved_pair_by_pair(monkeypatch):
    singles, single = [], pairs_module._single
    monkeypatch.setattr(
        pairs_module, "_single", lambda *task: singles.append(task) or single(*task)
    )
    G, nodes = nx.grid_2d_graph(6, 6), [(0, 0), (2, 3), (5, 5), (4, 1)]
    shared = wb.all_pairs(G, p=0.9, nodes=nodes)
    np.testing.assert_allclose(wb.all_pairs(G, p=0.9, nodes=nodes, memory_limit=5e5), shared)
    assert len(singles) == 6


def test_all_pairs_refuse_what_is_out_of_reach():
    with pytest.raises(wb.TooLargeError, match="fewer nodes"):
        wb.all_pairs(nx.complete_graph(11), p=0.9, memory_limit=1e5)
    with pytest.raises(wb.InputError, match="no node 9"):
        wb.all_pairs(nx.path_graph(3), p=0.9, nodes=[0, 9])


def test_heat_map_shows_the_unreliability():
    G = nx.path_graph(["$a", "b", "c"])
    up, down = (wb.all_pairs(G, q=0.1, unreliability=flag) for flag in (False, True))
    for table in (up, down, 1 - up, 1 - down):
        ax = wb.plot_all_pairs(table, sort=False)
        ax.figure.canvas.draw()
        assert ax.images[0].get_array()[0, 2] == pytest.approx(0.19)


def test_two_links_turn_kuos_ladder_into_a_ring():
    rows = {row["network"]: row for row in reference_rows("kuo_terminal_pair.csv")}
    ring = [(0, 19), (20, 39)]
    table = wb.rank_new_links(
        nx.ladder_graph(20),
        [0, 39],
        0.9,
        node_p=0.9,
        candidates=[(0, 21), ring, [(5, 14), (25, 34)]],
    )
    before, after = (float(rows[name]["exact_with_nodes"]) for name in ("9", "9-ring"))
    assert table.candidate[0] == ring
    assert table.reliability[0] == pytest.approx(after, abs=1e-11)
    assert table.gain[0] == pytest.approx(after - before, abs=1e-11)


def test_every_missing_link_of_the_ladder_is_ranked():
    G, options = nx.ladder_graph(20), {"terminals": [0, 39], "p": 0.9, "node_p": 0.9}
    table = wb.rank_new_links(G, **options)
    assert len(table) == 40 * 39 // 2 - 58 and table.candidate[0] == (0, 39)
    for row in table[::60].itertuples():
        built = nx.Graph([*G.edges, row.candidate])
        assert row.unreliability == close_to(wb.reliability(built, **options).unreliability)


@KINDS
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_gains_match_enumeration(seed, shared, directed, node_failures, monkeypatch):
    monkeypatch.setattr(new_links, "_FEWEST_TO_SHARE", 1 if shared else 1000)
    G, terminals = random_case(seed, directed, node_failures, most_links=6)
    candidates = list((itertools.permutations if directed else itertools.combinations)(G, 2))
    table = wb.rank_new_links(G, terminals, candidates=candidates, new_p=0.7)
    before = exhaustive(G, terminals)[0]
    assert len(table) == len(candidates) and table.gain.is_monotonic_decreasing
    for row in table.itertuples():
        H = G.copy()
        H.add_edge(*row.candidate, p=0.7)
        assert (row.reliability, row.unreliability) == close_to(exhaustive(H, terminals))
        assert row.gain == pytest.approx(row.reliability - before, abs=1e-13)


@KINDS
@pytest.mark.parametrize("seed", range(4))
def test_the_shared_sweep_keeps_the_digits_of_gains(seed, directed, node_failures, monkeypatch):
    G = larger_case(seed, directed, node_failures, scale=1e-7)
    tables = []
    for fewest in (1, 1000):
        monkeypatch.setattr(new_links, "_FEWEST_TO_SHARE", fewest)
        table = wb.rank_new_links(G, [0, 5, 9][: 2 + seed % 2], new_q=1e-8)
        tables.append(table.sort_values("candidate").unreliability)
    np.testing.assert_allclose(*tables, rtol=1e-11)


def test_new_links_take_their_own_probabilities():
    G = nx.path_graph(3)
    table = wb.rank_new_links(
        G, [0, 2], q=0.5, candidates=[(0, 2), (0, 1)], new_q={(2, 0): 0.9, (0, 1): 0}
    )
    assert dict(zip(table.candidate, table.gain, strict=True)) == close_to(
        {(0, 1): 0.25, (0, 2): 0.075}
    )
    assert wb.rank_new_links(nx.complete_graph(3), p=0.9).empty
    assert wb.rank_new_links(G, p=0.5, candidates=np.array([[0, 2]])).gain[0] == 0.25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": [(0, 7)]}, "no node 7"),
        ({"candidates": [0, 2]}, "pair"),
        ({"p": {(0, 1): 0.9, (1, 2): 0.8}}, "new_p"),
        ({"new_p": 2}, "new_p"),
    ],
)
def test_bad_candidates_are_named(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.rank_new_links(nx.path_graph(3), **{"p": 0.9} | options)
