"""The one way that kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import os
import re
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parents[3]
_ENGINE_IMPORT = re.compile(r"^from (workbench\.engine[\w.]*) import", re.MULTILINE)
_configuration_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code between processes.

    Numba notices a change in a kernel's own file, but not in a helper that it inlined from another.
    So the cache folder is named after all the engine sources that the kernel's module imports.
    """
    compiled = _compile(function, nogil=True)
    with _configuration_lock:
        configured = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        base = configured or platformdirs.user_cache_dir("network-reliability-workbench")
        folder = os.fspath(Path(base, _fingerprint(function.__module__)))
        numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK) and hasattr(compiled, "enable_caching"):
                compiled.enable_caching()
        except (OSError, RuntimeError):
            pass  # With nowhere to write, each process compiles for itself.
        finally:
            numba.config.CACHE_DIR = configured  # type: ignore[attr-defined]
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, for inlining into them."""
    return cast(Function, _compile(function, forceinline=True, no_cpython_wrapper=True))


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(**options)(function)


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _fingerprint(module: str) -> str:
    modules = [module]
    for name in modules:
        modules += sorted(set(_ENGINE_IMPORT.findall(_source(name))).difference(modules))
    return hashlib.sha256("".join(map(_source, modules)).encode()).hexdigest()[:16]
