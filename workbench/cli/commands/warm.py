"""`workbench warm`: compile the engine now, so that no first answer has to wait for it."""

from __future__ import annotations

import argparse
import os
from contextlib import ExitStack, suppress
from typing import Any

from workbench.cli.warming import start_lanes
from workbench.model.errors import WorkbenchError


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("warm", help="compile the engine ahead of its first use")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from workbench.engine.runtime.kernel_cache import folder

    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
    if not os.access(folder(), os.W_OK):
        raise WorkbenchError(f"Cannot write to {folder()}. Name another with NUMBA_CACHE_DIR.")
    with ExitStack() as stack:
        lanes = [stack.enter_context(lane) for lane in start_lanes(quiet=False)]
        if [lane for lane in lanes if lane.wait()]:
            raise WorkbenchError("Some of the engine did not compile; the cause is above.")
    print(f"The compiled engine is in {folder()}.")
    return 0
