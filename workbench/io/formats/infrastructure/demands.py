"""The demands of a network that supplies its nodes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from workbench.io.draft import Draft
from workbench.io.options import Options, counted, listed


def set_demands(draft: Draft, loads: Mapping[Hashable, float], unit: str, options: Options) -> None:
    """Give every node a demand. One that feeds in, with a load below zero, has none."""
    for node, data in draft.nodes.items():
        data["demand"] = max(0.0, loads.get(node, 0.0))
    draft.graph |= {"demand_unit": unit} if unit else {}
    if feeding := [node for node in draft.nodes if loads.get(node, 0) < 0]:
        options.assumed.append(
            f"A load below zero is a demand of 0, and makes no source. That is so at "
            f"{counted(len(feeding), 'node')}: {listed(feeding)}."
        )
