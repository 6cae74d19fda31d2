"""Check the arguments of `read`: before reading, and afterwards that none went unused."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from workbench.io.files import registry
from workbench.io.meaning.quantities import share
from workbench.io.meaning.rates import rate_unit
from workbench.io.options import Options
from workbench.io.roles import LINK_FACTS, LINK_QUANTITIES, LINK_ROLES, NODE_FACTS, NODE_KEYS, UNITS
from workbench.model.errors import InputError, require_choice
from workbench.model.probability import is_number

_FILLED = (*LINK_QUANTITIES, *(key for key, role in NODE_KEYS.items() if role in LINK_QUANTITIES))
_MEASURED = (
    *_FILLED,
    "failure_rate",
    "node_failure_rate",
    "risk_group_p",
    "risk_group_q",
    "demand",
)


def checked(options: Options) -> Options:
    """The options in their usual forms. They share their account with the ones given."""
    for name, choices in (
        ("format", registry.names()),
        ("decimal", (".", ",")),
        ("reciprocal", ("merge", "keep")),
    ):
        if getattr(options, name) is not None:
            require_choice(name, getattr(options, name), choices)
    tolerance, directed = options.tolerance, options.directed
    if tolerance is not None and not (is_number(tolerance) and 0 <= tolerance < math.inf):
        raise InputError(f"tolerance must be a distance, 0 or more, not {tolerance!r}.")
    if directed not in (None, True, False):
        raise InputError(f"directed must be True, False or None, not {directed!r}.")
    if not isinstance(options.encoding, str | None):
        raise InputError(f"encoding must be a name such as 'cp1250', not {options.encoding!r}.")
    _require_roles(options, "columns", (*LINK_ROLES, *NODE_KEYS), "{'source': 'A', 'target': 'B'}")
    _require_roles(options, "units", _MEASURED, "{'length': 'mi'}")
    _require_roles(options, "fill", (*_FILLED, "demand"), "{'p': 0.99}")
    _require_roles(options, "values", (*LINK_QUANTITIES, *LINK_FACTS), "{'p': [0.9, 0.8]}")
    for key, unit in options.units.items():
        _require_unit(key, unit)
    if any({f"{prefix}p", f"{prefix}q"} <= options.fill.keys() for prefix in ("", "node_")):
        raise InputError("Give fill= p or q, not both.")
    separator = "\t" if options.separator in ("tab", "\\t") else options.separator
    _require_marks(separator, options.quote)
    states = options.in_service
    if states is not None:
        states = (
            [states] if isinstance(states, str) or not isinstance(states, Iterable) else [*states]
        )
    # What values= gives, no column does.
    given = {*options.values, *("pq" if options.values.keys() & {"p", "q"} else ())}
    return replace(
        options,
        directed=None if directed is None else bool(directed),
        columns={**dict.fromkeys(given), **options.columns},
        separator=separator,
        in_service=states,
    )


def _require_roles(options: Options, name: str, roles: Collection[str], example: str) -> None:
    given = getattr(options, name)
    if not isinstance(given, Mapping):
        raise InputError(
            f"{name} must map roles to {name.replace('fill', 'values')}, as in {example}."
        )
    for role in given:
        require_choice(f"role in {name}=", role, roles)


def _require_unit(key: str, unit: object) -> None:
    role = key.removeprefix("node_").removeprefix("risk_group_")
    if not isinstance(unit, str) or not unit:
        raise InputError(f"The unit of {key} must be text, not {unit!r}.")
    if role == "failure_rate" and rate_unit(unit) is None:
        raise InputError(
            f"{unit!r} is no unit of a failure rate, such as 'per year', 'per hour', "
            "'per 100 km and year' or 'FIT'."
        )
    if role in ("p", "q"):
        if share(unit) is None:
            raise InputError(f"The unit of {key} must be '%', 'ppm' or one such as 'h/year'.")
    elif role in UNITS and role != "capacity":  # a capacity may be of anything
        require_choice(f"unit of {key}", unit.casefold(), UNITS[role])


def _require_marks(separator: object, quote: object) -> None:
    for name, mark, least in (("separator", separator, 1), ("quote", quote, 0)):
        if mark is None:
            continue
        if not isinstance(mark, str) or not least <= len(mark) <= 1 or mark in ("\n", "\r", "\0"):
            raise InputError(f"{name} must be one character, not {mark!r}.")
    if quote in (" ", "\t", ",", ";", "|") or (separator and separator == (quote or '"')):
        raise InputError("The separator and the quotation mark must differ.")


def require_used(options: Options) -> None:
    """An argument that found no column would leave the caller with a network they did not mean."""
    used = {use.role for use in options.used}
    asked = dict.fromkeys(options.units, "units=")
    asked |= {"in_service": "in_service="} if options.in_service is not None else {}
    for key in (key for key in asked if key not in used):
        raise InputError(
            f"{asked[key]} is given, but no column has the role {key}. Choose one with "
            f"columns={{{key!r}: ...}}."
        )
    for key, column in options.columns.items():
        if NODE_KEYS.get(key) in NODE_FACTS and column is not None and key not in used:
            raise InputError(f"columns= gives {key}, but there is no table of nodes. Give nodes=.")
