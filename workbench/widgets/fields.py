"""Controls as plain data, each with the function that takes its new value."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple


class Field(NamedTuple):
    """`look` goes to static/fields.js. Its "name" tells the field from the others of its form."""

    look: dict[str, Any]
    act: Callable[..., object] | None = None


#: Starts a line.
BREAK = Field({"kind": "break"})
#: Pushes the rest of the line to its end.
SPACE = Field({"kind": "space"})


def note(text: str, style: str = "quiet") -> Field:
    """A paragraph: "plain", "strong", "quiet", "caveat" or "error"."""
    return Field({"kind": "note", "text": text, "style": style})


def button(label: str, act: Callable[[], object], **look: Any) -> Field:
    """It may be `pressed`, `disabled` or `expanded`, and have a `title` and a `style`."""
    return _field("button", label, None, lambda _: act(), look)


def text(label: str, value: str, act: Callable[[str], object], **look: Any) -> Field:
    """It reports on Enter, or when it is left. It may have a `placeholder` and a `width`."""
    return _field("text", label, value, lambda typed: act(str(typed)), look)


def check(label: str, value: bool, act: Callable[[bool], object], **look: Any) -> Field:
    return _field("check", label, value, lambda ticked: act(bool(ticked)), look)


def select(
    label: str, options: Mapping[Any, str], value: Any, act: Callable[[Any], object], **look: Any
) -> Field:
    """`options` maps values to their words, which are all that the page sees."""
    values = {words: key for key, words in options.items()}

    def chosen(words: str) -> None:
        if words in values:
            act(values[words])

    return _field("select", label, options.get(value), chosen, look | {"options": list(values)})


def slider(
    name: str, stops: Sequence[Any], value: Any, act: Callable[[Any], object], **look: Any
) -> Field:
    """It rests at the stop that is nearest to `value`."""
    place = min(range(len(stops)), key=lambda i: abs(stops[i] - value))

    def slid(place: int) -> None:
        act(stops[min(max(int(place), 0), len(stops) - 1)])

    return _field("slider", "", place, slid, look | {"name": name, "max": len(stops) - 1})


def picker(label: str, names: str, value: str, act: Callable[[str], object], **look: Any) -> Field:
    """A box that searches the page's list `names`. The user may also type freely."""
    return _field("picker", label, value, lambda typed: act(str(typed)), look | {"list": names})


def files(label: str, act: Callable[[list[tuple[str, bytes]]], object], **look: Any) -> Field:
    """A button that chooses files, which `act` gets as names and contents."""
    return _field("file", label, None, act, look)


def _field(kind: str, label: str, value: Any, act: Any, look: Mapping[str, Any]) -> Field:
    return Field({"kind": kind, "label": label, "name": label, "value": value, **look}, act)
