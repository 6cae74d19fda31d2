"""Only the visible tab computes, a newer choice wins, and a large network is no dead end."""

import gc
import threading
import time
import weakref

import ipywidgets
import networkx as nx
import pytest
from ipywidgets.widgets import widget

import workbench as wb
from workbench.answers import maps, task
from workbench.model.errors import OutOfTime
from workbench.model.running.budget import Budget
from workbench.widgets.worker import Job, Worker

pytestmark = pytest.mark.usefixtures("no_figures")


def until(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def spy(monkeypatch, name):
    """The threads on which the library's function is called from now on."""
    real, threads = getattr(wb, name), []

    def record(*arguments, **options):
        threads.append(threading.current_thread())
        return real(*arguments, **options)

    monkeypatch.setattr(wb, name, record)
    return threads


def too_large(monkeypatch, *names):
    """Let these functions refuse, unless they are asked for a method that takes any size."""

    def refusing(real):
        def function(*arguments, **options):
            if options.get("method") not in ("flows", "estimate"):
                raise wb.TooLargeError("It needs more than its memory_limit. Use wb.bounds.")
            return real(*arguments, **options)

        return function

    for name in names:
        monkeypatch.setattr(wb, name, refusing(getattr(wb, name)))


def test_the_slider_reuses_the_plan_and_hidden_tabs_rest(explore, monkeypatch):
    user = explore("bridge", p=0.9)
    user.wait()
    calls = {name: spy(monkeypatch, name) for name in ("diagram", "reliability", "minpaths")}
    user.set("Links slider", 10)
    assert user.facts["Reliability"] == "0.46875"
    user.open("weak_points").wait()
    assert not any(calls.values())
    user.open("paths").wait()
    assert calls["minpaths"] and threading.main_thread() not in calls["minpaths"]


def test_a_late_result_of_an_older_choice_never_shows(explore, monkeypatch):
    user, real = explore("bridge"), wb.reliability
    user.wait()
    entered, release, shown = threading.Event(), threading.Event(), []

    def deaf_to_cancelling(G, terminals, **options):
        result = real(G, terminals, **options)
        entered.set()
        release.wait(600)
        return result

    monkeypatch.setattr(wb, "reliability", deaf_to_cancelling)
    user.explorer.observe(lambda change: shown.append(change.new.get("title", "")[:6]), "answer")
    user.set("To", "2")
    assert entered.wait(600) and not user.explorer.current
    user.set("To", "3")
    release.set()
    assert user.facts["Reliability"] == "0.9" and set(shown) == {"1 to 3"}


def test_leaving_a_tab_cancels_its_work_and_returning_resumes_it(explore, monkeypatch):
    user, entered = explore("bridge", tabs=["reliability", "paths"]), threading.Event()

    def endless(*_, **__):
        entered.set()
        until(Budget().check)

    with monkeypatch.context() as patch:
        patch.setattr(wb, "minpaths", endless)
        user.open("paths")
        assert entered.wait(600)
        assert user.open("reliability").answer
    assert user.open("paths").facts["Minpaths"] == "3"


def test_stop_keeps_the_bounds_and_they_can_run_again(explore):
    user = explore(wb.random_network(300, 700), p=0.6, tabs=["bounds"], seconds=1000)
    user.setting("Target gap (%)", "0")
    until(lambda: "figure" in user.explorer.current)
    assert "Running" in user.explorer.answer["remark"]
    user.press("Stop")
    bounds = user.wait()
    assert bounds.stop_reason == "interrupt" and 0 < bounds.gap < 1
    assert "Stopped by you" in user.answer["remark"]
    user.press("Run again")
    assert user.field("Stop")


def test_a_network_too_large_gets_bounds_labelled_so(explore):
    G = nx.complete_graph(40)
    user = explore(G, p=0.5, seconds=0.3)
    assert user.answer["label"] == "Guaranteed bounds" and "too large" in user.answer["remark"]
    # It fails if either terminal is cut off, and hardly ever otherwise.
    assert user.wait().unreliability.lower <= 2.01 * 0.5**39
    assert user.wait().unreliability.upper >= 1.99 * 0.5**39
    assert "precision=0.01" in user.answer["code"]


def test_loose_bounds_on_a_distance_get_an_estimate_beside_them(explore, monkeypatch):
    estimate, untimed = wb.estimate, {"time_budget": None, "samples": 2000}  # for a busy machine
    monkeypatch.setattr(wb, "estimate", lambda *given, **more: estimate(*given, **more | untimed))
    user = explore(wb.grid_network(30, 30), p=0.7, seconds=0.3, tabs=["distance"])
    assert user.answer["label"] == "Guaranteed bounds" and "simulation" in user.answer["remark"]
    assert any(name.endswith("estimated") for name in user.facts)
    assert "max_distance=" in user.answer["code"]


def test_where_exact_does_not_fit_no_tab_is_a_dead_end(explore, monkeypatch):
    user = explore("bridge/undirected")
    too_large(monkeypatch, "mincuts", "importance", "diagram", "lifetime", "failure_frequency")
    too_large(monkeypatch, "hazard_map", "rank_new_links", "design")
    user.open("paths").set("List", "mincuts")
    assert user.answer["headings"][0] == "Mincut" and len(user.answer["rows"]) == 4
    assert user.open("weak_points").answer["label"] == "Estimate"
    assert "Interval" in user.answer["headings"]
    for name in ("diagram", "lifetime", "frequency", "hazards", "new_links", "design"):
        remark = user.open(name).answer["remark"]
        assert "memory limit" in remark and "wb." not in remark


def test_a_network_too_large_to_draw_is_still_answered(explore, monkeypatch):
    monkeypatch.setattr(maps, "MOST_NODES", 3)
    user = explore("bridge")
    assert user.facts["Reliability"] == "0.97119" and "Table" in user.explorer.drawing["message"]


def test_time_spent_compiling_does_not_make_a_network_too_large(monkeypatch):
    attempts = []
    monkeypatch.setattr(task, "compile_seconds", lambda: 1000 * bool(attempts))

    def slow_at_first():
        attempts.append(None)
        raise OutOfTime

    with pytest.raises(OutOfTime):
        task.Task().patiently(slow_at_first)
    assert len(attempts) == 2


def test_close_frees_the_widgets_and_the_graph():
    class Name:
        """It lives for as long as any copy of the graph does."""

    name, before = Name(), set(widget._instances)
    explorer, alive = wb.explore(nx.path_graph([0, name, 1])), weakref.ref(name)
    del name
    assert isinstance(explorer, ipywidgets.DOMWidget) and explorer.wait(600).reliability < 1
    explorer.close()
    assert explorer.wait(600) is None
    gc.collect()
    assert alive() is None and set(widget._instances) == before


def test_what_stands_in_for_a_lifetime_follows_the_probabilities(explore, monkeypatch):
    too_large(monkeypatch, "lifetime")
    user = explore(nx.path_graph(2), p=0.9, tabs=["lifetime", "reliability"])
    assert user.facts["Reliability"] == "0.9"
    user.open("reliability").set("Links p", "0.5")
    assert user.open("lifetime").facts["Reliability"] == "0.5"


def test_a_pinned_answer_that_was_cut_short_is_asked_for_again(explore, monkeypatch):
    user = explore(nx.path_graph(2), p=0.9, tabs=["bounds"])
    user.press("Pin")
    user.wait()
    real, stops = wb.bounds, [user.explorer._workers[0].stop]

    def bounds(*arguments, **options):
        if options["p"] == 0.9 and stops:
            found = real(*arguments, **options | {"p": 0.1})
            stops.pop()()
            return found
        return real(*arguments, **options)

    monkeypatch.setattr(wb, "bounds", bounds)
    user.set("Links p", "0.5")
    user.wait()
    user.set("Links p", "0.6")
    assert "0.9" in user.changes["Reliability"][0]


def test_a_worker_outlives_an_error_that_cannot_be_shown(capsys):
    worker, done = Worker(), []
    for work in (lambda _: 1 / 0, done.append):
        worker.submit(Job(work, lambda _: [][0]))
        assert worker.idle.wait(600)
    assert done and "IndexError" in capsys.readouterr().err
