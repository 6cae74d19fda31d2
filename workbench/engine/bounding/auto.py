"""The workbench's own bounding method: exact when that is cheap, and else ever tighter."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from concurrent.futures import Future, wait
from functools import partial

from workbench.engine.bounding.bracket import Bracket
from workbench.engine.bounding.dependent.exclusive_refinement import refinement_of
from workbench.engine.bounding.interpreted import interpreted_bounds
from workbench.engine.runtime import compile_worker
from workbench.model.errors import OutOfTime
from workbench.model.failures import FailureModel
from workbench.model.results.step import Step
from workbench.model.running.budget import Budget, supervised

# With thousands of pieces or cases, adding them up takes far longer than one attempt.
_WORK_PER_REPORT = 10.0
_QUICK_REPORT = 0.002
_SECONDS_BETWEEN_CHECKS = 0.05
_SECONDS_TO_LOAD = 0.5  # a kernel that takes longer is being compiled
_SECONDS_INTERPRETED = 2.0  # in all, since it slows the compiler down


def auto(model: FailureModel, budget: Budget, patient: bool = False) -> Generator[Step, None, str]:
    """Yield the bounds as they tighten, and return "exact" once they meet.

    If `patient`, time spent compiling is added to the budget.
    """
    budget.check()
    stop = compile_worker.Stop()
    with supervised(stop):
        own = Budget(memory_limit=budget.memory_limit)
    allowed, own.seconds = budget.seconds, budget.remaining
    delay = allowed - own.seconds
    brackets, stopgap = _tighten(model, own), _Stopgap(model, budget)
    known = Bracket()
    job: Future[Bracket | None] | None = None
    try:
        while not known.is_closed:
            job = job or compile_worker.start(partial(next, brackets, None))
            if wait([job], _SECONDS_BETWEEN_CHECKS).done:
                found, job = job.result(), None
                if found is None:
                    return "exhausted"
            else:
                compiling = own.compile_seconds
                if patient:
                    budget.seconds = allowed + compiling
                    own.seconds = budget.seconds - delay
                budget.check()
                found = stopgap.improve() if compiling > _SECONDS_TO_LOAD else None
            # A step with no news still lets the caller show progress.
            known = known.meet(found or known)
            yield known.step()
        return "exact"
    finally:
        stop.set()
        if job is not None:
            wait([job], 2 * _SECONDS_BETWEEN_CHECKS)


def _tighten(model: FailureModel, budget: Budget) -> Iterator[Bracket]:
    work = refinement_of(model, budget)
    next_report = 0.0
    while not work.finished:
        if (now := budget.elapsed) >= next_report:
            bracket = work.bracket
            seconds = budget.elapsed - now
            yield bracket
            next_report = now + _WORK_PER_REPORT * seconds if seconds > _QUICK_REPORT else 0.0
        work.advance()
    yield work.bracket


class _Stopgap:
    """The interpreted search, whose clock starts when it is first wanted."""

    def __init__(self, model: FailureModel, budget: Budget) -> None:
        self._begin = partial(interpreted_bounds, model)
        self._budget = budget
        self._brackets: Iterator[Bracket] | None = None

    def improve(self) -> Bracket | None:
        self._brackets = self._brackets or self._begin(self._budget.part(_SECONDS_INTERPRETED))
        try:
            return next(self._brackets, None)
        except OutOfTime:
            return None
