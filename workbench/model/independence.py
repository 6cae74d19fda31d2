"""For the analyses in which risk groups have no meaning: say why."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import networkx as nx

from workbench.model.errors import InputError, warn
from workbench.model.risk import carries_groups

Function = TypeVar("Function", bound=Callable[..., Any])


def without_risk_groups(reason: str, warn_of_own: bool = True) -> Callable[[Function], Function]:
    """Refuse `risk_groups=` with the reason, and warn of the graph's own. An empty list passes."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def checked(*arguments: Any, risk_groups: Any = None, **options: Any) -> Any:
            G = arguments[0] if arguments else options.get("G")
            if risk_groups:
                raise InputError(f"wb.{function.__name__} takes no risk groups. {reason}")
            own = risk_groups is None and isinstance(G, nx.Graph) and carries_groups(G)
            if own and warn_of_own:
                warn(f"wb.{function.__name__} leaves out the network's risk groups. {reason}")
            return function(*arguments, **options)

        return cast(Function, checked)

    return decorate
