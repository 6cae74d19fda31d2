"""Keep an interrupt from being lost in a finalizer.

Python discards an exception raised inside `__del__`, and `dd.autoref` spends a good part of its
time in that of its nodes.
"""

from __future__ import annotations

import _thread
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from types import FrameType

_FRAMES_SEARCHED = 6
_SECONDS_TO_RETRY = 0.002


def _is_delicate(frame: FrameType) -> bool:
    """A finalizer, or the making of a node, whose finalizer would fail if it were half made."""
    name = frame.f_code.co_name
    return name == "__del__" or (name, frame.f_globals.get("__name__")) == (
        "__init__",
        "dd.autoref",
    )


def _interrupt_again() -> None:
    time.sleep(_SECONDS_TO_RETRY)
    _thread.interrupt_main()


@contextmanager
def interrupts_outside_finalizers() -> Iterator[None]:
    """In this block, an interrupt that lands in a finalizer is sent again a moment later."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        callers = islice(traceback.walk_stack(frame), _FRAMES_SEARCHED)
        if any(_is_delicate(caller) for caller, _ in callers):
            # A Timer waits for its thread, and the retry could land there: still in the finalizer.
            _thread.start_new_thread(_interrupt_again, ())
        else:
            previous(number, frame)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        # A generator's block may end out of turn, or on another thread.
        if signal.getsignal(signal.SIGINT) is handle:
            with suppress(ValueError):
                signal.signal(signal.SIGINT, previous)
