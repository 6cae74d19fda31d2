"""Probabilities of failure from the intensity of a hazard."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx
from scipy.special import ndtr

from workbench.analysis.planning.cells import is_blank, require_amount
from workbench.io.derive import Amount
from workbench.model.components import Components
from workbench.model.errors import InputError, require_choice
from workbench.model.network import Network
from workbench.model.probability import is_number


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
    given = {"intensity": intensity, "median": median, "beta": beta}
    columns = {argument: _values(components, argument, own) for argument, own in given.items()}
    chances = {}
    for i, label in enumerate(components.labels):
        if is_blank(columns["median"][i]):
            continue
        amounts = []
        for argument, values in columns.items():
            what = f"The {argument} of {components.describe(i)}"
            if is_blank(values[i]):
                raise InputError(f"{what} is missing.")
            amounts.append(require_amount(what, values[i]))
            if not amounts[-1] and argument != "intensity":
                raise InputError(f"{what} must be above 0.")
        felt, middle, spread = amounts
        chances[label] = felt and float(ndtr((math.log(felt) - math.log(middle)) / spread))
    return chances


def _values(components: Components, argument: str, given: Any) -> list[Any]:
    return [given] * len(components) if is_number(given) else components.lookup(argument, given, "")
