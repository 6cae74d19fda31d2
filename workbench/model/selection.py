"""Sets of links, nodes and groups together, in which a node may bear the same name as a link."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from workbench.model.errors import InputError, did_you_mean
from workbench.model.network import Network


@dataclass(frozen=True)
class Node:
    """A node whose bare name would be taken for one of the network's links."""

    name: Hashable


def distinct_labels(network: Network) -> list[Any]:
    """Every component's label as networkx has it, with `Node` round any that reads as a link."""
    nodes = [Node(n) if _spells_link(network, n) else n for n in network.nodes.labels]
    return [*network.links.labels, *nodes, *network.groups.labels]


def components_named(network: Network, label: Any) -> list[int]:
    """The links with these ends; or else the node, the links or the risk group of this name."""
    if isinstance(label, Node):
        return [len(network.links) + network.nodes.position(label.name)]
    if not _spells_link(network, label):
        with suppress(KeyError, TypeError):
            return [len(network.links) + network.nodes.index[label]]
    if isinstance(label, str | tuple | list):
        with suppress(InputError):
            return network.links.find(label)
    if network.groups.is_label(label):
        return [len(network.links) + len(network.nodes) + network.groups.find(label)[0]]
    known = [*network.nodes.labels, *network.links.labels]
    raise InputError(f"The network has no link or node {label!r}.{did_you_mean(label, known)}")


def components_of(network: Network, labels: Iterable[Any], argument: str) -> list[int]:
    """The components that a collection of links and nodes stands for."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(f"{argument} must be a collection of links and nodes, not {labels!r}.")
    return [component for label in labels for component in components_named(network, label)]


def links_and_nodes(network: Network, labels: Iterable[Any]) -> list[Any]:
    """The labels, with each risk group's members in its place."""
    first, known = len(network.links) + len(network.nodes), distinct_labels(network)
    found = [
        [c] if c < first else network.groups.members[c - first].tolist()
        for c in components_of(network, labels, "The components")
    ]
    return [known[c] for members in found for c in members]


def _spells_link(network: Network, label: Any) -> bool:
    with suppress(InputError, TypeError):
        if isinstance(label, tuple) and len(label) in (2, 3):
            ends_exist = label[0] in network.nodes.index and label[1] in network.nodes.index
            return ends_exist and bool(network.links.find(label))
    return False
