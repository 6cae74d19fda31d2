"""Work on a second thread, so that a call can keep to its time, or be interrupted, even while a
kernel compiles.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from numba.core.compiler_lock import global_compiler_lock

from workbench.engine.runtime import compiler_clock  # noqa: F401 (it must hear every compilation)
from workbench.model.errors import TooLargeError

Result = TypeVar("Result")

_NAME = "workbench-worker"
_SECONDS_BETWEEN_SIGNALS = 0.1  # On Windows, a wait without end cannot be interrupted.


class Stop(threading.Event):
    """Also set once the program ends without waiting for the thread that made it."""

    def __init__(self) -> None:
        super().__init__()
        self._daemon = threading.current_thread().daemon

    def is_set(self) -> bool:
        return super().is_set() or (self._daemon and not threading.main_thread().is_alive())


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
        if thread.name == _NAME and thread is not threading.current_thread():
            thread.join()


def shield(compiled: Any) -> None:
    """Keep interrupts out of the compiler, by having a worker compile for the main thread.

    Inside it, an interrupt is lost in a callback or turns into another error, and can leave Numba's
    tables half filled. This way the caller is interrupted at once, and the kernel is still cached.
    """
    compile_here, module = compiled.compile, sys.modules.get(compiled.py_func.__module__)

    def compile_aside(signature: Any) -> Any:
        # A worker would wait for ever for a lock that this thread holds.
        importing = getattr(getattr(module, "__spec__", None), "_initializing", False)
        holds_lock = importing or global_compiler_lock.is_locked()
        if holds_lock or threading.current_thread() is not threading.main_thread():
            return compile_here(signature)
        try:
            job = start(partial(compile_here, signature))
        except RuntimeError:  # The program is ending, or may have no more threads.
            return compile_here(signature)
        while not wait([job], _SECONDS_BETWEEN_SIGNALS).done:
            pass
        return job.result()

    compiled.compile = compile_aside
