"""The edits that a user can make, each checked and put into words."""

from __future__ import annotations

import itertools
import statistics
import string
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx

from workbench.io.derive import great_circle
from workbench.io.files.portable import is_pair
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.risk import STORED, RiskGroups
from workbench.plots.maps import layout
from workbench.projects import typed
from workbench.projects.edits import BY_HAND, FAILED, PLACE, Edit, group_names
from workbench.projects.variant import Variant

#: What can be set on a link and on a node, and what it is called.
QUANTITIES = {
    "link": {"length": "Length", "capacity": "Capacity", "mtbf": "MTBF", "mttr": "MTTR"},
    "node": {"demand": "Demand", "mtbf": "MTBF", "mttr": "MTTR"},
}
Step = tuple[str, Any, Any]


def set_probability(variant: Variant, chosen: Sequence[int], text: str) -> Edit:
    """An empty text hands the components back to the common choice."""
    if not text.strip():
        words = f"Reset the probability of {_listed(variant, chosen)}"
        return _setting(variant, chosen, words, {BY_HAND: None})
    value = typed.plain_decimal(typed.probability(text))
    words = f"Set the probability of {_listed(variant, chosen)} to {value}"
    return _setting(variant, chosen, words, {BY_HAND: value})


def set_quantity(variant: Variant, chosen: Sequence[int], name: str, text: str) -> Edit:
    label = (QUANTITIES["link"] | QUANTITIES["node"])[name]
    what = f"the {label if label.isupper() else name} of {_listed(variant, chosen)}"
    if not text.strip():
        return _setting(variant, chosen, f"Clear {what}", {name: None})
    value = typed.amount(text, label)
    steps = (
        (
            variant.network.kind(c),
            variant.network.label(c),
            _with(variant.attributes[c], name, value),
        )
        for c in chosen
    )
    return Edit(f"Set {what} to {value:.10g}", tuple(steps))


def fail(variant: Variant, chosen: Sequence[int], failed: bool) -> Edit:
    words = f"{'Fail' if failed else 'Restore'} {_listed(variant, chosen)}"
    return _setting(variant, chosen, words, {FAILED: failed or None})


def remove(variant: Variant, chosen: Sequence[int]) -> Edit:
    network = variant.network
    steps = ((f"remove_{network.kind(c)}", network.label(c), None) for c in sorted(chosen))
    return Edit(f"Remove {_listed(variant, chosen)}", tuple(steps))


def add_node(variant: Variant, name: str = "", place: tuple[float, float] | None = None) -> Edit:
    name = name.strip() or next(n for n in _letters() if n not in variant.node_by_name)
    _require_new(variant, name)
    return Edit(f"Add node {name}", (("node", name, _placed(variant, place)),))


def move_node(variant: Variant, node: Any, place: tuple[float, float]) -> Edit:
    return Edit(f"Move node {variant.node_name(node)}", (("node", node, _placed(variant, place)),))


def rename_node(variant: Variant, node: Any, name: str) -> Edit:
    _require_new(variant, name := name.strip())
    return Edit(f"Rename node {variant.node_name(node)} to {name}", (("rename", node, name),))


def add_links(variant: Variant, pairs: Sequence[tuple[Any, Any]]) -> Edit:
    """A new link gets the data that all the others have, and the edit's words say so."""
    if any(u == v for u, v in pairs):
        raise InputError("A link needs two different nodes.")
    steps = tuple(("add_link", (u, v), new_link_data(variant, u, v)) for u, v in pairs)
    dash = "→" if variant.network.directed else "–"
    names = ", ".join(dash.join(map(variant.node_name, pair)) for pair in pairs)
    given = {name: value for name, value in steps[0][2].items() if name != "q"}
    data = ", ".join(f"{name} {value:.10g}" for name, value in given.items())
    assumed = f" ({data})" if data and len(pairs) == 1 else ""
    return Edit(f"Add link{'s' * (len(pairs) > 1)} {names}{assumed}", steps)


def new_link_data(variant: Variant, u: Any, v: Any) -> dict[str, float]:
    """The median link's, but for a length that can be measured."""
    data = dict(variant.remembered("median link", lambda: _median_link(variant)))
    if "length" in data and (length := distance(variant, u, v)) is not None:
        data["length"] = float(f"{length:.4g}")
    return data


def distance(variant: Variant, u: Any, v: Any) -> float | None:
    """Between two nodes, in the unit of the links' lengths; None if either has no position."""
    ends = [variant.G.nodes[node].get("pos") for node in (u, v)]
    if not all(map(is_pair, ends)):
        return None
    if variant.G.graph.get("coordinates") == "geographic":
        return great_circle(*ends) if variant.origin.in_km else None
    scale = variant.remembered("scale", lambda: _length_of_a_unit(variant))
    return scale and scale * abs(complex(*ends[0]) - complex(*ends[1]))


def make_duct(variant: Variant, chosen: Sequence[int], name: str, q: str) -> Edit:
    """Put the components into a risk group, which may exist already."""
    name = name.strip() or next_duct_name(variant)
    value = typed.probability(q, "The probability that the duct is cut")
    steps = [*set_duct(variant, name, q).steps, *_membership(variant, chosen, name, True)]
    words = f"Put {_listed(variant, chosen)} in {name}, cut with probability {float(value):g}"
    return Edit(words, tuple(steps))


def next_duct_name(variant: Variant) -> str:
    return next(name for i in itertools.count(1) if (name := f"Duct {i}") not in variant.ducts)


def set_duct(variant: Variant, name: str, q: str) -> Edit:
    value = float(typed.probability(q, f"The probability that {name} is cut"))
    # Repair times and rates that were given would contradict the new probability.
    cause = variant.ducts[name].cause if name in variant.ducts else {}
    record = {"q": value} | {key: cause[key] for key in ("one_of",) if key in cause}
    return Edit(f"Set the probability that {name} is cut to {value:g}", (("group", name, record),))


def dissolve_duct(variant: Variant, name: str) -> Edit:
    steps = _membership(variant, variant.ducts[name].members, name, False)
    return Edit(f"Dissolve {name}", (*steps, ("group", name, None)))


def replace_groups(variant: Variant, groups: RiskGroups) -> Edit:
    """The library's `risk_groups=`, which take the place of the network's own."""
    network = Network(variant.G, groups)
    chances = network.groups.probabilities()[1].tolist()
    sets = {g: i for i, rivals in enumerate(network.groups.exclusive) for g in rivals.groups}
    steps: list[Step] = [("group", name, None) for name in variant.ducts]
    names: dict[int, list[str]] = {c: [] for d in variant.ducts.values() for c in d.members}
    for g, group in enumerate(network.groups.stated):
        record = {key: getattr(group, key) for key in ("mtbf", "mttr", "rate")}
        record |= {"q": chances[g], "one_of": sets.get(g)}
        name = network.groups.name(g)
        steps.append(("group", name, {key: x for key, x in record.items() if x is not None}))
        for component in network.groups.members[g].tolist():
            names.setdefault(component, []).append(name)
    steps += [
        (network.kind(c), network.label(c), {STORED: own or None}) for c, own in names.items()
    ]
    words = f"Use the risk groups that were given ({len(chances):,})"
    dropped = any(group.distribution is not None for group in network.groups.stated)
    return Edit(words + ", without their lifetime distributions" * dropped, tuple(steps))


def estimate_lengths(variant: Variant) -> Edit:
    """A node without a position is taken to lie amid its neighbours."""
    network = variant.network
    typical = _median([data.get("length") for data in network.links.attributes])
    geographic = variant.G.graph.get("coordinates") == "geographic"
    on_earth = geographic and variant.origin.in_km and layout.has_positions(network)
    points = layout.interpolated(network) if on_earth else None
    steps: list[Step] = []
    for i, data in enumerate(network.links.attributes):
        if data.get("length") is None:
            ends = network.tails[i], network.heads[i]
            length = 0.0 if points is None else round(great_circle(*points[list(ends)]), 1)
            # A dead end lands on its only neighbour.
            steps.append(("link", network.label(i), {"length": length or typical}))
    how = "from where their neighbours are" if on_earth else "as the median of the others"
    note = f"The lengths of {len(steps):,} of {variant.link_count:,} links are estimated, {how}."
    return Edit(
        f"Estimate the lengths of {len(steps):,} links",
        (*steps, ("graph", None, {"length_note": note})),
    )


def _setting(variant: Variant, chosen: Sequence[int], words: str, values: dict[str, Any]) -> Edit:
    network = variant.network
    return Edit(words, tuple((network.kind(c), network.label(c), values) for c in chosen))


def _with(data: Mapping[str, Any], name: str, value: float) -> dict[str, float]:
    """A stored probability follows a change of the repair times."""
    times: dict[str, Any] = {"mtbf": data.get("mtbf"), "mttr": data.get("mttr"), name: value}
    if name in ("mtbf", "mttr") and all(map(is_number, times.values())):
        up, down = times["mtbf"], times["mttr"]
        if up + down == 0:
            raise InputError("The MTBF and the MTTR cannot both be 0.")
        if "p" in data or "q" in data:
            return {name: value, "p": up / (up + down), "q": down / (up + down)}
    return {name: value}


def _membership(variant: Variant, chosen: Sequence[int], name: str, inside: bool) -> Iterator[Step]:
    for c in chosen:
        names = [other for other in group_names(variant.attributes[c]) if other != name]
        values = {STORED: names + [name] * inside or None}
        yield variant.network.kind(c), variant.network.label(c), values


def _listed(variant: Variant, chosen: Sequence[int]) -> str:
    kinds = {variant.network.kind(c) for c in chosen}
    kind = f"{kinds.pop()}{'s' * (len(chosen) > 1)}" if len(kinds) == 1 else "links and nodes"
    names = ", ".join(map(variant.network.name, chosen[:4]))
    return f"{kind} {names}" + f" and {len(chosen) - 4:,} more" * (len(chosen) > 4)


def _require_new(variant: Variant, name: str) -> None:
    if not name:
        raise InputError("A node needs a name.")
    if name in variant.node_by_name or name in variant.G:
        raise InputError(f"There is a node {name!r} already.")


def _letters() -> Iterator[str]:
    for count in itertools.count(1):
        yield from map("".join, itertools.product(string.ascii_uppercase, repeat=count))


def _placed(variant: Variant, place: tuple[float, float] | None) -> dict[str, Any]:
    if place is None:
        return {}
    place = float(f"{place[0]:.7g}"), float(f"{place[1]:.7g}")
    return {PLACE: place} | ({"pos": place} if variant.origin.has_positions else {})


def _median(values: Sequence[Any]) -> float:
    return float(statistics.median_low([value for value in values if is_number(value)] or [1]))


def _median_link(variant: Variant) -> Mapping[str, float]:
    links = variant.network.links.attributes
    names = [name for name in QUANTITIES["link"] if name in variant.on_all_links]
    data = {name: _median([link[name] for link in links]) for name in names}
    if "p" in variant.on_all_links:
        up, down = variant.network.probabilities(node_p=1)
        middle = int(down[: len(links)].argsort()[(len(links) - 1) // 2])
        data["p"] = float(up[middle])
        data |= {"q": float(down[middle])} if "q" in links[middle] else {}
        data |= {name: links[middle][name] for name in ("mtbf", "mttr") if name in data}
    return data


def _length_of_a_unit(variant: Variant) -> float | None:
    """What a unit of the positions is in lengths, by the links that have both."""
    points = nx.get_node_attributes(variant.G, "pos")
    ratios = []
    for u, v, length in variant.G.edges(data="length"):
        try:
            ratios.append(float(length) / abs(complex(*points[u]) - complex(*points[v])))
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            continue
    return statistics.median(ratios) if ratios else None
