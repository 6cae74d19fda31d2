"""`read`: recognise a file by its content, and hand it to the right reader."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files import markup, portable
from workbench.io.files.source import content_of, name_of, text_of
from workbench.io.formats.graphs import gml, graphml, node_link, pajek
from workbench.io.formats.infrastructure import sndlib
from workbench.io.meaning import conventions
from workbench.io.options import Options, listed
from workbench.io.roles import LINK_ROLES, NODE_KEYS, folded
from workbench.io.tables import delimited, header, links, matrix, workbook
from workbench.io.tables import nodes as node_table
from workbench.io.tables.grid import Grid, cell_text
from workbench.model.errors import InputError, WorkbenchWarning, require_choice

_TABLES = ("csv", "tsv", "xlsx", "edgelist", "matrix")
FORMATS = (*_TABLES, "gml", "graphml", "sndlib", "pajek", "json")

_COMMENTS = r"(?:\s|[#%][^\n]*+)*+"
_SIGNATURES = (
    ("graphml", r"\s*+<(?s:.*?)(?<=[<:])graphml\b"),
    ("sndlib", rf"\s*+<(?s:.*?)networkStructure\b|{_COMMENTS}(?:\?SNDlib|(?:META|NODES) *\(\s*\n)"),
    ("GEXF", r"\s*+<(?s:.*?)(?<=<)gexf\b"),
    ("XML of another kind", r"\s*+<(?:[?!]|[\w:]++(?:\s++[\w:]++=|>\s*+<))"),
    ("a networkx adjacency list", r"#[^\n]*+\n# GMT \w{3} \w{3} "),
    ("Matrix Market", r"%%MatrixMarket"),
    ("Graphviz DOT", r"\s*+(?:strict +)?(?:di)?graph\b[^\n\[]*\{"),
    ("json", r"\s*+(?:\{\s*+(?:[\"}]|$)|\[\s*+[\[{])"),
    ("pajek", rf"{_COMMENTS}\*(?:vertices|network)\b"),
    ("gml", rf"{_COMMENTS}(?:Creator +\"|(?:\w++ ++(?:\"[^\"]*+\"|\S++){_COMMENTS})*?graph\s*+\[)"),
)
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
        require_choice("format", format, FORMATS)
    if decimal is not None:
        require_choice("decimal", decimal, (".", ","))
    if directed not in (None, True, False):
        raise InputError(f"directed must be True, False or None, not {directed!r}.")
    if encoding is not None and not isinstance(encoding, str):
        raise InputError(f"encoding must be a name such as 'cp1250', not {encoding!r}.")
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError("columns must map roles to columns, as in {'source': 'A', 'target': 'B'}.")
    for role in columns or ():
        require_choice("role in columns=", role, (*LINK_ROLES, *NODE_KEYS))
    directed = None if directed is None else bool(directed)
    options = Options(format, directed, dict(columns or {}), sheet, encoding, decimal)
    G = read_quietly(source, options, nodes)
    name = name_of(source)
    for message in options.warnings:
        warnings.warn(f"{name}: {message}" if name else message, WorkbenchWarning, stacklevel=2)
    return G


def read_quietly(source: Any, options: Options, nodes: Any = None) -> nx.Graph:
    """`read`, with its warnings left in `options`."""
    with limits.bulk_allocation():
        with _blaming(name_of(source)):
            if _is_square_array(source) and not (options.format or _wants_links(options)):
                options = replace(options, format="matrix")
            content = _opened(source, options)
            node_grid = None
            if isinstance(content, dict):
                content, node_grid = _link_sheet(content, options)
            own = options
            if nodes is not None or node_grid is not None:
                # The choices about nodes are about the node table.
                about_links = {k: v for k, v in options.columns.items() if k not in NODE_KEYS}
                own = replace(options, columns=about_links)
            draft, verbatim = _draft(content, own)
            G = draft.build(options)
        if nodes is not None or node_grid is not None:
            with _blaming(name_of(source if nodes is None else nodes) or "The node table"):
                grid = node_grid if nodes is None else _node_grid(nodes, options)
                node_table.apply(G, grid or Grid(), options)
        if not verbatim:
            conventions.add_missing_lengths(G)
    return G


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Put the file's name before the message of an error."""
    try:
        yield
    except InputError as error:
        if name:
            error.args = (f"{name}: {error}",)
        raise


def _is_square_array(source: Any) -> bool:
    numeric = isinstance(source, np.ndarray) and source.dtype.kind in "biuf"
    return numeric and source.ndim == 2 and source.shape[0] == source.shape[1]


def _wants_links(options: Options) -> bool:
    return options.format == "edgelist" or bool(options.columns.keys() & {"source", "target"})


def _opened(
    source: Any, options: Options, keep_index: bool = False
) -> str | Grid | dict[str, Grid]:
    """Text, the cells of a DataFrame or an array, or a workbook's sheets."""
    if "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        return workbook.from_frame(source, keep_index)
    if isinstance(source, np.ndarray) and source.ndim == 2:
        limits.require_table(*source.shape)
        rows = [list(map(cell_text, row)) for row in source.tolist()]
        return Grid(rows, list(range(1, len(rows) + 1)))
    content = content_of(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return workbook.sheets(content)
    if options.format == "xlsx":
        raise InputError("This is not an xlsx workbook.")
    text = text_of(content, options)
    if not text.strip():
        raise InputError("The file is empty.")
    return text


def _draft(content: str | Grid, options: Options) -> tuple[Draft, bool]:
    """The draft, and whether `write` made the file, so that nothing is to be interpreted."""
    if isinstance(content, Grid):
        if options.format not in (None, *_TABLES):
            raise InputError(f"This is a table, not {options.format}.")
        return _from_table(content, options), False
    kind = options.format or _recognised(content)
    if kind in _TABLES:
        return _from_table(delimited.split(content), options), False
    if kind == "gml":
        draft = gml.parse(content, options)
    elif kind == "graphml":
        draft = graphml.parse(content, options)
    elif kind == "pajek":
        draft = pajek.parse(content, options)
    elif kind == "json":
        draft = node_link.parse(content)
    elif content.lstrip().startswith("<"):
        draft = sndlib.parse_xml(content)
    else:
        draft = sndlib.parse_native(content)
    if portable.MANIFEST not in draft.graph:
        conventions.adopt(draft, options)
        return draft, False
    portable.restore(draft)
    conventions.adopt_attributes(draft, options, recognise=False)
    return draft, True


def _recognised(text: str) -> str:
    start = text[: 1 << 16]
    for kind, signature in _SIGNATURES:
        if re.match(signature, start, re.IGNORECASE):
            if kind in FORMATS:
                return kind
            if kind.startswith("XML"):
                markup.walk(text, (), lambda _: None)  # damage is the likelier cause: name its line
            raise InputError(f"This is {kind}, which is none of {listed(FORMATS, most=20)}.")
    return "csv"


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


def _link_sheet(sheets: dict[str, Grid], options: Options) -> tuple[Grid, Grid | None]:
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
    if not names:
        raise InputError("The workbook is empty.")
    if len(names) > 1:
        raise InputError(f"The links could be in the sheets {listed(names, 20)}. Give sheet=.")
    return sheets[names[0]], None if node_sheet in (None, names[0]) else sheets[str(node_sheet)]


def _node_grid(source: Any, options: Options) -> Grid:
    # A DataFrame's index may name the nodes, but as a column it would shift the columns' numbers.
    by_number = any(str(options.columns.get(key)).isdigit() for key in NODE_KEYS)
    content = _opened(source, replace(options, format=None), keep_index=not by_number)
    if isinstance(content, dict):
        names = [name for name in content if folded(name) in _NODE_SHEETS] or list(content)
        if len(names) != 1:
            raise InputError(f"One of the sheets must be called 'nodes': {listed(content)}.")
        return content[names[0]]
    return delimited.split(content) if isinstance(content, str) else content
