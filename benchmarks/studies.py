"""Whole-network studies: a curve on a million nodes, all pairs, and a second worker.

python benchmarks/studies.py [curve] [pairs] [processes] [dask] [--every N]
"""

import argparse
import itertools
import math
import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial

import networkx as nx
import numpy as np
import psutil
from harness import best_of, row, table
from peers import good_order, graphillion, in_new_process

import workbench as wb

RUNS = 5


def with_growth(function):
    """The seconds, the most memory in GB that the process added meanwhile, and the result."""
    process, finished = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not finished.wait(0.005):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        seconds, result = best_of(function, 1)
    finally:
        finished.set()
        watcher.join()
    return seconds, (max(sizes) - sizes[0]) / 1e9, result


def one_curve(nodes):
    """The peer is networkx, finding the giant component for a single point of a single run.

    Its search is linear too, so its growth shows what outgrowing the processor's cache costs.
    """
    wb.robustness(nx.path_graph(3))
    G = wb.scale_free_network(nodes, 2 * nodes)
    seconds, memory, points = with_growth(lambda: wb.robustness(G, runs=RUNS, seed=0))
    assert len(points) == nodes + 1
    peer, _ = best_of(lambda: max(map(len, nx.connected_components(G))), 1)
    return seconds, memory, peer


def curve():
    table(
        f"wb.robustness: {RUNS} random runs on a scale-free network, a row for every node",
        *("nodes", "seconds", "GB beyond the graph", "growth per node"),
        *("one point by networkx (s)", "its growth per node"),
    )
    first = None
    for nodes in (100_000, 300_000, 1_000_000):
        (seconds, memory, peer), _ = in_new_process(one_curve, nodes)
        per_node = np.array([seconds, peer]) / nodes
        first = per_node if first is None else first
        growth, peer_growth = per_node / first
        row(f"{nodes:,}", seconds, memory, growth, peer, peer_growth)


def pairs(every):
    """The loops solve one pair in `every`, and their time is scaled to all."""
    table(
        "wb.all_pairs: the 1,225 pairs of germany50, p = 0.99",
        *("program", "seconds", "time / wb.all_pairs", "largest difference"),
    )
    G = wb.load("sndlib/germany50")
    seconds, result = best_of(lambda: wb.all_pairs(G, p=0.99))
    row("wb.all_pairs", seconds, "", "")
    chosen = list(itertools.combinations(G, 2))[::every]
    note = f", scaled from {len(chosen)} pairs" if every > 1 else ""
    ours, order = np.array([result.loc[pair] for pair in chosen]), good_order(G, None)
    for name, solve in [
        ("Graphillion loop", lambda pair: graphillion(order, pair, 0.99)[1]),
        ("wb.reliability loop", lambda pair: wb.reliability(G, pair, 0.99).reliability),
    ]:
        loop, values = best_of(lambda solve=solve: [solve(pair) for pair in chosen], 1)
        loop *= math.comb(len(G), 2) / len(chosen)
        row(name + note, loop, loop / seconds, float(abs(ours - values).max()))


def long_study(executor):
    options = {"methods": ["auto", "estimate"], "samples": 10_000, "executor": executor}
    q = np.geomspace(1e-4, 0.1, 20)
    results = wb.study(wb.grid_network(9), [(0, 0), (8, 8)], q=q, **options)
    assert (results.status == "ok").all()
    return results


@contextmanager
def dask_workers(count):
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=count, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


def process_workers(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


def workers(name, start):
    table(
        f"wb.study on {name}: 40 cases on a 9×9 grid, one thread a worker, start-up left out",
        *(
            "1 worker (s)",
            "2 workers (s)",
            "speed-up",
            "share of the time that both work",
            "same results",
        ),
    )
    # Left alone, a single worker's exact sweeps would already use the second core.
    os.environ["WORKBENCH_THREADS"] = "1"
    measured = []
    for count in (1, 2):
        with start(count) as executor:
            # The first of the two runs also loads the kernels in every worker.
            runs = [best_of(partial(long_study, executor), 1) for _ in range(2)]
        seconds, results = min(runs, key=lambda run: run[0])
        measured.append((seconds, results, results.seconds.sum() / count / seconds))
    (one, first, _), (two, second, busy) = measured
    row(
        one,
        two,
        one / two,
        f"{busy:.0%}",
        first.unreliability.equals(second.unreliability),
    )
    del os.environ["WORKBENCH_THREADS"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="curve, pairs, processes, dask")
    parser.add_argument("--every", type=int, default=5, help="1 has the loops solve every pair")
    arguments = parser.parse_args()
    parts = {
        "curve": curve,
        "pairs": partial(pairs, arguments.every),
        "processes": partial(workers, "a process pool", process_workers),
        "dask": partial(workers, "Dask", dask_workers),
    }
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
