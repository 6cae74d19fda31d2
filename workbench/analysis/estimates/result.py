"""The answer to "about how reliable is it?"."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from workbench.model.results.result import Result
from workbench.model.results.step import Interval
from workbench.model.results.text import format_probability, html_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_DOUBTFUL_ERROR = 0.3
_ANYTHING = Interval(0.0, 1.0)


@dataclass(frozen=True)
class Estimate(Result):
    """A Monte Carlo estimate. `interval` is on the unreliability, at the level `confidence`.

    `reliability_interval` is its counterpart, which keeps its digits where the reliability is
    small. `relative_error` is the standard error divided by the unreliability, and
    `reliability_relative_error` the same divided by the reliability. `trace` has the estimate and
    its interval against the number of samples. If a distance or a flow was asked about,
    `requirement` says which, and the reliability is the probability that it is met.
    """

    reliability: float
    unreliability: float
    interval: Interval
    confidence: float
    standard_error: float
    relative_error: float
    samples: int
    seed: int
    method: str
    seconds: float
    trace: pd.DataFrame = field(repr=False, compare=False)
    reliability_interval: Interval = _ANYTHING
    reliability_relative_error: float = math.inf
    requirement: str = ""
    note: str = field(default="", repr=False)
    _is_skewed: bool = field(default=False, repr=False)

    def __float__(self) -> float:
        return self.reliability

    def __str__(self) -> str:
        name, value, interval, _ = self._smaller
        text = f"{name.lower()} about {value:.4g} ({self._level} {_range(interval)})"
        return f"{self.requirement}: {text}" if self.requirement else text

    def summary(self) -> dict[str, str]:
        """The lines that a notebook shows, as text by label."""
        name, value, interval, error = self._smaller
        # Seeing no failure does not make the reliability 1, nor seeing no success 0.
        unseen = value == 0 < interval.upper
        word, shown = ("above", interval.upper) if unseen else ("about", value)
        texts = dict.fromkeys(self._names, f"{word} {format_probability(1 - shown, shown, 4)}")
        texts[name] = f"below {shown:.4g}" if unseen else f"about {value:.4g}"
        errors = (self.reliability_relative_error, self.relative_error)
        both = (f"{100 * e:.3g}% of {n.lower()}" for e, n in zip(errors, self._names, strict=True))
        return {
            **({"Requirement": self.requirement} if self.requirement else {}),
            **texts,
            self._level: f"{name.lower()} {_range(interval)}",
            "Relative error": "unknown" if math.isinf(error) else ", ".join(both),
            "Samples": f"{self.samples:,} (seed {self.seed})",
            "Method": self.method,
            "Time": f"{self.seconds:.3g} s",
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """The smaller probability and its interval, as the samples came in."""
        from workbench.plots.estimate import plot_estimate

        columns = ["unreliability", "lower", "upper"]
        if self.reliability < self.unreliability:
            columns = ["reliability", "reliability_lower", "reliability_upper"]
        curves = self.trace[["samples", *columns]].to_numpy().T
        return plot_estimate(curves, self._smaller[0], self._level, ax)

    def _repr_html_(self) -> str:
        bounding = (
            "wb.distance_bounds and wb.flow_bounds give" if self.requirement else "wb.bounds gives"
        )
        note = f"{doubt_about(self)} {bounding} guaranteed bounds. {self.note}"
        return html_summary("Monte Carlo estimate", self.summary().items(), note.strip())

    @property
    def _names(self) -> tuple[str, str]:
        return ("Met", "Unmet") if self.requirement else ("Reliability", "Unreliability")

    @property
    def _level(self) -> str:
        return f"{100 * self.confidence:g}% interval"

    @property
    def _smaller(self) -> tuple[str, float, Interval, float]:
        """The name, value, interval and relative error of the smaller probability."""
        works, fails = self._names
        if self.reliability < self.unreliability:
            return (
                works,
                self.reliability,
                self.reliability_interval,
                self.reliability_relative_error,
            )
        return fails, self.unreliability, self.interval, self.relative_error


def doubt_about(result: Estimate) -> str:
    """Why the interval should not be trusted, or nothing. Those of the other methods are exact."""
    if result.method != "splitting":
        return ""
    if result._is_skewed:
        return (
            "Too few samples for this network: their batches differ so widely that the reliability "
            "may lie above the interval. Take more."
        )
    if result._smaller[3] > _DOUBTFUL_ERROR:
        return "Too few samples for this network: the interval itself is uncertain. Take more."
    return ""


def _range(interval: Interval) -> str:
    return " to ".join(format_probability(end, digits=4) for end in interval)
