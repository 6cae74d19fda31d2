"""Controls around a function that draws a figure, so that its code can stay on the page."""

from __future__ import annotations

import html
import inspect
import textwrap
from collections.abc import Callable, Mapping
from functools import cache, partial
from numbers import Integral, Real
from typing import Any

import ipywidgets as widgets
import networkx as nx
from matplotlib.figure import Figure

from workbench.answers.figures import render
from workbench.answers.task import Task
from workbench.io.catalog import load
from workbench.model.errors import InputError, TooLargeError, WorkbenchError, did_you_mean
from workbench.plots import style
from workbench.widgets.lessons.panel import button, dropdown, row
from workbench.widgets.papers.fields import Ends, box
from workbench.widgets.stills import Stills
from workbench.widgets.worker import LOCK, Job, Worker

_AXES = ("ax", "left", "middle", "right")
_INCHES, _PIXELS, _LINE = 8.6, 860, 115


def vary(draw: Callable[..., str | None], *, height: float = 3.6, **choices: Any) -> Varied:
    """Show the figure that `draw` makes, under a control for each of its arguments.

    The first figure is made at once. After each change `draw` runs in the background, where a
    newer change or the Stop button ends it.

    Parameters
    ----------
    draw
        Its arguments named `ax`, `left`, `middle` and `right` get axes, side by side. `source`
        and `sink` are chosen among the nodes of `G`. It may return a sentence to show.
    height
        In inches.
    choices
        A list or a dict makes a menu, which starts at its first entry. A number makes a field,
        and True or False a tick box. `G` is a network or a name for `wb.load`, or a menu of them.

    Examples
    --------
    >>> import workbench as wb
    >>> def routes(ax, G, source, sink, p):
    ...     wb.minpaths(G, [source, sink]).plot(ax)
    ...     return f"R = {wb.reliability(G, [source, sink], p).reliability:.5f}"
    >>> vary(routes, G=["bridge", "garr"], p=0.9).text
    'R = 0.97119'
    """
    return Varied(draw, height, choices)


class Varied(widgets.VBox):
    """`controls` has the widget of each argument, and `text` the sentence that is shown."""

    def __init__(
        self, draw: Callable[..., str | None], height: float, choices: dict[str, Any]
    ) -> None:
        super().__init__()
        self._draw, self._height = draw, height
        parameters = inspect.signature(draw).parameters
        self._axes = [name for name in parameters if name in _AXES]
        ends = [name for name in ("source", "sink") if name in parameters and name not in choices]
        _require_match(parameters, choices, [*self._axes, *(ends if "G" in choices else ())])

        self._load = cache(load)
        self._ends = Ends() if ends and "G" in choices else None
        made = {name: _control(name, choice) for name, choice in choices.items()}
        made |= {name: getattr(self._ends, name) for name in ends if self._ends}
        self.controls = {name: made[name] for name in parameters if name in made}
        self.worker = Worker()
        self.stop = button("Stop", self._stop)
        self.message = widgets.HTML(layout={"min_height": "2em", "max_width": f"{_PIXELS}px"})
        self.picture = widgets.Image(layout={"width": f"{_PIXELS}px", "max_width": "100%"})
        self.picture.layout.object_fit = "contain"
        self.children = [row(*self.controls.values(), self.stop), self.message, self.picture]
        self._stills = Stills(f"The figure of {getattr(draw, '__name__', 'a function')}", _PIXELS)
        self._offering = False
        self._offer_ends()
        try:
            self._show(*self._figure(self._arguments()))
        except TooLargeError as error:
            self._fail(error)
        for name, control in self.controls.items():
            control.observe(partial(self._changed, name), "value")

    def _ipython_display_(self) -> None:
        self._stills.display(self, bytes(self.picture.value))

    def close(self) -> None:
        if hasattr(self, "worker"):
            self.worker.cancel()
        super().close()

    def _network(self) -> nx.Graph:
        chosen = self.controls["G"].value
        return self._load(chosen) if isinstance(chosen, str) else chosen

    def _arguments(self) -> dict[str, Any]:
        values = {name: control.value for name, control in self.controls.items()}
        return values | ({"G": self._network()} if "G" in values else {})

    def _offer_ends(self) -> None:
        if self._ends:
            self._offering = True
            try:
                self._ends.offer(self._network())
            finally:
                self._offering = False

    def _changed(self, name: str, _: object) -> None:
        with LOCK:
            if self._offering:
                return
            self.worker.cancel()
            try:
                if name == "G":
                    self._offer_ends()
                if self._ends and {self._ends.source, self._ends.sink} <= {*self.controls.values()}:
                    self._ends.require_two()
                arguments = self._arguments()
            except WorkbenchError as error:
                self._fail(error)
                return
            self._show(None, "Computing…", running=True)
            self.worker.submit(
                Job(lambda job: job.publish(self._show, *self._figure(arguments)), self._fail)
            )

    def _figure(self, arguments: dict[str, Any]) -> tuple[bytes, str]:
        said = []

        def draw(figure: Figure) -> None:
            axes = map(style.axes, figure.subplots(1, len(self._axes), squeeze=False).flat)
            text = self._draw(**dict(zip(self._axes, axes, strict=True)), **arguments)
            said.append(text if isinstance(text, str) else "")
            if said[-1]:  # in the picture, so that a saved notebook keeps it
                figure.supxlabel(style.literal(textwrap.fill(said[-1], _LINE)), fontsize=9.5)

        png = Task().patiently(partial(render, draw, self._height, width=_INCHES))
        return png, said[-1]

    def _stop(self) -> None:
        with LOCK:
            self.worker.cancel()
            self._show(None, "Stopped. Change a control to run again.")

    def _fail(self, error: Exception) -> None:
        kind = "" if isinstance(error, WorkbenchError) else f"{type(error).__name__}: "
        self._show(None, f"{kind}{error}")

    def _show(self, png: bytes | None, text: str, running: bool = False) -> None:
        """With no picture the old one is hidden, since it no longer fits the controls."""
        self.text = text
        self.stop.disabled = not running
        notice = "" if png else html.escape(text)
        self.message.value = f"<div class='tex2jax_ignore mathjax_ignore'>{notice}</div>"
        self.picture.layout.visibility = "visible" if png else "hidden"
        if png:
            self.picture.value = png
            self._stills.update(png)


def _require_match(
    parameters: Mapping[str, inspect.Parameter], choices: Mapping[str, Any], filled: list[str]
) -> None:
    if not set(filled) & set(_AXES):
        raise InputError("The function needs axes to draw on: an argument ax, or left and right.")
    for name in choices:
        if name not in parameters or name in _AXES:
            hint = did_you_mean(name, list(parameters))
            raise InputError(f"The function has no argument {name!r} to vary.{hint}")
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in (*choices, *filled):
            raise InputError(f"The function's argument {name!r} needs choices, or a default.")


def _control(name: str, choice: Any) -> widgets.Widget:
    label = {"G": "Network", "time_budget": "Time budget (s)"}.get(name, name.replace("_", " "))
    if isinstance(choice, bool):
        layout = {"width": "auto", "margin": "2px 16px 2px 0"}
        return widgets.Checkbox(choice, description=label, indent=False, layout=layout)
    if isinstance(choice, Real):
        # A threshold or a time that starts as a whole number may well become a fraction.
        counted = isinstance(choice, Integral) and name not in ("threshold", "time_budget", "p")
        return box(widgets.IntText if counted else widgets.FloatText, label, choice, 100)
    if isinstance(choice, str | nx.Graph):
        choice = [choice]
    if isinstance(choice, Mapping):
        options = [(str(key), value) for key, value in choice.items()]
    elif isinstance(choice, list | tuple | range):
        options = [(getattr(value, "name", "") or str(value), value) for value in choice]
    else:
        options = []
    if not options:
        raise InputError(f"{name} must be a number, or a list or dict of choices, not {choice!r}.")
    return dropdown(label, options)
