"""How long the workers have spent compiling kernels, or loading them from the cache."""

from __future__ import annotations

import threading
import time
from typing import Any

from numba.core import event

from workbench.engine.runtime.compile_worker import is_worker


class _Clock(event.Listener):
    """Runs while any worker holds Numba's compiler lock, or waits for it."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        # The seconds so far, and when the present stretch began. One assignment changes both.
        self._state: tuple[float, float | None] = 0.0, None

    def read(self) -> float:
        seconds, since = self._state
        return seconds if since is None else seconds + time.perf_counter() - since

    def on_start(self, event: Any) -> None:
        self._count(1)

    def on_end(self, event: Any) -> None:
        self._count(-1)

    def _count(self, change: int) -> None:
        # On the main thread an interrupt could start the clock and never stop it.
        if is_worker(threading.current_thread()):
            with self._lock:
                self._depth += change
                self._state = self.read(), time.perf_counter() if self._depth > 0 else None


_clock = _Clock()
event.register("numba:compiler_lock", _clock)
compile_seconds = _clock.read
