"""The table of what could be built: new links, and upgrades of those that exist."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.planning.cells import is_blank, require_spelling
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError, as_shown, did_you_mean, require_choice, warn
from workbench.model.failures import FailureModel
from workbench.model.network import Network
from workbench.model.probability import ROUND_OFF, Chance, chance_of, is_number
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.risk import STORED, carries_groups

NEW = -1
#: Losses and costs that differ by this share are equal but for round-off.
NOISE = 1e-12

_COLUMNS = ("source", "target", "cost", "p")
_OWN = ["source", "target", "kind", "key", STORED]
_MEANT_AS = {
    **dict.fromkeys(("availability", "reliability", "probability"), "p"),
    **dict.fromkeys(("unavailability", "unreliability"), "q"),
}


@dataclass(frozen=True, eq=False)
class Candidates:
    """Row i upgrades the link `links[i]`, or is `NEW` and joins the risk groups `groups[i]`.

    Rows that are not `useful` cannot lower any loss.
    """

    table: pd.DataFrame
    tails: Ints
    heads: Ints
    links: Ints
    cost: Floats
    up: Floats
    down: Floats
    groups: tuple[tuple[int, ...], ...]
    useful: Flags

    def __len__(self) -> int:
        return len(self.cost)

    def within(self, allowance: float) -> Candidates:
        """Rows that cost more than this alone are of no use, and would only widen a plan."""
        return replace(self, useful=self.useful & (self.cost <= allowance * (1 + NOISE)))

    def rivals(self, row: int, others: Ints) -> Flags:
        """Which of the others upgrade the same link as this row. A link gets one upgrade."""
        return (self.links[others] == self.links[row]) & (self.links[row] != NEW)

    def placed(self, model: FailureModel, rows: Ints) -> tuple[FailureModel, Ints]:
        """The model with room for these rows, none of them built; and the link of each there."""
        is_new = self.links[rows] == NEW
        new, count = rows[is_new], int(is_new.sum())
        model = model.with_links(self.tails[new], self.heads[new], np.zeros(count), np.ones(count))
        members = list(model.members)
        for link, row in enumerate(new.tolist()):
            for group in self.groups[row]:
                members[group] = np.union1d(members[group], [link])
        links = np.where(is_new, np.cumsum(is_new) - 1, self.links[rows] + count)
        return replace(model, members=tuple(members)), links

    def built(self, model: FailureModel, rows: Ints) -> FailureModel:
        """The model with these rows built. No two may be rivals."""
        model, links = self.placed(model, rows)
        up, down = model.up.copy(), model.down.copy()
        up[links], down[links] = self.up[rows], self.down[rows]
        return replace(model, up=up, down=down)

    def graph(self, network: Network, model: FailureModel, rows: Ints) -> nx.Graph:
        """The same as a graph, with "p" and "q" on the links and on the nodes that can fail."""
        G, nodes = network.graph(), network.nodes.labels
        data = [G.edges[link] for link in network.links.labels] + [G.nodes[v] for v in nodes]
        for component, own in enumerate(data):
            if model.fallible[component] or "p" in own or "q" in own:
                own.update(p=float(model.up[component]), q=float(model.down[component]))
        stored = _store_groups(G, data, network, model)
        for row in sorted(rows.tolist(), key=lambda row: self.links[row] == NEW):
            [cells] = self.table.iloc[[row]].drop(columns=_OWN, errors="ignore").to_dict("records")
            own = {name: cell for name, cell in cells.items() if not is_blank(cell)}
            own.update(p=float(self.up[row]), q=float(self.down[row]))
            if names := [stored[group] for group in self.groups[row] if group in stored]:
                own[STORED] = names
            if self.links[row] != NEW:
                for outdated in ("mtbf", "mttr"):
                    data[self.links[row]].pop(outdated, None)
                data[self.links[row]].update(own)
                continue
            ends = nodes[self.tails[row]], nodes[self.heads[row]]
            if G.has_edge(*ends) and not G.is_multigraph():
                G = nx.MultiDiGraph(G) if G.is_directed() else nx.MultiGraph(G)
            G.add_edges_from([(*ends, own)])
        return G


def _store_groups(
    G: nx.Graph, data: list[dict[Any, Any]], network: Network, model: FailureModel
) -> dict[int, str]:
    """Make the model's groups the graph's own, and return the names of those that it can hold."""
    exclusive = {group for rivals in model.exclusive for group in rivals.groups.tolist()}
    if exclusive:
        warn("A graph cannot hold a OneOf, so this one is without those of the design.")
    stored = {g: network.groups.name(g) for g in range(len(model.members)) if g not in exclusive}
    if stored or carries_groups(G):
        G.graph[STORED] = {n: float(model.down[model.first_group + g]) for g, n in stored.items()}
        for own in data:
            own.pop(STORED, None)
        for group, name in stored.items():
            for member in model.members[group].tolist():
                data[member].setdefault(STORED, []).append(name)
    return stored


def read_candidates(
    given: Any, network: Network, model: FailureModel, usual: Callable[[], Chance]
) -> Candidates:
    """`usual` gives the probabilities of a new link whose row has none."""
    table = _table(given)
    columns = {name: table[name].tolist() for name in table.columns}
    rows, G = [], network.graph()
    for place, label in enumerate(table.index):
        cells = {name: column[place] for name, column in columns.items()}
        cells = {name: cell for name, cell in cells.items() if not is_blank(cell)}
        try:
            rows.append(_row(cells, network, G, usual))
        except InputError as error:
            ends = ", ".join(as_shown(columns[end][place]) for end in _COLUMNS[:2])
            raise InputError(f"In the candidate {as_shown(label)} ({ends}): {error}") from None
    tails, heads, links = np.array([row[:3] for row in rows], np.int64).reshape(-1, 3).T
    cost, up, down = np.array([row[3:6] for row in rows], np.float64).reshape(-1, 3).T
    # The last entry stands for a link that is not there.
    better = (down < np.append(model.down, 1.0)[links]) | (up > np.append(model.up, 0.0)[links])
    for row in np.flatnonzero(~better & (links != NEW))[:1].tolist():
        warn(
            f"The candidate {as_shown(table.index[row])} upgrades the "
            f"{network.describe(links[row])}, which is as reliable already. For a second link "
            'beside it, put "new" in the column "kind".'
        )
    table = table.assign(kind=np.where(links == NEW, "new", "upgrade"))
    groups = tuple(row[6] for row in rows)
    return Candidates(table, tails, heads, links, cost, up, down, groups, better & (tails != heads))


def common_chance(model: FailureModel, p: Any, q: Any, remedy: str) -> Chance:
    """The probabilities of a new link that is given none: those that all the others share."""
    if is_number(p) or is_number(q):
        return chance_of(p, q)
    m = model.link_count
    kinds = np.unique([model.up[:m], model.down[:m]], axis=1)
    if kinds.shape[1] != 1:
        raise InputError(f"The links have no one probability. Give the new ones {remedy}.")
    return float(kinds[0, 0]), float(kinds[1, 0])


def _table(given: Any) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame):
        try:
            if isinstance(given, Mapping):
                given = pd.DataFrame(given)
            else:
                records = [_record(row) for row in given]
                given = pd.DataFrame(records, columns=None if records else _COLUMNS)
        except (TypeError, ValueError):
            raise InputError(
                "candidates must be a DataFrame with the columns source, target, cost and p, or a "
                "list of such rows."
            ) from None
    for name in given.columns[given.columns.duplicated()]:
        raise InputError(f"The candidates have two columns named {name!r}.")
    require_spelling("candidates", given.columns, (*_COLUMNS, *_OWN, "q", "mtbf", "mttr"))
    for name in _COLUMNS[:3]:
        if name not in given.columns:
            raise InputError(f"The candidates need a column {name!r}.{did_you_mean(name, given)}")
    return given


def _record(row: Any) -> Mapping[str, Any]:
    if isinstance(row, str):
        raise TypeError
    return row if isinstance(row, Mapping) else dict(zip(_COLUMNS[: len(row)], row, strict=True))


def _row(
    cells: dict[Any, Any], network: Network, G: nx.Graph, usual: Callable[[], Chance]
) -> tuple[Any, ...]:
    ends = cells.get("source"), cells.get("target")
    tail, head = map(network.nodes.position, ends)
    cost = require_amount("The cost", cells.get("cost"))
    link = _upgraded(cells, ends, network, G)
    if "p" in cells or "q" in cells:
        up, down = chance_of(cells.get("p"), cells.get("q"))
        if "p" in cells and abs(chance_of(cells["p"], None)[1] - down) > 1e4 * ROUND_OFF:
            raise InputError(f"p = {cells['p']} and q = {cells['q']} do not add up to 1.")
    elif "mtbf" in cells or "mttr" in cells:
        times = [require_amount(f"The {name}", cells.get(name)) for name in ("mtbf", "mttr")]
        if not times[0]:
            raise InputError("The mtbf must be above 0.")
        up, down = (time / sum(times) for time in times)
    elif meant := [name for name in cells if str(name).casefold() in _MEANT_AS]:
        name = _MEANT_AS[meant[0].casefold()]
        raise InputError(
            f"There is no {name}. If the column {meant[0]!r} is that, name it {name!r}."
        )
    elif link == NEW:
        up, down = usual()
    else:
        raise InputError(
            "The link exists, and its upgrade needs a p or a q. For a second link beside it, put "
            '"new" in the column "kind".'
        )
    names = cells.get(STORED, ())
    names = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    groups = tuple(network.groups.find(str(name))[0] for name in names)
    if groups and link != NEW:
        raise InputError(f"An upgraded link stays in its own groups: leave {STORED!r} empty.")
    return tail, head, link, cost, up, down, groups


def _upgraded(cells: dict[Any, Any], ends: tuple[Any, Any], network: Network, G: nx.Graph) -> int:
    kind = cells.get("kind")
    if kind is not None:
        require_choice("kind", kind, ("new", "upgrade"))
    if kind == "new" or (kind is None and not G.has_edge(*ends)):
        return NEW
    links = network.links.find(ends)
    if network.multigraph and "key" in cells:
        links = network.links.find((*ends, cells["key"]))
    if len(links) > 1:
        raise InputError(
            f'{len(links)} links join these nodes. Name the one to upgrade in a column "key", or '
            'put "new" in the column "kind".'
        )
    return links[0]
