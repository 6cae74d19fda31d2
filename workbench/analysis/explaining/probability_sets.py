"""Many sets of probabilities at once, from the forms that users have them in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.model.components import Components
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import resolve, with_complement
from workbench.model.problem import Floats

if TYPE_CHECKING:
    import pandas as pd


def common_probabilities(p: Any, q: Any) -> tuple[Floats, Floats]:
    """Arrays of p and of q, of any shape, from whichever is given."""
    if (p is None) == (q is None):
        raise InputError("Give p or q, and not both.")
    return _checked("p", p) if q is None else _checked("q", q)[::-1]


def curve_points(p: Any, q: Any) -> tuple[Floats, Floats]:
    """The values of p and q along a curve: those given, or 101 from 0 to 1."""
    up, down = common_probabilities(np.linspace(0, 1, 101) if p is None and q is None else p, q)
    return np.ravel(up), np.ravel(down)


def outcome_columns(works: Floats, fails: Floats) -> dict[str, Floats]:
    """The larger of the two is taken from the smaller, whose round-off is less."""
    return {
        "reliability": np.where(fails < works, 1.0 - fails, works),
        "unreliability": np.where(fails < works, fails, 1.0 - works),
    }


def curve_table(up: Floats, down: Floats, works: Floats, fails: Floats) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame({"p": up, "q": down, **outcome_columns(works, fails)})


class Scenarios:
    """Each argument is one value as for `wb.reliability`, a sequence of such, or a table.

    A table has a row for each scenario. An array's columns follow `G.edges` or `G.nodes`, and a
    DataFrame's columns name their components.
    """

    def __init__(self, network: Network, p: Any, q: Any, node_p: Any, node_q: Any) -> None:
        self._sizes = len(network.links), len(network.nodes), len(network.groups)
        spared, struck = network.groups.probabilities()
        groups = spared[:, None], struck[:, None]
        self._parts = _columns(network.links, p, q), _columns(network.nodes, node_p, node_q), groups
        links, nodes, _ = (up.shape[1] for up, _ in self._parts)
        if links != nodes and 1 not in (links, nodes):
            raise InputError(
                f"There are {links} scenarios for the links but {nodes} for the nodes."
            )
        self.count: int = nodes if links == 1 else links

    def take(self, chosen: slice) -> tuple[Floats, Floats]:
        """Up and down for some scenarios: a row for each component, and a column for each."""
        up, down = (
            np.concatenate([
                np.broadcast_to(part[side], (size, self.count))[:, chosen]
                for part, size in zip(self._parts, self._sizes, strict=True)
            ])
            for side in range(2)
        )  # fmt: skip
        return up, down


def _checked(argument: str, given: Any) -> tuple[Floats, Floats]:
    """The probabilities, and their complements."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"The rows of {argument} differ in length.") from None
    if values.dtype.kind in "fiub" and ((values >= 0) & (values <= 1)).all():
        floats = values.astype(np.float64)
        return floats, 1.0 - floats
    pairs = np.array([with_complement(argument, value) for value in values.flat]).reshape(-1, 2)
    return pairs[:, 0].reshape(values.shape), pairs[:, 1].reshape(values.shape)


def _columns(components: Components, p: Any, q: Any) -> tuple[Floats, Floats]:
    given = p if q is None else q
    argument = ("node_" if components.kind == "node" else "") + ("p" if q is None else "q")
    listed = isinstance(given, list | tuple | range) or (
        isinstance(given, np.ndarray) and given.ndim
    )
    if (p is not None and q is not None) or not (listed or hasattr(given, "columns")):
        up, down = resolve(components, p, q)
        return up[:, None], down[:, None]
    if hasattr(given, "columns"):
        places = {label: i for i, label in enumerate(given.columns)}
        if len(places) < len(given.columns):
            raise InputError(f"{argument} has two columns of the same name.")
        where = components.lookup(argument, places, -1 if components.kind == "node" else None)
        values, rest = (
            np.hstack((side, np.full((len(given), 1), float(perfect))))[:, where].T
            for side, perfect in zip(
                _checked(argument, given.to_numpy()), (q is None, q is not None), strict=True
            )
        )
    elif len(given) and not isinstance(given, np.ndarray) and any(map(_is_keyed, given)):
        each = [resolve(components, *((x, None) if q is None else (None, x))) for x in given]
        return np.column_stack([up for up, _ in each]), np.column_stack([down for _, down in each])
    else:
        values, rest = (np.atleast_2d(side.T) for side in _checked(argument, given))
        if np.ndim(given) > 1 and values.shape[:-1] != (len(components),):
            raise InputError(
                f"{argument} needs a row for each scenario and a column for each of the "
                f"{len(components)} {components.kind}s, but its shape is {np.shape(given)}."
            )
    return (values, rest) if q is None else (rest, values)


def _is_keyed(value: Any) -> bool:
    return isinstance(value, str) or hasattr(value, "items")
