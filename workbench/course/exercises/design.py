"""Lesson 12: supply, and design under a budget."""

from __future__ import annotations

from functools import cache
from typing import Any

import workbench as wb
from workbench.course import networks
from workbench.course.checking import Exercise
from workbench.course.experiments import town_with
from workbench.course.numeric import Count, Number, Probability
from workbench.course.structural import Selection, names_in
from workbench.model.amounts import HOURS_A_YEAR

_DEMAND = {"s": 0, "a": 10, "b": 20, "t": 40}
_BUDGET, _SAIDI = 750, 0.01


def _clinic() -> wb.Supply:
    return wb.supply(networks.clinic(), ["s"], 0.9, _DEMAND)


@cache
def _outages() -> wb.OutageDistribution:
    return wb.outage_distribution(wb.load("water"))


@cache
def _best(demand: str, **goal: Any) -> wb.Design:
    town, offers = wb.load("water"), networks.offers()
    return wb.design(town, None, offers, objective="unserved", demand=demand, **goal)


def _objection_to_plan(answer: Any) -> str | None:
    offers = networks.offers()
    chosen = names_in(answer, list(offers.index), '["B", "G"]')
    if (cost := offers.cost[chosen].sum()) > _BUDGET:
        return f"That costs {cost}, which is over the budget."
    if set(chosen) == set(_best("customers", budget=_BUDGET).chosen.index):
        return None
    if set(chosen) == set(_best("demand", budget=_BUDGET).chosen.index):
        return "That plan saves the most water. The regulator counts customers."
    saidi = wb.supply(town_with(chosen)).saidi
    return f"That gives a SAIDI of {saidi:.3g} hours, and another plan gives less."


def _cost_of_promise() -> float:
    customers = sum(count for _, count in wb.load("water").nodes(data="customers"))
    return _best("customers", max_unserved=_SAIDI / HOURS_A_YEAR * customers).cost


EXERCISES: dict[str, Exercise] = {
    "12.1": Number(
        expected=lambda: _clinic().unserved,
        hint="Find each node's chance of being cut off from s, and weight it by its demand.",
        mistakes={
            "That is the demand that is served.": lambda: (
                sum(_DEMAND.values()) - _clinic().unserved
            ),
            "That counts nodes. Weight each by its demand.": (
                lambda: _clinic().nodes["unreliability"].sum()
            ),
            "One node's being cut off does not lose the whole demand.": (
                lambda: (
                    sum(_DEMAND.values()) * wb.reliability(networks.clinic(), p=0.9).unreliability
                )
            ),
        },
        moral="The nodes' outages depend on each other, and their means add all the same.",
    ),
    "12.2": Probability(
        expected=lambda: _outages().at_least(28),
        digits=2,
        hint="wb.outage_distribution has a method for this.",
        mistakes={
            "That is more than this size. An outage of just this size counts too.": (
                lambda: _outages().at_least(29)
            ),
            "That is just this size. Larger outages count too.": lambda: _outages().pmf[28],
            "That is the chance of any outage at all.": lambda: _outages().at_least(1),
        },
        moral="Two mains account for nearly all of it: those at the heads of the long dead ends.",
    ),
    "12.3": Selection(
        objection=_objection_to_plan,
        moral="What you count decides what you build.",
    ),
    "12.4": Count(
        expected=_cost_of_promise,
        hint="Turn the SAIDI into a mean number of customers cut off, and give it as max_unserved.",
        mistakes={"That builds everything. Less will do.": lambda: networks.offers().cost.sum()},
        moral="A promise and a budget are two ways to read one curve.",
    ),
}
