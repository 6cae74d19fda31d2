"""Each way that a run can end, and what it leaves."""

import math
import threading
import time

import networkx as nx
import pytest
from bounds.rational import assert_sound
from numba.core.compiler_lock import global_compiler_lock
from oracle import reference_rows

import workbench as wb
from workbench.analysis.bounds import connection_bounds as module
from workbench.engine.bounding import auto, refinement, tactics
from workbench.engine.runtime import compile_worker as worker
from workbench.model.running.budget import supervised

GRID, CORNERS = wb.grid_network(12), [(0, 0), (11, 11)]
GRID_FAILS = 1 - 0.975661630270  # at p = 0.9
WIDE = wb.small_world_network(300, 600)
BRIDGE = wb.load("bridge")
PUBLISHED = ["beccuti", "atrb-sb", "atrb-2sdp", "atrb-2bdd", "esary-proschan", "bonferroni"]


def on_grid(**arguments):
    b = wb.bounds(GRID, CORNERS, p=0.9, **{"time_budget": 120} | arguments)
    assert_sound(b, GRID_FAILS, tolerance=1e-10)
    return b


@pytest.mark.parametrize(("rule", "most"), [("gap", 1e-2), ("relative_gap", 0.2)])
def test_a_gap_stops_the_run_at_the_first_row_that_reaches_it(rule, most):
    b = on_grid(**{rule: most})
    lower, upper = b.trace["unreliability_lower"], b.trace["unreliability_upper"]
    gaps = (upper - lower) / (1 if rule == "gap" else (upper + lower) / 2)
    assert b.stop_reason == rule
    assert getattr(b, rule) == pytest.approx(gaps.iloc[-1])
    assert (gaps <= most).tolist() == [False] * (len(gaps) - 1) + [True]


@pytest.mark.parametrize("method", ["auto", "beccuti"])
def test_a_requirement_stops_the_run_once_it_is_decided(method):
    met, missed = on_grid(required=0.15, method=method), on_grid(required=0.98, method=method)
    assert (met.stop_reason, met.meets_required) == ("required_met", True)
    assert (missed.stop_reason, missed.meets_required) == ("required_missed", False)
    assert met.trace["reliability_lower"].iloc[-2] < 0.15 <= met.reliability.lower
    assert missed.trace["reliability_upper"].iloc[-2] >= 0.98 > missed.reliability.upper


def test_a_requirement_within_round_off_stays_undecided():
    b = wb.bounds(BRIDGE, [1, 4], p=0.9, required=0.97119)
    assert (b.stop_reason, b.meets_required) == ("exact", None)
    assert "undecided" in str(b)


@pytest.mark.parametrize("method", ["auto", *PUBLISHED])
def test_time_ends_every_method(method):
    terminals = None if method.startswith("atrb") else [0, 150]
    b = wb.bounds(WIDE, terminals, p=0.8, method=method, time_budget=0.1)
    assert b.stop_reason == "time_budget"


def test_a_budget_that_is_spent_at_once_gives_the_trivial_bounds():
    b = on_grid(time_budget=1e-9)
    assert (b.stop_reason, b.reliability, len(b.trace)) == ("time_budget", (0, 1), 1)


@pytest.mark.parametrize("method", ["auto", "beccuti"])
def test_the_memory_limit_ends_a_run_with_what_it_has(method):
    b = wb.bounds(WIDE, [0, 150], p=0.8, method=method, memory_limit=3e5, time_budget=120)
    assert b.stop_reason == "memory_limit"
    assert b.reliability.lower < b.reliability.upper


@pytest.mark.parametrize("method", ["auto", "beccuti"])
def test_an_interrupt_returns_the_last_bounds_that_were_shown(method):
    seen = []

    def follow(now):
        seen.append(now)
        if now.reliability.lower > 0:
            raise KeyboardInterrupt

    b = on_grid(method=method, callback=follow)
    assert (b.stop_reason, seen[-1].stop_reason) == ("interrupt", "running")
    assert b.reliability == seen[-1].reliability
    assert [len(now.trace) for now in seen] == list(range(2, len(b.trace) + 1))


def test_a_stop_from_another_thread_also_ends_the_worker():
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with supervised(stop):
        b = wb.bounds(WIDE, [0, 150], p=0.7, time_budget=math.inf)
    assert b.stop_reason == "interrupt"
    worker.finish()


@pytest.fixture
def slow_compiler(monkeypatch):
    """The first attempt holds the compiler's lock until the event is set."""
    worker.finish()
    compiled = threading.Event()

    class Cold(tactics.WholeSweep):
        def attempt(self, effort, budget):
            with global_compiler_lock:
                compiled.wait(60)
            return super().attempt(effort, budget)

    monkeypatch.setattr(refinement, "TACTICS", (Cold,))
    monkeypatch.setattr(auto, "_SECONDS_TO_LOAD", 0.0)
    monkeypatch.setattr(auto, "_SECONDS_INTERPRETED", math.inf)
    yield compiled
    compiled.set()
    worker.finish()


def test_the_compiler_is_not_waited_for(slow_compiler):
    assert on_grid(time_budget=0.2).stop_reason == "time_budget"
    assert on_grid(required=0.1).stop_reason == "required_met"
    b = wb.bounds(BRIDGE, [1, 4], p=0.9)
    assert b.stop_reason == "exact"
    assert b.reliability == pytest.approx((0.97119, 0.97119), rel=1e-12)


def test_compiling_does_not_use_up_the_default_budget(slow_compiler, monkeypatch):
    monkeypatch.setattr(module, "_SECONDS_WITH_NO_RULE", 1.0)
    monkeypatch.setattr(auto, "_SECONDS_TO_LOAD", math.inf)
    threading.Thread(target=lambda: (time.sleep(1.2), slow_compiler.set())).start()
    b = wb.bounds(BRIDGE, [1, 4], p=0.9)
    assert b.stop_reason == "exact"
    assert b.compile_seconds > 0


def test_an_error_in_the_worker_or_the_callback_reaches_the_caller(monkeypatch):
    with pytest.raises(ZeroDivisionError):
        on_grid(callback=lambda now: 1 / 0)
    monkeypatch.setattr(refinement, "TACTICS", (tactics.Tactic,))
    monkeypatch.setattr(auto, "_SECONDS_TO_LOAD", math.inf)
    with pytest.raises(NotImplementedError):
        on_grid()


@pytest.mark.parametrize(
    "row", reference_rows("silva_all_terminal.csv"), ids=lambda r: r["network"]
)
def test_auto_closes_silvas_networks(row):
    G = wb.load(f"sndlib/{row['network']}")
    p = {(u, v): 0.99987 ** (km / (250 * 1.6093)) for u, v, km in G.edges(data="length")}
    b = wb.bounds(G, p=p, gap=1e-12)
    assert b.gap <= 1e-12
    assert_sound(b, float(row["exact_unreliability"]), tolerance=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "becuti"}, "Did you mean 'beccuti'"),
        ({"gap": -1}, "gap must be"),
        ({"relative_gap": math.nan}, "relative_gap must be"),
        ({"required": 99.9}, "required must be"),
        ({"time_budget": 0}, "time_budget must be"),
        ({"callback": True}, "callback must be"),
        ({"timebudget": 1}, "Did you mean 'time_budget'"),
        ({"method": "beccuti", "alpha": 0}, "takes no argument 'alpha'"),
        ({"method": "beccuti", "risk_groups": [wb.RiskGroup([(0, 1)], q=0.1)]}, "risk_groups"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(wb.InputError, match=message):
        wb.bounds(nx.complete_graph(4), [0, 1], p=0.9, **arguments)
