"""What makes a case the same in every process and release, so that a study resumes."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Set
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from workbench.model.network import Network
from workbench.model.risk import RiskGroup


def digest_of(network: Network, terminals: Any, probabilities: dict[str, Any]) -> str:
    model = network.model(terminals, **probabilities)
    problem = model.problem
    digest = hashlib.sha256(repr((problem.directed, canonical(network.nodes.labels))).encode())
    arrays: list[Any] = [problem.tails, problem.heads, problem.terminals, problem.up, problem.down]
    if model.has_groups:
        arrays += [model.up, model.down, *model.members, *(own for own, _ in model.exclusive)]
    for array in arrays:
        digest.update(f"{len(array)}:".encode() + array.astype("<f8").tobytes())
    return digest.hexdigest()


def canonical(value: Any) -> Any:
    """A form whose repr is complete, and the same in every process."""
    if is_dataclass(value):
        value = value._stated() if isinstance(value, RiskGroup) else vars(value)
    if isinstance(value, Mapping):
        return sorted((canonical(item) for item in value.items()), key=repr)
    if isinstance(value, Set):
        return sorted(map(canonical, value), key=repr)
    if isinstance(value, list | tuple | np.ndarray):
        return [canonical(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
