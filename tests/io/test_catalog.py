"""The catalogue, the generators, and the helpers that derive attributes."""

import csv
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pytest

import workbench as wb
from workbench.model.bundled import bundled_folder


def reference(name):
    text = (bundled_folder("datasets") / "reference" / name).read_text()
    return list(csv.DictReader(text.splitlines()))


def test_the_catalogue_describes_what_load_gives():
    table = wb.catalog()
    assert list(table) == ["name", "nodes", "links", "directed", "origin"]
    assert table.name.is_unique and len(table) > 700
    some = table[(table.index < 45) | (table.index % 25 == 0) | (table.name == "backbone/africa")]
    for row in some.itertuples():
        G = wb.load(row.name)
        assert (len(G), G.number_of_edges(), G.is_directed()) == row[2:5], row.name
        assert all(len(pos) == 2 for _, pos in G.nodes(data="pos"))
        assert all(node in G for node in G.graph.get("terminals", []))


def test_each_load_is_fresh():
    wb.load("kuo/1").graph["terminals"].clear()
    assert wb.load("kuo/1").graph["terminals"] == [0, 5]


def test_loading_imports_neither_pandas_nor_scipy():
    code = (
        "import sys, workbench as wb; wb.load('garr'); print({'pandas', 'scipy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("name", "hint"), [("germany50", "sndlib/germany50"), ("kuo/4", "figure"), ("../x", "catalog")]
)
def test_unknown_names(name, hint):
    with pytest.raises(wb.InputError, match=hint):
        wb.load(name)


def test_caveats_travel_with_the_network():
    assert "illustrative" in wb.load("garr").graph["capacity_note"]
    assert {c for *_, c in wb.load("garr").edges(data="capacity")} == {10, 155, 2500}
    assert "not real" in wb.load("sndlib/atlanta").graph["note"]


@pytest.mark.parametrize("row", reference("kuo_terminal_pair.csv"), ids=lambda row: row["network"])
def test_kuo_networks_have_the_reference_reliability(row):
    G = wb.load(f"kuo/{row['network']}")
    assert G.graph["terminals"] == [int(row["source"]), int(row["sink"])]
    result = wb.reliability(G, G.graph["terminals"])
    assert result.reliability == pytest.approx(float(row["exact_links_only"]), abs=1e-11)


@pytest.mark.parametrize("nodes", range(1, 9))
def test_generators_give_exactly_the_links_asked_for(nodes):
    for links in range(nodes * (nodes - 1) // 2 + 1):
        made = [wb.random_network(nodes, links), wb.small_world_network(nodes, links, 0.5)]
        if links >= nodes - 1:
            made.append(wb.scale_free_network(nodes, links))
            assert nx.is_connected(made[-1])
        for G in made:
            assert (len(G), G.number_of_edges(), nx.number_of_selfloops(G)) == (nodes, links, 0)
        assert wb.random_network(nodes, 2 * links, directed=True).number_of_edges() == 2 * links


@pytest.mark.parametrize("make", [wb.random_network, wb.scale_free_network, wb.small_world_network])
def test_generators_are_seeded_and_check_their_sizes(make):
    assert list(make(50, 99, seed=1).edges) == list(make(50, 99, seed=1).edges)
    assert list(make(50, 99, seed=1).edges) != list(make(50, 99, seed=2).edges)
    with pytest.raises(wb.InputError, match="to 6, not 7"):
        make(4, 7)


def test_families_have_their_traits():
    def largest_degree(G):
        return max(degree for _, degree in G.degree)

    assert largest_degree(wb.scale_free_network(2000, 4000)) > 50
    assert largest_degree(wb.random_network(2000, 4000)) < 20
    assert nx.transitivity(wb.small_world_network(2000, 4000)) > 0.3
    assert nx.utils.edges_equal(wb.grid_network(3, 5).edges, nx.grid_2d_graph(3, 5).edges)
    assert all(u < v for u, v in wb.grid_network(4, directed=True).edges)


@pytest.mark.parametrize("row", reference("silva_all_terminal.csv"), ids=lambda row: row["network"])
def test_p_from_length_gives_the_reference_unreliability(row):
    G = wb.with_p_from_length(wb.load(f"sndlib/{row['network']}"))
    expected = float(row["exact_unreliability"])
    assert wb.reliability(G).unreliability == pytest.approx(expected, rel=1e-8, abs=0)


def test_measured_lengths_agree_with_topohub():
    G = wb.load("sndlib/germany50")
    for *_, data in G.edges(data=True):
        del data["length"]
    for *_, data in wb.with_lengths(G).edges(data=True):
        assert data["length"] == pytest.approx(data["dist"], abs=0.01)
    assert not nx.get_edge_attributes(G, "length")
    with pytest.raises(wb.InputError, match="drawing"):
        wb.with_p_from_length(wb.grid_network(2))


def test_lengths_in_another_unit_are_not_silently_taken_as_km():
    with pytest.warns(wb.WorkbenchWarning, match="length_unit is 'm'"):
        wb.with_p_from_length(nx.Graph([(0, 1, {"length": 900})], length_unit="m"))


def test_derived_q_keeps_its_digits():
    G = nx.Graph([(0, 1, {"length": 1e-9, "mtbf": 1e18})])
    assert wb.with_p_from_mtbf(G, mttr=3).edges[0, 1]["q"] == float(Fraction(3, 10**18 + 3))
    q = wb.with_p_from_length(G, availability=0.5, per_km=1e6).edges[0, 1]["q"]
    assert q == pytest.approx(0.6931471805599453e-15, rel=1e-12, abs=0)


def test_nodes_with_times_get_an_availability():
    G = nx.path_graph(2)
    G.nodes[0].update(mtbf=9, mttr=1)
    assert dict(wb.with_p_from_mtbf(G, 1, 1).nodes(data="p")) == {0: 0.9, 1: None}
    with pytest.raises(wb.InputError, match="node 1 has an mtbf and no mttr"):
        wb.with_p_from_mtbf(G, 1, 1, node_mtbf=5)
    with pytest.raises(wb.InputError, match=r"mttr of link \(0, 1\)"):
        wb.with_p_from_mtbf(G, 1, {(0, 1): -1})


def test_missing_capacities():
    G = nx.Graph([(0, 1, {"LinkSpeedRaw": 1e9}), (1, 2, {"capacity": 34}), (2, 3)])
    with pytest.raises(wb.InputError, match=r"1 of 3 links.*\(2, 3\)"):
        wb.with_capacities(G)
    for missing, value in (("min", 34), ("max", 1000), (2, 2), ({(3, 2): 5}, 5)):
        filled = wb.with_capacities(G, missing)
        assert [c for *_, c in filled.edges(data="capacity")] == [1000, 34, value]
        assert "assumed" in filled.graph["capacity_note"]


def test_a_seed_in_the_place_of_directed_is_refused():
    with pytest.raises(wb.InputError, match="directed must be"):
        wb.random_network(10, 5, 42)


@pytest.mark.parametrize(
    ("number", "printed"),
    [(12, [0.984681, 0.333295]), (13, [0.988922, 0.421095]), (15, [0.988876, 0.375027])],
)
def test_kuo_networks_with_many_terminals_match_table_2(number, printed):
    G = wb.load(f"kuo/{number}")
    ours = [float(wb.reliability(G, G.graph["terminals"], node_p=p)) for p in (1, 0.9)]
    assert ours == pytest.approx(printed, abs=5e-7)
