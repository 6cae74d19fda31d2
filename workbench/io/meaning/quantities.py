"""Turn the text of probabilities, lengths, capacities and coordinates into checked numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any

from workbench.io.limits import cancellable
from workbench.io.meaning.numerals import AmbiguousNumber, error_in, narrow, split_numeral
from workbench.io.options import Options, quoted
from workbench.io.roles import UNITS, unit_of
from workbench.model.errors import InputError

#: Below this, 1 - p in floating point has fewer than ten good digits, so q is stored as well.
SMALL_Q = 1e-6
#: What people type in a cell to say that there is no value.
NO_VALUE = {"", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "none", "null", "unknown"}

_EXACT = Context(prec=60)
_PLAIN_CHARACTERS = re.compile(r"[-+0-9.eE\n]*")
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
_MOST_ROUNDING_OF_P = 1e-4
_STORED_UNITS = {"length": "km", "mtbf": "hours", "mttr": "hours"}


@dataclass(frozen=True)
class Field:
    """A column of a table, or one attribute of all links or of all nodes. None is no cell."""

    heading: str
    cells: Sequence[Any]
    place: Callable[[int], str]
    #: The key of `columns=` that chooses this field.
    key: str
    #: False for values that the caller gave.
    is_column: bool = True

    def error(self, index: int, problem: str) -> InputError:
        where = f"{self.place(index)} {quoted(self.heading)}"
        if broken := error_in(self.cells[index]):
            return InputError(f"{where}: {broken}")
        advice = f" If this is not {self.key}, give columns={{{self.key!r}: None}}."
        return InputError(f"{where}: {problem}{advice * self.is_column}")

    def not_a_probability(self, index: int, cell: str) -> InputError:
        if cell.casefold() in NO_VALUE:
            example = {self.key: 0.01 if self.key.endswith("q") else 0.99}
            advice = f"To give all such gaps one value, use, for example, fill={example!r}."
            return self.error(
                index, f"the probability is {quoted(cell) if cell else 'empty'}. {advice}"
            )
        problem = f"{quoted(cell)} is not a probability, such as 0.999 or 99.9%."
        with suppress(ValueError):
            probability_and_complement(cell, share("%"))
            problem += f" If the values are per cent, give units={ {self.key: '%'}!r}."
        return self.error(index, problem)

    def unit(self, role: str, options: Options) -> str:
        """The unit that the heading states, or else the one that the caller does."""
        own, given = unit_of(self.heading, role), options.units.get(self.key)
        known = UNITS.get(role, {})
        scale = known.get(unit_key(own))
        if given and scale is not None and scale != known.get(unit_key(given)):
            raise InputError(
                f"units= gives {self.key} in {given!r}, but the heading is {quoted(self.heading)}."
            )
        return given or own


def read_quantities(
    fields: Mapping[str, Field], mark: str | None, graph: dict[str, Any], options: Options
) -> dict[str, list[Any]]:
    """The values of each attribute, None where there is none. Units are noted in `graph`."""
    values = _probabilities(fields.get("p"), fields.get("q"), options)
    for role, field in fields.items():
        if role not in ("p", "q"):
            values[role] = _measures(role, field, mark, graph, options)
    for role, field in fields.items():
        options.use(field.heading, field.key, field.unit(role, options))
    return values


def share(unit: str) -> Decimal | None:
    """The probability that one of this unit stands for, if it is a unit of probabilities.

    >>> share("%"), share("ppm"), share("h per day") * 24, share("MW")
    (Decimal('0.01'), Decimal('0.000001'), Decimal('1.000000000000000000000000000'), None)
    """
    unit, hours = unit.casefold(), UNITS["mttr"] | {"a": 8760.0}
    if unit in UNITS["p"] or unit == "ppm":
        return Decimal("1e-6" if unit == "ppm" else "0.01")
    part, *whole = (hours.get(time.strip()) for time in re.split("/| per ", unit))
    if part and len(whole) == 1 and whole[0]:
        return _EXACT.divide(round(part * 3600), round(whole[0] * 3600))
    return None


def probability_and_complement(text: str, scale: Decimal | None = None) -> tuple[float, float]:
    """The number in the text and one minus it, each to full precision. `scale` is a `share`."""
    # No probability has thousands, so either mark is a decimal mark.
    number, unit = split_numeral(text, "," if "," in narrow(text) else ".")
    if unit not in ("", "%"):
        raise ValueError(text)
    value = _EXACT.multiply(Decimal(number), (share(unit) if unit else scale) or 1)
    if not 0 <= value <= 1:
        raise ValueError(text)
    return abs(float(value)), float(_EXACT.subtract(1, value))


def _probabilities(p: Field | None, q: Field | None, options: Options) -> dict[str, list[Any]]:
    if p is None and q is None:
        return {}
    if q is None and p and not p.unit("p", options) and (plain := _plain_probabilities(p)):
        return plain
    ups, downs = _pairs(p, options), _pairs(q, options)
    all_p, all_q = [], []
    for i in cancellable(range(len(ups or downs))):
        up, down = ups[i] if ups else None, downs[i] if downs else None
        if down is None:
            all_p.append(up and up[0])
            all_q.append(up[1] if up and _loses_digits(*up) else None)
            continue
        if p and q and up is not None and not _agree(up[0], down[1]):
            raise InputError(
                f"{q.place(i)} {quoted(q.heading)}: q is {down[0]!r} and p is {up[0]!r}, which do "
                f"not add up to 1. If they are no probabilities but, say, loads, give "
                f"columns={ {p.key: None, q.key: None}!r}. To use one of them, choose it, as in "
                f"columns={ {p.key: p.heading}!r}."
            )
        all_p.append(up[0] if up and abs(up[0] - down[1]) < 3e-16 else down[1])
        all_q.append(down[0])
    return {"p": all_p, "q": all_q}


def _plain_probabilities(p: Field) -> dict[str, list[Any]] | None:
    """The quick way for the usual column: bare numbers from 0 to 1, and nothing to report."""
    if not all(p.cells) or not _PLAIN_CHARACTERS.fullmatch("\n".join(p.cells)):
        return None
    try:
        values = list(map(float, p.cells))
        extremes = {
            cell: probability_and_complement(cell)
            for cell in {c for c, v in zip(p.cells, values, strict=True) if not 0 < v < 0.99999}
        }
    except ValueError:
        return None
    small = {cell: pair[1] for cell, pair in extremes.items() if _loses_digits(*pair)}
    return {"p": values} | ({"q": list(map(small.get, p.cells))} if small else {})


def _loses_digits(p: float, q: float) -> bool:
    return 0 < q < SMALL_Q and abs(1 - p - q) > 1e-14 * q


def _agree(p: float, exact_p: float) -> bool:
    """Whether p could be the exact value, rounded for display."""
    last_digit = 10.0 ** int(Decimal(repr(p)).as_tuple().exponent)
    return abs(p - exact_p) <= min(last_digit / 2, _MOST_ROUNDING_OF_P) + 1e-15


def _pairs(field: Field | None, options: Options) -> list[tuple[float, float] | None]:
    if field is None:
        return []
    scale = share(field.unit("p", options))
    will_be_filled = any(field.key[:-1] + name in options.fill for name in "pq")
    known: dict[Any, tuple[float, float] | None] = {None: None}
    for i, cell in enumerate(cancellable(field.cells)):
        if cell not in known:
            try:
                known[cell] = probability_and_complement(cell, scale)
            except ValueError:
                if not will_be_filled or cell.casefold() not in NO_VALUE or error_in(cell):
                    raise field.not_a_probability(i, cell) from None
                known[cell] = None
    if scale == share("%") and field.key.endswith("p") and field.key not in options.units:
        bare = [pair[0] for cell, pair in known.items() if pair and "%" not in cell]
        if bare and 0 < max(bare) <= 0.01:
            raise field.error(
                0, "the heading says per cent, but no value is above 1. Mend the one or the other."
            )
    return [known[cell] for cell in field.cells]


def _measures(
    role: str, field: Field, mark: str | None, graph: dict[str, Any], options: Options
) -> list[Any]:
    units, unit = UNITS.get(role, {}), field.unit(role, options)
    if role in ("longitude", "latitude"):
        mark = "," if any(cell and "," in cell for cell in field.cells) else "."
    values, own_units = numbers(field, mark, units)
    is_known = own_units or unit_key(unit) in units or (role == "length" and "length_unit" in graph)
    if role in _STORED_UNITS and not is_known:
        (options.warnings if unit else options.assumed).append(
            f"{quoted(field.heading)} states no known unit, and counts as {_STORED_UNITS[role]}. "
            f"units={{{field.key!r}: ...}} gives another."
        )
    if role == "capacity" and not own_units:
        # Capacities may be of anything, such as power or water: they keep their unit.
        graph.update({"capacity_unit": unit} if unit else {})
        return values
    if role == "length" and (unit or own_units):
        graph["length_unit"] = "km"
    if role == "capacity":
        graph["capacity_unit"] = "Mbit/s"
    scale = units.get(unit_key(unit))
    if scale is None and not own_units:
        return values
    for i, value in enumerate(values):
        factor = own_units.get(i, scale)
        if value and factor is None:
            raise field.error(i, f"{quoted(field.cells[i])} has no unit, though others have one.")
        if value and factor is not None and factor != 1:
            values[i] = float(f"{value * factor:.15g}")
    return values


def unit_key(unit: str) -> str:
    """The unit as `UNITS` spells it. A capital B is bytes, which must not pass for bits."""
    return unit if re.search("B(ps|/s)", unit) else unit.casefold().rstrip(".")


def numbers(
    field: Field, mark: str | None, units: Mapping[str, float]
) -> tuple[list[Any], dict[int, float]]:
    """The numbers, and the scale of each cell that has a unit of its own."""
    if mark == "." and _PLAIN_CHARACTERS.fullmatch("\n".join(filter(None, field.cells))):
        try:
            return [float(cell) if cell else None for cell in field.cells], {}
        except ValueError:
            pass  # the loop below names the cell
    values: list[Any] = []
    scales = {}
    for i, cell in enumerate(cancellable(field.cells)):
        if cell is None or cell.casefold() in NO_VALUE:
            values.append(None)
        elif cell.casefold() in ("inf", "infinity", "∞"):
            values.append(float("inf"))
        elif "hours" in units and (clock := _CLOCK.fullmatch(cell)):
            days, hours, minutes, seconds = map(float, clock.groups("0"))
            values.append(24 * days + hours + minutes / 60 + seconds / 3600)
            scales[i] = 1.0
        else:
            try:
                number, unit = split_numeral(cell, mark)
                if unit:
                    scales[i] = units[unit_key(unit)]
            except AmbiguousNumber:
                raise InputError(
                    f"{field.place(i)} {quoted(field.heading)}: the mark in {quoted(cell)} could "
                    "separate decimals or thousands. Give decimal=',' or decimal='.'."
                ) from None
            except (ValueError, KeyError):
                raise field.error(i, f"{quoted(cell)} is not a number.") from None
            values.append(float(number))
    return values, scales
