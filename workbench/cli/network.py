"""The NETWORK argument that commands share: a file, or a name from the catalogue."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.cli.advice import BY_ROLE, READING, for_shell, naming_flags
from workbench.cli.options import comma_separated, fraction, nodes, number_or_attribute
from workbench.model.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import networkx as nx


def add_network(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network",
        metavar="NETWORK",
        help="a file, a folder of tables, - for standard input, or a catalogue name such as "
        "sndlib/polska",
    )
    _add_reading(parser.add_argument_group("reading a file"))
    _add_deriving(parser.add_argument_group("deriving attributes"))
    _add_risk_groups(parser.add_argument_group("risk groups"))


def _add_reading(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--format", help="such as csv, matrix, graphml or matpower; left out, the content decides"
    )
    direction = group.add_mutually_exclusive_group()
    direction.add_argument(
        "--directed", action="store_const", const=True, help="each link runs one way only"
    )
    direction.add_argument(
        "--undirected",
        dest="directed",
        action="store_const",
        const=False,
        help="each link runs both ways",
    )
    group.add_argument(
        "--reciprocal", choices=["merge", "keep"], help="whether u-v and v-u are one link or two"
    )
    for flag, value, meaning in (
        ("--columns", "COLUMN", "which column is which, such as source=A,target=B,p=Uptime"),
        ("--units", "UNIT", "for columns that state none, such as p=%%,failure_rate=1/year"),
        ("--fill", "VALUE", "for the links or nodes that have none, such as p=0.99,mttr=8"),
        ("--values", "FILE", "one value for each link, in the file's order, such as p=net.prob"),
    ):
        group.add_argument(
            flag, action="extend", type=_roles, metavar=f"ROLE={value},...", help=meaning
        )
    group.add_argument(
        "--in-service",
        action="extend",
        type=comma_separated,
        metavar="STATUS,...",
        help="the values of a status column that mean a link is there",
    )
    group.add_argument("--nodes", metavar="FILE", help="a table of the nodes")
    group.add_argument(
        "--add-table",
        action="append",
        metavar="[KIND=]FILE",
        help="a further table of links, nodes, generators, loads or groups",
    )
    group.add_argument("--sheet", action="append", help="a sheet of links; repeat it for several")
    group.add_argument("--encoding", help="the text's code page, such as cp1250")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    group.add_argument("--separator", metavar="MARK", help="what stands between cells, or tab")
    group.add_argument("--quote", metavar="MARK", help="the quotation mark, or '' for none")
    group.add_argument(
        "--tolerance",
        type=float,
        help="join the ends of lines that are this close: in metres, or a plane's own unit",
    )


def _add_deriving(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--p-from",
        choices=["length", "mtbf"],
        help="derive p from each link's length, or from its MTBF and MTTR",
    )
    group.add_argument(
        "--missing-capacity",
        type=number_or_attribute,
        metavar="VALUE",
        help="the capacity of links that have none: a number, min, median or max",
    )


def _add_risk_groups(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--group-q",
        type=_group_probabilities,
        metavar="Q|NAME=Q,...",
        help="the probability that a group which the file names is struck",
    )
    group.add_argument(
        "--risk-group",
        action="append",
        nargs="+",
        default=[],
        metavar=("[NAME=]Q", "MEMBER"),
        help="a further group: its probability, then links as A,B or by name, and nodes as node:A",
    )
    group.add_argument("--no-risk-groups", action="store_true", help="ignore the file's groups")


def open_network(arguments: argparse.Namespace) -> nx.Graph:
    """The network that `add_network` asked for. A file wins over a catalogue name."""
    import workbench as wb

    G = _read_or_load(arguments)
    _refuse_file_as_attribute(G, arguments)
    if arguments.p_from == "length":
        G = wb.with_p_from_length(G)
    elif arguments.p_from == "mtbf":
        G = wb.with_p_from_mtbf(G)
    if arguments.missing_capacity is not None:
        G = wb.with_capacities(G, missing=arguments.missing_capacity)
    if arguments.no_risk_groups or arguments.risk_group:
        _set_risk_groups(G, arguments.risk_group, keep=not arguments.no_risk_groups)
    return G


def _refuse_file_as_attribute(G: nx.Graph, arguments: argparse.Namespace) -> None:
    for role in ("p", "q"):
        name = getattr(arguments, role, None)
        is_file = isinstance(name, str) and os.path.isfile(name)  # noqa: PTH113 (it never raises)
        if is_file and not any(name in data for *_, data in G.edges(data=True)):
            advice = for_shell(f"values={ {role: name}!r}")
            raise InputError(f"For a file with one value for each link, give {advice}.")


def files_read(arguments: argparse.Namespace) -> list[Path]:
    names = [arguments.network, arguments.nodes, *(file for _, file in arguments.values or ())]
    names += [_kind_and_file(table)[1] for table in arguments.add_table or ()]
    paths = [Path(name) for name in names if name]
    return [file for path in paths for file in (path.iterdir() if path.is_dir() else [path])]


def _set_risk_groups(G: nx.Graph, groups: list[list[str]], keep: bool) -> None:
    """Store the groups in the graph, where every analysis finds them."""
    from workbench.model.risk import STORED, carries_groups

    if not (keep and carries_groups(G)):
        G.graph[STORED] = {}
        for *_, data in (*G.edges(data=True), *G.nodes(data=True)):
            data.pop(STORED, None)
    for number, (chance, *members) in enumerate(groups, start=1):
        name, _, q = chance.rpartition("=")
        name = name or f"group {number}"
        if name in G.graph[STORED] or not members:
            raise InputError("Each --risk-group needs a name of its own, and at least one member.")
        try:
            G.graph[STORED][name] = fraction(q)
        except argparse.ArgumentTypeError as error:
            raise InputError(f"--risk-group starts with a probability: {error}.") from None
        for member in members:
            for data in _members(G, member):
                names = data.get(STORED) or []
                data[STORED] = [*(names if isinstance(names, list) else [names]), name]


def _members(G: nx.Graph, text: str) -> list[dict[str, Any]]:
    """The attributes of the node or the links that the text names."""
    named = [data for *_, data in G.edges(data=True) if str(data.get("name")) == text]
    ends = nodes(G, [text[5:]] if text.startswith("node:") else comma_separated(text))
    if named:
        return named
    if text.startswith("node:") and ends[0] in G:
        return [G.nodes[ends[0]]]
    if len(ends) == 2 and G.has_edge(*ends):
        data = G.get_edge_data(*ends)
        return list(data.values()) if G.is_multigraph() else [data]
    raise InputError(f"--risk-group: {text!r} is no link's name, no link A,B and no node:A.")


def _read_or_load(arguments: argparse.Namespace) -> nx.Graph:
    import workbench as wb
    from workbench.io.catalog import MISSING, close_names, names

    name = arguments.network
    options = {option: getattr(arguments, option) for option in (*READING, "add_table")}
    options = {option: value for option, value in options.items() if value is not None}
    options |= {option: dict(options[option]) for option in BY_ROLE if option in options}
    path = Path(name)
    if name == "-" or (path.exists() and not (path.is_dir() and name in names())):
        source = sys.stdin.buffer if name == "-" else name
        if tables := options.pop("add_table", None):
            source = _tables(source, tables)
        with naming_flags():
            return wb.read(source, **options)
    if name not in names() and name not in MISSING:
        files = (str(path) for path in Path(name).parent.glob("*") if path.is_file())
        close = did_you_mean(name, files) if Path(name).suffix else close_names(name)
        raise InputError(f"{name!r} is neither a file nor in the catalogue.{close}")
    G = wb.load(name)
    if options.get("directed") == G.is_directed():
        del options["directed"]
    if options:
        option = next(iter(options))
        flag = "undirected" if options[option] is False else option.replace("_", "-")
        raise InputError(f"--{flag} applies to files, and {name!r} is in the catalogue.")
    return G


def _tables(links: Any, further: list[str]) -> dict[str, Any]:
    """The tables by name. The name says what a table is about."""
    tables = {"links": links}
    for kind, file in map(_kind_and_file, further):
        tables[f"{kind} ({len(tables) + 1})" if kind in tables else kind] = file
    return tables


def _kind_and_file(text: str) -> tuple[str, str]:
    kind, equals, file = text.partition("=")
    if equals and not Path(text).exists():
        return kind, file
    return Path(text).name.partition(".")[0], text


def _group_probabilities(text: str) -> float | dict[str, float]:
    if "=" not in text:
        return fraction(text)
    return {name: fraction(q or "") for name, q in _roles(text)}


def _roles(text: str) -> list[tuple[str, str | None]]:
    """Pairs of role and column. A comma that starts no new pair is part of a column's name."""
    pairs: list[list[str]] = []
    for part in text.split(","):
        if "=" in part:
            pairs.append(part.split("=", 1))
        elif pairs:
            pairs[-1][1] += f",{part}"
        else:
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form source=A,target=B")
    return [(role.strip(), column.strip() or None) for role, column in pairs]
