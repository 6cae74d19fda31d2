"""Adjacency matrices, with or without the nodes' names above and beside them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.meaning.labels import typed_names, unique_names
from workbench.io.meaning.numerals import is_numeral, split_numeral
from workbench.io.options import Options, listed, quoted
from workbench.io.tables.grid import Grid
from workbench.io.tables.header import ROWS_SEARCHED
from workbench.model.errors import InputError

_WIDEST_LINK_TABLE = 12
_NO_LINK = {"", "0", "0.0", "-", "–", "false", "False", "FALSE", "inf", "Inf"}
_LINK = {"true", "True", "TRUE"}


@dataclass(frozen=True)
class Matrix:
    """Square rows of cells, of which trailing empty ones may be missing."""

    rows: list[list[str]]
    numbers: list[int]
    labels: list[Any] | None = None
    #: Whether the names stand both above and beside it.
    framed: bool = False


def find(grid: Grid, options: Options) -> Matrix | None:
    """The matrix, if the grid is one. Without format="matrix", small tables get the doubt."""
    for start, top in enumerate(grid.rows[:ROWS_SEARCHED]):
        if matrix := _starting_at(grid, start, insist=options.format == "matrix"):
            if grid.unfinished and grid.unfinished < len(matrix.rows) + matrix.framed:
                raise InputError(f"Row {grid.numbers[-1]}: the file ends inside the matrix.")
            return matrix
        following = grid.rows[start + 1 : start + 2]
        is_title = len(top) == 1 or (grid.delimiter == " " and not any(map(is_numeral, top[:2])))
        if not is_title or not following or len(top) == len(following[0]) > 1:
            break
    return None


def _starting_at(grid: Grid, start: int, insist: bool) -> Matrix | None:
    rows, numbers = grid.rows[start:], grid.numbers[start:]
    top, below = rows[0], rows[1:]
    size = len(below)
    if len(rows) > limits.MOST_COLUMNS:
        return None
    if size > 1 and len(top) in (size, size + 1) and (framed := _framed(grid, start)):
        return framed
    candidates = [] if grid.objects else [Matrix(rows, numbers)]
    if len(top) == size and (not any(map(is_numeral, top)) or _is_counting(top, grid)):
        candidates.append(Matrix(below, numbers[1:], typed_names(list(map(str, top)))))
    if not grid.objects and not any(is_numeral(row[0]) for row in rows):
        beside = [str(row[0]) for row in rows]
        candidates.append(Matrix([row[1:] for row in rows], numbers, beside))
    for matrix in candidates:
        square = max(map(len, matrix.rows), default=0) == len(matrix.rows) > 0
        if square and (insist or _is_convincing(matrix)):
            if grid.delimiter == " ":
                _require_full_rows(matrix)
            return matrix
    return None


def _framed(grid: Grid, start: int) -> Matrix | None:
    """The matrix that has the same names above it and beside it, in any order."""
    top, below = grid.rows[start], grid.rows[start + 1 :]
    size = len(below)
    above, beside = top[-size:], [row[0] for row in below]
    # R leaves out the corner cell.
    if is_numeral(top[0]) if len(top) > size else any(len(row) != size + 1 for row in below):
        return None
    # A symmetric matrix without names also has its first row for its first column.
    numerals = all(map(is_numeral, above))
    if numerals and (len(set(above)) < size or not all(map(str.isdigit, above))):
        return None
    order = list(range(size))
    if above != beside:
        spelling = str if set(above) == set(beside) else str.casefold
        place = {spelling(label): i for i, label in enumerate(beside)}
        order = [place.get(spelling(label), -1) for label in above]
    if sorted(order) != list(range(size)):
        return None
    labels = grid.objects[0] if grid.objects else typed_names(list(map(str, beside)))
    if not all(above) or not all(isinstance(label, Hashable) for label in labels):
        return None
    numbers = [grid.numbers[start + 1 + i] for i in order]
    return Matrix([below[i][1:] for i in order], numbers, [labels[i] for i in order], framed=True)


def _is_counting(row: list[str], grid: Grid) -> bool:
    """Whether the row numbers the columns. A short one could as well be the link 0 1."""
    counts = any(row == [str(i + first) for i in range(len(row))] for first in (0, 1))
    return counts and (len(row) > 3 or grid.objects is not None)


def _is_convincing(matrix: Matrix) -> bool:
    """A few rows of numbers can be a link table that just happens to be square."""
    rows, size = matrix.rows, len(matrix.rows)
    if size > _WIDEST_LINK_TABLE:
        return all(map(is_numeral, {cell for row in rows[:3] for cell in row} - _NO_LINK - _LINK))
    if size < 2 or (size <= 3 and rows[0][:1] != [""] and any(len(row) != size for row in rows)):
        return False
    try:
        values = [[_value(cell, ".") for cell in row] + [0.0] * (size - len(row)) for row in rows]
    except ValueError:
        return False
    entries = {value for row in values for value in row}
    symmetric = values == [list(column) for column in zip(*values, strict=True)]
    small = all(0 <= value <= 1 for value in entries)
    hollow = not any(values[i][i] for i in range(size))
    if size > 3:
        return symmetric or small or hollow
    if small and any(0 < value < 1 for row in values for value in row[:2]):
        return True  # nobody calls a node 0.9
    return hollow or entries <= {0, 1} if size == 3 else hollow and (symmetric or small)


def _require_full_rows(matrix: Matrix) -> None:
    """Where spaces separate cells, a short row does not say which cell it lacks."""
    lengths = [len(row) for row in matrix.rows]
    if lengths != list(range(1, len(lengths) + 1)):  # a lower triangle
        for number, length in zip(matrix.numbers, lengths, strict=True):
            if length != len(lengths):
                raise InputError(
                    f"Row {number} of the matrix has {length} of {len(lengths)} cells."
                )


def refuse_if_incomplete(grid: Grid) -> None:
    """Refuse what is plainly most of a matrix, before it is taken for a link table."""
    rows = grid.rows
    width = len(rows[0])
    wide = not grid.objects and width > 3 and len(rows) < width and all(map(is_numeral, rows[0]))
    if wide and all(row[i] in _NO_LINK for i, row in enumerate(rows) if i < len(row)):
        raise InputError(
            f"Row {grid.numbers[-1]}: the matrix ends after {len(rows)} of {width} rows."
        )
    above, beside = rows[0][1:], [row[0] for row in rows[1:]]
    cornered = not rows[0][0] and not all(map(is_numeral, above))
    if cornered and len(set(above) & set(beside)) > max(1, len(beside) / 2):
        odd = sorted(set(above) ^ set(beside))
        raise InputError(
            f"The matrix, which ends in row {grid.numbers[-1]}, needs one row and one column for "
            f"each node. That is not so for {listed(odd) or 'a repeated name'}."
        )


def _value(cell: str, mark: str | None) -> float:
    if cell in _NO_LINK or cell in _LINK:
        return float(cell in _LINK)
    number, unit = split_numeral(cell, mark)
    if unit not in ("", "%"):
        raise ValueError(cell)
    return float(number) / (100 if unit else 1)


def parse(matrix: Matrix, options: Options, delimiter: str) -> Draft:
    size = len(matrix.rows)
    mark = options.decimal or ("," if delimiter == ";" else ".")
    entries: dict[tuple[int, int], float] = {}
    for i, row in enumerate(matrix.rows):
        if len(row) > size:
            raise InputError(f"Row {matrix.numbers[i]} has {len(row)} cells for {size} nodes.")
        for j in limits.cancellable(j for j, cell in enumerate(row) if cell not in _NO_LINK):
            try:
                if value := _value(row[j], mark):
                    entries[i, j] = value
            except ValueError:
                raise InputError(
                    f"Row {matrix.numbers[i]}, matrix column {j + 1}: {quoted(row[j])} is not a "
                    "number."
                ) from None
        limits.require_size(links=len(entries) // 2)
    draft = Draft(where="row {}".format, directed=_is_directed(entries, options))
    draft.nodes = {i: {} for i in range(size)}
    draft.node_places = matrix.numbers
    draft.names = unique_names(matrix.labels or list(range(size)))
    meaning = _meaning(set(entries.values()), options)
    for (i, j), value in entries.items():
        if not draft.directed and i > j and (j, i) in entries:
            if entries[j, i] != value:
                raise draft.error(
                    matrix.numbers[i],
                    f"column {j + 1} has {value:g} and its mirror image has {entries[j, i]:g}, "
                    "so the matrix is not that of an undirected network.",
                )
            continue
        # A probability stays text for now, so that the digits of its complement are not lost.
        data = {"p": matrix.rows[i][j]} if meaning == "p" else {meaning: value} if meaning else {}
        draft.add_link(i, j, data, matrix.numbers[i])
    return draft


def _is_directed(entries: dict[tuple[int, int], float], options: Options) -> bool:
    if options.directed is not None:
        return options.directed
    if all(entries.get((j, i)) == value for (i, j), value in entries.items()):
        return False
    if all(i <= j for i, j in entries) or all(i >= j for i, j in entries):
        options.warnings.append(
            "Only one triangle of the matrix is filled, so it was read as undirected. "
            "If its entries are arcs, give directed=True."
        )
        return False
    return True


def _meaning(values: set[float], options: Options) -> str | None:
    """The attribute that the entries become."""
    if "weight" in options.columns.values():
        return "weight"
    if values <= {1}:
        return None
    if all(0 < value <= 1 for value in values) and "p" not in options.columns:
        return "p"
    options.warnings.append(
        "The matrix's entries are not probabilities. Each became one link with the attribute "
        "'weight'. To say what they are, give, for example, columns={'length': 'weight'}."
    )
    return "weight"
