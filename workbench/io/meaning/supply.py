"""The nodes' demands, and which nodes are sources."""

from __future__ import annotations

import re

from workbench.io.meaning.columns import Columns
from workbench.io.meaning.numerals import TRUTHS, error_in
from workbench.io.meaning.quantities import NO_VALUE, Field
from workbench.io.options import counted, quoted
from workbench.io.roles import unit_of, words_of

#: The units of demand that a heading may have without brackets.
DEMAND_UNITS = {unit.casefold(): unit for unit in ("W", "kW", "MW", "GW", "kVA", "MVA", "gpm")}
_SOURCE_WORDS = ("source", "supply", "x")


def read_demands(field: Field, columns: Columns) -> str:
    """Rows about the same node add up."""
    options, graph = columns.options, columns.draft.graph
    totals: dict[object, float] = {}
    for key, amount in zip(columns.keys, columns.amounts(field, signed=True), strict=True):
        if amount is not None:
            totals[key] = totals.get(key, 0.0) + amount
    blank = {key for key, cell in zip(columns.keys, field.cells, strict=True) if cell in ("", "-")}
    if totals and not columns.as_written and (blank := blank - totals.keys()):
        totals |= dict.fromkeys(blank, 0.0)
        options.assumed.append(f"An empty demand is 0, at {counted(len(blank), 'node')}.")
    if negative := sum(total < 0 for total in totals.values()):
        things = counted(negative, "node")
        if field.heading == "demand" and columns.is_guess(field):
            # This is how networkx's flow problems mark their supplies.
            options.warnings.append(
                f"'demand' is negative at {things}, and was kept so. To count that as no demand, "
                "give columns={'demand': 'demand'}."
            )
        else:
            totals = {key: max(total, 0.0) for key, total in totals.items()}
            options.assumed.append(
                f"The load is negative at {things}. Such a node has demand 0, and does not "
                "become a source."
            )
    columns.store("demand", [totals.get(key) for key in columns.keys])
    words = re.findall(r"[^\W_]+", field.heading[:200].casefold())
    bare = next((DEMAND_UNITS[word] for word in words if word in DEMAND_UNITS), "")
    if unit := options.units.get(field.key) or unit_of(field.heading, "demand") or bare:
        graph["demand_unit"] = unit
    return unit


def names_a_kind(heading: str) -> bool:
    return [word for word in words_of(heading) if word != "node"] in (["type"], ["kind"], ["role"])


def read_sources(field: Field, columns: Columns) -> None:
    """True or false; or in a column of kinds, the word "source"."""
    words = [(cell or "").casefold() for cell in field.cells]
    for i, word in enumerate(() if "source" in words else words):
        if word not in (*TRUTHS, *_SOURCE_WORDS, *NO_VALUE) or error_in(field.cells[i]):
            raise field.error(i, f"{quoted(field.cells[i])} is not true or false.")
    pairs = zip(columns.keys, words, strict=True)
    columns.draft.sources += [key for key, word in pairs if TRUTHS.get(word, word in _SOURCE_WORDS)]
    if columns.as_written and field.heading == field.key and {*field.cells} <= {"true", "false"}:
        columns.forget(field)  # `write` made the column of the graph's sources
