"""A union-find forest for kernels. An entry is a node's parent, or negative at a root."""

from __future__ import annotations

from typing import Any

from workbench.engine.runtime.compile import helper


@helper
def root(forest: Any, v: int) -> int:
    """The root of v's tree. The path to it is halved."""
    while forest[v] >= 0:
        if forest[forest[v]] >= 0:
            forest[v] = forest[forest[v]]
        v = forest[v]
    return v
