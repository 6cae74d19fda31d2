"""Budgets, interrupts and clean exits of the published methods."""

import gc
import os
import random
import signal
import subprocess
import sys
import threading
import time

import networkx as nx
import pytest

import workbench as wb
from workbench.analysis.published.methods import METHODS
from workbench.model.running.budget import Budget, supervised
from workbench.papers.toolkit.bdd import backend as backends
from workbench.papers.toolkit.bdd.cudd_controls import Controls
from workbench.papers.toolkit.bdd.manager import Diagrams

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")

GRID = nx.grid_2d_graph(12, 12)
CORNERS = [(0, 0), (11, 11)]


def shuffled_ladder(rungs):
    """A small network whose diagram is huge in this order."""
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rungs, 2))
    return G, [0, 2 * rungs - 1], random.Random(1).sample(list(G.edges), len(G.edges))


@pytest.mark.parametrize("method", METHODS)
def test_time_budget_stops_every_method(backend, method):
    limit = sys.getrecursionlimit()
    with pytest.raises(wb.TooLargeError, match=r"time_budget.*wb\.bounds"):
        wb.reliability(GRID, CORNERS, p=0.9, method=method, time_budget=0.05)
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_from_another_thread_interrupts(backend, method):
    stop = threading.Event()
    threading.Timer(0.05, stop.set).start()
    with supervised(stop), pytest.raises(KeyboardInterrupt):
        wb.reliability(GRID, CORNERS, p=0.9, method=method, time_budget=60)


@pytest.mark.parametrize("method", ["zang", "beccuti-paths"])
def test_an_endless_search_is_refused_at_once(method):
    with pytest.raises(wb.TooLargeError, match=r"every simple path.*method='auto'"):
        wb.reliability(wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"], 0.9, method=method)


def test_memory_limit_stops_a_bad_order(backend):
    G, terminals, order = shuffled_ladder(40)
    with pytest.raises(wb.TooLargeError, match="memory_limit"):
        wb.reliability(G, terminals, p=0.9, method="kuo-cae", order=order, memory_limit=1e7)
    gc.collect()


def test_too_many_minpaths_are_refused_before_they_are_listed():
    G, terminals, _ = shuffled_ladder(60)
    with pytest.raises(wb.TooLargeError, match="memory_limit"):
        wb.reliability(G, terminals, p=0.9, method="sdp")


def test_too_many_variables_are_refused():
    with pytest.raises(wb.TooLargeError, match="20,000"):
        wb.reliability(nx.path_graph(20_002), [0, 1], p=0.9, method="zang")


@pytest.mark.skipif(backends.cudd is None, reason="this dd has no CUDD")
def test_operations_that_overflow_a_slice_are_split(monkeypatch):
    monkeypatch.setenv("WORKBENCH_BDD", "cudd")
    monkeypatch.setattr(backends, "_SLICE_BYTES", 1 << 10)
    splits = []
    level = Diagrams.level
    monkeypatch.setattr(Diagrams, "level", lambda *given: splits.append(1) or level(*given))
    G, terminals, order = shuffled_ladder(7)
    r = wb.reliability(G, terminals, p=0.9, node_p=0.9, method="kuo-cae", order=order)
    assert splits
    expected = wb.reliability(G, terminals, p=0.9, node_p=0.9, method="factoring")
    assert r.reliability == pytest.approx(expected.reliability, rel=1e-12)


SESSION = """
import gc, signal, sys, threading
if sys.argv[1] == "absent":
    sys.modules["dd.cudd"] = sys.modules["dd.cudd_zdd"] = None
import networkx as nx, workbench as wb
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.backend import open_backend

signal.signal(signal.SIGINT, signal.default_int_handler)
kept, grid = [], nx.grid_2d_graph(12, 12)
for method in "sdp", "zang", "beccuti-paths", "beccuti-cuts", "kuo-cae", "kuo-ee":
    assert abs(float(wb.reliability(wb.load("bridge"), [1, 4], method=method)) - 0.97119) < 1e-9
    for seconds in 0.03, 20:
        if seconds == 20:
            threading.Timer(0.03, signal.raise_signal, [signal.SIGINT]).start()
        try:
            wb.reliability(grid, [(0, 0), (11, 11)], 0.9, method=method, time_budget=seconds)
        except (wb.TooLargeError, KeyboardInterrupt) as error:
            kept.append(error)  # as a notebook keeps its last traceback
            error.cycle = error
del kept[::3]
gc.collect()
print(type(open_backend(Budget())).__name__, len(kept))
"""


@pytest.mark.parametrize("cudd", ["present", "absent"])
def test_a_session_with_real_interrupts_ends_in_silence(cudd):
    environment = {name: value for name, value in os.environ.items() if name != "WORKBENCH_BDD"}
    command = [sys.executable, "-c", SESSION, cudd]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    expected = "Cudd" if cudd == "present" and backends.cudd else "Autoref"
    assert (done.stdout.split(), done.stderr, done.returncode) == ([expected, "8"], "", 0)


@pytest.mark.skipif(backends.cudd is None, reason="this dd has no CUDD")
def test_cudd_gives_up_an_operation_that_takes_long_but_no_memory():
    """With a tiny cache, this "and" of two small diagrams would never end."""
    manager = backends.cudd.BDD(initial_cache_size=2)
    manager.configure(reordering=False, max_cache_hard=2)
    manager.declare(*(f"x{i}" for i in range(61)))

    def counter(modulus, last):
        row = [last] + [manager.false] * (modulus - 1)
        for i in reversed(range(60)):
            x = manager.var(f"x{i}")
            row = [manager.ite(x, row[(j + 1 + i * i) % modulus], row[j]) for j in range(modulus)]
        return row[0]

    f, g = counter(5, manager.var("x60")), counter(7, ~manager.var("x60"))
    controls = Controls.of(manager)
    controls.allow(0.01)
    with pytest.raises((ValueError, RuntimeError), match=r"NULL|failed"):
        manager.ite(f, g, manager.false)
    controls.allow(60)
    for _ in range(14):
        controls.double_cache()
    assert manager.ite(f, g, manager.false) == manager.false


def test_an_interrupt_inside_a_finalizer_is_not_lost():
    class Node:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    # A test run in the background starts with interrupts ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Diagrams([0], Budget()):
            Node()
            for _ in range(1000):
                time.sleep(0.01)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_cudd_works_without_its_controls(backend, monkeypatch):
    monkeypatch.setattr(Controls, "of", lambda manager: None)
    r = wb.reliability(wb.load("bridge"), [1, 4], method="kuo-cae")
    assert r.reliability == pytest.approx(0.97119)


def test_asking_for_a_missing_cudd_is_refused(monkeypatch):
    monkeypatch.setattr(backends, "cudd", None)
    monkeypatch.setenv("WORKBENCH_BDD", "cudd")
    with pytest.raises(wb.InputError, match="no CUDD"):
        wb.reliability(wb.load("bridge"), [1, 4], p=0.9, method="zang")
