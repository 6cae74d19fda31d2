"""Supply by listing every state of a small network."""

import math
import random
from collections import defaultdict
from dataclasses import replace

from failure_oracle import KINDS, World, nodes_of, world

import workbench as wb

#: Directed, failing nodes, kind of groups, and one source or two.
SUPPLY_KINDS = [kind for kind in KINDS if kind[3] in ("plain", "first")]


def town(kind, seed=0, links=6):
    """A world with demands. Some lose a link, so that a node may have no route."""
    w, rng = world(kind, seed, links=links), random.Random(seed)
    for node in w.G:
        w.G.nodes[node]["demand"] = rng.choice([0, 1, 2, 3, 7])
    if seed % 3 == 2:
        w.G.add_edge("far", "farther", p=0.8)
        w.G.add_edge("a", "a", p=0.5)
        w.G.add_nodes_from(["far", "farther"], demand=2)
    return w


def with_times(w, seed=0):
    """The same probabilities from repair times. Also each component's rate of failing."""
    rng, G, rates = random.Random(seed), w.G.copy(), {}

    def times(component, q):
        rates[component] = 1 / (cycle := rng.uniform(50, 5000))
        return {"mtbf": cycle * (1 - q), "mttr": cycle * q}

    for link in w.links:
        G.edges[link].update(times(link, w.own_q[link]))
    for node in (node for node in G if w.own_q[node]):
        G.nodes[node].update(times(node, w.own_q[node]))
    causes = [
        c if isinstance(c, wb.OneOf) else replace(c, q=None, **times(c.name, c.q)) for c in w.causes
    ]
    return G, causes, rates


def sources(w: World):
    return list(nodes_of(w.terminals[0]))


def cut_off(w: World, down):
    known = vars(w).setdefault("cut_off", {})
    if down not in known:
        known[down] = set(w.G) - w.reached(down, sources(w))
    return known[down]


def loss(w: World, down):
    known = vars(w).setdefault("loss", {})
    if down not in known:
        known[down] = sum(w.G.nodes[node]["demand"] for node in cut_off(w, down))
    return known[down]


def mean(w: World, value):
    return math.fsum(chance * value(down) for down, chance in w.states)


def unreliabilities(w: World):
    outs = [(cut_off(w, down), chance) for down, chance in w.states]
    return [math.fsum(chance for out, chance in outs if node in out) for node in w.G]


def pmf(w: World):
    terms = defaultdict(list, {0: []})
    for down, chance in w.states:
        terms[loss(w, down)].append(chance)
    return {size: math.fsum(terms[size]) for size in sorted(terms)}


def transitions(w: World, rates):
    """Each state, the state after one more failure, and how often that happens."""
    chances = w.own_q | {name: group.q for name, group in w.groups.items()}
    for down, chance in w.states:
        for component in rates.keys() - down:
            yield down, down | {component}, chance * rates[component] / (1 - chances[component])


def frequencies(w: World, rates):
    found = dict.fromkeys(w.G, 0.0)
    for before, after, frequency in transitions(w, rates):
        for node in cut_off(w, after) - cut_off(w, before):
            found[node] += frequency
    return list(found.values())


def conditionals(w: World, component):
    """The expected loss if it fails, if it is up, and if neither it nor a rival strikes."""
    sets = [{g.name for g in c.groups} for c in w.causes if isinstance(c, wb.OneOf)]
    rivals = next((names for names in sets if component in names), {component})
    return (
        mean(w, lambda down: loss(w, down - rivals | {component})),
        mean(w, lambda down: loss(w, down - {component})),
        mean(w, lambda down: loss(w, down - rivals)),
    )
