"""A numbered snapshot of a networkx graph: the bridge between users' names and arrays."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np

from workbench.model.components import Components, Links, Nodes
from workbench.model.errors import InputError, warn
from workbench.model.failures import FailureModel, NodeFailures
from workbench.model.groups import Groups
from workbench.model.probability import Probability, resolve, stored_fates
from workbench.model.problem import Flags, Floats, Ints, Problem
from workbench.model.risk import RiskGroups, causes_of
from workbench.model.running.collector import collector_paused
from workbench.model.terminals import Ends, Terminals, ends_of

__all__ = ["Network", "NodeFailures", "Terminals", "require_graph"]


def require_graph(G: object) -> None:
    if not isinstance(G, nx.Graph):
        raise InputError(
            f"The network must be a networkx graph, not {type(G).__name__}. "
            "wb.load and wb.read return one."
        )


class Network:
    """Later changes to the graph do not reach the snapshot. Components are as in `FailureModel`.

    `risk_groups` is the user's argument, in which None stands for the graph's own groups.
    """

    @collector_paused()
    def __init__(self, G: nx.Graph, risk_groups: RiskGroups = ()) -> None:
        require_graph(G)
        self.directed: bool = G.is_directed()
        self.multigraph: bool = G.is_multigraph()
        self.attributes = dict(G.graph)
        self.nodes = Nodes(list(G), [dict(data) for _, data in G.nodes(data=True)])
        edges = G.edges(keys=True, data=True) if self.multigraph else G.edges(data=True)
        edges = [edge for edge in edges]  # noqa: C416 (list() would count the edges first)
        self.links = Links([e[:-1] for e in edges], [dict(e[-1]) for e in edges], self.directed)
        self.groups = Groups(causes_of(G, risk_groups), self.links, self.nodes)
        index = self.nodes.index
        self.tails: Ints = np.array([index[e[0]] for e in edges], dtype=np.int64)
        self.heads: Ints = np.array([index[e[1]] for e in edges], dtype=np.int64)

    def graph(self) -> nx.Graph:
        """A graph equal to the one that the snapshot was taken of."""
        kinds = (nx.MultiGraph, nx.MultiDiGraph) if self.multigraph else (nx.Graph, nx.DiGraph)
        G = kinds[self.directed]()
        G.graph.update(self.attributes)
        G.add_nodes_from(zip(self.nodes.labels, self.nodes.attributes, strict=True))
        links = zip(self.links.labels, self.links.attributes, strict=True)
        G.add_edges_from((*label, data) for label, data in links)
        return G

    @property
    def component_count(self) -> int:
        return len(self.links) + len(self.nodes) + len(self.groups)

    def label(self, component: int) -> Any:
        """The component as networkx knows it; a group by its name."""
        family, index = self._locate(component)
        return family.labels[index]

    def name(self, component: int) -> str:
        """The component as a table or a picture shows it."""
        family, index = self._locate(component)
        return family.name(index)

    def kind(self, component: int) -> str:
        """One of "link", "node" and "group"."""
        return self._locate(component)[0].kind

    def describe(self, component: int) -> str:
        """The component as an error message names it."""
        family, index = self._locate(component)
        return family.describe(index)

    def _locate(self, component: int) -> tuple[Components, int]:
        links, nodes = len(self.links.labels), len(self.nodes.labels)
        if component < links:
            return self.links, component
        if component < links + nodes:
            return self.nodes, component - links
        return self.groups, component - links - nodes

    def ends(self, terminals: Terminals) -> Ends:
        return ends_of(self.nodes, terminals, self.directed)

    def terminals(self, terminals: Terminals) -> Ints:
        """The numbers of the terminals, and of the nodes of any AnyOf among them."""
        return self.ends(terminals).nodes

    def probabilities(
        self,
        p: Probability = None,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> tuple[Floats, Floats]:
        """For every component, the probability that it is up and that it is down."""
        nodes = resolve(self.nodes, node_p, node_q)
        advice = " If only the nodes fail, give p=1." if nodes[1].any() else ""
        parts = resolve(self.links, p, q, advice), nodes, self.groups.probabilities()
        return np.concatenate([up for up, _ in parts]), np.concatenate([down for _, down in parts])

    def model(
        self,
        terminals: Terminals,
        p: Probability = None,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> FailureModel:
        """Nodes are fallible where these probabilities let them fail."""
        ends = self.ends(terminals)
        up, down = self.probabilities(p, q, node_p, node_q)
        nodes = slice(len(self.links), len(self.links) + len(self.nodes))
        return self._model(ends, up, down, self._fallible(True, down[nodes] > 0))

    def shape(self, terminals: Terminals, node_failures: NodeFailures = False) -> FailureModel:
        """The model before probabilities are known: links and nodes that can fail have even odds.

        With "only", a node whose own p is 1 is a mere junction of the block diagram.
        """
        only = isinstance(node_failures, str) and node_failures == "only"
        if not only and not isinstance(node_failures, int | np.bool_):
            raise InputError(
                f'node_failures must be True or False, or "only", not {node_failures!r}. '
                "Probabilities go to the result's methods."
            )
        nodes = ~stored_fates(self.nodes)[1] if only else bool(node_failures)
        fallible = self._fallible(not only, nodes)
        up, down = 1 - fallible / 2, fallible / 2
        for number, group in enumerate(self.groups.stated, len(self.links) + len(self.nodes)):
            up[number], down[number] = group._chance() or (0.5, 0.5)
        return self._model(self.ends(terminals), up, down, fallible)

    def warn_of_perfect_nodes(
        self, model: FailureModel, remedy: str = "node_failures=True"
    ) -> None:
        """For an answer that takes no probabilities, and so could pass over a node's own."""
        ignored = stored_fates(self.nodes)[0] & ~model.fallible[model.nodes]
        if ignored.any():
            warn(
                f"The {self.nodes.describe(int(ignored.argmax()))} has a probability of failing, "
                f"but this answer takes it as perfect. Give {remedy} to count it."
            )

    def problem(
        self,
        terminals: Terminals,
        p: Probability = None,
        q: Probability = None,
        node_p: Probability = None,
        node_q: Probability = None,
    ) -> Problem:
        return self.model(terminals, p, q, node_p, node_q).problem

    def structure(self, terminals: Terminals, node_failures: bool = False) -> Problem:
        return self.shape(terminals, node_failures).problem

    def _fallible(self, links: bool, nodes: bool | Flags) -> Flags:
        fallible = np.ones(self.component_count, dtype=np.bool_)
        fallible[: len(self.links)] = links
        fallible[len(self.links) : len(self.links) + len(self.nodes)] = nodes
        return fallible

    def _model(self, ends: Ends, up: Floats, down: Floats, fallible: Flags) -> FailureModel:
        graph = len(self.nodes), self.tails, self.heads, self.directed
        groups = self.groups.members, self.groups.exclusive
        return FailureModel(*graph, ends, up, down, fallible, *groups)
