"""`workbench info`: what was read, so that it can be checked before it is trusted."""

from __future__ import annotations

import argparse
from collections import Counter
from itertools import islice
from typing import TYPE_CHECKING, Any

from workbench.cli.advice import for_shell
from workbench.cli.network import add_network, open_network
from workbench.cli.options import add_json, print_json

if TYPE_CHECKING:
    import networkx as nx

_NAMES_SHOWN = 10


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "info", help="describe a network: its size, its attributes and how it was read"
    )
    add_network(parser)
    add_json(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from workbench.io.account import account_of

    G = open_network(arguments)
    summary, account = _summary(G), account_of(G)
    if arguments.json:
        print_json(summary | {"account": account and account.to_dict()})
        return
    for name, value in summary.items():
        if name.endswith("_attributes"):
            for attribute, facts in value.items():
                label = f"{name.split('_')[0]} {attribute}"
                span = f", from {facts['min']!r} to {facts['max']!r}" if "min" in facts else ""
                _print(label, f"on {facts['count']:,}{span}")
        elif isinstance(value, list):
            count = len(G) if name == "first_nodes" else len(value)
            more = f", … ({count:,} in all)" * (count > _NAMES_SHOWN)
            _print(name.replace("_", " "), ", ".join(map(str, value[:_NAMES_SHOWN])) + more)
        else:
            shown = ("no", "yes")[value] if isinstance(value, bool) else value
            _print(name.replace("_", " "), str(shown))
    if account is not None:
        print(f"\n{for_shell(repr(account))}")


def _print(label: str, text: str) -> None:
    # A file's own text must not send control codes to the terminal.
    print("".join(c if c.isprintable() else "?" for c in f"{label:<17} {text}"))


def _summary(G: nx.Graph) -> dict[str, Any]:
    import networkx as nx

    from workbench.model.risk import STORED, carries_groups

    directed, links = G.is_directed(), G.number_of_edges()
    pairs = {pair if directed else frozenset(pair) for pair in G.edges()}
    parts = nx.weakly_connected_components(G) if directed else nx.connected_components(G)
    units = ("length_unit", "capacity_unit", "demand_unit")
    described = ("terminals", "sources", *units, "note", "capacity_note")
    groups = list(G.graph[STORED]) if carries_groups(G) else []
    return {
        **({"name": G.name} if G.name else {}),
        "nodes": len(G),
        "links": links,
        "directed": directed,
        "parallel_links": links - len(pairs),
        "self_loops": nx.number_of_selfloops(G),
        "components": sum(1 for _ in parts),
        "isolated_nodes": nx.number_of_isolates(G),
        "first_nodes": list(islice(G, _NAMES_SHOWN)),
        "link_attributes": _attributes([data for _, _, data in G.edges(data=True)]),
        "node_attributes": _attributes([data for _, data in G.nodes(data=True)]),
        **{name: G.graph[name] for name in described if name in G.graph},
        **({"risk_groups": groups} if groups else {}),
    }


def _attributes(records: list[dict[Any, Any]]) -> dict[str, dict[str, Any]]:
    """For each attribute, how many have it, and its range if it is always a finite number."""
    facts: dict[str, dict[str, Any]] = {}
    for name, count in Counter(name for data in records for name in data).items():
        facts[str(name)] = {"count": count}
        values = [data[name] for data in records if name in data]
        if all(type(value) in (int, float) and abs(value) < float("inf") for value in values):
            facts[str(name)] |= {"min": min(values), "max": max(values)}
    return facts
