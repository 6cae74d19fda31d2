"""Room for the papers' recursions, which go one call deeper for each link."""

from __future__ import annotations

import sys
import threading
import traceback
from types import TracebackType

from workbench.model.errors import TooLargeError, WorkbenchError

#: CUDD recurses on the machine's stack, once for each variable. This many are safe.
MOST_COMPONENTS = 20_000

_CALLS_PER_COMPONENT = 6
_lock = threading.Lock()
_limits: list[int] = []  # the interpreter's own limit, then one for each open block


class DeepRecursion:
    """A `with` block in which Python may recurse over all the components of a network.

    Calls from Python to Python take no machine stack, so this is safe as long as the recursion
    does not pass through generators or `functools.cache`.
    """

    def __init__(self, components: int) -> None:
        if components > MOST_COMPONENTS:
            raise TooLargeError(
                f"The published methods take at most {MOST_COMPONENTS:,} links and nodes, and "
                f"this network has {components:,}. Use method='auto'."
            )
        self._limit = _CALLS_PER_COMPONENT * components

    def __enter__(self) -> None:
        with _lock:
            if not _limits:
                _limits.append(sys.getrecursionlimit())
            self._limit += _limits[0]
            _limits.append(self._limit)
            sys.setrecursionlimit(max(_limits))

    def __exit__(
        self, kind: object, error: BaseException | None, frames: TracebackType | None
    ) -> None:
        with _lock:
            del _limits[_limits.index(self._limit, 1)]
            sys.setrecursionlimit(max(_limits))
            if len(_limits) == 1:
                _limits.clear()
        if frames and isinstance(error, WorkbenchError | KeyboardInterrupt | MemoryError):
            # A notebook keeps the last traceback, and would keep every diagram alive with it.
            traceback.clear_frames(frames)
            frames.tb_next = None
