"""The columns of a table, or the attributes in a graph file, and the links or nodes they are of."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.io.draft import Draft
from workbench.io.meaning.numerals import error_in
from workbench.io.meaning.quantities import Field, numbers
from workbench.io.options import Options, quoted


@dataclass(frozen=True)
class Columns:
    header: Sequence[str]
    #: A column by its place, given the key of `columns=` that chooses it.
    field: Callable[[int, str], Field]
    #: The decimal mark of a field, if it is known.
    mark: Callable[[Field], str | None]
    #: Row by row: the attributes, and the link's number or the node's identifier in the draft.
    records: Sequence[dict[Any, Any]]
    keys: Sequence[Hashable]
    draft: Draft
    options: Options
    #: "node_" for nodes.
    prefix: str = ""
    #: Whether `write` could have made the table. Then it lists the network as it was, and no
    #: link or node is dropped or repeated unasked.
    as_written: bool = False

    def is_guess(self, field: Field) -> bool:
        return self.options.columns.get(field.key) is None and field.is_column

    def amounts(self, field: Field, signed: bool = False) -> list[Any]:
        """The field's finite numbers, and None where it has none."""
        values = numbers(field, self.options.decimal or self.mark(field), {})[0]
        for i, value in enumerate(values):
            if value is None and error_in(field.cells[i]):
                raise field.error(i, "")
            if value is not None and not 0 <= (abs(value) if signed else value) < float("inf"):
                wanted = "a finite number" + ", 0 or more" * (not signed)
                raise field.error(i, f"{quoted(field.cells[i])} is not {wanted}.")
        return values

    def store(self, name: str, values: Sequence[Any]) -> None:
        for data, value in zip(self.records, values, strict=True):
            if value is not None:
                data[name] = value

    def forget(self, field: Field) -> None:
        """Drop a column's own attribute, which has been turned into something else."""
        for data in self.records:
            data.pop(field.heading, None)
