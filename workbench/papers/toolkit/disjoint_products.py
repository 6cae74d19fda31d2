"""A union of paths or cuts as a sum of disjoint products.

Abraham (1979) inverts one variable at a time. Heidtmann's KDH88 (1989) inverts whole
subproducts, and needs fewer terms. Sets of components are masks.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from workbench.model.running.budget import Budget
from workbench.papers.toolkit.precise_probability import members

ALGORITHMS = ("kdh88", "abraham")


class Product(NamedTuple):
    """All of `present` occur, and no set in `broken` occurs in full. No two of them overlap."""

    present: int
    broken: tuple[int, ...] = ()


def disjoint_products(sets: list[int], algorithm: str, budget: Budget) -> Iterator[Product]:
    """Products that exclude each other, and whose union is that of the sets."""
    for done, new in enumerate(sets):
        budget.progress(done / len(sets))
        yield from contribution(new, sets[:done], algorithm, budget)


def contribution(
    new: int, earlier: Iterable[int], algorithm: str, budget: Budget
) -> Iterator[Product]:
    """The event that `new` occurs and none of the `earlier` sets does."""
    exclude = _kdh88 if algorithm == "kdh88" else _abraham
    obstacles = _minimal({mask & ~new for mask in earlier}, budget)
    waiting = [(Product(new), 0)]
    while waiting:
        budget.check()
        product, start = waiting.pop()
        for i in range(start, len(obstacles)):
            if not any(group & obstacles[i] == group for group in product.broken):
                waiting += [(part, i + 1) for part in reversed(exclude(product, obstacles[i]))]
                break
        else:
            yield product


def _abraham(product: Product, obstacle: int) -> list[Product]:
    """Not abc is: not a, or a and not b, or ab and not c."""
    present, broken = product
    parts = []
    for component in members(obstacle & ~present):
        parts.append(Product(present, (*broken, 1 << component)))
        present |= 1 << component
    return parts


def _kdh88(product: Product, obstacle: int) -> list[Product]:
    """A broken group is broken inside the obstacle, which settles it, or else only outside."""
    present, broken = product.present, list(product.broken)
    parts = []
    free = obstacle & ~present
    for i, group in enumerate(product.broken):
        if shared := group & obstacle:
            parts.append(Product(present, (*broken[:i], shared, *broken[i + 1 :])))
            present |= shared
            broken[i] = group & ~shared
            free &= ~shared
    if free:
        parts.append(Product(present, (*broken, free)))
    return parts


def _minimal(sets: set[int], budget: Budget) -> list[int]:
    """Smallest first, without those that hold another: they could exclude nothing more."""
    kept: list[int] = []
    for mask in sorted(sets, key=lambda mask: (mask.bit_count(), mask)):
        budget.check()
        if not any(other & mask == other for other in kept):
            kept.append(mask)
    return kept
