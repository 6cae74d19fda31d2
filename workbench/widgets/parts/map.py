"""The map: what it draws, and what a click, a drag or a key on it does."""

from __future__ import annotations

from functools import partial
from typing import Any

from workbench.answers import maps
from workbench.answers.answer import NewLink, plain_words
from workbench.answers.catalogue import TABS
from workbench.projects import editing
from workbench.projects.origin import Origin
from workbench.projects.variant import Variant
from workbench.widgets.fields import SPACE, button
from workbench.widgets.parts import data
from workbench.widgets.parts.panel import Panel
from workbench.widgets.session import Session
from workbench.widgets.worker import Job

_MOST_NAMED_LINKS = 30
_HINTS = {
    "select": "Click a link or a node to change it",
    "draw": "Click to add a node. Drag between two to link them.",
}


class NetworkMap:
    """Messages name a node by its name, and a link by its number in the drawing of that serial."""

    def __init__(self, session: Session, panel: Panel) -> None:
        self.session, self.panel, self.worker = session, panel, session.worker()
        self._tool = "select"
        self._anchor: str | None = None
        self._variant: Variant | None = None
        self._origin: Origin | None = None
        self._serial = self._key = 0
        panel.followers.append(self._mark)
        for event in ("click", "drag", "key", "hover"):
            session.page.on(event, getattr(self, f"_on_{event}"))

    def refresh(self) -> None:
        session, work = self.session, self.session.work
        if self._origin is not work.origin:
            self._origin, self._key = work.origin, self._key + 1
            self._tool, self._anchor = "select" if len(session.variant.G) else "draw", None
        if self._variant is not session.variant:
            self._variant, self._serial = session.variant, self._serial + 1
            self._draw(session.variant)
        undo, redo = session.then_changed(work.undo), session.then_changed(work.redo)
        pin = "Re-pin" if work.pin else "Pin"
        tools = [
            button(tool.capitalize(), partial(self._use, tool), pressed=tool == self._tool)
            for tool in _HINTS
        ]
        session.page.show("tools", [
            *tools,
            SPACE,
            button("Undo", undo, disabled=not work.edits, title=_last(work.edits)),
            button("Redo", redo, disabled=not work.undone, title=_last(work.undone)),
            button(pin, session.then_changed(work.pin_design), title="Compare with this design"),
        ])  # fmt: skip
        self._mark()

    def _use(self, tool: str) -> None:
        self._tool, self._anchor = tool, None
        self.refresh()

    def _draw(self, variant: Variant) -> None:
        page, tags = self.session.page, {"key": self._key, "serial": self._serial}
        self.worker.cancel()
        if not maps.drawable(variant):
            limits = f"{maps.MOST_NODES:,} nodes and {maps.MOST_LINKS:,} links"
            page.drawing = {"message": f"The map takes up to {limits}. The Table has the network."}
        elif "places" in vars(variant.origin):
            page.drawing = _drawing(variant) | tags
        else:
            page.drawing = {"message": "Drawing the map…"}
            self.worker.submit(
                Job(
                    lambda job: job.publish(setattr, page, "drawing", _drawing(variant) | tags),
                    lambda error: setattr(page, "drawing", {"message": plain_words(error)}),
                )
            )

    def _mark(self) -> None:
        session, variant, answer = self.session, self.session.variant, self.panel.answer
        if variant is not self._variant or not maps.drawable(variant):
            return
        tab, position = TABS.get(session.choices.tab), variant.network.nodes.position
        uses = tab.used(session.question) if tab else ("sources", "sinks")
        sources, sinks = maps.marked_ends(session.question, uses)
        members = self.panel.members
        heat = answer and answer.heat
        shades, least, most = maps.shades(variant, heat) if heat else ({}, "", "")
        session.page.marks = {
            "serial": self._serial,
            "tool": self._tool,
            "hint": "Click the other end" if self._anchor else _HINTS[self._tool],
            "anchor": self._anchor,
            "sources": list(map(position, sources)),
            "sinks": list(map(position, sinks)),
            "selected": session.selected,
            "lit": [c for member in members for c in maps.components(variant, member)],
            "new": [list(map(position, m)) for m in members if isinstance(m, NewLink)],
            "heat": list(map(list, shades.items())),
            "legend": [heat.title, least, most] if heat and shades else [],
        }

    def _target(self, node: str | None, link: int | None, serial: int) -> int | None:
        variant = self.session.variant
        if node in variant.node_by_name:
            return variant.node_component(variant.node_by_name[str(node)])
        known = link is not None and serial == self._serial and 0 <= link < variant.link_count
        return link if known else None

    def _place(self, x: float, y: float) -> tuple[float, float]:
        return x, -y / self.session.work.origin.stretch

    def _on_click(
        self, node: str | None, link: int | None, serial: int, x: float, y: float, add: bool
    ) -> None:
        session, target = self.session, self._target(node, link, serial)
        anchor, self._anchor = self._anchor, None
        if self._tool == "draw" and not add and node is not None:
            if anchor not in (None, node):
                return self._on_drag(str(anchor), node, x, y)
            self._anchor = None if anchor else node
        elif self._tool == "draw" and link is None and anchor is None and not add:
            return session.edit(editing.add_node(session.variant, place=self._place(x, y)))
        kept = session.selected * add
        chosen = [c for c in kept if c != target] + [target] * (target not in (None, *kept))
        session.select(chosen)  # type: ignore[arg-type]

    def _on_drag(self, node: str, onto: str | None, x: float, y: float) -> None:
        variant, self._anchor = self.session.variant, None
        known = variant.node_by_name
        if node in known and self._tool == "select":
            self.session.edit(editing.move_node(variant, known[node], self._place(x, y)))
        elif node in known and onto in known and onto != node:
            self.session.edit(editing.add_links(variant, [(known[node], known[str(onto)])]))

    def _on_key(self, key: str) -> None:
        session, self._anchor = self.session, None
        if key in ("undo", "redo"):
            session.then_changed(getattr(session.work, key))()
        elif key == "remove" and session.selected:
            session.edit(editing.remove(session.variant, session.selected))
        else:
            session.select([])

    def _on_hover(self, node: str | None, link: int | None, serial: int) -> None:
        if (target := self._target(node, link, serial)) is not None:
            variant = self.session.variant
            lines = [variant.network.name(target), *data.described(self.session, target)]
            self.session.page.send({"event": "tip", "node": node, "link": link, "lines": lines})


def _last(edits: tuple[Any, ...]) -> str:
    return edits[-1].words if edits else ""


def _drawing(variant: Variant) -> dict[str, Any]:
    network = variant.network
    x, y = (variant.points * (1, -variant.origin.stretch)).T.tolist()
    return {
        "x": x,
        "y": y,
        "names": variant.node_names,
        "tails": network.tails.tolist(),
        "heads": network.heads.tolist(),
        "directed": network.directed,
        "linkNames": [str(link.get("name") or "") for link in network.links.attributes],
        "namesAllLinks": variant.link_count <= _MOST_NAMED_LINKS,
        "failed": sorted(variant.failed),
        "ducts": [duct.members for duct in variant.ducts.values()],
    }
