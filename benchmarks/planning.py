"""Design, hazards and uncertain data on germany50, each beside a loop over wb.reliability.

python benchmarks/planning.py [design] [larger] [hazards] [uncertainty]

A loop that would take minutes is timed on a random sample, and scaled up.
"""

import random
import sys

import networkx as nx
import numpy as np
from harness import best_of, row, table
from scipy import stats

import workbench as wb
from workbench.io.derive import great_circle

P = 0.99
SAMPLE = 300


def shortest_missing(G, count):
    """Candidates that cost their length."""
    places = G.nodes(data="pos")
    pairs = (sorted(pair) for pair in nx.non_edges(G))
    lengths = sorted((great_circle(places[u], places[v]), u, v) for u, v in pairs)
    return [(u, v, km) for km, u, v in lengths[:count]]


def affordable(offers, budget, start=0):
    """Every set within the budget. The offers are sorted by cost."""
    yield ()
    for i in range(start, len(offers)):
        if offers[i][2] > budget:
            break
        for rest in affordable(offers, budget - offers[i][2], i + 1):
            yield (offers[i][:2], *rest)


def loop_seconds(solve, cases):
    sample = random.Random(0).sample(cases, min(SAMPLE, len(cases)))
    return best_of(lambda: list(map(solve, sample)), 1)[0] * len(cases) / len(sample)


def best_on_one_diagram(G, offers, sets):
    """Every set is really tried here, as a row of probabilities in which the others are 0."""
    H = nx.Graph([*G.edges, *(offer[:2] for offer in offers)])
    column = {frozenset(link): i for i, link in enumerate(H.edges)}
    p = np.tile([P * G.has_edge(*link) for link in H.edges], (len(sets), 1))
    for chances, new in zip(p, sets, strict=True):
        chances[[column[frozenset(link)] for link in new]] = P
    return wb.diagram(H).reliabilities(p=p)["unreliability"].min()


def design(G):
    offers = shortest_missing(G, 30)
    table(
        "Design, all-terminal, the 30 shortest missing links",
        *("Budget, km", "Chosen", "Unreliability", "Optimal", "Sets tried", "Seconds"),
        *("Affordable sets", "Trying all, s", "Ratio", "All on one diagram, s"),
    )
    for budget in (320, 400):
        seconds, d = best_of(lambda b=budget: wb.design(G, None, offers, b, p=P))
        sets = list(affordable(offers, budget))
        loop = loop_seconds(lambda new: wb.reliability(nx.Graph([*G.edges, *new]), p=P), sets)
        shared, best = best_of(lambda s=sets: best_on_one_diagram(G, offers, s), 1)
        assert abs(d.unreliability / best - 1) < 1e-10
        found = len(d.chosen), d.unreliability, d.optimal, d.evaluations, seconds
        row(budget, *found, len(sets), round(loop), round(loop / seconds), shared)
    table("The whole curve up to 400 km", "Steps", "Optimal", "Seconds")
    seconds, curve = best_of(d.curve)
    row(len(curve), curve["optimal"].all(), seconds)


def larger(G):
    table(
        "Other designs, in at most 20 s each",
        *("Question", "Candidates", "Chosen", "Optimal", "Gap", "Sets tried", "Seconds"),
    )
    supply = {"objective": "unserved", "sources": ["Hamburg", "Frankfurt"], "budget": 400}
    for name, terminals, count, options in (
        ("Flensburg to Kempten, 400 km", ["Flensburg", "Kempten"], 30, {"budget": 400}),
        ("Nodes cut off from two sources, 400 km", None, 30, supply),
        ("Cheapest for 0.9995", None, 30, {"min_reliability": 0.9995}),
        *(("All-terminal, 400 km", None, count, {"budget": 400}) for count in (60, 100, 200)),
    ):
        d = wb.design(G, terminals, shortest_missing(G, count), p=P, time_budget=20, **options)
        row(name, count, len(d.chosen), d.optimal, d.gap, d.evaluations, d.seconds)


def hazards(G):
    """Each disc is centred near a point on a link, so that none is left out for hitting nothing."""
    rng = np.random.default_rng(0)
    ends = np.array([[G.nodes[v]["pos"] for v in link] for link in G.edges])
    start, end = ends[rng.integers(len(ends), size=1000)].transpose(1, 0, 2)
    centres = start + rng.random((1000, 1)) * (end - start) + rng.uniform(-0.25, 0.25, (1000, 2))
    table("Exclusive discs of 50 km", "Call", "Discs", "Seconds", "Disc by disc, s", "Ratio")
    seconds, discs = best_of(lambda: wb.disc_groups(G, centres, 50, q=1e-5, nodes=False))
    row("disc_groups", len(discs), seconds, "", "")
    for name, terminals in (("all", None), ("pair", ["Hamburg", "Muenchen"])):

        def alone(disc, terminals=terminals):
            return wb.reliability(
                G, terminals, p=dict.fromkeys(G.edges, P) | dict.fromkeys(disc.links, 0)
            )

        loop = loop_seconds(alone, discs)
        for function, call in (
            (
                "reliability",
                lambda t=terminals: wb.reliability(G, t, P, risk_groups=[wb.OneOf(discs)]),
            ),
            ("scenarios", lambda t=terminals: wb.scenarios(G, t, discs, P)),
        ):
            seconds = best_of(call)[0]
            row(f"{function}, {name}", len(discs), seconds, loop, loop / seconds)
    for name, terminals, options in (
        ("pair", ["Hamburg", "Muenchen"], {}),
        ("nodes cut off", None, {"objective": "unserved", "sources": ["Hamburg", "Frankfurt"]}),
    ):
        seconds, found = best_of(lambda t=terminals, o=options: wb.hazard_map(G, t, 50, P, **o))
        row(f"hazard_map, {name}", len(found.table), seconds, "", "")


def uncertainty(G):
    law = stats.beta(2, 198)
    table("10,000 uncertain draws, all-terminal", "Draws", "Seconds", "Draw by draw, s", "Ratio")
    loop = loop_seconds(lambda q: wb.reliability(G, q=q), law.rvs(10_000, random_state=0).tolist())
    for name, shared in (("One for all links", True), ("One for each link", False)):
        seconds = best_of(lambda s=shared: wb.uncertainty(G, q=law, shared=s, seed=0))[0]
        row(name, seconds, loop, loop / seconds)
    table("The survival signature, all-terminal", "Types", "Rows", "Seconds")
    for count in (2, 3):
        types = {link: i % count for i, link in enumerate(G.edges)}
        seconds, found = best_of(lambda t=types: wb.survival_signature(G, None, t), 2)
        row(count, len(found), seconds)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (design, larger, hazards, uncertainty)}
    network = wb.load("sndlib/germany50")
    wb.design(network, None, shortest_missing(network, 5), 100, p=P)  # loads the kernels
    for chosen in sys.argv[1:] or sections:
        sections[chosen](network)
