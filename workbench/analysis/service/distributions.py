"""Quality of service: how long is the shortest working route, and how large the maximum flow?"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import networkx as nx
import numpy as np

from workbench.analysis.common.variable_order import Order, resolve_order
from workbench.analysis.service.request import Subject, Weight, checked_threshold, link_weights
from workbench.analysis.service.result import Built, Distribution
from workbench.engine.service.question import Kind, Question, algebraic_diagram, without_links
from workbench.engine.service.scale import Scale
from workbench.model.budget import Budget
from workbench.model.errors import InputError, require_choice
from workbench.model.network import Network
from workbench.model.probability import Probability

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
    method: str = "auto",
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Distribution:
    """The exact distribution of the length of the shortest working route.

    Parameters
    ----------
    G, source, target
        Any networkx graph, and two of its nodes.
    weight
        Each link's length or cost: an attribute's name, a mapping by link, or one number.
    p, q, node_p, node_q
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
        asked = ask("distance", G, source, target, weight, threshold, (p, q, node_p, node_q))
        return _distribution(*asked, node_failures, method, order, budget)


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
    method: str = "auto",
    order: Order = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Distribution:
    """The exact distribution of the maximum flow over the working links.

    `capacity` is an attribute's name, a mapping by link, or one number. `threshold` is the least
    flow that is accepted; no flow at all is always unmet. `method="bobbio"` is the paper's minimum
    over all mincuts. The other arguments are as in `distance_distribution`.

    >>> import workbench as wb
    >>> y = wb.flow_distribution(wb.load("bridge"), 1, 4, p=0.9, threshold=4)
    >>> y.pmf.round(6).to_dict(), round(y.unmet, 6)
    ({4.0: 0.06561, 5.0: 0.06561, 6.0: 0.59049}, 0.27829)

    Reference: Bobbio and Terruggia (2008), section 4.2.
    """
    with _budget("flow", time_budget, memory_limit) as budget:
        asked = ask("flow", G, source, target, capacity, threshold, (p, q, node_p, node_q))
        return _distribution(*asked, node_failures, method, order, budget)


def ask(
    kind: Kind,
    G: nx.Graph,
    source: Hashable,
    target: Hashable,
    weight: Weight,
    threshold: float | None,
    probabilities: tuple[Probability, ...],
) -> tuple[Subject, Question]:
    """Check a question's arguments."""
    network = Network(G)
    subject = Subject.of(kind, network, source, target, weight)
    scale = Scale.of(link_weights(kind, network, weight))
    problem = network.problem([source, target], *probabilities)
    if kind == "flow" and len(problem.terminals) == 1:
        raise InputError(f"A flow needs two different nodes, and both are {source!r}.")
    return subject, Question(kind, problem, scale, checked_threshold(kind, threshold))


def _budget(kind: Kind, time_budget: float | None, memory_limit: float | None) -> Budget:
    task, advice = f"The {kind} distribution", _ADVICE.format(kind=kind)
    return Budget(time_budget, memory_limit, task=task, advice=advice)


def _distribution(
    subject: Subject,
    question: Question,
    node_failures: bool,
    method: str,
    order: Order,
    budget: Budget,
) -> Distribution:
    require_choice("method", method, _METHODS)
    up, down = question.problem.up, question.problem.down
    if node_failures:
        structure = subject.network.structure([subject.source, subject.target], node_failures=True)
        question = replace(question, problem=structure)
    if order is None:
        links = question.link_order(budget)
    else:
        listed = np.array(resolve_order(subject.network, question.problem, order, budget), np.int64)
        links = listed[np.isin(listed, question.useful_links(budget))]
    if not len(links):
        algebraic = without_links(question.problem)
    elif method == "bobbio":
        from workbench.papers.bobbio2008.construction import construct

        algebraic = construct(question, links, budget)
    else:
        algebraic = algebraic_diagram(question, links, budget)
    built = Built.evaluated(subject, question, algebraic, up, down, budget)
    return built.distribution(question.threshold, "sweep" if method == "auto" else method, budget)
