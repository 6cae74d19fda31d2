"""Run independent tasks here, or on any `concurrent.futures.Executor`."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from workbench.analysis.common import pool_interrupts
from workbench.model.errors import InputError, WorkbenchError, require_count
from workbench.model.running.budget import Budget, supervised

Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.05
_TASKS_PER_WORKER = 3
_WORKERS_IF_UNKNOWN = 32


def require_executor(executor: Any) -> Executor | None:
    """The executor itself, or that of a Dask client."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputError(
        "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(), or a "
        f"Dask client, not {executor!r}."
    )


def require_seed(seed: int | None) -> int:
    """The seed, or a fresh one for None."""
    if seed is None:
        return int(np.random.default_rng().integers(2**53))
    return require_count("seed", seed, minimum=0)


def random_stream(seed: int, index: int) -> np.random.Generator:
    """The random numbers of one run, which are the same wherever and whenever it is done."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


class Allowance:
    """What a task may use of its call's budget, in a form that can travel to a worker."""

    def __init__(self, budget: Budget, executor: Executor | None) -> None:
        self._own = budget if executor is None else None
        self._task, self._advice = budget.task, budget.advice
        self._seconds, self._memory_limit = budget.seconds, budget.memory_limit

    def budget(self) -> Budget:
        """The caller keeps the time; a worker's own limit only ends a task that was abandoned."""
        limits = self._seconds, self._memory_limit
        return self._own or Budget(*limits, task=self._task, advice=self._advice)


def completed(
    tasks: Iterable[Callable[[], Result]],
    executor: Executor | None,
    budget: Budget,
    on_error: Callable[[BaseException], Result] | None = None,
) -> Generator[tuple[int, Result], None, None]:
    """Each task's position and result, as it finishes. There may be no end of tasks.

    Only a few tasks per worker wait in the executor, and they are withdrawn when the generator is
    closed. `on_error` makes a result of an error that the executor reports.
    """
    if executor is None:
        for index, task in enumerate(tasks):
            budget.check()
            yield index, task()
        return
    stop = threading.Event()
    waiting = enumerate(tasks)
    pending: dict[Future[Result], int] = {}
    window = _TASKS_PER_WORKER * _workers(executor)
    try:
        while True:
            while len(pending) < window and (following := next(waiting, None)):
                pending[_submit(executor, following[1], stop)] = following[0]
            if not pending:
                return
            budget.check()
            done = wait(pending, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done
            # A Dask client that has closed may never settle its futures.
            for future in done or (list(pending) if _is_closed(executor) else []):
                index, error = pending.pop(future), _error_of(future)
                if error is None:
                    yield index, future.result()
                elif on_error is None or isinstance(error, KeyboardInterrupt):
                    raise error
                else:
                    yield index, on_error(error)
    finally:
        stop.set()
        for future in pending:
            future.cancel()


def _error_of(future: Future[Any]) -> BaseException | None:
    if not future.done():
        return WorkbenchError("The Dask client has closed.")
    if future.cancelled():
        return WorkbenchError("The executor cancelled a task.")
    return future.exception()


def _is_closed(executor: Executor) -> bool:
    return getattr(getattr(executor, "_client", None), "status", None) == "closed"


def _workers(executor: Executor) -> int:
    if client := getattr(executor, "_client", None):
        with suppress(Exception):  # If the scheduler is gone, each task will say so.
            return max(sum(client.nthreads().values()), _WORKERS_IF_UNKNOWN // 4)
    return int(getattr(executor, "_max_workers", _WORKERS_IF_UNKNOWN))


def _submit(
    executor: Executor, task: Callable[[], Result], stop: threading.Event
) -> Future[Result]:
    """If the executor will not take the task, the future has the reason."""
    try:
        if isinstance(executor, ProcessPoolExecutor):
            with pool_interrupts.submitting(executor):
                return executor.submit(_run_in_pool_process, task)
        # Only a thread can be told to stop in the middle of a task.
        in_reach = isinstance(executor, ThreadPoolExecutor)
        return executor.submit(partial(_run_silently, task, stop if in_reach else None))
    except Exception as error:
        lost: Future[Result] = Future()
        lost.set_exception(error)
        return lost


def _run_in_pool_process(task: Callable[[], Result]) -> Result:
    stop = threading.Event()
    with pool_interrupts.interrupt_sets(stop):
        return _run_silently(task, stop)


def _run_silently(task: Callable[[], Result], stop: threading.Event | None) -> Result:
    """Run `task` with no progress bar of its own, until `stop` is set."""
    with supervised(stop or threading.Event()):
        return task()
