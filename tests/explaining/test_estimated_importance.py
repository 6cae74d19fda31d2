"""Importance with intervals, against the exact table."""

import random

import networkx as nx
import numpy as np
import pytest
from failure_oracle import KINDS, kind_name, world

import workbench as wb
from workbench.analysis.explaining import estimated_importance
from workbench.engine.sampling import pivotal


@pytest.fixture(autouse=True)
def sure_and_short(monkeypatch):
    monkeypatch.setattr(estimated_importance, "_CONFIDENCE", 1 - 1e-7)
    monkeypatch.setattr(pivotal, "_SAMPLES_PER_BATCH", (300, 300))


def both(G, terminals, **options):
    found = wb.importance(G, terminals, method="estimate", **options)
    exact = wb.importance(G, terminals, method="exact", **options)
    assert list(found.index) == list(exact.index) and set(exact) < set(found)
    assert found.attrs["method"] == "estimate"
    for measure in ("birnbaum", "criticality"):
        assert (found[f"{measure}_lower"] <= exact[measure] * (1 + 1e-9)).all()
        assert (exact[measure] <= found[f"{measure}_upper"] * (1 + 1e-9)).all()
    return found, exact


@pytest.mark.parametrize("kind", KINDS[::2] + KINDS[3::8], ids=kind_name)
def test_every_failure_model(kind):
    w = world(kind, terminals=3, links=8)
    found, exact = both(w.G, w.terminals, risk_groups=w.causes)
    # Hoeffding at 1e-7 gives 0.027 for each of two shares of 12,000 samples, over p of 0.5 or more.
    for column in ("reliability_if_failed", "unreliability_if_up"):
        np.testing.assert_allclose(found[column], exact[column], atol=0.08)


@pytest.mark.parametrize("terminals", [None, [(0, 0), (4, 4)]])
def test_a_small_reliability(terminals):
    G = wb.grid_network(5)
    G.add_edge((0, 0), "tail")
    duct = wb.RiskGroup(list(G.edges)[:3], q=0.2)
    found, exact = both(G, terminals, p=0.25, risk_groups=[duct])
    best = exact.birnbaum.idxmax()
    assert exact.birnbaum.max() < 0.01
    assert found.birnbaum_upper[best] < 2 * found.birnbaum_lower[best]


@pytest.mark.parametrize("storm", [False, True])
def test_rare_failures_get_tight_bounds_from_cuts(storm):
    G, rng = wb.grid_network(5), random.Random(0)
    q = {link: 10 ** rng.uniform(-7, -5) for link in G.edges}
    groups = [wb.RiskGroup(rng.sample(list(G.edges), 9), q=1e-8) for _ in range(3)]
    found, _ = both(G, None, q=q, nodes=False, risk_groups=[wb.OneOf(groups)] if storm else groups)
    assert (found.criticality_upper - found.criticality_lower).max() < 1e-3
    assert "guaranteed bounds" in found.attrs["note"]


def test_many_groups_are_tried_on_some_of_the_samples(monkeypatch):
    monkeypatch.setattr(pivotal, "_CELLS_FOR_GROUPS", 20_000)
    G, rng = wb.grid_network(4), random.Random(0)
    groups = [wb.RiskGroup(rng.sample(list(G.edges), 5), q=0.1) for _ in range(6)]
    for p in (0.8, 0.3):
        both(G, None, p=p, risk_groups=groups)


def test_what_is_always_needed_or_never_works():
    G = nx.lollipop_graph(4, 2)
    found, _ = both(G, None, p=0.7)
    assert found.reliability_if_failed[[(4, 5), 3]].tolist() == [0, 0]
    apart = wb.importance(G, p={link: 0.5 * (5 not in link) for link in G.edges}, method="estimate")
    assert np.isnan(apart.birnbaum[[(4, 5)]]).all() and apart.birnbaum.max() == 0


def test_a_wide_network_gets_an_estimate_and_is_told_so():
    G = wb.grid_network(30)
    with pytest.warns(wb.WorkbenchWarning, match="too wide"):
        table = wb.importance(G, [(0, 0), (29, 29)], p=0.9, nodes=False)
    assert all({(0, 0), (29, 29)} & set(link) for link in table.birnbaum.nlargest(4).index)
    assert "Estimated" in " ".join(t.get_text() for t in wb.plot_importance(table).texts)
    with pytest.raises(wb.TooLargeError, match="estimate"):
        wb.importance(G, p=0.9, time_budget=0.2)
    with pytest.raises(wb.InputError, match="fussell_vesely"):
        wb.importance(G, p=0.9, method="estimate", fussell_vesely="cuts")
