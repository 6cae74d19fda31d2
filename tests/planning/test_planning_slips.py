"""What users may get wrong, or may not expect, in designs, hazards and uncertain data."""

import networkx as nx
import pytest
from scipy import stats

import workbench as wb
from workbench.analysis.hazards.geography import Geography
from workbench.analysis.planning import search
from workbench.analysis.uncertainty.laws import Input
from workbench.model import components
from workbench.model.errors import OutOfTime

RING, LAW = nx.cycle_graph(4), stats.beta(2, 198)


def on_globe(*places):
    G = nx.path_graph(len(places))
    G.graph["coordinates"] = "geographic"
    nx.set_node_attributes(G, dict(enumerate(places)), "pos")
    return G


def test_a_column_that_was_meant_to_count_is_not_passed_over_in_silence():
    offer = {"source": 0, "target": 2, "cost": 1}
    for column, meant in (("risk_group", "risk_groups"), ("MTBF hours", "mtbf")):
        with pytest.warns(wb.WorkbenchWarning, match=f"Did you mean '{meant}'"):
            wb.design(RING, None, [offer | {column: 1}], 1, p=0.9)
    with pytest.raises(wb.InputError, match="name it 'q'"):
        wb.design(RING, None, [offer | {"unavailability": 0.5}], 1, p=0.9)
    for column in ("fail", "failed_links"):
        with pytest.warns(wb.WorkbenchWarning, match="Did you mean 'failed'"):
            wb.scenarios(RING, None, [{"weight": 0.1, "q": 0.2, column: [(0, 1)]}], p=0.9)


def test_flags_are_true_or_false():
    G = on_globe((0, 0), (1, 1))
    for call in (
        lambda: wb.disc_groups(G, [(0, 0)], 5, q=0.1, nodes=[0]),
        lambda: wb.hazard_map(G, None, 50, p=0.9, nodes=None),
        lambda: wb.uncertainty(G, q=LAW, shared="no"),
    ):
        with pytest.raises(wb.InputError, match="True or False"):
            call()


def test_centres_the_wrong_way_round_are_warned_of():
    with pytest.warns(wb.WorkbenchWarning, match="longitude, latitude"):
        assert wb.disc_groups(on_globe((20, 52), (21, 53)), [(52, 20)], 50, q=0.1) == []


def test_the_graph_as_built_has_the_groups_of_the_design():
    G = RING.copy()
    G.graph["risk_groups"], G.edges[2, 3]["risk_groups"] = {"own": 0.3}, "own"
    offers = [{"source": 0, "target": 2, "cost": 1, "risk_groups": "duct"}]
    duct = wb.RiskGroup([(0, 1)], nodes=[3], q=0.1, name="duct")
    d = wb.design(G, [0, 2], offers, 1, p=0.9, risk_groups=[duct])
    assert wb.reliability(d.graph(), [0, 2]).unreliability == pytest.approx(d.unreliability)
    with pytest.warns(wb.WorkbenchWarning, match="cannot hold a OneOf"):
        wb.design(G, [0, 2], offers, 1, p=0.9, risk_groups=[wb.OneOf([duct])]).graph()


def test_a_design_is_not_optimal_until_its_tiny_reliability_is(monkeypatch):
    greedy = search.Search._greedy

    def late(self, free):
        if self._by_kept:
            raise OutOfTime
        greedy(self, free)

    monkeypatch.setattr(search.Search, "_greedy", late)
    assert not wb.design(nx.path_graph(4), None, [(0, 2, 1), (0, 3, 1)], 1, p=1e-7).optimal


def test_a_new_link_costs_no_search_for_a_misspelt_one(monkeypatch):
    monkeypatch.setattr(components, "did_you_mean", None)
    assert len(wb.design(RING, None, [(0, 2, 1)], 1, p=0.9).chosen) == 1


def test_a_network_that_is_too_wide_is_refused_before_discs_or_draws(monkeypatch):
    G = nx.complete_graph(30)
    nx.set_node_attributes(G, nx.circular_layout(G), "pos")
    monkeypatch.setattr(Geography, "hits", None)
    monkeypatch.setattr(Input, "draw", None)
    options = {"objective": "unserved", "sources": [0]}
    with pytest.raises(wb.TooLargeError):
        wb.hazard_map(G, None, 0.1, p=0.9, **options)
    with pytest.raises(wb.TooLargeError):
        wb.uncertainty(G, q=LAW, **options)


def test_the_map_keeps_to_a_network_across_the_date_line():
    found = wb.hazard_map(on_globe((178, -18), (-177, -15)), None, 60, p=1)
    assert found.table["x"].between(177, 184).all()
    assert found.plot().get_xlim()[0] > 170


def test_the_map_follows_a_great_circle_toward_the_pole():
    table = wb.hazard_map(on_globe((-60, 60), (60, 60)), None, 150, p=1).table
    assert table.query("links > 0")["y"].max() > 73.9  # arctan(tan 60° / cos 60°)


def test_scenarios_of_supply_take_stored_times_as_everyday():
    G = nx.Graph([(0, 1, {"mtbf": 99, "mttr": 1})], sources=[0])
    found = wb.scenarios(G, None, [{"weight": 0.1, "q": 1}], objective="unserved")
    assert found.unserved == pytest.approx(0.1 + 0.9 * 0.01)


def test_shares_from_too_few_draws_are_warned_of():
    with pytest.warns(wb.WorkbenchWarning, match="draws=20 or more"):
        wb.uncertainty(RING, q=LAW, shared=False, draws=6, seed=0)
