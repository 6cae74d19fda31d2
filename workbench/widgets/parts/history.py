"""The list of edits, or of the changes since the design was pinned."""

from __future__ import annotations

from workbench.widgets.fields import SPACE, Field, button, note
from workbench.widgets.session import Session

_MOST_LISTED = 100


class History:
    def __init__(self, session: Session) -> None:
        self.session = session

    def refresh(self) -> None:
        session, work = self.session, self.session.work
        changes, fields = work.changes(), []
        if work.pin is not None:
            unpin = session.then_changed(lambda: setattr(work, "pin", None))
            fields = [note("Since the pinned design", "heading"), SPACE, button("Unpin", unpin)]
            fields += [note("Nothing has changed yet.")] * (not changes)
        elif changes:
            fields = [note("Edits", "heading")]
        if changes:
            first = max(len(changes) - _MOST_LISTED, 0)
            fields.append(Field({"kind": "list", "items": changes[first:], "start": first + 1}))
        caveats = [note(session.variant.note)] * bool(session.variant.note)
        session.page.show("history", [*fields, *caveats])
