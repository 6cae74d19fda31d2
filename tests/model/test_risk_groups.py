import itertools
import math
import random

import networkx as nx
import pytest
from oracle import exhaustive, links_of, random_case

import workbench as wb


def by_hand(G, terminals, groups):
    total = 0.0
    for struck in itertools.product([False, True], repeat=len(groups)):
        case = G.copy()
        for group in itertools.compress(groups, struck):
            nx.set_edge_attributes(case, dict.fromkeys(group.links, 0), "p")
            nx.set_node_attributes(case, dict.fromkeys(group.nodes, 0), "p")
        chance = math.prod(g.q if hit else 1 - g.q for g, hit in zip(groups, struck, strict=True))
        total += chance * exhaustive(case, terminals)[1]
    return total


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("method", ["auto", "enumerate"])
def test_groups_agree_with_conditioning_by_hand(directed, method):
    for seed in range(40):
        rng = random.Random(seed)
        G, terminals = random_case(seed, directed, seed % 3 == 0, most_links=7)
        terminals = terminals[:1] if seed % 10 == 9 else terminals
        groups = [
            wb.RiskGroup(
                rng.choices(links_of(G), k=2),
                q=rng.uniform(0, 0.4),
                nodes=rng.sample(list(G), rng.random() < 0.3),
            )
            for _ in range(rng.choice([2, 4, 5]))
        ]
        result = wb.reliability(G, terminals, risk_groups=groups, method=method)
        assert result.unreliability == pytest.approx(by_hand(G, terminals, groups), rel=1e-12), seed


def test_many_groups_need_no_enumeration():
    """A group of all a node's links is that node's failure."""
    G, terminals = wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"]
    groups = [wb.RiskGroup(G.edges(node), p=0.99) for node in G]
    expected = wb.reliability(G, terminals, p=0.9, node_p=0.99).unreliability
    result = wb.reliability(G, terminals, p=0.9, risk_groups=groups)
    assert result.unreliability == pytest.approx(expected, rel=1e-12)


def test_bad_groups_are_named():
    G = nx.path_graph(3)
    with pytest.raises(wb.InputError, match=r"no link \(0, 2\)"):
        wb.reliability(G, p=0.9, risk_groups=[wb.RiskGroup([(0, 2)], 0.9)])
    with pytest.raises(wb.InputError, match=r"wb\.RiskGroup"):
        wb.reliability(G, p=0.9, risk_groups=[[(0, 1)]])
    with pytest.raises(wb.InputError, match="either p"):
        wb.RiskGroup([(0, 1)])
    with pytest.raises(wb.InputError, match=r"1\.5"):
        wb.RiskGroup([(0, 1)], q=1.5)
