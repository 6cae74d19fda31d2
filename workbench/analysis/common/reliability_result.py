"""The answer to "how reliable is it?"."""

from __future__ import annotations

import math
from dataclasses import dataclass

from workbench.model.results.result import Result
from workbench.model.results.text import format_probability, html_summary

_MINUTES_A_YEAR = 365.25 * 24 * 60


@dataclass(frozen=True)
class Reliability(Result):
    """An exact reliability, and the unreliability summed separately so that it keeps its digits.

    `size` and `peak_size` measure the method's final and largest structure: nodes of a decision
    diagram, terms of a sum, or for the sweep its states in all and in its widest level.
    """

    reliability: float
    unreliability: float
    method: str
    seconds: float
    size: int | None = None
    peak_size: int | None = None

    def __float__(self) -> float:
        return self.reliability

    @property
    def nines(self) -> float:
        """-log10 of the unreliability: 3 for a reliability of 0.999."""
        return abs(math.log10(self.unreliability)) if self.unreliability > 0 else math.inf

    @property
    def downtime_minutes_per_year(self) -> float:
        """The expected time down in a year, reading the probabilities as availabilities."""
        return self.unreliability * _MINUTES_A_YEAR

    def __str__(self) -> str:
        shown = format_probability(self.reliability, self.unreliability, digits=12)
        unreliability = format_probability(self.unreliability, self.reliability, digits=10)
        return f"reliability {shown}, unreliability {unreliability}"

    def _repr_html_(self) -> str:
        rows = [
            ("Reliability", format_probability(self.reliability, self.unreliability, digits=12)),
            ("Unreliability", format_probability(self.unreliability, self.reliability, digits=10)),
            ("Method", self.method),
            ("Time", f"{self.seconds:.3g} s"),
        ]
        if self.size and self.peak_size:  # Reductions alone can solve a network.
            rows.append(("Size", f"{self.size:,} (peak {self.peak_size:,})"))
        return html_summary("Exact reliability", rows)
