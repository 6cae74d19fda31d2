"""Numbers as people type them."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal

from workbench.model.errors import InputError

# "1,200" is 1200 to some and 1.2 to others.
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def probability(text: str, what: str = "A probability") -> Decimal:
    """From 0.999, 0,999 or 99.9%, with all its digits.

    >>> probability("99,9 %")
    Decimal('0.999')
    """
    value = _decimal(text.strip().removesuffix("%"))
    if value is not None and 0 <= (value := value.scaleb(-2 * text.strip().endswith("%"))) <= 1:
        return value
    raise InputError(f"{what} must be a number from 0 to 1, such as 0.999 or 99.9%, not {text!r}.")


def amount(text: str, what: str) -> float:
    """A finite number, 0 or more."""
    if _THOUSANDS.fullmatch(text.strip()):
        readings = text.strip().replace(",", ""), text.strip().replace(",", ".")
        raise InputError(f"{what} could be {' or '.join(readings)}. Type one of these.")
    value = _decimal(text)
    if value is None or not 0 <= float(value) < math.inf:
        raise InputError(f"{what} must be a number, 0 or more, not {text!r}.")
    return abs(float(value))


def plain_decimal(value: Decimal) -> str:
    return f"{value:f}".rstrip("0").rstrip(".") if 0 < value < 1 else str(int(value))


def _decimal(text: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", text).strip().replace(",", ".")
    return Decimal(text) if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", text) else None
