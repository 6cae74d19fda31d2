"""Shared-risk groups, as users state them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from workbench.engine.exact.risk_groups import Group
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import require_probability


@dataclass(frozen=True)
class RiskGroup:
    """Links, and perhaps nodes, that one cause takes down together: the cables in one duct.

    `p` is the probability that the cause spares them; or give `q`, that it strikes. Causes are
    independent, members also fail on their own, and a component may be in several groups.

    >>> import workbench as wb
    >>> duct = wb.RiskGroup([(1, 2), (1, 3)], q=0.01)
    >>> round(wb.reliability(wb.load("bridge"), [1, 4], p=0.9, risk_groups=[duct]).reliability, 7)
    0.9614781
    """

    links: Iterable[Any] = ()
    p: float | None = None
    _: KW_ONLY
    q: float | None = None
    nodes: Iterable[Hashable] = ()

    def __post_init__(self) -> None:
        if (self.p is None) == (self.q is None):
            raise InputError("A RiskGroup needs either p (it is spared) or q (it is struck).")
        name = "q" if self.p is None else "p"
        require_probability(f"{name} of a RiskGroup", getattr(self, name))
        for kind in ("links", "nodes"):
            members = getattr(self, kind)
            if isinstance(members, str) or not isinstance(members, Iterable):
                raise InputError(f"The {kind} of a RiskGroup must be a list, not {members!r}.")
            object.__setattr__(self, kind, tuple(members))
        if not self.links and not self.nodes:
            raise InputError("A RiskGroup needs at least one link or node.")


def resolve_groups(network: Network, groups: Iterable[RiskGroup]) -> list[Group]:
    resolved = []
    for group in groups if isinstance(groups, Iterable) else [groups]:
        if not isinstance(group, RiskGroup):
            raise InputError(f"risk_groups must list wb.RiskGroup(links, p), not {group!r}.")
        members = [link for label in group.links for link in network.links.find(label)]
        members += [len(network.links) + network.nodes.position(node) for node in group.nodes]
        up = 1.0 - float(group.q or 0) if group.p is None else float(group.p)
        down = 1.0 - up if group.q is None else float(group.q)
        resolved.append(Group(np.unique(members), up, down))
    return resolved
