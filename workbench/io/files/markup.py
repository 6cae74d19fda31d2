"""XML as a stream of elements that know their lines, with entities refused."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from workbench.io import limits
from workbench.model.errors import InputError
from workbench.model.running.budget import Budget

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_CHUNK = 1 << 12


@dataclass(slots=True)
class Element:
    """Tags are without their namespace prefixes."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: Element | None
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def descendants(self, tag: str) -> Iterator[Element]:
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.descendants(tag)

    def text_of(self, tag: str) -> str | None:
        """The text of the first descendant with that tag."""
        return next((found.text.strip() for found in self.descendants(tag)), None)


def typed(text: str, kind: str) -> Any:
    """The value in its declared type. Text that is not of that type stays text."""
    if kind == "boolean":
        return BOOLEANS.get(text.strip().lower(), text)
    if kind in ("int", "long", "integer", "short", "byte", "float", "double"):
        with suppress(ValueError):
            return float(text) if kind in ("float", "double") else int(text)
    return text


def walk(text: str, tags: Collection[str], take: Callable[[Element], None]) -> Element:
    """Hand each complete element with one of `tags` to `take`, and return the root without them."""
    parser = expat.ParserCreate()
    document = Element("", {}, 0, None)
    path = [document]

    def start(tag: str, attributes: dict[str, str]) -> None:
        limits.require_nesting(len(path))
        path.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber, path[-1]))

    def end(_: str) -> None:
        element = path.pop()
        if element.tag in tags:
            take(element)
            element.children.clear()  # they point back at it, and would wait for the collector
        else:
            path[-1].children.append(element)

    def characters(piece: str) -> None:
        if not path[-1].children:
            path[-1].pieces.append(piece)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"Line {parser.CurrentLineNumber}: the XML has an entity of its own, {name[:40]!r}. "
            "Entities are not expanded, because they can exhaust memory or read other files."
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    text = text.lstrip()
    try:
        # Chunks grow with the text, as older expats parse a long token afresh for each chunk.
        chunk = max(_CHUNK, len(text) // 200)
        budget = Budget()
        for offset in range(0, len(text), chunk):
            budget.check()
            parser.Parse(text[offset : offset + chunk], False)
        parser.Parse("", True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"The XML is damaged or cut short: {error}.") from None
    return document.children[0] if document.children else document
