"""The trace of Kuo 2007: the edge expansion, and then the composition link by link."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import networkx as nx
from matplotlib.axes import Axes

from workbench.papers.kuo2007 import EdgeExpansion, compose, incident, terminals_up
from workbench.papers.toolkit.bdd.manager import Function
from workbench.papers.toolkit.component_digraph import digraph
from workbench.papers.toolkit.precise_probability import members
from workbench.plots import style
from workbench.reproduce.drawing import sketch_function
from workbench.widgets.lessons.panel import dropdown
from workbench.widgets.papers.trace import Frame, Run, Trace, small_networks, told

_LINES = 18


class KuoSteps(Trace):
    """CAE and EE, subgraph by subgraph."""

    height = 4.8
    shares = (1.0, 2.2)

    def __init__(self, G: nx.Graph | None = None) -> None:
        self.method = dropdown("Method", ["CAE", "EE"])
        self.node_p = dropdown("Nodes' p", [0.5, 0.7, 0.9, 0.99, 0.999], value=0.9)
        offered = small_networks()
        super().__init__(G, {"bridge": offered["bridge"], **offered}, self.method, self.node_p)

    def frames(self, G: nx.Graph) -> list[Frame]:
        with self.running(self.node_p.value) as run:
            bdd, problem, entangled = run.bdd, run.problem, self.method.value == "EE"
            with_ends = [incident(bdd, problem, link) for link in range(problem.link_count)]
            alone = [bdd.up(link) for link in range(problem.link_count)]
            expansion = _Watched(run, with_ends if entangled else alone)
            works = expansion.decompose(int(problem.terminals[0]), (1 << problem.node_count) - 1)
            links = [] if entangled else [c for c in bdd.order if c < problem.link_count]
            for link in reversed(links):
                works = compose(bdd, works, link, with_ends[link])
                parts = sketch_function(bdd, with_ends[link], run.network).levels[2:].tolist()
                substitute = [bdd.order[level] for level in parts]
                text = (
                    f"Composition: {run.names([link])} is replaced by "
                    f"{run.names(substitute, ' ∧ ')}. With the nodes brought in so far, the "
                    f"probability is {told(run.odds(works))}."
                )
                expansion.add(text, works, "The BDD", {"highlight": run.labels(substitute)})
            works = bdd.both(works, terminals_up(bdd, problem))
            odds = run.odds(works)
            text = f"Source and sink must be up too. The root's value is R = {told(odds)}."
            picture = sketch_function(bdd, works, run.network, lambda f: run.odds(f).up)
            views = expansion.views(-1) | {"The BDD, evaluated": picture.plot}
            return [*expansion.frames, Frame(text, views, {}, (odds.up, odds.up))]


class _Watched(EdgeExpansion):
    """The paper's expansion, which leaves a frame as it enters and as it leaves a subgraph."""

    def __init__(self, run: Run, links: list[Function]) -> None:
        problem = run.problem
        graph, sink = digraph(problem, split_nodes=False), int(problem.terminals[-1])
        super().__init__(run.bdd, graph, problem.directed, sink, links)
        self.frames: list[Frame] = []
        self._run = run
        self._outline: list[str] = []
        self._depth = 0

    def decompose(self, source: int, vertices: int) -> Function:
        if source == self._sink:
            return super().decompose(source, vertices)
        run, kept = self._run, self.without_redundant(source, vertices)
        name = f"F({run.node(source)}; {self._nodes(kept & ~(1 << source))})"
        known, line = (source, kept) in self.hash_table, len(self._outline)
        self._outline.append("│ " * self._depth + name + " again" * known)
        gone = [run.problem.link_count + v for v in range(run.problem.node_count) if ~kept >> v & 1]
        ends = run.labels(run.problem.link_count + v for v in (source, self._sink))
        marks = {"terminals": ends, "failed": run.labels(gone)}
        dropped = self._nodes(vertices & ~kept)
        text = f"The source is at {run.node(source)}. "
        text += f"No simple path to the sink passes {dropped}, so that is dropped. " * bool(dropped)
        if known:
            text += f"This subgraph is in the hash table, so {name} is not expanded again."
        else:
            self.add(f"{text}{name} = {self._terms(source, kept)}.", None, "", marks, line)
            text = f"All its terms are known, so {name} goes into the hash table."
        self._depth += 1
        result = super().decompose(source, vertices)
        self._depth -= 1
        self.add(text, result, f"The BDD of {name}", marks, line)
        return result

    def add(self, text: str, f: Function | None, title: str, marks: dict, line: int = -1) -> None:
        run = self._run
        view = Axes.set_axis_off if f is None else sketch_function(run.bdd, f, run.network).plot
        self.frames.append(Frame(text, self.views(line) | {title: view}, marks))

    def views(self, line: int) -> dict:
        return {"The subgraphs met": partial(_plot_outline, tuple(self._outline), line)}

    def _nodes(self, vertices: int) -> str:
        return " ".join(map(self._run.node, members(vertices)))

    def _terms(self, source: int, kept: int) -> str:
        run, terms = self._run, []
        for link, _, head in self._leaving[source]:
            if kept >> head & 1:
                levels = sketch_function(run.bdd, self._links[link], run.network).levels[2:]
                onward = f" ∧ F({run.node(head)}; …)" * (head != self._sink)
                terms.append(f"({run.names((run.bdd.order[i] for i in levels), ' ∧ ')}{onward})")
        return " ∨ ".join(terms) or "0"


def _plot_outline(lines: Sequence[str], current: int, ax: Axes) -> None:
    """The edge expansion diagram as an indented list: of a long one, the part around `current`."""
    first = max(0, (current if current >= 0 else len(lines) - 1) - _LINES + 1)
    for i, line in list(enumerate(lines))[first : first + _LINES]:
        ground = {"facecolor": style.ORANGE, "alpha": 0.35, "linewidth": 0, "pad": 2}
        ax.text(
            0.05, i - first, style.literal(line), size=9, family="monospace", va="center",
            color=style.INK, bbox=ground if i == current else None, clip_on=True,
        )  # fmt: skip
    ax.set_ylim(_LINES, -1)
    ax.set_axis_off()
