"""How soon the explorer answers: python benchmarks/explorer.py [slider] [edit] [layout] [cold]

A redraw runs from the event in the kernel until the new number and the finished PNG have been
handed to the page. The peer is what a plain notebook would do: solve again, and draw the same kind
of figure with matplotlib's defaults. The layout's peer is networkx's force layout.
`cold` is a first visit to `workbench lab` with no kernel compiled, and needs chromium.
"""

import io
import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import networkx as nx
from harness import best_of, row, table
from matplotlib.figure import Figure

import workbench as wb
from workbench.answers.catalogue import GROUPS
from workbench.plots.maps.layout import positions

NETWORKS = ("garr", "sndlib/germany50")


def send(explorer, event, **fields):
    explorer._handle_custom_msg({"event": event, **fields}, [])


def redraws(explorer, act):
    """The median seconds from `act` until the numbers show, and until the figure does."""
    shown, times = {}, []
    explorer.wait()
    explorer.observe(lambda c: shown.setdefault(len(c.new), time.perf_counter()), "current")
    for step in range(9):
        shown.clear()
        started = time.perf_counter()
        act(explorer, step)
        explorer.wait()
        times.append((shown[1] - started, shown[2] - started))
    explorer.close()
    return map(statistics.median, zip(*times, strict=True))


def from_scratch(G):
    diagram = wb.diagram(G, G.graph["terminals"])
    diagram.reliability(p=0.99)
    figure = Figure((7.2, 3.3), 150, layout="constrained")
    for ax in figure.subplots(1, 2):
        diagram.plot_curve(ax)
    figure.savefig(io.BytesIO(), format="png")


def follow(title, act, tabs):
    table(title, "Network", "Tab", "Numbers (s)", "Redraw (s)", "Redraw / from scratch")
    for name in NETWORKS:
        for tab in tabs:
            numbers, redraw = redraws(wb.panel(tab, name, p=0.9), act)
            ratio = "–"
            if tab == "reliability":
                ratio = redraw / best_of(lambda name=name: from_scratch(wb.load(name)))[0]
            row(name, tab, numbers, redraw, ratio)


def slider():
    def slide(explorer, step):
        send(explorer, "field", form="settings", name="Links slider", value=20 + step)

    tabs = "reliability", "paths", "weak_points", "distance", "flow", "diagram", "supply"
    follow("A move of the probability slider", slide, tabs)


def edit():
    def set_a_probability(explorer, step):
        place = {"serial": explorer.drawing["serial"], "x": 0, "y": 0, "add": False}
        send(explorer, "click", node=None, link=step, **place)
        send(explorer, "field", form="inspector", name="Probability up", value="0.5")

    follow("An edit on the map", set_a_probability, ("reliability", "weak_points", "supply"))


def layout():
    table("The layout of a network without positions", "Nodes", "Seconds", "/ spring_layout")
    for nodes in (1000, 2000):
        G = nx.Graph(wb.random_network(nodes, 4 * nodes // 3).edges)
        ours = best_of(lambda G=G: positions(G), 1)[0]
        row(nodes, ours, ours / best_of(lambda G=G: nx.spring_layout(G, seed=0), 1)[0])


#: Resolves to the milliseconds for which the page says that it compiles, once the tab is done.
WATCH = """root => new Promise(done => {
    let [compiling, last, idle] = [0, performance.now(), 0];
    const timer = setInterval(() => {
        const [status, now] = [root.querySelector(".wb-status").textContent, performance.now()];
        compiling += status.startsWith("Compiling") * (now - last);
        [last, idle] = [now, status ? 0 : idle + 1];
        if (idle > 15) done(compiling), clearInterval(timer);
    }, 20);
})"""


FIRST_OUTPUT = """() => {
    const started = performance.now();
    setInterval(() => {
        if (document.querySelector(".jp-OutputArea-output table"))
            window.firstOutput ??= performance.now() - started;
    }, 20);
}"""


def cold():
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from browser.explorer_driver import Explorer
    from browser.lab_driver import jupyterlab, running_notebook

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    times = []

    def read(page):
        times.append(time.perf_counter())
        page.wait_for_timeout(15_000)
        page.evaluate(FIRST_OUTPUT)
        times.append(time.perf_counter())

    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=f"{folder}/kernels"),
        jupyterlab(Path(folder)) as address,
        running_notebook(chromium, address, read) as page,
    ):
        opened, started = times
        explorer = Explorer(page)
        explorer.expect_title("Hamburg")
        table("A first visit, after 15 s of reading", "From Run All to", "Seconds")
        ready = time.perf_counter() - started
        row("the first cell's answer", page.evaluate("window.firstOutput") / 1000)
        row("all cells run, and the explorer's first answer", ready)
        page.wait_for_timeout(max(60 - (time.perf_counter() - opened), 0) * 1000)
        table("From a minute after the notebook opened", "Tab", "At (s)", "Compiling (s)")
        for group, tabs in GROUPS.items():
            for tab in tabs:
                at = time.perf_counter() - opened
                explorer.tab(group, tab.title)
                row(tab.name, at, explorer.root.evaluate(WATCH) / 1000)


if __name__ == "__main__":
    for section in (slider, edit, layout, cold):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
