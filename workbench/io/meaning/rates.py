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
from workbench.io.roles import UNITS, words_of

_TIMES = UNITS["mtbf"] | {"a": 8760.0, "annum": 8760.0}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9, "%": 1e2}
_PER = ("per", "in", "/")
_SAYS_NOTHING = (
    "and f failure failures fault faults outage outages occ events break breaks burst bursts cut "
    "cuts times rate failurerate fail out outrate perm permanent sustained forced frequency lambda "
    "λ repair repairs link line node"
)
_TOKEN = re.compile(r"\d{1,12}(?:\.\d{1,12})?(?:e[-+]?\d{1,2})?|[^\W\d_]+|[%/]")
_RAISED = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def _tokens(text: str) -> list[str]:
    text = _RAISED.sub(r"^\g<0>", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("–", "-")
    text = re.sub(r"(?:\bx ?)?(?<![\d.])10(?:\^|\*\*|(?=-\d))", " 1e", text)
    return _TOKEN.findall(re.sub(r"(?<=[a-z])(?<!\de)\^?-1\b|(?<=\d),(?=\d{3})", "", text))


def rate_unit(text: str) -> tuple[float, float] | None:
    """What turns such a rate into failures an hour (and km), and its unit of length in km, or 0.

    >>> rate_unit("FIT"), rate_unit("per 100 km and h"), rate_unit("10⁻⁶/h"), rate_unit("ppm")
    ((1e-09, 0.0), (0.01, 1.0), (1e-06, 0.0), None)
    """
    words, divisors = _tokens(text), _TIMES | UNITS["length"] | _MULTIPLES
    scale = 1.0
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        if word in ("fit", "fits"):
            scale *= 1e-9
        elif word in divisors:
            scale /= divisors[word]
        elif word[0].isdecimal():
            number = float(word)
            if 0 < number <= 1 and before not in _PER:
                scale *= number
            elif number and after in divisors and not 1900 < number < 2100:
                scale /= number
            else:
                return None  # a year, the column's number, or a factor that may go either way
        elif word not in (*_PER, *_SAYS_NOTHING.split()):
            return None
    times = sum(word in (*_TIMES, "fit", "fits") for word in words)
    lengths = [UNITS["length"][word] for word in words if word in UNITS["length"]]
    return (scale, sum(lengths, 0.0)) if times == 1 and len(lengths) <= 1 else None


def read_rates(field: Field, columns: Columns) -> str:
    options = columns.options
    stated = options.units.get(field.key)
    unit = rate_unit(stated or field.heading)
    if unit is None:
        raise field.error(
            0,
            f"the failure rate has no known unit. Give units={ {field.key: 'per year'}!r}, or "
            "another, such as 'per million hours', 'per 100 km and year' or 'FIT'.",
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
    if per_km not in (0, 1) and "length_unit" not in columns.draft.graph:
        unit_of_rate = next(
            name for name in ("mi", "m", "ft", "kft") if UNITS["length"][name] == per_km
        )
        options.warnings.append(
            f"The lengths count as km, though the failure rates are per {unit_of_rate}. If the "
            f"lengths have that unit too, give units={ {'length': unit_of_rate}!r}."
        )
    columns.store("mtbf", times)
    columns.draft.rated.add(columns.prefix)
    return stated or ("per km and time, as headed" if per_km else "as headed")


def is_repair_rate(heading: str) -> bool:
    unit = rate_unit(heading) if words_of(heading)[:2] == ["repair", "rate"] else None
    return unit is not None and not unit[1]


def read_repair_times(field: Field, columns: Columns) -> None:
    """A column that is not headed MTTR, but says much the same."""
    options = columns.options
    if is_repair_rate(field.heading) and (unit := rate_unit(field.heading)):
        rates = columns.amounts(field)
        columns.store("mttr", [1 / (rate * unit[0]) if rate else None for rate in rates])
        options.use(field.heading, field.key, "a rate")
        return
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
