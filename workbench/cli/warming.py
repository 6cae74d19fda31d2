"""Compile ahead of need, in processes that end when the one that started them does.

Numba compiles one kernel at a time in a process, so each core gets a lane of its own.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time

from workbench.model.running.machine import usable_cores

_MOST_LANES = 4
_NICENESS = 19


def start_lanes(quiet: bool) -> list[subprocess.Popen[bytes]]:
    """Each ends with its work, or as soon as its standard input is closed."""
    count, output = min(usable_cores(), _MOST_LANES), subprocess.DEVNULL if quiet else None
    return [
        # In a session of its own, it is spared the Ctrl-C that JupyterLab only asks about.
        subprocess.Popen(
            [sys.executable, "-m", __name__, str(lane), str(count)],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        for lane in range(count)
    ]


def _end_with_starter() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)  # A kernel's file appears whole or not at all, so nothing is left half done.


def _run_lane(lane: int, count: int) -> None:
    threading.Thread(target=_end_with_starter, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from workbench.cli.warm_ups import WARM_UPS

    for name, warm_up in list(WARM_UPS.items())[lane::count]:
        started = time.perf_counter()
        warm_up()
        print(f"{name}: {time.perf_counter() - started:.1f} s", flush=True)


if __name__ == "__main__":
    _run_lane(*map(int, sys.argv[1:]))
