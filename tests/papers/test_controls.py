"""Controls around a figure's function: what they pass to it, and that they never freeze."""

import threading

import networkx as nx
import pytest

import workbench as wb
from workbench.widgets.papers import vary


def reliability(ax, G, source, sink, p, scale=1):
    found = wb.reliability(G, [source, sink], p, method="zang")
    return f"{source} {sink} {scale * found.reliability:g}"


def settled(panel):
    assert panel.worker.idle.wait(60)
    return panel.text


def test_the_controls_feed_the_function_and_the_ends_follow_the_network():
    panel = vary(reliability, G={"bridge": "bridge", "path": nx.path_graph("abc")}, p=0.9)
    assert panel.text == "1 4 0.97119" and list(panel.controls) == ["G", "source", "sink", "p"]
    panel.controls["G"].label = "path"
    assert settled(panel) == "c a 0.81"
    panel.controls["sink"].value = "b"
    panel.controls["p"].value = 0.5
    assert settled(panel) == "c b 0.5"
    panel.controls["source"].value = "b"
    assert "the same node" in settled(panel)


def test_an_error_hides_the_old_picture_until_it_is_mended():
    panel = vary(reliability, G=["bridge", "brige"], p=0.9)
    panel.controls["p"].value = 2
    assert "2" in settled(panel) and panel.picture.layout.visibility == "hidden"
    panel.controls["p"].value = 1
    assert settled(panel) == "1 4 1" and panel.picture.layout.visibility == "visible"
    panel.controls["G"].value = "brige"
    assert "bridge" in settled(panel) and panel.picture.layout.visibility == "hidden"


@pytest.mark.parametrize("end", ["stop", "change"])
def test_endless_work_runs_in_the_background_and_can_be_ended(end):
    started = threading.Event()

    def search(ax, side):
        G = wb.grid_network(side)
        if side > 2:
            started.set()
        wb.reliability(G, G.graph["terminals"], 0.9, method="zang", time_budget=600)
        return f"side {side}"

    panel = vary(search, side=2)
    panel.controls["side"].value = 9
    assert started.wait(60) and panel.text == "Computing…"
    if end == "stop":
        panel.stop.click()
        assert settled(panel).startswith("Stopped")
    else:
        panel.controls["side"].value = 3
        assert settled(panel) == "side 3"
    assert panel.stop.disabled


def test_a_figure_is_drawn_while_another_computes():
    started, drawn, waits = threading.Event(), threading.Event(), []

    def slow(ax, wait):
        if wait:
            started.set()
            waits.append(drawn.wait(30))

    panel = vary(slow, wait=False, height=1)
    panel.controls["wait"].value = True
    assert started.wait(60)
    vary(slow, wait=False, height=1)
    drawn.set()
    settled(panel)
    assert waits == [True]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"G": "bridge"}, "'p' needs choices"),
        ({"G": "bridge", "p": 0.9, "scal": 2}, "Did you mean 'scale'"),
        ({"G": "bridge", "p": []}, "a list or dict of choices"),
    ],
)
def test_choices_that_do_not_fit_the_function_are_named(choices, message):
    with pytest.raises(wb.InputError, match=message):
        vary(reliability, **choices)
