"""Small networks with every kind of failure and terminal, and their states listed one by one."""

import itertools
import math
import random
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

import workbench as wb

#: Directed, failing nodes, kind of groups, kind of terminals.
KINDS = list(
    itertools.product(
        (False, True),
        (False, True),
        ("none", "ducts", "storms"),
        ("plain", "first", "last", "both"),
    )
)


def kind_name(kind):
    directed, nodes_fail, groups, terminals = kind
    return f"{'arcs' if directed else 'links'}-{'nodes-' * nodes_fail}{groups}-{terminals}"


@dataclass
class World:
    """A state is the set of components that are down: links (u, v, key), nodes and group names."""

    G: nx.MultiGraph
    terminals: list
    causes: list

    @cached_property
    def groups(self):
        return {g.name: g for cause in self.causes for g in getattr(cause, "groups", [cause])}

    @cached_property
    def links(self):
        return list(self.G.edges(keys=True))

    @cached_property
    def own_q(self):
        chances = {link: 1 - self.G.edges[link]["p"] for link in self.links}
        return chances | {node: 1 - p for node, p in self.G.nodes(data="p", default=1)}

    def listed(self, own_q=None, group_q=None):
        """Each possible state, and its probability."""
        own_q = self.own_q | (own_q or {})
        group_q = {name: group.q for name, group in self.groups.items()} | (group_q or {})
        choices = [[((), 1 - q), ((component,), q)] for component, q in own_q.items()]
        for cause in self.causes:
            strikes = [((g.name,), group_q[g.name]) for g in getattr(cause, "groups", [cause])]
            choices.append([((), 1 - math.fsum(q for _, q in strikes)), *strikes])
        for state in itertools.product(*([c for c in each if c[1] > 0] for each in choices)):
            yield frozenset(x for down, _ in state for x in down), math.prod(q for _, q in state)

    @cached_property
    def states(self):
        return list(self.listed())

    @cached_property
    def _remembered(self):
        return {}

    def working(self, down):
        """The nodes that work, and the arcs between them as (tail, head, link)."""
        lost = set(down)
        for name in lost.intersection(self.groups):
            lost.update(self.groups[name].links, self.groups[name].nodes)
        nodes = set(self.G) - lost
        arcs = [(*e[:2], e) for e in self.links if e not in lost and nodes.issuperset(e[:2])]
        return nodes, arcs if self.G.is_directed() else arcs + [(v, u, e) for u, v, e in arcs]

    def reached(self, down, starts):
        nodes, arcs = self.working(down)
        found = nodes.intersection(starts)
        while more := {v for u, v, _ in arcs if u in found} - found:
            found |= more
        return found

    def works(self, down):
        if down not in self._remembered:
            first, *others = map(nodes_of, self.terminals)
            found = self.reached(down, first)
            self._remembered[down] = bool(found) and all(map(found.intersection, others))
        return self._remembered[down]

    def chance(self, event, states=None):
        return math.fsum(chance for down, chance in states or self.states if event(down))

    def unreliability(self, states=None):
        return self.chance(lambda down: not self.works(down), states)

    def minimal(self, kind, components):
        """The minimal "cuts" or "paths" among these components. All others are up."""
        everything, found = frozenset(components), []
        for size in range(len(components) + 1):
            for members in map(frozenset, itertools.combinations(components, size)):
                if not any(smaller <= members for smaller in found):
                    cut = kind == "cuts" and not self.works(members)
                    if cut or (kind == "paths" and self.works(everything - members)):
                        found.append(members)
        return set(found)

    def can_happen(self, down):
        sets = (cause.groups for cause in self.causes if isinstance(cause, wb.OneOf))
        return all(sum(group.name in down for group in rivals) <= 1 for rivals in sets)


def nodes_of(terminal):
    return terminal.nodes if isinstance(terminal, wb.AnyOf) else (terminal,)


def world(kind, seed=0, terminals=2, links=6):
    """Five nodes on a route from the first to the last, and more links at random."""
    directed, nodes_fail, groups, ends = kind
    rng = random.Random(repr((kind, seed)))
    nodes = rng.sample(["a", "b", 3, (0, 1), "$e$"], 5)
    G = nx.MultiDiGraph() if directed else nx.MultiGraph()
    G.add_nodes_from(rng.sample(nodes, 5))
    for u, v in [*itertools.pairwise(nodes), *(rng.sample(nodes, 2) for _ in range(links - 4))]:
        weights = {"length": rng.randint(1, 4), "capacity": rng.randint(1, 3)}
        G.add_edge(u, v, p=rng.uniform(0.5, 0.95), **weights)
    for node in rng.sample(nodes, 2 * nodes_fail):
        G.nodes[node]["p"] = rng.uniform(0.7, 0.95)
    first = wb.AnyOf(nodes[:2]) if ends in ("first", "both") else nodes[0]
    last = wb.AnyOf(nodes[3:]) if ends in ("last", "both") else nodes[4]
    between = [nodes[2]] * (terminals > 2 and ends in ("plain", "first"))

    def group(name):
        members = rng.sample(list(G.edges(keys=True)), 2)
        struck = rng.sample(nodes, rng.random() < 0.4)
        return wb.RiskGroup(members, q=rng.uniform(0.02, 0.3), nodes=struck, name=name)

    causes = {
        "none": [],
        "ducts": [group(f"duct {i}") for i in range(rng.choice((1, 2, 4)))],
        "storms": [
            wb.OneOf([group("north"), group("south")]),
            rng.choice([group("duct"), wb.OneOf([group("flood"), group("drought")])]),
        ],
    }
    return World(G, [first, *between, last], causes[groups])
