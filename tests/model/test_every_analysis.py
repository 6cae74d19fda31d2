"""Every analysis against enumeration: directed or not, with failing nodes, groups and AnyOf.

A new analysis adds one function to the table, and is then tried on every kind.
"""

import json
import math
import pickle
from collections import defaultdict
from dataclasses import replace
from functools import cache

import networkx as nx
import pytest
from failure_oracle import KINDS, World, kind_name, nodes_of, world

import workbench as wb

TABLE = {}


def analysis(terminals=3):
    def register(check):
        TABLE[check.__name__] = check, terminals
        return check

    return register


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-14)


def ask(function, w, *arguments, **options):
    """Call an analysis, and check what all results share."""
    result = function(w.G, *(arguments or [w.terminals]), risk_groups=w.causes, **options)
    copy = pickle.loads(pickle.dumps(result))
    if not hasattr(result, "columns"):
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == copy.to_dict()
    return result


def nodes_fail(w):
    return any("p" in data for _, data in w.G.nodes(data=True))


def components(w):
    return [*w.links, *(w.G if nodes_fail(w) else ()), *w.groups]


@analysis()
def reliability(w):
    for options in ({}, {"method": "enumerate"}, {"order": w.links}, {"method": "factoring"}):
        assert ask(wb.reliability, w, **options).unreliability == close(w.unreliability())


@analysis(terminals=2)
def published_methods(w):
    table = ask(wb.compare_methods, w, methods=["kuo-cae", "sdp"], order=list(w.G))
    assert table.unreliability.tolist() == close([w.unreliability()] * 2)


@analysis()
def diagram(w):
    d = ask(wb.diagram, w, node_failures=nodes_fail(w))
    assert d.reliability().unreliability == close(w.unreliability())
    expected = [w.unreliability(list(w.listed(dict.fromkeys(w.links, q)))) for q in (0.1, 1e-9)]
    assert d.reliabilities(q=[0.1, 1e-9]).unreliability.tolist() == close(expected)
    assert set(d.mincuts()) == set(filter(w.can_happen, w.minimal("cuts", components(w))))


@analysis()
def importance(w):
    table = ask(wb.importance, w, fussell_vesely="cuts")
    assert list(table.index) == [*w.links, *w.G, *w.groups]
    cuts = w.minimal("cuts", list(table.index))
    rivals = {g.name: c.groups for c in w.causes if isinstance(c, wb.OneOf) for g in c.groups}
    for component, row in table.iterrows():
        others = {g.name for g in rivals.get(component, ())}
        failed = w.chance(lambda down: not w.works(down - others | {component}))  # noqa: B023
        up = w.chance(lambda down: not w.works(down - {component}))  # noqa: B023
        calm = w.chance(lambda down: not w.works(down - others - {component}))  # noqa: B023
        assert row.unreliability_if_failed == close(failed)
        assert row.unreliability_if_up == close(up)
        assert row.birnbaum == close(failed - calm)
        assert row.improvement_potential == close(w.unreliability() - up)
        own = [cut for cut in cuts if component in cut]
        involved = w.chance(lambda down: any(cut <= down for cut in own))  # noqa: B023
        assert row.fussell_vesely == close(involved / w.unreliability())
    essential = ask(wb.essential_variable, w)
    rows = table[~table.terminal & (nodes_fail(w) | (table.kind != "node"))]
    assert essential.unreliability_if_failed == close(rows.unreliability_if_failed.max())
    assert essential.sensitivity == close(
        1 - rows.reliability_if_failed.mean() / essential.reliability
    )


@analysis(terminals=2)
def minimal_sets(w):
    for kind, function in (("paths", wb.minpaths), ("cuts", wb.mincuts)):
        for failing, members in ((nodes_fail(w), components(w)), ("only", [*w.G, *w.groups])):
            expected = {s for s in w.minimal(kind, members) if kind == "paths" or w.can_happen(s)}
            for method in ("beccuti", "rauzy", "auto"):
                found = ask(function, w, node_failures=failing, method=method)
                assert (set(found), found.count) == (expected, len(expected))
            chances = [
                w.chance(members.issubset if kind == "cuts" else members.isdisjoint)
                for members in found.most_probable()
            ]
            assert chances == close(sorted(chances, reverse=True))
            assert found.to_frame(by="probability").probability.tolist() == close(chances)


@analysis()
def formulas(w):
    phi = ask(wb.structure_function, w, node_failures=nodes_fail(w))
    variables = {c: phi.variables[symbol] for symbol, c in phi.legend.component.items()}
    for down, _ in w.states[::37]:
        point = {variable: c not in down for c, variable in variables.items()}
        assert phi.expression.restrict(point).is_one() == w.works(down)
    assert str(pickle.loads(pickle.dumps(phi))) == str(phi)
    if any(isinstance(cause, wb.OneOf) for cause in w.causes):
        with pytest.raises(wb.InputError, match="multiplies probabilities"):
            ask(wb.formula, w)
    else:
        found = ask(wb.formula, w, node_failures=nodes_fail(w), sets="cuts")
        assert found.evaluate() == close(w.unreliability())


@analysis()
def polynomial(w):
    if w.causes:
        with pytest.raises(wb.InputError, match="every component the same p"):
            ask(wb.polynomial, w)
        return
    for failing, members in ((nodes_fail(w), components(w)), ("only", list(w.G))):
        states = list(w.listed(dict.fromkeys(w.own_q, 0) | dict.fromkeys(members, 0.3)))
        found = ask(wb.polynomial, w, node_failures=failing)
        assert len(found.counts) == len(members) + 1
        assert found.unreliability(q=0.3) == close(w.unreliability(states))


@analysis()
def lifetime(w):
    """At time 1, these rates give the probabilities that the network has."""

    def rate(q):
        return -math.log1p(-q)

    causes = [
        cause if isinstance(cause, wb.OneOf) else replace(cause, q=None, rate=rate(cause.q))
        for cause in w.causes
    ]
    rates = {"rate": w.links, "node_rate": w.G}
    rates = {name: {c: rate(w.own_q[c]) for c in each} for name, each in rates.items()}
    life = ask(wb.lifetime, World(w.G, w.terminals, causes), **rates)
    assert life.unreliability(1) == close(w.unreliability())


@analysis()
def all_pairs(w):
    for nodes in (list(w.G), list(w.G)[:2]):
        table = wb.all_pairs(w.G, nodes=nodes, unreliability=True, risk_groups=w.causes)
        for row, source in enumerate(nodes):
            reached = [(w.reached(down, [source]), chance) for down, chance in w.states]
            expected = [w.chance(lambda found: v not in found, reached) for v in nodes]  # noqa: B023
            assert table.iloc[row].tolist() == close(expected)


@analysis()
def new_links(w):
    pairs = [tuple(list(w.G)[:2]), tuple(list(w.G)[2:4])]
    table = ask(wb.rank_new_links, w, candidates=pairs, new_p=1)
    for pair, found in zip(table.candidate, table.unreliability, strict=True):
        G = w.G.copy()
        G.add_edge(*pair, key="new", p=1)
        assert found == close(World(G, w.terminals, w.causes).unreliability())


@analysis()
def study(w):
    table = wb.study(w.G, w.terminals, risk_groups=[w.causes, []])
    independent = World(w.G, w.terminals, []).unreliability()
    assert table.unreliability.tolist() == close([w.unreliability(), independent])


@analysis()
def bounds(w):
    found = ask(wb.bounds, w).unreliability
    assert [found.lower, found.upper] == close([w.unreliability()] * 2)


@analysis()
def estimate(w):
    # Hoeffding: a mean of n values in [0, 1] is this far off with probability 1e-9 at most.
    samples = 40_000
    tolerance = math.sqrt(math.log(2e9) / (2 * samples))
    found = ask(wb.estimate, w, method="crude", samples=samples, seed=1)
    assert found.unreliability == pytest.approx(w.unreliability(), abs=tolerance)


def service_pmf(w, kind):
    @cache
    def value(nodes, arcs):
        H = nx.DiGraph()
        H.add_nodes_from(["in", "out"])
        H.add_edges_from(
            (("in", v) for v in nodes.intersection(nodes_of(w.terminals[0]))), length=0
        )
        H.add_edges_from(
            ((v, "out") for v in nodes.intersection(nodes_of(w.terminals[1]))), length=0
        )
        for u, v, link in arcs:
            old, data = H.get_edge_data(u, v, {"length": math.inf, "capacity": 0}), w.G.edges[link]
            length = min(old["length"], data["length"])
            H.add_edge(u, v, length=length, capacity=old["capacity"] + data["capacity"])
        if not nx.has_path(H, "in", "out"):
            return None
        if kind == "flow":
            return nx.maximum_flow_value(H, "in", "out")
        return nx.shortest_path_length(H, "in", "out", "length")

    pmf = defaultdict(float)
    for down, chance in w.states:
        nodes, arcs = w.working(down)
        pmf[value(frozenset(nodes), tuple(arcs))] += chance
    pmf.pop(None, None)
    return pmf


def service(w, kind, distribution, bounding, meets):
    expected = service_pmf(w, kind)
    for method in ("auto", "bobbio"):
        found = ask(distribution, w, *w.terminals, method=method).pmf
        assert found[found > 0].to_dict() == close(dict(expected))
    threshold = sorted(expected)[len(expected) // 2]
    met = math.fsum(chance for value, chance in expected.items() if meets(value, threshold))
    found = ask(bounding, w, *w.terminals, threshold=threshold).reliability
    assert [found.lower, found.upper] == close([met, met])


@analysis(terminals=2)
def distance(w):
    service(w, "distance", wb.distance_distribution, wb.distance_bounds, lambda x, most: x <= most)


@analysis(terminals=2)
def flow(w):
    service(w, "flow", wb.flow_distribution, wb.flow_bounds, lambda x, least: x >= least)


@analysis()
def design(w):
    u, v, key = link = w.links[0]
    offer = {"source": u, "target": v, "key": key, "cost": 1, "q": 0.01}
    d = ask(wb.design, w, w.terminals, [offer], 1)
    assert d.unreliability == close(w.unreliability(list(w.listed({link: 0.01}))))


@analysis()
def scenarios(w):
    found = ask(wb.scenarios, w, w.terminals, [{"weight": 0.25, "failed": w.links[:1]}])
    struck = w.unreliability(list(w.listed({w.links[0]: 1})))
    assert found.unreliability == close(0.25 * struck + 0.75 * w.unreliability())


@analysis()
def supply(w):
    sources = nodes_of(w.terminals[0])
    out = [w.chance(lambda down, v=v: v not in w.reached(down, sources)) for v in w.G]
    assert ask(wb.supply, w, sources).nodes.unreliability.tolist() == close(out)
    assert ask(wb.outage_distribution, w, sources).mean == close(sum(out))


cached_world = cache(world)


@pytest.mark.filterwarnings("error::workbench.WorkbenchWarning")
@pytest.mark.parametrize("name", TABLE)
@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_against_enumeration(kind, name):
    check, terminals = TABLE[name]
    check(cached_world(kind, terminals=terminals))
