"""Every bound encloses the exact value: as a fraction when small, and by the sweep when larger.

The environment variable WORKBENCH_TEST_SEEDS multiplies the number of random networks.
"""

import math
import os
import random
from fractions import Fraction

import networkx as nx
import pytest
from bounds.rational import ODDS, Case, assert_sound, dense_case, unreliability

import workbench as wb
from workbench.analysis.bounds.rounding import Rounding
from workbench.engine.bounding import auto, pruning, refinement, tactics
from workbench.engine.bounding.dependent import group_refinement as groups
from workbench.engine.bounding.dependent.couplings import CoupledCases
from workbench.engine.bounding.interpreted import interpreted_bounds
from workbench.model.network import Network
from workbench.model.running.budget import Budget

SCALE = int(os.environ.get("WORKBENCH_TEST_SEEDS", 1))
every_kind = pytest.mark.parametrize(
    ("directed", "nodes_fail"), [(False, False), (False, True), (True, False), (True, True)]
)
every_tactic = pytest.mark.parametrize("tactic", refinement.TACTICS, ids=lambda t: t.__name__)


def seeds(rounds):
    return range(rounds * SCALE * len(ODDS))


@pytest.fixture
def starve(monkeypatch):
    """Leave only these tactics, too slow to be exact at once, and end them after some attempts.

    Returns a list that collects their bounds that are neither trivial nor exact.
    """
    inexact = []

    def only(*kinds, attempts=8, states_per_second=300):
        def ending(kind):
            class Ending(kind):
                made = 0

                def attempt(self, effort, budget):
                    self.made += 1
                    found = super().attempt(2e-4 * 1.7**self.made, budget)
                    self.finished |= self.made >= attempts
                    if found.gap < 1 and not found.is_closed:
                        inexact.append(found)
                    return found

            return Ending

        monkeypatch.setattr(refinement, "TACTICS", tuple(map(ending, kinds)))
        monkeypatch.setattr(auto, "_SECONDS_TO_LOAD", math.inf)
        monkeypatch.setattr(tactics, "_CHEAP_SECONDS", 0.0)
        monkeypatch.setattr(tactics, "_PIVOT_WORK_PER_SECOND", 1e3 * states_per_second)
        monkeypatch.setattr(pruning, "_STATES_PER_SECOND", 100 * states_per_second)
        monkeypatch.setattr(pruning, "_LEAST_CAP", 1)
        monkeypatch.setattr(pruning, "_FEW_STATES", 1)
        return inexact

    return only


@every_kind
def test_auto_is_exact_on_small_networks(directed, nodes_fail):
    for seed in seeds(2):
        case = dense_case(seed, directed, nodes_fail)
        b = case.bounds()
        assert_sound(b, unreliability(case))
        assert b.stop_reason == "exact"
        assert b.relative_gap < 1e-12


@every_kind
@every_tactic
def test_each_tactic_alone(starve, tactic, directed, nodes_fail):
    inexact = starve(tactic, states_per_second=300 if tactic is tactics.NarrowSubgraph else 30)
    for seed in seeds(3):
        case = dense_case(seed, directed, nodes_fail)
        b = case.bounds(gap=0)
        assert_sound(b, unreliability(case))
    assert len(inexact) >= 5


@every_kind
@pytest.mark.parametrize("count", [1, 5])
def test_risk_groups(starve, monkeypatch, count, directed, nodes_fail):
    for starved in False, True:
        if starved:
            starve(*refinement.TACTICS, attempts=2)
            monkeypatch.setattr(groups, "_FIRST_SWEEP_SECONDS", math.inf)
        for seed in seeds(1):
            case = dense_case(seed, directed, nodes_fail, groups=count)
            b = case.bounds(gap=0)
            assert_sound(b, unreliability(case))
            assert starved or b.stop_reason == "exact"


@every_kind
def test_coupled_cases_close_in_on_the_exact_value(directed, nodes_fail):
    for seed in seeds(1):
        case = dense_case(seed, directed, nodes_fail, groups=3, variables=14)
        model, exact = Network(case.G, case.groups).model(case.terminals), unreliability(case)
        problem, risks = model.problem, model.risks
        cases = CoupledCases(problem, risks, Budget())
        while not cases.finished:
            cases.advance()
            works, fails = Rounding(model).outward(cases.bracket.step())
            assert fails.lower <= exact <= fails.upper
            assert works.lower <= 1 - exact <= works.upper
        assert fails.upper <= fails.lower * (1 + 1e-12) + 1e-299


@every_kind
def test_the_interpreted_search_and_the_couplings(directed, nodes_fail):
    for seed in seeds(2):
        case = dense_case(seed, directed, nodes_fail, groups=2 * (seed % 2), variables=14)
        model, exact = Network(case.G, case.groups).model(case.terminals), unreliability(case)
        brackets = list(interpreted_bounds(model, Budget()))
        for bracket in brackets:
            works, fails = Rounding(model).outward(bracket.step())
            assert fails.lower <= exact <= fails.upper
            assert works.lower <= 1 - exact <= works.upper
        assert brackets[-1].is_closed or model.has_groups or len(case.terminals) > 2


@every_kind
@pytest.mark.parametrize("method", ["beccuti", "esary-proschan", "bonferroni"])
def test_published_methods(method, directed, nodes_fail):
    options = {"max_order": 3} if method == "bonferroni" else {}
    for seed in seeds(1):
        case = dense_case(seed, directed, nodes_fail, "two" if method == "beccuti" else None, 0, 9)
        assert_sound(case.bounds(method=method, gap=0, **options), unreliability(case))


@pytest.mark.parametrize("method", ["atrb-sb", "atrb-2sdp", "atrb-2bdd"])
@pytest.mark.parametrize("options", [{}, {"alpha": 0, "beta": 0, "topological": False}])
def test_silvas_methods(method, options):
    for seed in seeds(2):
        case = dense_case(seed, False, seed % 3 == 0, "all", variables=11)
        assert_sound(case.bounds(method=method, gap=0, **options), unreliability(case))


@pytest.mark.parametrize(
    "method", ["auto", "beccuti", "atrb-sb", "atrb-2sdp", "atrb-2bdd", "bonferroni"]
)
def test_an_unreliability_of_1e_15_keeps_its_digits(method):
    G = nx.MultiGraph(nx.complete_graph(4))
    nx.set_edge_attributes(G, 7e-6, "q")
    case = Case(G, list(G) if method.startswith("atrb") else [0, 3], [])
    options = {"beta": 0, "topological": False} if method.startswith("atrb") else {}
    b, exact = case.bounds(method=method, relative_gap=1e-3, **options), unreliability(case)
    assert 5e-16 < exact < 2e-15
    assert_sound(b, exact)
    assert b.relative_gap <= 1e-3


def test_certainty_is_told_from_underflow():
    G = nx.complete_graph(5)
    assert wb.bounds(G, q=0).unreliability == (0, 0)
    assert wb.bounds(G, p=0).reliability == (0, 0)
    assert wb.bounds(G, [2], p=0.5).reliability == (1, 1)
    b = wb.bounds(G, q=1e-100)
    assert b.unreliability.lower <= Fraction(5, 10**400) <= b.unreliability.upper
    assert b.reliability.lower < 1


def larger_case(seed, directed, nodes_fail):
    rng = random.Random(seed)
    n = 14 if directed else 36
    G = rng.choice(
        [
            lambda: wb.small_world_network(n, 2 * n, seed=seed),
            lambda: wb.scale_free_network(n, 2 * n - 8, seed=seed),
            lambda: nx.random_regular_graph(3, n + 4, seed=seed),
            lambda: nx.convert_node_labels_to_integers(wb.grid_network(n // 6 + 2, 5)),
        ]
    )()
    if directed:
        G = G.to_directed()
        G.remove_edges_from(rng.sample(list(G.edges), 6))
    draw = list(ODDS.values())[seed % len(ODDS)]
    nx.set_edge_attributes(G, {link: draw(rng) for link in G.edges}, "q")
    failing = rng.sample(list(G), len(G) // 2 * nodes_fail)
    terminals = rng.sample(list(G), rng.choice([2, 2, 4, len(G)]))
    nx.set_node_attributes(G, {v: draw(rng) for v in failing if v not in terminals[:4]}, "q")
    return Case(G, terminals, [])


@every_kind
@every_tactic
def test_each_tactic_on_larger_networks(starve, tactic, directed, nodes_fail):
    inexact = starve(
        tactic, attempts=7, states_per_second=1_000 if tactic is tactics.WholeSweep else 30_000
    )
    for seed in seeds(1):
        case = larger_case(seed, directed, nodes_fail)
        b, exact = case.bounds(gap=0), wb.reliability(case.G, case.terminals)
        assert_sound(b, exact.unreliability, exact.reliability, tolerance=1e-13)
    assert len(inexact) >= 5


def test_a_pruned_sweep_of_more_than_one_word():
    problem = Network(nx.complete_graph(18)).model(None, q=1e-3).problem
    found = pruning.Plan.of(problem, 0.01, Budget()).sweep(0.005, Budget()).bracket
    # Gilbert's recursion, on the size of the first node's component.
    q, connected = Fraction(1e-3), [0, 1]
    for n in range(2, 19):
        apart = (math.comb(n - 1, k - 1) * connected[k] * q ** (k * (n - k)) for k in range(1, n))
        connected.append(1 - sum(apart))
    assert found.best[1] <= 1 - connected[18] <= found.worst[1] < 1e-3
