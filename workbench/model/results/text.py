"""Numbers and users' names as text that never misleads."""

from __future__ import annotations

import html
from collections.abc import Iterable
from decimal import Context, Decimal

MOST_NINES_WRITTEN_OUT = 12


def format_probability(value: float, complement: float | None = None, digits: int = 6) -> str:
    """A probability that reads 1 only if it is 1. `complement` is 1 - value, if known better.

    >>> format_probability(0.97119), format_probability(1 - 2.5e-9), format_probability(1.0, 1e-20)
    ('0.97119', '0.9999999975', '1 − 1e-20')
    """
    rest = 1.0 - value if complement is None else complement
    if rest <= 0:
        return "1"
    if rest >= 0.5:
        return f"{value:.{digits}g}"
    nines = -Decimal(rest).adjusted() - 1
    if nines > MOST_NINES_WRITTEN_OUT:
        return f"1 − {rest:.3g}"
    exact = Context(prec=max(digits, nines + 3)).subtract(Decimal(1), Decimal(rest))
    return f"{exact:f}".rstrip("0")


def html_summary(title: str, rows: Iterable[tuple[str, object]], note: str = "") -> str:
    """A result's two-column table for a notebook, with all text escaped."""
    cell = "style='text-align:left'"
    body = "".join(
        f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(str(value))}</td></tr>"
        for name, value in rows
    )
    footnote = f"<p><small>{html.escape(note)}</small></p>" if note else ""
    # The classes keep MathJax from reading a name such as "$a$" as mathematics.
    return (
        f"<div class='tex2jax_ignore mathjax_ignore'><b>{html.escape(title)}</b>"
        f"<table style='margin-left:0'>{body}</table>{footnote}</div>"
    )
