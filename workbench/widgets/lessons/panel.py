"""What the lessons' panels share: controls above, a sentence, and two pictures side by side."""

from __future__ import annotations

import html
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from workbench.model.errors import WorkbenchError
from workbench.widgets.stills import Stills

_WIDTH_IN_INCHES, _WIDTH_IN_PIXELS = 8.6, 860
_NATURAL = {"description_width": "initial"}


def dropdown(description: str, options: Any, **more: Any) -> widgets.Dropdown:
    layout = {"width": "auto", "margin": "2px 16px 2px 0"}
    return widgets.Dropdown(
        description=description, options=options, style=_NATURAL, layout=layout, **more
    )


def slider(description: str, options: Sequence[Any], value: Any) -> widgets.SelectionSlider:
    """A slider that reports when it is let go, so that dragging queues no work."""
    return widgets.SelectionSlider(
        description=description, options=options, value=value, continuous_update=False,
        style=_NATURAL, layout={"width": "330px"},
    )  # fmt: skip


def button(description: str, action: Callable[[], object]) -> widgets.Button:
    made = widgets.Button(description=description, layout={"width": "auto", "min_width": "70px"})
    made.on_click(lambda _: action())
    return made


def row(*controls: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(controls, layout={"flex_flow": "row wrap", "align_items": "center"})


class Panel(widgets.VBox):
    """Redraws when a watched control changes. Every problem is small, so it needs no thread."""

    height = 3.4
    shares = (1.0, 1.0)

    def __init__(self) -> None:
        super().__init__()
        width = f"{_WIDTH_IN_PIXELS}px"
        self.message = widgets.HTML(layout={"min_height": "3.3em", "max_width": width})
        self.picture = widgets.Image(format="png", layout={"width": width, "max_width": "100%"})
        self.picture.layout.object_fit = "contain"
        self.text = ""
        self._busy = False
        self._stills = Stills("A picture of the panel. Run the cell to use it.", _WIDTH_IN_PIXELS)

    def _ipython_display_(self) -> None:
        self._stills.display(self, self.picture.value)

    def watch(self, *controls: widgets.Widget, then: Callable[[], None] | None = None) -> None:
        """On a change, call `then`, which may set other controls, and redraw once."""

        def changed(_: object) -> None:
            if not self._busy:
                with self.changing():
                    if then:
                        then()

        for control in controls:
            control.observe(changed, "value")

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Set any number of controls in this block; the panel is redrawn after it."""
        self._busy = True
        try:
            yield
            layout = ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08)
            figure = Figure((_WIDTH_IN_INCHES, self.height), layout=layout, facecolor="white")
            halves = figure.subplots(1, 2, width_ratios=self.shares)
            self.text = self.show(*halves)
            png = io.BytesIO()
            figure.savefig(png, format="png", dpi=130)
            self.picture.value = png.getvalue()
            self._stills.update(self.picture.value)
            self.picture.layout.display = None
        except WorkbenchError as error:
            self.text = str(error)
            self.picture.layout.display = "none"
        finally:
            self._busy = False
        self.message.value = (
            "<div class='tex2jax_ignore mathjax_ignore' style='line-height:1.5;padding-top:4px'>"
            f"{html.escape(self.text)}</div>"
        )

    def start(self, *rows: widgets.HBox, prepare: Callable[[], None] | None = None) -> None:
        """Put these rows of controls on top, and draw for the first time."""
        self.children = [*rows, self.message, self.picture]
        with self.changing():
            if prepare:
                prepare()

    def show(self, left: Axes, right: Axes) -> str:
        """Draw the present state, and say in a sentence or two what it is."""
        raise NotImplementedError


class SteppedPanel(Panel):
    """A panel with a `position` that its buttons move."""

    def stepper(self) -> widgets.HBox:
        """Make the row of controls for `position`."""
        self.position = widgets.IntSlider(
            1, 1, 1, description="Step", continuous_update=False, style=_NATURAL
        )
        self.position.layout.margin = "2px 2px 2px 16px"
        self.back = button("◀ Back", lambda: self._move(-1))
        self.next = button("Next ▶", lambda: self._move(1))
        self.position.observe(lambda _: self._enable(), ["value", "max"])
        self.watch(self.position)
        return row(self.back, self.next, self.position)

    def _move(self, steps: int) -> None:
        self.position.value += steps

    def _enable(self) -> None:
        self.back.disabled = self.position.value == self.position.min
        self.next.disabled = self.position.value == self.position.max
