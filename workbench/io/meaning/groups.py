"""Risk groups: the link attribute "risk_groups" names them, and the graph's gives their q."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from workbench.io.draft import Draft
from workbench.io.meaning.columns import Columns
from workbench.io.meaning.labels import like_names
from workbench.io.meaning.numerals import TRUTHS, error_in
from workbench.io.meaning.quantities import NO_VALUE, Field, probability_and_complement, share
from workbench.io.options import Options, counted, listed, quoted
from workbench.io.roles import words_of
from workbench.model.errors import InputError, did_you_mean
from workbench.model.probability import require_probability
from workbench.model.risk import STORED


def names_in(cell: str | None) -> list[str]:
    """The groups that a cell lists.

    >>> names_in("east; Main St"), names_in("101 102"), names_in('["a;b"]'), names_in("-")
    (['east', 'Main St'], ['101', '102'], ['a;b'], [])
    """
    if not cell:
        return []
    if cell[0] == "[" and cell[-1] == "]":
        with suppress(ValueError, RecursionError):
            return list(dict.fromkeys(map(str, json.loads(cell))))
        cell = cell[1:-1].replace("'", "")  # a list as Python prints it
    parts = cell.split() if re.fullmatch(r"[0-9\s]+", cell) else re.split(r"[;|,\n]", cell)
    names = (part.strip() for part in parts)
    return list(dict.fromkeys(name for name in names if name.casefold() not in NO_VALUE))


def cell_of(names: Sequence[str]) -> str:
    """The cell in which `names_in` finds these names."""
    text = ";".join(names)
    return text if names and names_in(text) == names and not error_in(text) else json.dumps(names)


def read_groups(fields: Sequence[Field], columns: Columns) -> None:
    """Every such column counts. Duct 1 is not trench 1, but SRLG 1 and SRLG 2 share names."""
    kinds = [" ".join(w for w in words_of(field.heading) if not w.isdigit()) for field in fields]
    lists: list[list[str] | None] = [None] * len(columns.records)
    for kind, field in zip(kinds, fields, strict=True):
        spelt = {cell.casefold() for cell in field.cells if cell}
        if columns.is_guess(field) and spelt and spelt <= TRUTHS.keys() - {"0", "1"}:
            raise field.error(0, "it says yes or no, and does not name the links' risk groups.")
        for i, cell in enumerate(field.cells):
            if cell and error_in(cell):
                raise field.error(i, "")
            if (names := names_in(cell)) or cell == "[]":
                names = [f"{kind} {name}" if len(set(kinds)) > 1 else name for name in names]
                lists[i] = list(dict.fromkeys([*(lists[i] or ()), *names]))
    for data in columns.records:
        data.pop(STORED, None)
    columns.store(STORED, lists)


def read_probabilities(field: Field, columns: Columns) -> None:
    """A row gives one probability for each of its groups, with semicolons between."""
    groups = [data.get(STORED) or [] for data in columns.records]
    known = known_in(columns.draft)
    if known := probabilities(field, groups, columns.options, known):
        columns.draft.graph[STORED] = known
    if field.heading == field.key:
        columns.forget(field)


def known_in(draft: Draft) -> dict[str, float]:
    stored = draft.graph.get(STORED)
    return dict(stored) if isinstance(stored, Mapping) else {}


def probabilities(
    field: Field, groups: Sequence[Sequence[str]], options: Options, known: dict[str, float]
) -> dict[str, float]:
    """`known`, with the q of each row's groups added."""
    unit = field.unit("p", options)
    for i, (cell, names) in enumerate(zip(field.cells, groups, strict=True)):
        if not cell or not names:
            continue
        parts = [part.strip() for part in cell.split(";")] if ";" in cell else [cell]
        if len(parts) != len(names):
            raise field.error(
                i, f"the row has {counted(len(names), 'group')}: give each a probability, with ';'."
            )
        for name, part in zip(names, parts, strict=True):
            if part.casefold() in NO_VALUE and not error_in(part):
                continue
            try:
                pair = probability_and_complement(part, share(unit))
            except ValueError:
                raise field.not_a_probability(i, part) from None
            q = pair[field.key.endswith("p")]
            if known.setdefault(name, q) != q:
                raise field.error(i, f"the group {quoted(name)} has another probability above.")
    return known


def complete(draft: Draft, options: Options) -> None:
    """Apply `group_q=`, and point out the groups that are left without a probability."""
    given = options.group_q
    if given is None and not any(use.role.endswith(STORED) for use in options.used):
        return
    carried = (data.get(STORED) for data in (*draft.links, *draft.nodes.values()))
    lists = (names if isinstance(names, list | tuple) else [names] for names in carried)
    names = list({str(name): None for names in lists for name in names if name is not None})
    for like, name in like_names(names)[:1]:
        options.warnings.append(f"{quoted(like)} and {quoted(name)} were read as two risk groups.")
    known = known_in(draft)
    if given is not None:
        if not names:
            raise InputError(
                "group_q= is given, but no column names risk groups. Choose one with "
                "columns={'risk_groups': ...}."
            )
        for name, q in (given if hasattr(given, "items") else dict.fromkeys(names, given)).items():
            if hasattr(given, "items") and str(name) not in names:
                raise InputError(
                    f"group_q names no risk group {name!r}.{did_you_mean(name, names)}"
                )
            known[str(name)] = float(require_probability(f"group_q of {quoted(name)}", q))
        draft.graph[STORED] = known
    if lacking := [name for name in names if name not in known]:
        effect = "analyses will ask for it" if known else "analyses ignore them"
        options.warnings.append(
            f"The file gives no probability for {counted(len(lacking), 'risk group')} "
            f"({listed(lacking)}), so {effect}. Give group_q=, the chance that a group is struck: "
            "a number, or a mapping by name."
        )
