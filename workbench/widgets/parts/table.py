"""The network as a table, in which the keyboard can do all that the map does."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from workbench.model.errors import InputError, did_you_mean
from workbench.projects import editing
from workbench.projects.edits import group_names
from workbench.widgets.fields import (
    BREAK,
    SPACE,
    Field,
    button,
    check,
    note,
    picker,
    text,
)
from workbench.widgets.parts import data
from workbench.widgets.parts.inspector import duct_fields
from workbench.widgets.parts.navigation import TABLE
from workbench.widgets.session import Session

_ROWS_A_PAGE = 12
_KINDS = {"link": "Links", "node": "Nodes", "duct": "Ducts", "account": "How the file was read"}


class Table:
    """Only one page goes to the browser, so the network may be of any size."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._view: dict[str, Any] = {"kind": "link", "find": "", "page": 0, "tail": "", "head": ""}

    def refresh(self) -> None:
        page, variant = self.session.page, self.session.variant
        if self.session.choices.tab != TABLE:
            for form in ("rows", "grid", "adding"):
                page.show(form, ())
            return
        kinds = [kind for kind in _KINDS if kind != "account" or variant.origin.account]
        kind = self._view["kind"] if self._view["kind"] in kinds else "link"
        found = self._found(kind)
        last = max(len(found) - 1, 0) // _ROWS_A_PAGE
        at = min(self._view["page"], last)
        shown = found[at * _ROWS_A_PAGE : (at + 1) * _ROWS_A_PAGE]
        fields = [
            button(_KINDS[k], partial(self._set, kind=k, page=0), pressed=k == kind, style="pill")
            for k in kinds
        ]
        find = lambda new: self._set(find=new, page=0)  # noqa: E731
        fields += [SPACE, text("", self._view["find"], find, name="Find", placeholder="Find")]
        if last:
            fields += [
                button("‹", partial(self._set, page=at - 1), name="Previous page", disabled=not at),
                note(f"{at + 1:,} of {last + 1:,}", "inline"),
                button("›", partial(self._set, page=at + 1), name="Next page", disabled=at == last),
            ]
        page.show("rows", fields)
        headings = self._headings(kind)
        cells = [cell for each in shown for cell in self._row(kind, each)]
        head = [Field({"kind": "columns", "count": len(headings)})]
        page.show("grid", [*head, *(note(words, "column") for words in headings), *cells])
        page.show("adding", self._adding(kind))

    def _set(self, **view: Any) -> None:
        self._view |= view
        self.refresh()

    def _found(self, kind: str) -> list[Any]:
        variant, wanted = self.session.variant, self._view["find"].strip().casefold()
        links = variant.link_count
        rows: Any = {
            "link": range(links),
            "node": range(links, links + len(variant.G)),
            "duct": variant.ducts,
            "account": variant.origin.account,
        }[kind]
        name: Any = variant.network.name if kind in ("link", "node") else str
        return [row for row in rows if wanted in name(row).casefold()] if wanted else list(rows)

    def _headings(self, kind: str) -> list[str]:
        variant = self.session.variant
        if kind == "account":
            return ["What", "How"]
        if kind == "duct":
            return ["Duct", "Members", "Chance of a cut", ""]
        labels = [data.label_of(variant, name) for name in data.quantities(variant, kind)]
        return [kind.capitalize(), "Probability up", *labels, "Failed", ""]

    def _row(self, kind: str, row: Any) -> Iterator[Field]:
        session, variant = self.session, self.session.variant
        if kind == "account":
            yield from (note(row[0], "cell"), note(row[1], "cell"))
            return
        if kind == "duct":
            members = variant.ducts[row].members
            yield button(row, partial(session.select, members), style="link", title="Select it")
            names = ", ".join(map(variant.network.name, members[:6]))
            yield note(names + ", …" * (len(members) > 6), "cell")
            yield from duct_fields(session, row, "")
            return
        name, selected = variant.named(row), session.selected
        ducts = ", ".join(group_names(variant.attributes[row]))
        toggled = [c for c in selected if c != row] + [row] * (row not in selected)
        yield check(
            variant.network.name(row) + f" ({ducts})" * bool(ducts),
            row in selected,
            lambda _: session.select(toggled),
            name=f"Select {name}",
        )
        yield data.probability_field(session, [row], "", name=f"Probability of {name}")
        for each in data.quantities(variant, kind):
            yield data.quantity_field(session, [row], each, "", name=f"{each} of {name}")
        yield data.failed_field(session, [row], "", name=f"Fail {name}")
        remove = lambda: session.edit(editing.remove(variant, [row]))  # noqa: E731
        yield button("×", remove, name=f"Remove {name}", title="Remove")

    def _adding(self, kind: str) -> Iterator[Field]:
        session = self.session
        if kind == "link":
            for end, label in (("tail", "New link"), ("head", "to")):
                keep = partial(lambda end, name: self._set(**{end: name}), end)
                yield picker(label, "node_names", self._view[end], keep, style="free")
            yield button("Add link", self._add_link)
        elif kind == "node":
            add = lambda name: session.edit(editing.add_node(session.variant, name))  # noqa: E731
            yield text("New node", "", add, placeholder="Type a name, and Enter", width=190)
        yield BREAK
        if kind == "duct":
            yield note("To make a duct, tick several links, or shift-click them on the map.")
        elif kind != "account":
            yield note(
                "Enter and the arrow keys move between rows. Tick rows to edit them together."
            )

    def _add_link(self) -> None:
        known = self.session.variant.node_by_name
        names = self._view["tail"], self._view["head"]
        for name in (name for name in names if name not in known):
            problem = f"The network has no node {name!r}." if name else "Choose both of its ends."
            raise InputError(problem + did_you_mean(name, known))
        edit = editing.add_links(self.session.variant, [(known[names[0]], known[names[1]])])
        self._view |= {"tail": "", "head": ""}
        self.session.edit(edit)
