"""Ready-made networks: the papers' examples, two utilities, and all of the topohub package."""

from __future__ import annotations

import json
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import networkx as nx
import topohub

from workbench.io.examples import EXAMPLES, MISSING
from workbench.io.meaning.labels import unique_names
from workbench.model.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import pandas as pd

_ORIGINS = {
    "sndlib": "SNDlib",
    "topozoo": "Internet Topology Zoo",
    "backbone": "TopoHub synthetic backbone",
    "caida": "CAIDA",
    "gabriel": "TopoHub Gabriel graph",
}
_DRAWN = {
    f"sndlib/{name}"
    for name in (
        *("atlanta", "di-yuan", "france", "giul39", "india35", "newyork"),
        *("norway", "pioro40", "sun", "ta1", "ta2", "zib54"),
    )
}
_DRAWN_NOTE = (
    "The coordinates are those of a drawing, treated as degrees, so the lengths are not real "
    "distances."
)
_GARR = "topozoo/Garr200902"
_GARR_NOTE = (
    "A stand-in for the 2008 map of Bobbio et al. (42 nodes, 52 links): this is GARR in February "
    "2009 from the Internet Topology Zoo (42 nodes, 56 links), with straight-line lengths. Results "
    "are close to the paper's, but are not a reproduction."
)
# The least load, in pairs of nodes, that earns each of the paper's link speeds.
_GARR_SPEEDS = ((25, 2500), (15, 155), (0, 10))
_GARR_CAPACITY_NOTE = (
    "The capacities are illustrative, not GARR's own: 2500 Mbit/s for a link on the fewest-hop "
    "routes of 25 or more pairs of nodes, 155 Mbit/s for 15 or more, and 10 Mbit/s for the rest."
)
_COUNTS = re.compile(rb'"stats":\s*\{\s*"nodes":\s*(\d+),\s*"links":\s*(\d+)')


def catalog() -> pd.DataFrame:
    """Every network that `load` knows, with the columns name, nodes, links, directed, origin.

    >>> catalog().set_index("name").loc["sndlib/polska"].to_dict()
    {'nodes': 12, 'links': 18, 'directed': False, 'origin': 'SNDlib'}
    """
    import pandas as pd

    return pd.DataFrame(_rows(), columns=["name", "nodes", "links", "directed", "origin"])


def load(name: str) -> nx.Graph:
    """A fresh copy of a network from `catalog`.

    Nodes have the attribute "pos". topohub's networks have "length" in km on their links, and
    no probabilities. `G.graph` may hold default "terminals" and a "note" to show with results.
    "ieee24" and "water" have the sources, demands and failure data that `wb.supply` asks for.

    >>> G = load("sndlib/polska")
    >>> G.edges["Gdansk", "Warsaw"]["length"]
    273.93

    Reference: Jurkiewicz, TopoHub, SoftwareX 24, 2023.
    """
    if not isinstance(name, str):
        raise InputError(f"wb.load takes a name from wb.catalog(), not {name!r}.")
    if name in EXAMPLES:
        G = EXAMPLES[name][1]()
    elif name == "garr":
        G = _garr()
    elif name in _topohub_files():
        G = _from_topohub(name)
    elif name in MISSING:
        raise InputError(f"The catalogue has no {name!r}: {MISSING[name]}.")
    else:
        raise InputError(
            f"The catalogue has no network {name!r}.{close_names(name)} "
            "wb.catalog() lists them all, and wb.read opens a file."
        )
    G.graph["name"] = name
    return G


def names() -> list[str]:
    """The catalogue's names, without the cost of a table."""
    return [*EXAMPLES, "garr", *_topohub_files()]


def close_names(name: str) -> str:
    """A sentence with the names that `name` may stand for, or nothing."""
    same_ending = [key for key in names() if key.casefold().endswith(f"/{name.casefold()}")]
    return did_you_mean(name, same_ending or names())


@cache
def _topohub_files() -> dict[str, Path]:
    # topohub has no function that lists its keys.
    folder = Path(topohub.__file__).parent / "data"
    files = {path.relative_to(folder).as_posix()[:-5]: path for path in folder.rglob("*.json")}
    rank = {group: i for i, group in enumerate(_ORIGINS)}

    def order(key: str) -> tuple[int, str]:
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(9), key.casefold())
        return rank.get(key.split("/")[0], len(rank)), padded

    return {key: files[key] for key in sorted(files, key=order)}


@cache
def _rows() -> list[tuple[str, int, int, bool, str]]:
    rows = []
    for name, (origin, build) in EXAMPLES.items():
        G = build()
        rows.append((name, len(G), G.number_of_edges(), G.is_directed(), origin))
    rows.append(("garr", *_counts(_topohub_files()[_GARR]), False, _ORIGINS["topozoo"]))
    for key, path in _topohub_files().items():
        rows.append((key, *_counts(path), False, _ORIGINS.get(key.split("/")[0], "TopoHub")))
    return rows


def _counts(path: Path) -> tuple[int, int]:
    """Nodes and links, from the summary near the file's start where there is one."""
    with path.open("rb") as file:
        match = _COUNTS.search(file.read(1024))
    if match:
        return int(match[1]), int(match[2])
    data = json.loads(path.read_bytes())
    return len(data["nodes"]), len(data["edges"])


def _from_topohub(key: str) -> nx.Graph:
    data = topohub.get(key)
    ids = [node.pop("id") for node in data["nodes"]]
    labels = [node.pop("name", "") or str(i) for i, node in zip(ids, data["nodes"], strict=True)]
    name_of = dict(zip(ids, unique_names(labels), strict=True))
    G = nx.Graph()
    for i, label, node in zip(ids, labels, data["nodes"], strict=True):
        G.add_node(name_of[i], **node | {"pos": tuple(node["pos"])})
        if name_of[i] != label:
            G.nodes[name_of[i]]["label"] = label
    for link in data["edges"]:
        u, v = name_of[link.pop("source")], name_of[link.pop("target")]
        G.add_edge(u, v, length=link["dist"], **link)
    G.graph.update(data["graph"], length_unit="km")
    G.graph["demands"] = {
        name_of[u]: {name_of[v]: amount for v, amount in row.items()}
        for u, row in data["graph"]["demands"].items()
    }
    planar = key in _DRAWN or key.startswith("gabriel/")
    G.graph["coordinates"] = "planar" if planar else "geographic"
    if key in _DRAWN:
        G.graph["note"] = _DRAWN_NOTE
    if key == "sndlib/germany50":
        G.graph["terminals"] = ["Hamburg", "Muenchen"]
    return G


def _garr() -> nx.Graph:
    G = _from_topohub(_GARR)
    for link, pairs in nx.edge_betweenness_centrality(G, normalized=False).items():
        speeds = (speed for least, speed in _GARR_SPEEDS if round(pairs, 6) >= least)
        G.edges[link]["capacity"] = next(speeds)
    G.graph.update(
        terminals=["TO", "CT"],
        note=_GARR_NOTE,
        capacity_note=_GARR_CAPACITY_NOTE,
        capacity_unit="Mbit/s",
    )
    return G
