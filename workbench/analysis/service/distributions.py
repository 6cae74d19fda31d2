"""Quality of service: how long is the shortest working route, and how large the maximum flow?"""

from __future__ import annotations

from collections.abc import Hashable

import networkx as nx
import numpy as np

from workbench.analysis.common.variable_order import Order, resolve_order
from workbench.analysis.service.request import Request
from workbench.analysis.service.result import Built, Distribution
from workbench.analysis.service.weights import Weight
from workbench.engine.service.piloting import piloted_diagram
from workbench.engine.service.question import (
    Kind,
    algebraic_diagram,
    with_dependence,
    without_links,
)
from workbench.model.errors import require_choice
from workbench.model.network import Network
from workbench.model.probability import Probability
from workbench.model.problem import Ints
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

_METHODS = ("auto", "sweep", "bobbio")
_ADVICE = (
    "Give a tighter threshold, which prunes the work, or use wb.{kind}_bounds (--bounds on the "
    "command line) for guaranteed bounds on met."
)


def distance_distribution(
    G: nx.Graph,
    source: Hashable,
    target: Hashable,
    weight: Weight = "length",
    p: Probability = None,
    *,
    threshold: float | None = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    node_failures: bool = False,
    risk_groups: RiskGroups = None,
    method: str = "auto",
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Distribution:
    """The exact distribution of the length of the shortest working route.

    Parameters
    ----------
    G, source, target
        Any networkx graph, and two of its nodes. Either may be an `AnyOf`.
    weight
        Each link's length or cost: an attribute's name, a mapping by link, or one value for all.
        A value is a number, or a distribution such as `{10: 0.8, 25: 0.2}`, which holds while the
        link is up.
    p, q, node_p, node_q, risk_groups
        As in `reliability`.
    threshold
        The longest distance that is accepted. Longer routes count as unmet, and cost no work.
    node_failures
        Give every node a level in the diagram, so that `evaluate` can let any of them fail.
    method
        "auto" (or "sweep") sweeps the network. "bobbio" is the paper's minimum over all minpaths.
    order
        The order of the diagram's links: "bfs", "dfs" or a list.
    time_budget, memory_limit
        Seconds and bytes. Past either, the call raises `TooLargeError`.

    Examples
    --------
    >>> import workbench as wb
    >>> x = wb.distance_distribution(wb.load("bridge"), 1, 4, p=0.9, threshold=10)
    >>> x.pmf.round(6).to_dict(), round(x.unmet, 6)
    ({5.0: 0.81, 8.0: 0.1539}, 0.0361)

    References
    ----------
    Bobbio and Terruggia, Reliability and QoS Analysis of the Italian GARR network (2008), 4.1.
    """
    with _budget("distance", time_budget, memory_limit) as budget:
        network = Network(G, risk_groups)
        model = network.model([source, target], p, q, node_p, node_q)
        model = model.with_failing_nodes() if node_failures else model
        request = Request.of("distance", network, model, weight, threshold)
        return _distribution(request, method, order, budget)


def flow_distribution(
    G: nx.Graph,
    source: Hashable,
    target: Hashable,
    capacity: Weight = "capacity",
    p: Probability = None,
    *,
    threshold: float | None = None,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    node_failures: bool = False,
    risk_groups: RiskGroups = None,
    method: str = "auto",
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Distribution:
    """The exact distribution of the maximum flow over the working links.

    `capacity` is like `weight` in `distance_distribution`, and may be infinite. `threshold` is the
    least flow that is accepted; no flow at all is always unmet. The nodes of an `AnyOf` send or
    receive together. `method="bobbio"` is the paper's minimum over all mincuts. The other arguments
    are the same.

    >>> import workbench as wb
    >>> y = wb.flow_distribution(wb.load("bridge"), 1, 4, p=0.9, threshold=4)
    >>> y.pmf.round(6).to_dict(), round(y.unmet, 6)
    ({4.0: 0.06561, 5.0: 0.06561, 6.0: 0.59049}, 0.27829)

    Reference: Bobbio and Terruggia (2008), section 4.2.
    """
    with _budget("flow", time_budget, memory_limit) as budget:
        network = Network(G, risk_groups)
        model = network.model([source, target], p, q, node_p, node_q)
        model = model.with_failing_nodes() if node_failures else model
        request = Request.of("flow", network, model, capacity, threshold)
        return _distribution(request, method, order, budget)


def _budget(kind: Kind, time_budget: float | None, memory_limit: float | None) -> Budget:
    task, advice = f"The {kind} distribution", _ADVICE.format(kind=kind)
    return Budget(time_budget, memory_limit, task=task, advice=advice)


def _distribution(request: Request, method: str, order: Order, budget: Budget) -> Distribution:
    require_choice("method", method, _METHODS)
    question = request.question
    links = question.link_order(budget) if order is None else _in_order(request, order, budget)
    if not len(links):
        algebraic = with_dependence(without_links(question.problem), question, budget)
    elif method == "bobbio":
        from workbench.papers.bobbio2008.construction import construct

        algebraic = with_dependence(construct(question, links, budget), question, budget)
    else:
        build = piloted_diagram if order is None else algebraic_diagram
        algebraic = build(question, links, budget)
    built = Built.evaluated(request, algebraic, request.model.up, request.model.down, budget)
    return built.distribution(question.threshold, "sweep" if method == "auto" else method, budget)


def _in_order(request: Request, order: Order, budget: Budget) -> Ints:
    """The question's useful links, in the user's order."""
    question, shape = request.question, request.model.shape
    listed = np.array(resolve_order(request.subject.network, shape, order, budget), np.int64)
    links = np.flatnonzero(~question.follows)[listed[listed < shape.link_count]]
    return question.with_grades(links[np.isin(links, question.useful_links(budget))])
