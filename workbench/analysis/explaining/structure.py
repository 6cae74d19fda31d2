"""A network's diagram together with its names: what every explanation starts from."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from workbench.analysis.common.variable_order import Order, resolve_order
from workbench.engine.diagrams.building import DecisionDiagram
from workbench.engine.exact.solving import structure_diagram
from workbench.model.budget import Budget
from workbench.model.errors import InputError
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability
from workbench.model.problem import Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Structure:
    """`problem` says what can fail; its probabilities mean nothing else."""

    network: Network
    problem: Problem
    diagram: DecisionDiagram

    @classmethod
    def build(
        cls, network: Network, problem: Problem, budget: Budget, order: Order = None
    ) -> Structure:
        chosen = engine_order(network, problem, order, budget)
        return cls(network, problem, structure_diagram(problem, budget, chosen))

    @classmethod
    def of(
        cls,
        G: nx.Graph,
        terminals: Terminals,
        node_failures: bool,
        budget: Budget,
        order: Order = None,
    ) -> Structure:
        network = Network(G)
        return cls.build(network, shape_of(network, terminals, node_failures), budget, order)

    @property
    def terminals(self) -> tuple[Hashable, ...]:
        return tuple(self.network.nodes.labels[node] for node in self.problem.terminals.tolist())

    @cached_property
    def names(self) -> list[str]:
        """Every component as a table or a picture shows it."""
        return [self.network.name(component) for component in range(self.problem.component_count)]

    @property
    def component_count(self) -> int:
        """The links, and the nodes too if they can fail."""
        problem = self.problem
        return problem.component_count if problem.has_node_failures else problem.link_count

    def probabilities(
        self, p: Probability, q: Probability, node_p: Probability, node_q: Probability
    ) -> tuple[Floats, Floats]:
        up, down = self.network.probabilities(p, q, node_p, node_q)
        self.require_covered(down > 0, "node_p=1")
        return up, down

    def require_covered(self, can_fail: np.ndarray, remedy: str) -> None:
        """Refuse failures of nodes that the diagram does not test."""
        failing = np.flatnonzero(can_fail[self.problem.link_count :] & ~self.problem.failing_nodes)
        if len(failing):
            raise InputError(
                f"This diagram has perfect nodes, but {self.network.nodes.describe(failing[0])} "
                f"can fail. Build it with node_failures=True, or evaluate it with {remedy}."
            )


def shape_of(network: Network, terminals: Terminals, node_failures: bool) -> Problem:
    """Refuses a probability in the place of `node_failures`, where other functions have p."""
    if not isinstance(node_failures, int | np.bool_):
        raise InputError(
            f"node_failures must be True or False, not {node_failures!r}. "
            "Probabilities go to the result's methods."
        )
    return network.structure(terminals, bool(node_failures))


def engine_order(network: Network, problem: Problem, order: Order, budget: Budget) -> Ints | None:
    """The user's order as the engine takes it."""
    if order is None:
        return None
    return np.array(resolve_order(network, problem, order, budget), dtype=np.int64)


def level_names(network: Network, diagram: DecisionDiagram) -> list[str]:
    """What each level tests, for a picture in which links and nodes stand side by side."""
    links = len(network.links)
    return [f"{'node ' * (c >= links)}{network.name(c)}" for c in diagram.variables.tolist()]


def has_probabilities(network: Network, *arguments: Probability) -> bool:
    """Is any of these arguments given, or does any link carry a probability?"""
    given = any(argument is not None for argument in arguments)
    return given or any("p" in data or "q" in data for data in network.links.attributes)
