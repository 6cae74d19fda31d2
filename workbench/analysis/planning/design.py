"""Which set of new links and upgrades does the most good for the money?"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from workbench.analysis.common.probability_table import ProbabilityTable
from workbench.analysis.common.reliability_result import Reliability
from workbench.analysis.planning.candidates import (
    NEW,
    Candidates,
    common_chance,
    read_candidates,
)
from workbench.analysis.planning.objective import Judged, Objective, judged
from workbench.analysis.planning.search import Choice, Search, least_cost, least_loss, whole_front
from workbench.analysis.planning.trials import Trials
from workbench.model.amounts import require_amount
from workbench.model.errors import InputError, OutOfTime
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability, chance_of, require_probability
from workbench.model.problem import Ints
from workbench.model.results.text import format_probability, html_summary
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ADVICE = "The network must be small enough for an exact answer. wb.bounds can compare a few plans."
_NEARLY_ALL = 0.999
_MINUTES_A_YEAR = Reliability(0.0, 1.0, "", 0.0).downtime_minutes_per_year


@dataclass(frozen=True, eq=False, repr=False)
class Design(Judged):
    """The `chosen` rows of the candidates, their `cost`, and the exact loss once they are built.

    The loss is the `unreliability`, or the expected demand `unserved`. `before` is the same with
    nothing built. `minimised` names the field that the search made small: the loss, or "cost" if
    there was a requirement. No admissible set has less of it than `bound`, and if `optimal` the
    choice reaches that. `evaluations` counts the sets that were tried.
    """

    chosen: pd.DataFrame
    cost: float
    budget: float
    before: float
    minimised: str
    bound: float
    optimal: bool
    evaluations: int
    seconds: float
    _candidates: Candidates
    _built: Ints
    _derived = ("objective", "gap")

    @property
    def gap(self) -> float:
        """The most that a better choice could still save, as a share of what is minimised."""
        reached = getattr(self, self.minimised)
        return max(1 - self.bound / reached, 0.0) if reached else 0.0

    def graph(self) -> nx.Graph:
        """A copy of the network as built, with the probabilities in the attributes "p" and "q".

        The candidates' other columns, such as a length, become attributes too. The risk groups
        become the graph's own, but for any `OneOf`.
        """
        return self._candidates.graph(self._objective.network, self._objective.model, self._built)

    def curve(
        self,
        budget: float | None = None,
        *,
        time_budget: float | None = None,
        memory_limit: float | None = None,
    ) -> pd.DataFrame:
        """The best choice for every budget up to this one: a row wherever the loss steps down.

        Left out, the budget is the design's own, or else its cost. `chosen` holds the labels of the
        candidates' rows. If time runs out, the rows are the best found, and not `optimal`.
        """
        if budget is None:
            budget = self.budget if math.isfinite(self.budget) else self.cost
        allowance = _allowance(budget)
        objective, labels = self._objective, self._candidates.table.index
        with Budget(time_budget, memory_limit, task="The cost curve", advice=_ADVICE) as limits:
            trials = Trials(objective, self._candidates.within(allowance), limits)
            search = Search(trials, allowance, whole_front(allowance))
            optimal = search.run()
        losses = np.array([choice.loss for choice in search.front])
        table = {"cost": [choice.cost for choice in search.front], objective.measure: losses}
        if objective.demand is None:
            table["downtime_minutes_per_year"] = losses * _MINUTES_A_YEAR
        table["chosen"] = [tuple(labels[choice.built].tolist()) for choice in search.front]
        return ProbabilityTable(table | {"optimal": optimal})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The map, with the links to build, those to upgrade, and the candidates passed over."""
        from workbench.plots.planning import plot_choice

        candidates, network = self._candidates, self._objective.network
        chosen, new = np.isin(np.arange(len(candidates)), self._built), candidates.links == NEW
        ends = np.c_[candidates.tails, candidates.heads]
        parts = ends[chosen & new], ends[chosen & ~new], ends[~chosen & new]
        return plot_choice(network.graph(), self._objective.marked, *parts, ax)

    def plot_curve(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Downtime, or demand lost, against cost, with this choice marked. See `curve`."""
        from workbench.plots.planning import plot_cost_curve

        table, objective = self.curve(**options), self._objective
        scale, title = 1.0, objective.title
        if objective.demand is None:
            scale, title = _MINUTES_A_YEAR, "Downtime (minutes a year)"
        steps = table["cost"].to_numpy(), scale * table[objective.measure].to_numpy()
        proved = bool(table["optimal"].all())
        return plot_cost_curve(*steps, (self.cost, scale * self._loss), title, proved, ax)

    @property
    def _verdict(self) -> str:
        if self.optimal:
            return "proved optimal"
        return f"the best found in time; no {self.minimised} is below {self.bound:.6g}"

    def __repr__(self) -> str:
        return (
            f"<Design: {len(self.chosen)} of {len(self._candidates)} candidates, cost "
            f"{self.cost:.6g}, {self._objective.measure} {self._loss:.6g}, {self._verdict}>"
        )

    def _repr_html_(self) -> str:
        limit = f" of {self.budget:,.8g}" if math.isfinite(self.budget) else ""
        rows = [
            ("Chosen", f"{len(self.chosen):,} of {len(self._candidates):,}, {self._verdict}"),
            ("Cost", f"{self.cost:,.8g}{limit}"),
            *self._rows(),
            (f"{self._objective.title} before", f"{self.before:.6g}"),
            ("Time", f"{self.seconds:.3g} s, {self.evaluations:,} sets tried"),
        ]
        return html_summary("Design", rows) + (self.chosen._repr_html_() or "")


def design(
    G: nx.Graph,
    terminals: Terminals,
    candidates: Any,
    budget: float | None = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    objective: str = "reliability",
    sources: Iterable[Any] | None = None,
    demand: Any = None,
    min_reliability: float | None = None,
    max_unreliability: float | None = None,
    max_unserved: float | None = None,
    risk_groups: RiskGroups = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Design:
    """The best set of new links and upgrades for a budget, or the cheapest for a requirement.

    Parameters
    ----------
    candidates
        A DataFrame with the columns "source", "target", "cost" and "p", or a list of such rows.
        "q", or "mtbf" and "mttr", may stand for "p". A row whose link exists is an upgrade, which
        gives the link that probability; of several for one link, one at most is chosen. Any other
        row is a new link, and needs no probability if all the links have the same. Optional
        columns: "kind", in which "new" asks for a second link beside one that exists; "key", for
        one of several parallel links; and "risk_groups", the names of the groups that a new link
        would be in.
    budget
        The most that the choice may cost.
    objective, sources, demand
        "reliability" is that of the terminals. "unserved" is the expected demand cut off from the
        sources, as in `wb.supply`; `terminals` is then None.
    min_reliability, max_unreliability, max_unserved
        With one of these, the choice is the cheapest that meets it, within any budget. If none
        does, that is an InputError.
    time_budget
        Past it, the call returns its best choice so far, with a `bound` on what is left.

    The other arguments are those of `wb.reliability`. Losses or costs that differ by less than one
    part in 10^12 count as equal.

    Examples
    --------
    >>> import networkx as nx, workbench as wb
    >>> offers = [(0, 3, 5, 0.9), (0, 2, 2, 0.9), (1, 3, 2, 0.9), (1, 2, 1, 0.99)]
    >>> d = wb.design(nx.path_graph(4), None, offers, budget=4, p=0.9)
    >>> d.chosen.index.tolist(), d.cost, round(d.unreliability, 5), d.optimal
    ([1, 2], 4.0, 0.02314, True)
    """
    with Budget(time_budget, memory_limit, task="The design", advice=_ADVICE) as limits:
        network = Network(G, risk_groups)
        goal = Objective.of(network, objective, terminals, sources, demand, p, q, node_p, node_q)
        required = _requirement(goal, min_reliability, max_unreliability, max_unserved)
        if budget is None and required is None:
            raise InputError("Give a budget, or a requirement such as min_reliability=0.9999.")
        allowance = _allowance(budget)
        usual = cache(partial(common_chance, goal.model, p, q, 'a column "p" or "q"'))
        offers = read_candidates(candidates, network, goal.model, usual)
        trials = Trials(goal, offers.within(allowance), limits)
        choice, bound, optimal = (
            _best(trials, allowance) if required is None else _cheapest(trials, allowance, required)
        )
        built = np.flatnonzero(choice.built)
        return Design(
            *judged(goal, *choice.outcome), offers.table.iloc[built], math.fsum(offers.cost[built]),
            allowance, float(trials.before[0]), goal.measure if required is None else "cost", bound,
            optimal, trials.count, limits.elapsed, offers, built,
        )  # fmt: skip


def _allowance(budget: Any) -> float:
    unlimited = budget is None or (isinstance(budget, float) and budget == math.inf)
    return math.inf if unlimited else require_amount("budget", budget)


def _requirement(goal: Objective, reliability: Any, unreliability: Any, unserved: Any) -> Any:
    """The largest loss that will do; or, below 0, minus the least reliability. Or else None."""
    if sum(value is not None for value in (reliability, unreliability, unserved)) > 1:
        raise InputError("Give one of min_reliability, max_unreliability and max_unserved.")
    if reliability is None and unreliability is None and unserved is None:
        return None
    if (unserved is None) != (goal.demand is None):
        raise InputError('max_unserved is the requirement for objective="unserved", and no other.')
    if unserved is not None:
        return require_amount("max_unserved", unserved)
    if unreliability is not None:
        return require_probability("max_unreliability", unreliability)
    require_probability("min_reliability", reliability)
    least, most = chance_of(reliability, None)
    if 0 < least < 0.5:
        return -least
    # A reliability that rounds to the float that was asked for meets it.
    return most + math.ulp(least) / 2 * (isinstance(reliability, float) and most > 0)


def _best(trials: Trials, allowance: float) -> tuple[Choice, float, bool]:
    search = Search(trials, allowance, least_loss(allowance))
    optimal = search.run()
    choice, bound = search.front[-1], search.loss_bound()
    # Where nearly all is lost, only the reliability has the digits to tell sets apart.
    if optimal and trials.objective.demand is None and choice.loss > _NEARLY_ALL:
        search = Search(trials, allowance, least_loss(allowance), by_kept=True)
        optimal = search.run()
        if optimal or search.front[-1].outcome[1] > choice.outcome[1]:
            choice = search.front[-1]
        bound = float(choice.outcome[0]) if optimal else min(bound, choice.outcome[0])
    return choice, bound, optimal


def _cheapest(trials: Trials, allowance: float, required: float) -> tuple[Choice, float, bool]:
    search = Search(trials, allowance, least_cost(allowance, required), by_kept=required < 0)
    optimal = search.run()
    if choice := search.first_within(required):
        return choice, min(choice.cost, search.cost_bound(required)), optimal
    if not optimal:
        raise OutOfTime(
            "The design found no set that meets the requirement within its time_budget of "
            f"{trials.budget.seconds:.3g} s."
        )
    (lost, kept), within = _best(trials, allowance)[0].outcome, math.isfinite(allowance)
    reached = f"leaves {lost:.6g} unserved"
    if trials.objective.demand is None:
        reached = f"has a reliability of {format_probability(kept, lost)}"
    raise InputError(
        f"No set of the candidates meets the requirement{' within the budget' * within}. "
        f"The best found {reached}."
    )
