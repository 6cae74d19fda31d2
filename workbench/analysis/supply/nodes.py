"""Every node's chance of being cut off from all the sources, and the demand that is lost."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from workbench.analysis.supply.answer import Answer, provenance
from workbench.analysis.supply.blame import exact_blame, simulated_blame
from workbench.analysis.supply.methods import ADVICE, Method, Sample
from workbench.analysis.supply.question import Question, Sources, ask, node_weights
from workbench.analysis.supply.repairs import Times
from workbench.engine.supply.simulation import Stakes
from workbench.model.amounts import HOURS_A_YEAR, Amount, carried
from workbench.model.errors import InputError, require_count
from workbench.model.network import Network
from workbench.model.probability import Probability
from workbench.model.problem import Floats
from workbench.model.results.step import Interval
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.model.selection import distinct_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class Supply(Answer):
    """Who is cut off, exactly or by simulation, as `method` says.

    `unserved` is the expected demand cut off. `nodes` has a row for each node:

    - `demand`, `source`, and `no_route` for a node that no source could ever reach
    - `reliability` and `unreliability`, the chances that it is served and cut off
    - `unserved`, its demand times its unreliability
    - given MTBF and MTTR: its `customers`, and its `frequency` and `hours` of being cut off a year

    `saifi` and `saidi` are the means of those two over the customers, and `caidi` is their ratio,
    the hours of an interruption. They are None without MTBF and MTTR.

    A simulation adds `interval`, `saifi_interval` and `saidi_interval`, and the columns `lower` and
    `upper` on the unreliability, and `frequency_lower` and `frequency_upper`.
    """

    nodes: pd.DataFrame = field(repr=False)
    unserved: float
    interval: Interval | None = None
    saifi: float | None = None
    saidi: float | None = None
    saifi_interval: Interval | None = field(default=None, repr=False)
    saidi_interval: Interval | None = field(default=None, repr=False)
    _question: Question = field(repr=False)
    _sample: Sample | None = field(repr=False)

    _title = "Supply"
    _derived = ("caidi",)

    def __float__(self) -> float:
        return self.unserved

    @property
    def caidi(self) -> float | None:
        if self.saifi is None or self.saidi is None:
            return None
        return self.saidi / self.saifi if self.saifi else math.inf if self.saidi else math.nan

    def worst(self, count: int = 10) -> pd.DataFrame:
        """The rows of the nodes with a demand that are likeliest to be cut off, if they can be."""
        rows = self.nodes[self.nodes["unreliability" if self.exact else "upper"] > 0]
        rows = rows[rows["demand"] > 0] if self.total_demand else rows
        rows = rows.sort_values("unreliability", ascending=False, kind="stable")
        return rows.head(require_count("count", count))

    def importance(
        self, *, time_budget: float | None = None, memory_limit: float | None = None
    ) -> pd.DataFrame:
        """A row for each link, failing node and risk group, indexed as in `wb.importance`.

        - `unserved_if_failed`, `unserved_if_up`: the expected demand cut off, given its state
        - `birnbaum`: what its failure adds to that. Below 1e-13 of `unserved` it is given as 0.
        - `improvement_potential`: what would be saved if it never failed, q times `birnbaum`
        - `share`: that, over `unserved`. Shares can add up to more than 1, since each of the
          failures in a cut is to blame for all that it cuts off.

        A simulation adds `lower` and `upper` on the improvement potential. It cannot judge a
        component with q = 0, whose `birnbaum` is then NaN.
        """
        if self._sample is not None:
            table = simulated_blame(self._question, self._sample, self.unserved)
            table.attrs["note"] = self._caption()
            return table
        with Budget(time_budget, memory_limit, task="Importance", advice=ADVICE) as budget:
            return exact_blame(self._question, budget)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The map, coloured by the chance of being cut off. Sources are squares."""
        from workbench.plots.supply import plot_risk

        network = self._question.network
        labels = distinct_labels(network)[self._question.model.nodes]
        return plot_risk(network.graph(), self.nodes, labels, self._caption(), ax)

    def plot_worst(self, count: int = 15, ax: Axes | None = None) -> Axes:
        """Bars for the `worst` nodes."""
        from workbench.plots.supply import plot_worst

        return plot_worst(self.worst(count), self._caption(), ax)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("Expected demand cut off", self._amount(self.unserved, self.interval)),
            ("Total demand", self._amount(self.total_demand)),
        ]
        worst = self.worst(3).query("unreliability > 0")
        if len(worst):
            chances = zip(worst.index, worst["unreliability"], strict=True)
            rows.append(
                ("Likeliest to be cut off", ", ".join(f"{n} ({u:.3g})" for n, u in chances))
            )
        if count := self.nodes["no_route"].sum():
            rows.append(("Nodes with no route", f"{count:,}"))
        if self.saifi is not None and self.saidi is not None and self.caidi is not None:
            rows += [
                ("SAIFI", self._amount(self.saifi, self.saifi_interval, "interruptions a year")),
                ("SAIDI", self._amount(self.saidi, self.saidi_interval, "hours a year")),
                ("CAIDI", "about " * (not self.exact) + f"{self.caidi:.4g} hours an interruption"),
            ]
        return rows


def supply(
    G: nx.Graph,
    sources: Sources = None,
    p: Probability = None,
    demand: Amount | None = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    mtbf: Amount | None = None,
    mttr: Amount | None = None,
    node_mtbf: Amount | None = None,
    node_mttr: Amount | None = None,
    customers: Amount | None = None,
    risk_groups: RiskGroups = None,
    method: str = "auto",
    samples: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
) -> Supply:
    """Each node's chance of having no working route from any working source, and the demand lost.

    This is connectivity: there is no power flow, pressure, protection or switching time.

    `sources` left out are `G.graph["sources"]`. `demand` is a number, an attribute's name or a
    mapping; left out, it is the attribute "demand" if any node has it, and else 1. Only a source
    may lack one.

    `mtbf` and `mttr`, in hours, stand in for `p`, and add frequencies and hours a year. So do the
    attributes of those names, if they account for everything that can fail. `customers` weighs the
    nodes in SAIFI and SAIDI: left out, the attribute "customers", or else the demand.

    `method` is "exact", "simulation", or "auto", which simulates if exact would not fit the limits,
    or with no `time_budget` would take over a minute. A simulation draws `samples`, or else goes on
    until it knows the expected loss to 1%. It stops at `time_budget`, or after 10 s if given
    neither. Short of that, a `seed` gives the same result with every `executor`.

    >>> import workbench as wb
    >>> s = wb.supply(wb.load("bridge"), [1], p=0.9)
    >>> s.nodes.unreliability.round(5).tolist(), round(s.unserved, 5)
    ([0.0, 0.019, 0.1, 0.02881], 0.14781)
    """
    how = Method(method, samples, confidence, seed, executor)
    with Budget(time_budget, memory_limit, task="Supply", advice=ADVICE) as budget:
        times = Times(mtbf, mttr, node_mtbf, node_mttr)
        network = Network(G, risk_groups)
        question = ask(network, sources, demand, p, q, node_p, node_q, times, frequencies=True)
        model, rates = question.model, question.rates
        weights, weighed_by = _customers(question, customers)
        sample = None
        found = how.exactly(
            model, lambda plan: plan.nodes(model.up, model.down, budget, rates), budget
        )
        if found is None:
            sample = how.sample(model, _stakes(question, weights), budget)
            columns, intervals = _estimates(question, sample, weights)
        else:
            columns = dict(zip(("reliability", "unreliability", "frequency"), found, strict=True))
            intervals = {}
        nodes = _table(question, columns, weights)
        if rates is not None:
            means = nodes[["frequency", "hours"]].T @ weights / weights.sum()
            intervals |= {"saifi": float(means["frequency"]), "saidi": float(means["hours"])}
        return Supply(
            nodes=nodes, unserved=math.fsum(nodes["unserved"]), _question=question, _sample=sample,
            **intervals, **provenance(question, sample, budget, question.why_no_rates, weighed_by),
        )  # fmt: skip


def _customers(question: Question, given: Amount | None) -> tuple[Floats, str]:
    """The nodes' weights in SAIFI and SAIDI, and what to say of them."""
    network = question.network
    if question.rates is None:
        if given is not None:
            raise InputError(
                "customers= weighs the frequencies, which need mtbf and mttr in place of "
                f"probabilities. {question.why_no_rates}".strip()
            )
        return question.demand, ""
    if given is None and not carried(network.nodes, "customers"):
        return question.demand, "SAIFI and SAIDI take each node's demand as its customers."
    given = "customers" if given is None else given
    return node_weights(network, "customers", given, question.model.ends.sources), ""


def _stakes(question: Question, customers: Floats) -> Stakes:
    rates, down = question.rates, question.model.down
    repair_rates = np.zeros(len(down))
    if rates is not None:
        for component in np.flatnonzero((rates > 0) & (down == 0))[:1].tolist():
            raise InputError(
                f"The {question.network.describe(component)} has an mttr of 0, so a simulation "
                "would never see it down. Give it a time above 0."
            )
        np.divide(rates, down, out=repair_rates, where=rates > 0)
    return Stakes(question.demand, customers, np.zeros(len(customers), np.int64), repair_rates, 1)


def _estimates(
    question: Question, sample: Sample, customers: Floats
) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The nodes' columns, and the intervals on the totals."""
    tally, lost = sample.tally, question.no_route
    chances = np.where(lost, 1.0, np.where(question.safe, 0.0, sample.share(tally.nodes)))
    columns = dict(zip(("unreliability", "lower", "upper"), chances, strict=True))
    columns["reliability"] = np.where(lost, 0.0, (sample.count - tally.nodes) / sample.count)
    intervals = {"interval": question.interval_of(sample, 0, question.demand)}
    if question.rates is not None:
        # What is repaired quickest is seldom seen down, however often it fails.
        fastest = _stakes(question, customers).repair_rates.max(initial=0.0)
        unsure = ~(lost | question.safe)
        found = sample.mean(tally.returns, 2 * fastest * unsure, fastest * unsure)
        columns |= dict(
            zip(("frequency", "frequency_lower", "frequency_upper"), found, strict=True)
        )
        scale = HOURS_A_YEAR / (customers.sum() or math.nan)
        unseen, rare = 2 * fastest * customers[unsure].sum(), fastest * tally.totals[1, 2]
        ends = sample.mean(tally.totals[2], unseen, rare)[1:]
        intervals["saifi_interval"] = Interval(*(scale * ends).tolist())
        ends = np.array(question.interval_of(sample, 1, customers))
        intervals["saidi_interval"] = Interval(*(scale * ends).tolist())
    return columns, intervals


def _table(question: Question, found: dict[str, Floats], customers: Floats) -> pd.DataFrame:
    import pandas as pd

    columns: dict[str, Any] = {
        "demand": question.demand,
        "source": np.isin(np.arange(len(customers)), question.model.ends.sources),
        "no_route": question.no_route,
        "reliability": found["reliability"],
        **{name: found[name] for name in ("unreliability", "lower", "upper") if name in found},
        "unserved": question.demand * found["unreliability"],
    }
    if question.rates is not None:
        columns["customers"] = customers
        columns |= {name: HOURS_A_YEAR * found[name] for name in found if "frequency" in name}
        columns["hours"] = HOURS_A_YEAR * found["unreliability"]
    index = pd.Index(question.network.nodes.labels, object, name="node", tupleize_cols=False)
    return pd.DataFrame(columns, index)
