"""Work on a second thread, so that a call can keep to its time even while a kernel compiles."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from workbench.model.errors import TooLargeError

Result = TypeVar("Result")

_NAME = "workbench-bounds"


class Stop(threading.Event):
    """Also set once the program ends without waiting for the thread that made it."""

    def __init__(self) -> None:
        super().__init__()
        self._daemon = threading.current_thread().daemon

    def is_set(self) -> bool:
        return super().is_set() or (self._daemon and not threading.main_thread().is_alive())


def is_worker(thread: threading.Thread) -> bool:
    return thread.name == _NAME


def start(function: Callable[[], Result]) -> Future[Result]:
    """The function must end soon once nobody waits for it, since the program's exit will."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            # A traceback would keep the memory of work that was cut short.
            cut_short = isinstance(error, TooLargeError | KeyboardInterrupt | MemoryError)
            future.set_exception(error.with_traceback(None) if cut_short else error)

    # Not a daemon: the interpreter must not be torn down under a running compiler.
    threading.Thread(target=run, name=_NAME, daemon=False).start()
    return future


def finish() -> None:
    """Wait for the work of other threads that is still running."""
    for thread in threading.enumerate():
        if is_worker(thread) and thread is not threading.current_thread():
            thread.join()


if hasattr(os, "register_at_fork"):
    # A child that was forked while the compiler's lock was held would wait for it for ever.
    os.register_at_fork(before=finish)
