"""Share a list of compiled tasks between the cores."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import chain
from typing import Any, TypeVar

from workbench.model.errors import InputError
from workbench.model.running.budget import Budget
from workbench.model.running.machine import usable_cores

Result = TypeVar("Result")

_MOST_BY_DEFAULT = 8


def thread_count() -> int:
    """The environment's WORKBENCH_THREADS, or else the cores that this process may use."""
    setting = os.environ.get("WORKBENCH_THREADS")
    if not setting:
        return min(usable_cores(), _MOST_BY_DEFAULT)
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"WORKBENCH_THREADS must be a whole number, 1 or more, not {setting!r}.")
    return int(setting)


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    # A forked child has none of its parent's threads, so each process has its own pool.
    return ThreadPoolExecutor(workers, thread_name_prefix="workbench")


def share(task: Callable[[int], Result], count: int, budget: Budget) -> list[Result]:
    """The results of `task(0)` to `task(count - 1)`, in order whichever thread ran each."""
    results: list[Any] = [None] * count
    waiting = dict.fromkeys(range(count), True)
    threads = thread_count()

    def work(thread: int) -> None:
        # Each thread starts on its own stretch, whose memory it is likely to have in its cache.
        first = count * thread // min(threads, count or 1)
        try:
            for number in chain(range(first, count), reversed(range(first))):
                if waiting.pop(number, False):
                    budget.check()
                    results[number] = task(number)
        except BaseException:
            waiting.clear()
            raise

    others = range(1, min(threads, count))
    futures = [_pool(os.getpid(), threads - 1).submit(work, thread) for thread in others]
    try:
        work(0)
    finally:
        futures = [future for future in futures if not future.cancel()]
        wait(futures)
    for future in futures:
        future.result()
    return results
