"""The simulation against enumeration.

Intervals are taken at 1 - 1e-7. The file checks about 5,000 of them, so a sound simulation fails it
for one choice of seeds in 2,000.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import supply_oracle as oracle
from failure_oracle import kind_name

import workbench as wb

SURE = {"method": "simulation", "confidence": 1 - 1e-7, "samples": 60_000, "seed": 1}


def within(lower, expected, upper):
    return np.all((np.asarray(lower) - 1e-12 <= expected) & (expected <= np.asarray(upper) + 1e-12))


@pytest.mark.parametrize(
    "number", range(len(oracle.SUPPLY_KINDS)), ids=lambda n: kind_name(oracle.SUPPLY_KINDS[n])
)
def test_every_table_holds_the_truth(number):
    w = oracle.town(oracle.SUPPLY_KINDS[number], number, links=5)
    G, causes, rates = oracle.with_times(w)
    options = {"risk_groups": causes, "mtbf": "mtbf", **SURE}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*taken to last")
        s = wb.supply(G, oracle.sources(w), **options)
    assert (s.method, s.exact, s.samples) == ("simulation", False, 60_000)
    nodes, unserved = s.nodes, oracle.mean(w, lambda down: oracle.loss(w, down))
    assert within(nodes.lower, oracle.unreliabilities(w), nodes.upper)
    assert (nodes.upper - nodes.lower).max() < 0.025
    assert within(s.interval.lower, unserved, s.interval.upper)
    frequencies = 8760 * np.array(oracle.frequencies(w, rates))
    assert within(nodes.frequency_lower, frequencies, nodes.frequency_upper)
    weights = nodes.demand / nodes.demand.sum()
    assert within(s.saifi_interval.lower, weights @ frequencies, s.saifi_interval.upper)
    assert within(s.saidi_interval.lower, 8760 * unserved / s.total_demand, s.saidi_interval.upper)
    for component, row in s.importance().iterrows():
        assert within(row.lower, unserved - oracle.conditionals(w, component)[1], row.upper)
    o, exact = wb.outage_distribution(G, oracle.sources(w), **options), oracle.pmf(w)
    assert set(o.pmf.index) <= set(exact) and o.pmf.sum() == pytest.approx(1)
    for size, row in o.table.iterrows():
        assert within(row.probability_lower, exact[size], row.probability_upper)
        assert within(row.lower, sum(p for x, p in exact.items() if x > size), row.upper)


@pytest.mark.parametrize("largest", [0, 3, 6])
def test_a_largest_size_only_hides_the_tail(largest):
    w = oracle.town((False, True, "ducts", "plain"), seed=2)
    whole, part = (
        wb.outage_distribution(w.G, oracle.sources(w), largest=size, **SURE)
        for size in (None, largest)
    )
    assert part.table.equals(whole.table.loc[:largest])
    if part.beyond < 0.9:
        assert part.expected_shortfall(0.1) == pytest.approx(whole.expected_shortfall(0.1))


def test_samples_with_no_failure_cost_nothing():
    s = wb.supply(nx.path_graph(3), [0], q=1e-9, **SURE | {"samples": 10**13})
    assert within(s.nodes.lower, [0, 1e-9, 2e-9], s.nodes.upper)
    assert s.nodes.upper[2] < 2.2e-9


def test_seeing_nothing_is_not_certainty():
    s = wb.supply(nx.cycle_graph(4), [0], q=1e-9, method="simulation", samples=1000, seed=0)
    assert s.unserved == 0 < s.interval.upper
    assert s.nodes.upper.tolist() == pytest.approx([0, *[1 - 0.025**0.001] * 3])
    assert (s.importance().upper > 0).all()


def test_it_stops_at_one_percent_and_every_executor_agrees():
    G, options = wb.load("water"), {"method": "simulation", "seed": 5}
    s = wb.supply(G, p=0.99, time_budget=600, **options)
    assert 0.99 * s.unserved <= s.interval.lower < s.interval.upper <= 1.01 * s.unserved
    assert "simulat" in s._repr_html_() and "interval" in str(s)
    for pool in (ThreadPoolExecutor, ProcessPoolExecutor):
        with pool(2) as executor:
            other = wb.supply(G, p=0.99, time_budget=600, executor=executor, **options)
        assert other.nodes.equals(s.nodes) and other.importance().equals(s.importance())


def test_auto_simulates_what_is_too_wide_and_exact_refuses_it():
    G = nx.complete_graph(40)
    assert wb.supply(G, [0], p=0.1, samples=100).method == "simulation"
    assert wb.outage_distribution(G, [0], p=0.1, samples=100).method == "simulation"
    with pytest.raises(wb.TooLargeError, match="simulation"):
        wb.supply(G, [0], p=0.1, method="exact")


def test_a_spent_budget_still_gives_an_answer():
    s = wb.supply(wb.load("water"), time_budget=1e-6)
    assert s.samples > 0 and not s.exact


def test_a_certain_strike_is_to_blame_for_what_it_cuts_off():
    G, flood = nx.path_graph(4), [wb.RiskGroup([(1, 2)], q=1, name="flood")]
    s = wb.supply(G, [0], 0.9, risk_groups=flood, **SURE)
    assert s.nodes.no_route.tolist() == [False, False, True, True]
    assert within(s.interval.lower, 2.1, s.interval.upper)
    row = s.importance().loc["flood"]
    assert within(row.lower, 0.81 + 0.729, row.upper)
    assert list(wb.outage_distribution(G, [0], 0.9, risk_groups=flood, **SURE).pmf.index) == [
        0,
        2,
        3,
    ]


def test_an_interval_has_width_where_every_sample_loses_the_same():
    s = wb.supply(nx.path_graph(2), [0], p=1e-6, method="simulation", samples=1000, seed=0)
    assert s.unserved == 1
    assert s.interval.lower == pytest.approx(0.025**0.001)


def test_frequencies_allow_for_outages_too_brief_to_be_seen():
    G = nx.Graph([(0, 1, {"mtbf": 1e3, "mttr": 100}), (1, 2, {"mtbf": 100, "mttr": 1e-7})])
    exact, e = wb.supply(G, [0]), wb.supply(G, [0], **SURE)
    assert e.saifi < exact.saifi / 2
    assert within(e.saifi_interval.lower, exact.saifi, e.saifi_interval.upper)
    assert within(e.nodes.frequency_lower, exact.nodes.frequency, e.nodes.frequency_upper)


def test_a_tail_that_the_samples_do_not_reach_is_warned_of():
    o = wb.outage_distribution(wb.load("water"), method="simulation", samples=2000, seed=0)
    for ask, value in ((o.quantile, 1 - 1e-8), (o.expected_shortfall, 0.9999), (o.at_least, 500)):
        with pytest.warns(wb.WorkbenchWarning, match="Fewer than 10 of the 2,000"):
            ask(value)
