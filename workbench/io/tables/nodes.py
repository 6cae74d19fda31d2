"""A table with one row for each node: its probability, its position and anything else."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

from workbench.io.draft import Draft
from workbench.io.meaning import facts
from workbench.io.meaning.conventions import merge_positions, store
from workbench.io.meaning.labels import is_plain_integer
from workbench.io.meaning.quantities import read_quantities
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import (
    NODE_FACTS,
    NODE_KEYS,
    NODE_QUANTITIES,
    assign,
    folded,
    is_identifier,
    key_of,
    node_choices,
    role_of,
    unclear,
    warn_of_unused_probability,
)
from workbench.io.tables.grid import Grid, Table, narrow_numbers, whole_numbers
from workbench.io.tables.header import ROWS_SEARCHED
from workbench.model.errors import InputError


def apply(draft: Draft, grid: Grid, options: Options) -> None:
    """Give the draft's nodes the table's attributes, and add the nodes that have no links."""
    chosen, known = node_choices(options.columns), draft.identifiers()
    start = header_row(grid, chosen.values())
    table = Table(grid, grid.rows[start], start + 1, known)
    found = assign(table.header, tuple(NODE_KEYS.values()), chosen, prefix="node_")
    if "node" not in found:
        found["node"] = _node_column(table, found.values(), known)
    table.drop_totals([found["node"]], known)
    table.report(options)
    options.use(table.header[found["node"]] or f"column {found['node'] + 1}", "node")
    warn_of_unused_probability(table.header, {*found, *chosen}, "node_", options)
    names = _distinct_names(table, found["node"], known)
    roles = [role for role in NODE_QUANTITIES if role in found]
    fields = {role: table.field(found[role], key_of("node_", role)) for role in roles}
    mark = options.decimal or table.decimal_mark(found[role] for role in fields)
    values = read_quantities(fields, mark, draft.graph, options)
    merge_positions(values, draft.graph)
    spent = [i for role, i in found.items() if role not in NODE_FACTS]
    values |= table.others(spent, ("p", "q", "pos", *values), mark, options)
    if "p" in values and not options.fill.keys() & {"node_p", "node_q"}:
        _warn_of_probabilities(draft, table, found, names, values["p"], options)
    keys = identifiers(draft, names, known)
    records = [draft.nodes[key] for key in keys]
    for data in records if "p" in values else ():
        data.pop("q", None)
    store(records, values)
    facts.read(table.about(records, keys, draft, options, "node_"), found)
    pairs = zip(names, keys, strict=True)
    if added := [
        name for name, key in pairs if str(name) not in known and key not in draft.absent_nodes
    ]:
        options.warnings.append(
            f"The node table has nodes that no link names: {listed(added)}. They were added, "
            "and are cut off from all others."
        )


def _distinct_names(table: Table, column: int, known: Collection[str]) -> list[Any]:
    names = respelt(table.names(column), known)
    rows: dict[str, int] = {}
    for name, row in zip(names, table.numbers, strict=True):
        if rows.setdefault(str(name), row) != row:
            raise InputError(
                f"Rows {rows[str(name)]} and {row} are both about node {quoted(name)}."
            )
    return names


def identifiers(draft: Draft, names: list[Any], known: dict[str, Hashable]) -> list[Hashable]:
    """Each name's node in the draft, which gets those that it lacks."""
    draft.names = draft.node_names()
    integers = all(type(name) is int for name in draft.names)
    keys = []
    for i, name in enumerate(names):
        if str(name) in known:
            keys.append(known[str(name)])
            continue
        names[i] = int(name) if integers and is_plain_integer(name) else name
        keys.append(object())  # the name may be another node's identifier
        draft.nodes[keys[-1]] = {}
        draft.names.append(names[i])
    return keys


def _warn_of_probabilities(
    draft: Draft,
    table: Table,
    found: dict[str, int],
    names: list[Any],
    p: list[Any],
    options: Options,
) -> None:
    listed_here = set(map(str, names))
    if absent := [name for name in draft.node_names() if str(name) not in listed_here]:
        options.warnings.append(
            f"The node table gives no probability for {listed(absent)}, so they never fail. "
            "fill={'node_p': ...} gives them one."
        )
    is_guess = "p" in found and table.header[found["p"]] == "P" and "node_p" not in options.columns
    if is_guess and (0 in p or 2 * sum(value < 0.5 for value in p) > len(p)):
        options.warnings.append(
            "'P' was read as the probability that a node is up, and is 0 or small. If it is a "
            "load, give columns={'demand': 'P'}."
        )


def header_row(grid: Grid, chosen: Collection[Any]) -> int:
    if not grid.rows:
        raise InputError("The table is empty.")
    wanted = {folded(column) for column in chosen if not str(column).isdigit()}
    rows = grid.rows[: 1 if grid.objects else ROWS_SEARCHED]
    widest = max(map(len, rows))
    for i, row in enumerate(rows):
        known = any(
            role_of(cell) in NODE_QUANTITIES
            or is_identifier(cell)
            or folded(cell) in wanted
            or facts.fact_of(cell) == "demand"
            for cell in row
        )
        if (known and len(row) >= min(2, widest)) or grid.objects:
            return i
    if not rows[0][0]:
        return 0  # pandas leaves the index without a heading
    raise InputError(
        "A node table needs a header, such as node, p, longitude, latitude. "
        f"Row {grid.numbers[0]} has {listed(rows[0])}."
    )


def respelt(cells: list[Any], names: Collection[str]) -> list[Any]:
    """The cells with 7.0 as 7, as in a link table, unless the network has such a name."""
    whole = whole_numbers(cells) | narrow_numbers(cells)
    return [cell if cell in names else whole.get(cell, cell) for cell in cells]


def _node_column(table: Table, used: Collection[int], names: Collection[str]) -> int:
    """The column that names the network's nodes. Any column of small integers may seem to."""
    free = [i for i in range(len(table.header)) if i not in used]
    matches = {i: len(set(respelt(table.columns[i], names)).intersection(names)) for i in free}
    most = max(matches.values(), default=0)
    if not free or (names and not most):
        problem = f"No column names the network's nodes, such as {listed(names, most=3)}."
        raise unclear(problem, table.header, {"node": table.header[free[0] if free else 0]})
    if headed := [i for i in free if is_identifier(table.header[i]) and 2 * matches[i] >= most]:
        return max(headed, key=matches.__getitem__)
    best = [i for i in free if matches[i] == most]
    if any(table.columns[i] != table.columns[best[0]] for i in best):
        problem = "More than one column could name the nodes."
        problem += " If the index does, call it 'node'." * (table.objects is not None)
        raise unclear(problem, table.header, {"node": table.header[best[-1]]})
    return best[0]
