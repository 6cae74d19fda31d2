"""A DataFrame in which a probability just short of 1 does not read as 1."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext

import pandas as pd

from workbench.model.results.text import format_probability


class ProbabilityTable(pd.DataFrame):
    """It differs from any other DataFrame only in the digits that it and its columns show.

    >>> ProbabilityTable({"reliability": [0.5, 1 - 2.5e-9, 1.0]})
        reliability
    0           0.5
    1  0.9999999975
    2             1
    """

    @property
    def _constructor(self) -> type[ProbabilityTable]:
        return ProbabilityTable

    @property
    def _constructor_sliced(self) -> type[ProbabilityColumn]:
        return ProbabilityColumn

    def __repr__(self) -> str:
        with _enough_digits(self):
            return super().__repr__()

    def _repr_html_(self) -> str | None:
        with _enough_digits(self):
            return super()._repr_html_()


class ProbabilityColumn(pd.Series):
    @property
    def _constructor(self) -> type[ProbabilityColumn]:
        return ProbabilityColumn

    @property
    def _constructor_expanddim(self) -> type[ProbabilityTable]:
        return ProbabilityTable

    def __repr__(self) -> str:
        with _enough_digits(self.to_frame()):
            return super().__repr__()


def _enough_digits(table: pd.DataFrame) -> AbstractContextManager[object]:
    values = table.select_dtypes("float").to_numpy(dtype=float, na_value=0.0)
    last_digit = 10.0 ** -pd.get_option("display.precision")
    misleading = ((values > 1 - last_digit) & (values < 1)).any()
    if not misleading or pd.get_option("display.float_format"):
        return nullcontext()
    return pd.option_context("display.float_format", _shown)


def _shown(value: float) -> str:
    return format_probability(value) if 0 < value < 1 else f"{value:.6g}"
