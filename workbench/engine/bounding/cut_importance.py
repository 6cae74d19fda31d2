"""Guaranteed bounds on importance where failure is rare, from the likeliest cuts.

Making a component perfect gains at most the chances of its cuts, and at least the chance that one
of them is the only cut to fail. The cuts that are not listed can add to the first, and take from
the second, no more than what the listed ones leave of an upper bound on the unreliability.
"""

from __future__ import annotations

import math
from contextlib import closing, suppress
from itertools import islice

import numpy as np

from workbench.engine.bounding.auto import auto
from workbench.engine.graphs.ranked_cuts import ranked_cuts
from workbench.model.errors import OutOfMemory, OutOfTime
from workbench.model.failures import FailureModel
from workbench.model.problem import Floats
from workbench.model.results.step import Interval
from workbench.model.running.budget import Budget

_FEWEST_CUTS, _MOST_CUTS = 20, 400
_CLOSE_ENOUGH = 1e-4
_ROUND_OFF = 1e-9


def bound_importance(
    model: FailureModel, seconds: float, budget: Budget
) -> tuple[Interval, Floats]:
    """The unreliability, and three rows for Birnbaum's importance: a guess, and its two bounds."""
    with np.errstate(divide="ignore"):
        weights = -np.log(model.down)
    cuts: list[list[int]] = []
    part = budget.part()
    with suppress(OutOfTime):
        for cut in islice(ranked_cuts(model, weights, part), _MOST_CUTS):
            cuts.append(cut)
            if len(cuts) == _FEWEST_CUTS:
                part.seconds = min(part.seconds, seconds / 2)
    lower, upper = _unreliability(model, budget.part(seconds / 2))
    listed = np.array(sorted({member for cut in cuts for member in cut}), np.int64)
    holds = np.array([np.isin(listed, cut) for cut in cuts], np.float64).reshape(
        len(cuts), len(listed)
    )
    own = holds @ weights[listed]
    chances = np.exp(-own)
    # For each cut, the chances that it fails together with another. Rivals make that less.
    pairs = np.exp((holds * weights[listed]) @ holds.T - own - own[:, None])
    np.fill_diagonal(pairs, 0.0)
    overlaps = pairs.sum(axis=1)
    proved = math.fsum(chances) - math.fsum(overlaps) / 2
    unlisted = max(upper - proved, 0.0) + _ROUND_OFF * upper
    gains = np.zeros((3, len(weights)))
    gains[:, listed] = [
        chances @ holds,
        np.maximum(chances - overlaps, 0.0) @ holds,
        chances @ holds,
    ]
    gains += [[0.0], [-unlisted], [unlisted]]
    can_fail = model.down > 0
    birnbaum = np.where(
        can_fail, gains / np.where(can_fail, model.down, 1.0), [[0.0], [0.0], [1.0]]
    )
    return Interval(
        max(lower, proved) * (1 - _ROUND_OFF), min(upper * (1 + _ROUND_OFF), 1.0)
    ), birnbaum.clip(0.0, 1.0)


def _unreliability(model: FailureModel, budget: Budget) -> Interval:
    known = Interval(0.0, 1.0)
    with suppress(OutOfTime, OutOfMemory), closing(auto(model, budget, patient=True)) as steps:
        for step in steps:
            known = step.unreliability
            if known.upper - known.lower <= _CLOSE_ENOUGH * known.upper:
                break
    return known
