"""An unbiased estimate of a small reliability, by growing networks that work.

Each terminal in turn is joined to what the source has reached. A search goes backwards from it, and
draws an arc only when it comes to it: with odds tilted towards success, and as up for certain if it
is the last way in. A weight makes up for the tilt. A whole population of networks grows side by
side, and when their weights drift apart the heavy ones are copied over the light ones.

The tilt and the copying rest on guesses of what a search is worth. Those steer the variance, and
leave the mean as it is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.graphs.heap import drop_least, push
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sampling.arc_sampling import Arcs, RandomState, uniform
from workbench.engine.sampling.elimination import terminal_factors
from workbench.model.problem import Flags, Floats, Ints
from workbench.model.running.budget import Budget

UNDRAWN, UP, DOWN = range(3)
_FRESH, _REACHED = 0, -1  # any other mark is the number of the last search that met the node
# Columns of `Networks.search`. With no search under way, the count of open arcs is _IDLE.
_OPEN, _NUMBER, _ROOT = range(3)
_IDLE = -1

_ROUTES_PER_ARC = 2.0  # an arc on the best route stands for about this many on good ones
_USEFUL_SHARE = 0.9  # of a terminal's ways in; the others come from nodes that depend on it
_TERMINAL_DETOUR = 0.4  # of its length: a way through other terminals also joins them
_LEAST_LENGTH, _TINY = 1e-3, 1e-300
_LONGEST_SERIES = 8
_UNEVEN, _WEAK = 4.0, 0.2  # a ratio of arcs' chances, and a chance, past which clusters matter
_ARCS_IN_VIEW = 24
_LEAST_DOWN = 0.02  # of an arc's chance to be down, that the tilt leaves while there are other ways
_LEVEL_STEP, _LAST_LEVEL = 0.5, 1.5
_LEAST_EFFECTIVE_SHARE = 0.6


class Guide(NamedTuple):
    """`Arcs`, with the arcs into node v at `entering[last[v] : last[v + 1]]`.

    Arcs with one cause share a `slot` for their fate. `cost` guesses the factor that a terminal
    puts on the reliability, and `lengths` add up to -log of a guess of a route's worth. A node
    amid arcs in series has the chance of those before it as its `lead`.
    """

    first: Ints
    heads: Ints
    last: Ints
    entering: Ints
    tails: Ints
    slot: Ints
    up: Floats
    down: Floats
    needed: Flags
    cost: Floats
    lead: Floats
    lengths: Floats

    @classmethod
    def of(cls, arcs: Arcs) -> Guide:
        """The network must be able to work."""
        n, heads, rates = len(arcs.needed), arcs.heads, arcs.rates
        entering, slot = np.argsort(heads, kind="stable"), np.arange(len(heads))
        _, firsts, which = np.unique(arcs.causes, return_index=True, return_inverse=True)
        slot = np.where(arcs.causes > 0, firsts[which], slot)
        last, tails = np.searchsorted(heads[entering], np.arange(n + 1)), arcs.tails
        # Arcs in series, such as a link and its groups, are judged as one at the last of them.
        inner = (np.diff(last) == 1) & (np.diff(arcs.first) == 1) & ~arcs.needed
        inner[0] = False
        up, lead, ways_in = -np.expm1(-rates), np.ones(n), entering[last[:-1][inner]]
        for _ in range(_LONGEST_SERIES):
            lead[inner] = lead[tails[ways_in]] * up[ways_in]
        with np.errstate(divide="ignore"):
            whole = np.maximum(-np.log1p(-up * lead[tails]), _TINY)
        cost = np.where(arcs.needed, -np.expm1(-_USEFUL_SHARE * np.bincount(heads, whole, n)), 1.0)
        lengths = np.log(cost[heads]) - np.log(-np.expm1(-_ROUTES_PER_ARC * whole))
        lengths *= np.where(arcs.needed, _TERMINAL_DETOUR, ~inner)[heads]
        guide = cls(
            arcs.first, heads, last, entering, tails, slot, up, np.exp(-rates), arcs.needed, cost,
            lead, np.maximum(lengths, _LEAST_LENGTH),
        )  # fmt: skip
        weak, strong = np.quantile(up, [0.1, 0.9]) if len(up) else (1.0, 1.0)
        if arcs.needed.sum() < 2 or weak > _WEAK or strong < _UNEVEN * weak:
            return guide
        distance = np.full(n, np.inf)
        guide.reach(0, distance, np.zeros(n))
        order = 1 + np.lexsort((distance[1:], ~arcs.needed[1:]))
        return guide._replace(cost=terminal_factors(arcs, order))

    def reach(self, node: int, distance: Floats, worth: Floats) -> None:
        """Bring each node's `distance` and `worth` up to date, once this one is reached too."""
        room = 1, len(self.heads) + 1
        heap = np.empty(room), np.empty(room, np.int64)
        _start_from(node, self.first, self.heads, self.lengths, self.lead, distance, worth, *heap)


class Networks(NamedTuple):
    """A row for each. Its search has `open_arcs` left, and has come `near` to what is reached."""

    weights: Floats
    fates: NDArray[np.int8]
    marks: NDArray[np.int32]
    search: Ints
    near: Floats
    open_arcs: NDArray[np.int32]


def grown(
    guide: Guide, samples: int, rng: np.random.Generator, budget: Budget
) -> tuple[float, Networks]:
    """-log of an estimate of the reliability, and by their weights, a sample of working networks.

    Arcs that are still undrawn keep their own probabilities.
    """
    n, m = len(guide.needed), len(guide.heads)
    budget.reserve(2 * samples * (5 * m + 4 * n))
    state, queue = rng.integers(2**64, size=1, dtype=np.uint64), np.empty(n, np.int64)
    networks = Networks(
        np.ones(samples), np.tile((guide.down == 0).astype(np.int8), (samples, 1)),
        np.zeros((samples, n), np.int32), np.tile([_IDLE, 0, 0], (samples, 1)), np.zeros(samples),
        np.empty((samples, m), np.int32),
    )  # fmt: skip
    networks.marks[:, 0] = _REACHED
    distance, worth = np.full(n, np.inf), np.zeros(n)
    guide.reach(0, distance, worth)
    terminals = np.flatnonzero(guide.needed)
    loss = -float(np.log(guide.cost).sum())
    for terminal in terminals[np.argsort(distance[terminals], kind="stable")].tolist():
        farthest = float(distance[terminal])
        while farthest > 0:
            budget.check()
            level = farthest - _LEVEL_STEP if farthest > _LAST_LEVEL else -1.0
            farthest = _search(guide, networks, terminal, level, distance, worth, queue, state)
            mean = _even_out(networks, guide.cost, rng)
            if not mean:
                return math.inf, networks
            loss -= math.log(mean)
        guide.reach(terminal, distance, worth)
    return loss, networks


def _even_out(networks: Networks, cost: Floats, rng: np.random.Generator) -> float:
    """Divide the weights by the networks' mean promise, and return it. Copy them if need be."""
    weights, near, search = networks.weights, networks.near, networks.search
    promise = weights * np.exp(-near) * cost[search[:, _ROOT]]
    mean = float(promise.sum()) / len(weights)
    if not mean:
        return 0.0
    weights /= mean
    promise /= mean
    if len(weights) < _LEAST_EFFECTIVE_SHARE * (promise @ promise):
        copies = np.diff((rng.random() + promise.cumsum()).astype(np.int64), prepend=0)
        np.divide(weights, promise, out=weights, where=copies > 0)
        weights[copies == 0] = 0.0
        parents = np.repeat(np.arange(len(copies)), np.maximum(copies - 1, 0))
        free = np.flatnonzero(copies == 0)[: len(parents)]
        open_arcs = networks.open_arcs[:, : max(search[:, _OPEN].max(), 0)]
        for table in (*networks[:-1], open_arcs):
            table[free] = table[parents[: len(free)]]
    return mean


@kernel
def _start_from(
    node: int,
    first: Ints,
    heads: Ints,
    lengths: Floats,
    lead: Floats,
    distance: Floats,
    worth: Floats,
    keys: Floats,
    items: Ints,
) -> None:
    """Dijkstra's search, as far as it shortens any distance."""
    keys[0, 0], items[0, 0], distance[node], size = 0.0, node, 0.0, 1
    while size:
        length, v = keys[0, 0], items[0, 0]
        size -= 1
        drop_least(keys, items, 0, size)
        if length <= distance[v]:
            worth[v] = lead[v] * math.exp(-length)
            for arc in range(first[v], first[v + 1]):
                if length + lengths[arc] < distance[heads[arc]]:
                    distance[heads[arc]] = length + lengths[arc]
                    push(keys, items, 0, size, length + lengths[arc], heads[arc])
                    size += 1


@kernel
def _search(
    guide: Guide,
    networks: Networks,
    terminal: int,
    level: float,
    distance: Floats,
    worth: Floats,
    queue: Ints,
    state: RandomState,
) -> float:
    """Take each search as near as `level`, or to its end. Returns how far the farthest still is."""
    first, heads, last, entering, tails, slot, up, down, needed, cost, _, _ = guide
    weights, fates, marks, search, nears, open_arcs = networks
    farthest = 0.0
    for i in range(len(weights)):
        weight, near, count = weights[i], nears[i], search[i, _OPEN]
        number, root = search[i, _NUMBER], search[i, _ROOT]
        if not weight or marks[i, terminal] == _REACHED:
            continue
        node, view = terminal if count == _IDLE else -1, _ARCS_IN_VIEW
        while node < 0 or marks[i, node] != _REACHED:
            if node >= 0:
                # Another terminal must be reached anyway, and then so is this one: start afresh.
                if needed[node] and marks[i, node] == _FRESH:
                    weight, near, count, root = weight / cost[node], np.inf, 0, node
                    number += 1
                marks[i, node], near = number, min(near, distance[node])
                view = max(last[node + 1] - last[node], _ARCS_IN_VIEW)
                for at in range(last[node], last[node + 1]):
                    open_arcs[i, count] = entering[at]
                    count += 1
            if near <= level:
                break
            count, arc, value, rest = _best_arc(
                open_arcs, fates, marks, i, count, view, number, tails, slot, up, cost, worth
            )
            if arc < 0:
                weight = 0.0
                break
            if fates[i, slot[arc]] == UNDRAWN:
                # The chances of success with the arc up and with it down are `ahead` and `rest`.
                ahead = value + rest * (1 - value)
                fails = down[arc] * rest / (up[arc] * ahead + down[arc] * rest) if rest else 0.0
                fails = max(fails, _LEAST_DOWN * down[arc]) if count else 0.0
                is_down = uniform(state) < fails
                fates[i, slot[arc]] = DOWN if is_down else UP
                weight *= down[arc] / fails if is_down else up[arc] / (1 - fails)
            node = tails[arc] if fates[i, slot[arc]] == UP else -1
        if weight and node >= 0 and marks[i, node] == _REACHED:
            queue[0], size, count, near, root = node, 1, _IDLE, 0.0, 0
            while size:
                size -= 1
                v = queue[size]
                for arc in range(first[v], first[v + 1]):
                    w = heads[arc]
                    if fates[i, slot[arc]] == UP and marks[i, w] != _REACHED:
                        weight /= cost[w] if marks[i, w] == _FRESH else 1.0
                        marks[i, w], queue[size] = _REACHED, w
                        size += 1
        elif weight:
            farthest = max(farthest, near, _LEAST_LENGTH)
        weights[i], nears[i], search[i, _OPEN] = weight, near, count
        search[i, _NUMBER], search[i, _ROOT] = number, root
    return farthest


@helper
def _best_arc(
    open_arcs: NDArray[np.int32],
    fates: NDArray[np.int8],
    marks: NDArray[np.int32],
    i: int,
    count: int,
    view: int,
    number: int,
    tails: Ints,
    slot: Ints,
    up: Floats,
    cost: Floats,
    worth: Floats,
) -> tuple[int, int, float, float]:
    """Take the most promising of the latest open arcs, and drop those that lead nowhere new.

    Returns the count left, the arc or -1, the worth of its tail, and that of the other arcs.
    """
    chosen, value, best, rest, at = -1, 0.0, 0.0, 0.0, count - 1
    while at >= 0 and count - at <= view:
        arc = open_arcs[i, at]
        tail, fate = tails[arc], fates[i, slot[arc]]
        mark = marks[i, tail]
        if fate == DOWN or mark == number:
            count -= 1
            open_arcs[i, at] = open_arcs[i, count]
            chosen = at if chosen == count else chosen
        elif fate == UP:
            chosen = at
            break
        else:
            own = 1.0 if mark == _REACHED else worth[tail]
            own *= cost[tail] if mark > 0 else 1.0
            score = up[arc] * own
            if chosen < 0 or score > best:
                chosen, value, best, score = at, own, score, best
            rest += score * (1 - rest)
        at -= 1
    if chosen < 0:
        return 0, -1, 0.0, 0.0
    arc = open_arcs[i, chosen]
    open_arcs[i, chosen] = open_arcs[i, count - 1]
    return count - 1, arc, value, rest
