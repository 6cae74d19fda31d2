"""Graphillion and RePyability on our problems, each given a good order at no cost to it."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
from harness import best_of

from workbench.engine.planning.ordering import component_order
from workbench.model.network import Network
from workbench.model.running.budget import Budget


def good_order(G, terminals):
    """The links in the engine's own order."""
    network = Network(G)
    return [
        network.label(link) for link in component_order(network.shape(terminals).problem, Budget())
    ]


def graphillion(order, terminals, p, repeats=1):
    """Seconds and reliability. The time includes declaring the links, as ours does."""
    from graphillion import GraphSet, Universe

    number = {
        node: i for i, node in enumerate(dict.fromkeys(n for link in order for n in link[:2]))
    }
    chances = {}
    for u, v, *_ in order:  # It takes no parallel links, so they are merged for it.
        if u != v:
            link = tuple(sorted((number[u], number[v])))
            chances[link] = 1 - (1 - chances.get(link, 0)) * (1 - p)
    wanted = [number[node] for node in terminals or number]

    def solve():
        Universe.set_universe(list(chances), traversal="as-is")
        return GraphSet.reliability(chances, wanted)

    return best_of(solve, repeats)


def repyability(G, terminals, p):
    """Seconds and reliability. It takes no order, and its own is the diagonal one on a grid."""
    from repyability import Network as Peer
    from surpyval import FixedEventProbability

    model = FixedEventProbability.from_params(1 - p)
    links = {f"link {i}": (u, v, model) for i, (u, v) in enumerate(nx.edges(G))}
    return best_of(lambda: float(Peer(links, *terminals).sf()), 2)


def in_new_process(function, *arguments):
    """The function's result, and the peak memory in GB of a Linux process that did no more."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    result = function(*arguments)
    # getrusage would report the parent's peak, which Linux keeps across the start of a process.
    kilobytes = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return result, int(kilobytes) * 1024 / 1e9
