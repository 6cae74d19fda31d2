"""The published exact methods against enumeration and the papers' tables."""

import itertools

import networkx as nx
import pytest
from oracle import exhaustive, random_case, reference_rows, works

import workbench as wb
from workbench.analysis.published.methods import METHODS, published_minimal_sets, solve_published
from workbench.model.network import Network
from workbench.model.running.budget import Budget
from workbench.papers.exact_methods import CONSTRUCTIONS
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.visit_orders import named_order

VARIANTS = [(method, {}) for method in METHODS] + [
    ("inclusion-exclusion", {"sets": "cuts"}),
    ("sdp", {"sets": "cuts"}),
    ("sdp", {"algorithm": "abraham"}),
]
# The column "Nodes" of Kuo's Table I, without and with node failures. It counts one more than dd.
KUO_NODES = {"1": (143, 423), "6": (258, 664), "7": (318, 824), "8": (1149, 3835), "9": (116, 266)}
CASES = list(itertools.product([False, True], [False, True], ["two", "some", "all"]))


def solve(G, terminals, method, order=None, options=None, **probabilities):
    network = Network(G)
    model = network.model(terminals, **probabilities)
    return solve_published(method, network, model, order, Budget(), **(options or {}))


def kuo_network(row):
    name, *sizes = row["topology"].split()
    G = getattr(nx, {"grid": "grid_2d"}.get(name, name) + "_graph")(*map(int, sizes))
    return nx.convert_node_labels_to_integers(G), [int(row["source"]), int(row["sink"])]


@pytest.mark.parametrize(("directed", "node_failures", "terminals"), CASES)
def test_every_method_agrees_with_enumeration(backend, directed, node_failures, terminals):
    for seed in range(12):
        G, chosen = random_case(seed, directed, node_failures, terminals, most_links=8)
        expected = exhaustive(G, chosen)
        for method, options in VARIANTS:
            if method.startswith("beccuti") and len(chosen) > 2:
                with pytest.raises(wb.InputError, match="kuo-cae"):
                    solve(G, chosen, method)
                continue
            r = solve(G, chosen, method, ["bfs", "dfs"][seed % 2], options)
            found = (r.reliability, r.unreliability)
            assert found == pytest.approx(expected, rel=1e-12, abs=0), (seed, method, options)
            assert r.peak_size >= r.size


@pytest.mark.parametrize("directed", [False, True])
def test_all_constructions_give_the_identical_diagram(backend, directed):
    for seed in range(6):
        G = nx.gnm_random_graph(8, 20 if directed else 13, seed=seed, directed=directed)
        for terminals in [0, 7], [0, 3, 5, 7]:
            problem = Network(G).shape(terminals, node_failures=True).problem
            with Diagrams(named_order("bfs", problem, Budget()), Budget()) as bdd:
                names = [n for n in CONSTRUCTIONS if len(terminals) == 2 or "beccuti" not in n]
                assert len({CONSTRUCTIONS[name](bdd, problem) for name in names}) == 1


@pytest.mark.parametrize("directed", [False, True])
def test_methods_agree_beyond_enumeration(directed):
    for seed in range(4):
        G = nx.gnm_random_graph(7, 15 if directed else 9, seed=seed, directed=directed)
        for terminals in [0, 6], [0, 2, 6]:
            expected = solve(G, terminals, "zang", p=0.7, node_p=0.9).reliability
            for method, options in VARIANTS:
                if "beccuti" not in method:
                    r = solve(G, terminals, method, None, options, p=0.7, node_p=0.9)
                    assert r.reliability == pytest.approx(expected, rel=1e-12), (seed, method)


@pytest.mark.parametrize(("method", "options"), VARIANTS)
def test_tiny_probabilities_keep_their_digits(method, options):
    G = nx.cycle_graph(4)
    rare_failure = solve(G, [0, 2], method, None, options, q=1e-18)
    assert rare_failure.unreliability == pytest.approx(4e-36, rel=1e-12, abs=0)
    rare_success = solve(G, [0, 2], method, None, options, p=1e-18)
    assert rare_success.reliability == pytest.approx(2e-36, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_one_terminal_and_no_links(backend, method):
    G = nx.empty_graph(2)
    assert solve(G, [0], method, p=0.5).reliability == 1
    assert solve(G, [0], method, p=0.5, node_p=0.75).reliability == 0.75
    assert solve(G, [0, 1], method, p=0.5).unreliability == 1


@pytest.mark.parametrize("row", reference_rows("kuo_terminal_pair.csv"), ids=lambda r: r["network"])
def test_kuo_table_1(row):
    G, terminals = kuo_network(row)
    links_only = solve(G, terminals, "kuo-cae", p=0.9)
    assert links_only.reliability == pytest.approx(float(row["exact_links_only"]), rel=1e-10)
    cae, ee = (solve(G, terminals, m, p=0.9, node_p=0.9) for m in ("kuo-cae", "kuo-ee"))
    assert cae.reliability == pytest.approx(float(row["exact_with_nodes"]), rel=1e-10)
    assert (cae.reliability, cae.size) == (ee.reliability, ee.size)
    if printed := KUO_NODES.get(row["network"]):
        assert (links_only.size + 1, cae.size + 1) == printed


@pytest.mark.parametrize("order", ["bfs", "dfs", "engine", ["e5", "e4", 2, "e3", "e2", "e1"]])
@pytest.mark.parametrize("method", METHODS)
def test_kuos_figure_4_by_every_method_in_every_order(method, order):
    G = wb.load("bridge/undirected")
    r = wb.reliability(G, [1, 4], p=0.9, node_p=0.9, method=method, order=order)
    assert (r.reliability, r.method) == (pytest.approx(0.760078728, rel=1e-12), method)
    assert r.seconds > 0 and r.peak_size >= r.size > 0


def test_kuo_network_11(backend):
    r = solve(nx.complete_graph(6), [0, 1, 2, 3], "kuo-cae", p=0.9, node_p=0.9)
    assert r.reliability == pytest.approx(0.656003004607, rel=1e-11)


@pytest.mark.parametrize("method", ["zang", "beccuti-paths", "kuo-ee"])
def test_recursion_deeper_than_pythons_limit(backend, method):
    r = solve(nx.path_graph(1100), [0, 1099], method, p=0.999)
    assert r.reliability == pytest.approx(0.999**1099, rel=1e-11)


@pytest.mark.parametrize(("directed", "node_failures", "terminals"), CASES)
def test_minimal_sets_by_definition(backend, directed, node_failures, terminals):
    for seed in range(6):
        G, chosen = random_case(seed, directed, False, terminals, most_links=6)
        network = Network(G)
        problem = network.shape(chosen, node_failures).problem
        m = problem.link_count
        everything = frozenset(range(problem.component_count if node_failures else m))
        subsets = [
            frozenset(subset)
            for size in range(len(everything) + 1)
            for subset in itertools.combinations(everything, size)
        ]
        working = set()
        for up in subsets:
            nodes = {network.label(c) for c in up if c >= m} if node_failures else set(G)
            if works(G, chosen, [network.label(c) for c in up if c < m], nodes):
                working.add(up)
        cuts = {everything - up for up in subsets if up not in working}
        for kind, sets in ("paths", working), ("cuts", cuts):
            expected = {s for s in sets if not any(s - {c} in sets for c in s)}
            for method in ["zang", "beccuti"] if len(chosen) == 2 else ["zang"]:
                found = published_minimal_sets(method, kind, network, problem, None, Budget())
                assert (set(found), len(found)) == (expected, len(expected)), (seed, method, kind)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("zang", {"algorithm": "abraham"}, "no option 'algorithm'"),
        ("sdp", {"algoritm": "abraham"}, "Did you mean 'algorithm'"),
        ("sdp", {"algorithm": "quick"}, "Choose from 'kdh88', 'abraham'"),
        ("inclusion-exclusion", {"sets": "trees"}, "Choose from 'paths', 'cuts'"),
    ],
)
def test_unknown_options_are_refused(method, options, message):
    with pytest.raises(wb.InputError, match=message):
        solve(nx.path_graph(2), [0, 1], method, None, options, p=0.9)
