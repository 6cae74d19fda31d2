"""The lessons' exercises, a module to a lesson. Their questions are in the notebooks."""

from __future__ import annotations

from typing import Any

from workbench.course.checking import Exercise, Verdict
from workbench.course.exercises import (
    attacks,
    common_causes,
    design,
    diagrams,
    estimates,
    importance,
    lifetimes,
    minimal_sets,
    products,
    repair,
    series_parallel,
    service,
)
from workbench.model.errors import InputError

_LESSONS = (
    series_parallel,
    minimal_sets,
    products,
    diagrams,
    importance,
    estimates,
    service,
    attacks,
    lifetimes,
    repair,
    common_causes,
    design,
)
EXERCISES: dict[str, Exercise] = {
    number: exercise for lesson in _LESSONS for number, exercise in lesson.EXERCISES.items()
}


def check(number: str, answer: Any, *, strict: bool = False) -> Verdict:
    """Judge the answer to an exercise. With `strict`, any but a correct one raises AssertionError.

    >>> check("1.1", ...)
    Not answered yet. Put your answer in place of the three dots, and run the cell again.
    >>> check("1.1", 97)
    ✗ Not yet. A probability lies between 0 and 1. ...
    """
    if str(number) not in EXERCISES:
        raise InputError(f"There is no exercise {number!r}. Choose from {', '.join(EXERCISES)}.")
    verdict = EXERCISES[str(number)].check(answer)
    if strict and not verdict:
        raise AssertionError(f"Exercise {number}: {verdict!r}")
    return verdict
