"""Lesson 11: common causes, hazards and uncertain data."""

from __future__ import annotations

import workbench as wb
from workbench.course import networks
from workbench.course.checking import Exercise
from workbench.course.numeric import Probability
from workbench.course.states import given

_ENDS = ["s", "t"]
_SHAKING = {0.3: 0.8, 0.7: 0.2}


def _bridge_with_duct(*links: str) -> float:
    duct = wb.RiskGroup(links, q=0.05)
    return wb.reliability(networks.bridge(), _ENDS, 0.9, risk_groups=[duct]).reliability


def _in_storms(exclusive: bool, p: float = 0.9) -> float:
    tracks = [wb.RiskGroup(nodes=["a"], q=0.1), wb.RiskGroup(nodes=["b"], q=0.2)]
    causes = [wb.OneOf(tracks)] if exclusive else tracks
    return wb.reliability(networks.two_routes(), _ENDS, p, risk_groups=causes).unreliability


def _shaken(shaking: dict[float, float], links: int = 2) -> float:
    G = networks.parallel(links)
    quakes = [
        {"weight": weight, "q": wb.fragility(G, intensity, median=0.5, beta=0.6)}
        for intensity, weight in shaking.items()
    ]
    return wb.scenarios(G, _ENDS, quakes, q=0).table["contribution"].sum()


def _moment(order: int) -> float:
    return wb.beta_from_counts(trials=48, failures=1).moment(order)


EXERCISES: dict[str, Exercise] = {
    "11.1": Probability(
        expected=lambda: _bridge_with_duct("e1", "e3"),
        hint="Condition on the duct. Which links are left when it is cut?",
        mistakes={
            "That leaves out the duct.": lambda: given(networks.bridge(), 0.9),
            "That gives each of the two links a duct of its own. They fail together.": (
                lambda: given(networks.bridge(), 0.9, e1=0.9 * 0.95, e3=0.9 * 0.95)
            ),
            "One route survives the loss of the duct.": lambda: _bridge_with_duct("e1", "e2"),
        },
        moral="This duct holds no whole cut. With e1 and e2 in it, it would be in series with all.",
    ),
    "11.2": Probability(
        expected=lambda: _in_storms(exclusive=True),
        hint="There are three cases: mast a is lost, mast b is lost, or neither is.",
        mistakes={
            "That lets the storm take both masts.": lambda: _in_storms(exclusive=False),
            "The links still fail on their own.": lambda: _in_storms(exclusive=True, p=1),
            "That leaves out the storm.": lambda: 1 - given(networks.two_routes(), 0.9),
        },
        moral="Causes that exclude each other do less harm here than independent ones would.",
    ),
    "11.3": Probability(
        expected=lambda: _shaken(_SHAKING),
        hint="Find q for each strength, and then the loss for each. Take the weighted mean last.",
        mistakes={
            "That is for one pipe.": lambda: _shaken(_SHAKING, links=1),
            "That averages q first, as if each pipe had an earthquake of its own.": (
                lambda: _shaken(_SHAKING, links=1) ** 2
            ),
            "That is for an earthquake of the mean strength, which never happens.": (
                lambda: _shaken({sum(x * weight for x, weight in _SHAKING.items()): 1})
            ),
        },
        moral="The pipes are independent in each earthquake, but not over the two together.",
    ),
    "11.4": Probability(
        expected=lambda: _moment(2),
        hint="Find the Beta law of q. You need the mean of q²: the variance plus the squared mean.",
        mistakes={
            "That is the square of the mean, as if each link had a q of its own.": (
                lambda: _moment(1) ** 2
            ),
            "That takes the observed share for the truth.": lambda: (1 / 48) ** 2,
            "That is the mean for one link.": lambda: _moment(1),
        },
        moral="What we do not know about both links acts like a common cause.",
    ),
}
