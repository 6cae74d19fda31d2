"""Rows that are no link, or more than one: a status, and a count of circuits."""

from __future__ import annotations

import re

from workbench.io import limits
from workbench.io.meaning.columns import Columns
from workbench.io.meaning.numerals import TRUTHS, error_in
from workbench.io.meaning.quantities import NO_VALUE, Field
from workbench.io.options import Options, counted, listed, quoted
from workbench.io.roles import words_of

# Headings, without spaces, under which "true" means that a link is not there.
_NEGATIVE = re.compile(
    r"(?:outof|notin)service|inactive|disabled|underconstruction|decommissioned"
    r"|nop?|tie(?:line|switch)?"
)
_MARKS = TRUTHS | {"t": True, "f": False, "x": True}
_IN = (
    "inservice in on up active enabled operational operating existing energized energised live ok "
    "cv"
)
_OUT = (
    "outofservice notinservice oos out off down inactive disabled planned proposed future "
    "underconstruction construction decommissioned retired abandoned removed dismantled "
    "ceased ordered"
)
_STATES = dict.fromkeys(_IN.split(), True) | dict.fromkeys(_OUT.split(), False)
# A closed switch conducts, and a closed valve or road does not.
_CLOSED = {"closed": True, "normallyclosed": True, "nc": True, "open": False, "normallyopen": False}
_ELECTRIC = {"bus", "switch", "switches", "breaker", "breakers", "feeder", "feeders"}
_ELECTRIC |= {"kv", "kw", "kva", "kvar", "mw", "mva", "ohm", "ohms", "reactance"}
_FLOWING = {"pipe", "pipes", "valve", "valves", "pump", "pumps", "diameter", "road", "roads"}
# More than this many are more likely the circuits that a cable carries, or a rating.
_MOST_CIRCUITS_GUESSED = 8


def is_state(cell: str) -> bool:
    return _spelling(cell) in _STATES or _spelling(cell) in _CLOSED


def in_service(field: Field, context: list[str], options: Options) -> list[bool]:
    """Whether each row is in service. `context` is the headings around it. Empty cells are."""
    spelt = {cell: _spelling(cell) for cell in dict.fromkeys(field.cells) if cell}
    for cell in filter(error_in, spelt):
        raise field.error(field.cells.index(cell), "")
    if options.in_service is not None and field.key == "in_service":
        wanted = {_spelling(str(value)) for value in options.in_service}
        if not wanted & {spelt.get(cell, "") for cell in field.cells}:
            raise field.error(0, f"no cell is as in_service= says. They are {listed(spelt)}.")
        return [_spelling(cell or "") in wanted for cell in field.cells]
    around = " ".join((options.table, *context))
    words = {*re.findall("[a-z]+", around.casefold())}.union(*map(words_of, context))
    words |= {*words_of(options.table)}
    electric, flowing = bool(words & _ELECTRIC), bool(words & _FLOWING)
    states = dict(_STATES)
    if electric != flowing:
        states |= {word: closed == electric for word, closed in _CLOSED.items()}
    own = [word for word in words_of(field.heading) if word != "is"]
    truth_means: bool | None = not _NEGATIVE.fullmatch("".join(own))
    for position in {"open", "closed"}.intersection(own):
        truth_means = states.get(position)
    if truth_means is not None:
        states |= {word: truth == truth_means for word, truth in _MARKS.items()}
    if "nc" in spelt.values():  # then "NO" is normally open
        states.pop("no", None)
        states |= {"no": not states["nc"]} if "nc" in states else {}
    for cell, word in spelt.items():
        if word not in states and cell.casefold() not in NO_VALUE:
            advice = "Give the values that do as in_service=[...], out of"
            raise field.error(
                field.cells.index(cell),
                f"it is not clear whether {quoted(cell)} means in service. "
                f"{advice if field.key == 'in_service' else 'Write true or false in place of'} "
                f"{listed(dict.fromkeys(cell or '' for cell in field.cells), 10)}.",
            )
    return [states.get(spelt.get(cell, ""), True) for cell in field.cells]


def _spelling(cell: str) -> str:
    return re.sub(r"[\s_/-]|\.(?!\d)|\.0$", "", cell.casefold()) if cell[:1] != "-" else cell


def read_status(field: Field, columns: Columns) -> None:
    options, draft = columns.options, columns.draft
    guess = columns.is_guess(field) and (options.in_service is None or bool(columns.prefix))
    working = in_service(field, list(columns.header), options)
    out = [key for key, works in zip(columns.keys, working, strict=True) if not works]
    if not out:
        _warn_of_gaps(field, columns)
        return
    things = counted(len(out), "node" if columns.prefix else "link")
    if guess and (columns.as_written or not (any(working) or draft.is_part)):
        raise field.error(
            working.index(False),
            f"it seems to put {things} out of service, but every row was kept. To leave such "
            f"rows out, give "
            f"columns={ {field.key: field.heading}!r}.",
        )
    if columns.prefix:
        draft.absent_nodes.update(out)
    else:
        draft.absent.update(dict.fromkeys(out, "out of service"))  # type: ignore[arg-type]
    if guess:
        options.warnings.append(
            f"{quoted(field.heading)} puts {things} out of service, and so out of the network. "
            f"To keep every row, give columns={ {field.key: None}!r}."
        )


def _warn_of_gaps(field: Field, columns: Columns) -> None:
    """Where some rows are ticked and none is crossed out, an empty cell may well mean no."""
    cells = set(field.cells)
    ticks = sorted(cell for cell in cells if cell and _MARKS.get(_spelling(cell)))
    is_open = columns.options.in_service is None and not (columns.as_written or columns.prefix)
    if ticks and "" in cells and is_open:
        columns.options.warnings.append(
            f"Rows with no {quoted(field.heading)} count as in service. If they are not, give "
            f"in_service={ticks!r}."
        )


def read_circuits(field: Field, columns: Columns) -> None:
    options, draft = columns.options, columns.draft
    amounts = [1 if amount is None else amount for amount in columns.amounts(field)]
    if all(0 < amount < 2 for amount in amounts):
        return
    if columns.is_guess(field) and (columns.as_written or max(amounts) > _MOST_CIRCUITS_GUESSED):
        raise field.error(
            next(i for i, amount in enumerate(amounts) if amount != 1),
            "it may count parallel circuits. To make each a link of its own, give "
            f"columns={ {field.key: field.heading}!r}.",
        )
    limits.require_size(links=int(min(sum(amounts), 1e18)))
    for link, amount in zip(columns.keys, amounts, strict=True):
        assert isinstance(link, int)
        if amount == 0:
            draft.absent.setdefault(link, "with 0 circuits")
        elif amount >= 2:
            draft.circuits[link] = int(amount)
    if any(amount % 1 for amount in amounts):
        options.assumed.append("A fractional number of circuits is rounded down, but not below 1.")
    columns.forget(field)
    if columns.is_guess(field):
        options.warnings.append(
            f"{quoted(field.heading)} was read as the number of parallel links in each row, which "
            "fail independently. For one link a row, give columns={'circuits': None}."
        )
