"""Importance with intervals, for networks too wide for the exact table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from workbench.engine.bounding.cut_importance import bound_importance
from workbench.engine.diagrams.conditioning import Conditionals
from workbench.engine.exact.circuits import plan_model
from workbench.engine.sampling.pivotal import sample_importance
from workbench.model.errors import warn
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats
from workbench.model.results.step import Interval
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd

_CONFIDENCE = 0.95
_SECONDS_FOR_CUTS = 1.6
_SHARE_FOR_CUTS = 0.2  # of a time budget
_ROUND_OFF = 1e-9
_SKEWED = (
    "The samples differ so widely that the importances may lie above their intervals. "
    'Give method="estimate" a longer time_budget'
)
_FEW_LINKS, _QUICK_LOOK, _HOPELESS_PAIRS = 200, 0.01, 1e12


def is_hopeless(model: FailureModel, budget: Budget) -> bool:
    """Whether a quick look puts the exact table far beyond any machine."""
    if model.link_count < _FEW_LINKS:
        return False
    chosen = plan_model(model, budget, _QUICK_LOOK, fixed=True)
    return chosen is not None and chosen.cost > _HOPELESS_PAIRS


@dataclass(frozen=True, eq=False)
class EstimatedImportance:
    """`birnbaum` has the estimates and the ends of their intervals as its rows."""

    model: FailureModel
    reliability: float
    unreliability: float
    interval: Interval
    birnbaum: Floats
    note: str

    @classmethod
    def of(cls, model: FailureModel, budget: Budget) -> EstimatedImportance:
        """Sampling sees nothing of rare failures, and there the likeliest cuts give bounds."""
        budget.advice = "Allow it more."
        sampled = sample_importance(model, _CONFIDENCE, np.random.default_rng(0), budget)
        works, fails, birnbaum = sampled.works.value, sampled.fails.value, sampled.birnbaum
        interval = Interval(sampled.fails.lower, sampled.fails.upper)
        note = f"Estimated from {sampled.samples:,} samples, with {_CONFIDENCE:.0%} intervals"
        if sampled.failure_is_rare and fails < 0.5:
            seconds = (
                _SECONDS_FOR_CUTS if budget.seconds == np.inf else _SHARE_FOR_CUTS * budget.seconds
            )
            bounds, by_cuts = bound_importance(model, seconds, budget)
            birnbaum = np.where(
                by_cuts[2] - by_cuts[1] < birnbaum[2] - birnbaum[1], by_cuts, birnbaum
            )
            if bounds.upper - bounds.lower < interval.upper - interval.lower:
                interval, fails = bounds, float(np.clip(fails, *bounds))
                works = 1.0 - fails
            note += " or guaranteed bounds from the likeliest cuts, whichever are narrower"
        if sampled.is_skewed:
            warn(f"{_SKEWED}.")
            note += f". {_SKEWED}"
        return cls(model, works, fails, interval, birnbaum, f"{note}.")

    @property
    def conditionals(self) -> Conditionals:
        model, birnbaum = self.model, self.birnbaum[0]
        gained, lost = model.down * birnbaum, model.up * birnbaum
        for rivals in model.exclusive:  # one strike also keeps its rivals away
            rows = model.first_group + rivals.groups
            lost[rows] = birnbaum[rows] - gained[rows].sum()
        overall = np.array([self.unreliability, self.reliability])
        if_down, if_up = overall + np.outer(lost, [1, -1]), overall + np.outer(gained, [-1, 1])
        if_down[if_down[:, 1] < _ROUND_OFF * self.reliability] = 1.0, 0.0
        return Conditionals(overall, if_down.clip(0.0, 1.0), if_up.clip(0.0, 1.0), birnbaum)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table of all components, with the intervals and the word that it is not exact."""
        ends = self.birnbaum[1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = self.model.down * ends / np.array(self.interval)[::-1, None]
        for measure, (lower, upper) in ("birnbaum", ends), ("criticality", shares.clip(0.0, 1.0)):
            at = list(table).index(measure)
            table.insert(at + 1, f"{measure}_lower", lower)
            table.insert(at + 2, f"{measure}_upper", upper)
        table.attrs |= {"method": "estimate", "note": self.note}
        return table
