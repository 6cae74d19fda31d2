"""What the work on an answer may ask of whoever waits for it."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from workbench.model.errors import OutOfTime
from workbench.model.running.compile_time import compile_seconds

if TYPE_CHECKING:
    from workbench.answers.answer import Answer

Result = TypeVar("Result")


class Task:
    """This one has nobody watching. The explorer's jobs show what they are told."""

    watched = False
    #: Whether the headlines are all that is wanted.
    brief = False

    def say(self, status: str) -> None:
        """Tell what is being done."""

    def show(self, answer: Answer) -> None:
        """Offer an answer that a fuller one will follow."""

    def patiently(
        self, call: Callable[[], Result], timed_out: Callable[[Result], bool] = lambda _: False
    ) -> Result:
        """Call again if the time went on compiling, lest a small network pass for too large."""
        while True:
            started = time.perf_counter(), compile_seconds()
            try:
                result = call()
                if not (timed_out(result) and _held_up(*started)):
                    return result
            except OutOfTime:
                if not _held_up(*started):
                    raise


def _held_up(started: float, compiled_before: float) -> bool:
    return compile_seconds() - compiled_before > (time.perf_counter() - started) / 4
