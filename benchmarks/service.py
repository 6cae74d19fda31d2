"""Distance and flow distributions beside the paper's construction, and bounds past their reach.

python benchmarks/service.py [exact] [states] [bounded] [wide]
"""

import random
import sys
from functools import partial

import networkx as nx
from harness import best_of, row, table

import workbench as wb

PAPER_SECONDS = 10
BOUNDS_SECONDS = 3
GERMAN_PAIR = "Hamburg", "Muenchen"
DISTRIBUTIONS = {"distance": wb.distance_distribution, "flow": wb.flow_distribution}
BOUNDS = {"distance": wb.distance_bounds, "flow": wb.flow_bounds}


def with_random_weights(G, seed):
    """Capacities from {1, 4, 10}, and lengths from 10 to 100 where there are none."""
    capacities, lengths = random.Random(seed), random.Random(seed)
    for _, _, data in G.edges(data=True):
        data["capacity"] = capacities.choice([1, 4, 10])
        data.setdefault("length", lengths.randint(10, 100))
    return G


def exact_cases():
    """Name, kind, network, terminals, threshold, and whether the paper runs."""
    garr = wb.load("garr")
    for ends in (("TO", "CT"), ("TS-1", "NA")):
        for kind in DISTRIBUTIONS:
            yield f"garr {'–'.join(ends)}", kind, garr, ends, None, True
    yield (
        "germany50, up to 1,000 km",
        "distance",
        wb.load("sndlib/germany50"),
        GERMAN_PAIR,
        1000,
        True,
    )
    for seed in range(3):
        G = with_random_weights(wb.load("sndlib/germany50"), seed)
        yield f"germany50, capacities of seed {seed}", "flow", G, GERMAN_PAIR, None, seed == 0


def beside_the_paper(solve, ours, seconds):
    """The time of the paper's construction and its ratio to ours, once the two agree."""
    try:
        theirs, result = best_of(partial(solve, method="bobbio", time_budget=PAPER_SECONDS), 1)
    except wb.TooLargeError:
        return f"over {PAPER_SECONDS}", f"over {PAPER_SECONDS / seconds:.0f}"
    assert result.pmf.index.equals(ours.pmf.index)
    assert (result.pmf - ours.pmf).abs().max() < 1e-12
    return theirs, f"{theirs / seconds:.0f}"


def exact():
    table(
        "Exact distributions at p = 0.9, in seconds",
        *("Network", "Measure", "Values", "Nodes", "Build", "New p", "Paper", "Ratio"),
    )
    for name, kind, G, ends, threshold, with_paper in exact_cases():
        solve = partial(DISTRIBUTIONS[kind], G, *ends, p=0.9, threshold=threshold)
        seconds, result = best_of(solve, 3)
        again, _ = best_of(partial(result.evaluate, p=0.99))
        paper = beside_the_paper(solve, result, seconds) if with_paper else ("not run", "")
        row(name, kind, len(result.pmf), f"{result.diagram.size:,}", seconds, again, *paper)


def states():
    table(
        "The exact flow distribution across a grid with three capacity states a link, in seconds",
        *("Grid", "Capacities", "Values", "Nodes", "Build", "New p"),
    )
    for side, values in ((5, (0, 5, 10)), (5, (0, 3, 7)), (6, (0, 5, 10)), (6, (0, 3, 7))):
        capacity = dict(zip(values, (0.1, 0.3, 0.6), strict=True))
        question = wb.grid_network(side), (0, 0), (side - 1, side - 1), capacity
        seconds, result = best_of(partial(wb.flow_distribution, *question, p=1), 1)
        again, _ = best_of(partial(result.evaluate, p=0.99))
        row(f"{side}×{side}", values, len(result.pmf), f"{result.diagram.size:,}", seconds, again)


def wide():
    table(
        "Unmet across a 50×50 grid: bounds in 10 s, and 95% intervals from 100,000 samples",
        *("Question", "q", "Lower", "Upper", "Gap", "Seconds to a gap of 0.05"),
        *("Interval", "Seconds", "Crude interval", "Seconds"),
    )
    G, ends = with_random_weights(wb.grid_network(50), 0), [(0, 0), (49, 49)]
    shortest = nx.shortest_path_length(G, *ends, "length")
    for name, kind, weight, threshold, q in (
        ("at most 110 hops", "distance", 1, 110, 0.1),
        ("at most 110 hops", "distance", 1, 110, 0.001),
        ("2 disjoint routes", "flow", 1, 2, 0.1),
        ("2 disjoint routes", "flow", 1, 2, 0.01),
        ("random lengths, 1.25 × shortest", "distance", "length", 1.25 * shortest, 0.1),
        ("random lengths, 1.03 × shortest", "distance", "length", 1.03 * shortest, 0.01),
    ):
        b = BOUNDS[kind](G, *ends, weight, q=q, threshold=threshold, time_budget=10)
        gaps = b.trace.unreliability_upper - b.trace.unreliability_lower
        cells = [*b.unmet, b.gap, next(iter(b.trace.seconds[gaps <= 0.05]), "over 10")]
        names = ("max_distance", "weight") if kind == "distance" else ("min_flow", "capacity")
        question = dict(zip(names, (threshold, weight), strict=True))
        for method in ("auto", "crude"):
            e = wb.estimate(G, ends, q=q, method=method, samples=100_000, seed=0, **question)
            cells += ["{:.4g} to {:.4g}".format(*e.interval), e.seconds]
        row(name, q, *cells)


def bounded():
    table(
        f"Bounds on unmet at p = 0.99, for {BOUNDS_SECONDS} s or to a gap of 0.1%. The thresholds "
        "are 1.5 times the shortest distance and half the maximum flow",
        *("Network", "Measure", "Lower", "Upper", "Relative gap", "Seconds"),
    )
    for name, G, ends in (
        ("scale-free, 500 nodes", nx.barabasi_albert_graph(500, 4, seed=1), (400, 499)),
        ("small-world, 500 nodes", nx.watts_strogatz_graph(500, 4, 0.2, seed=1), (0, 250)),
        ("20×20 grid", wb.grid_network(20), ((0, 0), (19, 19))),
    ):
        G = with_random_weights(G, 0)
        thresholds = {
            "distance": 1.5 * nx.shortest_path_length(G, *ends, "length"),
            "flow": nx.maximum_flow_value(G, *ends) / 2,
        }
        for kind, threshold in thresholds.items():
            b = BOUNDS[kind](
                G, *ends, p=0.99, threshold=threshold, time_budget=BOUNDS_SECONDS, relative_gap=1e-3
            )
            row(name, kind, *b.unmet, f"{100 * b.relative_gap:.3g}%", b.seconds)


def warm_up():
    G = wb.load("garr")
    for kind, threshold in (("distance", 1700), ("flow", 20)):
        BOUNDS[kind](G, "TO", "CT", p=0.9, threshold=threshold, gap=1e-6)
    for kind, threshold in (("distance", 44), ("flow", 2)):
        BOUNDS[kind](wb.grid_network(20), (0, 0), (19, 19), 1, 0.9, threshold=threshold, gap=0.02)
    for weight in (1, "capacity"):
        wb.flow_distribution(G, "TO", "CT", weight, p=0.9)


if __name__ == "__main__":
    warm_up()
    sections = {section.__name__: section for section in (exact, states, bounded, wide)}
    for name in sys.argv[1:] or sections:
        sections[name]()
