"""A question about distance or flow, and the exact diagram that answers it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from workbench.engine.diagrams.building import FALSE, TRUE, DecisionDiagram, build_diagram
from workbench.engine.diagrams.walking import Walk
from workbench.engine.exact.dependence import build_under_model, under_model
from workbench.engine.planning.ordering import order_links
from workbench.engine.reduction.blocks import relevant_links
from workbench.engine.service.distance import MOST_DISTANCE_NODES, Distances
from workbench.engine.service.flow import MOST_FLOW_NODES, Flows
from workbench.engine.service.grades import Grades, graded, nested
from workbench.engine.service.scale import Scale
from workbench.engine.sweep.specification import States
from workbench.model.failures import FailureModel
from workbench.model.problem import Flags, Floats, Ints, Problem
from workbench.model.running.budget import Budget

Kind: TypeAlias = Literal["distance", "flow"]
Whole = TypeVar("Whole", Problem, FailureModel)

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
    """The distance or the flow between the terminals, and whether it meets a threshold.

    `model` has plain terminals, and a link for each grade: `follows` is as in `Grades`. A grade's
    units are its length, or the capacity that it adds.
    """

    kind: Kind
    model: FailureModel
    scale: Scale
    follows: Flags
    threshold: float | None

    @classmethod
    def of(
        cls, kind: Kind, model: FailureModel, grades: Grades, threshold: float | None
    ) -> tuple[Question, Ints]:
        """The question, and the number in it of each component of `model`."""
        # The links that stand for an AnyOf have no length, and no limit on their flow.
        hubs = np.full(model.problem.link_count - model.link_count, np.inf if kind == "flow" else 0)
        grades = grades.followed_by(hubs)
        scale, later = Scale.of(grades.values), np.flatnonzero(grades.follows)
        if kind == "flow":
            scale.units[later] -= scale.units[later - 1]
        model, numbers = graded(model, grades)
        return cls(kind, model, scale, grades.follows, threshold), numbers

    @cached_property
    def independent(self) -> FailureModel:
        """The model of a diagram, which is evaluated for each state of the exclusive groups."""
        return self.model.without_exclusive_groups()

    @property
    def problem(self) -> Problem:
        """The network, with even odds for whatever can go down."""
        return self.independent.shape

    @cached_property
    def limit(self) -> float:
        """The threshold in units."""
        bound = self.scale.at_most if self.kind == "distance" else self.scale.at_least
        return bound(self.threshold)

    @cached_property
    def boundless(self) -> float:
        """More units than any finite distance or flow has."""
        units = self.scale.units
        return 2 * float(units[units < np.inf].sum()) or 1.0

    @property
    def most_nodes(self) -> int:
        """How many the frontier can hold."""
        return MOST_DISTANCE_NODES if self.kind == "distance" else MOST_FLOW_NODES

    def meets(self, units: Any) -> Any:
        if self.kind == "distance":
            return (units <= self.limit) & (units < np.inf)
        return units >= self.limit

    @property
    def any_route_will_do(self) -> bool:
        """Whether the threshold asks for no more than `connection`."""
        units = self.scale.units
        worst = units.sum() if self.kind == "distance" else units[units > 0].min(initial=np.inf)
        return bool(self.meets(worst))

    def connection(self) -> FailureModel:
        """The model in which a link works if a route can use it at all. All links are useful."""
        model = self.model
        up, down = model.up.copy(), model.down.copy()
        empty = np.flatnonzero((self.scale.units == 0) & (self.kind == "flow"))
        down[empty] = np.minimum(down[empty] + up[empty] * down[empty + 1], 1.0)
        up[empty] *= up[empty + 1]
        return _with_links_alone(replace(model, up=up, down=down), np.flatnonzero(~self.follows))

    def with_grades(self, links: Ints) -> Ints:
        """Every grade of each link that has one among these, in the order of first mention."""
        link = (~self.follows).cumsum() - 1
        place = np.full(len(link), len(links))
        np.minimum.at(place, link[links], np.arange(len(links)))
        kept = np.flatnonzero(place[link] < len(links))
        return kept[place[link[kept]].argsort(kind="stable")]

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
        return links[:0] if relevant is None else self.with_grades(links[relevant])

    def only(self, links: Ints) -> Question:
        """The same question with these links alone, and all their grades, numbered afresh."""
        links = self.with_grades(links)
        model = _with_links_alone(self.model, links)
        scale = replace(self.scale, units=self.scale.units[links])
        return replace(self, model=model, scale=scale, follows=self.follows[links])

    def link_order(self, budget: Budget, states: float = _MOST_STATES / 2) -> Ints:
        """The useful links, ordered with at most the care due to so many plain states."""
        links = self.useful_links(budget)
        if not len(links):
            return links
        # A frontier node costs the same here whichever way its links run.
        shape, links = replace(self.problem, directed=False), links[~self.follows[links]]
        order = order_links(shape, links, budget, _QUICK_LOOK)
        effort = min(_ORDER_EFFORT, states / min(order.states, _MOST_STATES))
        if order.width <= _NARROWING * self.most_nodes and effort > _QUICK_LOOK:
            order = order_links(shape, links, budget, effort)
        return self.with_grades(order.links)

    def specification(self, links: Ints, budget: Budget, decide: bool = False) -> Distances | Flows:
        """The specification that decides these links in this order, as if they were independent."""
        problem, units = self.problem, self.scale.units
        if self.kind == "distance":
            return Distances(problem, links, units, self.limit, budget, decide)
        most = min(self._first_cut(links, 0), self._first_cut(links, -1), self.boundless)
        return Flows(problem, links, units, min(self.limit, self.boundless), most, budget, decide)

    def _first_cut(self, links: Ints, terminal: int) -> float:
        """The capacity round a terminal and all that links with no limit join to it."""
        problem, units = self.problem, self.scale.units
        limited = np.where(units < np.inf, 1.0, 0.0)
        joined = distances(problem, problem.terminals[terminal], limited, terminal)
        if not joined[problem.terminals].any():
            return np.inf
        ends = (problem.tails, problem.heads)[:: -1 if terminal else 1]
        near, far = (joined[end[links]] == 0 for end in ends)
        leaving = near > far if problem.directed else near != far
        return float(units[links[leaving]].sum())

    def distances(self, terminal: int) -> Floats:
        """With everything up, each node's distance from the source (0) or to the target (-1)."""
        problem = self.problem
        return distances(problem, problem.terminals[terminal], self.scale.units, terminal)


def distances(problem: Problem, starts: Any, lengths: Floats, backwards: int = 0) -> Floats:
    """Each node's distance from the nearest of the `starts`, or to it."""
    count = problem.node_count
    tails, heads = (problem.tails, problem.heads)[:: -1 if backwards else 1]
    # A matrix would add parallel links up, so it gets only the shortest of them.
    by_length = lengths.argsort()
    kept = by_length[np.unique((tails * count + heads)[by_length], return_index=True)[1]]
    ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
    matrix = csr_array((lengths[kept], ends), shape=(count, count))
    return dijkstra(matrix, problem.directed, starts, min_only=True)


def hops(problem: Problem, starts: Ints) -> Floats:
    """The distance in links, whichever way they run. What is cut off counts as far away."""
    found = distances(replace(problem, directed=False), starts, np.ones(problem.link_count))
    return np.minimum(found, problem.node_count)


def part_of(whole: Whole, links: Ints) -> Whole:
    """The network and its probabilities with these links alone, numbered afresh."""
    kept = np.append(links, np.arange(whole.link_count, len(whole.up)))
    tails, heads = whole.tails[links], whole.heads[links]
    return replace(whole, tails=tails, heads=heads, up=whole.up[kept], down=whole.down[kept])


def _with_links_alone(model: FailureModel, links: Ints) -> FailureModel:
    kept = np.append(links, np.arange(model.link_count, len(model.up)))
    number = np.full(len(model.up), -1)
    number[kept] = np.arange(len(kept))
    members = tuple(number[own][number[own] >= 0] for own in model.members)
    return replace(part_of(model, links), fallible=model.fallible[kept], members=members)


def algebraic_diagram(question: Question, links: Ints, budget: Budget) -> Algebraic:
    """Sweep the useful links in this order. There is at least one."""
    specification = question.specification(links, budget)
    units = np.empty(0)

    def leaves(states: States) -> tuple[Ints, int]:
        nonlocal units
        sums = specification.values(states)
        units, places = question.scale.distinct(np.where(sums < question.boundless, sums, np.inf))
        return places + 1, len(units) + 1

    whole = nested(specification, question.follows)
    return Algebraic(build_under_model(whole, question.independent, budget, leaves), units)


def with_dependence(plain: Algebraic, question: Question, budget: Budget) -> Algebraic:
    """The same from a diagram over `question.problem`, which knows neither grades nor groups."""
    diagram = plain.diagram
    if question.follows.any() and len(diagram.variables):
        walk = Walk(diagram)
        diagram = build_diagram(nested(walk, question.follows), budget, walk.leaves)
    diagram = under_model(diagram, question.independent, budget)
    # Some values took a grade without the one before it, or told members of one group apart.
    inner = slice(diagram.leaf_count, None)
    reached = np.r_[diagram.root, diagram.low[inner], diagram.high[inner]]
    kept = np.isin(np.arange(1, diagram.leaf_count), reached)
    return restricted(Algebraic(diagram, plain.units), kept, budget)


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
