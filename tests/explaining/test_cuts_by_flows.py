"""Cuts by flows, against enumeration and the diagram."""

import json
import random
from itertools import count, islice
from types import SimpleNamespace

import networkx as nx
import pytest
from failure_oracle import KINDS, kind_name, world

import workbench as wb
from workbench.analysis.explaining import minimal_sets, set_family


def assert_same_as_the_diagram(G, terminals, **options):
    expected = wb.mincuts(G, terminals, method="rauzy", **options)
    cuts = wb.mincuts(G, terminals, method="flows", **options)
    found = list(iter(cuts))
    assert set(found) == set(expected) and list(map(len, found)) == list(map(len, expected))
    if options.get("node_failures") != "only":
        tables = [each.to_frame(by="probability", limit=10**6) for each in (cuts, expected)]
        assert tables[0].probability.tolist() == pytest.approx(tables[1].probability.tolist())
        assert set(tables[0].names) == set(tables[1].names)
    for cut in found[:3]:
        assert cut in cuts and (cut | found[-1] in cuts) == (cut == found[-1])
        assert not cut or list(cut)[1:] not in cuts
    return cuts, found


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_every_failure_model(kind):
    w = world(kind, terminals=3, links=7)
    for failing in (kind[1], "only"):
        cuts, found = assert_same_as_the_diagram(
            w.G, w.terminals, node_failures=failing, risk_groups=w.causes
        )
    assert set(found) == set(filter(w.can_happen, w.minimal("cuts", [*w.G, *w.groups])))
    assert cuts.method == "flows" and cuts.count == len(found)


@pytest.mark.parametrize("seed", range(12))
def test_random_networks(seed):
    rng, directed = random.Random(seed), seed % 2 == 1
    G = nx.gnm_random_graph(7, 18 if directed else 11, seed, directed)
    nx.set_edge_attributes(G, {link: rng.choice([0, 0.5, 0.9, 0.99, 1]) for link in G.edges}, "p")
    groups = [wb.RiskGroup(rng.sample(list(G.edges), 3), q=0.1) for _ in range(seed % 3)]
    terminals = list(G)[: rng.choice([1, 2, 3, 7])]
    assert_same_as_the_diagram(G, terminals, node_failures=seed % 4 > 1, risk_groups=groups)


def test_a_wide_network_gets_its_smallest_and_likeliest_cuts(monkeypatch):
    monkeypatch.setattr(minimal_sets, "_SECONDS_FOR_A_DIAGRAM", 0.05)
    G = wb.grid_network(30)
    q = {link: 0.5 if (9, 9) in link else 0.01 for link in G.edges}
    cuts = wb.mincuts(G)
    assert cuts.method == "flows" and cuts and "not counted" in cuts._repr_html_()
    # The corners, then the nodes along the sides and the pairs in the corners.
    assert list(map(len, islice(cuts, 125))) == [2] * 4 + [3] * (4 * 28 + 8) + [4]
    assert cuts.to_frame(q=q, limit=2, by="probability").probability.tolist() == [0.5**4, 0.01**2]
    assert json.loads(json.dumps(cuts.to_dict(3)))["count"] is None
    with pytest.raises(wb.TooLargeError, match="flows"):
        wb.mincuts(G, time_budget=0.05)


@pytest.mark.parametrize("likeliest", [False, True])
def test_a_long_iteration_goes_on_from_the_diagram(monkeypatch, likeliest):
    monkeypatch.setattr(set_family, "_FEW_BY_FLOWS", 3)
    monkeypatch.setattr(set_family, "time", SimpleNamespace(perf_counter=count(0, 600).__next__))
    G = wb.grid_network(4)
    expected, cuts = list(wb.mincuts(G, method="rauzy")), wb.mincuts(G, method="flows")
    found = list(cuts.most_probable(0.9) if likeliest else iter(cuts))
    assert set(found) == set(expected)
    assert list(map(len, found)) == list(map(len, expected))
    assert str(cuts) == f"{len(expected)} mincuts"
