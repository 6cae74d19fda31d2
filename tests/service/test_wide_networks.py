"""Each way of bounding or sampling by itself, against exact values; and a grid beyond those."""

import itertools
import math
import pickle
import random
from functools import cache

import networkx as nx
import numpy as np
import pytest
from service.enumeration import DISTRIBUTIONS

import workbench as wb
from workbench.analysis.service.request import Request
from workbench.engine.service import minors, piloting, sampling, tightening
from workbench.engine.service.decomposition import Decomposition
from workbench.model.network import Network
from workbench.model.running.budget import Budget

ROUND_OFF = 1e-12
CASES = list(itertools.product(DISTRIBUTIONS, range(6)))


def holds(interval, value):
    return interval.lower <= value * (1 + ROUND_OFF) and value * (1 - ROUND_OFF) <= interval.upper


@cache
def medium_case(kind, seed):
    """Between them, the seeds have arcs, failing nodes, groups, a OneOf, an AnyOf and states."""
    rng = random.Random(seed)
    G = nx.random_regular_graph(4, 7, seed)
    G = nx.DiGraph(rng.sample(list(G.to_directed().edges), 19)) if seed % 2 else G
    weight = {link: rng.choice([1, 2, 3, 5]) / (3 if seed % 3 else 1) for link in G.edges}
    weight |= {link: {0: 0.2, 1: 0.3, 4: 0.5} for link in rng.sample(list(weight), seed // 2)}
    node_p = dict.fromkeys(rng.sample(list(G), seed % 3), 0.97)
    groups = [
        wb.RiskGroup(rng.sample(list(weight), 3), q=0.1, nodes=rng.sample(range(1, 6), i % 2))
        for i in range(4)
    ]
    causes = [[], groups[:2], [wb.OneOf(groups[:3]), groups[3]]][seed // 2]
    ends = [wb.AnyOf([0, 1]) if seed == 5 else 0, 6]
    whole = DISTRIBUTIONS[kind](G, *ends, weight, 0.9, node_p=node_p, risk_groups=causes)
    exact = whole.evaluate(threshold=whole.pmf.index[len(whole.pmf) // 2])
    network = Network(G, causes)
    model = network.model(ends, 0.9, node_p=node_p)
    question = Request.of(kind, network, model, weight, exact.threshold).question
    return question.only(question.useful_links(Budget())), exact


def solved(question):
    sweep = tightening._sweep(question, 10**6, Budget().part())
    try:
        while True:
            next(sweep)
    except StopIteration as end:
        lower, upper = end.value.reliability
        assert lower == upper
        return lower


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    """A sweep gives up a slow start, and here none should."""
    monkeypatch.setattr(tightening, "_SECONDS_TO_START", math.inf)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_each_tactic_holds_on_its_own(kind, seed, monkeypatch):
    """Which tactic runs depends on the clock, so each is taken here by itself."""
    for name, value in {"_FIRST_BEAM": 2, "_FIRST_CORE": 4, "_FIRST_ENDS": 2}.items():
        monkeypatch.setattr(tightening, name, value)
    monkeypatch.setattr(tightening, "_LARGEST_CORE", 0.99)
    question, exact = medium_case(kind, seed)
    search, budget = Decomposition(question), Budget()
    tactics = [
        search.passes(),
        tightening._whole(question, budget),
        tightening._cores(question, search.usage, 4, budget),
        tightening._strip(question, budget),
        tightening._connection(question, budget),
        *([tightening._ends(question, budget)] if kind == "flow" else []),
    ]
    for tactic in tactics:
        steps = list(itertools.islice(filter(None, tactic), 6))
        tactic.close()
        assert all(holds(step.unreliability, exact.unmet) for step in steps)
        assert all(holds(step.reliability, exact.met) for step in steps)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_minors_are_exact_where_they_lose_nothing(kind, seed):
    question, exact = medium_case(kind, seed)
    same = pytest.approx(exact.met, rel=ROUND_OFF)
    assert solved(question) == same
    if kind == "flow":
        counts = range(2, question.model.node_count, 2)
        values = [solved(minors.round_the_ends(question, count)) for count in counts]
        assert all(a >= b - ROUND_OFF for a, b in itertools.pairwise([*values, exact.met]))
        return
    arcs = minors.one_way(question)
    assert solved(arcs) == same
    coarse, fine = (solved(minors.in_steps(arcs, steps)) for steps in (2, 2**50))
    assert 0 < coarse <= fine + ROUND_OFF
    assert fine == same


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_samples_of_the_undecided_boxes_are_unbiased(kind, seed, monkeypatch):
    question, exact = medium_case(kind, seed)
    monkeypatch.setattr(sampling, "_MOST_BOXES", len(question.model.up) + 12 * (seed % 2 == 0))
    strata = pickle.loads(pickle.dumps(sampling.Strata.of(question, Budget())))
    assert strata.met + strata.unmet + strata.undecided == pytest.approx(1, abs=1e-14)
    assert 0 < strata.undecided < 1
    # Bernstein's inequality: a share is this far off with probability 1e-7 at most.
    samples, share = 60_000, (exact.unmet - strata.unmet) / strata.undecided
    t = math.log(2e7) / samples
    tolerance = math.sqrt(2 * abs(share * (1 - share)) * t) + 2 * t / 3
    found = strata(samples, np.random.default_rng(seed), Budget())
    assert found == pytest.approx(share, abs=tolerance)


@pytest.mark.parametrize(("kind", "seed"), CASES[2::3])
def test_every_piloted_order_gives_the_same_distribution(kind, seed):
    question, exact = medium_case(kind, seed)
    budget, model = Budget(), question.model
    for order in piloting._candidates(question, question.link_order(budget), budget):
        diagram = piloting.algebraic_diagram(question, order, budget).diagram
        cases = model.exclusive_cases()
        unmet = sum(chance * diagram.reach(c.up, c.down, budget)[0] for chance, c in cases)
        assert unmet == pytest.approx(exact.unmet, rel=ROUND_OFF)


def test_the_pilot_finds_the_order_that_meets_the_terminals_late():
    """From a terminal's corner, the diagram has over 300,000 nodes."""
    flow = wb.flow_distribution(wb.grid_network(5), (0, 0), (4, 4), {0: 0.1, 1: 0.3, 2: 0.6}, p=1)
    assert flow.diagram.size < 50_000


def test_a_rare_failure_has_a_narrow_interval_that_holds():
    G, ends = wb.grid_network(5), [(0, 0), (4, 4)]
    exact = wb.distance_distribution(G, *ends, 1, q=1e-4, threshold=10).unmet
    found = wb.estimate(G, ends, q=1e-4, max_distance=10, weight=1, samples=1000, seed=0)
    assert holds(found.interval, exact)
    assert found.interval.upper < 1.01 * found.interval.lower


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_distance": 5, "min_flow": 1}, "not both"),
        ({"max_distance": -1}, "max_distance must"),
        ({"min_flow": 1, "terminals": [1, 2, 4]}, "two terminals"),
        ({"min_flow": 1, "terminals": [wb.AnyOf([1, 4]), 4]}, "4 is at both ends"),
        ({"weight": 1}, "without max_distance"),
        ({"max_distance": 5, "capacity": 1}, "without min_flow"),
    ],
)
def test_a_bad_estimate_says_why(arguments, message):
    with pytest.raises(wb.InputError, match=message):
        wb.estimate(wb.load("bridge"), **{"terminals": [1, 4]} | arguments)


@pytest.mark.parametrize(
    ("bounds", "p", "threshold", "question"),
    [
        (wb.distance_bounds, 0.9, 44, {"max_distance": 44, "weight": 1}),
        (wb.flow_bounds, 0.99, 2, {"min_flow": 2, "capacity": 1}),
    ],
)
def test_bounds_across_a_wide_grid_close_round_the_estimate(bounds, p, threshold, question):
    G, ends = wb.grid_network(20), [(0, 0), (19, 19)]
    found = bounds(G, *ends, 1, p, threshold=threshold, gap=0.02)
    assert found.stop_reason == "gap"
    sampled = wb.estimate(
        G, ends, p, method="crude", samples=20_000, seed=0, confidence=1 - 1e-6, **question
    ).interval
    assert found.unmet.lower <= sampled.upper
    assert sampled.lower <= found.unmet.upper
