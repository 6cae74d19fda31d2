"""The frontier sweep: the one place that owns levels, hashing, memory and threads.

A level is cut into pages, and its children into buckets, by its size alone. So every sum has the
same terms in the same order, however many threads do the work.
"""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from workbench.engine.runtime.threads import share
from workbench.engine.sweep.merging import UNHASHED_BUCKETS, Arcs, gather, scatter, shape_of
from workbench.engine.sweep.small_levels import stepper
from workbench.engine.sweep.specification import FAILS, Specification, States, lone_branches
from workbench.model.errors import OutOfMemory
from workbench.model.problem import Floats
from workbench.model.running.budget import Budget, format_bytes

_BUCKET_WORDS = 1 << 13  # with its table, a bucket fits the second-level cache
_MOST_BUCKETS = 1 << 11
_PAGE_WORDS = 1 << 19
_SHARED_WORDS = 1 << 17  # below this, waking a second thread costs more than it saves
_FORECAST_WORDS = 1 << 22
_FORECAST_GROWTH = 2.0  # for each further frontier node; real networks show 2 to 5
_SMALL_LEVEL = _BUCKET_WORDS // 4  # states; their children fit one bucket
_LONG_CHAIN = 1 << 12  # levels; on fewer, compiling `hurry` would cost more than it ever saves
_MOST_ARCS = 2**31 - 1
_NO_ARCS = np.empty(0, dtype=np.int32)


class Outcome(NamedTuple):
    """The two probabilities, and how many states there were in all and in the widest level."""

    reliability: float
    unreliability: float
    size: int = 0
    peak_size: int = 0


class Sweep:
    """One level of states with their probabilities, which `advance` or `record` replaces.

    `held` is for the bytes that the caller keeps beside the sweep; they count against the limit.
    """

    def __init__(self, specification: Specification, budget: Budget, forecast: bool = True) -> None:
        self.specification = specification
        self.budget = budget
        self.level = self.size = self.peak_size = self.held = 0
        self._forecasts = forecast
        self._lone_array = lone_branches(specification)
        self._lone = self._lone_array.tolist()
        self._failed: list[float] = []
        self._worked: list[float] = []
        self._records = np.empty(0, dtype=np.uint64)
        self._work_done: Floats | None = None
        self.replace(specification.root(), np.ones(1))

    @property
    def failed(self) -> float:
        return math.fsum(self._failed)

    @property
    def worked(self) -> float:
        return math.fsum(self._worked)

    def open_states(self) -> tuple[States, Floats]:
        """A copy of this level's states and their probabilities."""
        pages = [self._page(page) for page in range(len(self._pages))]
        return np.concatenate([s for s, _ in pages]), np.concatenate([w for _, w in pages])

    def replace(self, states: States, weights: Floats) -> None:
        """Go on from these states, which the sweep now owns, in place of the level's own."""
        self.count, self._words = states.shape
        self._states, self._weights = states.reshape(-1), weights
        step = max(1, _PAGE_WORDS // (2 * self._words + 2))
        starts = range(0, max(self.count, 1), step)
        self._pages = [(start, min(start + step, self.count)) for start in starts]

    def advance(self, up: float, down: float) -> None:
        """Decide the next component, which has these probabilities."""
        self._step(up, down, _NO_ARCS)

    def hurry(self, chances: Floats) -> None:
        """As `advance` with each row of `chances` in turn, for as long as the levels are small."""
        expand, context = self.specification.compiled  # type: ignore[attr-defined]
        states, weights = np.empty(_SMALL_LEVEL * 2, np.uint64), np.empty(_SMALL_LEVEL * 2)
        known, weights[: self.count] = self.open_states()
        states[: self.count] = known.ravel()
        tally = np.empty((3, len(chances)))
        done, count = stepper(expand)(
            context, self.level, self._lone_array, chances, states, weights, self.count, tally
        )
        self._failed += tally[0, :done].tolist()
        self._worked += tally[1, :done].tolist()
        self.size += int(tally[2, :done].sum())
        self.peak_size = max(self.peak_size, int(tally[2, :done].max()))
        self._report()
        self.level += done
        self.replace(states[:count, None], weights[:count])

    def record(self) -> Arcs:
        """Decide the next component, ignoring probabilities, and return where each state went.

        Row i has state i's down and up child: a place in the new level, -FAILS or -WORKS.
        """
        self.held += 8 * self.count
        self._reserve(self._records.size, self._states.size + self._weights.size)
        if 2 * self.count > _MOST_ARCS:
            raise OutOfMemory(f"The diagram has too many nodes. {self.budget.advice}")
        arcs = np.empty(2 * self.count, dtype=np.int32)
        self._step(1.0, 1.0, arcs)
        return arcs.reshape(-1, 2)

    def _page(self, page: int) -> tuple[States, Floats]:
        start, end = self._pages[page]
        states = self._states[start * self._words : end * self._words]
        return states.reshape(-1, self._words), self._weights[start:end]

    def _step(self, up: float, down: float, arcs: Arcs) -> None:
        self.budget.check()
        count, words = self.count, self.specification.words(self.level)
        needed = 2 * count * (words + 1)
        self.size += count
        self.peak_size = max(self.peak_size, count)
        if needed >= _BUCKET_WORDS or self.level % 1024 == 1023:
            self._report()
        if needed >= _FORECAST_WORDS and self._forecasts:
            self._refuse_if_hopeless(16 * needed)
        if self._records.size < needed:
            self._grow_records(needed)
        hashed = needed // 2 if self._lone[self.level] else needed
        buckets = min(hashed // _BUCKET_WORDS, _MOST_BUCKETS) or 1
        offsets = np.empty((len(self._pages), buckets + UNHASHED_BUCKETS + 1), dtype=np.uint64)
        if len(self._pages) == 1:
            closed = [self._expand(0, 0, words, up, down, offsets, arcs)]
        else:
            firsts = [0, *accumulate(end - start for start, end in self._pages)]
            closed = share(
                lambda page: self._expand(page, firsts[page], words, up, down, offsets, arcs),
                len(self._pages),
                self.budget,
            )
        for failed, worked in closed:
            self._failed.append(failed)
            self._worked.append(worked)
        if self._weights.size < 2 * count or self._states.size < 2 * count * words:
            self._grow_level(2 * count, words)
        self._words = words
        if needed < _SHARED_WORDS:
            self._pages = [self._collect(0, buckets, 0, offsets, arcs)]
            self.count = self._pages[0][1]
        else:
            self._pages = self._collect_pages(needed, offsets, arcs)
            self.count = sum(end - start for start, end in self._pages)
        self.level += 1

    def _expand(
        self, page: int, first: int, words: int, up: float, down: float, offsets: States, arcs: Arcs
    ) -> tuple[float, float]:
        states, weights = self._page(page)
        count = len(weights)
        children = np.empty((2 * count, words), np.uint64)
        outcomes = np.empty(2 * count, np.uint8)
        self.specification.expand(self.level, states, children, outcomes)
        # A child that cannot happen is dropped, and adds nothing to the failures.
        if down == 0:
            outcomes[:count] = FAILS
        if up == 0:
            outcomes[count:] = FAILS
        return scatter(
            shape_of(words), children.ravel(), outcomes, weights, down, up, self._lone[self.level],
            first, self._records, 2 * first, offsets[page], arcs,
        )  # fmt: skip

    def _collect(
        self, first: int, last: int, start: int, offsets: States, arcs: Arcs
    ) -> tuple[int, int]:
        return start, gather(
            shape_of(self._words), self._records, offsets, first, last,
            self._states, self._weights, start, arcs,
        )  # fmt: skip

    def _collect_pages(self, needed: int, offsets: States, arcs: Arcs) -> list[tuple[int, int]]:
        buckets = offsets.shape[1] - 1 - UNHASHED_BUCKETS
        wanted = max(needed // _PAGE_WORDS, 2)
        pages = min(wanted + wanted % 2, buckets)
        cuts = [buckets * page // pages for page in range(pages + 1)]
        if not len(arcs):
            sums = offsets.sum(axis=0).tolist()
            lone = sums[buckets + 1] - sums[buckets]
            starts = [sums[cut] - sums[0] + lone * cut // buckets for cut in cuts]
            return share(
                lambda page: self._collect(cuts[page], cuts[page + 1], starts[page], offsets, arcs),
                pages,
                self.budget,
            )
        # Arcs hold places, so the pages must follow one another with no gaps.
        spans = [(0, 0)]
        for first, last in pairwise(cuts):
            self.budget.check()
            spans.append(self._collect(first, last, spans[-1][1], offsets, arcs))
        return spans[1:]

    def _reserve(self, record_words: int, level_words: int) -> None:
        self.budget.reserve(self.held + 8 * (record_words + level_words))

    def _grow_records(self, needed: int) -> None:
        size = _with_headroom(needed)
        self._reserve(size, max(size, self._states.size + self._weights.size))
        del self._records
        self._records = np.empty(size, dtype=np.uint64)

    def _grow_level(self, needed: int, words: int) -> None:
        size = _with_headroom(needed * (words + 1)) // (words + 1)
        self._reserve(self._records.size, size * (words + 1))
        del self._states, self._weights
        self._states, self._weights = np.empty(size * words, dtype=np.uint64), np.empty(size)

    def _report(self) -> None:
        if self._work_done is None:
            widths = self.specification.widths
            work = np.cumsum(3.0 ** (widths - widths.max()))
            self._work_done = work / work[-1]
        self.budget.progress(float(self._work_done[self.level]))

    def _refuse_if_hopeless(self, size: float) -> None:
        widths = self.specification.widths
        so_far, ahead = int(widths[: self.level + 1].max()), int(widths[self.level :].max())
        growth = min(_FORECAST_GROWTH, self.count ** (1 / max(so_far, 1)))
        forecast = size * growth ** min(max(ahead - so_far, 0), 200)
        if ahead > so_far and forecast > 2 * self.budget.memory_limit:
            raise OutOfMemory(
                f"{self.budget.task} is out of reach: the narrowest order found has {ahead} nodes "
                "on its frontier, and the states would outgrow the memory_limit of "
                f"{format_bytes(self.budget.memory_limit)}. {self.budget.advice}"
            )


def _with_headroom(words: int) -> int:
    """Room to grow into, since fresh memory is slow to touch; less of it where memory is dear."""
    return max(2 * words, _BUCKET_WORDS // 8) if words < _FORECAST_WORDS else words + words // 4


def sweep(specification: Specification, up: Floats, down: Floats, budget: Budget) -> Outcome:
    """Push probability through every level. `up` and `down` are indexed by component."""
    levels = Sweep(specification, budget)
    variables = specification.variables
    ups, downs = up[variables].tolist(), down[variables].tolist()
    hurries = len(ups) >= _LONG_CHAIN and hasattr(specification, "compiled")
    while levels.count and (level := levels.level) < len(ups):
        if hurries and levels.count <= _SMALL_LEVEL:
            budget.check()
            ahead = variables[level : level + _LONG_CHAIN]
            levels.hurry(np.column_stack((up[ahead], down[ahead])))
        else:
            levels.advance(ups[level], downs[level])
    return Outcome(levels.worked, levels.failed, levels.size, levels.peak_size)
