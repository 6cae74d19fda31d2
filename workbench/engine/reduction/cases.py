"""The states of the exclusive groups, for methods that visit only the ones that matter."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np

from workbench.model.failures import FailureModel, struck_down, victims_of
from workbench.model.problem import Floats


class Cases:
    """Disjoint cases with these `chances`, likeliest first. A case's model is made when asked for.

    In each, all that is left is independent. None is better than `spared`, in which no exclusive
    group strikes, and `calm` is the chance of that.
    """

    def __init__(self, model: FailureModel) -> None:
        self.spared = model.without_exclusive_groups()
        terms: dict[bytes, list[float]] = {}
        for state in product(*model.exclusive_states()):
            if chance := math.prod((chance for chance, _ in state), start=1.0):
                terms.setdefault(victims_of(state).tobytes(), []).append(chance)
        chances = {victims: math.fsum(each) for victims, each in terms.items()}
        self._victims = sorted(chances, key=chances.__getitem__, reverse=True)
        self.chances: Floats = np.array([chances[victims] for victims in self._victims])
        self.calm = chances.get(b"", 0.0)

    def __len__(self) -> int:
        return len(self._victims)

    def __getitem__(self, case: int) -> FailureModel:
        victims = np.frombuffer(self._victims[case], dtype=np.int64)
        up, down = struck_down(self.spared.up, self.spared.down, victims)
        return replace(self.spared, up=up, down=down)
