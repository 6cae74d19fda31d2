"""`read`: recognise a file by its content, and hand it to the right reader."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from workbench.io import limits
from workbench.io.account import attach
from workbench.io.draft import Draft
from workbench.io.files import portable, registry
from workbench.io.files.document import Document, blaming
from workbench.io.files.source import name_of
from workbench.io.meaning import conventions
from workbench.io.options import Options, listed
from workbench.io.roles import LINK_ROLES, NODE_KEYS, folded
from workbench.io.tables import header, links, matrix
from workbench.io.tables import nodes as node_table
from workbench.io.tables.grid import Grid
from workbench.model.errors import InputError, WorkbenchWarning, require_choice
from workbench.model.probability import is_number

_NODE_SHEETS = ("nodes", "node", "vertices", "buses", "sites")


def read(
    source: Any,
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: Mapping[str, Any] | None = None,
    nodes: Any = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    reciprocal: str | None = None,
    tolerance: float | None = None,
) -> nx.Graph:
    """The network in a file: a link table, a matrix, GML, GraphML, SNDlib, Pajek or JSON.

    `source` is a path, bytes, an open file, a DataFrame or a square array. Its content decides
    the format, unless `format` does. Nodes are named by their labels, and the result is a
    multigraph only if links are parallel.

    `directed` overrides the file's direction. `columns` maps roles to columns or attributes,
    as in {"source": "A", "target": "B", "p": "Uptime"}; None turns a role off. `nodes` is a
    table of node probabilities and positions. `sheet`, `encoding` and `decimal` ("." or ",")
    settle what a file leaves open. docs/file-formats.md has the details.

    >>> G = read(b"From;To;Availability\\nNA;007;99,9%\\n")
    >>> list(G.edges(data=True))
    [('NA', '007', {'p': 0.999})]
    """
    if format is not None:
        require_choice("format", format, registry.names())
    if decimal is not None:
        require_choice("decimal", decimal, (".", ","))
    if reciprocal is not None:
        require_choice("reciprocal", reciprocal, ("merge", "keep"))
    if tolerance is not None and not (is_number(tolerance) and 0 <= tolerance < math.inf):
        raise InputError(f"tolerance must be a distance, 0 or more, not {tolerance!r}.")
    if directed not in (None, True, False):
        raise InputError(f"directed must be True, False or None, not {directed!r}.")
    if encoding is not None and not isinstance(encoding, str):
        raise InputError(f"encoding must be a name such as 'cp1250', not {encoding!r}.")
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError("columns must map roles to columns, as in {'source': 'A', 'target': 'B'}.")
    for role in columns or ():
        require_choice("role in columns=", role, (*LINK_ROLES, *NODE_KEYS))
    directed = None if directed is None else bool(directed)
    options = Options(
        format, directed, dict(columns or {}), sheet, encoding, decimal, reciprocal, tolerance
    )
    G = read_quietly(source, options, nodes)
    name = name_of(source)
    for message in options.warnings:
        warnings.warn(f"{name}: {message}" if name else message, WorkbenchWarning, stacklevel=2)
    return G


def read_quietly(source: Any, options: Options, nodes: Any = None) -> nx.Graph:
    """`read`, with its warnings left in `options`."""
    with limits.bulk_allocation():
        with blaming(name_of(source)):
            if _is_square_array(source) and not (options.format or _wants_links(options)):
                options = replace(options, format="matrix")
            document = Document(source, options)
            format = registry.format_of(document, options.format)
            if options.tolerance is not None and not (format and "tolerance" in format.takes):
                raise InputError("tolerance= is for files of lines with coordinates, as GeoJSON.")
            grid = node_grid = None
            if format is None and document.sheets:
                grid, node_grid = _link_sheet(document.sheets, options)
            own = options
            if nodes is not None or node_grid is not None:
                # The choices about nodes are about the node table.
                about_links = {k: v for k, v in options.columns.items() if k not in NODE_KEYS}
                own = replace(options, columns=about_links)
            if format is None:
                grid = grid or document.table()
                draft, verbatim = _from_table(grid, own), False
                title = document.kind + f", separated by {grid.delimiter!r}" * bool(document.text)
            else:
                draft, title = format.read(document, own), format.title
                verbatim = _interpret(draft, format, own)
            G = draft.build(options)
        if nodes is not None or node_grid is not None:
            with blaming(name_of(source if nodes is None else nodes) or "The node table"):
                grid = node_grid if nodes is None else _node_grid(nodes, options)
                node_table.apply(G, grid or Grid(), replace(options, table="nodes"))
        if not verbatim:
            conventions.add_missing_lengths(G, options)
    return attach(G, options.account(document.name, title))


def _is_square_array(source: Any) -> bool:
    numeric = isinstance(source, np.ndarray) and source.dtype.kind in "biuf"
    return numeric and source.ndim == 2 and source.shape[0] == source.shape[1]


def _wants_links(options: Options) -> bool:
    return options.format == "edgelist" or bool(options.columns.keys() & {"source", "target"})


def _interpret(draft: Draft, format: registry.Format, options: Options) -> bool:
    """Give the attributes their roles. Returns whether `write` made the file, which needs none."""
    verbatim = portable.MANIFEST in draft.graph
    if verbatim:
        portable.restore(draft)
    if format.guesses_roles and not verbatim:
        conventions.adopt(draft, options)
    else:
        conventions.adopt_attributes(draft, options, recognise=False)
    return verbatim


def _from_table(grid: Grid, options: Options) -> Draft:
    if not grid.rows or not grid.rows[0]:
        raise InputError("There are no rows with links.")
    wants_links = _wants_links(options)
    layout = None if options.format == "matrix" else header.named_header(grid, options.columns)
    # A matrix of nodes "a" and "b" has what looks like a header, but it has it beside it too.
    found = None if wants_links else matrix.find(grid, options)
    if found and (layout is None or found.framed):
        draft = matrix.parse(found, options, grid.delimiter)
        conventions.adopt_attributes(draft, options)
        return draft
    if not wants_links:
        matrix.refuse_if_incomplete(grid)
    if options.format == "matrix":
        raise InputError(
            f"This is no square matrix: it has {len(grid.rows):,} rows, up to row "
            f"{grid.numbers[-1]}, and {max(map(len, grid.rows)):,} columns."
        )
    return links.parse(grid, layout or header.unnamed_layout(grid, options), options)


def _link_sheet(sheets: Mapping[str, Grid], options: Options) -> tuple[Grid, Grid | None]:
    """The sheet with the links, and the one with the nodes if there is one."""
    node_sheet = next((name for name in sheets if folded(name) in _NODE_SHEETS), None)
    if options.sheet is not None:
        require_choice("sheet", options.sheet, sheets)
        names = [options.sheet]
    else:
        others = [name for name in sheets if name != node_sheet] or list(sheets)
        names = [name for name in others if header.named_header(sheets[name], options.columns)]
        tabular = [name for name in others if any(len(row) > 1 for row in sheets[name].rows)]
        names = names or tabular or others
    if len(names) > 1:
        raise InputError(f"The links could be in the sheets {listed(names, 20)}. Give sheet=.")
    return sheets[names[0]], None if node_sheet in (None, names[0]) else sheets[str(node_sheet)]


def _node_grid(source: Any, options: Options) -> Grid:
    # A DataFrame's index may name the nodes, but as a column it would shift the columns' numbers.
    by_number = any(str(options.columns.get(key)).isdigit() for key in NODE_KEYS)
    document = Document(source, replace(options, format=None), keep_index=not by_number)
    if sheets := document.sheets:
        names = [name for name in sheets if folded(name) in _NODE_SHEETS] or list(sheets)
        if len(names) != 1:
            raise InputError(f"One of the sheets must be called 'nodes': {listed(sheets)}.")
        return sheets[names[0]]
    return document.table()
