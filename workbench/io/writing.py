"""`write`: save a network so that reading it gives the same network."""

from __future__ import annotations

import os
import secrets
import shutil
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import networkx as nx

from workbench.io import limits
from workbench.io.files import registry
from workbench.io.options import Options
from workbench.io.reading import read_quietly
from workbench.io.tables import writing as tables
from workbench.model.errors import InputError, WorkbenchWarning, require_choice
from workbench.model.network import require_graph
from workbench.model.running.collector import collector_paused

_WRITERS = {name: known.write for name, known in registry.formats().items() if known.write}
FORMATS = (*_WRITERS, "csv")
_BY_SUFFIX = {s: name for name in _WRITERS for s in registry.formats()[name].suffixes}
_BY_SUFFIX[".csv"] = "csv"


def write(
    G: nx.Graph,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    nodes: str | os.PathLike[str] | None = None,
) -> None:
    """Save the network as "graphml", "gml", "json", "dot", "geojson" or "csv".

    By default the extension chooses the format.
    `wb.read` gives the same network back, and a warning names anything that the format cannot
    hold. CSV holds the links only, unless `nodes` names a second file for the node table.
    An existing file is replaced only once the new one is complete.

    >>> import tempfile, workbench as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(wb.load("bridge"), f"{folder}/bridge.graphml")
    ...     nx.utils.graphs_equal(wb.read(f"{folder}/bridge.graphml"), wb.load("bridge"))
    True
    """
    require_graph(G)
    target = _target(path)
    if format is None:
        format = _BY_SUFFIX.get(Path(path).suffix.lower())
        if format is None:
            raise InputError(
                f"The name {Path(path).name!r} ends in none of {', '.join(_BY_SUFFIX)}. "
                "Change it, or give format=."
            )
    require_choice("format", format, FORMATS)
    losses: list[str] = []
    with collector_paused():
        if format == "csv":
            files = _tables(G, target, None if nodes is None else _target(nodes), losses)
        elif nodes is not None:
            raise InputError(f"nodes= is for CSV only: {format} holds the nodes itself.")
        else:
            files = {target: _WRITERS[format](G, losses)}
        replace_files(files)
    for loss in losses:
        warnings.warn(f"{target.name}: {loss}", WorkbenchWarning, stacklevel=2)


def _target(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"wb.write needs the path of a file, not {type(path).__name__}.")
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {str(path)!r}: it is a folder or a device, not a file.")
    return target


def _tables(
    G: nx.Graph, target: Path, node_target: Path | None, losses: list[str]
) -> dict[Path, Iterable[str]]:
    if node_target == target:
        raise InputError("The node table needs a file of its own.")
    if nx.is_empty(G):
        raise InputError("A network without links makes no link table. Use GraphML or JSON.")
    texts = {target: tables.link_table(G)}
    if node_target is not None:
        texts[node_target] = tables.node_table(G)
    # Reading the tables back is the one sure way to know what they lose.
    try:
        links, *nodes = (text.encode() for text in texts.values())
        back = read_quietly(links, Options(), *nodes)
    except (InputError, UnicodeError) as error:
        raise InputError(
            f"As CSV this network could not be read back, so use GraphML or JSON. {error}"
        ) from None
    losses += tables.differences(G, back, node_target is not None)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return {path: [text if text.isascii() else f"\ufeff{text}"] for path, text in texts.items()}


def replace_files(files: Mapping[Path, Iterable[str]]) -> None:
    """Write every file beside its target first, so that a failure leaves the old ones whole."""
    drafts = {path: path.with_name(f".{secrets.token_hex(8)}.part") for path in files}
    try:
        for path, pieces in files.items():
            with drafts[path].open("x", encoding="utf-8", newline="") as file:
                if path.exists():
                    shutil.copymode(path, drafts[path])
                file.writelines(limits.cancellable(pieces))
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
