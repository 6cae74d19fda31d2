"""Between which values does the reliability lie, when the exact one is out of reach?"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeVar, cast

import networkx as nx

from workbench.analysis.bounds.result import Bounds
from workbench.analysis.bounds.rounding import Rounding, overlap
from workbench.engine.bounding.auto import auto
from workbench.model.errors import (
    InputError,
    OutOfMemory,
    OutOfTime,
    did_you_mean,
    require_choice,
)
from workbench.model.network import Network, Terminals
from workbench.model.probability import Probability, is_number, require_probability
from workbench.model.results.step import Interval, Step
from workbench.model.risk import RiskGroups
from workbench.model.running.budget import Budget
from workbench.model.running.collector import collector_paused

Result = TypeVar("Result", bound=Bounds)

_SECONDS_WITH_NO_RULE = 10.0
_ANYTHING = Interval(0.0, 1.0)


def bounds(
    G: nx.Graph,
    terminals: Terminals = None,
    p: Probability = None,
    *,
    q: Probability = None,
    node_p: Probability = None,
    node_q: Probability = None,
    method: str = "auto",
    risk_groups: RiskGroups = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    precision: float | None = None,
    required: float | None = None,
    time_budget: float | None = None,
    memory_limit: float | None = None,
    callback: Callable[[Bounds], object] | None = None,
    **options: Any,
) -> Bounds:
    """Guaranteed bounds on the probability that the terminals are up and connected.

    The bounds tighten until a stop rule holds or the call is interrupted. Whenever that is, the
    true value lies between them, round-off included.

    Parameters
    ----------
    G, terminals, p, q, node_p, node_q, risk_groups
        As in `reliability`.
    method
        "auto" takes every problem, and is exact when that is cheap. The published methods are
        "beccuti", "atrb-sb", "atrb-2sdp", "atrb-2bdd", "esary-proschan" and "bonferroni";
        `options` go to them.
    gap, relative_gap
        Stop once the bounds are this close. The relative gap is the distance between the
        unreliability bounds, divided by their mean.
    precision
        Stop once the smaller of the reliability and the unreliability has this relative gap, so
        that both are known to so many digits. Use it where the reliability may be small.
    required
        Stop once the reliability is proved to be at least this, or to be less.
    time_budget, memory_limit
        Seconds and bytes. With no time budget, gap or requirement, the call takes 10 s at most,
        besides compiling on first use; `time_budget=math.inf` lifts that. The default memory
        limit is half of what is free.
    callback
        Called with the `Bounds` so far after each step. It can raise KeyboardInterrupt to stop.

    Examples
    --------
    >>> import workbench as wb
    >>> b = wb.bounds(wb.grid_network(20), [(0, 0), (19, 19)], p=0.99, relative_gap=0.001)
    >>> b.stop_reason, f"{b.unreliability.lower:.1e}", f"{b.unreliability.upper:.1e}"
    ('relative_gap', '2.0e-04', '2.0e-04')

    References
    ----------
    Colbourn, The Combinatorics of Network Reliability (1987), for bounds from minors, disjoint
    paths and cuts. docs/bounds.md has the argument behind each bound of "auto".
    """
    generate = _method(method, options)
    rules = StopRules(gap, relative_gap, required, time_budget, callback, precision)
    with rules.budget(memory_limit) as budget:
        with collector_paused():
            network = Network(G, risk_groups)
            model = network.model(terminals, p, q, node_p, node_q)
            del network  # on a large graph, collecting its garbage would stall the run
        if method == "auto":
            steps = auto(model, budget, patient=rules.are_absent)
        elif model.has_groups:
            raise InputError(
                f'method={method!r} takes no risk_groups. Use method="auto", or give '
                "risk_groups=[] to leave out the network's own."
            )
        else:
            steps = generate(model.problem, budget, **options)
        start = Bounds(_ANYTHING, _ANYTHING, "running", method, budget.elapsed)
        return rules.follow(start, steps, Rounding(model), budget)


class StopRules:
    """The arguments that end a run, checked."""

    def __init__(
        self,
        gap: float | None,
        relative_gap: float | None,
        required: float | None,
        time_budget: float | None,
        callback: Callable[[Any], object] | None,
        precision: float | None = None,
    ) -> None:
        gaps = {"gap": gap, "relative_gap": relative_gap, "precision": precision}
        self._gaps = {name: _tolerance(name, value) for name, value in gaps.items()}
        self._required = None if required is None else require_probability("required", required)
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function of one argument, not {callback!r}.")
        self._callback = callback
        self.are_absent = all(rule is None for rule in (*gaps.values(), required, time_budget))
        self._seconds = _SECONDS_WITH_NO_RULE if self.are_absent else time_budget

    def budget(self, memory_limit: float | None) -> Budget:
        return Budget(self._seconds, memory_limit, task="Bounding", advice="")

    def follow(
        self, start: Result, steps: Generator[Step, None, str], rounding: Rounding, budget: Budget
    ) -> Result:
        """`start`, tightened by the steps until a rule holds or the call is interrupted."""
        run = _Run(replace(start, required=self._required), rounding, self._gaps, budget)
        try:
            with closing(steps):
                reason = run.follow(steps, self._callback)
        except KeyboardInterrupt:
            reason = "interrupt"
        compiling = budget.compile_seconds if start.method == "auto" else 0.0
        latest = cast(Result, run.latest)
        return replace(
            latest, stop_reason=reason, seconds=budget.elapsed, compile_seconds=compiling
        )


def _method(name: str, options: dict[str, Any]) -> Callable[..., Any]:
    generate: Callable[..., Any] = auto
    known = []
    if name != "auto":
        from workbench.papers.bounding_methods import METHODS

        require_choice("method", name, ("auto", *METHODS))
        generate = METHODS[name]
        known = list(inspect.signature(generate).parameters)[2:]
    for option in options:
        if option not in known:
            hint = did_you_mean(option, [*known, *inspect.signature(bounds).parameters])
            raise InputError(f"method={name!r} takes no argument {option!r}.{hint}")
    return generate


def _tolerance(argument: str, value: Any) -> float:
    if value is None:
        return -math.inf
    if isinstance(value, bool) or not is_number(value) or not float(value) >= 0:
        raise InputError(f"{argument} must be a number, 0 or more, not {value!r}.")
    return float(value)


class _Run:
    """Keeps the tightest bounds so far. `latest` changes in one assignment, for interrupts."""

    def __init__(
        self, start: Bounds, rounding: Rounding, gaps: dict[str, float], budget: Budget
    ) -> None:
        self._rounding, self._gaps, self._budget = rounding, gaps, budget
        self._record(start)

    def follow(
        self, steps: Generator[Step, None, str], callback: Callable[[Bounds], object] | None
    ) -> str:
        """Take steps until a rule says to stop, and return its name."""
        while True:
            try:
                self._budget.check()
                step = next(steps)
            except StopIteration as end:
                return end.value or "exhausted"
            except OutOfTime:
                return "time_budget"
            except (OutOfMemory, MemoryError):
                return "memory_limit"
            if self._take(step) and callback is not None:
                callback(self.latest)
            if reason := self._reason_to_stop(step):
                return reason
            self._budget.progress(self._share_done())

    def _take(self, step: Step) -> bool:
        """Record the step if it has news."""
        old = self.latest
        works, fails = self._rounding.outward(step)
        works, fails = overlap(works, old.reliability), overlap(fails, old.unreliability)
        if (works, fails, step.details) == (old.reliability, old.unreliability, old.details):
            return False
        news = {"size": int(step.size), "details": dict(step.details)}
        seconds = self._budget.elapsed
        self._record(replace(old, reliability=works, unreliability=fails, seconds=seconds, **news))  # type: ignore[arg-type]
        return True

    def _record(self, now: Bounds) -> None:
        row = {
            "seconds": now.seconds,
            "step": len(now._rows),
            "reliability_lower": now.reliability.lower,
            "reliability_upper": now.reliability.upper,
            "unreliability_lower": now.unreliability.lower,
            "unreliability_upper": now.unreliability.upper,
            "relative_gap": now.relative_gap,
            "precision": now.precision,
            "size": now.size,
            **now.details,
        }
        rows = now._rows
        if len(rows) == 1:
            rows = ({**rows[0], **dict.fromkeys(now.details, 0)},)
        self.latest = replace(now, _rows=(*rows, row))

    def _reason_to_stop(self, step: Step) -> str | None:
        verdict = self.latest.meets_required
        if verdict is not None:
            return "required_met" if verdict else "required_missed"
        closed = all(lower >= upper for lower, upper in (step.reliability, step.unreliability))
        if closed or not self.latest.gap:
            return "exact"
        reached = (name for name, most in self._gaps.items() if getattr(self.latest, name) <= most)
        return next(reached, None)

    def _share_done(self) -> float:
        """Of the time, or of the digits that a gap asks for, whichever is further along."""
        shares = [self._budget.elapsed / self._budget.seconds]
        for name, most in self._gaps.items():
            if 0 < most < 1:
                shares.append(math.log(getattr(self.latest, name)) / math.log(most))
        return min(max(shares), 1.0)
