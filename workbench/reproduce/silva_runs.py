"""Silva's networks, the runs of section 3.1, and the plots that several figures share."""

from __future__ import annotations

import time
from typing import Any

import networkx as nx
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

import workbench as wb
from workbench.model.running.collector import collector_paused
from workbench.reproduce.drawing import MARKERS, canvas
from workbench.reproduce.running import bounded

DRAWN = (
    "* A drawing's coordinates, read as degrees here and in the paper: the lengths are not real."
)
DASHES = ("-", "--", "-.")
# Every set that is generated counts, as in section 3.1.
UNFILTERED = {"method": "atrb-sb", "alpha": 0, "beta": 0, "topological": False}
# topohub's Earth has a radius of 6372.8 km. The paper states none, and this one gives its digits.
_SHRINKING = 6367 / 6372.8


def backbone(name: str, *, papers_radius: bool = False) -> nx.Graph:
    """An SNDlib network with the availabilities of equation 7."""
    G = wb.load(f"sndlib/{'india35' if name == 'india' else name}")
    scale = _SHRINKING if papers_radius else 1.0
    return wb.with_p_from_length(G, {(u, v): scale * km for u, v, km in G.edges(data="length")})


def footnoted(columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that explains the star of a network's name."""
    picture, axes = canvas(columns)
    picture.supxlabel(DRAWN, fontsize=8)
    return picture, axes


def starred(name: str, G: nx.Graph | None = None) -> str:
    return name + "*" * ((G or backbone(name)).graph["coordinates"] == "planar")


def disjoint_and_likeliest(G: nx.Graph) -> tuple[wb.Bounds, wb.Bounds]:
    """Bounds from all the disjoint trees and cuts, and from as many of the likeliest."""
    options = {**UNFILTERED, "max_trees": "disjoint", "max_cuts": "disjoint", "time_budget": 600}
    return bounded(G, cuts="disjoint", **options), bounded(G, trees="sequential", **options)


def seconds_by_iteration(G: nx.Graph, **options: Any) -> pd.DataFrame:
    """On this thread's own clock, since a run is shorter than the pauses of a busy computer."""
    rows, started = [], time.thread_time()

    def note(now: wb.Bounds) -> None:
        iteration = max(now.details[f"{sets}_generated"] for sets in ("trees", "cuts"))
        rows.append((iteration, time.thread_time() - started))

    with collector_paused():
        bounded(G, callback=note, **options)
    return pd.DataFrame(rows, columns=["iteration", "seconds"])


def plot_by_sets(
    ax: Axes, name: str, runs: tuple[wb.Bounds, wb.Bounds], count: str, value: str, disjoint: str
) -> pd.DataFrame:
    frames = []
    for b, legend, marker in zip(runs, (disjoint, "Seq"), MARKERS, strict=False):
        steps = b.trace.query(f"{count} > 0").drop_duplicates(count)[[count, value]]
        ax.plot(steps[count], steps[value], marker=marker, fillstyle="none", label=legend)
        frames.append(steps.assign(network=name, sets=legend))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_title(starred(name))
    ax.legend(frameon=False)
    return pd.concat(frames)


def plot_time_by_gap(
    ax: Axes, title: str, name: str, runs: dict[str, wb.Bounds], target: float
) -> pd.DataFrame:
    frames = []
    for (method, b), dashes in zip(runs.items(), DASHES, strict=True):
        trace = b.trace.iloc[1:]
        gap = trace.unreliability_upper - trace.unreliability_lower
        ax.loglog(gap, trace.seconds, dashes, label=method)
        columns = {"network": name, "method": method, "gap": gap, "seconds": trace.seconds}
        frames.append(pd.DataFrame(columns))
    gaps = [target, 10 * target, *(gap for frame in frames for gap in frame.gap if gap > 0)]
    ax.set_xlim(2 * max(gaps), min(gaps) / 2)
    ax.axvline(target, color="black", linestyle=":", label="target")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel="Gap $R_U - R_L$", ylabel="Time (s)", title=f"{title}: {starred(name)}")
    ax.legend(frameon=False)
    return pd.concat(frames)
