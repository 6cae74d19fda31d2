"""pandapower's networks, as `to_json` and `to_excel` save them.

Recognised in JSON by the class name `pandapowerNet`, or by the tables "bus", "line" and "trafo".
A workbook has an indexed sheet "bus", and one of "dtypes", "ext_grid" and "switch".

Reference: Thurner et al., "pandapower: an open-source Python tool for convenient modeling,
analysis, and optimization of electric power systems", IEEE Trans. Power Systems 33(6), 2018.
"""

from __future__ import annotations

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from workbench.io import limits
from workbench.io.derive import great_circle
from workbench.io.draft import Draft
from workbench.io.files.document import Document, loaded_json
from workbench.io.files.registry import Format
from workbench.io.formats.infrastructure.demands import set_demands
from workbench.io.formats.infrastructure.pandapower_tables import Row, Tables, is_pandapower
from workbench.io.options import Options, counted, listed, quoted
from workbench.model.errors import InputError

#: The tables of links: the columns with their ends, and what switches call such an element.
_LINKS = {
    "line": (("from_bus", "to_bus"), "l"),
    "trafo": (("hv_bus", "lv_bus"), "t"),
    "trafo3w": (("hv_bus", "mv_bus", "lv_bus"), "t3"),
    "impedance": (("from_bus", "to_bus"), ""),
    "tcsc": (("from_bus", "to_bus"), ""),
    "dcline": (("from_bus", "to_bus"), ""),
    "line_dc": (("from_bus_dc", "to_bus_dc"), ""),
    "vsc": (("bus", "bus_dc"), ""),
    "vsc_stacked": (("bus", "bus_dc_plus", "bus_dc_minus"), ""),
    "vsc_bipolar": (("bus", "bus_dc_plus", "bus_dc_minus"), ""),
}
_LOADS = {
    "load": ("p_mw",),
    "asymmetric_load": ("p_a_mw", "p_b_mw", "p_c_mw"),
    "load_dc": ("p_dc_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
}
_READ = (*_LINKS, *_LOADS, "bus", "bus_dc", "switch", "ext_grid", "gen", "motor", "source_dc")
_ABOUT_THE_FILE = re.compile(r"^(?:res_|_|dtypes$|parameters$|bus_geodata$)|std_types$")
# The columns that pandapower itself gives its elements. Others, such as a failure rate, are kept.
_ELECTRICAL = re.compile(
    r"bus|^(?:tap|id|vk|vkr|mag0|si0|shift|control|leakage|[rxgb](?:ft|tf|f|t)?0?|max|min)_"
    r"|_(?:mw|mvar|mva|kw|kvar|kva|kv|ka|pu|ohm|degree|(?:ohm|nf|us)_per_km)$|^(?:i0|loss)_percent$"
    r"|^(?:length_km|parallel|df|in_service|geo|coords|type|et|element|closed|controllable)$"
)


class _Network:
    def __init__(self, tables: Tables, options: Options) -> None:
        self.tables, self.options = tables, options
        self.places: list[Row] = []
        self.draft = Draft(where=lambda i: str(self.places[i]))
        self.voltages: dict[Hashable, float] = {}

    def place(self, row: Row) -> int:
        self.places.append(row)
        return len(self.places) - 1

    def bus(self, row: Row, column: str) -> Hashable:
        """DC buses are numbered apart from the others."""
        number = row.whole_number(column)
        bus = f"dc {number}" if "_dc" in column else number
        if bus not in self.draft.nodes:
            raise row.error(column, "one of the buses")
        return bus

    def working(self, table: str) -> list[Row]:
        rows = self.tables.rows(table)
        working = [row for row in rows if row.flag("in_service", True)]
        if idle := len(rows) - len(working):
            self.options.left_out.append(f"{counted(idle, 'row')} of {table!r}, out of service.")
        return working

    def own_columns(self, row: Row) -> dict[str, Any]:
        chosen = self.options.columns.values()
        return {
            name: value
            for name, value in row.cells.items()
            if name in chosen or not _ELECTRICAL.search(name)
        }


def read(document: Document, options: Options) -> Draft:
    net = _Network(Tables(document), options)
    net.draft.graph |= {"name": net.tables.title} if net.tables.title else {}
    _add_buses(net)
    _add_links(net)
    _add_sources(net)
    _add_demands(net)
    _settle_coordinates(net)
    _account_for_other_tables(net.tables, options)
    return net.draft


def _account_for_other_tables(tables: Tables, options: Options) -> None:
    unused = []
    for name in tables.names:
        if name in _READ or _ABOUT_THE_FILE.search(name):
            continue
        try:
            rows = tables.rows(name)
        except InputError:
            unused.append(name)
            continue
        unused += [name] * bool(rows)
        if rows and sum("bus" in column for column in rows[0].cells) > 1:
            options.warnings.append(f"The table {quoted(name)} may hold links, and was not read.")
    if unused:
        options.left_out.append(f"The electrical data, and the tables {listed(unused, 20)}.")


def _add_buses(net: _Network) -> None:
    draft = net.draft
    drawn = {row.index: row for row in net.tables.rows("bus_geodata")}
    for row in (*net.tables.rows("bus"), *net.tables.rows("bus_dc")):
        bus = row.index if row.table == "bus" else f"dc {row.index}"
        data = net.own_columns(row)
        with suppress(InputError):
            net.voltages[bus] = data["vn_kv"] = row.number("vn_kv")
        with suppress(InputError, KeyError):
            data["pos"] = drawn[bus].number("x"), drawn[bus].number("y")  # type: ignore[index]
        data |= {"pos": points[0]} if (points := _points(row)) else {}
        draft.add_node(bus, data, net.place(row))
        if not row.flag("in_service", True):
            draft.absent_nodes.add(bus)
    if not draft.nodes:
        raise InputError("The pandapower network has no buses.")
    draft.names = list(draft.nodes)
    net.options.use("index", "node", table="bus")
    net.options.use("in_service", "in_service", table="bus")


def _points(row: Row) -> list[tuple[float, float]]:
    """The column "geo" is GeoJSON as text, which a workbook has in JSON's quotes once more."""
    geometry: Any = row.cells.get("geo")
    with suppress(InputError, TypeError, LookupError, OverflowError):
        for _ in range(2):
            geometry = loaded_json(geometry) if isinstance(geometry, str) else geometry
        positions = geometry["coordinates"]
        positions = [positions] if geometry["type"] == "Point" else positions
        return [(position[0] + 0.0, position[1] + 0.0) for position in positions]
    return []


def _add_links(net: _Network) -> None:
    draft, options = net.draft, net.options
    switches = net.tables.rows("switch")
    opened: dict[tuple[Any, int], set[Hashable]] = defaultdict(set)
    for row in switches:
        if row.cells.get("et") not in ("b", "l", "t", "t3"):
            raise row.error("et", "b, l, t or t3")
        if not row.flag("closed"):
            opened[row.cells["et"], row.whole_number("element")].add(net.bus(row, "bus"))
    for table, (columns, kind) in _LINKS.items():
        rows = net.tables.rows(table)
        for row in limits.cancellable(rows):
            ends = [net.bus(row, column) for column in columns]
            _add_element(net, row, ends, opened.get((kind, row.index), set()))
        if rows:
            for column in columns:
                options.use(column, "source" if column == columns[0] else "target", table=table)
            options.use("in_service", "in_service", table=table)
        if rows and len(columns) > 2:
            options.assumed.append(
                f"Each {table!r} is two links that fail independently, from its {columns[0]!r} to "
                "its other two buses."
            )
    couplers = [row for row in switches if row.cells["et"] == "b"]
    for row in couplers:
        _add_link(net, row, net.bus(row, "bus"), net.bus(row, "element"))
        if not row.flag("closed"):
            draft.leave_out("open switches between buses")
    if switches:
        options.use("closed", "in_service", table="switch")
    if couplers:
        options.assumed.append("A closed switch between two buses is a link, of kind 'switch'.")
    draft.graph |= {"length_unit": "km", "capacity_unit": "MVA"}
    options.use("length_km", "length", "km", "line")
    options.assumed.append(
        "Only lines have a length above 0. Capacities are the transformers' ratings and, for "
        "lines, √3 × voltage × current; other links have no limit."
    )


def _add_element(net: _Network, row: Row, ends: list[Hashable], opened: set[Hashable]) -> None:
    """With three ends, an open switch takes only its own end away."""
    cut = opened | net.draft.absent_nodes.intersection(ends)
    if len(ends) > 2:
        ends.sort(key=lambda end: end in cut)
    count = row.whole_number("parallel", 1)
    for end in ends[1:]:
        _add_link(net, row, ends[0], end)
        if not (row.flag("in_service", True) and count):
            net.draft.leave_out("out of service")
        elif opened and (len(ends) == 2 or end in opened or ends[0] in opened):
            net.draft.leave_out("behind an open switch")
        elif count > 1:
            net.draft.links[-1]["capacity"] *= count  # of the row, which its circuits share
            net.draft.circuits[len(net.draft.links) - 1] = count
            net.options.use("parallel", "circuits", table=row.table)


def _add_link(net: _Network, row: Row, tail: Hashable, head: Hashable) -> None:
    data = net.own_columns(row) | {"kind": row.table, "index": row.index}
    data["length"] = row.number("length_km") if row.table in ("line", "line_dc") else 0.0
    data["capacity"] = math.inf
    with suppress(InputError, KeyError):
        data["capacity"] = _capacity(net, row, tail, head) * row.number("df", 1)
    if "name" in data:
        data["name"] = str(data["name"])
    if len(route := _points(row)) > 2:
        data["geometry"] = route
    net.draft.add_link(tail, head, data, net.place(row))


def _capacity(net: _Network, row: Row, tail: Hashable, head: Hashable) -> float:
    if row.table in ("line", "line_dc"):
        return (
            math.sqrt(3 if row.table == "line" else 1) * net.voltages[tail] * row.number("max_i_ka")
        )
    if row.table == "trafo3w":
        sides = (s for s in ("hv", "mv", "lv") if row.whole_number(f"{s}_bus") in (tail, head))
        return min(row.power(f"sn_{side}_mva") for side in sides)
    return row.power({"trafo": "sn_mva", "dcline": "max_p_mw"}[row.table])


def _add_sources(net: _Network) -> None:
    """As in pandapower, only what holds the voltage can supply a part of the grid by itself."""
    generators = net.working("gen")
    slack = [row for row in generators if row.flag("slack", False)]
    forming = [
        row
        for row in net.tables.rows("vsc")
        if row.cells.get("control_mode_ac") == "slack" and row.flag("in_service", True)
    ]
    for row in (*net.working("ext_grid"), *slack, *forming, *net.working("source_dc")):
        column = "bus_dc" if row.table == "source_dc" else "bus"
        if (bus := net.bus(row, column)) not in net.draft.absent_nodes:
            net.draft.sources.append(bus)
            net.options.use(column, "sources", table=row.table)
    if others := [net.bus(row, "bus") for row in generators if not row.flag("slack", False)]:
        net.options.assumed.append(
            f"Sources are the external grids and the slack generators. Not among them: "
            f"{counted(len(others), 'other generator')}, at {listed(others)}."
        )


def _add_demands(net: _Network) -> None:
    loads: dict[Hashable, float] = defaultdict(float)
    for table, columns in {**_LOADS, "motor": ("pn_mech_mw",)}.items():
        for row in net.working(table):
            load = sum(map(row.power, columns)) * row.number("scaling", 1)
            if table == "motor":
                efficiency = row.number("efficiency_percent", 100)
                load *= row.number("loading_percent", 100) / (efficiency or 100)
            if not math.isfinite(load):
                raise row.error(columns[0], "a finite load")
            loads[net.bus(row, "bus_dc" if table == "load_dc" else "bus")] += load
            net.options.use(" + ".join(columns), "demand", "MW", table)
    set_demands(net.draft, loads, "MW", net.options)


def _settle_coordinates(net: _Network) -> None:
    """pandapower does not say what they are. They are degrees if the lines' lengths agree."""
    draft = net.draft
    positions = {bus: data["pos"] for bus, data in draft.nodes.items() if "pos" in data}
    if not positions:
        return
    draft.graph["coordinates"] = "planar"
    if all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions.values()):
        shares = [
            great_circle(positions[tail], positions[head]) / data["length"]
            for tail, head, data in zip(draft.tails, draft.heads, draft.links, strict=True)
            if data["length"] > 0 and tail in positions and head in positions
        ]
        if shares and 0.4 < statistics.median(shares) < 1.2:
            draft.graph["coordinates"] = "geographic"


FORMAT = Format(
    name="pandapower",
    title="pandapower network",
    recognises=is_pandapower,
    read=read,
    guesses_roles=True,
    of_sheets=True,
)
