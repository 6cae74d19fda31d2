"""Lesson 9: lifetimes."""

from __future__ import annotations

from functools import partial

from scipy import stats

import workbench as wb
from workbench.course import networks
from workbench.course.checking import Exercise
from workbench.course.numeric import Curve, Number, Probability

_BATTERY = stats.weibull_min(2, scale=10)
_CONTROLLER, _PUMP = 0.02, 0.1


def _station(controller: float = _CONTROLLER) -> float:
    """The clinic's network is this block diagram, once e4 is perfect."""
    G = networks.with_values(networks.clinic(), rate=[controller, _PUMP, _PUMP, 0])
    return wb.lifetime(G, ["s", "t"], rate="rate").mttf


def _of_five(needed: int, p: float) -> float:
    return stats.binom.sf(needed - 1, 5, p)


def _fatal(*failures: int) -> float:
    signature = wb.polynomial(networks.campus(), ["s", "t"]).signature
    return float(sum(signature[failure - 1] for failure in failures))


EXERCISES: dict[str, Exercise] = {
    "9.1": Probability(
        expected=lambda: _BATTERY.sf(8) / _BATTERY.sf(5),
        hint="Condition on its having lasted so far: divide one value of R(t) by another.",
        mistakes={
            "That is for a new battery. Only the exponential law forgets its age.": (
                lambda: _BATTERY.sf(3)
            ),
            "That is the chance that a new one lasts so long. This one is known to be alive.": (
                lambda: _BATTERY.sf(8)
            ),
            "The hazard rate goes on rising during those years.": (
                lambda: stats.expon.sf(3 * _BATTERY.pdf(5) / _BATTERY.sf(5))
            ),
        },
        moral="With a rising hazard rate, used is worse than new, so early replacement can pay.",
    ),
    "9.2": Number(
        expected=_station,
        hint="Multiply out R(t) into a sum of exponentials, and integrate each.",
        mistakes={
            "The controller can fail too.": lambda: _station(0),
            "One pump is enough.": lambda: 1 / (_CONTROLLER + 2 * _PUMP),
            "The pair of pumps has no constant rate, so you cannot add one to the controller's.": (
                lambda: 1 / (_CONTROLLER + 1 / _station(0))
            ),
        },
        moral="Combine the blocks' reliabilities first, and integrate last.",
    ),
    "9.3": Curve(
        expected=partial(_of_five, 3),
        hint="Add the binomial probabilities of three, four and five blocks up.",
        mistakes={
            "That is exactly three. More will do as well.": lambda p: stats.binom.pmf(3, 5, p),
            "That lets three fail. It is three that must work.": partial(_of_five, 2),
            "Three are enough.": partial(_of_five, 4),
            "Any three will do, and there are several ways to choose them.": lambda p: p**3,
        },
        moral="A majority vote beats one block just when a block is more often right than wrong.",
    ),
    "9.4": Probability(
        expected=lambda: _fatal(4),
        hint="Which share of the states with four links down has failed? And with three down?",
        mistakes={
            "That includes the orders in which an earlier failure was fatal.": (
                lambda: _fatal(1, 2, 3, 4)
            ),
            "That is for the fifth failure. Python counts from zero.": lambda: _fatal(5),
            "That is for the third failure.": lambda: _fatal(3),
        },
        moral="No lifetime law was needed: the signature belongs to the structure alone.",
    ),
}
