"""The answer to "how long is the route, or how large the flow, and how often?"."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import EllipsisType
from typing import TYPE_CHECKING

import numpy as np

from workbench.analysis.explaining.exclusive import possible_states
from workbench.analysis.explaining.importance import importance_table
from workbench.analysis.explaining.structure import Structure
from workbench.analysis.service.algebraic_diagram import AlgebraicDiagram
from workbench.analysis.service.request import Request, Subject, checked_threshold
from workbench.engine.diagrams.conditioning import Conditionals
from workbench.engine.reduction.reductions import settled
from workbench.engine.service.question import Algebraic, Question, meeting, restricted
from workbench.model.errors import InputError
from workbench.model.failures import struck_down
from workbench.model.probability import Probability, require_probability, resolve
from workbench.model.problem import Floats
from workbench.model.results.result import Result
from workbench.model.results.text import format_probability, html_summary
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ROWS_SHOWN = 12
_SUMMING_ERROR = 1e-12


@dataclass(frozen=True, eq=False)
class Built:
    """A diagram with the request that it was built for, and its leaves' probabilities.

    `up` and `down` are those of the user's components.
    """

    request: Request
    algebraic: Algebraic
    up: Floats
    down: Floats
    masses: Floats

    @classmethod
    def evaluated(
        cls, request: Request, algebraic: Algebraic, up: Floats, down: Floats, budget: Budget
    ) -> Built:
        diagram, chances = algebraic.diagram, request.chances(up, down)
        masses = np.zeros(diagram.leaf_count)
        for chance, struck in possible_states(request.question.model):
            masses += chance * diagram.reach(*struck_down(*chances, struck), budget)[: len(masses)]
        return cls(request, algebraic, up, down, masses)

    @property
    def subject(self) -> Subject:
        return self.request.subject

    @property
    def question(self) -> Question:
        return self.request.question

    def kept(self, threshold: float | None) -> np.ndarray:
        """Which values meet the threshold."""
        return replace(self.question, threshold=threshold).meets(self.algebraic.units)

    def distribution(self, threshold: float | None, method: str, budget: Budget) -> Distribution:
        accepted = np.append(False, self.kept(threshold))
        chances = settled(float(self.masses[accepted].sum()), float(self.masses[~accepted].sum()))
        subject = self.subject
        return Distribution(
            subject.kind, subject.source, subject.target, threshold, *chances,
            subject.unit, subject.note, method, budget.elapsed, self,
        )  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class _Meeting(Structure):
    """The user's components over a diagram of the question's, which has grades too."""

    request: Request

    def conditionals(self, up: Floats, down: Floats, budget: Budget) -> Conditionals:
        request = self.request
        inner = Structure(self.network, request.question.model, self.diagram)
        overall, *rows = inner.conditionals(*request.chances(up, down), budget)
        return Conditionals(overall, *(column[request.numbers] for column in rows))


@dataclass(frozen=True, eq=False)
class Distribution(Result):
    """The exact distribution of a "distance" or a "flow", as `kind` says.

    `met` is the probability that the threshold is met. `unmet` is the rest, disconnection
    included, summed separately so that it keeps its digits. `note` is what the network says about
    its weights, such as that they are illustrative. Every table has it and `unit` in its `attrs`.
    """

    kind: str
    source: Hashable
    target: Hashable
    threshold: float | None
    met: float
    unmet: float
    unit: str
    note: str
    method: str
    seconds: float
    _built: Built = field(repr=False)

    _derived = ("mean", "pmf")

    def __float__(self) -> float:
        return self.met

    @cached_property
    def _support(self) -> tuple[Floats, Floats]:
        built = self._built
        shown = built.kept(self.threshold) & (built.masses[1:] > 0)
        values = built.question.scale.values(built.algebraic.units[shown])
        return values, np.minimum(built.masses[1:][shown], self.met)

    @property
    def _best_first(self) -> slice:
        return slice(None, None, 1 if self.kind == "distance" else -1)

    def _series(self, name: str, numbers: Floats) -> pd.Series:
        import pandas as pd

        index = pd.Index(self._support[0], name=self.kind, copy=True)
        series = pd.Series(numbers, index, name=name, copy=True)
        series.attrs.update(unit=self.unit, note=self.note)
        return series

    @property
    def pmf(self) -> pd.Series:
        """The probability of each value that meets the threshold, ascending. They sum to `met`."""
        return self._series("probability", self._support[1])

    @property
    def cdf(self) -> pd.Series:
        """The probability of each value or less. Unmet is above any distance, below any flow."""
        below = 0.0 if self.kind == "distance" else self.unmet
        return self._series("cumulative", np.minimum(below + self._support[1].cumsum(), 1.0))

    @property
    def service_level(self) -> pd.DataFrame:
        """`met` and `unmet` with each value as the threshold, both summed directly."""
        order = self._best_first
        masses = self._support[1][order]
        worse = np.append(masses, self.unmet)[::-1].cumsum()[::-1][1:]
        table = self._series("met", np.minimum(masses.cumsum(), self.met)[order]).to_frame()
        table["unmet"] = np.minimum(worse, 1.0)[order]
        table.attrs.update(unit=self.unit, note=self.note)
        return table

    @property
    def mean(self) -> float:
        """The mean value, given that the threshold is met; NaN if it never is."""
        values, masses = self._support
        return float(np.average(values, weights=masses)) if len(values) else math.nan

    def quantile(self, level: float, *, given_met: bool = False) -> float:
        """The least value at which `cdf` reaches `level`.

        Where that falls among the unmet, it is infinite for a distance and 0 for a flow.
        With `given_met`, only the values that meet the threshold count.
        """
        level = require_probability("level", level)
        values, masses = self._support
        if not given_met and self.kind == "distance":
            values, masses = np.append(values, np.inf), np.append(masses, self.unmet)
        elif not given_met:
            values, masses = np.append(0.0, values), np.append(self.unmet, masses)
        values, masses = values[masses > 0], masses[masses > 0]
        if not len(values):
            return math.nan
        masses = masses / masses.sum()
        if level <= 0.5:
            return float(values[np.argmax(masses.cumsum() >= level * (1 - _SUMMING_ERROR))])
        # The upper tail is summed on its own, so that a level near 1 is not lost in round-off.
        above = np.append(masses[::-1].cumsum()[::-1][1:], 0.0)
        allowed = (1 - level) * (1 + _SUMMING_ERROR) + (level < 1) * math.ulp(level)
        return float(values[np.argmax(above <= allowed)])

    def table(self) -> pd.DataFrame:
        """The papers' table: the best value first, and last the row 0 for `unmet`.

        The column "met" tells that row from a true distance of 0, and a column "note" appears
        if the weights have one.
        """
        import pandas as pd

        values, masses = (column[self._best_first] for column in self._support)
        columns = {self.kind: np.append(values, 0.0), "probability": np.append(masses, self.unmet)}
        table = pd.DataFrame(columns).assign(met=np.arange(len(values) + 1) < len(values))
        return self._noted(table)

    @cached_property
    def diagram(self) -> AlgebraicDiagram:
        """The reduced algebraic decision diagram for this threshold."""
        built, kept = self._built, self._built.kept(self.threshold)
        with Budget(task="The decision diagram", advice="") as budget:
            diagram, units = restricted(built.algebraic, kept, budget)
        values = tuple(built.question.scale.values(units).tolist())
        masses = np.append(self.unmet, built.masses[1:][kept])
        return AlgebraicDiagram(values, built.request, diagram, masses)

    def evaluate(
        self,
        p: Probability = None,
        *,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
        threshold: float | EllipsisType | None = ...,
    ) -> Distribution:
        """The distribution for other probabilities or another threshold, with no rebuild.

        What is left out stays as it is. The threshold can be no looser than the one that the
        diagram was built with, and only nodes that could fail then can fail now.
        """
        with Budget() as budget:
            built = self._built
            new = self.threshold if threshold is ... else self._within_reach(threshold)
            if any(given is not None for given in (p, q, node_p, node_q)):
                chances = self._chances(p, q, node_p, node_q)
                built = Built.evaluated(built.request, built.algebraic, *chances, budget)
            return built.distribution(new, self.method, budget)

    def _within_reach(self, threshold: float | None) -> float | None:
        question = self._built.question
        threshold = checked_threshold(question.kind, threshold)
        limit = replace(question, threshold=threshold).limit
        if limit > question.limit if self.kind == "distance" else limit < question.limit:
            built_for = self._built.subject.requirement(question.threshold)
            raise InputError(
                f"This diagram was built for {built_for}, and knows nothing of worse values. "
                f"For threshold={threshold!r}, build it with that threshold or with none."
            )
        return threshold

    def _chances(
        self, p: Probability, q: Probability, node_p: Probability, node_q: Probability
    ) -> tuple[Floats, Floats]:
        built = self._built
        network, up, down = built.subject.network, built.up.copy(), built.down.copy()
        model = built.request.model
        links, nodes = model.link_count, model.nodes
        if p is not None or q is not None:
            up[:links], down[:links] = resolve(network.links, p, q)
        if node_p is not None or node_q is not None:
            up[nodes], down[nodes] = resolve(network.nodes, node_p, node_q)
        unforeseen = np.flatnonzero((down[nodes] > 0) & ~model.fallible[nodes])
        if len(unforeseen):
            raise InputError(
                f"In this diagram, {network.nodes.describe(unforeseen[0])} cannot fail. "
                "Build it with node_failures=True."
            )
        return up, down

    def importance(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> pd.DataFrame:
        """Each component's importance for meeting the threshold, in `wb.importance`'s columns.

        There "reliability" stands for `met`. A node has a row if it can fail in this diagram.
        A link with several states is "up" while it has their distribution.
        """
        built = self._built
        model = built.request.model
        with Budget(time_budget, memory_limit, task="Importance", advice="") as budget:
            meets = meeting(built.algebraic.diagram, built.kept(self.threshold), budget)
            structure = _Meeting(built.subject.network, model, meets, request=built.request)
            table = importance_table(structure, built.up, built.down, "risk", budget)
        return self._noted(table[model.fallible[structure.components]].copy())

    def _noted(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with the note in a column, since a notebook does not show `attrs`."""
        if self.note:
            table["note"] = [self.note if row == 0 else "" for row in range(len(table))]
        table.attrs.update(unit=self.unit, note=self.note)
        return table

    def plot(self, ax: Axes | None = None) -> Axes:
        """A bar for each value, with the cumulative curve."""
        from workbench.plots.service import plot_distribution

        subject = self._built.subject
        title = f"{subject.title}\n{self._verdict()}"
        until = self.threshold if self.kind == "distance" else None
        return plot_distribution(self.pmf, self.cdf, subject.label, title, self.note, ax, until)

    def plot_service_level(self, ax: Axes | None = None, *, show: str = "met") -> Axes:
        """The probability that a threshold is "met", or on a log scale "unmet", against it."""
        from workbench.plots.service import plot_service_level

        subject = self._built.subject
        return plot_service_level(
            self.service_level, self.kind == "distance", self.threshold,
            subject.label, subject.title, self.note, show, ax,
        )  # fmt: skip

    def _verdict(self) -> str:
        met = format_probability(self.met, self.unmet)
        unmet = format_probability(self.unmet, self.met)
        return f"{self._built.subject.requirement(self.threshold)}: met {met}, unmet {unmet}"

    def _summary(self) -> list[tuple[str, str]]:
        subject = self._built.subject
        mean = "none" if math.isnan(self.mean) else subject.amount(float(f"{self.mean:.7g}"))
        return [
            ("Requirement", subject.requirement(self.threshold)),
            ("Met", format_probability(self.met, self.unmet, digits=12)),
            ("Unmet", format_probability(self.unmet, self.met, digits=10)),
            ("Mean when met", mean),
            ("Values", f"{len(self._support[0]):,}"),
        ]

    def _rows(self, most: int | None) -> list[tuple[str, str]]:
        """The papers' table as text, with the values past `most` summed in one row."""
        values, masses = (column[self._best_first] for column in self._support)
        rest = self.service_level["unmet"].to_numpy()[self._best_first]
        others = np.append(0.0, masses.cumsum()[:-1]) + rest if len(values) else rest
        rows = [(self._built.subject.label, "probability")]
        rows += [
            (f"{value:.12g}", format_probability(mass, other))
            for value, mass, other in zip(values[:most], masses, others, strict=False)
        ]
        if most is not None and len(values) > most:
            rows.append((f"{len(values) - most:,} more", format_probability(masses[most:].sum())))
        return [*rows, ("0 (unmet)", format_probability(self.unmet, self.met))]

    def to_text(self, rows: int | None = _ROWS_SHOWN) -> str:
        """The summary and the best `rows` of the table, or all of them for None."""
        subject, blocks = self._built.subject, (self._summary(), self._rows(rows))
        width = max(len(name) for block in blocks for name, _ in block) + 2
        texts = ["\n".join(f"{name:<{width}}{value}" for name, value in block) for block in blocks]
        return "\n\n".join([f"{subject.title}\n{texts[0]}", texts[1], subject.notes]).strip()

    def __str__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        subject = self._built.subject
        rows = [*self._summary(), ("Method", self.method), ("Time", f"{self.seconds:.3g} s")]
        return html_summary(subject.title, [*rows, *self._rows(_ROWS_SHOWN)], subject.notes)
