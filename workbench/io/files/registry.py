"""What a format says about itself, and finding the format of a document."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import networkx as nx

from workbench.io import formats as package
from workbench.io.draft import Draft
from workbench.io.files import markup
from workbench.io.files.document import Document
from workbench.io.options import Options, listed
from workbench.model.errors import InputError

#: The values of `format=` for what no module claims: rows and columns.
TABLES = ("csv", "tsv", "xlsx", "edgelist", "matrix")
# These would pass for tables, and be misread.
_NOT_READ = {
    "XML of another kind": r"\s*+<(?:[?!]|[\w:]++(?:\s++[\w:]++=|>\s*+<))",
    "a networkx adjacency list": r"#[^\n]*+\n# GMT \w{3} \w{3} ",
    "Matrix Market": r"%%MatrixMarket",
}


@dataclass(frozen=True)
class Format:
    """A module in formats/ offers one of these as `FORMAT`."""

    #: The value of `format=`, and what the account calls the format.
    name: str
    title: str
    #: Whether a document is in this format. It is asked of every kind of document.
    recognises: Callable[[Document], bool]
    read: Callable[[Document, Options], Draft]
    #: The pieces of a file's text. What the format cannot hold is added to the list.
    write: Callable[[nx.Graph, list[str]], Iterable[str]] | None = None
    #: In lower case, with the point. They choose the writer; for reading they only break ties.
    suffixes: tuple[str, ...] = ()
    #: A general format, such as JSON, is asked after those that live inside it.
    general: bool = False
    #: Whether attributes get roles by their names. If not, the reader has set all that apply.
    guesses_roles: bool = False
    #: Whether it reads a workbook or a folder, rather than text.
    of_sheets: bool = False
    #: Whether it reads text.
    of_text: bool = True
    #: The options of `read` that only some formats take, such as "tolerance".
    takes: tuple[str, ...] = ()


@cache
def formats() -> dict[str, Format]:
    """Every format, by name."""
    modules = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    found = (getattr(importlib.import_module(module.name), "FORMAT", None) for module in modules)
    return {format.name: format for format in found if format is not None}


def names() -> tuple[str, ...]:
    """The values of `format=`."""
    return (*TABLES, *formats())


def format_of(document: Document, name: str | None) -> Format | None:
    """The format with that name, or else the one that the content shows. None is a table."""
    if name in TABLES:
        return None
    if name is not None:
        if not _fits(formats()[name], document):
            raise InputError(f"This is {'text' if document.text else 'a table'}, not {name}.")
        return formats()[name]
    for format in sorted(
        formats().values(), key=lambda f: (f.general, document.suffix not in f.suffixes)
    ):
        if _fits(format, document) and format.recognises(document):
            return format
    for kind, signature in _NOT_READ.items():
        if document.starts_with(signature):
            if kind.startswith("XML"):
                markup.walk(document.text, (), lambda _: None)  # damage is the likelier cause
            raise InputError(f"This is {kind}, which is none of {listed(names(), most=30)}.")
    return None


def _fits(format: Format, document: Document) -> bool:
    return format.of_text if document.text else format.of_sheets and bool(document.sheets)
