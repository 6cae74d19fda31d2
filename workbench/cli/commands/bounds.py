"""`workbench bounds`."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.cli import options
from workbench.cli.network import add_network, open_network
from workbench.model.errors import InputError

if TYPE_CHECKING:
    from workbench.analysis.bounds.result import Bounds

_FIELDS = (
    "gap",
    "relative_gap",
    "precision",
    "stop_reason",
    "method",
    "seconds",
    "size",
    "details",
)


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "bounds",
        help="guaranteed bounds, where the exact reliability is out of reach",
        description="Tighten guaranteed bounds until a rule below says to stop, or for 10 s if "
        "there is none. Ctrl-C prints the bounds so far.",
    )
    add_network(parser)
    options.add_terminals(parser)
    options.add_probabilities(parser)
    parser.add_argument("--method", default="auto", help="auto or a published method")
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        type=_option,
        metavar="NAME=VALUE",
        help="a setting of a published method, such as max_cut_size=3",
    )
    options.add_stop_rules(parser, "unreliability")
    options.add_limits(parser)
    parser.add_argument("--follow", action="store_true", help="show each step on standard error")
    parser.add_argument("--trace", type=Path, metavar="FILE", help="write the steps as CSV")
    options.add_json(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from workbench.analysis.bounds.connection_bounds import bounds

    G = open_network(arguments)
    terminals = options.terminals(G, arguments)
    settings = options.probabilities(arguments) | options.limits(arguments)
    settings |= options.stop_rules(arguments) | {"method": arguments.method}
    settings["callback"] = _show if arguments.follow else None
    for name, value in arguments.option:
        if name in (*settings, "G", "terminals"):
            raise InputError(f"--option cannot set {name}, or sets it twice.")
        settings[name] = value
    with ExitStack() as files:
        # A bad path is refused before the run, and an old trace outlives a run that is refused.
        if arguments.trace:
            file = files.enter_context(arguments.trace.open("a", encoding="utf-8", newline=""))
        result = bounds(G, terminals, **settings)
        if arguments.trace:
            if arguments.trace.is_file():
                file.truncate(0)
            result.trace.to_csv(file, index=False)
    if arguments.json:
        fields: dict[str, Any] = {"network": arguments.network, "terminals": terminals}
        fields |= {n: getattr(result, n)._asdict() for n in ("reliability", "unreliability")}
        fields |= {n: getattr(result, n) for n in (*_FIELDS, "required", "meets_required")}
        options.print_json(fields)
    else:
        print(result)
    sys.stdout.flush()  # on first use, the exit may wait for the compiler
    return options.exit_status(result)


def _show(now: Bounds) -> None:
    lower, upper = now.unreliability
    line = f"{now.seconds:8.2f} s  unreliability {lower!r} to {upper!r}"
    print(f"{line}  relative gap {now.relative_gap:.3g}", file=sys.stderr, flush=True)


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form max_cut_size=3")
    try:
        return name.replace("-", "_"), json.loads(value.lower())
    except ValueError:
        return name.replace("-", "_"), value
