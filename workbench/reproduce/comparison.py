"""A printed value beside ours, and whether the two agree to the printed digits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from workbench.model.bundled import dataset_rows
from workbench.model.results.text import format_probability

NOTHING = "—"
_ROUND_OFF = 1e-13
_MORE_DIGITS = 2


def printed(paper: str, name: str) -> list[dict[str, str]]:
    """The rows of one file in `datasets/printed`, as text."""
    return dataset_rows("printed", paper, f"{name}.csv")


@dataclass(frozen=True)
class Shown:
    """A number, and how to write it where the usual way would mislead."""

    value: float
    text: str


@dataclass(frozen=True)
class Versus:
    """One quantity of a row. `relation` names the third column, and `agrees` is its verdict.

    A tick says that a value computed here rounds to the printed one, and nothing else. Any other
    kind of verdict is put in `words`.
    """

    printed: str
    ours: Any
    relation: str | None = None
    amount: float | None = None
    agrees: bool | None = None
    words: str = ""

    def values(self) -> dict[str, Any]:
        third = {self.relation: self.amount} if self.relation else {}
        return {"printed": self.printed, "ours": value_of(self.ours), **third}

    def texts(self) -> dict[str, str]:
        texts = {"printed": self.printed or NOTHING, "ours": text_of(self.ours)}
        if self.relation == "ours / printed":
            times = None if self.amount is None else f"{self.amount:#.3g}".rstrip(".") + "×"
            texts[self.relation] = times or NOTHING
        elif self.relation:
            mark = self.words or {True: "✓", False: "✗", None: ""}[self.agrees]
            texts[self.relation] = f"{_signed(self.amount)} {mark}".strip() or NOTHING
        return texts


def value_of(cell: Any) -> Any:
    return cell.value if isinstance(cell, Shown) else cell


def text_of(cell: Any) -> str:
    if isinstance(cell, Shown):
        return cell.text
    if cell is None or cell == "":
        return NOTHING
    if isinstance(cell, float):
        return f"{cell:.4g}"
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def check(text: str, ours: Any, *, cut: bool = False, padded: bool = False) -> Versus:
    """Ours should round to the printed digits.

    Where the paper may have `cut` its digits off, or `padded` them with a zero, that agrees too,
    but gets no tick.
    """
    compared = beside(text, ours)
    if compared.amount is None:
        return compared
    unit = float(Decimal(1).scaleb(_last_place(text)))
    if abs(compared.amount) <= unit / 2:
        return replace(compared, agrees=True)
    if cut and 0 < compared.amount <= unit:
        return replace(compared, agrees=True, words="(cut off)")
    if padded and text.endswith("0") and abs(compared.amount) <= 5 * unit:
        return replace(compared, agrees=True, words="(padded)")
    return replace(compared, agrees=False)


def implied(text: str, value: float, tolerance: float = 0.0) -> Versus:
    """A printed value against what the paper's other numbers make it. Nothing is recomputed."""
    compared = check(text, value, cut=True)
    follows = compared.agrees or abs(compared.amount or 0) <= tolerance
    return replace(compared, agrees=follows, words="follows" if follows else "does not follow")


def apart(text: str, ours: Any) -> Versus:
    """Values of different networks or programs, whose difference would mean nothing."""
    return replace(beside(text, ours), amount=None)


def beside(text: str, ours: Any) -> Versus:
    """The difference with no verdict, for what depends on a choice that the paper leaves open."""
    value = value_of(ours)
    if not text or value is None:
        return Versus(text, ours, "difference")
    if isinstance(value, int):
        return Versus(text, ours, "difference", value - int(Decimal(text)))
    difference = value - float(text)
    difference = 0.0 if abs(difference) <= _ROUND_OFF * abs(value) else difference
    return Versus(text, _like(text, ours), "difference", difference)


def same(text: str, ours: str) -> Versus:
    """For sets and other things that are no numbers."""
    return Versus(text, ours, "difference", None, text == ours)


def ratio(text: str, ours: Any) -> Versus:
    """For times and sizes."""
    value = value_of(ours)
    known = text and float(text) and value is not None
    return Versus(text, ours, "ours / printed", value / float(text) if known else None)


def probability(value: float, complement: float | None = None, digits: int = 10) -> Shown:
    return Shown(value, format_probability(value, complement, digits))


def seconds(value: float | None) -> Shown | None:
    if value is None:
        return None
    return Shown(value, f"{value:.0f}" if value >= 10 else f"{value:.2g}")


def bound(value: float, *, upper: bool, digits: int = 7, style: str = "e") -> Shown:
    """Rounded outwards, so that the text is a bound too."""
    context = Context(prec=digits, rounding=ROUND_CEILING if upper else ROUND_FLOOR)
    rounded = float(context.create_decimal_from_float(value))
    return Shown(rounded, f"{rounded:.{digits - (style == 'e')}{style}}")


def _last_place(text: str) -> int:
    return int(Decimal(text).as_tuple().exponent)


def _like(text: str, ours: Any) -> Shown:
    """In the paper's notation, with two digits more."""
    if isinstance(ours, Shown):
        return ours
    digits = len(Decimal(text).as_tuple().digits) + _MORE_DIGITS
    if "e" in text.lower() or 0 < abs(ours) < 1e-6:
        return Shown(ours, f"{ours:.{digits - 1}e}")
    fixed = f"{ours:.{max(-_last_place(text), 0) + _MORE_DIGITS}f}"
    if ours != 1 and float(fixed) == 1:
        return probability(ours) if ours < 1 else Shown(ours, repr(ours))
    return Shown(ours, fixed)


def _signed(amount: float | None) -> str:
    if not amount:
        return "" if amount is None else "0"
    if isinstance(amount, int) and abs(amount) < 1e9:
        return f"{amount:+,}"
    return f"{amount:+.3g}" if 0.01 <= abs(amount) < 1000 else f"{amount:+.1e}"
