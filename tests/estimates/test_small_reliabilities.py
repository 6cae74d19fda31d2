"""Rare success, exclusive groups, and thresholds. Each interval is asked for at 99.99%."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from failure_oracle import KINDS, kind_name, world
from scipy import stats

import workbench as wb
from workbench.engine.sampling import splitting

SURE = {"confidence": 0.9999, "seed": 0}
CORNERS = [(0, 0), (6, 6)]


def assert_agrees(e, reliability, unreliability):
    assert e.reliability_interval.lower <= reliability <= e.reliability_interval.upper
    assert e.interval.lower <= unreliability <= e.interval.upper


def ducts(G, count, size, q):
    rng = random.Random(0)
    return [wb.RiskGroup(rng.sample(list(G.edges), size), q=q) for _ in range(count)]


@pytest.mark.parametrize(
    ("G", "terminals", "options"),
    [
        (wb.grid_network(8), None, {"p": 0.4}),
        (wb.grid_network(7), CORNERS, {"p": 1e-3}),
        (wb.grid_network(7), [*CORNERS, (0, 6)], {"p": 0.2}),
        (wb.grid_network(7, directed=True), CORNERS, {"p": 0.1}),
        (wb.grid_network(7), CORNERS, {"p": 0.6, "node_p": 0.3}),
        (wb.grid_network(5), None, {"p": 0.3, "risk_groups": ducts(wb.grid_network(5), 4, 4, 0.3)}),
        (wb.grid_network(7), [wb.AnyOf([(0, 0), (0, 6)]), (6, 3)], {"p": 0.1}),
    ],
    ids=["all", "two", "three", "directed", "nodes", "groups", "any of"],
)
def test_tiny_reliabilities_match_the_exact_engine(G, terminals, options):
    exact = wb.reliability(G, terminals, **options)
    e = wb.estimate(G, terminals, **options, samples=5000, **SURE)
    assert exact.reliability < 1e-5 and e.reliability_relative_error < 0.08
    assert_agrees(e, exact.reliability, exact.unreliability)
    assert e.reliability_relative_error * e.reliability == pytest.approx(e.standard_error)


def test_at_tiny_p_the_reliability_counts_spanning_trees():
    e = wb.estimate(nx.complete_graph(20), p=1e-9, samples=5000, **SURE)
    assert_agrees(e, 20**18 * 1e-171, 1.0)  # Cayley
    assert e.reliability_relative_error < 0.08
    assert str(e).startswith("reliability about 2.") and "of reliability" in e._repr_html_()
    np.testing.assert_array_equal(e.plot().lines[0].get_xydata()[-1], [5000, e.reliability])


def test_a_solved_network_keeps_the_digits_of_its_reliability(monkeypatch):
    monkeypatch.setattr(splitting, "_MOST_LINKS_TO_REDUCE", -1)
    e = wb.estimate(nx.star_graph(5), p=1e-6, samples=100)
    assert e.reliability == pytest.approx(1e-30, rel=1e-9, abs=0)


def test_intervals_on_the_reliability_cover_at_their_rate():
    G, seeds = nx.petersen_graph(), 80
    exact = wb.reliability(G, p=0.1).reliability
    runs = [wb.estimate(G, p=0.1, samples=1000, confidence=0.8, seed=s) for s in range(seeds)]
    covered = sum(low <= exact <= high for low, high in (e.reliability_interval for e in runs))
    assert stats.binomtest(covered, seeds, 0.8).pvalue > 0.002
    assert stats.ttest_1samp([e.reliability / exact for e in runs], 1).pvalue > 0.002


@pytest.mark.parametrize("kind", KINDS[::2], ids=kind_name)
@pytest.mark.parametrize("power", [0.01, 8])
def test_every_failure_model_matches_enumeration(kind, power, monkeypatch):
    monkeypatch.setattr(splitting, "_MOST_LINKS_TO_REDUCE", -1)
    w = world(kind, terminals=3, links=7)
    for *_, data in w.G.edges(data=True):
        data["p"] **= power
    e = wb.estimate(w.G, w.terminals, risk_groups=w.causes, samples=1000, **SURE)
    assert_agrees(e, w.chance(w.works), w.unreliability())


@pytest.mark.parametrize("count", [3, 60])
def test_rare_storms_count_however_many_there_are(count):
    G = nx.petersen_graph()
    options = {"q": 1e-3, "risk_groups": [wb.OneOf(ducts(G, count, 4, 1e-6))]}
    exact = wb.reliability(G, **options)
    e = wb.estimate(G, **options, samples=3000, **SURE)
    assert_agrees(e, exact.reliability, exact.unreliability)
    assert e.relative_error < 0.1
    if count == 3:
        with ThreadPoolExecutor(2) as pool:
            again = wb.estimate(G, **options, samples=3000, **SURE, executor=pool)
        assert again.interval == e.interval


@pytest.mark.parametrize("method", ["auto", "crude"])
def test_thresholds_match_the_exact_distributions(method):
    G, ends = wb.grid_network(4), [(0, 0), (3, 3)]
    options = {"p": 0.8, "method": method, "samples": 4000, **SURE}
    exact = wb.distance_distribution(G, *ends, 1, p=0.8, threshold=6)
    e = wb.estimate(G, ends, max_distance=6, weight=1, **options)
    assert_agrees(e, exact.met, exact.unmet)
    assert "at most 6" in str(e) and "Unmet" in e.summary()
    states = {link: {0: 0.1, 1: 0.3, 2: 0.6} for link in G.edges}
    exact = wb.flow_distribution(G, *ends, states, p=0.8, threshold=2)
    assert_agrees(
        wb.estimate(G, ends, min_flow=2, capacity=states, **options), exact.met, exact.unmet
    )


def test_a_threshold_is_not_for_splitting():
    with pytest.raises(wb.InputError, match="splitting"):
        wb.estimate(wb.load("bridge"), [1, 4], p=0.9, min_flow=math.e, method="splitting")


def uneven_grid(decades):
    G, rng = wb.grid_network(8), np.random.default_rng(2)
    return G, {link: 10 ** -rng.uniform(0, decades) for link in G.edges}


def test_clusters_of_strong_links_do_not_hide_a_small_reliability():
    G, p = uneven_grid(2)
    found = wb.estimate(G, p=p, samples=8000, seed=0)
    assert found.reliability_relative_error < 0.06
    assert found.reliability / wb.reliability(G, p=p).reliability == pytest.approx(1, abs=0.25)


def test_batches_that_differ_by_large_factors_are_not_trusted():
    G, p = uneven_grid(4)
    with pytest.warns(wb.WorkbenchWarning, match="may lie above"):
        found = wb.estimate(G, list(G)[::3], p, samples=2000, seed=0)
    assert "may lie above" in found._repr_html_()
    with pytest.warns(wb.WorkbenchWarning, match="may lie above"):
        table = wb.importance(G, list(G)[::3], p, method="estimate")
    assert "may lie above" in table.attrs["note"]
