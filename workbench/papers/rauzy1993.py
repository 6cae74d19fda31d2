"""Minimal solutions of a monotone function, after Rauzy (1993).

A family of sets is held as a diagram: each path to 1 is a set, made of the components whose
member branch it takes. For minpaths the member branch is "up", for mincuts "down".
"""

from __future__ import annotations

from workbench.papers.toolkit.bdd.manager import Diagrams, Function

# A set as a mask in a list, and again as the frozenset that callers make of it.
_BYTES_PER_SET = 300
_BYTES_PER_MEMBER = 60


class Families:
    """Families of components that are all `up`, or all down."""

    def __init__(self, bdd: Diagrams, up: bool) -> None:
        self._bdd = bdd
        self._up = up
        self._minimal: dict[Function, Function] = {}
        self._without: dict[tuple[Function, Function], Function] = {}
        self._counts: dict[Function, tuple[int, int]] = {bdd.true: (1, 0), bdd.false: (0, 0)}

    def minimal_solutions(self, f: Function) -> Function:
        """Rauzy's minsol. A solution needs the top component only if it is none without it."""
        if self._bdd.is_constant(f):
            return f
        if f not in self._minimal:
            absent, present = self._split(f)
            needing = self.without(self.minimal_solutions(present), absent)
            self._minimal[f] = self._join(f, self.minimal_solutions(absent), needing)
        return self._minimal[f]

    def without(self, family: Function, f: Function) -> Function:
        """The sets of `family` that are no solution of the monotone function `f`."""
        bdd = self._bdd
        while bdd.level(f) < bdd.level(family):
            f = self._split(f)[0]
        if bdd.is_constant(f):
            return bdd.false if f == bdd.true else family
        if (family, f) not in self._without:
            absent, present = self._split(family)
            f_absent, f_present = self._split(f) if f.level == family.level else (f, f)
            self._without[family, f] = self._join(
                family, self.without(absent, f_absent), self.without(present, f_present)
            )
        return self._without[family, f]

    def count(self, family: Function) -> tuple[int, int]:
        """The number of sets, and of their members in all."""
        if family not in self._counts:
            self._bdd.budget.poll()
            absent, present = self._split(family)
            (lacking, size), (holding, more) = self.count(absent), self.count(present)
            self._counts[family] = lacking + holding, size + more + holding
        return self._counts[family]

    def masks(self, family: Function) -> list[int]:
        """Every set, smallest first. A family too large to list is refused before it starts."""
        sets, size = self.count(family)
        self._bdd.budget.reserve(sets * _BYTES_PER_SET + size * _BYTES_PER_MEMBER)
        found = []
        waiting = [(family, 0)]
        while waiting:
            self._bdd.budget.check()
            f, mask = waiting.pop()
            if f == self._bdd.true:
                found.append(mask)
            elif f != self._bdd.false:
                absent, present = self._split(f)
                waiting += (absent, mask), (present, mask | 1 << self._bdd.top(f))
        return sorted(found, key=int.bit_count)

    def _split(self, f: Function) -> tuple[Function, Function]:
        """The branches for the top component being no member, and a member."""
        if_down, if_up = self._bdd.branches(f)
        return (if_down, if_up) if self._up else (if_up, if_down)

    def _join(self, like: Function, absent: Function, present: Function) -> Function:
        self._bdd.budget.check()
        if present == self._bdd.false:
            return absent
        if_down, if_up = (absent, present) if self._up else (present, absent)
        return self._bdd.node(self._bdd.top(like), if_down, if_up)


def minimal_sets(bdd: Diagrams, works: Function, kind: str) -> list[int]:
    """The minimal "paths" or "cuts" of a structure function, as masks."""
    families = Families(bdd, up=kind == "paths")
    return families.masks(families.minimal_solutions(works if kind == "paths" else ~works))
