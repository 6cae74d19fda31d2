"""The readers' advice names arguments of `wb.read`. In the shell it must name flags."""

from __future__ import annotations

import ast
import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from workbench.model.errors import InputError

#: The arguments of `wb.read` that are flags of the same names.
BY_ROLE = ("columns", "units", "fill", "values")
READING = (
    *("format", "directed", "nodes", "sheet", "encoding", "decimal", "reciprocal", "tolerance"),
    *("separator", "quote", "in_service", "group_q", *BY_ROLE),
)

_TEXT = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_VALUE = rf"""[{{[](?:{_TEXT}|[^]}}'"])*+[]}}]|{_TEXT}|True|False|\d[\d.]*(?:e[-+]\d+)?(?<!\.)"""
_NAMES = "|".join((*READING, "p", "q", "node_p", "node_q"))
_ARGUMENT = re.compile(rf"(?<![^\s(])({_NAMES})=({_VALUE}|(?![^\s.,:;)]))")
_TABLES = re.compile(r"give them as \{'links': [^}]*\}")


def for_shell(message: str, **renamed: str) -> str:
    """The message with flags in place of arguments. `renamed` gives flags of other names.

    >>> for_shell("Give columns={'p': 'Up time', 'q': None}, directed=False or group_q=.")
    'Give --columns "p=Up time,q=", --undirected or --group-q.'
    """
    message = _TABLES.sub("give --add-table KIND=FILE, with links, nodes or loads", message)
    return _ARGUMENT.sub(lambda found: _flags(found, renamed), message)


def _flags(argument: re.Match[str], renamed: dict[str, str]) -> str:
    name, written = argument.groups()
    flag = f"--{renamed.get(name, name).replace('_', '-')}"
    try:
        value = ast.literal_eval(written) if written else None
    except (ValueError, SyntaxError):
        return argument[0]
    if value is None or value is True:
        return flag
    if value is False:
        return "--undirected"
    if isinstance(value, dict):
        value = ",".join(f"{role}={_plain(item)}" for role, item in value.items())
    items = value if isinstance(value, list) else [value]
    return " ".join(f"{flag} {_word(_plain(item))}" for item in items)


def _plain(value: object) -> str:
    return "" if value is None else "..." if value is ... else str(value)


def _word(text: str) -> str:
    """Double quotation marks work on Windows too, and set the word apart from a full stop."""
    if re.fullmatch(r"[\w.+-]*\w", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


@contextmanager
def naming_flags(**renamed: str) -> Iterator[None]:
    """Reword the warnings and the errors of reading or writing."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except InputError as error:
        error.args = (for_shell(str(error), **renamed),)
        raise
    for warning in caught:
        text = for_shell(str(warning.message), **renamed)
        warnings.showwarning(text, warning.category, warning.filename, warning.lineno)
