from collections import defaultdict
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import exhaustive, links_of, random_case

import workbench as wb
from workbench.model.results.text import format_probability

ROUTE = nx.path_graph(["Hamburg", "Kassel", "Muenchen"])
FIRST, SECOND = ROUTE.edges


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": 1.5}, r"p must be .* not 1\.5"),
        ({"q": -0.1}, r"q must be .* not -0\.1"),
        ({"p": float("nan")}, "not nan"),
        ({"p": {FIRST: 0.9, SECOND: np.nan}}, "Kassel.*Muenchen.*not nan"),
        ({"p": {FIRST: 0.9, SECOND: "0.9"}}, "Kassel.*Muenchen.*not '0.9'"),
        ({"p": {FIRST: 0.9}}, "Kassel.*Muenchen.*not in the mapping"),
        ({"p": {FIRST: 0.9, FIRST[::-1]: 0.8, SECOND: 1}}, "two values"),
        ({"p": {("Hamburg", "Muenchen"): 0.9}}, "no link"),
        ({"p": [0.9, 0.9]}, r"not list.*zip\(G\.edges"),
        ({"p": pd.DataFrame({"p": [0.9, 0.9]})}, "not DataFrame"),
        ({"p": Decimal("sNaN")}, "NaN"),
        ({"p": {FIRST: pd.NA, FIRST[::-1]: 0.8, SECOND: 1}}, "two values"),
        ({"p": 0.9, "terminals": np.array("Kassel")}, "list of nodes"),
        ({"p": 0.9, "terminals": pd.DataFrame({"Kassel": [1]})}, "list of nodes"),
        ({"p": 0.9, "terminals": np.array(["Ulm"])}, "no node 'Ulm'"),
        ({"p": "availability"}, "'availability'.*Hamburg"),
        ({}, "Hamburg.*no attribute 'p'"),
        ({"p": 0.9, "q": 0.1}, "not both"),
        ({"p": 0.9, "node_p": 2}, "node_p must be"),
        ({"p": 0.9, "node_p": "uptime"}, "'uptime'"),
        ({"p": 0.9, "node_p": {"Kasel": 0.9}}, "Did you mean 'Kassel'"),
        ({"p": 0.9, "terminals": ["Hamburg", "Munchen"]}, "Did you mean 'Muenchen'"),
        ({"p": 0.9, "terminals": [["Hamburg"]]}, "no node"),
        ({"p": 0.9, "terminals": "Hamburg"}, "list of nodes"),
        ({"p": 0.9, "terminals": []}, "empty"),
        ({"p": 0.9, "method": "enumerat"}, "Did you mean 'enumerate'"),
        ({"p": 0.9, "nodep": 0.9}, "'nodep'"),
        ({"p": 0.9, "time_budget": -1}, "time_budget"),
        ({"p": 0.9, "memory_limit": "1GB"}, "memory_limit"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(wb.InputError, match=message):
        wb.reliability(ROUTE, **arguments)


def test_bad_networks_are_explained():
    with pytest.raises(wb.InputError, match="first terminal must reach"):
        wb.reliability(nx.DiGraph(ROUTE), p=0.9)
    with pytest.raises(wb.InputError, match="no nodes"):
        wb.reliability(nx.Graph(), p=0.9)
    with pytest.raises(wb.InputError, match=r"wb\.load"):
        wb.reliability("garr", p=0.9)
    with pytest.raises(wb.InputError, match="node_failures=True"):
        wb.diagram(ROUTE).reliability(p=0.9, node_p=0.9)


@pytest.mark.parametrize(
    "p",
    [
        Fraction(1, 2),
        np.float32(0.5),
        np.array(0.5),
        {FIRST: np.True_, SECOND: Decimal("0.25")},
        {FIRST[::-1]: 0.25, SECOND: 1},
        defaultdict(lambda: 1, {FIRST: 0.25}),
        pd.Series({FIRST: 1.0, SECOND: 0.25}),
    ],
)
def test_the_forms_of_a_probability(p):
    assert float(wb.reliability(ROUTE, p=p)) == 0.25


def test_one_of_several_parallel_links_can_be_singled_out():
    G = nx.MultiGraph([(0, 1)] * 3)
    assert wb.reliability(G, q={(1, 0, 2): 0.1, (0, 1): 0.5}).unreliability == 0.025


def test_a_stored_q_keeps_its_digits_until_p_changes():
    G = nx.Graph([(0, 1, {"p": 1.0, "q": 1e-18})])
    assert wb.reliability(G).unreliability == wb.reliability(G, p="p").unreliability == 1e-18
    G.edges[0, 1]["p"] = 0.75
    with pytest.warns(wb.WorkbenchWarning, match=r"link \(0, 1\).*p was used"):
        assert wb.reliability(G).unreliability == 0.25


@pytest.mark.filterwarnings("error")
def test_naming_the_attribute_settles_a_disagreement():
    G = nx.Graph([(0, 1, {"p": 0.75, "q": 0.5})])
    assert wb.reliability(G, p="p").unreliability == 0.25
    assert wb.reliability(G, q="q").unreliability == 0.5


@pytest.mark.parametrize("p", [1 - Fraction(1, 10**20), Decimal("0.99999999999999999999")])
def test_an_exact_number_keeps_its_complement(p):
    G = nx.Graph([(0, 1, {"p": p})])
    for form in (None, p, "p", {(1, 0): p}):
        assert wb.reliability(G, p=form).unreliability == 1e-20


def test_a_missing_p_suggests_a_likely_attribute():
    G = nx.Graph([(0, 1, {"km": 0, "up": 0.9}), (1, 2, {"km": 7, "up": 0.8})])
    with pytest.raises(wb.InputError, match="attribute 'up'"):
        wb.reliability(G)


@pytest.mark.parametrize("seed", range(12))
def test_views_generators_and_mappings_agree_with_enumeration(seed):
    G, terminals = random_case(seed, directed=seed % 2, node_failures=True, most_links=6)
    view = nx.restricted_view(nx.freeze(G), [], links_of(G)[:1])
    ends = slice(None, None, 1 if G.is_directed() else -1)
    p = {(*link[:2][ends], link[2]): Fraction(G.edges[link]["p"]) for link in links_of(view)}
    node_q = {node: 1 - up for node, up in G.nodes(data="p", default=1)}
    expected = pytest.approx(exhaustive(view, terminals), abs=1e-14)
    direct = wb.reliability(view, iter(terminals * 2), p, node_q=node_q)
    stored = wb.diagram(view, iter(terminals), node_failures=True).reliability(p, node_q=node_q)
    assert (direct.reliability, direct.unreliability) == expected
    assert (stored.reliability, stored.unreliability) == expected


def test_a_result_is_frozen_and_never_rounds_to_one():
    result = wb.reliability(ROUTE, q=1e-20)
    assert "1 − 2e-20" in str(result)
    assert "1 − 2e-20" in result._repr_html_()
    with pytest.raises(FrozenInstanceError):
        result.reliability = 1


@given(st.floats(0, 1, exclude_max=True))
def test_only_one_is_printed_as_one(value):
    text = format_probability(value)
    assert text.startswith("1 − ") or float(text) == pytest.approx(value, rel=1e-5)
    assert text.startswith("1 − ") or float(text) < 1
