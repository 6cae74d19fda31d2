"""Name nodes by their labels, without ever merging two of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_TRAILING_COMMENT = re.compile(r"\s#\s.*")
# Between digits a mark is part of the number: 1.11 is not 11.1, nor is -1 like 1.
_MARKS = re.compile(r"((?<=\d)[\W_]++(?=\d)|(?<!\w)-(?=\d))|[\W_]")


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


def like_names(names: Iterable[object]) -> list[tuple[str, str]]:
    """The pairs that differ only in punctuation, width, leading zeros or case.

    Short codes may differ in case.
    """
    seen: dict[str, str] = {}
    pairs = []
    for name in names:
        if not isinstance(name, str):
            continue
        bare = name
        if not (name.isascii() and name.isalnum()):
            bare = _TRAILING_COMMENT.sub("", unicodedata.normalize("NFKC", name))
            bare = _MARKS.sub(_mark, bare) or name
        elif name.isdigit():
            bare = name.lstrip("0")
        like = seen.setdefault(bare.lower() if len(bare) > 3 else bare, name)
        if like != name:
            pairs.append((like, name))
    return pairs


def _mark(found: re.Match[str]) -> str:
    # The vowel signs of Indian scripts are no letters to a regular expression, and no punctuation.
    return "." if found[1] else found[0] * unicodedata.category(found[0]).startswith("M")
