"""What the caller adds to a file: `values=` in the file's order, and `fill=` for its gaps."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

from workbench.io.draft import Draft
from workbench.io.files.document import Document, blaming
from workbench.io.files.source import name_of
from workbench.io.meaning import conventions, facts, groups, rates
from workbench.io.meaning.columns import Columns
from workbench.io.meaning.numerals import is_numeral
from workbench.io.meaning.quantities import Field, read_quantities
from workbench.io.options import Options, counted
from workbench.io.roles import LINK_QUANTITIES, role_of
from workbench.io.tables.grid import tidy
from workbench.model.errors import InputError


def add_values(draft: Draft, options: Options) -> None:
    """One value for each link that the file lists, also for those that are then left out."""
    options = replace(options, table="values=")
    fields = {}
    for role, given in options.values.items():
        with blaming(name_of(given) if _is_file(given) else f"values={{{role!r}: ...}}"):
            heading, cells = _cells(given, len(draft.links), options)
        heading = heading or role
        if {role, role_of(heading)} == {"p", "q"}:
            raise InputError(
                f"The values for {role} are headed {heading!r}, which is its opposite."
            )
        fields[role] = Field(heading, cells, lambda i: f"Value {i + 1} of", role, is_column=False)

    def mark(field: Field) -> str | None:
        return conventions.mark_of([field], options)

    quantities = {role: field for role, field in fields.items() if role in LINK_QUANTITIES}
    shared_mark = conventions.mark_of(quantities.values(), options)
    values = read_quantities(quantities, shared_mark, draft.graph, options)
    for data in draft.links:
        for name in (*values, *["q"] * ("p" in values)):
            data.pop(name, None)
    conventions.store(draft.links, values)
    roles = list(fields)
    links = draft.links
    columns = Columns(
        roles, lambda i, _: fields[roles[i]], mark, links, range(len(links)), draft, options
    )
    facts.read(columns, {role: i for i, role in enumerate(roles)}, guess=False)


def _is_file(given: Any) -> bool:
    return isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read")


def _cells(given: Any, count: int, options: Options) -> tuple[str, list[str]]:
    """The heading, if there is one, and the values as text."""
    heading = ""
    if _is_file(given) or hasattr(given, "columns"):
        cells = _listed_in(Document(given, replace(options, format=None)), count)
        if len(cells) == count + 1 and (not is_numeral(cells[0]) or cells[0] == str(count) != "1"):
            heading = "" if is_numeral(first := cells.pop(0)) else first
    elif isinstance(given, Iterable) and not isinstance(given, Mapping | Set):
        cells = [conventions.text_of(_plain(value)) for value in given]
    else:
        raise InputError(f"Give a list in the file's order, or a file, not {type(given).__name__}.")
    if len(cells) != count:
        raise InputError(
            f"There are {counted(len(cells), 'value')}, and the network's file lists "
            f"{counted(count, 'link')}. Each needs one, in that order."
        )
    return heading, cells


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return float(value) if hasattr(value, "denominator") and not isinstance(value, int) else value


def _listed_in(document: Document, count: int) -> list[str]:
    """A value on each line, or values with white space or separators between them."""
    if not document.text:
        return [cell for row in document.table().rows for cell in row]
    lines = [tidy(line) for line in document.text.split("\n")]
    lines = [line for line in lines if line and not re.match(r"[#%](?:\s|[a-z]|$)", line)]
    if len(lines) in (count, count + 1):
        return [line.strip('"') for line in lines]
    words = re.findall(r"[^\s;]+", " ".join(lines))
    if len(words) == 1 or any(word.endswith(",") for word in words):
        return re.findall(r"[^\s,]+", " ".join(words))
    return words


def complete(draft: Draft, options: Options) -> None:
    """Fill the gaps as asked, and turn failure rates with repair times into probabilities."""
    links = [data for i, data in enumerate(draft.links) if i not in draft.absent]
    for prefix, kind, records in (
        ("", "link", links),
        ("node_", "node", list(draft.nodes.values())),
    ):
        for role in ("length", "capacity", "mtbf", "mttr"):
            _fill(role, prefix + role, kind, records, options)
        if prefix in draft.rated:
            _from_rates(prefix, kind, records, options)
        for role in ("p", "q"):
            _fill(role, prefix + role, kind, records, options)
    _fill("demand", "demand", "node", list(draft.nodes.values()), options)
    groups.complete(draft, options)


def _fill(role: str, key: str, kind: str, records: list[dict[Any, Any]], options: Options) -> None:
    if key not in options.fill:
        return
    text = conventions.text_of(_plain(options.fill[key]))
    field = Field(key, [text], lambda _: "fill= for", key, is_column=False)
    values = read_quantities({role: field}, ".", {}, Options())
    filling = {name: value for name, (value,) in values.items() if value is not None}
    if not filling.get(role, -1) >= 0:
        raise field.error(0, f"{text!r} is not a number, 0 or more.")
    own = ("p", "q") if role in ("p", "q") else (role,)
    gaps = [data for data in records if all(data.get(name) in (None, "") for name in own)]
    for data in gaps:
        data.update(filling)
    options.assumed.append(f"{role} is {text} for {counted(len(gaps), kind)} that had none.")


def _from_rates(prefix: str, kind: str, records: list[dict[Any, Any]], options: Options) -> None:
    if count := rates.set_availabilities(records):
        options.assumed.append(
            f"For {counted(count, kind)}, mtbf = 1 / failure rate and p = mtbf / (mtbf + mttr)."
        )
    if lacking := sum("mtbf" in data and not data.keys() & {"p", "q"} for data in records):
        options.warnings.append(
            f"A failure rate gives no probability without a repair time, which is missing for "
            f"{counted(lacking, kind)}. Give its column as columns={{'{prefix}mttr': ...}}, or "
            f"hours as fill={{'{prefix}mttr': 8}}."
        )
