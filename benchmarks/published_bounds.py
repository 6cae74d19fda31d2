"""The published methods on their own papers' networks.

    python benchmarks/published_bounds.py [silva-small] [silva-large] [silva-variants] [exact]

With no part named, all run: four minutes at most, half of it in silva-large (see --seconds).
"""

import argparse
import itertools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import networkx as nx
from harness import best_of, row, table

import workbench as wb
from workbench.model.bundled import dataset_rows

GAP = 1e-6
ATRB = ("atrb-sb", "atrb-2bdd", "atrb-2sdp")


def silva_networks():
    """Each row of Silva's Table 3, its network with equation 7, and whether it is a small one."""
    for paper in dataset_rows("reference", "silva_all_terminal.csv"):
        G = wb.load(f"sndlib/{paper['network']}")
        for *_, data in G.edges(data=True):
            data["p"] = 0.99987 ** (data["length"] / (250 * 1.6093))
        yield paper, G, int(paper["reduced_links"]) <= 50


def closed(G, paper, **arguments):
    b = wb.bounds(G, gap=GAP, **arguments)
    exact = float(paper["exact_unreliability"])
    assert b.unreliability.lower * (1 - 1e-9) <= exact <= b.unreliability.upper * (1 + 1e-9)
    return b


def paper_gap(paper):
    return float(paper["paper_upper"]) - float(paper["paper_lower"])


def silva_small(seconds):
    columns = (f"{method} {what}" for method in ATRB for what in ("gap", "s"))
    title = "Silva's small networks, to a gap of 1e-6"
    table(title, "network", "paper gap", "paper s", *columns)
    for paper, G, small in silva_networks():
        if small:
            runs = [closed(G, paper, method=m, time_budget=min(seconds, 10)) for m in ATRB]
            cells = itertools.chain.from_iterable((b.gap, b.seconds) for b in runs)
            row(paper["network"], paper_gap(paper), paper["paper_seconds"], *cells)


def large_rows(paper, G, seconds):
    """With the topological stop rules, and again without if they ended the run."""
    rows = []
    for topological in True, False:
        b = closed(G, paper, method="atrb-sb", time_budget=seconds, topological=topological)
        published = paper["network"], paper_gap(paper), paper["paper_seconds"]
        counts = b.details["trees"], b.details["cuts"], b.stop_reason
        rows.append((*published, "on" if topological else "off", b.gap, b.seconds, *counts))
        if b.stop_reason != "topological":
            break
    return rows


def silva_large(seconds):
    columns = "paper gap", "paper s", "stop rules", "gap", "s", "trees", "cuts", "stop"
    title = f"atrb-sb on Silva's large networks, {seconds:g} s at most, two side by side"
    table(title, "network", *columns)
    large = [(paper, G) for paper, G, small in silva_networks() if not small]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for job in [pool.submit(large_rows, paper, G, seconds) for paper, G in large]:
            for cells in job.result():
                row(*cells)


def silva_variants(seconds):
    columns = "trees", "R_L(max dis) - R_L(seq)", "cuts", "R_U(dis) - R_U(seq)"
    table("Silva's Table 1", "network", *columns)
    plain = {"alpha": 0, "beta": 0, "topological": False, "time_budget": seconds}
    run = partial(wb.bounds, method="atrb-sb", max_trees="disjoint", max_cuts="disjoint", **plain)
    for paper, G, _ in silva_networks():
        disjoint, sequential = run(G, cuts="disjoint"), run(G, trees="sequential")
        trees = sequential.unreliability.upper - disjoint.unreliability.upper
        cuts = sequential.unreliability.lower - disjoint.unreliability.lower
        row(paper["network"], disjoint.details["trees"], trees, disjoint.details["cuts"], cuts)


def exact(seconds):
    columns = "EED s", "nodes", "CAE s", "EE s", "nodes", "cofactors s"
    table("Kuo's Tables I and III", "network", *columns)
    for paper in dataset_rows("reference", "kuo_terminal_pair.csv")[:-1]:
        G = wb.load(f"kuo/{paper['network']}")
        ends = [int(paper["source"]), int(paper["sink"])]
        eed = wb.reliability(G, ends, p=0.9, node_p=1, method="kuo-cae")
        cae, ee = (
            wb.reliability(G, ends, p=0.9, node_p=0.9, method=m) for m in ("kuo-cae", "kuo-ee")
        )
        cofactors, _ = best_of(partial(wb.kuo_cofactors, G, ends, p=0.9, node_p=0.9), repeats=1)
        row(paper["network"], eed.seconds, eed.size, cae.seconds, ee.seconds, ee.size, cofactors)
    columns = "nodes", "zang s", "zang peak", "beccuti s", "beccuti peak"
    table("Bobbio's Table 1 and Beccuti's Table I", "grid", *columns)
    for side, directed in (4, True), (6, True), (8, True), (10, True), (4, False), (5, False):
        G = nx.grid_2d_graph(side, side)
        G = nx.DiGraph(list(G.edges)) if directed else G
        ends = [(0, 0), (side - 1, side - 1)]
        runs = [wb.reliability(G, ends, p=0.9, method=m) for m in ("zang", "beccuti-paths")]
        cells = itertools.chain.from_iterable((r.seconds, r.peak_size) for r in runs)
        row(f"{side}×{side}{' directed' * directed}", runs[0].size, *cells)


if __name__ == "__main__":
    parts = {
        f.__name__.replace("_", "-"): f for f in (silva_small, silva_large, silva_variants, exact)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seconds", type=float, default=60.0, help="the limit of one run")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in arguments.parts or parts:
        parts[name](arguments.seconds)
