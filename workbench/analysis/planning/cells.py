"""Checks on what users give: the cells and the columns of tables, and flags."""

from __future__ import annotations

from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from workbench.model.errors import InputError, warn

_ALIKE = 0.8
_COMMON_WORDS = ("name", "x", "y", "lon", "lat", "longitude", "latitude", "p", "q")


def is_blank(cell: Any) -> bool:
    """Whether a table's cell is empty."""
    return bool(pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == ""))


def require_spelling(what: str, columns: Collection[Any], known: Collection[str]) -> None:
    """Other columns are passed over, so one that was meant to count must not be among them."""
    absent = {name for name in known if name not in columns and name not in _COMMON_WORDS}
    for column in columns:
        meant = str(column).strip().casefold().replace(" ", "_")
        if meant in known and column != meant:
            raise InputError(f"The {what} have a column {column!r}. Name it {meant!r}.")
        alike = get_close_matches(meant, absent, 1, _ALIKE) or absent & set(meant.split("_"))
        if alike and meant not in known:
            warn(f"The column {column!r} of the {what} is not used. Did you mean {min(alike)!r}?")


def require_flag(argument: str, value: Any) -> None:
    """Anything would pass for True, also a list or the text "no"."""
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise InputError(f"{argument} must be True or False, not {value!r}.")
