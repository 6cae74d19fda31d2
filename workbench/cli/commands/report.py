"""`workbench report`."""

from __future__ import annotations

import argparse
from typing import Any

from workbench.cli import options
from workbench.cli.network import add_network, open_network
from workbench.model.errors import InputError


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("report", help="one HTML page on a network or a project file")
    add_network(parser)
    parser.add_argument("output", metavar="REPORT.html", help="the file to write")
    parser.add_argument(
        "--terminals",
        nargs="+",
        metavar="NODE",
        help="source first, or any:A,B for any of several; left out, as in the explorer",
    )
    parser.add_argument("--all-nodes", action="store_true", help="every node is a terminal")
    parser.add_argument("-p", "--p", help="the probability that a link is up: 0.99 or 99%%")
    parser.add_argument("--node-p", help="the probability that a node is up")
    parser.add_argument("--required", metavar="PROBABILITY", help="to show as met or missed")
    parser.add_argument("--tabs", nargs="+", metavar="TAB", help="such as reliability paths flow")
    parser.add_argument("--time-budget", type=float, metavar="SECONDS", help="for each step")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from workbench.projects import typed
    from workbench.projects.opening import names_project, open_project
    from workbench.reports.page import report

    plain = argparse.ArgumentParser()
    add_network(plain)
    defaults = vars(plain.parse_args(["-"])) | {"network": arguments.network}
    as_it_is = all(getattr(arguments, name) == value for name, value in defaults.items())
    if names_project(arguments.network):
        if not as_it_is:
            raise InputError("A project file takes no options for reading or changing a network.")
        subject, G = arguments.network, open_project(arguments.network)[0].work.variant.G
    else:
        G = open_network(arguments)
        # Given the name, the report's Python can open the network too.
        subject = arguments.network if as_it_is and arguments.network != "-" else G
    terminals: Any = None if arguments.all_nodes else ...
    if arguments.terminals:
        if arguments.all_nodes:
            raise InputError("Give --terminals or --all-nodes, not both.")
        terminals = options.nodes(G, arguments.terminals)
    chances: dict[str, Any] = {
        name: typed.probability(text, f"--{name.replace('_', '-')}")
        for name in ("p", "node_p", "required")
        if (text := getattr(arguments, name)) is not None
    }
    limits = {"tabs": arguments.tabs, "time_budget": arguments.time_budget}
    print(report(subject, arguments.output, terminals, **chances, **limits))
