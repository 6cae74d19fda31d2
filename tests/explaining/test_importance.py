import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import exhaustive, links_of, random_case, reference_rows, states, works

import workbench as wb


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=0)


def forced(G, component, p):
    H = G.copy()
    (H.nodes if component in G else H.edges)[component]["p"] = p
    return H


@pytest.mark.parametrize("terminals", ["two", "some", "all"])
@pytest.mark.parametrize("node_failures", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_against_enumeration(directed, node_failures, terminals):
    for seed in range(8):
        G, chosen = random_case(seed, directed, node_failures, terminals, most_links=6)
        table = wb.importance(G, chosen)
        assert list(table.index) == [*links_of(G), *G]
        _, Q = exhaustive(G, chosen)
        for component, row in table.iterrows():
            (R0, Q0), (R1, Q1) = (exhaustive(forced(G, component, p), chosen) for p in (0, 1))
            assert [row.reliability_if_failed, row.unreliability_if_failed] == close([R0, Q0])
            assert [row.reliability_if_up, row.unreliability_if_up] == close([R1, Q1])
            assert row.birnbaum == pytest.approx(R1 - R0, abs=1e-14)
            assert row.improvement_potential == pytest.approx(Q - Q1, abs=1e-14)
            if Q:
                assert row.criticality == row.fussell_vesely == pytest.approx(1 - Q1 / Q)
                assert row.risk_achievement_worth == close(Q0 / Q)
                assert row.risk_reduction_worth == close(Q / Q1 if Q1 else math.inf)
            else:
                assert math.isnan(row.criticality)


def exact_unreliability(G, terminals, q):
    """With the same rational q on every link, from the counts of failed states."""
    return wb.polynomial(G, terminals).unreliability(q=Fraction(q))


@pytest.mark.parametrize("q", [0.1, 1e-3, 1e-4, 1e-6, 1e-12, 1e-30, 0.5, 1 - 2.0**-40])
def test_birnbaum_keeps_its_digits_behind_bridges(q):
    G = nx.MultiGraph(nx.grid_2d_graph(4, 5))
    G.add_edges_from([("s", (0, 0)), ((3, 4), "t"), ((1, 1), (2, 2))])
    table = wb.importance(G, ["s", "t"], q=q, nodes=False)
    for (u, v, key), row in table.iterrows():
        without = G.copy()
        without.remove_edge(u, v, key)
        merged = nx.contracted_nodes(without, *((v, u) if v in ("s", "t") else (u, v)))
        Q0, Q1 = (exact_unreliability(H, ["s", "t"], q) for H in (without, merged))
        assert row.birnbaum == close(float(Q0 - Q1), 1e-8)
        assert [row.unreliability_if_failed, row.unreliability_if_up] == close(
            [float(Q0), float(Q1)]
        )
        assert row.reliability_if_failed == close(float(1 - Q0))


def test_birnbaum_with_probabilities_of_every_size():
    rng = np.random.default_rng(1)
    for _ in range(20):
        parallel = 10.0 ** -rng.uniform(0, 25, size=6)
        series = 1 - 10.0 ** -rng.uniform(0, 5, size=2)
        G = nx.MultiGraph([(1, 2, {"q": q}) for q in parallel])
        G.add_edges_from([(0, 1, {"p": series[0]}), (2, 3, {"p": series[1]})])
        birnbaum = wb.importance(G, [0, 3]).birnbaum
        expected = series.prod() * parallel.prod() / parallel
        assert [birnbaum[1, 2, key] for key in range(6)] == close(expected.tolist(), 1e-8)


@pytest.mark.parametrize("directed", [False, True])
def test_every_value_keeps_its_digits_whatever_the_probabilities(directed):
    """Enumeration sums the states in which a component is pivotal, so nothing cancels in it."""
    rng = np.random.default_rng(2)
    for seed in range(10):
        G = nx.gnm_random_graph(5, 8 if directed else 6, seed=seed, directed=directed)
        terminals, links = [0, 4, 2][: 2 + seed % 2], links_of(G)
        components = [*links, *G]
        ups = np.array(list(itertools.product([False, True], repeat=len(components))))
        alive = [set(itertools.compress(components, state)) for state in ups.tolist()]
        phi = np.array([works(G, terminals, up.intersection(links), up) for up in alive])
        d = wb.diagram(G, terminals, node_failures=True)
        for side in "ppqqqq":
            small = 10.0 ** -rng.uniform(0, rng.choice([3, 20]), len(components))
            small = (
                rng.choice([0.0, 1.0], len(small)) * (x := rng.random(len(small)) < 0.1)
                + small * ~x
            )
            by_link = dict(zip(links, small, strict=False))
            table = d.importance(**{side: by_link, f"node_{side}": dict(enumerate(small[-5:]))})
            chances = np.where(ups, table.p, table.q)
            for c, row in enumerate(table.itertuples()):
                rest = np.delete(chances[ups[:, c]], c, axis=1).prod(axis=1)
                without, within = phi[~ups[:, c]], phi[ups[:, c]]
                assert row.birnbaum == close(rest[within & ~without].sum(), 1e-8)
                assert [row.reliability_if_failed, row.unreliability_if_failed] == close(
                    [rest[without].sum(), rest[~without].sum()]
                )
                assert [row.reliability_if_up, row.unreliability_if_up] == close(
                    [rest[within].sum(), rest[~within].sum()]
                )


def test_birnbaum_deep_inside_a_backbone():
    """At tiny q, only the smallest mincuts that hold the link count."""
    G, pair, q = wb.load("sndlib/cost266"), ["Lisbon", "Helsinki"], 1e-15
    orders = {link: [] for link in G.edges}
    for cut in itertools.takewhile(lambda cut: len(cut) <= 8, wb.mincuts(G, pair)):
        for link in cut:
            orders[link].append(len(cut))
    expected = [sizes.count(sizes[0]) * q ** (sizes[0] - 1) for sizes in orders.values()]
    assert max(expected) > 1e40 * min(expected)
    assert wb.importance(G, pair, q=q, nodes=False).birnbaum.tolist() == close(expected, 1e-8)


def test_a_link_beside_a_perfect_one_does_not_matter():
    G = nx.MultiGraph([(0, 1, {"p": 0.9}), (0, 1, {"p": 1}), (1, 2, {"p": 0.7})])
    assert wb.importance(G, [0, 2]).birnbaum[0, 1, 0] == 0


@pytest.mark.parametrize("directed", [False, True])
def test_fussell_vesely_by_cuts(directed):
    for seed in range(12):
        G, terminals = random_case(seed, directed, True, "two", most_links=7)
        cuts = list(wb.mincuts(G, terminals, node_failures=True))
        involved = dict.fromkeys([*links_of(G), *G], 0.0)
        for links_up, nodes_up, chance in states(G):
            for component in set().union(
                *(c for c in cuts if c.isdisjoint({*links_up, *nodes_up}))
            ):
                involved[component] += chance
        _, Q = exhaustive(G, terminals)
        found = wb.importance(G, terminals, fussell_vesely="cuts").fussell_vesely.fillna(0) * Q
        assert found.tolist() == close(list(involved.values()))


@pytest.mark.parametrize("row", reference_rows("kuo_terminal_pair.csv"), ids=lambda r: r["network"])
def test_kuos_table(row):
    family, *sizes = row["topology"].split()
    generator = getattr(nx, "grid_2d_graph" if family == "grid" else f"{family}_graph")
    G = nx.convert_node_labels_to_integers(generator(*map(int, sizes)))
    e = wb.essential_variable(G, [int(row["source"]), int(row["sink"])], p=0.9, node_p=0.9)
    expected = [float(row[f"exact_{name}"]) for name in ("essential", "average", "sensitivity")]
    assert [e.reliability_if_failed, e.average, e.sensitivity] == close(expected, 1e-10)


def test_ties():
    K = nx.complete_graph(6)
    assert wb.essential_variable(K, [0, 5], p=0.9, node_p=0.9).components == ((0, 5),)
    assert wb.essential_variable(K, [0, 1], q=0, node_p=0.9).reliability_if_failed == close(
        0.809919
    )
    apart = nx.restricted_view(K, [], [(0, 5)])
    assert wb.essential_variable(apart, [0, 5], p=0.9, node_p=0.9).components == (1, 2, 3, 4)
    assert len(wb.essential_variable(K, q=1e-12).components) == 15
    # Every candidate leaves a reliability that rounds to 1.
    found = wb.essential_variable(nx.grid_2d_graph(3, 3), [(0, 0), (2, 2)], q=1e-20)
    assert len(found.components) == 4 and all({(0, 0), (2, 2)} & set(c) for c in found.components)
    assert "1 − 1e-20" in found._repr_html_()


def test_a_built_diagram_gives_the_same_table():
    G, pair = wb.load("sndlib/polska"), ["Gdansk", "Krakow"]
    table = wb.importance(G, pair, p=0.9, node_p=0.99)
    assert wb.diagram(G, pair, node_failures=True).importance(0.9, node_p=0.99).equals(table)
    links = wb.diagram(G, pair).importance(0.9)
    assert links.birnbaum.tolist() == close(wb.importance(G, pair, 0.9).birnbaum[:18].tolist())
    with pytest.raises(wb.InputError, match="node_failures=True"):
        wb.diagram(G, pair).importance(0.9, node_p=0.9)
