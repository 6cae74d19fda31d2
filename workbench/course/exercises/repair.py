"""Lesson 10: repair."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import expm, null_space

import workbench as wb
from workbench.course import networks
from workbench.course.checking import Exercise
from workbench.course.numeric import Number, Probability
from workbench.model.amounts import HOURS_A_YEAR

_UP, _DOWN = 0, 1


def _up_later(now: int, hours: float = 10) -> float:
    generator = np.array([[-1 / 500, 1 / 500], [1 / 20, -1 / 20]])
    return expm(generator * hours)[now, _UP]


def _clinic() -> wb.FailureFrequency:
    return wb.failure_frequency(networks.clinic(), ["s", "t"], mtbf=2000, mttr=50)


def _both_down(running: int, crews: int) -> float:
    """The chain on the number of links down. With none down, `running` of them can fail."""
    rates = np.diag([running / 900, 1 / 900], 1) + np.diag([1 / 100, crews / 100], -1)
    balance = null_space((rates - np.diag(rates.sum(axis=1))).T).ravel()
    return balance[-1] / balance.sum()


def _bus() -> wb.FailureFrequency:
    G = wb.load("ieee24")
    return wb.failure_frequency(G, [wb.AnyOf(G.graph["sources"]), 6])


EXERCISES: dict[str, Exercise] = {
    "10.1": Probability(
        expected=lambda: _up_later(_DOWN),
        hint="The solution of the two-state model holds for any A(0). Here the link starts down.",
        mistakes={
            "That is the long run. The link has not forgotten its start yet.": lambda: 500 / 520,
            "That is for a link that starts up.": lambda: _up_later(_UP),
            "That is the chance that the repair is done. The link may have failed again since.": (
                lambda: -math.expm1(-10 / 20)
            ),
        },
        moral="The start is forgotten within a few repair times, however long the MTBF is.",
    ),
    "10.2": Number(
        expected=lambda: HOURS_A_YEAR * _clinic().frequency,
        hint="Weight each link's failures a year by its Birnbaum importance, and add them up.",
        mistakes={
            "That is for an hour. The question asks for a year.": lambda: _clinic().frequency,
            "That counts every failure of a link. Most do not cut the clinic off.": (
                lambda: HOURS_A_YEAR * _clinic().components["rate"].sum()
            ),
            "A link cannot fail while it is down: one cycle takes MTBF + MTTR.": (
                lambda: HOURS_A_YEAR * _clinic().components["birnbaum"].sum() / 2000
            ),
            "That is the hours down in a year, and not the number of outages.": (
                lambda: HOURS_A_YEAR * _clinic().unavailability
            ),
        },
        moral="Nine in ten of them are failures of the access link.",
    ),
    "10.3": Probability(
        expected=lambda: _both_down(running=2, crews=1),
        hint="Between neighbouring states, the flows of probability balance. The three sum to one.",
        mistakes={
            "That has a crew for each link.": lambda: _both_down(running=2, crews=2),
            "While both links are up, either can fail.": lambda: _both_down(running=1, crews=1),
            "That is relative to the state with both up. Divide by the sum of all three.": (
                lambda: 2 * (100 / 900) ** 2
            ),
        },
        moral="Sharing a crew nearly doubles the downtime. The links are no longer independent.",
    ),
    "10.4": Number(
        expected=lambda: _bus().mean_down_time,
        hint="The terminals are wb.AnyOf the sources, and the bus. Use wb.failure_frequency.",
        mistakes={
            "That is the hours down in a year. Most years have no outage at all.": (
                lambda: HOURS_A_YEAR * _bus().unavailability
            ),
            "That is the mean time between the outages.": lambda: _bus().mean_up_time,
        },
        moral="It is shorter than the repair of either line, since the first one back ends it.",
    ),
}
