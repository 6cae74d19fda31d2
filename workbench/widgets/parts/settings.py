"""The question: from where to where, and how likely links and nodes are to be up."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from workbench.analysis.published.methods import METHODS
from workbench.answers.catalogue import TABS
from workbench.model.errors import InputError, did_you_mean
from workbench.projects import typed
from workbench.projects.choices import MODES, Chances, modes
from workbench.widgets.fields import BREAK, Field, button, check, picker, select, slider, text
from workbench.widgets.session import Session

#: Twentieths up to 0.9, and then nine stops for each further nine, up to 0.999999.
STOPS = (
    *(Decimal(i) / 20 for i in range(18)),
    *(1 - Decimal(i).scaleb(-power) for power in range(2, 7) for i in range(10, 1, -1)),
    Decimal("0.999999"),
    Decimal(1),
)
_SCALE = [[STOPS.index(Decimal(t)), t] for t in ("0", "0.5", "0.9", "0.999", "0.99999", "1")]
_MOST_NAMES_LISTED, _MOST_CHIPS = 20_000, 12


def choose_end(session: Session, end: str, nodes: list[Any], add: bool = False) -> None:
    """Make the nodes the "sources" or the "sinks", or add them. None is both at once."""
    variant, other = session.variant, "sinks" if end == "sources" else "sources"
    ends = dict(zip(("sources", "sinks"), session.choices.ends(variant), strict=True))
    kept = [node for node in ends[end] if node in variant.G]
    rest = tuple(node for node in ends[other] if node not in nodes)
    if ends[other] and not rest and not add:
        rest = tuple(node for node in kept if node not in nodes)[:1]
    ends = {end: tuple(dict.fromkeys(kept * add + nodes)), other: rest}
    session.choose(**ends, all_nodes=session.choices.all_nodes and end == "sources")


class Settings:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._adding = ""
        self._more = False
        self._listed: object = None

    def refresh(self) -> None:
        session, choices = self.session, self.session.choices
        uses = (
            TABS[choices.tab].used(session.question) if choices.tab in TABS else ("probabilities",)
        )
        if self._listed is not (variant := session.variant):
            self._listed = variant
            names = sorted(variant.node_names, key=lambda n: (n.isdecimal() * len(n), n.lower()))
            session.page.node_names = {"names": names[:_MOST_NAMES_LISTED]}
        sources, sinks = choices.ends(variant)
        fields: list[Field] = []
        if "sources" in uses:
            fields += self._end("sources", "From", sources)
        if "sinks" in uses:
            fields += self._end("sinks", "To", sinks)
        if "probabilities" in uses:
            fields += self._chances("links")
        fields += [BREAK, button("More settings", self._fold, expanded=self._more, style="fold")]
        session.page.show("settings", [*fields, *(self._others(uses) if self._more else ())])

    def _end(self, end: str, label: str, nodes: tuple[Any, ...]) -> Iterator[Field]:
        session, choices = self.session, self.session.choices
        name = session.variant.node_name
        everyone = end == "sinks" and choices.all_nodes
        several = (len(nodes) > 1 or self._adding == end) and not everyone
        value = "" if several or everyone or not nodes else name(nodes[0])
        hint = "Add a node" if several else "All nodes" if everyone else "Type to search"
        yield BREAK
        yield picker(
            label, "node_names", value, partial(self._pick, end, several), placeholder=hint
        )
        if not several and not everyone:
            title = f"Add a node to {label}"
            yield button("+", partial(self._add, end), name=title, title=title)
        if end == "sinks":
            yield check("All nodes", choices.all_nodes, lambda on: session.choose(all_nodes=on))
        if not several:
            return
        yield BREAK
        if end == "sources":
            yield Field({"kind": "note", "text": "any of", "style": "lead"})
        else:
            ways = {False: "all of", True: "any of"}
            act = lambda on: session.choose(any_sink=on)  # noqa: E731
            yield select("", ways, choices.any_sink, act, name="Reach", style="lead")
        for node in nodes if len(nodes) <= _MOST_CHIPS else ():
            yield button(f"{name(node)} ×", partial(self._drop, end, [node]), style="chip")
        if len(nodes) > _MOST_CHIPS:
            title = "Clear them. To remove one, select it on the map."
            clear = partial(self._drop, end, list(nodes))
            yield button(f"{len(nodes):,} nodes ×", clear, style="chip", title=title)

    def _chances(self, kind: str) -> Iterator[Field]:
        session = self.session
        own: Chances = getattr(session.choices, kind)

        def change(**parts: str) -> None:
            session.choose(**{kind: own._replace(**parts)})

        offered = {mode: MODES[mode][0] for mode in (*modes(session.variant, kind), own.mode)}
        label = kind.capitalize()
        yield BREAK
        yield select(label, offered, own.mode, lambda mode: change(mode=mode), style="wide")
        if own.mode == "same":
            yield text("", own.text, lambda new: change(text=new), name=f"{label} p", width=84)
            try:
                value = own.value(kind)
            except InputError:
                value = Decimal(0)
            yield BREAK
            slid = lambda stop: change(text=typed.plain_decimal(stop))  # noqa: E731
            yield slider(f"{label} slider", STOPS, value, slid, marks=_SCALE, style="indented")

    def _others(self, uses: tuple[str, ...]) -> Iterator[Field]:
        session, choices = self.session, self.session.choices
        if "probabilities" in uses:
            yield from self._chances("nodes")
        yield BREAK
        if choices.tab == "reliability":
            methods = {name: name for name in ("auto", "enumerate", *METHODS)}
            act = lambda method: session.choose(method=method)  # noqa: E731
            yield select("Method", methods, choices.method, act, style="wide")
            yield BREAK
        yield text("Time (s)", f"{choices.seconds:g}", self._set_seconds, width=60)
        yield text("Target gap (%)", f"{choices.gap:g}", self._set_gap, width=50)

    def _set_seconds(self, new: str) -> None:
        self.session.choose(seconds=max(typed.amount(new, "The time"), 0.1))

    def _set_gap(self, new: str) -> None:
        self.session.choose(gap=min(typed.amount(new.removesuffix("%"), "The gap"), 200.0))

    def _pick(self, end: str, add: bool, name: str) -> None:
        known = self.session.variant.node_by_name
        if name not in known:
            raise InputError(f"The network has no node {name!r}.{did_you_mean(name, known)}")
        self._adding = ""
        choose_end(self.session, end, [known[name]], add)

    def _drop(self, end: str, nodes: list[Any]) -> None:
        sources, sinks = self.session.choices.ends(self.session.variant)
        left = tuple(node for node in (sources if end == "sources" else sinks) if node not in nodes)
        self._adding = ""
        self.session.choose(**{end: left})

    def _add(self, end: str) -> None:
        self._adding = end
        self.refresh()

    def _fold(self) -> None:
        self._more = not self._more
        self.refresh()
