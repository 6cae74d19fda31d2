"""The published bounding methods, by the names that `wb.bounds` knows them by.

Each is called as `method(problem, budget, **options)`. It yields a `Step` whenever a bound
improves, and returns its reason for stopping.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from workbench.model.results.step import Step
from workbench.papers.beccuti2012.partial_bounds import beccuti
from workbench.papers.silva2015.tree_cut_bounds import atrb_2bdd, atrb_2sdp, atrb_sb
from workbench.papers.textbook.classical_bounds import bonferroni, esary_proschan

METHODS: dict[str, Callable[..., Iterator[Step]]] = {
    "beccuti": beccuti,
    "atrb-sb": atrb_sb,
    "atrb-2sdp": atrb_2sdp,
    "atrb-2bdd": atrb_2bdd,
    "esary-proschan": esary_proschan,
    "bonferroni": bonferroni,
}
