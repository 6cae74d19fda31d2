import math
from collections import Counter

import networkx as nx
import pytest
from service.enumeration import weighted_case

import workbench as wb


@pytest.mark.parametrize("directed", [False, True])
def test_agrees_with_listing_the_paths(directed):
    for seed in range(45):
        G, s, t = weighted_case(seed, directed, node_failures=seed % 2)
        paths = nx.all_simple_edge_paths(G, s, t)
        expected = Counter(sum(G.edges[link]["exact"] for link in path) for path in paths)
        result = wb.path_lengths(G, s, t)
        assert list(result.counts) == [expected[length] for length in sorted(expected)]
        assert list(result.counts.index) == pytest.approx(sorted(expected), rel=1e-11)
        for bins in (1, 3, 20):
            assert result.histogram(bins)["paths"].sum() == result.count == expected.total()


@pytest.mark.parametrize(
    ("s", "t", "count", "shortest"), [("TO", "CT", 668, 1064.35), ("TS-1", "NA", 748, 753.69)]
)
def test_garr(s, t, count, shortest):
    G = wb.load("garr")
    lengths = [nx.path_weight(G, path, "length") for path in nx.all_simple_paths(G, s, t)]
    result = wb.path_lengths(G, s, t)
    assert (result.count, result.counts.index[0]) == (count, shortest)
    assert result.mean == pytest.approx(sum(lengths) / count)
    assert result.cdf.loc[:1700].iloc[-1] == sum(length <= 1700 for length in lengths) / count
    for low, high, paths in result.histogram().to_numpy():
        assert paths == sum(low <= length < high for length in lengths)


def test_germany50_with_rounded_lengths():
    result = wb.path_lengths(wb.load("sndlib/germany50"), "Hamburg", "Muenchen", resolution=10)
    assert result.counts.sum() == 274_527_807
    assert "rounded to a multiple of 10 km" in result._repr_html_()


def test_counts_are_exact_past_any_machine_number():
    G = nx.MultiGraph([(i, i + 1, {"length": length}) for i in range(80) for length in (1, 2)])
    result = wb.path_lengths(G, 0, 80)
    assert result.counts.to_dict() == {80 + k: math.comb(80, k) for k in range(81)}
    assert result.histogram([0, 121])["paths"].item() == 2**79 + math.comb(80, 40) // 2
    assert (result.mean, result.cdf.iloc[-1]) == (pytest.approx(120), 1)
    result.plot().figure.canvas.draw()


def test_a_path_from_any_of_several_nodes_touches_one_of_them():
    G = nx.cycle_graph(6)
    paths = wb.path_lengths(G, wb.AnyOf([0, 1]), 3, 1)
    assert paths.to_dict()["counts"] == [[2, 1], [3, 1]]
    with pytest.raises(wb.InputError, match="counts every path once"):
        wb.path_lengths(G, 0, 3, 1, risk_groups=[wb.RiskGroup([(0, 1)], q=0.1)])


def test_no_path_and_the_empty_path():
    G = wb.load("bridge")
    none = wb.path_lengths(G, 4, 1)
    assert (none.count, len(none.cdf), len(none.histogram())) == (0, 0, 0)
    assert "no path" in none.plot().texts[0].get_text()
    assert wb.path_lengths(G, 1, 1).histogram().to_numpy().tolist() == [[0, 1, 1]]


@pytest.mark.parametrize("bins", [0, 2.5, "many", [1], [2, 1], [1, "a"], [1, math.nan], 10**9])
def test_bad_bins(bins):
    with pytest.raises(wb.InputError, match="bins"):
        wb.path_lengths(wb.load("bridge"), 1, 4).histogram(bins)


def test_limits():
    G, ends = wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"]
    with pytest.raises(wb.TooLargeError, match="resolution="):
        wb.path_lengths(G, *ends, memory_limit=5e6)
    for resolution in (0, -1, "fine"):
        with pytest.raises(wb.InputError, match="resolution"):
            wb.path_lengths(G, *ends, resolution=resolution)
