"""The order in which the sweep decides components. It matters more than anything else."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.planning.beam import beam_search
from workbench.engine.planning.order_cost import forecast, node_weights
from workbench.engine.reduction.blocks import relevant_links
from workbench.engine.runtime.compile import kernel
from workbench.model.problem import Ints, Problem
from workbench.model.running.budget import Budget

# Work is counted in the search's own steps, each about a quarter of the time of a state.
_WORK_PER_STATE = 0.4  # so the search takes about a tenth of the sweep that it predicts
_STALLED_SHARE = 0.25  # of that, once three quarters of the search have found nothing better
_WORK_PER_RUN = 8_000  # Python's share
_WORK_PER_CALL = 30_000_000  # about a quarter of a second
_WORK_IN_ALL = 400_000_000
_CELLS_PER_CALL = 1 << 21  # the beam's width times the number of nodes
_HOPELESS_STATES = 1e18
_FORESIGHTS = (1e4, 1e4, 30.0)  # how much the present frontier counts beside the cost so far
_BREADTH_FIRST_ATTEMPTS = (0, 1, 2, 6, 9)
_CODES = np.random.default_rng(0).integers(1, 2**62, 1024)


class LinkOrder(NamedTuple):
    """Links in order, a rough forecast of the sweep's states, and its widest frontier."""

    links: Ints
    states: float
    width: int


def order_links(problem: Problem, links: Ints, budget: Budget, effort: float = 1.0) -> LinkOrder:
    """Order `links`, which form a connected graph with no loops and touch every terminal.

    The search goes on while it is cheap beside the sweep that it predicts, times `effort`.
    It counts its work and not the time, so the same problem always gets the same order.
    """
    return OrderSearch(problem, links).improve(budget, effort)


class OrderSearch:
    """The search of `order_links`, which can be taken up again."""

    def __init__(self, problem: Problem, links: Ints) -> None:
        self._search = search = _Search(problem, links)
        self._best = search.beam(search.source, 1, _FORESIGHTS[0]) or search.around_hubs()
        self._attempt, self._beam, self._improved_at = 0, 1, search.work

    def improve(self, budget: Budget, effort: float, most_states: float = math.inf) -> LinkOrder:
        """Search no longer than a sweep of `most_states` would be worth."""
        search = self._search
        while True:
            best, attempt = self._best, self._attempt
            stalled = search.work > 4 * self._improved_at
            rate = _WORK_PER_STATE * (_STALLED_SHARE if stalled else 1.0)
            worthwhile = effort * min(min(best.states, most_states) * rate, _WORK_IN_ALL)
            hopeless = attempt >= 10 and (best.states > _HOPELESS_STATES or search.last_work < 0)
            if hopeless or search.work + _WORK_PER_RUN >= worthwhile:
                return best
            budget.check()
            found = None
            if attempt in _BREADTH_FIRST_ATTEMPTS:
                found = search.breadth_first(_BREADTH_FIRST_ATTEMPTS.index(attempt))
            elif search.last_work >= 0:
                foresight = _FORESIGHTS[attempt % len(_FORESIGHTS)]
                found = search.beam(search.starts(best, attempt), self._beam, foresight)
                if attempt % 3 == 1 and search.can_double(self._beam):
                    self._beam *= 2
            if found is not None and found.states < best.states:
                self._best, self._improved_at = found, search.work
            self._attempt += 1


def with_nodes(problem: Problem, links: Ints) -> Ints:
    """The variables for this link order: each failing node goes in just before it is needed.

    That is before its first link; in a directed network, a mere relay waits for its first arc out.
    """
    failing = problem.failing_nodes
    if not failing.any():
        return links
    steps = np.arange(len(links))
    first_out, first_in = np.full((2, problem.node_count), len(links))
    np.minimum.at(first_out, problem.tails[links], steps)
    np.minimum.at(first_in, problem.heads[links], steps)
    before = np.minimum(first_out, first_in)
    if problem.directed:
        first_out[problem.terminals] = before[problem.terminals]
        before = np.where(first_out < len(links), first_out, before)
    nodes = np.flatnonzero(failing & (before < len(links)))
    return np.insert(links, before[nodes], problem.link_count + nodes)


def component_order(problem: Problem, budget: Budget) -> Ints:
    """Every link and every failing node, with those that cannot matter last."""
    links = relevant_links(problem, budget)
    order = np.empty(0, dtype=np.int64)
    if links is not None and len(links):
        order = with_nodes(problem, order_links(problem, links, budget).links)
    variables = np.flatnonzero(np.append(np.ones(problem.link_count), problem.failing_nodes))
    return np.concatenate((order, np.setdiff1d(variables, order)))


class _Search:
    """The links as a simple graph on nodes of its own numbering, and the work spent on it."""

    def __init__(self, problem: Problem, links: Ints) -> None:
        self.problem, self.links = problem, links
        tails, heads = problem.tails[links], problem.heads[links]
        present = np.zeros(problem.node_count, dtype=np.bool_)
        present[tails] = present[heads] = True
        self.number = present.cumsum() - 1
        self.count = count = int(self.number[-1]) + 1
        self.tails, self.heads = tails, heads = self.number[tails], self.number[heads]
        self.source = self.number[problem.terminals[:1]]
        arcs = np.concatenate((2 * (tails * count + heads), 2 * (heads * count + tails) + 1))
        arcs.sort()
        self.offsets = np.zeros(count + 1, dtype=np.int64)
        self.neighbours, self.feeds = np.empty_like(arcs), np.empty_like(arcs)
        self.counts = np.zeros(3 * count, dtype=np.int32)
        _fill_adjacency(arcs, self.offsets, self.neighbours, self.feeds, self.counts)
        self.weights = node_weights(problem, present)
        self.nodes_fail = problem.has_node_failures
        self.codes = _CODES
        if count > len(_CODES):
            self.codes = np.random.default_rng(0).integers(1, 2**62, count)
        self.work = self.last_work = 0

    def can_double(self, beam: int) -> bool:
        return 3 * self.last_work < _WORK_PER_CALL and 2 * beam * self.count <= _CELLS_PER_CALL

    def starts(self, best: LinkOrder, attempt: int) -> Ints:
        """In turn: anywhere, the far end of the best order, a random node, and its near end."""
        kind = attempt % 5
        if self.problem.directed and kind != 0:
            return self.source
        if kind == 4:
            return np.arange(self.count)
        if kind in (1, 3):
            return self.codes[attempt % len(self.codes)][None] % self.count
        return self.number[self.problem.heads[best.links[[-1 if kind == 0 else 0]]]]

    def beam(self, starts: Ints, width: int, foresight: float) -> LinkOrder | None:
        """None if the graph is so large and wide, or has such a hub, that the search is slow."""
        nodes = np.empty(self.count, dtype=np.int64)
        limit = max(_WORK_PER_CALL, 40 * len(self.links))
        self.last_work = beam_search(
            self.offsets, self.neighbours, self.feeds, self.weights, self.codes, starts,
            self.counts, width, foresight, limit, nodes,
        )  # fmt: skip
        if self.last_work < 0:
            return None
        self.work += self.last_work
        return self._by_nodes(nodes)

    def breadth_first(self, rank: int) -> LinkOrder:
        """From a node of low degree, such as a corner. Nothing does better on a lattice.

        Corners far from the terminals go first: until a terminal is met, no block is marked.
        """
        if self.problem.directed:
            return self._spread(self.source, 0)
        outwards = np.empty(self.count, dtype=np.int64)
        terminals = self.number[self.problem.terminals]
        _breadth_first(self.offsets, self.neighbours, terminals, 0, outwards)
        inwards = outwards[::-1]
        starts = inwards[np.diff(self.offsets)[inwards].argsort(kind="stable")]
        return self._spread(starts[rank % self.count][None], 0)

    def around_hubs(self) -> LinkOrder:
        """A few hubs can stay on the frontier throughout, while the rest is swept without them."""
        degrees = np.diff(self.offsets)
        hubs = np.flatnonzero(degrees > 4 * np.sqrt(self.count))
        return self._spread(np.append(hubs, degrees.argmin()), len(hubs))

    def _spread(self, first: Ints, idle: int) -> LinkOrder:
        nodes = np.empty(self.count, dtype=np.int64)
        _breadth_first(self.offsets, self.neighbours, first, idle, nodes)
        return self._by_nodes(nodes)

    def _by_nodes(self, nodes: Ints) -> LinkOrder:
        """Each node's links to earlier nodes, first to those that it lets leave the frontier."""
        self.work += _WORK_PER_RUN + 20 * len(self.links)
        keys = np.empty((3, len(self.links)), dtype=np.int64)
        _sort_keys(nodes, self.tails, self.heads, keys)
        order = np.lexsort(keys)
        forth, back, width = forecast(self.tails[order], self.heads[order], self.weights)
        if self.problem.directed:
            back = np.inf
        elif self.nodes_fail:  # Their weight depends on the links to come, and so on the direction.
            back = forecast(self.tails[order[::-1]], self.heads[order[::-1]], self.weights)[0]
        if back < forth:
            return LinkOrder(self.links[order[::-1]], back, width)
        return LinkOrder(self.links[order], forth, width)


@kernel
def _fill_adjacency(
    arcs: Ints, offsets: Ints, neighbours: Ints, feeds: Ints, counts: NDArray[np.int32]
) -> None:
    """Each of the sorted `arcs` is 2 (node × count + neighbour), plus 1 if it runs backwards."""
    count, size = len(offsets) - 1, 0
    for i in range(len(arcs)):
        if i == 0 or arcs[i] >> 1 != arcs[i - 1] >> 1:
            node, other = divmod(arcs[i] >> 1, count)
            neighbours[size], feeds[size] = other, 1 - (arcs[i] & 1)
            counts[3 * node] += 1
            counts[3 * other + 1] += feeds[size]
            size += 1
            offsets[node + 1] = size


@kernel
def _breadth_first(offsets: Ints, neighbours: Ints, first: Ints, idle: int, order: Ints) -> None:
    """Spread from the nodes `first`, but not through the `idle` ones at their head."""
    found = np.zeros(len(order), dtype=np.int64)
    size = unfound = 0
    for node in first:
        order[size], found[node] = node, 1
        size += 1
    for at in range(idle, len(order)):
        if at == size:
            while found[unfound]:
                unfound += 1
            order[size], found[unfound] = unfound, 1
            size += 1
        for edge in range(offsets[order[at]], offsets[order[at] + 1]):
            if not found[neighbours[edge]]:
                order[size], found[neighbours[edge]] = neighbours[edge], 1
                size += 1


@kernel
def _sort_keys(nodes: Ints, tails: Ints, heads: Ints, keys: Ints) -> None:
    place, done = np.empty(len(nodes), dtype=np.int64), np.zeros(len(nodes), dtype=np.int64)
    for i in range(len(nodes)):
        place[nodes[i]] = i
    for link in range(len(tails)):
        tail, head = place[tails[link]], place[heads[link]]
        early, late = min(tail, head), max(tail, head)
        keys[0, link], keys[2, link] = 2 * early + (tail > head), late
        done[early] = max(done[early], late)
    for link in range(len(tails)):
        keys[1, link] = done[keys[0, link] >> 1]
