"""All-terminal bounds from spanning trees and mincuts, after Silva et al. (2015).

Read beside its Algorithms ATRB-SB, UpperBound and LowerBound. The tests of the gap and of the
time in step 7 are left to the caller, who stops asking for steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from workbench.model.errors import InputError, require_choice, require_count
from workbench.model.probability import require_probability
from workbench.model.problem import Problem
from workbench.model.results.step import Step
from workbench.model.running.budget import Budget
from workbench.papers.silva2015.shooman_reductions import Reduced, graph_reduction
from workbench.papers.silva2015.spanning_trees import SpanningTrees
from workbench.papers.toolkit.bdd.manager import Diagrams
from workbench.papers.toolkit.component_digraph import digraph
from workbench.papers.toolkit.likeliest_cuts import Cuts
from workbench.papers.toolkit.precise_probability import FAILS, between, component_odds, members
from workbench.papers.toolkit.unions import DiagramUnion, ProductUnion
from workbench.papers.toolkit.visit_orders import ORDERS, named_order

_SECONDS_BETWEEN_STEPS = 0.2
_GROWTH_BETWEEN_STEPS = 1.002  # a step for each of the first 500 sets
_CUT_TERMS_AT_ONCE = 2000


#: Is told "tree" or "cut", the set, whether it was kept, and the bounds after it.
Watch = Callable[[str, int, bool, Step], None]


@dataclass(frozen=True)
class Settings:
    trees: str
    cuts: str
    tree_diagram: bool
    cut_diagram: bool
    alpha: float = 1e-3
    beta: float = 1e-3
    topological: bool = True
    max_trees: float | None = math.inf  # None: as many as there are disjoint ones
    max_cuts: float | None = math.inf


#: The three implementations of section 4.
VARIANTS = {
    "SB": Settings("maximally-disjoint", "sequential", tree_diagram=True, cut_diagram=False),
    "2SDP": Settings("sequential", "sequential", tree_diagram=False, cut_diagram=False),
    "2BDD": Settings("disjoint", "disjoint", tree_diagram=True, cut_diagram=True),
}


def _variant(default: Settings) -> Callable[..., Generator[Step, None, str]]:
    def atrb(
        problem: Problem,
        budget: Budget,
        *,
        trees: str = default.trees,
        cuts: str = default.cuts,
        alpha: float = default.alpha,
        beta: float = default.beta,
        topological: bool = True,
        reduce: bool = True,
        max_trees: int | str | None = None,
        max_cuts: int | str | None = None,
        order: str = "probability",
    ) -> Generator[Step, None, str]:
        require_all_terminal(problem)
        require_choice("trees", trees, ("maximally-disjoint", "disjoint", "sequential"))
        require_choice("cuts", cuts, ("sequential", "disjoint"))
        require_choice("order", order, ("probability", *ORDERS))
        settings = Settings(
            trees,
            cuts,
            default.tree_diagram,
            default.cut_diagram,
            require_probability("alpha", alpha),
            require_probability("beta", beta),
            _require_switch("topological", topological),
            _most("max_trees", max_trees),
            _most("max_cuts", max_cuts),
        )
        reduced = graph_reduction(problem, budget, series=_require_switch("reduce", reduce))
        links = list(range(reduced.problem.link_count))
        if order != "probability":
            links = named_order(order, reduced.problem, budget)
        with Diagrams(links, budget) as bdd:
            return (yield from tighten(reduced, settings, bdd))

    return atrb


atrb_sb, atrb_2sdp, atrb_2bdd = map(_variant, VARIANTS.values())


def require_all_terminal(problem: Problem) -> None:
    if problem.directed or len(problem.terminals) < problem.node_count:
        raise InputError(
            "Silva's methods are for the all-terminal reliability of an undirected network. "
            "Use wb.bounds with method='auto', or with method='beccuti' for two terminals."
        )


def _most(argument: str, value: int | str | None) -> float | None:
    if isinstance(value, str):
        require_choice(argument, value, ("disjoint",))
        return None
    return math.inf if value is None else require_count(argument, value, 0)


def _require_switch(argument: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{argument} must be True or False, not {value!r}.")
    return bool(value)


class _Side:
    """The trees or the cuts: the disjoint ones first, then the others by probability."""

    def __init__(
        self,
        union: DiagramUnion | ProductUnion,
        disjoint: Iterable[int],
        ranked: Iterable[int],
        most: float,
    ) -> None:
        self.union = union
        self.generated = self.disjoint = self.links = 0
        self.sequential = False
        self.stop = "" if most else "exhausted"
        self._sets = self._in_turn(disjoint, ranked)
        self._most = most

    def advance(self, threshold: float) -> int:
        """Algorithms UpperBound and LowerBound. Returns the set, or 0 once there is none."""
        mask = next(self._sets, 0)
        if not mask:
            self.stop = "exact" if self.generated == len(self.union.sets) else "exhausted"
            return 0
        self.generated += 1
        if self.union.add(mask, threshold):
            self.links |= mask
        if self.generated >= self._most:
            self.stop = "exhausted"
        return mask

    def _in_turn(self, disjoint: Iterable[int], ranked: Iterable[int]) -> Iterator[int]:
        taken = set()
        for mask in disjoint:
            taken.add(mask)
            self.disjoint += 1
            yield mask
        self.sequential = True
        yield from (mask for mask in ranked if mask not in taken)


def tighten(
    reduced: Reduced, settings: Settings, bdd: Diagrams, watch: Watch | None = None
) -> Generator[Step, None, str]:
    """Steps 2 to 27 of ATRB-SB."""
    problem, budget = reduced.problem, bdd.budget
    odds = component_odds(problem)
    all_trees = SpanningTrees(problem, budget)
    all_cuts = Cuts(digraph(problem, split_nodes=False), odds, budget)
    first_tree = all_trees.best()
    if problem.node_count == 1 or first_tree.bit_count() < problem.node_count - 1:
        whole = reduced.omega if problem.node_count == 1 else FAILS
        yield between(whole, whole, 0, trees=0, cuts=0)
        return "exact"

    def union(diagram: bool, failing: bool) -> DiagramUnion | ProductUnion:
        return DiagramUnion(bdd, odds, failing) if diagram else ProductUnion(odds, failing, budget)

    trees = _Side(
        union(settings.tree_diagram, failing=False),
        () if settings.trees == "sequential" else all_trees.disjoint(settings.trees == "disjoint"),
        all_trees.ranked(),
        len(list(all_trees.disjoint(False))) if settings.max_trees is None else settings.max_trees,
    )
    cuts = _Side(
        union(settings.cut_diagram, failing=True),
        () if settings.cuts == "sequential" else all_cuts.disjoint(),
        all_cuts.ranked(),
        len(list(all_cuts.disjoint())) if settings.max_cuts is None else settings.max_cuts,
    )

    def advance(side: _Side, kind: str, threshold: float) -> int:
        kept = len(side.union.sets)
        mask = side.advance(threshold)
        if watch and mask:
            watch(kind, mask, len(side.union.sets) > kept, _step(reduced, trees, cuts))
        return mask

    k = math.ceil(2 * problem.link_count / problem.node_count)
    first_cut = sets_reported = 0
    next_report = 0.0
    while not (cuts.stop and trees.stop):
        # On a mesh each cut can double the products, and would leave no time for the trees.
        ahead = cuts.union.size > _CUT_TERMS_AT_ONCE + trees.generated
        if not cuts.stop and (trees.stop or not ahead):
            threshold = settings.alpha * min(cuts.union.odds.down, trees.union.odds.up)
            cut = advance(cuts, "cut", threshold)
            if cut and cuts.sequential:
                if settings.topological and first_cut and (cut & first_tree).bit_count() == k:
                    cuts.stop = "topological"  # step 15
                elif threshold and math.prod(odds[link].down for link in members(cut)) <= threshold:
                    cuts.stop = "exhausted"  # no later cut can pass the filter either
            first_cut = first_cut or cut
        if not trees.stop and cuts.stop != "exact":
            threshold = settings.beta * min(cuts.union.odds.down, trees.union.odds.up)
            tree = advance(trees, "tree", threshold)
            tested = settings.topological and trees.sequential and trees.generated > 1
            if tested and first_cut and first_cut & tree == first_cut:
                trees.stop = "topological"  # step 18
        if "exact" in (cuts.stop, trees.stop):
            break
        sets = len(trees.union.sets) + len(cuts.union.sets)
        if sets > sets_reported * _GROWTH_BETWEEN_STEPS or budget.elapsed > next_report:
            sets_reported, next_report = sets, budget.elapsed + _SECONDS_BETWEEN_STEPS
            yield _step(reduced, trees, cuts)
    yield _step(reduced, trees, cuts)
    return next(r for r in ("exact", "topological", "exhausted") if r in (cuts.stop, trees.stop))


def _step(reduced: Reduced, trees: _Side, cuts: _Side) -> Step:
    """Steps 25 and 26. A side that has taken in all its sets is the answer."""
    lower = cuts if cuts.stop == "exact" else trees
    upper = trees if trees.stop == "exact" else cuts
    return between(
        reduced.omega.series(lower.union.odds),
        reduced.omega.series(upper.union.odds),
        trees.union.size + cuts.union.size,
        trees=len(trees.union.sets),
        cuts=len(cuts.union.sets),
        trees_generated=trees.generated,
        cuts_generated=cuts.generated,
        disjoint_trees=trees.disjoint,
        disjoint_cuts=cuts.disjoint,
        link_fraction=trees.links.bit_count() / reduced.problem.link_count,
        disjoint_products=trees.union.products,
        cut_products=cuts.union.products,
    )
