"""Minpaths and mincuts: the ways to find them."""

from __future__ import annotations

import networkx as nx

from workbench.analysis.common.variable_order import Order
from workbench.analysis.explaining.set_family import MinimalSets
from workbench.analysis.explaining.structure import Structure, engine_order
from workbench.engine.diagrams import counting, listing
from workbench.engine.diagrams.building import DecisionDiagram
from workbench.engine.exact.dependence import model_diagram
from workbench.engine.exact.minimal_families import minimal_sets, minimal_sets_from, minimal_sets_of
from workbench.engine.planning.ordering import component_order
from workbench.model.errors import InputError, OutOfMemory, OutOfTime, require_choice
from workbench.model.failures import FailureModel
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

__all__ = ["MinimalSets", "mincuts", "minpaths", "sets_from"]

METHODS = ("auto", "rauzy", "zang", "beccuti")
ADVICE = "Try a smaller part of the network, or wb.bounds for its reliability alone."
_CUT_ADVICE = 'method="flows" lists the smallest and the likeliest cuts at any width.'

_SECONDS_FOR_A_DIAGRAM = 1.5


def minpaths(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: NodeFailures = False,
    *,
    method: str = "auto",
    order: Order = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> MinimalSets:
    """The minimal sets of components that connect the terminals when they are up.

    They are simple paths for two terminals, Steiner trees for more, and spanning trees for all.
    `method` is "auto", "rauzy" (always by way of the engine's binary decision diagram), or one of
    the published "zang" and "beccuti", which list every set. `node_failures`, `order` and
    `risk_groups` are as for `wb.diagram`. A path holds every group that could strike it.

    >>> import workbench as wb
    >>> paths = wb.minpaths(wb.load("bridge"), [1, 4])
    >>> paths.count, paths.histogram().to_dict(), sorted(list(paths)[-1])
    (3, {2: 2, 3: 1}, [(1, 3), (2, 4), (3, 2)])

    Reference: Bobbio et al. (2008), section 2.
    """
    with Budget(time_budget, memory_limit, task="Finding the minpaths", advice=ADVICE) as budget:
        require_choice("method", method, METHODS)
        network = Network(G, risk_groups)
        return _find(
            "paths", network, network.shape(terminals, node_failures), method, order, budget
        )


def mincuts(
    G: nx.Graph,
    terminals: Terminals = None,
    node_failures: NodeFailures = False,
    *,
    method: str = "auto",
    order: Order = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> MinimalSets:
    """The minimal sets of components that disconnect the terminals when they are down.

    Terminals that are apart already have one mincut, the empty set. No cut has two groups of one
    `OneOf`, since it could never happen. The arguments are those of `wb.minpaths`.

    `method="flows"` needs no diagram, and lists the smallest or the likeliest cuts at any width.
    With no `time_budget` or `memory_limit`, "auto" turns to it if the diagram is not quickly built.

    >>> import workbench as wb
    >>> wb.mincuts(wb.load("bridge"), [1, 4]).to_frame(p=0.9, limit=1).probability.round(4).item()
    0.01

    Reference: Bobbio et al. (2008), section 2.
    """
    require_choice("method", method, (*METHODS, "flows"))
    with Budget(
        time_budget, memory_limit, task="Finding the mincuts", advice=_CUT_ADVICE
    ) as budget:
        network = Network(G, risk_groups)
        model = network.shape(terminals, node_failures)
        if method == "flows":
            if order is not None:
                raise InputError('method="flows" builds no diagram, so it takes no order.')
            return _result("cuts", method, network, model, None, budget)
        if method == "auto" and all(x is None for x in (order, time_budget, memory_limit)):
            family = _quick_cuts(model, budget)
            return _result(
                "cuts", "flows" if family is None else "diagram", network, model, family, budget
            )
        return _find("cuts", network, model, method, order, budget)


def _quick_cuts(model: FailureModel, budget: Budget) -> DecisionDiagram | None:
    """The diagram if it is soon built. An attempt that went on compiling does not count."""
    while True:
        part = budget.part(_SECONDS_FOR_A_DIAGRAM)
        try:
            return minimal_sets(model, "cuts", part)
        except (OutOfMemory, MemoryError):
            return None
        except OutOfTime:
            if part.compile_seconds < part.elapsed / 3:
                return None


def _find(
    kind: str,
    network: Network,
    model: FailureModel,
    method: str,
    order: Order,
    budget: Budget,
) -> MinimalSets:
    if method == "auto":
        family = minimal_sets(model, kind, budget, engine_order(network, model, order, budget))
    elif method == "rauzy":
        function = model_diagram(model, budget, engine_order(network, model, order, budget))
        family = minimal_sets_of(function, model, kind, budget)
    else:
        from workbench.analysis.published.methods import published_minimal_sets

        listed = published_minimal_sets(method, kind, network, model.shape, order, budget)
        family = listing.family_of(listed, component_order(model.shape, budget), budget)
        family = minimal_sets_from(family, model, kind, budget)
    return _result(kind, "diagram" if method == "auto" else method, network, model, family, budget)


def sets_from(structure: Structure, kind: str, budget: Budget) -> MinimalSets:
    """The minimal sets of a diagram that is built already."""
    family = structure.minimal_sets(kind, budget)
    return _result(kind, "rauzy", structure.network, structure.model, family, budget)


def _result(
    kind: str,
    method: str,
    network: Network,
    model: FailureModel,
    family: DecisionDiagram | None,
    budget: Budget,
) -> MinimalSets:
    network.warn_of_perfect_nodes(model)
    held = None if family is None else (family, counting.count_sets(family, budget))
    return MinimalSets(kind, model.node_failures, method, budget.elapsed, network, model, held)
