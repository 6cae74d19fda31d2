"""The controls that the traces and the figures share."""

from __future__ import annotations

from collections.abc import Hashable

import ipywidgets as widgets
import networkx as nx

from workbench.model.errors import InputError
from workbench.widgets.lessons.panel import dropdown


def box(kind: type[widgets.Widget], description: str, value: object, width: int) -> widgets.Widget:
    """A field for typing, which reports on Enter or when it is left."""
    layout = {"width": f"{width + 7 * len(description)}px", "margin": "2px 16px 2px 0"}
    return kind(
        value=value, description=description, continuous_update=False, layout=layout,
        style={"description_width": "initial"},
    )  # fmt: skip


class Ends:
    """A choice of source and sink among a network's nodes."""

    def __init__(self) -> None:
        self.source, self.sink = dropdown("Source", []), dropdown("Sink", [])

    def offer(self, G: nx.Graph) -> None:
        for control, node in zip((self.source, self.sink), _far_apart(G), strict=True):
            control.index = None
            control.options = [(str(other), other) for other in G]
            control.index = None if node is None else list(G).index(node)

    def require_two(self) -> None:
        if self.source.index == self.sink.index:
            raise InputError("The source and the sink are the same node. Choose two.")


def _far_apart(G: nx.Graph) -> tuple[Hashable, Hashable]:
    """The network's own terminals, or else the ends of a long shortest path."""
    own = [node for node in G.graph.get("terminals") or () if node in G]
    if len(own) > 1:
        return own[0], own[-1]
    if not G:
        return None, None
    start = next(iter(G))
    if not G.is_directed():
        *_, start = nx.single_source_shortest_path_length(G, start)
    *_, end = nx.single_source_shortest_path_length(G, start)
    return start, end
