"""The minpaths between two vertices, shortest first."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator, Iterator
from itertools import islice

from workbench.papers.toolkit.component_digraph import Arc, Digraph
from workbench.papers.toolkit.precise_probability import Odds

_ARCS_BETWEEN_PAUSES = 500
_PATHS_IN_ORDER = 500


class PathsByLength:
    """Beccuti's Algorithm 1 again and again, for one length after another. Length counts links."""

    def __init__(
        self, graph: Digraph, source: int, target: int, odds: list[Odds], links: int
    ) -> None:
        self._source = source
        self._target = target
        self._odds = odds
        self._links = links
        self._distance = {target: 0}
        waiting = deque([target])
        while waiting:
            for component, tail, head in graph.entering[waiting.popleft()]:
                distance = self._distance[head] + (component < links)
                if odds[component].up > 0 and distance < self._distance.get(tail, math.inf):
                    self._distance[tail] = distance
                    waiting.append(tail)
        self._leaving: list[list[Arc]] = [
            [arc for arc in arcs if arc.head in self._distance and odds[arc.component].up > 0]
            for arcs in graph.leaving
        ]

    def masks(self, longest: float, least: float) -> Iterator[int | None]:
        """The minpaths as masks, with None now and then to mark time."""
        length: float = self._distance.get(self._source, math.inf)
        while length <= longest and length < math.inf:
            length = yield from self._of_length(length, least)

    def first_components(self) -> list[int]:
        """The components of the first paths as they are walked: a good order for their union."""
        walked: dict[int, None] = {}
        for path in filter(None, islice(self.masks(math.inf, 0.0), _PATHS_IN_ORDER)):
            vertex = self._source
            while vertex != self._target:
                arc = next(arc for arc in self._leaving[vertex] if path >> arc.component & 1)
                path ^= 1 << arc.component
                walked[arc.component] = None
                vertex = arc.head
        return list(walked)

    def _of_length(self, length: float, least: float) -> Generator[int | None, None, float]:
        """Returns the next length that a path may have."""
        following = math.inf
        stack = [(self._source, 0, 1 << self._source, 0, 1.0)]
        steps = 0
        while stack:
            vertex, path, visited, links, probability = stack.pop()
            if vertex == self._target:
                if links == length:
                    yield path
                continue
            for component, _, head in reversed(self._leaving[vertex]):
                steps += 1
                if steps % _ARCS_BETWEEN_PAUSES == 0:
                    yield None
                onward = probability * self._odds[component].up
                if visited >> head & 1 or onward < least:
                    continue
                used = links + (component < self._links)
                if used + self._distance[head] > length:
                    following = min(following, used + self._distance[head])
                else:
                    stack.append((head, path | 1 << component, visited | 1 << head, used, onward))
        return following
