"""How long this process has spent compiling kernels or loading them, and how a time says so."""

from __future__ import annotations

import time

_SECONDS_WORTH_A_NOTE = 0.5

# The seconds so far, and when the present stretch began. One assignment changes both.
_state: tuple[float, float | None] = 0.0, None


def compile_seconds() -> float:
    """The clock's reading. It runs while any thread is compiling."""
    seconds, since = _state
    return seconds if since is None else seconds + time.perf_counter() - since


def run_clock(running: bool) -> None:
    """Start or stop the clock, which is for `engine.runtime.compiler_clock` to do."""
    global _state
    _state = compile_seconds(), time.perf_counter() if running else None


def format_time(seconds: float, compiling: float = 0.0) -> str:
    """A call's time, with the part that went on compiling if that is much of it.

    >>> format_time(0.0123, 0.01), format_time(12.34, 11.9)
    ('0.0123 s', '12.3 s, of which 11.9 s compiling (first use only)')
    """
    if compiling > max(seconds / 4, _SECONDS_WORTH_A_NOTE):
        return (
            f"{seconds:.3g} s, of which {min(compiling, seconds):.3g} s compiling (first use only)"
        )
    return f"{seconds:.3g} s"
