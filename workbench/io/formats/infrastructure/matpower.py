"""MATPOWER cases, in versions 1 and 2 of the case format. They are read as data, and never run.

Recognised by the first statement: `function ... =`, or one that sets a field of `mpc`.

Reference: Zimmerman and Murillo-Sánchez, "MATPOWER User's Manual", appendix B.
"""

from __future__ import annotations

import math
import re
from functools import partial
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.document import COMMENTS, Document
from workbench.io.files.registry import Format
from workbench.io.formats.infrastructure.demands import set_demands
from workbench.io.formats.infrastructure.matlab import Matrix, Script, value_of
from workbench.io.options import Options, counted, line_at, listed, quoted
from workbench.model.errors import InputError

_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
}
_COLUMNS = {
    matrix: {name: i for i, name in enumerate(names.split(), start=1)}
    for matrix, names in _NAMES.items()
} | {"dcline": {"c.F_BUS": 1, "c.T_BUS": 2, "c.BR_STATUS": 3, "c.PMIN": 10, "c.PMAX": 11}}
_ISOLATED = 4
_SIGNATURE = (
    rf"{COMMENTS}(?:function\s++(?:\[[^]]*+\]|\w++)\s*+=|mpc\.\w++\s*+=|define_constants\b)"
)
# Extensions keep further links in fields with such names.
_OTHER_LINKS = re.compile("branch|line(?!cost)|link|switch|xfmr")


class _Case:
    def __init__(self, text: str, options: Options) -> None:
        self.draft = Draft(where=partial(line_at, text))
        self.script = Script(text, self.draft, _COLUMNS)
        self.options = options
        if missing := [name for name in _NAMES if name not in self.script.matrices]:
            raise InputError(
                f"This MATLAB file has no matrix {missing[0]!r}, so it is no MATPOWER case, or it "
                f"is cut short at {self.draft.where(len(text))}."
            )

    def column(self, table: str, name: str, role: str = "", unit: str = "") -> list[float]:
        """The numbers of a column that the network cannot do without."""
        matrix, index = self.script.matrices[table], _COLUMNS[table][name]
        if index in matrix.unknown:
            raise self.script.refusal(matrix.unknown[index])
        name, values = name.removeprefix("c."), []
        for row, place in zip(matrix.rows, matrix.places, strict=True):
            if index > len(row):
                raise self.draft.error(place, f"the row ends before {name}.")
            values.append(value_of(row[index - 1]))
            if math.isnan(values[-1]):
                raise self.draft.error(place, f"{name} is {quoted(row[index - 1])}, not a number.")
        if role:
            self.options.use(name, role, unit, table)
        self.options.assumed += [
            f"{name} is as {self.draft.where(place)} says: {self.script.statement_at(place)}."
            for place in matrix.changed.get(index, ())
        ]
        return values

    def optional(self, table: str, name: str, role: str, unit: str = "") -> list[float] | None:
        """The numbers of a column; or None, with a warning, if only code could tell them."""
        try:
            return self.column(table, name, role, unit)
        except InputError as error:
            self.options.warnings.append(f"The network has no {role}. {error}")
            return None

    def buses(self, table: str, name: str, role: str) -> list[int]:
        numbers = self.column(table, name, role)
        for number, place in zip(numbers, self.script.matrices[table].places, strict=True):
            if number % 1 != 0:
                raise self.draft.error(place, f"{number} is no bus number.")
            if table != "bus" and number not in self.draft.nodes:
                raise self.draft.error(place, f"there is no bus {number:.0f}.")
        return list(map(int, numbers))


def read(document: Document, options: Options) -> Draft:
    case = _Case(document.text, options)
    draft, script = case.draft, case.script
    limits.require_size(*(len(script.matrices[name].rows) for name in ("bus", "branch")))
    draft.graph |= {"name": script.name} if script.name else {}
    _add_buses(case)
    _add_generators(case)
    _add_links(case)
    if unused := [name for name in script.others if name not in ("version", "bus_name")]:
        options.left_out.append(f"The electrical data, and the fields {listed(unused, 20)}.")
    if links := [name for name in unused if _OTHER_LINKS.search(name)]:
        options.warnings.append(f"The fields {listed(links)} may hold links, and were not read.")
    return draft


def _add_buses(case: _Case) -> None:
    draft, places = case.draft, case.script.matrices["bus"].places
    buses = case.buses("bus", "BUS_I", "node")
    kinds = case.column("bus", "BUS_TYPE", "in_service")
    names = re.findall(r"'((?:[^'\n]|'')*+)'", case.script.others.get("bus_name", ""))
    if not buses:
        raise InputError("The matrix 'bus' is empty. Three-phase data is not read.")
    for i, bus in enumerate(limits.cancellable(buses)):
        named = {"name": names[i].replace("''", "'").strip()} if len(names) == len(buses) else {}
        draft.add_node(bus, named, places[i])
        if kinds[i] == _ISOLATED:
            draft.absent_nodes.add(bus)
    if loads := case.optional("bus", "PD", "demand", "MW"):
        set_demands(draft, dict(zip(buses, loads, strict=True)), "MW", case.options)


def _add_generators(case: _Case) -> None:
    buses = case.buses("gen", "GEN_BUS", "sources")
    states = case.optional("gen", "GEN_STATUS", "sources")
    maxima = case.optional("gen", "PMAX", "sources", "MW")
    if states is None or maxima is None:
        return
    idle = []
    for bus, state, most in zip(buses, states, maxima, strict=True):
        if state > 0 and most > 0:
            case.draft.sources.append(bus)
            data = case.draft.nodes[bus]
            data["generation"] = data.get("generation", 0.0) + most
        else:
            idle.append(bus)
    if idle:
        case.options.left_out.append(
            f"{counted(len(idle), 'generator')}, off or with no maximum above 0, at {listed(idle)}."
        )


def _add_links(case: _Case) -> None:
    ratings = case.optional("branch", "RATE_A", "capacity", "MVA") or []
    capacities = [rating or math.inf for rating in ratings] if any(ratings) else []
    if capacities:
        case.draft.graph["capacity_unit"] = "MVA"
    if math.inf in capacities:
        case.options.assumed.append("A rating of 0 is an unlimited capacity, as in MATPOWER.")
    _add_table(case, "branch", "", capacities)
    if case.script.matrices.get("dcline", Matrix()).rows:
        if capacities:
            least, most = case.column("dcline", "c.PMIN"), case.column("dcline", "c.PMAX")
            capacities = [max(-low, high) for low, high in zip(least, most, strict=True)]
        _add_table(case, "dcline", "c.", capacities)
        case.options.assumed.append("DC lines in service are links, with the attribute 'dcline'.")


def _add_table(case: _Case, table: str, prefix: str, capacities: list[float]) -> None:
    tails = case.buses(table, f"{prefix}F_BUS", "source")
    heads = case.buses(table, f"{prefix}T_BUS", "target")
    states = case.column(table, f"{prefix}BR_STATUS", "in_service")
    for i, place in enumerate(limits.cancellable(case.script.matrices[table].places)):
        data: dict[str, Any] = {table: i + 1} | ({"capacity": capacities[i]} if capacities else {})
        case.draft.add_link(tails[i], heads[i], data, place)
        if not states[i]:
            case.draft.leave_out("out of service")


FORMAT = Format(
    name="matpower",
    title="MATPOWER case",
    recognises=lambda document: document.starts_with(_SIGNATURE),
    read=read,
    suffixes=(".m",),
)
