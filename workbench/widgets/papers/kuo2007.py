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
            frames = expansion.frames
            links = [] if entangled else [c for c in bdd.order if c < problem.link_count]
            for link in reversed(links):
                works = compose(bdd, works, link, with_ends[link])
                substitute = _factors(run, with_ends[link])
                text = (
                    f"Composition: {run.names([link])} is replaced by "
                    f"{run.names(substitute, ' ∧ ')}. With the nodes brought in so far, the "
                    f"probability is {told(run.odds(works))}."
                )
                view = {"The BDD": sketch_function(bdd, works, run.network).plot}
                frames.append(Frame(text, view, {"highlight": run.labels(substitute)}))
            works = bdd.both(works, terminals_up(bdd, problem))
            odds = run.odds(works)
            text = f"Source and sink must be up too. The root's value is R = {told(odds)}."
            picture = sketch_function(bdd, works, run.network, lambda f: run.odds(f).up)
            view = {"The BDD, evaluated": picture.plot}
            return [*frames, Frame(text, view, {}, (odds.up, odds.up))]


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
        marks = self._marks(source, kept)
        dropped = self._nodes(vertices & ~kept)
        text = f"The source is at {run.node(source)}. "
        text += f"No simple path to the sink passes {dropped}, so that is dropped. " * bool(dropped)
        if known:
            text += f"This subgraph is in the hash table, so {name} is not expanded again."
        else:
            self._add(f"{text}{name} = {self._terms(source, kept)}.", None, "", marks, line)
            text = f"All its terms are known, so {name} goes into the hash table."
        self._depth += 1
        result = super().decompose(source, vertices)
        self._depth -= 1
        self._add(text, result, f"The BDD of {name}", marks, line)
        return result

    def _add(self, text: str, f: Function | None, title: str, marks: dict, line: int) -> None:
        run = self._run
        view = Axes.set_axis_off if f is None else sketch_function(run.bdd, f, run.network).plot
        outline = partial(_plot_outline, tuple(self._outline), line)
        self.frames.append(Frame(text, {"The subgraphs met": outline, title: view}, marks))

    def _marks(self, source: int, kept: int) -> dict:
        """What lies outside the subgraph is crossed out."""
        run, problem = self._run, self._run.problem
        inside, first = list(members(kept)), problem.link_count
        ends = zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)
        gone = [link for link, (u, v) in enumerate(ends) if u not in inside or v not in inside]
        gone += [first + v for v in range(problem.node_count) if v not in inside]
        terminals = run.labels([first + source, first + self._sink])
        return {"terminals": terminals, "failed": run.labels(gone)}

    def _nodes(self, vertices: int) -> str:
        return " ".join(map(self._run.node, members(vertices)))

    def _terms(self, source: int, kept: int) -> str:
        run, terms = self._run, []
        for link, _, head in self._leaving[source]:
            if kept >> head & 1:
                onward = f" ∧ F({run.node(head)}; …)" * (head != self._sink)
                terms.append(run.names(_factors(run, self._links[link]), " ∧ ") + onward)
        return " ∨ ".join(f"({t})" if len(terms) > 1 and "∧" in t else t for t in terms) or "0"


def _factors(run: Run, product: Function) -> list[int]:
    """The components of an AND of components."""
    if run.bdd.is_constant(product):
        return []
    return [run.bdd.top(product), *_factors(run, run.bdd.branches(product)[1])]


def _plot_outline(lines: Sequence[str], current: int, ax: Axes) -> None:
    """The edge expansion diagram as an indented list: of a long one, the part around `current`."""
    first = max(0, current - _LINES + 1)
    for i, line in list(enumerate(lines))[first : first + _LINES]:
        ground = {"facecolor": style.ORANGE, "alpha": 0.35, "linewidth": 0, "pad": 2}
        ax.text(
            0.05, i - first, style.literal(line), size=9, family="monospace", va="center",
            color=style.INK, bbox=ground if i == current else None, clip_on=True,
        )  # fmt: skip
    ax.set_ylim(_LINES, -1)
    ax.set_axis_off()
