"""Split text into rows: at commas, semicolons, tabs, bars or another mark, or at white space."""

from __future__ import annotations

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice

from workbench.io import limits
from workbench.io.meaning.numerals import is_numeral
from workbench.io.options import quoted
from workbench.io.roles import paired_ends, role_of
from workbench.io.tables.grid import Grid, cell_text, tidy
from workbench.model.errors import InputError

_SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", _SPACE)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 1 << 20
_HINT = re.compile(r'"?sep=(.)"?[^\S\n]*\n', re.IGNORECASE)
#: These count only where they give a header that names the ends.
_RARE_DELIMITERS = "#:~^!@"
_QUOTED_CELL = re.compile(r'(?<![^\n,;\t|])"(?:[^"]|"")*+"(?![^\n,;\t|])')
_NEVER_CLOSED = "a quotation mark is never closed. If it is part of a name, give quote=''."
# Two names and a number: its comma is a decimal comma, and its tabs are just white space.
_SPACED_LINK = re.compile(r"\s*+[^\s,;|]++\s++[^\s,;|]++\s++(?:[01]|[0-9]*[.,][0-9]+%?)\s*")
_WIDE_GAP = re.compile(r"\s{2,}")
_CONNECTORS = {"-": False, "--": False, "–": False, "<->": False, "->": True, "→": True}
_PYTHON_WORD = re.compile(r"""'[^']*'|"[^"]*"|np\.\w+\(([^()]*)\)|True|False|None|[()]""")
_END = "\0"


def split(text: str, separator: str | None = None, quote: str | None = None) -> Grid:
    limits.require_table(text.count("\n"), 1)
    hint = _HINT.match(text)
    if hint:
        text = text[hint.end() - 1 :]
    start = text[:_SAMPLE_CHARACTERS]
    if quote in (None, '"'):
        start = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), start)
    lines = start.split("\n")
    filled = (line for line in lines if line.strip() and not _is_comment(line))
    sample = list(islice(filled, _SAMPLE_LINES))
    if sample and all(map(_ends_and_dictionary, sample[:3])):
        return _with_dictionaries(text)
    if separator is None or separator not in start:  # a node table may have another
        separator = hint[1] if hint and hint[1] != '"' else _delimiter(sample, quote)
    grid = Grid(delimiter=separator)
    if sample and grid.delimiter == _SPACE and sample[0].strip().casefold() == "node":
        grid.delimiter = ","  # a list of names, which may have spaces in them
    limits.require_table(1, max((line.count(grid.delimiter) for line in sample), default=0))
    quote = _quote(sample, grid.delimiter) if quote is None else quote
    if grid.delimiter == _SPACE:
        rows = _spaced_rows(text, quote, _is_aligned(sample, quote))
    else:
        rows = _separated_rows(text, grid.delimiter, quote)
    width = 0
    for number, cells in limits.cancellable(rows):
        if isinstance(cells, str) and grid.rows:
            grid.skipped[number] = list(map(tidy, cells.split(grid.delimiter.strip(" ") or "\n")))
        elif isinstance(cells, str):
            grid.comments.append(cells.lstrip("#%/ "))
        elif cells:
            width = len(cells)
            grid.padded = grid.padded if grid.rows else width
            grid.add(number, cells)
    if _has_row_names(grid, sample):
        grid.rows[0].insert(0, "")
    if grid.rows and grid.numbers[-1] == text.count("\n") + 1:
        grid.unfinished = width
    grid.drop_margin()
    _drop_connectors(grid)
    return grid


def _has_row_names(grid: Grid, sample: list[str]) -> bool:
    """R's write.table starts each row with its name in quotation marks, under no heading."""
    rows = grid.rows
    if len(rows) < 2 or not all(line.startswith('"') for line in sample):
        return False
    if not sample or not sample[0].endswith('"') or any(map(is_numeral, rows[0])):
        return False
    names = {row[0] for row in rows[1:] if len(row) == len(rows[0]) + 1}
    return len(names) == len(rows) - 1 and all(map(str.isdigit, names))


def _drop_connectors(grid: Grid) -> None:
    """Read "A - B" and "A -> B" as "A B"."""
    if grid.delimiter != _SPACE or not grid.rows or len(grid.rows[0]) < 3:
        return
    connector = grid.rows[0][1]
    if connector in _CONNECTORS and all(row[1:2] == [connector] for row in grid.rows):
        grid.rows = [[row[0], *row[2:]] for row in grid.rows]
        grid.unfinished = grid.unfinished and grid.unfinished - 1
        grid.directed = _CONNECTORS[connector]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//"))


def _delimiter(sample: list[str], quote: str | None) -> str:
    """The delimiter that gives a header, or else the one that splits most lines alike."""
    if sample and all(map(_SPACED_LINK.fullmatch, sample)):
        return _SPACE
    if sample and not any(delimiter in sample[0] for delimiter in _DELIMITERS[:-1]):
        for rare in _RARE_DELIMITERS:
            header = sample[0].split(rare)[:100]
            has_ends = {"source", "target"} <= set(map(role_of, header)) or paired_ends(header)
            if has_ends and all(line.count(rare) >= len(header) - 1 for line in sample):
                return rare
    mark = '"' if quote is None else quote

    def merit(delimiter: str) -> tuple[bool, float]:
        if delimiter == _SPACE:
            rows = [_words(line, mark) for line in sample]
        else:
            rows = [_cells(line, delimiter, mark) for line in sample]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return False, 0
        width, count = widths.most_common(1)[0]
        has_header = any(
            len(row) == width and {"source", "target"} <= set(map(role_of, row[:100]))
            for row in rows[:30]
        )
        if delimiter != _SPACE:
            # A line that has the delimiter at all speaks for it, even if it is ragged.
            return has_header, widths.total()
        crossed = sum(bool(re.search(r"[;|]|,(?![0-9])|(?<![0-9]),", line)) for line in sample)
        return has_header and crossed < len(sample) / 2, count - crossed

    return max(_DELIMITERS, key=merit) if sample else _SPACE


def _cells(line: str, delimiter: str, quote: str) -> list[str]:
    """Roughly the line's cells."""
    parts = line.split(quote) if quote else [line]
    parts[1:-1:2] = [part.replace(delimiter, " ") for part in parts[1:-1:2]]
    return "".join(parts).split(delimiter)


def _quote(sample: list[str], delimiter: str) -> str:
    """The double quotation mark, unless it takes single ones to make the rows equally long."""

    def is_even(quote: str) -> bool:
        return len({len(_cells(line, delimiter, quote)) for line in sample}) == 1

    mark = re.escape(delimiter)
    whole_cell = re.compile(f"(?:^|{mark})'[^']*{mark}[^']*'(?:{mark}|$)")
    return "'" if any(map(whole_cell.search, sample)) and is_even("'") > is_even('"') else '"'


def _words(line: str, quote: str) -> list[str]:
    if quote and quote in line:
        mark = re.escape(quote)
        words = re.findall(rf"{mark}([^{mark}]*){mark}(?!\S)|(\S+)", line)
        return [inside or bare for inside, bare in words]
    return line.split()


def _aligned_words(line: str) -> list[str]:
    return _WIDE_GAP.split(line.strip())


def _is_aligned(sample: list[str], quote: str) -> bool:
    """Whether wide gaps make even columns and single spaces do not: names have spaces in them."""
    widths = {len(_aligned_words(line)) for line in sample}
    even = len(widths) == 1 and widths != {1} and not (quote and quote in "".join(sample))
    return even and len({len(line.split()) for line in sample}) > 1


def _cleaner(text: str) -> Callable[[str], str]:
    """`tidy`, or something quicker where that does the same."""
    return str.strip if text.isascii() and "'" not in text else tidy


def _spaced_rows(text: str, quote: str, aligned: bool) -> Iterator[tuple[int, list[str] | str]]:
    """Each row's number and its cells, or for a comment its text."""
    clean = _cleaner(text)
    for number, line in enumerate(text.split("\n"), start=1):
        if _is_comment(line):
            yield number, line.strip()
            continue
        marks = line.count(quote) if quote else 0
        if marks % 2:
            raise InputError(f"Row {number}: {_NEVER_CLOSED}")
        if "#" in line and not marks:
            line = re.split(r"\s#(?:\s|$)", line, maxsplit=1)[0]
        yield number, list(map(clean, _aligned_words(line) if aligned else _words(line, quote)))


def _separated_rows(text: str, delimiter: str, quote: str) -> Iterator[tuple[int, list[str] | str]]:
    lines = io.StringIO(text).readlines()
    # An open quotation swallows the end marker. The csv module's strict mode would notice too,
    # but refuses a space after a closing quotation mark.
    reader = csv.reader(
        chain(lines, [_END]),
        delimiter=delimiter,
        quotechar=quote or None,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
        skipinitialspace=True,
    )
    number, clean = 1, _cleaner(text)
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            line = lines[number - 1].lstrip(" ")
            if line.startswith(("# ", "% ")) or (len(cells) == 1 and _is_comment(line)):
                yield number, delimiter.join(cells)
            else:
                yield number, list(map(clean, cells))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Row {number}: a cell is longer than the limit of {csv.field_size_limit():,} "
            "characters, or a quotation mark is never closed."
        ) from None
    raise InputError(f"Row {number}: {_NEVER_CLOSED} Or is the file cut short?")


def _ends_and_dictionary(line: str) -> tuple[list[str], str] | None:
    """The parts of a line such as "0 1 {}" or "(0, 0),(0, 1),{'p': 0.9}", if it is one."""
    start = line.find("{")
    if start < 1 or line[start - 1] not in _DELIMITERS or not line.rstrip().endswith("}"):
        return None
    pair, delimiter = line[: start - 1].strip(), line[start - 1]
    ends = pair.split(delimiter)
    if len(ends) > 2 and pair.startswith("("):
        first, _, second = pair.partition(f"){delimiter}(")
        ends = [f"{first})", f"({second}"] if second else []
    return (list(map(tidy, ends)), line[start:]) if len(ends) == 2 else None


def _with_dictionaries(text: str) -> Grid:
    """networkx's edge list, whose lines end with attributes such as {'p': 0.9}."""
    links = []
    for number, line in enumerate(limits.cancellable(text.split("\n")), start=1):
        if not line.strip() or _is_comment(line):
            continue
        try:
            ends, dictionary = _ends_and_dictionary(line) or ([], "")
            data = json.loads(_PYTHON_WORD.sub(_as_json, dictionary))
        except (ValueError, RecursionError):
            raise InputError(
                f"Row {number}: {quoted(line)} is not two nodes and a dictionary of plain values."
            ) from None
        links.append((number, ends, data))
    names = list({name: None for _, _, data in links for name in data})
    limits.require_table(len(links), len(names))
    grid = Grid(delimiter=_SPACE)
    grid.add(0, ["source", "target", *names])
    for number, ends, data in links:
        grid.add(number, ends + [cell_text(data.get(name)) for name in names])
    return grid


def _as_json(word: re.Match[str]) -> str:
    if word[1] is not None:  # np.float64(0.9)
        return _PYTHON_WORD.sub(_as_json, word[1])
    if word[0].startswith("'"):
        return json.dumps(word[0][1:-1])
    return {"True": "true", "False": "false", "None": "null", "(": "[", ")": "]"}.get(
        word[0], word[0]
    )
