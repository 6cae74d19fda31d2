"""Failure rates and repair times, as "mtbf" and "mttr" in hours."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from workbench.io.meaning.columns import Columns
from workbench.io.meaning.quantities import Field, read_quantities
from workbench.io.options import quoted
from workbench.io.roles import UNITS

_TIMES = UNITS["mtbf"] | {"a": 8760.0, "annum": 8760.0, "month": 730.0, "week": 168.0}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_EVENTS = "per and in f failure failures fault faults outage outages occ events breaks times"
_NAMES = "rate failurerate fail out outrate perm permanent sustained forced frequency lambda λ"
_TOKEN = re.compile(r"10\^\d{1,2}|\d{1,12}(?:e\d{1,2})?|[^\W\d_]+|%")


def rate_unit(text: str) -> tuple[float, bool] | None:
    """What turns such a rate into failures an hour, and whether that is for each km.

    >>> rate_unit("FIT"), rate_unit("per 100 km and h"), rate_unit("ppm")
    ((1e-09, False), (0.01, True), None)
    """
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200].replace("10⁶", "1e6"))
    text = re.sub(r"(?<=[a-z])\^?[-−]1\b", "", unicodedata.normalize("NFKC", text).casefold())
    scale, times, lengths = 1.0, 0, 0
    for word in _TOKEN.findall(re.sub(r"(?<=\d),(?=\d{3})", "", text)):
        if word in ("fit", "fits"):
            scale, times = scale * 1e-9, times + 1
        elif word in _TIMES:
            scale, times = scale / _TIMES[word], times + 1
        elif word in UNITS["length"]:
            scale, lengths = scale / UNITS["length"][word], lengths + 1
        elif word in _MULTIPLES:
            scale /= _MULTIPLES[word]
        elif word[0] in "123456789":
            scale /= float(word.replace("10^", "1e"))
        elif word not in (*_EVENTS.split(), *_NAMES.split(), "link", "line", "node"):
            return None
    return (scale, bool(lengths)) if times == 1 and lengths <= 1 else None


def read_rates(field: Field, columns: Columns) -> str:
    options = columns.options
    stated = options.units.get(field.key)
    unit = rate_unit(stated or field.heading)
    if unit is None:
        raise field.error(
            0,
            f"the failure rate has no known unit. Give units={ {field.key: 'per year'}!r}, or "
            "'per hour', 'per km and year' or 'FIT'.",
        )
    scale, per_km = unit
    times: list[float | None] = []
    for i, (rate, data) in enumerate(zip(columns.amounts(field), columns.records, strict=True)):
        if rate and per_km:
            length = data.get("length", options.fill.get("length"))
            if not (isinstance(length, int | float) and 0 <= length < math.inf):
                raise field.error(
                    i, f"{quoted(field.cells[i])} is per length, and the row has none."
                )
            rate *= length
        times.append(None if rate is None else 1 / (rate * scale) if rate * scale else math.inf)
    columns.store("mtbf", times)
    columns.draft.rated.add(columns.prefix)
    return stated or ("per km and time, as headed" if per_km else "as headed")


def read_repair_times(field: Field, columns: Columns) -> None:
    """A column that is not headed MTTR, but says much the same."""
    options = columns.options
    mark = options.decimal or columns.mark(field)
    columns.store("mttr", read_quantities({"mttr": field}, mark, {}, options)["mttr"])


def set_availabilities(records: Iterable[dict[Any, Any]]) -> int:
    """Give p and q to those that have both times and no probability. Returns how many."""
    count = 0
    for data in records:
        up, down = data.get("mtbf"), data.get("mttr", 0.0 if data.get("mtbf") == math.inf else None)
        known = isinstance(up, float) and isinstance(down, float) and up > 0 <= down < math.inf
        if known and not data.keys() & {"p", "q"}:
            ratio = down / up  # type: ignore[operator]
            data.update(p=1 / (1 + ratio), q=ratio / (1 + ratio))
            count += 1
    return count
