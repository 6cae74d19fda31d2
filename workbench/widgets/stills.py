"""A picture beside a live widget, for a notebook that is saved or exported.

A widget has no state in a saved notebook. So it is shown as three outputs: a style sheet, the
widget, and a picture. The sheet hides the picture while the widget lives, and else hides the
error that stands in the widget's place.
"""

from __future__ import annotations

import base64
from typing import Any

from IPython import get_ipython
from IPython.display import DisplayHandle, display

_OUTPUT = ".jp-OutputArea-child"
_SHEET = f"{_OUTPUT}:has(.wb-stills)"
_STYLE = (
    f"<div class='wb-stills'><style>{_SHEET}, {_SHEET} + {_OUTPUT}:has(.wb-live) + {_OUTPUT}, "
    f"{_SHEET} + {_OUTPUT}:not(:has(.wb-live)):has(+ {_OUTPUT} img) {{ display: none; }}"
    "</style></div>"
)
_WIDGET = "application/vnd.jupyter.widget-view+json"


class Stills:
    """The pictures of one widget: one for each place where it is shown."""

    def __init__(self, description: str, width: int) -> None:
        self._description, self._width = description, width
        self._handles: list[DisplayHandle] = []

    def __bool__(self) -> bool:
        return bool(self._handles)

    def display(self, widget: Any, png: bytes | None) -> None:
        """For the widget's `_ipython_display_`. The picture may come later, by `update`."""
        widget.add_class("wb-live")
        view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
        display({"text/html": _STYLE, "text/plain": ""}, raw=True)
        display({_WIDGET: view, "text/plain": ""}, raw=True)
        self._handles.append(DisplayHandle())
        self._send(self._handles[-1].display, png)

    def update(self, png: bytes) -> None:
        for handle in self._handles:
            self._send(handle.update, png)

    def _send(self, send: Any, png: bytes | None) -> None:
        data = {"image/png": base64.b64encode(png).decode()} if png else {}
        metadata = {"image/png": {"width": self._width}} if png else {}
        send(data | {"text/plain": self._description}, metadata=metadata, raw=True)


def unattended() -> bool:
    """Whether a program runs the notebook, which then ends without waiting for any thread."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and not kernel.get_parent().get("content", {}).get("allow_stdin")
