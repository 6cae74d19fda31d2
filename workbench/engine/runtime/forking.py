"""Make it safe to fork, as a process pool does, while a panel works on another thread.

A child gets a copy of every lock but only the thread that forked, so it would wait for ever for a
lock that another thread held. A fork therefore waits until it can hold those locks itself.
"""

from __future__ import annotations

import _imp
import _thread
import os
import sys
import threading
import time
import traceback
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from typing import Any

from llvmlite.binding import ffi
from numba.core.compiler_lock import global_compiler_lock

POSSIBLE = hasattr(os, "register_at_fork")

# An import that takes longer is waiting for the thread that forks.
_SECONDS_FOR_IMPORTS = 20.0
_SECONDS_TO_RETRY = 0.01

_locks: list[AbstractContextManager[Any]] = [global_compiler_lock, ffi.lib._lock]
_held: dict[int, ExitStack] = {}  # by the thread that is forking


def wait_for(lock: AbstractContextManager[Any]) -> None:
    """Have every fork wait for `lock`. Its holder may compile, but the compiler may not take it."""
    _locks.insert(0, lock)


def _before() -> None:
    deadline, interrupted = time.monotonic() + _SECONDS_FOR_IMPORTS, False
    while threading.get_ident() not in _held:
        try:
            with ExitStack() as stack:
                for lock in _locks:
                    stack.enter_context(lock)
                _imp.acquire_lock()  # No import can begin now, but each module has its own lock.
                stack.callback(_imp.release_lock)
                if not _others_import() or time.monotonic() > deadline:
                    _held[threading.get_ident()] = stack.pop_all()
                    break
            time.sleep(_SECONDS_TO_RETRY)
        except KeyboardInterrupt:  # Python would drop it, and fork all the same.
            interrupted = True
    if interrupted:
        threading.Timer(10 * _SECONDS_TO_RETRY, _thread.interrupt_main).start()


def _others_import() -> bool:
    return any(
        frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        for thread, top in sys._current_frames().items()
        if thread != threading.get_ident()
        for frame, _ in traceback.walk_stack(top)
    )


def _after() -> None:
    _held.pop(threading.get_ident()).close()


def _renew_cached_properties() -> None:
    """Before Python 3.12, each has one lock for all instances, held while it computes."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("workbench.", "networkx.classes.")):
            for owner in vars(module).values():
                for member in vars(owner).values() if isinstance(owner, type) else ():
                    if isinstance(member, cached_property):
                        vars(member)["lock"] = threading.RLock()


if POSSIBLE:
    os.register_at_fork(before=_before, after_in_parent=_after, after_in_child=_after)
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_renew_cached_properties)
