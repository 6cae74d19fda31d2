"""Options that several commands share. NETWORK and its options are in `network`."""

from __future__ import annotations

import argparse
import json
import math
import re
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from workbench.model.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

_NOT_PROVED, INTERRUPTED = 1, 130
STOP_RULES = ("gap", "relative_gap", "precision", "required")

_ANY = "any:"
_ITEM = re.compile(r'\s*(?:"([^"]*)"|((?:\([^()]*\)|[^,])+))')
_PREFIXES = ("", "k", "m", "g", "t")
_NUMBER = re.compile(r"([0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]{1,4})?) ?(%?)")


def add_terminals(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--terminals",
        nargs="+",
        metavar="NODE",
        help="source first; left out, all nodes. any:A,B is any one of A and B, and any:sources "
        "any of the file's sources",
    )


def add_probabilities(parser: argparse.ArgumentParser) -> None:
    for flags, meaning in (
        (("-p", "--p"), "a link is up"),
        (("-q", "--q"), "a link is down"),
        (("--node-p",), "a node is up"),
        (("--node-q",), "a node is down"),
    ):
        parser.add_argument(
            *flags,
            type=_probability_or_attribute,
            help=f"the probability that {meaning}: 0.99, 99%% or an attribute's name",
        )


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-budget", type=float, metavar="SECONDS")
    parser.add_argument("--memory-limit", type=_size, metavar="BYTES", help="such as 500MB or 4GB")


def add_stop_rules(parser: argparse._ActionsContainer, complement: str) -> None:
    """The options that end a search for bounds. `complement` names the chance of failing."""
    parser.add_argument("--gap", type=fraction, help="stop when the bounds are this close")
    parser.add_argument(
        "--relative-gap",
        type=fraction,
        metavar="GAP",
        help=f"the same, over the mean {complement}",
    )
    parser.add_argument(
        "--precision",
        type=fraction,
        metavar="GAP",
        help="the same, over the smaller of the chances of working and of failing",
    )
    parser.add_argument(
        "--required",
        type=fraction,
        metavar="PROBABILITY",
        help="stop when this is proved met or missed; the exit status is 1 unless it is met",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def probabilities(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for what `add_probabilities` collected."""
    return {name: getattr(arguments, name) for name in ("p", "q", "node_p", "node_q")}


def limits(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for the limits that the user gave."""
    given = {name: getattr(arguments, name) for name in ("time_budget", "memory_limit")}
    return {name: value for name, value in given.items() if value is not None}


def stop_rules(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for what `add_stop_rules` collected."""
    return {name: getattr(arguments, name) for name in STOP_RULES}


def exit_status(bounds: Any) -> int:
    """The status of a command that printed these bounds."""
    if bounds.stop_reason == "interrupt":
        return INTERRUPTED
    return _NOT_PROVED if bounds.required is not None and not bounds.meets_required else 0


def terminals(G: nx.Graph, arguments: argparse.Namespace) -> list[Hashable] | None:
    """The nodes whose names were typed. An unknown name is left for the analysis to report."""
    if arguments.terminals is None:
        if G.is_directed():
            raise InputError(
                "In a directed network the first terminal must reach all the others. "
                "Give --terminals, with the source first."
            )
        return None
    return nodes(G, arguments.terminals)


def nodes(G: nx.Graph, texts: Iterable[str]) -> list[Hashable]:
    """The node that each text names, or for "any:A,B" an `AnyOf`."""
    from workbench.model.terminals import AnyOf

    by_text: dict[str, Hashable]
    by_text = {str(node).replace(" ", ""): node for node in G if isinstance(node, tuple)}
    by_text |= {str(node): node for node in G}
    by_text |= {node: node for node in G if isinstance(node, str)}

    def named(text: str) -> Hashable:
        if text in by_text or not text.startswith(_ANY):
            return by_text.get(text, text)
        if (names := text.removeprefix(_ANY)) == "sources" and names not in by_text:
            if not G.graph.get("sources"):
                raise InputError("The network has no sources of its own. List them: any:A,B.")
            return AnyOf(G.graph["sources"])
        return AnyOf([by_text.get(name, name) for name in comma_separated(names)])

    return list(map(named, texts))


def comma_separated(text: str) -> list[str]:
    """The items. One that has a comma stands in quotation marks, or is like (0, 1).

    >>> comma_separated('Dam, "Well, old",(0,1)')
    ['Dam', 'Well, old', '(0,1)']
    """
    return [(inside or bare).strip() for inside, bare in _ITEM.findall(text)]


def print_json(fields: Mapping[str, Any]) -> None:
    """Print strict JSON, in which an infinite or undefined number is null."""
    from workbench.model.results.result import plain

    finite = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in fields.items()
    }
    print(json.dumps(finite, default=plain))


def number_or_attribute(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _exact(text: str) -> Decimal | None:
    """The value of 0.99, 0,99 or 99%."""
    match = _NUMBER.fullmatch(text.strip())
    return Decimal(match[1].replace(",", ".")).scaleb(-2 if match[2] else 0) if match else None


def fraction(text: str) -> float:
    try:
        return float(text if (value := _exact(text)) is None else value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.01 or 1%") from None


def _probability_or_attribute(text: str) -> Decimal | float | str:
    value = _exact(text)
    if value is None:
        return number_or_attribute(text)
    # As a float, a run of nines would lose the digits of its complement.
    return value if 0.9999 < value < 1 else float(value)


def _size(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d+)?) ?(?:([kmgt])(i?))?b?", text.strip().lower())
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500MB or 4GB")
    return float(match[1]) * (1024 if match[3] else 1000) ** _PREFIXES.index(match[2] or "")
