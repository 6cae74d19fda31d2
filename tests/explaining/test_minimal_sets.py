import itertools
import math
import threading
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracle import links_of, random_case, reference_rows, works

import workbench as wb
from workbench.engine.diagrams.minimal_solutions import minimal_solutions, supersets
from workbench.engine.exact.dependence import model_diagram
from workbench.model.network import Network
from workbench.model.running.budget import Budget, supervised

FINDERS = {"paths": wb.minpaths, "cuts": wb.mincuts}


def grid(rows, columns):
    return nx.grid_2d_graph(rows, columns), [(0, 0), (rows - 1, columns - 1)]


def by_definition(G, terminals, kind, node_failures):
    links, nodes = set(links_of(G)), set(G)
    everything = links | nodes if node_failures else links
    found = []
    for size in range(len(everything) + 1):
        for members in map(frozenset, itertools.combinations(everything, size)):
            if any(smaller <= members for smaller in found):
                continue
            up = members if kind == "paths" else everything - members
            alive = up & nodes if node_failures else nodes
            if works(G, terminals, up & links, alive) == (kind == "paths"):
                found.append(members)
    return set(found)


@pytest.mark.parametrize("kind", FINDERS)
@pytest.mark.parametrize("terminals", ["two", "some", "all"])
@pytest.mark.parametrize("node_failures", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_against_the_definition(directed, node_failures, terminals, kind):
    for seed in range(15):
        G, chosen = random_case(seed, directed, node_failures, terminals, 9 - 3 * node_failures)
        expected = by_definition(G, chosen, kind, node_failures)
        sets = FINDERS[kind](G, chosen, node_failures)
        listed = list(sets)
        assert set(listed) == expected
        assert len(listed) == sets.count == len(expected)
        assert list(map(len, listed)) == sorted(map(len, expected))
        assert sets.histogram().to_dict() == Counter(map(len, expected))
        assert all(members in sets for members in listed)
        assert not any(set(list(members)[1:]) in sets for members in listed if members)

        def chance(members, G=G):
            ups = [G.nodes[c].get("p", 1) if c in G else G.edges[c]["p"] for c in members]
            return math.prod(p if kind == "paths" else 1 - p for p in ups)

        ranked = list(sets.most_probable())
        descending = pytest.approx(sorted(map(chance, expected), reverse=True), rel=1e-12)
        assert set(ranked) == expected
        assert list(map(chance, ranked)) == descending
        assert sets.to_frame(by="probability").probability.tolist() == descending


@pytest.mark.parametrize("kind", FINDERS)
@pytest.mark.parametrize("method", ["rauzy", "zang", "beccuti"])
def test_every_method_gives_the_same_sets(method, kind):
    for seed in range(20):
        G, terminals = random_case(seed, directed=seed % 2, terminals="two")
        sets, expected = (FINDERS[kind](G, terminals, method=each) for each in (method, "auto"))
        assert (set(sets), sets.count, sets.method) == (set(expected), expected.count, method)
        assert sets.histogram().equals(expected.histogram())


def test_bridge():
    G = wb.load("bridge")
    names = [
        {frozenset(G.edges[link]["name"] for link in members) for members in find(G, [1, 4])}
        for find in FINDERS.values()
    ]
    assert names[0] == {frozenset(s.split()) for s in ("e1 e4", "e2 e5", "e2 e3 e4")}
    assert names[1] == {frozenset(s.split()) for s in ("e1 e2", "e4 e5", "e2 e4", "e1 e3 e5")}
    table = wb.minpaths(G, [1, 4]).to_frame(p=0.9)
    assert list(table) == ["order", "links", "names", "probability"]
    assert table.probability.tolist() == pytest.approx([0.81, 0.81, 0.729])


def test_reference_counts():
    for row in reference_rows("grids.csv"):
        if row["minpaths"]:
            G, corners = grid(int(row["side"]), int(row["side"]))
            G = nx.DiGraph(list(G.edges)) if row["directed"] == "yes" else G
            assert wb.minpaths(G, corners).count == int(row["minpaths"])
    garr = wb.load("topozoo/Garr200902")
    assert [wb.minpaths(garr, pair).count for pair in (["TO", "CT"], ["TS-1", "NA"])] == [668, 748]
    assert wb.minpaths(*grid(3, 12)).count == 538_020
    ladder = wb.minpaths(*grid(2, 100))
    assert ladder.count == sum(ladder.histogram()) == 2**99
    # A path crosses an odd number of the 100 rungs.
    assert ladder.histogram().to_dict() == {99 + k: math.comb(100, k) for k in range(1, 100, 2)}
    assert [len(path) for path in itertools.islice(ladder, 101)] == [100] * 100 + [102]


def test_the_two_ways_to_simple_paths_agree():
    G, pair = wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"]
    direct, rauzy = wb.minpaths(G, pair), wb.diagram(G, pair).minpaths()
    assert direct.count == rauzy.count == 274_527_807
    assert direct.histogram().equals(rauzy.histogram())


def test_paths_on_a_frontier_wider_than_a_word():
    G = nx.complete_bipartite_graph(2, 17)
    paths = wb.minpaths(G, [2, 3], order=list(G.edges))
    assert paths.count == len(list(nx.all_simple_paths(G, 2, 3))) == 32


def test_kuos_mincuts_are_the_splits_into_two_connected_sides():
    rows, columns = 12, 3
    everything = (1 << rows * columns) - 1
    first = sum(1 << row * columns for row in range(rows))
    last, sink = first << columns - 1, 1 << rows * columns - 1

    def around(nodes):
        sideways = (nodes & ~last) << 1 | (nodes & ~first) >> 1
        return (nodes | sideways | nodes << columns | nodes >> columns) & everything

    sides, tried, waiting = set(), set(), {1}
    while waiting:
        tried.add(grown := waiting.pop())
        far = sink
        while far != (far := around(far) & ~grown):
            pass
        if (side := everything & ~far) not in sides:
            sides.add(side)
            edge = around(side) & far & ~sink
            waiting |= {side | 1 << v for v in range(rows * columns) if edge >> v & 1} - tried
    assert wb.mincuts(*grid(3, 12)).count == len(sides) == 34_241


@pytest.mark.parametrize("name", ["sndlib/polska", "sndlib/newyork", "sndlib/germany50"])
def test_spanning_trees_equal_kirchhoffs_count(name):
    G = wb.load(name)
    matrix = nx.laplacian_matrix(G, weight=None).toarray()[1:, 1:].astype(object)
    pivot = 1
    while len(matrix) > 1:  # Bareiss's elimination stays in the integers.
        minors = matrix[1:, 1:] * matrix[0, 0] - np.outer(matrix[1:, 0], matrix[0, 1:])
        matrix, pivot = minors // pivot, matrix[0, 0]
    assert wb.minpaths(G).histogram().to_dict() == {len(G) - 1: matrix[0, 0]}


def test_counts_beyond_floats():
    G = nx.MultiGraph([(i, i + 1) for i in range(700)] * 3)
    paths = wb.minpaths(G, [0, 700])
    assert paths.count == 3**700
    assert paths.histogram().to_dict() == {700: 3**700}
    assert "e+333" in paths._repr_html_() and "e+333" in paths.plot().get_title()
    for too_much in (len, list, wb.MinimalSets.to_frame):
        with pytest.raises(wb.TooLargeError):
            too_much(paths)


def test_the_supersets_of_the_minpaths_are_the_structure_function():
    G, corners = grid(6, 6)
    function = model_diagram(Network(G).shape(corners, True), Budget())
    again = supersets(minimal_solutions(function, "paths", Budget()), Budget())
    assert again.ends.tolist() == function.ends.tolist()
    up = np.random.default_rng(0).random(96)
    masses = [each.reach(up, 1 - up, Budget())[:2] for each in (function, again)]
    assert masses[0] == pytest.approx(masses[1], rel=1e-13)


def test_a_node_named_like_a_link_stays_apart():
    G = nx.Graph([(0, 1), (1, (0, 1)), ((0, 1), 2)])
    (path,) = wb.minpaths(G, [0, 2], node_failures=True)
    assert len(path) == 7 and {(0, 1), wb.Node((0, 1))} <= path
    assert wb.importance(G, [0, 2], p=0.9).index.is_unique


def test_trivial_networks():
    G = nx.Graph([(0, 1)])
    G.add_node(2)
    assert [list(find(G, [0, 2])) for find in FINDERS.values()] == [[], [frozenset()]]
    assert [list(find(G, [0])) for find in FINDERS.values()] == [[frozenset()], []]
    assert [list(find(G, [0], True)) for find in FINDERS.values()] == [[{0}], [{0}]]
    assert wb.minpaths(G, [0, 2]).to_frame(p=0.9).empty
    assert "probability" not in wb.minpaths(G, [0, 1]).to_frame()


def test_limits_and_bad_input():
    with pytest.raises(wb.TooLargeError, match="memory_limit"):
        wb.mincuts(*grid(9, 9), memory_limit=2e7)
    with pytest.raises(wb.TooLargeError, match="time_budget"):
        wb.mincuts(*grid(11, 11), time_budget=0.05)
    stop = threading.Event()
    stop.set()
    with supervised(stop), pytest.raises(KeyboardInterrupt):
        wb.minpaths(*grid(4, 4))
    for function in wb.minpaths, wb.mincuts, wb.polynomial, wb.diagram:
        with pytest.raises(wb.InputError, match="node_failures must be True or False"):
            function(*grid(2, 2), 0.9)
    paths = wb.minpaths(*grid(2, 2))
    for wrong in ({"limit": -1}, {"by": "size"}, {"p": 2}, {"p": 0.9, "node_p": 0.9}):
        with pytest.raises(wb.InputError):
            paths.to_frame(**wrong)
