import io
import itertools

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from oracle import random_case

import workbench as wb
from workbench.plots import style
from workbench.plots.diagram import plot_diagram
from workbench.plots.maps.names import Names
from workbench.plots.maps.network import positions

BRIDGE = wb.load("bridge")


def drawn(plot, *arguments, **options):
    ax = Figure().add_subplot()
    assert plot(*arguments, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert not pyplot.get_fignums()
    return ax


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_the_bridges_diagram_shows_its_probabilities():
    order = ["e2", "e5", "e3", "e1", "e4"]
    ax = drawn(wb.diagram(BRIDGE, [1, 4], order=order).plot, p=0.9)
    assert [label.get_text() for label in ax.get_yticklabels()] == order
    assert sorted(texts(ax)) == ["0", "0.81", "0.891", "0.9", "0.97119", "0.9891", "1"]
    assert not ax.get_title()


def test_the_tree_repeats_what_the_diagram_folds():
    d = wb.diagram(BRIDGE, [1, 4], order=["e2", "e5", "e3", "e1", "e4"])
    shown = texts(drawn(d.plot, tree=True))
    assert [shown.count(text) for text in ("0.97119", "0.81", "0.9", "1", "0")] == [1, 2, 3, 4, 5]
    with pytest.raises(wb.TooLargeError, match="tree=False"):
        wb.diagram(nx.grid_2d_graph(4, 4)).plot(tree=True)
    assert texts(drawn(wb.diagram(BRIDGE, [4, 1]).plot, tree=True)) == ["0"]


def test_a_large_diagram_says_that_only_its_top_is_shown():
    d = wb.diagram(nx.grid_2d_graph(6, 6))
    assert f"of {d.size - 2:,} inner nodes" in drawn(d.plot).get_title()


def test_any_leaves():
    levels, low, high = np.array([[2, 2, 2, 1, 0], [0, 1, 2, 1, 0], [0, 1, 2, 2, 3]])
    ax = drawn(plot_diagram, levels, low, high, 4, ["a", "b"], ["∞", "5", "$7"])
    assert sorted(texts(ax)) == ["5", r"\$7", "∞"]


def test_a_highlighted_path():
    links = drawn(wb.plot_network, BRIDGE, [1, 4], ["e1", (2, 4)]).collections[0]
    red = (links.get_colors() == to_rgba(style.RED)).all(axis=1)
    at = positions(BRIDGE)
    ends = [line[[0, -1]] for line in itertools.compress(links.get_segments(), red)]
    np.testing.assert_allclose(ends, [[at[1], at[2]], [at[2], at[4]]], atol=1e-12)


def test_failed_links_are_dashed():
    links = drawn(wb.plot_network, BRIDGE, failed=["e1", "e2", 3]).collections[0]
    assert sum(dashes is not None for _, dashes in links.get_linestyle()) == 2


def written(ax):
    (names,) = [artist for artist in ax.artists if isinstance(artist, Names)]
    return {name.text: box for name, box in names.written}


@pytest.mark.parametrize("inches", [3, 8])
def test_names_stay_apart_and_inside_at_any_size(inches):
    ax = Figure((inches, inches), dpi=72, layout="constrained").add_subplot()
    wb.plot_network(wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"], ax=ax)
    ax.figure.savefig(io.BytesIO(), format="png")
    boxes = written(ax)
    assert {"Hamburg", "Muenchen"} <= set(boxes) and (inches == 3 or len(boxes) >= 48)
    assert all(ax.bbox.padded(0.01).count_contains(b.reshape(2, 2)) == 2 for b in boxes.values())
    for a, b in itertools.combinations(boxes.values(), 2):
        assert not ((a[:2] < b[2:]) & (b[:2] < a[2:])).all()


def test_names_are_text_in_vector_formats():
    G, file = nx.path_graph(["$a$", "two\nlines", "x" * 99, " "]), io.StringIO()
    with pyplot.rc_context({"svg.fonttype": "none"}):
        wb.plot_network(G).figure.savefig(file, format="svg")
    assert all(text in file.getvalue() for text in (">$a$<", ">two lines<", "x…x"))


@pytest.mark.parametrize("measure", ["birnbaum", "reliability_if_failed", "reliability_if_up"])
def test_the_weakest_link_is_the_darkest(measure):
    G = nx.Graph([(0, 1), (1, 2), (2, 3), (1, 3)])
    table = wb.importance(G, [0, 3], q=1e-20)
    table.attrs["note"] = "Illustrative."
    ax = drawn(wb.plot_network, G, [0, 3], [(1, 2)], table.set_index("name"), measure=measure)
    links, at = ax.collections[0], positions(G)
    darkest = links.get_segments()[np.argmin(links.get_colors().sum(axis=1))]
    np.testing.assert_allclose(darkest, [at[0], at[1]])
    bars = drawn(wb.plot_importance, table[table.kind == "link"], measure)
    assert bars.get_yticklabels()[0].get_text() == "0–1"
    assert "Illustrative." in texts(bars) and "Illustrative." in texts(ax.child_axes[0])
    ax.clear()
    assert ax.figure.axes == [ax] and not ax.child_axes


@pytest.mark.parametrize("values", [[0, 0], [2, 2], [-1, 1e3], [np.inf, np.inf], [np.nan, 1e-9]])
def test_any_numbers_can_colour(values):
    ax = drawn(wb.plot_network, nx.path_graph(2), importance=dict(enumerate(values)))
    assert (ax.collections[1].get_facecolors()[:, 3] == 1).all()


@pytest.mark.parametrize("G", [nx.Graph(), nx.empty_graph(1), nx.DiGraph([(0, 0)])])
def test_the_smallest_networks(G):
    assert len(written(drawn(wb.plot_network, G))) == len(G)


def test_grids_are_upright_and_nodes_at_one_place_are_parted():
    assert positions(nx.grid_2d_graph(2, 3))[1, 2] == (2, -1)
    garr = wb.load("garr")
    assert len({pos for _, pos in garr.nodes(data="pos")}) < len(garr)
    assert len(set(positions(garr).values())) == len(garr)


def test_parallel_links_and_loops_are_apart():
    G = nx.MultiDiGraph([(0, 1), (0, 1), (1, 0), (1, 1), (1, 1)])
    lines = drawn(wb.plot_network, G).collections[0].get_segments()
    assert len({tuple(line[len(line) // 2].round(3)) for line in lines}) == 5


def test_positions_keep_what_is_given_and_repeat():
    G = wb.load("sndlib/germany50")
    assert drawn(wb.plot_network, G).get_aspect() == pytest.approx(1.6, abs=0.05)
    for node in list(G)[::3]:
        G.nodes[node]["pos"] = "unknown"
    at = positions(G)
    assert all(at[v] == tuple(pos) for v, pos in G.nodes(data="pos") if pos != "unknown")
    for H in (G, nx.star_graph(600), nx.empty_graph(5), nx.gnm_random_graph(60, 50, seed=1)):
        assert positions(H) == positions(H.copy())
        assert len(set(positions(H).values())) == len(H)


@pytest.mark.parametrize("seed", range(3))
def test_every_picture_of_odd_networks(seed):
    G, terminals = random_case(seed, directed=seed == 1, node_failures=True)
    G = nx.relabel_nodes(G, {terminals[0]: r"$\bad{$"})
    terminals[0] = r"$\bad{$"
    d = wb.diagram(G, terminals, node_failures=True)
    table, essential = d.importance(), wb.essential_variable(G, terminals)
    for result in (d, d.minpaths(), d.mincuts(), d.polynomial(), d.lifetime(1), essential):
        assert drawn(result.plot).get_children()
        assert "<table" in result._repr_html_()
    assert drawn(d.mincuts().plot_diagram).texts
    assert drawn(wb.plot_importance, table, "risk_reduction_worth", terminals=True).patches
    assert len(drawn(wb.plot_network, G, terminals, importance=table).collections) >= 3


def test_importance_bars_start_with_the_weakest_point():
    ax = drawn(wb.plot_importance, wb.importance(BRIDGE, [1, 4], p=0.9, nodes=False), top=2)
    assert {label.get_text() for label in ax.get_yticklabels()} == {"e2", "e4"}


@pytest.mark.parametrize(
    "wrong", [{"highlight": ["e9"]}, {"highlight": "e1"}, {"importance": 3}, {"terminals": [9]}]
)
def test_bad_input(wrong):
    with pytest.raises(wb.InputError):
        wb.plot_network(BRIDGE, **wrong)
