"""`workbench convert`: save a network in another format."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from workbench.cli.advice import naming_flags
from workbench.cli.network import add_network, files_read, open_network
from workbench.cli.options import add_json, print_json
from workbench.model.errors import InputError


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("convert", help="save a network in another format")
    add_network(parser)
    parser.add_argument("output", metavar="OUTPUT", help="the file to write")
    parser.add_argument(
        "--to",
        metavar="FORMAT",
        help="graphml, gml, json, csv, dot or geojson; left out, the extension decides",
    )
    parser.add_argument("--write-nodes", metavar="FILE", help="with CSV, also write a node table")
    add_json(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import workbench as wb

    if "-" in (arguments.output, arguments.write_nodes):
        raise InputError("convert writes files, and not to standard output. Give a file's name.")
    inputs = files_read(arguments)
    for output in (Path(name) for name in (arguments.output, arguments.write_nodes) if name):
        if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
            raise InputError(f"Writing {str(output)!r} would replace the file that is being read.")
    G = open_network(arguments)
    with naming_flags(format="to", nodes="write_nodes"):
        wb.write(G, arguments.output, format=arguments.to, nodes=arguments.write_nodes)
    nodes, links = len(G), G.number_of_edges()
    if arguments.json:
        files = {"network": arguments.network, "output": arguments.output}
        print_json(files | {"nodes": nodes, "links": links})
    else:
        print(f"Wrote {arguments.output}: {nodes:,} nodes, {links:,} links.")
