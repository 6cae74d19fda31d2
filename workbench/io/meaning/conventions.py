"""Give a file's own labels and attributes the names that the workbench uses."""

from __future__ import annotations

import math
import re
import statistics
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import networkx as nx

from workbench.io.derive import great_circle, zoo_speed
from workbench.io.draft import Draft
from workbench.io.meaning import directions, facts
from workbench.io.meaning.columns import Columns
from workbench.io.meaning.labels import typed_names, unique_names
from workbench.io.meaning.numerals import Stored
from workbench.io.meaning.quantities import Field, read_quantities
from workbench.io.options import Options
from workbench.io.roles import (
    LINK_FACTS,
    LINK_QUANTITIES,
    NODE_FACTS,
    NODE_QUANTITIES,
    UNITS,
    assign,
    key_of,
    node_choices,
    warn_of_unused_probability,
)
from workbench.model.errors import InputError
from workbench.model.probability import is_number

_LINKS_SAMPLED = 2000
_SERIAL_NUMBER = re.compile(r"n?[0-9]+")
_TEXT_ATTRIBUTES = ("name", "note", "capacity_note", "capacity_unit", "length_unit", "coordinates")


def adopt(draft: Draft, options: Options) -> None:
    """Name the nodes by their labels, and recognise the usual attributes."""
    if draft.names is None:
        _name_by_labels(draft)
    adopt_attributes(draft, options)
    for data in draft.links:
        if "capacity" not in data and (speed := zoo_speed(data)) is not None:
            data["capacity"], draft.graph["capacity_unit"] = speed, "Mbit/s"
    for data in draft.nodes.values():
        if "pos" in data:
            _tidy_position(data)
    for name in _TEXT_ATTRIBUTES:
        if name in draft.graph:
            draft.graph[name] = str(draft.graph[name])
    for name in ("terminals", "sources"):
        _rename_listed_nodes(draft, name)


def adopt_attributes(draft: Draft, options: Options, recognise: bool = True) -> None:
    """Check p and q, and apply `columns=`. With `recognise`, take up the usual names too."""
    is_own = "length" in options.units and "length" not in options.columns
    if is_own and "length_unit" in draft.graph:
        raise InputError("The file states the unit of its lengths, so leave it out of units=.")
    for prefix in ("", "node_"):
        _adopt(_attributes(draft, options, prefix), recognise)
    if (column := options.columns.get("name")) is not None:
        for data in draft.links:
            data.update({"name": str(data[column])} if column in data else {})


def _attributes(draft: Draft, options: Options, prefix: str) -> Columns:
    records = list(draft.nodes.values()) if prefix else draft.links
    places = draft.node_places if prefix else draft.link_places
    header = list({name: None for data in records for name in data if isinstance(name, str)})

    def field(column: int, key: str) -> Field:
        name = header[column]
        cells = [text_of(data[name]) if name in data else None for data in records]
        return Field(name, cells, lambda i: f"At {draft.where(places[i])}, attribute", key)

    keys = list(draft.nodes) if prefix else range(len(records))
    options = replace(options, table=options.table or ("nodes" if prefix else "links"))
    return Columns(
        header, field, lambda f: mark_of([f], options), records, keys, draft, options, prefix
    )


def _adopt(columns: Columns, recognise: bool) -> None:
    header, options, prefix = columns.header, columns.options, columns.prefix
    roles, more = (NODE_QUANTITIES, NODE_FACTS) if prefix else (LINK_QUANTITIES, LINK_FACTS)
    chosen = node_choices(options.columns) if prefix else options.columns
    chosen = {role: column for role, column in chosen.items() if role in (*roles, *more)}
    # An attribute with the role's own name needs no recognising, but may need its unit.
    chosen = {r: r for r in roles if r in header and key_of(prefix, r) in options.units} | chosen

    def read(found: Mapping[str, int]) -> dict[str, list[Any]]:
        fields = {r: columns.field(i, key_of(prefix, r)) for r, i in found.items() if r in roles}
        mark = mark_of(fields.values(), options)
        return read_quantities(fields, mark, columns.draft.graph, options)

    if not prefix and (heading := options.columns.get("directed")) in header:
        directions.read_column(columns.draft, columns.field(header.index(heading), "directed"))
        options.use(str(heading), "directed")
    for name in header if recognise else ():
        options.use(name)
    found = assign(header, list(chosen), chosen, prefix)
    values = read(found)
    if found.keys() & {"p", "q"}:
        for data in columns.records:
            data.pop("p", None), data.pop("q", None)
    else:
        own = {r: header.index(r) for r in "pq" if r in header and r not in chosen}
        if recognise:
            values |= read(own)
        else:
            for role, i in own.items():
                read({role: i})
        found |= own
    settled = {*chosen, *found, *(("p", "q") if found.keys() & {"p", "q"} else ())}
    for role in roles if recognise else ():
        if role not in settled and role not in values:
            try:
                guess = assign(header, [role], {}, prefix)
                values |= read(guess)
                found |= guess
            except InputError as error:  # a guess about an attribute is no reason to refuse a file
                options.warnings.append(f"No attribute was taken as {prefix}{role}. {error}")
    if recognise:
        warn_of_unused_probability(header, {*settled, *values}, prefix, options)
    if prefix and recognise and "pos" in header:
        options.use("pos", "position")
    if prefix:
        merge_positions(values, columns.draft.graph)
    store(columns.records, values)
    facts.read(columns, found, guess=recognise)


def mark_of(fields: Iterable[Field], options: Options) -> str | None:
    """The decimal mark of attributes: a point, unless there are commas to raise a doubt."""
    commas = any("," in cell for field in fields for cell in field.cells if cell)
    return options.decimal or (None if commas else ".")


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None else Stored(value)


def merge_positions(values: dict[str, list[Any]], graph: dict[str, Any]) -> None:
    """Replace the columns of coordinates by one of positions."""
    for kind, axes in (("planar", ("x", "y")), ("geographic", ("longitude", "latitude"))):
        if all(axis in values for axis in axes):
            pairs = zip(*(values.pop(axis) for axis in axes), strict=True)
            values["pos"] = [pair if all(map(_is_finite, pair)) else None for pair in pairs]
            on_earth = all(abs(x) <= 360 and abs(y) <= 90 for x, y in filter(None, values["pos"]))
            graph["coordinates"] = kind if on_earth else "planar"


def store(records: Sequence[dict[Any, Any]], values: Mapping[str, list[Any]]) -> None:
    for name, column in values.items():
        for data, value in zip(records, column, strict=True):
            if value is not None:
                data[name] = value


def settle_lengths(G: nx.Graph, options: Options) -> None:
    """Where a file places its nodes on the globe, measure its links, or check bare lengths."""
    if G.graph.get("coordinates") != "geographic":
        return
    positions = nx.get_node_attributes(G, "pos")
    if any("length" in data for _, _, data in G.edges(data=True)):
        if "length_unit" not in G.graph and not any("'length'" in w for w in options.warnings):
            _warn_of_unlikely_lengths(G, positions, options)
        return
    for u, v, data in G.edges(data=True):
        if u in positions and v in positions:
            data["length"] = great_circle(positions[u], positions[v])
            G.graph["length_unit"] = "km"
    if any("length" in data for _, _, data in G.edges(data=True)):
        options.assumed.append("Lengths are great circles between the nodes' positions.")


def _warn_of_unlikely_lengths(G: nx.Graph, positions: dict[Any, Any], options: Options) -> None:
    """A route is no shorter than the great circle, and seldom twice as long."""
    ratios = [
        length / straight
        for u, v, length in islice(G.edges(data="length"), _LINKS_SAMPLED)
        if _is_finite(length) and length > 0 and u in positions and v in positions
        if (straight := great_circle(positions[u], positions[v]))
    ]
    ratio = statistics.median(ratios) if ratios else 1
    fits = [unit for unit in ("m", "ft", "mi") if 0.9 < ratio * UNITS["length"][unit] < 2.5]
    if fits and not 0.9 < ratio < 2.5:
        options.warnings.append(
            f"The lengths state no unit, and count as km, but they are about {ratio:,.1f} times "
            f"the distances between the nodes. Give their unit, as in "
            f"units={ {'length': fits[0]}!r}."
        )


def _name_by_labels(draft: Draft) -> None:
    serial = all(_SERIAL_NUMBER.fullmatch(str(identifier)) for identifier in draft.nodes)
    labels, labelled = [], False
    for identifier, data in draft.nodes.items():
        key = next(
            (k for k in ("label", "Label", *["name"] * serial) if _is_label(data.get(k))), ""
        )
        labels.append(str(data.pop(key)).strip() if key else identifier)
        labelled = labelled or bool(key)
        if not serial and str(labels[-1]) != str(identifier):
            data.setdefault("id", identifier)
    if labelled:
        labels = [str(label) for label in labels]
    labels = [unicodedata.normalize("NFC", x) if isinstance(x, str) else x for x in labels]
    draft.names = unique_names(labels)
    for name, label, data in zip(draft.names, labels, draft.nodes.values(), strict=True):
        if name != label:
            data["label"] = label
    if len(set(map(str, draft.names))) == len(labels) and (labelled or draft.text_identifiers):
        draft.names = typed_names(draft.names)


def _is_label(value: object) -> bool:
    return bool(value.strip()) if isinstance(value, str) else is_number(value)


def _is_finite(value: Any) -> bool:
    return is_number(value) and abs(value) < 1e300 and math.isfinite(value)


def _tidy_position(data: dict[Any, Any]) -> None:
    """A position is a pair of numbers. Anything else is kept under another name."""
    pos = data["pos"]
    if isinstance(pos, str):
        numbers = re.findall(r"-?[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?", pos[:100])
        pos = [float(number) for number in numbers]
    if isinstance(pos, list | tuple) and len(pos) == 2 and all(map(_is_finite, pos)):
        data["pos"] = (float(pos[0]), float(pos[1]))
    else:
        data["original_pos"] = data.pop("pos")


def _rename_listed_nodes(draft: Draft, attribute: str) -> None:
    if attribute not in draft.graph:
        return
    names = draft.names or []
    name_of = {repr(name): name for name in names}
    name_of |= {repr(key): name for key, name in zip(draft.nodes, names, strict=True)}
    given = draft.graph[attribute]
    if isinstance(given, list):
        keys = [repr(tuple(node) if isinstance(node, list) else node) for node in given]
        if keys and all(key in name_of for key in keys):
            draft.graph[attribute] = [name_of[key] for key in keys]
            return
    draft.graph[f"original_{attribute}"] = draft.graph.pop(attribute)
