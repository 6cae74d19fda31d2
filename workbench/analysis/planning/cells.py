"""Checks on the cells and the columns of the tables that users give."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from workbench.model.errors import InputError, as_shown
from workbench.model.probability import is_number


def is_blank(cell: Any) -> bool:
    """Whether a table's cell is empty."""
    return bool(pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == ""))


def require_amount(what: str, value: Any, finite: bool = True) -> float:
    if not is_number(value) or math.isnan(value) or value < 0 or (finite and math.isinf(value)):
        kind = "a finite number" if finite else "a number"
        raise InputError(f"{what} must be {kind}, 0 or more, not {as_shown(value)}.")
    return float(value)


def require_spelling(what: str, columns: Iterable[Any], known: Collection[str]) -> None:
    """Other columns are passed over, so one that was meant to count must not be among them."""
    for column in columns:
        meant = str(column).strip().casefold().replace(" ", "_")
        if meant in known and column != meant:
            raise InputError(f"The {what} have a column {column!r}. Name it {meant!r}.")
