"""An opened source: text, one table, or the sheets of a workbook, a folder or a list of tables."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from workbench.io import limits
from workbench.io.files import delimited
from workbench.io.files.source import content_of, name_of, text_of
from workbench.io.meaning.labels import unique_names
from workbench.io.options import Options
from workbench.io.tables import workbook
from workbench.io.tables.grid import Grid, cell_text
from workbench.model.errors import InputError

#: A pattern for the white space and the comment lines at the start of a file.
COMMENTS = r"(?:\s|[#%][^\n]*+)*+"
_JSON = r"\s*+(?:\{\s*+(?:[\"}]|$)|\[\s*+[\[{])"
_NO_TABLE = COMMENTS + r"(?:<[?!a-z]|\*[a-z]|(?:creator.*\s+)?(?:di)?graph\s*[\[{])"
_START = 1 << 16
_TABLE_SUFFIXES = (".csv", ".tsv")


class Document:
    """Of `text`, `grid` (a DataFrame or an array) and `sheets`, all but one are empty."""

    def __init__(self, source: Any, options: Options, keep_index: bool = False) -> None:
        self.name = name_of(source)
        self.suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix
        #: Where the source lies, if it was given as a path: some formats have files beside it.
        self.path: Path | None = None
        if isinstance(source, str | os.PathLike):
            self.path = Path(os.path.expanduser(source))  # noqa: PTH111 (as in source.py)
        self.text = ""
        self.grid: Grid | None = None
        self.sheets: Mapping[str, Grid] = {}
        #: What the account calls the container.
        self.kind = "table"
        #: Whether the caller listed the tables, so that each is meant to be used.
        self.is_list = isinstance(source, list | tuple | Mapping)
        self._options = options
        self._open(source, keep_index)

    def _open(self, source: Any, keep_index: bool) -> None:
        if "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
            self.grid, self.kind = workbook.from_frame(source, keep_index), "DataFrame"
        elif isinstance(source, np.ndarray) and source.ndim == 2:
            limits.require_table(*source.shape)
            rows = [list(map(cell_text, row)) for row in source.tolist()]
            self.grid, self.kind = Grid(rows, list(range(1, len(rows) + 1))), "array"
        elif self.is_list:
            self.sheets, self.kind = self._listed(source), "several tables"
        elif self.path is not None and os.path.isdir(self.path):  # noqa: PTH112 (it never raises)
            self.sheets, self.kind = self._folder(self.path), "folder of tables"
        elif isinstance(content := content_of(source), bytes) and content[:4] == b"PK\x03\x04":
            self.sheets, self.kind = workbook.sheets(content), "xlsx workbook"
            if not self.sheets:
                raise InputError("The workbook is empty.")
        elif self._options.format == "xlsx":
            raise InputError("This is not an xlsx workbook.")
        else:
            self.text = text_of(content, self._options)
            if not self.text.strip():
                raise InputError("The file is empty.")

    def _folder(self, path: Path) -> Mapping[str, Grid]:
        files = [f for f in sorted(path.glob("[!.]*")) if f.suffix.lower() in _TABLE_SUFFIXES]
        if not files:
            raise InputError("This is a folder, and it has no CSV files.")
        distinct = len({file.stem for file in files}) == len(files)
        return _Sheets({f.stem if distinct else f.name: partial(self._sheet, f) for f in files})

    def _listed(self, sources: Any) -> Mapping[str, Grid]:
        if not isinstance(sources, Mapping):
            stems = [name_of(source).partition(".")[0] for source in sources]
            names = unique_names([stem or f"table {i}" for i, stem in enumerate(stems, start=1)])
            sources = dict(zip(names, sources, strict=True))
        if not sources or any(isinstance(s, list | tuple | Mapping) for s in sources.values()):
            raise InputError(
                "A list or a mapping for wb.read holds tables: paths, bytes, open files or "
                "DataFrames. For a list of links, use nx.Graph(links)."
            )
        return {str(name): self._sheet(source) for name, source in sources.items()}

    def _sheet(self, source: Any) -> Grid:
        with blaming(name_of(source)):
            document = Document(source, self._options)
            if document.is_json or document.starts_with(_NO_TABLE):
                raise InputError("This is no table. Only tables can be read together.")
            return document.table()

    def table(self) -> Grid:
        """The document as one table."""
        if len(self.sheets) > 1:
            raise InputError(f"This should be one table, and has {len(self.sheets)} sheets.")
        if self.sheets:
            return next(iter(self.sheets.values()))
        return self.grid or delimited.split(self.text, self._options.separator, self._options.quote)

    @cached_property
    def start(self) -> str:
        """The beginning of the text, which is enough to recognise a format."""
        return self.text[:_START]

    def starts_with(self, pattern: str) -> bool:
        """Whether the regular expression matches at the start, whatever the case."""
        return bool(re.match(pattern, self.start, re.IGNORECASE))

    @property
    def is_json(self) -> bool:
        return self.starts_with(_JSON)

    @cached_property
    def json(self) -> Any:
        """The text as JSON, parsed once for all formats, and within the limit of nesting."""
        return loaded_json(self.text)


class _Sheets(Mapping[str, Grid]):
    """Tables that are read on first use: a folder may also hold long time series."""

    def __init__(self, openers: Mapping[str, Callable[[], Grid]]) -> None:
        self._openers = openers
        self._opened: dict[str, Grid] = {}

    def __getitem__(self, name: str) -> Grid:
        if name not in self._opened:
            self._opened[name] = self._openers[name]()
        return self._opened[name]

    def __contains__(self, name: object) -> bool:
        return name in self._openers

    def __iter__(self) -> Iterator[str]:
        return iter(self._openers)

    def __len__(self) -> int:
        return len(self._openers)


def loaded_json(text: str) -> Any:
    try:
        document = json.loads(text)
    except RecursionError:
        limits.require_nesting(limits.MOST_NESTING + 1)
        raise
    except ValueError as error:
        raise InputError(f"The JSON is damaged or cut short: {error}.") from None
    level, depth = [document], 0
    while level := [item for item in level if isinstance(item, list | dict)]:
        depth += 1
        limits.require_nesting(depth)
        level = [part for item in level for part in (item.values() if type(item) is dict else item)]
    return document


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of a file or a sheet before the message of an error."""
    try:
        yield
    except InputError as error:
        if name:
            error.args = (f"{name}: {error}",)
        raise
