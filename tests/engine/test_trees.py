"""Trees of joins, forced on networks that are small enough for something else to check them."""

import itertools
import json
import pickle
import random
import threading

import networkx as nx
import numpy as np
import pytest
from failure_oracle import KINDS, kind_name, world
from oracle import exhaustive, random_case, third_party

import workbench as wb
from workbench.analysis.explaining.structure import Structure
from workbench.engine.bounding.tactics import Piece, WholeSweep
from workbench.engine.exact.circuits import Circuit, plan_model
from workbench.engine.exact.plans import Branching, Line, Planner, only, outcome_of
from workbench.engine.exact.solving import solve
from workbench.engine.joins import connections, tables
from workbench.engine.joins.connections import Connections
from workbench.engine.joins.leaves import Leaves
from workbench.engine.joins.recording import record
from workbench.engine.planning.trees import TreeSearch
from workbench.engine.reduction.reductions import reduce_problem
from workbench.engine.sweep.levels import Sweep
from workbench.model.errors import Cancelled
from workbench.model.network import Network
from workbench.model.running.budget import Budget, supervised

PLAIN_KINDS = list(itertools.product([False, True], [False, True], ["two", "some", "all"]))
MEASURES = [
    "reliability_if_failed",
    "reliability_if_up",
    "unreliability_if_failed",
    "unreliability_if_up",
    "birnbaum",
]


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def both(result):
    return result.reliability, result.unreliability


def tree_of_rings(nodes):
    return nx.cartesian_product(nx.full_rary_tree(2, nodes), nx.cycle_graph(4))


def planned(G, terminals, groups=None, **chances):
    network = Network(G, groups)
    model = network.model(terminals, **chances)
    with only("tree"):
        return Structure.planned(network, model, Budget()), model


def meshed(seed, directed, node_failures, kind, nodes=(6, 7), links=13):
    """A network that reductions do not dissolve."""
    rng = random.Random(seed)
    n = rng.randint(*nodes)
    G = nx.gnm_random_graph(n, links, seed=seed, directed=directed)
    nx.add_cycle(G, range(n)) if links > 13 else nx.add_path(G, range(3))
    nx.set_edge_attributes(G, {link: rng.uniform(0.3, 1) for link in G.edges}, "p")
    for node in rng.sample(list(G), 3 * node_failures):
        G.nodes[node]["p"] = rng.uniform(0.3, 1)
    return G, rng.sample(list(G), {"two": 2, "some": n // 2, "all": n}[kind])


@pytest.fixture
def tiny_pages(monkeypatch):
    """Small joins take the way of large ones: pages, rounds, shards that grow, threads."""
    monkeypatch.setattr(tables, "_FEW_PAIRS", 200)
    monkeypatch.setattr(tables, "_PAGE_PAIRS", 1 << 15)
    monkeypatch.setattr(tables, "_PAGES_PER_ROUND", 2)
    monkeypatch.setattr(tables, "_LEAST_CAPACITY", 2)


@pytest.mark.parametrize(("directed", "node_failures", "kind"), PLAIN_KINDS)
def test_unreduced_trees_agree_with_the_oracle(directed, node_failures, kind):
    trees = 0
    for seed in range(25):
        G, terminals = random_case(seed, directed, node_failures, kind, most_links=8)
        structure, model = planned(G, terminals)
        trees += isinstance(structure.form, Circuit)
        assert structure.chance(model.up, model.down, Budget()) == close(exhaustive(G, terminals))
    assert trees


@pytest.mark.parametrize("q", [None, 1e-9])
@pytest.mark.parametrize(("directed", "node_failures", "kind"), PLAIN_KINDS)
def test_reduced_trees_agree_with_enumeration(directed, node_failures, kind, q):
    for seed in range(8):
        G, terminals = meshed(seed, directed, node_failures, kind)
        with only("tree"):
            found = wb.reliability(G, terminals, q=q)
        assert both(found) == close(both(wb.reliability(G, terminals, q=q, method="enumerate")))


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_every_kind_of_failure(kind):
    w = world(kind, terminals=3)
    structure, model = planned(w.G, w.terminals, w.causes)
    assert isinstance(structure.form, Circuit)
    assert structure.chance(model.up, model.down, Budget())[1] == close(w.unreliability())
    with only("tree"):
        assert wb.reliability(w.G, w.terminals, risk_groups=w.causes).unreliability == close(
            w.unreliability()
        )
        table = wb.importance(w.G, w.terminals, risk_groups=w.causes)
    expected = wb.importance(w.G, w.terminals, risk_groups=w.causes)
    assert table[MEASURES].to_numpy() == close(expected[MEASURES].to_numpy(), 1e-10)


@pytest.mark.parametrize(("directed", "node_failures", "kind"), PLAIN_KINDS)
def test_large_joins_agree_with_the_sweep(directed, node_failures, kind, tiny_pages):
    G, terminals = meshed(1, directed, node_failures, kind, (13, 14), 24 if directed else 30)
    rng = random.Random(0)
    ducts = [wb.RiskGroup(rng.sample(list(G.edges), 2), q=0.05) for _ in range(4)]
    for groups in ([], ducts):
        results = {}
        for way in ("line", "tree"):
            with only(way):
                table = wb.importance(G, terminals, risk_groups=groups)[MEASURES].to_numpy()
                results[way] = np.append(
                    table, both(wb.reliability(G, terminals, risk_groups=groups))
                )
        assert results["tree"] == close(results["line"], 1e-10)


@pytest.mark.parametrize("q", [0.2, 0.01, 1e-9])
@pytest.mark.parametrize("terminals", [None, [(0, 0), (7, 7)], [(0, 1), (4, 4), (7, 2)]])
def test_trimming_stays_below_round_off(terminals, q, monkeypatch):
    G, runs, run = nx.grid_2d_graph(8, 8), [], tables.Joiner.run
    monkeypatch.setattr(tables, "_PAIRS_WORTH_TRIMMING", 100)
    monkeypatch.setattr(tables.Joiner, "run", lambda self: runs.append(self) or run(self))
    with only("trimmed"):
        found = wb.reliability(G, terminals, q=q)
        assert runs[-1].floor and (q > 0.1 or sum(runs[-1].lost) > 0)
        assert sum(runs[-1].lost) <= 1e-17 * min(both(found))
        table = wb.importance(G, terminals, q=q, nodes=not terminals)[MEASURES].to_numpy()
        assert runs[-1].floor and runs[-1].joins
    assert both(found) == close(both(wb.reliability(G, terminals, q=q)))
    expected = wb.importance(G, terminals, q=q, nodes=not terminals)[MEASURES].to_numpy()
    assert table == pytest.approx(expected, rel=1e-12, abs=1e-15 * found.unreliability)


@pytest.mark.parametrize("directed", [False, True])
def test_a_trimmed_run_accounts_for_what_it_leaves_out(directed, monkeypatch):
    monkeypatch.setattr(tables, "_PAIRS_WORTH_TRIMMING", 0)
    G, terminals = meshed(1, directed, False, "some", (13, 14), 28)
    problem = Network(G).model(terminals).problem
    with only("tree"):
        chosen = Planner(problem, np.arange(problem.link_count)).best(Budget())
    weights = chosen.joined.weights(problem.up, problem.down)
    exact = wb.reliability(G, terminals)
    for floor in (0.5, 1e-2, 1e-4):
        joiner = tables.Joiner(chosen.joined.specification, chosen.tree, weights, Budget(), floor)
        works, fails, *_ = outcome_of(joiner)
        assert works <= exact.reliability and fails <= exact.unreliability
        assert 0 < 1 - works - fails <= sum(joiner.lost) + 1e-14  # They can be equal.
    assert sum(joiner.lost) < 0.1


def test_chains_of_links_run_on_the_sweep(monkeypatch):
    monkeypatch.setattr(tables, "_CHAIN_ROWS", 3)
    levels, advance = [], Sweep.advance
    for directed, kind in itertools.product([False, True], ["two", "some", "all"]):
        G, terminals = meshed(2, directed, False, kind, (13, 14), 26)
        expected = both(wb.reliability(G, terminals))
        with only("tree"), monkeypatch.context() as patch:
            patch.setattr(Sweep, "advance", lambda *given: levels.append(1) or advance(*given))
            assert both(wb.reliability(G, terminals)) == close(expected)
    assert len(levels) > 10


def test_states_of_several_words(monkeypatch, tiny_pages):
    spaced = np.array([(place // 3, place % 3 * 8, 31) for place in range(31)]).T.copy()
    monkeypatch.setattr(connections, "_fields", lambda _: spaced)
    G = nx.grid_2d_graph(6, 6)
    with only("tree"):
        found = wb.reliability(G, [(0, 0), (5, 5), (2, 3)], p=0.8, node_p=0.95)
    assert both(found) == close(
        both(wb.reliability(G, [(0, 0), (5, 5), (2, 3)], p=0.8, node_p=0.95))
    )


@pytest.mark.parametrize("q", [0.1, 1e-4, 1e-9, 1 - 1e-3])
def test_importance_keeps_its_digits_behind_bridges(q):
    G = nx.grid_2d_graph(3, 4)
    G.add_edges_from([("s", (0, 0)), ((2, 3), "t")])
    with only("tree"):
        table = wb.importance(G, ["s", "t"], q=q)
    expected = wb.importance(G, ["s", "t"], q=q)
    assert table[MEASURES].to_numpy() == close(expected[MEASURES].to_numpy(), 1e-10)


def test_many_scenarios_at_once():
    G, terminals = meshed(3, False, True, "some")
    structure, model = planned(G, terminals)
    down = np.random.default_rng(0).choice(
        [0, 0.2, 0.6, 1], (len(model.up), 37), p=[0.2, 0.5, 0.25, 0.05]
    )
    down[~model.fallible] = 0

    def take(chosen):
        return 1 - down[:, chosen], down[:, chosen]

    diagram = Structure.build(structure.network, model, Budget())
    expected = np.array(diagram.outcomes(take, 37, Budget()))
    assert np.array(structure.outcomes(take, 37, Budget())) == close(expected)


@pytest.mark.parametrize(("directed", "node_failures"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_all_pairs(directed, node_failures):
    for seed in range(3):
        G, _ = meshed(seed, directed, node_failures, "all", links=14)
        if node_failures and not seed:
            G.nodes[2]["p"] = 0
        for asked in ({}, {"unreliability": True, "q": 1e-9, "nodes": [4, 0, 2, 5]}):
            with only("tree"):
                table = wb.all_pairs(G, **asked).to_numpy()
            assert table == close(wb.all_pairs(G, **asked).to_numpy())


def test_many_exclusive_groups_are_evaluated_together():
    G, terminals = meshed(2, False, True, "some")
    storms = [wb.RiskGroup(links, q=0.01) for links in itertools.combinations(list(G.edges)[:7], 2)]
    groups = [wb.OneOf(storms), wb.RiskGroup(list(G.edges)[5:8], q=0.1)]
    expected = both(wb.reliability(G, terminals, risk_groups=groups, method="enumerate"))
    for way in ("line", "tree"):
        with only(way):
            assert both(wb.reliability(G, terminals, risk_groups=groups)) == close(expected)


def test_a_prepared_tree_answers_as_a_diagram_does():
    G, terminals = meshed(4, False, True, "some")
    with only("tree"):
        ready = pickle.loads(pickle.dumps(wb.prepare(G, terminals, node_failures=True)))
    diagram = wb.diagram(G, terminals, node_failures=True)
    assert (ready.reliability().method, diagram.reliability().method) == ("tree", "diagram")
    assert both(ready.reliability(q=1e-9)) == close(both(diagram.reliability(q=1e-9)))
    assert ready.curve().to_numpy() == close(diagram.curve().to_numpy())
    assert ready.importance()[MEASURES].to_numpy() == close(
        diagram.importance()[MEASURES].to_numpy()
    )
    rates = {"rate": 0.01, "node_rate": 0.001}
    assert ready.lifetime(**rates).mttf == close(diagram.lifetime(**rates).mttf, 1e-9)
    assert "a tree of" in ready._repr_html_() and ready.to_dict()["size"] == ready.size


@pytest.mark.parametrize(
    ("G", "kind"),
    [
        (tree_of_rings(255), "tree"),
        (nx.grid_2d_graph(11, 11), "line"),
        (nx.path_graph(3000), "reductions"),
    ],
)
def test_a_forecast_is_near_what_happens(G, kind):
    forecast = wb.forecast(G)
    assert (forecast.plan, forecast.fits) == (kind, True)
    assert forecast.states / 5 <= wb.reliability(G, p=0.99).size <= 5 * forecast.states
    assert json.loads(json.dumps(forecast.to_dict()))["fits"]


def test_an_open_risk_group_is_priced_as_a_doubling():
    """The search for a plan takes a share of the forecast, so a high one means a long wait."""
    G, rng = wb.load("sndlib/germany50"), random.Random(0)
    groups = [wb.RiskGroup(rng.sample(list(G.edges), 3), q=0.01) for _ in range(8)]
    states = wb.forecast(G, risk_groups=groups).states
    assert states / 5 <= wb.reliability(G, p=0.9, risk_groups=groups).size <= 5 * states


def test_a_forecast_of_what_is_out_of_reach():
    hopeless = wb.forecast(nx.gnm_random_graph(200, 1000, seed=1), [0, 1])
    assert not hopeless.fits and "out of reach" in str(hopeless)
    assert "wb.bounds" in hopeless._repr_html_()
    G = nx.grid_2d_graph(9, 9)
    assert not wb.forecast(G, memory_limit=1e4).fits
    ducts = [
        wb.RiskGroup([a, b], q=0.1)
        for a, b in zip(list(G.edges)[:6], list(G.edges)[-6:], strict=True)
    ]
    assert wb.forecast(G, risk_groups=ducts).states > 2 * wb.forecast(G).states


def test_guessing_who_is_served():
    """Marks that a specification of its own gives a meaning: these nodes are cut off."""
    G, p, q = nx.petersen_graph(), 0.7, 0.3
    inner = np.array([link for link in G.edges if 0 not in link])
    leaves = [
        Leaves(inner, np.array([[0, 0], [0, 1], [0, -1], [-1, 0], [-1, -1]])),
        Leaves(np.array(list(G.edges(0))), np.array([[0, 0], [0, 1], [0, -1]])),
        Leaves(np.arange(1, 10)[:, None], np.array([[0], [-1]])),
    ]
    weights = np.r_[np.tile([p, q, q, q, 1], 12), np.tile([p, q, q], 3), np.ones(18)]
    specification = Connections(10, leaves, source=0)
    search = TreeSearch(specification.outline)
    search.improve(Budget())
    recording = record(specification, search.tree(), Budget())
    root, slopes = recording.gradients(weights, np.ones((1, 1)), Budget())
    assert root[0, 0] == close(1)
    expected = [wb.reliability(G, [0, node], p=p).unreliability for node in range(1, 10)]
    assert slopes[0, -17::2, 0] == close(expected)


def test_branching_networks_get_a_tree_and_the_others_a_line():
    def chosen(G):
        problem = Network(G).model(None, p=0.9).problem
        return Planner(problem, np.arange(problem.link_count)).best(Budget())

    assert chosen(tree_of_rings(255)).tree.width <= 8
    for G in (nx.grid_2d_graph(12, 12), nx.grid_2d_graph(4, 2000), wb.load("sndlib/germany50")):
        assert isinstance(chosen(G), Line)
    two_way = tree_of_rings(63).to_directed()
    assert isinstance(plan_model(Network(two_way).model(list(two_way), p=0.9), Budget()), Branching)


def test_the_tree_of_rings():
    G = tree_of_rings(255)
    assert wb.reliability(G, p=0.99).reliability == pytest.approx(0.999480438013, abs=1e-12)
    link = next(iter(G.edges))
    row = wb.importance(G, p=0.99).iloc[0]
    G.remove_edge(*link)
    assert row.unreliability_if_failed == close(wb.reliability(G, p=0.99).unreliability)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("water/Net6.inp", 1.10782219623e-05),
        ("power/pglib_opf_case1354_pegase.m", 0.00336099573693),
    ],
)
@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
def test_real_networks(name, expected):
    assert wb.reliability(wb.read(third_party(name)), p=0.99).reliability == close(expected, 1e-11)


def test_bounds_close_on_a_trimmed_tree():
    G = nx.cartesian_product(nx.full_rary_tree(2, 15), nx.cycle_graph(8))
    problem = Network(G).model(None, p=0.995).problem
    piece = max(reduce_problem(problem, Budget()).pieces, key=lambda each: each.link_count)
    exact, tactic = solve(piece, Budget()).unreliability, WholeSweep(Piece(piece))
    tactic._look_for_a_tree(1.0, Budget())
    for seconds in (0.03, 10.0):
        (_, most), (_, least), *_ = tactic._trim(seconds, Budget())
        assert least * (1 - 1e-12) <= exact <= most * (1 + 1e-12)
    assert tactic.finished and most == close(least)


def test_threads_change_no_digit(monkeypatch, tiny_pages):
    results = []
    for threads in "123":
        monkeypatch.setenv("WORKBENCH_THREADS", threads)
        with only("tree"):
            results.append(both(wb.reliability(nx.grid_2d_graph(9, 9), p=0.7)))
    assert results[0] == results[1] == results[2]


def test_limits_progress_and_interrupts():
    G, stop, shares = nx.grid_2d_graph(11, 11), threading.Event(), []

    def note(task, share):
        shares.append(share)
        if len(shares) == 3:
            stop.set()

    with only("tree"):
        with pytest.raises(wb.TooLargeError, match="memory_limit"):
            wb.reliability(G, p=0.9, memory_limit=1e6)
        with pytest.raises(wb.TooLargeError, match="out of reach: the narrowest tree"):
            wb.reliability(nx.grid_2d_graph(20, 20), p=0.9, memory_limit=1e9, time_budget=200)
        with pytest.raises(wb.TooLargeError, match="time_budget"):
            wb.reliability(nx.grid_2d_graph(13, 13), p=0.9, time_budget=0.05)
        with supervised(stop, note), pytest.raises(Cancelled):
            wb.reliability(G, p=0.9)
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] < 1
