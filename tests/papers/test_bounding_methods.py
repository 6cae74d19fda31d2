"""The published bounds and their parts, against enumeration and Silva's tables."""

import itertools
import math
import random

import networkx as nx
import pytest
from oracle import exhaustive, random_case, reference_rows

import workbench as wb
from workbench.analysis.published.methods import published_minimal_sets
from workbench.model.network import Network
from workbench.model.running.budget import Budget
from workbench.papers.bounding_methods import METHODS
from workbench.papers.silva2015.shooman_reductions import graph_reduction
from workbench.papers.silva2015.spanning_trees import SpanningTrees
from workbench.papers.toolkit.component_digraph import digraph
from workbench.papers.toolkit.likeliest_cuts import Cuts
from workbench.papers.toolkit.precise_probability import component_odds, mask_of, members

ATRB = ["atrb-sb", "atrb-2sdp", "atrb-2bdd"]
UNFILTERED = {"alpha": 0, "beta": 0, "topological": False}
SILVA = reference_rows("silva_all_terminal.csv")


def run(method, G, terminals, probabilities=None, **options):
    """Every step, and the reason for stopping."""
    problem = Network(G).model(terminals, **(probabilities or {})).problem
    steps, found = METHODS[method](problem, Budget(), **options), []
    while True:
        try:
            found.append(next(steps))
        except StopIteration as end:
            return found, end.value


def assert_enclose(steps, reason, exact):
    assert steps
    for step in steps:
        for (lower, upper), value in zip(
            (step.reliability, step.unreliability), exact, strict=True
        ):
            assert lower * (1 - 1e-13) <= value <= upper * (1 + 1e-13)
    if reason == "exact":
        assert steps[-1].unreliability == pytest.approx((exact[1],) * 2, rel=1e-12, abs=0)


def weighted(seed, nodes, links, directed=False):
    G = nx.gnm_random_graph(nodes, links, seed=seed, directed=directed)
    rng = random.Random(seed)
    nx.set_edge_attributes(G, {link: rng.uniform(0.5, 0.999) for link in G.edges}, "p")
    return G


def sndlib(name):
    G = wb.load(f"sndlib/{name}")
    for *_, data in G.edges(data=True):
        data["p"] = 0.99987 ** (data["length"] / (250 * 1.6093))
    return G


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("node_failures", [False, True])
def test_steps_enclose_the_exact_value(backend, directed, node_failures):
    for seed in range(16):
        G, terminals = random_case(seed, directed, node_failures, ["two", "some"][seed % 2], 7)
        exact = exhaustive(G, terminals)
        assert_enclose(*run("esary-proschan", G, terminals), exact)
        for sets in "both", "paths", "cuts":
            assert_enclose(*run("bonferroni", G, terminals, sets=sets, max_order=4), exact)
        steps, reason = run("beccuti", G, terminals[:2])
        assert reason == "exact"
        assert_enclose(steps, reason, exhaustive(G, terminals[:2]))


@pytest.mark.parametrize("method", ATRB)
def test_atrb_steps_enclose_the_exact_value(backend, method):
    for seed in range(24):
        G = random_case(seed, node_failures=seed % 4 == 1)[0] if seed % 3 else weighted(seed, 5, 9)
        exact = exhaustive(G, None)
        assert_enclose(*run(method, G, None), exact)
        steps, reason = run(method, G, None, reduce=seed % 2 == 0, **UNFILTERED)
        assert reason == "exact"
        assert_enclose(steps, reason, exact)


@pytest.mark.parametrize("method", METHODS)
def test_bounds_hold_at_a_tiny_unreliability(method):
    G, terminals = nx.complete_graph(4), None if method in ATRB else [0, 3]
    r = wb.reliability(G, terminals, q=1e-6, method="enumerate")
    steps, reason = run(method, G, terminals, {"q": 1e-6}, **UNFILTERED if method in ATRB else {})
    assert_enclose(steps, reason, (r.reliability, r.unreliability))
    assert steps[-1].unreliability.upper == pytest.approx(r.unreliability, rel=1e-3, abs=0)


def test_the_teaching_bounds_are_the_textbook_formulas():
    G, p, q = wb.load("bridge"), 0.9, 0.1
    steps, _ = run("esary-proschan", G, [1, 4], {"p": p})
    expected = (1 - q**2) ** 3 * (1 - q**3), 1 - (1 - p**2) ** 2 * (1 - p**3)
    assert steps[-1].reliability == pytest.approx(expected)
    steps, _ = run("bonferroni", G, [1, 4], {"p": p}, sets="cuts", max_order=2)
    first, second = 3 * q**2 + q**3, 2 * q**3 + 3 * q**4 + q**5
    assert steps[-1].unreliability == pytest.approx((first - second, first))


def assert_ranked(masks, chances, expected):
    assert sorted(masks) == sorted(map(mask_of, expected))
    probabilities = [math.prod(chances[c] for c in members(mask)) for mask in masks]
    assert all(a >= b * (1 - 1e-9) for a, b in itertools.pairwise(probabilities))


@pytest.mark.parametrize("seed", range(6))
def test_trees_and_cuts_come_once_each_by_probability(seed):
    network = Network(weighted(seed, 6, 11))
    problem = graph_reduction(network.model(None).problem, Budget(), series=False).problem

    def minimal(kind):
        return published_minimal_sets("zang", kind, network, problem, None, Budget())

    trees = SpanningTrees(problem, Budget())
    assert_ranked(list(trees.ranked()), problem.up, minimal("paths"))
    cuts = Cuts(digraph(problem, split_nodes=False), component_odds(problem), Budget())
    assert_ranked(list(cuts.ranked()), problem.down, minimal("cuts"))
    for sets in list(cuts.disjoint()), list(trees.disjoint(fully=True)):
        assert all(not a & b for a, b in itertools.combinations(sets, 2))
    covered = {link for tree in trees.disjoint(fully=False) for link in members(tree)}
    assert covered == set(range(11))


@pytest.mark.parametrize("directed", [False, True])
def test_two_terminal_cuts_come_once_each_by_probability(directed):
    for seed in range(12):
        network = Network(weighted(seed, 8, 22 if directed else 13, directed))
        problem = network.model([0, 7], node_p=0.95 if seed % 2 else 1).problem
        graph = digraph(problem, split_nodes=True)
        expected = published_minimal_sets("zang", "cuts", network, problem, None, Budget())
        for most in math.inf, 3:
            cuts = Cuts(graph, component_odds(problem), Budget())
            found = [c for c in cuts.ranked_between(0, graph.exit[7], most) if c is not None]
            assert_ranked(found, problem.down, [cut for cut in expected if len(cut) <= most])


@pytest.mark.parametrize(
    "limits",
    [
        {"max_path_length": 2, "max_cut_size": 2},
        {"min_path_probability": 0.8, "min_cut_probability": 0.005},
    ],
)
def test_beccuti_keeps_to_its_limits(limits):
    steps, reason = run("beccuti", wb.load("bridge"), [1, 4], {"p": 0.9}, **limits)
    assert reason == "exhausted"
    assert steps[-1].details == {"minpaths": 2, "mincuts": 3, "path_length": 2, "cut_size": 2}
    assert steps[-1].reliability.lower == pytest.approx(1 - 0.19**2)


def test_beccuti_stops_each_search_at_its_own_time():
    G = nx.grid_2d_graph(12, 12)
    limits = {"path_seconds": 0.01, "cut_seconds": 0.01}
    steps, reason = run("beccuti", G, [(0, 0), (11, 11)], {"p": 0.9}, **limits)
    assert reason == "exhausted"
    assert_enclose(steps, reason, (0.975661630270, 1 - 0.975661630270))


@pytest.mark.parametrize("row", SILVA, ids=lambda row: row["network"])
def test_silva_table_2(row):
    G = sndlib(row["network"])
    reduced = wb.silva_reduction(G)
    assert (reduced.nodes, reduced.links) == (int(row["reduced_nodes"]), int(row["reduced_links"]))
    assert reduced.spanning_trees == pytest.approx(float(row["reduced_spanning_trees"]), rel=1e-4)
    rest = wb.reliability(reduced.graph).unreliability
    unreliability = reduced.omega_complement + reduced.omega * rest
    assert unreliability == pytest.approx(float(row["exact_unreliability"]), rel=1e-6, abs=0)


def test_spanning_trees_are_counted_exactly():
    assert wb.silva_reduction(nx.complete_graph(25), p=0.5).spanning_trees == 25**23
    apart = nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4))
    assert wb.silva_reduction(apart, p=0.5).spanning_trees == 0


@pytest.mark.parametrize("row", SILVA[:7], ids=lambda row: row["network"])
def test_atrb_sb_closes_the_small_networks_of_table_3(row):
    b = wb.bounds(sndlib(row["network"]), method="atrb-sb", gap=1e-6)
    assert b.stop_reason == "gap"
    assert b.unreliability.lower <= float(row["exact_unreliability"]) <= b.unreliability.upper


def test_silva_table_1_favours_disjoint_trees_and_sequential_cuts():
    G = sndlib("newyork")

    def last(**options):
        return run("atrb-sb", G, None, **UNFILTERED, **options)[0][-1]

    spread = last(max_trees="disjoint", max_cuts="disjoint", cuts="disjoint")
    ranked = last(max_trees=4, max_cuts=4, trees="sequential")
    assert (spread.details["disjoint_trees"], spread.details["link_fraction"]) == (4, 1)
    assert spread.reliability.lower - ranked.reliability.lower == pytest.approx(1.83e-2, rel=0.05)
    assert spread.unreliability.lower < ranked.unreliability.lower


def test_filters_and_topological_rules_can_be_turned_off():
    G = sndlib("atlanta")
    steps, reason = run("atrb-sb", G, None)
    assert reason == "topological"
    assert steps[-1].details["trees"] < steps[-1].details["trees_generated"] < 192
    steps, reason = run("atrb-sb", G, None, topological=False)
    assert (reason, steps[-1].details["trees_generated"]) == ("exhausted", 192)


@pytest.mark.parametrize(
    ("method", "terminals", "options", "message"),
    [
        ("beccuti", None, {}, "two terminals, not 4. Use method='auto'"),
        ("atrb-sb", [0, 1], {}, "method='auto'"),
        ("atrb-sb", None, {"alpha": 2}, "alpha"),
        ("atrb-2bdd", None, {"trees": "oak"}, "maximally-disjoint"),
        ("atrb-2sdp", None, {"topological": "no"}, "True or False"),
        ("beccuti", [0, 1], {"max_cut_size": 1.5}, "max_cut_size"),
        ("beccuti", [0, 1], {"path_seconds": -1}, "path_seconds"),
        ("bonferroni", [0, 1], {"max_order": 0}, "max_order"),
    ],
)
def test_refusals_name_the_cause(method, terminals, options, message):
    with pytest.raises(wb.InputError, match=message):
        run(method, nx.complete_graph(4), terminals, {"p": 0.9}, **options)


def test_reusing_the_least_used_links_brings_india35_near_its_printed_gap():
    G = wb.with_p_from_length(wb.load("sndlib/india35"))
    b = wb.bounds(G, method="atrb-sb", gap=1e-5)
    assert b.stop_reason == "gap"
    assert b.unreliability[0] <= wb.reliability(G).unreliability <= b.unreliability[1]
