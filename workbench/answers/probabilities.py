"""From the choices and the edits to a graph and the library's arguments for its probabilities."""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from typing import Any, NamedTuple

import networkx as nx

from workbench.io.derive import with_p_from_length, with_p_from_mtbf
from workbench.model.errors import InputError
from workbench.model.risk import OneOf, RiskGroup, carries_groups
from workbench.projects.choices import Chances
from workbench.projects.script import Code, Script, call, link_code, node_code
from workbench.projects.variant import Variant

DERIVATIONS: dict[str, Any] = {"length": with_p_from_length, "mtbf": with_p_from_mtbf}
# Below this, a float p has lost digits of 1 - p that an answer would show.
_SMALL_Q = Decimal("1e-6")


class Groups(list[RiskGroup | OneOf]):
    """Risk groups, which a snippet has under this name."""

    def __repr__(self) -> str:
        return "groups"


class Prepared(NamedTuple):
    """`lines` make `G` of the variant's graph. What is failed for now has no links in it."""

    G: nx.Graph
    lines: list[str]
    groups: Groups | None


class Probabilities:
    """One value for all goes as an argument, so that a slider changes no graph. With exceptions
    to it, everything is written into the graph.

    A node that is failed for now loses its links and, unless it is only `cut_out`, gets p = 0.
    """

    def __init__(self, variant: Variant, links: Chances, nodes: Chances, cut_out: bool) -> None:
        if nodes.mode == "mtbf" != links.mode:
            raise InputError("Nodes can use their MTBF and MTTR only when the links use theirs.")
        if links.mode == "mtbf" and nodes.mode == "own" and "mtbf" in variant.on_some_nodes:
            raise InputError("When the links use their MTBF and MTTR, nodes that have them do too.")
        self._variant, self._mode = variant, links.mode
        first = variant.link_count
        self._dead = frozenset(c for c in variant.failed if c >= first and not cut_out)
        self._exceptions = variant.by_hand | dict.fromkeys(self._dead, Decimal(0))
        on_links = any(c < first for c in self._exceptions)
        on_nodes = any(c >= first for c in self._exceptions)
        # Some analyses would take a node's repair times in place of the probability that it lacks.
        self._own_nodes = nodes.mode == "own" and "mtbf" in variant.on_some_nodes
        for c, data in enumerate(variant.attributes[first:], first) if self._own_nodes else ():
            if "mtbf" in data and not data.keys() & {"p", "q"}:
                self._exceptions.setdefault(c, Decimal(1))
        self.nodes_fail = nodes.mode != "never" or on_nodes
        self.arguments: dict[str, Any] = {}
        self._written: dict[str, Decimal] = {}
        if nodes.mode == "never" and variant.on_some_nodes & {"p", "mtbf"}:
            self._written["node"] = Decimal(1)
        for chances, kind, excepted in ((links, "edge", on_links), (nodes, "node", on_nodes)):
            if chances.mode == "same":
                value = chances.value("nodes" if kind == "node" else "links")
                if excepted:
                    self._written[kind] = value
                else:
                    self.arguments |= as_argument(value, "node_" * (kind == "node"))

    @property
    def key(self) -> Hashable:
        """All that the graph depends on."""
        derived = self._mode * (self._mode in DERIVATIONS)
        return derived, self._own_nodes, self._dead, *self._written.items()

    @property
    def overruling(self) -> dict[str, Any]:
        """For supply, which would warn of repair times that no longer give the probabilities."""
        variant, first, found = self._variant, self._variant.link_count, {}
        G, changed = self.prepared.G, {c < first for c in self._exceptions}
        for prefix, timed, differ, data in (
            ("", variant.on_some_links, True in changed or self._mode == "length", G.edges),
            ("node_", variant.on_some_nodes, False in changed or "node" in self._written, G.nodes),
        ):
            if "mtbf" in timed and differ:
                only_q = any("q" in own and "p" not in own for *_, own in data(data=True))
                found[prefix + "pq"[only_q]] = "pq"[only_q]
        return found

    @property
    def prepared(self) -> Prepared:
        return self._variant.remembered(("prepared", self.key), self._prepare)

    def _prepare(self) -> Prepared:
        variant, network = self._variant, self._variant.network
        if derive := DERIVATIONS.get(self._mode):
            script = Script(derive(variant.G))
            script.lines.append(f"G = wb.{derive.__name__}(G)")
        else:
            changes = self._written or self._exceptions or variant.failed
            script = Script(variant.G.copy() if changes else variant.G)
        for kind, value in self._written.items():
            script.set_all(kind, "p", float(value))
            script.set_all(kind, "q", float(1 - value))
        for c, value in self._exceptions.items():
            change = script.set_link if c < variant.link_count else script.set_node
            change(network.label(c), {"p": float(value), "q": float(1 - value)})
        gone = set(variant.failed)
        for ends in (network.tails, network.heads) if gone else ():
            gone |= {i for i, v in enumerate(ends.tolist()) if v + len(ends) in variant.failed}
        gone = {c for c in gone if c < variant.link_count}
        for link in sorted(gone):
            script.remove_link(network.label(link))
            script.lines[-1] += "  # failed for now"
        had_groups = variant.ducts or carries_groups(variant.origin.G)
        groups = _groups(variant, gone, script) if had_groups else None
        return Prepared(script.G, script.lines, groups)


def as_argument(p: Decimal, prefix: str = "") -> dict[str, float]:
    return {f"{prefix}q": float(1 - p)} if 0 < 1 - p < _SMALL_Q else {f"{prefix}p": float(p)}


def _groups(variant: Variant, gone: set[int], script: Script) -> Groups:
    """Those that have a probability and a member left."""
    network, G = variant.network, script.G
    causes: dict[Any, list[tuple[RiskGroup, str]]] = {}
    for name, duct in variant.ducts.items():
        links = [network.label(c) for c in duct.members if c < variant.link_count and c not in gone]
        nodes = [network.label(c) for c in duct.members if c >= variant.link_count]
        if duct.q is not None and (links or nodes):
            stated = {key: value for key, value in duct.cause.items() if key != "one_of"}
            stated |= {"name": name} | ({} if "mtbf" in stated else {"q": duct.q})
            written = {"nodes": [node_code(G, node) for node in nodes]} if nodes else {}
            ends = [Code(f"({link_code(G, link)})") for link in links]
            text = call("wb.RiskGroup", ends, **written, **stated)
            group = RiskGroup(links, nodes=nodes, **stated)
            causes.setdefault(duct.cause.get("one_of", name), []).append((group, text))
    groups, texts = Groups(), []
    for key, rivals in causes.items():
        members, written_members = zip(*rivals, strict=True)
        groups.append(members[0] if isinstance(key, str) else OneOf(members))
        listed = ", ".join(written_members)
        texts.append(listed if isinstance(key, str) else f"wb.OneOf([{listed}])")
    edited = any(step[0] == "group" for edit in variant.edits for step in edit.steps)
    if edited or any(duct.q is None for duct in variant.ducts.values()):
        script.lines += ["groups = [", *(f"    {text}," for text in texts), "]"]
    else:
        script.lines.append("groups = wb.risk_groups(G)")
    return groups
