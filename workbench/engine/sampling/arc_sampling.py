"""Any reliability problem as reachability over arcs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.engine.graphs.arc_network import Digraph
from workbench.engine.runtime.compile import helper, kernel
from workbench.model.failures import Group
from workbench.model.problem import Flags, Floats, Ints, Problem

RandomState = NDArray[np.uint64]

_INCREMENT, _CAUSE_SPACING = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD1342543DE82EF95)


@dataclass(frozen=True, eq=False)
class Arcs:
    """Does node 0 reach every `needed` node? Arcs `first[v]` to `first[v + 1]` - 1 leave node v.

    An arc is down with probability exp(-rate): on its own if its cause is 0, and otherwise with all
    the arcs of that cause. The terminals themselves are taken out: they are all up with probability
    exp(`log_terminals_up`). `symmetric` says that the arcs are just the two ways of some links.
    `owners` has the problem's component for each arc, and `entrances` a node for each of its nodes.
    """

    first: Ints
    heads: Ints
    rates: Floats
    causes: Ints
    needed: Flags
    log_terminals_up: float
    symmetric: bool
    owners: Ints
    entrances: Ints

    @property
    def tails(self) -> Ints:
        return np.repeat(np.arange(len(self.needed)), np.diff(self.first))

    @property
    def size(self) -> int:
        return len(self.heads) + len(self.needed)

    def reached_over(self, usable: Flags) -> bool:
        """Whether the network works when exactly the `usable` arcs are up."""
        down, state = np.where(usable, 0.0, 1.0), np.zeros(1, np.uint64)
        return not _count_failures(
            self.first, self.heads, down, self.causes, self.needed, 0.0, 1, state
        )

    def failures(self, samples: int, state: RandomState, terminals: bool = True) -> int:
        """In how many random states the network fails; without `terminals`, given they are up."""
        down, own = np.exp(-self.rates), -math.expm1(self.log_terminals_up) if terminals else 0.0
        return _count_failures(
            self.first, self.heads, down, self.causes, self.needed, own, samples, state
        )


def as_arcs(problem: Problem, groups: Sequence[Group] = ()) -> Arcs:
    """The arcs of `Digraph`. A risk group puts one more in series with each arc of its members."""
    n, m, terminals = problem.node_count, problem.link_count, problem.terminals
    up = np.append(problem.up, [group.up for group in groups])
    down = np.append(problem.down, [group.down for group in groups])
    with np.errstate(divide="ignore"):
        log_up = np.where(down < 0.5, np.log1p(-down), np.log(up))
        rates = -np.where(up < 0.5, np.log1p(-up), np.log(down))
    causes = {m + n + i: group.members for i, group in enumerate(groups) if group.down > 0}
    fatal = [cause for cause, members in causes.items() if np.isin(m + terminals, members).any()]
    causes = {cause: members for cause, members in causes.items() if cause not in fatal}
    at_risk = problem.down > 0
    at_risk[np.concatenate([terminals[:0], *causes.values()])] = True
    at_risk[m + terminals] = False
    graph = Digraph.of(replace(problem, down=at_risk.astype(np.float64)))
    count = graph.node_count
    name = np.arange(count)
    name[[0, terminals[0]]] = terminals[0], 0
    useful = (graph.origin[graph.tails] != graph.origin[graph.heads]) | (graph.component >= m)
    (heads, tails), owners = name[graph.ends[:, useful]], graph.component[useful]
    for cause, members in causes.items():
        struck = np.flatnonzero(np.isin(owners, members))
        between = count + np.arange(len(struck))
        tails, heads = np.append(tails, between), np.append(heads, heads[struck])
        heads[struck] = between
        owners, count = np.append(owners, np.full(len(struck), cause)), count + len(struck)
    kept = np.flatnonzero(rates[owners] > 0)
    kept = kept[np.argsort(tails[kept], kind="stable")]
    needed = np.zeros(count, np.bool_)
    needed[name[terminals[1:]]] = True
    return Arcs(
        first=np.searchsorted(tails[kept], np.arange(count + 1)),
        heads=heads[kept],
        rates=rates[owners[kept]],
        causes=np.where(owners >= m + n, owners, 0)[kept],
        needed=needed,
        log_terminals_up=float(log_up[m + terminals].sum() + log_up[fatal].sum()),
        symmetric=not problem.directed and count == n,
        owners=owners[kept],
        entrances=name[:n],
    )


@helper
def _mixed(x: Any) -> float:
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((x ^ (x >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@helper
def uniform(state: RandomState) -> float:
    """The next number in [0, 1) of the SplitMix64 generator."""
    state[0] += _INCREMENT
    return _mixed(state[0])


@helper
def draw(state: RandomState, cause: int, began: Any) -> float:
    """An arc's number in the sample that `began` at this state: the same for all of one cause."""
    own = uniform(state)
    return _mixed(began ^ (np.uint64(cause) * _CAUSE_SPACING)) if cause else own


@kernel
def _count_failures(
    first: Ints,
    heads: Ints,
    down: Floats,
    causes: Ints,
    needed: Flags,
    terminal_down: float,
    samples: int,
    state: RandomState,
) -> int:
    """Crude sampling. An arc is drawn only when the search comes to it."""
    seen_in = np.zeros(len(needed), np.int64)
    queue = np.zeros(len(needed), np.int64)
    wanted = 0
    for flag in needed:
        wanted += flag
    failures = 0
    for sample in range(1, samples + 1):
        if uniform(state) < terminal_down:
            failures += 1
            continue
        seen_in[0], began = sample, state[0]
        missing, done, size = wanted, 0, 1
        while missing and done < size:
            v = queue[done]
            done += 1
            for arc in range(first[v], first[v + 1]):
                w = heads[arc]
                if seen_in[w] != sample and draw(state, causes[arc], began) >= down[arc]:
                    seen_in[w] = sample
                    queue[size] = w
                    size += 1
                    missing -= needed[w]
        failures += missing > 0
    return failures
