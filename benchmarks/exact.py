"""The exact engine beside Graphillion and RePyability. Name the parts to run, or none for all."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from unittest import mock

import networkx as nx
import peers
from harness import best_of, row, table

import workbench as wb
from workbench.model.bundled import dataset_rows

P = 0.9


def grid(side, corners=True):
    return nx.grid_2d_graph(side, side), [(0, 0), (side - 1, side - 1)] if corners else None


def row_by_row(G):
    return sorted(G.edges, key=sorted)


def ours(G, terminals, repeats=7, **options):
    return best_of(lambda: wb.reliability(G, terminals, p=P, **options), repeats)


def same(value, result):
    assert abs(value - result.reliability) < 1e-11, (value, result)


def grids():
    """Square grids beside the peers, whose time leaves out the search for an order."""
    table("Grids", "Problem", "Ours (s)", "Peer", "Peer (s)", "Ratio")
    for side, corners in ((10, True), (11, False), (12, False)):
        G, terminals = grid(side, corners)
        name = f"{side}×{side}, {'corners' if corners else 'all-terminal'}"
        seconds, result = ours(G, terminals, 15)
        runs = {
            "Graphillion, our order": peers.graphillion(
                peers.good_order(G, terminals), terminals, P, 2
            ),
            "Graphillion, row by row": peers.graphillion(row_by_row(G), terminals, P),
        }
        if corners:
            runs["RePyability"] = peers.repyability(G, terminals, P)
        for peer, (theirs, value) in runs.items():
            same(value, result)
            row(name, seconds, peer, theirs, f"{theirs / seconds:.3g}×")


def backbones():
    table("SNDlib, all-terminal", "Network", "Ours (ms)", "Graphillion (ms)", "Ratio")
    for line in dataset_rows("reference", "silva_all_terminal.csv"):
        name = line["network"]
        G = wb.load(f"sndlib/{name}")
        seconds, result = ours(G, None, 20)
        theirs, value = peers.graphillion(peers.good_order(G, None), None, P, 20)
        same(value, result)
        row(name, 1e3 * seconds, 1e3 * theirs, f"{theirs / seconds:.3g}×")


def solve_corners(side):
    return wb.reliability(*grid(side), p=P)


def by_threads(side, rounds):
    """Seconds on one thread, on two, and for two solves at once: the most this machine can gain."""
    times = {("1", 1): [], ("2", 1): [], ("1", 2): []}
    with ThreadPoolExecutor(2) as pool:

        def solve(count):
            return list(pool.map(solve_corners, [side] * count))

        for threads, count in [*times] * rounds:  # in turn, so that a busy spell hits them all
            with mock.patch.dict(os.environ, WORKBENCH_THREADS=threads):
                times[threads, count].append(best_of(partial(solve, count), 1)[0])
    return map(min, times.values())


def scaling():
    table("Large grids", "Measure", "Figures", "Result")
    for side, rounds in ((14, 3), (12, 20)):
        one, two, pair = by_threads(side, rounds)
        figures = f"{one:.3g} s to {two:.3g} s; two separate solves gain {2 * one / pair:.3g}×"
        row(f"{side}×{side} corners, two threads", figures, f"{one / two:.3g}×")
    large = solve_corners(12)
    seconds, small = ours(*grid(10))
    slow, fast = large.size / two / 1e6, small.size / seconds / 1e6
    row("States a second, 12×12 over 10×10", f"{slow:.0f} and {fast:.0f} million", slow / fast)


def wide():
    """From 15×15 on, the frontier no longer fits four bits a node."""
    table("Wide grids, corners", "Grid", "Seconds", "Over the one before", "GB", "Reliability")
    before = None
    for side in (13, 14, 15, 16):
        result, peak = peers.in_new_process(solve_corners_twice, side)
        growth = f"{result.seconds / before:.3g}×" if before else ""
        row(f"{side}×{side}", result.seconds, growth, peak, f"{result.reliability:.15f}")
        before = result.seconds


def solve_corners_twice(side):
    """The first try loads the kernels, and the faster of two others counts where they are short."""
    with suppress(wb.TooLargeError):
        wb.reliability(*grid(side), p=P, time_budget=3)
    return min((solve_corners(side) for _ in range(1 + (side < 16))), key=lambda r: r.seconds)


def chains():
    table("Long and narrow, at p = 0.99", "Network", "Seconds", "µs a link", "Over a copy")
    networks = {f"Ladder of {n:,} rungs": nx.ladder_graph(n) for n in (5000, 50_000)}
    for name, G in (networks | {"4×50,000 strip": nx.grid_2d_graph(4, 50_000)}).items():
        seconds, _ = best_of(partial(wb.reliability, G, p=0.99))
        row(name, seconds, 1e6 * seconds / G.size(), f"{seconds / best_of(G.copy)[0]:.2g}×")


def variants():
    table("Other problems", "Measure", "Figures", "Result")
    directed = wb.grid_network(16, directed=True)
    seconds, result = ours(directed, [(0, 0), (15, 15)], 3)
    row("Directed 16×16", f"R = {result.reliability:.12f}", f"{seconds:.2g} s")
    G, terminals = grid(9)
    node_by_node = sorted(G.edges, key=lambda link: sorted(link, reverse=True))
    for name, order in (("own orders", None), ("both node by node", node_by_node)):
        links, both = (ours(G, terminals, order=order, node_p=p)[0] for p in (1, P))
        figures = f"{links:.3g} s to {both:.3g} s"
        row(f"9×9 corners, node failures, {name}", figures, f"{both / links:.2g}×")
    started = time.perf_counter()
    try:
        wb.reliability(nx.gnm_random_graph(200, 1000, seed=1), [0, 1], p=P)
    except wb.TooLargeError:
        row("Refusing 200 nodes of degree 10", "", f"{time.perf_counter() - started:.2g} s")


def start():
    table("Starting a new process", "Step", "Seconds")
    answer = ["-m", "workbench", "reliability", "sndlib/germany50", "-p", "0.99"]
    answer += ["--terminals", "Hamburg", "Muenchen"]
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}

        def seconds(arguments, repeats):
            command = [sys.executable, *arguments]
            return best_of(lambda: subprocess.check_output(command, env=environment), repeats)[0]

        row("`import workbench`", seconds(["-c", "import workbench"], 3))
        row("First answer, nothing compiled", seconds(answer, 1))
        row("First answer in a later process", seconds(answer, 3))


if __name__ == "__main__":
    every = grids, backbones, scaling, wide, chains, variants, start
    parts = {part.__name__: part for part in every}
    ours(*grid(5))
    for name in sys.argv[1:] or parts:
        parts[name]()
