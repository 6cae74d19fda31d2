"""Work off the main thread, where a newer job cancels an older one."""

from __future__ import annotations

import atexit
import threading
import traceback
import weakref
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import TYPE_CHECKING, Any

from workbench.answers.task import Task
from workbench.engine.runtime.compiler_clock import watching_compiler
from workbench.model.errors import Cancelled
from workbench.model.running.budget import supervised

if TYPE_CHECKING:
    from workbench.answers.answer import Answer

#: Held while widgets change. Events come from the kernel's threads, and results from the workers'.
LOCK = threading.RLock()

_COMPILING = "Compiling. This happens on first use only, and can take a minute"
_workers: weakref.WeakSet[Worker] = weakref.WeakSet()


class Job(Task):
    """One piece of work. `stop` asks it to end; once `outdated`, it can show nothing more."""

    watched = True

    def __init__(
        self,
        work: Callable[[Job], None],
        on_error: Callable[[Exception], None],
        on_status: Callable[[str], None] | None = None,
        on_answer: Callable[[Job, Answer], None] = lambda *_: None,
    ) -> None:
        self._work, self._on_error = work, on_error
        self._on_status, self._on_answer = on_status, on_answer
        self.stop = threading.Event()
        self.outdated = False
        self._status = "Computing"

    def publish(self, change: Callable[..., object], *arguments: Any) -> None:
        """Change the widgets, unless a newer choice has been made."""
        with LOCK:
            if not self.outdated:
                change(*arguments)

    def check(self) -> None:
        if self.outdated:
            raise Cancelled

    def say(self, status: str) -> None:
        self._status = status
        self._tell()

    def show(self, answer: Answer) -> None:
        self._on_answer(self, answer)

    def run(self) -> None:
        watch = watching_compiler(self._tell) if self._on_status else nullcontext()
        with suppress(Cancelled), supervised(self.stop), watch:
            try:
                self._work(self)
            except Exception as error:
                self.publish(self._on_error, error)
        if self._on_status:
            self.publish(self._on_status, "")

    def _tell(self, compiling: bool = False) -> None:
        status = "Stopping" if self.stop.is_set() else _COMPILING if compiling else self._status
        if self._on_status:
            self.publish(self._on_status, status)


class Worker:
    """Runs the latest job on a thread that lives only while there is work."""

    def __init__(self) -> None:
        self._latest: Job | None = None
        self._waiting: Job | None = None
        self.idle = threading.Event()
        self.idle.set()
        _workers.add(self)

    def submit(self, job: Job) -> None:
        with LOCK:
            self.cancel()
            self._latest = self._waiting = job
            if self.idle.is_set():
                self.idle.clear()
                threading.Thread(target=self._serve, name="workbench panel", daemon=True).start()

    def stop(self) -> None:
        """Ask the job to end with what it has."""
        with LOCK:
            if self._latest is not None:
                self._latest.stop.set()

    def cancel(self) -> None:
        with LOCK:
            if self._latest is not None:
                self._latest.outdated = True
            self.stop()
            self._latest = self._waiting = None

    def _serve(self) -> None:
        while True:
            with LOCK:
                job, self._waiting = self._waiting, None
                if job is None:
                    self.idle.set()
                    return
            try:
                job.run()
            except Exception:  # from showing an error or a status; later jobs still need the thread
                traceback.print_exc()


@atexit.register
def _end_all() -> None:
    # A thread that is inside compiled code when the interpreter ends can crash it.
    workers = list(_workers)
    for worker in workers:
        worker.cancel()
    for worker in workers:
        worker.idle.wait(2)
