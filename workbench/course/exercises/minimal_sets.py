"""Lesson 2: paths and cuts."""

from __future__ import annotations

from typing import Any

import networkx as nx

import workbench as wb
from workbench.course import networks
from workbench.course.checking import Exercise
from workbench.course.numeric import Probability
from workbench.course.structural import AllMinimalSets, Selection
from workbench.model.errors import did_you_mean

_CITIES = ["Gdansk", "Krakow"]
_Q = 0.002


def _cuts() -> wb.MinimalSets:
    return wb.mincuts(wb.load("sndlib/polska"), _CITIES)


def _smallest_cuts() -> tuple[int, int]:
    """Their order, and how many there are."""
    return min(_cuts().histogram().items())


def _leading_term(count: int | None = None, q: float = _Q) -> float:
    order, smallest = _smallest_cuts()
    return (count or smallest) * q**order


def _objection_to_cut(answer: Any) -> str | None:
    G = wb.load("sndlib/polska")
    if not isinstance(answer, list | tuple | set | frozenset) or not all(
        isinstance(link, list | tuple | set | frozenset) and len(link) == 2 for link in answer
    ):
        return 'Give a list of links, as in [("Lodz", "Warsaw"), ("Poznan", "Wroclaw")].'
    for u, v in answer:
        for city in (u, v):
            if city not in G:
                return f"There is no city {city!r}.{did_you_mean(city, G)}"
        if not G.has_edge(u, v):
            return f"There is no link between {u} and {v}."
    if len(set(map(frozenset, answer))) < len(answer):
        return "One link is listed twice. The order of its ends does not matter."
    left = nx.restricted_view(G, [], [tuple(link) for link in answer])
    if nx.has_path(left, *_CITIES):
        return f"There is still a way through: {' – '.join(nx.shortest_path(left, *_CITIES))}."
    if alone := list(nx.isolates(left)):
        return f"That is a cut, but it leaves {alone[0]} with no link at all."
    if len(answer) > _smallest_cuts()[0]:
        return "That is a cut, but there is one with fewer links."
    return None


EXERCISES: dict[str, Exercise] = {
    "2.1": AllMinimalSets(
        network=networks.campus,
        kind="paths",
        hint="The cross link can be used in either direction.",
        moral="They are the bridge's paths, with its last lower link replaced by two.",
    ),
    "2.2": AllMinimalSets(
        network=networks.campus,
        kind="cuts",
        hint="Put each of a, b and c on the side of s or of t, and see which links cross.",
        moral="Two links in series make longer paths, but more cuts.",
    ),
    "2.3": Probability(
        expected=_leading_term,
        digits=2,
        hint="The histogram of wb.mincuts tells how small the smallest cuts are, and how many.",
        mistakes={
            "That is the probability of one cut. How many are that small?": (
                lambda: _leading_term(count=1)
            ),
            "Larger cuts are far less likely. Count only the smallest.": (
                lambda: _leading_term(count=_cuts().count)
            ),
            "A cut needs its links down, so it takes q and not p.": lambda: _leading_term(q=1 - _Q),
        },
        moral="Compare it with wb.reliability: the larger cuts add less than one per cent.",
    ),
    "2.4": Selection(
        objection=_objection_to_cut,
        moral="Counting each city's links would never have shown this weakness.",
    ),
}
