"""Failures with a common cause, as users state them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from fractions import Fraction
from typing import Any, TypeAlias

import networkx as nx

from workbench.model.errors import InputError, as_shown, did_you_mean
from workbench.model.probability import ROUND_OFF, Chance, chance_of, is_number

#: The attribute of a link that names its groups, and of a graph that maps those names to their q.
STORED = "risk_groups"


@dataclass(frozen=True, repr=False)
class RiskGroup:
    """Links, and perhaps nodes, that one cause takes down together: the cables in one duct.

    `p` is the probability that the cause spares them; or give `q`, that it strikes; or its `mtbf`
    and `mttr`. For `wb.lifetime`, a `rate` or a `distribution` says when it strikes. Causes are
    independent, members also fail on their own, and a component may be in several groups.

    A group is a component: it has a row in the importance table and appears in cuts, under its
    `name`, which is "group 1", "group 2" and so on if left out.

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
    name: str | None = None
    mtbf: float | None = None
    mttr: float | None = None
    rate: float | None = None
    distribution: Any = None

    def __post_init__(self) -> None:
        ways = [x is not None for x in (self.p, self.q, self.mtbf)]
        if sum(ways) > 1 or not (any(ways) or self.law is not None):
            raise InputError(
                "A RiskGroup needs either p (it is spared) or q (it is struck), or else mtbf and "
                "mttr. For a lifetime, a rate or a distribution will do."
            )
        if self.rate is not None and self.distribution is not None:
            raise InputError("Give a RiskGroup a rate or a distribution, not both.")
        if self.mtbf is not None or self.mttr is not None:
            _require_time("mtbf", self.mtbf, positive=True)
            _require_time("mttr", self.mttr, positive=False)
        if self.name is not None and not (isinstance(self.name, str) and self.name):
            raise InputError(f"The name of a RiskGroup must be text, not {self.name!r}.")
        self._chance()
        for kind in ("links", "nodes"):
            members = getattr(self, kind)
            if isinstance(members, str) or not isinstance(members, Iterable):
                raise InputError(f"The {kind} of a RiskGroup must be a list, not {members!r}.")
            hashable = (tuple(member) if type(member) is list else member for member in members)
            object.__setattr__(self, kind, tuple(hashable))
        if not self.links and not self.nodes:
            raise InputError("A RiskGroup needs at least one link or node.")

    @property
    def law(self) -> Any:
        """When it first strikes: its rate, its distribution or 1 / `mtbf`; or else None."""
        if self.rate is None and self.distribution is None and self.mtbf:
            return 1 / float(self.mtbf)
        return self.distribution if self.rate is None else self.rate

    def _chance(self) -> Chance | None:
        if self.mtbf is not None and self.mttr is not None:
            up, down = float(self.mtbf), float(self.mttr)
            return up / (up + down), down / (up + down)
        if self.p is None and self.q is None:
            return None
        return chance_of(self.p, self.q, " of a RiskGroup")

    def _stated(self) -> dict[str, Any]:
        """The fields, less the optional ones that are unset. Saved studies know a group by this."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {k: v for k, v in values.items() if v is not None or k in ("p", "q")}

    def __repr__(self) -> str:
        return f"RiskGroup({', '.join(f'{k}={v!r}' for k, v in self._stated().items())})"


@dataclass(frozen=True)
class OneOf:
    """Risk groups of which at most one strikes, such as the tracks that one storm may take.

    It goes in `risk_groups=`, beside plain groups and any other `OneOf`, all independent of it.
    With the probability that is left over, none of them strikes.

    >>> import workbench as wb
    >>> storm = wb.OneOf([wb.RiskGroup(["e1"], q=0.3), wb.RiskGroup(["e2"], q=0.7)])
    >>> wb.reliability(wb.load("bridge"), [1, 4], p=1, risk_groups=[storm]).reliability
    1.0
    """

    groups: Iterable[RiskGroup]

    def __post_init__(self) -> None:
        groups = tuple(_listed(self.groups))
        for group in groups:
            if not isinstance(group, RiskGroup):
                raise InputError(f"A OneOf must list wb.RiskGroup(links, q=...), not {group!r}.")
            if group.law is not None:
                raise InputError(
                    "Groups that exclude each other need p or q. A rate, a distribution or an "
                    f"mtbf would let them strike one after the other: {group!r}."
                )
        if not groups:
            raise InputError("A OneOf needs at least one RiskGroup.")
        object.__setattr__(self, "groups", groups)
        if (left := self._left_over()) < -ROUND_OFF * len(groups):
            names = ", ".join(g.name or f"state {i}" for i, g in enumerate(groups[:5], start=1))
            raise InputError(
                f"The probabilities of exclusive states add up to {float(1 - left):.15g}, which is "
                f"more than 1: {names}{', …' * (len(groups) > 5)}."
            )

    def _left_over(self) -> Fraction:
        exact = (1 - _exact(g.p) if g.q is None else _exact(g.q) for g in self.groups)
        return Fraction(1) - sum(exact)

    @property
    def calm(self) -> float:
        """The probability that none of the groups strikes."""
        return max(float(self._left_over()), 0.0)


#: Groups in a list, or by name. None stands for those that the graph carries.
RiskGroups: TypeAlias = Iterable[RiskGroup | OneOf] | Mapping[str, RiskGroup] | None


def risk_groups(
    G: nx.Graph, p: Any = None, *, q: Any = None, attribute: str = STORED
) -> list[RiskGroup]:
    """A `RiskGroup` for each name that links or nodes carry in an attribute, alone or in a list.

    `p` or `q` is one number for all the groups, or a mapping by name. For a name that it leaves
    out, q is looked up in `G.graph["risk_groups"]`. Once that mapping is there, as `wb.read` sets
    it for groups with known probabilities, every analysis uses them unless given `risk_groups=`.

    >>> import networkx as nx, workbench as wb
    >>> G = nx.Graph([("a", "b", {"duct": "D1"}), ("a", "c", {"duct": "D1"}), ("b", "c", {})])
    >>> wb.risk_groups(G, q=0.01, attribute="duct")
    [RiskGroup(links=(('a', 'b'), ('a', 'c')), p=None, q=0.01, nodes=(), name='D1')]
    """
    if p is not None and q is not None:
        raise InputError("Give p or q, not both.")
    links = G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True)
    carriers = [(0, link[:-1], link[-1]) for link in links]
    carriers += [(1, node, data) for node, data in G.nodes(data=True)]
    members: dict[str, tuple[list[Any], list[Any]]] = {}
    for kind, label, data in carriers:
        names = data.get(attribute)
        for name in names if isinstance(names, list | tuple | set) else [names]:
            if name is not None and name == name and name != "":
                members.setdefault(str(name), ([], []))[kind].append(label)
    if not members and attribute != STORED:
        known = {name: None for _, _, data in carriers for name in data}
        raise InputError(
            f"No link or node has the attribute {attribute!r}.{did_you_mean(attribute, known)}"
        )
    argument, given = ("q", q) if p is None else ("p", p)
    stated = _by_text(given) if hasattr(given, "items") else dict.fromkeys(members, given)
    for name in stated.keys() - members.keys():
        raise InputError(f"{argument} names no risk group {name!r}.{did_you_mean(name, members)}")
    stored = _by_text(G.graph[STORED]) if carries_groups(G) else {}
    groups = []
    for name, (own_links, own_nodes) in members.items():
        if stated.get(name) is None and name not in stored:
            raise InputError(
                f"The risk group {name!r} has no probability. Give "
                "risk_groups=wb.risk_groups(G, q=...), with a number or a mapping by name."
            )
        chance = {"q": stored[name]} if stated.get(name) is None else {argument: stated[name]}
        groups.append(RiskGroup(own_links, nodes=own_nodes, name=name, **chance))
    return groups


def carries_groups(G: nx.Graph) -> bool:
    """Whether the graph has probabilities for risk groups of its own."""
    return isinstance(G.graph.get(STORED), Mapping) and bool(G.graph[STORED])


def causes_of(G: nx.Graph, given: RiskGroups) -> list[RiskGroup | OneOf]:
    """What `risk_groups=` stands for."""
    if given is None:
        return [*risk_groups(G)] if carries_groups(G) else []
    causes = _listed(given)
    for cause in causes:
        if not isinstance(cause, RiskGroup | OneOf):
            raise InputError(
                f"risk_groups must list wb.RiskGroup(links, p), not {cause!r}. "
                "wb.risk_groups(G, q=..., attribute=...) makes them from an attribute."
            )
    return causes


def _listed(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return [
            replace(group, name=str(name)) if isinstance(group, RiskGroup) else group
            for name, group in given.items()
        ]
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _by_text(mapping: Any) -> dict[str, Any]:
    return {str(name): value for name, value in mapping.items()}


def _exact(number: Any) -> Fraction:
    """A float means the decimal that it prints as, so that ten times 0.1 leaves nothing over."""
    return number if isinstance(number, Fraction) else Fraction(str(number + 0))


def _require_time(name: str, value: Any, positive: bool) -> None:
    if not (is_number(value) and math.isfinite(value) and (value > 0 if positive else value >= 0)):
        least = "above 0" if positive else "0 or more"
        raise InputError(f"{name} of a RiskGroup must be a time, {least}, not {as_shown(value)}.")
