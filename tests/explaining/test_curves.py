import itertools
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracle import links_of, random_case, works
from scipy import integrate, stats

import workbench as wb

BRIDGE = wb.load("bridge")


@pytest.mark.parametrize("node_failures", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_polynomial_counts_the_working_states(directed, node_failures):
    for seed in range(20):
        G, terminals = random_case(seed, directed, most_links=9 - 4 * node_failures)
        links = set(links_of(G))
        components = [*links, *G] if node_failures else links
        expected = tuple(
            sum(
                works(G, terminals, links & set(up), set(up) if node_failures else set(G))
                for up in itertools.combinations(components, k)
            )
            for k in range(len(components) + 1)
        )
        R = wb.polynomial(G, terminals, node_failures)
        assert R.counts == expected
        x = Fraction(2, 7)
        assert R(x) == sum(c * x**k for k, c in enumerate(R.coefficients)) == 1 - R.unreliability(x)


def test_a_large_polynomial_agrees_with_the_sweep_and_the_minimal_sets():
    G, pair = wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"]
    R = wb.polynomial(G, pair)
    assert all(type(count) is int for count in R.counts)
    for q in (0, 1e-18, 0.1, 0.999, 1):
        r = wb.reliability(G, pair, q=q)
        expected = pytest.approx([r.reliability, r.unreliability], rel=1e-11, abs=0)
        assert [R(q=q), R.unreliability(q=q)] == expected
    order, count = next(iter(wb.minpaths(G, pair).histogram().items()))
    assert R.counts[: order + 1] == (0,) * order + (count,)


def test_a_polynomial_beyond_floats():
    R = wb.polynomial(nx.MultiGraph([(0, 1)] * 1100))
    assert R.counts == (0, *(math.comb(1100, k) for k in range(1, 1101)))
    assert R(np.array([1e-3, 0.5])) == pytest.approx([1 - 0.999**1100, 1], rel=1e-11)


def test_signature_counts_the_orders_of_failure():
    fatal = Counter(
        next(k for k in range(6) if not works(BRIDGE, [1, 4], order[k:], set(BRIDGE)))
        for order in itertools.permutations(BRIDGE.edges)
    )
    R = wb.polynomial(BRIDGE, [1, 4])
    assert R.signature == tuple(Fraction(fatal[k], 120) for k in range(1, 6))
    assert R.latex() == "R(p) = 2p^{2}(1-p)^{3} + 7p^{3}(1-p)^{2} + 5p^{4}(1-p) + p^{5}"
    with pytest.raises(wb.InputError, match="never works"):
        _ = wb.polynomial(BRIDGE, [4, 1]).signature


def test_many_scenarios_equal_one_at_a_time():
    G, pair = nx.grid_2d_graph(6, 6), [(0, 0), (5, 5)]
    d, rng = wb.diagram(G, pair, node_failures=True), np.random.default_rng(0)
    q, node_p = 10 ** rng.uniform(-15, 0, (301, 60)), rng.random(301)
    maps = [dict(zip(G.edges, row, strict=True)) for row in q]
    singly = [d.reliability(q=a, node_p=b) for a, b in zip(maps, node_p, strict=True)]
    expected = np.array([[r.reliability, r.unreliability] for r in singly])
    for form in (q, q.tolist(), maps, pd.DataFrame(maps).iloc[:, ::-1]):
        found = d.reliabilities(q=form, node_p=node_p).to_numpy()
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_curves_agree():
    d = wb.diagram(BRIDGE, [1, 4])
    for points in ({}, {"q": [1e-18, 1e-9]}):
        np.testing.assert_allclose(d.curve(**points), d.polynomial().curve(**points), rtol=1e-12)
    assert d.reliabilities([]).empty
    assert wb.diagram(BRIDGE, [4, 1]).reliabilities([0.5, 1]).unreliability.tolist() == [1, 1]


@pytest.mark.parametrize(
    "wrong",
    [
        {"p": [0.5, 1.5]},
        {"p": [0.5, math.nan]},
        {"p": [0.5, None]},
        {"p": np.ones((2, 4))},
        {"p": [[1] * 5, [1]]},
        {"p": [0.5], "q": [0.5]},
        {"p": [0.5, 0.6], "node_p": [1, 1, 1]},
        {"p": [0.5], "node_p": 0.9},
        {"p": pd.DataFrame({"e1": [0.5]})},
    ],
)
def test_bad_scenarios(wrong):
    with pytest.raises(wb.InputError):
        wb.diagram(BRIDGE, [1, 4]).reliabilities(**wrong)


@pytest.mark.parametrize("rate", [1e-12, 1.0, 1e9])
def test_mttf_equals_the_integral_of_the_polynomial(rate):
    G, pair = nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)]
    R = wb.polynomial(G, pair, node_failures=True)
    exact = sum(Fraction(c, k) for k, c in enumerate(R.coefficients) if c)
    life = wb.lifetime(G, pair, rate, node_rate=rate)
    assert life.mttf * rate == pytest.approx(float(exact), rel=1e-10)
    assert life.reliability(0.1 / rate) == pytest.approx(R(math.exp(-0.1)), rel=1e-12)
    assert life.unreliability(1e-18 / rate) == pytest.approx(2e-18, rel=1e-12, abs=0)
    assert life.reliability([[0, math.inf]]).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    "law",
    [
        stats.weibull_min(0.2, scale=1e6),
        stats.weibull_min(500, scale=3),
        stats.lognorm(3),
        stats.gamma(7, loc=100),
        stats.uniform(2, 5),
        stats.pareto(1.01),
        stats.pareto(1),
        stats.poisson(3),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_one_link_lives_as_long_as_its_distribution_says(law):
    life = wb.lifetime(nx.path_graph(2), distribution=law)
    assert life.mttf == pytest.approx(law.mean(), rel=1e-8)
    assert life.curve().reliability.iloc[-1] <= 0.005


def test_mixed_lifetimes():
    a, b = 1e-9, 1e3
    G = nx.MultiGraph([(0, 1, {"rate": a}), (0, 1, {"rate": b})])
    assert wb.lifetime(G, rate="rate").mttf == pytest.approx(1 / a + 1 / b - 1 / (a + b), rel=1e-10)
    wear = stats.weibull_min(2)
    life = wb.lifetime(G, rate={(0, 1, 0): wear, (0, 1, 1): 2}, node_rate={0: 0.5})
    expected, _ = integrate.quad(
        lambda t: (1 - wear.cdf(t) * -math.expm1(-2 * t)) * math.exp(-t / 2), 0, 50
    )
    assert life.mttf == pytest.approx(expected, rel=1e-9)
    assert wb.lifetime(G, rate={(0, 1, 0): 0, (0, 1, 1): 1}).mttf == math.inf
    assert wb.lifetime(BRIDGE, [4, 1], rate=1).mttf == 0


@pytest.mark.parametrize(
    "wrong",
    [
        {},
        {"rate": -1},
        {"rate": 1e-300},
        {"rate": math.nan},
        {"rate": "absent"},
        {"distribution": 3},
        {"distribution": stats.weibull_min},
        {"distribution": stats.weibull_min(-1)},
        {"rate": 1, "distribution": stats.expon()},
        {"rate": 1, "node_rate": 1},
    ],
)
def test_bad_lifetimes(wrong):
    with pytest.raises(wb.InputError):
        wb.diagram(BRIDGE, [1, 4]).lifetime(**wrong)
