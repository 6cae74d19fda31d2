"""Lesson 8: large networks under attack."""

from __future__ import annotations

import math
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import brentq

import workbench as wb
from workbench.course.checking import Exercise
from workbench.course.experiments import largest_cluster
from workbench.course.numeric import Count, Number, Probability
from workbench.course.structural import Selection, names_in

_DEGREES, _SHARES = np.array([1, 3, 10]), np.array([0.5, 0.4, 0.1])
_MEAN, _MEAN_SQUARE = _SHARES @ _DEGREES, _SHARES @ _DEGREES**2


def _giant(mean_degree: float) -> float:
    return brentq(lambda share: 1 - math.exp(-mean_degree * share) - share, 1e-6, 1)


@cache
def _least_left() -> int:
    G = wb.load("garr")
    return min(len(largest_cluster(G, pair)) for pair in combinations(G, 2))


def _objection_to_attack(answer: Any) -> str | None:
    G = wb.load("garr")
    nodes = names_in(answer, list(G), '["TO", "PA"]')
    if len(nodes) != 2:
        return "Name exactly two nodes."
    left = len(largest_cluster(G, nodes))
    if left > _least_left():
        return f"That leaves a cluster of {left} nodes, and another pair leaves fewer."
    return None


def _cascade(tolerance: float = 0.3) -> wb.Cascade:
    return wb.overload_cascade(wb.load("sndlib/germany50"), tolerance, trigger=["Kassel"])


EXERCISES: dict[str, Exercise] = {
    "8.1": Number(
        expected=lambda: 1 - 1 / (_MEAN_SQUARE / _MEAN - 1),
        hint="Find the mean of k and the mean of k², each weighted by the shares. Then find κ.",
        mistakes={
            "That is the share that must be left.": lambda: 1 / (_MEAN_SQUARE / _MEAN - 1),
            "The mean of k² is not the square of the mean.": lambda: 1 - 1 / (_MEAN - 1),
            "One of a neighbour's links is the one that you came by.": (
                lambda: 1 - _MEAN / _MEAN_SQUARE
            ),
        },
        moral="The tenth of the nodes that are hubs supply most of the mean of k².",
    ),
    "8.2": Probability(
        expected=lambda: 0.6 * _giant(0.6 * 3),
        digits=2,
        hint="Find the survivors' mean degree, and iterate the equation for S from S = 1.",
        mistakes={
            "That is the share of the survivors. The question counts the original nodes.": (
                lambda: _giant(0.6 * 3)
            ),
            "The survivors have lost neighbours, so their mean degree is lower.": (
                lambda: 0.6 * _giant(3)
            ),
            "Some of the survivors are cut off.": lambda: 0.6,
            "It is 40% that are removed, so 60% stay.": lambda: 0.4 * _giant(0.4 * 3),
        },
        moral="Try wb.robustness on wb.random_network(20_000, 30_000), and compare.",
    ),
    "8.3": Selection(
        objection=_objection_to_attack,
        moral="Several nodes have the same degree. It is the pair that does the damage.",
    ),
    "8.4": Count(
        expected=lambda: len(_cascade().failures),
        hint="wb.overload_cascade takes the tolerance, and a list of nodes as its trigger.",
        mistakes={
            "Count Kassel as well.": lambda: len(_cascade().failures) - 1,
            "That is for the default tolerance.": lambda: len(_cascade(0.2).failures),
        },
        moral="Without loads, the loss of Kassel would have cut nobody else off.",
    ),
}
