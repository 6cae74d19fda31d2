"""Lines, words and numbers, as the plain-text formats have them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.options import quoted

_WORD = re.compile(r'"([^"]*)"|(\S+)')


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    return enumerate(limits.cancellable(text.split("\n")), start=1)


def words_of(line: str) -> list[str]:
    """The words between spaces. Text in double quotation marks is one word."""
    if '"' not in line:
        return line.split()
    return [inside or bare for inside, bare in _WORD.findall(line)]


def number(draft: Draft, word: str, place: int) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise draft.error(place, f"{quoted(word)} should be a number.")
    return value


def whole_number(draft: Draft, word: str, place: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise draft.error(place, f"{quoted(word)} should be a whole number.")
    return int(word)
