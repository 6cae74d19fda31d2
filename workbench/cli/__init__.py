"""The `workbench` command."""

from __future__ import annotations

import argparse
import codecs
import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from workbench.cli import commands
from workbench.cli.advice import for_shell
from workbench.cli.options import INTERRUPTED
from workbench.model.errors import TooLargeError, WorkbenchError

_BAD_INPUT, _TOO_LARGE, _PIPE_CLOSED = 2, 3, 141
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "×": "x", "→": "->", "…": "...", "≤": "<=", "≥": ">=", "∞": "inf"}
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    codecs.register_error("workbench", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="workbench")
    parser = argparse.ArgumentParser(prog="workbench", description="Network reliability workbench.")
    parser.add_argument(
        "--version", action="version", version=version("network-reliability-workbench")
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    arguments = parser.parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _report(f"warning: {message}")
            status = arguments.run(arguments) or 0
        print(end="", flush=True)  # a closed pipe shows only now
        return status
    except BrokenPipeError:
        # The reader, such as `head`, has enough. Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (WorkbenchError, OSError) as error:
        _report(for_shell(str(error)))
        return _TOO_LARGE if isinstance(error, TooLargeError) else _BAD_INPUT
    except KeyboardInterrupt:
        _report("interrupted")
        return INTERRUPTED


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """What to print for characters that the terminal's encoding lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end].translate(_LOOKALIKES)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _report(message: str) -> None:
    print(f"workbench: {message}", file=sys.stderr)
