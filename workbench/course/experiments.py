"""What the later lessons try out: simulations, attacks, repairs and new mains."""

from __future__ import annotations

from collections.abc import Collection, Hashable

import networkx as nx
import numpy as np
import pandas as pd

import workbench as wb
from workbench.course.networks import links_by_name, offers
from workbench.course.states import truth_table
from workbench.model.errors import require_choice
from workbench.model.network import Terminals


def repeated_estimates(
    G: nx.Graph, terminals: Terminals, q: float, method: str, samples: int, seeds: range
) -> pd.DataFrame:
    """The `estimate` of the unreliability and its interval, `lower` to `upper`, for each seed."""
    runs = [wb.estimate(G, terminals, q=q, method=method, samples=samples, seed=s) for s in seeds]
    rows = [(run.unreliability, run.interval.lower, run.interval.upper) for run in runs]
    return pd.DataFrame(rows, columns=["estimate", "lower", "upper"])


def victims(G: nx.Graph, attack: str, seed: int = 0) -> list[Hashable]:
    """Every node, in "random" order or from the highest "degree" down."""
    require_choice("attack", attack, ("random", "degree"))
    nodes = list(G)
    shuffled = [nodes[i] for i in np.random.default_rng(seed).permutation(len(nodes))]
    return shuffled if attack == "random" else sorted(shuffled, key=G.degree, reverse=True)


def largest_cluster(G: nx.Graph, removed: Collection[Hashable]) -> set[Hashable]:
    """The largest group of nodes that stay connected without those `removed`.

    >>> largest_cluster(nx.path_graph(5), [1])
    {2, 3, 4}
    """
    return max(nx.connected_components(nx.restricted_view(G, removed, [])), key=len, default=set())


def repair_history(
    G: nx.Graph, mtbf: float, mttr: float, hours: float, fixed_repairs: bool, seed: int
) -> pd.DataFrame:
    """Whether each link and the "network" are up, from each time at which a link changes.

    All start up. Times up are exponential, and so are repairs unless they are fixed.
    """
    rng, names = np.random.default_rng(seed), list(links_by_name(G))
    changes = []
    for _ in names:
        clock = np.zeros(1)
        while clock[-1] < hours:
            spells = rng.exponential((mtbf, mttr), (256, 2))
            if fixed_repairs:
                spells[:, 1] = mttr
            clock = np.append(clock, clock[-1] + spells.cumsum())
        changes.append(clock[clock < hours])
    times = np.unique(np.concatenate(changes))
    up = [np.searchsorted(clock, times, side="right") % 2 for clock in changes]
    columns = dict(zip(names, up, strict=True)) | {"network": truth_table(G)[tuple(up)]}
    return pd.DataFrame(columns, times, dtype=bool)


def town_with(chosen: Collection[str]) -> nx.Graph:
    """The catalogue's "water", with these of the `offers` built."""
    G = wb.load("water")
    for offer in offers().loc[list(chosen)].itertuples():
        G.add_edge(offer.source, offer.target, mtbf=offer.mtbf, mttr=offer.mttr)
    return wb.with_p_from_mtbf(G)
