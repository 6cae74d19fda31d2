"""Checks on the cells and the columns of the tables that users give."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from workbench.model.errors import InputError


def is_blank(cell: Any) -> bool:
    """Whether a table's cell is empty."""
    return bool(pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == ""))


def require_spelling(what: str, columns: Iterable[Any], known: Collection[str]) -> None:
    """Other columns are passed over, so one that was meant to count must not be among them."""
    for column in columns:
        meant = str(column).strip().casefold().replace(" ", "_")
        if meant in known and column != meant:
            raise InputError(f"The {what} have a column {column!r}. Name it {meant!r}.")
