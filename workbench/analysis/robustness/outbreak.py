"""How far an infection spreads, against the probability that a link passes it on."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.executors import require_seed
from workbench.analysis.common.seeded_curves import (
    ADVICE,
    NO_PROBABILITIES,
    average,
    require_confidence,
    require_grid,
    require_runs,
)
from workbench.engine.percolation.clusters import percolate
from workbench.engine.percolation.threshold import threshold
from workbench.engine.percolation.topology import Topology, shortest_paths
from workbench.model.independence import without_risk_groups
from workbench.model.probability import require_probability
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget

_TRANSMISSIONS = tuple(k / 100 for k in range(101))
_FIRST_CASES = 16


@without_risk_groups(NO_PROBABILITIES)
def outbreak(
    G: nx.Graph,
    transmission: float | Iterable[float] = _TRANSMISSIONS,
    *,
    runs: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """The final size of an epidemic in which each link transmits with probability `transmission`.

    `outbreak_fraction` is the mean share of nodes ever infected from one random first case, with
    the confidence band `outbreak_lower` to `outbreak_upper`. `giant_fraction` is the share in the
    largest outbreak. In a directed network infection follows the arcs, from 16 first cases a run.
    `attrs["threshold"]` is where theory puts the onset of epidemics, given only the degrees
    and which links are parallel or reciprocal.

    >>> import networkx as nx, workbench as wb
    >>> table = wb.outbreak(nx.random_regular_graph(3, 5000, seed=0), [0.3, 0.8], seed=0)
    >>> table.outbreak_fraction.round(2).tolist(), table.attrs["threshold"]
    ([0.0, 0.97], 0.5)

    Newman, "Spread of epidemic disease on networks", Physical Review E, 2002.
    """
    grid = require_grid("transmission", transmission, require_probability)
    confidence, seed = require_confidence(confidence), require_seed(seed)
    with Budget(time_budget, memory_limit, task="The outbreaks", advice=ADVICE) as budget:
        topology = Topology.of(G, budget)
        cost = topology.node_count + topology.link_count
        runs = require_runs(runs, cost * len(grid) if topology.directed else cost)
        run = partial(_along_arcs if topology.directed else _within_clusters, topology, grid)
        result = average(run, runs, seed, executor, budget)
    lower, upper = result.band(confidence)
    table = pd.DataFrame(
        {
            "transmission": grid,
            "outbreak_fraction": result.means[0],
            "outbreak_lower": lower,
            "outbreak_upper": upper,
            "giant_fraction": result.means[1],
        }
    )
    onset = threshold(topology, directed=topology.directed)
    table.attrs = {"runs": runs, "seed": seed, "threshold": onset}
    return table


def _within_clusters(
    topology: Topology, grid: Floats, rng: np.random.Generator, budget: Budget
) -> Floats:
    """An outbreak is the first case's cluster of transmitting links, so one pass gives them all."""
    n = topology.node_count
    last_stage = len(grid) - 1 - np.searchsorted(grid, rng.random(topology.link_count), "right")
    clusters = percolate(topology, last_stage, np.full(len(grid), n), budget)
    return np.array([clusters.squares / n**2, clusters.largest / n])[:, ::-1]


def _along_arcs(
    topology: Topology, grid: Floats, rng: np.random.Generator, budget: Budget
) -> Floats:
    draws = rng.random(topology.link_count)
    cases = rng.permutation(topology.node_count)[:_FIRST_CASES]
    searches = (
        shortest_paths(topology.forwards, draws < t, cases, budget, loads=False) for t in grid
    )
    shares = np.array([paths.reached + 1 for paths in searches]) / topology.node_count
    return np.array([shares.mean(axis=1), shares.max(axis=1)])
