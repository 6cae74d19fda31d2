"""Exclusive groups, exact probabilities next to 1, and small reliabilities."""

from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest
from failure_oracle import KINDS, world

import workbench as wb
from workbench.engine.bounding.dependent.exclusive_refinement import refinement_of
from workbench.engine.bounding.interpreted import interpreted_bounds
from workbench.model.network import Network
from workbench.model.running.budget import Budget

NINES = [Decimal("0.999999999999"), 1 - Fraction(1, 10**12)]


def holds(bounds, unreliability):
    return (
        bounds.unreliability.lower <= unreliability <= bounds.unreliability.upper
        and bounds.reliability.lower <= 1 - unreliability <= bounds.reliability.upper
        and bounds.relative_gap < 1e-10
    )


@pytest.mark.parametrize("p", NINES, ids=["decimal", "fraction"])
def test_exact_probabilities_next_to_one_keep_their_digits(p):
    G, q = nx.cycle_graph(4), Fraction(1, 10**12)
    sides, both = (1 - (1 - q) ** 2) ** 2, [(0, 1), (0, 3)]
    assert holds(wb.bounds(G, [0, 2], p=p), sides)
    assert holds(wb.bounds(G, [0, 2], p=dict.fromkeys(G.edges, p)), sides)
    assert holds(wb.bounds(G, [0, 2], p=1, node_p={1: p, 3: p}), q * q)
    duct = wb.RiskGroup(both, p)
    assert holds(wb.bounds(G, [0, 2], p=p, risk_groups=[duct]), q + (1 - q) * sides)
    storm = wb.OneOf([duct, wb.RiskGroup(both[:1], p)])
    expected = q + q * (1 - (1 - q) ** 2) + (1 - 2 * q) * sides
    assert holds(wb.bounds(G, [0, 2], p=p, risk_groups=[storm]), expected)
    nx.set_edge_attributes(G, p, "p")
    nx.set_edge_attributes(G, dict.fromkeys(both, "duct"), "risk_groups")
    groups = wb.risk_groups(G, p=p)
    assert holds(wb.bounds(G, [0, 2], risk_groups=groups), q + (1 - q) * sides)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind[2] == "storms"][::3], ids=str)
def test_every_step_with_exclusive_groups_is_a_bound(kind):
    w = world(kind, seed=1, terminals=3, links=8)
    model, exact = Network(w.G, w.causes).model(w.terminals), w.unreliability()
    work, brackets = refinement_of(model, Budget()), list(interpreted_bounds(model, Budget()))
    while not work.finished:
        work.advance()
        brackets.append(work.bracket)
    for bracket in brackets:
        assert bracket.best[1] - 1e-13 <= exact <= bracket.worst[1] + 1e-13
        assert bracket.worst[0] - 1e-13 <= 1 - exact <= bracket.best[0] + 1e-13
    assert brackets[-1].gap < 1e-13


def test_precision_is_about_the_smaller_side():
    G = wb.grid_network(8)
    exact = wb.reliability(G, p=0.4).reliability
    b = wb.bounds(G, p=0.4, precision=0.01)
    assert b.reliability.lower <= exact <= b.reliability.upper < 1.011 * b.reliability.lower
    assert b.precision <= 0.01 and "Precision" in b.summary()
    assert b.plot(show="reliability").get_ylabel() == "Reliability"
    early = wb.bounds(G, p=0.4, relative_gap=0.01, method="atrb-sb")
    assert early.relative_gap <= 0.01 < early.precision
    rare = wb.bounds(wb.grid_network(20), [(0, 0), (19, 19)], p=0.99, precision=0.01)
    assert rare.stop_reason == "precision" and rare.precision == rare.relative_gap <= 0.01


def test_a_branching_network_is_solved_along_a_tree():
    """A sweep would need a frontier of over 80 nodes."""
    G = nx.cartesian_product(nx.balanced_tree(2, 7), nx.cycle_graph(4))
    b = wb.bounds(G, p=0.99, gap=0, time_budget=300)
    assert b.stop_reason == "exact"
    assert b.reliability.lower == pytest.approx(0.999480438013, abs=1e-12)
