"""The structure function, its disjoint products and the reliability formula, as symbols."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

import networkx as nx

from workbench.analysis.symbolic.expressions import BooleanFunction, Formula
from workbench.analysis.symbolic.notation import Notation
from workbench.engine.diagrams import counting, listing
from workbench.engine.exact.minimal_families import minimal_sets
from workbench.model.errors import InputError, TooLargeError, require_choice
from workbench.model.network import Network, NodeFailures, Terminals
from workbench.model.results.counts import format_count
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.papers.textbook import from_minimal_sets
from workbench.papers.toolkit import disjoint_products as disjoint
from workbench.papers.toolkit.disjoint_products import Product
from workbench.papers.toolkit.precise_probability import mask_of

MOST_TERMS = 20_000

_ADVICE = (
    "wb.diagram holds the same function compactly, and wb.polynomial gives the formula for "
    "links of equal probability."
)


def structure_function(
    G: nx.Graph,
    terminals: Terminals = None,
    *,
    node_failures: NodeFailures = False,
    sets: str = "paths",
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> BooleanFunction:
    """The Boolean function that is 1 while the network works.

    It is the OR of the minpaths. With `sets="cuts"` the same function is written as an AND over
    the mincuts, each of which needs one component up. At most 20,000 terms.

    >>> import workbench as wb
    >>> phi = wb.structure_function(wb.load("bridge"), [1, 4])
    >>> print(phi)
    e1 & e4 | e2 & e5 | e2 & e3 & e4
    >>> e = phi.variables
    >>> phi.expression.restrict({e["e2"]: 0}).equivalent(e["e1"] & e["e4"])
    True

    Reference: Bobbio, Ferraris and Terruggia (2006), section 2.1.
    """
    network = Network(G, risk_groups)
    with Budget(time_budget, memory_limit, task="The structure function", advice=_ADVICE) as budget:
        notation = Notation(network, network.shape(terminals, node_failures))
        products = tuple(map(Product, _minimal(notation, sets, budget)))
        by_cuts = sets == "cuts"
        return BooleanFunction(f"min{sets}", budget.elapsed, notation, products, by_cuts, by_cuts)


def disjoint_products(
    G: nx.Graph,
    terminals: Terminals = None,
    *,
    node_failures: NodeFailures = False,
    sets: str = "paths",
    method: str = "kdh88",
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> BooleanFunction:
    """The structure function as products that exclude each other, so that probabilities add.

    `method="abraham"` inverts single variables, and `"kdh88"` whole subproducts. With
    `sets="cuts"` the function is the complement: 1 while the network is down. At most 20,000 terms.

    >>> import workbench as wb
    >>> print(wb.disjoint_products(wb.load("bridge"), [1, 4]))
    e1 & e4 | e2 & e5 & ~(e1 & e4) | e2 & e3 & e4 & ~e1 & ~e5

    References: Abraham (1979); Heidtmann (1989).
    """
    network = Network(G, risk_groups)
    require_choice("method", method, disjoint.ALGORITHMS)
    with Budget(time_budget, memory_limit, task="Disjoint products", advice=_ADVICE) as budget:
        notation = Notation(network, network.shape(terminals, node_failures))
        products = _disjoint(_minimal(notation, sets, budget), method, budget)
        return BooleanFunction(method, budget.elapsed, notation, products, sets == "cuts")


def formula(
    G: nx.Graph,
    terminals: Terminals = None,
    *,
    node_failures: NodeFailures = False,
    sets: str = "paths",
    method: str = "kdh88",
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Formula:
    """The reliability as a formula in each component's probabilities p and q = 1 - p.

    `method` is "kdh88" or "abraham" for a sum of disjoint products, or "inclusion-exclusion" for
    the expanded polynomial. With `sets="cuts"` it is the unreliability. At most 20,000 terms.

    >>> import workbench as wb
    >>> R = wb.formula(wb.load("bridge"), [1, 4], method="abraham")
    >>> print(R)
    p1*p4 + p2*p5*q1 + p1*p2*p5*q4 + p2*p3*p4*q1*q5
    >>> round(R.evaluate(p=0.9), 5)
    0.97119

    Reference: Bobbio, Ferraris and Terruggia (2006), equations 3 and 8.
    """
    network = Network(G, risk_groups)
    require_choice("method", method, (*disjoint.ALGORITHMS, "inclusion-exclusion"))
    if network.groups.exclusive:
        raise InputError(
            "A formula multiplies probabilities, which the groups of a OneOf do not allow. "
            "wb.structure_function and wb.reliability take them."
        )
    with Budget(time_budget, memory_limit, task="The formula", advice=_ADVICE) as budget:
        notation = Notation(network, network.shape(terminals, node_failures))
        minimal = _minimal(notation, sets, budget)
        if method in disjoint.ALGORITHMS:
            products = _disjoint(minimal, method, budget)
            coefficients = (1,) * len(products)
        else:
            terms, _ = from_minimal_sets.expansion(minimal, budget, MOST_TERMS)
            products = tuple(map(Product, _in_reading_order(terms, notation)))
            coefficients = tuple(terms[product.present] for product in products)
        return Formula(method, budget.elapsed, notation, products, sets == "cuts", coefficients)


def _minimal(notation: Notation, sets: str, budget: Budget) -> list[int]:
    notation.network.warn_of_perfect_nodes(notation.model)
    require_choice("sets", sets, from_minimal_sets.KINDS)
    family = minimal_sets(notation.model, sets, budget)
    if (count := counting.count_sets(family, budget)) > MOST_TERMS:
        raise TooLargeError(
            f"The network has {format_count(count)} min{sets}, and the limit is "
            f"{MOST_TERMS:,} terms. {_ADVICE}"
        )
    return _in_reading_order(map(mask_of, listing.by_size(family, budget)), notation)


def _in_reading_order(masks: Iterable[int], notation: Notation) -> list[int]:
    return sorted(masks, key=lambda mask: (mask.bit_count(), notation.positions(mask)))


def _disjoint(sets: list[int], method: str, budget: Budget) -> tuple[Product, ...]:
    products = tuple(islice(disjoint.disjoint_products(sets, method, budget), MOST_TERMS + 1))
    if len(products) > MOST_TERMS:
        raise TooLargeError(f"There are over {MOST_TERMS:,} disjoint products. {_ADVICE}")
    return products
