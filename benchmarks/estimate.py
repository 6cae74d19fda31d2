"""The accuracy of wb.estimate in a given time, and how often its intervals cover the truth.

python benchmarks/estimate.py [accuracy] [small] [wide] [coverage] [--seeds N]
"""

import argparse
import os
import random
from pathlib import Path

import networkx as nx
from harness import best_of, row, table

import workbench as wb

SECONDS = 5


def accuracy(_seeds):
    """The peer is crude sampling, whose relative error follows from the samples that it draws."""
    table(
        f"wb.estimate in {SECONDS} s",
        *("network", "q", "seconds", "samples", "standard error", "95% half-width"),
        *("true error", "crude's time for that error / ours"),
    )
    dodecahedron, germany = nx.dodecahedral_graph(), wb.load("sndlib/germany50")
    for name, G, terminals, q in [
        ("dodecahedron, opposite nodes", dodecahedron, [0, 15], 1e-6),
        ("dodecahedron, all-terminal", dodecahedron, None, 1e-6),
        ("germany50, Hamburg–Muenchen", germany, ["Hamburg", "Muenchen"], 1e-3),
    ]:
        exact = wb.reliability(G, terminals, q=q).unreliability
        for method in ("auto", "crude"):  # Compile.
            wb.estimate(G, terminals, q=q, method=method, samples=1000, seed=0)
        e = wb.estimate(G, terminals, q=q, time_budget=SECONDS, seed=0)
        crude = wb.estimate(G, terminals, q=q, method="crude", time_budget=0.5, seed=0)
        crude_seconds = (1 - exact) / exact / e.relative_error**2 * crude.seconds / crude.samples
        half_width = (e.interval.upper - e.interval.lower) / 2
        errors = e.relative_error, half_width / exact, abs(e.unreliability / exact - 1)
        shown = (f"{error:.2%}" for error in errors)
        row(name, q, e.seconds, f"{e.samples:,}", *shown, crude_seconds / e.seconds)


def small(_seeds):
    table(
        "Small reliabilities in 2 s",
        *("network", "reliability", "samples", "standard error", "true error"),
        "crude's time for that error / ours",
    )
    grid, corners = wb.grid_network(8), [(0, 0), (7, 7)]
    ducts = [wb.RiskGroup(random.Random(i).sample(list(grid.edges), 4), q=0.3) for i in range(5)]
    for name, G, terminals, options in [
        ("8×8 grid, all-terminal, p = 0.4", grid, None, {"p": 0.4}),
        ("the same with 5 groups", grid, None, {"p": 0.4, "risk_groups": ducts}),
        ("8×8 grid, corners, p = 0.15", grid, corners, {"p": 0.15}),
        ("the same, directed", wb.grid_network(8, directed=True), corners, {"p": 0.15}),
        ("8×8 grid, corners, p = 0.6, nodes 0.3", grid, corners, {"p": 0.6, "node_p": 0.3}),
    ]:
        exact = wb.reliability(G, terminals, **options).reliability
        crude = wb.estimate(G, terminals, **options, method="crude", time_budget=0.3, seed=0)
        wb.estimate(G, terminals, **options, samples=2000, seed=0)  # Compile.
        e = wb.estimate(G, terminals, **options, time_budget=2, seed=0)
        errors = e.reliability_relative_error, abs(e.reliability / exact - 1)
        ratio = crude.seconds / crude.samples / exact / errors[0] ** 2 / e.seconds
        row(name, exact, f"{e.samples:,}", *(f"{error:.2%}" for error in errors), ratio)


def wide(_seeds):
    table(
        "Explaining wide networks, all-terminal, with q from 0.0001 to 0.03",
        *("network", "100 smallest cuts, s", "100 likeliest cuts, s"),
        *("networkx's one smallest cut, s", "estimated importance, s", "top link's interval"),
    )
    wb.importance(wb.grid_network(5), q=1e-5, method="estimate")  # Compile.
    folder, rng = Path(os.environ.get("WORKBENCH_TEST_NETWORKS", ".")), random.Random(0)
    files = [path for path in (folder / "zoo/Kdl.gml", folder / "power.gml") if path.is_file()]
    for name, G in [("30×30 grid", wb.grid_network(30)), *((f.name, wb.read(f)) for f in files)]:
        q = {link: 10 ** rng.uniform(-4, -1.5) for link in G.edges}
        times = [
            best_of(lambda G=G, q=q, by=by: wb.mincuts(G).to_frame(q=q, limit=100, by=by), 1)[0]
            for by in ("order", "probability")
        ]
        peer = best_of(lambda G=G: nx.minimum_edge_cut(nx.Graph(G)), 1)[0] if len(G) < 1000 else ""
        seconds, found = best_of(lambda G=G, q=q: wb.importance(G, q=q, method="estimate"), 1)
        top = found[found.kind == "link"].nlargest(1, "criticality").iloc[0]
        row(
            name,
            *times,
            peer,
            seconds,
            f"{top.criticality_lower:.3g} to {top.criticality_upper:.3g}",
        )


def coverage(seeds):
    table(
        f"95% intervals from 1,000 samples, over {seeds} seeds",
        *("network", "method", "unreliability", "covered"),
    )
    mixed, rng = nx.dodecahedral_graph(), random.Random(0)
    nx.set_edge_attributes(mixed, {link: 10 ** rng.uniform(-12, -1) for link in mixed.edges}, "q")
    for name, G, terminals, q, method in [
        ("dodecahedron, q = 0.3", nx.dodecahedral_graph(), [0, 15], 0.3, "crude"),
        ("dodecahedron, q = 0.1", nx.dodecahedral_graph(), [0, 15], 0.1, "auto"),
        ("dodecahedron, q = 1e-6", nx.dodecahedral_graph(), [0, 15], 1e-6, "auto"),
        ("dodecahedron, q from 1e-12 to 0.1", mixed, None, "q", "auto"),
        (
            "directed 6×6 grid, q = 1e-5",
            wb.grid_network(6, 6, True),
            [(0, 0), (5, 5)],
            1e-5,
            "auto",
        ),
    ]:
        exact = wb.reliability(G, terminals, q=q).unreliability
        intervals = [
            wb.estimate(G, terminals, q=q, method=method, samples=1000, seed=seed).interval
            for seed in range(seeds)
        ]
        covered = sum(lower <= exact <= upper for lower, upper in intervals)
        row(name, method, exact, f"{covered / seeds:.1%}")


def main():
    parts = {"accuracy": accuracy, "small": small, "wide": wide, "coverage": coverage}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=100)
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments.seeds)


if __name__ == "__main__":
    main()
