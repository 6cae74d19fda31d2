"""A question about distance or flow, and the exact diagram that answers it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram, build_diagram
from workbench.engine.diagrams.walking import Walk
from workbench.engine.planning.ordering import order_links
from workbench.engine.reduction.blocks import relevant_links
from workbench.engine.service.distance import MOST_DISTANCE_NODES, Distances
from workbench.engine.service.flow import MOST_FLOW_NODES, Flows
from workbench.engine.service.scale import Scale
from workbench.engine.sweep.specification import States
from workbench.model.budget import Budget
from workbench.model.problem import Floats, Ints, Problem

Kind: TypeAlias = Literal["distance", "flow"]

#: The leaf for a threshold that is not met. Leaf i + 1 is the i-th value, in ascending order.
UNMET = FALSE

# A state here costs far more than one of connectivity, so a longer search for an order pays.
_ORDER_EFFORT, _QUICK_LOOK = 20.0, 0.02
_MOST_STATES = 1e9  # beyond this, `order_links` searches no longer
_NARROWING = 1.4  # the most that a long search is expected to gain on a quick one


class Algebraic(NamedTuple):
    """A reduced algebraic decision diagram, and the values of its leaves in units."""

    diagram: DecisionDiagram
    units: Floats


@dataclass(frozen=True, eq=False)
class Question:
    """The distance or the flow between the terminals, and whether it meets a threshold."""

    kind: Kind
    problem: Problem
    scale: Scale
    threshold: float | None

    @cached_property
    def limit(self) -> float:
        """The threshold in units."""
        bound = self.scale.at_most if self.kind == "distance" else self.scale.at_least
        return bound(self.threshold)

    def meets(self, units: Any) -> Any:
        if self.kind == "distance":
            return (units <= self.limit) & (units < np.inf)
        return units >= self.limit

    @property
    def any_route_will_do(self) -> bool:
        """Whether the threshold asks for no more than a connection over the useful links."""
        units = self.scale.units
        worst = units.sum() if self.kind == "distance" else units[units > 0].min(initial=np.inf)
        return bool(self.meets(worst))

    def useful_links(self, budget: Budget) -> Ints:
        """The links that can matter, whatever the probabilities."""
        problem, units = self.problem, self.scale.units
        if self.kind == "flow":
            links = np.flatnonzero(units > 0)
        else:
            start, end = self.distances(0), self.distances(-1)
            through = start[problem.tails] + end[problem.heads]
            if not problem.directed:
                through = np.minimum(through, start[problem.heads] + end[problem.tails])
            links = np.flatnonzero(self.meets(through + units))
        relevant = relevant_links(part_of(problem, links), budget)
        return links[:0] if relevant is None else links[relevant]

    def only(self, links: Ints) -> Question:
        """The same question with these links alone, numbered afresh."""
        scale = replace(self.scale, units=self.scale.units[links])
        return replace(self, problem=part_of(self.problem, links), scale=scale)

    def link_order(self, budget: Budget, states: float = _MOST_STATES / 2) -> Ints:
        """The useful links, ordered with at most the care due to so many plain states."""
        links = self.useful_links(budget)
        if not len(links):
            return links
        # A frontier node costs the same here whichever way its links run.
        shape = replace(self.problem, directed=False)
        quick = order_links(shape, links, budget, _QUICK_LOOK)
        widest = MOST_DISTANCE_NODES if self.kind == "distance" else MOST_FLOW_NODES
        if quick.width > _NARROWING * widest:
            return quick.links
        effort = min(_ORDER_EFFORT, states / min(quick.states, _MOST_STATES))
        return (
            order_links(shape, links, budget, effort).links if effort > _QUICK_LOOK else quick.links
        )

    def specification(self, links: Ints, budget: Budget, decide: bool = False) -> Distances | Flows:
        """The specification that decides these links in this order."""
        problem, units = self.problem, self.scale.units
        if self.kind == "distance":
            return Distances(problem, links, units, self.limit, budget, decide)
        ends = problem.tails[links], problem.heads[links]
        most = min(units[links][(ends[0] == v) | (ends[1] == v)].sum() for v in problem.terminals)
        return Flows(problem, links, units, self.limit, most, budget, decide)

    def distances(self, terminal: int) -> Floats:
        """With everything up, each node's distance from the source (0) or to the target (-1)."""
        problem, units, count = self.problem, self.scale.units, self.problem.node_count
        tails, heads = (problem.tails, problem.heads)[:: -1 if terminal else 1]
        # A matrix would add parallel links up, so it gets only the shortest of them.
        by_length = units.argsort()
        kept = by_length[np.unique((tails * count + heads)[by_length], return_index=True)[1]]
        ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
        matrix = csr_array((units[kept], ends), shape=(count, count))
        return dijkstra(matrix, problem.directed, problem.terminals[terminal])


def part_of(problem: Problem, links: Ints) -> Problem:
    """The problem with these links alone, numbered afresh."""
    kept = np.append(links, np.arange(problem.link_count, problem.component_count))
    return replace(
        problem,
        tails=problem.tails[links],
        heads=problem.heads[links],
        up=problem.up[kept],
        down=problem.down[kept],
    )


def algebraic_diagram(question: Question, links: Ints, budget: Budget) -> Algebraic:
    """Sweep the useful links in this order. There is at least one."""
    specification = question.specification(links, budget)
    units = np.empty(0)

    def leaves(states: States) -> tuple[Ints, int]:
        nonlocal units
        units, places = question.scale.distinct(specification.values(states))
        return places + 1, len(units) + 1

    return Algebraic(build_diagram(specification, budget, leaves), units)


def without_links(problem: Problem) -> Algebraic:
    """Either the threshold cannot be met, or the source is the target and its distance is 0."""
    if len(problem.terminals) > 1:
        return Algebraic(DecisionDiagram.constant(UNMET, 1), np.empty(0))
    if not problem.failing_nodes[problem.terminals[0]]:
        return Algebraic(DecisionDiagram.constant(1), np.zeros(1))
    low, high = np.array([[0, 1, UNMET], [0, 1, 1]], dtype=np.int32)
    node = problem.link_count + problem.terminals
    return Algebraic(DecisionDiagram(node, np.array([3, 2]), low, high, 2), np.zeros(1))


def restricted(whole: Algebraic, kept: np.ndarray, budget: Budget) -> Algebraic:
    """The reduced diagram in which the values that are not `kept` count as unmet."""
    if kept.all():
        return whole
    diagram = _relabelled(whole.diagram, kept.cumsum() * kept, int(kept.sum()) + 1, budget)
    return Algebraic(diagram, whole.units[kept])


def meeting(diagram: DecisionDiagram, kept: np.ndarray, budget: Budget) -> DecisionDiagram:
    """The reduced binary diagram that is TRUE for the values that are `kept`."""
    return _relabelled(diagram, np.where(kept, TRUE, FALSE), 2, budget)


def _relabelled(
    diagram: DecisionDiagram, leaf_of_value: Ints, leaf_count: int, budget: Budget
) -> DecisionDiagram:
    leaf_of = np.append(UNMET, leaf_of_value)
    return build_diagram(Walk(diagram), budget, lambda states: (leaf_of[states[:, 0]], leaf_count))
