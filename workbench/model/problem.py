"""A reliability problem as plain arrays, with no names in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Problem:
    """Is the first terminal up, and joined to all the others?

    Nodes are 0 to `node_count` - 1, and link i runs from `tails[i]` to `heads[i]`. Links may be
    parallel or loops. The terminals are distinct, and there is at least one.

    Components are numbered links first: link i is component i, and node v is component
    `link_count` + v. Each has its probability of being `up` and of being `down`; both are kept
    because the smaller cannot be recovered from the larger.
    """

    node_count: int
    tails: Ints
    heads: Ints
    directed: bool
    terminals: Ints
    up: Floats
    down: Floats

    @property
    def link_count(self) -> int:
        return len(self.tails)

    @property
    def component_count(self) -> int:
        return len(self.tails) + self.node_count

    @property
    def failing_nodes(self) -> NDArray[np.bool_]:
        """For each node, whether it can fail."""
        return self.down[self.link_count :] > 0

    @property
    def has_node_failures(self) -> bool:
        return bool(self.failing_nodes.any())
