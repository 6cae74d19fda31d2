"""What every result can do: become plain data, and travel to a worker."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from dataclasses import fields, is_dataclass
from typing import Any, ClassVar

import networkx as nx
import numpy as np

from workbench.model.terminals import AnyOf

# Python refuses to write or read integers of over 4,300 digits.
_LONGEST_INTEGER = 10**4000


class Result:
    """The base of the frozen dataclasses that analyses return."""

    #: Properties, and methods of no arguments, that `to_dict` adds to the public fields.
    _derived: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, which `json.dumps` takes."""
        names = [field.name for field in fields(self)]  # type: ignore[arg-type]
        values = {name: getattr(self, name) for name in names if not name.startswith("_")}
        for name in self._derived:
            value = getattr(self, name)
            values[name] = value() if callable(value) else value
        return plain(values)

    def __getstate__(self) -> dict[str, Any]:
        """Without cached properties, which may not pickle and can be computed again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]


def plain(value: Any) -> Any:
    """The value in the types of strict JSON. NaN is None, and infinity the text "inf"."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, int):
        return value if abs(value) < _LONGEST_INTEGER else hex(value)
    if isinstance(value, numbers.Real):
        return None if value != value else float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, AnyOf):
        return {"any_of": plain(value.nodes)}
    if isinstance(value, nx.Graph):
        return plain(nx.node_link_data(value, edges="edges"))
    if hasattr(value, "columns"):
        named = any(name not in (None, *value.columns) for name in value.index.names)
        return plain(value.reset_index(drop=not named).to_dict("records"))
    if hasattr(value, "_asdict") or is_dataclass(value):
        return plain(value._asdict() if hasattr(value, "_asdict") else vars(value))
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "items"):
        return [plain(pair) for pair in value.items()]
    if isinstance(value, Set):
        return sorted(map(plain, value), key=repr)
    return [plain(item) for item in value] if isinstance(value, Iterable) else str(value)
