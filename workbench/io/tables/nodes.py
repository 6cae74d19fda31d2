"""A table with one row for each node: its probability, its position and anything else."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import networkx as nx

from workbench.io.meaning.conventions import merge_positions, store
from workbench.io.meaning.labels import is_plain_integer
from workbench.io.meaning.quantities import read_quantities
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import (
    NODE_KEYS,
    NODE_QUANTITIES,
    assign,
    folded,
    is_identifier,
    node_choices,
    role_of,
    unclear,
    warn_of_unused_probability,
)
from workbench.io.tables.grid import Grid, Table, whole_numbers
from workbench.io.tables.header import ROWS_SEARCHED
from workbench.model.errors import InputError


def apply(G: nx.Graph, grid: Grid, options: Options) -> None:
    """Give the graph's nodes the table's attributes, and add the nodes that have no links."""
    chosen = node_choices(options.columns)
    start = _header_row(grid, chosen.values())
    table = Table(grid, grid.rows[start], start + 1)
    by_text = {str(node): node for node in G}
    found = assign(table.header, ("node", *NODE_QUANTITIES), chosen, prefix="node_")
    if "node" not in found:
        found["node"] = _node_column(table, found.values(), by_text)
    integers = all(type(node) is int for node in G)
    nodes: dict[Any, int] = {}
    warn_of_unused_probability(table.header, {*found, *chosen}, "node_", options)
    for i, name in enumerate(_respelt(table.names(found["node"]), by_text)):
        node = by_text.get(str(name), int(name) if integers and is_plain_integer(name) else name)
        if nodes.setdefault(node, i) != i:
            raise InputError(
                f"Rows {table.numbers[nodes[node]]} and {table.numbers[i]} are both about "
                f"node {quoted(node)}."
            )
    key_of = {role: key for key, role in NODE_KEYS.items()}
    fields = {r: table.field(found[r], key_of[r]) for r in NODE_QUANTITIES if r in found}
    mark = options.decimal or table.decimal_mark(found[role] for role in fields)
    values = read_quantities(fields, mark, G.graph)
    merge_positions(values, G.graph)
    values |= table.others(found.values(), taken=("p", "q", "pos", *values), mark=mark)
    if unlinked := [node for node in nodes if node not in G]:
        options.warnings.append(
            f"The node table has nodes that no link names: {listed(unlinked)}. They were added, "
            "and are cut off from all others."
        )
    if "p" in values and (absent := [node for node in G if node not in nodes]):
        options.warnings.append(
            f"The node table gives no probability for {listed(absent)}, so they never fail."
        )
    G.add_nodes_from(unlinked)
    records = [G.nodes[node] for node in nodes]
    for data in records if "p" in values else ():
        data.pop("q", None)
    store(records, values)


def _header_row(grid: Grid, chosen: Collection[Any]) -> int:
    if not grid.rows:
        raise InputError("The table is empty.")
    wanted = {folded(column) for column in chosen if not str(column).isdigit()}
    rows = grid.rows[: 1 if grid.objects else ROWS_SEARCHED]
    widest = max(map(len, rows))
    for i, row in enumerate(rows):
        known = any(
            role_of(cell) in NODE_QUANTITIES or is_identifier(cell) or folded(cell) in wanted
            for cell in row
        )
        if (known and len(row) >= min(2, widest)) or grid.objects:
            return i
    raise InputError(
        "A node table needs a header, such as node, p, longitude, latitude. "
        f"Row {grid.numbers[0]} has {listed(rows[0])}."
    )


def _respelt(cells: list[Any], names: Collection[str]) -> list[Any]:
    """The cells with 7.0 as 7, as in a link table, unless the network has such a name."""
    whole = whole_numbers(cells)
    return [cell if cell in names else whole.get(cell, cell) for cell in cells]


def _node_column(table: Table, used: Collection[int], names: Collection[str]) -> int:
    """The column that names the network's nodes. Any column of small integers may seem to."""
    free = [i for i in range(len(table.header)) if i not in used]
    matches = {i: len(set(_respelt(table.columns[i], names)).intersection(names)) for i in free}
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
