"""The workbench's own bounding method: exact when that is cheap, and else ever tighter."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, wait
from functools import partial

from workbench.engine.bounding.bracket import Bracket
from workbench.engine.bounding.group_refinement import GroupRefinement
from workbench.engine.bounding.interpreted import interpreted_bounds
from workbench.engine.bounding.refinement import Refinement
from workbench.engine.runtime import compile_worker
from workbench.engine.runtime.compiler_clock import compile_seconds
from workbench.model.budget import Budget, supervised
from workbench.model.errors import OutOfTime
from workbench.model.failures import Group
from workbench.model.problem import Problem
from workbench.model.step import Step

# With thousands of pieces or cases, adding them up takes far longer than one attempt.
_WORK_PER_REPORT = 10.0
_QUICK_REPORT = 0.002
_SECONDS_BETWEEN_CHECKS = 0.05
_SECONDS_TO_LOAD = 0.5  # a kernel that takes longer is being compiled
_SECONDS_INTERPRETED = 2.0  # in all, since it slows the compiler down


def auto(
    problem: Problem, budget: Budget, groups: Sequence[Group] = (), patient: bool = False
) -> Generator[Step, None, str]:
    """Yield the bounds as they tighten, and return "exact" once they meet.

    If `patient`, time spent compiling is added to the budget.
    """
    budget.check()
    stop = compile_worker.Stop()
    with supervised(stop):
        own = Budget(memory_limit=budget.memory_limit)
    allowed, compiled_before = budget.seconds, compile_seconds()
    own.seconds = budget.remaining
    delay = allowed - own.seconds
    brackets, stopgap = _tighten(problem, groups, own), _Stopgap(problem, groups, budget)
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
                compiling = compile_seconds() - compiled_before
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


def _tighten(problem: Problem, groups: Sequence[Group], budget: Budget) -> Iterator[Bracket]:
    work = GroupRefinement(problem, groups, budget) if groups else Refinement(problem, budget)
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

    def __init__(self, problem: Problem, groups: Sequence[Group], budget: Budget) -> None:
        self._begin = partial(interpreted_bounds, problem, groups)
        self._budget = budget
        self._brackets: Iterator[Bracket] | None = None

    def improve(self) -> Bracket | None:
        self._brackets = self._brackets or self._begin(self._budget.part(_SECONDS_INTERPRETED))
        try:
            return next(self._brackets, None)
        except OutOfTime:
            return None
