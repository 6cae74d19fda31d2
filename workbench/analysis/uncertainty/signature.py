"""The survival signature: the chance of working, given how many of each type of component do."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce
from itertools import accumulate
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.analysis.explaining.structure import Structure
from workbench.analysis.uncertainty.component_types import types_of
from workbench.engine.diagrams.counting import counts_by_type
from workbench.model.errors import InputError, TooLargeError
from workbench.model.independence import without_risk_groups
from workbench.model.network import Network, Terminals
from workbench.model.probability import is_number
from workbench.model.running.budget import Budget
from workbench.model.selection import components_named

_ADVICE = "Use fewer types, or wb.uncertainty, which needs no table."
_NO_GROUPS = (
    "The components of a type must be interchangeable, and a group strikes particular ones. "
    "wb.uncertainty takes types and groups together."
)
_MOST_ROWS = 1 << 20


@without_risk_groups(_NO_GROUPS)
def survival_signature(
    G: nx.Graph,
    terminals: Terminals,
    types: Any = None,
    *,
    node_types: Any = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """The exact probability of working, given how many components of each type are up.

    `types` is the name of a link attribute, or a mapping from links and nodes to their types.
    `node_types` is the same for nodes alone. Nodes with no type never fail. Nor do the links, if
    none of them has a type, as in a block diagram.

    The index has a level for each type, in sorted order, with the number that are up. Of the
    `states` with these numbers, `working` keep the terminals connected; both are exact integers.
    `reliability` is their ratio, the signature itself, and `unreliability` the rest. The table has
    at most 2^20 rows.

    >>> import networkx as nx, workbench as wb
    >>> G = nx.Graph([("s", "a", {"kind": "cable"}), ("a", "t", {"kind": "cable"})])
    >>> G.add_edge("s", "t", kind="radio")
    >>> wb.survival_signature(G, ["s", "t"], "kind")["reliability"].unstack()
    radio    0    1
    cable
    0      0.0  1.0
    1      0.0  1.0
    2      1.0  1.0

    Reference: Coolen and Coolen-Maturi (2012), Generalizing the signature to systems with multiple
    types of components.
    """
    with Budget(time_budget, memory_limit, task="The survival signature", advice=_ADVICE) as budget:
        network = Network(G)
        own = _types(network, types, node_types)
        ordered = sorted(set(own) - {None}, key=lambda t: (0, t) if is_number(t) else (1, str(t)))
        names = {name: i for i, name in enumerate(ordered)}
        kinds = np.array([names.get(name, -1) for name in own], dtype=np.int64)
        sizes = np.bincount(kinds[kinds >= 0]).tolist()
        if (rows := math.prod(size + 1 for size in sizes)) > _MOST_ROWS:
            raise TooLargeError(
                f"With {len(sizes):,} types the table has over {_MOST_ROWS:,} rows. {_ADVICE}"
            )
        budget.reserve(rows * (400 + len(own)))
        model = replace(network.shape(terminals), fallible=kinds >= 0)
        network.warn_of_perfect_nodes(model, "it a type")
        diagram = Structure.build(network, model, budget).diagram
        working = counts_by_type(diagram, kinds, budget).ravel()
        states = reduce(np.multiply.outer, map(_binomials, sizes)).ravel()
    index = pd.MultiIndex.from_product([range(size + 1) for size in sizes], names=list(names))
    index = index if len(sizes) > 1 else index.get_level_values(0)
    return ProbabilityTable(
        {
            "reliability": pd.Series(working / states, index, dtype=float),
            "unreliability": pd.Series((states - working) / states, index, dtype=float),
            "working": pd.Series(working, index, dtype=object),
            "states": pd.Series(states, index, dtype=object),
        }
    )


def _binomials(n: int) -> np.ndarray:
    """Each from the one before, since math.comb would take seconds for some thousands."""
    row = accumulate(range(n), lambda ways, k: ways * (n - k) // (k + 1), initial=1)
    return np.array(list(row), dtype=object)


def _types(network: Network, types: Any, node_types: Any) -> list[Any]:
    """The type of each link and then of each node, or None."""
    links, nodes = network.links, network.nodes
    if isinstance(types, str) and node_types is None:
        carried = [any(types in data for data in own.attributes) for own in (links, nodes)]
        types, node_types = (None, types) if carried == [False, True] else (types, None)
    elif hasattr(types, "items"):
        of_links, of_nodes = {}, {}
        for label, name in types.items():
            component = components_named(network, label)[0]
            if component < len(links):
                of_links[label] = name
            else:
                of_nodes[network.label(component)] = name
        if of_nodes and node_types is not None:
            raise InputError("Give the nodes their types in types or in node_types, not in both.")
        types, node_types = of_links, of_nodes or node_types
    own = types_of(links, "types", types) or [None] * len(links)
    untyped = [link for link, name in enumerate(own) if name is None]
    if 0 < len(untyped) < len(links):
        raise InputError(f"The {links.describe(untyped[0])} has no type, though other links have.")
    own += types_of(nodes, "node_types", node_types) or [None] * len(nodes)
    if all(name is None for name in own):
        raise InputError("No link or node has a type. Give an attribute's name, or a mapping.")
    return own
