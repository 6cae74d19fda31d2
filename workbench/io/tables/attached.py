"""Tables of what is attached to a network: generators, loads and risk groups."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace

from workbench.io.draft import Draft
from workbench.io.meaning import facts, groups, status, supply
from workbench.io.meaning.columns import Columns
from workbench.io.options import Options, counted, listed, quoted
from workbench.io.roles import NODE_WORDS, folded, is_identifier, role_of, words_of
from workbench.io.tables import nodes
from workbench.io.tables.grid import Grid, Table
from workbench.model.errors import InputError
from workbench.model.risk import STORED

_POWER = "|".join(supply.DEMAND_UNITS)
_MOST_OUTPUT = re.compile(rf"(?:p ?max|max p|p ?nom|capacity|rating)(?: (?:{_POWER}))?")
_REAL_POWER = re.compile(rf"p|(?:p )?(?:set|{_POWER})")


def add_sources(draft: Draft, grid: Grid, options: Options) -> None:
    """A node is a source if it has a generator that is in service, with a maximum above 0."""
    table, columns, working = _rows(draft, grid, options)
    if most := _headed(table, _MOST_OUTPUT):
        outputs = columns.amounts(
            replace(table.field(most[0], "output"), is_column=False), signed=True
        )
        options.use(table.header[most[0]], "maximum output")
        working = [
            works and (x is None or x > 0) for works, x in zip(working, outputs, strict=True)
        ]
    draft.sources += [node for node, works in zip(columns.keys, working, strict=True) if works]
    if idle := working.count(False):
        options.left_out.append(
            f"{counted(idle, 'row')} of {options.table!r}, out of service or without output."
        )


def add_loads(draft: Draft, grid: Grid, options: Options) -> None:
    """A node's demand is the sum of its loads that are in service."""
    table, columns, working = _rows(draft, grid, options)
    chosen = folded(options.columns.get("demand"))
    places = [i for i, heading in enumerate(table.header) if folded(heading) == chosen]
    places = places or [i for i, name in enumerate(table.header) if facts.fact_of(name) == "demand"]
    places = places or _headed(table, _REAL_POWER)
    if len(places) != 1:
        raise InputError(
            f"It is not clear which column holds the loads, of {listed(table.header, 30)}. "
            "Give columns={'demand': ...}."
        )
    field = table.field(places[0], "demand")
    cells = [cell if works else "" for cell, works in zip(field.cells, working, strict=True)]
    if [data for data in draft.nodes.values() if data.pop("demand", None) is not None]:
        options.warnings.append(
            f"The nodes have demands of their own. Those in {options.table!r} replace them."
        )
    asked = replace(options, columns={"demand": field.heading})
    unit = supply.read_demands(replace(field, cells=cells), replace(columns, options=asked))
    options.use(field.heading, "demand", unit)
    loaded = {key for key, works in zip(columns.keys, working, strict=True) if works}
    for node in draft.nodes.keys() - loaded:
        draft.nodes[node]["demand"] = 0.0
    if idle := working.count(False):
        options.left_out.append(f"{counted(idle, 'row')} of {options.table!r}, out of service.")


def add_group_probabilities(draft: Draft, grid: Grid, options: Options) -> None:
    table = Table(grid, grid.rows[0], 1)
    roles = [(facts.fact_of(name) or role_of(name) or "") for name in table.header]
    roles = [role.removeprefix("risk_group_") for role in roles]
    named = [i for i, role in enumerate(roles) if role == "risk_groups"]
    named += [i for i, name in enumerate(table.header) if is_identifier(name)]
    given = [i for role in ("q", "p") for i in range(len(roles)) if roles[i] == role]
    if not given:
        raise InputError("It has no column of probabilities, such as q.")
    column = (*named, 0)[0]
    field = table.field(given[0], f"risk_group_{roles[given[0]]}")
    names = [[str(name)] for name in table.names(column)]
    draft.graph[STORED] = groups.probabilities(field, names, options, groups.known_in(draft))
    options.use(table.header[column], "group")
    options.use(field.heading, field.key)
    table.report(options)


def _headed(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(table.header) if pattern.fullmatch(" ".join(words_of(name)))]


def _rows(draft: Draft, grid: Grid, options: Options) -> tuple[Table, Columns, list[bool]]:
    """The table, the node of each row, and whether each row is in service."""
    start = nodes.header_row(grid, ())
    table = Table(grid, grid.rows[start], start + 1)
    known = draft.identifiers()
    # Its own ids may be small integers as the nodes are, so the heading has to say "node" or "bus".
    places = [i for i, name in enumerate(table.header) if is_identifier(name)]
    places = [i for i in places if NODE_WORDS & {*words_of(table.header[i])}] or [
        i
        for i, cells in enumerate(table.columns)
        if all(cell in known and not cell.isdigit() for cell in cells)
    ]
    if not places:
        raise InputError(f"No column is headed 'node' or 'bus': {listed(table.header, 30)}.")
    column = max(places, key=lambda i: sum(cell in known for cell in table.columns[i]))
    table.drop_totals([column], known)
    keys: list[Hashable] = []
    for i, name in enumerate(nodes.respelt(table.names(column), known)):
        if str(name) not in known:
            raise InputError(f"Row {table.numbers[i]}: {quoted(name)} is not one of the nodes.")
        keys.append(known[str(name)])
    options.use(table.header[column], "node")
    working = [True] * len(table)
    for i, heading in enumerate(table.header):
        if facts.fact_of(heading) == "in_service":
            states = status.in_service(
                replace(table.field(i, "status"), is_column=False), table.header, options
            )
            working = [a and b for a, b in zip(working, states, strict=True)]
            options.use(heading, "in_service")
    table.report(options)
    records = [draft.nodes[key] for key in keys]
    return table, table.about(records, keys, draft, options, "node_"), working
