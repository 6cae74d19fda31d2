"""How large a network file may be. docs/file-formats.md states these limits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from workbench.model.errors import InputError
from workbench.model.running.budget import Budget

MOST_BYTES = 1_000_000_000
MOST_NODES = 5_000_000
MOST_LINKS = 10_000_000
MOST_NESTING = 100
MOST_COLUMNS = 20_000
MOST_CELLS = 100_000_000

_ITEMS_BETWEEN_CHECKS = 4096
_Item = TypeVar("_Item")


def require_size(nodes: int = 0, links: int = 0) -> None:
    for count, most, kind in ((nodes, MOST_NODES, "nodes"), (links, MOST_LINKS, "links")):
        if count > most:
            raise InputError(f"The network has {count:,} {kind}, and the limit is {most:,}.")


def require_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"The content is larger than the limit of {MOST_BYTES:,} bytes.")


def require_nesting(depth: int) -> None:
    if depth > MOST_NESTING:
        raise InputError(f"The nesting is deeper than the limit of {MOST_NESTING} levels.")


def require_table(rows: int, columns: int) -> None:
    if rows > MOST_LINKS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"The table is larger than the limit of {MOST_LINKS:,} rows, {MOST_COLUMNS:,} columns "
            f"or {MOST_CELLS:,} cells."
        )


def cancellable(items: Iterable[_Item]) -> Iterator[_Item]:
    """The same items, in a loop that a panel can stop from another thread."""
    budget, remaining = Budget(), iter(items)
    while batch := list(islice(remaining, _ITEMS_BETWEEN_CHECKS)):
        budget.check()
        yield from batch
