"""`workbench lab`: copy the notebooks to a folder, and open JupyterLab there."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from workbench.cli.warming import start_lanes
from workbench.model.bundled import bundled_folder

_FIRST_NOTEBOOK = "00_start_here.ipynb"


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("lab", help="copy the notebooks and start JupyterLab")
    parser.add_argument(
        "folder", nargs="?", default="workbench-notebooks", type=Path, metavar="DIR",
        help="where your copies live (default: %(default)s); files already there are kept",
    )  # fmt: skip
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--port", type=int, help="default: JupyterLab's own choice")
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder.expanduser().resolve()
    copied, kept = _copy_notebooks(folder)
    print(f"Notebooks are in {folder}: {copied} copied, {kept} of yours kept.", flush=True)
    if arguments.copy_only:
        return 0
    lifelines = [lane.stdin for lane in start_lanes(quiet=True)]
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command.append(f"--LabApp.default_url=/lab/tree/{_FIRST_NOTEBOOK}")
    if arguments.no_browser:
        command.append("--no-browser")
    if arguments.port is not None:
        command.append(f"--port={arguments.port}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")  # In a container there is often no other user.
    if os.name == "posix":
        for pipe in filter(None, lifelines):
            os.set_inheritable(pipe.fileno(), True)  # The server holds them open until it ends.
        os.execv(sys.executable, command)  # JupyterLab then gets Ctrl-C and signals itself.
    return subprocess.call(command)


def _copy_notebooks(folder: Path) -> tuple[int, int]:
    source = bundled_folder("notebooks")
    copied = kept = 0
    for path in sorted(source.rglob("*")):
        relative = path.relative_to(source)
        if path.is_dir() or any(part.startswith((".", "__")) for part in relative.parts):
            continue
        target = folder / relative
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as copy:
                copy.write(path.read_bytes())
            copied += 1
        except FileExistsError:
            kept += 1
    return copied, kept
