"""Which column, or attribute, plays which role."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from workbench.io.meaning.numerals import narrow
from workbench.io.options import Options, listed, quoted
from workbench.model.errors import InputError, did_you_mean

LINK_QUANTITIES = ("p", "q", "length", "capacity", "mtbf", "mttr")
NODE_QUANTITIES = ("p", "q", "mtbf", "mttr", "longitude", "latitude", "x", "y")
#: The roles that meaning/facts.py gives.
LINK_FACTS = (
    *("in_service", "circuits", "failure_rate"),
    *("risk_groups", "risk_group_p", "risk_group_q"),
)
NODE_FACTS = (*(role for role in LINK_FACTS if role != "circuits"), "demand", "is_source")
LINK_ROLES = ("source", "target", "third_end", "name", "directed", *LINK_QUANTITIES, *LINK_FACTS)
#: The keys of `columns=` that are about nodes, and the role that each stands for.
NODE_KEYS = {
    f"node_{role}" if role in LINK_ROLES else role: role
    for role in ("node", *NODE_QUANTITIES, *NODE_FACTS)
}

_KILOMETRES = {
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1.0),
    **dict.fromkeys(("m", "metres", "meters"), 1e-3),
    **dict.fromkeys(("mi", "mile", "miles"), 1.609344),
    **dict.fromkeys(("ft", "feet"), 3.048e-4),
    "kft": 0.3048,
}
_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("s", "sec", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minutes"), 1 / 60),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("week", "weeks"), 168.0),
    **dict.fromkeys(("month", "months"), 730.0),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 8760.0),
}
_MEGABITS = {
    prefix + ending: scale
    for prefix, scale in (("", 1e-6), ("k", 1e-3), ("m", 1.0), ("g", 1e3), ("t", 1e6))
    for ending in ("bps", "bit/s", "b/s", "bit", "")
    if prefix + ending
}
_PERCENT = dict.fromkeys(("%", "percent", "per cent", "pct"), 0.01)
#: For each role, the units that it may come in, as multiples of the unit that is stored.
UNITS = {
    **{"p": _PERCENT, "q": _PERCENT, "length": _KILOMETRES, "capacity": _MEGABITS},
    **{"mtbf": _HOURS, "mttr": _HOURS},
}

_SPELLINGS = {
    "source": "source src from origin start tail fbus von",
    "target": "target tgt dst dest destination to end head sink tbus nach",
    "directed": "directed isdirected oneway",
    "p": "p prob probability reliability rel availability avail uptime pup upprobability "
    "successprobability probabilityofsuccess survivalprobability",
    "q": "q failureprobability failureprob failprob failprobability probabilityoffailure "
    "probfailure probfail pfail pfailure pdown probabilityfailure probabilityfail probdown "
    "probabilitydown unreliability unavailability",
    "length": "length len distance dist km",
    "capacity": "capacity cap bandwidth bw",
    "mtbf": "mtbf mttf meantimebetweenfailures meantimetofailure",
    "mttr": "mttr meantimetorepair",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
    "x": "x posx xcoord",
    "y": "y posy ycoord",
}
_ROLE_OF = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
NODE_WORDS = {"node", "bus", "vertex", "site", "station", "city", "router", "endpoint", "point"}
_LINK_WORDS = {"link", "edge", "line"}
_FILLERS = NODE_WORDS | _LINK_WORDS | {"id", "name", "number", "no", "label", "in"}
# What may stand in brackets after a probability's heading, and leave its meaning as it is.
_PLAIN_REMARKS = {"", "-", "0-1", "0–1", "0..1", "0,1", "fraction", "pu", "p.u.", *_PERCENT}
# Saved tables may have an attribute with such a unit, which must keep its name.
_ON_REQUEST = {"kft", "week", "weeks", "month", "months"}
_OWN_REMARKS = {"p": {"p", "r", "a", "up", "success", "working"}, "q": {"q", "u", "down"}}
_END_PAIRS = (
    *(("0", "1"), ("1", "2"), ("a", "b"), ("a", "z"), ("u", "v"), ("i", "j"), ("s", "t")),
    *(("upstream", "downstream"), ("sending", "receiving"), ("hv", "lv"), ("init", "term")),
    *(("primary", "secondary"), ("start", "stop"), ("fromnode", "tonode"), ("frombus", "tobus")),
)
_END_WORDS = _FILLERS | {"end", "nodes", "junction", "substation"}
_POWER = re.compile(r"[kmg]?(?:w|va|var)|p\.?u\.?", re.IGNORECASE)
# Headings that may well hold probabilities, though not surely.
_NEARLY = {
    "p": re.compile(r"(?:(?:availability|uptime) )?sla(?: availability| uptime)?(?: %)?"),
    "q": re.compile(r"forced outage rate(?: %)?|(?:annual )?down ?time"),
}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class ColumnsError(InputError):
    """It is not clear which column is which. Read again with `columns={role: column}`.

    `columns` lists the columns found, and `roles` the keys that are still to be chosen.
    """

    def __init__(self, message: str, columns: Sequence[str] = (), roles: Sequence[str] = ()):
        super().__init__(message)
        self.columns = list(columns)
        self.roles = list(roles)


def unclear(problem: str, header: Sequence[str], example: Mapping[str, object]) -> ColumnsError:
    """The error that lists the columns, and shows how to choose among them."""
    return ColumnsError(
        f"{problem} The columns are {listed(header, most=30)}. Choose with, for example, "
        f"columns={dict(example)!r}.",
        header,
        list(example),
    )


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETED.sub(" ", narrow(heading[:200])))
    return re.findall(r"[^\W\d_]+|\d+|%", spaced.casefold())


def unit_of(heading: str, role: str) -> str:
    """The unit in a heading such as "Length (mi)" or "length_km", as written; or nothing."""
    if bracketed := _BRACKETED.search(narrow(heading[:200])):
        return bracketed[1].strip().removeprefix("in ")
    words = words_of(heading)
    return words[-1] if len(words) > 1 and words[-1] in UNITS.get(role, ()) else ""


def role_of(heading: str) -> str | None:
    """The role that a heading usually stands for."""
    role = _role_without_brackets(heading)
    remark = unit_of(heading, role or "").casefold()
    if remark in ("pu", "p.u.") and words_of(heading) in (["p"], ["q"]):
        return None  # real or reactive power
    if role in ("p", "q") and remark not in _PLAIN_REMARKS | _OWN_REMARKS[role]:
        # "P(fail)" is the opposite of p, and "q (ppm)" or "P (MW)" is no probability at all.
        in_words = _BRACKETED.sub(r" \1 ", heading[:200])
        return "q" if _role_without_brackets(in_words) == "q" else None
    # A length or a time in a unit that is not known must not pass for kilometres or hours.
    if role in ("length", "mtbf", "mttr") and remark not in {"", *UNITS[role]} - _ON_REQUEST:
        return None
    return role


def _role_without_brackets(heading: str) -> str | None:
    words = [word for word in words_of(heading) if word not in _FILLERS]
    role = _ROLE_OF.get("".join(words))
    if role is None and len(words) > 1:
        role = _ROLE_OF.get("".join(words[:-1]))
        if role is None or words[-1] not in UNITS.get(role, ()):
            return None
    return role


def _role_among(heading: str, prefix: str) -> str | None:
    """`role_of`, but "Node reliability" is not that of a link, nor the other way round."""
    role, words = role_of(heading), set(words_of(heading))
    foreign = words & (_LINK_WORDS if prefix else NODE_WORDS)
    return None if foreign and role in ("p", "q", "mtbf", "mttr") else role


def warn_of_unused_probability(
    header: Sequence[str], settled: Collection[str], prefix: str, options: Options
) -> None:
    """Point out a heading that nearly names a probability, unless p or q is `settled`."""
    if "p" in settled or "q" in settled:
        return
    for heading in header:
        role = _role_without_brackets(heading)
        words = " ".join(words_of(heading))
        role = next((r for r, nearly in _NEARLY.items() if nearly.fullmatch(words)), role)
        is_power = _POWER.fullmatch(unit_of(heading, ""))
        if role in ("p", "q") and _role_among(heading, prefix) is None and not is_power:
            options.warnings.append(
                f"{quoted(heading)} was not taken as {prefix}{role}. If it holds such "
                f"probabilities, give columns={ {prefix + role: heading}!r}."
            )
            return


def is_identifier(heading: str) -> bool:
    """Whether the heading is one such as "ID", "Link name" or "Bus"."""
    words = words_of(heading)
    return bool(words) and all(word in _FILLERS or word == "uid" for word in words)


def paired_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The places of a pair of headings such as "Node A" and "Node B", or "u" and "v"."""
    marks = ["".join(w for w in _end_words(name) if w not in _END_WORDS) for name in header]
    for first, second in _END_PAIRS:
        if marks.count(first) == marks.count(second) == 1:
            return marks.index(first), marks.index(second)
    return None


def _end_words(heading: str) -> list[str]:
    words = words_of(heading)
    return words[2:] if words[:2] == ["v", "id"] and words[2:] else words  # GridKit's vertices


def folded(heading: object) -> str:
    return " ".join(unicodedata.normalize("NFC", str(heading)).casefold().split())


def assign(
    header: Sequence[str], roles: Collection[str], chosen: Mapping[str, Any], prefix: str = ""
) -> dict[str, int]:
    """The column of each role: as chosen, or else by its heading. None turns a role off."""
    found = {
        role: _position(header, key_of(prefix, role), column)
        for role, column in chosen.items()
        if role in roles and column is not None
    }
    if len(set(found.values())) < len(found):
        raise InputError(f"columns= gives one column two roles: {quoted(dict(chosen))}.")
    # Choosing one of p and q settles both.
    settled = {*chosen, *(("p", "q") if found.keys() & {"p", "q"} else ())}
    usual = [
        None if i in found.values() else _role_among(name, prefix) for i, name in enumerate(header)
    ]
    for role in (role for role in roles if role not in settled):
        candidates = [i for i, meaning in enumerate(usual) if meaning == role]
        exact = [i for i in candidates if folded(header[i]) == role]
        if len(exact or candidates) > 1:
            raise unclear(
                f"More than one column could be {role}: {listed(header[i] for i in candidates)}.",
                header,
                {key_of(prefix, role): header[candidates[0]]},
            )
        if candidates:
            found[role] = (exact or candidates)[0]
    return found


def node_choices(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The part of `columns=` that is about nodes, by role."""
    return {role: columns[key] for key, role in NODE_KEYS.items() if key in columns}


def key_of(prefix: str, role: str) -> str:
    """The key of `columns=` for a role of the links, or with the prefix "node_" of the nodes."""
    return role if role in NODE_KEYS else prefix + role


def _position(header: Sequence[str], key: str, column: object) -> int:
    matches = [i for i, name in enumerate(header) if name == str(column)]
    matches = matches or [i for i, name in enumerate(header) if folded(name) == folded(column)]
    if not matches and not str(column).isdigit():  # a row of units lengthens the headings
        matches = [i for i, name in enumerate(header) if name.startswith(f"{column} (")]
    if len(matches) == 1:
        return matches[0]
    if not matches and str(column) in map(str, range(1, len(header) + 1)):
        return int(str(column)) - 1
    problem = (
        f"{len(matches)} columns are called {column!r}: give the number of one, counting from 1."
        if matches
        else f"There is no column {column!r} for {key}.{did_you_mean(column, header)}"
    )
    raise unclear(problem, header, {key: matches[0] + 1 if matches else "NAME"})
