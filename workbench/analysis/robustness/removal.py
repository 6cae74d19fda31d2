"""How a large network falls apart under random failure and under attack."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Set
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.executors import require_seed
from workbench.analysis.common.seeded_curves import (
    ADVICE,
    NO_PROBABILITIES,
    average,
    require_confidence,
    require_runs,
)
from workbench.engine.percolation.attacks import by_betweenness, by_degree
from workbench.engine.percolation.clusters import largest_cluster, percolate
from workbench.engine.percolation.threshold import threshold
from workbench.engine.percolation.topology import Topology, shortest_paths
from workbench.model.errors import InputError, require_choice, require_count, warn
from workbench.model.independence import without_risk_groups
from workbench.model.network import Network
from workbench.model.problem import Floats, Ints
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ATTACKS = ("random", "degree", "betweenness")

_PATH_LENGTH_POINTS = 21
_BYTES_PER_ROW = 200
_MORE_THAN_SINGLE_NODES = 1.5


@without_risk_groups(NO_PROBABILITIES)
def robustness(
    G: nx.Graph,
    attack: str | Iterable[Any] = "random",
    remove: str = "nodes",
    *,
    recompute: bool = False,
    runs: int | None = None,
    confidence: float = 0.95,
    path_samples: int = 0,
    betweenness_samples: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """Remove "nodes" or "links" one at a time, with a row for every number removed.

    `attack` is "random" (the mean of `runs`), "degree", "betweenness", or a list of what to remove
    in order. With `recompute`, the ranking follows the damage. Clusters ignore direction.

    - `giant_fraction`: the largest cluster's share of the original nodes, with the confidence band
      `giant_lower` to `giant_upper`, and `giant_std` between runs.
    - `mean_cluster_size`: the mean size of the other clusters, and 0 if there are none.
    - `susceptibility`: the sum of their squared sizes per original node. It peaks at the break-up.
    - `path_length`, if `path_samples` is given: the mean distance in hops within the largest
      cluster, from that many sources, at 21 of the rows.

    `attrs` has "critical_fraction", its "note" and "molloy_reed"; see `critical_fraction`.

    >>> import networkx as nx, workbench as wb
    >>> wb.robustness(nx.star_graph(3), attack="degree").giant_fraction.tolist()
    [1.0, 0.25, 0.25, 0.25, 0.0]

    Albert, Jeong and Barabási, "Error and attack tolerance of complex networks", Nature, 2000.
    """
    remove = "links" if remove == "edges" else remove
    require_choice("remove", remove, ("nodes", "links"))
    confidence, seed = require_confidence(confidence), require_seed(seed)
    path_samples = require_count("path_samples", path_samples, minimum=0)
    if betweenness_samples is not None:
        require_count("betweenness_samples", betweenness_samples)
    if isinstance(attack, str):
        require_choice("attack", attack, ATTACKS)
    name = attack if isinstance(attack, str) else "given order"
    if recompute and name not in ("degree", "betweenness"):
        raise InputError('recompute applies only to attack="degree" and attack="betweenness".')
    with Budget(time_budget, memory_limit, task="Robustness", advice=ADVICE) as budget:
        topology, nodes = Topology.of(G, budget), remove == "nodes"
        size = topology.node_count + topology.link_count
        total = topology.node_count if nodes else topology.link_count
        if not total:
            raise InputError("The network has no links to remove.")
        budget.reserve(topology.working_bytes + _BYTES_PER_ROW * total)
        runs, order = require_runs(runs, size * (1 + path_samples)), None
        if not isinstance(attack, str):
            order = _given_order(Network(G), attack, nodes)
        elif attack == "degree":
            order = by_degree(topology, nodes, recompute, budget)
        elif attack == "betweenness":
            rng = np.random.default_rng(seed)
            order = by_betweenness(topology, nodes, recompute, betweenness_samples, rng, budget)
        run = partial(_curves, topology, nodes, order, path_samples)
        result = average(run, runs if order is None else 1, seed, executor, budget)

    giant, others, susceptibility, *lengths = result.means
    lower, upper = result.band(confidence) if order is None else (giant, giant)
    removed = np.arange(len(giant))
    table = pd.DataFrame(
        {
            "fraction_removed": removed / total,
            "giant_fraction": giant,
            "giant_lower": lower,
            "giant_upper": upper,
            "giant_std": result.deviation if order is None else 0.0,
            "mean_cluster_size": others,
            "susceptibility": susceptibility,
            "removed": removed,
        }
    )
    if lengths:
        table["path_length"] = lengths[0]
    left = 1 - removed / total if nodes else np.ones(len(giant))
    critical, note = _break_up(giant, susceptibility, left, total)
    table.attrs = {
        "attack": f"{name}, recomputed" if recompute else name,
        "remove": remove,
        "runs": result.runs,
        "seed": seed,
        "critical_fraction": critical,
        "note": note,
        "molloy_reed": 1.0 - threshold(topology, directed=False, nodes=nodes),
    }
    return table


def _break_up(giant: Floats, susceptibility: Floats, left: Floats, total: int) -> tuple[float, str]:
    """Where the susceptibility peaks, or else why that marks no transition."""
    if len(giant) <= total:
        return math.nan, "The order of removal stops short of the end."
    if not susceptibility.any():
        return 1.0, "The network never splits: what is left of it stays in one piece."
    peak = int(susceptibility.argmax())
    if not peak:
        return 0.0, "The network is in pieces before anything is removed."
    sudden = giant[peak - 1] - giant[peak] >= giant[0] / 2
    # The mean size of the cluster of a node outside the largest one.
    splinter = susceptibility[peak] / (left[peak] - giant[peak])
    if (peak == total and total > 1) or (splinter < _MORE_THAN_SINGLE_NODES and not sudden):
        return math.nan, (
            "There is no transition: the network loses its nodes one by one, as small networks "
            "and stars do. wb.polynomial gives the chance that a number of failures splits it."
        )
    return peak / total, ""


def _given_order(network: Network, labels: Iterable[Any], nodes: bool) -> Ints:
    components = network.nodes if nodes else network.links
    if not isinstance(labels, Iterable) or (
        isinstance(labels, Set) and not hasattr(labels, "items")
    ):
        raise InputError(
            f"attack must be one of {', '.join(map(repr, ATTACKS))}, or a list of "
            f"{components.kind}s in order, not {type(labels).__name__}."
        )
    order: dict[int, None] = {}
    for label in labels:
        # Each mention of (u, v) takes one more of the links between the two.
        found = next((i for i in components.find(label) if i not in order), None)
        if found is None:
            raise InputError(f"attack removes {components.kind} {label!r} more than once.")
        order[found] = None
    return np.array(list(order), np.int64)


def _curves(
    topology: Topology,
    nodes: bool,
    order: Ints | None,
    path_samples: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Floats:
    n = topology.node_count
    total = n if nodes else topology.link_count
    order = rng.permutation(total) if order is None else order
    stages = np.arange(len(order) + 1)
    last_stage = np.full(total, len(order))
    last_stage[order] = stages[:-1]
    link_stage, left = last_stage, np.full(len(stages), n)
    if nodes:
        link_stage, left = (
            np.minimum(last_stage[topology.tails], last_stage[topology.heads]),
            n - stages,
        )
    largest, number, squares = percolate(topology, link_stage, left, budget)
    curves = [largest / n, (left - largest) / np.maximum(number - 1, 1), (squares - largest**2) / n]
    if path_samples:
        curves.append(np.full(len(stages), np.nan))
        for stage in np.unique(np.linspace(0, len(order), _PATH_LENGTH_POINTS).round().astype(int)):
            present = last_stage >= stage if nodes else np.ones(n, np.bool_)
            usable = link_stage >= stage
            giant = np.flatnonzero(largest_cluster(topology, present, usable, budget))
            sources = rng.permutation(giant)[:path_samples]
            paths = shortest_paths(topology.both_ways, usable, sources, budget, loads=False)
            curves[-1][stage] = paths.hops.sum() / max(paths.reached.sum(), 1)
    return np.array(curves)


@dataclass(frozen=True)
class CriticalFraction(Result):
    """The `measured` share whose removal breaks a network up, and the `curve` it was read from.

    `molloy_reed` is the prediction for random failure, whatever the attack that was measured.
    Where there is no transition to find, `measured` is NaN and the `note` says why.
    """

    measured: float
    molloy_reed: float
    method: str
    seconds: float
    curve: pd.DataFrame = field(repr=False, compare=False)
    note: str = ""

    def __float__(self) -> float:
        return self.measured

    def _repr_html_(self) -> str:
        rows = [
            ("Removal", self.method),
            ("Measured", "none" if math.isnan(self.measured) else f"{self.measured:.3g}"),
            ("Molloy-Reed, for random failure", f"{self.molloy_reed:.3g}"),
            ("Time", f"{self.seconds:.3g} s"),
        ]
        return html_summary("Critical fraction", rows, self.note)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The giant component's share, with the critical fractions marked."""
        from workbench.plots.robustness import plot_robustness

        return plot_robustness(self.curve, ax=ax)


@without_risk_groups(NO_PROBABILITIES, warn_of_own=False)
def critical_fraction(
    G: nx.Graph, attack: str | Iterable[Any] = "random", remove: str = "nodes", **options: Any
) -> CriticalFraction:
    """The share removed at which the giant component breaks up. Options are as in `robustness`.

    It is measured as the peak of the susceptibility. Molloy and Reed's criterion predicts
    1 - 1 / (⟨k²⟩ / ⟨k⟩ - 1) for random failure in a large network that is random but for its
    degrees k (Cohen, Erez, ben-Avraham and Havlin, Physical Review Letters, 2000).

    >>> import networkx as nx, workbench as wb
    >>> c = wb.critical_fraction(nx.random_regular_graph(3, 10_000, seed=0), seed=0)
    >>> round(c.measured, 1), c.molloy_reed
    (0.5, 0.5)
    """
    started = time.perf_counter()
    curve = robustness(G, attack, remove, **options)
    facts = curve.attrs
    method = f"{facts['remove']}, {facts['attack']}"
    seconds = time.perf_counter() - started
    if math.isnan(facts["critical_fraction"]):
        warn(facts["note"])
    return CriticalFraction(
        facts["critical_fraction"], facts["molloy_reed"], method, seconds, curve, facts["note"]
    )


@without_risk_groups("It counts links, and nothing fails.", warn_of_own=False)
def degree_distribution(G: nx.Graph, direction: str = "both") -> pd.DataFrame:
    """Each `degree` that occurs, its `nodes`, their `fraction`, and the share with `at_least` it.

    In a directed network, `direction` counts the arcs "in", "out" or "both".

    >>> import networkx as nx, workbench as wb
    >>> wb.degree_distribution(nx.star_graph(3))
       degree  nodes  fraction  at_least
    0       1      3      0.75      1.00
    1       3      1      0.25      0.25
    """
    require_choice("direction", direction, ("both", "in", "out"))
    topology = Topology.of(G, Budget(task="The degree distribution", advice=""))
    degrees, n = topology.degrees, topology.node_count
    if topology.directed and direction != "both":
        degrees = np.bincount(topology.heads if direction == "in" else topology.tails, minlength=n)
    degree, nodes = np.unique(degrees, return_counts=True)
    at_least = nodes[::-1].cumsum()[::-1] / n
    return pd.DataFrame(
        {"degree": degree, "nodes": nodes, "fraction": nodes / n, "at_least": at_least}
    )
