"""Links with several states, and capacities with no limit."""

import itertools
import json
import math
import random
from collections import defaultdict
from functools import cache

import networkx as nx
import pytest
from failure_oracle import KINDS, kind_name, nodes_of, world
from service.enumeration import DISTRIBUTIONS

import workbench as wb

BOUNDS = {"distance": wb.distance_bounds, "flow": wb.flow_bounds}
VALUES = {"distance": [0, 0.5, 1, 2, 3.5], "flow": [0, 1, 2, 3.5, math.inf]}
SOME_KINDS = KINDS[::5]


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-14)


def value_of(kind, w, nodes, arcs):
    """By Bellman and Ford, or as the least of all cuts. None is no route, or no flow."""
    sources, targets = (nodes.intersection(nodes_of(end)) for end in w.terminals)
    if kind == "distance":
        known = defaultdict(lambda: math.inf, dict.fromkeys(sources, 0))
        for _, (u, v, length) in itertools.product(nodes, arcs):
            known[v] = min(known[v], known[u] + length)
        least = min((known[v] for v in targets), default=math.inf)
        return least if least < math.inf else None
    others = list(nodes - sources - targets)
    sides = (itertools.combinations(others, size) for size in range(len(others) + 1))
    sides = (sources.union(side) for side in itertools.chain(*sides))
    return min(sum(c for u, v, c in arcs if u in side and v not in side) for side in sides) or None


@cache
def case(kind, world_kind):
    """A world in which two links have several states, and each value's share in each state."""
    w, rng = world(world_kind, links=5), random.Random(repr((kind, world_kind)))
    states = {link: {rng.choice(VALUES[kind][1:]): 1} for link in w.links}
    for link, count in zip(rng.sample(w.links, 2), (2, 3), strict=True):
        shares = {value: rng.random() for value in rng.sample(VALUES[kind], count)}
        states[link] = {value: share / sum(shares.values()) for value, share in shares.items()}

    @cache
    def given(nodes, arcs):
        shares = defaultdict(float)
        for drawn in itertools.product(*(states[link].items() for link in w.links)):
            value = dict(zip(w.links, drawn, strict=True))
            weighted = [(u, v, value[link][0]) for u, v, link in arcs]
            shares[value_of(kind, w, nodes, weighted)] += math.prod(share for _, share in drawn)
        return shares

    def pmf(listed=w.states):
        masses = defaultdict(float)
        for down, chance in listed:
            nodes, arcs = w.working(down)
            for value, share in given(frozenset(nodes), tuple(arcs)).items():
                masses[value] += chance * share
        return {value: mass for value, mass in masses.items() if value is not None}

    return w, states, pmf


def met(kind, pmf, threshold):
    sign = 1 if kind == "distance" else -1
    return math.fsum(mass for value, mass in pmf.items() if sign * value <= sign * threshold)


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
@pytest.mark.parametrize("world_kind", SOME_KINDS, ids=kind_name)
def test_against_enumeration(kind, world_kind):
    w, states, pmf = case(kind, world_kind)
    question, expected = (w.G, *w.terminals, states), pmf()
    for options in ({"method": "bobbio"}, {"order": w.links[::-1]}, {}):
        found = DISTRIBUTIONS[kind](*question, risk_groups=w.causes, **options)
        assert found.pmf.to_dict() == close(expected)
    other = list(w.listed(dict.fromkeys(w.links, 0.3)))
    assert found.evaluate(q=0.3).pmf.to_dict() == close(pmf(other))
    for threshold in expected:
        bounds = BOUNDS[kind](*question, threshold=threshold, risk_groups=w.causes)
        assert bounds.met == close((met(kind, expected, threshold),) * 2)
    threshold = sorted(expected)[len(expected) // 2]
    table = found.evaluate(threshold=threshold).importance()
    assert list(table.index) == [c for c in (*w.links, *w.G) if w.own_q[c]] + list(w.groups)
    for link in w.links[:3]:
        failed = met(kind, pmf(list(w.listed({link: 1}))), threshold)
        assert table["reliability_if_failed"].to_dict()[link] == close(failed)


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
@pytest.mark.parametrize("world_kind", SOME_KINDS, ids=kind_name)
def test_estimates_against_enumeration(kind, world_kind):
    w, states, pmf = case(kind, world_kind)
    threshold = sorted(expected := pmf())[len(expected) // 2]
    names = ("max_distance", "weight") if kind == "distance" else ("min_flow", "capacity")
    question = dict(zip(names, (threshold, states), strict=True))
    for method in ("crude", "auto"):
        found = wb.estimate(
            w.G, w.terminals, risk_groups=w.causes, method=method, samples=20_000, seed=0,
            confidence=1 - 1e-6, **question,
        )  # fmt: skip
        lower, upper = found.interval
        assert lower - 1e-14 <= 1 - met(kind, expected, threshold) <= upper + 1e-14
    assert upper - lower < 1e-9


def test_the_published_bridge():
    chances = {
        ("s", "a"): (0.05, 0.1, 0.25, 0.6),
        ("a", "t"): (0.1, 0.3, 0.6),
        ("a", "b"): (0.1, 0.9),
        ("b", "a"): (0.1, 0.9),
        ("s", "b"): (0.1, 0.9),
        ("b", "t"): (0.05, 0.25, 0.7),
    }
    capacity = {arc: dict(enumerate(own)) for arc, own in chances.items()}
    flow = wb.flow_distribution(nx.DiGraph(list(chances)), "s", "t", capacity, p=1)
    assert flow.service_level["met"].tolist() == close([0.98892, 0.8830725, 0.611415, 0.20412])


def test_one_distribution_for_all_links_and_keys_as_json_keeps_them():
    G = nx.path_graph(3)
    for link in G.edges:
        G.edges[link]["length"] = {"1": 0.25, "2.5": 0.75, "9": 0}
    for weight in ("length", {1: 0.25, 2.5: 0.75}):
        found = wb.distance_distribution(G, 0, 2, weight, p=1)
        assert found.pmf.to_dict() == close({2: 1 / 16, 3.5: 6 / 16, 5: 9 / 16})
    assert ((0, 1), 1.0) in found.diagram.order


def test_a_rare_state_keeps_its_digits():
    G = nx.MultiGraph([(0, 1)] * 2)
    found = wb.flow_distribution(G, 0, 1, {1: 1e-30, 2: 1.0}, p=1, threshold=3)
    assert found.unmet == pytest.approx(1e-60, rel=1e-12, abs=0)


def test_an_infinite_flow_is_a_value():
    G = nx.MultiGraph([(0, 1, {"capacity": math.inf}), (0, 1, {"capacity": 1 / 3})])
    found = wb.flow_distribution(G, 0, 1, p=0.5)
    assert found.pmf.to_dict() == close({1 / 3: 0.25, math.inf: 0.5})
    assert (found.mean, found.evaluate(threshold=math.inf).met) == (math.inf, 0.5)
    assert wb.flow_bounds(G, 0, 1, p=0.5, threshold=1e9).met == close((0.5, 0.5))
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["pmf"][-1] == ["inf", 0.5]
    for ax in (found.plot(), found.plot_service_level()):
        assert ax.get_xticklabels()[-1].get_text() == "∞"


@pytest.mark.parametrize(
    ("length", "message"),
    [
        ({1: 0.5, 2: 0.4}, "add up to 0.9,"),
        ({}, "add up to 0,"),
        ({1: 1.5, 2: -0.5}, "probability of 1 must"),
        ({-1: 1}, "0 or more, not -1"),
        ({"far": 1}, "not 'far'"),
        (math.inf, "finite"),
    ],
)
def test_a_bad_distribution_names_its_link(length, message):
    with pytest.raises(wb.InputError, match=rf"link \(1, 2\).*{message}"):
        wb.distance_distribution(nx.path_graph(3), 0, 2, {(0, 1): 1, (1, 2): length}, p=1)


def test_a_path_needs_one_length():
    with pytest.raises(wb.InputError, match=r"link \(1, 2\) has several lengths"):
        wb.path_lengths(nx.path_graph(3), 0, 2, {(0, 1): 1, (1, 2): {1: 0.5, 2: 0.5}})
