import itertools
import math
import random
import threading

import networkx as nx
import numpy as np
import pytest
from oracle import exhaustive, random_case
from scipy import stats

import workbench as wb
from workbench.engine.sampling import splitting
from workbench.model.running.budget import supervised


def agrees(e, exact):
    """Within the 99.99% interval that the tests ask for."""
    return e.interval.lower <= exact <= e.interval.upper


@pytest.fixture
def unreduced(monkeypatch):
    """Reductions would leave little of a small network to sample."""
    monkeypatch.setattr(splitting, "_MOST_LINKS_TO_REDUCE", -1)


@pytest.mark.parametrize("method", ["auto", "crude"])
@pytest.mark.parametrize(
    ("directed", "node_failures"), list(itertools.product([False, True], repeat=2))
)
def test_estimates_match_enumeration(method, directed, node_failures, unreduced):
    for seed in range(8):
        G, terminals = random_case(seed, directed, node_failures)
        e = wb.estimate(G, terminals, method=method, samples=10_000, seed=seed, confidence=0.9999)
        assert agrees(e, min(exhaustive(G, terminals)[1], 1))
        assert e.reliability + e.unreliability == pytest.approx(1)
        assert e.samples == 10_000


@pytest.mark.parametrize("seed", range(12))
def test_rare_failures_match_the_exact_engine(seed):
    """Two dense parts at a cut node, with failure probabilities over six orders of magnitude."""
    rng, directed = random.Random(seed), seed % 2 == 1
    G = nx.gnm_random_graph(7, 30 if directed else 15, seed=seed, directed=directed)
    other = nx.circulant_graph(7, [1, 2])
    for link in other.edges:
        other.edges[link]["q"] = 1e-5
    for link in G.edges:
        G.edges[link]["q"] = 10 ** rng.uniform(-8, -2)
    G.update(nx.relabel_nodes(other.to_directed() if directed else other, lambda v: v + 6))
    terminals = [0, 9, 3][: 2 + seed % 3]
    options = {"node_q": dict.fromkeys((1, 2, 4, 7, 8, 10), 1e-06)} if seed % 4 > 1 else {}
    e = wb.estimate(G, terminals, **options, samples=3000, seed=seed, confidence=0.9999)
    assert agrees(e, wb.reliability(G, terminals, **options).unreliability)
    assert e.relative_error < 0.15


@pytest.mark.parametrize(("method", "q"), [("auto", 1e-4), ("auto", 0.2), ("crude", 0.2)])
def test_risk_groups_match_the_exact_engine(method, q):
    G = nx.petersen_graph()
    links, rng = list(G.edges), random.Random(1)
    groups = [wb.RiskGroup(rng.sample(links, 2), q=q) for _ in range(5)]
    groups += [wb.RiskGroup(nodes=[4, 8], q=q), wb.RiskGroup(nodes=[0], q=q**3)]
    options = {"q": q, "risk_groups": groups}
    e = wb.estimate(G, [0, 7], **options, method=method, samples=30_000, seed=0, confidence=0.9999)
    assert agrees(e, wb.reliability(G, [0, 7], **options).unreliability)
    assert e.relative_error < 0.05


@pytest.mark.parametrize(
    ("method", "q", "directed"),
    [("auto", 0.1, False), ("auto", 1e-6, False), ("auto", 1e-4, True), ("crude", 0.2, False)],
)
def test_intervals_cover_at_their_rate(method, q, directed):
    """At a level of 80%, an interval that is too wide shows as plainly as one too narrow."""
    G, terminals, seeds = nx.petersen_graph(), [0, 7], 100
    if directed:
        G, terminals = wb.grid_network(3, directed=True), [(0, 0), (2, 2)]
        nx.set_node_attributes(G, {node: q for node in G if node not in terminals}, "q")
    exact = wb.reliability(G, terminals, q=q).unreliability
    options = {"q": q, "method": method, "samples": 1000, "confidence": 0.8}
    runs = [wb.estimate(G, terminals, seed=seed, **options) for seed in range(seeds)]
    assert stats.binomtest(sum(agrees(e, exact) for e in runs), seeds, 0.8).pvalue > 0.002
    assert stats.ttest_1samp([e.unreliability / exact for e in runs], 1).pvalue > 0.002


def test_a_doubtful_interval_says_so():
    G = nx.grid_2d_graph(40, 40, periodic=True)
    options = {"terminals": [(0, 0), (20, 20)], "q": 1e-9, "samples": 5, "seed": 0}
    with pytest.warns(wb.WorkbenchWarning, match="Too few samples"):
        assert "Too few samples" in wb.estimate(G, **options)._repr_html_()
    with pytest.warns(wb.WorkbenchWarning):
        assert "Too few samples" in wb.study(G, methods="estimate", **options).reason[0]


def test_the_dodecahedron_is_within_a_percent():
    G = nx.dodecahedral_graph()
    e = wb.estimate(G, [0, 15], q=1e-6, samples=100_000, seed=0)
    assert e.relative_error < 0.01
    assert e.unreliability == pytest.approx(
        wb.reliability(G, [0, 15], q=1e-6).unreliability, rel=0.025, abs=0
    )


def test_a_lone_weak_cut_is_found_far_from_the_terminals():
    """Two tori are joined by three links, among thousands of cuts of four."""
    torus = nx.grid_2d_graph(20, 20, periodic=True)
    G = nx.disjoint_union(torus, torus)
    G.add_edges_from([(0, 400), (150, 550), (333, 777)])
    for terminals in ([210, 610], None):
        e = wb.estimate(G, terminals, q=1e-9, samples=1500, seed=0, confidence=0.9999)
        assert agrees(e, 1e-27) and e.relative_error < 0.2


def test_seeing_no_failure_leaves_an_interval():
    e = wb.estimate(nx.complete_graph(5), q=1e-6, method="crude", samples=1000, seed=0)
    assert e.unreliability == e.interval.lower == 0
    assert e.interval.upper == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert e.relative_error == math.inf and "above 0.996" in e._repr_html_()


def test_seeing_no_success_leaves_an_interval():
    e = wb.estimate(nx.complete_graph(5), p=1e-4, method="crude", samples=1000, seed=0)
    assert e.interval.lower < 1 - 1e-4 and e.interval.upper == 1
    assert "below 0.00" in e._repr_html_()


def test_what_is_certain_is_reported_so():
    assert wb.estimate(nx.complete_graph(5), p=1).interval == (0, 0)
    assert wb.estimate(nx.empty_graph(2), p=0.9).unreliability == 1
    assert wb.estimate(nx.path_graph(2), [0], p=0.5, node_q=0.25).unreliability == 0.25


def test_a_seed_repeats_and_is_reported():
    def run(seed):
        return wb.estimate(nx.petersen_graph(), p=0.9, samples=500, seed=seed)

    first = run(None)
    assert run(first.seed).interval == first.interval != run(first.seed + 1).interval


def test_a_time_budget_ends_the_sampling():
    G = nx.dodecahedral_graph()
    e = wb.estimate(G, p=0.9, method="crude", samples=10**15, time_budget=1, seed=0)
    assert 0 < e.samples < 10**15
    with pytest.raises(wb.TooLargeError, match="time_budget"):
        wb.estimate(G, p=0.9, time_budget=1e-9)


def test_it_can_be_stopped():
    stop = threading.Event()
    with supervised(stop, lambda *_: stop.set()), pytest.raises(KeyboardInterrupt):
        wb.estimate(nx.dodecahedral_graph(), p=0.9, samples=10**12)


def test_the_plot_ends_at_the_result():
    e = wb.estimate(nx.petersen_graph(), q=1e-3, samples=2000, seed=0)
    np.testing.assert_array_equal(e.plot().lines[0].get_xydata()[-1], [2000, e.unreliability])


@pytest.mark.parametrize(
    "options",
    [{"samples": 0}, {"samples": 2.5}, {"seed": -1}, {"confidence": 95}, {"confidence": 1},
     {"method": "magic"}, {"executor": 2}, {"time_budget": math.inf}],
)  # fmt: skip
def test_bad_options_are_named(options):
    with pytest.raises(wb.InputError, match=next(iter(options))):
        wb.estimate(nx.cycle_graph(4), p=0.9, **options)
