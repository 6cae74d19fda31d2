"""Exercises whose answer names links or nodes. Any answer that does the job is accepted."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

import workbench as wb
from workbench.course.checking import LIST, TEXT, Exercise, Objection
from workbench.course.networks import links_by_name
from workbench.course.shannon import size_range
from workbench.course.states import ends, named_sets, states, truth_table, works
from workbench.course.terms import covered
from workbench.model.errors import did_you_mean


def names_in(answer: Any, known: Collection[str], example: str) -> list[str]:
    """The names in a text such as "e1 e4", or in a list. Each must be known, and come once."""
    words = answer.replace(",", " ").split() if isinstance(answer, str) else answer
    if not isinstance(words, list | tuple | set | frozenset):
        raise Objection(f"Write names in quotation marks, as in {example}.")
    for word in words:
        if not isinstance(word, str) or word not in known:
            advice = did_you_mean(word, known) or f" Write your answer like {example}."
            raise Objection(f"{word!r} is not a name that fits here.{advice}")
    if len(set(words)) < len(words):
        raise Objection(f"A name comes twice in “{' '.join(words)}”.")
    return list(words)


def _groups(answer: Any, known: Collection[str], example: str) -> list[list[str]]:
    if not isinstance(answer, list | tuple | set | frozenset):
        raise Objection(f"Give a list, as in {example}.")
    return [names_in(group, known, example) for group in answer]


def _quoted(names: Iterable[str]) -> str:
    return f"“{' '.join(names)}”"


@dataclass(frozen=True, kw_only=True, repr=False)
class Choice(Exercise):
    """The name with the highest of the `scores`; ties are all right.

    `mistakes` maps feedback to a function that gives the name which calls for it.
    """

    scores: Callable[[], Mapping[str, float]]
    hint: str
    mistakes: Mapping[str, Callable[[], str]] = field(default_factory=dict)

    wants, takes = "one name, in quotation marks", (TEXT,)

    def judge(self, answer: Any) -> None:
        scores = dict(self.scores())
        if not isinstance(answer, str):
            raise Objection(f"Give {self.wants}.")
        for feedback, mistake in self.mistakes.items():
            if answer == mistake():
                raise Objection(feedback)
        if answer not in scores:
            raise Objection(f"{answer!r} is not a candidate.{did_you_mean(answer, scores)}")
        if not np.isclose(scores[answer], max(scores.values()), rtol=1e-9, atol=0):
            raise Objection(self.hint)


class _Names(Exercise):
    wants, takes = "a list of names", (LIST, TEXT)


@dataclass(frozen=True, kw_only=True, repr=False)
class AllMinimalSets(_Names):
    """Every minimal path, or with `kind="cuts"` every minimal cut."""

    network: Callable[[], nx.Graph]
    kind: str
    hint: str

    def judge(self, answer: Any) -> None:
        G = self.network()
        names = set(links_by_name(G))
        groups = _groups(answer, names, '["e1 e3", "e2 e4 e6"]')
        noun, failure = {
            "paths": ("path", "with only these links up, s does not reach t"),
            "cuts": ("cut", "with only these links down, s still reaches t"),
        }[self.kind]

        def suffices(links: set[str]) -> bool:
            return works(G, links) if self.kind == "paths" else not works(G, names - links)

        for group in groups:
            if not suffices(set(group)):
                raise Objection(f"{_quoted(group)} is no {noun}: {failure}.")
            if any(suffices(set(group) - {link}) for link in group):
                raise Objection(f"{_quoted(group)} is a {noun}, but it has a link to spare.")
        if len(set(map(frozenset, groups))) < len(groups):
            raise Objection(f"One {noun} is listed twice. The order of its links does not matter.")
        if len(groups) < len(named_sets(G, self.kind)):
            raise Objection(f"Nothing in your list is wrong, but it is not complete. {self.hint}")


@dataclass(frozen=True, kw_only=True, repr=False)
class DisjointProducts(_Names):
    """Products such as "e1 ~e2 e3" that count each working state once, at most `most` of them."""

    network: Callable[[], nx.Graph]
    most: int

    def judge(self, answer: Any) -> None:
        G = self.network()
        names = links_by_name(G)
        literals = [*names, *(f"~{name}" for name in names)]
        products = _groups(answer, literals, '["e1 e3", "~e1 e2 e4"]')
        working = truth_table(G).ravel()

        def example(chosen: np.ndarray) -> str:
            state = list(states(G))[np.flatnonzero(chosen)[-1]]
            down = [name for name in names if name not in state]
            return (
                f"the state with only {', '.join(down)} down" if down else "the state with all up"
            )

        covers = []
        for product in products:
            down = [word[1:] for word in product if word[0] == "~"]
            covers.append(covered(G, [word for word in product if word[0] != "~"], down))
            if not covers[-1].any():
                raise Objection(f"{_quoted(product)} asks for a link to be both up and down.")
            if (failed := covers[-1] & ~working).any():
                raise Objection(f"{_quoted(product)} counts {example(failed)}, which has failed.")
        for (first, a), (second, b) in combinations(zip(products, covers, strict=True), 2):
            if (a & b).any():
                raise Objection(
                    f"{_quoted(first)} and {_quoted(second)} both count {example(a & b)}. "
                    "Two products are disjoint only if a link is up in one and down in the other."
                )
        if (missed := working & ~np.any(covers, axis=0)).any():
            raise Objection(f"No product counts {example(missed)}, which works.")
        if len(products) > self.most:
            raise Objection(f"That is a valid sum, but it can be done with {self.most} products.")


@dataclass(frozen=True, kw_only=True, repr=False)
class BestOrder(_Names):
    """An order of the links that gives the smallest decision diagram."""

    network: Callable[[], nx.Graph]
    hint: str

    def judge(self, answer: Any) -> None:
        G = self.network()
        names = links_by_name(G)
        order = names_in(answer, names, '"e1 e2 e3"')
        if missing := [name for name in names if name not in order]:
            raise Objection(f"An order lists every link. Yours leaves out {', '.join(missing)}.")
        size = wb.diagram(G, ends(G), order=order).size
        if size > size_range(G)[0]:
            raise Objection(f"That order gives {size} nodes, and another gives fewer. {self.hint}")


@dataclass(frozen=True, kw_only=True, repr=False)
class Task(Exercise):
    """Anything else: `objection` takes the answer, and returns what is wrong with it, or None."""

    objection: Callable[[Any], str | None]

    def judge(self, answer: Any) -> None:
        if feedback := self.objection(answer):
            raise Objection(feedback)


class Selection(_Names, Task):
    """A `Task` whose answer is a list of names."""
