"""`read`: recognise a file by its content, and hand it to the right reader."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from workbench.io import arguments
from workbench.io.account import attach
from workbench.io.draft import Draft
from workbench.io.files import portable, registry
from workbench.io.files.document import Document, blaming
from workbench.io.files.source import name_of
from workbench.io.meaning import additions, conventions
from workbench.io.options import Options, listed
from workbench.io.roles import NODE_KEYS, folded
from workbench.io.tables import book, links
from workbench.io.tables import nodes as node_table
from workbench.io.tables.grid import Grid
from workbench.model.errors import InputError, WorkbenchWarning
from workbench.model.running.collector import collector_paused


def read(
    source: Any,
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: Mapping[str, Any] | None = None,
    nodes: Any = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    reciprocal: str | None = None,
    tolerance: float | None = None,
    separator: str | None = None,
    quote: str | None = None,
    units: Mapping[str, str] | None = None,
    fill: Mapping[str, Any] | None = None,
    values: Mapping[str, Any] | None = None,
    in_service: Sequence[Any] | None = None,
    group_q: float | Mapping[str, float] | None = None,
) -> nx.Graph:
    """The network in a table, a matrix, a graph file or an engineer's model.

    `source` is a path, bytes, an open file, a DataFrame or a square array; or several tables, as
    a folder, a list, or a mapping such as {"links": ..., "nodes": ..., "generators": ...}. Its
    content decides the format, unless `format` does. Nodes are named by their labels, and the
    result is a multigraph only if links are parallel. `wb.account_of(G)` tells how it was read.

    - `columns` maps roles to columns or attributes, as in {"source": "A", "p": "Uptime"}. None
      turns a role off. `units` and `fill` have the same keys.
    - `units` is for columns that state none: {"p": "%", "length": "mi", "mttr": "days",
      "failure_rate": "per km and year"}.
    - `fill` gives a value to the links or nodes that have none: {"p": 0.99, "node_mttr": 8}.
    - `values` adds a column, as a list or a file with one value for each link in the file's order:
      {"p": "net.prob"}. Rows that are out of service count.
    - `in_service` lists the values of a status column that mean a link is there.
    - `group_q` is the probability that a risk group is struck: a number, or a mapping by name.
    - `directed` overrides the file's direction. `reciprocal` is "merge" if u-v and v-u are one
      link, and "keep" if they are two.
    - `nodes` is a table of the nodes. `sheet` names the sheet of links, or lists several.
    - `encoding`, `decimal` ("." or ","), `separator` (one character; " " is any white space) and
      `quote` (one character, or "" for none) settle what text leaves open.
    - `tolerance` joins the ends of lines that nearly meet, in formats such as GeoJSON.

    >>> G = read(b"From;To;SLA\\nNA;007;99,9\\n", columns={"p": "SLA"}, units={"p": "%"})
    >>> list(G.edges(data=True))
    [('NA', '007', {'p': 0.999})]
    """
    options = Options(
        format=format,
        directed=directed,
        columns={} if columns is None else columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        reciprocal=reciprocal,
        tolerance=tolerance,
        separator=separator,
        quote=quote,
        units={} if units is None else units,
        fill={} if fill is None else fill,
        values={} if values is None else values,
        in_service=in_service,
        group_q=group_q,
    )
    G = read_quietly(source, options, nodes)
    name = name_of(source)
    for message in dict.fromkeys(options.warnings):
        warnings.warn(f"{name}: {message}" if name else message, WorkbenchWarning, stacklevel=2)
    return G


def read_quietly(source: Any, options: Options, nodes: Any = None) -> nx.Graph:
    """`read`, with its warnings left in `options`."""
    options, name = arguments.checked(options), name_of(source)
    if _is_square_array(source) and not (options.format or links.wants_links(options)):
        options = replace(options, format="matrix")
    with collector_paused():
        with blaming(name):
            document = Document(source, options)
            format = registry.format_of(document, options.format)
            if options.tolerance is not None and not (format and "tolerance" in format.takes):
                raise InputError("tolerance= is for files of lines with coordinates, as GeoJSON.")
            own = options if nodes is None else _about_links(options)
            other_sheets: list[str] = []
            verbatim, title = False, document.kind
            if format is not None:
                draft, title = format.read(document, own), format.title
                verbatim = not draft.has_roles and _interpret(draft, format, own)
            elif document.sheets:
                draft, other_sheets = book.read_links(document, own)
            else:
                grid = document.table()
                draft = links.read(grid, _about_links(options))
                title += f", separated by {grid.delimiter!r}" * bool(document.text)
        if nodes is not None:
            with blaming(name_of(nodes) or "The node table"):
                node_table.apply(draft, _node_grid(nodes, options), replace(options, table="nodes"))
        with blaming(name):
            if other_sheets:
                book.add_others(draft, document, other_sheets, options, nodes is not None)
            if options.values:
                additions.add_values(draft, options)
            additions.complete(draft, options)
            arguments.require_used(options)
            G = draft.build(options)
        if not verbatim:
            conventions.settle_lengths(G, options)
    return attach(G, options.account(document.name, title))


def _about_links(options: Options) -> Options:
    """Without the choices that are meant for a node table."""
    columns = {key: column for key, column in options.columns.items() if key not in NODE_KEYS}
    return replace(options, columns=columns)


def _is_square_array(source: Any) -> bool:
    numeric = isinstance(source, np.ndarray) and source.dtype.kind in "biuf"
    return numeric and source.ndim == 2 and source.shape[0] == source.shape[1]


def _interpret(draft: Draft, format: registry.Format, options: Options) -> bool:
    """Give the attributes their roles. Returns whether `write` made the file, which needs none."""
    verbatim = portable.MANIFEST in draft.graph
    if verbatim:
        portable.restore(draft)
        options.assumed.append("wb.write made the file, so every attribute keeps its own name.")
    if format.guesses_roles and not verbatim:
        conventions.adopt(draft, options)
    else:
        conventions.adopt_attributes(draft, options, recognise=False)
    return verbatim


def _node_grid(source: Any, options: Options) -> Grid:
    # A DataFrame's index may name the nodes, but as a column it would shift the columns' numbers.
    by_number = any(str(options.columns.get(key)).isdigit() for key in NODE_KEYS)
    document = Document(source, replace(options, format=None), keep_index=not by_number)
    if sheets := document.sheets:
        names = [name for name in sheets if folded(name) in book.NODE_SHEETS] or list(sheets)
        if len(names) != 1:
            raise InputError(f"One of the sheets must be called 'nodes': {listed(sheets)}.")
        return sheets[names[0]]
    return document.table()
