import os
import signal
import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import workbench as wb
from workbench.engine.exact import solving
from workbench.engine.exact.solving import connectivity, unreduced
from workbench.engine.problems import partitions
from workbench.engine.sweep import levels
from workbench.engine.sweep.levels import sweep
from workbench.model.network import Network
from workbench.model.running.budget import Budget, supervised


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("width", [12, 13, 14, 15, 16, 40, 70, 300])
@pytest.mark.parametrize("node_p", [1, 0.9])
def test_no_frontier_is_too_wide(width, directed, node_p):
    """Links that are always down hold `width` more nodes on the frontier, and change nothing."""
    core = nx.gnm_random_graph(6, 14 if directed else 10, seed=width, directed=directed)
    terminals = [0, 3, 5]
    expected = wb.reliability(core, terminals, p=0.8, node_p=node_p, method="enumerate")
    G = core.copy()
    before = [(0, 6 + extra) for extra in range(width - 3)]
    after = [(6 + extra, 5) for extra in range(width - 3)]
    G.add_edges_from(before + after)
    network = Network(G)
    p = dict.fromkeys(before + after, 0) | dict.fromkeys(core.edges, 0.8)
    problem = network.model(terminals, p=p, node_p=dict.fromkeys(core, node_p)).problem
    links = np.array([network.links.find(link)[0] for link in [*before, *core.edges, *after]])
    specification = connectivity(problem, links, Budget())
    assert specification.widths.max() >= width
    outcome = sweep(specification, problem.up, problem.down, Budget())
    assert outcome[:2] == pytest.approx((expected.reliability, expected.unreliability), rel=1e-12)


def test_large_levels_of_wide_states_match_narrow_ones():
    G = nx.grid_2d_graph(9, 9)
    idle = [("idle", i) for i in range(10)]
    before, after = [((0, 0), node) for node in idle], [(node, (8, 8)) for node in idle]
    order = [*before, *G.edges, *after]
    G.add_edges_from(before + after, p=0)
    nx.set_edge_attributes(G, dict.fromkeys(order[10:-10], 0.9), "p")
    wide = wb.reliability(G, [(0, 0), (8, 8)], order=order)
    narrow = wb.reliability(G, [(0, 0), (8, 8)])
    assert wide.unreliability == pytest.approx(narrow.unreliability, rel=1e-12)


def test_a_large_diagram_matches_the_sweep():
    G = wb.grid_network(9)
    terminals = [(0, 0), (8, 8), (0, 8)]
    assert wb.diagram(G, terminals).reliability(p=0.7).unreliability == pytest.approx(
        wb.reliability(G, terminals, p=0.7).unreliability, rel=1e-12
    )


@pytest.mark.parametrize("node_p", [1, 0.9])
@pytest.mark.parametrize("seed", range(12))
def test_lone_children_really_equal_no_other(seed, node_p):
    G = nx.random_regular_graph(4, 14, seed=seed)
    problem = Network(G).model(list(G)[: (2, 4, 14)[seed % 3]], p=0.8, node_p=node_p).problem
    specification = unreduced(problem, Budget())
    assert specification.lone.any()
    hinted = sweep(specification, problem.up, problem.down, Budget())
    del specification.lone
    hashed = sweep(specification, problem.up, problem.down, Budget())
    assert hinted.size == hashed.size
    assert hinted.unreliability == pytest.approx(hashed.unreliability, rel=1e-13)


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    results = set()
    for threads in "123":
        monkeypatch.setenv("WORKBENCH_THREADS", threads)
        results.add(
            replace(wb.reliability(wb.grid_network(11), [(0, 0), (9, 9)], p=0.9), seconds=0)
        )
    assert len(results) == 1


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("call", [wb.diagram, lambda *args: wb.reliability(*args, p=0.9)])
def test_a_hopeless_network_is_refused_on_the_forecast(call, directed):
    G = nx.gnm_random_graph(200, 1000, seed=1, directed=directed)
    with pytest.raises(wb.TooLargeError, match=r"out of reach.*wb\.bounds"):
        call(G, [0, 1])


def test_limits_raise_with_advice():
    G = wb.grid_network(13)
    with pytest.raises(wb.TooLargeError, match=r"memory_limit of 2 MB.*wb\.bounds"):
        wb.reliability(G, p=0.9, memory_limit=2e6)
    with pytest.raises(wb.TooLargeError, match=r"time_budget of 0\.05 s.*wb\.bounds"):
        wb.reliability(G, p=0.9, time_budget=0.05)
    with pytest.raises(wb.TooLargeError, match='method="auto"'):
        wb.reliability(G, p=0.9, method="enumerate")


def test_a_supervisor_sees_progress_and_can_stop_the_sweep():
    stop, seen = threading.Event(), []

    def on_progress(task, fraction):
        seen.append(fraction)
        if len(seen) == 20:
            stop.set()

    with supervised(stop, on_progress), pytest.raises(KeyboardInterrupt):
        wb.reliability(wb.grid_network(12), p=0.9)
    assert len(seen) == 20
    assert 0 < seen[0] < seen[-1] < 1


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_an_interrupt_leaves_the_engine_usable():
    def on_progress(task, fraction):
        if fraction > 1e-3:
            threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGINT)).start()
            raise_once.clear()

    raise_once = [on_progress]
    with (
        supervised(threading.Event(), lambda *args: [f(*args) for f in list(raise_once)]),
        pytest.raises(KeyboardInterrupt),
    ):
        wb.reliability(wb.grid_network(13), [(0, 0), (12, 12)], p=0.9)
    result = wb.reliability(wb.grid_network(10), p=0.9)
    assert result.reliability == pytest.approx(0.914321046795, abs=1e-12)


def tangled(seed):
    rng = np.random.default_rng(seed)
    G = nx.connected_watts_strogatz_graph(int(rng.integers(5, 12)), 4, 0.6, seed=seed)
    terminals = rng.permutation(len(G))[: rng.choice([2, 3, len(G)])].tolist()
    p = dict(zip(G.edges, rng.choice([0, 0.3, 0.9, 0.99, 1], len(G.edges)), strict=True))
    node_p = {node: rng.choice([1, 0.8]) if seed % 2 else 1 for node in G}
    problem = Network(G).model(terminals, p=p, node_p=node_p).problem
    return problem, rng.permutation(problem.link_count)


@pytest.mark.parametrize("seed", range(60))
def test_every_form_of_the_sweep_meets_the_same_states(seed, monkeypatch):
    problem, links = tangled(seed)

    def outcome():
        return sweep(connectivity(problem, links, Budget()), problem.up, problem.down, Budget())

    plain = outcome()
    monkeypatch.setattr(levels, "_LONG_CHAIN", 7)
    monkeypatch.setattr(levels, "_SMALL_LEVEL", 20)
    assert outcome() == plain
    monkeypatch.setattr(partitions, "_NARROW_SLOTS", 0)
    assert outcome() == pytest.approx(plain, rel=1e-13, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_a_narrow_network_needs_no_reductions(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    G = nx.MultiGraph(nx.random_labeled_tree(9, seed=seed))
    G.add_edges_from(rng.integers(0, 9 + (seed % 7 == 0), (4, 2)).tolist())
    terminals = rng.permutation(list(G))[: rng.choice([1, 2, 3, 10])].tolist()
    p = {link: rng.choice([0, 0.3, 0.9, 0.9, 0.99, 1]) for link in G.edges}
    given = {"p": p, "node_p": {node: rng.choice([1, 0.8]) if seed % 2 else 1 for node in G}}
    expected = wb.reliability(G, terminals, **given, method="enumerate").reliability
    monkeypatch.setattr(solving, "_MANY_LINKS", 0)
    assert wb.reliability(G, terminals, **given).reliability == pytest.approx(expected, rel=1e-12)
