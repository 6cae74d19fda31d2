"""Probabilities of failure from the intensity of a hazard."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
from scipy.special import ndtr

from workbench.model.amounts import Amount, amounts
from workbench.model.errors import InputError, require_choice
from workbench.model.network import Network


def fragility(
    G: nx.Graph, intensity: Amount, median: Amount, beta: Amount, *, of: str = "links"
) -> dict[Any, float]:
    """By link, or with `of="nodes"` by node, q = Φ(ln(intensity / median) / beta).

    This is the lognormal fragility curve: half of such components fail at the `median` intensity,
    and `beta` is the standard deviation of its logarithm. Each is a number, an attribute's name or
    a mapping. A component with no median has no curve, and is left out.

    >>> import networkx as nx, workbench as wb
    >>> q = wb.fragility(nx.path_graph(3), {(0, 1): 30, (1, 2): 60}, median=60, beta=0.7)
    >>> round(q[0, 1], 4), q[1, 2]
    (0.161, 0.5)
    """
    require_choice("of", of, ("links", "nodes"))
    network = Network(G)
    components = network.links if of == "links" else network.nodes
    middle = amounts(components, "median", median, optional=True)
    felt = amounts(components, "intensity", intensity, optional=True)
    spread = amounts(components, "beta", beta, optional=True)
    curves = np.flatnonzero(~np.isnan(middle))
    for argument, values in (("intensity", felt), ("median", middle), ("beta", spread)):
        for i in curves[np.isnan(values[curves])]:
            raise InputError(f"The {argument} of {components.describe(i)} is missing.")
        for i in curves[(values[curves] == 0) & (argument != "intensity")]:
            raise InputError(f"The {argument} of {components.describe(i)} must be above 0.")
    with np.errstate(divide="ignore"):
        chances = ndtr(np.log(felt[curves] / middle[curves]) / spread[curves])
    return {components.labels[i]: q for i, q in zip(curves, chances.tolist(), strict=True)}
