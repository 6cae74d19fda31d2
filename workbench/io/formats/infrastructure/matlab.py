"""The matrices of a MATLAB file, read as data. Nothing in the file is run.

Two kinds of statement after a matrix are understood, since they only state data: one that sets
cells to a number, and one that multiplies or divides columns by a number. Of any other statement
it is only noted which columns it may change.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.options import quoted

# A quotation mark straight after a name or a bracket transposes, and opens no text.
_NOT_CODE = re.compile(
    r"""[%#](?:\{[ \t]*+\n(?s:.*?)(?:\n[ \t]*+[%#]\}|\Z))?[^\n]*+|\.\.\.[^\n]*+\n?"""
    r"""|'(?<![\w\])}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\""""
)
_BRACKET, _BRACKET_OR_END = re.compile(r"[][(){}]"), re.compile(r"[][(){};,\n]|\Z")
_ROW = re.compile(r"[^;\n]++")
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_ASSIGNMENT = re.compile(r"(\[[^]=]*+\]|[\w.]++)\s*+([({][^=]*+)?([-+*/]?)=(?!=)\s*+")
_CELLS = r"\(\s*+(?P<rows>.{1,400}),\s*+(?P<columns>\[[^]]*+\]|[\w:]++)\s*+\)\s*+"
_RUNS_TEXT = re.compile(r"\b(?:eval\w*|assignin)\b")
_LONGEST_FORMULA = 1000
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_HARMLESS = ("define_constants", "disp", "fprintf", "warning", "error", "clc", "format", "global")


@dataclass
class Matrix:
    """The cells are text, so that a formula in a column that nobody needs does no harm."""

    rows: list[list[str]] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    #: By column, counting from 1: the place of code that changes it in a way that is not known.
    unknown: dict[int, int] = field(default_factory=dict)
    #: By column: the places of the statements that were applied to it.
    changed: dict[int, list[int]] = field(default_factory=dict)


class Script:
    """The fields that a file gives its result. `columns` has the matrices that are wanted."""

    def __init__(self, text: str, draft: Draft, columns: Mapping[str, Mapping[str, int]]) -> None:
        self.name = ""
        self.matrices: dict[str, Matrix] = {}
        #: Every other field, as it is written.
        self.others: dict[str, str] = {}
        self._text, self._draft, self._wanted = text, draft, columns
        #: The struct that holds the fields. Version 1 of the case format has none.
        self._result = "mpc"
        self._numbers: dict[str, float] = {}
        for names in columns.values():
            self._numbers |= names
        #: For each open block, whether it is known to be switched off.
        self._blocks: list[bool] = []
        self._read(_NOT_CODE.sub(_blanked, text))

    def _read(self, code: str) -> None:
        for place, statement in limits.cancellable(self._statements(code)):
            word = re.match(r"\w*", statement[:100])[0]  # type: ignore[index]
            if word == "function" and not (self.name or self.matrices):
                names = re.findall(r"\w+", statement.partition("(")[0])
                self.name, self._result = names[-1], names[1] if len(names) == 3 else ""
            elif word == "function" or (word == "return" and not self._blocks):
                return
            elif word in _OPENERS:
                self._blocks.append(word == "if" and self._number(statement[2:]) == 0)
            elif word in ("else", "elseif", "case", "otherwise", "catch"):
                self._blocks[-1:] = [False]
            elif word.startswith("end") and word[3:] in ("", "function", "_try_catch", *_OPENERS):
                del self._blocks[-1:]
            elif any(self._blocks) or word in _HARMLESS:
                continue
            elif assignment := _ASSIGNMENT.match(statement):
                self._assign(assignment, place)
            else:
                raise self.refusal(place)

    def _statements(self, code: str) -> Iterator[tuple[int, str]]:
        start = position = depth = 0
        while position <= len(code):
            found = (_BRACKET if depth else _BRACKET_OR_END).search(code, position)
            if found is None:
                raise self._draft.error(start, "a bracket is never closed. Is the file cut short?")
            position = found.start() + 1
            if found[0] in ("[", "(", "{"):
                depth += 1
                limits.require_nesting(depth)
            elif depth:
                depth -= 1
            elif found[0] in ("]", ")", "}"):
                raise self._draft.error(found.start(), "a bracket closes that was never opened.")
            else:
                if statement := code[start : found.start()].lstrip():
                    yield found.start() - len(statement), statement.rstrip()
                start = position

    def _assign(self, assignment: re.Match[str], place: int) -> None:
        target, cells, operator = assignment.groups("")
        value, start = assignment.string[assignment.end() :], place + assignment.end()
        name = target.removeprefix(f"{self._result}.")
        is_field = name != target or not self._result
        if target.endswith(".") or _RUNS_TEXT.search(value[:_LONGEST_FORMULA]):
            raise self.refusal(place)
        if target.startswith("[") or target == self._result:
            names = re.findall(r"[\w.]+", target)
            changes_case = any(n.partition(".")[0] in (self._result, *self._wanted) for n in names)
            harmless = r"toggle_\w+\(" if self.matrices else r"struct(?:\(\))?$|\["
            if changes_case and not re.match(harmless, value):
                raise self.refusal(place)
            if not value.startswith("idx_"):  # which gives the columns their usual names
                self._numbers |= dict.fromkeys(names, math.nan)
        elif name in self._wanted and is_field:
            if cells and name in self.matrices:
                self._change(self.matrices[name], target, cells, "" if operator else value, place)
            elif re.fullmatch(r"\[[^][]*+\]", value) and not (cells or operator or self._blocks):
                self.matrices[name] = self._matrix(value[1:-1], start + 1)
            else:
                raise self.refusal(place)
        else:
            if name != target:
                self.others[name] = self._text[start : start + len(value)]
            known = None if cells or operator or self._blocks else self._number(value)
            self._numbers[target] = math.nan if known is None else known

    def _matrix(self, body: str, start: int) -> Matrix:
        matrix = Matrix()
        if spaced := re.search(r"[-+*/^](?:\s|(?<=\s[*/^]))", body):
            raise self.refusal(start + spaced.start())  # "1 - 2" is one cell, and "1 -2" two
        for row in limits.cancellable(_ROW.finditer(body.replace(",", " "))):
            if cells := row[0].split():
                matrix.rows.append(cells)
                matrix.places.append(start + row.start())
                if len(cells) != len(matrix.rows[0]):
                    problem = (
                        f"the row has {len(cells)} cells, and the first {len(matrix.rows[0])}."
                    )
                    raise self._draft.error(matrix.places[-1], problem)
        return matrix

    def _change(self, matrix: Matrix, target: str, cells: str, value: str, place: int) -> None:
        chosen = re.fullmatch(_CELLS, cells)
        width = len(matrix.rows[0]) if matrix.rows else 0
        columns = chosen and self._indices(chosen["columns"], math.inf)
        if not chosen or not columns or value == "[]" or "end" in chosen["rows"]:
            raise self.refusal(place)
        whole = chosen["rows"].strip() == ":"
        count = len(matrix.rows)
        rows = range(1, count + 1) if whole else self._indices(chosen["rows"], count)
        own, formula = (re.sub(r"[\s,]+", " ", text) for text in (target + cells.rstrip(), value))
        scaling = re.fullmatch(rf"{re.escape(own)} ?\.?([*/])(.*)", formula[:_LONGEST_FORMULA])
        number = self._number(scaling[2] if scaling else value)
        for column in columns:
            if rows is None or number is None or self._blocks or column > width:
                matrix.unknown.setdefault(column, place)
                continue
            matrix.changed.setdefault(column, []).append(place)
            for row in limits.cancellable(matrix.rows[i - 1] for i in rows):
                old = value_of(row[column - 1]) if scaling else 1.0
                new = old / (number or math.nan) if scaling and scaling[1] == "/" else old * number
                row[column - 1] = f"{new:.15g}"

    def _number(self, text: str) -> float | None:
        """A number, or a name that the file has given to one."""
        text = text.strip()
        value = float(text) if re.fullmatch(_NUMBER, text) else self._numbers.get(text, math.nan)
        return value if math.isfinite(value) else None

    def _indices(self, text: str, most: float) -> list[int] | None:
        values = [self._number(word) for word in text.strip("[] ").replace(",", " ").split()]
        indices = [int(v) for v in values if v is not None and v % 1 == 0 and 1 <= v <= most]
        return list(dict.fromkeys(indices)) if len(indices) == len(values) else None

    def statement_at(self, place: int) -> str:
        return quoted(re.split(r"[;%\n]", self._text[place : place + 200])[0].strip())

    def refusal(self, place: int) -> Exception:
        return self._draft.error(
            place,
            f"{self.statement_at(place)} is code that may change the network, and code is never "
            "run. Write the numbers into the matrices, or let MATPOWER do so with savecase.",
        )


def value_of(cell: str) -> float:
    """The number or the fraction in a cell. Anything else is NaN."""
    numerator, stroke, denominator = cell.partition("/")
    try:
        return float(numerator) / float(denominator) if stroke else float(cell)
    except (ValueError, ZeroDivisionError):
        return math.nan


def _blanked(found: re.Match[str]) -> str:
    """As long as the original, so that places stay as they are."""
    return ("_" if found[0][0] in "'\"" else " ") * len(found[0])
