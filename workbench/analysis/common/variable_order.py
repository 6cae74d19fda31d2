"""Turn what a user gives as `order` into a variable order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Set
from contextlib import suppress
from typing import Any, TypeAlias

from workbench.model.errors import InputError, did_you_mean
from workbench.model.network import Network
from workbench.model.problem import Problem
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.visit_orders import named_order, with_nodes

#: "bfs", "dfs", "engine", or a list of links, link names and nodes.
Order: TypeAlias = str | Iterable[Any] | None


def resolve_order(network: Network, problem: Problem, order: Order, budget: Budget) -> list[int]:
    """All links and failing nodes, as `problem` numbers them. None stands for the engine's order.

    A list must hold every link; failing nodes that it leaves out go beside their first link.
    A list of nodes alone must hold every node, and each link follows its later end.
    """
    if order is None or isinstance(order, str):
        return named_order("engine" if order is None else order, problem, budget)
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset | bytes):
        raise InputError(
            "order must be 'bfs', 'dfs', 'engine' or a list of links and nodes, "
            f"not {type(order).__name__}."
        )
    listed = _listed(network, order)
    own_links, own_nodes, m = len(network.links), len(network.nodes), problem.link_count
    nodes_alone = listed and own_links and min(listed) >= own_links
    wanted = range(own_links, own_links + own_nodes) if nodes_alone else range(own_links)
    _require_all(network, "node" if nodes_alone else "link", set(wanted).difference(listed))
    listed = [c if c < own_links else c + m - own_links for c in listed]
    if nodes_alone:
        hubs = range(m + own_nodes, problem.component_count)
        return with_nodes(problem, _links_by_nodes(problem, [*hubs, *listed]))
    return with_nodes(problem, _with_hub_links(problem, listed, own_links))


def _with_hub_links(problem: Problem, listed: list[int], own_links: int) -> list[int]:
    """The links that stand for an AnyOf go before the first other link of their node."""
    waiting: dict[int, list[int]] = {}
    for link in range(own_links, problem.link_count):
        waiting.setdefault(int(min(problem.tails[link], problem.heads[link])), []).append(link)
    order = []
    for component in listed:
        if waiting and component < own_links:
            for end in (problem.tails[component], problem.heads[component]):
                order += waiting.pop(int(end), [])
        order.append(component)
    return order + [link for links in waiting.values() for link in links]


def _listed(network: Network, order: Iterable[Any]) -> list[int]:
    mentions: Counter[int] = Counter()
    names = {data["name"] for data in network.links.attributes if isinstance(data.get("name"), str)}
    for label in order:
        # A risk group has its place already: just before its first member.
        if network.groups.is_label(label) and label in network.groups.labels:
            continue
        meanings = _meanings(network, label, names)
        # A pair of nodes may be named once for each of its parallel links.
        unused = [found for found in meanings if any(mentions[c] < len(found) for c in found)]
        if not unused:
            raise InputError(f"order lists {label!r} twice.")
        mentions.update(unused[0])
    return list(mentions)


def _meanings(network: Network, label: Any, names: Set[str]) -> list[list[int]]:
    """The links that a label stands for, then the node: a label can be both."""
    meanings = []
    node = None
    with suppress(TypeError):
        node = network.nodes.index.get(label)
    # A failed search for a link looks for close matches, which is too slow to do for every node.
    if node is None or _may_be_link(network, label, names):
        with suppress(InputError):
            meanings.append(network.links.find(label))
    if node is not None:
        meanings.append([len(network.links) + node])
    if not meanings:
        known = [*map(network.links.name, range(len(network.links))), *network.nodes.labels]
        raise InputError(
            f"order lists {label!r}, which is no link or node of the network."
            f"{did_you_mean(label, known)}"
        )
    return meanings


def _may_be_link(network: Network, label: Any, names: Set[str]) -> bool:
    if isinstance(label, tuple):
        return len(label) > 1 and all(end in network.nodes.index for end in label[:2])
    return label in names


def _require_all(network: Network, kind: str, missing: Set[int]) -> None:
    if missing:
        more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise InputError(
            f"order leaves out {kind} {network.label(min(missing))!r}{more}. "
            "List every link, or else every node and no link."
        )


def _links_by_nodes(problem: Problem, nodes: list[int]) -> list[int]:
    m = problem.link_count
    rank = {node - m: i for i, node in enumerate(nodes)}
    place = {node: (i, -1) for i, node in enumerate(nodes)}
    for link, ends in enumerate(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)):
        place[link] = max(rank[v] for v in ends), min(rank[v] for v in ends)
    return sorted(place, key=place.__getitem__)
