import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pandas as pd
import psutil
import pytest

import workbench as wb
from workbench.model.running.budget import supervised

G = nx.petersen_graph()
BLOCKS = nx.barbell_graph(5, 1)


def study(executor, **options):
    table = wb.study(
        G, [[0, 7], None], [k / 20 for k in range(10, 20)], methods=["auto", "estimate:crude"],
        samples=500, executor=executor, **options,
    )  # fmt: skip
    return table.drop(columns="seconds")


CALLS = {
    "study": study,
    "splitting": lambda x: wb.estimate(G, q=1e-3, samples=3000, seed=1, executor=x).trace,
    "crude": lambda x: (
        wb.estimate(G, q=0.3, method="crude", samples=3000, seed=1, executor=x).trace
    ),
    "all_pairs": lambda x: wb.all_pairs(BLOCKS, p=0.9, executor=x),
    "pair by pair": lambda x: wb.all_pairs(G, p=0.9, nodes=[0, 1, 7], executor=x),
    "outbreak": lambda x: wb.outbreak(G, runs=10, seed=1, executor=x),
    "interdependent": lambda x: wb.interdependent_curve(G, BLOCKS, runs=4, seed=1, executor=x),
    "new links": lambda x: wb.rank_new_links(G, p=0.9, executor=x),
    "robustness": lambda x: wb.robustness(G, runs=20, seed=1, executor=x),
    "overload": lambda x: wb.overload_curve(BLOCKS, executor=x),
}


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # Even with no dashboard, a scheduler serves its health over HTTP on every interface.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client").get_executor()
    else:
        with (ThreadPoolExecutor if request.param == "threads" else processes)(2) as pool:
            yield pool


@pytest.mark.parametrize("name", CALLS)
def test_the_executor_does_not_change_the_result(name, executor):
    expected = CALLS[name](None)
    pd.testing.assert_frame_equal(CALLS[name](executor), expected, check_exact=True)


def test_sampling_on_an_executor_ends_with_its_time(executor):
    e = wb.estimate(G, q=1e-3, time_budget=1, seed=0, confidence=0.9999, executor=executor)
    assert e.interval.lower <= wb.reliability(G, q=1e-3).unreliability <= e.interval.upper


def test_the_cluster_listens_on_loopback_only(client):
    owners = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    sockets = [socket for owner in owners for socket in owner.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_study_survives_the_loss_of_a_dask_worker(client, tmp_path):
    victim, killed = next(iter(client.run(os.getpid).values())), []

    def kill_midway(task, done):
        if done > 0.25 and not killed:
            killed.append(done)
            psutil.Process(victim).kill()

    with supervised(threading.Event(), kill_midway):
        table = study(client, file=tmp_path / "f")
    assert victim not in client.run(os.getpid).values()
    # Dask runs a worker's cases again, but its executor can drop one that it was just fetching.
    lost = table.reason.str.contains("executor lost the case")
    assert killed[0] < 1 and lost.sum() < len(table) / 2
    assert len(wb.read_study(tmp_path / "f")) == (~lost).sum()
    resumed = study(client, file=tmp_path / "f")
    pd.testing.assert_frame_equal(resumed, study(None), check_exact=True)


def test_cases_lost_with_a_process_pool_are_run_again(tmp_path):
    with processes(1) as pool:
        pool.submit(os._exit, 1)
        lost = study(pool, file=tmp_path / "f")
    assert lost.reason.str.contains("executor lost the case").all()
    assert set(study(None, file=tmp_path / "f").status) == {"ok"}


def test_an_interrupt_stops_the_threads_too():
    stop = threading.Event()
    methods = ["auto", {"method": "estimate", "samples": 10**15}]
    # Leaving the pool waits for its tasks, and this one would never end.
    with (
        ThreadPoolExecutor(2) as pool,
        supervised(stop, lambda *_: stop.set()),
        pytest.raises(KeyboardInterrupt),
    ):
        wb.study(G, p=0.9, methods=methods, executor=pool)


KEPT_POOL = """
import multiprocessing, os, signal, sys, threading, time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from workbench.analysis.common.executors import completed
from workbench.model.running.budget import Budget

def endless():
    budget = Budget(60)
    os.killpg(0, signal.SIGINT)  # as Jupyter does, while the other workers are idle
    while True:
        budget.check()

if __name__ == "__main__":
    with ProcessPoolExecutor(3, multiprocessing.get_context(sys.argv[1])) as pool:
        if sys.argv[2] == "used":
            pool.submit(int).result()
            list(completed([partial(time.sleep, 0.3)], pool, Budget()))
        for _ in range(2):
            try:
                list(completed([endless, int], pool, Budget()))
            except KeyboardInterrupt:
                print("interrupted")
            time.sleep(0.2)
        print(sorted(completed([partial(abs, -k) for k in range(3)], pool, Budget(30))))
"""


@pytest.mark.skipif(not hasattr(signal, "SIG_BLOCK"), reason="Needs process groups.")
@pytest.mark.parametrize("how", ["fork new", "fork used", "spawn new"])
def test_a_pool_outlives_the_stop_button(how, tmp_path):
    (tmp_path / "cells.py").write_text(KEPT_POOL)
    run = subprocess.run(
        [sys.executable, tmp_path / "cells.py", *how.split()],
        capture_output=True, text=True, start_new_session=True, timeout=50,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )  # fmt: skip
    assert run.stdout.splitlines() == [*["interrupted"] * 2, "[(0, 0), (1, 1), (2, 2)]"], run.stderr


def test_a_study_keeps_its_rows_when_the_dask_client_closes(client):
    own = type(client)(client.scheduler.address, set_as_default=False)
    with supervised(threading.Event(), lambda task, done: done > 0.1 and own.close()):
        table = study(own)
    finished = table.status == "ok"
    assert 0 < finished.sum() < len(table)
    assert table.reason[~finished].str.contains("executor lost the case").all()
    pd.testing.assert_frame_equal(table[finished], study(None)[finished], check_exact=True)
    assert set(study(own).status) == {"failed"}
