"""The explorer's one widget. Its scripts write users' text as text, never as HTML."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from workbench.answers.answer import plain_words
from workbench.widgets.fields import Field
from workbench.widgets.worker import LOCK

_STATIC = Path(__file__).with_name("static")
_SCRIPTS = ("element", "picker", "file", "fields", "drawing", "map", "answer", "page")


def _synced(trait: Any) -> Any:
    return trait.tag(sync=True)


class Page(anywidget.AnyWidget):
    """All state goes from here to the browser, which answers with messages alone."""

    _esm = "\n".join((_STATIC / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    _css = (_STATIC / "explorer.css").read_text(encoding="utf-8")

    #: The looks of each form's fields, by the form's name.
    forms = _synced(traitlets.Dict())
    #: The form whose last input was refused, and why.
    notice = _synced(traitlets.List())
    node_names = _synced(traitlets.Dict())
    catalogue = _synced(traitlets.Dict())
    #: Whether the map and the answers are hidden, as while another network is being read.
    veiled = _synced(traitlets.Bool())
    drawing = _synced(traitlets.Dict())
    marks = _synced(traitlets.Dict())
    answer = _synced(traitlets.Dict())
    image = _synced(traitlets.Bytes())
    #: Which of "answer" and "figure" are up to date.
    current = _synced(traitlets.List())
    status = _synced(traitlets.Unicode())
    error = _synced(traitlets.Unicode())

    def __init__(self) -> None:
        self._acts: dict[str, dict[str, Callable[..., object]]] = {}
        self._events: dict[str, Callable[..., object]] = {}
        self._arriving: list[tuple[str, bytearray]] = []
        super().__init__()
        self.on_msg(Page._receive)

    def show(self, form: str, fields: Iterable[Field]) -> None:
        looks, acts = [], self._acts.setdefault(form, {})
        acts.clear()
        for look, act in fields:
            if act is not None:
                while look["name"] in acts:
                    look = look | {"name": f"{look['name']} "}
                acts[look["name"]] = act
            looks.append(look)
        self.forms = self.forms | {form: looks}

    def on(self, event: str, handler: Callable[..., object]) -> None:
        """Call `handler` with the fields of each message of this kind from the browser."""
        self._events[event] = handler

    def download(self, name: str, content: bytes) -> None:
        self.send({"event": "download", "name": name}, [content])

    def close(self) -> None:
        self._acts, self._events = {}, {}
        if self.comm is not None:
            self.layout.close()
        super().close()

    def _receive(self, content: dict[str, Any], buffers: list[Any]) -> None:
        fields = dict(content)
        event = fields.pop("event", None)
        with LOCK, self.hold_sync():
            if event != "hover":
                self.notice = []
            try:
                if event == "field":
                    self._act(**fields)
                elif event == "piece":
                    self._collect(*buffers, **fields)
                elif event in self._events:
                    self._events[event](**fields)
            except Exception as error:
                self.notice = [fields.get("form", "tools"), plain_words(error)]

    def _act(self, form: str, name: str, value: Any = None) -> None:
        # A field may be gone by the time that its message arrives.
        if act := self._acts.get(form, {}).get(name):
            act(value)

    def _collect(
        self, piece: Any, form: str, name: str, file: str, starts: str, last: bool
    ) -> None:
        """Files come in pieces, since Jupyter drops the connection at a message of 10 MB."""
        if starts == "choice":
            self._arriving = []
        if starts:
            self._arriving.append((file, bytearray()))
        self._arriving[-1][1].extend(piece)
        if last:
            arrived, self._arriving = self._arriving, []
            self._act(form, name, [(file, bytes(content)) for file, content in arrived])
