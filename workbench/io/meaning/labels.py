"""Name nodes by their labels, without ever merging two of them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def is_plain_integer(label: object) -> bool:
    """Whether the label is an integer, or the one way to write an integer: 7, but not 007."""
    return type(label) is int or (isinstance(label, str) and bool(_PLAIN_INTEGER.fullmatch(label)))


def typed_names(labels: list[Any]) -> list[Any]:
    """Integers if every label is a plain integer, and otherwise the labels as they are."""
    return list(map(int, labels)) if all(map(is_plain_integer, labels)) else labels


def unique_names(labels: Sequence[Hashable]) -> list[Hashable]:
    """The first node with a label keeps it, and later ones get a number.

    >>> unique_names(["Rome", "Rome", "Rome (2)", "Bari"])
    ['Rome', 'Rome (3)', 'Rome (2)', 'Bari']
    """
    taken = set(labels)
    if len(taken) == len(labels):
        return list(labels)
    last_number: dict[Hashable, int] = {}
    names = []
    for label in labels:
        name, number = label, last_number.get(label, 1)
        while label in last_number and name in taken:
            number += 1
            name = f"{label} ({number})"
        last_number[label] = number
        taken.add(name)
        names.append(name)
    return names
