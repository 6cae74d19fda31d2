"""`workbench supply`."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from workbench.cli import options
from workbench.cli.network import add_network, open_network
from workbench.model.errors import InputError, require_count

if TYPE_CHECKING:
    import pandas as pd

_ROWS = 10
_AMOUNTS = {
    "demand": "each node's demand; 1 counts nodes",
    "customers": "each node's weight in SAIFI and SAIDI",
    "mtbf": "a link's mean hours up between failures",
    "mttr": "a link's mean hours to repair",
    "node_mtbf": "the same for a node",
    "node_mttr": "the same for a node",
}
_PASSED_ON = (*_AMOUNTS, "resolution", "largest", "method", "samples", "confidence", "seed")


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "supply",
        help="who is cut off from all sources, and how much demand is lost",
        description="This is connectivity: no power flow, pressure, protection or switching time.",
    )
    add_network(parser)
    parser.add_argument("--sources", nargs="+", metavar="NODE", help="left out, the network's own")
    options.add_probabilities(parser)
    group = parser.add_argument_group("amounts, each a number or an attribute's name")
    for name, meaning in _AMOUNTS.items():
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(flag, type=options.number_or_attribute, metavar="VALUE", help=meaning)
    group = parser.add_argument_group("output")
    group.add_argument(
        "--table",
        choices=["nodes", "importance", "outages"],
        default="nodes",
        help="each node's risk, each component's share, or the distribution of the demand cut off",
    )
    group.add_argument("--resolution", type=float, help="for outages: the step of demand")
    group.add_argument("--largest", type=float, help="for outages: the largest size of interest")
    group.add_argument(
        "--rows", type=int, default=_ROWS, help=f"rows of text, or 0 for all (default: {_ROWS})"
    )
    form = group.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print the whole table as CSV")
    form.add_argument("--json", action="store_true", help="print one JSON object")
    group = parser.add_argument_group("method")
    group.add_argument("--method", help="auto, exact or simulation")
    group.add_argument("--samples", type=int)
    group.add_argument("--confidence", type=float)
    group.add_argument("--seed", type=int)
    options.add_limits(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import workbench as wb
    from workbench.model.results.result import plain

    rows = require_count("--rows", arguments.rows, 0) or None
    given = {name: value for name in _PASSED_ON if (value := getattr(arguments, name)) is not None}
    outages = arguments.table == "outages"
    for name in given.keys() & ({"customers"} if outages else {"resolution", "largest"}):
        raise InputError(f"--{name} does not apply to --table {arguments.table}.")
    G = open_network(arguments)
    if arguments.sources is None and not G.graph.get("sources"):
        raise InputError("The network names no sources. Give --sources.")
    sources = arguments.sources and options.nodes(G, arguments.sources)
    analyse: Any = wb.outage_distribution if outages else wb.supply
    limits = options.limits(arguments)
    result = analyse(G, sources, **options.probabilities(arguments), **given, **limits)
    fields = {"network": arguments.network}
    if outages:
        table = shown = result.table
    elif arguments.table == "nodes":
        table, shown = result.nodes, result.worst(len(G))
        shown = shown.drop(columns=["source", "reliability"])
    else:
        table = result.importance(**limits).drop(columns="terminal")
        fields["importance"], table = plain(table), table.set_index("name")
        shown = table.drop(columns="p").sort_values("share", ascending=False, kind="stable")
    if arguments.json:
        options.print_json(fields | result.to_dict())
    elif arguments.csv:
        print(result, file=sys.stderr)
        print(_csv(table), end="")
    else:
        text = shown.iloc[:rows].reset_index().to_string(index=False, float_format="{:.6g}".format)
        more = f"\n… and {len(shown) - rows:,} more rows" if rows and len(shown) > rows else ""
        print(f"{result}\n\n{text}{more}")


def _csv(table: pd.DataFrame) -> str:
    """With names that a spreadsheet will not take for formulas."""
    from workbench.io.tables.grid import NEEDS_APOSTROPHE

    def as_text(name: object) -> object:
        return f"'{name}" if isinstance(name, str) and NEEDS_APOSTROPHE.match(name) else name

    return table.rename(index=as_text).to_csv(lineterminator="\n")
