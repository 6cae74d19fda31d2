"""The one way that kernels are compiled. A change to this file has every kernel compiled anew."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from workbench.engine.runtime import compile_worker, kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code between processes."""
    compiled = _compile(function, nogil=True)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
        kernel_cache.attach(compiled)
        compile_worker.shield(compiled)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, for inlining into them."""
    return cast(Function, _compile(function, forceinline=True, no_cpython_wrapper=True))


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(**options)(function)
