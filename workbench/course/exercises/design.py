"""Lesson 12: supply, and design under a budget."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from typing import Any

import networkx as nx

import workbench as wb
from workbench.course import networks
from workbench.course.checking import Exercise, Objection
from workbench.course.experiments import town_with
from workbench.course.numeric import Count, Number, Probability
from workbench.course.structural import Selection, names_in
from workbench.model.amounts import HOURS_A_YEAR

_DEMAND = {"s": 0, "a": 10, "b": 20, "t": 40}
_BUDGET, _SAIDI, _PROJECT_BUDGET = 750, 0.01, 680


def _clinic() -> wb.Supply:
    return wb.supply(networks.clinic(), ["s"], 0.9, _DEMAND)


@cache
def _outages() -> wb.OutageDistribution:
    return wb.outage_distribution(wb.load("water"))


@cache
def _best(demand: str, **goal: Any) -> wb.Design:
    town, offers = wb.load("water"), networks.offers()
    return wb.design(town, None, offers, objective="unserved", demand=demand, **goal)


def _affordable(answer: Any, budget: float) -> list[str]:
    offers = networks.offers()
    chosen = names_in(answer, list(offers.index), '["B", "G"]')
    if (cost := offers.cost[chosen].sum()) > budget:
        raise Objection(f"That costs {cost}, which is over the budget.")
    return chosen


def _objection_to_plan(answer: Any) -> str | None:
    chosen = _affordable(answer, _BUDGET)
    if set(chosen) == set(_best("customers", budget=_BUDGET).chosen.index):
        return None
    if set(chosen) == set(_best("demand", budget=_BUDGET).chosen.index):
        return "That plan saves the most water. The regulator counts customers."
    saidi = wb.supply(town_with(chosen)).saidi
    return f"That gives a SAIDI of {saidi:.3g} hours, and another plan gives less."


def _cost_of_promise() -> float:
    customers = sum(count for _, count in wb.load("water").nodes(data="customers"))
    return _best("customers", max_unserved=_SAIDI / HOURS_A_YEAR * customers).cost


def _project(built: Collection[str], bursts: float) -> tuple[nx.Graph, list[wb.RiskGroup]]:
    """The town, whose thin mains burst so many times as often, and its flood."""
    town = town_with(built)
    for *_, main in town.edges(data=True):
        main["mtbf"] /= bursts if main.get("diameter") == 100 else 1
    crossings = [(u, v) for u, v, crossing in town.edges(data="crossing") if crossing]
    flood = wb.RiskGroup(crossings, nodes=["Wells"], mtbf=5 * HOURS_A_YEAR, mttr=24)
    return wb.with_p_from_mtbf(town), [flood]


@cache
def _project_plan(bursts: float = 1, flooded: bool = True) -> frozenset[str]:
    town, flood = _project([], bursts)
    best = wb.design(
        town, None, networks.offers(), _PROJECT_BUDGET, objective="unserved",
        risk_groups=flood if flooded else None,
    )  # fmt: skip
    return frozenset(best.chosen.index)


@cache
def _lost(plan: frozenset[str], bursts: float = 1, flooded: bool = True) -> float:
    town, flood = _project(plan, bursts)
    return HOURS_A_YEAR * wb.supply(town, risk_groups=flood if flooded else None).unserved


def _least_lost(bursts: float, flooded: bool = True) -> float:
    return _lost(_project_plan(bursts, flooded), bursts, flooded)


def _objection_to_flood_plan(answer: Any) -> str | None:
    chosen = frozenset(_affordable(answer, _PROJECT_BUDGET))
    if chosen == _project_plan():
        return None
    if chosen == _project_plan(flooded=False):
        return "That is the best plan with no flood. One group holds both crossings and the Wells."
    return f"With the flood that leaves {_lost(chosen):.0f} m³ a year, and another plan less."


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
        mistakes={
            "That builds everything. Less will do.": lambda: networks.offers().cost.sum(),
            "Give it in thousands, as the offers do.": lambda: 1000 * _cost_of_promise(),
        },
        moral="A promise and a budget are two ways to read one curve.",
    ),
    "12.5": Selection(
        objection=_objection_to_flood_plan,
        moral="Both new mains join the two banks. So ask where they would cross the river.",
    ),
    "12.6": Number(
        expected=lambda: _least_lost(3),
        digits=2,
        hint="Divide the thin mains' mtbf by three, and give wb.design the flood as a risk group.",
        mistakes={
            "That is for an hour. The question asks for a year.": (
                lambda: _least_lost(3) / HOURS_A_YEAR
            ),
            "That has the old probabilities. Call wb.with_p_from_mtbf.": lambda: _least_lost(1),
            "That leaves out the flood.": lambda: _least_lost(3, flooded=False),
            "That keeps the plan of the last exercise. Is it still the best?": (
                lambda: _lost(_project_plan(), 3)
            ),
        },
        moral="Without the flood, this doubt leaves the plan alone. Test your doubts together.",
    ),
}
