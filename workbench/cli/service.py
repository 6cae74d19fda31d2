"""What `workbench distance` and `workbench flow` share."""

from __future__ import annotations

import argparse
import math
from typing import Any

from workbench.cli import options
from workbench.cli.network import add_network, open_network
from workbench.model.errors import InputError, require_count

_ROWS = 20


def add_arguments(
    parser: argparse.ArgumentParser, weight: str, default: str, accepted: str
) -> None:
    """`weight` is the option for the links' attribute, and `accepted` describes the threshold."""
    add_network(parser)
    parser.add_argument(
        "--terminals",
        nargs=2,
        required=True,
        metavar=("SOURCE", "TARGET"),
        help="the two nodes; any:A,B is any one of A and B",
    )
    parser.add_argument(
        weight,
        dest="weight",
        type=options.number_or_attribute,
        default=default,
        metavar="ATTRIBUTE",
        help=f"an attribute's name, or one number for every link (default: {default})",
    )
    parser.add_argument("--threshold", type=float, help=f"the {accepted} that is accepted")
    options.add_probabilities(parser)
    parser.add_argument("--method", default="auto", help="auto, or bobbio for the paper's")
    parser.add_argument(
        "--rows", type=int, default=_ROWS, help=f"values to print, or 0 for all (default: {_ROWS})"
    )
    options.add_limits(parser)
    options.add_json(parser)
    group = parser.add_argument_group("where the exact distribution is out of reach")
    group.add_argument(
        "--bounds",
        action="store_true",
        help="guaranteed bounds on meeting the threshold; they take 10 s unless told otherwise",
    )
    options.add_stop_rules(group, "of unmet")


def run(kind: str, arguments: argparse.Namespace) -> int:
    """Print the distribution of the "distance" or the "flow", or its bounds."""
    import workbench as wb

    rules = options.stop_rules(arguments)
    if not arguments.bounds and any(rule is not None for rule in rules.values()):
        raise InputError("The rules for stopping, such as --gap and --required, need --bounds.")
    if arguments.bounds and arguments.method != "auto":
        raise InputError("--method applies to the exact distribution, not to --bounds.")
    rows = require_count("--rows", arguments.rows, 0) or None
    G = open_network(arguments)
    source, target = terminals = options.terminals(G, arguments) or []
    settings = options.probabilities(arguments) | options.limits(arguments)
    settings |= rules if arguments.bounds else {"method": arguments.method}
    analyse = getattr(wb, f"{kind}_bounds" if arguments.bounds else f"{kind}_distribution")
    result = analyse(G, source, target, arguments.weight, threshold=arguments.threshold, **settings)
    if arguments.json:
        fields: dict[str, Any] = {"network": arguments.network, "terminals": terminals}
        fields |= {
            n: getattr(result, n) for n in ("threshold", "unit", "note", "method", "seconds")
        }
        options.print_json(fields | (_intervals(result) if arguments.bounds else _values(result)))
    else:
        print(result if arguments.bounds else result.to_text(rows))
    return options.exit_status(result) if arguments.bounds else 0


def _values(result: Any) -> dict[str, Any]:
    rows = result.pmf.items()
    pmf = [{"value": value if value < math.inf else "inf", "probability": p} for value, p in rows]
    return {"met": result.met, "unmet": result.unmet, "mean": result.mean, "pmf": pmf}


def _intervals(result: Any) -> dict[str, Any]:
    fields = {"met": result.met._asdict(), "unmet": result.unmet._asdict()}
    return fields | {
        n: getattr(result, n) for n in (*options.STOP_RULES, "meets_required", "stop_reason")
    }
