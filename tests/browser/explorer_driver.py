"""The explorer in a browser, by what a user sees of it."""

import pytest
from oracle import exhaustive
from playwright.sync_api import expect


class Explorer:
    def __init__(self, page):
        self.page, self.root = page, page.locator(".wb-explorer").first
        self.map = self.root.locator(".wb-map")

    def box(self, name):
        return self.root.get_by_label(name, exact=True)

    def enter(self, name, text):
        self.box(name).fill(text)
        self.box(name).press("Enter")

    def press(self, name, within=".wb-form"):
        self.root.locator(within).get_by_role("button", name=name, exact=True).click()

    def tab(self, group, name=""):
        self.press(group, ".wb-groups")
        pressed = self.root.locator(".wb-groups [aria-pressed=true]")
        expect(pressed).to_have_text(group)
        if name:
            self.press(name, ".wb-tabs")

    def upload(self, name, content):
        if self.box("File").get_attribute("aria-pressed") == "false":
            self.press("File")
        with self.page.expect_file_chooser() as chooser:
            self.press("Choose a file")
        chooser.value.set_files(
            {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
        )

    def place(self, *nodes):
        """The middle of these nodes on the screen."""
        self.map.scroll_into_view_if_needed()
        circles = [self.map.locator(f"circle[data-name='{node}']") for node in nodes]
        for circle in circles:
            circle.wait_for(state="attached")
        centre = """(map, names) => names.map(name => {
            const circle = [...map.querySelectorAll('circle')].find(c => c.dataset.name === name);
            const box = circle.getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2];
        })"""
        points = self.map.evaluate(centre, list(map(str, nodes)))
        return [sum(axis) / len(nodes) for axis in zip(*points, strict=True)]

    def click(self, *nodes, shift=False):
        """A node, or the link between two."""
        place = self.place(*nodes)
        if shift:
            self.page.keyboard.down("Shift")
        self.page.mouse.click(*place)
        self.page.keyboard.up("Shift")

    def drag(self, tail, head):
        start, end = self.place(tail), self.place(head)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def fact(self, name):
        return self.root.locator(f".wb-summary:not(.wb-stale) .wb-fact[data-name='{name}']")

    def number(self, name):
        return float(self.fact(name).locator("b").text_content().split()[0])

    def expect_title(self, text):
        expect(self.root.locator(".wb-summary:not(.wb-stale) .wb-title")).to_contain_text(text)

    def expect_reliability(self, text):
        expect(self.fact("Reliability").locator("b")).to_have_text(text)

    def expect_exact(self, title, G, terminals):
        """The number on the page is the one that visiting every state gives."""
        self.expect_title(title)
        works, fails = exhaustive(G, terminals)
        assert self.number("Reliability") == pytest.approx(works, abs=1e-9)
        assert self.number("Unreliability") == pytest.approx(fails, rel=1e-4)

    def expect_figure(self):
        expect(self.root.locator(".wb-figure:not(.wb-stale)")).to_be_visible()

    def download(self, control):
        with self.page.expect_download() as download:
            control.click()
        return download.value.path().read_bytes()
