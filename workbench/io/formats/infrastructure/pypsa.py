"""PyPSA's folder of CSV files, and its workbook: one table for each kind of component.

A column that has its default throughout is not written, so any may be missing.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document, blaming
from workbench.io.files.registry import Format
from workbench.io.meaning.numerals import Stored
from workbench.io.meaning.quantities import numbers
from workbench.io.options import Options, counted, listed
from workbench.io.roles import LINK_QUANTITIES
from workbench.io.tables import attached, book, nodes
from workbench.io.tables.grid import Grid, Table
from workbench.model.errors import InputError

# The tables of branches, and the column of each one's rating.
_BRANCHES = {"lines": "s_nom", "transformers": "s_nom", "links": "p_nom", "processes": "p_nom"}
_ONE_WAY = ("links", "processes")
_STORAGE = ("storage_units", "stores")


def recognises(document: Document) -> bool:
    sheets = document.sheets
    if "network" not in sheets or "buses" not in sheets:
        return False
    return bool({"pypsa_version", "srid"} & {*_header(sheets["network"])})


def read(document: Document, options: Options) -> Draft:
    sheets = document.sheets
    names = book.chosen_sheets(sheets, options) or [name for name in _BRANCHES if name in sheets]
    if not names:
        raise InputError("The PyPSA network has no lines, transformers or links.")
    settings = replace(options, decimal=".", units={"length": "km", **options.units})
    draft = book.joined(sheets, {n: _roles(n, sheets[n], options) for n in names}, settings)
    _amend_branches(draft, names, options)
    about = dict(zip(*sheets["network"].rows[:2], strict=False))
    if about.get("name"):
        draft.graph["name"] = str(about["name"])
    with blaming("Sheet 'buses'"):
        _add_buses(draft, sheets["buses"], about.get("srid", "4326") == "4326", settings)
    if "generators" in sheets:
        with blaming("Sheet 'generators'"):
            generators = _with_outputs(sheets["generators"])
            attached.add_sources(draft, generators, replace(settings, table="generators"))
    if "loads" in sheets:
        with blaming("Sheet 'loads'"):
            loads = _with_mean_loads(sheets, options)
            units = {"demand": "MW", **options.units}
            attached.add_loads(draft, loads, replace(settings, table="loads", units=units))
    if storage := [name for name in _STORAGE if name in sheets]:
        options.assumed.append(f"Storage is no source: {listed(storage)}.")
    used = {*names, "network", "buses", "generators", "loads", "loads-p_set"}
    if unused := [name for name in sheets if name not in used]:
        options.left_out.append(f"The other tables: {listed(unused, 30)}.")
    return draft


def _header(grid: Grid) -> list[str]:
    return grid.rows[0] if grid.rows else []


def _roles(name: str, grid: Grid, options: Options) -> dict[str, Any]:
    header = _header(grid)
    usual = {"in_service": "active", "circuits": "num_parallel", "capacity": _BRANCHES.get(name)}
    roles = {"source": "bus0", "target": "bus1", "directed": None}
    taken = set(map(str, options.columns.values()))
    return roles | {role: c for role, c in usual.items() if c in header and c not in taken}


def _amend_branches(draft: Draft, names: list[str], options: Options) -> None:
    one_way = 0
    for i, data in enumerate(draft.links):
        table = data.setdefault("table", names[0])
        if data.get("length") == 0:  # PyPSA's default, and no measurement
            del data["length"]
        lowest = data.get("p_min_pu", 0)
        is_arc = table in _ONE_WAY and not (isinstance(lowest, int | float) and lowest < 0)
        one_way += is_arc
        if options.directed:
            draft.directions[i] = is_arc
    draft.states_directions = draft.has_roles = True
    if "capacity" not in options.columns and any("capacity" in data for data in draft.links):
        draft.graph.setdefault("capacity_unit", "MW")
        options.assumed.append("A capacity is s_nom in MVA, or p_nom in MW.")
    if one_way and options.directed is None:
        options.warnings.append(
            f"{counted(one_way, 'link')} can carry power one way only, and became undirected. "
            "directed=True keeps that, and directed=False ends this warning."
        )


def _add_buses(draft: Draft, grid: Grid, geographic: bool, options: Options) -> None:
    header = _header(grid)
    roles: dict[str, Any] = {"node": 1}
    if geographic and {"x", "y"} <= set(header):
        roles |= {"longitude": "x", "latitude": "y"}
    # A bus's p and q are power.
    roles |= {f"node_{name}": None for name in LINK_QUANTITIES[:2] if name in header}
    nodes.apply(draft, grid, replace(options, table="buses", columns=roles | {**options.columns}))
    for data in draft.nodes.values():
        if data.get("pos") == (0, 0) and geographic:  # the default again
            del data["pos"]


def _column(table: Table, name: str, default: str) -> list[str]:
    return (
        table.columns[table.header.index(name)] if name in table.header else [default] * len(table)
    )


def _regrid(table: Table, name: str, cells: list[str]) -> Grid:
    """The table's buses and states, beside a new column."""
    rows = zip(_column(table, "bus", ""), _column(table, "active", "True"), cells, strict=True)
    return Grid([["bus", "active", name], *map(list, rows)], [1, *table.numbers])


def _table(grid: Grid) -> Table:
    if not grid.rows:
        raise InputError("The table is empty.")
    return Table(grid, grid.rows[0], 1)


def _with_outputs(grid: Grid) -> Grid:
    """An extendable generator has the size that was found for it, or else any size."""
    table = _table(grid)
    solved = "p_nom_opt" in table.header
    sizes = zip(
        _column(table, "p_nom", "0"),
        _column(table, "p_nom_opt", ""),
        _column(table, "p_nom_extendable", "False"),
        strict=True,
    )
    cells = [best * solved if free.casefold() == "true" else own for own, best, free in sizes]
    return _regrid(table, "p_nom", cells)


def _with_mean_loads(sheets: Mapping[str, Grid], options: Options) -> Grid:
    table = _table(sheets["loads"])
    cells = _column(table, "p_set", "0")
    if "loads-p_set" in sheets:
        series = _table(sheets["loads-p_set"])
        means = {}
        for i, name in list(enumerate(series.header))[1:]:
            if name in table.columns[0]:
                values = numbers(series.field(i, "demand"), ".", {})[0]
                means[name] = Stored(fmean([x for x in values if x is not None] or [0]))
        cells = [means.get(name, cell) for name, cell in zip(table.columns[0], cells, strict=True)]
        options.assumed.append("A load that varies in time is its plain mean over the snapshots.")
    return _regrid(table, "p_set", cells)


FORMAT = Format(
    name="pypsa", title="PyPSA", recognises=recognises, read=read, of_sheets=True, of_text=False
)
