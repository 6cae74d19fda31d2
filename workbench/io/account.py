"""What a reader made of a file: what it used, left out, merged and assumed."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import networkx as nx

from workbench.model.network import require_graph
from workbench.model.results.text import html_summary

_ATTRIBUTE = "_workbench_account"
_REMARKS = ("left_out", "merged", "assumed", "warnings")


@dataclass(frozen=True)
class Use:
    """A column or an attribute, and its role. The role is empty if it has none."""

    table: str
    column: str
    role: str = ""
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.column!r} as {self.role}" + (f" ({self.unit})" if self.unit else "")


@dataclass(frozen=True, repr=False)
class Account:
    """How a file became a network. `wb.account_of(G)` gives it.

    `used` lists each table's columns with their roles and their units in the file. `left_out`,
    `merged`, `assumed` and `warnings` are sentences.
    """

    file: str
    format: str
    used: tuple[Use, ...] = ()
    left_out: tuple[str, ...] = ()
    merged: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def rows(self) -> list[tuple[str, str]]:
        """The account as pairs of a label and plain text."""
        rows = [("format", self.format)]
        for table in dict.fromkeys(use.table for use in self.used):
            uses = [use for use in self.used if use.table == table]
            where = f"{table}: " if table else ""
            if roles := [str(use) for use in uses if use.role]:
                rows.append(("used", where + ", ".join(roles)))
            if others := [repr(use.column) for use in uses if not use.role]:
                rows.append(("no role", where + ", ".join(others)))
        for kind in _REMARKS:
            rows += [(kind.replace("_", " ").rstrip("s"), text) for text in getattr(self, kind)]
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain lists and text."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}

    def __repr__(self) -> str:
        lines = [self._title, *(f"  {label:<14} {text}" for label, text in self.rows())]
        # A file's own text must not send control codes to the terminal.
        return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)

    def _repr_html_(self) -> str:
        return html_summary(self._title, self.rows())

    @property
    def _title(self) -> str:
        return f"How {self.file or 'the network'} was read"


def account_of(G: nx.Graph) -> Account | None:
    """How `wb.read` read this network; None for a network that came from elsewhere.

    The account follows `G.copy()`, pickling and the `wb.with_...` functions.

    >>> import workbench as wb
    >>> account_of(wb.read(b"From,To,Length (mi),Owner\\nA,B,10,us\\n"))
    How the network was read
      format         table, separated by ','
      used           'From' as source, 'To' as target, 'Length (mi)' as length (mi)
      no role        'Owner'
    """
    require_graph(G)
    return getattr(G, _ATTRIBUTE, None)


def attach(G: nx.Graph, account: Account | None) -> nx.Graph:
    """Let the graph and its copies carry the account.

    In `G.graph` it would make equal networks unequal, and stop networkx's own writers.
    """
    if account is not None:
        vars(G).update({_ATTRIBUTE: account, "copy": partial(_copy, G)})
    return G


def _copy(G: nx.Graph, as_view: bool = False) -> nx.Graph:
    return attach(type(G).copy(G, as_view), account_of(G))
