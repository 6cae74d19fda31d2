"""Columns that say more than a number: a status, circuits, failure rates, risk groups, supply.

Taken by its heading alone, such a column stays as an attribute too, and never makes a file
unreadable: what cannot be used gives a warning. Chosen in `columns=`, it gives an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping

from workbench.io.meaning import groups, rates, status, supply
from workbench.io.meaning.columns import Columns
from workbench.io.meaning.numerals import TRUTHS
from workbench.io.meaning.quantities import Field
from workbench.io.options import listed, quoted
from workbench.io.roles import LINK_FACTS, NODE_FACTS, UNITS, key_of, role_of, unit_of, words_of
from workbench.model.errors import InputError

_FILLERS = {"link", "line", "edge", "branch", "br", "node", "bus", "is", "of", "id", "ids", "name"}
_GROUP = r"(?:srlgs?|srgs?|(?:shared )?risk (?:link )?groups?|ducts?|conduits?|trench(?:es)?)"
_POWER = "|".join(supply.DEMAND_UNITS)
_TIME = "|".join(UNITS["mttr"])
# Each is matched against a heading's words, less brackets and fillers.
_HEADINGS = {
    "in_service": r"(?:(?:service|operational|operating|switch|initial|normal) )?stat(?:us)?"
    r"|life ?cycle ?status"
    r"|(?:switch|normal) state|in ?service|in betrieb|active|enabled|energi[sz]ed"
    r"|(?:normally )?(?:closed|open)|out service|inactive|disabled"
    r"|under construction|decommissioned",
    "circuits": r"(?:(?:num|number|no|n|nr) )?(?:parallel|(?:parallel )?circuits)|circuit count",
    "failure_rate": r"(?:(?:perm|permanent|sustained) )?(?:(?:fail|failure|fault|outage|out"
    r"|break|burst|cut) ?(?:rate|frequency)|lambda|λ|fits?"
    r"|(?:failures|faults|outages)(?= )|(?:breaks|bursts|cuts)(?= per ))(?: .*)?",
    "mttr": r"(?:(?:mean|average|avg) )?(?:repair(?: time| duration)?|time to repair"
    rf"|outage duration|restoration time)(?: in)?(?: (?:{_TIME}))?",
    "risk_groups": rf"(?:shared )?{_GROUP}(?: no| number)?(?: \d+)?",
    "demand": rf"(?:(?:{_POWER}|peak|base|average|avg|p) )?(?:demand|load|pd|pload)"
    rf"(?: (?:{_POWER}))?",
    "is_source": r"source|supply",
}
# What a heading that got no role may still be about.
_HINTS = {
    "in_service": r"\b(?:status|in ?service|switch|breaker)\b|^(?:n o|nop|tie)$",
    "circuits": r"\b(?:circuits|parallel)\b|^(?:count|multiplicity|quantity|qty)$",
    "risk_groups": rf"\b{_GROUP}\b",
    "failure_rate": r"^(?!tran).*\b(?:failures?|faults?|outages?)\b",
    "length": r"^(?:length|distance)$",
    "directed": r"^(?:direction|dir|one ?way .*)$",
}
# Such a column is about service only if one of its cells says so.
_KINDS = r"(?:\w+ )?(?:state|type|kind|condition|mode|position|remarks?|notes?|comments?)"
_NOT_THERE = re.compile(
    r"^(?:open|closed|tie(?:[ -]?(?:line|switch))?|n\.o\.|nop)$"
    r"|\b(?:normally open|out of service|planned|decommissioned|abandoned)\b",
    re.IGNORECASE,
)
_MEASURE_WORDS = r"(?!^length$)\b(?:length|diameter|size|type|material|date|year|cost|time|owner)\b"
_READERS: dict[str, Callable[[Field, Columns], str | None]] = {
    "in_service": status.read_status,
    "circuits": status.read_circuits,
    "failure_rate": rates.read_rates,
    "mttr": rates.read_repair_times,
    "risk_group_p": groups.read_probabilities,
    "risk_group_q": groups.read_probabilities,
    "demand": supply.read_demands,
    "is_source": supply.read_sources,
}
# The Topology Zoo's maps show planned links among the others, and its networks include them.
_ZOO_STATUS = "LinkStatus"
_ZOO_REMARKS = (_ZOO_STATUS, "LinkType", "LinkNote")


def _plain(heading: str) -> str:
    return " ".join(word for word in words_of(heading) if word not in _FILLERS)


def fact_of(heading: str) -> str | None:
    """The role, among these, that a heading usually stands for."""
    plain = _plain(heading)
    if about_group := re.fullmatch(rf"{_GROUP} (.+)", plain):
        remark = unit_of(heading, "")
        role = role_of(about_group[1] + f" ({remark})" * bool(remark))
        if role in ("p", "q"):
            return f"risk_group_{role}"
    unit = unit_of(heading, "").casefold().replace(".", "")
    if re.fullmatch(rf"p (?:{_POWER}|pu)", f"{plain} {unit}".strip()):
        return "demand"
    if rates.is_repair_rate(heading):
        return "mttr"
    role = next((role for role, usual in _HEADINGS.items() if re.fullmatch(usual, plain)), None)
    if role == "mttr" and unit_of(heading, role).casefold() not in ("", *UNITS[role]):
        return None
    return None if role == "demand" and unit.endswith("var") else role


def read(columns: Columns, found: Mapping[str, int], guess: bool = True) -> None:
    """Apply the facts. `found` has the columns with a role so far."""
    options, used = columns.options, set(found.values())
    roles = NODE_FACTS if columns.prefix else LINK_FACTS
    usual = {i: fact_of(name) for i, name in enumerate(columns.header) if i not in used}
    settled = set(found)
    for role in (*roles, "mttr"):
        key = key_of(columns.prefix, role)
        is_asked = key in options.units or (key == "in_service" and bool(options.in_service))
        if role in found:
            places = [found[role]] * (role != "mttr")
        elif key in options.columns or not (guess or is_asked):
            places = []
        else:
            places = _candidates(role, usual, settled, columns)
        used.update(places)
        if not places:
            continue
        fields = [columns.field(i, key) for i in places]
        try:
            _apply(role, fields, columns)
            settled.add(role)
        except InputError as error:
            if role in found or is_asked:
                raise
            options.warnings.append(f"{quoted(fields[0].heading)} was not used. {error}")
    if guess and not columns.prefix:
        settled |= {"failure_rate"} if settled & {"p", "q", "mtbf"} else set()
        _hint(columns, [i for i in usual if i not in used], settled)


def _candidates(
    role: str, usual: Mapping[int, str | None], settled: Collection[str], columns: Columns
) -> list[int]:
    header, key = columns.header, key_of(columns.prefix, role)
    places = [i for i, fact in usual.items() if fact == role]
    if role == "failure_rate" and "mtbf" in settled:
        return []
    if role.startswith("risk_group_") and "risk_groups" not in settled:
        return []
    if role == "mttr" and "failure_rate" in settled:
        # A bare r is a resistance.
        timed = [i for i in usual if unit_of(header[i], role).casefold() in UNITS[role]]
        places = places or [i for i in timed if words_of(header[i])[:1] == ["r"]]
        bare = [i for i in usual if not unit_of(header[i], role)]
        places = places or [i for i in timed + bare if words_of(header[i])[:1] == ["duration"]]
    if role == "in_service":  # a "State" may as well be Texas
        for i in (i for i in usual if _plain(header[i]) in ("state", "position")):
            spelt = set(filter(None, columns.field(i, key).cells))
            places += [i] * (bool(spelt) and all(map(status.is_state, spelt)))
    if role == "in_service" and _ZOO_STATUS in header and columns.options.in_service is None:
        columns.options.assumed.append(f"Every link is kept, whatever its {_ZOO_STATUS!r}.")
        places = [i for i in places if header[i] != _ZOO_STATUS]
    if role == "is_source":
        # "Source" more often says where the data came from.
        cells = {
            i: {cell.casefold() for cell in columns.field(i, key).cells if cell}
            for i in usual
            if i in places or supply.names_a_kind(header[i])
        }
        places = [i for i in places if cells[i] & {*TRUTHS, "x"}]
        places = places or [i for i in cells if "source" in cells[i]]
    return [i for i in places if header[i] == role] or places


def _apply(role: str, fields: list[Field], columns: Columns) -> None:
    first, unit = fields[0], None
    if role == "risk_groups":
        groups.read_groups(fields, columns)
    elif role == "in_service" and columns.options.in_service is None:
        for field in fields:  # a link may be in service and yet switched off
            status.read_status(field, columns)
    elif len(fields) > 1:
        raise InputError(
            f"Any of {listed(field.heading for field in fields)} could be {first.key}. Choose "
            f"with, for example, columns={ {first.key: first.heading}!r}."
        )
    else:
        unit = _READERS[role](first, columns)
    for field in fields if role != "mttr" else ():
        columns.options.use(field.heading, field.key, unit or "")


def _hint(columns: Columns, unused: list[int], settled: Collection[str]) -> None:
    """Point out the columns that look as if they could change the answer."""
    options = columns.options
    for i in unused:
        heading = columns.header[i]
        plain = _plain(heading)
        role = next((role for role, hint in _HINTS.items() if re.search(hint, plain)), None)
        if heading in _ZOO_REMARKS or (role and re.search(_MEASURE_WORDS, plain)):
            continue
        if role is not None:
            matters = role == "risk_groups" or len(set(columns.field(i, role).cells)) > 1
        else:
            role = "in_service"
            cells = set(columns.field(i, role).cells) if re.fullmatch(_KINDS, plain) else ()
            matters = any(map(_NOT_THERE.search, filter(None, cells)))
        if role == "directed" and (options.directed is not None or columns.draft.directions):
            continue
        if matters and role not in settled and role not in options.columns:
            options.warnings.append(
                f"{quoted(heading)} was not used, and may matter. If it does, give "
                f"columns={ {role: heading}!r}. If not, columns={ {role: None}!r} ends this "
                "warning."
            )
