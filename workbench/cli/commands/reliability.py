"""`workbench reliability`."""

from __future__ import annotations

import argparse
from typing import Any

from workbench.cli import options
from workbench.cli.network import add_network, open_network


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("reliability", help="the exact reliability of a network")
    add_network(parser)
    options.add_terminals(parser)
    options.add_probabilities(parser)
    parser.add_argument("--method", default="auto", help="auto, enumerate or a published method")
    options.add_limits(parser)
    options.add_json(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from workbench.analysis.exact.reliability import reliability

    G = open_network(arguments)
    terminals = options.terminals(G, arguments)
    result = reliability(
        G,
        terminals,
        method=arguments.method,
        **options.probabilities(arguments),
        **options.limits(arguments),
    )
    if arguments.json:
        options.print_json(
            {"network": arguments.network, "terminals": terminals, **result.to_dict()}
        )
    else:
        print(result)
