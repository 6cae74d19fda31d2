"""Calls of the library as the tables need them: fairly timed, and allowed to run out of time."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from workbench.analysis.bounds.connection_bounds import bounds
from workbench.analysis.bounds.result import Bounds
from workbench.analysis.common.reliability_result import Reliability
from workbench.analysis.exact.reliability import reliability
from workbench.model.errors import TooLargeError
from workbench.model.problem import Floats
from workbench.model.running.collector import collector_paused
from workbench.model.running.compile_time import compile_seconds
from workbench.reproduce.comparison import Shown, seconds

T = TypeVar("T")

_WORTH_REPEATING = 0.3


def attempt(function: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
    """The result, or None if it does not fit its time or memory."""
    try:
        return function(*arguments, **options)
    except TooLargeError:
        return None


def time_of(result: Any) -> Shown | None:
    return None if result is None else seconds(result.seconds)


def fastest(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """The faster of two calls, unless the first is long and spent none of that compiling."""
    compiled = compile_seconds()
    first = function(*arguments, **options)
    if first.seconds > _WORTH_REPEATING and compile_seconds() == compiled:
        return first
    return min(first, function(*arguments, **options), key=lambda result: result.seconds)


def processor_seconds(runs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, Floats]:
    """Each run's time in each round, on this thread's own clock and with no garbage collection.

    The runs take turns, each round in another order, so that a slow spell meets them all alike.
    """
    names = list(runs)
    times = {name: np.empty(rounds) for name in names}
    for turn in range(rounds):
        first = turn % len(names)
        for name in names[first:] + names[:first]:
            with collector_paused():
                started = time.thread_time()
                runs[name]()
                times[name][turn] = time.thread_time() - started
    return times


def bounded(G: nx.Graph, terminals: Any = None, p: Any = None, **options: Any) -> Bounds:
    """`wb.bounds` takes an interrupt as the end of one run. Here it must end the whole table."""
    result = bounds(G, terminals, p, **options)
    if result.stop_reason == "interrupt":
        raise KeyboardInterrupt
    return result


def by_engine(G: nx.Graph, terminals: Any = None, p: Any = None, **options: Any) -> Reliability:
    """`wb.reliability`, with no compiling in its time."""
    return fastest(reliability, G, terminals, p, **options)
