"""What a user does to the explorer, as the messages that the page would send."""

import contextlib
import io

import pytest

import workbench as wb
from workbench.answers.catalogue import GROUPS


class User:
    def __init__(self, explorer):
        self.explorer = explorer

    def send(self, event, *buffers, **fields):
        self.explorer._handle_custom_msg({"event": event, **fields}, list(buffers))
        assert "unexpected" not in self.notice, self.notice

    def wait(self):
        return self.explorer.wait(timeout=600)

    def field(self, name, form=None):
        """The form and the look of the control with this name."""
        forms = self.explorer.forms
        found = [
            (own, look)
            for own in ([form] if form else forms)
            for look in forms[own]
            if look.get("name") == name
        ]
        assert found, f"{name!r} is not among {[f.get('name') for v in forms.values() for f in v]}"
        return found[0]

    def value(self, name):
        return self.field(name)[1]["value"]

    def set(self, name, value, form=None):
        form, look = self.field(name, form)
        assert not look.get("disabled") and value in look.get("options", [value]), look
        self.send("field", form=form, name=name, value=value)

    def press(self, name, form=None):
        self.set(name, None, form)

    def setting(self, name, value):
        """Set one of the controls that are folded away."""
        if not self.field("More settings")[1]["expanded"]:
            self.press("More settings")
        self.set(name, value, "settings")

    def open(self, name):
        """Go to a tab by its name in Python."""
        for group, tabs in GROUPS.items():
            for tab in (tab for tab in tabs if tab.name == name):
                if self.explorer.forms["groups"]:
                    self.press(group, "groups")
                if self.explorer.forms["tabs"]:
                    self.press(tab.title, "tabs")
        if name == "table":
            self.press("Table", "groups")
        return self

    def click(self, *ends, add=False, at=(0, 0)):
        """On the map: the ground, a node by its name, or a link by those of its ends."""
        if "names" not in self.explorer.drawing:
            self.wait()
        drawing, ends, link = self.explorer.drawing, list(map(str, ends)), None
        if len(ends) == 2:
            pairs = zip(drawing["tails"], drawing["heads"], strict=True)
            link = [{drawing["names"][v] for v in pair} for pair in pairs].index(set(ends))
        node, (x, y) = ends[0] if len(ends) == 1 else None, at
        self.send("click", node=node, link=link, serial=drawing["serial"], x=x, y=y, add=add)

    def drag(self, node, onto=None, to=(0, 0)):
        self.send("drag", node=node, onto=onto, x=to[0], y=to[1])

    def upload(self, content, name="links.csv", button="Choose a file"):
        """Choose a file, which arrives in two pieces, and return what the drawer then says."""
        if not self.field("File")[1]["pressed"]:
            self.press("File")
        half, place = len(content) // 2, {"form": "drawer", "name": button, "file": name}
        self.send("piece", memoryview(content[:half]), **place, starts="choice", last=False)
        self.send("piece", memoryview(content[half:]), **place, starts="", last=True)
        return self.said("drawer", "error", "caveat")

    def said(self, form, *styles):
        self.wait()
        notes = (look for look in self.explorer.forms[form] if look["kind"] == "note")
        return " ".join(look["text"] for look in notes if not styles or look["style"] in styles)

    @property
    def notice(self):
        return "".join(self.explorer.notice[1:])

    @property
    def edits(self):
        return next((f["items"] for f in self.explorer.forms["history"] if "items" in f), [])

    @property
    def answer(self):
        self.wait()
        assert "answer" in self.explorer.current, self.explorer.error
        return self.explorer.answer

    @property
    def facts(self):
        return {name: text for name, text, *_ in self.answer["facts"]}

    @property
    def changes(self):
        return {name: (text, verdict) for name, _, text, verdict, _ in self.answer["facts"]}

    @property
    def error(self):
        assert self.wait() is None and not self.explorer.current
        return self.explorer.error

    def download(self, act):
        """The name and the content of the file that this gives."""
        self.wait()
        sent = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(self.explorer, "download", lambda *file: sent.append(file))
            act()
            self.wait()
        assert sent, (self.explorer.error, self.notice)
        return sent[0]

    def export(self, what, kind):
        return self.download(lambda: self.send("export", what=what, kind=kind))

    def run_snippet(self, **names):
        """What the tab's Python prints, and the variables that it leaves."""
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            exec(self.answer["code"], names)
        return printed.getvalue(), names

    def shows(self, works, fails):
        facts = self.facts
        return agrees(facts["Reliability"], works) and agrees(facts["Unreliability"], fails)


def agrees(shown, value):
    """Is `shown` the value, to the digits that it has?"""
    shown = shown.split()[0]
    digits = len(shown.split("e")[0].replace(",", "").replace(".", "").lstrip("0"))
    return float(shown.replace(",", "")) == pytest.approx(
        value, rel=0.51 * 10.0 ** (1 - max(digits, 3)), abs=0
    )


def with_p(G, p, node_p=None):
    """A copy that the oracle can enumerate."""
    G = wb.load(G) if isinstance(G, str) else G.copy()
    for *_, data in G.edges(data=True):
        data["p"] = p
    for _, data in G.nodes(data=True) if node_p else ():
        data["p"] = node_p
    return G
