"""What is asked of a network: its terminals, its probabilities, and the limits of the work."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from workbench.model.probability import is_number
from workbench.model.terminals import Terminals
from workbench.projects import typed
from workbench.projects.variant import Variant

#: Where probabilities come from: how a list offers it, and how an assumption says it.
MODES = {
    "never": ("Never fail", "never fail"),
    "own": ("Their own values", "have their own probabilities"),
    "mtbf": ("From MTBF and MTTR", "have probabilities from MTBF and MTTR"),
    "length": ("From lengths", "are up with 0.99987 per 402 km"),
    "same": ("Each up with p =", ""),
}


class Chances(NamedTuple):
    """For all links or all nodes. `text` is the probability as typed, for the mode "same"."""

    mode: str
    text: str

    def value(self, kind: str) -> Decimal:
        return typed.probability(self.text, f"The probability that {kind} are up")

    def words(self, kind: str) -> str:
        if self.mode != "same":
            return f"{kind} {MODES[self.mode][1]}"
        return f"{kind} are up with probability {typed.plain_decimal(self.value(kind))}"


@dataclass(frozen=True)
class Choices:
    """Any of `sources` must reach all the `sinks`, or with `any_sink` one of them.

    None stands for the first node and for the last, whichever those are by now.
    """

    sources: tuple[Any, ...] | None = None
    sinks: tuple[Any, ...] | None = None
    all_nodes: bool = False
    any_sink: bool = False
    links: Chances = Chances("same", "0.99")  # noqa: RUF009
    nodes: Chances = Chances("never", "0.999")  # noqa: RUF009
    required: str = ""
    method: str = "auto"
    seconds: float = 10.0
    #: In percent.
    gap: float = 1.0
    #: Empty for the first.
    tab: str = ""
    #: For each tab, those of its options that the user has set.
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @classmethod
    def suggested(cls, variant: Variant) -> Choices:
        """The network's own terminals, sources and probabilities, as far as it has them."""
        links = Chances(modes(variant, "links")[0], cls.links.text)
        choices = cls(links=links, nodes=Chances(modes(variant, "nodes")[0], cls.nodes.text))
        nodes = list(variant.G)
        if own := _nodes_in(variant, "terminals"):
            return replace(choices, sources=own[:1], sinks=own[1:])
        if not nodes:
            return choices
        sources = _nodes_in(variant, "sources") or (nodes[0],)
        demands = {v: x if is_number(x) else 0 for v, x in variant.G.nodes(data="demand")}
        others = sorted(set(nodes).difference(sources), key=variant.network.nodes.position)
        sinks = sorted(others, key=demands.__getitem__)[-1:]
        return replace(choices, sources=sources, sinks=tuple(sinks))

    def with_terminals(self, variant: Variant, terminals: Terminals) -> Choices:
        """From the library's way of stating them."""
        if terminals is None:
            return replace(self, sources=self.ends(variant)[0][:1], all_nodes=True)
        labels = variant.network.nodes.labels
        plain, sources, sinks = (
            tuple(labels[v] for v in part.tolist()) for part in variant.network.ends(terminals)
        )
        sources, plain = (sources, plain) if sources else (plain[:1], plain[1:])
        return replace(
            self, sources=sources, sinks=sinks or plain, any_sink=bool(sinks), all_nodes=False
        )

    def ends(self, variant: Variant) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        """The sources and the sinks, of which edits may have removed some."""
        nodes = variant.network.nodes.labels
        sources = tuple(nodes[:1]) if self.sources is None else self.sources
        if self.sinks is not None:
            return sources, self.sinks
        return sources, tuple(node for node in nodes if node not in sources)[-1:]

    def with_option(self, tab: str, **values: Any) -> Choices:
        """None hands an option back to its default."""
        own = {k: x for k, x in {**self.options.get(tab, {}), **values}.items() if x is not None}
        return replace(self, options={**self.options, tab: own})


def modes(variant: Variant, kind: str) -> list[str]:
    """Where the probabilities of the "links" or "nodes" can come from, the most fitting first."""
    has = variant.on_all_links if kind == "links" else variant.on_some_nodes
    own, timed = ["own"] * ("p" in has), ["mtbf"] * ({"mtbf", "mttr"} <= has)
    if kind == "links":
        return own + timed + ["same"] + ["length"] * ("length" in has and variant.origin.in_km)
    # Repair times are used for links and nodes together, or not at all.
    timed *= {"mtbf", "mttr"} <= variant.on_all_links
    first = timed * ("p" not in variant.on_all_links)
    return list(dict.fromkeys([*first, *own, "never", "same", *timed]))


def _nodes_in(variant: Variant, name: str) -> tuple[Any, ...]:
    try:
        nodes = tuple(dict.fromkeys(variant.G.graph[name]))
    except (KeyError, TypeError):
        return ()
    return nodes if all(node in variant.G for node in nodes) else ()
