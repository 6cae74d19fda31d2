"""The errors and warnings that the workbench raises."""

from __future__ import annotations

import difflib
import numbers
import sys
import warnings
from collections.abc import Collection, Iterable
from itertools import islice

_MOST_NAMES_SEARCHED = 50_000


class WorkbenchError(Exception):
    """The base of every error that the workbench raises on purpose."""


class InputError(WorkbenchError, ValueError):
    """A network, file or argument is wrong. The message names the culprit."""


class TooLargeError(WorkbenchError):
    """The problem does not fit its time or memory. The message says what to use instead."""


class WorkbenchWarning(UserWarning):
    """Something was interpreted, or left out, in a way that the user should know of."""


class OutOfTime(TooLargeError):
    """The time budget is spent."""


class OutOfMemory(TooLargeError):
    """The memory limit is reached, or certainly would be."""


class Cancelled(KeyboardInterrupt):
    """An interrupt for work off the main thread, which signals never reach."""


def warn(message: str) -> None:
    """A `WorkbenchWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("workbench."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, WorkbenchWarning, stacklevel=level)


def as_shown(value: object) -> str:
    """`repr`, but 7 in place of np.int64(7)."""
    is_numpy_scalar = type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0
    return repr(value.item() if is_numpy_scalar and hasattr(value, "item") else value)


def did_you_mean(wanted: object, known: Iterable[object]) -> str:
    """A sentence that lists the close matches of `wanted`, with a space before it; or nothing."""
    by_text: dict[str, list[object]] = {}
    for name in islice(known, _MOST_NAMES_SEARCHED):
        by_text.setdefault(str(name).casefold(), []).append(name)
    text = str(wanted).casefold()
    close = difflib.get_close_matches(text, by_text, n=3)
    close += [name for name in by_text if text and text in name and name not in close]
    matches = [repr(name) for key in close for name in by_text[key]][:3]
    return f" Did you mean {' or '.join(matches)}?" if matches else ""


def require_choice(argument: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is none of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"Unknown {argument} {value!r}.{did_you_mean(value, choices)} "
            f"Choose from {', '.join(map(repr, choices))}."
        )


def require_count(argument: str, value: object, minimum: int = 1) -> int:
    """Return `value` as an integer, refusing anything else and anything below `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{argument} must be a whole number, {minimum} or more, not {value!r}.")
    return int(value)
