"""Machine code on disk, in one file for each kernel and signature.

Numba's own cache misses a change in a helper that was inlined from another file, and numbers its
files in an index that two processes can write at once. Here a file is named after all that its code
depends on, appears whole or not at all, and is a miss if anything is wrong with it.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_ROOT = Path(__file__).resolve().parents[3]
_ENGINE_IMPORT = re.compile(r"^from (workbench\.engine[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_WITHOUT_COMPILED_CODE = {__name__, "workbench.engine.runtime.compile_worker"}
_VERSIONS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    """NUMBA_CACHE_DIR, or else the user's cache folder."""
    configured = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    return Path(configured or platformdirs.user_cache_dir("network-reliability-workbench"))


def attach(compiled: Any) -> None:
    """Have a Numba dispatcher look here before it compiles, and save here afterwards."""
    compiled._cache = _KernelCache(compiled.py_func)


class _KernelCache(NullCache):
    def __init__(self, function: Any) -> None:
        # The sources are read now, since they may be edited or upgraded before the first call.
        self._name, self._identity = function.__name__, _identity(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):
            content = self._path(sig, target_context.codegen()).read_bytes()
            checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            # Damaged machine code would crash the process, or worse, run.
            if hashlib.sha256(body).digest() == checksum:
                saved_for, parts = pickle.loads(body)
                if saved_for == sig:
                    return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        path = self._path(sig, cres.codegen)
        draft = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
        with suppress(Exception):  # With nowhere to write, each process compiles for itself.
            body = dumps((sig, cres._reduce()))
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(body).digest() + body)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, sig: Any, codegen: Any) -> Path:
        checked = os.environ.get("NUMBA_BOUNDSCHECK")
        key = _digest(repr((self._identity, str(sig), codegen.magic_tuple(), _VERSIONS, checked)))
        return folder() / "kernels" / f"{self._name}-{key}.bin"


def _identity(value: Any) -> str:
    """Of a function: its name, its sources and what it closes over. Of anything else, its value."""
    function = getattr(value, "py_func", value)
    if not hasattr(function, "__code__"):
        return _digest(repr(dumps(value)))
    code = function.__code__
    cells = [_identity(cell.cell_contents) for cell in function.__closure__ or ()]
    name = function.__module__, function.__qualname__, code.co_firstlineno
    return repr((name, _fingerprint(Path(code.co_filename)), cells))


@cache
def _fingerprint(path: Path) -> str:
    """A digest of a file and of all the engine's sources that it imports, however indirectly."""
    paths = [path]
    for each in paths:
        paths += [imported for imported in _imports(each) if imported not in paths]
    return _digest("".join(map(_source, paths)))


@cache
def _imports(path: Path) -> list[Path]:
    modules = set()
    for module, names in _ENGINE_IMPORT.findall(_source(path)):
        modules |= {module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))}
    files = []
    for module in sorted(modules - _WITHOUT_COMPILED_CODE):
        stem = _ROOT.joinpath(*module.split("."))
        files.append(stem.with_suffix(".py"))
        if _ENGINE_IMPORT.search(_source(stem / "__init__.py")):  # It hands on others' names.
            files.append(stem / "__init__.py")
    return [file for file in files if _source(file)]


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
