"""The answer to "between which values does the reliability lie?"."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from workbench.model.results.result import Result
from workbench.model.results.step import Interval
from workbench.model.results.text import MOST_NINES_WRITTEN_OUT, html_summary
from workbench.model.running.compile_time import format_time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_REASONS = {
    "running": "still running",
    "exact": "exact, up to round-off",
    "gap": "the gap was reached",
    "relative_gap": "the relative gap was reached",
    "precision": "the precision was reached",
    "required_met": "the required reliability is met",
    "required_missed": "the required reliability is missed",
    "time_budget": "the time budget was spent",
    "memory_limit": "the memory limit was reached",
    "interrupt": "interrupted",
    "topological": "the topological stop rules held",
    "exhausted": "the method can go no further",
}


@dataclass(frozen=True)
class Bounds(Result):
    """Intervals that are certain to hold the reliability and the unreliability.

    `size` counts the method's diagram nodes, states or terms, and `details` has its own counts,
    such as the minpaths that it used. `required` is the reliability that was asked about, if any.
    `compile_seconds` is the part of `seconds` that went on compiling or loading kernels.
    """

    reliability: Interval
    unreliability: Interval
    stop_reason: str
    method: str
    seconds: float
    size: int = 0
    details: Mapping[str, float] = field(default_factory=dict)
    required: float | None = None
    compile_seconds: float = 0.0
    _rows: tuple[Mapping[str, float], ...] = field(default=(), repr=False, compare=False)
    _derived = ("gap", "relative_gap", "precision", "meets_required")

    @property
    def gap(self) -> float:
        """The distance between the bounds."""
        return gap_between(self.reliability, self.unreliability)

    @property
    def relative_gap(self) -> float:
        """The distance between the unreliability bounds, divided by their mean: 0 to 2."""
        return relative_width(self.unreliability)

    @property
    def precision(self) -> float:
        """The relative gap of the reliability or of the unreliability, whichever is smaller."""
        return max(relative_width(self.reliability), self.relative_gap)

    @property
    def meets_required(self) -> bool | None:
        """Whether the reliability is at least `required`; None while neither is proved."""
        if self.required is not None and self.reliability.lower >= self.required:
            return True
        if self.required is not None and self.reliability.upper < self.required:
            return False
        return None

    @cached_property
    def trace(self) -> pd.DataFrame:
        """One row for each step: its time, the bounds so far, the size and the `details`."""
        import pandas as pd

        return pd.DataFrame(self._rows)

    def plot(self, ax: Axes | None = None, *, show: str = "bounds") -> Axes:
        """The unreliability "bounds" or their relative "gap", against time on a log scale.

        Where the reliability is small, show its own bounds with "reliability", or the "precision".
        """
        from workbench.plots.convergence import plot_convergence

        return plot_convergence(
            self.trace, ax, show=show, name=self.method, until=self.seconds, required=self.required
        )

    def __str__(self) -> str:
        return "\n".join(f"{name.lower():<14}{value}" for name, value in self.summary().items())

    def _repr_html_(self) -> str:
        return html_summary(
            "Guaranteed bounds", self.summary().items(), "Digits are rounded outwards."
        )

    def summary(self) -> dict[str, str]:
        """The lines that a notebook shows, as text by label. Digits are rounded outwards."""
        works, fails = self.reliability, self.unreliability
        rows = {
            "Reliability": _range(works, fails),
            "Unreliability": _range(fails, works),
            "Relative gap": f"{100 * self.relative_gap:.3g}%",
        }
        if works.upper < fails.upper and works.lower < fails.lower:
            rows["Precision"] = f"{100 * self.precision:.3g}%"
        if self.required is not None:
            verdict = {True: "met", False: "missed", None: "undecided"}[self.meets_required]
            rows["Required"] = f"{self.required!r}: {verdict}"
        rows["Stopped"] = _REASONS.get(self.stop_reason, self.stop_reason.replace("_", " "))
        rows |= {"Method": self.method, "Time": format_time(self.seconds, self.compile_seconds)}
        details = self.details.items()
        return rows | {name.replace("_", " ").capitalize(): f"{n:,}" for name, n in details}


def gap_between(reliability: Interval, unreliability: Interval) -> float:
    return min(reliability.upper - reliability.lower, unreliability.upper - unreliability.lower)


def relative_width(interval: Interval) -> float:
    lower, upper = interval
    return 2 * (upper - lower) / (upper + lower) if upper else 0.0


def _range(interval: Interval, complement: Interval) -> str:
    lower = _rounded(interval.lower, complement.upper, upwards=False)
    return f"{lower} to {_rounded(interval.upper, complement.lower, upwards=True)}"


def _rounded(value: float, complement: float, upwards: bool) -> str:
    """Seven digits of whichever is smaller, cut so that the text is still a bound."""
    if value <= complement:
        return _seven_digits(value, upwards)
    rest = Decimal(_seven_digits(complement, not upwards))
    if rest and -rest.adjusted() - 1 > MOST_NINES_WRITTEN_OUT:
        return f"1 − {rest:g}"
    return f"{Context(prec=40).subtract(Decimal(1), rest):f}"


def _seven_digits(value: float, upwards: bool) -> str:
    context = Context(prec=7, rounding=ROUND_CEILING if upwards else ROUND_FLOOR)
    return f"{float(context.create_decimal_from_float(value)):.7g}"
