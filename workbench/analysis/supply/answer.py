"""What the results about supply share: how they were found, and how they say so."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from workbench.analysis.supply.methods import Sample
from workbench.analysis.supply.question import Question
from workbench.model.results.result import Result
from workbench.model.results.step import Interval
from workbench.model.results.text import html_summary
from workbench.model.running.budget import Budget


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer(Result):
    """`samples`, `seed` and `confidence` are None if `method` is "exact"."""

    total_demand: float
    unit: str
    sources: tuple[Hashable, ...] = field(repr=False)
    method: str
    samples: int | None
    seed: int | None
    confidence: float | None
    seconds: float
    note: str = field(repr=False)

    _title = ""

    @property
    def exact(self) -> bool:
        return self.method == "exact"

    def _rows(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _summary(self) -> list[tuple[str, str]]:
        how = "exact" if self.exact else f"simulation, {self.samples:,} samples (seed {self.seed})"
        return [*self._rows(), ("Method", how), ("Time", f"{self.seconds:.3g} s")]

    def _amount(
        self, value: float, interval: Interval | None = None, unit: str | None = None
    ) -> str:
        unit = self.unit if unit is None else unit
        if interval is None or self.confidence is None:
            return f"{value:.6g} {unit}".strip()
        ends = f"{100 * self.confidence:g}% interval {interval.lower:.4g} to {interval.upper:.4g}"
        return f"about {value:.4g} {unit}".strip() + f" ({ends})"

    def _caption(self) -> str:
        """What a picture must say of itself."""
        if self.confidence is None:
            return "Exact. Connectivity only."
        level = f"{100 * self.confidence:g}%"
        return f"Simulated: {self.samples:,} samples, {level} intervals. Connectivity only."

    def __str__(self) -> str:
        return "\n".join([*(f"{name}: {text}" for name, text in self._summary()), self.note])

    def _repr_html_(self) -> str:
        title = self._title + ", simulated" * (not self.exact)
        return html_summary(title, self._summary(), self.note)


def provenance(question: Question, sample: Sample | None, budget: Budget, *notes: str) -> Any:
    """The fields of `Answer`."""
    return {
        "total_demand": float(question.demand.sum()),
        "unit": question.unit,
        "sources": question.sources,
        "method": "simulation" if sample else "exact",
        "samples": sample and sample.count,
        "seed": sample and sample.seed,
        "confidence": sample and sample.confidence,
        "seconds": budget.elapsed,
        "note": " ".join(filter(None, (question.note, *notes))),
    }
