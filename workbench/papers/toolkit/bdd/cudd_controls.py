"""Two controls of CUDD that dd does not pass on: its time limit, and the growth of its cache.

CUDD sizes its cache by the number of nodes. An operation on small diagrams can meet far more pairs
of nodes than that, and then takes exponential time with no way to stop it.
"""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from typing import Any

_SIGNATURES = {
    "Cudd_ResetStartTime": (None, []),
    "Cudd_SetTimeLimit": (ctypes.c_ulong, [ctypes.c_ulong]),
    "Cudd_ClearErrorCode": (None, []),
    "Cudd_ReadCacheSlots": (ctypes.c_uint, []),
    "cuddCacheResize": (None, []),
}


class Controls:
    """Use `Controls.of`. It keeps the manager alive, as the pointer is good only so long."""

    def __init__(self, manager: Any, library: ctypes.PyDLL, pointer: int) -> None:
        self._manager, self._library, self._pointer = manager, library, pointer

    @classmethod
    def of(cls, manager: Any) -> Controls | None:
        """None unless this build of dd is laid out as expected, which is checked first."""
        library = _library(type(manager).__module__)
        if library is None:
            return None
        count = type(manager).__basicsize__ // ctypes.sizeof(ctypes.c_void_p)
        words = list((ctypes.c_void_p * count).from_address(id(manager)))
        # The object ends with CUDD's manager and these three attributes.
        names = "vars", "_index_of_var", "_var_with_index"
        if count != 7 or words[-3:] != [id(getattr(manager, name, None)) for name in names]:
            return None
        return cls(manager, library, words[-4])

    def allow(self, seconds: float) -> None:
        """Operations give up once this much processor time has passed from now."""
        self._library.Cudd_ClearErrorCode(self._pointer)
        self._library.Cudd_ResetStartTime(self._pointer)
        self._library.Cudd_SetTimeLimit(self._pointer, round(1000 * seconds))

    @property
    def cache_slots(self) -> int:
        return int(self._library.Cudd_ReadCacheSlots(self._pointer))

    def double_cache(self) -> None:
        self._library.cuddCacheResize(self._pointer)


@cache
def _library(name: str) -> ctypes.PyDLL | None:
    module = sys.modules[name]
    if sys.implementation.name != "cpython" or getattr(module, "__version__", "") != "3.0.0":
        return None
    try:
        library = ctypes.PyDLL(module.__file__)
        for symbol, (result, arguments) in _SIGNATURES.items():
            function = getattr(library, symbol)
            function.restype, function.argtypes = result, [ctypes.c_void_p, *arguments]
    except (OSError, AttributeError):
        return None
    return library
