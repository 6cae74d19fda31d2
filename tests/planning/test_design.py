"""wb.design against trying every set."""

import itertools
import json
import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from failure_oracle import KINDS, World, kind_name, nodes_of, world
from matplotlib.figure import Figure

import workbench as wb
from workbench.analysis.planning import search, shared_plans
from workbench.analysis.planning.candidates import read_candidates
from workbench.analysis.planning.objective import Objective
from workbench.analysis.planning.trials import Trials
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.network import Network
from workbench.model.running.budget import Budget


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-300)


def offers_for(G, rng, new, upgrades, q):
    """New links, some beside old ones, and upgrades, some of them of the same link."""
    links = list(G.edges(keys=True))
    rows = [(*rng.sample(list(G), 2), None, "new", q * rng.uniform(0.2, 2)) for _ in range(new)]
    for link in rng.choices(links[:3], k=upgrades):
        rows.append((*link, "upgrade", G.edges[link]["q"] * rng.uniform(0, 0.9)))
    table = pd.DataFrame(rows, columns=["source", "target", "key", "kind", "q"])
    return table.assign(cost=[rng.choice([0, 1, 2, 2.5, 3, 4, 6]) for _ in rows])


def every_set(G, offers, loss):
    """The cost and the loss of each set, from a graph that is built by hand."""
    rows, found = list(offers.itertuples()), {}
    for size in range(len(rows) + 1):
        for chosen in itertools.combinations(rows, size):
            upgraded = [(r.source, r.target, r.key) for r in chosen if r.kind == "upgrade"]
            if len(set(upgraded)) == len(upgraded):
                H = G.copy()
                for r in chosen:
                    key = r.key if r.kind == "upgrade" else None
                    H.add_edge(r.source, r.target, key, p=1 - r.q, q=r.q)
                found[tuple(r.Index for r in chosen)] = sum(r.cost for r in chosen), loss(H)
    return found


def check_all_questions(ask, table, measure):
    most = max(cost for cost, _ in table.values())
    for budget in (0.25 * most, 0.6 * most):
        d = ask(budget=budget)
        best = min(loss for cost, loss in table.values() if cost <= budget)
        assert d.optimal and d.gap == 0 and d.cost <= budget
        assert (getattr(d, measure), d.bound) == close((best, best))
        assert table[tuple(d.chosen.index)] == close((d.cost, best))
    required = (min(loss for _, loss in table.values()) * 3 + d.before) / 4 * (1 + 1e-9)
    d = ask(**{f"max_{measure}": min(required, 1) if measure == "unreliability" else required})
    assert d.optimal and d.minimised == "cost"
    assert d.cost == d.bound == min(cost for cost, loss in table.values() if loss <= required)
    curve = d.curve(math.inf)
    assert (curve.cost.diff()[1:] > 0).all() and (curve[measure].diff()[1:] < 0).all()
    for row in curve.itertuples():
        assert table[row.chosen] == close((row.cost, getattr(row, measure)))
    for cost, loss in table.values():
        assert curve[measure][curve.cost <= cost].iloc[-1] <= loss * (1 + 1e-10)


@pytest.fixture(params=[None, 4, 0], ids=["one plan", "several plans", "no plan"])
def planning(request, monkeypatch):
    """As if a plan with this many new links were too wide."""
    build = shared_plans.SharedPlan

    def limited(objective, candidates, holds, budget):
        if (holds & (candidates.links < 0)).sum() >= request.param:
            raise OutOfMemory
        return build(objective, candidates, holds, budget)

    if request.param is not None:
        monkeypatch.setattr(shared_plans, "SharedPlan", limited)


def with_q(G, scale):
    for _, _, data in G.edges(data=True):
        data["q"] = (1 - data["p"]) * scale
        data["p"] = 1 - data["q"]
    return G


@pytest.mark.filterwarnings("ignore:A graph cannot hold a OneOf")
@pytest.mark.parametrize("kind", KINDS[::5], ids=kind_name)
def test_every_kind_of_failure_model(kind):
    w, rng = world(kind, terminals=3), random.Random(repr(kind))
    offers = offers_for(with_q(w.G, 1), rng, new=3, upgrades=2, q=0.2)
    table = every_set(
        w.G, offers, lambda H: wb.reliability(H, w.terminals, risk_groups=w.causes).unreliability
    )

    def ask(**options):
        return wb.design(w.G, w.terminals, offers, risk_groups=w.causes, **options)

    check_all_questions(ask, table, "unreliability")
    d = ask(budget=5)
    assert World(d.graph(), w.terminals, w.causes).unreliability() == close(d.unreliability)


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_never_prune_the_best(seed, planning):
    """Sparse networks, some in pieces, so that links help only together."""
    rng, q = random.Random(seed), (0.2, 1e-2, 1e-9, 1e-3)[seed]
    G = nx.MultiGraph(nx.gnm_random_graph(6, (5, 7, 8, 6)[seed], seed))
    nx.set_edge_attributes(G, q, "q")
    terminals = [0, 5] if seed == 3 else None
    offers = offers_for(G, rng, new=5, upgrades=2, q=q)
    table = every_set(G, offers, lambda H: wb.reliability(H, terminals, q="q").unreliability)
    check_all_questions(lambda **o: wb.design(G, terminals, offers, **o), table, "unreliability")


@pytest.mark.parametrize("kind", [k for k in KINDS if k[3] == "first"][1::4], ids=kind_name)
def test_demand_lost(kind):
    w, rng = world(kind), random.Random(repr(kind))
    offers = offers_for(with_q(w.G, 0.1), rng, new=3, upgrades=1, q=0.05)
    sources, demand = w.terminals[0], {node: rng.randint(0, 9) for node in w.G}

    def lost(H):
        each = {v: wb.reliability(H, [sources, v], risk_groups=w.causes) for v in H}
        return sum(demand[v] * each[v].unreliability for v in H)

    options = {"sources": sources.nodes, "demand": demand, "risk_groups": w.causes}
    check_all_questions(
        lambda **o: wb.design(w.G, None, offers, objective="unserved", **options, **o),
        every_set(w.G, offers, lost),
        "unserved",
    )


@pytest.mark.parametrize("kind", KINDS[2::7], ids=kind_name)
def test_no_set_gains_more_than_its_members_with_their_allowances(kind):
    """The inequality behind the proof, for every set on top of every other."""
    w, rng = world(kind, terminals=3, links=4), random.Random(repr(kind))
    network = Network(with_q(w.G, 1), w.causes)
    sets = (np.arange(32)[:, None] >> np.arange(5) & 1).astype(bool)
    sources = nodes_of(w.terminals[0])
    for question in (("reliability", w.terminals, None, None), ("unserved", None, sources, 1)):
        goal = Objective.of(network, *question, None, None, None, None)
        offers = read_candidates(offers_for(w.G, rng, 4, 1, 0.3), network, goal.model, None)
        trials = Trials(goal, offers, Budget())
        loss, allowances = trials.outcomes(sets)[:, 0], trials.synergy(np.arange(5))
        for built in range(32):
            own = loss[built] - loss[built | 1 << np.arange(5)]
            gains = loss[built] - loss[built | np.arange(32)]
            assert (gains <= sets @ (own + allowances) + 1e-14).all()


def test_a_network_from_nothing():
    """Of all six links on five nodes, the best are three routes between two of them."""
    offers = [(u, v, 1) for u, v in itertools.combinations(range(5), 2)]
    d = wb.design(nx.empty_graph(5), None, offers, 6, p=0.9)
    assert d.optimal and nx.is_isomorphic(d.graph(), nx.complete_bipartite_graph(2, 3))


def test_times_stand_for_probabilities_and_reach_the_graph():
    G = nx.Graph([(0, 1, {"p": 0.9, "mtbf": 9, "mttr": 1}), (1, 2, {"p": 0.9})])
    new = {"source": 0, "target": 2, "cost": 1, "mtbf": 8, "mttr": 2, "length": 5}
    H = wb.design(G, None, [new, (0, 1, 1, 0.9375)], 2).graph()
    assert H.edges[0, 2] == {"cost": 1, "mtbf": 8, "mttr": 2, "length": 5, "p": 0.8, "q": 0.2}
    assert H.edges[0, 1] == {"cost": 1, "p": 0.9375, "q": 0.0625} and G.edges[0, 1]["p"] == 0.9


def test_the_greedy_choice_fails():
    """Neither half of a second route gains anything alone."""
    G = nx.Graph([("s", "t", {"p": 0.9})])
    G.add_node("relay")
    offers = [("s", "relay", 1, 0.9), ("relay", "t", 1, 0.9), ("s", "t", 1, 0.95)]
    first = wb.design(G, ["s", "t"], offers, budget=1)
    second = wb.design(first.graph(), ["s", "t"], offers[:2], budget=1)
    assert first.chosen.kind.tolist() == ["upgrade"] and second.chosen.empty
    best = wb.design(G, ["s", "t"], offers, budget=2)
    assert best.chosen.index.tolist() == [0, 1]
    assert (second.unreliability, best.unreliability) == close((0.05, 0.1 * 0.19))


def test_a_search_that_is_cut_short_keeps_a_true_bound(monkeypatch):
    G = nx.cycle_graph(12)
    offers = [(u, v, 3 + (u * v) % 5) for u, v in nx.non_edges(G) if (u + v) % 3 == 0]
    questions = {"unreliability": {"budget": 14}, "cost": {"max_unreliability": 0.02}}
    exact = {name: wb.design(G, None, offers, p=0.95, **o) for name, o in questions.items()}
    split = search.Search._split
    for name, steps in itertools.product(questions, (0, 1, 5, 25)):
        left = iter(range(steps))

        def hurried(self, branch, left=left):
            if next(left, None) is None:
                raise OutOfTime
            return split(self, branch)

        monkeypatch.setattr(search.Search, "_split", hurried)
        d = wb.design(G, None, offers, p=0.95, **questions[name])
        assert not d.optimal and 0 < d.gap < 1 and "best found" in repr(d)
        assert d.bound <= getattr(exact[name], name) <= getattr(d, name) * (1 + 1e-12)
        assert wb.reliability(d.graph()).unreliability == close(d.unreliability)


def test_a_new_link_can_share_a_risk():
    G = nx.Graph([("s", "t")])
    duct = wb.RiskGroup([("s", "t")], q=0.1, name="duct")
    offers = pd.DataFrame({"p": [0.999, 0.9], "risk_groups": ["duct", None]})
    offers = offers.assign(source="s", target="t", cost=1, kind="new")
    d = wb.design(G, None, offers, 1, p=0.99, risk_groups=[duct])
    assert d.chosen.index.tolist() == [1] and d.unreliability == close(0.109 * 0.1)
    assert d.graph().number_of_edges("s", "t") == 2


def test_a_tiny_reliability_is_still_made_largest():
    offers = [(0, 1, 1, 2e-10), (1, 2, 1, 3e-10)]
    d = wb.design(nx.path_graph(3), None, offers, 1, p=1e-10)
    assert d.chosen.index.tolist() == [1] and d.reliability == close(3e-20)
    assert wb.design(nx.path_graph(3), None, offers, p=1e-10, min_reliability=5e-20).cost == 2


def test_round_off_decides_neither_a_budget_nor_a_requirement():
    G = nx.path_graph(4)
    assert len(wb.design(G, None, [(0, 2, 0.1), (1, 3, 0.2)], 0.3, p=0.9).chosen) == 2
    d = wb.design(G, [0, 1], [(0, 1, 1, Decimal("0.99999"))], p=0.9, min_reliability=0.99999)
    assert d.cost == 1


def test_nothing_useless_is_bought():
    G = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4)])
    d = wb.design(G, [0, 2], [(2, 4, 1), (0, 2, 1), (3, 3, 1)], 10, p=0.9)
    assert d.chosen.index.tolist() == [1]
    assert wb.design(G, None, [], 10, p=0.9).unreliability == close(1 - 0.9**4)


@pytest.mark.parametrize("exact", [Decimal(1) - Decimal("1e-20"), 1 - Fraction(1, 10**20)])
def test_exact_probabilities_are_not_rounded(exact):
    G = nx.path_graph(3)
    for options in ({}, {"new_p": exact}, {"new_p": {(0, 2): exact}}):
        assert wb.rank_new_links(G, p=exact, **options).unreliability[0] == close(3e-40)
    for offer in ((0, 2, 1), (0, 2, 1, exact)):
        assert wb.design(G, None, [offer], 1, p=exact).unreliability == close(3e-40)


@pytest.mark.parametrize(
    ("offers", "options", "message"),
    [
        ([(0, 2, -1)], {}, r"candidate 0 \(0, 2\).*cost.*-1"),
        ([(0, 2, math.nan)], {}, "cost"),
        ([(0, 9, 1)], {}, "no node 9"),
        ([(0, 2, 1, 1.5)], {}, "1.5"),
        ([(0, 1, 1)], {}, "upgrade needs a p"),
        ([(0, 2)], {}, "column 'cost'"),
        ("links", {}, "must be a DataFrame"),
        ([{"source": 0, "target": 2, "cost": 1, "kind": "upgrade", "p": 1}], {}, "no link"),
        ([{"source": 0, "target": 2, "cost": 1, "P": 0.5}], {}, "Name it 'p'"),
        ([{"source": 0, "target": 2, "cost": 1, "availability": 0.5}], {}, "name it 'p'"),
        ([(0, 2, 1)], {"budget": -1}, "budget"),
        ([(0, 2, 1)], {"budget": None}, "Give a budget"),
        ([(0, 2, 1)], {"min_reliability": 0.999}, "No set.*0.972"),
        ([(0, 2, 1)], {"max_unserved": 1}, "objective"),
        ([(0, 2, 1)], {"sources": [0]}, "objective"),
    ],
)
def test_bad_input_is_named(offers, options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.design(nx.path_graph(3), None, offers, **{"budget": 1, "p": 0.9, **options})


def test_an_upgrade_must_be_one_and_say_of_which_link():
    with pytest.warns(wb.WorkbenchWarning, match="as reliable already"):
        assert wb.design(nx.path_graph(2), None, [(0, 1, 1, 0.9)], 1, p=0.9).chosen.empty
    with pytest.raises(wb.InputError, match="2 links join"):
        wb.design(nx.MultiGraph([(0, 1), (0, 1)]), None, [(0, 1, 1, 0.99)], 1, p=0.9)


def test_the_result_travels_and_shows_itself():
    G = nx.path_graph(["<a>", "b", "c", "$d$"])
    offers = [("<a>", "$d$", 1, 0.9), ("b", "c", 1, 0.99), ("<a>", "c", 5, 0.9)]
    d = pickle.loads(pickle.dumps(wb.design(G, None, offers, 2, p=0.9)))
    assert json.loads(json.dumps(d.to_dict()))["chosen"][1]["kind"] == "upgrade"
    assert "<a>" not in d._repr_html_() and "proved optimal" in d._repr_html_()
    legend = d.plot(Figure().subplots()).get_legend()
    assert [text.get_text() for text in legend.texts] == ["Build", "Upgrade", "Passed over"]
    steps = d.plot_curve(Figure().subplots()).lines[0]
    assert list(steps.get_xdata()) == [0, 1, 2]
    assert steps.get_ydata()[-1] == close(wb.reliability(d.graph()).downtime_minutes_per_year)
