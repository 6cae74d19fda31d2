"""Time and memory limits, progress and cancellation of one long call."""

from __future__ import annotations

import math
import numbers
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from workbench.model.errors import Cancelled, InputError, OutOfMemory, OutOfTime
from workbench.model.running.compile_time import compile_seconds
from workbench.model.running.machine import free_memory, resident_memory
from workbench.model.running.progress import Bar, open_bar

EXACT_ADVICE = "Use wb.bounds for guaranteed bounds, or wb.estimate for a Monte Carlo estimate."

_SHARE_OF_FREE_MEMORY = 0.5
# Asking the system for its free memory takes longer than solving a small network.
_ALWAYS_AVAILABLE = 16 << 20
_SECONDS_BEFORE_PROGRESS = 2.0
_SECONDS_BETWEEN_POLLS = 0.05


@dataclass(frozen=True)
class _Supervisor:
    stop: threading.Event
    on_progress: Callable[[str, float], None] | None


_supervisor: ContextVar[_Supervisor | None] = ContextVar("supervisor", default=None)


@contextmanager
def supervised(
    stop: threading.Event, on_progress: Callable[[str, float], None] | None = None
) -> Iterator[None]:
    """Interrupt the calls in this block once `stop` is set, and take over their progress."""
    token = _supervisor.set(_Supervisor(stop, on_progress))
    try:
        yield
    finally:
        _supervisor.reset(token)


def format_bytes(size: float) -> str:
    """A size in the unit that suits it."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:.3g} {unit}"
    return f"{size:.0f} bytes"


def _positive(argument: str, value: object, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"{argument} must be a positive number of {unit}, not {value!r}.")
    return float(value)


class Budget:
    """The limits of one call. Use it in a `with` block, so that its progress bar closes."""

    def __init__(
        self,
        time_budget: float | None = None,
        memory_limit: float | None = None,
        *,
        task: str = "Exact reliability",
        advice: str = EXACT_ADVICE,
    ) -> None:
        self.seconds = (
            math.inf if time_budget is None else _positive("time_budget", time_budget, "seconds")
        )
        self._memory_limit = (
            None if memory_limit is None else _positive("memory_limit", memory_limit, "bytes")
        )
        self._stated_seconds = self.seconds
        self.task = task
        self.advice = advice
        self._supervisor = _supervisor.get()
        self._started = time.perf_counter()
        self._compiled_before = compile_seconds()
        self._shows_progress = True
        self._bar: Bar | None = None
        self._fraction: float | None = None
        self._resident_at_start: int | None = None
        self._next_poll = 0.0

    def __enter__(self) -> Budget:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._bar is not None:
            self._bar.close()
        if isinstance(error, MemoryError):
            raise OutOfMemory(f"{self.task} ran out of memory. {self.advice}") from None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def compile_seconds(self) -> float:
        """The part of `elapsed` that went on compiling kernels or loading them."""
        return compile_seconds() - self._compiled_before

    @property
    def remaining(self) -> float:
        return self.seconds - self.elapsed

    @property
    def memory_limit(self) -> float:
        if self._memory_limit is None:
            self._memory_limit = max(_SHARE_OF_FREE_MEMORY * free_memory(), _ALWAYS_AVAILABLE)
        return self._memory_limit

    def part(self, seconds: float = math.inf, memory: float = math.inf) -> Budget:
        """A silent budget for one step of this call, within what this one has left."""
        part = Budget(task=self.task, advice=self.advice)
        part.seconds = min(seconds, self.remaining)
        part._stated_seconds = seconds if seconds < self.remaining else self._stated_seconds
        part._memory_limit = min(memory, self.memory_limit)
        part._supervisor = self._supervisor
        part._shows_progress = False
        return part

    def check(self) -> None:
        """Raise if the call is cancelled or its time is spent. Cheap enough for inner loops."""
        if self._supervisor is not None and self._supervisor.stop.is_set():
            raise Cancelled
        if time.perf_counter() - self._started > self.seconds:
            raise OutOfTime(
                f"{self.task} did not finish within its time_budget of "
                f"{self._stated_seconds:.3g} s. {self.advice}"
            )

    def reserve(self, size: float) -> None:
        """Raise unless the call may hold `size` bytes in all. Call it before allocating."""
        if self._memory_limit is None and size <= _ALWAYS_AVAILABLE:
            return
        if size > self.memory_limit:
            raise OutOfMemory(
                f"{self.task} needs more than its memory_limit of "
                f"{format_bytes(self.memory_limit)}. {self.advice}"
            )

    def poll(self) -> None:
        """`check`, and watch the process grow: for work whose memory cannot be counted."""
        self.check()
        now = time.perf_counter()
        if now >= self._next_poll:
            self._next_poll = now + _SECONDS_BETWEEN_POLLS
            resident = resident_memory()
            if self._resident_at_start is None:
                self._resident_at_start = resident
            self.reserve(resident - self._resident_at_start)
            if self._shows_progress and self._supervisor is None:
                self._show(self._fraction)

    def progress(self, fraction: float) -> None:
        """Report the share of the work that is done. A bar appears once the call is slow."""
        if not self._shows_progress:
            return
        self._fraction = min(fraction, 1.0)
        if self._supervisor is None:
            self._show(self._fraction)
        elif self._supervisor.on_progress is not None:
            self._supervisor.on_progress(self.task, fraction)

    def _show(self, fraction: float | None) -> None:
        if self._bar is None and self.elapsed >= _SECONDS_BEFORE_PROGRESS:
            self._bar = open_bar(self.task)
            self._shows_progress = self._bar is not None
        if self._bar is not None:
            self._bar.show(fraction, self.elapsed)
