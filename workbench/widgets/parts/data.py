"""A link's or a node's data as text and as fields, for the map, the inspector and the table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from workbench.answers.probabilities import DERIVATIONS
from workbench.model.errors import InputError
from workbench.model.network import Network
from workbench.model.probability import is_number
from workbench.model.results.text import format_probability
from workbench.projects import editing, typed
from workbench.projects.edits import group_names
from workbench.projects.variant import Variant
from workbench.widgets.fields import Field, check, text
from workbench.widgets.session import Session


def usual_probability(session: Session, component: int) -> str:
    """What the choices give it, where nothing is set by hand. Empty if they give nothing."""
    variant, choices = session.variant, session.choices
    kind = "links" if component < variant.link_count else "nodes"
    own = getattr(choices, kind)
    try:
        if own.mode in ("same", "never"):
            return typed.plain_decimal(own.value(kind)) if own.mode == "same" else "1"
        mode = choices.links.mode
        up, down = variant.remembered(("stored", mode, kind), lambda: _stored(variant, mode, kind))
    except InputError:
        return ""
    return format_probability(up[component], down[component], digits=7)


def label_of(variant: Variant, name: str) -> str:
    """With its unit, if that is known."""
    unit = "h" if name in ("mtbf", "mttr") else variant.G.graph.get(f"{name}_unit")
    label = (editing.QUANTITIES["link"] | editing.QUANTITIES["node"])[name]
    return f"{label} ({unit})" if unit else label


def quantities(variant: Variant, kind: str) -> list[str]:
    """Repair times are offered only where the network has some."""
    timed = {"mtbf", "mttr"} & (variant.on_some_links if kind == "link" else variant.on_some_nodes)
    return [name for name in editing.QUANTITIES[kind] if timed or name not in ("mtbf", "mttr")]


def described(session: Session, component: int) -> list[str]:
    """Lines for the map's tip."""
    variant = session.variant
    data, by_hand = variant.attributes[component], variant.by_hand.get(component)
    p = usual_probability(session, component) if by_hand is None else typed.plain_decimal(by_hand)
    lines = ["Failed for now"] * (component in variant.failed)
    lines += [f"Up with probability {p}{', set by hand' * (by_hand is not None)}"] * bool(p)
    names = quantities(variant, variant.network.kind(component))
    lines += [
        f"{label_of(variant, n)}: {_shown(data[n])}" for n in names if data.get(n) is not None
    ]
    return lines + [f"In {name}" for name in group_names(data)]


def probability_field(session: Session, chosen: Sequence[int], label: str, **look: Any) -> Field:
    variant = session.variant
    own = {variant.by_hand.get(c) for c in chosen}
    usual = {usual_probability(session, c) for c in chosen[:200]}
    value = next(iter(own)) if len(own) == 1 else None
    return text(
        label,
        "" if value is None else typed.plain_decimal(value),
        lambda new: session.edit(editing.set_probability(variant, chosen, new)),
        placeholder=usual.pop() if len(usual) == len(own) == 1 else "several",
        title="The probability of being up. Left empty, it follows the choice for all.",
        **look,
    )


def quantity_field(
    session: Session, chosen: Sequence[int], quantity: str, label: str, **look: Any
) -> Field:
    variant = session.variant
    values = {_shown(variant.attributes[c].get(quantity)) for c in chosen}
    return text(
        label,
        next(iter(values)) if len(values) == 1 else "",
        lambda new: session.edit(editing.set_quantity(variant, chosen, quantity, new)),
        placeholder="several" * (len(values) > 1),
        **look,
    )


def failed_field(session: Session, chosen: Sequence[int], label: str, **look: Any) -> Field:
    variant = session.variant
    failed = variant.failed.issuperset(chosen)
    return check(label, failed, lambda on: session.edit(editing.fail(variant, chosen, on)), **look)


def name_field(session: Session, component: int, label: str, **look: Any) -> Field:
    variant = session.variant
    node = variant.network.label(component)
    act = lambda new: session.edit(editing.rename_node(variant, node, new))  # noqa: E731
    return text(label, variant.node_name(node), act, **look)


def _shown(value: Any) -> str:
    return "" if value is None else f"{float(value):.8g}" if is_number(value) else str(value)


def _stored(variant: Variant, mode: str, kind: str) -> Any:
    network = Network(DERIVATIONS[mode](variant.G)) if mode in DERIVATIONS else variant.network
    return network.probabilities(node_p=1) if kind == "links" else network.probabilities(p=1)
