"""Files that a release wrote open whole. `saved_by_1_0/` is what 1.0.0 wrote for these inputs."""

import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import workbench as wb

SAVED = Path(__file__).with_name("saved_by_1_0")
FORMATS = ("graphml", "gml", "json", "csv")


def backbone():
    G = nx.MultiGraph(name="Backbone")
    G.add_node("Zürich", p=0.999, pos=(8.54, 47.37))
    G.add_node("=Bern, HB", pos=(7.45, 46.95))
    G.add_node("Genève", pos=(6.14, 46.2))
    G.add_node("Alone", pos=(9.0, 46.0))
    G.add_edge("Zürich", "=Bern, HB", p=0.99, length=95.5, capacity=10, name="north")
    G.add_edge("Zürich", "=Bern, HB", p=0.95, length=120.0, capacity=40, name="south")
    G.add_edge("=Bern, HB", "Genève", p=1 - 1e-12, q=1e-12, length=130.0, capacity=10, name="w")
    return G


def one_way():
    """Its attributes are named like columns that a reader of other people's tables would act on."""
    G = nx.DiGraph()
    G.add_edges_from([(1, 2), (2, 1), (2, 3), (1, 3)], p=0.9, status="open", duct="A", circuits=2)
    return G


def grid():
    G = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(G, 0.9, "p")
    return G


NETWORKS = {"backbone": backbone, "one_way": one_way, "grid": grid}


def run_study(file):
    return wb.study(
        {"bridge": "bridge", "mine": one_way(), "file": SAVED / "one_way.csv"},
        {"bridge": [1, 4], "mine": [1, 3], "file": [1, 3]},
        p=[None, 0.9],
        node_p=[None, 0.99],
        methods=["auto", "bounds", "estimate"],
        samples=2000,
        file=file,
    )


def run_study_with_groups(file):
    duct = wb.RiskGroup([(1, 2), (1, 3)], q=0.01)
    return wb.study("bridge", [1, 4], 0.9, methods={"risk_groups": [duct]}, file=file)


def links(G):
    ends = tuple if G.is_directed() else frozenset
    return [(ends((u, v)), data) for u, v, data in G.edges(data=True)]


@pytest.mark.filterwarnings("ignore:one_way.csv")  # its columns "status" and "duct" are asked about
@pytest.mark.filterwarnings("error::workbench.WorkbenchWarning", "ignore:.*that no link names")
@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("name", NETWORKS)
def test_a_saved_network_opens_whole(name, suffix):
    made, options = NETWORKS[name](), {}
    if suffix == "csv":
        options = {"nodes": SAVED / "backbone_nodes.csv"} if name == "backbone" else {}
        made = nx.relabel_nodes(made, str) if name == "grid" else made  # a table has no tuples
    read = wb.read(SAVED / f"{name}.{suffix}", **options)
    assert (read.is_directed(), read.is_multigraph()) == (made.is_directed(), made.is_multigraph())
    assert set(read) == set(made)
    for node, data in made.nodes(data=True):
        assert {"p": 1} | read.nodes[node] == {"p": 1} | data
    for ends, data in links(made):  # a table fills in q wherever one link has it
        assert any(ends == e and data.items() <= d.items() for e, d in links(read)), ends
    assert read.number_of_edges() == made.number_of_edges()


@pytest.mark.parametrize(
    ("name", "run", "rows"), [("study", run_study, 36), ("groups", run_study_with_groups, 1)]
)
def test_a_saved_study_resumes_without_computing(name, run, rows, tmp_path):
    original = SAVED / f"{name}.jsonl"
    file = Path(shutil.copy(original, tmp_path))
    resumed = run(file)
    assert file.read_bytes() == original.read_bytes()
    assert len(resumed) == rows
    pd.testing.assert_frame_equal(resumed, wb.read_study(original))
