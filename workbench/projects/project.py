"""The networks that a user works on, each with its edits, its pinned design and its choices."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from workbench.model.errors import InputError
from workbench.projects.choices import Chances, Choices
from workbench.projects.edits import Edit, difference, renamed
from workbench.projects.origin import Origin, same_network
from workbench.projects.variant import Variant

_MOST_VARIANTS = 3


class Pin(NamedTuple):
    """A design: the edits and the probabilities at one moment."""

    edits: tuple[Edit, ...]
    links: Chances
    nodes: Chances


@dataclass(eq=False)
class Work:
    """One network. Unless it is `kept` or edited, the project drops it when another is opened."""

    origin: Origin
    choices: Choices
    kept: bool = True
    edits: tuple[Edit, ...] = ()
    #: What `redo` would bring back, the next one last.
    undone: tuple[Edit, ...] = ()
    pin: Pin | None = None
    _variants: list[Variant] = field(default_factory=list, repr=False)

    @classmethod
    def of(cls, origin: Origin, kept: bool = True) -> Work:
        variant = Variant(origin)
        return cls(origin, Choices.suggested(variant), kept, _variants=[variant])

    @property
    def variant(self) -> Variant:
        return self.variant_after(self.edits)

    def variant_after(self, edits: Sequence[Edit]) -> Variant:
        """The last few are kept with all that was built for them, so undo answers at once."""
        known = [each for each in self._variants if each.edits == tuple(edits)]
        variant = known[0] if known else Variant(self.origin, edits)
        others = [each for each in self._variants if each is not variant]
        self._variants = [variant, *others][:_MOST_VARIANTS]
        return variant

    def do(self, edit: Edit) -> None:
        self._go_to((*self.edits, edit))
        self.undone = ()

    def undo(self) -> None:
        if self.edits:
            self.undone = (*self.undone, self.edits[-1])
            self._go_to(self.edits[:-1])

    def redo(self) -> None:
        if self.undone:
            self._go_to((*self.edits, self.undone[-1]))
            self.undone = self.undone[:-1]

    def pin_design(self) -> None:
        self.pin = Pin(self.edits, self.choices.links, self.choices.nodes)

    def pinned(self) -> tuple[Variant, Choices] | None:
        """The pinned design, and the present question as it would be put to that."""
        if self.pin is None:
            return None
        variant = self.variant_after(self.pin.edits)
        sources, sinks = self.choices.ends(self.variant)
        choices = replace(self.choices, sources=sources, sinks=sinks)
        choices = self._choices_after(choices, self.pin.edits)
        return variant, replace(choices, links=self.pin.links, nodes=self.pin.nodes)

    def changes(self) -> list[str]:
        """In words, what differs from the pinned design; or all the edits, if none is pinned."""
        undone, done = difference(self.pin.edits if self.pin else (), self.edits)
        words = [f"Undone: {edit.words}" for edit in undone] + [edit.words for edit in done]
        for kind in ("links", "nodes") if self.pin else ():
            with suppress(InputError):
                old, new = (getattr(each, kind).words(kind) for each in (self.pin, self.choices))
                words += [f"{new[0].upper()}{new[1:]} (pinned: {old})"] * (old != new)
        return words

    def _go_to(self, edits: tuple[Edit, ...]) -> None:
        self.variant_after(edits)
        self.choices, self.edits = self._choices_after(self.choices, edits), edits

    def _choices_after(self, choices: Choices, edits: Sequence[Edit]) -> Choices:
        sources, sinks = (
            nodes and renamed(nodes, self.edits, edits)
            for nodes in (choices.sources, choices.sinks)
        )
        return replace(choices, sources=sources, sinks=sinks)


class Project:
    """`work` is the one of `works` that is open."""

    def __init__(self, works: Sequence[Work], current: int = 0) -> None:
        self.works = list(works)
        self.work = self.works[current]
        #: What to tell the user about how it was opened.
        self.remark = ""

    def find(self, origin: Origin) -> Work | None:
        """The work on this very network, if there is any."""
        same = (work for work in self.works if work.origin.code == origin.code)
        return next((work for work in same if same_network(work.origin.G, origin.G)), None)

    def open(self, work: Work) -> None:
        """Nothing that the user brought or changed is dropped for it."""
        self.works = [w for w in self.works if w is work or w.kept or w.edits or w.undone or w.pin]
        if work not in self.works:
            self.works.append(work)
        self.work, self.remark = work, ""

    def forget(self, work: Work) -> None:
        self.works.remove(work)
        self.works = self.works or [Work.of(Origin.blank(), kept=False)]
        self.work = self.work if self.work in self.works else self.works[-1]

    def names(self) -> list[str]:
        """A name for each work, numbered where networks share one."""
        names: list[str] = []
        for name in (work.origin.name for work in self.works):
            numbered = itertools.chain([name], (f"{name} ({i})" for i in itertools.count(2)))
            names.append(next(each for each in numbered if each not in names))
        return names
