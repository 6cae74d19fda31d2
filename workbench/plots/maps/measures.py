"""How a column of an importance table is shown: its title, its direction and its scale."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from workbench.model.problem import Floats

_TITLES = {"birnbaum": "Birnbaum importance", "fussell_vesely": "Fussell–Vesely importance"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WIDEST_LINEAR_RANGE = 30
_MOST_DECADES = 8


class Measure(NamedTuple):
    column: Any
    title: str
    least_first: bool
    note: str


def shown_as(table: Any, measure: Any) -> Measure:
    """Reliabilities all look like 1, so their complements stand in for them."""
    title = _TITLES.get(measure, str(measure).replace("_", " "))
    if f"un{measure}" in getattr(table, "columns", ()):
        measure, title = f"un{measure}", f"1 − {title}"
    note = getattr(table, "attrs", {}).get("note") or ""
    return Measure(measure, title[:1].upper() + title[1:], measure == "unreliability_if_up", note)


def decades(values: Floats) -> tuple[float, float] | None:
    """The ends of a logarithmic scale, if the values span too much for a linear one."""
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive) or (values < 0).any():
        return None
    least, most = float(positive.min()), float(positive.max())
    wide = most > _WIDEST_LINEAR_RANGE * least
    return (max(least, most / 10**_MOST_DECADES), most) if wide else None


def mark_decades(axis: Axis, least: float, most: float) -> None:
    """A few powers of ten in plain text, which draws far quicker than mathematics."""
    first, last = math.ceil(math.log10(least) - 1e-9), math.floor(math.log10(most) + 1e-9)
    spaced = MaxNLocator(5, integer=True).tick_values(first, last)
    powers = [int(power) for power in spaced if first <= power <= last]
    axis.set_minor_locator(NullLocator())
    axis.set_ticks([10.0**k for k in powers], [f"10{str(k).translate(_RAISED)}" for k in powers])
