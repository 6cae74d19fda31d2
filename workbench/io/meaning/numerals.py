"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import re
from collections.abc import Iterable

_NUMERAL = re.compile(
    r"([-+−]?)((?:[0-9]|[.,](?=[0-9]))(?:[0-9.,]|[ '’\xa0\u202f](?=[0-9]{3})){0,400})"
    r"([eE][-+−]?[0-9]{1,4})?\s{0,4}(%|[A-Za-z/]{0,12})"
)
_COULD_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:\D[0-9]{2,3})*\D[0-9]{3}")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non"), False),
}
#: What stands in a workbook's grid for a formula that has no value.
UNCALCULATED = "#NOT CALCULATED!"
_ERROR_CELL = re.compile(
    r"#(?:N/[AD]|NV|NAME\?|NOM\?|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR)!)"
    r"|Err:5\d\d"
)


class Stored(str):
    """The text of a value that its file stores as a number: its point is a decimal point."""

    __slots__ = ()


class AmbiguousNumber(ValueError):
    """The text is one like 1,234, and the decimal mark is not known."""


def error_in(cell: str | None) -> str:
    """Why a spreadsheet has no value in this cell; empty if it has one."""
    if cell == UNCALCULATED:
        return (
            "the formula was never calculated. Open the workbook in a spreadsheet program, "
            "recalculate all and save it; or write values in place of formulas."
        )
    if cell and _ERROR_CELL.fullmatch(cell):
        return f"the cell holds the spreadsheet error {cell}. Mend it, or delete the row."
    return ""


def narrow(text: str) -> str:
    """The text with ASCII in place of its full-width forms."""
    return text if text.isascii() else text.translate(_NARROW)


def is_numeral(text: str) -> bool:
    match = _NUMERAL.fullmatch(narrow(text))
    return match is not None and match[4] in ("", "%")


def split_numeral(text: str, mark: str | None) -> tuple[str, str]:
    """The number as Python writes it, and its unit. `mark` settles cases such as 1,234.

    >>> split_numeral("1.234,5 km", None), split_numeral("1,234", "."), split_numeral("99,9%", ".")
    (('1234.5', 'km'), ('1234', ''), ('99.9', '%'))
    """
    match = _NUMERAL.fullmatch(narrow(text))
    if match is None:
        raise ValueError(text)
    sign, digits, exponent, unit = match.groups("")
    if isinstance(text, Stored):
        mark = "."
    elif _COULD_BE_THOUSANDS.fullmatch(digits) and not exponent and unit != "%":
        if mark is None:
            raise AmbiguousNumber(text)
    else:
        mark = _own_mark(digits)
    whole, _, fraction = digits.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        raise ValueError(text)
    number = f"{sign}{whole}{'.' if fraction else ''}{fraction}{exponent}"
    return number.replace("−", "-"), unit


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells show beyond doubt."""
    marks = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Stored):
            match = _NUMERAL.fullmatch(cell)
            if match and (
                match[3] or match[4] == "%" or not _COULD_BE_THOUSANDS.fullmatch(match[2])
            ):
                marks.add(_own_mark(match[2]))
    return marks


def _own_mark(digits: str) -> str:
    """The last mark is the decimal one, unless it repeats: then it groups thousands."""
    last, other = (",", ".") if digits.rfind(",") > digits.rfind(".") else (".", ",")
    return other if digits.count(last) > 1 else last
