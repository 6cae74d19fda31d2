"""The trace of Silva 2015: trees and cuts take turns, and the bounds close."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

import workbench as wb
from workbench.model.network import Network
from workbench.model.results.step import Interval, Step
from workbench.papers.silva2015.shooman_reductions import graph_reduction
from workbench.papers.silva2015.tree_cut_bounds import VARIANTS, tighten
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.precise_probability import members
from workbench.plots import style
from workbench.reproduce.comparison import bound
from workbench.reproduce.silva_runs import backbone
from workbench.widgets.lessons.panel import dropdown
from workbench.widgets.papers.trace import Frame, Trace, told

_MOST_TREES, _MOST_CUTS = 100, 50
_TITLE = "The bounds on the unreliability"
_ENDINGS = {
    "exact": "All the trees or all the cuts are in, so their bound is the exact value.",
    "topological": "Both sides have stopped, one or both by the topological rules.",
    "exhausted": "Both sides have stopped: no set is left that could count, or the trace has "
    f"reached its {_MOST_TREES} trees or {_MOST_CUTS} cuts.",
}


class SilvaSteps(Trace):
    """The reductions, and then each tree and cut that ATRB tries."""

    height = 3.8
    most_links = 30
    two_terminals = False

    def __init__(self, G: nx.Graph | None = None) -> None:
        self.method = dropdown("Variant", list(VARIANTS))
        self.share = dropdown("α = β", [0, 0.001, 0.01, 0.1], value=0.001)
        self.topological = widgets.Checkbox(True, description="Topological rules", indent=False)
        offered = {"wheel": _wheel()} | {n: backbone(n) for n in ("atlanta", "nobel-germany")}
        super().__init__(G, offered, self.method, self.share, self.topological)

    def frames(self, G: nx.Graph) -> list[Frame]:
        network, p = Network(G), self.p.value
        small, nodes = wb.silva_reduction(G, p).graph, network.nodes.labels
        problem = network.model(None, p, None, None, None).problem
        settings = replace(
            VARIANTS[self.method.value], alpha=self.share.value, beta=self.share.value,
            topological=self.topological.value, max_trees=_MOST_TREES, max_cuts=_MOST_CUTS,
        )  # fmt: skip
        tried: list[tuple[str, int, bool, Step]] = []
        with self.budget() as budget:
            reduced = graph_reduction(problem, budget)
            with Diagrams(list(range(reduced.problem.link_count)), budget) as bdd:
                steps = tighten(reduced, settings, bdd, lambda *news: tried.append(news))
                try:
                    while True:
                        last = next(steps)
                except StopIteration as end:
                    ending = _ENDINGS[end.value]

        ends = zip(reduced.problem.tails, reduced.problem.heads, strict=True)
        links = [(nodes[reduced.nodes[u]], nodes[reduced.nodes[v]]) for u, v in ends]
        history = [*(step.unreliability for *_, step in tried), last.unreliability]
        plot = partial(_plot_bounds, history, wb.reliability(G, None, p).unreliability)
        removed = [node for node in G if node not in small]
        rest = f"{len(small)} nodes and {len(links)} links" if len(small) > 1 else "a single node"
        effect = "remove what is marked" if removed else "find no node to remove"
        text = f"The reductions {effect}, and leave {rest}, with Ω = {told(reduced.omega)}."
        frames = [Frame(text, {_TITLE: partial(plot, 0)}, {"highlight": removed})]
        for done, (kind, mask, kept, step) in enumerate(tried, start=1):
            chosen = [links[link] for link in members(mask)]
            marks = {"G": small, "highlight" if kind == "tree" else "failed": chosen}
            text = f"{_account(kind, kept, step)} {_between(step)}"
            frames.append(Frame(text, {_TITLE: partial(plot, done)}, marks, step.reliability))
        views = {_TITLE: partial(plot, len(history))}
        return [*frames, Frame(f"{ending} {_between(last)}", views, {"G": small}, last.reliability)]


def _account(kind: str, kept: bool, step: Step) -> str:
    number = step.details[f"{kind}s_generated"]
    early = number <= step.details[f"disjoint_{kind}s"]
    source = "shares as few links as it can with those before" if early else "is the likeliest left"
    fate = "It is kept." if kept else "It would add too little, and is skipped."
    return f"{kind.capitalize()} {number} {source if number > 1 else 'is the likeliest'}. {fate}"


def _between(step: Step) -> str:
    lower = bound(step.unreliability.lower, upper=False, digits=5, style="g")
    upper = bound(step.unreliability.upper, upper=True, digits=5, style="g")
    return f"The unreliability lies between {lower.text} and {upper.text}."


def _plot_bounds(history: list[Interval], exact: float, done: int, ax: Axes) -> None:
    values = np.array(history)
    values[values <= 0] = np.nan
    steps = np.arange(2, done + 2)
    style.axes(ax)
    look: dict[str, Any] = {"where": "post", "marker": "o", "markevery": [done - 1][:done]}
    ax.step(steps, values[:done, 1], label="upper bound, from the trees", **look)
    ax.step(steps, values[:done, 0], "--", label="lower bound, from the cuts", **look)
    ax.axhline(exact, color=style.INK, linestyle=":", linewidth=1, label="exact, by the engine")
    least = np.nanmin(values, initial=exact or 1.0)
    ax.set(xlim=(1, len(history) + 2), ylim=(least / 2, 1.5), yscale="log", xlabel="Step")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, fontsize=9, loc="upper right")


def _wheel() -> nx.Graph:
    """A hub in a ring of four, with a spur and a node in series for the reductions to find."""
    G = nx.Graph(["ab", "bc", "cd", "dx", "xa", "ha", "hb", "hc", "hd", "cy"], coordinates="planar")
    places = [(0, 2), (2, 2), (2, 0), (0, 0), (-0.7, 1), (1, 1), (3, 0)]
    nx.set_node_attributes(G, dict(zip("abcdxhy", places, strict=True)), "pos")
    for number, (*_, data) in enumerate(G.edges(data=True)):
        data["p"] = (95 - number) / 100
    nx.set_edge_attributes(G, {("c", "y"): 0.9999, ("d", "x"): 0.98, ("x", "a"): 0.98}, "p")
    return G
