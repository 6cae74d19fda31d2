"""Draw states of the network, at a cost that follows the failures and not the network's size.

Failures are found by jumps along the components' summed hazards, so a sample without any is free.
Only the nodes below a failure in a fixed tree of routes can be cut off, and only they are searched.
Repairing each failed component in turn then tells what it is to blame for.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.engine.reduction.blocks import reachable
from workbench.engine.runtime.compile import helper, kernel
from workbench.engine.sampling.arc_sampling import RandomState, uniform
from workbench.model.failures import FailureModel
from workbench.model.problem import Flags, Floats, Ints

# As a hazard, certain failure: no random number is small enough to escape it.
_CERTAIN = 40.0
_WORK_PER_BATCH = 400_000
_MOST_PER_BATCH = 10**12
# In the lists of arcs, the link by which a source feeds itself.
_OWN = -1


class Routes(NamedTuple):
    """The arcs into node v are `first[0, v]` to `first[0, v + 1]` - 1, and with 1 those out of it.

    Each has its `link` and the node at its `far` end. `below[c]` is a range of `order`: the nodes
    whose route in the tree uses the link or node c. Component c takes down `victims[start[c] :
    start[c + 1]]`, and if it fails, the next that may is `following[c]`.
    """

    first: Ints
    link: Ints
    far: Ints
    ends: Ints
    order: Ints
    below: Ints
    start: Ints
    victims: Ints
    hazards: Floats
    following: Ints

    @classmethod
    def of(cls, model: FailureModel) -> Routes:
        links, tails, heads = arcs_of(model)
        sources = model.ends.sources
        into = _listed(np.r_[heads, sources], np.r_[links, np.full_like(sources, _OWN)],
                       np.r_[tails, sources], model.node_count)  # fmt: skip
        out = _listed(tails, links, heads, model.node_count)
        alone = np.arange(model.first_group)
        sizes = np.r_[0, np.ones_like(alone), [len(members) for members in model.members]]
        return cls(
            np.array([into[0], out[0] + into[0][-1]]), np.r_[into[1], out[1]],
            np.r_[into[2], out[2]], np.array([model.tails, model.heads]), *_tree(model, *out),
            sizes.cumsum().astype(np.int64), np.concatenate([alone, *model.members]),
            *_hazards(model),
        )  # fmt: skip

    def batch_size(self) -> int:
        """A number of samples that takes some hundredths of a second."""
        suspects = np.r_[0, np.diff(self.below).ravel()[self.victims].cumsum()][self.start]
        chances = -np.expm1(-np.diff(self.hazards))
        work = chances @ (2 + np.diff(self.start) + np.diff(suspects)) + 1 / _MOST_PER_BATCH
        return int(min(max(_WORK_PER_BATCH / work, 1), _MOST_PER_BATCH))


class Tally(NamedTuple):
    """Sums over samples. Where there are three columns: of x, of its square, and its largest.

    `nodes` counts the times that each is cut off. `sizes` counts the samples by the steps of
    demand cut off, with all larger ones in the last place. `totals` has rows for the demand cut
    off, the customers, the rate at which repairs bring customers back, and the steps past that last
    place. `blame` has the demand that each component's repair would bring back, and `returns` each
    node's rate of coming back. Nodes with no route in the graph are in none of them.
    """

    nodes: Floats
    sizes: Floats
    totals: Floats
    blame: Floats
    returns: Floats

    def merged(self, other: Tally) -> Tally:
        sums = Tally(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))
        for total, mine, theirs in zip(sums[2:], self[2:], other[2:], strict=True):
            total[:, 2] = np.maximum(mine[:, 2], theirs[:, 2])
        return sums


class Stakes(NamedTuple):
    """Each node's `demand`, `customers` and `steps` of demand; each component's rate of repair."""

    demand: Floats
    customers: Floats
    steps: Ints
    repair_rates: Floats
    size_count: int


def simulate(routes: Routes, stakes: Stakes, samples: int, rng: np.random.Generator) -> Tally:
    nodes, components = len(stakes.demand), len(routes.following)
    tally = Tally(
        *map(np.zeros, (nodes, stakes.size_count, (4, 3), (components, 3), (nodes, 3)))  # type: ignore[arg-type]
    )
    cut_off = np.ones(nodes, np.bool_)
    cut_off[routes.order] = False
    state = rng.integers(2**64, size=1, dtype=np.uint64)
    lists = np.zeros((4, components), np.int64)
    _simulate(routes, stakes, samples, state, cut_off, lists, np.zeros(nodes), tally)
    tally.sizes[0] = samples - tally.sizes[1:].sum()
    return tally


def arcs_of(model: FailureModel) -> tuple[Ints, Ints, Ints]:
    """The link, the tail and the head of every arc."""
    links, tails, heads = np.arange(model.link_count), model.tails, model.heads
    if model.directed:
        return links, tails, heads
    return np.r_[links, links], np.r_[tails, heads], np.r_[heads, tails]


def reached(model: FailureModel, usable: Flags) -> Flags:
    """The nodes that a source reaches over the `usable` links and nodes."""
    links, tails, heads = arcs_of(model)
    alive = usable[model.nodes]
    kept = usable[links] & alive[heads]
    arcs = zip(tails[kept].tolist(), heads[kept].tolist(), strict=True)
    sources = model.ends.sources[alive[model.ends.sources]].tolist()
    return np.isin(np.arange(len(alive)), list(reachable(arcs, sources)))


def _listed(near: Ints, links: Ints, far: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    order = np.argsort(near, kind="stable")
    return np.searchsorted(near[order], np.arange(count + 1)), links[order], far[order]


def _tree(model: FailureModel, first: Ints, link: Ints, far: Ints) -> tuple[Ints, Ints]:
    """Routes of fewest hops: the nodes so that each subtree is a range, and the ranges."""
    starts, links, heads = first.tolist(), link.tolist(), far.tolist()
    queue = model.ends.sources.tolist()
    root = model.node_count
    parents = dict.fromkeys(queue, (root, _OWN))
    for node in queue:
        for arc in range(starts[node], starts[node + 1]):
            if heads[arc] not in parents:
                parents[heads[arc]] = node, links[arc]
                queue.append(heads[arc])
    sizes, free = [1] * (root + 1), [0] * (root + 1)
    for node in reversed(queue):
        sizes[parents[node][0]] += sizes[node]
    order, below = [0] * len(queue), [(0, 0)] * model.first_group
    for node in queue:
        parent, by = parents[node]
        place = free[parent]
        order[place], free[node], free[parent] = node, place + 1, place + sizes[node]
        below[model.link_count + node] = place, free[parent]
        if by != _OWN:
            below[by] = place, free[parent]
    return np.array(order, dtype=np.int64), np.array(below, dtype=np.int64)


def _hazards(model: FailureModel) -> tuple[Floats, Ints]:
    """A group of an exclusive set has its chance given that none before it has struck."""
    up, down, following = model.up.copy(), model.down.copy(), np.arange(len(model.up)) + 1
    for rivals in model.exclusive:
        rows = model.first_group + rivals.groups
        left = np.maximum(np.r_[down[rows], rivals.calm][::-1].cumsum()[::-1], 1e-300)
        up[rows], down[rows] = left[1:] / left[:-1], down[rows] / left[:-1]
        following[rows] = rows[-1] + 1
    with np.errstate(divide="ignore"):
        hazards = -np.where(down < 0.5, np.log1p(-down), np.log(up))
    return np.r_[0.0, np.minimum(hazards, _CERTAIN).cumsum()], following


@helper
def _note(row: Floats, value: float) -> None:
    row[0] += value
    row[1] += value * value
    row[2] = max(row[2], value)


@helper
def _strike(routes: Routes, component: int, broken: Ints, change: int) -> None:
    for place in range(routes.start[component], routes.start[component + 1]):
        broken[routes.victims[place]] += change


@helper
def _failing_at(hazards: Floats, level: float) -> int:
    low, high = 0, len(hazards) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if hazards[middle] <= level else (low, middle)
    return low


@helper
def _is_fed(routes: Routes, node: int, broken: Ints, cut_off: Flags) -> bool:
    if broken[routes.ends.shape[1] + node]:
        return False
    for arc in range(routes.first[0, node], routes.first[0, node + 1]):
        link = routes.link[arc]
        if link == _OWN or not (broken[link] or cut_off[routes.far[arc]]):
            return True
    return False


@helper
def _restore(routes: Routes, node: int, broken: Ints, cut_off: Flags, back: Ints, size: int) -> int:
    """If the node is cut off and can be fed, add it and all that it feeds to `back[:size]`."""
    if not (cut_off[node] and _is_fed(routes, node, broken, cut_off)):
        return size
    cut_off[node], back[size] = False, node
    done, size = size, size + 1
    while done < size:
        for arc in range(routes.first[1, back[done]], routes.first[1, back[done] + 1]):
            far = routes.far[arc]
            if cut_off[far] and not (
                broken[routes.link[arc]] or broken[routes.ends.shape[1] + far]
            ):
                cut_off[far], back[size] = False, far
                size += 1
        done += 1
    return size


@helper
def _find_cut_off(routes: Routes, failed: Ints, broken: Ints, cut_off: Flags, lists: Ints) -> int:
    """Mark the nodes that the failures cut off, list them in `lists[2]`, and count them."""
    suspects, count = lists[2], 0
    for component in failed:
        for place in range(routes.start[component], routes.start[component + 1]):
            at, end = routes.below[routes.victims[place], 0], routes.below[routes.victims[place], 1]
            while at < end:
                node = routes.order[at]
                if cut_off[node]:  # and so is its whole subtree
                    at = routes.below[routes.ends.shape[1] + node, 1]
                else:
                    cut_off[node], suspects[count] = True, node
                    at, count = at + 1, count + 1
    for i in range(count):
        _restore(routes, suspects[i], broken, cut_off, lists[3], 0)
    left = 0
    for i in range(count):
        if cut_off[suspects[i]]:
            suspects[left] = suspects[i]
            left += 1
    return left


@helper
def _if_repaired(routes: Routes, component: int, broken: Ints, cut_off: Flags, back: Ints) -> int:
    """List in `back` the nodes that this one repair would bring back, and count them."""
    links, count = routes.ends.shape[1], 0
    _strike(routes, component, broken, -1)
    for place in range(routes.start[component], routes.start[component + 1]):
        victim = routes.victims[place]
        for end in range(2 if victim < links else 1):
            node = routes.ends[end, victim] if victim < links else victim - links
            count = _restore(routes, node, broken, cut_off, back, count)
    _strike(routes, component, broken, 1)
    for i in range(count):
        cut_off[back[i]] = True
    return count


@kernel
def _simulate(
    routes: Routes, stakes: Stakes, samples: int, state: RandomState, cut_off: Flags, lists: Ints,
    returns: Floats, tally: Tally,
) -> None:  # fmt: skip
    failed, broken, lost, back = lists[0], lists[1], lists[2], lists[3]
    hazards, whole = routes.hazards, routes.hazards[-1]
    left = float(samples)
    while whole > 0:
        jump = -math.log1p(-uniform(state))
        left -= np.floor(jump / whole) + 1
        if left < 0:
            break
        # Where in its sample the jump lands is drawn anew, since a long one has no digits left.
        level, count = -math.log1p(uniform(state) * math.expm1(-whole)), 0
        while level < whole:
            failed[count] = _failing_at(hazards, level)
            _strike(routes, failed[count], broken, 1)
            level = hazards[routes.following[failed[count]]] - math.log1p(-uniform(state))
            count += 1
        lost_count = _find_cut_off(routes, failed[:count], broken, cut_off, lists)
        for component in failed[: count if lost_count else 0]:
            regained = 0.0
            for node in back[: _if_repaired(routes, component, broken, cut_off, back)]:
                regained += stakes.demand[node]
                returns[node] += stakes.repair_rates[component]
            _note(tally.blame[component], regained)
        demand, customers, returning, steps = 0.0, 0.0, 0.0, 0
        for node in lost[:lost_count]:
            tally.nodes[node] += 1
            _note(tally.returns[node], returns[node])
            demand, steps = demand + stakes.demand[node], steps + stakes.steps[node]
            customers += stakes.customers[node]
            returning += stakes.customers[node] * returns[node]
            cut_off[node], returns[node] = False, 0.0
        tally.sizes[min(steps, stakes.size_count - 1)] += 1
        _note(tally.totals[0], demand)
        _note(tally.totals[1], customers)
        _note(tally.totals[2], returning)
        _note(tally.totals[3], max(steps - (stakes.size_count - 1), 0))
        for component in failed[:count]:
            _strike(routes, component, broken, -1)
