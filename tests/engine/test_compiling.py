"""The cache of kernels, and interrupts and forks while the compiler is at work."""

import _thread
import errno
import importlib
import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path

import numba
import pytest
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from workbench.engine.runtime import compile_worker, kernel_cache
from workbench.engine.runtime.compiler_clock import watching_compiler
from workbench.model import network
from workbench.model.running.budget import Budget

SOURCE = """
from workbench.engine.runtime.compile import kernel

@kernel
def twice(x):
    return 2 * x

def adder(amount):
    return kernel(lambda x: x + amount)
"""

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="Only a fork copies locks.")


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives kernels as a new process would find them: with nothing but the cache on disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "small_kernels.py").write_text(SOURCE)

    def load():
        sys.modules.pop("small_kernels", None)
        return importlib.import_module("small_kernels")

    yield load
    sys.modules.pop("small_kernels", None)


def saved():
    return [path for path in kernel_cache.folder().rglob("*") if path.is_file()]


def was_loaded(compiled):
    return not compiled.stats.cache_misses


def test_each_signature_and_closure_has_its_own_code(fresh):
    for from_cache in (False, True):
        module = fresh()
        kernels = [module.twice, module.adder(1), module.adder(2)]
        assert [repr(k(x)) for k in kernels for x in (3, 0.25)] == [
            *("6", "0.5", "4", "1.25", "5", "2.25")
        ]
        assert [was_loaded(k) for k in kernels] == [from_cache] * 3


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]],
    ids=["empty", "cut", "one bit"],
)
def test_a_damaged_file_is_a_miss_and_is_replaced(fresh, damage):
    fresh().twice(1)
    (path,) = saved()
    path.write_bytes(damage(path.read_bytes()))
    for from_cache in (False, True):
        twice = fresh().twice
        assert (twice(4), was_loaded(twice)) == (8, from_cache)


def test_a_full_disk_is_ignored(fresh, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert fresh().twice(4) == 8
    assert saved() == []


@pytest.mark.parametrize("line", ["a.b import x", "a import b", "a import (\n    b,\n)"])
def test_a_change_in_an_imported_helper_renames_the_code(line, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_ROOT", tmp_path)
    folder = tmp_path / "workbench/engine/a"
    folder.mkdir(parents=True)
    (folder / "top.py").write_text(f"from workbench.engine.{line}\n")
    (folder / "b.py").write_text("from workbench.engine.a.c import x\n")
    names = set()
    for value in (1, 2):
        (folder / "c.py").write_text(f"x = {value}\n")
        for remembered in (kernel_cache._source, kernel_cache._imports, kernel_cache._fingerprint):
            remembered.cache_clear()
        names.add(kernel_cache._fingerprint(folder / "top.py"))
    assert len(names) == 2


def test_an_interrupt_never_reaches_the_compiler(fresh):
    """There, a callback from LLVM would drop it, and leave "no compiled object yet"."""
    seen = threading.Event()
    twice = fresh().twice

    class Interrupting(event.Listener):
        def on_start(self, what):
            if not seen.is_set():
                _thread.interrupt_main()
                assert threading.current_thread() is not threading.main_thread()
                seen.wait(30)

        def on_end(self, what):
            pass

    with event.install_listener("numba:compile", Interrupting()):
        with pytest.raises(KeyboardInterrupt):
            twice(4)
        seen.set()
        compile_worker.finish()
    assert len(saved()) == 1
    assert twice(4) == 8


def test_budgets_and_panels_know_of_compiling(fresh):
    told, twice = [], fresh().twice
    heard = threading.Event()

    class Slow(event.Listener):
        def on_start(self, what):
            heard.wait(30)

        def on_end(self, what):
            pass

    with (
        Budget() as budget,
        watching_compiler(lambda compiling: (told.append(compiling), heard.set())),
        event.install_listener("numba:compile", Slow()),
    ):
        twice(1)
    assert told[0] is True
    assert 0 < budget.compile_seconds <= budget.elapsed
    later = Budget()
    twice(2)
    assert later.compile_seconds == 0


def in_a_child_while(hold, call):
    """Fork while another thread is inside `hold(pause)`, and have the child make the call."""
    inside = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(hold, lambda: (inside.set(), time.sleep(0.3)))
        assert inside.wait(30)
        child = multiprocessing.get_context("fork").Process(target=call)
        child.start()
        child.join(30)
        child.kill()
    return child.exitcode


@forks
def test_a_fork_does_not_copy_the_compilers_lock(fresh):
    def hold(pause):
        with global_compiler_lock:
            pause()

    twice = fresh().twice
    assert in_a_child_while(hold, lambda: twice(1)) == 0
    assert twice(2) == 4


@forks
def test_a_fork_does_not_copy_a_half_imported_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "slow_module.py").write_text("import time\ntime.pause()\nready = 1\n")

    def hold(pause):
        monkeypatch.setattr(time, "pause", pause, raising=False)
        importlib.import_module("slow_module")

    assert in_a_child_while(hold, lambda: importlib.import_module("slow_module").ready) == 0


@forks
def test_a_fork_does_not_copy_the_lock_of_a_cached_property(monkeypatch):
    class Slow:
        def __init__(self, pause):
            self.pause = pause

        @cached_property
        def value(self):
            self.pause()

    monkeypatch.setattr(network, "Slow", Slow, raising=False)
    assert in_a_child_while(lambda pause: Slow(pause).value, lambda: Slow(list).value) == 0
