"""Blackboard pictures: a small network's state, a map of all its states, a growing diagram."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from itertools import pairwise, product
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch, Rectangle

from workbench.course.networks import links_by_name
from workbench.course.shannon import DOWN, UP, Decomposition, Step
from workbench.course.states import ends, reached, truth_table
from workbench.course.terms import Term
from workbench.model.errors import InputError
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.plots.layers import arrange
from workbench.plots.maps.layout import positions

_PALE_BLUE, _PALE_ORANGE, _PALE_GREY = "#CFE6F5", "#FBD9A0", "#E4E4E4"
_LINKS: dict[bool | None, dict[str, Any]] = {
    True: {"color": style.BLUE, "linewidth": 2.8, "linestyle": "solid"},
    False: {"color": style.RED, "linewidth": 1.6, "linestyle": (0, (3, 2))},
    None: {"color": style.GREY, "linewidth": 1.6, "linestyle": "solid"},
}
_ARCS: dict[int, dict[str, Any]] = {b: _LINKS[b == UP] | {"linewidth": 1.5} for b in (UP, DOWN)}
_ON_WHITE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}


def _write(ax: Axes, at: Any, text: object, **options: Any) -> None:
    ax.text(at[0], at[1], style.literal(text), ha="center", va="center", color=style.INK, **options)


def _legend(ax: Axes, handles: list[Any]) -> None:
    ax.legend(
        handles=handles, ncols=len(handles), frameon=False, fontsize=9, columnspacing=1.2,
        loc="upper center", bbox_to_anchor=(0.5, 0),
    )  # fmt: skip


def draw(
    G: nx.Graph,
    label: str | None = None,
    *,
    state: Mapping[str, bool] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a small network with its links' names, and their attribute `label` if one is given.

    `state` marks links as up or down, and shades the nodes that the source then reaches.

    >>> from workbench.course import networks
    >>> ax = draw(networks.campus(), "length", state={"e1": True, "e4": False})
    """
    if label and not all(label in data for *_, data in G.edges(data=True)):
        raise InputError(f"Not every link has the attribute {label!r}.")
    at = {node: np.array(pos, dtype=float) for node, pos in positions(G).items()}
    low, high = np.min([*at.values()], axis=0), np.max([*at.values()], axis=0)
    room = np.array([0.25, 0.25 if high[1] > low[1] or not G.is_multigraph() else 0.6])
    extent = high - low + 2 * room
    ax = style.axes(ax, tuple(extent * min(1.35, 7 / extent.max())))
    ax.set_axis_off()
    ax.set(xlim=(low[0] - room[0], high[0] + room[0]), ylim=(low[1] - room[1], high[1] + room[1]))
    ax.set_aspect(1)
    for name, link in links_by_name(G).items():
        u, v = link[:2]
        count = G.number_of_edges(u, v)
        bow = 0.9 * (list(G[u][v]).index(link[2]) / (count - 1) - 0.5) if count > 1 else 0
        arrow = FancyArrowPatch(
            tuple(at[u]), tuple(at[v]), arrowstyle="-|>" if G.is_directed() else "-", shrinkA=12,
            shrinkB=12, mutation_scale=16, connectionstyle=f"arc3,rad={bow}",
            **_LINKS[(state or {}).get(name)],
        )  # fmt: skip
        ax.add_patch(arrow)
        middle = (at[u] + at[v]) / 2 + bow / 2 * (at[v] - at[u])[::-1] * (1, -1)
        text = f"{name}: {G.edges[link][label]}" if label else name
        _write(ax, middle, text, style="italic", bbox=_ON_WHITE)
    fed = set() if state is None else reached(G, [name for name in state if state[name]])
    for node, point in at.items():
        shape, fill = "s" if node in ends(G) else "o", _PALE_BLUE if node in fed else "white"
        ax.plot(*point, shape, markersize=22, mfc=fill, mec=style.INK)
        _write(ax, point, node, size=11)
    if state is not None:
        keys = [Line2D([], [], label=("down", "up")[up], **_LINKS[up]) for up in (True, False)]
        _legend(ax, [*keys, Patch(fc=_PALE_BLUE, ec=style.INK, label="reached")])
    return ax


def plot_counts(G: nx.Graph, term: Term, ax: Axes) -> None:
    """A Karnaugh map: how often each state has been counted, with the latest term outlined."""
    names = list(links_by_name(G))
    down_the_side = len(names) // 2
    rows, columns = _gray_code(down_the_side), _gray_code(len(names) - down_the_side)
    working = truth_table(G).ravel()
    for (y, row), (x, column) in product(enumerate(rows), enumerate(columns)):
        state = int(row + column, 2)
        count = int(term.counts[state])
        fill = {0: "white", 1: _PALE_BLUE}.get(count, _PALE_ORANGE)
        fill = fill if working[state] else _PALE_GREY
        ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=fill, edgecolor="#BBBBBB"))
        if term.covers[state]:
            ax.add_patch(Rectangle((x - 0.42, y - 0.42), 0.84, 0.84, fill=False, linewidth=1.4))
        if working[state]:
            _write(ax, (x, y), str(count).replace("-", "−"))
    ax.set_xticks(range(len(columns)), columns)
    ax.set_yticks(range(len(rows)), rows)
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    ax.set_ylabel(" ".join(names[:down_the_side]))
    ax.set_title(f"{' '.join(names[down_the_side:])}   (1 is up)", size=10)
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=9)
    ax.spines[:].set_visible(False)
    keys = {"once": _PALE_BLUE, "miscounted": _PALE_ORANGE, "failed state": _PALE_GREY}
    _legend(ax, [Patch(facecolor=fill, label=text) for text, fill in keys.items()])


def _gray_code(bits: int) -> list[str]:
    return [f"{i ^ i >> 1:0{bits}b}" for i in range(2**bits)]


def plot_step(board: Decomposition, step: Step, ax: Axes) -> None:
    """The diagram so far. Every node is drawn where it will be in the finished diagram."""
    levels = [node.level for node in board.nodes]
    # A long arc gets a point of its own in each row that it passes, to steer it between the nodes.
    courses = {}
    for node, branch in sorted(board.steps[-1].arcs, key=lambda arc: arc[1]):
        child = board.nodes[node].children[branch]
        passes = [(row, child, branch) for row in range(levels[node] + 1, levels[child])]
        courses[node, branch] = [(levels[node], node, -1), *passes, (levels[child], child, -1)]
    points = dict.fromkeys([(levels[board.root], board.root, -1)])
    points |= dict.fromkeys(point for course in courses.values() for point in course)
    rows = [[point for point in points if point[0] == row] for row in range(len(board.order) + 1)]
    lines = dict.fromkeys(line for course in courses.values() for line in pairwise(course))
    x = arrange(rows, lines, lambda point: (0.35, 0.75) if point[2] < 0 else (0.25, 0.25))

    shown = {board.root}
    for node, branch in step.arcs:
        course = courses[node, branch]
        ax.plot([x[point] for point in course], [point[0] for point in course], **_ARCS[branch])
        shown.add(course[-1][1])
    for node in shown:
        at = x[levels[node], node, -1], levels[node]
        fill = _PALE_ORANGE if node == step.focus else "white"
        ax.plot(*at, "s" if node < 2 else "o", markersize=19, mfc=fill, mec=style.INK)
        _write(ax, at, board.nodes[node].name)
        if node in step.values:
            ax.annotate(
                format_probability(step.values[node]), at, (13, 0), textcoords="offset points",
                va="center", size=9, bbox=_ON_WHITE,
            )  # fmt: skip
    style.axes(ax).set_yticks(range(len(board.order)), board.order)
    ax.set(xlim=(min(x.values()) - 0.4, max(x.values()) + 0.8), xticks=[])
    ax.set_ylim(len(board.order) + 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    keys = {UP: "up", DOWN: "down"}
    _legend(ax, [Line2D([], [], label=keys[b], **_ARCS[b]) for b in keys])


def plot_damage(
    G: nx.Graph, removed: Collection[Hashable], giant: Collection[Hashable], ax: Axes
) -> None:
    """A network after an attack, with each node's area growing with its degree."""
    at = positions(G)
    standing = nx.restricted_view(G, removed, [])
    nx.draw_networkx_edges(standing, at, ax=ax, edge_color=style.GREY, width=0.4, alpha=0.6)
    groups = {
        "largest cluster": (list(giant), style.BLUE, "o"),
        "cut off": ([node for node in standing if node not in giant], style.ORANGE, "D"),
        "removed": (list(removed), style.INK, "x"),
    }
    for nodes, colour, shape in groups.values():
        points = np.reshape([at[node] for node in nodes], (-1, 2))
        sizes = [4 + 2.5 * G.degree[node] for node in nodes]
        ax.scatter(
            points[:, 0], points[:, 1], sizes, colour, marker=shape, linewidths=0.7, zorder=3
        )
    ax.set_axis_off()
    _legend(
        ax, [Line2D([], [], color=c, marker=m, ls="", label=k) for k, (_, c, m) in groups.items()]
    )
