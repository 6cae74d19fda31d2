"""Lines, words and numbers, as the plain-text formats have them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.options import Options, quoted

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


def numbers(draft: Draft, words: list[str], place: int) -> list[float]:
    return [number(draft, word, place) for word in words]


def whole_number(draft: Draft, word: str, place: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise draft.error(place, f"{quoted(word)} should be a whole number.")
    return int(word)


def require_words(draft: Draft, words: list[str], count: int, place: int) -> None:
    if len(words) < count:
        raise draft.error(place, f"{quoted(' '.join(words))} is too short. Is the file cut short?")


def require_stated(draft: Draft, stated: int, found: int, things: str, place: int) -> None:
    if stated != found:
        raise draft.error(
            place,
            f"the file states {stated:,} {things}, and lists {found:,}. It is "
            f"{'cut short' if found < stated else 'damaged'}, or else that number needs mending.",
        )


def warn_of_unknown_length_unit(options: Options) -> None:
    if "length" not in options.units and "length" not in options.columns:
        options.warnings.append(
            "The file does not state the unit of its lengths, so they are as it has them, and may "
            "not be km. Give, for example, units={'length': 'mi'}."
        )
