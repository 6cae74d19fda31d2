"""Counting minimal sets, importance, many evaluations and drawing.

Run it as `python benchmarks/explain.py`. Times are the best of several runs, kernels compiled.
"""

import networkx as nx
import numpy as np
from harness import best_of, row, table
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from peers import good_order

import workbench as wb

GERMANY = wb.load("sndlib/germany50"), ["Hamburg", "Muenchen"]


def grid(rows, columns):
    return nx.grid_2d_graph(rows, columns), [(0, 0), (rows - 1, columns - 1)]


def graphillion_count(G, terminals):
    """Seconds and count of the simple paths or the spanning trees, given our order for nothing."""
    from graphillion import GraphSet, Universe

    number = {node: i for i, node in enumerate(G)}
    links = [(number[u], number[v]) for u, v in good_order(G, terminals)]

    def count():
        Universe.set_universe(links, traversal="as-is")
        if terminals is None:
            return GraphSet.trees(is_spanning=True).len()
        return GraphSet.paths(*(number[node] for node in terminals)).len()

    return best_of(count, 2)


def counting():
    columns = "Minpaths", "Ours (s)", "With histogram (s)", "Graphillion (s)"
    table("Counting minpaths", "Network", *columns, "Graphillion / ours")
    cases = [
        ("germany50", *GERMANY),
        ("germany50, spanning trees", GERMANY[0], None),
        ("3×12 grid", *grid(3, 12)),
        ("2×100 ladder", *grid(2, 100)),
        ("10×10 grid", *grid(10, 10)),
    ]
    for name, G, terminals in cases:
        seconds, paths = best_of(lambda G=G, terminals=terminals: wb.minpaths(G, terminals), 2)
        more, histogram = best_of(paths.histogram, 1)
        theirs, count = graphillion_count(G, terminals)
        assert paths.count == sum(histogram) == count
        shown = f"{count:,}" if count < 10**12 else f"{count:.4e}"
        row(name, shown, seconds, seconds + more, theirs, theirs / seconds)


def cuts():
    table("Counting mincuts, with the histogram", "Network", "Mincuts", "Seconds")
    for name, problem in (
        ("3×12 grid", grid(3, 12)),
        ("germany50", GERMANY),
        ("8×8 grid", grid(8, 8)),
    ):
        seconds, histogram = best_of(lambda problem=problem: wb.mincuts(*problem).histogram())
        row(name, f"{sum(histogram):,}", seconds)


def importance():
    chances = 0.1, 0.01, 1e-3, 1e-6, 1e-12
    title = "The whole importance table, in evaluations of the diagram"
    columns = [f"q = {q:g}" for q in chances]
    table(title, "Network", "Diagram nodes", "One evaluation (ms)", *columns)
    cases = [
        ("germany50", *GERMANY, False),
        ("10×10 grid", *grid(10, 10), False),
        ("10×10 grid, all-terminal", grid(10, 10)[0], None, False),
        ("9×9 grid, nodes failing", *grid(9, 9), True),
    ]
    for name, G, terminals, nodes in cases:
        d, ratios = wb.diagram(G, terminals, nodes), []
        for q in chances:
            given = {"q": q, "node_q": q * nodes}
            once, _ = best_of(lambda d=d, given=given: d.reliability(**given), 5)
            ratios.append(best_of(lambda d=d, given=given: d.importance(**given))[0] / once)
        row(name, f"{d.size:,}", 1e3 * once, *ratios)


def batches():
    table(
        "1,000 vectors of probabilities", "Network", "At once (s)", "Singly / at once", "MTTF (s)"
    )
    for name, (G, terminals) in ("germany50", GERMANY), ("8×8 grid", grid(8, 8)):
        d, p = wb.diagram(G, terminals), np.random.default_rng(0).random((1000, len(G.edges)))
        together, _ = best_of(lambda d=d, p=p: d.reliabilities(p))
        once, _ = best_of(lambda d=d: d.reliability(0.9), 5)
        row(name, together, len(p) * once / together, best_of(lambda d=d: d.lifetime(1e-3))[0])


def drawing():
    table("Clearing, plotting and rendering germany50", "With", "Seconds")
    canvas = FigureCanvasAgg(Figure((6, 7), layout="constrained"))
    ax = canvas.figure.add_subplot()

    def redraw(**shown):
        ax.clear()
        wb.plot_network(*GERMANY, ax=ax, **shown)
        canvas.draw()

    path, weak = next(iter(wb.minpaths(*GERMANY))), wb.importance(*GERMANY, p=0.99)
    row("a path", best_of(lambda: redraw(highlight=path), 5)[0])
    row("importance", best_of(lambda: redraw(importance=weak), 5)[0])


if __name__ == "__main__":
    wb.minpaths(*grid(3, 3)).histogram()
    for part in counting, cuts, importance, batches, drawing:
        part()
