"""Node-link JSON, as networkx, topohub and D3 write it.

Any JSON that no other format claims is taken for it.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.files.portable import Abilities, Flat, flatten, of_one_simple_kind
from workbench.io.files.registry import Format
from workbench.io.formats.graphs.links import merge_repeats
from workbench.io.formats.roads import osmnx
from workbench.io.options import Options, listed
from workbench.model.errors import InputError


def _is_json(value: Any, depth: int = 0) -> bool:
    limits.require_nesting(depth)
    if type(value) is list:
        return all(_is_json(item, depth + 1) for item in value)
    if type(value) is dict:
        return all(type(key) is str and _is_json([key, item], depth) for key, item in value.items())
    if type(value) is str:
        return of_one_simple_kind([value], booleans=False)
    return (
        value is None
        or type(value) in (int, bool)
        or (type(value) is float and math.isfinite(value))
    )


_MEMBERS = ("directed", "multigraph", "graph", "nodes", "edges", "links")
ABILITIES = Abilities(holds_values=_is_json, holds_key=_is_json, reserved=("directed",))


def parse(document: Any, options: Options) -> Draft:
    if isinstance(document, list):
        document = {"links": document}
    if not isinstance(document, dict):
        raise InputError("Node-link JSON is an object with 'nodes' and 'edges'.")
    lists = [name for name in ("edges", "links") if name in document]
    if len(lists) != 1 or not all(
        isinstance(document.get(name, []), list) for name in ("nodes", *lists)
    ):
        raise InputError(
            "Node-link JSON has a list 'nodes' and one list 'edges' or 'links', but this has "
            f"{listed(document) or 'nothing'}."
        )
    # Nodes have places below 0, and links above.
    draft = Draft(where=lambda i: f"entry {abs(i)} of {lists[0] if i > 0 else 'nodes'!r}")
    if document.get("directed", False) not in (True, False):
        raise InputError("'directed' must be true or false.")
    draft.directed = bool(document.get("directed"))
    draft.graph = document["graph"] if isinstance(document.get("graph"), dict) else {}
    nodes, links = document.get("nodes", []), document[lists[0]]
    limits.require_size(len(nodes), len(links))
    for i, node in enumerate(limits.cancellable(nodes)):
        data = node if isinstance(node, dict) else {"id": node}
        draft.add_node(_hashable(data.pop("id", i)), data, -i - 1)
    for i, link in enumerate(limits.cancellable(links), start=1):
        if isinstance(link, list) and len(link) == 2:
            link = {"source": link[0], "target": link[1]}
        if not isinstance(link, dict):
            raise draft.error(i, "a link is an object with 'source' and 'target'.")
        first, second = ("source", "target") if "source" in link else ("from", "to")
        ends = _hashable(link.pop(first, None)), _hashable(link.pop(second, None))
        arc = link.pop("directed") if isinstance(link.get("directed"), bool) else None
        draft.add_link(*ends, link, i, arc)
        for end in () if "nodes" in document else ends:
            if end not in draft.nodes:
                draft.add_node(end, {}, i)
    _refer_by_name(draft)
    if document.get("multigraph") in (False, "false"):
        merge_repeats(draft, '"multigraph": false', options)
    if unused := [name for name in document if name not in _MEMBERS]:
        options.left_out.append(f"The members {listed(unused, 20)}.")
    osmnx.adopt(draft, options)
    return draft


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _refer_by_name(draft: Draft) -> None:
    """D3's links may give their ends by the nodes' names, where nodes have no ids."""
    if not draft.links or draft.tails[0] in draft.nodes:
        return
    names = [data.get("name") for data in draft.nodes.values()]
    if all(isinstance(name, str) for name in names) and len(set(names)) == len(names):
        draft.nodes = {data.pop("name"): data for data in draft.nodes.values()}


def lines(flat: Flat) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    yield f'{{"directed": {encode(flat.directed)}, "multigraph": {encode(flat.multigraph)},\n'
    yield f'"graph": {encode(flat.graph)},\n"nodes": ['
    for i, (name, data) in enumerate(zip(flat.names, flat.nodes, strict=True)):
        yield f"{',' if i else ''}\n  {encode({'id': name} | data)}"
    yield '\n],\n"edges": ['
    for i, ((tail, head), data) in enumerate(zip(flat.ends, flat.links, strict=True)):
        ends = {"source": flat.names[tail], "target": flat.names[head]}
        yield f"{',' if i else ''}\n  {encode(ends | data)}"
    yield "\n]}\n"


FORMAT = Format(
    name="json",
    title="node-link JSON",
    recognises=lambda document: document.is_json,
    read=lambda document, options: parse(document.json, options),
    write=lambda G, losses: lines(flatten(G, ABILITIES, losses)),
    suffixes=(".json",),
    general=True,
    guesses_roles=True,
)
