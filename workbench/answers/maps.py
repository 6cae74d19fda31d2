"""What an answer marks on the map, in the variant's own numbers, and the map as a figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench.answers.answer import Answer, Heat, NewLink, number
from workbench.answers.question import Question
from workbench.model.risk import RiskGroup
from workbench.model.selection import components_named, distinct_labels
from workbench.plots import style
from workbench.plots.maps.network import plot_network
from workbench.projects.variant import Variant

MOST_NODES, MOST_LINKS = 10_000, 30_000
_MOST_DECADES = 3


def drawable(variant: Variant) -> bool:
    return len(variant.G) <= MOST_NODES and variant.link_count <= MOST_LINKS


def components(variant: Variant, member: Any) -> list[int]:
    """The links and nodes that a member of an answer's row stands for."""
    if isinstance(member, NewLink):
        return [variant.node_component(end) for end in member]
    if isinstance(member, RiskGroup):
        return variant.ducts[str(member.name)].members
    if isinstance(member, str) and member in variant.ducts and member not in variant.G:
        return variant.ducts[member].members
    return components_named(variant.network, member)


def shades(variant: Variant, heat: Heat) -> tuple[dict[int, float], str, str]:
    """A share from 0 to 1 for each component, and the values at the two ends of that scale."""
    values = heat.values.to_numpy(dtype=float)
    known = values[np.isfinite(values) & (values > 0)]
    if not len(known):
        return {}, "", ""
    least, most = 0.0, known.max()
    shares = values / most
    if heat.logarithmic and known.min() < most / 1.01:
        least = max(known.min(), most / 10**_MOST_DECADES)
        shares = 1 - np.log(np.maximum(values, least) / most) / np.log(least / most)
    found: dict[int, float] = {}
    for member, value, share in zip(heat.values.index, values, shares.clip(0, 1), strict=True):
        for c in components(variant, member) if value > 0 and (share > 0.02 or least) else ():
            found[c] = max(found.get(c, 0.0), round(float(share), 3))
    return found, number(least, 2), number(most, 2)


def marked_ends(question: Question, uses: Sequence[str]) -> tuple[list[Any], list[Any]]:
    """The sources and the sinks that matter to a tab."""
    choices, variant = question.choices, question.variant
    sources, sinks = ([v for v in end if v in variant.G] for end in choices.ends(variant))
    no_source = "sources" not in uses or ("sinks" in uses and question.everyone)
    return sources * (not no_source), sinks * ("sinks" in uses and not choices.all_nodes)


def draw_map(
    ax: Axes, question: Question, uses: Sequence[str], answer: Answer | None, row: int | None = 0
) -> None:
    variant = question.variant
    labels = distinct_labels(variant.network)
    members = answer.members[row] if answer and answer.members and row is not None else ()
    lit = [labels[c] for member in members for c in components(variant, member)]
    values = None
    if answer and answer.heat is not None:
        by_component: dict[int, float] = {}
        for member, value in answer.heat.values.dropna().items():
            for c in components(variant, member):
                by_component[c] = max(value, by_component.get(c, value))
        index = pd.Index([labels[c] for c in by_component], object, tupleize_cols=False)
        values = pd.Series(list(by_component.values()), index, float, answer.heat.title)
    sources, sinks = marked_ends(question, uses)
    terminals = list(dict.fromkeys(sources + sinks)) or None
    failed = [labels[c] for c in variant.failed]
    plot_network(variant.drawn(), terminals, lit, values, failed=failed, ax=ax)
    for member in members:
        if isinstance(member, NewLink):
            ends = variant.points[[variant.network.nodes.position(end) for end in member]]
            ax.plot(*ends.T, color=style.GREEN, linewidth=2.2, linestyle="--", zorder=2)
