"""How likely is it that the terminals stay connected?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from workbench.analysis.common.reliability_result import Reliability
from workbench.analysis.common.variable_order import resolve_order
from workbench.engine.exact.dependence import mixed, solve_model
from workbench.engine.exact.enumeration import enumerate_states
from workbench.engine.exact.solving import solve_in_order
from workbench.engine.sweep.levels import Outcome
from workbench.model.errors import InputError, require_choice
from workbench.model.failures import FailureModel
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

_OWN_METHODS = ("auto", "sweep", "enumerate")


def reliability(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    method: str = "auto",
    order: str | Sequence[Any] | None = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    **options: Any,
) -> Reliability:
    """The exact probability that the terminals are up and connected.

    Parameters
    ----------
    G
        Any networkx graph. In a directed one, the first terminal must reach all the others.
    terminals
        A sequence of nodes, or None for all of them. The first, or the second of two, may be an
        `AnyOf`.
    p, q
        The probability that a link is up, or that it is down: a number, an attribute's name or a
        mapping by link. Left out, it is the attribute "p".
    node_p, node_q
        The same for nodes, terminals included. A node with no value never fails.
    method
        "auto" (or "sweep") reduces the network and sweeps it, and "enumerate" visits every state
        of a small one. The published methods are "inclusion-exclusion", "sdp", "factoring", "zang",
        "beccuti-paths", "beccuti-cuts", "kuo-cae" and "kuo-ee"; `options` go to them.
    order
        The order of the variables: "bfs", "dfs", "engine" or a list. With one, the sweep makes
        no reductions.
    risk_groups
        A list of `RiskGroup` and `OneOf`: components that also fail together. Left out, they are
        the graph's own, if it has any; see `wb.risk_groups`.
    time_budget, memory_limit
        Seconds and bytes. Past either, the call raises `TooLargeError`. By default there is no
        time limit, and the memory limit is half of what is free.

    Examples
    --------
    >>> import workbench as wb
    >>> G = wb.load("sndlib/germany50")
    >>> round(wb.reliability(G, ["Hamburg", "Muenchen"], p=0.9).reliability, 9)
    0.999287221

    References
    ----------
    The sweep is a frontier method, as in Hardy, Lucet and Limnios, IEEE Transactions on
    Reliability 56 (2007), 506–515.
    """
    if method not in _OWN_METHODS:
        from workbench.analysis.published import methods

        require_choice("method", method, (*_OWN_METHODS, *methods.METHODS))
    elif options:
        raise InputError(f"method={method!r} takes no argument {next(iter(options))!r}.")
    with Budget(time_budget, memory_limit) as budget:
        network = Network(G, risk_groups)
        model = network.model(terminals, p, q, node_p, node_q)

        def run(case: FailureModel) -> Outcome:
            if method == "enumerate":
                return enumerate_states(case.problem, budget)
            if method not in _OWN_METHODS:
                return methods.solve_published(method, network, case, order, budget, **options)
            chosen = np.array(resolve_order(network, case.problem, order, budget), dtype=np.int64)
            return solve_in_order(case.problem, chosen, budget)

        name = "sweep" if method == "auto" else method
        if name == "sweep" and order is None:
            outcome = solve_model(model, budget)
        else:
            outcome = mixed(model.cases(), run, budget)
        return Reliability(*outcome[:2], name, budget.elapsed, *outcome[2:])
