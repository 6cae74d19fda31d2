"""How tight wb.bounds gets in its time, beside the published method.

    python benchmarks/bounds.py [silva] [large] [families] [--power power.gml]

With no part named, all run: 4 minutes at most, nearly all of it in families. Every run has one
thread. --pairs and --seconds lengthen the families.
"""

import argparse
import multiprocessing
import os
import random
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
from harness import best_of, row, table
from published_bounds import silva_networks

import workbench as wb

FAMILIES = [
    ("scale-free", wb.scale_free_network, 500, 1949),
    ("scale-free", wb.scale_free_network, 1000, 1981),
    ("scale-free", wb.scale_free_network, 1000, 3938),
    ("small-world", wb.small_world_network, 500, 1000),
    ("small-world", wb.small_world_network, 500, 5000),
    ("random", wb.random_network, 700, 1300),
    ("random", wb.random_network, 715, 1000),
]
METHODS = "auto", "beccuti"
PROBABILITIES = 0.99, 0.9
LARGE_SECONDS = 10


def warm_up():
    """Compile or load every kernel that the runs need."""
    wb.bounds(wb.grid_network(20), [(0, 0), (19, 19)], p=0.99, relative_gap=1e-4)
    wb.bounds(wb.load("bridge"), [1, 4], p=0.9, method="beccuti")


def pairs(G, count):
    """Seeded pairs from the largest component, since any other pair is trivially apart."""
    largest = max(nx.connected_components(G), key=len)
    nodes, draw = [node for node in G if node in largest], random.Random(0)
    return [draw.sample(nodes, 2) for _ in range(count)]


def percent(gap):
    return f"{100 * gap:.3g}%"


def silva(arguments):
    columns = "paper gap", "paper s", "gap", "s"
    table("auto on Silva's networks, to 1e-12", "network", *columns)
    for paper, G, _ in silva_networks():
        seconds, b = best_of(lambda G=G: wb.bounds(G, gap=1e-12))
        exact = float(paper["exact_unreliability"])
        assert b.unreliability.lower * (1 - 1e-9) <= exact <= b.unreliability.upper * (1 + 1e-9)
        published = float(paper["paper_upper"]) - float(paper["paper_lower"])
        row(paper["network"], published, paper["paper_seconds"], b.gap, seconds)


def large(arguments):
    grid = wb.grid_network(30)
    cases = [
        ("30×30 grid, corners", grid, grid.graph["terminals"]),
        ("30×30 grid, all", grid, None),
    ]
    if arguments.power.is_file():
        G = wb.read(arguments.power)
        cases += [(f"power grid, {s}–{t}", G, [s, t]) for s, t in pairs(G, arguments.pairs)]
    else:
        print(f"\nThe power grid is skipped: there is no {arguments.power}.")
    columns = "unreliability", "s to 1%", "relative gap reached", "s"
    title = f"auto at p = 0.99. A run ends at 0.1% or after {LARGE_SECONDS} s"
    table(title, "network", *columns)
    for name, G, terminals in cases:
        b = wb.bounds(G, terminals, p=0.99, relative_gap=0.001, time_budget=LARGE_SECONDS)
        first = b.trace["seconds"][b.trace["relative_gap"] <= 0.01].min()
        row(name, b.unreliability.upper, float(first), percent(b.relative_gap), b.seconds)


def one_run(G, terminals, p, method, seconds):
    b = wb.bounds(G, terminals, p=p, method=method, time_budget=seconds)
    return b.unreliability, b.relative_gap, b.seconds


def families(arguments):
    title = (
        f"Relative gaps on networks regenerated to the sizes of Beccuti's Table III: "
        f"{arguments.pairs} pairs each, {arguments.seconds:g} s a run. auto and beccuti run "
        "side by side, in two single-threaded processes"
    )
    columns = "auto median", "auto worst", "beccuti median", "beccuti worst"
    table(title, "network", "p", *columns, "longest runs, s")
    results = {p: [] for p in PROBABILITIES}
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, context, initializer=warm_up) as pool:
        queued = []
        for name, generate, nodes, links in FAMILIES:
            G = generate(nodes, links, seed=0)
            for p in PROBABILITIES:
                runs = [
                    [pool.submit(one_run, G, ends, p, m, arguments.seconds) for m in METHODS]
                    for ends in pairs(G, arguments.pairs)
                ]
                queued.append((f"{name} {nodes:,}/{links:,}", p, runs))
        for name, p, runs in queued:
            done = [[run.result() for run in both] for both in runs]
            results[p] += done
            report(name, p, done)
    for p, done in results.items():
        report("all", p, done)


def report(name, p, runs):
    for (ours, *_), (theirs, *_) in runs:
        assert max(ours.lower, theirs.lower) <= min(ours.upper, theirs.upper)
    ours, theirs = ([both[i][1] for both in runs] for i in (0, 1))
    others = map(percent, (max(ours), statistics.median(theirs), max(theirs)))
    longest = " and ".join(f"{max(both[i][2] for both in runs):.2f}" for i in (0, 1))
    row(name, p, percent(statistics.median(ours)), *others, longest)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (silva, large, families)}
    folder = Path(os.environ.get("WORKBENCH_TEST_NETWORKS", "."))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--power", type=Path, default=folder / "power.gml", help="its GML file")
    parser.add_argument("--pairs", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=2.0, help="for one run on a family")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    os.environ["WORKBENCH_THREADS"] = "1"
    warm_up()
    for name in arguments.parts or parts:
        parts[name](arguments)
