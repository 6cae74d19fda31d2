"""Letters that matplotlib's font lacks, such as Chinese, from any installed font that has them."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from workbench.model.errors import warn

_BOX, _BEST = "□", "Noto Sans CJK SC"
_lock = threading.Lock()
# The letters that no installed font has.
_lacking: set[str] = set()
_fallbacks: list[str] = []
_drawing = threading.local()


def follow(ax: Axes) -> None:
    """Give the texts that these axes have already the fallbacks, also any that their names need."""
    _drawing.axes = weakref.ref(ax)
    for text in ax.findobj(Text) if _fallbacks else ():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_fallbacks])))


def drawable(text: str) -> str:
    """The text, once matplotlib's list of families covers it. Letters in no font become boxes."""
    if text.isascii():
        return text
    with _lock:
        for letter in sorted(set(filter(str.isprintable, text)) - _lacking):
            families = matplotlib.rcParams["font.family"]
            if any(ord(letter) in _letters(family) for family in families):
                continue
            if family := next((f for f in _installed() if ord(letter) in _letters(f)), None):
                matplotlib.rcParams["font.family"] = [*families, family]
                _fallbacks.append(family)
                if (latest := getattr(_drawing, "axes", None)) and (ax := latest()):
                    follow(ax)
                continue
            if not _lacking:
                warn(
                    f"No installed font has the character {letter!r}, so figures show it and any "
                    "other such as a box. Install a font that has it, such as Noto Sans CJK."
                )
            _lacking.add(letter)
    return "".join(_BOX if letter in _lacking else letter for letter in text)


@cache
def _letters(family: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError, ValueError):
        wanted = font_manager.FontProperties(family=[family])
        font = FT2Font(font_manager.findfont(wanted, fallback_to_default=False))
        return frozenset(font.get_charmap())
    return frozenset()


def _installed() -> Iterator[str]:
    """Families, the plainest first. matplotlib's own list may be older than some fonts."""
    yield from _known()
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known:
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    yield from _known()


def _known() -> list[str]:
    names = {entry.name for entry in font_manager.fontManager.ttflist}
    # One draws a sign for every script in place of its letters, and the other cannot be scaled.
    usable = (name for name in names if "Last Resort" not in name and "Emoji" not in name)
    return sorted(usable, key=lambda name: (name != _BEST, "Sans" not in name, len(name), name))
