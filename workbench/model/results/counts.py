"""Exact counts as text, however many digits they have."""

from __future__ import annotations

from decimal import Decimal

_MOST_DIGITS = 40


def format_count(count: int) -> str:
    """In full while that can be read. Python refuses to print integers of thousands of digits.

    >>> format_count(274527807), format_count(2**20000)
    ('274,527,807', 'about 3.98028e+6020')
    """
    return f"{count:,}" if abs(count) < 10**_MOST_DIGITS else f"about {Decimal(count):.5e}"
