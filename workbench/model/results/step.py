"""What a bounding method knows at one moment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Interval(NamedTuple):
    """A closed range of probabilities."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Step:
    """Bounds that are true up to relative round-off.

    The two intervals say the same, but each is summed directly so that the smaller keeps its
    digits. `size` counts diagram nodes, states or terms; `details` are the method's own counts.
    """

    reliability: Interval
    unreliability: Interval
    size: int = 0
    details: Mapping[str, float] = field(default_factory=dict)
