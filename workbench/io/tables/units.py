"""Units that a link table has elsewhere than in its headings: in a column, or in its manual."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from workbench.io.meaning.numerals import Stored, is_numeral
from workbench.io.meaning.quantities import Field, unit_key
from workbench.io.options import Options, quoted
from workbench.io.roles import UNITS, role_of, unit_of, words_of
from workbench.io.tables.grid import Table

_METRES = {"length": ("length", "m")}
#: Who made a table, the headings that show it, and by role a column and its unit.
_KNOWN_TABLES = (
    ("OSMnx", {"u", "v", "oneway", "osmid"}, _METRES),
    ("OSMnx", {"u", "v", "oneway", "reversed"}, _METRES),
    ("PyPSA-Eur", {"line_id", "bus0", "underground", "under_construction"}, _METRES),
    ("PyPSA-Eur", {"link_id", "bus0", "underground", "under_construction"}, _METRES),
    (
        "RTS-GMLC",
        {"Cont Rating", "Perm OutRate", "Duration", "Tran OutRate"},
        {
            "length": ("Length", "mi"),
            "failure_rate": ("Perm OutRate", "per year"),
            "mttr": ("Duration", "h"),
        },
    ),
)
_UNIT_WORDS = {"unit", "units", "uom"}


def maker_of(header: Collection[str]) -> str:
    return next((maker for maker, signs, _ in _KNOWN_TABLES if signs <= {*header}), "")


def with_known_units(table: Table, options: Options) -> Options:
    """The options with the units of a well-known table, where the caller gave no others."""
    own = next((units for _, signs, units in _KNOWN_TABLES if signs <= {*table.header}), {})
    for role, (heading, unit) in own.items():
        is_read = heading in table.header and options.columns.get(role, heading) == heading
        if is_read and role not in options.units:
            options = replace(options, units={**options.units, role: unit})
            options.assumed.append(
                f"The headings are {maker_of(table.header)}'s, so {heading!r} has the unit {unit}."
            )
    return options


def apply_unit_columns(
    table: Table, found: Mapping[str, int], fields: dict[str, Field], options: Options
) -> None:
    """A column such as "Units" is of the role that it names, or of the column before it."""
    role_at = {i: role for role, i in found.items() if role in fields}
    for i, (heading, units) in enumerate(zip(table.header, table.columns, strict=True)):
        words = words_of(heading)
        if not _UNIT_WORDS & {*words}:
            continue
        subject = " ".join(word for word in words if word not in _UNIT_WORDS)
        role = role_of(subject) if subject else role_at.get(i - 1, "length")
        roles = [role]
        if not subject and {role_at.get(i - 2), role} == {"mtbf", "mttr"}:
            roles = ["mtbf", "mttr"]
        for role in roles:
            if role not in fields or role in ("p", "q") or role in options.units:
                continue
            field = fields[role]
            is_known = all(unit_key(unit) in UNITS[role] for unit in set(units) - {""})
            if not (is_known and any(units)) or unit_of(field.heading, role):
                continue
            if table.as_written:
                options.warnings.append(
                    f"{quoted(heading)} was not used. If it is the unit of all {role} values, give "
                    f"units={ {role: max(units)}!r}."
                )
            else:
                fields[role] = replace(field, cells=list(map(_with_unit, field.cells, units)))
                options.use(heading, f"unit of {role}")


def _with_unit(cell: str, unit: str) -> str:
    text = f"{cell} {unit.rstrip('.')}" if unit and is_numeral(cell) else cell
    return Stored(text) if isinstance(cell, Stored) else text


def warn_of_bare_pipe_lengths(table: Table, length: Field, options: Options) -> None:
    """Pipes are seldom measured in km."""
    words = {word for heading in (options.table, *table.header) for word in words_of(heading)}
    if words & {"pipe", "pipes", "diameter"} and any(length.cells) and not table.as_written:
        options.warnings.append(
            f"{quoted(length.heading)} states no unit, and counts as km. For pipes in metres, "
            "give units={'length': 'm'}; or else 'ft' or 'km'."
        )
