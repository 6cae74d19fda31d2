"""HTML in which all text is escaped, with a style for the screen and for paper."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Iterable, Sequence

# The page may load nothing and run nothing, whatever finds its way into it.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_UNWRITABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")
_STYLE = """
body { max-width: 780px; margin: 32px auto; padding: 0 16px; background: #fff; color: #222;
  font: 14px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; print-color-adjust: exact; }
h1 { margin-bottom: 0; font-size: 24px; }
h2 { margin: 28px 0 8px; padding-bottom: 3px; border-bottom: 1px solid #ccc; font-size: 17px; }
h3 { margin: 14px 0 4px; font-size: 14px; }
p, ol { margin: 6px 0; }
table { width: 100%; margin: 10px 0; border-collapse: collapse; font-size: 13px; }
th, td { padding: 3px 8px; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top; }
th { overflow-wrap: normal; }
thead th { border-color: #999; }
tbody th { width: 7.5em; }
.numbers :is(th, td) + :is(th, td) { text-align: right; font-variant-numeric: tabular-nums; }
figure { margin: 10px 0; }
img { display: block; width: 100%; max-width: 700px; margin: auto; }
pre { margin: 0; padding: 8px; background: #f5f5f5; font-size: 11px; white-space: pre-wrap; }
.quiet, figcaption, small { color: #555; font-size: 12px; }
.caveat { padding: 4px 8px; border-left: 3px solid #e69f00; background: #fdf6e7; }
.facts { display: flex; flex-wrap: wrap; gap: 6px; margin: 8px 0; }
.facts div { flex: 1 1 auto; padding: 5px 10px; border-radius: 4px; background: #f2f2f2; }
.facts small { display: block; }
.facts b { font-size: 16px; }
.better { color: #00704f; font-weight: 600; }
.worse { color: #b34700; font-weight: 600; }
@page { margin: 18mm; }
@media print {
  body { max-width: none; margin: 0; padding: 0; font-size: 10pt; }
  img { max-height: 95mm; object-fit: contain; }
  h2, h3, h2 + p { break-after: avoid; }
  tr, figure, .facts { break-inside: avoid; }
}
"""


class Html(str):
    """Markup. Any other text is escaped when it goes into a tag."""


def tag(name: str, *children: str, class_: str = "") -> Html:
    """An element.

    >>> tag("p", "a < b", tag("b", "<i>"))
    '<p>a &lt; b<b>&lt;i&gt;</b></p>'
    """
    inside = "".join(child if isinstance(child, Html) else _escaped(child) for child in children)
    classes = f' class="{class_}"' * bool(class_)
    return Html(f"<{name}{classes}>{inside}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: bool = True) -> Html:
    """Without headings above, each row's first cell is its heading."""
    first = "td" if headings else "th"
    lines = (tag("tr", tag(first, row[0]), *(tag("td", cell) for cell in row[1:])) for row in rows)
    head = [tag("thead", tag("tr", *(tag("th", words) for words in headings)))] * bool(headings)
    return tag("table", *head, tag("tbody", *lines), class_="numbers" * numbers)


def figure(png: bytes, words: str, caption: bool = True) -> Html:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = Html(f'<img src="{source}" alt="{_escaped(words)}">')
    return tag("figure", image, *[tag("figcaption", words)] * caption)


def page(title: str, body: Iterable[Html]) -> str:
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', title)}<style>{_STYLE}</style>"
    )
    content = "\n".join(body)
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>\n{content}\n</body></html>\n'
    )


def _escaped(text: str) -> str:
    return html.escape(_UNWRITABLE.sub("\ufffd", text))
