"""Maps of thousands of nodes, letters that matplotlib's font lacks, and saved notebooks."""

import base64
import io
import warnings

import matplotlib
import nbformat
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient
from scipy.spatial import KDTree

import workbench as wb
from workbench.plots.maps import fonts
from workbench.plots.maps.layout import positions


def test_the_twigs_of_a_large_network_do_not_lie_on_each_other():
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    G.add_edges_from((v, (v, twig)) for v in range(144) for twig in range(6))
    places = positions(G)
    points = np.array(list(places.values()))
    link = np.median([np.hypot(*np.subtract(places[u], places[v])) for u, v in G.edges])
    nearest = KDTree(points).query(points, 2)[0][:, 1]
    # Six twigs spread evenly on a half circle would be half a link apart.
    assert np.median(nearest) > link / 4 and places == positions(G)


@pytest.fixture
def chinese(monkeypatch):
    """Draw a map and a bar chart with Chinese names, and return the warnings."""
    monkeypatch.setattr(fonts, "_lacking", set())
    monkeypatch.setattr(fonts, "_fallbacks", [])

    def draw():
        G = nx.Graph([("北京", "上海"), ("上海", "广州")])
        table = wb.importance(G, ["北京", "广州"], p=0.9)
        families = {"font.family": ["sans-serif"]}
        with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context(families):
            warnings.simplefilter("always")
            left, right = (figure := Figure()).subplots(1, 2)
            wb.plot_importance(table, ax=right)
            wb.plot_network(G, ax=left)
            figure.savefig(io.BytesIO(), format="png")
        return [str(warning.message) for warning in caught]

    return draw


def test_chinese_names_take_an_installed_font(chinese):
    if not any(ord("北") in fonts._letters(family) for family in fonts._installed()):
        pytest.skip("no font with Chinese is installed")
    assert chinese() == []


def test_without_such_a_font_there_is_one_warning(chinese, monkeypatch):
    monkeypatch.setattr(fonts, "_installed", lambda: iter(["DejaVu Serif"]))
    (message,) = chinese()
    assert "No installed font" in message and chinese() == []


def test_a_notebook_that_is_run_for_export_keeps_a_picture():
    cell = nbformat.v4.new_code_cell("import workbench as wb\nwb.panel('reliability', 'bridge')")
    NotebookClient(nbformat.v4.new_notebook(cells=[cell]), timeout=600).execute()
    *others, picture = (output.data for output in cell.outputs)
    image = matplotlib.image.imread(io.BytesIO(base64.b64decode(picture["image/png"])))
    assert (image[:, image.shape[1] // 2 :, :3] < 0.5).mean() > 0.005, "the answer's half is blank"
    assert [data["text/plain"] for data in others] == ["", ""]
