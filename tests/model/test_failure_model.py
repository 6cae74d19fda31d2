"""AnyOf, OneOf, named groups and block diagrams as users state them, and their mistakes."""

import inspect
import json
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest

import workbench as wb

NEARLY = 1 - Fraction(1, 10**12)


def wells():
    return nx.Graph([("Dam", "Town"), ("Well", "Town"), ("Town", "Farm")])


def block_bridge():
    """The bridge with a node for each of its five blocks, between two junctions."""
    G = nx.Graph(["sa", "sb", "ac", "bc", "cd", "ce", "ad", "be", "dt", "et"])
    G.add_nodes_from("st", p=1)
    return G


def test_any_of_adds_nothing_that_can_fail():
    sources = wb.AnyOf(["Dam", "Well"])
    assert wb.reliability(wells(), [sources, "Farm"], p=0.9).reliability == pytest.approx(0.891)
    alone = wb.reliability(wells(), [sources], p=0.9, node_p=0.9)
    assert alone.reliability == pytest.approx(0.99)
    assert wb.diagram(wells(), [sources, "Farm"]).terminals == (sources, "Farm")


@pytest.mark.parametrize("place", [1, 2])
def test_any_of_is_refused_where_it_would_be_a_shortcut(place):
    terminals = ["Town", "Farm"]
    terminals.insert(place, wb.AnyOf(["Dam", "Well"]))
    with pytest.raises(wb.InputError, match="first terminal, or the second of two"):
        wb.reliability(wells(), terminals, p=0.9)


def test_a_block_diagram_has_the_textbook_signature():
    R = wb.polynomial(block_bridge(), ["s", "t"], "only")
    assert R.signature == (0, Fraction(1, 5), Fraction(3, 5), Fraction(1, 5), 0)
    cuts = wb.mincuts(block_bridge(), ["s", "t"], "only")
    assert set(cuts) == set(map(frozenset, ["ab", "de", "ace", "bcd"]))
    d = wb.diagram(block_bridge(), ["s", "t"], "only")
    assert d.curve([0.9]).reliability[0] == pytest.approx(0.97848)
    assert d.reliability(node_p=dict.fromkeys("abcde", 0.9)).reliability == pytest.approx(0.97848)
    assert d.lifetime(node_rate=dict.fromkeys("abcde", 1)).mttf == pytest.approx(49 / 60)
    with pytest.raises(wb.InputError, match="perfect links"):
        d.reliability(p=0.9)


def test_node_probabilities_alone_get_a_hint_that_works():
    with pytest.raises(wb.InputError, match="give p=1"):
        wb.reliability(wells(), ["Dam", "Farm"], node_p=0.9)
    assert wb.reliability(wells(), ["Dam", "Farm"], 1, node_p=0.9).reliability == pytest.approx(
        0.729
    )


@pytest.mark.parametrize(
    "call",
    [
        wb.polynomial,
        wb.mincuts,
        wb.minpaths,
        wb.formula,
        wb.structure_function,
        wb.disjoint_products,
        lambda G: wb.lifetime(G, rate=1),
        lambda G: wb.diagram(G).polynomial(),
    ],
)
def test_a_nodes_own_probability_is_never_passed_over_in_silence(call):
    G = wells()
    G.nodes["Town"]["p"] = 0.5
    with pytest.warns(wb.WorkbenchWarning, match="node 'Town'.*as perfect") as caught:
        call(G)
    assert caught[0].filename == __file__


def test_likely_slips_are_warned_of():
    with pytest.warns(wb.WorkbenchWarning, match="All the terminals are the node 'Dam'"):
        wb.reliability(wells(), ["Dam", "Dam"], p=0.9)
    with pytest.warns(wb.WorkbenchWarning, match="picks none"):
        assert len(wb.importance(wells(), p=0.9, nodes=["Town"])) == 7


def test_groups_are_named_components():
    both = [("Dam", "Town"), ("Well", "Town")]
    groups = [wb.RiskGroup(both, q=0.01), wb.RiskGroup(both, q=0.02, name="Town")]
    terminals = [wb.AnyOf(["Dam", "Well"]), "Town"]
    table = wb.importance(wells(), terminals, p=0.9, risk_groups=groups)
    assert table.name[table.kind == "group"].tolist() == ["group 1", "Town"]
    assert table.loc["Town"].kind == "node"
    cuts = wb.mincuts(wells(), terminals, risk_groups=groups)
    assert set(cuts) == {
        frozenset(["group 1"]),
        frozenset([groups[1]]),
        frozenset([both[0], ("Town", "Well")]),
    }
    assert [groups[0]] in cuts
    with pytest.raises(wb.InputError, match="2 risk groups are named 'Town'"):
        wb.reliability(wells(), p=0.9, risk_groups=groups[1:] * 2)


def test_a_graph_carries_its_own_groups():
    G = nx.MultiGraph([("a", "b", {"risk_groups": ["duct"]})] * 2)
    assert wb.reliability(G, q=0.1).unreliability == pytest.approx(0.01)
    given = wb.risk_groups(G, q=0.5)
    assert wb.reliability(G, q=0.1, risk_groups=given).unreliability == pytest.approx(0.505)
    G.graph["risk_groups"] = {"duct": 0.5}
    assert wb.reliability(G, q=0.1).unreliability == pytest.approx(0.505)
    assert wb.reliability(G, q=0.1, risk_groups=[]).unreliability == pytest.approx(0.01)
    with pytest.warns(wb.WorkbenchWarning, match="leaves out the network's risk groups"):
        wb.polynomial(G)
    G.add_edge("a", "b", risk_groups="bridge")
    with pytest.raises(wb.InputError, match="'bridge' has no probability"):
        wb.reliability(G, q=0.1)


def test_published_exclusive_states():
    """Tapolcai et al., INFOCOM 2018, Fig. 1, with the states derived from its joint values."""
    G = nx.Graph()
    G.add_edges_from([(0, 1, {"name": "a"}), (1, 2, {"name": "e"}), (0, 2, {"name": "b"})])
    states = {"a": 0.00418, "b": 0.00418, "e": 0.00372, "ab": 0.00068, "be": 0.00064, "ae": 0.00064}
    storm = wb.OneOf(wb.RiskGroup(list(links), q=q) for links, q in states.items())
    assert wb.reliability(G, [0, 2], 1, risk_groups=[storm]).reliability == pytest.approx(0.99868)


def test_exclusive_states_cannot_add_to_more_than_one():
    assert wb.OneOf([wb.RiskGroup(["e1"], q=0.1)] * 10).calm == 0
    with pytest.raises(wb.InputError, match=r"add up to 1\.2.*north, south"):
        wb.OneOf({name: wb.RiskGroup(["e1"], q=0.6) for name in ("north", "south")})


@pytest.mark.parametrize("p", [NEARLY, Decimal("0.999999999999")])
def test_exact_numbers_keep_their_digits_at_every_door(p):
    G, tiny = nx.path_graph(2), pytest.approx(1e-12, rel=1e-12, abs=0)
    for causes in ([wb.RiskGroup([(0, 1)], p)], [wb.OneOf([wb.RiskGroup([(0, 1)], p)])]):
        assert wb.reliability(G, p=1, risk_groups=causes).unreliability == tiny
    lower, upper = wb.bounds(G, p=1, risk_groups=[wb.RiskGroup([(0, 1)], p)]).unreliability
    assert lower <= 1 - NEARLY <= upper
    assert wb.rank_new_links(G, p=p, candidates=[(0, 1)]).unreliability[0] * 1e12 == tiny
    assert wb.diagram(G).reliabilities([p]).unreliability[0] == tiny
    assert (
        wb.polynomial(G).unreliability(Decimal(p.numerator) / p.denominator if p is NEARLY else p)
        == tiny
    )


def test_no_analysis_answers_risk_groups_with_a_type_error():
    for name in set(wb.__all__) - {"disc_groups", "fragility"}:  # These only make inputs.
        function = getattr(wb, name)
        if inspect.isfunction(function) and ".analysis." in function.__module__:
            parameters = inspect.signature(function).parameters
            if "risk_groups" not in parameters and {"G", "A"} & set(parameters):
                with pytest.raises(wb.InputError, match=f"wb.{name} takes no risk groups. ."):
                    function(wells(), risk_groups=[wb.RiskGroup([("Dam", "Town")], q=0.1)])


def test_every_result_class_can_become_plain_data():
    classes = [getattr(wb, name) for name in wb.__all__ if name[0].isupper()]
    results = [kind for kind in classes if ".analysis." in kind.__module__]
    assert [kind for kind in results if not hasattr(kind, "to_dict")] == []
    life = wb.lifetime(wells(), rate=0).to_dict()
    assert float(json.loads(json.dumps(life, allow_nan=False))["mttf"]) == float("inf")


def test_a_node_with_only_repair_times_is_not_passed_over_in_silence():
    G = nx.path_graph(3)
    G.nodes[1].update(mtbf=9, mttr=1)
    with pytest.warns(wb.WorkbenchWarning, match="node 1 has an mtbf.*with_p_from_mtbf"):
        assert wb.reliability(G, [0, 2], p=1).reliability == 1
    nx.set_edge_attributes(G, {link: {"mtbf": 1, "mttr": 0} for link in G.edges})
    assert wb.reliability(wb.with_p_from_mtbf(G), [0, 2]).reliability == pytest.approx(0.9)
