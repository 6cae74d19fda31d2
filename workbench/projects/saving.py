"""Keep a project's file up to date, without ever writing over another's work."""

from __future__ import annotations

import itertools
import threading
import traceback
from collections.abc import Callable
from pathlib import Path

from workbench.io.writing import replace_files
from workbench.model.errors import InputError
from workbench.projects import storage
from workbench.projects.project import Project


class ProjectFile:
    """Saves on a thread of its own, which the interpreter waits for. Only the latest state counts.

    `on_saved` is called from that thread, with `problem` and `path` up to date.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.problem = ""
        #: The file that was left to whoever else changed it.
        self.left: Path | None = None
        self.on_saved: Callable[[], None] = lambda: None
        self.idle = threading.Event()
        self.idle.set()
        self._lock = threading.Lock()
        self._next: Callable[[], str] | None = None
        self._stamp: tuple[int, ...] | None = None
        self._written: int | None = None

    def read(self) -> Project | None:
        """None if there is no such file yet."""
        self._stamp = _stamp(self.path)
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"Cannot read {str(self.path)!r}: {error.strerror}.") from None
        project = storage.parse(content, self.path.name)
        self._written = hash(content)
        return project

    def save(self, project: Project) -> None:
        with self._lock:
            self._next = storage.snapshot(project)
            if self.idle.is_set():
                self.idle.clear()
                threading.Thread(target=self._serve, name="workbench save", daemon=False).start()

    def _serve(self) -> None:
        while True:
            with self._lock:
                text, self._next = self._next, None
                if text is None:
                    self.idle.set()
                    return
            try:
                self._write(text())
                self.problem = ""
            except Exception as error:
                self.problem = str(error)
            try:
                self.on_saved()
            except Exception:  # or nothing would be saved again
                traceback.print_exc()

    def _write(self, text: str) -> None:
        found = _stamp(self.path)
        if hash(text.encode()) == self._written and found is not None:
            return
        if found not in (None, self._stamp):
            copies = (self.path.with_stem(f"{self.path.stem} ({i})") for i in itertools.count(2))
            self.left, self.path = self.path, next(path for path in copies if not path.exists())
        replace_files({self.path: [text]})
        self._stamp, self._written = _stamp(self.path), hash(text.encode())


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
