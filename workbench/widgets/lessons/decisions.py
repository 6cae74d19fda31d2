"""The panels of lessons 11 and 12: how much redundancy is worth, and what to build."""

from __future__ import annotations

from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes

import workbench as wb
from workbench.course import experiments, networks
from workbench.model.amounts import HOURS_A_YEAR
from workbench.plots import style
from workbench.widgets.lessons.panel import Panel, button, row, slider

_LINKS = range(1, 6)
_TRIALS_A_FAILURE = 50


def _parallel(links: int, q: float, beta: float) -> float:
    """The unreliability when each link is down with q in all, and with beta q by a common cause."""
    G, common = networks.parallel(links), beta * q
    cause = wb.RiskGroup(G.edges, q=common)
    own = (q - common) / (1 - common)
    return wb.reliability(G, ["s", "t"], q=own, risk_groups=[cause]).unreliability


class SharedFate(Panel):
    """Add parallel links that share a cause of failure, and whose q is known from a record."""

    def __init__(self) -> None:
        super().__init__()
        self.links = slider("Parallel links", _LINKS, 2)
        self.beta = slider("Common share, β", [0, 0.0003, 0.001, 0.01, 0.03, 0.1, 0.3, 1], 0.01)
        self.trials = slider("Inspections", [50, 100, 200, 500, 1000, 5000], 100)
        self.watch(self.links, self.beta, self.trials)
        self.start(row(self.links, self.beta), row(self.trials))

    def show(self, left: Axes, right: Axes) -> str:
        trials, chosen = self.trials.value, self.links.value - 1
        failures = trials // _TRIALS_A_FAILURE
        law = wb.beta_from_counts(trials, failures)
        # The unreliability rises with q, so its quantiles are its values at those of q.
        quantiles = law.ppf([0.05, 0.5, 0.95])
        low, median, high = ([_parallel(n, q, self.beta.value) for n in _LINKS] for q in quantiles)
        independent = [_parallel(n, quantiles[1], 0) for n in _LINKS]
        band: dict[str, Any] = {"color": style.SKY, "alpha": 0.35, "lw": 0}

        q = np.linspace(0, 0.12, 600)
        style.axes(left).plot(q, law.pdf(q))
        left.fill_between(q, law.pdf(q), where=(quantiles[0] <= q) & (q <= quantiles[2]), **band)
        left.set(xlabel="A link is down, q", ylabel="Density", xlim=(0, q[-1]), ylim=(0, None))
        style.axes(right).plot(_LINKS, median, "o-", label="median")
        right.fill_between(_LINKS, low, high, label="90% interval", **band)
        right.plot(_LINKS, independent, "--", color=style.GREY, label="no common cause")
        right.plot(self.links.value, median[chosen], "o", color=style.RED, markersize=9)
        right.set(xlabel="Parallel links", ylabel="Unreliability", yscale="log", xticks=_LINKS)
        right.set_ylim(1e-9, 0.2)
        right.legend(frameon=False, loc="lower left")
        return (
            f"A link was down at {failures} of {trials} inspections. The median unreliability is "
            f"{median[chosen]:.3g}, the red dot, with a 90% interval from {low[chosen]:.2g} to "
            f"{high[chosen]:.2g}. With no common cause the median is {independent[chosen]:.3g}."
        )


class TownPlanner(Panel):
    """Choose new mains for the town, and compare the plan with the best one for the money."""

    height = 3.9
    shares = (1.5, 1.0)

    def __init__(self) -> None:
        super().__init__()
        self._offers = offers = networks.offers()
        everything = offers.cost.sum()
        best = wb.design(wb.load("water"), None, offers, everything, objective="unserved")
        self._curve = best.curve()
        self.switches = {
            name: widgets.ToggleButton(
                description=f"{name}: {offer.cost}",
                tooltip=f"{offer.source} to {offer.target}",
                layout={"width": "80px"},
            )
            for name, offer in offers.iterrows()
        }
        self.budget = slider("Budget", range(0, 1520, 20), 680)
        self.solve = button("Show the best plan", self._choose_best)
        self.watch(self.budget, *self.switches.values())
        self.start(row(*self.switches.values()), row(self.budget, self.solve))

    def _best(self) -> dict:
        return self._curve[self._curve.cost <= self.budget.value].iloc[-1].to_dict()

    def _choose_best(self) -> None:
        with self.changing():
            for name, switch in self.switches.items():
                switch.value = name in self._best()["chosen"]

    def show(self, left: Axes, right: Axes) -> str:
        chosen = [name for name, switch in self.switches.items() if switch.value]
        cost, budget = self._offers.cost[chosen].sum(), self.budget.value
        town = experiments.town_with(chosen)
        found = wb.supply(town)
        lost, least = HOURS_A_YEAR * found.unserved, HOURS_A_YEAR * self._best()["unserved"]

        built = [(offer.source, offer.target) for offer in self._offers.loc[chosen].itertuples()]
        wb.plot_network(town, found.sources, highlight=built or None, labels=False, ax=left)
        for name, offer in self._offers.iterrows():
            ends = np.array([town.nodes[end]["pos"] for end in (offer.source, offer.target)])
            left.plot(*ends.T, ":", color=style.GREY, zorder=0)
            label = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
            x, y = ends.mean(axis=0)
            left.text(x, y, name, ha="center", va="center", bbox=label, zorder=9)
        widest = self._offers.cost.sum()
        costs, losses = self._curve.cost, HOURS_A_YEAR * self._curve.unserved
        style.axes(right).step(
            [*costs, widest], [*losses, losses.min()], where="post", label="best"
        )
        right.axvline(budget, color=style.INK, ls="--", lw=1, label="budget")
        right.plot(cost, lost, "o", color=style.RED, markersize=9, label="yours", clip_on=False)
        right.set(xlabel="Cost (thousands)", ylabel="Water not delivered (m³ a year)")
        right.set(xlim=(0, widest), ylim=(0, None))
        right.legend(edgecolor="none", framealpha=1, loc="upper right")

        if cost > budget:
            verdict = "That is over the budget."
        elif np.isclose(lost, least, rtol=1e-9, atol=0):
            verdict = "No plan within the budget does better."
        else:
            verdict = f"The best plan within the budget leaves {least:.3g}."
        return (
            f"Your plan costs {cost}. It leaves {lost:.3g} m³ a year undelivered, and a SAIDI of "
            f"{found.saidi:.3g} hours. {verdict}"
        )
