"""The one description of what can fail and what is asked, which every analysis takes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from workbench.model.errors import OutOfMemory
from workbench.model.problem import Flags, Floats, Ints, Problem
from workbench.model.terminals import Ends

#: Whether nodes fail as well as links, or "only" they do.
NodeFailures: TypeAlias = bool | Literal["only"]

MOST_CASES = 1 << 16

_NOBODY: Ints = np.empty(0, dtype=np.int64)


class Group(NamedTuple):
    """Components of a `Problem`, and the chances that a common cause spares and strikes them."""

    members: Ints
    up: float
    down: float


class Exclusive(NamedTuple):
    """At most one of these groups strikes, and none with the probability `calm`."""

    groups: Ints
    calm: float


@dataclass(frozen=True, eq=False)
class FailureModel:
    """A network, its `ends`, and all that can fail, as arrays with no names in them.

    Components are numbered links first, then nodes, then risk groups. A link or a node works if it
    is `up` itself and no group strikes that has it among its `members`. All of these events are
    independent, but for groups that are `exclusive`. Components that are not `fallible` never fail
    of themselves, and appear in no diagram, cut or table.

    An analysis takes it apart in one of three ways: into `cases` with no groups left; into a
    `problem` and its `risks`, once `exclusive_cases` has settled the rest; or as a diagram.
    """

    node_count: int
    tails: Ints
    heads: Ints
    directed: bool
    ends: Ends
    up: Floats
    down: Floats
    fallible: Flags
    members: tuple[Ints, ...] = ()
    exclusive: tuple[Exclusive, ...] = ()

    @classmethod
    def of(cls, problem: Problem, risks: Sequence[Group] = ()) -> FailureModel:
        """The model that has this `problem` and these `risks`."""
        fallible = np.ones(problem.component_count + len(risks), dtype=np.bool_)
        fallible[problem.link_count : problem.component_count] = problem.failing_nodes
        up = np.append(problem.up, [group.up for group in risks])
        down = np.append(problem.down, [group.down for group in risks])
        graph = problem.node_count, problem.tails, problem.heads, problem.directed
        members = tuple(group.members for group in risks)
        return cls(*graph, Ends(problem.terminals), up, down, fallible, members)

    @property
    def link_count(self) -> int:
        return len(self.tails)

    @property
    def first_group(self) -> int:
        """The component number of group 0."""
        return self.link_count + self.node_count

    @property
    def nodes(self) -> slice:
        """The nodes among the components."""
        return slice(self.link_count, self.first_group)

    @property
    def has_groups(self) -> bool:
        return any(map(len, self.members))

    @property
    def node_failures(self) -> NodeFailures:
        perfect_links = self.link_count and not self.fallible[: self.link_count].any()
        return "only" if perfect_links else bool(self.fallible[self.nodes].any())

    @cached_property
    def problem(self) -> Problem:
        """The links' and nodes' own failures. An AnyOf is one more node, on perfect links.

        Links and nodes keep their own numbers among links and among nodes, and the added ones
        follow. As components they are numbered as `variables` says.
        """
        terminals, sources, sinks = self.ends
        tails, heads, count = self.tails, self.heads, self.node_count
        if not len(sources) and not len(sinks):
            up, down = self.up[: self.first_group], self.down[: self.first_group]
            return Problem(count, tails, heads, self.directed, terminals, up.copy(), down.copy())
        if len(sources):
            tails, heads = np.r_[tails, np.full_like(sources, count)], np.r_[heads, sources]
            terminals, count = np.r_[count, terminals], count + 1
        if len(sinks):
            tails, heads = np.r_[tails, sinks], np.r_[heads, np.full_like(sinks, count)]
            terminals, count = np.r_[terminals, count], count + 1
        own = self.variables[: self.first_group]
        up, down = np.ones(len(tails) + count), np.zeros(len(tails) + count)
        up[own], down[own] = self.up[: self.first_group], self.down[: self.first_group]
        return Problem(count, tails, heads, self.directed, terminals, up, down)

    @cached_property
    def variables(self) -> Ints:
        """Each component's number in `problem`. The groups come after all of its components."""
        _, sources, sinks = self.ends
        numbers = np.arange(len(self.up))
        numbers[self.link_count :] += len(sources) + len(sinks)
        numbers[self.first_group :] += bool(len(sources)) + bool(len(sinks))
        return numbers

    @property
    def risks(self) -> list[Group]:
        """The groups as `problem` numbers their members. None may be exclusive."""
        assert not self.exclusive, "take exclusive_cases() first"
        chances = zip(self.up[self.first_group :], self.down[self.first_group :], strict=True)
        return [
            Group(self.variables[members], float(up), float(down))
            for members, (up, down) in zip(self.members, chances, strict=True)
            if len(members)
        ]

    @cached_property
    def shape(self) -> Problem:
        """`problem` with even odds for whatever can go down, on its own or with a group."""
        at_risk = self.fallible.copy()
        at_risk[np.concatenate((_NOBODY, *self.members))] = True
        return replace(self, up=1 - at_risk / 2, down=at_risk / 2).problem

    def with_failing_nodes(self) -> FailureModel:
        """The same, with every node in diagrams and tables, also those that are perfect for now."""
        fallible = self.fallible.copy()
        fallible[self.nodes] = True
        return replace(self, fallible=fallible)

    def with_links(self, tails: Ints, heads: Ints, up: Floats, down: Floats) -> FailureModel:
        """More links, in no group. They are numbered first, so all other components move up."""
        return replace(
            self,
            tails=np.r_[tails, self.tails],
            heads=np.r_[heads, self.heads],
            up=np.r_[up, self.up],
            down=np.r_[down, self.down],
            fallible=np.r_[np.ones(len(tails), np.bool_), self.fallible],
            members=tuple(members + len(tails) for members in self.members),
        )

    @property
    def case_count(self) -> int:
        """How many `cases` there are, at most."""
        return math.prod(len(choice) for choice in self._choices(every_group=True))

    def cases(self) -> Iterator[tuple[float, FailureModel]]:
        """Each possible state of the groups: its probability, and the model with no groups left."""
        return self._cases(every_group=True)

    def exclusive_cases(self) -> Iterator[tuple[float, FailureModel]]:
        """The same for the exclusive groups alone, so that all that is left is independent."""
        return self._cases(every_group=False)

    def exclusive_states(self) -> list[list[tuple[float, Ints]]]:
        """For each exclusive set, the chance and the victims of calm and then of each group."""
        return _within_limit(self._choices(every_group=False))

    def without_exclusive_groups(self) -> FailureModel:
        """All that they can strike is fallible, so each case is only a set of probabilities."""
        members, fallible = list(self.members), self.fallible.copy()
        for group in self._exclusive_groups:
            fallible[members[group]], members[group] = True, _NOBODY
        return replace(self, fallible=fallible, members=tuple(members), exclusive=())

    @property
    def _exclusive_groups(self) -> set[int]:
        return {group for rivals in self.exclusive for group in rivals.groups.tolist()}

    def _choices(self, every_group: bool) -> list[list[tuple[float, Ints]]]:
        up, down = self.up[self.first_group :].tolist(), self.down[self.first_group :].tolist()
        sets = [(rivals.groups.tolist(), rivals.calm) for rivals in self.exclusive]
        if every_group:
            settled = self._exclusive_groups
            sets += [
                ([g], up[g]) for g, own in enumerate(self.members) if len(own) and g not in settled
            ]
        return [
            [(calm, _NOBODY), *((down[g], self.members[g]) for g in groups)]
            for groups, calm in sets
        ]

    def _cases(self, every_group: bool) -> Iterator[tuple[float, FailureModel]]:
        if not (self.has_groups if every_group else self.exclusive):
            yield 1.0, self
            return
        rest = self.without_exclusive_groups()
        if every_group:
            rest = replace(rest, members=(_NOBODY,) * len(self.members))
        # States with the same victims are one case.
        chances: dict[bytes, list[float]] = {}
        for state in product(*_within_limit(self._choices(every_group))):
            if chance := math.prod(chance for chance, _ in state):
                chances.setdefault(victims_of(state).tobytes(), []).append(chance)
        for victims, terms in chances.items():
            struck = np.frombuffer(victims, dtype=np.int64)
            up, down = struck_down(self.up, self.down, struck)
            yield (
                math.fsum(terms),
                replace(rest, up=up, down=down, fallible=rest.fallible | (down > 0)),
            )


def victims_of(state: Iterable[tuple[float, Ints]]) -> Ints:
    """All that goes down in one choice from each of `exclusive_states`."""
    return np.unique(np.concatenate([_NOBODY, *(victims for _, victims in state)]))


def struck_down(up: Floats, down: Floats, victims: Ints) -> tuple[Floats, Floats]:
    """A copy of the probabilities in which the victims are certainly down."""
    up, down = up.copy(), down.copy()
    up[victims], down[victims] = 0.0, 1.0
    return up, down


def _within_limit(choices: list[list[tuple[float, Ints]]]) -> list[list[tuple[float, Ints]]]:
    if len(choices) > 1 and math.prod(map(len, choices)) > MOST_CASES:
        raise OutOfMemory(
            f"This takes the risk groups' states one by one, up to {MOST_CASES:,} of them, and "
            f"{len(choices):,} independent causes have more. The default methods do so only for "
            "each OneOf: use those, and join the OneOfs that exclude each other."
        )
    return choices
