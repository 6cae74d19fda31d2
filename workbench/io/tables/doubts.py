"""Signs that a link table does not mean what it seems to."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations

from workbench.io.draft import Draft
from workbench.io.meaning.numerals import error_in, is_numeral
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import words_of
from workbench.io.tables.grid import Grid, Table

_FOOTER = re.compile(r"\w+: |(?:total|sum|count)\b", re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r"\s#\s.*")
# Between digits a mark is part of the number: 1.11 is not 11.1, nor is -1 like 1.
_MARKS = re.compile(r"((?<=\d)[\W_]++(?=\d)|(?<!\w)-(?=\d))|[\W_]")
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 2000, 40


def warn_of_like_names(draft: Draft, options: Options) -> None:
    """A slip of the keyboard splits a node in two. Short codes often differ in case on purpose."""
    seen: dict[str, str] = {}
    pairs = []
    for name in draft.nodes:
        if not isinstance(name, str):
            continue
        bare = name
        if not (name.isascii() and name.isalnum()):
            bare = _TRAILING_COMMENT.sub("", unicodedata.normalize("NFKC", name))
            bare = _MARKS.sub(_mark, bare) or name
        like = seen.setdefault(bare.lower() if len(bare) > 3 else bare, name)
        if like != name:
            pairs.append((like, name))
    if pairs:
        like, name = pairs[0]
        others = [f"{a} / {b}" for a, b in pairs[1:]]
        more = f" So were {listed(others)}." * bool(others)
        advice = " A comment needs its own line, starting with '# '." * ("#" in like + name)
        options.warnings.append(
            f"{quoted(like)} and {quoted(name)} were read as two nodes.{more}{advice}"
        )


def _mark(found: re.Match[str]) -> str:
    # The vowel signs of Indian scripts are no letters to a regular expression, and no punctuation.
    return "." if found[1] else found[0] * unicodedata.category(found[0]).startswith("M")


def warn_of_footer(draft: Draft, options: Options) -> None:
    """A note below the table, with a separator in it, looks like a link far from all others."""
    last = draft.tails[-1]
    is_note = isinstance(last, str) and len(draft.tails) > 1 and _FOOTER.match(last)
    if is_note and not {last, draft.heads[-1]} & {*draft.tails[:-1], *draft.heads[:-1]}:
        options.warnings.append(
            f"Row {draft.link_places[-1]}, {quoted(last)}, was read as a link. If it is a note, "
            "start it with '# '."
        )


def account_for_comments(grid: Grid, draft: Draft, options: Options) -> None:
    """A row that starts with a name such as "# 2 Substation" looks like a comment."""
    skipped = {n: cells for n, cells in grid.skipped.items() if n > draft.link_places[0] - 2}
    if skipped:
        options.left_out.append(f"Comments among the links: rows {listed(skipped)}.")
    for number, (start, *rest) in skipped.items():
        is_switched_off = start.lstrip("#% ") in draft.nodes
        if start in draft.nodes or (rest and rest[0] in draft.nodes and not is_switched_off):
            options.warnings.append(
                f"Row {number} was skipped as a comment. If it is a link, put {quoted(start)} in "
                "quotation marks."
            )
            return


def warn_of_error_names(draft: Draft, options: Options) -> None:
    """A table that `write` could have made is never refused for what its nodes are called."""
    if names := [name for name in draft.nodes if isinstance(name, str) and error_in(name)]:
        options.warnings.append(
            f"{listed(names)} was read as a node, but is a spreadsheet's error."
        )


def warn_of_third_ends(table: Table, unused: Iterable[int], options: Options) -> None:
    """A three-winding transformer, or a converter with several outputs, is more than a link."""
    for i in unused:
        is_end = re.fullmatch(r"mv bus|bus [2-9]", " ".join(words_of(table.header[i])))
        if is_end and any(table.columns[i]):
            options.warnings.append(
                f"{quoted(table.header[i])} names a third end, which was not joined to the other "
                "two. Give each such end a row of its own."
            )


def likeliest_ends(columns: Sequence[Sequence[str]], free: Sequence[int]) -> list[int]:
    """The free columns, led by the two that look most like the ends of links.

    Ends share names, and are hardly ever the same in one row. An id is different in each.
    """
    cells = {i: columns[i][:_ROWS_SAMPLED] for i in free[:_COLUMNS_SAMPLED]}
    names = {i: set(column) for i, column in cells.items()}

    def merit(pair: tuple[int, int]) -> tuple[bool, bool, bool, int]:
        a, b = pair
        both = names[a] | names[b]
        are_names = "" not in both and not any("." in n and is_numeral(n) for n in both)
        loops = sum(u == v for u, v in zip(cells[a], cells[b], strict=True))
        linked = are_names and 4 * loops <= len(cells[a]) and bool(names[a] & names[b])
        return are_names, linked, not _counts(cells[a]) or len(cells[a]) < 3, a - b

    best = max(combinations(cells, 2), key=merit, default=())
    return [*best, *(i for i in free if i not in best)]


def _counts(cells: Sequence[str]) -> bool:
    start = int(cells[0]) if cells and re.fullmatch("[0-9]{1,18}", cells[0]) else 0
    return all(cell == str(start + i) for i, cell in enumerate(cells))


def starts_with_ids(columns: Sequence[Sequence[str]]) -> bool | None:
    """Whether three columns without headings are id, from and to. None is perhaps."""
    first, second, third = map(set, columns)
    are_names = "" not in third and not any(is_numeral(c) and not c.isdigit() for c in third)
    if len(first) < len(columns[0]) or not are_names or third == {"1"} or not second & third:
        return False
    if not first & (second | third):
        return True
    loops = any(u == v for u, v in zip(columns[1], columns[2], strict=True))
    return None if _counts(columns[0]) and not loops else False
