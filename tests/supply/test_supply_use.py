"""Supply as users meet it: arguments, results, pictures and the command."""

import io
import json
import math
import pickle
from collections import defaultdict
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import workbench as wb
from workbench.cli import main

approx = pytest.approx


def feeder():
    """A source, and two customers one after the other."""
    G = nx.Graph([("S", "A"), ("A", "B")], sources=["S"])
    G.add_nodes_from([("A", {"demand": 3}), ("B", {"demand": 1})])
    return G


@pytest.mark.parametrize("function", [wb.supply, wb.outage_distribution])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": []}, "no sources"),
        ({"sources": "S"}, r"list of nodes, such as \['S'\]"),
        ({"sources": ["T"]}, "no node 'T'"),
        ({"demand": {"A": 1, "B": -2}}, "demand of node 'B'.*-2"),
        ({"demand": {"A": 1, "B": math.nan}}, "demand of node 'B'"),
        ({"demand": {"A": 1, "B": None}}, "demand of node 'B'"),
        ({"demand": {"A": 1}}, "No demand for node 'B'"),
        ({"demand": "load"}, "no such attribute"),
        ({"mtbf": 5, "mttr": 1}, "not both"),
        ({"p": None, "mtbf": 5}, "has an mtbf and no mttr"),
        ({"p": None, "mtbf": 0, "mttr": 0}, "both 0"),
        ({"p": None}, "No probability"),
        ({"method": "simulate"}, "Did you mean 'simulation'"),
        ({"samples": 0}, "samples"),
    ],
)
def test_bad_input_is_named(function, options, message):
    with pytest.raises(wb.InputError, match=message):
        function(feeder(), **{"p": 0.9} | options)


def test_defaults_for_sources_and_demand():
    assert wb.supply(feeder(), p=0.9).unserved == approx(3 * 0.1 + 0.19)
    assert wb.supply(feeder(), p=0.9, demand=defaultdict(int, B=2)).unserved == approx(0.38)
    assert wb.supply(nx.path_graph(3), [0], p=0.9).unserved == approx(0.29)
    with pytest.raises(wb.InputError, match="no sources"):
        wb.supply(nx.path_graph(3), p=0.9)


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_node_with_no_route_is_reported(method):
    G = feeder()
    G.add_node("<Island>", demand=5)
    s = wb.supply(G, mtbf=9, mttr=1, method=method, samples=1000)
    row = s.nodes.loc["<Island>"]
    assert (row.no_route, row.unreliability, row.frequency, row.hours) == (True, 1, 0, 8760)
    assert s.nodes.no_route.sum() == 1 and "'<Island>' has no route" in s.note
    assert "<Island>" not in s._repr_html_()
    o = wb.outage_distribution(G, p=0.9, method=method, samples=1000)
    assert (o.pmf[0], o.at_least(5), o.quantile(0)) == (0, 1, 5)


def test_the_indices_of_a_feeder_by_hand():
    s = wb.supply(feeder(), mtbf=8750, mttr=10, customers={"A": 100, "B": 300})
    p = 8750 / 8760
    assert s.nodes.frequency.tolist() == approx([0, 1, 2 * p])
    assert s.saifi == approx(0.25 + 0.75 * 2 * p)
    assert s.saidi == approx(0.25 * 10 + 0.75 * 8760 * (1 - p * p))
    assert s.caidi == approx(s.saidi / s.saifi)
    # A failure that is repaired at once is an interruption all the same.
    brief = wb.supply(feeder(), mtbf=8760, mttr=0, node_mtbf={"S": 876}, node_mttr=0)
    assert (brief.nodes.frequency.tolist(), brief.saidi) == (approx([10, 11, 12]), 0)
    with pytest.raises(wb.InputError, match="mttr of 0"):
        wb.supply(feeder(), mtbf=8760, mttr=0, method="simulation")


def test_stored_times_count_only_where_they_explain_all_failures():
    G = wb.load("water")
    assert wb.supply(G).saifi > 0 and wb.supply(G, p=0.99).saifi is None
    s = wb.supply(G, node_q={"Wells": 0.01})
    assert s.caidi is None and "'Wells' has a probability, but no MTBF" in s.note
    G.edges["Pumps", "Wells"].update(p=0.5, q=0.5)
    with pytest.warns(wb.WorkbenchWarning, match="q = 0.5, which was used, but its mtbf"):
        s = wb.supply(G)
    assert s.saifi is None and "no frequencies" in s.note
    hospital = wb.reliability(G, [wb.AnyOf(G.graph["sources"]), "Hospital"])
    assert s.nodes.unreliability["Hospital"] == approx(hospital.unreliability, rel=1e-12)
    with pytest.warns(wb.WorkbenchWarning, match="has q = 0.5, but"):
        assert wb.supply(G, mtbf="mtbf").nodes.equals(wb.supply(wb.load("water")).nodes)


def test_failure_frequency_at_its_edges():
    G = nx.Graph([(0, 1), (2, 3)])
    apart, alone = (wb.failure_frequency(G, ends, 9, 1) for ends in ([0, 2], [0]))
    assert (apart.frequency, apart.mean_up_time, apart.mean_down_time) == (0, 0, math.inf)
    assert (alone.frequency, alone.mean_up_time, alone.mean_down_time) == (0, math.inf, 0)
    assert "inf" in apart._repr_html_()
    with pytest.raises(wb.InputError, match=r"link \(2, 3\) has no mtbf"):
        wb.failure_frequency(G, [0, 1], {(0, 1): 9}, {(0, 1): 1})


def test_quantiles_and_shortfall_by_hand():
    o = wb.outage_distribution(feeder(), p=0.9)
    assert o.pmf.to_dict() == approx({0: 0.81, 1: 0.09, 4: 0.1})
    assert o.exceedance.tolist() == approx([0.19, 0.1, 0])
    assert [o.quantile(x) for x in (0, 0.81, 0.82, 0.9, 0.91, 1)] == [0, 0, 1, 1, 4, 4]
    assert [o.at_least(x) for x in (0, 1, 1.5, 4, 5)] == approx([1, 0.19, 0.1, 0.1, 0])
    assert [o.expected_shortfall(x) for x in (0, 0.8, 0.85, 1)] == approx([0.49, 2.45, 3, 4])
    short = wb.outage_distribution(feeder(), p=0.9, largest=2)
    assert (short.beyond, short.at_least(3), short.mean) == approx((0.1, 0.1, 0.49))
    for question in (lambda: short.quantile(0.95), lambda: short.at_least(3.5)):
        with pytest.raises(wb.InputError, match="past largest=2"):
            question()


def test_the_grid_says_what_it_costs():
    decimal = wb.outage_distribution(feeder(), p=0.9, demand={"A": 0.1, "B": 0.2})
    assert list(decimal.pmf.index) == [0, 0.2, 0.3] and decimal.rounding_error == 0
    assert wb.outage_distribution(feeder(), p=0.9, demand=math.pi).rounding_error == 0
    real = {"A": math.e, "B": 0.01}
    coarse = wb.outage_distribution(feeder(), p=0.9, demand=real, resolution=0.5)
    assert coarse.pmf.to_dict() == approx({0: 0.81, 0.5: 0.09, 3: 0.1})
    assert coarse.rounding_error == approx(0.49) and "rounded to steps of 0.5" in coarse.note
    assert coarse.mean_rounding_error == approx(0.1 * (math.e - 2.5) + 0.19 * 0.49)
    assert coarse.mean == approx(0.1 * math.e + 0.19 * 0.01)
    assert wb.outage_distribution(feeder(), p=0.9, demand=real).resolution == 0.001
    for resolution in (0, -1, 1e-12):
        with pytest.raises(wb.InputError, match="resolution"):
            wb.outage_distribution(feeder(), p=0.9, resolution=resolution)


def words(ax):
    ax.figure.canvas.draw()
    return " ".join(" ".join(text.get_text() for text in ax.figure.findobj(Text)).split())


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_results_show_travel_and_say_what_they_are(method):
    G = nx.relabel_nodes(feeder(), {"B": "$B_{$"})
    options = {"mtbf": 9, "mttr": 1, "method": method, "samples": 500}
    s, o = wb.supply(G, **options), wb.outage_distribution(G, **options)
    for result in (s, o, wb.failure_frequency(G, None, 9, 1)):
        copy = pickle.loads(pickle.dumps(result))
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == copy.to_dict()
        assert "no power flow" in result._repr_html_()
    for ax in (s.plot(), s.plot_worst(), o.plot()):
        assert ("Simulated" in words(ax)) == (method == "simulation")
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert list(ax.lines[0].get_ydata()[1:]) == [o.at_least(1), o.at_least(4)]
    assert "No demand is cut off" in words(wb.outage_distribution(G, p=1).plot())


def test_the_command(capsys, tmp_path):
    def printed(*arguments):
        assert main(["supply", *arguments]) == 0
        return capsys.readouterr().out

    s = wb.supply(wb.load("water"))
    assert "SAIDI" in printed("water") and "connectivity" in printed("water", "--table=outages")
    nodes = pd.read_csv(io.StringIO(printed("water", "--csv")), index_col="node")
    assert nodes.hours.to_dict() == approx(s.nodes.hours.to_dict())
    answer = json.loads(printed("water", "--json", "--table", "importance"))
    assert answer["saifi"] == s.saifi and len(answer["importance"]) == 30
    file = tmp_path / "links.csv"
    file.write_text("source,target,p\n1,=A1,0.9\n")
    assert "'=A1,1.0,False,False,0.9" in printed(str(file), "--sources", "1", "--csv")
    assert main(["supply", str(file)]) == 2 and "--sources" in capsys.readouterr().err
    assert main(["supply", "water", "--largest", "5"]) == 2


@pytest.mark.parametrize("flags", [pd.Series([False, False, True]), {0: False, 2: True}])
def test_flags_are_not_taken_for_the_nodes_0_and_1(flags):
    with pytest.raises(wb.InputError, match="not True or False"):
        wb.supply(nx.path_graph(3), flags, 0.9)


def test_stored_times_do_not_overrule_a_stored_probability_in_silence():
    G = nx.Graph([(0, 1, {"p": 0.5, "mtbf": 99, "mttr": 1})])
    with pytest.warns(wb.WorkbenchWarning, match="give 0.01, which was used"):
        assert wb.failure_frequency(G).unavailability == approx(0.01)
    with pytest.warns(wb.WorkbenchWarning, match="give 0.01, which was used"):
        wb.supply(G, [0], node_mtbf=math.inf)


@pytest.mark.parametrize(
    ("demand", "largest", "beyond"),
    [({"A": math.pi / 1e7, "B": 1e7}, 0, 0.19), ({"A": 3, "B": 1}, Decimal("1.5"), 0.1)],
)
def test_any_largest_size_gets_a_grid(demand, largest, beyond):
    o = wb.outage_distribution(feeder(), p=0.9, demand=demand, largest=largest)
    assert o.exact
    assert o.beyond == approx(beyond)


def test_narrow_floats_mean_what_they_print_as():
    demand = {"A": np.float32(0.1), "B": np.float32(0.2)}
    o = wb.outage_distribution(feeder(), p=0.9, demand=demand)
    assert (o.rounding_error, o.table.index.tolist()) == (0, [0, 0.2, 0.3])
