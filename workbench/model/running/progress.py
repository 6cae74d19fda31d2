"""The bar that a slow call shows, in a notebook or a terminal. It leaves nothing behind."""

from __future__ import annotations

import html
import multiprocessing
import sys
from typing import Protocol

_SECONDS_BETWEEN_UPDATES = 0.2


class Bar(Protocol):
    def show(self, fraction: float | None, seconds: float) -> None:
        """With no fraction known, a running clock still shows that the call is alive."""

    def close(self) -> None: ...


def open_bar(task: str) -> Bar | None:
    """None where nobody is watching."""
    if multiprocessing.parent_process() is not None:  # A worker has only a copy of the notebook.
        return None
    if "ipykernel" in sys.modules:
        from IPython import get_ipython

        if hasattr(get_ipython(), "kernel"):
            return _NotebookBar(task)
    return _TerminalBar(task) if sys.stderr and sys.stderr.isatty() else None


def _status(fraction: float | None, seconds: float) -> str:
    return f"{seconds:.0f} s" if fraction is None else f"{fraction:.0%} after {seconds:.0f} s"


class _NotebookBar:
    """Plain HTML, emptied at the end. A closed widget would stay in the file, as an error."""

    def __init__(self, task: str) -> None:
        from IPython.display import DisplayHandle

        self._task, self._output = task, DisplayHandle()
        self._next_update = 0.0

    def show(self, fraction: float | None, seconds: float) -> None:
        if seconds >= self._next_update:
            send = self._output.update if self._next_update else self._output.display
            self._next_update = seconds + _SECONDS_BETWEEN_UPDATES
            text = f"{self._task}: {_status(fraction, seconds)}"
            value = "" if fraction is None else f" value='{fraction:.3f}'"
            bar = f"<progress{value} style='vertical-align:middle'></progress> {html.escape(text)}"
            send({"text/plain": text, "text/html": bar}, raw=True)

    def close(self) -> None:
        self._output.update({}, raw=True)


class _TerminalBar:
    def __init__(self, task: str) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=1.0, desc=task, leave=False, miniters=0, bar_format="{desc}{bar}")

    def show(self, fraction: float | None, seconds: float) -> None:
        self._bar.bar_format = f"{{desc}}: {_status(fraction, seconds)} |{{bar}}|"
        self._bar.update((fraction or 0.0) - self._bar.n)

    def close(self) -> None:
        self._bar.close()
