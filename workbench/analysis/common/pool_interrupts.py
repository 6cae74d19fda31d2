"""Keep a process pool alive through an interrupt.

Jupyter's stop button and Ctrl-C signal the workers too. One that is idle dies of it, and then the
whole pool is broken. So workers ignore the signal, except that it cancels a task of ours.
"""

from __future__ import annotations

import signal
import threading
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

_SECONDS_FOR_EACH_TO_TAKE_ONE = 0.05

_prepared: weakref.WeakSet[ProcessPoolExecutor] = weakref.WeakSet()


@contextmanager
def submitting(pool: ProcessPoolExecutor) -> Iterator[None]:
    """Workers that start in this block inherit a blocked signal. Older ones are told once."""
    if pool not in _prepared:
        _prepared.add(pool)
        for _ in list(getattr(pool, "_processes", None) or ()):
            pool.submit(_ignore_interrupts)
    with _masked("SIG_BLOCK"):
        yield


@contextmanager
def interrupt_sets(stop: threading.Event) -> Iterator[None]:
    """In a worker: an interrupt sets `stop` during this block, and does nothing afterwards."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # This drops one that came while it was blocked.
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        with _masked("SIG_UNBLOCK"):
            yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    time.sleep(_SECONDS_FOR_EACH_TO_TAKE_ONE)


@contextmanager
def _masked(how: str) -> Iterator[None]:
    if not hasattr(signal, how):  # Windows
        yield
        return
    before = signal.pthread_sigmask(getattr(signal, how), {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
