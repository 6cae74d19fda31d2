"""How long are all the paths between two nodes, whether or not any is the shortest?"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.service.request import Subject
from workbench.analysis.service.weights import Weight, link_grades
from workbench.engine.diagrams.counting import count_sets
from workbench.engine.exact.minimal_families import minimal_sets
from workbench.engine.service.lengths import count_by_weight, merged
from workbench.engine.service.scale import Scale
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError, require_count
from workbench.model.independence import without_risk_groups
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.problem import Floats
from workbench.model.results.counts import format_count
from workbench.model.results.result import Result
from workbench.model.results.text import html_summary
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ADVICE = "Round the links' lengths with resolution=, or try a smaller part of the network."
_MOST_BINS = 10_000
_ROUND_WIDTHS = (1, 2, 2.5, 5, 10)


@dataclass(frozen=True, eq=False)
class PathLengths(Result):
    """The lengths of all `count` simple paths. Each path counts once, whatever its probability."""

    count: int
    unit: str
    note: str
    seconds: float
    _title: str = field(repr=False)
    _lengths: Floats = field(repr=False)
    _counts: Any = field(repr=False)

    _derived = ("mean", "counts")

    @property
    def counts(self) -> pd.Series:
        """The exact number of paths of each length, ascending."""
        return self._series("paths", self._counts.astype(object))

    @property
    def cdf(self) -> pd.Series:
        """The empirical distribution: the share of the paths that have each length or less."""
        return self._series("share", self._shares(self._counts.cumsum()))

    @property
    def mean(self) -> float:
        """The mean length of a path; NaN if there is none."""
        return float(self._lengths @ self._shares(self._counts)) if self.count else math.nan

    def histogram(self, bins: int | Sequence[float] = 20) -> pd.DataFrame:
        """The exact number of `paths` with a length of at least `from` and less than `to`.

        `bins` is the ascending edges, or about how many bins of a round width to make.
        """
        import pandas as pd

        edges = self._edges(bins)
        below = np.append(0, self._counts.astype(object).cumsum())
        paths = pd.Series(np.diff(below[np.searchsorted(self._lengths, edges)]), dtype=object)
        table = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "paths": paths})
        table.attrs.update(unit=self.unit, note=self.note)
        return table

    def plot(self, ax: Axes | None = None, *, bins: int | Sequence[float] = 20) -> Axes:
        """The histogram with the empirical distribution, as in the paper's Figs. 9 and 10."""
        from workbench.plots.service import plot_path_lengths

        label = f"Length ({self.unit})" if self.unit else "Length"
        title = f"{self._title}: {format_count(self.count)}"
        return plot_path_lengths(self.histogram(bins), self.cdf, label, title, self.note, ax)

    def _repr_html_(self) -> str:
        rows = [("Count", format_count(self.count))]
        if self.count:
            figures = {
                "Shortest": self._lengths[0],
                "Mean": self.mean,
                "Longest": self._lengths[-1],
            }
            rows += [(name, f"{value:.8g} {self.unit}") for name, value in figures.items()]
        return html_summary(self._title, [*rows, ("Time", f"{self.seconds:.3g} s")], self.note)

    def _shares(self, counts: Any) -> Floats:
        return (counts / max(self.count, 1)).astype(np.float64)

    def _series(self, name: str, numbers: Any) -> pd.Series:
        import pandas as pd

        index = pd.Index(self._lengths, name="length", copy=True)
        series = pd.Series(numbers, index, name=name, dtype=numbers.dtype)
        series.attrs.update(unit=self.unit, note=self.note)
        return series

    def _edges(self, bins: Any) -> Floats:
        if isinstance(bins, str) or not np.iterable(bins):
            if require_count("bins", bins) > _MOST_BINS:
                raise InputError(f"bins must be {_MOST_BINS:,} at most, not {bins:,}.")
            return _round_edges(self._lengths, int(bins))
        edges = np.array([edge if is_number(edge) else math.nan for edge in bins], dtype=float)
        if len(edges) < 2 or not np.isfinite(edges).all() or not (np.diff(edges) > 0).all():
            raise InputError("bins must be a whole number, or two or more ascending numbers.")
        return edges


@without_risk_groups("It counts every path once, whatever can fail.")
def path_lengths(
    G: nx.Graph,
    source: Hashable,
    target: Hashable,
    weight: Weight = "length",
    *,
    resolution: float | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> PathLengths:
    """The number of simple paths of each length, counted without listing them.

    `weight` is as in `distance_distribution`, with one length for each link. With a `resolution`,
    each is first rounded to a multiple of it, which is quicker where there are millions of
    different lengths. A path from or to an `AnyOf` touches just one of its nodes.

    >>> import workbench as wb
    >>> wb.path_lengths(wb.load("bridge"), 1, 4).counts.to_dict()
    {5.0: 1, 8.0: 1, 11.0: 1}

    Reference: Bobbio and Terruggia (2008), section 5.2.
    """
    with Budget(time_budget, memory_limit, task="Measuring the paths", advice=_ADVICE) as budget:
        network = Network(G)
        model = network.shape([source, target])
        subject = Subject.of("distance", network, model.ends, weight)
        weights, follows, *_ = link_grades("distance", network, weight)
        if follows.any():
            raise InputError(
                f"The {network.links.describe(int(follows.argmax()) - 1)} has several lengths, so "
                "a path over it has no one length. wb.distance_distribution takes those."
            )
        if resolution is not None:
            step = require_amount("resolution", resolution)
            if not step or weights.max(initial=0) > step * 1e300:
                raise InputError(f"resolution={resolution!r} is too small.")
            weights = np.rint(weights / step) * step
            rounded = f"Each link's length is rounded to a multiple of {subject.amount(step)}."
            subject = replace(subject, note=f"{subject.note} {rounded}".strip())
        scale = Scale.of(weights)
        paths = minimal_sets(model, "paths", budget)
        count = count_sets(paths, budget)
        sums, counts = count_by_weight(paths, scale.units, count, budget)
        units, places = scale.distinct(sums)
        title = f"Paths from {subject.source} to {subject.target}"
        return PathLengths(
            count, subject.unit, subject.note, budget.elapsed,
            title, scale.values(units), merged(places, counts)[1],
        )  # fmt: skip


def _round_edges(lengths: Floats, bins: int) -> Floats:
    """Edges at multiples of a round width, which for whole lengths is whole too."""
    if not len(lengths):
        return np.empty(0)
    least, most = lengths[[0, -1]].tolist()
    whole = not (lengths % 1).any()
    rough = max(((most - least) or most or 1.0) / bins, float(whole), most * 1e-11)
    power = 10.0 ** math.floor(math.log10(rough))
    widths = (size * power for size in _ROUND_WIDTHS)
    width = next(w for w in widths if w >= rough * 0.8 and not (whole and w % 1))
    multiples = range(math.floor(least / width) - 1, math.floor(most / width) + 3)
    edges = np.array([float(f"{k * width:.15g}") for k in multiples])
    first, last = np.searchsorted(edges, (least, most), side="right")
    return edges[first - 1 : last + 1]
