"""Failures that cause failures: by overload, and between two networks that need each other."""

from __future__ import annotations

import math
import time
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.executors import Allowance, completed, require_executor, require_seed
from workbench.analysis.common.seeded_curves import (
    ADVICE,
    NO_PROBABILITIES,
    average,
    require_confidence,
    require_grid,
    require_runs,
)
from workbench.engine.percolation.attacks import highest_first
from workbench.engine.percolation.clusters import largest_cluster
from workbench.engine.percolation.topology import Topology, shortest_paths
from workbench.model.components import Nodes
from workbench.model.errors import InputError
from workbench.model.independence import without_risk_groups
from workbench.model.probability import is_number, require_probability
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Pairs (node of the first network, node of the second); None pairs the nodes of the same name.
Dependencies: TypeAlias = Mapping[Any, Any] | Iterable[tuple[Any, Any]] | None

_LOAD_ADVICE = "Every round needs all shortest paths, so try a smaller network."
_LOAD_ROUND_OFF = 1e-9
_TOLERANCES = tuple(k / 10 for k in range(11))
_FRACTIONS = tuple(k / 50 for k in range(51))


@dataclass(frozen=True)
class Cascade(Result):
    """The course of one cascade. Round 0 is the initial damage.

    `failures` has the `round`, `network` and `node` of every failure. `trace` has, for each `round`
    and `network`, the nodes that `failed` in it and the `giant_fraction` after it. The attribute
    `giant_fraction` is the last of these for the first network.
    """

    giant_fraction: float
    rounds: int
    failed: int
    method: str
    seconds: float
    failures: pd.DataFrame = field(repr=False, compare=False)
    trace: pd.DataFrame = field(repr=False, compare=False)

    def _repr_html_(self) -> str:
        rows = [
            ("Failed nodes", f"{self.failed:,}"),
            ("Rounds after the initial damage", self.rounds),
            ("Giant component left", f"{self.giant_fraction:.6g} of the nodes"),
            ("Model", self.method),
            ("Time", f"{self.seconds:.3g} s"),
        ]
        return html_summary("Cascade", rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The giant component's share, round by round."""
        from workbench.plots.robustness import plot_cascade

        return plot_cascade(self.trace, ax)


@without_risk_groups(NO_PROBABILITIES)
def overload_cascade(
    G: nx.Graph,
    tolerance: float = 0.2,
    trigger: Iterable[Hashable] | None = None,
    *,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Cascade:
    """Remove the nodes `trigger`, or the most loaded one, and follow the overloads that result.

    A node's load is its betweenness, and it can carry 1 + `tolerance` times its load in the intact
    network. In each round the traffic takes the new shortest paths, and overloaded nodes fail.

    >>> import networkx as nx, workbench as wb
    >>> wb.overload_cascade(nx.cycle_graph(8), tolerance=0.8, trigger=[0]).failures.node.tolist()
    [0, 4]

    Motter and Lai, "Cascade-based attacks on complex networks", Physical Review E, 2002.
    """
    started, tolerance = time.perf_counter(), _require_tolerance("tolerance", tolerance)
    with Budget(time_budget, memory_limit, task="The cascade", advice=_LOAD_ADVICE) as budget:
        topology, loads, first = _loaded(G, trigger, budget)
        fell = _overload(topology, loads, first, tolerance, Allowance(budget, None))
        return _cascade([G], [topology], [fell], "Motter-Lai", started, budget)


@without_risk_groups(NO_PROBABILITIES)
def overload_curve(
    G: nx.Graph,
    tolerance: float | Iterable[float] = _TOLERANCES,
    trigger: Iterable[Hashable] | None = None,
    *,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """What `overload_cascade` leaves at each `tolerance`: `giant_fraction`, `failed`, `rounds`.

    >>> import networkx as nx, workbench as wb
    >>> wb.overload_curve(nx.cycle_graph(8), [0.5, 1.0]).giant_fraction.tolist()
    [0.25, 0.875]
    """
    grid = require_grid("tolerance", tolerance, _require_tolerance)
    executor = require_executor(executor)
    rows = {}
    with Budget(time_budget, memory_limit, task="The cascades", advice=_LOAD_ADVICE) as budget:
        topology, loads, first = _loaded(G, trigger, budget)
        allowance = Allowance(budget.part(), executor)  # A part shows no progress of its own.
        tasks = (partial(_overload, topology, loads, first, value, allowance) for value in grid)
        with closing(completed(tasks, executor, budget)) as results:
            for index, fell in results:
                share = _giant(topology, fell < 0, budget).mean()
                rows[index] = grid[index], share, (fell >= 0).sum(), max(fell.max(), 0)
                budget.progress(len(rows) / len(grid))
    columns = ["tolerance", "giant_fraction", "failed", "rounds"]
    return pd.DataFrame([rows[index] for index in sorted(rows)], columns=columns)


@without_risk_groups(NO_PROBABILITIES)
def interdependent_cascade(
    A: nx.Graph,
    B: nx.Graph,
    trigger: Iterable[Hashable],
    dependencies: Dependencies = None,
    *,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Cascade:
    """Remove the nodes `trigger` from A, and follow the failures back and forth between A and B.

    A node works while it is in its network's largest cluster, and all its partners work. Each pair
    in `dependencies` is a node of A and a node of B that need each other; left out, the nodes of
    the same name do. Odd rounds act on A and even rounds on B. Direction is ignored.

    >>> import networkx as nx, workbench as wb
    >>> c = wb.interdependent_cascade(nx.path_graph(5), nx.path_graph([2, 0, 3, 4, 1]), [1])
    >>> c.giant_fraction
    0.4

    Buldyrev, Parshani, Paul, Stanley and Havlin, "Catastrophic cascade of failures in
    interdependent networks", Nature, 2010.
    """
    started = time.perf_counter()
    with Budget(time_budget, memory_limit, task="The cascade", advice=ADVICE) as budget:
        pair = _couple(A, B, dependencies, budget)
        fell = _back_and_forth(pair, _positions(A, trigger), budget)
        return _cascade([A, B], pair.networks, fell, "Buldyrev", started, budget)


@without_risk_groups(NO_PROBABILITIES)
def interdependent_curve(
    A: nx.Graph,
    B: nx.Graph,
    dependencies: Dependencies = None,
    *,
    fractions: float | Iterable[float] = _FRACTIONS,
    runs: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """What `interdependent_cascade` leaves after random `fractions` of A's nodes fail.

    `giant_fraction` and its band are A's, as in `robustness`; `giant_fraction_b` is B's, and
    `rounds` the mean length of the cascade, which peaks where the pair collapses.

    >>> import networkx as nx, workbench as wb
    >>> A, B = (nx.gnm_random_graph(2000, 4000, seed=seed) for seed in (1, 2))
    >>> wb.interdependent_curve(A, B, fractions=[0.2, 0.5], seed=0).giant_fraction.round(1).tolist()
    [0.7, 0.0]
    """
    grid = require_grid("fractions", fractions, require_probability)
    confidence, seed = require_confidence(confidence), require_seed(seed)
    with Budget(time_budget, memory_limit, task="The cascades", advice=ADVICE) as budget:
        pair = _couple(A, B, dependencies, budget)
        size = sum(network.node_count + network.link_count for network in pair.networks)
        runs = require_runs(runs, size * len(grid))
        result = average(partial(_random_damage, pair, grid), runs, seed, executor, budget)
    lower, upper = result.band(confidence)
    giant, giant_b, rounds = result.means
    table = pd.DataFrame(
        {
            "fraction_removed": grid,
            "giant_fraction": giant,
            "giant_lower": lower,
            "giant_upper": upper,
            "giant_fraction_b": giant_b,
            "rounds": rounds,
        }
    )
    table.attrs = {
        "attack": "random, interdependent",
        "remove": "nodes",
        "runs": runs,
        "seed": seed,
    }
    return table


def _require_tolerance(argument: str, value: Any) -> float:
    if not is_number(value) or not 0 <= value < math.inf:
        raise InputError(f"{argument} must be a number, 0 or more, not {value!r}.")
    return float(value)


def _positions(G: nx.Graph, labels: Iterable[Hashable]) -> Ints:
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(f"trigger must be a list of nodes, such as [{labels!r}].")
    nodes = Nodes(list(G), [])
    return np.array([nodes.position(label) for label in labels], np.int64)


def _giant(topology: Topology, alive: Flags, budget: Budget) -> Flags:
    return largest_cluster(topology, alive, np.ones(topology.link_count, np.bool_), budget)


def _loads(topology: Topology, alive: Flags, budget: Budget) -> Floats:
    """Nobody knows how many rounds will come, so progress is shown for each."""
    usable, sources = topology.links_among(alive), np.flatnonzero(alive)
    return shortest_paths(topology.forwards, usable, sources, budget, progress=(0, 1)).node_load


def _loaded(
    G: nx.Graph, trigger: Iterable[Hashable] | None, budget: Budget
) -> tuple[Topology, Floats, Ints]:
    topology = Topology.of(G, budget)
    first = None if trigger is None else _positions(G, trigger)
    loads = _loads(topology, np.ones(len(G), np.bool_), budget)
    return topology, loads, highest_first(loads)[:1] if first is None else first


def _overload(
    topology: Topology, loads: Floats, failing: Ints, tolerance: float, allowance: Allowance
) -> Ints:
    """For each node, the round in which it fails, or -1."""
    budget = allowance.budget()
    capacity = (1 + tolerance) * (1 + _LOAD_ROUND_OFF) * loads
    fell = np.full(topology.node_count, -1)
    while len(failing):
        fell[failing] = fell.max() + 1
        failing = np.flatnonzero(_loads(topology, fell < 0, budget) > capacity)
    return fell


class _Pair(NamedTuple):
    """Two networks, in which the nodes `partners[0, i]` and `partners[1, i]` need each other."""

    networks: list[Topology]
    partners: Ints


def _couple(A: nx.Graph, B: nx.Graph, dependencies: Dependencies, budget: Budget) -> _Pair:
    networks = [Topology.of(A, budget), Topology.of(B, budget)]
    budget.reserve(sum(network.working_bytes for network in networks))
    if dependencies is None:
        dependencies = [(node, node) for node in A if node in B]
        if not dependencies:
            raise InputError("The networks share no node name. Give dependencies=[(a, b), ...].")
    pairs = dependencies.items() if isinstance(dependencies, Mapping) else dependencies
    try:
        sides = [(a, b) for a, b in pairs]
    except (TypeError, ValueError):
        raise InputError(
            "dependencies must be pairs (node of A, node of B), or a mapping."
        ) from None
    partners = [_positions(G, [pair[side] for pair in sides]) for side, G in enumerate((A, B))]
    return _Pair(networks, np.array(partners))


def _back_and_forth(pair: _Pair, trigger: Ints, budget: Budget) -> list[Ints]:
    """For each node of each network, the round in which it fails, or -1."""
    fell = [np.full(network.node_count, -1) for network in pair.networks]
    fell[0][trigger] = 0
    stage = 0
    while True:
        side, stage = stage % 2, stage + 1
        before = fell[side] < 0
        alive = before.copy()
        alive[pair.partners[side][fell[1 - side][pair.partners[1 - side]] >= 0]] = False
        lost = before & ~_giant(pair.networks[side], alive, budget)
        if stage > 1 and not lost.any():
            return fell
        fell[side][lost] = stage


def _random_damage(
    pair: _Pair, fractions: Floats, rng: np.random.Generator, budget: Budget
) -> Floats:
    order = rng.permutation(pair.networks[0].node_count)
    ends = (_back_and_forth(pair, order[: round(f * len(order))], budget) for f in fractions)
    return np.array([((a < 0).mean(), (b < 0).mean(), max(a.max(), b.max(), 0)) for a, b in ends]).T


def _cascade(
    graphs: list[nx.Graph],
    networks: list[Topology],
    fell: list[Ints],
    method: str,
    started: float,
    budget: Budget,
) -> Cascade:
    rounds = max(0, *(int(when.max()) for when in fell))
    sides = list(zip("AB", [list(G) for G in graphs], networks, fell, strict=False))
    failures, trace = [], []
    for stage in range(rounds + 1):
        for name, labels, topology, when in sides:
            now = np.flatnonzero(when == stage)
            failures += [(stage, name, labels[v]) for v in now]
            giant = _giant(topology, (when < 0) | (when > stage), budget)
            trace.append((stage, name, len(now), float(giant.mean())))
    table = pd.DataFrame(failures, columns=["round", "network", "node"], dtype=object)
    return Cascade(
        giant_fraction=trace[-len(sides)][-1],
        rounds=rounds,
        failed=len(failures),
        method=method,
        seconds=time.perf_counter() - started,
        failures=table.astype({"round": int}),
        trace=pd.DataFrame(trace, columns=["round", "network", "failed", "giant_fraction"]),
    )
