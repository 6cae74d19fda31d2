"""Groups that exclude each other: evaluate for each of their states, and weigh the results."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import islice, product

import numpy as np

from workbench.engine.diagrams.building import FALSE, TRUE
from workbench.engine.diagrams.conditioning import Conditionals
from workbench.model.failures import FailureModel, struck_down, victims_of
from workbench.model.problem import Floats, Ints

# A difference this small, relative to its terms, is round-off.
_NOISE = 1e-14


def mixed_leaves(
    leaves: Callable[[Floats, Floats], Floats],
    model: FailureModel,
    up: Floats,
    down: Floats,
    most_columns: int,
) -> Floats:
    """`leaves` maps a column of probabilities for each scenario to a column of results for each."""
    if not model.exclusive:
        return leaves(up, down)
    count, total = up.shape[1], np.zeros(1)
    states = (state for state in possible_states(model) if state[0])
    while portion := list(islice(states, max(1, most_columns // count))):
        ups, downs = (np.repeat(side[:, None], len(portion), axis=1) for side in (up, down))
        for place, (_, struck) in enumerate(portion):
            ups[struck, place], downs[struck, place] = 0.0, 1.0
        found = leaves(ups.reshape(len(up), -1), downs.reshape(len(up), -1))
        chances = np.array([chance for chance, _ in portion])
        total = total + chances @ found.reshape(len(found), len(portion), count)
    return total


def mixed_conditionals(
    conditionals: Callable[[Floats, Floats], Conditionals],
    model: FailureModel,
    up: Floats,
    down: Floats,
) -> Conditionals:
    """An exclusive group is up if it is prevented: its probability then goes to calm."""
    if not model.exclusive:
        return conditionals(up, down)
    if_down, if_up = np.zeros((2, len(up), 2))
    total = Conditionals(np.zeros(2), if_down, if_up, np.zeros(len(up)))
    outcomes = []
    for chance, struck in possible_states(model):
        case = conditionals(*struck_down(up, down, struck))
        # What is struck stays down, whatever its own state.
        case.if_down[struck] = case.if_up[struck] = case.overall
        case.birnbaum[struck] = 0.0
        outcomes.append(case.overall)
        for sums, terms in zip(total, case, strict=True):
            sums += chance * terms
    weights = [np.array([chance for chance, _ in choice]) for choice in model.exclusive_states()]
    grid = np.reshape(outcomes, (*map(len, weights), 2))
    for axis, rivals in enumerate(model.exclusive):
        others = reduce(np.multiply.outer, weights[:axis] + weights[axis + 1 :], np.ones(()))
        given = others.ravel() @ np.moveaxis(grid, axis, 0).reshape(len(weights[axis]), -1, 2)
        rows, shares = model.first_group + rivals.groups, weights[axis][:, None] * given
        before = shares.cumsum(axis=0)[:-1]
        after = np.append(shares[::-1].cumsum(axis=0)[::-1], [[0.0, 0.0]], axis=0)[2:]
        total.if_down[rows] = given[1:]
        total.if_up[rows] = before + after + weights[axis][1:, None] * given[0]
        total.birnbaum[rows] = _harm(given[0], given[1:])
    return total


def _harm(calm: Floats, struck: Floats) -> Floats:
    """The reliability that each strike costs, from the side that has more digits."""
    side = FALSE if calm[FALSE] < calm[TRUE] else TRUE
    harm = np.abs(struck[:, side] - calm[side])
    return np.where(harm > _NOISE * calm[side], harm, 0.0)


def possible_states(model: FailureModel) -> Iterator[tuple[float, Ints]]:
    """Each joint state of the exclusive groups: its probability, and what it strikes."""
    for state in product(*model.exclusive_states()):
        yield math.prod(chance for chance, _ in state), victims_of(state)
