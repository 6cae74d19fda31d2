"""What is selected on the map, and all that can be done to it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from workbench.projects import editing
from workbench.projects.edits import group_names
from workbench.widgets.fields import BREAK, SPACE, Field, button, note, text
from workbench.widgets.parts import data
from workbench.widgets.parts.settings import choose_end
from workbench.widgets.session import Session


class Inspector:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._duct = {"name": "", "q": "0.001"}

    def refresh(self) -> None:
        chosen = self.session.selected
        self.session.page.show("inspector", self._fields(chosen) if chosen else ())

    def _fields(self, chosen: list[int]) -> Iterator[Field]:
        session, variant = self.session, self.session.variant
        kinds = {variant.network.kind(c) for c in chosen}
        kind = kinds.pop() if len(kinds) == 1 else ""
        if len(chosen) > 1:
            yield note(f"{len(chosen):,} {kind or 'component'}s", "heading")
        elif kind == "node":
            yield data.name_field(session, chosen[0], "Node", style="wide")
        else:
            yield note(f"Link {variant.network.name(chosen[0])}", "heading")
        yield SPACE
        yield button("×", partial(session.select, []), name="Deselect", title="Deselect (Esc)")
        yield BREAK
        yield data.probability_field(session, chosen, "Probability up", style="stacked")
        for name in data.quantities(variant, kind) if kind else ():
            label = data.label_of(variant, name)
            yield data.quantity_field(session, chosen, name, label, style="stacked")
        yield BREAK
        yield data.failed_field(session, chosen, "Fail for now")
        remove = lambda: session.edit(editing.remove(variant, chosen))  # noqa: E731
        yield button("Remove", remove, title="Or press Delete")
        if kind == "node":
            yield from self._as_terminals([variant.network.label(c) for c in chosen])
        yield from self._ducts(chosen)

    def _as_terminals(self, nodes: list[Any]) -> Iterator[Field]:
        session = self.session
        yield BREAK
        ends = session.choices.ends(session.variant)
        for end, label, present in zip(("sources", "sinks"), ("From", "To"), ends, strict=True):
            yield button(f"{label} here", partial(choose_end, session, end, nodes))
            if rest := tuple(node for node in present if node not in nodes):
                if len(rest) < len(present):
                    yield button(f"Not {label}", partial(session.choose, **{end: rest}))
                else:
                    yield button(f"Add to {label}", partial(choose_end, session, end, nodes, True))
        if len(nodes) == 2:
            link = lambda: session.edit(editing.add_links(session.variant, [(*nodes,)]))  # noqa: E731
            yield button("Link them", link)

    def _ducts(self, chosen: list[int]) -> Iterator[Field]:
        session, variant = self.session, self.session.variant
        shared = set.intersection(*(set(group_names(variant.attributes[c])) for c in chosen))
        for name in sorted(shared):
            yield BREAK
            yield from duct_fields(session, name, f"In {name}, cut with")
        if len(chosen) == 1 and chosen[0] < variant.link_count:
            yield note("Shift-click more links to make a duct.")
        elif len(chosen) > 1 and not shared:
            hint = editing.next_duct_name(variant)
            keep = self._duct.__setitem__
            yield BREAK
            look = {"style": "stacked", "placeholder": hint}
            yield text("Shared duct", self._duct["name"], partial(keep, "name"), **look)
            yield text("Chance of a cut", self._duct["q"], partial(keep, "q"), style="stacked")
            yield button("Make a duct", partial(self._make_duct, chosen), style="low")

    def _make_duct(self, chosen: list[int]) -> None:
        edit = editing.make_duct(self.session.variant, chosen, self._duct["name"], self._duct["q"])
        self._duct["name"] = ""
        self.session.edit(edit)


def duct_fields(session: Session, name: str, label: str) -> Iterator[Field]:
    variant = session.variant
    q = variant.ducts[name].q
    yield text(
        label,
        "" if q is None else f"{float(q):.8g}",
        lambda new: session.edit(editing.set_duct(variant, name, new)),
        name=f"Chance of a cut of {name}",
        placeholder="unknown",
        width=76,
    )
    dissolve = lambda: session.edit(editing.dissolve_duct(variant, name))  # noqa: E731
    yield button("Dissolve", dissolve, name=f"Dissolve {name}")
