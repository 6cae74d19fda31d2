"""The panels of lessons 9 and 10: ageing, and repair."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import integrate, special, stats

import workbench as wb
from workbench.course import experiments, networks
from workbench.model.amounts import HOURS_A_YEAR
from workbench.model.results.text import format_probability
from workbench.plots import style
from workbench.widgets.lessons.panel import Panel, button, dropdown, row, slider

_MEAN_LIFE, _YEARS_SHOWN = 10, 25
_YEARS_RUN, _DAYS_SHOWN = 50, 365


def _networks() -> dict[str, nx.Graph]:
    return {
        "two in parallel": networks.parallel(2),
        "two in series": networks.series(2),
        "bridge": networks.bridge(),
    }


class Ageing(Panel):
    """Compare a system's survival and hazard rate with those of one of its Weibull blocks."""

    def __init__(self) -> None:
        super().__init__()
        signatures = {k: wb.polynomial(G, ["s", "t"]).signature for k, G in _networks().items()}
        votes = {"2 out of 3": (0, 1, 0), "3 out of 5": (0, 0, 1, 0, 0)}
        self.system = dropdown("System", signatures | votes)
        self.shape = slider("Weibull shape", [0.5, 0.7, 1, 1.5, 2, 3, 5], 1)
        self.mission = slider("Mission (years)", range(1, 21), 5)
        self.watch(self.system, self.shape, self.mission)
        self.start(row(self.system), row(self.shape, self.mission))

    def show(self, left: Axes, right: Axes) -> str:
        shape, mission = self.shape.value, self.mission.value
        block = stats.weibull_min(shape, scale=_MEAN_LIFE / math.gamma(1 + 1 / shape))
        signature = np.array(self.system.value, dtype=float)
        # The failure that has i before it is still to come while at least n - i blocks are up.
        before = np.arange(len(signature))[:, None]
        needed = len(signature) - before

        def survival(t: Any) -> np.ndarray:
            return signature @ special.betainc(needed, before + 1, block.sf(t))

        t = np.linspace(0.05, _YEARS_SHOWN, 300)
        density = signature @ stats.beta.pdf(block.sf(t), needed, before + 1) * block.pdf(t)
        hazards = block.pdf(t) / block.sf(t), density / survival(t)
        for ax, (one, whole) in ((left, (block.sf(t), survival(t))), (right, hazards)):
            style.axes(ax).set(xlabel="Years", xlim=(0, _YEARS_SHOWN))
            ax.plot(t, whole, color=style.BLUE, lw=2, label=self.system.label)
            ax.plot(t, one, color=style.GREY, ls="--", label="one block")
            ax.axvline(mission, color=style.INK, lw=0.8, label="end of the mission")
        left.set(ylabel="Still working, R(t)", ylim=(0, 1.02))
        right.set(ylabel="Hazard rate (per year)", ylim=(0, 0.6))
        left.legend(edgecolor="none", framealpha=1, loc="upper right")
        mttf = integrate.quad(lambda t: survival(t).item(), 0, np.inf, epsrel=1e-5)[0]
        return (
            "The system lasts the mission with probability "
            f"{format_probability(survival(mission).item(), digits=3)}, and one block with "
            f"{format_probability(block.sf(mission), digits=3)}. Its MTTF is {mttf:.3g} years, "
            f"and a block's is {_MEAN_LIFE}."
        )


class UpsAndDowns(Panel):
    """Simulate failures and repairs, and compare the record with the exact long run."""

    shares = (1.25, 1.0)

    def __init__(self) -> None:
        super().__init__()
        self._seed = 0
        self.network = dropdown("Network", _networks(), label="bridge")
        self.repairs = dropdown("Repair times", ["exponential", "fixed"])
        self.mtbf = slider("MTBF (hours)", [225, 450, 900, 1800, 3600], 900)
        self.mttr = slider("MTTR (hours)", [25, 50, 100, 200, 400], 100)
        self.again = button("Run again", self._reseed)
        self.watch(self.network, self.repairs, self.mtbf, self.mttr)
        self.start(row(self.network, self.repairs, self.again), row(self.mtbf, self.mttr))

    def _reseed(self) -> None:
        with self.changing():
            self._seed += 1

    def show(self, left: Axes, right: Axes) -> str:
        G, mtbf, mttr = self.network.value, self.mtbf.value, self.mttr.value
        hours, fixed = _YEARS_RUN * HOURS_A_YEAR, self.repairs.value == "fixed"
        exact = wb.failure_frequency(G, ["s", "t"], mtbf, mttr)
        history = experiments.repair_history(G, mtbf, mttr, hours, fixed, self._seed)
        self._plot_start(left, history)
        times, down = np.append(history.index, hours), ~history["network"].to_numpy()
        share = np.cumsum(np.diff(times) * down) / times[1:]
        outages = np.sum(down[1:] & ~down[:-1])
        style.axes(right).plot(times[1:] / HOURS_A_YEAR, share, label="so far")
        right.axhline(exact.unavailability, color=style.INK, ls="--", lw=1, label="exact")
        right.set(xlabel="Years", ylabel="Share of the time down", xlim=(0, _YEARS_RUN))
        right.set_ylim(0, min(1, max(2.5 * exact.unavailability, 1.2 * share[-1])))
        right.legend(frameon=False, loc="upper right" if share[-1] < 0.5 else "lower right")
        return (
            f"In the long run the network is down {exact.unavailability:.3g} of the time, in "
            f"{exact.frequency * HOURS_A_YEAR:.3g} outages a year of {exact.mean_down_time:.3g} "
            f"hours each. In this run of {_YEARS_RUN} years it was down {share[-1]:.3g} of the "
            f"time, in {outages / _YEARS_RUN:.3g} outages a year."
        )

    @staticmethod
    def _plot_start(ax: Axes, history: pd.DataFrame) -> None:
        days = history.index.to_numpy() / 24
        days = np.append(days[days < _DAYS_SHOWN], _DAYS_SHOWN)
        spells = np.column_stack([days[:-1], np.diff(days)])
        for y, name in enumerate(history):
            down = ~history[name].to_numpy()[: len(spells)]
            colour = style.RED if name == "network" else style.INK
            ax.broken_barh([(0, _DAYS_SHOWN)], (y - 0.3, 0.6), color=style.SKY, alpha=0.3, lw=0)
            ax.broken_barh(spells[down].tolist(), (y - 0.3, 0.6), color=colour, lw=0.4)
        ax.set_yticks(range(history.shape[1]), history.columns)
        ax.set(xlabel="Days of the first year. Dark is down.", xlim=(0, _DAYS_SHOWN))
        ax.invert_yaxis()
        ax.tick_params(axis="y", length=0)
        ax.spines[["top", "right", "left"]].set_visible(False)
