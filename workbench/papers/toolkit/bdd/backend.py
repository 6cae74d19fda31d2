"""The two back ends of dd behind one face, each held to a budget.

`dd.cudd` is used where it is installed, unless the environment variable WORKBENCH_BDD says
"autoref". `dd.autoref` is pure Python and runs everywhere.
"""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable
from typing import Any

import dd.autoref
import dd.bdd

from workbench.model.errors import InputError, require_choice
from workbench.model.running.budget import Budget
from workbench.papers.toolkit.bdd.cudd_controls import Controls

try:
    import dd.cudd as cudd
except ImportError:
    cudd = None

_CUDD_NODE_BYTES = 32
_AUTOREF_NODE_BYTES = 300
# What one CUDD operation may allocate before it must hand control back: a fifth of a second.
_SLICE_BYTES = 12 << 20
_SLICE_SECONDS = 0.3
_MOST_CACHE_SLOTS = 1 << 21
_MOST_SLOTS_IF_THRASHING = 1 << 23
_SLOTS_WITHOUT_CONTROLS = 1 << 20
_SECONDS_TO_FILL_A_SLOT = 2e-7
_SECONDS_BETWEEN_REVIEWS = 0.05
_FIRST_COLLECTION = 20_000
_CALLS_BETWEEN_POLLS = 1024


class Overflow(Exception):
    """An operation needed more than one slice of memory or of time. It changed nothing."""


class Cudd:
    """CUDD cannot be interrupted, but it gives up cleanly at a memory ceiling or a time limit.

    So both are kept one slice ahead, and the budget is consulted whenever an operation hits one.
    """

    def __init__(self, budget: Budget) -> None:
        self.manager = cudd.BDD(memory_estimate=256 << 20, initial_cache_size=1 << 12)
        self._controls = Controls.of(self.manager)
        if self._controls is None:
            self.manager = cudd.BDD(256 << 20, initial_cache_size=_SLOTS_WITHOUT_CONTROLS)
        self.manager.configure(reordering=False, max_cache_hard=_MOST_CACHE_SLOTS)
        self._budget = budget
        self._next_review = self._slow = self._busy_at_review = 0.0

    def run(self, operation: Callable[..., Any], *arguments: Any) -> Any:
        self._budget.check()
        if (started := time.perf_counter()) > self._next_review:
            self._review(after_overflow=False)
            started = time.perf_counter()
        try:
            result = operation(*arguments)
        except (ValueError, RuntimeError) as error:
            if "NULL" not in str(error) and "failed" not in str(error):
                raise
            result = Overflow
        if (seconds := time.perf_counter() - started) > self._slow:
            self._grow_cache(seconds)
        if result is Overflow:
            self._review(after_overflow=True)
            raise Overflow
        return result

    def peak_size(self) -> int:
        """The most nodes that were in use at one time."""
        return int(self._statistics()["peak_live_nodes"])

    def _grow_cache(self, seconds: float) -> None:
        """An operation that had the time to fill the cache may have lost results that it needed."""
        if self._controls is None:
            return
        slots = self._controls.cache_slots
        seconds = min(seconds, time.thread_time() - self._busy_at_review)  # not time spent waiting
        self._slow = min(slots * _SECONDS_TO_FILL_A_SLOT, _SLICE_SECONDS)
        wanted = seconds > self._slow and slots < _MOST_SLOTS_IF_THRASHING
        if wanted and 8 * slots * _CUDD_NODE_BYTES < self._budget.memory_limit:
            self._controls.double_cache()
            self._next_review = 0.0

    def _review(self, after_overflow: bool) -> None:
        self._budget.poll()
        started = time.perf_counter()
        statistics = self._statistics()
        self._budget.reserve(statistics["mem"])
        free = (statistics["peak_nodes"] - statistics["n_nodes"]) * _CUDD_NODE_BYTES
        room = max(_SLICE_BYTES - free, 0) if after_overflow else _SLICE_BYTES
        self.manager.configure(max_memory=int(statistics["mem"] + room))
        now, self._busy_at_review = time.perf_counter(), time.thread_time()
        # The statistics scan every table, so a large manager is reviewed less often.
        self._next_review = now + min(
            max(_SECONDS_BETWEEN_REVIEWS, 20 * (now - started)), _SLICE_SECONDS
        )
        if self._controls is not None:
            self._controls.allow(self._next_review - now + _SLICE_SECONDS)

    def _statistics(self) -> dict[str, Any]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Changed in `dd`")
            return self.manager.statistics()


class _WatchedTable(dd.bdd.BDD):
    """The node table under `dd.autoref`, consulting the budget from inside its operations."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self._budget = budget
        self._calls = 0

    def find_or_add(self, i: int, v: int, w: int) -> int:
        self._calls += 1
        if self._calls % _CALLS_BETWEEN_POLLS == 0:
            self._budget.poll()
            self._budget.reserve(len(self) * _AUTOREF_NODE_BYTES)
        return super().find_or_add(i, v, w)

    def __del__(self) -> None:
        """Skip dd's audit of reference counts: it is slow, and an interrupt upsets it."""


class Autoref:
    """dd's own diagrams, which collect their garbage only when asked."""

    def __init__(self, budget: Budget) -> None:
        self.manager: Any = dd.autoref.BDD()
        self.manager._bdd = _WatchedTable(budget)  # type: ignore[abstract]
        self.manager.vars = self.manager._bdd.vars
        self._budget = budget
        self._peak = 0
        self._next_collection = _FIRST_COLLECTION

    def run(self, operation: Callable[..., Any], *arguments: Any) -> Any:
        self._budget.check()
        if len(self.manager) > self._next_collection:
            self._peak = self.peak_size()
            self.manager.collect_garbage()
            self._next_collection = max(_FIRST_COLLECTION, 2 * len(self.manager))
        return operation(*arguments)

    def peak_size(self) -> int:
        """The most nodes that the table held, with those that awaited collection."""
        return max(self._peak, len(self.manager))


def open_backend(budget: Budget) -> Cudd | Autoref:
    name = os.environ.get("WORKBENCH_BDD") or ("cudd" if cudd else "autoref")
    require_choice("WORKBENCH_BDD", name, ("cudd", "autoref"))
    if name == "cudd" and cudd is None:
        raise InputError("WORKBENCH_BDD is 'cudd', but this dd has no CUDD. Use 'autoref'.")
    return Cudd(budget) if name == "cudd" else Autoref(budget)
