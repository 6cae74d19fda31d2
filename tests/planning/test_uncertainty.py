"""Uncertain probabilities against exact moments, and the survival signature against enumeration."""

import itertools
import json
import math
import pickle
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from failure_oracle import KINDS, kind_name, world
from matplotlib.figure import Figure
from scipy import stats

import workbench as wb

# A mean is this many standard errors off once in a million and a half runs.
SIGMAS = 5


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


class Either:
    """A law of two values, so that each draw's answer is one of a few that can be listed."""

    def __init__(self, *values):
        self.values = values

    def support(self):
        return min(self.values), max(self.values)

    def rvs(self, size, random_state):
        return random_state.choice(self.values, size)


@pytest.mark.parametrize("kind", KINDS[::5], ids=kind_name)
def test_every_draw_is_solved_exactly(kind):
    w = world(kind, terminals=3)
    node, types = next(iter(w.G)), {link: "ab"[i % 2] for i, link in enumerate(w.links)}
    laws = {"q": {"a": Either(0.1, 0.4), "b": 0.2}, "node_p": {node: Either(0.5, 1.0)}}
    u = wb.uncertainty(
        w.G, w.terminals, types=types, **laws, risk_groups=w.causes, draws=99, seed=0
    )
    possible = []
    for q, node_q in itertools.product((0.1, 0.4), (0.5, 0.0)):
        links = {link: q if name == "a" else 0.2 for link, name in types.items()}
        possible.append(
            w.unreliability(list(w.listed(links | dict.fromkeys(w.G, 0) | {node: node_q})))
        )
    alike = np.isclose(u.samples[:, None], possible, rtol=1e-10, atol=0)
    assert alike.any(axis=0).all() and alike.any(axis=1).all()


def test_one_draw_for_a_class_or_one_for_each():
    G, law = nx.MultiGraph([(0, 1)] * 3), stats.beta(2, 8)
    together = wb.uncertainty(G, q=law, seed=1)
    apart = wb.uncertainty(G, q=law, shared=False, seed=1)
    assert together.inputs.index.tolist() == ["all links"] and len(apart.inputs) == 3
    assert abs(together.mean - law.moment(3)) < SIGMAS * together.standard_error
    assert abs(apart.mean - law.mean() ** 3) < SIGMAS * apart.standard_error
    assert together.inputs.share.iloc[0] == close(1)
    for level, value in zip((0.05, 0.95), together.interval(), strict=True):
        assert abs(law.cdf(value ** (1 / 3)) - level) < SIGMAS * math.sqrt(0.05 * 0.95 / 10_000)


def test_shares_against_sobol_indices_in_closed_form():
    """Q = x² y z. Each share is a ratio of variances, good to 2% of itself in 100,000 draws."""
    G = nx.MultiGraph([(0, 1, {"type": name}) for name in "xxyz"])
    laws = {"x": stats.uniform(0.2, 0.3), "y": stats.uniform(0, 0.5), "z": stats.beta(20, 20)}
    u = wb.uncertainty(G, q=laws, types="type", draws=100_000, seed=2)
    powers = {"x": 2, "y": 1, "z": 1}
    ratios = {n: laws[n].moment(2 * k) / laws[n].moment(k) ** 2 for n, k in powers.items()}
    exact = {
        f"links of type {n}": (r - 1) / (math.prod(ratios.values()) - 1) for n, r in ratios.items()
    }
    assert u.inputs.share.to_dict() == pytest.approx(exact, rel=SIGMAS * 0.02)
    assert u.most_influential == "links of type y"


def test_small_probabilities_keep_their_digits():
    u = wb.uncertainty(nx.cycle_graph(3), q=Either(1e-90, 2e-90), draws=50, seed=0)
    assert sorted(set(u.samples)) == close([3e-180, 12e-180])
    assert u.std > 0 and u.inputs.share.iloc[0] == close(1)


def test_groups_attributes_and_the_other_kind_of_law():
    G = nx.Graph([(0, 1, {"q": stats.Uniform(a=0.1, b=0.1 + 1e-13)}), (1, 2, {"q": 0})])
    duct = wb.RiskGroup([(1, 2)], q=0.9, name="duct")
    u = wb.uncertainty(
        G, q="q", group_q={"duct": Either(0, 0.5)}, risk_groups=[duct], draws=50, seed=0
    )
    assert (u.quantile(0), u.quantile(1)) == close((0.1, 0.55)) and u.most_influential == "duct"


def test_demand_lost():
    options = {"objective": "unserved", "sources": [0], "demand": {0: 0, 1: 2, 2: 4}}
    u = wb.uncertainty(nx.path_graph(3), q=Either(0.1, 0.5), draws=50, seed=0, **options)
    assert (u.quantile(0), u.quantile(1)) == close((0.2 + 4 * 0.19, 1 + 3))


def test_the_beta_law_is_the_posterior():
    grid = np.linspace(0.01, 0.5, 9)
    for prior in ((1, 1), (0.5, 0.5)):
        ratio = wb.beta_from_counts(40, 3, prior=prior).pdf(grid)
        ratio /= stats.binom.pmf(3, 40, grid) * stats.beta.pdf(grid, *prior)
        assert ratio.tolist() == close([ratio[0]] * 9)
    with pytest.raises(wb.InputError, match="40 failures in 3 trials"):
        wb.beta_from_counts(3, 40)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": stats.norm(0.1, 0.01)}, r"q for all links.*leaves \[0, 1\]"),
        ({"q": {(0, 1): 0.1, (1, 2): stats.uniform(0.5, 1)}}, "1–2 runs from 0.5 to 1.5"),
        ({"q": 0.1, "node_q": {7: stats.beta(1, 9)}}, "no node 7"),
        ({"q": stats.beta}, "parameter"),
        ({"q": stats.beta(-1, 1)}, "not valid"),
        ({"q": 0.1}, "Nothing is uncertain"),
        ({"q": {"a": stats.beta(1, 9)}, "types": {(0, 1): "a", (1, 2): "b"}}, "type 'b'"),
        ({"q": {"c": 0.1}, "types": {(0, 1): "a", (1, 2): "a"}}, "type 'c'"),
        ({"q": stats.beta(1, 9), "draws": 1}, "draws"),
    ],
)
def test_bad_laws_are_named(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.uncertainty(nx.path_graph(3), **options)


def test_the_result_repeats_travels_and_shows_itself():
    G = nx.path_graph(["<a>", "$b", "c"])
    u = wb.uncertainty(G, q=stats.beta(1, 9), shared=False, draws=200)
    again = wb.uncertainty(G, q=stats.beta(1, 9), shared=False, draws=200, seed=u.seed)
    assert (u.samples == again.samples).all() and "<a>" not in u._repr_html_()
    assert json.loads(json.dumps(u.to_dict())) == pickle.loads(pickle.dumps(u)).to_dict()
    flat = wb.uncertainty(G, ["<a>", "$b"], q={("<a>", "$b"): 0, ("$b", "c"): stats.beta(1, 9)})
    assert flat.most_influential is None
    for draw in (u.plot, u.plot_inputs, flat.plot, flat.plot_inputs):
        draw(Figure().subplots()).figure.draw_without_rendering()


@pytest.mark.parametrize("kind", [k for k in KINDS if k[2] == "none"], ids=kind_name)
def test_the_signature_against_enumeration(kind):
    w, rng = world(kind, terminals=3), random.Random(repr(kind))
    failing = [node for node, data in w.G.nodes(data=True) if "p" in data]
    members = failing if failing and kind[3] == "both" else [*w.links, *failing]
    types = {component: rng.choice("abc") for component in members}
    table = wb.survival_signature(w.G, w.terminals, types)
    working, states = Counter(), Counter()
    for flags in itertools.product((False, True), repeat=len(members)):
        up = Counter(types[c] for c in itertools.compress(members, flags))
        row = tuple(up[name] for name in table.index.names)
        states[row := row if len(row) > 1 else row[0]] += 1
        working[row] += w.works(frozenset(members) - set(itertools.compress(members, flags)))
    assert table.states.to_dict() == states and table.working.to_dict() == dict(working)
    assert table.reliability.to_dict() == {row: working[row] / states[row] for row in states}


def test_the_signature_counts_exactly():
    """OEIS A359992: the connected spanning subgraphs of the 7 × 7 grid."""
    G = nx.grid_2d_graph(7, 7)
    types = {(u, v): "across" if u[0] == v[0] else "down" for u, v in G.edges}
    table = wb.survival_signature(G, None, types)
    assert sum(table.working) == 9852929684161379901975
    across, down = (table.index.get_level_values(name) for name in ("across", "down"))
    chances = stats.binom.pmf(across, 42, 0.99) * stats.binom.pmf(down, 42, 0.9)
    p = {link: 0.99 if name == "across" else 0.9 for link, name in types.items()}
    assert chances @ table.unreliability == close(wb.reliability(G, p=p).unreliability)


def test_the_signature_refuses_what_it_cannot_do():
    G = nx.path_graph(30)
    with pytest.raises(wb.InputError, match=r"\(1, 2\) has no type"):
        wb.survival_signature(G, None, {(0, 1): "a"})
    with pytest.raises(wb.TooLargeError, match="29 types"):
        wb.survival_signature(G, None, {link: link for link in G.edges})
    with pytest.raises(wb.InputError, match="no risk groups"):
        wb.survival_signature(G, None, "type", risk_groups=[wb.RiskGroup([(0, 1)], q=0.1)])
