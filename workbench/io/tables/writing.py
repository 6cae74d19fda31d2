"""A network as a CSV link table and node table, which a spreadsheet opens safely."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import Any

import networkx as nx

from workbench.io import limits
from workbench.io.files.portable import is_pair, is_rounded, plain
from workbench.io.meaning import groups
from workbench.io.meaning.quantities import SMALL_Q
from workbench.io.options import listed
from workbench.io.roles import folded, role_of
from workbench.io.tables.grid import NEEDS_APOSTROPHE
from workbench.io.tables.links import DIRECTION_HEADINGS
from workbench.model.errors import InputError
from workbench.model.probability import ROUND_OFF
from workbench.model.risk import STORED, carries_groups


def link_table(G: nx.Graph) -> str:
    edges = list(G.edges(data=True))
    columns: dict[str, list[Any]] = {
        "source": [u for u, _, _ in edges],
        "target": [v for _, v, _ in edges],
    }
    records = [data for _, _, data in edges]
    # Without a column of its own, an attribute such as "oneway" would decide the direction.
    headings = {str(name) for data in records for name in data}
    if G.is_directed() or any(
        role_of(name) == "directed" or folded(name) in DIRECTION_HEADINGS for name in headings
    ):
        columns["directed"] = [str(G.is_directed()).lower()] * len(edges)
    return _text(columns, _with_groups(G, records), reserved=("source", "target", "directed"))


def node_table(G: nx.Graph) -> str:
    records = [dict(data) for _, data in G.nodes(data=True)]
    columns: dict[str, list[Any]] = {"node": list(G)}
    positions = [data.pop("pos") if is_pair(data.get("pos")) else None for data in records]
    if any(pos is not None for pos in positions):
        geographic = G.graph.get("coordinates") == "geographic"
        for i, axis in enumerate(("longitude", "latitude") if geographic else ("x", "y")):
            columns[axis] = [None if pos is None else pos[i] for pos in positions]
    if any("p" in data or "q" in data for data in records):
        # An empty probability is an error, so a node that never fails has to say so.
        for data in records:
            if "p" not in data and "q" not in data:
                data["p"] = 1
    sources = G.graph.get("sources")
    if isinstance(sources, list) and sources and all(node in G for node in sources):
        supplying = set(sources)
        columns["is_source"] = [str(node in supplying).lower() for node in G]
    return _text(columns, _with_groups(G, records), reserved=tuple(columns))


def _with_groups(G: nx.Graph, records: list[dict[Any, Any]]) -> list[dict[Any, Any]]:
    """The records with their risk groups, and those groups' probabilities, as cells."""
    known = G.graph[STORED] if carries_groups(G) else {}

    def cells(names: Any) -> dict[str, str]:
        if not isinstance(names, str | list | tuple) or not names:
            return {}
        names = [names] if isinstance(names, str) else list(map(str, names))
        chances = {"risk_group_q": ";".join(str(known.get(name, "")) for name in names)}
        return {STORED: groups.cell_of(names)} | (chances if known else {})

    return [data | cells(data[STORED]) if STORED in data else data for data in records]


def _text(
    columns: dict[str, list[Any]],
    records: list[dict[Any, Any]],
    reserved: tuple[str, ...],
) -> str:
    for name in {name: None for data in records for name in data}:
        values, heading = [data.get(name) for data in records], str(name)
        if name in ("p", "q"):
            values = [_probability(data, name) for data in records]
            heading += " incomplete" * (None in values)
        while heading in columns or folded(heading) in reserved:
            heading = f"original {heading}"
        columns[heading] = values
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(spreadsheet_cell, columns))
    rows = zip(*(map(spreadsheet_cell, values) for values in columns.values()), strict=True)
    writer.writerows(limits.cancellable(rows))
    return buffer.getvalue()


def _probability(data: dict[Any, Any], name: str) -> Any:
    """p or q as the analyses would take it: a stored q counts only while it agrees with p."""
    p, q = plain(data.get("p")), plain(data.get("q"))
    if not all(value is None or isinstance(value, int | float) for value in (p, q)):
        return data.get(name)
    if name == "q":
        return q if p is None or (q is not None and abs(1 - p - q) <= ROUND_OFF) else 1 - p
    if p is None:
        return None if q is None else 1 - q
    # Near 1, the shortest text of p would be read back with a slightly different complement.
    return f"{p:.32f}" if q is None and 0 < 1 - p < SMALL_Q else p


def spreadsheet_cell(value: Any) -> Any:
    value = plain(value)
    if value is None or isinstance(value, int | float):
        return value
    text = str(value).replace("\r", "\n")
    return f"'{text}" if NEEDS_APOSTROPHE.match(text.lstrip(" ")) else text


def differences(G: nx.Graph, back: nx.Graph, has_node_table: bool) -> list[str]:
    """What is different in the network that reading the tables gives back."""
    losses = []
    written = [node for node in G if has_node_table or G.degree(node)]
    order = (end for edge in G.edges() for end in edge)
    name_of = dict.fromkeys([*order, *written])
    if len(back) != len(name_of) or back.number_of_edges() != G.number_of_edges():
        raise InputError("CSV cannot tell some of the nodes' names apart. Use GraphML or JSON.")
    name_of = dict(zip(name_of, back, strict=True))
    if renamed := [node for node, name in name_of.items() if node != name]:
        losses.append(
            f"CSV does not keep every name as it is: {renamed[0]!r} is read back as "
            f"{name_of[renamed[0]]!r}."
        )
    advice = "" if has_node_table else " Give nodes= a file for a node table."
    if unlinked := [node for node in G if node not in name_of]:
        losses.append(f"A link table leaves out nodes without links: {listed(unlinked)}.{advice}")
    pairs = ((G.nodes[node], back.nodes[name]) for node, name in name_of.items())
    if changed := _changed(pairs):
        losses.append(f"CSV does not keep the node attributes {listed(changed, 10)}.{advice}")
    if changed := _changed(_link_pairs(G, back, name_of)):
        losses.append(f"CSV does not keep the link attributes {listed(changed, 10)} as they are.")
    if changed := _changed([(G.graph, back.graph)]):
        losses.append(f"CSV does not keep the graph attributes {listed(changed, 10)}.")
    return losses


def _link_pairs(G: nx.Graph, back: nx.Graph, name_of: dict[Any, Any]) -> Iterable[Any]:
    def parallel(H: nx.Graph, u: Any, v: Any) -> Iterable[dict[Any, Any]]:
        data = H.get_edge_data(u, v)
        return data.values() if H.is_multigraph() else [data]

    for u, v in limits.cancellable(dict.fromkeys(G.edges())):
        yield from zip(parallel(G, u, v), parallel(back, name_of[u], name_of[v]), strict=True)


def _changed(pairs: Iterable[tuple[dict[Any, Any], dict[Any, Any]]]) -> list[Any]:
    changed: dict[Any, None] = {}
    for before, after in pairs:
        for name, value in before.items():
            if is_rounded(value):
                changed[name] = None
            value = tuple(value) if name == "pos" and is_pair(value) else plain(value)
            if name not in after or type(value).__module__ != "builtins" or value != after[name]:
                changed[name] = None
    return list(changed)
