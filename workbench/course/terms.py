"""Inclusion-exclusion and disjoint products a step at a time, with the states that they count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, compress

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import workbench as wb
from workbench.course.networks import links_by_name
from workbench.course.states import ends, named_sets, state_probability, states
from workbench.model.errors import require_choice
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.disjoint_products import disjoint_products

METHODS = ("inclusion-exclusion", "disjoint products")
_MOST_PATHS = 8


@dataclass(frozen=True, eq=False)
class Term:
    """One signed product. `counts` says how often the sum so far has counted each state."""

    sign: int
    paths: int
    text: str
    probability: float
    total: float
    covers: NDArray[np.bool_]
    counts: NDArray[np.int64]


def covered(G: nx.Graph, up: Iterable[str], down: Iterable[str] = ()) -> NDArray[np.bool_]:
    """Which of `states(G)` have these links up and those down."""
    up, down = set(up), set(down)
    return np.array([up <= state and not down & state for state in states(G)])


def terms(G: nx.Graph, p: float, method: str) -> list[Term]:
    """The terms of the reliability in the order that they are added."""
    require_choice("method", method, METHODS)
    chances = np.array([state_probability(G, up, p) for up in states(G)])
    paths = named_sets(G, "paths")
    if len(paths) > _MOST_PATHS:
        raise wb.TooLargeError(f"{len(paths)} minpaths are too many to show. Use wb.formula.")
    names = list(links_by_name(G))
    counts = np.zeros(len(chances), dtype=np.int64)
    found = []
    for size, up, down in (_unions if method == METHODS[0] else _disjoint)(paths, names):
        sign, covers = (-1) ** (size + 1), covered(G, up, down)
        counts = counts + sign * covers
        text = " ".join("~" * (name in down) + name for name in names if name in up | down)
        sums = float(chances @ covers), float(chances @ counts)
        found.append(Term(sign, size, text, *sums, covers, counts))
    return found


def _unions(paths: list[list[str]], names: list[str]) -> Iterator[tuple[int, set, set]]:
    for size in range(1, len(paths) + 1):
        for chosen in combinations(paths, size):
            yield size, set().union(*chosen), set()


def _disjoint(paths: list[list[str]], names: list[str]) -> Iterator[tuple[int, set, set]]:
    def members(mask: int) -> set[str]:
        return set(compress(names, (mask >> i & 1 for i in range(len(names)))))

    masks = [sum(1 << names.index(name) for name in path) for path in paths]
    for product in disjoint_products(masks, "abraham", Budget()):
        yield 1, members(product.present), members(sum(product.broken))


def partial_sums(G: nx.Graph, p: float) -> pd.DataFrame:
    """Inclusion-exclusion by order k: its terms, their sum S, and S1 - S2 + ... so far.

    >>> from workbench.course import networks
    >>> partial_sums(networks.two_routes(), 0.9).total.round(4).tolist()
    [1.62, 0.9639]
    """
    rows = [(term.paths, term.probability, term.total) for term in terms(G, p, METHODS[0])]
    by_order = pd.DataFrame(rows, columns=["k", "chance", "total"]).groupby("k")
    return by_order.agg(terms=("chance", "size"), S=("chance", "sum"), total=("total", "last"))


def formula_sizes(G: nx.Graph) -> dict[str, int]:
    """The number of minpaths, and of the terms that each method makes of them."""
    paths = wb.minpaths(G, ends(G)).count
    methods = {"after collecting": METHODS[0], "Abraham": "abraham", "Heidtmann": "kdh88"}
    sizes = {name: wb.formula(G, ends(G), method=method).terms for name, method in methods.items()}
    return {"minpaths": paths, "inclusion-exclusion": 2**paths - 1, **sizes}
