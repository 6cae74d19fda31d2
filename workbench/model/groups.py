"""A network's risk groups as numbered components, with their names and their members."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.model.components import Components, Links, Nodes
from workbench.model.errors import InputError, did_you_mean
from workbench.model.failures import Exclusive
from workbench.model.problem import Floats, Ints
from workbench.model.risk import OneOf, RiskGroup


class Groups(Components):
    """A label is the group's name, or the group itself if a node or a link has that name."""

    kind = "group"

    def __init__(self, causes: list[RiskGroup | OneOf], links: Links, nodes: Nodes) -> None:
        self.stated: list[RiskGroup] = []
        exclusive = []
        for cause in causes:
            first = len(self.stated)
            self.stated += cause.groups if isinstance(cause, OneOf) else [cause]
            if isinstance(cause, OneOf):
                exclusive.append(Exclusive(np.arange(first, len(self.stated)), cause.calm))
        self.exclusive = tuple(exclusive)
        self._names = _distinct_names(self.stated)
        self._index = {name: i for i, name in enumerate(self._names)}
        self.members = tuple(_members(group, links, nodes) for group in self.stated)
        labels = [
            replace(group, name=name) if name in nodes.index or links.is_name(name) else name
            for group, name in zip(self.stated, self._names, strict=True)
        ]
        super().__init__(labels, [{}] * len(labels))

    def name(self, index: int) -> str:
        return self._names[index]

    def describe(self, index: int) -> str:
        return f"risk group {self._names[index]!r}"

    def is_label(self, label: Any) -> bool:
        return isinstance(label, RiskGroup) or (isinstance(label, str) and label in self._index)

    def find(self, label: Any) -> list[int]:
        """A group by its name, or as it was stated."""
        if isinstance(label, RiskGroup) and label.name is None and label in self.stated:
            return [self.stated.index(label)]
        name = label.name if isinstance(label, RiskGroup) else label
        if not isinstance(name, str) or name not in self._index:
            raise InputError(f"There is no risk group {label!r}.{did_you_mean(name, self._names)}")
        return [self._index[name]]

    def probabilities(self) -> tuple[Floats, Floats]:
        """The chances of being spared and struck."""
        if not self.stated:
            return np.empty(0), np.empty(0)
        chances = [group._chance() for group in self.stated]
        if None in chances:
            raise InputError(
                f"The {self.describe(chances.index(None))} has a rate or a distribution, which "
                "only wb.lifetime can use. Give it p or q as well."
            )
        up, down = np.array(chances, dtype=np.float64).reshape(-1, 2).T
        return up, down


def _members(group: RiskGroup, links: Links, nodes: Nodes) -> Ints:
    members = [link for label in group.links for link in links.find(label)]
    return np.unique(members + [len(links) + nodes.position(node) for node in group.nodes])


def _distinct_names(groups: list[RiskGroup]) -> list[str]:
    given = Counter(group.name for group in groups if group.name is not None)
    for name, count in given.items():
        if count > 1:
            raise InputError(f"{count} risk groups are named {name!r}. Give each its own name.")
    numbered = (f"group {number}" for number in range(1, len(groups) + 1))
    return [
        group.name or (f"{name} (unnamed)" if name in given else name)
        for group, name in zip(groups, numbered, strict=True)
    ]
