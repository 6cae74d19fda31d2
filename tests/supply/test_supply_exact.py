"""Exact supply against enumeration, a loop over wb.reliability, and the reference values."""

import itertools
import math
import os
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import supply_oracle as oracle
from failure_oracle import KINDS, World, kind_name
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import fftconvolve

import workbench as wb
from workbench.analysis.supply.exact import ExactSupply
from workbench.analysis.supply.question import ask
from workbench.engine.supply import convolution
from workbench.model.bundled import dataset_rows
from workbench.model.network import Network
from workbench.model.running.budget import Budget

NETWORKS = Path(os.environ.get("WORKBENCH_TEST_NETWORKS", "absent"))
REFERENCE = {
    r["file"]: r for r in dataset_rows("reference", "infrastructure.csv") if r["mean_cut_off"]
}


def close(expected, absolute=0):
    return pytest.approx(expected, rel=1e-10, abs=absolute)


def agrees_with_enumeration(w, **options):
    options |= {"risk_groups": w.causes, "method": "exact"}
    s = wb.supply(w.G, oracle.sources(w), **options)
    o = wb.outage_distribution(w.G, oracle.sources(w), **options)
    assert s.nodes.unreliability.tolist() == close(oracle.unreliabilities(w))
    assert (s.nodes.reliability + s.nodes.unreliability).tolist() == close([1] * len(w.G))
    assert o.pmf.to_dict() == close(oracle.pmf(w))
    assert [s.unserved, o.mean] == close([oracle.mean(w, lambda down: oracle.loss(w, down))] * 2)
    return s, o


@pytest.mark.parametrize(
    "number", range(len(oracle.SUPPLY_KINDS)), ids=lambda n: kind_name(oracle.SUPPLY_KINDS[n])
)
def test_every_mode(number):
    w = oracle.town(oracle.SUPPLY_KINDS[number], number, links=5)
    s, _ = agrees_with_enumeration(w)
    table = s.importance()
    assert list(table.index) == [*w.links, *(node for node in w.G if w.own_q[node]), *w.groups]
    for component, row in table.iterrows():
        failed, up, calm = oracle.conditionals(w, component)
        found = row[["unserved_if_failed", "unserved_if_up", "birnbaum", "improvement_potential"]]
        assert found.tolist() == close([failed, up, failed - calm, s.unserved - up], 1e-13)
    G, causes, rates = oracle.with_times(w)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*taken to last")
        timed = wb.supply(G, oracle.sources(w), mtbf="mtbf", risk_groups=causes, method="exact")
    frequencies = 8760 * np.array(oracle.frequencies(w, rates))
    assert timed.nodes.frequency.tolist() == close(frequencies, 1e-13)
    assert timed.saifi == close(np.average(frequencies, weights=s.nodes.demand))
    assert timed.saidi == close(8760 * s.unserved / s.total_demand)


@pytest.mark.parametrize("kind", KINDS[::5], ids=kind_name)
def test_failure_frequency_counts_the_transitions(kind):
    w = oracle.town(kind, links=5)
    G, causes, rates = oracle.with_times(w)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        f = wb.failure_frequency(G, w.terminals, risk_groups=causes)
    assert any("taken to last" in str(x.message) for x in said) == (kind[2] == "storms")
    expected = dict.fromkeys(f.components.index, 0.0)
    for before, after, frequency in oracle.transitions(w, rates):
        expected[next(iter(after - before))] += frequency * (w.works(before) and not w.works(after))
    assert f.components.frequency.to_dict() == close(expected, 1e-18)
    assert f.mean_down_time == close(w.unreliability() / sum(expected.values()))
    assert f.mean_up_time + f.mean_down_time == close(1 / f.frequency)


@given(
    st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.sampled_from([0, 0.25, 0.9, 1])), max_size=8),
    st.lists(
        st.tuples(st.sampled_from([0, 0.5, 1, 1, 1]), st.integers(0, 9)), min_size=6, max_size=6
    ),
    st.sets(st.integers(0, 5), min_size=1),
    st.booleans(),
    st.integers(0, 12),
)
def test_any_small_network_and_any_largest_size(links, nodes, sources, directed, largest):
    G = nx.MultiDiGraph() if directed else nx.MultiGraph()
    G.add_nodes_from((v, {"p": p, "demand": demand}) for v, (p, demand) in enumerate(nodes))
    G.add_edges_from((u, v, {"p": p}) for u, v, p in links)
    s, o = agrees_with_enumeration(World(G, [wb.AnyOf(sources)], []))
    assert s.nodes.no_route.tolist() == (s.nodes.reliability == 0).tolist()
    part = wb.outage_distribution(G, sources, largest=largest, method="exact")
    assert part.table.to_numpy() == close(o.table.loc[:largest].to_numpy())
    if part.beyond < 0.75:
        assert part.expected_shortfall(0.25) == close(o.expected_shortfall(0.25))


@pytest.mark.parametrize("directed", [False, True])
def test_rare_failures_keep_their_digits(directed):
    G = wb.grid_network(4, directed=directed)
    times, sources = {"mtbf": 1e9, "mttr": 1}, [(0, 0), (0, 3)]
    s = wb.supply(G, sources, method="exact", **times)
    birnbaum = 0
    for node, row in s.nodes[~s.nodes.source].iterrows():
        f = wb.failure_frequency(G, [wb.AnyOf(sources), node], **times)
        assert [row.unreliability, row.frequency] == close([f.unavailability, 8760 * f.frequency])
        birnbaum += f.components.birnbaum
    assert s.importance().birnbaum.tolist() == close(birnbaum.tolist(), 1e-13 * s.unserved)


def test_the_far_tail_of_a_star_is_binomial():
    o = wb.outage_distribution(nx.star_graph(400), [0], q=0.01)
    sizes = np.arange(190)
    assert 0 < o.pmf[189] < 1e-250
    assert o.pmf[sizes].tolist() == close(stats.binom.pmf(sizes, 400, 0.01))
    assert o.at_least(150) == close(stats.binom.sf(149, 400, 0.01))
    short = wb.outage_distribution(nx.star_graph(400), [0], q=0.01, largest=149)
    assert short.beyond == close(o.at_least(150))


def test_large_joins_do_not_depend_on_the_threads(monkeypatch):
    G, found = wb.grid_network(5), []
    demand = {node: 100 + 37 * i for i, node in enumerate(G)}
    for threads in "13":
        monkeypatch.setenv("WORKBENCH_THREADS", threads)
        found.append(wb.outage_distribution(G, [(0, 0)], 0.9, demand, resolution=10))
    assert found[0].table.equals(found[1].table) and found[0].exact
    on_grid = {node: 10 * round(amount / 10) for node, amount in demand.items()}
    assert found[0].expected_shortfall(0) == close(wb.supply(G, [(0, 0)], 0.9, on_grid).unserved)


def test_one_plan_serves_many_probabilities():
    G = wb.load("water")
    question = ask(Network(G), None, None)
    down = np.outer([0, 0.1, 1], question.model.fallible)
    found = ExactSupply(question.model, Budget()).unserved(
        1 - down, down, question.demand, Budget()
    )
    assert found.tolist() == close([0, wb.supply(G, q=0.1).unserved, question.demand.sum()])


def matches_the_reference(G, row):
    s, o = wb.supply(G, p=0.99, demand=1), wb.outage_distribution(G, p=0.99, demand=1)
    assert s.exact and o.exact and len(s.sources) == int(row["sources"])
    expected = [
        float(row[name]) for name in ("mean_cut_off", "all_supplied", "three_or_more_cut_off")
    ]
    assert [s.unserved, o.pmf[0], o.at_least(3)] == close(expected)
    assert math.fsum(o.pmf * o.pmf.index) == close(s.unserved)


def test_the_catalogue_has_the_ieee_system():
    G = wb.load("ieee24")
    matches_the_reference(G, REFERENCE["power/pglib_opf_case24_ieee_rts.m"])
    assert wb.supply(G).total_demand == 2850


@pytest.mark.skipif(not NETWORKS.is_dir(), reason="needs WORKBENCH_TEST_NETWORKS")
@pytest.mark.parametrize("name", REFERENCE)
def test_real_networks(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wb.WorkbenchWarning)
        matches_the_reference(wb.read(NETWORKS / name), REFERENCE[name])


def test_long_convolutions_are_resumed_where_they_stopped():
    G = nx.cycle_graph(3)
    nx.add_star(G, [1, *range(3, 18)])
    nx.add_star(G, [2, *range(18, 33)])
    demand = {node: 2 ** (node % 15) for node in G}
    o = wb.outage_distribution(G, [0], 0.5, demand, resolution=1, largest=50_000)
    assert o.exact and o.pmf.sum() + o.beyond == close(1)
    assert o.expected_shortfall(0) == close(wb.supply(G, [0], 0.5, demand).unserved)


def test_the_published_values_of_a_network_under_shaking():
    """From the tests of MBNpy: each link's intensity, and the median and spread of its strength."""
    links = {
        (1, 2): (30, 60, 0.7), (1, 5): (20, 60, 0.7), (2, 5): (10, 60, 0.7),
        (3, 4): (2, 24, 0.7), (3, 5): (0.9, 1.1, 3.9), (4, 5): (0.6, 1.1, 3.9),
    }  # fmt: skip
    q = {link: stats.norm.cdf(math.log(x / m) / beta) for link, (x, m, beta) in links.items()}
    found = wb.supply(nx.Graph(list(links)), [5], q=q).nodes.unreliability
    assert found.loc[[1, 2, 3, 4]].round(4).tolist() == [0.0096, 0.0011, 0.2102, 0.2102]


@pytest.mark.parametrize("function", [wb.supply, wb.outage_distribution])
@pytest.mark.parametrize("limit", [{"time_budget": 1e-6}, {"memory_limit": 1000}])
def test_limits_are_kept(function, limit):
    with pytest.raises(wb.TooLargeError, match="simulation"):
        function(wb.load("water"), method="exact", **limit)


def test_one_long_convolution_pauses_and_goes_on(monkeypatch):
    """Two stars whose sums fill every step, so that their product is several tasks' work."""
    G, demand = nx.Graph([("S", "a"), ("S", "b")]), {"a": 0, "b": 0}
    for hub, k in itertools.product("ab", range(15)):
        G.add_edge(hub, (hub, k))
        demand[hub, k] = 2**k
    pauses, convolve = [], convolution._convolve

    def watched(begin, end, pairs, first, reached, resume, *rest):
        row = convolve(begin, end, pairs, first, reached, resume, *rest)
        pauses.append(resume.any())
        return row

    monkeypatch.setattr(convolution, "_convolve", watched)
    o = wb.outage_distribution(G, ["S"], 0.5, demand, resolution=1, largest=50_000)
    star = np.r_[np.full(2**15 - 1, 2.0**-16), 0.5 + 2.0**-16]
    assert any(pauses)
    assert np.allclose(o.pmf, fftconvolve(star, star)[:50_001], rtol=1e-6, atol=0)
    assert o.beyond == pytest.approx(1 - o.pmf.sum())
