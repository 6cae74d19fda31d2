"""The tabs, in two rows: what the user wants to know, and the ways to ask it."""

from __future__ import annotations

from functools import partial

from workbench.answers.catalogue import GROUPS
from workbench.widgets.fields import button
from workbench.widgets.session import Session

#: The one tab that holds the network's data, and no answer.
TABLE = "table"


class Navigation:
    def __init__(self, session: Session, names: list[str]) -> None:
        self.session, self._names = session, names
        groups = {group: {tab.name: tab.title for tab in tabs} for group, tabs in GROUPS.items()}
        groups["Table"] = {TABLE: "Table"}
        own = {
            g: {n: title for n, title in tabs.items() if n in names} for g, tabs in groups.items()
        }
        self._groups = {group: tabs for group, tabs in own.items() if tabs}
        self._last = {group: next(iter(tabs)) for group, tabs in self._groups.items()}

    def refresh(self) -> None:
        if (name := self.session.choices.tab) not in self._names:
            return self._go(self._names[0])
        group = next(group for group, tabs in self._groups.items() if name in tabs)
        self._last[group], tabs = name, self._groups[group]
        groups = [
            button(each, partial(self._go, last), pressed=each == group)
            for each, last in self._last.items()
        ]
        within = [
            button(title, partial(self._go, n), pressed=n == name) for n, title in tabs.items()
        ]
        self.session.page.show("groups", groups * (len(groups) > 1))
        self.session.page.show("tabs", within * (len(within) > 1))

    def _go(self, name: str) -> None:
        self.session.choose(tab=name)
