"""Follow Numba's compiler: run the clock of `compile_time`, and tell panels of its work."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from workbench.engine.runtime import forking
from workbench.model.running.compile_time import run_clock

_SECONDS_BETWEEN_LOOKS = 0.1


class _Inside(event.Listener):
    """Which threads are between the start and the end of an event.

    The main thread is left out: an interrupt could keep it there for ever, and a worker compiles
    for it anyway.
    """

    def __init__(self, kind: str, on_change: Callable[[bool], None] = lambda _: None) -> None:
        self._on_change = on_change
        self._reset()
        event.register(kind, self)
        if forking.POSSIBLE:
            os.register_at_fork(after_in_child=self._reset)

    def on_start(self, event: Any) -> None:
        self._count(1)

    def on_end(self, event: Any) -> None:
        self._count(-1)

    def _reset(self) -> None:
        self._lock = threading.RLock()
        self.depths: dict[int, int] = {}
        self._on_change(False)

    def _count(self, change: int) -> None:
        if (thread := threading.get_ident()) != threading.main_thread().ident:
            with self._lock:
                self.depths[thread] = self.depths.get(thread, 0) + change
                if self.depths[thread] <= 0:
                    del self.depths[thread]
                self._on_change(bool(self.depths))


_Inside("numba:compiler_lock", run_clock)
_compiling = _Inside("numba:compile")


@contextmanager
def watching_compiler(on_change: Callable[[bool], None]) -> Iterator[None]:
    """In this block, tell `on_change` whether a kernel is compiling, each time that changes.

    The calls come from a thread of their own, so they may take locks. None comes after the block.
    """
    ended = threading.Event()

    def watch() -> None:
        told = False
        while not ended.wait(_SECONDS_BETWEEN_LOOKS):
            if bool(_compiling.depths) != told:
                on_change(told := not told)

    watcher = threading.Thread(target=watch, name="workbench compiler watch", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
